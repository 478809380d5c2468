"""The papers' competitors on all positive times, most of them relatives of the exponential law."""

import math
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.special import gammaln

from bayeslife.distributions import derived
from bayeslife.distributions.base import Lifetime, Tails
from bayeslife.distributions.combinators.alias import Alias
from bayeslife.distributions.combinators.composed import compose
from bayeslife.distributions.combinators.distortions import Exponentiated, LehmannII
from bayeslife.distributions.combinators.time_maps import Reciprocal
from bayeslife.distributions.families.classical import Exponential, Gompertz, Weibull
from bayeslife.distributions.families.intervened import IntervenedExponential
from bayeslife.distributions.families.min_exponential_teissier import MinExponentialTeissier
from bayeslife.distributions.families.weighted_intervened import LengthBiasedIntervenedExponential
from bayeslife.numerics.arrays import exponent_limit, namespace
from bayeslife.numerics.special import exprels


class InverseExponential(Alias):
    """F(t) = exp(-scale / t), the reciprocal of an exponential lifetime. It has no mean."""

    parameters = {"scale": "scale"}
    _family = compose(Reciprocal, (Exponential,))
    _unimodal = True

    def _arguments(self) -> dict[str, Any]:
        return {"rate": self.scale}

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        return {"scale": namespace(log_mean).exp(log_mean - np.euler_gamma)}


class Teissier(Alias):
    """H(t) = exp(rate t) - 1 - rate t. The mean is 1 / rate, and the hazard rises from 0."""

    parameters = {"rate": "rate"}
    _family = MinExponentialTeissier
    _unimodal = True

    def _arguments(self) -> dict[str, Any]:
        return {"concentration": 0.0}

    def _mean(self) -> Array:
        return 1 / self.rate

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        return {"rate": namespace(log_mean).exp(-log_mean - log_sd / 2)}


class Rayleigh(Alias):
    """S(t) = exp(-t^2 / (2 scale^2)), the Weibull law whose hazard rises in a straight line."""

    parameters = {"scale": "scale"}
    _hazard_parameters = ("scale",)
    _family = Weibull
    _unimodal = True

    def _arguments(self) -> dict[str, Any]:
        return {"scale": self.scale * math.sqrt(2), "concentration": 2.0}

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        return {"scale": namespace(log_mean).exp(log_mean)}

    def _with_hazard_ratio(self, log_ratio: Any) -> dict[str, Any]:
        return {"scale": self.scale * jnp.exp(-log_ratio / 2)}


class Lindley(Lifetime):
    """S(t) = (1 + rate t / (1 + rate)) exp(-rate t).

    It mixes gamma laws of shapes 1 and 2 in the ratio rate : 1, so a fit depends on the time unit.
    """

    parameters = {"rate": "rate"}
    unit_dependent = True
    _unimodal = True

    def _cumulative_hazard(self, t: Any) -> Array:
        # With y = log(1 + v), v - log(1 + v) is e^y - 1 - y, which has a form that never cancels.
        v = self.rate * t / (1 + self.rate)
        y = jnp.log1p(v)
        return self.rate * v + y * y * exprels(y)[1]

    def _log_hazard(self, t: Any) -> Array:
        return 2 * jnp.log(self.rate) + jnp.log1p(t) - jnp.log1p(self.rate * (1 + t))

    def _sample(self, key: Any, shape: tuple[int, ...]) -> Array:
        choice, stages = jax.random.split(key)
        first, second = derived.standard_exponential(stages, (2, *shape), self.rate.dtype)
        both = jax.random.bernoulli(choice, 1 / (1 + self.rate), shape)
        draws = (first + jnp.where(both, second, 0.0)) / self.rate
        return derived.differentiable_draws(self, jax.lax.stop_gradient(draws))

    def _moment(self, order: Any) -> Array:
        finite = order > -1
        single = jnp.exp(gammaln(1 + jnp.where(finite, order, 0.0)) - order * jnp.log(self.rate))
        return jnp.where(finite, single * (1 + order / (1 + self.rate)), math.inf)

    def _variance(self) -> Array:
        return (2 - (self.rate / (1 + self.rate)) ** 2) / self.rate**2

    def _tails(self) -> Tails:
        return Tails(1.0, math.inf, self.rate)

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        return {"rate": namespace(log_mean).exp(-log_mean)}


