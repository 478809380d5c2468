"""The law of a E1 + E2 for independent Exp(1) variables, 0 < a <= 1, and its weighted integrals.

``fast`` is 1 / a - 1, the extra rate of the quicker stage. Every formula is a sum of positive terms
and is analytic through fast = 0, where the textbook ones divide 0 by 0.
"""

import math
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.nn import log_sigmoid, logsumexp

from bayeslife.numerics.legendre import unit_rule
from bayeslife.numerics.logspace import log1mexp, nearly_zero
from bayeslife.numerics.special import exprel, exprels

#: Whole orders up to this have closed forms.
LARGEST_WHOLE_ORDER = 12
_NODES = 128
# A double-exponential end of the rule is e^-36 at this distance from where it starts.
_END = 3.6
# Above this log S, taking it from 1 would cost F more than a digit.
_EARLY = -0.1


def log_density(x: Any, fast: Any) -> Array:
    """log f(x)."""
    return jnp.log(x * (1 + fast) * exprel(-fast * x)) - x


def log_hazard(x: Any, fast: Any) -> Array:
    """log f(x) - log S(x)."""
    second_stage = x * exprel(-fast * x)
    return jnp.log((1 + fast) * second_stage / (1 + second_stage))


def log_tails(x: Any, fast: Any) -> tuple[Array, Array]:
    """log F(x) and log S(x)."""
    early = x < 1
    first, second = exprels(-fast * x)
    near = jnp.where(early, x, 1.0)
    log_cdf = 2 * jnp.log(near) - near + jnp.log(exprels(near)[1] + fast * second)
    return _with_complement(early, jnp.where(early, log_cdf, jnp.log1p(x * first) - x))


def plain_log_sf(x: Any, order: int, fast: Any, shift: Any) -> Array:
    """log S(x) when weighted by (shift + x)^order; accurate only absolutely where S is near 1."""
    # A unit alive at x has both stages ahead of it, or only the quick one.
    second_stage = x * exprel(-fast * x)
    if not order:
        return jnp.log1p(second_stage) - x
    log_total = _whole_log_moment(order, fast, shift, 0.0)
    return _whole_log_moment(order, fast, shift + x, second_stage) - x - log_total


def log_moment(order: Any, fast: Any, shift: Any) -> Array:
    """log E (shift + X)^order for any real order; infinite where that diverges."""
    if is_small_whole(order):
        return _whole_log_moment(int(order), fast, shift, 0.0)
    return _log_total_and_mean(order, fast, shift)[0]


def weighted_log_tails(x: Any, order: Any, fast: Any, shift: Any) -> tuple[Array, Array]:
    """log F(x) and log S(x) of the density proportional to (shift + x)^order f(x)."""
    if is_small_whole(order):
        return _whole_log_tails(x, int(order), fast, shift)
    log_total, mean = _log_total_and_mean(order, fast, shift)
    early = x < mean
    start, length = jnp.where(early, 0.0, x), jnp.where(early, x, _reach(order))
    terms, _ = _log_terms(start, length, order, fast, shift)
    return _with_complement(early, logsumexp(terms, axis=-1) - start - log_total)


def is_small_whole(order: Any) -> bool:
    return isinstance(order, int | float) and order in range(LARGEST_WHOLE_ORDER + 1)


def _with_complement(is_cdf: Array, found: Array) -> tuple[Array, Array]:
    other = log1mexp(found)
    return jnp.where(is_cdf, found, other), jnp.where(is_cdf, other, found)


def _whole_moments(order: int, fast: Any, time: Any, unit: Any) -> tuple[Any, Any]:
    """E (time + a E1)^order and E (time + a E1 + E2)^order, each over unit^order."""
    quick, both = 1.0, 1.0
    for k in range(1, order + 1):
        quick = (time / unit) ** k + k / ((1 + fast) * unit) * quick
        both = quick + k / unit * both
    return quick, both


def _whole_log_moment(order: int, fast: Any, time: Any, second_stage: Any) -> Array:
    quick, both = _whole_moments(order, fast, time, 1 + time)
    return order * jnp.log1p(time) + jnp.log(both + second_stage * quick)


