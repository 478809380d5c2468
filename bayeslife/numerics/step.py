"""One step of Newton's method in a trust region, for a batch, in NumPy or JAX (``xp``).

The likelihoods of lifetime models often rise for ever along a ridge, or are flat along one. The
step is therefore limited along each principal direction separately: a ridge does not hold back the
other directions, and a direction with nothing left to gain is not followed.
"""

from typing import Any, NamedTuple

import numpy as np

from bayeslife.numerics.branching import if_any

Box = tuple[Any, Any]

#: Members that lag are reviewed after this many steps.
REVIEW_EVERY = 10
#: A step of Newton this short leaves an error of its square.
SHORT = 1e-3
# Coordinates are mostly logs: a step is at most a factor of 3,000, and this little is none.
_LARGEST_RADIUS, _SMALLEST_RADIUS = 8.0, 1e-9
# A direction with so little curvature, and steps at least this long, approaches a limit.
_FADING, _FADING_STEP = 1e-2, 0.3
# Shares of the promised gain: to keep a step, to keep the radius, to need no mending, to grow.
_ACCEPTED, _TRUSTED, _ON_RIDGE, _EXCELLENT = 1e-4, 0.2, 0.5, 0.7


class Precision(NamedTuple):
    """What counts as nothing in a floating type.

    Args:
        gain: A step that promises less is the last.
        rounding: The error of a value, as a share of its size.
        stalled_gain: A member that rounding stops this close to its peak has arrived all the same.
        blind: A step up to this long is taken on the gradient alone, if its gain is lost in
            rounding. Towards a limit, Newton's steps stay longer.
        flat: The error of a balanced curvature.
    """

    gain: float
    rounding: float
    stalled_gain: float
    blind: float
    flat: float


DOUBLE, SINGLE = Precision(1e-11, 4e-15, 1e-6, 1e-3, 1e-14), Precision(1e-6, 1e-6, 1e-3, 0.3, 2e-6)


def precision(x: Any) -> Precision:
    """That of an array."""
    return DOUBLE if x.dtype == np.float64 else SINGLE


class State(NamedTuple):
    """Where each member of a batch stands."""

    point: Any
    value: Any
    gradient: Any
    hessian: Any
    converged: Any

    def take(self, members: Any) -> "State":
        return State(*(field[members] for field in self))

    def put(self, members: np.ndarray, other: "State") -> None:
        for field, values in zip(self, other, strict=True):
            field[members] = values


class Proposal(NamedTuple):
    """The next point of each member.

    Args:
        expected: The gain that the step should bring.
        offered: The gain on offer within a radius of one.
        last: Whether the step is too small to test by the value. It still doubles the digits.
        stalled: Whether the radius has shrunk to nothing.
        arrived: For those two, whether the member is at a peak.
    """

    point: Any
    length: Any
    expected: Any
    offered: Any
    held: Any
    noise: Any
    last: Any
    stalled: Any
    arrived: Any


def _may_hold(xp: Any, mask: Any) -> bool:
    """The host skips work that no member needs; a trace cannot know."""
    return xp is not np or bool(mask.any())


def _slopes(gradient: Any, held: Any, directions: Any) -> Any:
    # Not a matrix product, which an accelerator may round to fewer bits.
    return ((gradient * ~held)[:, :, None] * directions).sum(1)


def _combined(directions: Any, distance: Any, held: Any) -> Any:
    return (directions * distance[:, None, :]).sum(2) * ~held


def inside(xp: Any, point: Any, box: Box) -> Any:
    """The nearest point of the box."""
    return xp.minimum(xp.maximum(point, box[0]), box[1])


def is_usable(xp: Any, value: Any, gradient: Any, hessian: Any) -> Any:
    """Whether a member's figures are all finite."""
    return xp.isfinite(value + gradient.sum(1) + hessian.sum((1, 2)))


def _eigh(xp: Any, matrix: Any) -> tuple[Any, Any]:
    """A trace turns a 2 by 2 matrix by hand: LAPACK, called for each, is a quarter of its time."""
    if xp is np or matrix.shape[1] != 2:
        return xp.linalg.eigh(matrix)
    first, off, second = matrix[:, 0, 0], matrix[:, 0, 1], matrix[:, 1, 1]
    half_gap = (second - first) / 2
    reach = half_gap + xp.copysign(xp.hypot(half_gap, off), half_gap)
    tangent = xp.where(off == 0, 0.0, off / reach)[:, None]
    turned = np.eye(2) + tangent[:, :, None] * np.array([[0.0, 1.0], [-1.0, 0.0]])
    values = xp.stack([first, second], 1) + tangent * off[:, None] * np.array([-1.0, 1.0])
    return values, turned / xp.sqrt(1 + tangent**2)[:, :, None]


def principal_directions(xp: Any, hessian: Any, held: Any) -> tuple[Any, Any]:
    """Conjugate directions as columns, each with largest entry 1, and minus the curvatures.

    The matrix is balanced first, so a stiff coordinate does not drown a weak one in rounding.
    A curvature within rounding of zero is zero. Held coordinates get curvature 1.
    """
    matrix = -hessian
    if _may_hold(xp, held):
        unit = xp.eye(held.shape[1], dtype=matrix.dtype)
        matrix = xp.where(held[:, :, None] | held[:, None, :], unit, matrix)
    balance = xp.maximum(xp.abs(matrix.diagonal(0, 1, 2)), 1.0)[:, :, None] ** -0.5
    curvature, directions = _eigh(xp, matrix * balance * balance.mT)
    directions = directions * balance
    length = xp.abs(directions).max(1, initial=0.0)
    curvature = curvature * (xp.abs(curvature) >= precision(hessian).flat)
    return directions / length[:, None, :], curvature / length**2


