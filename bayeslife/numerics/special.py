"""Remainders of series, which keep their digits and their derivatives where a limit is taken."""

from typing import Any

import jax.numpy as jnp
from jax import Array
from jax.scipy.special import digamma, gammaln

from bayeslife.numerics.normal import LOG_ROOT_TWO_PI

# Below these each series is exact to rounding, and above them its direct form cancels little.
_EXPREL_SERIES, _STIRLING_SERIES, _DIGAMMA_SERIES = 0.15, 0.1, 0.05


def exprels(z: Any) -> tuple[Array, Array]:
    """(e^z - 1) / z and (e^z - 1 - z) / z^2, which are 1 and 1/2 at z = 0."""
    small = jnp.abs(z) < _EXPREL_SERIES
    near, far = jnp.where(small, z, 0.0), jnp.where(small, 1.0, z)
    # Bernoulli's series, z / (e^z - 1) = 1 - z c, is half as long as Taylor's.
    square = near * near
    c = 0.5 - near * (1 / 12 - square * (1 / 720 - square * (1 / 30240 - square / 1209600)))
    first = jnp.where(small, 1 / (1 - near * c), jnp.expm1(far) / far)
    return first, jnp.where(small, c * first, (first - 1) / far)


def exprel(z: Any) -> Array:
    """(e^z - 1) / z, which is 1 at z = 0."""
    return exprels(z)[0]


def log_exprel(z: Any) -> Array:
    """log[(e^z - 1) / z], also where e^z overflows."""
    positive = z > 0
    return jnp.where(positive, z, 0.0) + jnp.log(exprel(jnp.where(positive, -z, z)))


def stirling_remainder(v: Any) -> Array:
    """log Gamma(a) less Stirling's approximation of it, as a function of v = 1 / a >= 0."""
    small = v < _STIRLING_SERIES
    near, a = jnp.where(small, v, 0.0), 1 / jnp.where(small, 1.0, v)
    s = near * near
    rest = 1 / 1680 - s * (1 / 1188 - s * (691 / 360360))
    series = 1 / 12 - s * (1 / 360 - s * (1 / 1260 - s * rest))
    direct = gammaln(a) - (a - 0.5) * jnp.log(a) + a - LOG_ROOT_TWO_PI
    return jnp.where(small, near * series, direct)


def digamma_remainder(v: Any) -> Array:
    """a (log a - digamma(a)) as a function of v = 1 / a >= 0, which is 1/2 at v = 0."""
    small = v < _DIGAMMA_SERIES
    near, a = jnp.where(small, v, 0.0), 1 / jnp.where(small, 1.0, v)
    s = near * near
    series = 0.5 + near * (1 / 12 - s * (1 / 120 - s * (1 / 252 - s * (1 / 240 - s / 132))))
    return jnp.where(small, series, a * (jnp.log(a) - digamma(a)))
