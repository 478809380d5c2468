"""Quantiles and draws of a law that gives no closed form for them."""

import math
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from bayeslife.numerics import traces
from bayeslife.numerics.logspace import LOG_HALF, log1mexp, nearly_zero
from bayeslife.numerics.roots import increasing_root

_MEAN_STEP = 0.25


@traces.jit
def icdf(law: Any, q: Any) -> Array:
    """The quantile function on the whole line, from the law's ``_quantile`` inside (0, 1)."""
    law, q = law._floating(jnp.asarray(q))
    q = jnp.broadcast_to(q, np.broadcast_shapes(q.shape, law.batch_shape))
    low, high = law._bounds()
    failing = -jnp.expm1(jnp.asarray(law._log_cured(), q.dtype))
    inside = (q > 0) & (q < failing)
    safe = jnp.where(inside, q, jax.lax.stop_gradient(failing) / 2)
    value = law._quantile(jnp.log(safe), jnp.log1p(-safe))
    outside = jnp.where(q == 0, low, jnp.where(q == failing, high, math.inf))
    return jnp.where(inside, value, jnp.where((q >= 0) & (q <= 1), outside, math.nan))


def invert(law: Any, log_cdf: Any, log_sf: Any) -> Array:
    """The time at which the law has these logs of F and S, differentiated implicitly."""
    law, log_odds = law._floating(log_cdf - log_sf)
    log_odds = jnp.broadcast_to(log_odds, np.broadcast_shapes(log_odds.shape, law.batch_shape))
    low, high = law._bounds()
    t = follow_root(law, log_odds, _search(*jax.lax.stop_gradient((law, log_odds))))
    t = jnp.where(t <= low, low, jnp.where(t >= high, high, t))
    return jnp.where(log_sf < law._log_cured(), math.inf, t)


def sample_by_inversion(law: Any, key: Any, shape: tuple[int, ...]) -> Array:
    """The quantiles of uniform draws."""
    log_sf = -standard_exponential(key, shape, jnp.result_type(float, *jax.tree.leaves(law)))
    return law._quantile(log1mexp(log_sf), log_sf)


def standard_exponential(key: Any, shape: tuple[int, ...], dtype: Any) -> Array:
    """Draws of Exp(1) that are never 0, which would put a lifetime on the edge of its support."""
    return jnp.maximum(jax.random.exponential(key, shape, dtype), float(jnp.finfo(dtype).eps) / 2)


def differentiable_draws(law: Any, draws: Array) -> Array:
    """Draws made in any way, with the derivatives that they would have as quantiles."""
    return follow_root(law, jnp.zeros_like(draws), draws)


def follow_root(law: Any, log_odds: Array, t: Array) -> Array:
    """The time t, known to solve log F - log S = ``log_odds``, with its implicit derivatives."""
    # Derivatives are traced later, when the code may have changed.
    if traces.may_change(law):
        return _root(traces.Trace(_log_odds, law, t, substitutes=traces.SILENT), law, log_odds, t)
    return _root(_log_odds, law, log_odds, t)


def _log_odds(law: Any, t: Array) -> tuple[Array, Array]:
    """log F - log S, and whether t is inside the support."""
    low, high = law._bounds()
    return jnp.subtract(*_both_tails(law, t)), (t > low) & (t < high)


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def _root(curve: Any, law: Any, log_odds: Array, t: Array) -> Array:
    return t


@_root.defjvp
def _root_jvp(curve: Any, primals: Any, tangents: Any) -> tuple[Array, Array]:
    law, (law_change, odds_change, _) = primals[0], tangents
    t = _root(curve, *primals)
    _, shift, inside = jax.jvp(lambda law: curve(law, t), (law,), (law_change,), has_aux=True)
    # A step of the size of t keeps the slope from overflowing in a tail.
    has_size = inside & (jnp.abs(t) > nearly_zero(t)) if law._real_line else inside
    step = jax.lax.stop_gradient(jnp.where(has_size, t, 1.0))
    slope = jax.jvp(lambda t: curve(law, t)[0], (t,), (step,))[1]
    return t, jnp.where(inside, odds_change - shift, 0.0) * (step / jnp.where(inside, slope, 1.0))


def _search(law: Any, log_odds: Array) -> Array:
    low, high = law._bounds()
    bounded = high < math.inf
    if law._real_line:
        # Each side of 0 is searched in logs, as positive times are.
        low, negative = 0.0, log_odds < _log_odds(law, jnp.zeros_like(log_odds))[0]

    def time(z: Array) -> Array:
        """Maps the line onto the support, resolving both of its ends."""
        gap = (high - low) * jax.nn.sigmoid(-jnp.abs(z))
        t = jnp.where(bounded, jnp.where(z < 0, low + gap, high - gap), low + jnp.exp(z))
        return jnp.where(negative, -jnp.exp(-z), t) if law._real_line else t

    def excess(z: Array) -> Array:
        log_cdf, log_sf = _both_tails(law, time(z), forward_only=True)
        # Rounding can push a tiny cumulative hazard below 0.
        log_cdf = jnp.where(jnp.isnan(log_cdf) & (log_sf > LOG_HALF), -math.inf, log_cdf)
        return jnp.arcsinh(log_cdf - log_sf) - jnp.arcsinh(log_odds)

    reach = jnp.full_like(log_odds, -math.log(jnp.finfo(log_odds.dtype).tiny))
    z = increasing_root(excess, -reach, reach)
    return time(jnp.where(jnp.isinf(log_odds), log_odds, z))


def _both_tails(law: Any, t: Array, *, forward_only: bool = False) -> tuple[Array, Array]:
    return (
        law._anywhere("log_cdf", t, forward_only=forward_only),
        law._anywhere("log_sf", t, forward_only=forward_only),
    )


def mean_by_quantiles(law: Any) -> Array:
    """The integral of Q over the cumulative hazard H, by the trapezoid rule in log H.

    It is exact to rounding if Q is analytic and grows no faster than H, and it is traced in a
    fraction of the time that the adaptive rule takes.
    """
    dtype = jnp.result_type(*law.params.values())
    hazard = np.exp(np.arange(-30.0, 4.0, _MEAN_STEP))
    log_cdf, log_sf = np.log(-np.expm1(-hazard)).astype(dtype), (-hazard).astype(dtype)
    times = jax.tree.map(lambda p: p[..., None], law)._quantile(log_cdf, log_sf)
    return jnp.sum(times * (_MEAN_STEP * hazard * np.exp(-hazard)).astype(dtype), axis=-1)
