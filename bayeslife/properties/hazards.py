"""Functions of a time: the hazard and its relatives."""

import math
from typing import Any

import jax.numpy as jnp
from jax import Array

from bayeslife.distributions.integrals import log_at
from bayeslife.numerics.logspace import LOG_ROUNDING
from bayeslife.properties.arguments import check_positive, numeric


@numeric
def survival(law: Any, t: Any) -> Array:
    """S(t), the chance of surviving past t."""
    return jnp.exp(log_at(law, "log_sf", t))


@numeric
def hazard(law: Any, t: Any) -> Array:
    """h(t) = f(t) / S(t)."""
    return jnp.exp(log_at(law, "log_hazard", t))


@numeric
def cumulative_hazard(law: Any, t: Any) -> Array:
    """H(t) = -log S(t)."""
    return 0.0 - log_at(law, "log_sf", t)


@numeric
def reversed_hazard(law: Any, t: Any) -> Array:
    """f(t) / F(t)."""
    return jnp.exp(log_at(law, "log_prob", t) - log_at(law, "log_cdf", t))


@numeric
def mills_ratio(law: Any, t: Any) -> Array:
    """S(t) / f(t), the reciprocal of the hazard."""
    return jnp.exp(-log_at(law, "log_hazard", t))


@numeric
def odds(law: Any, t: Any) -> Array:
    """F(t) / S(t), the odds of failing by t."""
    return jnp.exp(log_at(law, "log_cdf", t) - log_at(law, "log_sf", t))


@numeric
def ageing_intensity(law: Any, t: Any) -> Array:
    """t h(t) / H(t): above 1 where a unit wears out, and a Weibull law's shape at every age."""
    check_positive(law, "ageing_intensity")
    log_cdf = log_at(law, "log_cdf", t)
    # H equals F, whose log is known, long before either underflows.
    log_cumulative = jnp.where(log_cdf < LOG_ROUNDING, log_cdf, jnp.log(-log_at(law, "log_sf", t)))
    return t * jnp.exp(log_at(law, "log_hazard", t) - log_cumulative)


@numeric
def conditional_survival(law: Any, t: Any, duration: Any) -> Array:
    """S(t + duration) / S(t), the chance that a unit of age t lasts that much longer."""
    value = jnp.exp(log_at(law, "log_sf", t + duration) - log_at(law, "log_sf", t))
    return jnp.where(duration >= 0, value, math.nan)


@numeric
def reversed_conditional_survival(law: Any, t: Any, duration: Any) -> Array:
    """F(t - duration) / F(t), the chance that a unit found failed at t has been so that long."""
    value = jnp.exp(log_at(law, "log_cdf", t - duration) - log_at(law, "log_cdf", t))
    return jnp.where(duration >= 0, value, math.nan)
