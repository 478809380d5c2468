"""The incomplete beta function in logarithms, with derivatives in both shapes, however large.

It is written for Prentice's variable w = log(F) / width, where F is the ratio of two gamma
variables of mean 1. His skew and tail stand for their shapes, so that w passes smoothly through
one or both being infinite. There are no loops: a fixed rule runs outwards over the smaller tail,
and a short series takes over where that tail has become an exponential.
"""

import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.lax import stop_gradient

from bayeslife.numerics.incomplete_gamma import LogTails
from bayeslife.numerics.legendre import unit_rule
from bayeslife.numerics.logspace import complement
from bayeslife.numerics.normal import LOG_ROOT_TWO_PI
from bayeslife.numerics.quotients import expm1_quotient, log1p_quotient, polynomial
from bayeslife.numerics.special import stirling_remainder

_NODES = 24
# The rule stops where the density has fallen by this many powers of e.
_FALL = 36.0
_NEWTON_STEPS = 4
# The tail's series starts where each term is this share of the last, and then needs so many.
_TAIL_RATIO, _TAIL_TERMS = 0.005, 6
# Below this many widths a difference of exponentials cancels, and its series needs so many terms.
_NEAR, _NEAR_TERMS = 0.04, 8
_TANH_TERMS = (1, -1 / 12, 1 / 120, -17 / 20160, 31 / 362880)
# Below this squared width, two terms of Stirling's series are exact.
_NEARLY_NORMAL = 1e-3
# The share of the exponents of floats that can be cubed, as second derivatives do.
_REACH = 0.3


class Shapes(NamedTuple):
    """The law of sign * w, whose skew is not negative.

    The logs of its tails fall with slopes 1 / lower and 1 / upper, and the shapes of the two gamma
    variables are 1 / (width lower) and 1 / (width upper).

    Args:
        product: lower * upper, which is half of Prentice's tail.
        is_normal: Where the width is all but 0. It then has no derivatives, and holds a stand-in.
    """

    sign: Array
    skew: Array
    product: Array
    width: Array
    lower: Array
    upper: Array
    is_normal: Array


def shapes_of(skew: Array, tail: Array) -> Shapes:
    """From Prentice's Q and P."""
    sign = jnp.where(skew < 0, -1, 1).astype(skew.dtype)
    square = skew * skew + 2 * tail
    is_normal = square < float(jnp.finfo(square.dtype).eps) ** 1.5
    width = jnp.sqrt(jnp.where(is_normal, 1.0, square))
    lower = (width + sign * skew) / 2
    return Shapes(sign, sign * skew, tail / 2, width, lower, tail / 2 / lower, is_normal)


@jax.jit
def log_density(w: Array, shapes: Shapes) -> Array:
    """log f(w) = constant - log[(upper e^(lower w) + lower e^(-upper w)) / width] / product."""
    w, beyond = _capped(shapes.sign * w, shapes)
    return -_fall(w, 0.0, shapes) - beyond - _log_constant(shapes)


@jax.jit
def log_tails(w: Array, shapes: Shapes) -> LogTails:
    """Both tails of w: log I_x(a, b) and its complement, at x / (1 - x) = e^(width w) a / b."""
    w, beyond = _capped(shapes.sign * w, shapes)
    _, _, _, width, lower, upper, is_normal = stop_gradient(shapes)
    middle = (jnp.log1p(width * lower) - jnp.log1p(width * upper)) / width
    rising = w > jnp.where(is_normal, 0.0, middle)

    # The point stands still, which spares the nodes most of a Hessian. Differential equations
    # give the first three derivatives in w, of the density and of Mills's ratio.
    here = stop_gradient(w)
    slope = _slope(here, 0.0, shapes)
    ratio, curvature = _mills_ratio(here, slope, rising, shapes), _curvature(slope, shapes)
    turn = curvature * (shapes.skew - 2 * shapes.product * slope)
    first = slope * ratio - jnp.where(rising, 1, -1)
    second = curvature * ratio + slope * first
    third = turn * ratio + 2 * curvature * first + slope * second
    log_mills = jnp.log(polynomial(w - here, [ratio, first, second / 2, third / 6]))
    depth = _fall(here, 0.0, shapes) + _log_constant(shapes)
    log_prob = -polynomial(w - here, [depth, slope, curvature / 2, turn / 6]) - beyond

    found = jnp.minimum(log_prob + log_mills, 0.0)
    other, found_is_sf = complement(found), rising == (shapes.sign > 0)
    return LogTails(
        jnp.where(found_is_sf, other, found),
        jnp.where(found_is_sf, found, other),
        jnp.where(found_is_sf, -log_mills, log_prob - other),
    )


