"""How the data were observed, so that simulated lives can be observed in the same way."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from bayeslife.data import LifeData
from bayeslife.distributions import Lifetime
from bayeslife.model import likelihood
from bayeslife.model.model import Model
from bayeslife.model.samples import Samples, unit_rows
from bayeslife.numerics.logspace import log1mexp
from bayeslife.uncertainty.inspections import Inspections


def _time_at(law: Lifetime, log_sf: Any) -> Any:
    return law._quantile(log1mexp(log_sf), log_sf)


class Scheme:
    """The entry, inspection and censoring times of each unit, as far as the data reveal them.

    Every unit keeps its entry time, and a suspended unit its time of suspension. A failed unit
    would have been suspended at some later time, which is drawn from the Kaplan-Meier estimate of
    the suspension times (Davison and Hinkley's conditional bootstrap). A test that ended at a
    failure ends at the same count again. If each unit was inspected just once, it is inspected
    at that time. Otherwise it draws a schedule from ``Inspections``. None of this looks at the
    simulated life, or the refits would be biased.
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

    @cached_property
    def _inspections(self) -> Inspections:
        return Inspections(self.lower[~self.suspended], self.upper[~self.suspended])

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
        return self._observe(lives, draws[:, 1], model.family._defective, rng)

    def _observe(
        self, lives: np.ndarray, exponentials: np.ndarray, endless: bool, rng: np.random.Generator
    ) -> Samples:
        """``endless`` says that some units never fail, so that no test can wait for a failure."""
        if self.inspected_once:
            failed = lives <= self.exit
            lower = np.where(failed, self.entry, self.exit)
            return Samples.from_bounds(lower, np.where(failed, self.exit, np.inf), self.entry)
        if self.ended_at_failure and not endless:
            last = np.count_nonzero(~self.suspended) - 1
            end = np.partition(lives, last, axis=1)[:, last, None]
        else:
            end = self._suspension_times(exponentials)
        # A life may also be infinite by overflow.
        end = np.where(np.isinf(end) & (endless | np.isinf(lives)), self.exit.max(), end)
        lower, upper = (
            (lives, lives) if self.all_exact else self._inspections.recorded(lives, end, rng)
        )
        failed = lives <= end
        lower = np.where(failed, np.maximum(lower, self.entry), end)
        return Samples.from_bounds(
            lower, np.where(failed, np.minimum(upper, end), np.inf), self.entry
        )

    def _suspension_times(self, exponentials: np.ndarray) -> np.ndarray:
        times, counts = np.unique(self.exit[self.suspended], return_counts=True)
        entered = np.searchsorted(np.sort(self.entry), times, "right")
        # A unit that failed between inspections stopped being at risk before it was found.
        left = np.where(self.suspended, self.lower, (self.lower + self.upper) / 2)
        staying = entered - np.searchsorted(np.sort(left), times, "right")
        # The cap stands for certainty, and keeps the sums of later times usable.
        hazard = np.concatenate([[0.0], np.cumsum(np.log1p(counts / np.maximum(staying, 1e-30)))])
        before = hazard[np.searchsorted(times, left)]
        drawn = np.append(times, np.inf)[np.searchsorted(hazard[1:], before + exponentials)]
        return np.where(self.suspended, self.exit, drawn)
