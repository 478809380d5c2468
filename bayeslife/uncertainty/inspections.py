"""Schedules of inspection, rebuilt from the intervals in which failures were found.

A likelihood for intervals holds only if a unit's schedule does not depend on its life. So a
simulated life must not borrow the interval of a real failure near it. Instead the real intervals
are laid end to end into whole schedules, and each simulated unit draws one before it fails.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from bayeslife.numerics.arrays import namespace

# Enough that a refit sees about as many different schedules as it would in the field.
_MOST_SCHEDULES, _FEWEST_SCHEDULES = 64, 8
# Bounds the memory of all the schedules.
_MOST_CELLS = 4_000_000
# More passes would approach Turnbull's estimate, whose gaps between lumps would widen the cells.
_SMOOTHING_PASSES = 6
_ROUNDING = 1e-9


class Inspections:
    """Schedules that each divide all ages into cells, or into stretches of exact observation.

    Intervals that do not overlap make one schedule. A stretch with no failure in it is divided
    like the next failure's cell.

    Args:
        lower, upper: The interval of each failed unit; equal for an exact time.
    """

    def __init__(self, lower: np.ndarray, upper: np.ndarray) -> None:
        cells, counts = np.unique(np.column_stack([lower, upper]), axis=0, return_counts=True)
        lower, upper = cells.T
        self.overlapping = bool((lower[1:] < upper[:-1] * (1 - _ROUNDING)).any())
        schedules = [np.arange(len(cells))]
        if self.overlapping:
            schedules = _laid_end_to_end(lower, upper, _frequencies(lower, upper, counts))
        self.count, self._ages = len(schedules), np.unique(upper)
        # Each schedule's last cell stands twice: the second serves all later ages.
        rows = np.concatenate([np.append(own, own[-1]) for own in schedules])
        self._start, self._top = lower[rows], upper[rows]
        self._previous = np.concatenate([np.append(0.0, upper[own]) for own in schedules])
        places = [np.append(self._place(upper[own]), len(self._ages)) for own in schedules]
        self._keys = np.concatenate([self._key(i, own) for i, own in enumerate(places)])

    def _place(self, ages: Any) -> Any:
        return namespace(ages).searchsorted(self._ages, ages)

    def _key(self, schedule: Any, place: Any) -> Any:
        return schedule * (len(self._ages) + 1) + place

    @np.errstate(all="ignore")
    def recorded(self, lives: Any, end: Any, schedule: Any) -> tuple[Any, Any]:
        """The cell that holds each life, on its unit's schedule ended at ``end``; NumPy or JAX."""
        if not self.overlapping:
            return self._cell(lives, 0)
        xp, (lower, upper) = namespace(lives), self._cell(lives, schedule)
        # The last inspection takes the place of the nearer of its neighbours on the schedule.
        before, after = self._cell(end, schedule)
        replaced = (end - before < after - end) & (before > 0)
        earlier = self._cell(before, schedule)[0]
        joined = replaced & (lives > earlier)
        return xp.where(joined, earlier, lower), xp.where(joined, end, upper)

    def _cell(self, lives: Any, schedule: Any) -> tuple[Any, Any]:
        xp = namespace(lives)
        entry = xp.searchsorted(self._keys, self._key(schedule, self._place(lives)))
        previous, start, top = (xp.take(x, entry) for x in (self._previous, self._start, self._top))
        width = top - start
        shift = xp.ceil((lives - top) / width - _ROUNDING)
        # Cells from different units meet only roughly; a sliver between two joins the later one.
        fitting = (top - previous) / width
        room = xp.round(fitting) if self.overlapping else xp.ceil(fitting - _ROUNDING)
        first = 1 - xp.maximum(room, 1)
        shift = xp.maximum(shift, first)
        lower = xp.where(shift == first, previous, start + shift * width)
        return xp.where(width > 0, lower, lives), xp.where(width > 0, top + shift * width, lives)


def _frequencies(lower: np.ndarray, upper: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The share of schedules that hold each cell: its failures over all failures at its ages.

    A cell is seen only if a unit fails in it, so long cells are seen more often than they occur.
    """
    ages, places = np.unique([lower, upper], return_inverse=True)
    # Position 2k is the age k itself, and 2k + 1 the gap after it.
    first, last = 2 * places.reshape(2, -1)
    first, stop = first + (lower < upper), last + 1
    mass = np.zeros(2 * len(ages))
    mass[1:-1:2] = np.diff(ages) / ages[-1]
    exact = first[lower == upper]
    shares = np.zeros(len(counts))
    for _ in range(_SMOOTHING_PASSES):
        # An exact time keeps its own failures, and gains those of the cells around it.
        mass[exact] = np.maximum(mass[exact], counts[lower == upper])
        below = np.append(0.0, mass.cumsum())
        shares = counts / np.maximum(below[stop] - below[first], _ROUNDING)
        steps = np.bincount(first, shares, len(mass) + 1) - np.bincount(stop, shares, len(mass) + 1)
        mass *= steps.cumsum()[:-1]
    return np.minimum(shares, 1.0)


def _laid_end_to_end(
    lower: np.ndarray, upper: np.ndarray, frequencies: np.ndarray
) -> list[np.ndarray]:
    """The cells of each schedule. In order of their starts, they go to those that end soonest."""
    count = int(np.clip(_MOST_CELLS // len(lower), _FEWEST_SCHEDULES, _MOST_SCHEDULES))
    copies = np.diff(np.ceil(count * frequencies.cumsum() - _ROUNDING), prepend=0).astype(int)
    ends, holds = np.full(count, -np.inf), np.zeros((count, len(lower)), bool)
    for cell in np.flatnonzero(copies):
        chosen = np.argsort(ends, kind="stable")[: copies[cell]]
        chosen = chosen[ends[chosen] < upper[cell]]
        ends[chosen], holds[chosen, cell] = upper[cell], True
    return [np.flatnonzero(own) for own in holds if own.any()]