def _whole_log_tails(x: Any, order: int, fast: Any, shift: Any) -> tuple[Array, Array]:
    log_total = _whole_log_moment(order, fast, shift, 0.0)
    log_sf = plain_log_sf(x, order, fast, shift)
    early = log_sf > _EARLY
    x = jnp.where(early, x, 1.0)
    # Once the quick exponential is too steep for the rule, it is integrated exactly.
    steep = fast * x > order + 2
    nodes, weights = unit_rule(order + 9, x.dtype)
    unit, v = shift + x, x[..., None] * nodes
    gap = jnp.where(steep, fast * x, 1.0)
    kernel = nodes * exprel(-(fast * x)[..., None] * nodes)
    kernel = jnp.where(steep[..., None], 1 / gap[..., None], kernel)
    weight = ((shift / unit)[..., None] + (x / unit)[..., None] * nodes) ** order
    total = (1 + fast) * jnp.sum(weights * weight * jnp.exp(-v) * kernel, axis=-1)
    safe_unit = jnp.where(steep, unit, 1 + unit)
    at_start = _whole_moments(order, fast, shift, safe_unit)[0]
    at_end = _whole_moments(order, fast, unit, safe_unit)[0]
    exact = (at_start - jnp.exp(-(1 + fast) * x) * at_end) / (gap * jnp.where(steep, x, 1.0))
    log_cdf = jnp.log(total - jnp.where(steep, exact, 0.0)) + 2 * jnp.log(x) + order * jnp.log(unit)
    return _with_complement(early, jnp.where(early, log_cdf - log_total, log_sf))


def _reach(order: Any) -> Array:
    """How far past its peak the weighted density matters."""
    return lax.stop_gradient(42 + 9 * jnp.sqrt(jnp.maximum(order, 0.0)))


def _log_total_and_mean(order: Any, fast: Any, shift: Any) -> tuple[Array, Array]:
    """log E (shift + X)^order, and the weighted mean of X, which serves to tell the tails apart."""
    diverges = (shift == 0) & (order <= -2)
    order = jnp.where(diverges, 0.0, order)
    peak = lax.stop_gradient(jnp.maximum(order + 1 - shift, 1.0))[..., None]
    # The parts before and after the peak share one pass, along an axis of length 2.
    after = np.array([False, True])
    start = jnp.where(after, peak, 0.0)
    length = jnp.where(after, _reach(order)[..., None], peak)
    terms, x = _log_terms(start, length, *(jnp.asarray(p)[..., None] for p in (order, fast, shift)))
    terms = terms - start[..., None]
    log_total = logsumexp(terms, axis=(-2, -1))
    shares = jnp.exp(lax.stop_gradient(terms - log_total[..., None, None]))
    return jnp.where(diverges, math.inf, log_total), jnp.sum(shares * x, axis=(-2, -1))


def _log_terms(start: Any, length: Any, order: Any, fast: Any, shift: Any) -> tuple[Array, Array]:
    """Log terms of e^start times the integral of (shift + x)^order f(x) over a range, and nodes."""
    start, length, order, fast, shift = (
        jnp.asarray(p)[..., None] for p in (start, length, order, fast, shift)
    )
    log_share, log_weight = _rule(*lax.stop_gradient((start, length, order, fast, shift)))
    log_step = jnp.log(length) + log_share
    step = jnp.exp(log_step)
    x = start + step

    def log_of(value: Array) -> Array:
        """Nodes that underflow next to 0 still count when the order is close to -2."""
        seen = (value > nearly_zero(value)) | (start > 0)
        return jnp.where(seen, jnp.log(jnp.where(seen, value, 1.0)), log_step)

    log_density = log_of(x) + jnp.log((1 + fast) * exprel(-fast * x)) - step
    return order * log_of(shift + x) + log_density + jnp.log(length) + log_weight, x


def _rule(start: Any, length: Any, order: Any, fast: Any, shift: Any) -> tuple[Array, Array]:
    """Logs of nodes and weights on (0, 1).

    The nodes are even in log odds down to the finest scale of the integrand at each end, and thin
    out double-exponentially beyond it.
    """
    pole = jnp.where(shift > 0, shift, math.inf)
    finest = jnp.minimum(start + jnp.minimum(1 / (1 + fast), pole), 1.0) / jnp.maximum(-order, 1.0)
    # A large order makes the start of the range negligible, however fine its detail.
    origin = shift + start
    faint = (origin + length) * jnp.exp(-(36 + length) / jnp.maximum(order, 1e-3)) - origin
    finest = jnp.maximum(finest, faint)
    left = jnp.clip(jnp.log(finest / length), -50.0, 0.0) - 1
    right = jnp.log(3 + jnp.abs(order))
    power = jnp.where(shift + start > 0, 1.0, jnp.minimum(order + 2, 1.0))
    first, last = left - _END + jnp.log(power), right + _END
    spacing = (last - first) / (_NODES - 1)
    s = first + spacing * np.arange(_NODES, dtype=first.dtype)
    before, after = jnp.exp(left - s), jnp.exp(s - right)
    log_odds = s - before + after
    log_share = log_sigmoid(log_odds)
    return log_share, log_share + log_sigmoid(-log_odds) + jnp.log(spacing * (1 + before + after))
