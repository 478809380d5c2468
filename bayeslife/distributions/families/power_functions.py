"""Laws on a bounded range, made from the uniform: the competitors of Arshad et al."""

import math
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from bayeslife.distributions.base import Lifetime, Tails
from bayeslife.distributions.combinators.alias import Alias
from bayeslife.distributions.combinators.composed import compose
from bayeslife.distributions.combinators.distortions import Exponentiated, LehmannII, MarshallOlkin
from bayeslife.distributions.combinators.sides import Sided, by_side
from bayeslife.numerics.arrays import exponent_limit, namespace
from bayeslife.numerics.logspace import log_hazard_from_tails, softplus


class Uniform(Sided):
    """F(t) = (t - low) / (high - low)."""

    parameters = {"low": "threshold", "high": "upper_bound"}
    _tame = True

    def _log_prob(self, t: Any) -> Array:
        return jnp.zeros_like(t) - jnp.log(self.high - self.low)

    def _tail(self, t: Any, upper: bool) -> Array:
        own, other = by_side(upper, t - self.low, self.high - t)
        return -jnp.log1p(other / own)

    def _rate(self, t: Any, upper: bool) -> Array:
        return -jnp.log(self.high - t if upper else t - self.low)

    def _quantile(self, log_cdf: Any, log_sf: Any) -> Array:
        width = self.high - self.low
        early, late = self.low + width * jnp.exp(log_cdf), self.high - width * jnp.exp(log_sf)
        return jnp.where(log_cdf < log_sf, early, late)

    def _tails(self) -> Tails:
        return Tails(1.0, 1.0, math.inf)

    def _check(self) -> None:
        if np.any(np.asarray(self.low) >= np.asarray(self.high)):
            raise ValueError(f"low must be below high; got low={self.low}, high={self.high}.")


class PowerFunction(Alias):
    """F(t) = (t / high)^exponent on (0, high)."""

    parameters = {"exponent": "shape", "high": "upper_bound"}
    _family = compose(Exponentiated, (Uniform,))

    def _arguments(self) -> dict[str, Any]:
        return {"low": 0.0, "power": self.exponent}

    def _moment(self, order: Any) -> Array:
        finite = order > -self.exponent
        share = self.exponent / jnp.where(finite, self.exponent + order, 1.0)
        return jnp.where(finite, self.high**order * share, math.inf)

    def _mean(self) -> Array:
        return self._moment(1.0)

    def _variance(self) -> Array:
        return self._mean() ** 2 / (self.exponent * (self.exponent + 2))

    def _entropy(self) -> Array:
        return jnp.log(self.high / self.exponent) + 1 - 1 / self.exponent

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        return {"exponent": 1 / log_sd}


class GeneralizedPowerFunction(Alias):
    """S(t) = ((high - t) / (high - low))^exponent on (low, high)."""

    parameters = {"exponent": "shape", "low": "threshold", "high": "upper_bound"}
    _family = compose(LehmannII, (Uniform,))

    def _arguments(self) -> dict[str, Any]:
        return {"power": self.exponent}

    def _check(self) -> None:
        self._law._check()


class ExponentiatedPowerFunction(Alias):
    """F(t) = (1 - ((high - t) / (high - low))^exponent)^power on (low, high)."""

    parameters = {"exponent": "shape", "power": "shape", "low": "threshold", "high": "upper_bound"}
    _family = compose(Exponentiated, (GeneralizedPowerFunction,))

    def _check(self) -> None:
        self._law._check()


class Muhammad(Alias):
    """F(t) = (1 + concentration) t / (t + concentration high) on (0, high).

    It is LehmannMuhammad with power 1.
    """

    parameters = {"concentration": "shape", "high": "upper_bound"}
    _family = compose(MarshallOlkin, (Uniform,))
    _limits = {("concentration", "high"): "the uniform law"}

    def _arguments(self) -> dict[str, Any]:
        return {"low": 0.0, "tilt": self.concentration / (1 + self.concentration)}


