"""Coefficients along which the likelihood rises for ever, because some rows have no failure.

The design shows these exactly. A search cannot: the gain is soon below rounding, and it then sees
a flat ridge, or a peak.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bayeslife.data import LifeData
from bayeslife.model.effects import EFFECTS
from bayeslife.model.model import Model
from bayeslife.model.quantity import reported
from bayeslife.model.rows import Rows
from bayeslife.search import curvature
from bayeslife.search.batch import Fits
from bayeslife.search.outcomes import Outcome, Solutions

if TYPE_CHECKING:
    from bayeslife.model.formula import Design

# Columns that leave no more than this of a group's indicator can single that group out.
_EXACT = 1e-6


class EmptyGroup(NamedTuple):
    """Rows without a failure, and the change of coefficients that lengthens only their lives."""

    label: str
    direction: np.ndarray


class _Columns(NamedTuple):
    """One formula's columns in the rows that count, scaled, and last the baseline's if it has one.

    Args:
        to_theta: From a change of each column's coefficient to that of the model's coefficients
            which lengthens life as much.
    """

    matrix: np.ndarray
    to_theta: np.ndarray

    @classmethod
    def of(cls, model: Model, target: str, counted: np.ndarray) -> _Columns:
        assert model.covariates is not None
        own = np.flatnonzero(np.array(model.targets) == target)
        matrix = model.covariates[counted][:, own]
        to_theta = _lengthens(model, target) * np.eye(len(model.coefficients))[own]
        # Columns are centred wherever the baseline can take up a constant.
        if model.centre[own].any() or np.abs(matrix.mean(0)).max() < _EXACT:
            matrix = np.column_stack([matrix, np.ones(len(matrix))])
            to_theta = np.vstack([to_theta, 0 * to_theta[0]])
        sizes = np.abs(matrix).max(0)
        return cls(matrix / sizes, to_theta / sizes[:, None])

    def direction(self, shares: np.ndarray) -> np.ndarray:
        return np.where(np.abs(shares) > _EXACT, shares, 0.0) @ self.to_theta


def _lengthens(model: Model, target: str) -> float:
    """The sign with which a predictor lengthens life; 0 for a shape or an edge."""
    if target in EFFECTS:
        return EFFECTS[target].lengthens
    role = model.coordinates.roles[target]
    return np.sign(role.units) * (not role.edge)


def _on_life(model: Model, data: LifeData) -> list[tuple[str, Design]]:
    designs = model.designs.items() if data.failures else ()
    return [(target, d) for target, d in designs if d.names and _lengthens(model, target)]


def empty_groups(model: Model, data: LifeData) -> Iterator[EmptyGroup]:
    """The levels and cells without a failure that the formulas can single out."""
    counted = data.weight > 0
    for target, design in _on_life(model, data):
        for label, rows in design.groups_without(data.weight * ~data.is_right_censored):
            columns = _Columns.of(model, target, counted)
            shares = np.linalg.lstsq(columns.matrix, rows[counted].astype(float))[0]
            if np.abs(columns.matrix @ shares - rows[counted]).max() < _EXACT:
                yield EmptyGroup(label, columns.direction(shares))


def _one_sided(model: Model, data: LifeData) -> Iterator[np.ndarray]:
    """The one change that moves no failure, if it only lengthens: all failed at the top stress."""
    counted = data.weight > 0
    for target, _ in _on_life(model, data):
        columns = _Columns.of(model, target, counted)
        failures = columns.matrix[~data.is_right_censored[counted]]
        sizes, axes = np.linalg.eigh(failures.T @ failures / len(failures))
        if (sizes < _EXACT**2).sum() == 1:
            for shares in (axes[:, 0], -axes[:, 0]):
                if (columns.matrix @ shares).min() > -_EXACT:
                    yield columns.direction(shares)


def mark_limits(fits: Fits, data: LifeData) -> None:
    """Mark what runs off. A baseline keeps a mark only if its reported value is undetermined."""
    model, solutions, count = fits.model, fits.solutions, len(fits.model.free)
    limit, flat = solutions.limit[0], solutions.flat[0]
    directions = [group.direction for group in empty_groups(model, data)]
    if not directions and solutions.outcome[0] > Outcome.LOCAL:
        directions = list(_one_sided(model, data))
    if not (directions or limit[count:].any() or flat[count:].any()):
        return
    solutions.outcome[0] = max(solutions.outcome[0], Outcome.BOUNDARY)
    ridges = curvature.covariances(solutions)[1][0]
    if directions:
        # Where two groups pull a coefficient both ways, the later one is taken to run the faster.
        heading = np.arange(1, len(directions) + 1) @ directions
        if ridges.any(0).sum() <= np.linalg.matrix_rank(directions):
            flat[:] = limit[count:] = 0
        limit[count:] = np.where((heading != 0) & ~flat[count:], np.sign(heading), limit[count:])

    with np.errstate(all="ignore"):
        jacobian = reported(model, solutions.theta, fits.constants)[1]
        known = np.isfinite(curvature.standard_errors(solutions, jacobian)[0])
    ways = np.sign(_heading(solutions, count))
    for axis in np.flatnonzero(~solutions.held[0, :count]):
        if known[axis]:
            limit[axis] = flat[axis] = 0
        elif model.free[axis] in model.moved_by_centring and not flat[axis]:
            limit[axis] = ways[axis] or limit[axis]
    if not flat.any():
        solutions.outcome[0] = Outcome.BOUNDARY


def _heading(solutions: Solutions, count: int) -> np.ndarray:
    """The change of theta along the ridge on which the coefficients after ``count`` run off."""
    ridges = curvature.covariances(solutions)[1][0]
    return ridges @ np.linalg.lstsq(ridges[count:], solutions.limit[0, count:])[0]


@np.errstate(all="ignore")
def reported_ways(model: Model, solutions: Solutions) -> np.ndarray:
    """The marks of the first sample's limits, for the baseline where the covariates are 0.

    A slope that runs off can send that the other way from the baseline at their centre.
    """
    ways, count = solutions.limit[0].copy(), len(model.free)
    if ways[count:].any():
        constants = model.constants(Rows.of(next(iter(model.designs.values())).data))
        change = reported(model, solutions.theta, constants)[1][0] @ _heading(solutions, count)
        for axis in np.flatnonzero(~solutions.held[0, :count] & (ways[:count] != 0)):
            if model.free[axis] in model.moved_by_centring and abs(change[axis]) > 0:
                ways[axis] = np.sign(change[axis])
    return ways
