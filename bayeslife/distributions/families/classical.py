"""The families that every reliability engineer knows."""

import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.special import gammaln
from scipy.special import zeta

from bayeslife.distributions import derived
from bayeslife.distributions.base import Lifetime, Tails
from bayeslife.numerics.arrays import exponent_limit, namespace
from bayeslife.numerics.logspace import log_hazard_from_tails, softplus
from bayeslife.numerics.normal import LOG_ROOT_TWO_PI, log_ndtr, ndtri_from_tails

# Below these the variance of a tight law cancels, and its series is exact to rounding.
_TIGHT_WEIBULL, _TIGHT_ANGLE = 0.1, 0.05


class Exponential(Lifetime):
    """S(t) = exp(-rate t): a constant hazard, so that a unit does not age.

    >>> float(Exponential(rate=0.5).mean)
    2.0
    """

    parameters = {"rate": "rate"}
    _hazard_parameters = ("rate",)
    _tame = True
    _unimodal = True

    def _cumulative_hazard(self, t: Any) -> Array:
        return self.rate * t

    def _log_hazard(self, t: Any) -> Array:
        return jnp.log(self.rate) + jnp.zeros_like(t)

    def _quantile(self, log_cdf: Any, log_sf: Any) -> Array:
        return -log_sf / self.rate

    def _moment(self, order: Any) -> Array:
        return _weibull_moment(1 / self.rate, 1.0, order)

    def _mean(self) -> Array:
        return 1 / self.rate

    def _variance(self) -> Array:
        return self.rate**-2

    def _entropy(self) -> Array:
        return 1 - jnp.log(self.rate)

    def _tails(self) -> Tails:
        return Tails(1.0, math.inf, self.rate)

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        return {"rate": namespace(log_mean).exp(-log_mean - np.euler_gamma)}


class Weibull(Lifetime):
    """S(t) = exp(-(t / scale)^concentration).

    Engineers write eta for the scale and beta for the concentration. The hazard falls if the
    concentration is below 1 and rises if it is above.
    """

    parameters = {"scale": "scale", "concentration": "shape"}
    _hazard_parameters = ("scale",)
    _unimodal = True

    def _log_cumulative_hazard(self, t: Any) -> Array:
        return self.concentration * (jnp.log(t) - jnp.log(self.scale))

    def _log_hazard(self, t: Any) -> Array:
        return jnp.log(self.concentration) - jnp.log(t) + self._log_cumulative_hazard(t)

    def _quantile(self, log_cdf: Any, log_sf: Any) -> Array:
        return self.scale * jnp.exp(log_hazard_from_tails(log_cdf, log_sf) / self.concentration)

    def _moment(self, order: Any) -> Array:
        return _weibull_moment(self.scale, self.concentration, order)

    def _variance(self) -> Array:
        x = 1 / self.concentration
        # log Gamma(1 + 2x) - 2 log Gamma(1 + x) cancels for a tight law; its series does not.
        k = np.arange(2, 26, dtype=x.dtype)
        terms = ((-1.0) ** k * (2.0**k - 2) * zeta(k) / k).astype(x.dtype)
        series = jnp.sum(terms * jnp.minimum(x, 0.2)[..., None] ** k, axis=-1)
        direct = gammaln(1 + 2 * x) - 2 * gammaln(1 + x)
        return self._mean() ** 2 * jnp.expm1(jnp.where(x < _TIGHT_WEIBULL, series, direct))

    def _entropy(self) -> Array:
        shape = self.concentration
        return np.euler_gamma * (1 - 1 / shape) + jnp.log(self.scale / shape) + 1

    def _tails(self) -> Tails:
        shape = self.concentration
        rate = jnp.where(shape == 1, 1 / self.scale, jnp.where(shape > 1, math.inf, 0.0))
        return Tails(shape, math.inf, rate)

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        shape = math.pi / math.sqrt(6) / log_sd
        return {
            "scale": namespace(log_mean).exp(log_mean + np.euler_gamma / shape),
            "concentration": shape,
        }

    def _with_hazard_ratio(self, log_ratio: Any) -> dict[str, Any]:
        return {"scale": self.scale * jnp.exp(-log_ratio / self.concentration)}


