"""Who is at risk when: each row is a range of steps, the times of failure in its stratum."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayeslife.data import LifeData, Spells, grouping_column, has_times, host_data
from bayeslife.data.checks import by_position
from bayeslife.errors import DataError
from bayeslife.nonparametric.risk_sets import units_over
from bayeslife.numerics.ties import tied
from bayeslife.spelling import function


def timed_rows(data: Any, task: str) -> LifeData:
    """The data, if they have what risk sets need. ``task`` is named in a refusal."""
    data = host_data(data, task)
    if not has_times(data):
        row = int((data.is_left_censored | data.is_interval_censored).argmax())
        raise DataError(
            f"{task} needs exact or right-censored times, and {by_position(row)} is left- or "
            f"interval-censored. {function('fit')} takes such rows."
        )
    if data.cutoff is not None:
        raise DataError(
            f"{task} cannot allow for a cutoff (right truncation), which hides units from the "
            f"risk sets. {function('fit')} can."
        )
    if not data.units:
        raise DataError("Every weight is 0, so there are no units.")
    return data


def labelled(data: LifeData, name: Any) -> tuple[np.ndarray, tuple[Any, ...]]:
    """Each row's position among the sorted values of a covariate, and those values."""
    if not isinstance(name, Hashable):
        raise DataError(
            f"Groups and strata are given by the name of one covariate; got {type(name).__name__}. "
            "To use several, join them into one column."
        )
    codes, labels = grouping_column(data.covariates, name).factorize(sort=True)
    return codes, tuple(labels.tolist())


def about_clusters(data: LifeData) -> str:
    """A caution for a result whose variance takes a subject's overlapping rows as independent."""
    if data.subject is None or not (overlap := (spells := Spells.of(data)).wait < 0).any():
        return ""
    return (
        f"The rows of {spells.named(data, int(overlap.argmax()))} overlap, and were taken as "
        "independent units, so the variance may be wrong."
    )


def about_weights(data: LifeData) -> str:
    """A caution for a result that has no errors for sampling weights."""
    if not (data.weight % 1).any():
        return ""
    return "Some weights are not whole, but the variance takes them as counts of units."


def _ranked(values: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct ages of the rows that count, tied as by ``tied_ages``, and each value's rank."""
    if not counts.all():
        ages = _ranked(values[counts], counts[counts])[0]
        return ages, np.maximum(np.searchsorted(ages, values, side="right") - 1, 0)
    distinct, rank = np.unique(values, return_inverse=True)
    ages = tied(distinct)
    is_new = np.diff(ages, prepend=-1.0) > 0
    return ages[is_new], (np.cumsum(is_new) - 1)[rank]


@dataclass(frozen=True, eq=False)
class RiskSets:
    """Row i is at risk at the steps from ``first[i]`` up to, but not at, ``stop[i]``.

    Attributes:
        times: The time of each step. Steps are in order of stratum, and then of time.
        bounds: The first step of each stratum, and last the number of steps.
        failed: The rows that fail, at step ``stop - 1``. A row of weight 0 makes no step.
    """

    times: np.ndarray
    bounds: np.ndarray
    first: np.ndarray
    stop: np.ndarray
    failed: np.ndarray
    weight: np.ndarray

    @classmethod
    def of(cls, data: LifeData, stratum: np.ndarray | None = None) -> RiskSets:
        """The sets entry < t <= time. As in Kaplan-Meier, a failure is in its own."""
        counts, late = data.weight > 0, data.entry > 0
        failed = data.event & counts
        ages, ranks = _ranked(
            np.append(data.time, data.entry[late]), np.append(counts, counts[late])
        )
        rank, entered = ranks[: len(data)], np.zeros(len(data), np.intp)
        entered[late] = ranks[len(data) :] + 1
        if stratum is None:
            is_step = np.bincount(rank[failed], minlength=len(ages)) > 0
            before = np.append(0, np.cumsum(is_step))
            times, bounds = ages[is_step], before[[0, -1]]
            first, stop = before[entered], before[rank + 1]
        else:
            origin = stratum.astype(np.int64) * len(ages)
            keys = np.unique((origin + rank)[failed])
            times = ages[keys % len(ages)]
            bounds = np.searchsorted(keys, np.arange(stratum.max() + 2) * len(ages))
            first = np.searchsorted(keys, origin + entered) if late.any() else bounds[stratum]
            stop = np.searchsorted(keys, origin + rank, side="right")
        return cls(times, bounds, np.minimum(first, stop - failed), stop, failed, data.weight)

    def __len__(self) -> int:
        return len(self.times)

    def take(self, rows: np.ndarray) -> RiskSets:
        """The same steps, with these rows in this order."""
        columns = (self.first, self.stop, self.failed, self.weight)
        return RiskSets(self.times, self.bounds, *(column[rows] for column in columns))

    def failures(self, among: Any = True) -> np.ndarray:
        """The units that fail at each step, of the rows marked ``among``."""
        rows = self.failed & among
        return np.bincount(self.stop[rows] - 1, self.weight[rows], len(self)).astype(np.float64)

    def at_risk(self, among: Any = True) -> np.ndarray:
        """The units at risk at each step, of the rows marked ``among``."""
        rows = (self.weight > 0) & among
        if not rows.any():
            return np.zeros(len(self))
        return units_over(self.first[rows], self.stop[rows], self.weight[rows], len(self))
