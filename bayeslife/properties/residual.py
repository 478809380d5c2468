"""The life that is left at an age, and the time since a failure that was found at one."""

import math
from typing import Any

import jax.numpy as jnp
from jax import Array

from bayeslife.distributions import declared, evaluate
from bayeslife.distributions.integrals import (
    bounds,
    lacks_moment,
    log_at,
    log_partial_moment,
    log_survival_area,
    over,
)
from bayeslife.properties.arguments import check_positive, numeric


@numeric
def mean_residual_life(law: Any, t: Any) -> Array:
    """E[X - t | X > t]. NaN past the end of the support, where no unit is left.

    >>> from bayeslife import Exponential
    >>> round(float(mean_residual_life(Exponential(rate=0.25), 10.0)), 3)
    4.0
    """
    low, high = bounds(law)
    start = jnp.where(t > low, t, low)
    log_area = log_survival_area(law, start, high)
    value = start - t + jnp.exp(log_area - log_at(law, "log_sf", start))
    value = jnp.where(t < high, value, jnp.where((t == high) & (t < math.inf), 0.0, math.nan))
    return jnp.where(lacks_moment(law, 1.0) & ~jnp.isnan(t), math.inf, value)


@numeric
def residual_moment(law: Any, order: Any, t: Any) -> Array:
    """E[(X - t)^order | X > t]."""
    log_moment = log_partial_moment(law, order, t, bounds(law)[1], t)
    value = jnp.where(order == 0, 1.0, jnp.exp(log_moment - log_at(law, "log_sf", t)))
    return jnp.where(lacks_moment(law, order) & ~jnp.isnan(t), math.inf, value)


@numeric
def residual_variance(law: Any, t: Any) -> Array:
    """Var(X | X > t)."""
    centre = t + mean_residual_life(law, t)
    below = log_partial_moment(law, 2.0, t, centre, centre)
    above = log_partial_moment(law, 2.0, centre, bounds(law)[1], centre)
    value = jnp.exp(jnp.logaddexp(below, above) - log_at(law, "log_sf", t))
    value = jnp.where(jnp.isnan(centre), centre, value)
    return jnp.where(lacks_moment(law, 2.0) & ~jnp.isnan(t), math.inf, value)


@numeric
def reversed_residual_moment(law: Any, order: Any, t: Any) -> Array:
    """E[(t - X)^order | X <= t]. NaN where no unit can have failed yet."""
    log_moment = log_partial_moment(law, order, bounds(law)[0], t, t)
    return jnp.exp(log_moment - log_at(law, "log_cdf", t))


@numeric
def mean_inactivity_time(law: Any, t: Any) -> Array:
    """E[t - X | X <= t], also called the mean past lifetime."""
    high = bounds(law)[1]
    end = jnp.where(t < high, t, high)
    return t - end + jnp.exp(log_cdf_area(law, end) - log_at(law, "log_cdf", end))


@numeric
def strong_mean_inactivity_time(law: Any, t: Any) -> Array:
    """E[t^2 - X^2 | X <= t]."""
    check_positive(law, "strong_mean_inactivity_time")
    low, high = bounds(law)
    end = jnp.where(t < high, t, high)
    area = over(law, lambda x: (jnp.log(2 * x) + evaluate.inside(law, "log_cdf", x), 1.0), low, end)
    value = (t - end) * (t + end) + jnp.exp(area.log[0] - log_at(law, "log_cdf", end))
    return jnp.where(t > low, value, math.nan)


@numeric
def restricted_mean(law: Any, t: Any) -> Array:
    """E min(X, t), the area under S up to t. It is finite even where the mean is not.

    The area starts at 0, so a negative life counts as 0.
    """
    low, high = bounds(law)
    if declared.on_real_line(type(law)):
        low = jnp.zeros_like(low)
    end = jnp.where(t < high, t, high)
    value = low + jnp.exp(log_survival_area(law, low, end))
    if declared.is_defective(type(law)):
        cured = jnp.exp(evaluate.log_cured(law))
        value += jnp.where((t > high) & (cured > 0), (t - high) * cured, 0.0)
    value = jnp.where((t == math.inf) & lacks_moment(law, 1.0), math.inf, value)
    return jnp.where(t > low, value, t)


def log_cdf_area(law: Any, t: Array) -> Array:
    """The log of the integral of F up to a time no later than the end of the support."""
    low = bounds(law)[0]
    return jnp.where(
        t <= low,
        -math.inf,
        over(law, lambda x: (evaluate.inside(law, "log_cdf", x), 1.0), low, t).log[0],
    )
