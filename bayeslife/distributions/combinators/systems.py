"""Combinators of several laws: series and parallel systems, and mixtures."""

import functools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from bayeslife.distributions import derived
from bayeslife.distributions.base import Lifetime, Tails, is_constant
from bayeslife.distributions.combinators import idle
from bayeslife.distributions.combinators.composed import ORDINALS, Composed, Family
from bayeslife.distributions.combinators.sides import (
    Extended,
    exponent,
    from_smaller,
    log_sum,
    on_positive_times,
    rate,
    tail,
)
from bayeslife.distributions.roles import Role, as_role
from bayeslife.numerics.arrays import namespace
from bayeslife.numerics.logspace import (
    complement,
    log_cdf_from_log_hazard,
    log_density,
    vanishes,
)


class _Several(Composed):
    """A law of parts that play like roles, so that parts of one family can change places."""

    #: The edge that every part must keep clear of the data. The other is any one part's affair.
    _shared_edge: ClassVar[str | None] = None

    @classmethod
    def _admit(cls, parts: tuple[Family, ...], numbers: Mapping[str, float]) -> None:
        if not 2 <= len(parts) <= len(ORDINALS):
            raise ValueError(f"{cls.__name__} takes 2 to {len(ORDINALS)} parts; got {len(parts)}.")

    @classmethod
    def _carry(cls, role: Role, index: int, parts: tuple[Family, ...]) -> Role:
        ends_early = role.edge == "upper" and parts[index]._defective
        return (
            role if role.edge == cls._shared_edge and not ends_early else replace(role, edge=None)
        )

    @property
    def components(self) -> tuple[Lifetime, ...]:
        """The laws that are combined."""
        return self._laws

    def _each(
        self, formula: Callable[..., Array], t: Any, *side: bool, unless: Callable[..., Any]
    ) -> list[Array]:
        """The formula for each part, without derivatives where ``unless(values)`` says."""

        def of_part(law: Lifetime, t: Any) -> Array:
            starts_later = self._real_line and not law._real_line
            return formula(Extended(law) if starts_later else on_positive_times(law), t, *side)

        return idle.of_parts(of_part, self._laws, t, unless)

    def _certain(self, log_tails: list[Array]) -> list[Any]:
        return list(map(idle.is_certain, self._laws, log_tails))

    def _breaks(self) -> tuple[Any, ...]:
        times = [time for law in self._laws for time in (*law._breaks(), *law._bounds())]
        ends = (-math.inf, math.inf) if self._real_line else (-math.inf, 0, math.inf)
        return tuple(t for t in times if not any(is_constant(t, end) for end in ends))

    def _components(self) -> tuple[Lifetime, ...]:
        return tuple(inner for law in self._laws for inner in law._components() or (law,))

    def _draws(self, key: Any, shape: tuple[int, ...]) -> list[Array]:
        keys = jax.random.split(key, len(self._parts))
        return [law._sample(part, shape) for law, part in zip(self._laws, keys, strict=True)]

    def _tail_indices(self, upper: bool, elsewhere: float) -> list[Array]:
        """Each part's index at one end of the whole, or ``elsewhere`` if it has no end there."""
        end = self._bounds()[upper]
        return [
            jnp.where(law._bounds()[upper] == end, law._tails()[upper], elsewhere)
            for law in self._laws
        ]

    def _tail_rates(self) -> list[Array]:
        return [
            jnp.where(
                law._log_cured() > -math.inf,
                0.0,
                jnp.where(law._bounds()[1] < math.inf, math.inf, law._tails().rate),
            )
            for law in self._laws
        ]

    @classmethod
    def _canonical(cls, params: dict[str, Any]) -> dict[str, Any]:
        params = super()._canonical(params)
        xp = namespace(*params.values())
        # For each place, the part that goes there: within a family, shortest time scale first.
        order: list[Any] = list(range(len(cls._parts)))
        for family in {part for part in cls._parts if cls._parts.count(part) > 1}:
            twins = [i for i, part in enumerate(cls._parts) if part is family]
            laws = [cls._within(i, params) for i in twins]
            keys = xp.broadcast_arrays(*(_time_scale(family, law) for law in laws))
            for i, place in zip(twins, xp.argsort(xp.stack(keys), 0, stable=True), strict=True):
                order[i] = _choose(place, twins)
                for there, here in cls._names[i].items():
                    params[here] = _choose(place, [law[there] for law in laws])
        return params | cls._reordered_own(params, order)

    @classmethod
    def _reordered_own(cls, params: dict[str, Any], order: list[Any]) -> dict[str, Any]:
        return {}


