"""The logs of the regularised incomplete gamma and beta functions, with every derivative."""

import math
from typing import Any

import jax.numpy as jnp
from jax import Array

from bayeslife.numerics import incomplete_beta
from bayeslife.numerics.elementwise import elementwise
from bayeslife.numerics.incomplete_gamma import prentice_log_tails
from bayeslife.numerics.traces import Substitutes


def log_gammainc(a: Any, x: Any) -> Array:
    """log P(a, x): the log of the integral of t^(a - 1) e^-t / Gamma(a) from 0 to x.

    It is accurate where P underflows and where it rounds to 1, and twice differentiable in both
    arguments, which broadcast. It is NaN unless a > 0 and x >= 0.

    >>> round(float(log_gammainc(400.0, 3.0)))
    -1564
    """
    return _log_lower_gamma(*_arrays(a, x))


def log_gammaincc(a: Any, x: Any) -> Array:
    """log Q(a, x) = log(1 - P(a, x)), with the accuracy and derivatives of ``log_gammainc``.

    >>> round(float(log_gammaincc(1.0, 900.0)))
    -900
    """
    return _log_upper_gamma(*_arrays(a, x))


def log_betainc(a: Any, b: Any, x: Any) -> Array:
    """log I_x(a, b): the log of the integral of t^(a - 1) (1 - t)^(b - 1) / B(a, b) from 0 to x.

    It is accurate in both tails, and twice differentiable in every argument; they broadcast. The
    log of 1 - I is ``log_betainc(b, a, 1 - x)``. It is NaN unless a, b > 0 and 0 <= x <= 1.

    >>> round(float(log_betainc(2000.0, 1.0, 0.5)))
    -1386
    """
    return _log_beta(*_arrays(a, b, x))


#: For JAX's own functions, which lack derivatives in their shapes.
DIFFERENTIABLE: Substitutes = {
    "igamma": lambda a, x: jnp.exp(log_gammainc(a, x)),
    "igammac": lambda a, x: jnp.exp(log_gammaincc(a, x)),
    "regularized_incomplete_beta": lambda a, b, x: jnp.exp(log_betainc(a, b, x)),
}


def _arrays(*values: Any) -> list[Any]:
    return [value if isinstance(value, int | float) else jnp.asarray(value) for value in values]


def _log_gamma_tail(a: Array, x: Array, upper: bool) -> Array:
    root = jnp.sqrt(a)
    tails = prentice_log_tails(root * _log_ratio(x, a), 1 / root)
    end = jnp.where((x == 0) == upper, 0.0, -math.inf)
    value = jnp.where((x == 0) | (x == math.inf), end, tails.sf if upper else tails.cdf)
    return jnp.where((a > 0) & (x >= 0), value, math.nan)


_log_lower_gamma = elementwise(lambda a, x: _log_gamma_tail(a, x, False))
_log_upper_gamma = elementwise(lambda a, x: _log_gamma_tail(a, x, True))


def _log_ratio(x: Array, y: Array) -> Array:
    """log(x / y), accurate near 0 and where the ratio would overflow."""
    return jnp.where(2 * jnp.abs(x - y) < y, jnp.log1p((x - y) / y), jnp.log(x) - jnp.log(y))


@elementwise
def _log_beta(a: Array, b: Array, x: Array) -> Array:
    valid, width = (a > 0) & (b > 0) & (x >= 0) & (x <= 1), jnp.sqrt(1 / a + 1 / b)
    shapes = incomplete_beta.shapes_of((1 / a - 1 / b) / width, 2 / (a + b))
    value = incomplete_beta.log_tails(_log_ratio(b * x, a * (1 - x)) / width, shapes).cdf
    value = jnp.where(x == 0, -math.inf, jnp.where(x == 1, 0.0, value))
    return jnp.where(valid, value, math.nan)