def _log_constant(shapes: Shapes) -> Array:
    """Minus the log density at the mode, w = 0."""
    product, square = shapes.product, shapes.skew**2 + 4 * shapes.product
    series = (square - product) / 12 - (square**2 * (square - 3 * product) - product**3) / 360
    direct = sum(stirling_remainder(shapes.width * side) for side in (shapes.lower, shapes.upper))
    direct -= stirling_remainder(product)
    return LOG_ROOT_TWO_PI + jnp.where(square < _NEARLY_NORMAL, series, direct)


def _capped(w: Array, shapes: Shapes) -> tuple[Array, Array]:
    """w as far as its exponentials reach, and the straight fall of the log density past that."""
    cap = _REACH * math.log(jnp.finfo(w.dtype).max)
    rate = jnp.where(w > 0, shapes.lower, -shapes.upper)
    capped = (rate * w > cap) & ~shapes.is_normal
    kept = jnp.where(capped, cap / jnp.where(capped, rate, 1.0), w)
    length = jnp.where(capped, jnp.where(w > 0, shapes.upper, -shapes.lower), 1.0)
    endless = length == 0
    return kept, jnp.where(endless, math.inf, (w - kept) / jnp.where(endless, 1.0, length))


def _fall(x: Array, slope: Any, shapes: Shapes) -> Array:
    """log f(w) - log f(w + x), given the slope of -log f at w.

    It is log(1 + product G) / product, where G'' = 1 + skew G' + product G, from G(0) = 0 and
    G'(0) = slope.
    """
    _, skew, product, width, lower, upper, is_normal = shapes
    is_near = (jnp.abs(x) * width < _NEAR) | is_normal
    near, far = jnp.where(is_near, x, 0.0), jnp.where(is_near, 0.0, x)
    terms = [slope, 1 + skew * slope]
    while len(terms) < _NEAR_TERMS:
        terms.append(skew * terms[-1] + product * terms[-2])
    series = near * polynomial(near, [t / math.factorial(k) for k, t in enumerate(terms, 1)])
    rising = (1 / lower + slope) / width * jnp.expm1(lower * far)
    falling = (1 - upper * slope) / width * (far * expm1_quotient(-upper * far))
    growth = jnp.where(is_near, series, rising - falling)
    return growth * log1p_quotient(product * growth)


def _slope(x: Array, slope: Any, shapes: Shapes) -> Array:
    """The slope of -log f at w + x, given that at w."""
    _, skew, product, width, _, upper, is_normal = shapes
    # The slope follows a logistic curve, whose time is tanh(width x / 2) / (width / 2).
    square = (skew * skew + 4 * product) * x * x
    is_near = (square < _NEAR**2) | is_normal
    far = jnp.where(is_near, 0.0, x)
    time = x * polynomial(jnp.where(is_near, square, 0.0), _TANH_TERMS)
    near = slope + _curvature(slope, shapes) * time / (1 + (product * slope - skew / 2) * time)
    # Far away, it is a weighted mean of the two tails' slopes.
    late, early = (jnp.exp(jnp.where(far * way > 0, 0.0, way * width * far)) for way in (1, -1))
    late, early = late * (1 + shapes.lower * slope), early * (1 - upper * slope)
    return jnp.where(is_near, near, (late - early) / (upper * late + shapes.lower * early))