class MarshallOlkinPowerFunction(Alias):
    """F(t) = G / (G + tilt (1 - G)) on (0, high), with G = (t / high)^exponent."""

    parameters = {"tilt": "shape", "exponent": "shape", "high": "upper_bound"}
    _family = compose(MarshallOlkin, (PowerFunction,))

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        return cls._family._guess(log_mean, log_sd)


class KumaraswamyPowerFunction(Alias):
    """S(t) = (1 - (t / high)^(exponent inner_power))^power on (0, high).

    Only the product of exponent and inner_power is identified: it is a scaled Kumaraswamy law.
    """

    parameters = {
        "exponent": "shape",
        "inner_power": "shape",
        "power": "shape",
        "high": "upper_bound",
    }
    _family = compose(LehmannII, (compose(Exponentiated, (PowerFunction,)),))

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        return cls._family._guess(log_mean, log_sd)


class Kumaraswamy(Alias):
    """S(t) = (1 - t^concentration1)^concentration0 on (0, 1)."""

    parameters = {"concentration1": "shape", "concentration0": "shape"}
    unit_dependent = True
    _family = compose(LehmannII, (PowerFunction,))

    def _arguments(self) -> dict[str, Any]:
        return {"exponent": self.concentration1, "power": self.concentration0, "high": 1.0}

    def _bounds(self) -> tuple[Any, Any]:
        return 0.0, 1.0

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        xp = namespace(log_mean, log_sd)
        first = 1 / log_sd
        return {
            "concentration1": first,
            "concentration0": xp.exp(
                xp.clip(-first * log_mean - 1, -3.0, exponent_limit(300.0, log_sd))
            ),
        }


class WeibullPowerFunction(Lifetime):
    """H(t) = rate (G / (1 - G))^concentration on (0, high), with G = (t / high)^exponent.

    It is ``Odds(PowerFunction, Weibull)``, with the outer law given by a rate.
    """

    parameters = {
        "rate": "shape",
        "exponent": "shape",
        "concentration": "shape",
        "high": "upper_bound",
    }

    # Written on the log odds, since the odds themselves overflow along this family's ridges.
    def _log_cumulative_hazard(self, t: Any) -> Array:
        depth = self._depth(t)
        return jnp.log(self.rate) - self.concentration * (depth + jnp.log(-jnp.expm1(-depth)))

    def _log_hazard(self, t: Any) -> Array:
        slope = self.concentration * self.exponent / (t * -jnp.expm1(-self._depth(t)))
        return self._log_cumulative_hazard(t) + jnp.log(slope)

    def _depth(self, t: Any) -> Array:
        """-log G."""
        late = 2 * t > self.high
        near = jnp.log1p(jnp.where(late, t - self.high, 0.0) / self.high)
        return -self.exponent * jnp.where(late, near, jnp.log(t) - jnp.log(self.high))

    def _quantile(self, log_cdf: Any, log_sf: Any) -> Array:
        log_hazard = log_hazard_from_tails(log_cdf, log_sf)
        log_odds = (log_hazard - jnp.log(self.rate)) / self.concentration
        return self.high * jnp.exp(-softplus(-log_odds) / self.exponent)

    def _tails(self) -> Tails:
        return Tails(self.exponent * self.concentration, math.inf, math.inf)

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        ones = namespace(log_sd).ones_like(log_sd)
        return {"rate": ones, "exponent": 1 / log_sd, "concentration": 0.7 * ones}


class OddGeneralizedExponentialPowerFunction(Alias):
    """F(t) = (1 - exp(-rate G / (1 - G)))^power on (0, high), with G = (t / high)^exponent.

    It is ``Odds(PowerFunction, ExponentiatedExponential)``.
    """

    parameters = {"rate": "shape", "exponent": "shape", "power": "shape", "high": "upper_bound"}
    _family = compose(Exponentiated, (WeibullPowerFunction,))

    def _arguments(self) -> dict[str, Any]:
        return {"concentration": 1.0}

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        ones = namespace(log_sd).ones_like(log_sd)
        return {"rate": 0.3 * ones, "exponent": 1 / log_sd, "power": ones}
