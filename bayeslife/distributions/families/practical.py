"""More families that practitioners expect."""

import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from bayeslife.distributions import derived
from bayeslife.distributions.base import Lifetime, Tails
from bayeslife.distributions.combinators.alias import Alias
from bayeslife.distributions.combinators.composed import compose
from bayeslife.distributions.combinators.distortions import LehmannII
from bayeslife.distributions.combinators.systems import Minimum
from bayeslife.distributions.combinators.time_maps import Reciprocal, Shift
from bayeslife.distributions.families.classical import (
    Exponential,
    Gompertz,
    LogLogistic,
    LogNormal,
    Weibull,
)
from bayeslife.distributions.roles import Role
from bayeslife.numerics.arrays import namespace
from bayeslife.numerics.logspace import complement
from bayeslife.numerics.normal import LOG_ROOT_TWO_PI, log_ndtr, ndtri_from_tails

_ShiftedWeibull: Any = compose(Shift, (Weibull,))
_ShiftedLogNormal: Any = compose(Shift, (LogNormal,))
_BurrXII: Any = compose(LehmannII, (LogLogistic,))

# Past this normal deviate, these terms of Laplace's series give the Mills ratio to rounding.
_FAR_DEVIATE = 9.0
_MILLS_POWERS = 2.0 * np.arange(24) + 1
_MILLS_TERMS = np.cumprod(np.r_[1.0, -_MILLS_POWERS[:-1] / _FAR_DEVIATE**2])


class ShiftedWeibull(_ShiftedWeibull):
    """S(t) = exp(-((t - loc) / scale)^concentration), the Weibull law of three parameters.

    If the concentration is below 1, the likelihood grows without bound as loc nears the data.
    """

    _hazard_parameters = ("scale",)
    _limits = {
        ("loc", "low"): "the Weibull law of two parameters",
    }

    def _with_hazard_ratio(self, log_ratio: Any) -> dict[str, Any]:
        return {"scale": self.scale * jnp.exp(-log_ratio / self.concentration)}


class ShiftedLogNormal(_ShiftedLogNormal):
    """F(t) = Phi((log(t - loc) - inner_loc) / scale), the lognormal law of three parameters."""

    _limits = {("loc", "low"): "the lognormal law of two parameters"}


class InverseWeibull(Alias):
    """F(t) = exp(-(scale / t)^concentration), also called Frechet's law.

    Moments exist only below the order of the concentration.
    """

    parameters = {"scale": "scale", "concentration": "shape"}
    _family = compose(Reciprocal, (Weibull,))
    _unimodal = True

    def _arguments(self) -> dict[str, Any]:
        return {"scale": 1 / self.scale}

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        guess = Weibull._guess(-log_mean, log_sd)
        return guess | {"scale": 1 / guess["scale"]}


class BurrXII(_BurrXII):
    """S(t) = (1 + (t / scale)^concentration)^-power, also called the Singh-Maddala law."""

    _hazard_parameters = ("power",)
    _limits = {
        ("power", "high"): "a Weibull law",
        ("scale", "high"): "a Weibull law",
        ("power", "low"): "a Pareto law",
        ("concentration", "high"): "a Pareto law",
    }
    _edge_in_limit = True


class Lomax(Alias):
    """S(t) = (1 + t / scale)^-alpha: exponential lives whose rates vary by a gamma law.

    The hazard falls. Moments exist only below the order alpha.
    """

    parameters = {"scale": "scale", "alpha": "shape"}
    _hazard_parameters = ("alpha",)
    _family = BurrXII
    _limits = dict.fromkeys([("alpha", "high"), ("scale", "high")], "an exponential law")

    def _arguments(self) -> dict[str, Any]:
        return {"concentration": 1.0, "power": self.alpha}

    def _mean(self) -> Array:
        finite = self.alpha > 1
        return jnp.where(finite, self.scale / jnp.where(finite, self.alpha - 1, 1.0), math.inf)

    def _variance(self) -> Array:
        finite = self.alpha > 2
        alpha = jnp.where(finite, self.alpha, 3.0)
        return jnp.where(finite, (self.scale / (alpha - 1)) ** 2 * alpha / (alpha - 2), math.inf)

    def _entropy(self) -> Array:
        return jnp.log(self.scale / self.alpha) + 1 + 1 / self.alpha

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        xp = namespace(log_mean, log_sd)
        return {"scale": 2.7 * xp.exp(log_mean), "alpha": xp.full_like(log_mean, 2.0)}


