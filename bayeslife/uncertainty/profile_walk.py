"""Walk outwards along the profile likelihood of a quantity, for a batch of members at once.

The quantity g need not be a coordinate. The peak of loglik - stiffness * (g - target)^2 / 2 is
an exact point of g's profile, near the target, and gives the profile's slope there as well.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bayeslife.model.quantity import Quantity
from bayeslife.numerics.solver import climb
from bayeslife.search.batch import Fits

_STIFFNESS = 50.0
_ROUNDS = 60
_STEPS_A_ROUND = 150
_TOLERANCE = 2e-4
#: Every walk is on a scale that is logarithmic far out, where this distance is as good as none.
OPEN = 80.0
_LONGEST_STRIDE = 2.5
# Secant steps are trusted for so many rounds, and then alternate with bisection.
_TRUSTED_ROUNDS = 8
# A profile whose root is below the first, at the second's number of units out, is level.
_LEVEL_ROOT, _LEVEL_UNITS = 0.01, 20
# Short steps up the quantity's slope, which find a place where it has become infinite.
_LEAPS = (1e-2, 1e-4)


class Members(NamedTuple):
    """One walk for each entry.

    Args:
        side: -1 for downwards, and 1 for upwards.
        start: A point (members, size) at which the quantity is finite.
        knee: For a quantity g with no link, the walk is in asinh(g / knee); otherwise NaN.
        unit: The distance on the walk's scale over which the log-likelihood drops by about a half.
    """

    sample: np.ndarray
    case: np.ndarray
    side: np.ndarray
    start: np.ndarray
    knee: np.ndarray
    unit: np.ndarray

    def take(self, chosen: np.ndarray) -> Members:
        return Members(*(field[chosen] for field in self))


class Reached(NamedTuple):
    """Where each walk ended.

    Args:
        end: The quantity there; infinite if the profile never drops far enough.
        point: The last point inside the interval.
        crossed: Whether the profile was seen to cross the cut-off.
        lost: Whether the walk gave out, so that the true end is at least as far as ``end``.
    """

    end: np.ndarray
    point: np.ndarray
    crossed: np.ndarray
    lost: np.ndarray


class _Points(NamedTuple):
    theta: np.ndarray
    value: np.ndarray
    drop: np.ndarray
    slope: np.ndarray
    converged: np.ndarray


class Walk:
    """The walks of some members along one quantity.

    Args:
        box: The region over which the parameters range.
    """

    def __init__(
        self, fits: Fits, quantity: Quantity, members: Members, box: tuple[np.ndarray, np.ndarray]
    ) -> None:
        self.fits, self.quantity, self.members, self.box = fits, quantity, members, box
        self.likelihood = fits.brief_likelihood
        self.summit = self.likelihood.values(fits.solutions.theta[members.sample], members.sample)
        self.stretched = bool(np.isfinite(members.knee).any())
        self.origin = self._quantity(members.start, np.arange(len(members.side)))[0]

    def _quantity(self, theta: np.ndarray, chosen: np.ndarray) -> tuple[np.ndarray, ...]:
        """Value, gradient and Hessian on the walk's scale."""
        constants = self.fits.constants[self.members.sample[chosen]]
        g, slope, bend = self.quantity.paired(theta, constants, self.members.case[chosen])
        if not self.stretched:
            return g, slope, bend
        size = np.hypot(g, self.members.knee[chosen])
        slope = slope / size[:, None]
        square = slope[:, :, None] * slope[:, None, :]
        bend = (bend - g[:, None, None] * square) / size[:, None, None]
        return np.arcsinh(g / self.members.knee[chosen]), slope, bend

    def _unstretched(self, values: np.ndarray, chosen: np.ndarray | slice) -> np.ndarray:
        return self.members.knee[chosen] * np.sinh(values) if self.stretched else values

    def _drop(self, theta: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        return self.summit[chosen] - self.likelihood.values(theta, self.members.sample[chosen])

    def _solve(self, chosen: np.ndarray, start: np.ndarray, distance: np.ndarray) -> _Points:
        target = self.origin[chosen] + self.members.side[chosen] * distance
        stiffness, samples = (
            _STIFFNESS / self.members.unit[chosen] ** 2,
            self.members.sample[chosen],
        )

        def penalised(theta: np.ndarray, active: np.ndarray) -> tuple[np.ndarray, ...]:
            value, gradient, hessian = self.likelihood(theta, samples[active])
            g, slope, bend = self._quantity(theta, chosen[active])
            miss, weight = g - target[active], stiffness[active]
            curvature = slope[:, :, None] * slope[:, None, :] + miss[:, None, None] * bend
            return (
                value - weight * miss**2 / 2,
                gradient - (weight * miss)[:, None] * slope,
                hessian - weight[:, None, None] * curvature,
            )

        peaks = climb(penalised, start, self.box, steps=_STEPS_A_ROUND)  # type: ignore[arg-type]
        value = self._quantity(peaks.point, chosen)[0]
        slope = stiffness * np.abs(value - target)
        return _Points(peaks.point, value, self._drop(peaks.point, chosen), slope, peaks.converged)

    def _leaps_to_infinity(self, theta: np.ndarray, chosen: np.ndarray, root: float) -> np.ndarray:
        """Whether the quantity is infinite just ahead of each point, and inside the interval.

        A mean, say, passes to infinity at finite parameters, and too abruptly for a walk to follow.
        """
        side, found = self.members.side[chosen], np.zeros(len(chosen), bool)
        slope = self._quantity(theta, chosen)[1]
        uphill = side[:, None] * slope / np.abs(slope).max(1, keepdims=True)
        for length in _LEAPS:
            ahead = np.clip(theta + length * np.nan_to_num(uphill), *self.box)
            infinite = self._quantity(ahead, chosen)[0] == side * np.inf
            found |= infinite & (2 * self._drop(ahead, chosen) < root**2)
        return found

    def _is_runaway_coordinate(self, theta: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        """Whether the quantity is a coordinate in all but name, and one that has run off."""
        travel = theta - self.members.start[chosen]
        if not (self.stretched and (far := np.abs(travel) > OPEN).any()):
            return np.zeros(len(chosen), bool)
        constants = self.fits.constants[self.members.sample[chosen]]
        g, slope, _ = self.quantity.paired(theta, constants, self.members.case[chosen])
        share = slope * travel / (g - self._unstretched(self.origin[chosen], chosen))[:, None]
        return (far & (np.abs(share - 1) < 0.5)).any(1)

    @np.errstate(all="ignore")
    def to(self, root: float) -> Reached:
        """Walk to where twice the drop is root^2."""
        members, count = self.members, len(self.origin)
        ends, theta = self.origin.copy(), members.start.copy()
        crossed, lost = np.zeros(count, bool), np.ones(count, bool)
        # Distances of the target: the largest known to be too near and the least too far.
        near, far, distance = np.zeros(count), np.full(count, np.inf), root * members.unit
        last_distance, last_root = np.zeros(count), np.zeros(count)
        at_limit = self.fits.solutions.limit[members.sample].any(1)
        active = np.flatnonzero(np.isfinite(self.origin))
        for turn in range(_ROUNDS):
            if not len(active):
                break
            tried, side, unit = distance[active], members.side[active], members.unit[active]
            points = self._solve(active, theta[active], tried)
            reached = np.sqrt(2 * np.maximum(points.drop, 0.0))
            inside = (reached < root) & np.isfinite(points.value)
            theta[active[inside]] = points.theta[inside]
            near[active[inside]], far[active[~inside]] = tried[inside], tried[~inside]
            low, high = near[active], far[active]

            hit = np.abs(reached - root) < _TOLERANCE
            correction = np.where(hit, side * (root - reached) * reached / points.slope, 0.0)
            gained = (inside | hit) & (hit | (side * (points.value - ends[active]) > 0))
            ends[active[gained]] = (points.value + correction * points.converged)[gained]
            # Along a limit the profile is level, and far enough out the numbers overflow.
            level = at_limit[active] & (reached < _LEVEL_ROOT) & (low > _LEVEL_UNITS * unit)
            endless = (low >= OPEN) | level
            # A quantity that stopped following its target has met the end of its own range.
            followed = side * (points.value - self.origin[active]) > tried / 4
            is_open = endless & followed
            if len(
                lagging := np.flatnonzero(inside & ~hit & (points.slope * unit > _STIFFNESS / 10))
            ):
                where = (points.theta[lagging], active[lagging])
                is_open[lagging] |= self._leaps_to_infinity(*where, root)
            is_open |= inside & self._is_runaway_coordinate(points.theta, active)
            ends[active[is_open]] = side[is_open] * np.inf
            done = hit | (high - low < 1e-6 * unit) | endless | is_open
            lost[active[done]] = ~(points.converged | endless | is_open)[done]
            crossed[active] = hit & points.converged

            rate = (reached - last_root[active]) / (tried - last_distance[active])
            rate = np.where(turn == 0, points.slope / reached, rate)
            secant = tried + (root - reached) / rate
            wary = (secant > low) & (secant < high) & ((turn < _TRUSTED_ROUNDS) | (turn % 2 == 0))
            fallback = np.where(high < np.inf, (low + high) / 2, np.inf)
            farthest = np.minimum(_LONGEST_STRIDE * tried, OPEN)
            distance[active] = np.minimum(np.where(wary, secant, fallback), farthest)
            last_distance[active], last_root[active] = tried, reached
            active = active[~done]
        return Reached(self._unstretched(ends, slice(None)), theta, crossed, lost)

    @np.errstate(all="ignore")
    def curve(self, ends: np.ndarray, points: int) -> tuple[np.ndarray, np.ndarray]:
        """Values of the quantity from each member's start to its end, and the drop at each."""
        everyone, theta = np.arange(len(ends)), self.members.start
        stretched = np.arcsinh(ends / self.members.knee) if self.stretched else ends
        reach = np.abs(stretched - self.origin)
        reach = np.where(np.isfinite(reach), reach, 9 * self.members.unit) * 1.03
        values, drops = [self._unstretched(self.origin, everyone)[:1]], [np.zeros(1)]
        for share in np.linspace(0, 1, points + 1)[1:]:
            found = self._solve(everyone, theta, share * reach)
            theta = found.theta
            values.append(self._unstretched(found.value, everyone)[found.converged])
            drops.append(found.drop[found.converged])
        order = np.argsort(np.concatenate(values))
        return np.concatenate(values)[order], np.concatenate(drops)[order]
