"""The intervened exponential law, and its inverted and exponentiated forms (Bhat and Pundir)."""

import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpyro.distributions import constraints

from bayeslife.distributions import derived
from bayeslife.distributions.base import Lifetime, Tails
from bayeslife.distributions.roles import Role
from bayeslife.numerics import two_stages
from bayeslife.numerics.arrays import namespace
from bayeslife.numerics.logspace import nearly_zero
from bayeslife.numerics.special import digamma_remainder

INTERVENTION = Role("intervention")
_GUESSED_INTERVENTION = 3.0
# An edge is known to this many roundings, of the parameter, of the time, and of the map between.
_ROUNDINGS = 4


class _Intervened(Lifetime):
    """A law made from X = loc + scale E1 + scale intervention E2, with E1 and E2 Exp(1)."""

    #: Whether X is a log of time, whose rounding does not vanish with it.
    _in_logs = False

    def _stages(self) -> tuple[Array, Array]:
        """The longer of the two mean stages, and its ratio to the shorter less 1.

        The law is symmetric in the stages, so either order gives the same derivatives at a tie.
        """
        ratio = self.intervention
        ordered = ratio >= 1
        longer = self.scale * jnp.where(ordered, ratio, 1.0)
        return longer, jnp.where(ordered, ratio - 1, (1 - ratio) / ratio)

    def _standard(self, x: Any) -> tuple[Array, Array]:
        """The arguments of ``two_stages`` at a value of X."""
        longer, fast = self._stages()
        distance, least = x - self.loc, 2 * self._slack()
        stand_in = jnp.maximum(least, nearly_zero(distance))
        return jnp.where(distance <= least, stand_in, distance) / longer, fast

    def _slack(self) -> Any:
        """How far beyond loc the support of X reaches: nowhere, unless the density jumps there.

        It does so in effect if the shorter stage is too short for the floating type to resolve. A
        fit then puts the edge on an observation, which rounding must not leave outside.
        """
        eps = float(jnp.finfo(jnp.result_type(float, *self.params.values())).eps)
        blur = _ROUNDINGS * eps * (abs(self.loc) + self._in_logs)
        is_unresolved = (2 * self.scale < blur) | (2 * self.scale * self.intervention < blur)
        return jax.lax.stop_gradient(jnp.where(is_unresolved, blur, 0.0))

    def _bounds(self) -> tuple[Any, Any]:
        return jnp.asarray(self.loc - self._slack()), math.inf

    def _base_log_prob(self, x: Any) -> Array:
        return two_stages.log_density(*self._standard(x)) - jnp.log(self._stages()[0])

    def _base_sample(self, key: Any, shape: tuple[int, ...]) -> Array:
        first, second = derived.standard_exponential(key, (2, *shape), self.scale.dtype)
        return self.loc + self.scale * (first + self.intervention * second)

    def _base_mean(self) -> Array:
        return self.loc + self.scale * (1 + self.intervention)

    def _base_variance(self) -> Array:
        return self.scale**2 * (1 + self.intervention**2)

    def _base_log_moment(self, order: Any) -> Array:
        longer, fast = self._stages()
        return order * jnp.log(longer) + two_stages.log_moment(order, fast, self.loc / longer)

    def _base_entropy(self) -> Array:
        longer, fast = self._stages()
        gap = fast / (1 + fast)
        return 1 + np.euler_gamma + jnp.log(longer) - gap * digamma_remainder(gap)

    @classmethod
    def _base_sd(cls, log_mean: Any, log_sd: Any) -> Any:
        """Roughly the deviation of X, from the moments of log time."""
        return namespace(log_mean).exp(log_mean) * log_sd

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        scale = cls._base_sd(log_mean, log_sd) / math.hypot(1, _GUESSED_INTERVENTION)
        return {
            "scale": scale,
            "intervention": namespace(log_mean).full_like(scale, _GUESSED_INTERVENTION),
        }

    @classmethod
    def _canonical(cls, params: dict[str, Any]) -> dict[str, Any]:
        xp, ratio = namespace(*params.values()), params["intervention"]
        return params | {
            "scale": params["scale"] * xp.minimum(ratio, 1),
            "intervention": xp.maximum(ratio, 1 / ratio),
        }


def intervened_limits(merged: str, single: str) -> dict[tuple[str, str], str]:
    """The laws at intervention 1, the low end of what fits report, and with one stage gone."""
    return {
        ("intervention", "low"): merged,
        ("intervention", "high"): single,
        ("scale", "low"): single,
    }


class IntervenedExponential(_Intervened):
    """T = loc + scale E1 + scale intervention E2, for independent Exp(1) stages E1 and E2.

    With a = scale, b = scale intervention and u = t - loc, S(t) = (b e^(-u/b) - a e^(-u/a)) /
    (b - a). Bhat and Pundir write rho for the intervention, and call the scale a rate. Swapping the
    stages gives the same law, so fits report intervention >= 1. The hazard rises from 0.

    >>> float(IntervenedExponential(scale=1.0, intervention=2.0, loc=0.5).mean)
    3.5
    """

    parameters = {"scale": "scale", "intervention": INTERVENTION, "loc": "threshold"}
    _limits = intervened_limits("a shifted gamma law of shape 2", "a shifted exponential law")

    def _log_prob(self, t: Any) -> Array:
        return self._base_log_prob(t)

    def _log_hazard(self, t: Any) -> Array:
        return two_stages.log_hazard(*self._standard(t)) - jnp.log(self._stages()[0])

    def _log_cdf(self, t: Any) -> Array:
        return two_stages.log_tails(*self._standard(t))[0]

    def _log_sf(self, t: Any) -> Array:
        return two_stages.log_tails(*self._standard(t))[1]

    def _summable_log_sf(self, t: Any) -> Array:
        x, fast = self._standard(t)
        return two_stages.plain_log_sf(x, 0, fast, 0.0)

    def _sample(self, key: Any, shape: tuple[int, ...]) -> Array:
        return self._base_sample(key, shape)

    def _moment(self, order: Any) -> Array:
        return jnp.exp(self._base_log_moment(order))

    def _mean(self) -> Array:
        return self._base_mean()

    def _variance(self) -> Array:
        return self._base_variance()

    def _entropy(self) -> Array:
        return self._base_entropy()

    def _tails(self) -> Tails:
        return Tails(2.0, math.inf, 1 / self._stages()[0])


