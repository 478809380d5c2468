"""Moments of every kind, and the measures made from them."""

import math
from typing import Any, Literal

import jax.numpy as jnp
from jax import Array

from bayeslife.distributions import declared, evaluate, integrals
from bayeslife.distributions.integrals import bounds, lacks_moment
from bayeslife.errors import suggestion, whole_number
from bayeslife.properties.arguments import check_positive, numeric
from bayeslife.properties.residual import log_cdf_area


@numeric
def mean(law: Any) -> Array:
    """E X, the mean time to failure."""
    return evaluate.mean(law)


@numeric
def variance(law: Any) -> Array:
    """E (X - mean)^2."""
    return evaluate.variance(law)


@numeric
def moment(law: Any, order: Any) -> Array:
    """E X^order, for any real order, fractional or negative.

    If X may be negative, such orders give NaN.

    >>> from bayeslife import Weibull
    >>> round(float(moment(Weibull(scale=3.0, concentration=2.0), 2)), 3)
    9.0
    """
    return evaluate.moment(law, order)


def central_moment(law: Any, order: int) -> Array:
    """E (X - mean)^order, for one whole order. NaN if the mean is infinite."""
    return _about_mean(law, order=whole_number("order", order, 1), cumulative=False)


def cumulant(law: Any, order: int) -> Array:
    """The derivative of this whole order of the cumulant generating function at 0."""
    order = whole_number("order", order, 1)
    return mean(law) if order == 1 else _about_mean(law, order=order, cumulative=True)


@numeric
def _about_mean(law: Any, *, order: int, cumulative: bool) -> Array:
    unit, central = central_moments(law, order)
    value = central[order]
    if cumulative:
        cumulants: dict[int, Array] = {}
        for n in range(2, order + 1):
            lower = (
                math.comb(n - 1, k - 1) * cumulants[k] * central[n - k] for k in range(2, n - 1)
            )
            cumulants[n] = central[n] - sum(lower)
        value = cumulants[order]
    return jnp.where(lacks_moment(law, 1.0), math.nan, value * unit**order)


def central_moments(law: Any, highest: int) -> tuple[Array, list[Any]]:
    """A unit of time, and in it the central moments of orders 0 ... highest."""
    _, unit, moments = integrals.median_and_moments(law, highest)
    raw = [1.0, *moments]
    central: list[Any] = [1.0, 0.0 * raw[1]]
    for n in range(2, highest + 1):
        value = sum(math.comb(n, k) * raw[k] * (-raw[1]) ** (n - k) for k in range(n + 1))
        central.append(jnp.where(lacks_moment(law, n), math.inf, value))
    return unit, central


@numeric
def skewness(law: Any) -> Array:
    """E (X - mean)^3 / variance^1.5. NaN if the variance is infinite."""
    _, central = central_moments(law, 3)
    return central[3] / central[2] ** 1.5


@numeric
def kurtosis(law: Any) -> Array:
    """The excess kurtosis, E (X - mean)^4 / variance^2 - 3. NaN if the variance is infinite."""
    _, central = central_moments(law, 4)
    return central[4] / central[2] ** 2 - 3


@numeric
def dispersion_index(law: Any) -> Array:
    """variance / mean."""
    return evaluate.variance(law) / evaluate.mean(law)


@numeric
def coefficient_of_variation(law: Any) -> Array:
    """The standard deviation over the mean."""
    return jnp.sqrt(evaluate.variance(law)) / evaluate.mean(law)


@numeric
def incomplete_moment(law: Any, order: Any, t: Any, *, upper: bool = False) -> Array:
    """E[X^order; X <= t], or with ``upper`` E[X^order; X > t]. The two add up to the moment."""
    check_positive(law, "incomplete_moment")
    low, high = bounds(law)
    start, end = (t, high) if upper else (low, t)
    value = jnp.exp(integrals.log_partial_moment(law, order, start, end))
    if upper and declared.is_defective(type(law)):
        never = jnp.where(order == 0, jnp.exp(evaluate.log_cured(law)), 0.0)
        value = jnp.where(integrals.has_cure(law) & (order > 0), math.inf, value + never)
    return jnp.where(jnp.isnan(t), t, value)


@numeric
def mean_deviation(law: Any, *, about: Literal["mean", "median"] = "mean") -> Array:
    """E |X - c|, where c is the mean or the median."""
    if about not in ("mean", "median"):
        raise ValueError(f"Unknown centre {about!r}. {suggestion(str(about), ['mean', 'median'])}")
    average = evaluate.mean(law)
    centre = average if about == "mean" else law.icdf(0.5)
    value = average - centre + 2 * jnp.exp(log_cdf_area(law, centre))
    return jnp.where(average == math.inf, math.inf, value)
