"""A family that is another one under other parameters."""

from typing import Any, ClassVar

import jax
import jax.numpy as jnp
from jax import Array

from bayeslife.distributions.base import Lifetime, Tails
from bayeslife.distributions.combinators.sides import Sided, exponent, rate, tail


class Alias(Sided):
    """Takes every formula from ``_family``, whose parameters are its own or ``_arguments()``."""

    _family: ClassVar[type[Lifetime]]

    def _arguments(self) -> dict[str, Any]:
        """The parameters of ``_family`` that are not this family's of the same name."""
        return {}

    @property
    def _law(self) -> Lifetime:
        dtype = jnp.result_type(float, *self.params.values())
        law = self._family._of(self.params | self._arguments())
        return jax.tree.map(lambda x: jnp.asarray(x, dtype) if isinstance(x, float) else x, law)

    def _log_prob(self, t: Any) -> Array:
        return self._law._log_prob(t)

    def _tail(self, t: Any, upper: bool) -> Array:
        return tail(self._law, t, upper)

    def _rate(self, t: Any, upper: bool) -> Array:
        return rate(self._law, t, upper)

    def _exponent(self, t: Any, upper: bool) -> Array:
        return exponent(self._law, t, upper)

    def _quantile(self, log_cdf: Any, log_sf: Any) -> Array:
        return self._law._quantile(log_cdf, log_sf)

    def _sample(self, key: Any, shape: tuple[int, ...]) -> Array:
        return self._law._sample(key, shape)

    def _mean(self) -> Array:
        return self._law._mean()

    def _moment(self, order: Any) -> Array:
        return self._law._moment(order)

    def _variance(self) -> Array:
        return self._law._variance()

    def _entropy(self) -> Array:
        return self._law._entropy()

    def _components(self) -> tuple[Lifetime, ...]:
        return self._law._components()

    def _breaks(self) -> tuple[Any, ...]:
        return self._law._breaks()

    def _tails(self) -> Tails:
        return self._law._tails()
