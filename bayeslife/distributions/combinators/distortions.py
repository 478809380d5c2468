"""Combinators that leave time alone and bend the probability."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.special import gammaln

from bayeslife.distributions import derived
from bayeslife.distributions.base import Tails
from bayeslife.distributions.combinators import idle
from bayeslife.distributions.combinators.composed import Composed, Family
from bayeslife.distributions.combinators.sides import (
    by_side,
    exponent,
    from_smaller,
    log_over_expm1,
    log_sum,
    log_sum_over_nodes,
    rate,
    tail,
)
from bayeslife.distributions.roles import Role
from bayeslife.numerics.arrays import namespace
from bayeslife.numerics.logspace import (
    complement,
    log_cdf_from_log_hazard,
    log_density,
    log_hazard_from_tails,
    softplus,
    vanishes,
)

MAX_SIZE = 10_000
# With more cured than this, log F has the digits that matter; with fewer, log S has.
_MOSTLY_CURED = 0.5


class _Distortion(Composed):
    """F is a fixed increasing function of the base's G."""

    def _distort(self, log_cdf: Any, log_sf: Any, upper: bool) -> Array:
        raise NotImplementedError

    def _tail_powers(self) -> tuple[Any, Any]:
        """The a and b in F ~ G^a and S ~ (1 - G)^b."""
        return 1.0, 1.0

    def _tail(self, t: Any, upper: bool) -> Array:
        def formula(law: Any, t: Any) -> Array:
            return law._distort(law._base._log_cdf(t), law._base._log_sf(t), upper)

        return idle.of_tail(formula, self, t)

    def _log_cured(self) -> Any:
        if not self._defective:
            return -math.inf
        cured = self._base._log_cured()
        some = cured > -math.inf
        cured = jnp.where(some, cured, -1.0)
        return jnp.where(some, self._distort(complement(cured), cured, True), -math.inf)

    def _tails(self) -> Tails:
        base, (low, high) = self._base._tails(), self._tail_powers()
        if self._defective:
            high = jnp.where(self._base._log_cured() > -math.inf, 1.0, high)
        return Tails(base.lower * low, base.upper * high, base.rate * high)


class _Power(_Distortion):
    """One tail of the base is raised to a power."""

    _own = {"power": "shape"}
    _own_guess = {"power": 1.0}
    _upper: ClassVar[bool]

    def _distort(self, log_cdf: Any, log_sf: Any, upper: bool) -> Array:
        own, other = by_side(self._upper, log_cdf, log_sf)
        if upper == self._upper:
            return self.power * own
        return log_cdf_from_log_hazard(jnp.log(self.power) + log_hazard_from_tails(other, own))

    def _tail(self, t: Any, upper: bool) -> Array:
        if upper == self._upper:
            return self.power * tail(self._base, t, upper)
        return log_cdf_from_log_hazard(self._exponent(t, self._upper))

    def _exponent(self, t: Any, upper: bool) -> Array:
        if upper == self._upper:
            return jnp.log(self.power) + exponent(self._base, t, upper)
        return super()._exponent(t, upper)

    def _log_prob(self, t: Any) -> Array:
        return log_density(self._rate(t, self._upper), self._tail(t, self._upper))

    def _rate(self, t: Any, upper: bool) -> Array:
        if upper == self._upper:
            return jnp.log(self.power) + rate(self._base, t, upper)
        # Far out in the other tail, the density and the tail vanish together.
        log_x = exponent(self._base, t, self._upper)
        far = log_x < 0
        log_x = jnp.where(far, log_x, 0.0)
        change = log_over_expm1(log_x + jnp.log(self.power)) - log_over_expm1(log_x)
        return jnp.where(far, rate(self._base, t, upper) + change, super()._rate(t, upper))

    def _quantile(self, log_cdf: Any, log_sf: Any) -> Array:
        own, other = by_side(self._upper, log_cdf, log_sf)
        other = log_cdf_from_log_hazard(log_hazard_from_tails(other, own) - jnp.log(self.power))
        return self._base._quantile(*by_side(self._upper, own / self.power, other))

    def _tail_powers(self) -> tuple[Any, Any]:
        return by_side(self._upper, self.power, 1.0)