def newton_step(
    xp: Any, gradient: Any, hessian: Any, held: Any, radius: Any, tolerance: Any
) -> tuple[Any, Any, Any]:
    """The step, the gain that it should bring, and the gain on offer within a radius of one."""
    directions, curvature = principal_directions(xp, hessian, held)
    slope = _slopes(gradient, held, directions)
    steepness = xp.abs(slope)
    wanted = steepness / xp.maximum(xp.abs(curvature), float(np.finfo(slope.dtype).tiny))
    # On a saddle or a ledge the slope says nothing about how far it is worth going.
    wanted = xp.where(curvature < 0, xp.maximum(wanted, 1.0), wanted)
    near = xp.minimum(wanted, 1.0)
    offered = near * (steepness - curvature * near / 2)
    spent = (offered < tolerance[:, None]) & (wanted > precision(slope).blind)
    distance = xp.minimum(wanted, radius[:, None]) * ~spent
    expected = (distance * (steepness - curvature * distance / 2)).sum(1)
    # Towards a limit that is approached exponentially, Newton's steps are all of one short length.
    fading = (curvature > 0) & (curvature < _FADING) & (wanted > _FADING_STEP)
    distance = xp.where(fading, xp.minimum(5 * distance, radius[:, None]), distance)
    return _combined(directions, xp.copysign(distance, slope), held), expected, offered.max(1)


def step_across(
    xp: Any, gradient: Any, hessian: Any, held: Any, reach: Any, stiff: float = 0.0
) -> Any:
    """Newton's step along just the stiff directions whose peak is within reach.

    A straight step leaves a curved ridge; a short one across it often gets back on top.
    """
    directions, curvature = principal_directions(xp, hessian, held)
    distance = _slopes(gradient, held, directions) / curvature
    near = (curvature > stiff) & (xp.abs(distance) < reach[:, None])
    return _combined(directions, xp.where(near, distance, 0.0), held)


def propose(
    xp: Any, state: State, held: Any, radius: Any, box: Box, enough: float = 0.0, terms: Any = 0.0
) -> Proposal:
    """The step of each member, which leaves the ``held`` coordinates and keeps to the box.

    Args:
        enough: A very short step that promises less gain than this is the last.
        terms: How many numbers of size 1 the value is a sum of, where they may cancel.
    """
    point, value, gradient, hessian, _ = state
    small = precision(value)
    noise = small.rounding * (xp.abs(value) + terms)
    tolerance = small.gain + noise
    at_low, at_high = point <= box[0], point >= box[1]
    if on_wall := _may_hold(xp, at_low | at_high):
        held = held | (at_low & (gradient <= 0)) | (at_high & (gradient >= 0))

    def holding(marked: Any) -> tuple[Any, ...]:
        return marked, *newton_step(xp, gradient, hessian, marked, radius, tolerance)

    found = holding(held)
    if on_wall:
        blocked = (at_low & (found[1] < 0)) | (at_high & (found[1] > 0))
        found = if_any(blocked, lambda: holding(held | blocked), found)
    held, step, expected, offered = found
    length = xp.abs(step).max(1)
    if enough:
        tolerance = tolerance + enough * ((length < SHORT) & (length < radius / 2))
    stalled = radius < _SMALLEST_RADIUS
    arrived = offered < tolerance + stalled * (small.stalled_gain + 1e3 * noise)
    trial = inside(xp, point + step, box)
    return Proposal(
        trial, length, expected, offered, held, noise, arrived & ~stalled, stalled, arrived
    )


def gain_ratio(xp: Any, before: Any, proposal: Proposal, trial: State) -> Any:
    """The gain over the value ``before``, as a share of that expected."""
    gain = trial.value - before + proposal.noise
    return xp.where(is_usable(xp, *trial[1:4]), gain / proposal.expected, -np.inf)


def shortfalls(before: Any, proposal: Proposal, trial: State, ratio: Any) -> tuple[Any, Any]:
    """Which steps were lost in the function's rounding, as beside an edge; which left a ridge."""
    small, usable = precision(before), ratio > -np.inf
    slight = (proposal.offered < small.stalled_gain) & (proposal.length < 10 * SHORT)
    blurred = usable & (ratio < _TRUSTED) & slight & (trial.value > before - small.stalled_gain)
    return blurred, usable & (ratio < _ON_RIDGE) & ~blurred


def verdict(xp: Any, radius: Any, proposal: Proposal, ratio: Any) -> tuple[Any, Any]:
    """Whether each step is kept, and the next radius."""
    grown = xp.maximum(radius, 2 * proposal.length * (ratio > _EXCELLENT))
    shrunk = xp.minimum(radius, proposal.length) / 3
    return ratio > _ACCEPTED, xp.where(ratio > _TRUSTED, xp.minimum(grown, _LARGEST_RADIUS), shrunk)


def prospects(xp: Any, state: State, reviewed: Any, left: Any, box: Box) -> tuple[Any, Any]:
    """The value of each member that has finished inside the box, and what each could yet reach.

    Args:
        reviewed: The values at the last review.
        left: The steps that remain.
    """
    leading = state.converged & ((state.point > box[0]) & (state.point < box[1])).all(1)
    reach = state.value + (state.value - reviewed) * left / REVIEW_EVERY
    return xp.where(leading, state.value, -np.inf), reach
