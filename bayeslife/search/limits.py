"""The limiting law of a fit whose parameters run off.

A search stops once the likelihood has nothing left to gain, where the law equals its limit over
the range of the data. Beyond that range the two can differ by any amount, so predictions follow
the ridge much farther, and look at whether they settle.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bayeslife.model.links import IDENTITY
from bayeslife.model.objective import RowSum, of_members
from bayeslife.model.quantity import Quantity
from bayeslife.numerics.solver import trust_region
from bayeslife.search.outcomes import Solutions

# Coordinates are mostly logs, and a product of three factors of e^100 still has a float.
_TRAVEL = 100.0
_FIRST_MOVE, _GROWTH, _MOVES = 1.0, 4.0, 7
_STEPS_A_MOVE = 15
# A point that has lost more log-likelihood than this has left the ridge.
_OFF_RIDGE = 1e-4
# The last stretch of the way, as a share of it, and the change over it of a value that settles.
_LAST_STRETCH, _SETTLED = 0.1, 1e-2
# A value that changes less than this was at its limit already, where it has more digits.
_UNCHANGED = 1e-4


class Limits(NamedTuple):
    """Three points (samples, size) on the way to each limit; equal for a fit that has none.

    Args:
        stopped: Where the search ended.
        nearly, farthest: Nine tenths of the way, and the end of it.
    """

    stopped: np.ndarray
    nearly: np.ndarray
    farthest: np.ndarray

    def take(self, samples: np.ndarray) -> Limits:
        return Limits(*(points[samples] for points in self))

    def beside(self, other: Limits) -> Limits:
        """Those of the model whose point is the two points, end to end."""
        return Limits(*map(np.hstack, zip(self, other, strict=True)))

    def values(self, quantity: Quantity, constants: np.ndarray) -> np.ndarray:
        """A quantity (samples, cases) at the limit: infinite if it runs off, NaN if it wanders."""
        values = quantity.values(self.stopped, constants)
        moved = np.flatnonzero(
            (self.stopped != self.farthest).any(1) & ~np.isnan(self.stopped).any(1)
        )
        if not len(moved):
            return values
        own = constants if len(constants) == 1 else constants[moved]
        first = values[moved]
        nearly, last = (quantity.values(points[moved], own) for points in self[1:])
        unit = np.abs(nearly) if quantity.link is IDENTITY else 1.0
        with np.errstate(invalid="ignore"):
            change = last - nearly
            steady = np.sign(change) == np.sign(last - first)
            limit = np.where(steady, np.sign(change) * np.inf, np.nan)
            limit = np.where(np.isinf(last) | (np.abs(change) <= _SETTLED * unit), last, limit)
            known = np.isnan(last + 0 * np.sign(nearly)) | (
                np.abs(last - first) <= _UNCHANGED * unit
            )
        values[moved] = np.where(known, first, limit)
        return values


def running(solutions: Solutions) -> np.ndarray:
    """The coordinates (samples, size) that only approach their end."""
    approaching = (solutions.limit != 0) & np.isfinite(solutions.final) & (solutions.theta != 0)
    return approaching & ~solutions.held & solutions.found[:, None]


def follow(objective: RowSum, solutions: Solutions) -> Limits:
    """Move each running coordinate on in turn, as far as the others can keep the likelihood."""
    runs, model = running(solutions), objective.model
    # Coefficients take the centred baseline along, however little it moves.
    carried = [axis for axis, name in enumerate(model.free) if name in model.moved_by_centring]
    runs[:, carried] &= ~runs[:, len(model.free) :].any(1, keepdims=True)
    nearly, farthest = solutions.theta.copy(), solutions.theta.copy()
    with np.errstate(all="ignore"):
        for axis in np.flatnonzero(runs.any(0)).tolist():
            # One that another has carried along is under way already.
            gone = (farthest - solutions.theta)[:, axis]
            ahead = gone * solutions.limit[:, axis] if axis >= len(model.free) else np.abs(gone)
            left = ahead < _FIRST_MOVE
            if len(samples := np.flatnonzero(runs[:, axis] & left)):
                ridge = _Ridge(objective, solutions, samples, axis)
                # What an earlier coefficient sent off must not seem to have settled meanwhile.
                behind = (farthest - nearly)[samples] * (axis >= len(model.free))
                nearly[samples], farthest[samples] = ridge.followed(farthest[samples])
                nearly[samples] -= behind
    attained = np.isinf(solutions.final)
    return Limits(
        solutions.final, *(np.where(attained, solutions.final, x) for x in (nearly, farthest))
    )


class _Ridge:
    """The best points of some samples at given values of one coordinate."""

    def __init__(
        self, objective: RowSum, solutions: Solutions, samples: np.ndarray, axis: int
    ) -> None:
        self.objective, self.samples, self.axis = objective, samples, axis
        self.way = solutions.limit[samples, axis]
        self.floor = objective.values(solutions.theta[samples], samples) - _OFF_RIDGE
        self.held = (solutions.held | np.isinf(solutions.final))[samples]
        self.held[:, axis] = True

    def _best(self, members: np.ndarray, start: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The points, and which of them are on the ridge."""
        function, box = of_members(self.objective, self.samples[members]), self.objective.model.box
        state = trust_region(function, start, box, held=self.held[members], steps=_STEPS_A_MOVE)
        return state.point, state.value > self.floor[members]

    def followed(self, origin: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        point, move = origin.copy(), np.full(len(origin), _FIRST_MOVE)
        heading = np.zeros(origin.shape)
        heading[:, self.axis] = self.way
        for _ in range(_MOVES):
            room = (_TRAVEL - np.abs(point - origin).max(1)) / np.abs(heading).max(1)
            if not len(members := np.flatnonzero(room > _FIRST_MOVE / _GROWTH)):
                break
            length = np.minimum(move, room)[members, None]
            found, kept = self._best(members, point[members] + length * heading[members])
            gone = (found - point[members]) / length
            kept &= gone[:, self.axis] != 0
            heading[members[kept]], point[members[kept]] = gone[kept], found[kept]
            move[members] = length[:, 0] * np.where(kept, _GROWTH, 1 / _GROWTH)
        back = _LAST_STRETCH * np.abs(point - origin)[:, self.axis, None]
        nearly, kept = self._best(np.arange(len(point)), point - back * heading)
        return np.where(kept[:, None], nearly, point), point
