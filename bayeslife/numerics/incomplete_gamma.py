"""The incomplete gamma function in logarithms, with derivatives of every order in its shape.

It is written for Prentice's variable w = log(G / a) / skew, where G is gamma of shape
a = 1 / skew^2, because w passes smoothly through the standard normal law at skew = 0. There are no
loops: a power series serves G < 2, and a fixed rule over the smaller tail serves the rest.
"""

import math
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.scipy.special import gammaln

from bayeslife.numerics.legendre import unit_rule
from bayeslife.numerics.logspace import log1mexp
from bayeslife.numerics.normal import LOG_ROOT_TWO_PI
from bayeslife.numerics.special import exprels, stirling_remainder

_SERIES_END = 2.0
_TERMS = 24
_NODES = 32
# The rule stops where the density has fallen by this many powers of e.
_FALL = 36.0
_ZETA_3 = 1.2020569031595942
# Below this shape, 1 + a rounds away the digits of log a!, and four terms of its series have them.
_TINY_SHAPE = 1e-3


class LogTails(NamedTuple):
    """The logarithms of F, S and f / S at one point."""

    cdf: Array
    sf: Array
    hazard: Array


def prentice_log_density(w: Any, skew: Any) -> Array:
    """log f(w) = -(e^(skew w) - 1 - skew w) / skew^2 + constant."""
    return -w * w * exprels(skew * w)[1] - (stirling_remainder(skew * skew) + LOG_ROOT_TWO_PI)


def prentice_log_tails(w: Any, skew: Any) -> LogTails:
    """Both tails of w. For skew > 0 they are log P(a, x) and log Q(a, x) at x = a e^(skew w)."""
    mirrored = skew < 0
    sign = jnp.where(mirrored, -1, 1)
    w, skew = sign * w, sign * skew
    # Beyond this the smaller tail underflows even as a logarithm.
    cap = 0.9 * math.log(jnp.finfo(w.dtype).max)
    excess = skew * w - cap
    capped = excess > 0
    w = jnp.where(capped, cap / jnp.where(capped, skew, 1.0), w)
    log_density = prentice_log_density(w, skew)

    by_series = skew * w < jnp.log(_SERIES_END * lax.stop_gradient(skew) ** 2)
    shape = jnp.where(by_series, skew, 1.0) ** -2
    log_x = jnp.where(by_series, skew * w, 0.0) + jnp.log(shape)
    log_mills = _log_mills_ratio(w, skew)
    found = jnp.where(by_series, _log_lower_series(shape, log_x), log_density + log_mills)
    other = log1mexp(found)
    found = jnp.where(capped, -math.inf, found)

    found_is_sf = (~by_series & (w > 0)) != mirrored
    log_sf = jnp.where(found_is_sf, found, other)
    log_hazard = jnp.where(
        found_is_sf & ~by_series, jnp.where(capped, excess, 0.0) - log_mills, log_density - log_sf
    )
    return LogTails(jnp.where(found_is_sf, other, found), log_sf, log_hazard)


def _log_lower_series(a: Array, log_x: Array) -> Array:
    """log P(a, x), accurate relative to 1 - P too, as a tiny shape needs."""
    k = np.arange(1, _TERMS + 1, dtype=a.dtype)
    coefficients = np.cumprod(-1 / k)
    total = jnp.sum(jnp.exp(k * log_x[..., None]) * (coefficients / (a[..., None] + k)), axis=-1)
    tiny = jnp.minimum(a, 1e-2)
    series = math.pi**2 / 12 - tiny * (_ZETA_3 / 3 - tiny * (math.pi**4 / 360))
    log_factorial = jnp.where(
        a < _TINY_SHAPE, tiny * (tiny * series - np.euler_gamma), gammaln(a + 1)
    )
    return a * log_x - log_factorial + jnp.log1p(a * total)


def _log_mills_ratio(w: Array, skew: Array) -> Array:
    """The log of the tail that lies away from 0, over the density at w; skew >= 0."""
    outward = jnp.where(w > 0, 1, -1)
    slope, curvature = outward * w * exprels(skew * w)[0], jnp.exp(skew * w)
    growth = outward * skew
    reach = _reach(*lax.stop_gradient((slope, curvature, growth)))
    nodes, weights = unit_rule(_NODES, w.dtype)
    bend = exprels((growth * reach)[..., None] * nodes)[1] * nodes**2
    fall = (slope * reach)[..., None] * nodes + (curvature * reach * reach)[..., None] * bend
    return jnp.log(reach) + jnp.log(jnp.sum(weights * jnp.exp(-fall), axis=-1))


def _reach(slope: Array, curvature: Array, growth: Array) -> Array:
    """A close upper bound on the distance within which the density falls by ``_FALL``."""
    parabola = 2 * _FALL / (slope + jnp.hypot(slope, jnp.sqrt(2 * _FALL * curvature)))
    rate = jnp.maximum(growth, 1e-10)
    steep = jnp.minimum(parabola, jnp.log1p(rate * (rate * _FALL / curvature + parabola)) / rate)
    # On the shallow side, (e^-z - 1 + z) / z^2 >= 1 / (2 + z) makes the bound a quadratic.
    half = slope + _FALL * growth / 2
    root = jnp.sqrt(half * half + 2 * _FALL)
    return jnp.where(growth > 0, steep, jnp.where(half > 0, 2 * _FALL / (root + half), root - half))