class Exponentiated(_Power):
    """F = G^power."""

    _upper = False


class LehmannII(_Power):
    """S = (1 - G)^power."""

    _upper = True


class MarshallOlkin(_Distortion):
    """F = G / (G + tilt (1 - G))."""

    _own = {"tilt": "shape"}
    _own_guess = {"tilt": 1.0}

    def _distort(self, log_cdf: Any, log_sf: Any, upper: bool) -> Array:
        log_odds = log_cdf - log_sf - jnp.log(self.tilt)
        return -softplus(log_odds if upper else -log_odds)

    def _log_divisor(self, t: Any) -> Array:
        base = self._base
        return log_sum([base._log_cdf(t), jnp.log(self.tilt) + base._log_sf(t)])

    def _log_prob(self, t: Any) -> Array:
        return jnp.log(self.tilt) + self._base._log_prob(t) - 2 * self._log_divisor(t)

    def _rate(self, t: Any, upper: bool) -> Array:
        value = rate(self._base, t, upper) - self._log_divisor(t)
        return value if upper else value + jnp.log(self.tilt)

    def _quantile(self, log_cdf: Any, log_sf: Any) -> Array:
        log_odds = log_cdf - log_sf + jnp.log(self.tilt)
        return self._base._quantile(-softplus(-log_odds), -softplus(log_odds))


class OrderStatistic(_Distortion):
    """The time of failure number ``rank`` among ``size`` units."""

    @classmethod
    def _admit(cls, parts: tuple[Family, ...], numbers: Mapping[str, float]) -> None:
        rank, size = numbers["rank"], numbers["size"]
        if not (1 <= rank <= size <= MAX_SIZE and rank % 1 == size % 1 == 0):
            raise ValueError(
                f"OrderStatistic needs whole numbers with 1 <= rank <= size <= {MAX_SIZE}; "
                f"got rank={rank:g}, size={size:g}."
            )

    def _tail_powers(self) -> tuple[Any, Any]:
        rank, size = self._numbers["rank"], self._numbers["size"]
        return rank, size - rank + 1

    def _log_nearest_count(self, log_cdf: Any, log_sf: Any, upper: bool) -> Any:
        """The log chance that just too few units have failed, or else just enough."""
        size = self._numbers["size"]
        failed = self._numbers["rank"] - upper
        powers = [(failed, log_cdf), (size - failed, log_sf)]
        return sum((n * log for n, log in powers if n), float(_log_choose(size, failed)))

    def _log_over_nearest(self, log_cdf: Any, log_sf: Any, upper: bool) -> Array:
        """The log of a binomial tail over its term next to the other tail."""
        size = self._numbers["size"]
        nearest = self._numbers["rank"] - upper
        counts = np.arange(nearest) if upper else np.arange(nearest + 1, size + 1)
        log_odds = jnp.asarray(log_cdf - log_sf)
        if not counts.size:
            return jnp.zeros_like(log_odds)
        ratios = (_log_choose(size, counts) - _log_choose(size, nearest)).astype(log_odds.dtype)
        steps = (counts - nearest).astype(log_odds.dtype)
        reach = float(jnp.finfo(log_odds.dtype).max) / (4 * MAX_SIZE)
        terms = ratios + steps * jnp.clip(log_odds, -reach, reach)[..., None]
        return softplus(log_sum_over_nodes(terms))

    def _distort(self, log_cdf: Any, log_sf: Any, upper: bool) -> Array:
        own, other = (
            self._log_nearest_count(log_cdf, log_sf, side)
            + self._log_over_nearest(log_cdf, log_sf, side)
            for side in (upper, not upper)
        )
        # A sum that is nearly 1 can be all rounding; the odds tell which of the two is small.
        rank, rest = self._tail_powers()
        early = log_cdf - log_sf < math.log(rank / rest)
        small = ~early if upper else early
        return jnp.where(small, own, complement(jnp.where(small, -1.0, other)))

    def _log_prob(self, t: Any) -> Array:
        base, (rank, rest) = self._base, self._tail_powers()
        value = base._log_prob(t) + float(math.log(rank) + _log_choose(rank + rest - 1, rank))
        value = value + (rank - 1) * base._log_cdf(t) if rank > 1 else value
        return value + (rest - 1) * base._log_sf(t) if rest > 1 else value

    def _rate(self, t: Any, upper: bool) -> Array:
        base, units = self._base, self._tail_powers()[upper]
        share = self._log_over_nearest(base._log_cdf(t), base._log_sf(t), upper)
        return rate(base, t, upper) + math.log(units) - share

    def _sample(self, key: Any, shape: tuple[int, ...]) -> Array:
        dtype = jnp.result_type(float, *self.params.values())
        before, after = (
            jax.random.loggamma(part, count, shape, dtype)
            for part, count in zip(jax.random.split(key), self._tail_powers(), strict=True)
        )
        return self._base._quantile(-softplus(after - before), -softplus(before - after))


