"""Combinators that take a monotone function of the lifetime."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

import jax.numpy as jnp
from jax import Array

from bayeslife.distributions import edges
from bayeslife.distributions.base import Lifetime, Tails, is_constant
from bayeslife.distributions.combinators.composed import Composed, Family, compose
from bayeslife.distributions.combinators.sides import exponent, rate, tail
from bayeslife.distributions.roles import Role
from bayeslife.numerics.arrays import namespace

_OTHER_EDGE: dict[Any, Any] = {"lower": "upper", "upper": "lower", None: None}


class _TimeMap(Composed):
    """The law of ``_from_base(X)``; ``_part_time`` is the inverse."""

    _falls: ClassVar[bool] = False

    def _from_base(self, x: Any) -> Any:
        raise NotImplementedError

    def _log_slope(self, t: Any) -> Any:
        """The log of the absolute derivative of the base's time."""
        return 0.0

    def _to_base(self, t: Any) -> Array:
        base, time = self._base, self._part_time(t, vars(self))
        # Rounding can carry a time that is just inside this support past an edge of the base's.
        return time if base._has_whole_support() else edges.kept_inside(base, time)

    def _log_prob(self, t: Any) -> Array:
        return self._base._log_prob(self._to_base(t)) + self._log_slope(t)

    def _tail(self, t: Any, upper: bool) -> Array:
        return tail(self._base, self._to_base(t), upper != self._falls)

    def _rate(self, t: Any, upper: bool) -> Array:
        return rate(self._base, self._to_base(t), upper != self._falls) + self._log_slope(t)

    def _exponent(self, t: Any, upper: bool) -> Array:
        return exponent(self._base, self._to_base(t), upper != self._falls)

    def _quantile(self, log_cdf: Any, log_sf: Any) -> Array:
        logs = (log_sf, log_cdf) if self._falls else (log_cdf, log_sf)
        return self._from_base(self._base._quantile(*logs))

    def _sample(self, key: Any, shape: tuple[int, ...]) -> Array:
        return self._from_base(self._base._sample(key, shape))

    def _log_cured(self) -> Any:
        return self._base._log_cured() if self._defective else -math.inf

    def _breaks(self) -> tuple[Any, ...]:
        return tuple(map(self._from_base, self._base._breaks()))

    def _components(self) -> tuple[Lifetime, ...]:
        inside = self._base._components()
        # A part's cure cannot be turned round; such a component is left on its own time.
        return tuple(law if self._falls and law._defective else self._around(law) for law in inside)

    def _around(self, law: Lifetime) -> Lifetime:
        family = compose(self._combinator, (type(law),))
        return family._of(family._gather([law]) | {name: getattr(self, name) for name in self._own})


class Shift(_TimeMap):
    """The law of loc + X."""

    _own = {"loc": "threshold"}
    _neutral_end = ("loc", "low")
    _needs_positive = True

    @classmethod
    def _part_time(cls, time: Any, params: Mapping[str, Any]) -> Any:
        return time - params["loc"]

    def _from_base(self, x: Any) -> Any:
        return self.loc + x

    def _bounds(self) -> tuple[Any, Any]:
        low, high = self._base._bounds()
        loc = jnp.asarray(self.loc)
        return loc + low, high if is_constant(high, math.inf) else loc + high

    def _tails(self) -> Tails:
        return self._base._tails()

    def _mean(self) -> Array:
        return self.loc + self._base._mean()

    def _variance(self) -> Array:
        return self._base._variance()

    def _entropy(self) -> Array:
        return self._base._entropy()


class Scale(_TimeMap):
    """The law of factor * X."""

    _own = {"factor": "shape"}

    @classmethod
    def _own_roles(cls, parts: tuple[Family, ...]) -> dict[str, Role]:
        # A base that has no unit of its own takes the factor's.
        if not parts[0].unit_dependent:
            return super()._own_roles(parts)
        if _fixed_end(parts[0]) < math.inf:
            return {"factor": Role("upper_bound", units=1, edge="upper", below=False)}
        return {"factor": Role("scale", units=1)}

    @classmethod
    def _carry(cls, role: Role, index: int, parts: tuple[Family, ...]) -> Role:
        return replace(role, units=0) if parts[0].unit_dependent else role

    @classmethod
    def _flags(cls, parts: tuple[Family, ...]) -> dict[str, bool]:
        return super()._flags(parts) | {"unit_dependent": False}

    @classmethod
    def _part_time(cls, time: Any, params: Mapping[str, Any]) -> Any:
        return time / params["factor"]

    @classmethod
    def _part_moments(cls, index: int, log_mean: Any, log_sd: Any) -> tuple[Any, Any]:
        return log_mean - cls._log_factor(log_mean, log_sd), log_sd

    @classmethod
    def _log_factor(cls, log_mean: Any, log_sd: Any) -> Any:
        role = cls.parameters["factor"]
        if role.held is not None:
            return math.log(role.held)
        return role.units * (log_mean + (1.5 * log_sd if role.edge else 0.0))

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        factor = namespace(log_mean).exp(cls._log_factor(log_mean, log_sd))
        own = {} if cls.parameters["factor"].edge else {"factor": factor}
        return super()._guess(log_mean, log_sd) | own

    @classmethod
    def _edge_value(cls, name: str, time: Any, params: Mapping[str, Any]) -> Any:
        if name == "factor":
            return time / _fixed_end(cls._parts[0])
        return super()._edge_value(name, time, params)

    def _from_base(self, x: Any) -> Any:
        return self.factor * x

    def _log_slope(self, t: Any) -> Any:
        return -jnp.log(self.factor)

    def _bounds(self) -> tuple[Any, Any]:
        low, high = self._base._bounds()
        factor = jnp.asarray(self.factor)
        return (
            low if is_constant(low, 0) or self._real_line else factor * low,
            high if is_constant(high, math.inf) else _mapped_end(high, lambda x: factor * x),
        )

    def _tails(self) -> Tails:
        base = self._base._tails()
        return base._replace(rate=base.rate / self.factor)

    def _mean(self) -> Array:
        return self.factor * self._base._mean()

    def _moment(self, order: Any) -> Array:
        return self.factor**order * self._base._moment(order)

    def _variance(self) -> Array:
        return self.factor**2 * self._base._variance()

    def _entropy(self) -> Array:
        return jnp.log(self.factor) + self._base._entropy()