class Pareto(Lifetime):
    """S(t) = (scale / t)^alpha for t > scale. Moments exist only below the order alpha."""

    parameters = {"scale": Role("threshold", units=1, edge="lower"), "alpha": "shape"}
    _hazard_parameters = ("alpha",)
    _tame = True

    def _cumulative_hazard(self, t: Any) -> Array:
        return self.alpha * jnp.log1p((t - self.scale) / self.scale)

    def _log_hazard(self, t: Any) -> Array:
        return jnp.log(self.alpha) - jnp.log(t)

    def _quantile(self, log_cdf: Any, log_sf: Any) -> Array:
        return self.scale * jnp.exp(-log_sf / self.alpha)

    def _moment(self, order: Any) -> Array:
        finite = order < self.alpha
        share = self.alpha / jnp.where(finite, self.alpha - order, 1.0)
        return jnp.where(finite, self.scale**order * share, math.inf)

    def _variance(self) -> Array:
        return Lomax._of(self.params)._variance()

    def _entropy(self) -> Array:
        return Lomax._of(self.params)._entropy()

    def _tails(self) -> Tails:
        return Tails(1.0, self.alpha, 0.0)

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        return {"alpha": 1 / log_sd}


class GompertzMakeham(Alias):
    """H(t) = concentration (exp(rate t) - 1) + background t.

    It adds a constant hazard, such as that of accidents, to Gompertz's law of ageing.
    """

    parameters = {"concentration": "shape", "rate": "rate", "background": "rate"}
    _hazard_parameters = ("concentration", "background")
    _family = compose(Minimum, (Gompertz, Exponential))
    _limits = {
        ("background", "low"): "a Gompertz law",
        ("concentration", "low"): "an exponential law",
        ("concentration", "high"): "an exponential law",
        ("rate", "low"): "an exponential law",
    }

    def _arguments(self) -> dict[str, Any]:
        return {"first_rate": self.rate, "second_rate": self.background}

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        xp = namespace(log_mean, log_sd)
        background = 0.3 * xp.minimum(log_sd, 1.0) * xp.exp(-log_mean)
        return Gompertz._guess(log_mean + log_sd / 2, log_sd / 2) | {"background": background}


class BirnbaumSaunders(Lifetime):
    """F(t) = Phi((sqrt(t / scale) - sqrt(scale / t)) / alpha), the law of fatigue life.

    The scale is the median.
    """

    parameters = {"scale": "scale", "alpha": "shape"}

    def _standard(self, t: Any) -> Array:
        return (t - self.scale) / (self.alpha * jnp.sqrt(self.scale) * jnp.sqrt(t))

    def _log_prob(self, t: Any) -> Array:
        log_slope = jnp.log(t + self.scale) - 1.5 * jnp.log(t)
        log_unit = jnp.log(2 * self.alpha * jnp.sqrt(self.scale)) + LOG_ROOT_TWO_PI
        return log_slope - log_unit - 0.5 * self._standard(t) ** 2

    def _log_sf(self, t: Any) -> Array:
        return log_ndtr(-self._standard(t))

    def _log_cdf(self, t: Any) -> Array:
        return log_ndtr(self._standard(t))

    def _quantile(self, log_cdf: Any, log_sf: Any) -> Array:
        z = ndtri_from_tails(log_cdf, log_sf)
        return self.scale * jnp.exp(2 * jnp.arcsinh(self.alpha * z / 2))

    def _mean(self) -> Array:
        return self.scale * (1 + self.alpha**2 / 2)

    def _variance(self) -> Array:
        return (self.scale * self.alpha) ** 2 * (1 + 1.25 * self.alpha**2)

    def _tails(self) -> Tails:
        return Tails(math.inf, math.inf, 0.5 / (self.alpha**2 * self.scale))

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        xp = namespace(log_mean, log_sd)
        return {"scale": xp.exp(log_mean), "alpha": 2 * xp.sinh(log_sd / 2)}