class Cure(Composed):
    """S = cured + (1 - cured) (1 - G)."""

    _own = {"cured": "probability"}
    _own_guess = {"cured": 0.5}
    _neutral_end = ("cured", "low")

    @classmethod
    def _flags(cls, parts: tuple[Family, ...]) -> dict[str, bool]:
        return super()._flags(parts) | {"_defective": True}

    def _log_prob(self, t: Any) -> Array:
        # A likelihood may ask for this at a suspension too, and then discard it.
        base = idle.of_part(lambda law, t: law._log_prob(t), self._base, t, jnp.isneginf)
        return jnp.log1p(-self.cured) + base

    def _tail(self, t: Any, upper: bool) -> Array:
        base, log_failing = self._base, jnp.log1p(-self.cured)
        if not upper:
            return log_failing + idle.of_tail(partial(tail, upper=False), base, t)

        def of_base(side: bool, beside: Any) -> Array:
            def is_idle(log: Array) -> Array:
                return vanishes(log - beside) | idle.is_certain(base, log)

            return idle.of_part(partial(tail, upper=side), base, t, is_idle)

        log_sf = self._mixed(of_base(True, _log(self.cured)))
        return from_smaller(log_sf, log_failing + of_base(False, 0.0))

    def _mixed(self, log_sf: Any) -> Array:
        return log_sum([0.0, log_sf], [self.cured, 1 - self.cured])

    def _rate(self, t: Any, upper: bool) -> Array:
        return super()._rate(t, upper) if upper else rate(self._base, t, upper)

    def _quantile(self, log_cdf: Any, log_sf: Any) -> Array:
        log_failing = jnp.log1p(-self.cured)
        fails = jnp.where(
            self.cured > _MOSTLY_CURED, log_cdf < log_failing, log_sf > _log(self.cured)
        )
        lower = jnp.where(fails, log_cdf - log_failing, -1.0)
        spent = self.cured * jnp.exp(-jnp.where(fails & (self.cured > 0), log_sf, 0.0))
        upper = log_sf + jnp.log1p(-jnp.where(fails, spent, 0.0)) - log_failing
        upper = jnp.where(self.cured > _MOSTLY_CURED, complement(lower), upper)
        value = self._base._quantile(from_smaller(lower, upper), from_smaller(upper, lower))
        return jnp.where(fails, value, math.inf)

    def _sample(self, key: Any, shape: tuple[int, ...]) -> Array:
        choice, time = jax.random.split(key)
        never = jax.random.bernoulli(choice, self.cured, shape)
        draws = jnp.where(never, math.inf, self._base._sample(time, shape))
        return derived.differentiable_draws(self, jax.lax.stop_gradient(draws))

    def _log_cured(self) -> Any:
        return self._mixed(self._base._log_cured())

    def _tails(self) -> Tails:
        base, some = self._base._tails(), self.cured > 0
        endless = some & (self._bounds()[1] == math.inf)
        return Tails(base.lower, jnp.where(endless, 0.0, base.upper), jnp.where(some, 0, base.rate))


