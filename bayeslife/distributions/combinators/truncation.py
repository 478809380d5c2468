"""Combinators that condition on a range of time."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.lax import stop_gradient

from bayeslife.distributions import integrals
from bayeslife.distributions.base import Lifetime, Tails, is_constant
from bayeslife.distributions.combinators import idle
from bayeslife.distributions.combinators.composed import Composed, Family
from bayeslife.distributions.combinators.sides import (
    Extended,
    by_side,
    exponent,
    from_smaller,
    log_sum,
    rate,
    tail,
)
from bayeslife.distributions.roles import Role
from bayeslife.numerics.logspace import complement, log_cdf_from_log_hazard

# The midpoint rule errs by t^2 and a difference by eps / t, which meet at this power of eps.
_SHORT = 1 / 3


class _Conditioned(Composed):
    """The base, given that it lies in one tail of the combinator's only parameter."""

    _upper: ClassVar[bool]

    @property
    def _cut(self) -> Any:
        (name,) = self._own
        return jnp.asarray(getattr(self, name))

    def _log_share(self, upper: bool) -> Array:
        return idle.of_tail(lambda law, t: tail(Extended(law), t, upper), self._base, self._cut)

    def _log_prob(self, t: Any) -> Array:
        return self._base._log_prob(t) - self._log_share(self._upper)

    def _tail(self, t: Any, upper: bool) -> Array:
        log_exponent = self._exponent(t, self._upper)
        if upper == self._upper:
            return -jnp.exp(log_exponent)
        return log_cdf_from_log_hazard(log_exponent)

    def _exponent(self, t: Any, upper: bool) -> Array:
        if upper != self._upper:
            return super()._exponent(t, upper)
        whole = exponent(self._base, t, upper)
        lost = idle.of_part(
            lambda law, t: exponent(Extended(law), t, upper), self._base, self._cut, idle.is_vast
        )
        return whole + complement(jnp.where(lost == -math.inf, lost, lost - whole))

    def _rate(self, t: Any, upper: bool) -> Array:
        return rate(self._base, t, upper) if upper == self._upper else super()._rate(t, upper)

    def _quantile(self, log_cdf: Any, log_sf: Any) -> Array:
        own, other = by_side(self._upper, log_cdf, log_sf)
        kept, lost = self._log_share(self._upper), self._log_share(not self._upper)
        own, other = own + kept, log_sum([lost, other + kept])
        logs = by_side(self._upper, from_smaller(own, other), from_smaller(other, own))
        value = self._base._quantile(*logs)
        past = value < self._cut if self._upper else value > self._cut
        return jnp.where(past, self._cut, value)

    def _check(self) -> None:
        super()._check()
        low, high = self._base._bounds()
        if np.any(self._cut >= high if self._upper else self._cut <= low):
            (name,) = self._own
            raise ValueError(
                f"{type(self).__name__}: {name}={self._cut} leaves nothing of a law that lies "
                f"between {low} and {high}."
            )


class LeftTruncated(_Conditioned):
    """The law of X given X > low."""

    _own = {"low": "threshold"}
    _neutral_end = ("low", "low")
    _upper = True

    @classmethod
    def _flags(cls, parts: tuple[Family, ...]) -> dict[str, bool]:
        return super()._flags(parts) | {"_real_line": False}

    def _bounds(self) -> tuple[Any, Any]:
        low, high = self._base._bounds()
        return jnp.where(self._cut >= low, self._cut, low), high

    def _log_cured(self) -> Any:
        return self._base._log_cured() - self._log_share(True) if self._defective else -math.inf

    def _tails(self) -> Tails:
        base = self._base._tails()
        return base._replace(lower=jnp.where(self._cut > self._base._bounds()[0], 1.0, base.lower))


class RightTruncated(_Conditioned):
    """The law of X given X <= high."""

    _own = {"high": "upper_bound"}
    _neutral_end = ("high", "high")
    _upper = False

    @classmethod
    def _flags(cls, parts: tuple[Family, ...]) -> dict[str, bool]:
        return super()._flags(parts) | {"_defective": False}

    def _bounds(self) -> tuple[Any, Any]:
        low, high = self._base._bounds()
        return low, jnp.where(self._cut <= high, self._cut, high)

    def _tails(self) -> Tails:
        base = self._base._tails()
        upper = jnp.where(self._cut < self._base._bounds()[1], 1.0, base.upper)
        return Tails(base.lower, upper, math.inf)


class ResidualLife(LeftTruncated):
    """The law of X - age given X > age."""

    _own = {"age": Role("scale", "nonnegative", units=1)}
    _neutral_end = ("age", "low")

    @classmethod
    def _part_time(cls, time: Any, params: Mapping[str, Any]) -> Any:
        return time + params["age"]

    def _log_prob(self, t: Any) -> Array:
        return super()._log_prob(t + self.age)

    def _exponent(self, t: Any, upper: bool) -> Array:
        if not upper:
            return super()._exponent(t, upper)
        # Over a short time the difference of cumulative hazards cancels; the midpoint rule holds.
        low, high = self._base._bounds()
        room = jnp.minimum(self.age - low, high - self.age)
        if self._base._real_line:
            room = jnp.minimum(room, integrals.spread(stop_gradient(self._base)))
        short = t < float(jnp.finfo(jnp.result_type(t, float)).eps) ** _SHORT * room
        midpoint = jnp.log(t) + rate(self._base, self.age + jnp.where(short, t / 2, t), True)
        return jnp.where(short, midpoint, super()._exponent(t + self.age, True))

    def _rate(self, t: Any, upper: bool) -> Array:
        return rate(self._base, t + self.age, True) if upper else super()._rate(t, upper)

    def _quantile(self, log_cdf: Any, log_sf: Any) -> Array:
        # Subtracting the age from the base's quantile would lose the short lives.
        return Lifetime._quantile(self, log_cdf, log_sf)

    def _breaks(self) -> tuple[Any, ...]:
        return tuple(time - self.age for time in self._base._breaks())

    def _bounds(self) -> tuple[Any, Any]:
        low, high = self._base._bounds()
        return (
            low if is_constant(low, 0) else jnp.maximum(low - self._cut, 0.0),
            high if is_constant(high, math.inf) else high - self._cut,
        )
