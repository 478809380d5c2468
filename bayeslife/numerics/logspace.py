"""Arithmetic on logarithms of probabilities, accurate in both tails and safe to differentiate."""

import math
from typing import Any

import jax.numpy as jnp
from jax import Array

LOG_HALF = -math.log(2.0)
#: A term below e to this power is lost beside 1, even in float64.
LOG_ROUNDING = -40.0
# Below this logarithm x, log(1 - exp(-e^x)) is x - e^x / 2 to double precision.
_SMALL_LOG = -18.0
# Past this log H, S underflows, so that log F is 0.
_CERTAIN = 7.0


def log1mexp(x: Any) -> Array:
    """log(1 - e^x) for x <= 0."""
    near_zero = x > LOG_HALF
    return jnp.where(
        near_zero,
        jnp.log(-jnp.expm1(jnp.where(near_zero, x, -1.0))),
        jnp.log1p(-jnp.exp(jnp.where(near_zero, -1.0, x))),
    )


def complement(log_p: Any) -> Array:
    """log(1 - p), where rounding may have put p at or above 1; derivatives stay finite."""
    below = ~(jnp.asarray(log_p) >= 0)
    return jnp.where(below, log1mexp(jnp.where(below, log_p, -1.0)), -math.inf)


def vanishes(log: Any) -> Array:
    """Whether e^log is below ``nearly_zero``, where its log's second derivatives may overflow."""
    return log < math.log(nearly_zero(log))


def log_density(log_rate: Any, log_tail: Any) -> Array:
    """log f from a tail and its rate, which may have overflowed where the tail is spent."""
    return jnp.where(vanishes(log_tail) & ~jnp.isfinite(log_rate), -math.inf, log_rate + log_tail)


def log_cdf_from_log_hazard(log_cumulative_hazard: Any) -> Array:
    """log(1 - exp(-H)) from log H, also where H underflows or overflows."""
    small = log_cumulative_hazard < _SMALL_LOG
    # The cap keeps the derivatives from being 0 * inf.
    is_capped = small | (log_cumulative_hazard > _CERTAIN)
    moderate = jnp.where(is_capped, _CERTAIN, log_cumulative_hazard)
    tiny = jnp.where(small, log_cumulative_hazard, _SMALL_LOG)
    return jnp.where(small, tiny - jnp.exp(tiny) / 2, log1mexp(-jnp.exp(moderate)))


def log_hazard_from_tails(log_cdf: Any, log_sf: Any) -> Array:
    """log H = log(-log S) from the two logs of one probability, also where H underflows."""
    small = log_cdf < _SMALL_LOG
    return jnp.where(small, log_cdf + jnp.exp(log_cdf) / 2, jnp.log(jnp.where(small, 1.0, -log_sf)))


def softplus(x: Any) -> Array:
    """log(1 + e^x), with true derivatives of every order at 0."""
    positive = x > 0
    return jnp.where(positive, x, 0.0) + jnp.log1p(jnp.exp(jnp.where(positive, -x, x)))


def nearly_zero(like: Any) -> float:
    """A positive number so small that it stands for 0, yet whose square does not underflow."""
    return float(jnp.finfo(jnp.result_type(like, float)).tiny) ** 0.4


def kept_positive(distance: Any) -> Array:
    """A distance from an edge that rounding may have made 0 or negative."""
    return jnp.where(distance <= 0, nearly_zero(distance), distance)
