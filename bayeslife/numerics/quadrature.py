"""Adaptive quadrature over a range of positive times, in whatever unit they come.

Time is stretched to a line y, by log(t - start) or by the logit between two finite ends, so that
a power law at either end becomes an exponential in y. Clenshaw-Curtis panels are halved until they
converge, and what lies beyond the last time that a float can tell apart is added in closed form.
Everything is arithmetic, masks and sums, which keeps compiling short.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.custom_batching import custom_vmap
from jax.lax import stop_gradient

#: Times to (log_weight, factor), which broadcast to (integrals, times). The integrand is
#: factor * exp(log_weight); near an end, the factor may be a quadratic in the log of the distance.
Integrand = Callable[[Array], tuple[Any, Any]]

_DEGREE = 16
_PANELS = 64
_HALVINGS = 60
_OUTER_KNOTS = 8
_PROBES = 4
# How far the log of a weight may rise above the scale before the scale follows it.
_HEADROOM = 10.0
_UNDERFLOW = -2000.0
# A knot matters until its integrand is this many powers of e below rounding.
_MARGIN = 4
# A spare knot is used only if it cuts the doubt about the remainder by this factor.
_SPARE_GAIN = 10
# A panel counts towards the whole once it has three digits.
_SETTLED = 1000
# Moving a value by more than this share of its panel would be extrapolation.
_LONGEST_MOVE = 0.1
# Powers of eps: an end that is worth a remainder, a node that rounding has displaced, and a decay
# that rounding cannot explain.
_WORTH_ADDING, _DISPLACED, _TRUE_DECAY = 0.75, 0.6, 0.4

#: The log odds of the quantiles that make good landmarks.
LANDMARK_ODDS = np.pad([-36.0, -18, -9, -4, -1.5, 0, 1.5, 4, 9, 18, 36], _OUTER_KNOTS, mode="edge")
#: Between these log odds, either way, lies the bulk of a law.
BULK_ODDS = 4
_KNOTS = len(LANDMARK_ODDS)
_MIDDLE = _KNOTS // 2


class Integral(NamedTuple):
    """Integrals as value * exp(log_scale). The value is NaN where it did not converge."""

    log_scale: Array
    value: Array

    @property
    def total(self) -> Array:
        return jnp.where(self.log_scale < _UNDERFLOW, 0.0, self.value * jnp.exp(self.log_scale))

    @property
    def log(self) -> Array:
        return jnp.log(self.value) + self.log_scale


def least_accuracy(like: Array) -> float:
    """The relative doubt past which an integral is NaN: 3e-7 in float64, 1e-3 in float32."""
    return float(jnp.finfo(like.dtype).eps) ** 0.42


def integrate(
    integrand: Integrand, start: Array, end: Array, landmarks: Array, *, mapped: bool = False
) -> Integral:
    """Several integrals from start to end, which may be infinite. Forward derivatives only.

    Args:
        landmarks: Rising times around which the integrand lives, one for each of LANDMARK_ODDS.
        mapped: Whether this is called under ``vmap``, whose members then share one loop.
    """
    eps = float(jnp.finfo(landmarks.dtype).eps)
    line, knots, has_spare = _lay_out(start, end, stop_gradient(landmarks))

    def along(y: Array) -> tuple[Array, Array, Array]:
        t = line.time(y.ravel())
        log_weight, factor = integrand(t)
        parts = jnp.broadcast_arrays(jnp.atleast_2d(log_weight + line.log_slope(t)), factor)
        log_weight, factor = (part.reshape(-1, *y.shape) for part in parts)
        return log_weight, factor, stop_gradient(line.position(t)).reshape(y.shape)

    index = np.arange(_KNOTS)
    reach = jnp.abs(knots - knots[_MIDDLE])
    inward = np.sign(_MIDDLE - index) * jnp.minimum(reach / 8, 1 + reach / 50)
    log_weight, factor, position = along(knots + np.arange(_PROBES)[:, None] * inward)
    log_size = stop_gradient(log_weight[:, 0] + jnp.log(jnp.abs(factor[:, 0])))
    usable = jnp.all(jnp.isfinite(log_weight) & jnp.isfinite(factor), axis=(0, 1))
    largest = jnp.max(jnp.where(usable, log_size, -math.inf), axis=1)
    matters = usable & jnp.any(log_size > largest[:, None] + math.log(eps) - _MARGIN, axis=0)
    log_scale = jnp.where(jnp.isfinite(largest), largest, 0.0)
    first, last = _span(usable, matters)

    outward = (position - knots) * np.sign(index - _MIDDLE)
    rest, doubt = _remainder(outward, log_weight - log_scale[:, None, None], factor)
    worst = stop_gradient(jnp.max(jnp.where(jnp.isnan(doubt), 0.0, doubt), axis=0))
    first += has_spare[0] & (first == 0) & (_SPARE_GAIN * worst[0] >= worst[1])
    last -= has_spare[-1] & (last == _KNOTS - 1) & (_SPARE_GAIN * worst[-1] >= worst[-2])

    slot = np.arange(_PANELS)
    left, right = (_pick(knots, jnp.clip(slot + k, first, last)) for k in (0, 1))
    old_scale = log_scale
    log_scale, (value, error, size) = _refine(along, left, right, log_scale, mapped)

    counts = jnp.exp(log_size - log_scale[:, None]) > eps**_WORTH_ADDING * size[:, None]
    counts = ((index == first) | (index == last)) & (counts | jnp.isnan(log_size))
    rest, doubt = (
        jnp.where(counts, part * jnp.exp(old_scale - log_scale)[:, None], 0.0)
        for part in (rest, doubt)
    )
    # A huge logarithm has no digits left for the weight that it stands for.
    allowed = least_accuracy(landmarks) - eps * jnp.abs(log_scale)
    converged = error + doubt.sum(1) <= allowed * (size + jnp.abs(rest).sum(1))
    converged &= allowed > 0
    # A product, so that derivatives are NaN where the value is.
    return Integral(log_scale, (value + rest.sum(1)) * jnp.where(converged, 1.0, math.nan))


class Line(NamedTuple):
    """The change of variable. ``length`` is end - start, or a typical distance if that is open."""

    start: Array
    end: Array
    length: Array
    bounded: Array

    def time(self, y: Array) -> Array:
        from_end = self.bounded & (y > 0)
        odds = jnp.exp(jnp.where(from_end, -y, y))
        distance = self.length * jnp.where(self.bounded, odds / (1 + odds), odds)
        return jnp.where(from_end, self.end - distance, self.start + distance)

    def position(self, t: Array) -> Array:
        return jnp.log((t - self.start) / jnp.where(self.bounded, self.end - t, self.length))

    def log_slope(self, t: Array) -> Array:
        """log dt/dy, taken at the rounded time so that it cancels a pole there exactly."""
        room = jnp.where(self.bounded, (self.end - t) / self.length, 1.0)
        return jnp.log((t - self.start) * room)


def _lay_out(start: Array, end: Array, landmarks: Array) -> tuple[Line, Array, Array]:
    """The line, and knots on it: the landmarks, then growing steps to as far as floats reach.

    Where the landmarks run into an end, the outermost knot is a spare, nearer to that end than
    every formula can bear. The last result marks such ends.
    """
    info = jnp.finfo(landmarks.dtype)
    eps, widest = float(info.eps), -0.95 * math.log(info.tiny)
    bounded = end < math.inf
    known = (landmarks > start) & (landmarks < end)
    typical = jnp.max(jnp.where(known & (LANDMARK_ODDS <= BULK_ODDS), landmarks - start, 0.0))
    typical = stop_gradient(jnp.where(typical > 0, typical, jnp.where(start > 0, start, 1.0)))
    line = Line(start, end, jnp.where(bounded, end - start, typical), bounded)
    fixed = stop_gradient(line)

    index = np.arange(_KNOTS)
    # Nearer to an end than this, rounding the time can cost more than extrapolating does.
    depth = np.where((index == 0) | (index == _KNOTS - 1), 0.87, 0.62).astype(landmarks.dtype)

    def nearest(edge: Array, spread: Array) -> Array:
        gap = jnp.maximum(spread ** (1 - depth) * (eps * edge) ** depth, 8 * eps * edge)
        return jnp.clip(jnp.log(gap / fixed.length), -widest, -3.0)

    log_length = jnp.log(fixed.length)
    floors = nearest(fixed.start, jnp.minimum(typical, fixed.length))
    floors = jnp.maximum(floors, -widest - log_length)
    from_end = jnp.max(jnp.where(known & (LANDMARK_ODDS >= -BULK_ODDS), fixed.end - landmarks, 0.0))
    ceilings = jnp.where(
        bounded,
        -nearest(fixed.end, jnp.where(from_end > 0, from_end, fixed.length)),
        widest - jnp.maximum(log_length, 0.0),
    )
    floor, ceiling = floors[1], ceilings[1]
    inner = jnp.where(landmarks <= fixed.start, floor, fixed.position(landmarks))
    inner = jnp.where(landmarks >= fixed.end, ceiling, inner)
    inner = jnp.where(jnp.isnan(inner), LANDMARK_ODDS.astype(inner.dtype), inner)
    inner = jnp.max(jnp.where(index <= index[:, None], inner, -math.inf), axis=1)
    # Even if most of the mass is pressed against an end, the probes need room inside it.
    room = jnp.minimum((ceiling - floor) / 3, 8.0)
    inner = jnp.clip(inner, floor + room * (index >= _MIDDLE), ceiling - room * (index <= _MIDDLE))

    middle = inner[_MIDDLE]
    limit = jnp.where(
        index < _MIDDLE,
        jnp.maximum(floor, jnp.minimum(inner - 10, middle - 0.45 * widest)),
        jnp.minimum(ceiling, jnp.maximum(inner + 10, middle + 0.45 * widest)),
    )
    steps = np.abs(index - _MIDDLE) - (_MIDDLE - _OUTER_KNOTS)
    shortest = jnp.clip(jnp.abs(inner - middle) / 4, 16 * eps, 4.0)
    share = jnp.minimum(shortest / jnp.abs(limit - inner), 1.0) ** (
        (_OUTER_KNOTS - steps) / (_OUTER_KNOTS - 1)
    )
    knots = jnp.where(steps > 0, inner + share * (limit - inner), inner)
    spare = jnp.where(index < _MIDDLE, floors, ceilings)
    has_spare = (depth > depth[1]) & ((inner <= floor) | (inner >= ceiling)) & (spare != inner)
    return line, jnp.where(has_spare, spare, knots), has_spare


def _span(usable: Array, matters: Array) -> tuple[Array, Array]:
    """The knots just outside those that matter, short of any where the formula breaks down."""
    index = np.arange(_KNOTS)

    def outermost(mask: Array) -> tuple[Array, Array]:
        return jnp.min(jnp.where(mask, index, _MIDDLE)), jnp.max(jnp.where(mask, index, _MIDDLE))

    (lowest, highest), (first, last) = outermost(usable), outermost(matters)
    return jnp.maximum(first - 1, lowest), jnp.minimum(last + 1, highest)


def _pick(values: Array, indices: Array) -> Array:
    """values[..., indices], by a mask."""
    chosen = indices[:, None] == np.arange(values.shape[-1])
    return jnp.sum(jnp.where(chosen, values[..., None, :], 0.0), axis=-1)


def chebyshev_rule(degree: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Nodes on [0, 1], their weights, and the rows that give the last two coefficients."""
    nodes = -np.cos(np.pi * np.arange(degree + 1) / degree)
    coefficients = np.linalg.inv(np.polynomial.chebyshev.chebvander(nodes, degree))
    even = np.arange(0, degree + 1, 2)
    return (nodes + 1) / 2, 1 / (1 - even**2) @ coefficients[even], coefficients[-2:]


