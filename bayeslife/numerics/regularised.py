"""The logs of the regularised incomplete gamma and beta functions, with every derivative."""

import math
from typing import Any

import jax.numpy as jnp
from jax import Array, lax

from bayeslife.numerics.elementwise import elementwise
from bayeslife.numerics.incomplete_gamma import prentice_log_tails
from bayeslife.numerics.logspace import log1mexp
from bayeslife.numerics.normal import LOG_ROOT_TWO_PI
from bayeslife.numerics.special import exprels, stirling_remainder
from bayeslife.numerics.traces import Substitutes

# The continued fraction is slowest at the mean: it needs about 100 terms if one shape is tiny
# beside the other, and a number that grows as the cube root of the smaller if both are large.
_LEAST_TERMS = 120
_TERMS_PER_ROOT = 8
_MOST_TERMS = 100_000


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
    y, valid = 1 - x, (a > 0) & (b > 0) & (x >= 0) & (x <= 1)
    excess = b * x - a * y
    # log(x^a y^b / B(a, b)) by Stirling's formula, so that large shapes cost no digits.
    log_front = 0.5 * jnp.log(a / (a + b) * b) - LOG_ROOT_TWO_PI + stirling_remainder(1 / (a + b))
    for shape, share, change in ((a, x, excess / a), (b, y, -excess / b)):
        is_near = 2 * jnp.abs(change) < 1
        u = jnp.where(is_near, jnp.log1p(change), jnp.log(share) + _log_ratio(a + b, shape))
        log_front -= shape * u * u * exprels(u)[1] + stirling_remainder(1 / shape)
    direct = excess < y - x
    first, second = jnp.where(direct, a, b), jnp.where(direct, b, a)
    fraction = _beta_fraction(
        first, second, jnp.where(direct, x, y), jnp.where(direct, -1, 1) * excess
    )
    log_tail = jnp.minimum(log_front - jnp.log(fraction), 0.0)
    value = jnp.where(direct, log_tail, log1mexp(log_tail))
    value = jnp.where(x == 0, -math.inf, jnp.where(x == 1, 0.0, value))
    return jnp.where(valid, value, math.nan)


def _beta_fraction(a: Array, b: Array, x: Array, gap: Array) -> Array:
    """x^a (1 - x)^b / (B I), as DiDonato and Morris (1992) write it; gap is a - (a + b) x.

    It is summed from its far end. A test of convergence would stop at a whole b, where the
    fraction ends but its derivatives do not.
    """
    count = lax.stop_gradient(_LEAST_TERMS + _TERMS_PER_ROOT * jnp.cbrt(jnp.minimum(a, b)))
    reachable = count < _MOST_TERMS

    def step(state: tuple[Array, Array]) -> tuple[Array, Array]:
        m, rest = state
        below = a + (2 * m - 1)
        share = m * (b - m) * x / below
        denominator = m + share + (a + m) / (below + 2) * (gap + 1 + m * (2 - x))
        return m - 1, (a + (m - 1)) / below * (a + b + (m - 1)) * x * share / (denominator + rest)

    start = jnp.where(reachable, jnp.ceil(count), 0.0), jnp.zeros_like(x)
    rest = lax.while_loop(lambda state: state[0] > 0, step, start)[1]
    return jnp.where(reachable, a / (a + 1) * (gap + 1) + rest, math.nan)
