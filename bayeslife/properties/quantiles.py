"""Quantiles, the measures of shape made from them, and the mode."""

import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.lax import stop_gradient

from bayeslife.distributions import declared, evaluate
from bayeslife.distributions.integrals import bounds, log_at, pair, quantile_at
from bayeslife.properties.arguments import numeric

_SEARCH_ODDS = np.sinh(np.linspace(-6, 6, 601))
_BISECTIONS = 64
# At a smooth peak, bisection leaves far less than this share of the slope across its bracket.
_SMOOTH = 1e-3


@numeric
def quantile(law: Any, q: Any) -> Array:
    """Q(q), the time by which a fraction q has failed."""
    return law.icdf(q)


@numeric
def median(law: Any) -> Array:
    """Q(1/2)."""
    return law.icdf(0.5)


@numeric
def bowley_skewness(law: Any) -> Array:
    """[Q(3/4) + Q(1/4) - 2 Q(1/2)] / [Q(3/4) - Q(1/4)], which needs no moment to exist."""
    lower, middle, upper = law.icdf(_fractions(law, 4))
    return (upper + lower - 2 * middle) / (upper - lower)


@numeric
def moors_kurtosis(law: Any) -> Array:
    """[Q(7/8) - Q(5/8) + Q(3/8) - Q(1/8)] / [Q(3/4) - Q(1/4)]; 1.233 for a normal law."""
    octile = law.icdf(_fractions(law, 8))
    return (octile[6] - octile[4] + octile[2] - octile[0]) / (octile[5] - octile[1])


def _fractions(law: Any, parts: int) -> np.ndarray:
    return (np.arange(1, parts) / parts).astype(bounds(law)[0].dtype)


@numeric
def mode(law: Any) -> Array:
    """Where the density is highest. That may be an end of the support; of two, the lower."""
    still = stop_gradient(law)
    low, high = bounds(law)
    on_line = declared.on_real_line(type(law))
    times = quantile_at(still, _SEARCH_ODDS)
    heights = jnp.nan_to_num(log_at(still, "log_prob", times), nan=-math.inf, posinf=math.inf)
    best = jnp.min(jnp.where(heights == jnp.max(heights), times, math.inf))
    before = jnp.max(jnp.where(times < best, times, stop_gradient(low)))
    farthest = stop_gradient(high if on_line else jnp.minimum(high, 1e9 * best))
    after = jnp.min(jnp.where(times > best, times, farthest))

    def slope(law: Any, t: Array) -> Array:
        step = after - before if on_line else t
        return jax.jvp(lambda x: evaluate.inside(law, "log_prob", x), (t,), (step,))[1]

    def bisect(_: int, state: tuple[Array, ...]) -> tuple[Array, ...]:
        left, right, _last = state
        middle = jnp.where(left > 0, jnp.sqrt(left) * jnp.sqrt(right), right / 16)
        middle = (left + right) / 2 if on_line else middle
        rise = slope(still, middle)
        return jnp.where(rise > 0, middle, left), jnp.where(rise > 0, right, middle), rise

    start = (before, after, jnp.zeros_like(low))
    last_rising, peak, rise = jax.lax.fori_loop(0, _BISECTIONS, bisect, start)

    def implicit(linear: Any, change: Array) -> Array:
        curvature = linear(jnp.ones_like(change))
        # At a corner of the density the slope does not vanish, and says nothing of how it moves.
        is_smooth = jnp.abs(rise) <= _SMOOTH * jnp.abs(curvature) * (after - before)
        return change / jnp.where(is_smooth, curvature, math.nan)

    peak = jax.lax.custom_root(lambda t: slope(law, t), peak, lambda _, found: found, implicit)
    # A density that never rose peaks at the end, even if its family declares no limit there.
    peak = jnp.where(last_rising > low, peak, low)
    at_low, at_high = log_at(still, "log_prob", stop_gradient(pair(low, high)))
    highest = jnp.maximum(jnp.max(heights), at_high)
    slack = jnp.where(
        jnp.isinf(highest), 0.0, jnp.finfo(low.dtype).eps ** 0.75 * (1 + abs(highest))
    )
    return jnp.where(
        at_low >= highest - slack, low, jnp.where(at_high >= highest - slack, high, peak)
    )