def _refine(
    along: Callable[[Array], Any], left: Array, right: Array, log_scale: Array, mapped: bool
) -> tuple[Array, tuple[Array, Array, Array]]:
    """A log scale, and in its units the integral, its error, and its size without signs.

    The nodes include the ends of a panel, so no step of a monotone function goes unseen. A
    converged panel gives up its slot, and the worst of the others are halved.
    """
    nodes, weights, last_terms = (jnp.asarray(part, left.dtype) for part in chebyshev_rule(_DEGREE))
    tolerance = float(jnp.finfo(left.dtype).eps) ** 0.7
    slot = np.arange(_PANELS)

    def unfinished(state: tuple[Any, ...]) -> Array:
        return (_any_member if mapped else jnp.any)(state[2] > state[1])

    def halve(state: tuple[Any, ...]) -> tuple[Any, ...]:
        depth, left, right, old_scale, sums = state
        width = right - left
        y = left[:, None] + width[:, None] * nodes
        log_weight, factor, position = along(y)
        log_weight, factor = (_moved(part, position, y) for part in (log_weight, factor))
        counts = (width[:, None] > 0) & (factor != 0)
        peak = stop_gradient(jnp.max(jnp.where(counts, log_weight, -math.inf), axis=(1, 2)))
        log_scale = jnp.where(peak > old_scale + _HEADROOM, peak, old_scale)
        sums = tuple(total * jnp.exp(old_scale - log_scale) for total in sums)
        weight = jnp.exp(jnp.minimum(log_weight - log_scale[:, None, None], 2 * _HEADROOM))
        weight = weight * width[:, None]
        values = jnp.where((weight == 0) | (width[:, None] == 0), 0.0, weight * factor)
        value, plain = jnp.sum(values * weights, axis=-1), stop_gradient(values)
        size = jnp.sum(jnp.abs(plain) * weights, axis=-1)
        error = jnp.abs(jnp.sum(plain[..., None, :] * last_terms, axis=-1)).sum(-1) / 2
        # A panel that has not settled can overstate the whole by any amount.
        whole = sums[2] + jnp.sum(jnp.where(error < size / _SETTLED, size, 0.0), axis=1)
        relative = error / jnp.maximum(whole, tolerance**3)[:, None]
        badness = jnp.max(jnp.where(relative > tolerance, relative, 0.0), axis=0)
        ahead = (badness > badness[:, None]) | (
            (badness == badness[:, None]) & (slot < slot[:, None])
        )
        rank = jnp.sum(ahead, axis=1)
        split = (badness > 0) & (rank < _PANELS // 2) & (depth < _HALVINGS)
        sums = tuple(
            total + jnp.sum(jnp.where(split, 0.0, part), axis=1)
            for total, part in zip(sums, (value, error, size), strict=True)
        )
        parent = split & (rank == slot[:, None] // 2)
        middle, is_upper = left + width / 2, slot[:, None] % 2 == 1
        left, right = (
            jnp.sum(jnp.where(parent, jnp.where(is_upper, upper, lower), 0.0), axis=1)
            for lower, upper in ((left, middle), (middle, right))
        )
        return depth + 1, left, right, log_scale, sums

    zero = jnp.zeros_like(log_scale)
    start = (0, left, right, log_scale, (zero, zero, zero))
    return jax.lax.while_loop(unfinished, halve, start)[3:]


def _moved(values: Array, position: Array, wanted: Array) -> Array:
    """Values at the nodes that were wanted, from those where rounding the times has put them."""
    share = (wanted - position) / (position[:, -1:] - position[:, :1])
    step = share * (values[..., -1:] - values[..., :1])
    is_coarse = jnp.abs(wanted - position) > float(jnp.finfo(wanted.dtype).eps) ** _DISPLACED
    return values + jnp.where(
        is_coarse & (jnp.abs(share) < _LONGEST_MOVE) & jnp.isfinite(step), step, 0.0
    )


@custom_vmap
def _any_member(waiting: Array) -> Array:
    return jnp.any(waiting)


_any_member.def_vmap(lambda _size, _batched, waiting: (jnp.any(waiting), False))


def _remainder(x: Array, log_weight: Array, factor: Array) -> tuple[Array, Array]:
    """The integral over x > 0 of an exponential times a quadratic, and the doubt about it.

    Both are fitted to probes at falling x <= 0, on the axis before last. The doubt comes from
    fitting again one probe further in, and is NaN if the integrand does not decay.
    """
    x0, x1, x2 = (x[k : k + 2] for k in range(3))
    p0, p1, p2 = (factor[:, k : k + 2] for k in range(3))
    decay = (log_weight[:, 1:3] - log_weight[:, :2]) / (x0 - x1)
    slope = (p0 - p1) / (x0 - x1)
    curve = (slope - (p1 - p2) / (x1 - x2)) / (x0 - x2)
    mean = 1 / decay
    mass = jnp.exp(log_weight[:, :2] + decay * x0) * mean
    straight = mass * (p0 + slope * (mean - x0))
    curved = straight + mass * curve * ((mean - x0) * (mean - x1) + mean**2)
    # A curvature that is only rounding does more harm than good.
    drift = [jnp.abs(fit[:, 0] - fit[:, 1]) for fit in (straight, curved)]
    rest = jnp.where(drift[0] < drift[1], straight[:, 0], curved[:, 0])
    doubt = jnp.minimum(*drift) * (1 + mean[:, 0] / (x0 - x1)[0])
    decays = decay[:, 0] > float(jnp.finfo(x.dtype).eps) ** _TRUE_DECAY
    return rest, jnp.where(decays, doubt, math.nan)
