"""The family of Jha and Kumaran."""

import math
from typing import Any

import jax.numpy as jnp
from jax import Array, lax

from bayeslife.distributions import derived
from bayeslife.distributions.base import Lifetime, Tails
from bayeslife.distributions.roles import Role
from bayeslife.numerics.arrays import namespace
from bayeslife.numerics.logspace import log_cdf_from_log_hazard
from bayeslife.numerics.special import exprels

_NEWTON_STEPS = 8
# By this age F rounds to 1 whatever the concentration.
_CERTAIN_AGE = 10.0


class MinExponentialTeissier(Lifetime):
    """H(t) = exp(u) - 1 - u + concentration u, with u = rate t.

    It is the first of two failures: wear-out by Teissier's law, and chance at the constant hazard
    rate * concentration. Jha and Kumaran write theta and lambda. The hazard rises.

    >>> round(float(MinExponentialTeissier(rate=0.5, concentration=2.0).hazard(0.0)), 4)
    1.0
    """

    parameters = {"rate": "rate", "concentration": Role("shape", "nonnegative")}
    _limits = {
        ("concentration", "low"): "the Teissier law",
        ("concentration", "high"): "an exponential law",
        ("rate", "low"): "an exponential law",
    }

    def _cumulative_hazard(self, t: Any) -> Array:
        age = self.rate * t
        return age * _mean_hazard(age, self.concentration)

    def _log_prob(self, t: Any) -> Array:
        # A log density needs no relative accuracy near 0, which saves the series.
        overflow = math.log(jnp.finfo(jnp.result_type(t)).max) - 1
        last = lax.stop_gradient(overflow / self.rate)
        age = self.rate * jnp.minimum(t, last)
        grown = jnp.expm1(age)
        log_sf = (1 - self.concentration) * age - grown - jnp.where(t > last, math.inf, 0.0)
        return jnp.log(self.rate) + jnp.log(self.concentration + grown) + log_sf

    def _log_cdf(self, t: Any) -> Array:
        age = jnp.minimum(self.rate * t, _CERTAIN_AGE)
        log_mean_hazard = jnp.log(_mean_hazard(age, self.concentration))
        return log_cdf_from_log_hazard(jnp.log(age) + log_mean_hazard)

    def _log_hazard(self, t: Any) -> Array:
        age = self.rate * t
        return age + jnp.log(self.rate * (self.concentration * jnp.exp(-age) - jnp.expm1(-age)))

    def _quantile(self, log_cdf: Any, log_sf: Any) -> Array:
        # The closed form in Lambert's W overflows near concentration 1. H is convex, so Newton's
        # method descends to the root from these upper bounds.
        target, chance, rate = lax.stop_gradient((-log_sf, self.concentration, self.rate))
        start = jnp.fmin(target / chance, jnp.fmin(jnp.sqrt(2 * target), jnp.log(2 + 2 * target)))

        def step(_: Any, age: Array) -> Array:
            change = (age * _mean_hazard(age, chance) - target) / (chance + jnp.expm1(age))
            return jnp.where(jnp.isfinite(change), age - change, age)

        t = lax.fori_loop(0, _NEWTON_STEPS, step, start) / rate
        return derived.follow_root(self, log_cdf - log_sf, t)

    def _mean(self) -> Array:
        return derived.mean_by_quantiles(self)

    def _tails(self) -> Tails:
        return Tails(jnp.where(self.concentration > 0, 1.0, 2.0), math.inf, math.inf)

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        xp = namespace(log_mean, log_sd)
        return {"rate": 0.5 * xp.exp(-log_mean), "concentration": xp.full_like(log_mean, 0.5)}


def _mean_hazard(age: Any, concentration: Any) -> Array:
    return concentration + age * exprels(age)[1]
