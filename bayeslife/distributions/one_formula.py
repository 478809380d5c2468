"""The tails of a law that gives only its hazard or only its density."""

import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from bayeslife.distributions.integrals import bounds, pair
from bayeslife.numerics.elementwise import elementwise
from bayeslife.numerics.logspace import log1mexp
from bayeslife.numerics.marching import log_integral
from bayeslife.numerics.quadrature import least_accuracy


@elementwise
def log_cumulative_hazard(law: Any, t: Array) -> Array:
    """log H, from the hazard."""
    return log_integral(law._log_hazard, *bounds(law), t, False, density=False)


@elementwise
def log_tails(law: Any, t: Array) -> Array:
    """log F and log S on the last axis, from the density; NaN unless the two add up to 1."""
    log_cdf, log_sf = jax.vmap(
        lambda upper: log_integral(law._log_prob, *bounds(law), t, upper, density=True)
    )(np.array([False, True]))
    if law._defective:
        log_sf = jnp.logaddexp(log_sf, law._log_cured())
    is_whole = jnp.abs(jnp.logaddexp(log_cdf, log_sf)) < least_accuracy(t)
    early = log_cdf < log_sf
    smaller = jnp.where(early, log_cdf, log_sf) * jnp.where(is_whole, 1.0, math.nan)
    larger = jnp.where(smaller == -math.inf, 0.0, log1mexp(smaller))
    return jnp.where(pair(early, ~early), smaller, larger)
