"""The times from which free edges of the support are measured, so that the data stay inside."""

from __future__ import annotations

import numpy as np

from bayeslife.data import LifeData
from bayeslife.distributions import declared
from bayeslife.model.model import Model
from bayeslife.model.rows import Rows

# An edge that no observation confines is measured from this far beyond the data.
_UNCONFINED = 1e6
_CELLS_AT_ONCE = 2_000_000


def confining_times(model: Model, data: LifeData) -> np.ndarray:
    """For each row, the latest that the support may start and the earliest that it may end."""
    first, last = (float(end[0]) for end in Rows.of(data).span())
    present = data.weight > 0
    ending = (
        present & (data.lower > 0) & ~(data.is_right_censored & declared.is_defective(model.family))
    )
    starts = np.where(present & ~data.is_right_censored, data.upper, first * _UNCONFINED)
    return np.stack([starts, np.where(ending, data.lower, last / _UNCONFINED)])


def edge_constants(model: Model, data: LifeData) -> np.ndarray:
    """The constants of the model, also for data that leave an edge free on one side."""
    constants = model.constants(Rows.of(data))
    if model.coordinates.edges:
        starts, ends = confining_times(model, data)
        constants[:, -2:] = starts.min(), ends.max()
    return constants


def moving_edges(model: Model) -> tuple[str, ...]:
    """The free edges that a regression's theta does not measure from the data, though it could.

    Where covariates scale time, the row nearest to the edge changes with the coefficients. An edge
    whose place depends on a parameter with a formula is left out.
    """
    family, targets = model.family, model.varying
    edges = [name for name, role in model.coordinates.roles.items() if role.edge]
    if model.coordinates.edges or targets & set(edges):
        return ()
    params = dict.fromkeys(family.parameters, 0.5) | model.fixed
    for name in edges if targets else ():
        moved = declared.edge_value(family, name, 2.0, params | dict.fromkeys(targets, 0.25))
        if moved != declared.edge_value(family, name, 2.0, params):
            return ()
    return tuple(edges)


def nearest_rows(
    model: Model, times: np.ndarray, theta: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The first and last rows on the baseline's time scale, and their times: (2, points) each."""
    rows, found = np.empty((2, len(theta)), int), np.empty((2, len(theta)))
    step = max(1, _CELLS_AT_ONCE // times.shape[1])
    for start in range(0, len(theta), step):
        part = slice(start, start + step)
        stretch = np.zeros((len(theta[part]), 1))
        if "aft" in model.coordinates.effects:
            stretch = model.predictors.at(theta[part], model.covariates)[len(model.free)]
        with np.errstate(all="ignore"):
            starts, ends = times[:, None] * np.exp(-stretch)
        rows[:, part], found[:, part] = (
            (starts.argmin(1), ends.argmax(1)),
            (starts.min(1), ends.max(1)),
        )
    return rows, found