class Odds(Composed):
    """F = K(G / (1 - G)), for the base G and an outer law K of the odds."""

    _prefixes = ("inner", "outer")
    _tame = False

    @classmethod
    def _admit(cls, parts: tuple[Family, ...], numbers: Mapping[str, float]) -> None:
        outer = parts[1]
        if any(part._defective for part in parts):
            raise ValueError("Odds needs laws under which every unit fails; put Cure outside it.")
        whole = outer._of(dict.fromkeys(outer.parameters, 1.0))._has_whole_support()
        if outer._real_line or not whole:
            raise ValueError(
                f"Odds needs an outer law on all positive numbers and no others, which "
                f"{outer.__name__} is not."
            )

    @classmethod
    def _carry(cls, role: Role, index: int, parts: tuple[Family, ...]) -> Role:
        return replace(role, units=0) if index else role

    @classmethod
    def _flags(cls, parts: tuple[Family, ...]) -> dict[str, bool]:
        return super()._flags(parts[:1])

    @classmethod
    def _part_moments(cls, index: int, log_mean: Any, log_sd: Any) -> tuple[Any, Any]:
        xp = namespace(log_mean, log_sd)
        if index == 0:
            return log_mean, log_sd
        return xp.zeros_like(log_mean), xp.full_like(log_sd, math.pi / math.sqrt(3))

    def _log_odds(self, t: Any) -> tuple[Array, Array]:
        """The log odds as far as floating numbers reach, and the rest of them."""
        base = self._base
        log_odds = base._log_cdf(t) - base._log_sf(t)
        reach = 0.45 * math.log(jnp.finfo(log_odds.dtype).max)
        kept = jnp.clip(log_odds, -reach, reach)
        return kept, log_odds - kept

    def _tail(self, t: Any, upper: bool) -> Array:
        return idle.of_tail(partial(Odds._outer_tail, upper=upper), self, t)

    def _outer_tail(self: Any, t: Any, upper: bool) -> Array:
        outer, (log_odds, rest) = self._laws[1], self._log_odds(t)
        value = tail(outer, jnp.exp(log_odds), upper)
        return value + self._continued(rest if upper else -rest, upper)

    def _log_prob(self, t: Any) -> Array:
        base, outer = self._laws
        log_odds, rest = self._log_odds(t)
        of_log_odds = outer._log_prob(jnp.exp(log_odds)) + log_odds
        of_log_odds = of_log_odds + self._continued(rest, True) + self._continued(-rest, False)
        return of_log_odds + log_sum([rate(base, t, True), rate(base, t, False)])

    def _continued(self, excess: Array, upper: bool) -> Array:
        """What the outer law's power-law tail adds past the reach of floating numbers."""
        index = self._laws[1]._tails()[upper]
        beyond, finite = excess > 0, index < math.inf
        value = -jnp.where(finite, index, 0.0) * jnp.where(beyond, excess, 0.0)
        return jnp.where(beyond & ~jnp.asarray(finite), -jax.lax.stop_gradient(index), value)

    def _quantile(self, log_cdf: Any, log_sf: Any) -> Array:
        return self._time_at(self._laws[1]._quantile(log_cdf, log_sf))

    def _time_at(self, odds: Any) -> Array:
        return self._base._quantile(-jnp.log1p(1 / odds), -jnp.log1p(odds))

    def _breaks(self) -> tuple[Any, ...]:
        return *self._base._breaks(), *map(self._time_at, self._laws[1]._breaks())

    def _tails(self) -> Tails:
        base, outer = (law._tails() for law in self._laws)
        # Where 0 meets infinity the rate is not known, and the product is NaN.
        return Tails(base.lower * outer.lower, base.upper * outer.upper, base.rate * outer.upper)


def _log(x: Any) -> Array:
    return jnp.log(jax.lax.stop_gradient(x))


def _log_choose(size: float, count: Any) -> Any:
    return gammaln(size + 1) - gammaln(count + 1) - gammaln(size - count + 1)
