"""Prentice's generalised F law."""

from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from bayeslife.distributions import derived
from bayeslife.distributions.base import Lifetime, Tails
from bayeslife.distributions.families.gamma import (
    GeneralizedGamma,
    log_gamma_moment,
    prentice_draws,
    variance_from_logs,
)
from bayeslife.distributions.roles import Role
from bayeslife.numerics import incomplete_beta


class GeneralizedF(Lifetime):
    """log T = loc + scale log(F) / d, where d^2 = skew^2 + 2 tail and F has Fisher's law.

    Its degrees of freedom are 4 / (d^2 + d skew) and 4 / (d^2 - d skew). This is Prentice's form
    (1975), whose mu, sigma, Q and P are loc, scale, skew and tail. It is GeneralizedGamma at tail
    0, where the best fit often lies, and LogLogistic at skew 0 and tail 1. Any tail above 0 makes
    both tails powers of t.
    """

    parameters = {
        "loc": "log_scale",
        "scale": "shape",
        "skew": Role("skew", "real"),
        "tail": Role("shape", "nonnegative"),
    }
    _limits = {
        ("tail", "low"): "the GeneralizedGamma law",
        ("tail", "high"): "a log-Laplace law",
    }
    _edge_in_limit = True

    @property
    def _shapes(self) -> incomplete_beta.Shapes:
        (law,) = self._floating()
        return incomplete_beta.shapes_of(law.skew, law.tail)

    def _standard(self, t: Any) -> tuple[Array, incomplete_beta.Shapes]:
        return (jnp.log(t) - self.loc) / self.scale, self._shapes

    def _log_prob(self, t: Any) -> Array:
        return incomplete_beta.log_density(*self._standard(t)) - jnp.log(t) - jnp.log(self.scale)

    def _log_hazard(self, t: Any) -> Array:
        standard = incomplete_beta.log_tails(*self._standard(t)).hazard
        return standard - jnp.log(t) - jnp.log(self.scale)

    def _log_cdf(self, t: Any) -> Array:
        return incomplete_beta.log_tails(*self._standard(t)).cdf

    def _log_sf(self, t: Any) -> Array:
        return incomplete_beta.log_tails(*self._standard(t)).sf

    def _interior(self) -> Array:
        return jnp.exp(self.loc)

    def _sides(self) -> list[tuple[Array, Array]]:
        """For each gamma variable, its share of w's variance and the signed length of its tail."""
        sign, skew, _, width, lower, upper, is_normal = self._shapes
        return [
            (jnp.where(is_normal, 1.0, lower / width), sign * jnp.where(is_normal, skew, lower)),
            (jnp.where(is_normal, 0.0, upper / width), -sign * jnp.where(is_normal, 0.0, upper)),
        ]

    def _sample(self, key: Any, shape: tuple[int, ...]) -> Array:
        law, w = jax.lax.stop_gradient(self), jnp.zeros(shape, self.loc.dtype)
        for part, (share, length) in zip(jax.random.split(key), law._sides(), strict=True):
            root = jnp.sqrt(share)
            w += root * prentice_draws(part, length / jnp.where(root > 0, root, 1.0), shape)
        return derived.differentiable_draws(self, jnp.exp(law.loc + law.scale * w))

    def _log_standard_moment(self, order: Any) -> Array:
        """log E exp(order scale w)."""
        power, is_normal = order * self.scale, self._shapes.is_normal
        square = self.skew**2 + jnp.where(is_normal, 0.0, 2 * self.tail)
        # Beside the normal law the two sides cannot be told apart, and the tail's term is known.
        value = jnp.where(is_normal, self.tail * power**2 * (power**2 + 6) / 24, 0.0)
        for share, length in self._sides():
            value += log_gamma_moment(power**2 * share, power * length, square * share)
        return value

    def _moment(self, order: Any) -> Array:
        return jnp.exp(order * self.loc + self._log_standard_moment(order))

    def _variance(self) -> Array:
        return variance_from_logs(self.loc, *map(self._log_standard_moment, (1.0, 2.0)))

    def _tails(self) -> Tails:
        (_, first), (_, second) = self._sides()
        lengths = jnp.maximum(first, second), -jnp.minimum(first, second)
        lower, upper = (1 / (self.scale * jnp.abs(length)) for length in lengths)
        rate = GeneralizedGamma._of(self.params)._tails().rate
        return Tails(lower, upper, jnp.where(self.tail > 0, 0.0, rate))

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        return {"loc": log_mean, "scale": log_sd}

    @classmethod
    def _far_guesses(cls, log_first: Any, log_last: Any, log_sd: Any) -> list[dict[str, Any]]:
        guesses = GeneralizedGamma._far_guesses(log_first, log_last, log_sd)
        return [guess | {"tail": 0.1} for guess in guesses]
