"""The rank-th failure among a number of independent units. Ranks count from 1; others give NaN."""

import math
from typing import Any

import jax.numpy as jnp
from jax import Array
from jax.scipy.special import gammaln

from bayeslife.distributions import evaluate
from bayeslife.distributions.integrals import (
    bounds,
    has_cure,
    log_at,
    log_difference,
    over_density,
    power_of_time,
)
from bayeslife.properties.arguments import numeric


@numeric
def order_statistic_density(law: Any, t: Any, rank: Any, size: Any) -> Array:
    """F^(rank - 1) S^(size - rank) f / B(rank, size - rank + 1), at t."""
    others = _log_others(rank, size, log_at(law, "log_cdf", t), log_at(law, "log_sf", t))
    return jnp.exp(log_at(law, "log_prob", t) + others)


@numeric
def order_statistic_moment(law: Any, order: Any, rank: Any, size: Any) -> Array:
    """The moment of this order of the rank-th failure time among ``size`` units."""

    def integrand(t: Array, log_density: Array) -> tuple[Array, Any]:
        others = _log_others(
            rank, size, evaluate.inside(law, "log_cdf", t), evaluate.inside(law, "log_sf", t)
        )
        log_size, sign = power_of_time(law, t, order)
        return log_size + log_density + others, sign

    value = jnp.where(order == 0, 1.0, over_density(law, integrand).total[0])
    (low, high), tails = bounds(law), evaluate.tails(law)
    heavy = (high == math.inf) & (order >= tails.upper * (size - rank + 1))
    diverges = ((order > 0) & (heavy | has_cure(law))) | (
        (low == 0) & (-order >= tails.lower * rank)
    )
    return jnp.where((rank >= 1) & (rank <= size), jnp.where(diverges, math.inf, value), math.nan)


@numeric
def order_statistic_joint_density(
    law: Any, t: Any, later_t: Any, rank: Any, later_rank: Any, size: Any
) -> Array:
    """The joint density of the rank-th failure at t and the later_rank-th at later_t."""
    log_cdf, later_cdf = (log_at(law, "log_cdf", x) for x in (t, later_t))
    log_sf, later_sf = (log_at(law, "log_sf", x) for x in (t, later_t))
    between = jnp.where(
        later_cdf < log_sf, log_difference(later_cdf, log_cdf), log_difference(log_sf, later_sf)
    )
    others = (
        gammaln(size + 1)
        + _log_group(rank - 1, log_cdf)
        + _log_group(later_rank - rank - 1, between)
        + _log_group(size - later_rank, later_sf)
    )
    value = jnp.exp(others + log_at(law, "log_prob", t) + log_at(law, "log_prob", later_t))
    valid = (rank >= 1) & (later_rank >= rank + 1) & (later_rank <= size)
    return jnp.where(valid, jnp.where(t > later_t, 0.0, value), math.nan)


def _log_others(rank: Array, size: Array, log_cdf: Array, log_sf: Array) -> Array:
    return gammaln(size + 1) + _log_group(rank - 1, log_cdf) + _log_group(size - rank, log_sf)


def _log_group(count: Array, log_chance: Array) -> Array:
    """log(chance^count / count!)."""
    log_power = jnp.where((count == 0) & (log_chance == -math.inf), 0.0, count * log_chance)
    return jnp.where(count >= 0, log_power - gammaln(count + 1), math.nan)