class InverseGaussian(Lifetime):
    """f(t) = sqrt(c / (2 pi z^3)) exp(-c (z - 1)^2 / (2 z)) / scale, with z = t / scale.

    It is the time that a drifting Brownian motion takes to reach a level. The scale is the mean
    mu, and the concentration c is lambda / mu, so that the variance is scale^2 / concentration.
    """

    parameters = {"scale": "scale", "concentration": "shape"}
    _limits = dict.fromkeys([("scale", "high"), ("concentration", "low")], "a Levy law")

    def _deviates(self, t: Any) -> tuple[Array, Array]:
        """The a and b of F = Phi(a) + e^(2 concentration) Phi(-b)."""
        root = jnp.sqrt(self.concentration / self.scale) * lax.rsqrt(t)
        return root * (t - self.scale), root * (t + self.scale)

    def _log_prob(self, t: Any) -> Array:
        return self._log_slope(t) - 0.5 * self._deviates(t)[0] ** 2 - LOG_ROOT_TWO_PI

    def _log_slope(self, t: Any) -> Array:
        return 0.5 * jnp.log(self.concentration * self.scale) - 1.5 * jnp.log(t)

    def _log_ratio(self, t: Any) -> Array:
        """The log of F before the mean, and of S after it, over the normal density at a."""
        a, b = self._deviates(t)
        late = a > 0
        a = jnp.where(late, a, -a)
        far = late & (a > _FAR_DEVIATE)
        near = _mills(a) + jnp.where(late, -1.0, 1.0) * _mills(b)
        # Far out the two Mills ratios nearly cancel, so their series are subtracted term by term.
        gap = jnp.log1p(2 * self.scale / jnp.where(far, t - self.scale, self.scale))
        powers = _MILLS_POWERS.astype(a.dtype)
        a = jnp.where(far, a, _FAR_DEVIATE)
        series = (_mills_terms(a) * -jnp.expm1(-powers * gap[..., None])).sum(-1)
        return jnp.log(jnp.where(far, series, near))

    def _log_outer_tail(self, t: Any) -> Array:
        return self._log_ratio(t) - 0.5 * self._deviates(t)[0] ** 2 - LOG_ROOT_TWO_PI

    def _log_sf(self, t: Any) -> Array:
        outer = self._log_outer_tail(t)
        return jnp.where(t > self.scale, outer, complement(outer))

    def _log_cdf(self, t: Any) -> Array:
        outer = self._log_outer_tail(t)
        return jnp.where(t > self.scale, complement(outer), outer)

    def _log_hazard(self, t: Any) -> Array:
        late = self._log_slope(t) - self._log_ratio(t)
        return jnp.where(t > self.scale, late, self._log_prob(t) - self._log_sf(t))

    def _sample(self, key: Any, shape: tuple[int, ...]) -> Array:
        # Michael, Schucany and Haas: a chi-square draw has two roots, z and 1 / z.
        normal, choice = jax.random.split(key)
        deviate = jax.random.normal(normal, shape, self.scale.dtype)
        log_z = 2 * jnp.arcsinh(jnp.abs(deviate) / (2 * jnp.sqrt(self.concentration)))
        late = jax.random.bernoulli(choice, jax.nn.sigmoid(-log_z))
        draws = self.scale * jnp.exp(jnp.where(late, log_z, -log_z))
        return derived.differentiable_draws(self, lax.stop_gradient(draws))

    def _mean(self) -> Array:
        return self.scale

    def _variance(self) -> Array:
        return self.scale**2 / self.concentration

    def _tails(self) -> Tails:
        return Tails(math.inf, math.inf, 0.5 * self.concentration / self.scale)

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        xp = namespace(log_mean, log_sd)
        variance = xp.minimum(log_sd**2, 20.0)
        return {"scale": xp.exp(log_mean + variance / 2), "concentration": 1 / xp.expm1(variance)}


def _mills(x: Array) -> Array:
    """Phi(-x) / phi(x) for x >= 0."""
    far = x > _FAR_DEVIATE
    small = jnp.where(far, 0.0, x) * math.sqrt(0.5)
    direct = math.sqrt(math.pi / 2) * lax.erfc(small) * jnp.exp(small * small)
    return jnp.where(far, _mills_terms(jnp.where(far, x, _FAR_DEVIATE)).sum(-1), direct)


def _mills_terms(x: Array) -> Array:
    terms, powers = _MILLS_TERMS.astype(x.dtype), _MILLS_POWERS.astype(x.dtype)
    return terms / _FAR_DEVIATE * jnp.exp(-powers * jnp.log(x / _FAR_DEVIATE)[..., None])