class LogNormal(Lifetime):
    """F(t) = Phi((log t - loc) / scale): log time is normal, with mean mu and deviation sigma.

    The median is exp(loc). The hazard rises to one peak and then falls to 0.
    """

    parameters = {"loc": "log_scale", "scale": "shape"}
    _tame = True
    _unimodal = True

    def _standard(self, t: Any) -> Array:
        return (jnp.log(t) - self.loc) * (1 / self.scale)

    def _log_prob(self, t: Any) -> Array:
        z = self._standard(t)
        return -0.5 * z * z - jnp.log(t) - (jnp.log(self.scale) + LOG_ROOT_TWO_PI)

    def _log_sf(self, t: Any) -> Array:
        return log_ndtr(-self._standard(t))

    def _log_cdf(self, t: Any) -> Array:
        return log_ndtr(self._standard(t))

    def _quantile(self, log_cdf: Any, log_sf: Any) -> Array:
        return jnp.exp(self.loc + self.scale * ndtri_from_tails(log_cdf, log_sf))

    def _sample(self, key: Any, shape: tuple[int, ...]) -> Array:
        return jnp.exp(self.loc + self.scale * jax.random.normal(key, shape, self.scale.dtype))

    def _moment(self, order: Any) -> Array:
        return jnp.exp(order * self.loc + (order * self.scale) ** 2 / 2)

    def _variance(self) -> Array:
        return self._mean() ** 2 * jnp.expm1(self.scale**2)

    def _entropy(self) -> Array:
        return self.loc + jnp.log(self.scale) + (LOG_ROOT_TWO_PI + 0.5)

    def _tails(self) -> Tails:
        return Tails(math.inf, math.inf, 0.0)

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        return {"loc": log_mean, "scale": log_sd}


class LogLogistic(Lifetime):
    """S(t) = 1 / (1 + (t / scale)^concentration), also called Fisk's law.

    The scale is the median. Moments exist only below the order of the concentration.
    """

    parameters = {"scale": "scale", "concentration": "shape"}
    _unimodal = True
    _tame = True

    def _log_odds(self, t: Any) -> Array:
        return self.concentration * (jnp.log(t) - jnp.log(self.scale))

    def _log_sf(self, t: Any) -> Array:
        return -softplus(self._log_odds(t))

    def _log_cdf(self, t: Any) -> Array:
        return -softplus(-self._log_odds(t))

    def _log_hazard(self, t: Any) -> Array:
        return jnp.log(self.concentration) - jnp.log(t) + self._log_cdf(t)

    def _quantile(self, log_cdf: Any, log_sf: Any) -> Array:
        return self.scale * jnp.exp((log_cdf - log_sf) / self.concentration)

    def _moment(self, order: Any) -> Array:
        share = order / self.concentration
        finite = jnp.abs(share) < 1
        value = self.scale**order / jnp.sinc(jnp.where(finite, share, 0.5))
        return jnp.where(finite, value, math.inf)

    def _variance(self) -> Array:
        finite = self.concentration > 2
        angle = math.pi / jnp.where(finite, self.concentration, 4.0)
        square = angle * angle
        series = square * (1 / 3 + square * (2 / 15 + square * (17 / 315 + square * 62 / 2835)))
        excess = jnp.where(angle < _TIGHT_ANGLE, series, jnp.tan(angle) / angle - 1)
        return jnp.where(finite, (self.scale * angle / jnp.sin(angle)) ** 2 * excess, math.inf)

    def _entropy(self) -> Array:
        return jnp.log(self.scale / self.concentration) + 2

    def _tails(self) -> Tails:
        return Tails(self.concentration, self.concentration, 0.0)

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        return {
            "scale": namespace(log_mean).exp(log_mean),
            "concentration": math.pi / math.sqrt(3) / log_sd,
        }


class Gompertz(Lifetime):
    """H(t) = concentration (exp(rate t) - 1): a hazard that grows exponentially with age."""

    parameters = {"concentration": "shape", "rate": "rate"}
    _hazard_parameters = ("concentration",)
    _limits = {
        ("concentration", "high"): "an exponential law",
        ("rate", "low"): "an exponential law",
    }

    def _cumulative_hazard(self, t: Any) -> Array:
        return self.concentration * jnp.expm1(self.rate * t)

    def _log_cumulative_hazard(self, t: Any) -> Array:
        age = self.rate * t
        return jnp.log(self.concentration) + age + jnp.log(-jnp.expm1(-age))

    def _log_hazard(self, t: Any) -> Array:
        return jnp.log(self.concentration * self.rate) + self.rate * t

    def _quantile(self, log_cdf: Any, log_sf: Any) -> Array:
        return jnp.log1p(-log_sf / self.concentration) / self.rate

    def _mean(self) -> Array:
        return derived.mean_by_quantiles(self)

    def _tails(self) -> Tails:
        return Tails(1.0, math.inf, math.inf)

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        xp = namespace(log_mean, log_sd)
        # A tight Gompertz law is Gumbel's, with deviation pi / (sqrt(6) rate).
        age = xp.clip(math.pi / math.sqrt(6) / log_sd - 0.8, 0.2, exponent_limit(600.0, log_sd))
        return {"concentration": 0.6 / xp.expm1(age), "rate": age * xp.exp(-log_mean)}


def _weibull_moment(scale: Any, concentration: Any, order: Any) -> Array:
    argument = 1 + order / concentration
    finite = argument > 0
    value = jnp.exp(order * jnp.log(scale) + gammaln(jnp.where(finite, argument, 1.0)))
    return jnp.where(finite, value, math.inf)
