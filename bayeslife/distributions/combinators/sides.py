"""The two tails of a law under one set of names, so that mirror images share their code.

With ``upper`` true the tail is S, its rate is the hazard and its exponent is H = -log S. With
``upper`` false they are F, the reversed hazard f / F, and -log F. All are logarithms.
"""

import functools
import math
from collections.abc import Iterable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from bayeslife.distributions.base import Lifetime
from bayeslife.numerics.logspace import (
    LOG_HALF,
    log_cdf_from_log_hazard,
    log_hazard_from_tails,
)


class Sided(Lifetime):
    """A law that gives each formula once for both tails."""

    def _tail(self, t: Any, upper: bool) -> Array:
        raise NotImplementedError

    def _rate(self, t: Any, upper: bool) -> Array:
        return self._log_prob(t) - self._tail(t, upper)

    def _exponent(self, t: Any, upper: bool) -> Array:
        return log_hazard_from_tails(self._tail(t, not upper), self._tail(t, upper))

    def _log_sf(self, t: Any) -> Array:
        return self._tail(t, True)

    def _log_cdf(self, t: Any) -> Array:
        return self._tail(t, False)

    def _log_hazard(self, t: Any) -> Array:
        return self._rate(t, True)


class Extended(Sided):
    """A view of a law whose formulas also hold off its support. It never leaves a formula."""

    def __init__(self, law: Lifetime) -> None:
        self._law = law

    def _log_prob(self, t: Any) -> Array:
        return self._at("log_prob", t)

    def _tail(self, t: Any, upper: bool) -> Array:
        return self._at("log_sf" if upper else "log_cdf", t)

    def _rate(self, t: Any, upper: bool) -> Array:
        return self._at("log_hazard", t) if upper else super()._rate(t, upper)

    def _at(self, name: str, t: Any) -> Array:
        law, t = self._law._floating(t)
        return law._anywhere(name, t)


def on_positive_times(law: Lifetime) -> Lifetime:
    """The law, extended if some positive time lies off its support."""
    return law if law._has_whole_support() else Extended(law)


def tail(law: Lifetime, t: Any, upper: bool) -> Array:
    """log S or log F."""
    return law._log_sf(t) if upper else law._log_cdf(t)


def exponent(law: Lifetime, t: Any, upper: bool) -> Array:
    """log(-log S) or log(-log F), also where the other tail underflows."""
    if isinstance(law, Sided):
        return law._exponent(t, upper)
    if upper and law._defines("_log_cumulative_hazard"):
        return law._log_cumulative_hazard(t)
    return log_hazard_from_tails(tail(law, t, not upper), tail(law, t, upper))


def rate(law: Lifetime, t: Any, upper: bool) -> Array:
    """log(f / S) or log(f / F)."""
    if isinstance(law, Sided):
        return law._rate(t, upper)
    if upper:
        return law._log_hazard(t)
    if law._defines("_log_cumulative_hazard"):
        # log f - log F loses its digits where both are huge, as under a very steep hazard.
        value, slope = jax.jvp(law._log_cumulative_hazard, (t,), (jnp.ones_like(t),))
        return jnp.log(slope) + log_over_expm1(value)
    return law._log_prob(t) - law._log_cdf(t)


def log_over_expm1(log_x: Any) -> Array:
    """log(x / (e^x - 1)) from log x."""
    return log_x - log_cdf_from_log_hazard(log_x) - jnp.exp(log_x)


def by_side(upper: bool, own: Any, other: Any) -> tuple[Any, Any]:
    """Turns (this tail's value, the other's) into (the lower tail's, the upper's), and back."""
    return (other, own) if upper else (own, other)


def from_smaller(own: Any, other: Any) -> Array:
    """A log probability, taken from its complement's where that is the more accurate."""
    large = other < LOG_HALF
    return jnp.where(large, jnp.log1p(-jnp.exp(jnp.where(large, other, LOG_HALF))), own)


def log_sum(terms: Iterable[Any], weights: Iterable[Any] | None = None) -> Array:
    """log of the sum of weight * e^term, with true derivatives where a weight is 0."""
    terms = list(terms)
    if weights is None:
        peak = _peak(terms)
        total = functools.reduce(jnp.add, [jnp.exp(term - peak) for term in terms])
    else:
        pairs = list(zip(weights, terms, strict=True))
        peak = _peak([jnp.where(weight > 0, term, -math.inf) for weight, term in pairs])
        # Only a term of no weight can exceed the peak.
        total = functools.reduce(
            jnp.add, [weight * jnp.exp(jnp.minimum(term - peak, 60.0)) for weight, term in pairs]
        )
    empty = total == 0
    value = peak + jnp.log(jnp.where(empty, 1.0, total))
    return jnp.where(empty, -math.inf, value)


def log_sum_over_nodes(terms: Array) -> Array:
    """log of the sum of e^term over the last axis, for finite terms."""
    peak = jax.lax.stop_gradient(terms).max(-1)
    return peak + jnp.log(jnp.exp(terms - peak[..., None]).sum(-1))


def _peak(terms: list[Any]) -> Array:
    peak = functools.reduce(jnp.maximum, map(jax.lax.stop_gradient, terms))
    return jnp.where(jnp.isinf(peak), 0.0, peak)
