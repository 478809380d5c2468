"""The logarithm of the standard normal cdf and its inverse, accurate in both tails."""

import math
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array, lax

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
# Below these erfc nears underflow, and six terms of the Mills ratio are exact to rounding.
_FAR_IN_FLOAT64, _FAR_IN_FLOAT32 = -25.0, -10.0


def log_ndtr(z: Any) -> Array:
    """log Phi(z). Unlike JAX's, it keeps its relative accuracy where Phi is close to 1."""
    return _with_slope(z)[0]


def log_normal_hazard(z: Any) -> Array:
    """log[phi(z) / Phi(-z)], also where the two logs are so large that they would cancel."""
    late = z > 0
    log_sf, hazard = _with_slope(-z)
    early = -0.5 * z * z - LOG_ROOT_TWO_PI - log_sf
    return jnp.where(late, jnp.log(jnp.where(late, hazard, 1.0)), early)


def ndtri_from_tails(log_cdf: Any, log_sf: Any) -> Array:
    """The z with these values of log Phi(z) and log Phi(-z)."""
    lower = log_cdf < log_sf
    target = jnp.where(lower, log_cdf, log_sf)
    root = jnp.sqrt(-2 * lax.stop_gradient(target))
    # Abramowitz and Stegun 26.2.22 is within 0.003; each Newton step squares the error.
    z = (2.30753 + 0.27061 * root) / (1 + root * (0.99229 + 0.04481 * root)) - root
    for _ in range(3):
        value, slope = _with_slope(z)
        z = z - (value - target) / slope
    return jnp.where(lower, z, -z)


@jax.custom_jvp
def _with_slope(z: Array) -> tuple[Array, Array]:
    far = z < (_FAR_IN_FLOAT64 if z.dtype == jnp.float64 else _FAR_IN_FLOAT32)
    square = z * z
    w = 1 / square
    mills = (1 - w * (1 - w * (3 - w * (15 - w * (105 - w * 945))))) / -z
    log_density = -0.5 * square - LOG_ROOT_TWO_PI
    tail = 0.5 * lax.erfc(jnp.abs(z) * math.sqrt(0.5))
    positive = z > 0
    below = jnp.log(jnp.where(far, mills, tail)) + jnp.where(far, log_density, 0.0)
    value = jnp.where(positive, jnp.log1p(-tail), below)
    return value, jnp.where(far, 1 / mills, jnp.exp(log_density - value))


@_with_slope.defjvp
def _with_slope_jvp(primals: Any, tangents: Any) -> Any:
    (z,), (change,) = primals, tangents
    value, slope = _with_slope(z)
    return (value, slope), (slope * change, -slope * (z + slope) * change)
