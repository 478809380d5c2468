"""Walk outwards along the profile likelihood of a quantity, for a batch of members at once.

The quantity g need not be a coordinate. The peak of loglik - stiffness * (g - target)^2 / 2 is
an exact point of g's profile, near the target, and gives the profile's slope there as well.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bayeslife.model.quantity import Quantity
from bayeslife.numerics.solver import trust_region
from bayeslife.numerics.step import Box
from bayeslife.search.batch import Solved

# The penalty's curvature over the profile's. A stiffer one makes a narrow, curved valley to climb.
_STIFFNESS = 10.0
# A climb is broken off this often to look for an infinity ahead.
_STEPS_A_ROUND = 10
# The rounds of a whole walk, and how many of them may end with a climb still under way.
_ROUNDS, _UNFINISHED_ROUNDS = 60, 14
# A climb that gains less than this in a further round has arrived, though rounding hides it.
_STANDSTILL = 1e-3
# The gain at which a climb takes its last step, which still squares the error.
_ENOUGH = 1e-5
# In the root of twice the drop. The end is then corrected along the slope, which squares it.
_TOLERANCE = 1e-3
# Every walk is on a scale that is logarithmic far out, where this distance is as good as none.
_OPEN = 80.0
_LONGEST_STRIDE = 2.5
# Secant steps are trusted for so many targets, and then alternate with bisection.
_TRUSTED_TURNS = 8
# A bracket of this many units holds a jump in the profile.
_JUMP = 1e-5
# A point is too far outside to start from if its root or a coordinate is off by this much.
_ASTRAY_ROOT, _ASTRAY_COORDINATE = 1.0, 3.0
# A quantity that is this many units short of its target is held up by more than the profile.
_LAGGING = 1.0
# A profile whose root is below the first, at the second's number of units out, is level.
_LEVEL_ROOT, _LEVEL_UNITS = 0.01, 20
# Short steps up the quantity's slope, which find a place where it has become infinite.
_LEAPS = (1e-1, 1e-2, 1e-4)
# A quantity is a coordinate in all but name if it grows in proportion to it, but for this share.
_PROPORTIONAL = 0.5
# One that is short of its target by this share of the way has stopped following it.
_LEFT_BEHIND = 0.75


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
    height: np.ndarray
    converged: np.ndarray


class _Targets:
    """How far out each member aims next: secant steps on the root of twice the drop, in a bracket.

    Attributes:
        near, far: The largest distance known to be too near, and the least known to be too far.
    """

    def __init__(self, root: float, unit: np.ndarray, horizon: np.ndarray) -> None:
        self.root, self.next, self.horizon = root, root * unit, horizon
        self.near, self.far = np.zeros(len(unit)), np.full(len(unit), np.inf)
        self._last, self._last_root = np.zeros((2, len(unit)))
        self._turns = np.zeros(len(unit), int)

    def record(
        self, active: np.ndarray, reached: np.ndarray, slope: np.ndarray, inside: np.ndarray
    ) -> None:
        """Take in what these members found at their targets, and set the next."""
        tried, turn = self.next[active], self._turns[active]
        self.near[active[inside]], self.far[active[~inside]] = tried[inside], tried[~inside]
        low, high = self.near[active], self.far[active]
        rate = (reached - self._last_root[active]) / (tried - self._last[active])
        secant = tried + (self.root - reached) / np.where(turn == 0, slope / reached, rate)
        trusted = (secant > low) & (secant < high) & ((turn < _TRUSTED_TURNS) | (turn % 2 == 0))
        farthest = np.minimum(_LONGEST_STRIDE * tried, self.horizon[active])
        self.next[active] = np.minimum(np.where(trusted, secant, (low + high) / 2), farthest)
        self._last[active], self._last_root[active] = tried, reached
        self._turns[active] += 1


class Walk:
    """The walks of some members along one quantity.

    Args:
        box: The region over which the parameters range.
    """

    def __init__(self, fits: Solved, quantity: Quantity, members: Members, box: Box) -> None:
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
        stiffness = _STIFFNESS / self.members.unit[chosen] ** 2
        samples = self.members.sample[chosen]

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

        state = trust_region(penalised, start, self.box, steps=_STEPS_A_ROUND, enough=_ENOUGH)  # type: ignore[arg-type]
        value = self._quantity(state.point, chosen)[0]
        slope = stiffness * np.abs(value - target)
        drop = self._drop(state.point, chosen)
        return _Points(state.point, value, drop, slope, state.value, state.converged)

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
        if not (self.stretched and (far := np.abs(travel) > _OPEN).any()):
            return np.zeros(len(chosen), bool)
        constants = self.fits.constants[self.members.sample[chosen]]
        g, slope, _ = self.quantity.paired(theta, constants, self.members.case[chosen])
        share = slope * travel / (g - self._unstretched(self.origin[chosen], chosen))[:, None]
        return (far & (np.abs(share - 1) < _PROPORTIONAL)).any(1)

    def _is_open(self, points: _Points, chosen: np.ndarray, root: float) -> np.ndarray:
        """Whether each of these points, inside the interval, shows that it has no end."""
        is_open = self._is_runaway_coordinate(points.theta, chosen)
        lag = points.slope * self.members.unit[chosen] / _STIFFNESS
        if len(held_up := np.flatnonzero((lag > _LAGGING) | ~points.converged)):
            is_open[held_up] |= self._leaps_to_infinity(
                points.theta[held_up], chosen[held_up], root
            )
        return is_open

    @np.errstate(all="ignore")
    def to(self, root: float, tolerance: float = _TOLERANCE) -> Reached:
        """Walk to where twice the drop is root^2."""
        members, count = self.members, len(self.origin)
        ends, inner, latest = self.origin.copy(), members.start.copy(), members.start.copy()
        crossed, lost = np.zeros(count, bool), np.ones(count, bool)
        ways = self.fits.solutions.limit[members.sample]
        # A walk that begins far out has that distance to come back first.
        back = np.maximum(-members.side * self.origin, 0.0) * (not self.stretched)
        targets = _Targets(root, members.unit, _OPEN + back)
        unfinished, height = np.zeros(count, int), np.full(count, np.nan)
        active = np.flatnonzero(np.isfinite(self.origin))
        for _ in range(_ROUNDS):
            if not len(active):
                break
            tried, side, unit = targets.next[active], members.side[active], members.unit[active]
            points = self._solve(active, latest[active], tried)
            points.converged[points.height - height[active] < _STANDSTILL] = True
            reached = np.sqrt(2 * np.maximum(points.drop, 0.0))
            inside = (reached < root) & np.isfinite(points.value)
            hit = (np.abs(reached - root) < tolerance) & points.converged
            farther = hit | inside & (side * (points.value - ends[active]) > 0)
            ends[active[farther]], inner[active[farther]] = (
                points.value[farther],
                points.theta[farther],
            )
            ends[active[hit]] = (points.value + side * (root - reached) * reached / points.slope)[
                hit
            ]

            usable = np.isfinite(points.value + points.drop)
            settled = points.converged | ~usable
            targets.record(*(x[settled] for x in (active, reached, points.slope, inside)))
            height[active] = np.where(settled, np.nan, points.height)
            unfinished[active] += ~settled
            # Far outside, a point may be on another ridge than the one that leads there.
            gap = np.abs(points.theta - inner[active]).max(1, initial=0.0)
            astray = ~usable | settled & (
                (reached > root + _ASTRAY_ROOT) | (gap > _ASTRAY_COORDINATE)
            )
            latest[active] = np.where(astray[:, None], inner[active], points.theta)

            near = targets.near[active]
            # Along a limit the profile is level, and far enough out the numbers overflow.
            outwards = (ways[active] * (points.theta - members.start[active])).sum(1) > 0
            level = outwards & (reached < _LEVEL_ROOT) & (near > _LEVEL_UNITS * unit)
            endless = (near >= targets.horizon[active]) | level
            # A quantity that stopped following its target has met the end of its own range.
            short = tried - side * (points.value - self.origin[active])
            is_open = endless & (short < _LEFT_BEHIND * np.minimum(tried, _OPEN))
            if len(within := np.flatnonzero(inside & ~hit)):
                own = _Points(*(field[within] for field in points))
                is_open[within] |= self._is_open(own, active[within], root)
            ends[active[is_open]] = side[is_open] * np.inf
            done = hit | endless | is_open | (targets.far[active] - near < _JUMP * unit)
            lost[active[done]] = ~(points.converged | endless | is_open)[done]
            crossed[active], active = hit, active[~done & (unfinished[active] < _UNFINISHED_ROUNDS)]
        return Reached(self._unstretched(ends, slice(None)), inner, crossed, lost)

    @np.errstate(all="ignore")
    def curve(self, ends: np.ndarray, points: int) -> tuple[np.ndarray, np.ndarray]:
        """Values of the quantity from each member's start to its end, and the drop at each."""
        everyone, theta = np.arange(len(ends)), self.members.start
        stretched = np.arcsinh(ends / self.members.knee) if self.stretched else ends
        reach = np.abs(stretched - self.origin)
        # A point falls short of its target by about one part in the stiffness.
        reach = np.where(np.isfinite(reach), reach, 9 * self.members.unit) * (1 + 2 / _STIFFNESS)
        values, drops = [self._unstretched(self.origin, everyone)[:1]], [np.zeros(1)]
        for share in np.linspace(0, 1, points + 1)[1:]:
            found = self._solve(everyone, theta, share * reach)
            theta = found.theta
            values.append(self._unstretched(found.value, everyone)[found.converged])
            drops.append(found.drop[found.converged])
        order = np.argsort(np.concatenate(values))
        return np.concatenate(values)[order], np.concatenate(drops)[order]
