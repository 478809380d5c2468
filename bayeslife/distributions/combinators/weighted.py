"""Size-biased laws: the density times a power of time."""

import math
from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from bayeslife.distributions.base import Lifetime, Tails
from bayeslife.distributions.combinators import idle
from bayeslife.distributions.combinators.composed import Composed, Family, compose
from bayeslife.distributions.combinators.sides import (
    log_sum,
    on_positive_times,
    rate,
    tail,
)
from bayeslife.distributions.combinators.systems import Mixture, weight_values
from bayeslife.distributions.families.classical import Exponential, LogNormal
from bayeslife.distributions.families.gamma import Gamma
from bayeslife.distributions.families.intervened import IntervenedExponential
from bayeslife.distributions.families.weighted_intervened import WeightedIntervenedExponential
from bayeslife.distributions.roles import Role
from bayeslife.numerics.logspace import LOG_HALF, complement, vanishes

# Takahasi and Mori's rule for integrals of g(u) e^-u over u > 0: u = exp(x - e^-x), even in x.
_STEP = 1 / 9
_GRID = np.arange(-3.5, 6.3, _STEP)
_NODES = np.exp(_GRID - np.exp(-_GRID))
_LOG_WEIGHTS = np.log(_STEP * _NODES * (1 + np.exp(-_GRID))) - _NODES
# Past this node e^-u is below rounding, so a falling g no longer matters.
_SPENT = 40.0
# Stands for infinity as the depth of the last piece, and is past every node.
_BOTTOMLESS = 1000.0
# A tail of more than e to this power, at the last time that floats reach, is no power law yet.
_SPREAD_OUT = -12.0
# The share of the exponents of floats that is used; the rest is room for the base's formulas.
_REACH = 0.8
# The power of eps that the rule of twice the step must reach, so that this one reaches its square.
_SETTLED = 0.35


class Weighted(Composed):
    """f is proportional to t^order g."""

    _own = {"order": Role("real", "real", held=1.0)}
    _needs_positive = True

    @classmethod
    def _admit(cls, parts: tuple[Family, ...], numbers: Mapping[str, float]) -> None:
        if parts[0]._defective:
            raise ValueError(
                f"{cls.__name__} needs a law under which every unit fails; put Cure outside it."
            )

    def _twin(self) -> Lifetime | None:
        """The same law in closed form, if there is one."""
        base, order = self._base, self.order
        if type(base) in (Exponential, Gamma):
            shape = base.params.get("concentration", jnp.ones_like(base.rate)) + order
            return Gamma._of(base.params | {"concentration": shape})
        if type(base) is LogNormal:
            return LogNormal._of(base.params | {"loc": base.loc + order * base.scale**2})
        if type(base) is IntervenedExponential:
            return WeightedIntervenedExponential._of(base.params | {"order": order})
        if isinstance(base, Mixture):
            laws = [self._around(law) for law in base._laws]
            totals = [law._log_total() for law in laws]
            whole = log_sum(totals, base.weights)
            shares = [w * jnp.exp(v - whole) for w, v in zip(base.weights, totals, strict=True)]
            family = compose(Mixture, tuple(map(type, laws)))
            return family._of(family._gather(laws) | weight_values(shares))
        return None

    def _around(self, law: Lifetime) -> Any:
        family = compose(self._combinator, (type(law),))
        return family._of(family._gather([law]) | {"order": self.order})

    def _log_total(self) -> Array:
        """log E X^order under the base."""
        base = self._base
        if isinstance(base, Mixture):
            return log_sum([self._around(law)._log_total() for law in base._laws], base.weights)
        if self._twin() is not None:
            return jnp.log(base._moment(self.order))
        return log_sum(self._log_part(LOG_HALF, upper) for upper in (False, True))

    def _log_part(self, log_tail: Any, upper: Any) -> Array:
        """log E X^order over the base's tail of this probability, at most a half.

        That is the integral of Q^order over the probability, which is written as e^-u times the
        tail's, piece by piece between the base's breaks. It is NaN where the rule has not
        converged.
        """
        base, order, log_tail = self._base._floating(self.order, log_tail)
        info = jnp.finfo(order.dtype)
        base, power, start, side = jax.tree.map(
            lambda x: jnp.asarray(x)[..., None], (base, order, log_tail, upper)
        )
        nodes = _NODES[-_REACH * math.log(info.tiny) > _NODES].astype(order.dtype)
        depths = jnp.where((power > 0) == side, nodes, np.minimum(nodes, _SPENT))
        # The last two axes are the pieces and the nodes.
        own, widths = _pieces(base, start, side, depths[..., None, :])
        base, power, side = jax.tree.map(lambda x: x[..., None], (base, power, side))
        terms = power * _log_quantile(base, own, side) + _LOG_WEIGHTS[: nodes.size].astype(
            order.dtype
        )
        peak = jax.lax.stop_gradient(terms).max((-2, -1))
        shares = widths * jnp.exp(terms - peak[..., None, None])
        total = shares.sum((-2, -1))
        # Halving the step squares the error, which the alternating sum measures.
        signs = np.resize(np.array([1, -1], order.dtype), nodes.size)
        settled = jnp.abs((shares * signs).sum(-1)).sum(-1) < float(info.eps) ** _SETTLED * total
        return log_tail + peak + jnp.log(total) + jnp.where(settled, 0.0, math.nan)

    def _log_prob(self, t: Any) -> Array:
        if twin := self._twin():
            return twin._log_prob(t)
        return self.order * jnp.log(t) + self._base._log_prob(t) - self._log_total()

    def _tail(self, t: Any, upper: bool) -> Array:
        if twin := self._twin():
            return tail(twin, t, upper)
        log_cdf, log_sf = self._base._log_cdf(t), self._base._log_sf(t)
        late = log_sf < log_cdf
        log_tail = jnp.where(late, log_sf, log_cdf)
        spent = log_tail == -math.inf
        near = self._log_part(jnp.where(spent, LOG_HALF, log_tail), late) - self._log_total()
        near = jnp.where(spent, -math.inf, near)
        return jnp.where(late == upper, near, complement(near))

    def _rate(self, t: Any, upper: bool) -> Array:
        twin = self._twin()
        return rate(twin, t, upper) if twin else super()._rate(t, upper)

    def _quantile(self, log_cdf: Any, log_sf: Any) -> Array:
        twin = self._twin()
        return twin._quantile(log_cdf, log_sf) if twin else super()._quantile(log_cdf, log_sf)

    def _sample(self, key: Any, shape: tuple[int, ...]) -> Array:
        twin = self._twin()
        return twin._sample(key, shape) if twin else super()._sample(key, shape)

    def _moment(self, order: Any) -> Array:
        return self._base._moment(self.order + order) / self._base._moment(self.order)

    def _components(self) -> tuple[Lifetime, ...]:
        inside = self._base._components()
        return tuple(law if law._defective else self._around(law) for law in inside)

    def _tails(self) -> Tails:
        base, (low, high) = self._base._tails(), self._bounds()
        return Tails(
            base.lower + jnp.where(low == 0, self.order, 0.0),
            base.upper - jnp.where(high == math.inf, self.order, 0.0),
            base.rate,
        )

    def _check(self) -> None:
        super()._check()
        tails = self._tails()
        if np.any(tails.lower <= 0) or np.any(tails.upper <= 0):
            raise ValueError(
                f"{type(self).__name__}: the base law has no moment of order {self.order}, so "
                "the weighted density has no finite integral; use an order nearer 0."
            )