class _Product(_Several):
    """One tail is the product of the parts'."""

    _upper: ClassVar[bool]

    def _tail(self, t: Any, upper: bool) -> Array:
        if upper == self._upper:
            return functools.reduce(jnp.add, self._each(tail, t, upper, unless=self._certain))

        def is_idle(logs: list[Array]) -> list[Array]:
            is_certain = vanishes(-jnp.exp(functools.reduce(jnp.maximum, logs)))
            return [is_certain | is_small for is_small in idle.negligible(logs)]

        return log_cdf_from_log_hazard(
            log_sum(self._each(exponent, t, self._upper, unless=is_idle))
        )

    def _exponent(self, t: Any, upper: bool) -> Array:
        if upper == self._upper:
            return log_sum(self._each(exponent, t, upper, unless=idle.negligible))
        return super()._exponent(t, upper)

    def _rate(self, t: Any, upper: bool) -> Array:
        if upper == self._upper:
            return log_sum(self._each(rate, t, upper, unless=idle.negligible))
        return super()._rate(t, upper)

    def _log_prob(self, t: Any) -> Array:
        return log_density(self._rate(t, self._upper), self._tail(t, self._upper))

    @classmethod
    def _part_moments(cls, index: int, log_mean: Any, log_sd: Any) -> tuple[Any, Any]:
        # Parts that start alike would stay alike: one is made wide and another narrow.
        spread = log_sd * float(2.0 ** np.linspace(0.8, -0.8, len(cls._parts))[index])
        return log_mean + (0.6 if cls._upper else -0.6) * spread, spread


class Minimum(_Product):
    """S is the product of the parts' S."""

    _upper = True
    _shared_edge = "upper"

    @classmethod
    def _flags(cls, parts: tuple[Family, ...]) -> dict[str, bool]:
        return super()._flags(parts) | {"_defective": all(part._defective for part in parts)}

    def _bounds(self) -> tuple[Any, Any]:
        low = _least(law._bounds()[0] for law in self._laws)
        if self._defective:
            return low, _greatest(law._bounds()[1] for law in self._laws)
        return low, _least(law._bounds()[1] for law in self._laws if not law._defective)

    def _log_cured(self) -> Any:
        return sum(law._log_cured() for law in self._laws) if self._defective else -math.inf

    def _sample(self, key: Any, shape: tuple[int, ...]) -> Array:
        return functools.reduce(jnp.minimum, self._draws(key, shape))

    def _tails(self) -> Tails:
        lower = functools.reduce(jnp.minimum, self._tail_indices(False, math.inf))
        return Tails(lower, sum(self._tail_indices(True, 0.0)), sum(self._tail_rates()))


class Maximum(_Product):
    """F is the product of the parts' F."""

    _upper = False
    _shared_edge = "lower"

    @classmethod
    def _flags(cls, parts: tuple[Family, ...]) -> dict[str, bool]:
        return super()._flags(parts) | {"_real_line": all(part._real_line for part in parts)}

    def _bounds(self) -> tuple[Any, Any]:
        lows, highs = zip(*(law._bounds() for law in self._laws), strict=True)
        return _greatest(lows), _greatest(highs)

    def _log_cured(self) -> Any:
        if not self._defective:
            return -math.inf
        return complement(sum(complement(law._log_cured()) for law in self._laws))

    def _sample(self, key: Any, shape: tuple[int, ...]) -> Array:
        return functools.reduce(jnp.maximum, self._draws(key, shape))

    def _tails(self) -> Tails:
        return Tails(
            sum(self._tail_indices(False, 0.0)),
            functools.reduce(jnp.minimum, self._tail_indices(True, math.inf)),
            functools.reduce(jnp.minimum, self._tail_rates()),
        )


