"""The units that are still running."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from bayeslife.data import LifeData, ends_watching, host_data
from bayeslife.errors import DataError
from bayeslife.spelling import either, function, option
from bayeslife.uncertainty.laws import Laws

_CELLS_AT_ONCE = 500_000


class Fleet(NamedTuple):
    """Groups of units that are alike in age and covariates."""

    age: np.ndarray
    units: np.ndarray
    design: np.ndarray | None

    def parts(self, draws: int) -> Iterator[Fleet]:
        """The groups in order, so few at a time that memory stays small."""
        step = max(1, _CELLS_AT_ONCE // draws)
        for start in range(0, len(self.age), step):
            yield self.take(slice(start, start + step))

    def take(self, groups: Any) -> Fleet:
        design = None if self.design is None else self.design[groups]
        return Fleet(self.age[groups], self.units[groups], design)

    def log_lasting(self, laws: Laws, until: Any, reached: np.ndarray) -> np.ndarray:
        """The log chance of lasting to an age, where ``reached`` is log S at the present one."""
        with np.errstate(invalid="ignore"):
            logs = np.minimum(laws.log_survival(until, self.design) - reached, 0.0)
        # A law under which the unit could not be so old has it fail at once.
        return np.where(until <= self.age, 0.0, np.where(reached > -np.inf, logs, -np.inf))


def running_units(
    source: Any, best: Laws, fleet: Any, task: str
) -> tuple[Fleet, LifeData, np.ndarray, np.ndarray]:
    """The groups, the data they come from, the rows of those that run, and each row's group."""
    data = getattr(source, "data", None) if fleet is None else _as_fleet(fleet, task)
    if data is None:
        raise DataError(f"A law has no units of its own: give their ages with {option('fleet')}.")
    rows = np.flatnonzero(data.is_right_censored & (data.weight > 0) & ends_watching(data))
    if not len(rows):
        raise DataError(
            f"No unit is still running: these data have no suspensions. Give {option('fleet')} as "
            f"ages, or as {either('LifeData whose events are 0', 'a file of running units')}."
        )
    model, design = best.model, None
    if model.frailty or model.background is not None:
        name, remedy = (
            ("group", f"use {function('posterior')}")
            if model.frailty
            else ("background", "fit without it")
        )
        raise DataError(
            f"A fit with {option(name)} does not give the whole hazard of each unit in a "
            f"fleet; {remedy}."
        )
    if model.has_covariates:
        if data.covariates is None and model.columns:
            raise DataError(
                f"This model has covariates: give {option('fleet')} as "
                f"{either('LifeData that holds them', 'a file of running units')}."
            )
        at = None if data.covariates is None else data.covariates.iloc[rows]
        design = model.design_at(at)[0] * np.ones((len(rows), 1))  # type: ignore[operator]
    ages = data.lower[rows]
    table = ages[:, None] if design is None else np.column_stack([ages, design])
    _, first, group = np.unique(table, axis=0, return_index=True, return_inverse=True)
    units = np.bincount(group.ravel(), data.weight[rows])
    groups = Fleet(ages[first], units, None if design is None else design[first])
    if np.isinf(best.log_survival(groups.age, groups.design)).all(0).any():
        raise DataError("A unit of the fleet is older than this law allows; check the time unit.")
    return groups, data, rows, group.ravel()


def _as_fleet(fleet: Any, task: str) -> LifeData:
    if isinstance(fleet, LifeData | str) or hasattr(fleet, "columns"):
        return host_data(fleet, task)
    ages = np.atleast_1d(fleet)
    return LifeData(ages, np.zeros(len(ages), bool))