class InvertedIntervenedExponential(_Intervened):
    """T = 1 / X on (0, 1 / loc), where X is IntervenedExponential(scale, intervention, loc).

    Bhat and Pundir write eta, rho and delta. Both scale and loc are in units of 1 / time. At
    loc = 0 the support is unbounded and the variance is infinite.
    """

    parameters = {
        "scale": Role("rate", units=-1),
        "intervention": INTERVENTION,
        "loc": Role("threshold", "nonnegative", units=-1, edge="upper"),
    }
    _limits = intervened_limits(
        "the reciprocal of a shifted gamma law of shape 2",
        "the reciprocal of a shifted exponential law",
    )

    @constraints.dependent_property(is_discrete=False, event_dim=0)
    def support(self) -> Any:
        # NumPyro cannot map the line onto an interval with an infinite end.
        if not isinstance(self.loc, jax.core.Tracer) and not np.any(np.asarray(self.loc)):
            return constraints.positive
        return constraints.interval(*self._bounds())

    def _log_prob(self, t: Any) -> Array:
        return self._base_log_prob(1 / t) - 2 * jnp.log(t)

    def _log_cdf(self, t: Any) -> Array:
        return two_stages.log_tails(*self._standard(1 / t))[1]

    def _log_sf(self, t: Any) -> Array:
        return two_stages.log_tails(*self._standard(1 / t))[0]

    def _sample(self, key: Any, shape: tuple[int, ...]) -> Array:
        return 1 / self._base_sample(key, shape)

    def _moment(self, order: Any) -> Array:
        return jnp.exp(self._base_log_moment(-order))

    def _bounds(self) -> tuple[Any, Any]:
        bounded = self.loc > 0
        return 0.0, jnp.where(
            bounded, 1 / jnp.where(bounded, self.loc - self._slack(), 1.0), math.inf
        )

    def _tails(self) -> Tails:
        return Tails(math.inf, 2.0, jnp.where(self.loc > 0, math.inf, 0.0))

    @classmethod
    def _edge_value(cls, name: str, time: Any, params: Any) -> Any:
        return 1 / time

    @classmethod
    def _base_sd(cls, log_mean: Any, log_sd: Any) -> Any:
        return namespace(log_mean).exp(-log_mean) * log_sd


class ExponentiatedIntervenedExponential(_Intervened):
    """T = exp(-X) on (0, exp(-loc)), where X is IntervenedExponential(scale, intervention, loc).

    Bhat and Pundir write lambda, rho and phi. Here loc may be negative, so that times may exceed 1.
    The name is the paper's: this is not ``Exponentiated(IntervenedExponential)``, which raises the
    cdf to a power.
    """

    parameters = {
        "scale": "shape",
        "intervention": INTERVENTION,
        "loc": Role("threshold", "real", units=-1, edge="upper"),
    }
    _limits = intervened_limits("a scaled unit-gamma law of shape 2", "a power function law")
    _in_logs = True

    def _log_prob(self, t: Any) -> Array:
        x = -jnp.log(t)
        return self._base_log_prob(x) + x

    def _log_cdf(self, t: Any) -> Array:
        return two_stages.log_tails(*self._standard(-jnp.log(t)))[1]

    def _log_sf(self, t: Any) -> Array:
        return two_stages.log_tails(*self._standard(-jnp.log(t)))[0]

    def _sample(self, key: Any, shape: tuple[int, ...]) -> Array:
        return jnp.exp(-self._base_sample(key, shape))

    def _moment(self, order: Any) -> Array:
        finite = order * self._stages()[0] > -1
        step = jnp.where(finite, order * self.scale, 0.0)
        value = jnp.exp(-order * self.loc) / ((1 + step) * (1 + step * self.intervention))
        return jnp.where(finite, value, math.inf)

    def _variance(self) -> Array:
        first, second = (s**2 / (1 + 2 * s) for s in (self.scale, self.scale * self.intervention))
        return self._mean() ** 2 * (first + second + first * second)

    def _entropy(self) -> Array:
        return self._base_entropy() - self._base_mean()

    def _bounds(self) -> tuple[Any, Any]:
        return 0.0, jnp.exp(self._slack() - self.loc)

    def _tails(self) -> Tails:
        return Tails(1 / self._stages()[0], 2.0, math.inf)

    @classmethod
    def _edge_value(cls, name: str, time: Any, params: Any) -> Any:
        return -namespace(time).log(time)

    @classmethod
    def _base_sd(cls, log_mean: Any, log_sd: Any) -> Any:
        return log_sd
