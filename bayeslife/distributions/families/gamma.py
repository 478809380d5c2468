"""The gamma law and Prentice's generalisation of it."""

import math
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from bayeslife.distributions import derived
from bayeslife.distributions.base import Lifetime, Tails
from bayeslife.numerics.arrays import namespace
from bayeslife.numerics.incomplete_gamma import prentice_log_density, prentice_log_tails
from bayeslife.numerics.normal import LOG_ROOT_TWO_PI
from bayeslife.numerics.special import digamma_remainder, exprels, stirling_remainder

# A gamma draw errs by eps / skew and the expansion by skew^2, which meet at this power of eps.
_SLIGHT = 1 / 3


class _Prentice(Lifetime):
    """A law whose log time is loc + scale w, for Prentice's variable w."""

    def _form(self) -> tuple[Any, Any, Any]:
        """Prentice's loc, scale and skew."""
        raise NotImplementedError

    def _standard(self, t: Any) -> tuple[Array, Any]:
        loc, scale, skew = self._form()
        return (jnp.log(t) - loc) / scale, skew

    def _log_prob(self, t: Any) -> Array:
        return prentice_log_density(*self._standard(t)) - jnp.log(t) - jnp.log(self._form()[1])

    def _log_hazard(self, t: Any) -> Array:
        return prentice_log_tails(*self._standard(t)).hazard - jnp.log(t) - jnp.log(self._form()[1])

    def _log_cdf(self, t: Any) -> Array:
        return prentice_log_tails(*self._standard(t)).cdf

    def _log_sf(self, t: Any) -> Array:
        return prentice_log_tails(*self._standard(t)).sf

    def _interior(self) -> Array:
        return jnp.exp(self._form()[0])

    def _sample(self, key: Any, shape: tuple[int, ...]) -> Array:
        loc, scale, skew = jax.lax.stop_gradient(self._form())
        w = prentice_draws(key, skew, shape)
        return derived.differentiable_draws(self, jnp.exp(loc + scale * w))

    def _log_standard_moment(self, order: Any) -> Array:
        """log E exp(order scale w)."""
        _, scale, skew = self._form()
        power = order * scale
        return log_gamma_moment(power**2, power * skew, skew**2)

    def _moment(self, order: Any) -> Array:
        return jnp.exp(order * self._form()[0] + self._log_standard_moment(order))

    def _entropy(self) -> Array:
        loc, scale, skew = self._form()
        constant = LOG_ROOT_TWO_PI + stirling_remainder(skew**2)
        return loc + jnp.log(scale) + constant + (1 - scale * skew) * digamma_remainder(skew**2)


class Gamma(_Prentice):
    """f(t) = rate^concentration t^(concentration - 1) exp(-rate t) / Gamma(concentration).

    The hazard tends to the rate: from above if the concentration is below 1, otherwise from below.

    >>> float(Gamma(concentration=3.0, rate=2.0).mean)
    1.5
    """

    parameters = {"concentration": "shape", "rate": "rate"}
    _unimodal = True
    _tame = True

    def _form(self) -> tuple[Any, Any, Any]:
        skew = 1 / jnp.sqrt(self.concentration)
        return jnp.log(self.concentration / self.rate), skew, skew

    def _standard(self, t: Any) -> tuple[Array, Any]:
        root = jnp.sqrt(self.concentration)
        return root * jnp.log(t * (self.rate / self.concentration)), 1 / root

    def _mean(self) -> Array:
        return self.concentration / self.rate

    def _variance(self) -> Array:
        return self.concentration / self.rate**2

    def _tails(self) -> Tails:
        return Tails(self.concentration, math.inf, self.rate)

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        xp = namespace(log_mean, log_sd)
        # The variance of log time is trigamma(a), which is close to 1 / a + 1 / (2 a^2).
        shape = (1 + xp.sqrt(1 + 2 * log_sd**2)) / (2 * log_sd**2)
        return {"concentration": shape, "rate": shape * xp.exp(-log_mean - 0.5 / shape)}


class GeneralizedGamma(_Prentice):
    """log T = loc + scale log(skew^2 G) / skew, where G is gamma with shape 1 / skew^2.

    This is Prentice's form (1974), whose mu, sigma and Q are loc, scale and skew. It is LogNormal
    at skew 0, Weibull at 1, InverseWeibull at -1 and Gamma where skew equals scale. A positive
    skew lengthens the lower tail of log time.
    """

    parameters = {"loc": "log_scale", "scale": "shape", "skew": "real"}
    _limits = {
        ("skew", "high"): "a power function law",
        ("skew", "low"): "a Pareto law",
    }
    _edge_in_limit = True

    def _form(self) -> tuple[Any, Any, Any]:
        return self.loc, self.scale, self.skew

    def _variance(self) -> Array:
        return variance_from_logs(self.loc, *map(self._log_standard_moment, (1.0, 2.0)))

    def _tails(self) -> Tails:
        scale, skew = self.scale, self.skew
        index = 1 / (scale * jnp.abs(jnp.where(skew == 0, 1.0, skew)))
        rate = jnp.where(skew > scale, math.inf, 0.0)
        return Tails(
            jnp.where(skew > 0, index, math.inf),
            jnp.where(skew < 0, index, math.inf),
            jnp.where(skew == scale, index * jnp.exp(-self.loc), rate),
        )

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        return {"loc": log_mean, "scale": log_sd}

    @classmethod
    def _far_guesses(cls, log_first: Any, log_last: Any, log_sd: Any) -> list[dict[str, Any]]:
        ends = ((log_first, -12.0), (log_last, 12.0))
        return [{"loc": loc, "scale": log_sd / 12, "skew": skew} for loc, skew in ends]


def prentice_draws(key: Any, skew: Array, shape: tuple[int, ...]) -> Array:
    """Draws of Prentice's variable w."""
    gamma_key, normal_key = jax.random.split(key)
    # Near skew 0 a gamma draw has too few digits, and one term beyond the normal is exact.
    slight = jnp.abs(skew) < float(jnp.finfo(skew.dtype).eps) ** _SLIGHT
    z = jax.random.normal(normal_key, shape, skew.dtype)
    a = jnp.where(slight, 1.0, skew) ** -2
    log_ratio = jax.random.loggamma(gamma_key, a, shape, skew.dtype) - jnp.log(a)
    return jnp.where(slight, z - skew * (z * z + 2) / 6, log_ratio / skew)


def log_gamma_moment(power_squared: Any, product: Any, skew_squared: Any) -> Array:
    """log E exp(power w), given power * skew too. Stirling's formula makes it hold at skew 0."""
    finite = product > -1
    z = jnp.where(finite, product, 0.0)
    log_growth = jnp.log1p(z)
    first, second = exprels(-log_growth)
    value = power_squared * second / (first**2 * (1 + z)) - log_growth / 2
    value += stirling_remainder(skew_squared / (1 + z)) - stirling_remainder(skew_squared)
    return jnp.where(finite, value, math.inf)


def variance_from_logs(loc: Any, first: Array, second: Array) -> Array:
    """The variance of e^loc X, from the logs of the first two moments of X."""
    finite = second < math.inf
    first, second = jnp.where(finite, first, 0.0), jnp.where(finite, second, 0.0)
    value = jnp.exp(2 * (loc + first)) * jnp.expm1(second - 2 * first)
    return jnp.where(finite, value, math.inf)
