"""Integrals over a law: the defaults for its moments and entropy, and the means to write more.

Moments integrate a tail probability instead of the density. That integrand is bounded and
continuous, so poles, jumps and narrow peaks of the density cost neither digits nor derivatives.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.lax import stop_gradient

from bayeslife.numerics.breaks import integrate_across, integrate_on_line
from bayeslife.numerics.elementwise import elementwise
from bayeslife.numerics.logspace import LOG_HALF, LOG_ROUNDING, kept_positive, log1mexp
from bayeslife.numerics.quadrature import (
    BULK_ODDS,
    LANDMARK_ODDS,
    Integral,
    Integrand,
    least_accuracy,
)

# 1 - S is all rounding below this many times eps.
_ROUNDINGS = 8


def bounds(law: Any) -> tuple[Array, Array]:
    """The ends of the support, as arrays."""
    dtype = jnp.result_type(float, *jax.tree.leaves(law))
    low, high = law._bounds()
    return jnp.asarray(low, dtype), jnp.asarray(high, dtype)


def log_at(law: Any, name: str, t: Any) -> Array:
    """``log_prob``, ``log_hazard``, ``log_cdf`` or ``log_sf`` inside an elementwise function."""
    return law._anywhere(name, t, forward_only=True)


def pair(first: Any, second: Any) -> Array:
    """Two values along a new leading axis."""
    rank = max(jnp.ndim(first), jnp.ndim(second))
    return jnp.where(np.array([True, False]).reshape(2, *[1] * rank), first, second)


def has_cure(law: Any) -> Any:
    """Whether some units never fail."""
    return law._log_cured() > -math.inf


def lacks_moment(law: Any, order: Any) -> Array:
    """Whether the law declares an upper tail too heavy for a moment of this order."""
    heavy = (bounds(law)[1] == math.inf) & (order >= law._tails().upper)
    return (order > 0) & (heavy | has_cure(law))


def quantile_at(law: Any, log_odds: Any) -> Array:
    """The quantiles at which the units that ever fail have these log odds of having done so."""
    log_odds = np.asarray(log_odds, bounds(law)[0].dtype)
    log_cdf, log_sf = -np.logaddexp(0, -log_odds), -np.logaddexp(0, log_odds)
    if law._defective:
        log_failing = log1mexp(law._log_cured())
        log_cdf = log_cdf + log_failing
        log_sf = jnp.logaddexp(log_sf + log_failing, law._log_cured())
    return _quantile(law, log_cdf, log_sf)


def spread(law: Any) -> Array:
    """A width of the bulk of the law, for each member of a batch."""
    return quantile_at(law, 1.0) - quantile_at(law, -1.0)


def _quantile(law: Any, log_cdf: Any, log_sf: Any) -> Array:
    if not isinstance(log_cdf, np.ndarray):
        # Only the log of the smaller tail is accurate after a sum of probabilities.
        early = log_cdf < LOG_HALF
        other = log1mexp(jnp.where(early, log_cdf, log_sf))
        log_cdf, log_sf = jnp.where(early, log_cdf, other), jnp.where(early, other, log_sf)
    return law._quantile(jnp.asarray(log_cdf), jnp.asarray(log_sf)).astype(log_cdf.dtype)


def _rough_times(law: Any) -> tuple[Any, ...]:
    return () if law._smooth else law._breaks()


def _integrator(law: Any) -> Callable[..., Integral]:
    return integrate_on_line if law._real_line else integrate_across


def over(
    law: Any, integrand: Integrand, start: Any = None, end: Any = None, breaks: Sequence[Any] = ()
) -> Integral:
    """Integrate over the support, or a part of it, guided by the law's quantiles there.

    Args:
        breaks: Times at which the integrand is not smooth, besides the law's own.
    """
    still, breaks = stop_gradient(law), (*_rough_times(law), *breaks)
    if start is None:
        return _integrator(law)(breaks, integrand, *bounds(law), quantile_at(still, LANDMARK_ODDS))
    ends = stop_gradient(pair(start, end))
    log_share = -np.logaddexp(0, LANDMARK_ODDS).astype(ends.dtype)
    log_cdf, log_sf = (
        jnp.logaddexp(logs[0] + log_share, logs[1] + log_share[::-1])
        for logs in (log_at(still, "log_cdf", ends), log_at(still, "log_sf", ends))
    )
    return _integrator(law)(breaks, integrand, start, end, _quantile(still, log_cdf, log_sf))


def over_density(
    law: Any,
    integrand: Callable[[Array, Array], Any],
    start: Any = None,
    end: Any = None,
    breaks: Sequence[Any] = (),
) -> Integral:
    """Like ``over``, for an integrand of times and their log densities.

    A narrow peak of the density could fall between the nodes. It is a step of the cdf, which is
    integrated alongside to draw the nodes there, and the answer is NaN if any mass went missing.
    """
    still = stop_gradient(law)
    cured = jnp.exp(still._log_cured())

    def guided(t: Array) -> tuple[Array, Array]:
        log_density = law._log_prob(t)
        log_weight, factor = integrand(t, log_density)
        log_weight, factor = jnp.broadcast_arrays(jnp.atleast_2d(log_weight), factor)
        sf = jnp.exp(still._log_sf(stop_gradient(t)))
        guide = (1 - sf) * (sf - cured)
        # Rounding is all that is left of the guide in the tails.
        guide = jnp.where(guide > _ROUNDINGS * jnp.finfo(t.dtype).eps, guide, 0.0)
        size = jnp.full_like(t, spread(still)) if law._real_line else t
        checks = stop_gradient((pair(-jnp.log(size), log_density), pair(guide, 1.0)))
        return jnp.concatenate([log_weight, checks[0]]), jnp.concatenate([factor, checks[1]])

    found = over(law, guided, start, end, breaks)
    mass = 1 - cured
    if start is not None:
        sf = jnp.exp(log_at(still, "log_sf", stop_gradient(pair(start, end))))
        mass = sf[0] - sf[1]
    complete = jnp.abs(found.total[-1] - mass) < least_accuracy(found.value)
    return Integral(found.log_scale[:-2], found.value[:-2] * jnp.where(complete, 1.0, math.nan))


def about_median(law: Any, log_slope: Callable[[Array, Array], Array]) -> tuple[Array, Integral]:
    """A centre c near the median, and the integrals of w F below it and of w S above it.

    With w = |g'| = exp(log_slope(t, c)), they give E g(X) - g(c) without cancellation. Units that
    never fail are left out of S.
    """
    low, high = bounds(law)
    info = jnp.finfo(low.dtype)
    lower_odds = -np.logaddexp(0, math.log(2) - LANDMARK_ODDS)
    landmarks = quantile_at(stop_gradient(law), [lower_odds, -lower_odds[::-1]])
    # Next to a strong pole, the median can be too near the edge to leave a range between them.
    far = int(np.argmax(LANDMARK_ODDS > BULK_ODDS))
    room = (landmarks[1, far] - landmarks[0, -1 - far]) / 1000
    margin = float(info.eps) ** 0.3
    least = low + jnp.maximum(jnp.minimum(room, margin * low), float(info.tiny) ** 0.7)
    most = high - jnp.minimum(room, margin * high)
    centre = stop_gradient(jnp.clip(landmarks[1, 0], least, most))

    def side(is_lower: Any, start: Array, end: Array, marks: Array) -> Integral:
        def integrand(t: Array) -> tuple[Array, float]:
            log_sf = law._log_sf(t)
            if law._defective:
                log_sf = log_difference(log_sf, law._log_cured())
            return log_slope(t, centre) + jnp.where(is_lower, law._log_cdf(t), log_sf), 1.0

        return _integrator(law)(_rough_times(law), integrand, start, end, marks, mapped=True)

    sides = np.array([True, False]), pair(low, centre), pair(centre, high), landmarks
    return centre, jax.vmap(side)(*sides)


def log_expectation(
    law: Any, log_g: Callable[[Array], Array], log_rate: Any, power: Array
) -> Array:
    """log E[exp(power * log_g(X)); X finite], where log_g rises at the rate exp(log_rate(t))."""
    centre, sides = about_median(law, lambda t, _: power * log_g(t) + log_rate(t))
    at_centre, log_sizes = power * log_g(centre), sides.log[:, 0] + jnp.log(jnp.abs(power))
    shift = stop_gradient(jnp.maximum(jnp.where(power < 0, log_sizes[0], log_sizes[1]), at_centre))
    # The side on which the function falls is worth less than the centre, converged or not.
    is_lost = (shift > at_centre - LOG_ROUNDING) & (pair(power, -power) > 0)
    below, above = jnp.where(is_lost, 0.0, (sides.value * jnp.exp(sides.log_scale - shift))[:, 0])
    log_failing = log1mexp(law._log_cured()) if law._defective else 0.0
    excess = jnp.expm1(at_centre - shift + log_failing) + power * (above - below)
    return shift + jnp.log1p(excess)


def _log_gap(law: Any, t: Array, origin: Any) -> Array:
    """log |t - origin|. On the real line a node may round to the end of its range."""
    gap = jnp.abs(t - origin)
    return jnp.log(kept_positive(gap) if law._real_line else gap)


def power_of_time(law: Any, t: Array, order: Array) -> tuple[Array, Any]:
    """The log of the size of t^order, and its sign: NaN if t may be negative and has no power."""
    if not law._real_line:
        return order * jnp.log(t), 1.0
    sign = jnp.where((t < 0) & (order % 2 == 1), -1.0, 1.0)
    return order * _log_gap(law, t, 0.0), jnp.where((order >= 0) & (order % 1 == 0), sign, math.nan)


def log_difference(first: Array, second: Any) -> Array:
    """log |e^first - e^second|."""
    apart = jnp.where(second == -math.inf, 0.0, log1mexp(-jnp.abs(first - second)))
    return jnp.where(first >= second, first, second) + apart


def log_survival_area(law: Any, start: Any = None, end: Any = None) -> Array:
    """The log of the integral of S over the support, or over a part of it."""
    return over(law, lambda t: (law._log_sf(t), 1.0), start, end).log[0]


def log_partial_moment(law: Any, order: Any, start: Any, end: Any, origin: Any = 0.0) -> Array:
    """log E[|X - origin|^order; start < X <= end], for an origin outside that range.

    Units that never fail are left out. ``order`` may be a vector of orders of one sign.
    """
    low, high = bounds(law)
    start, end = jnp.where(start > low, start, low), jnp.where(end < high, end, high)
    orders = jnp.atleast_1d(order)
    ends = pair(start, end)
    end_cdf, end_sf = log_at(law, "log_cdf", ends), log_at(law, "log_sf", ends)
    rising = (orders[0] >= 0) == (origin <= start)
    far_cdf, far_sf = (jnp.where(rising, logs[1], logs[0]) for logs in (end_cdf, end_sf))

    def log_mass_beyond(log_cdf: Array, log_sf: Array) -> Array:
        early = jnp.maximum(log_cdf, far_cdf) < jnp.maximum(log_sf, far_sf)
        return log_difference(jnp.where(early, log_cdf, log_sf), jnp.where(early, far_cdf, far_sf))

    def integrand(t: Array) -> tuple[Array, float]:
        log_mass = log_mass_beyond(law._log_cdf(t), law._log_sf(t))
        return (orders[:, None] - 1) * _log_gap(law, t, origin) + log_mass, 1.0

    area = over(law, integrand, start, end)
    nearest = jnp.abs(jnp.where(rising, start, end) - origin)
    log_mass = log_mass_beyond(*(jnp.where(rising, v[0], v[1]) for v in (end_cdf, end_sf)))
    log_least = orders * jnp.log(nearest) + log_mass
    log_least = jnp.where((nearest > 0) & (nearest < math.inf), log_least, -math.inf)
    shift = stop_gradient(jnp.maximum(log_least, area.log_scale))
    total = jnp.exp(log_least - shift) + jnp.abs(orders) * area.value * jnp.exp(
        area.log_scale - shift
    )
    value = jnp.where(orders == 0, log_mass, jnp.log(total) + shift)
    tails = law._tails()
    diverges = ((end == math.inf) & (orders >= tails.upper) & ~jnp.asarray(has_cure(law))) | (
        (start == low) & (origin == low) & (-orders >= tails.lower)
    )
    value = jnp.where(start >= end, -math.inf, jnp.where(diverges, math.inf, value))
    return value.reshape(jnp.shape(order))


def median_and_moments(law: Any, highest: int) -> tuple[Array, Array, Array]:
    """A centre c, a unit u, and E ((X - c) / u)^k for k = 1 ... highest.

    The centre is the median, which is near enough to the mean for central moments to follow
    without cancellation.
    """
    orders = np.arange(1, highest + 1).astype(bounds(law)[0].dtype)
    centre, sides = about_median(law, lambda t, c: (orders[:, None] - 1) * _log_gap(law, t, c))
    log_unit = jnp.max(sides.log_scale[:, 0])
    below, above = sides.value * jnp.exp(sides.log_scale - orders * log_unit)
    return centre, jnp.exp(log_unit), orders * (above + (-1) ** orders * below)


@elementwise
def _mean(law: Any) -> Array:
    if law._real_line:
        centre, unit, moments = median_and_moments(law, 1)
        value = centre + unit * moments[0]
    else:
        value = bounds(law)[0] + jnp.exp(log_survival_area(law))
    return jnp.where(lacks_moment(law, 1.0), math.inf, value)


@elementwise
def _moment(law: Any, order: Array) -> Array:
    def signed(t: Array, log_density: Array) -> tuple[Array, Array]:
        log_size, sign = power_of_time(law, t, order)
        return log_density + log_size, sign

    if law._real_line:
        value = over_density(law, signed).total[0]
    else:
        value = jnp.exp(log_expectation(law, jnp.log, lambda t: -jnp.log(t), order))
    value = jnp.where((order == 0) & (value != 1), 1.0, value)
    pole = (bounds(law)[0] == 0) & (-order >= law._tails().lower)
    return jnp.where(lacks_moment(law, order) | pole, math.inf, value)


def moment(law: Any, order: Any) -> Array:
    """E X^order, for any real order; on the real line, for a whole one that is at least 0."""
    return _mean(law) if isinstance(order, float | int) and order == 1 else _moment(law, order)


@elementwise
def variance(law: Any) -> Array:
    """E (X - mean)^2."""
    _, unit, moments = median_and_moments(law, 2)
    return jnp.where(lacks_moment(law, 2.0), math.inf, (moments[1] - moments[0] ** 2) * unit**2)


@elementwise
def entropy(law: Any) -> Array:
    """-E log f(X); NaN if some units never fail, as the law then has no density."""
    value = over_density(law, lambda _, log_density: (log_density, -log_density)).total[0]
    return jnp.where(has_cure(law), math.nan, value)