def _curvature(slope: Array, shapes: Shapes) -> Array:
    """Of minus the log density, where it has this slope."""
    return 1 + slope * (shapes.skew - shapes.product * slope)


def _mills_ratio(w: Array, slope: Array, rising: Array, shapes: Shapes) -> Array:
    """The tail above w if ``rising``, or else below it, over the density at w."""
    way = jnp.where(rising, 1, -1).astype(w.dtype)
    reach = _reach(*stop_gradient((w, way, slope, shapes)))
    straight = jnp.maximum(_straight_from(rising, stop_gradient(shapes)) - way * w, 0.0)
    span = jnp.minimum(reach, straight)

    nodes, weights = unit_rule(_NODES, w.dtype)
    by_node = Shapes(*(jnp.asarray(part)[..., None] for part in shapes))
    falls = _fall((way * span)[..., None] * nodes, slope[..., None], by_node)
    ratio = span * jnp.sum(weights * jnp.exp(-falls), axis=-1)

    has_rest = straight < reach
    step = jnp.where(has_rest, way * span, 0.0)
    rest = _tail_series(_slope(step, slope, shapes), rising, has_rest, shapes)
    return ratio + jnp.where(has_rest, rest * jnp.exp(-_fall(step, slope, shapes)), 0.0)


def _reach(w: Array, way: Array, slope: Array, shapes: Shapes) -> Array:
    """About the distance within which the density falls by ``_FALL`` from its highest."""
    uphill = way * w < 0
    slope = jnp.where(uphill, 0.0, slope)
    bend = jnp.sqrt(2 * _FALL * jnp.maximum(_curvature(slope, shapes), 0.0))
    # Farther than this the exponentials overflow; the tail's series has long taken over.
    rate = jnp.where(shapes.is_normal, 0.0, jnp.where(way > 0, shapes.lower, shapes.upper))
    farthest = _REACH * math.log(jnp.finfo(w.dtype).max) / rate

    def newton_step_in_logs(_: int, reach: Array) -> Array:
        reach = jnp.minimum(reach, farthest)
        fall, end_slope = _fall(way * reach, slope, shapes), _slope(way * reach, slope, shapes)
        return reach * (_FALL / fall) ** jnp.clip(fall / (way * reach * end_slope), 0.0, 1.0)

    parabola = 2 * _FALL / (way * slope + jnp.hypot(slope, bend))
    reach = jax.lax.fori_loop(0, _NEWTON_STEPS, newton_step_in_logs, parabola)
    return reach + jnp.where(uphill, jnp.abs(w), 0.0)


def _straight_from(rising: Array, shapes: Shapes) -> Array:
    """How far from the mode the terms of ``_tail_series`` come to fall by ``_TAIL_RATIO``."""
    own = jnp.where(rising, shapes.upper, shapes.lower)
    other = jnp.where(rising, shapes.lower, shapes.upper)
    share = _TAIL_RATIO * jnp.minimum(1 / shapes.width + own, 1 / other)
    distance = (jnp.log1p(-share * other) - jnp.log(share * own)) / shapes.width
    return jnp.where(shapes.is_normal, math.inf, distance)


def _tail_series(slope: Array, rising: Array, used: Array, shapes: Shapes) -> Array:
    """Mills's ratio far out: Gauss's series 2F1(a + b, 1; a + 1; x), in the terms used here."""
    own = jnp.where(rising, shapes.upper, shapes.lower)
    x = jnp.where(used, 1 - own * jnp.where(rising, slope, -slope), 0.0)
    total, inverse_shape = jnp.ones_like(x), shapes.width * own
    for k in reversed(range(_TAIL_TERMS)):
        total = 1 + total * x * (1 + k * shapes.product) / (1 + (k + 1) * inverse_shape)
    return own * total
