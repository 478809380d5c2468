"""The integral from a time to an end of a range, for a formula of which nothing is known.

``quadrature`` needs a law's quantiles, which need this. Time is stretched to the same line, and
panels march away from the given time, each as long as its accuracy allows. Everything is relative
to the integrand there, so a far tail is as accurate as the middle.
"""

import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.lax import stop_gradient

from bayeslife.numerics.legendre import unit_rule
from bayeslife.numerics.quadrature import Line, chebyshev_rule, least_accuracy

_DEGREE = 24
# A panel of that degree can follow a fall by this many powers of e.
_FALL = 8.0
# A smooth integrand takes a dozen panels, and each jump about a hundred tries more.
_MOST_TRIES = 3000
# This far away, in log time, a second peak is too unlikely to slow down for.
_FAR = 30.0
# A peak whose integral has fewer digits than this may be hiding between the nodes.
_ROUGH = 1e-3
# Where the power law at the end is measured: three distances inwards.
_PROBES = np.array([0.0, 1.0, 2.0])
# How many times eps a formula may be out by rounding alone.
_ROUNDINGS = 4
# The power of eps for a panel's last coefficients; its integral is much more accurate.
_TOLERANCE = 0.6


def log_integral(
    log_f: Callable[[Array], Array], low: Array, high: Array, t: Array, upper: Any, density: bool
) -> Array:
    """The log of the integral of f from low to t, or from t to high; NaN if it does not settle.

    The arguments are scalars, and derivatives are forward only.

    Args:
        density: Whether f has a total of about 1, so that an uphill march need not be careful
            until it nears the top.
    """
    bounded, sign = high < math.inf, jnp.where(upper, 1, -1).astype(t.dtype)
    line = Line(low, high, jnp.where(bounded, high - low, 1.0), bounded)
    fixed, here = stop_gradient(line), line.position(t)
    start = stop_gradient(here)
    span = jnp.maximum(sign * (_last_position(fixed, upper, stop_gradient(t)) - start), 0.0)

    def log_g(x: Array) -> Array:
        time = line.time(start + sign * x)
        return log_f(time) + line.log_slope(time)

    def blur(x: Array) -> Array:
        """How far rounding can move a position."""
        y = start + sign * x
        time = fixed.time(y)
        gap = jnp.minimum(time - fixed.start, fixed.end - time)
        return float(jnp.finfo(t.dtype).eps) * (jnp.abs(y) + time / gap)

    scale, total = _march(log_g, blur, span, density)
    probes = span - _PROBES.astype(t.dtype)
    reached = stop_gradient(sign * (fixed.position(fixed.time(start + sign * probes)) - start))
    logs = log_g(probes)
    scale = jnp.where(span > 0, scale, stop_gradient(logs[0]))
    total = _with_remainder(total, logs - scale, reached - span, blur(span))
    # The panels stand still. This stretch has no length, and carries the derivatives in t.
    nodes, weights = unit_rule(2, t.dtype)
    moved = sign * (here - start)
    total -= moved * jnp.sum(weights * _weight(log_g(moved * nodes) - scale))
    return jnp.where(total == 0, -math.inf, scale + jnp.log(total))


def _last_position(line: Line, upper: Any, t: Array) -> Array:
    """As near an end as a time still has five digits of its distance, or as far as floats go."""
    info = jnp.finfo(line.length.dtype)
    edge = jnp.where(upper, line.end, line.start)
    gap = jnp.maximum(float(info.eps) ** 0.7 * edge, float(info.tiny) ** 0.9)
    # Second derivatives divide by the square of a time over its scale, which must not overflow.
    # A time of any ordinary size stands for that scale.
    scale = jnp.minimum(t, float(info.tiny) ** -0.2)
    gap = jnp.where(upper, gap, jnp.maximum(gap, float(info.tiny) ** 0.35 * scale))
    depth = jnp.clip(jnp.log(line.length) - jnp.log(gap), None, -0.9 * math.log(info.tiny))
    return jnp.where(edge == math.inf, 0.9 * math.log(info.max), jnp.where(upper, depth, -depth))


def _weight(log: Array) -> Array:
    """e^log, or a constant 0 where that is negligible or NaN."""
    return jnp.where(log > 2 * math.log(jnp.finfo(log.dtype).eps), jnp.exp(log), 0.0)