class Mixture(_Several):
    """f is the weighted sum of the parts' f."""

    @classmethod
    def _own_roles(cls, parts: tuple[Family, ...]) -> dict[str, Role]:
        return dict.fromkeys(weight_names(len(parts)), as_role("probability"))

    @property
    def weights(self) -> tuple[Any, ...]:
        """The share of each component; they sum to 1."""
        return _shares([getattr(self, name) for name in weight_names(len(self._parts))])

    def _log_prob(self, t: Any) -> Array:
        is_idle = functools.partial(idle.negligible, weights=self.weights)
        return log_sum(self._each(lambda law, t: law._log_prob(t), t, unless=is_idle), self.weights)

    def _tail(self, t: Any, upper: bool) -> Array:
        def summed(side: bool) -> Array:
            def is_idle(logs: list[Array]) -> list[Array]:
                # The other tail is only taken from 1.
                small = (
                    idle.negligible(logs, self.weights) if side == upper else map(vanishes, logs)
                )
                return list(map(jnp.logical_or, small, self._certain(logs)))

            return log_sum(self._each(tail, t, side, unless=is_idle), self.weights)

        return from_smaller(summed(upper), summed(not upper))

    def _sample(self, key: Any, shape: tuple[int, ...]) -> Array:
        choice, times = jax.random.split(key)
        *draws, value = self._draws(times, shape)
        names = weight_names(len(self._parts))
        for name, draw, part in reversed(
            list(zip(names, draws, jax.random.split(choice, len(names)), strict=True))
        ):
            value = jnp.where(jax.random.bernoulli(part, getattr(self, name), shape), draw, value)
        return derived.differentiable_draws(self, jax.lax.stop_gradient(value))

    def _average(self, values: Iterable[Array]) -> Array:
        pairs = zip(self.weights, values, strict=True)
        return functools.reduce(
            jnp.add, [w * jnp.where((w > 0) | jnp.isfinite(v), v, 0.0) for w, v in pairs]
        )

    def _mean(self) -> Array:
        return self._average(law._mean() for law in self._laws)

    def _moment(self, order: Any) -> Array:
        return self._average(law._moment(order) for law in self._laws)

    def _variance(self) -> Array:
        mean = self._mean()
        value = self._average(law._variance() + (law._mean() - mean) ** 2 for law in self._laws)
        return jnp.where(mean == math.inf, math.inf, value)

    def _bounds(self) -> tuple[Any, Any]:
        lows, highs = zip(*(law._bounds() for law in self._laws), strict=True)
        return _least(lows), _greatest(highs)

    def _log_cured(self) -> Any:
        if not self._defective:
            return -math.inf
        return log_sum([law._log_cured() for law in self._laws], self.weights)

    def _tails(self) -> Tails:
        def heaviest(values: list[Array]) -> Array:
            pairs = zip(self.weights, values, strict=True)
            return functools.reduce(jnp.minimum, [jnp.where(w > 0, v, math.inf) for w, v in pairs])

        lower, upper = (heaviest(self._tail_indices(side, math.inf)) for side in (False, True))
        return Tails(lower, upper, heaviest(self._tail_rates()))

    @classmethod
    def _part_moments(cls, index: int, log_mean: Any, log_sd: Any) -> tuple[Any, Any]:
        count = len(cls._parts)
        return log_mean + 1.6 * log_sd * (2 * index + 1 - count) / count, 1.2 * log_sd / count

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        even = [namespace(log_mean).full_like(log_mean, 1 / len(cls._parts))] * len(cls._parts)
        return super()._guess(log_mean, log_sd) | weight_values(even)

    @classmethod
    def _reordered_own(cls, params: dict[str, Any], order: list[Any]) -> dict[str, Any]:
        xp = namespace(*params.values())
        shares = _shares([params[name] for name in weight_names(len(order))])
        moved = weight_values([_choose(place, shares) for place in order])
        changes = sum(place != i for i, place in enumerate(order))
        return {name: xp.where(changes, value, params[name])[()] for name, value in moved.items()}


def weight_names(count: int) -> list[str]:
    """The weights of a mixture. Each after the first is a share of what the earlier ones leave."""
    if count == 2:
        return ["weight"]
    return ["weight1", *(f"weight{k}_of_rest" for k in range(2, count))]


def weight_values(shares: Sequence[Any]) -> dict[str, Any]:
    """The weight parameters that give these shares."""
    rests = [sum(shares[k:]) for k in range(len(shares))]
    triples = zip(weight_names(len(shares)), shares, rests, strict=False)
    return {name: share / (rest + (rest == 0)) for name, share, rest in triples}


def _shares(weights: Sequence[Any]) -> tuple[Any, ...]:
    shares, rest = [weights[0]], 1 - weights[0]
    for weight in weights[1:]:
        shares.append(rest * weight)
        rest = rest * (1 - weight)
    return *shares, rest


def _time_scale(family: Family, params: Mapping[str, Any]) -> Any:
    """A parameter that grows with the time scale of the law, or failing that its first."""
    roles = sorted(
        family.parameters.items(), key=lambda item: (not item[1].units, bool(item[1].edge))
    )
    name, role = roles[0]
    return params[name] * (-1 if role.units < 0 else 1)


def _choose(place: Any, values: Sequence[Any]) -> Any:
    """values[place], for batches that broadcast."""
    return namespace(place, *values).choose(place, values, mode="clip")


def _least(ends: Iterable[Any]) -> Any:
    ends = list(ends)
    lowest = -math.inf if any(is_constant(end, -math.inf) for end in ends) else 0.0
    return _extreme(ends, lowest, min, jnp.minimum)


def _greatest(ends: Iterable[Any]) -> Any:
    return _extreme(list(ends), math.inf, max, jnp.maximum)


def _extreme(ends: list[Any], utmost: float, of_constants: Any, of_arrays: Any) -> Any:
    """The extreme of some ends of supports, kept a Python float if no parameter moves it."""
    if any(is_constant(end, utmost) for end in ends):
        return utmost
    if all(isinstance(end, float | int) for end in ends):
        return of_constants(ends)
    return functools.reduce(of_arrays, ends)