class WeightedExponential(Alias):
    """S(t) = ((1 + c) exp(-rate t) - exp(-(1 + c) rate t)) / c, with c the concentration.

    It is IntervenedExponential with no threshold. The name is the papers': this is not
    ``Weighted(Exponential)``, which is a gamma law.
    """

    parameters = {"rate": "rate", "concentration": "shape"}
    _family: ClassVar[type[Lifetime]] = IntervenedExponential
    _limits = {
        ("concentration", "low"): "a gamma law of shape 2",
        ("concentration", "high"): "an exponential law",
    }

    def _arguments(self) -> dict[str, Any]:
        ratio = 1 + self.concentration
        return {"scale": 1 / (self.rate * ratio), "intervention": ratio, "loc": 0.0}

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        xp = namespace(log_mean, log_sd)
        return {"rate": xp.exp(-log_mean), "concentration": xp.full_like(log_mean, 2.0)}


class LengthBiasedWeightedExponential(WeightedExponential):
    """f(t) = t g(t) / E X, where g is the density of X = WeightedExponential."""

    _family = LengthBiasedIntervenedExponential
    _limits = {
        ("concentration", "low"): "a gamma law of shape 3",
        ("concentration", "high"): "a gamma law of shape 2",
    }


_ExponentiatedExponential: Any = compose(Exponentiated, (Exponential,))
_GeneralizedInverseExponential: Any = compose(LehmannII, (InverseExponential,))
_ExponentiatedGeneralized: Any = compose(Exponentiated, (compose(LehmannII, (Exponential,)),))
_ExponentiatedTeissier: Any = compose(Exponentiated, (Teissier,))
_ExponentiatedRayleigh: Any = compose(Exponentiated, (Rayleigh,))
_ExponentiatedLindley: Any = compose(Exponentiated, (Lindley,))
_ExponentiatedGompertz: Any = compose(Exponentiated, (Gompertz,))
_ExponentiatedWeibull: Any = compose(Exponentiated, (Weibull,))


class ExponentiatedExponential(_ExponentiatedExponential):
    """F(t) = (1 - exp(-rate t))^power, also called the generalized exponential law."""

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        rate, power = _exponentiated_guess(log_mean, log_sd)
        return {"rate": rate, "power": power}


class GeneralizedInverseExponential(_GeneralizedInverseExponential):
    """S(t) = (1 - exp(-scale / t))^power, the reciprocal of ExponentiatedExponential."""

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        scale, power = _exponentiated_guess(-log_mean, log_sd)
        return {"scale": scale, "power": power}


class ExponentiatedGeneralizedExponential(_ExponentiatedGeneralized):
    """F(t) = (1 - exp(-rate inner_power t))^power.

    Only the product of rate and inner_power is identified: it is ExponentiatedExponential.
    """

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        return super()._guess(log_mean, log_sd) | ExponentiatedExponential._guess(log_mean, log_sd)


class ExponentiatedTeissier(_ExponentiatedTeissier):
    """F(t) = (1 - exp(1 + rate t - exp(rate t)))^power."""


class ExponentiatedRayleigh(_ExponentiatedRayleigh):
    """F(t) = (1 - exp(-t^2 / (2 scale^2)))^power, also called Burr's type X."""


class ExponentiatedLindley(_ExponentiatedLindley):
    """F(t) = (1 - (1 + rate t / (1 + rate)) exp(-rate t))^power."""


class ExponentiatedGompertz(_ExponentiatedGompertz):
    """F(t) = (1 - exp(-concentration (exp(rate t) - 1)))^power."""

    _limits = dict.fromkeys(
        [("concentration", "high"), ("rate", "low")], "an exponentiated exponential law"
    )


class ExponentiatedWeibull(_ExponentiatedWeibull):
    """F(t) = (1 - exp(-(t / scale)^concentration))^power.

    The hazard can rise, fall, have a hump or be a bathtub.
    """

    _limits = {
        ("power", "high"): "an inverse Weibull law",
        ("concentration", "low"): "an inverse Weibull law",
        ("power", "low"): "a power function law",
        ("concentration", "high"): "a power function law",
    }
    _edge_in_limit = True


def _exponentiated_guess(log_mean: Any, log_sd: Any) -> tuple[Any, Any]:
    xp = namespace(log_mean, log_sd)
    # A tight law is Gumbel's: deviation pi / (sqrt(6) rate), mean near log(power) / rate.
    age = xp.minimum(math.pi / math.sqrt(6) / log_sd, exponent_limit(300.0, log_sd))
    return 0.6 * age**1.1 * xp.exp(-log_mean), xp.expm1(0.6 * age**1.1) / 0.82