class LengthBiased(Weighted):
    """f is proportional to t g."""

    _own = {}
    order = 1.0


def _pieces(law: Lifetime, start: Array, upper: Array, depths: Array) -> tuple[Array, Any]:
    """Log probabilities at the nodes of each piece of a tail, and the pieces' shares of it."""
    if not law._breaks():
        return start[..., None] - depths, 1.0

    def tail_at(law: Lifetime, t: Array) -> Array:
        law = on_positive_times(law)
        return jnp.where(upper, law._log_sf(t), law._log_cdf(t))

    times = jnp.concatenate(jnp.broadcast_arrays(*law._breaks(), *law.params.values()), -1)
    times = times[..., : len(law._breaks())].astype(start.dtype)
    times = jnp.where((times > 0) & (times < math.inf), times, 1.0)
    cuts = idle.of_part(tail_at, law, times, lambda log: vanishes(log - start) | (log >= start))
    # A break outside the tail leaves an empty piece at its start.
    cuts = jnp.where((cuts < start) & ~vanishes(cuts - start), cuts - start, 0.0)
    place = np.arange(cuts.shape[-1])
    ahead = cuts[..., None, :] - cuts[..., None]
    rank = ((ahead > 0) | ((ahead == 0) & (place < place[:, None]))).sum(-1)
    place = np.arange(len(place) + 1)[:, None]
    high, low = (
        jnp.where(rank[..., None, :] + k == place, cuts[..., None, :], 0.0).sum(-1, keepdims=True)
        for k in (1, 0)
    )
    low = jnp.where(place == place[-1], high - _BOTTOMLESS, low)
    # No node may round onto a break, where the density may be 0 and the quantile have no slope.
    inset = float(jnp.finfo(start.dtype).eps) ** 0.8
    own = jnp.logaddexp(high - inset - depths, low + inset + jnp.log(-jnp.expm1(-depths)))
    return start[..., None] + own, -jnp.exp(high) * jnp.expm1(low - high)


def _log_quantile(law: Lifetime, log_tail: Array, upper: Array) -> Array:
    """The log of the time with this tail probability, also past the range of floating numbers."""
    least = jnp.asarray(float(jnp.finfo(log_tail.dtype).tiny) ** _REACH, log_tail.dtype)
    still = on_positive_times(jax.lax.stop_gradient(law))
    deepest = jnp.where(upper, still._log_sf(1 / least), still._log_cdf(least))
    beyond = log_tail < deepest
    own = jnp.where(beyond, deepest, log_tail)
    other = jnp.log1p(-jnp.exp(own))
    time = law._quantile(jnp.where(upper, other, own), jnp.where(upper, own, other))
    index = jnp.where(upper, -law._tails().upper, law._tails().lower)
    # A law that is still spread out there has no known quantile further on.
    rest = (log_tail - own) / jnp.where(beyond, index, 1.0)
    return jnp.log(time) + jnp.where(beyond & (deepest > _SPREAD_OUT), math.nan, rest)