class _Falling(_TimeMap):
    """A map that turns the support round."""

    _falls = True
    _needs_positive = True

    @classmethod
    def _admit(cls, parts: tuple[Family, ...], numbers: Mapping[str, float]) -> None:
        if parts[0]._defective:
            raise ValueError(
                f"{cls.__name__} would put the units of {parts[0].__name__} that never fail at "
                "time 0; put Cure outside it."
            )


class Reciprocal(_Falling):
    """The law of 1 / X."""

    @classmethod
    def _carry(cls, role: Role, index: int, parts: tuple[Family, ...]) -> Role:
        kind = {"scale": "rate", "rate": "scale"}.get(role.kind, role.kind)
        return replace(role, kind=kind, units=-role.units, edge=_OTHER_EDGE[role.edge])

    @classmethod
    def _part_time(cls, time: Any, params: Mapping[str, Any]) -> Any:
        return 1 / time

    @classmethod
    def _part_moments(cls, index: int, log_mean: Any, log_sd: Any) -> tuple[Any, Any]:
        return -log_mean, log_sd

    def _from_base(self, x: Any) -> Any:
        return 1 / x

    def _log_slope(self, t: Any) -> Any:
        return -2 * jnp.log(t)

    def _bounds(self) -> tuple[Any, Any]:
        low, high = self._base._bounds()
        if isinstance(low, float | int):
            return 1 / high, 1 / low if low else math.inf
        return 1 / high, jnp.where(low > 0, 1 / jnp.where(low > 0, low, 1.0), math.inf)

    def _tails(self) -> Tails:
        base = self._base._tails()
        # A tail lighter than any power may have any rate.
        endless = jnp.where(base.lower < math.inf, 0.0, math.nan)
        return Tails(
            base.upper, base.lower, jnp.where(self._base._bounds()[0] > 0, math.inf, endless)
        )

    def _moment(self, order: Any) -> Array:
        return self._base._moment(-order)


class NegativeExponential(_Falling):
    """The law of exp(-X)."""

    @classmethod
    def _carry(cls, role: Role, index: int, parts: tuple[Family, ...]) -> Role:
        return replace(role, units=0, edge=_OTHER_EDGE[role.edge])

    @classmethod
    def _flags(cls, parts: tuple[Family, ...]) -> dict[str, bool]:
        return {"unit_dependent": True}

    @classmethod
    def _part_time(cls, time: Any, params: Mapping[str, Any]) -> Any:
        return -namespace(time).log(time)

    @classmethod
    def _part_moments(cls, index: int, log_mean: Any, log_sd: Any) -> tuple[Any, Any]:
        xp = namespace(log_mean, log_sd)
        mean = xp.maximum(-log_mean, log_sd / 10)
        variance = xp.log1p((log_sd / mean) ** 2)
        return xp.log(mean) - variance / 2, xp.sqrt(variance)

    def _from_base(self, x: Any) -> Any:
        return jnp.exp(-x)

    def _log_slope(self, t: Any) -> Any:
        return -jnp.log(t)

    def _bounds(self) -> tuple[Any, Any]:
        high, low = (
            math.exp(-end) if isinstance(end, float | int) else jnp.exp(-end)
            for end in self._base._bounds()
        )
        return low, high

    def _tails(self) -> Tails:
        base = self._base._tails()
        lower = jnp.where(self._base._bounds()[1] < math.inf, base.upper, base.rate)
        return Tails(lower, base.lower, math.inf)


def _fixed_end(family: Family) -> float:
    """The upper end of the support if no parameter moves it, and otherwise infinity."""
    if any(role.edge == "upper" for role in family.parameters.values()):
        return math.inf
    high = family._of(dict.fromkeys(family.parameters, 1.0))._bounds()[1]
    return high if isinstance(high, float | int) else math.inf


def _mapped_end(end: Any, function: Any) -> Array:
    """A function of an end that may be infinite, without NaN in its derivatives."""
    finite = end < math.inf
    return jnp.where(finite, function(jnp.where(finite, end, 1.0)), math.inf)