def _march(
    log_g: Callable[[Array], Array], blur: Callable[[Array], Array], span: Array, density: bool
) -> tuple[Array, Array]:
    """A log scale, and in its units the integral of g from 0 to span."""
    info, zero = jnp.finfo(span.dtype), jnp.zeros_like(span)
    eps = float(info.eps)
    nodes, weights, last_terms = (part.astype(span.dtype) for part in chebyshev_rule(_DEGREE))
    slope = stop_gradient(jax.jvp(log_g, (zero,), (zero + 1,))[1])
    steepness = jnp.where(jnp.isfinite(slope), jnp.abs(slope), 0.0)
    is_uphill = ~(slope < 0) & density

    def unfinished(state: tuple[Any, ...]) -> Array:
        return (state[0] < _MOST_TRIES) & (state[1] < span)

    def advance(state: tuple[Any, ...]) -> tuple[Any, ...]:
        tries, x, width, old_scale, old_total = state
        shortest = _ROUNDINGS * (eps * x + blur(zero))
        width = jnp.minimum(jnp.maximum(width, shortest), span - x)
        logs = log_g(x + width * nodes)
        broken = ~(logs < math.inf)
        logs = jnp.where(broken, -math.inf, logs)
        plain = stop_gradient(logs)
        peak = jnp.max(plain)
        scale = jnp.maximum(old_scale, peak)
        values = _weight(logs - scale)
        total = old_total * jnp.exp(old_scale - scale) + width * jnp.sum(values * weights)

        values = stop_gradient(values)
        whole = jnp.maximum(stop_gradient(total), jnp.where(is_uphill, jnp.exp(-scale), 0.0))
        noise = _ROUNDINGS * (eps * jnp.abs(scale) + (1 + steepness) * blur(x + width * nodes))
        allowed = eps**_TOLERANCE * whole + width * jnp.max(
            jnp.where(values > 0, values * noise, 0.0)
        )
        error = jnp.abs(jnp.sum(_weight(plain - peak) * last_terms, axis=-1)).sum()
        has_peak = peak > jnp.maximum(plain[0], plain[-1]) + 1 + _ROUNDINGS * eps * jnp.abs(peak)
        is_good = (error * width * jnp.max(values) <= allowed) & ~(has_peak & (error > _ROUGH))
        # Far out a formula may overflow, which is harmless once the integrand has died away.
        is_lost = jnp.any(broken) & ~((values[0] <= eps * whole) & (~broken[0] | (x > 0)))
        is_short = width <= shortest
        taken = (is_good & ~is_lost) | is_short
        is_idle = (jnp.max(values) <= eps * whole) & ((width < 1) | (x > _FAR))
        return (
            jnp.where(is_lost & is_short, _MOST_TRIES, tries + 1),
            jnp.where(taken, jnp.where(width == span - x, span, x + width), x),
            width * jnp.where(taken, jnp.where(is_idle, 4, 2), 0.25),
            jnp.where(taken, scale, old_scale),
            jnp.where(taken, total, old_total),
        )

    first = (zero, zero, jnp.minimum(_FALL / steepness, 1.0), zero - float(info.max), zero)
    tries, _, _, scale, total = jax.lax.while_loop(unfinished, advance, first)
    return scale, total * jnp.where(tries < _MOST_TRIES, 1.0, math.nan)


def _with_remainder(total: Array, logs: Array, x: Array, blur: Array) -> Array:
    """The total and the integral over x > 0 of the exponential through these points."""
    decay = (logs[1:] - logs[:-1]) / (x[:-1] - x[1:])
    rests = jnp.exp(logs[0] + decay * x[0]) / decay
    allowed = least_accuracy(total) * (total + rests[0]) + 2 * _ROUNDINGS * blur * rests[0] * (
        1 + 1 / decay[0]
    )
    is_sure = (decay[0] > 0) & (jnp.abs(rests[0] - rests[1]) <= allowed)
    counts = logs[0] > 2 * math.log(jnp.finfo(total.dtype).eps)
    return jnp.where(counts, (total + rests[0]) * jnp.where(is_sure, 1.0, math.nan), total)
