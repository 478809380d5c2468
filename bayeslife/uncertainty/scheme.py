"""How the data were observed, so that simulated lives can be observed in the same way."""

from __future__ import annotations

from typing import Any

import numpy as np

from bayeslife.data import LifeData
from bayeslife.distributions import Lifetime
from bayeslife.model import likelihood
from bayeslife.model.model import Model
from bayeslife.model.samples import Samples, unit_rows
from bayeslife.numerics.logspace import log1mexp


def _time_at(law: Lifetime, log_sf: Any) -> Any:
    return law._quantile(log1mexp(log_sf), log_sf)


class Scheme:
    """The entry, inspection and censoring times of each unit, as far as the data reveal them.

    Every unit keeps its entry time, and a suspended unit its time of suspension. A failed unit
    would have been suspended at some later time, which is drawn from the Kaplan-Meier estimate of
    the suspension times (Davison and Hinkley's conditional bootstrap). A test that ended at a
    failure ends at the same count again. If each unit was inspected just once, it is inspected
    at that time. Otherwise a failure is recorded as precisely as the next one in the data was.
    """

    def __init__(self, data: LifeData) -> None:
        #: The row of the data that each unit comes from.
        self.rows = unit_rows(data.weight, "Resampling")
        self.lower, self.upper, self.entry = (
            column[self.rows] for column in (data.lower, data.upper, data.entry)
        )
        self.suspended = self.upper == np.inf
        self.exit = np.where(self.suspended, self.lower, self.upper)
        exact = self.lower == self.upper
        self.inspected_once = (
            not exact.any() and (self.suspended | (self.lower == self.entry)).all()
        )
        self.all_exact = (exact | self.suspended).all()
        self.ended_at_failure = (
            self.all_exact
            and self.suspended.any()
            and not self.entry.any()
            and (self.exit[self.suspended] == self.exit.max()).all()
            and np.count_nonzero(self.exit[exact] == self.exit.max()) == 1
        )

    def simulate(
        self, model: Model, theta: np.ndarray, constants: np.ndarray, rng: np.random.Generator
    ) -> Samples:
        """One data set, a row for each unit, from each point of theta (samples, size)."""
        model = model.on_rows(self.rows)
        draws = rng.standard_exponential((len(theta), 2, len(self.rows)))
        log_sf = -draws[:, 0]
        if (entered := self.entry > 0).any():
            ages = np.where(entered, self.entry, 1.0)
            log_sf += np.where(
                entered, model.rows(likelihood.log_survival, theta, constants, ages), 0
            )
        lives = np.maximum(model.rows(_time_at, theta, constants, log_sf), self.entry)
        return self._observe(lives, draws[:, 1])

    def _observe(self, lives: np.ndarray, exponentials: np.ndarray) -> Samples:
        if self.inspected_once:
            failed = lives <= self.exit
            lower = np.where(failed, self.entry, self.exit)
            return Samples.from_bounds(lower, np.where(failed, self.exit, np.inf), self.entry)
        if self.ended_at_failure:
            last = np.count_nonzero(~self.suspended) - 1
            end = np.partition(lives, last, axis=1)[:, last, None]
        else:
            end = self._suspension_times(exponentials)
        end = np.where(np.isinf(lives) & np.isinf(end), self.exit.max(), end)
        lower, upper = (lives, lives) if self.all_exact else self._recorded(lives)
        failed = lives <= end
        lower = np.where(failed, np.maximum(lower, self.entry), end)
        return Samples.from_bounds(
            lower, np.where(failed, np.minimum(upper, end), np.inf), self.entry
        )

    def _suspension_times(self, exponentials: np.ndarray) -> np.ndarray:
        times, counts = np.unique(self.exit[self.suspended], return_counts=True)
        entered = np.searchsorted(np.sort(self.entry), times, "right")
        staying = entered - np.searchsorted(np.sort(self.exit), times, "right")
        # The cap stands for certainty, and keeps the sums of later times usable.
        hazard = np.concatenate([[0.0], np.cumsum(np.log1p(counts / np.maximum(staying, 1e-30)))])
        before = hazard[np.searchsorted(times, self.exit)]
        drawn = np.append(times, np.inf)[np.searchsorted(hazard[1:], before + exponentials)]
        return np.where(self.suspended, self.exit, drawn)

    def _recorded(self, lives: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The cell that holds each life, on a grid like that of the next recorded failure."""
        failures = np.flatnonzero(~self.suspended)
        failures = failures[np.argsort(self.upper[failures], kind="stable")]
        following = np.searchsorted(self.upper[failures], lives)
        pattern = failures[np.minimum(following, len(failures) - 1)]
        top, width = self.upper[pattern], self.upper[pattern] - self.lower[pattern]
        with np.errstate(all="ignore"):
            cells = np.ceil((lives - top) / width)
            lower, upper = self.lower[pattern] + cells * width, top + cells * width
        return np.where(width > 0, lower, lives), np.where(width > 0, upper, lives)
