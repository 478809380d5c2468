"""The Kullback-Leibler divergence of any two laws, as NumPyro's ``kl_divergence`` gives it."""

import math

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.lax import stop_gradient
from numpyro.distributions import kl_divergence

from bayeslife.distributions.base import Lifetime
from bayeslife.distributions.combinators.sides import exponent
from bayeslife.distributions.integrals import bounds, has_cure, log_at, over_density, quantile_at
from bayeslife.numerics.elementwise import elementwise
from bayeslife.numerics.logspace import vanishes

# Where to look between two breaks: next to the first, and halfway.
_SHARES = np.array([2.0**-10, 0.5])
# A tail is judged only once the density of log time has fallen below e to this power.
_IN_THE_TAIL = -5.0
# An integrand in log time that falls by less than this, over many decades, is level.
_LEVEL = 1e-4


@kl_divergence.register(Lifetime, Lifetime)
@elementwise
def _divergence(p: Lifetime, q: Lifetime) -> Array:
    """E log(f / g) under p, in which the units that never fail are an atom at infinity."""

    def integrand(t: Array, log_density: Array) -> tuple[Array, Array]:
        # Raised by 1, so that the tolerance is not relative to the rounding between equal laws.
        return log_density, 1 + (log_density - log_at(q, "log_prob", t))

    log_cured = p._log_cured()
    value = over_density(p, integrand, breaks=q._breaks()).total[0] + jnp.expm1(log_cured)
    if p._defective:
        atom = jnp.exp(log_cured) * (log_cured - q._log_cured())
        value = jnp.where(log_cured == 0, 0.0, value) + jnp.where(has_cure(p), atom, 0.0)
    p, q = stop_gradient((p, q))
    median = quantile_at(p, 0.0)
    is_infinite = _is_missed(p, q, median) | (value == math.inf)
    if p._real_line:
        is_infinite |= not q._real_line
    else:
        is_infinite |= _diverges(p, q, median, False) | _diverges(p, q, median, True)
    return jnp.where(is_infinite, math.inf, value - stop_gradient(jnp.minimum(value, 0.0)))


def _is_missed(p: Lifetime, q: Lifetime, median: Array) -> Array:
    """Whether p has mass where q has none. Such a stretch runs from one break or end to another."""
    marks = jnp.array([median, *bounds(p), *bounds(q), *p._breaks(), *q._breaks()], median.dtype)
    marks = jnp.where(marks > -math.inf, marks, median)
    marks = jnp.where(marks < math.inf, marks, 2 * jnp.where(marks < math.inf, marks, 0.0).max())
    steps = (marks - marks[:, None]) * _SHARES.astype(marks.dtype)[:, None, None]
    t = (marks[:, None] + steps).ravel()
    own, other = (log_at(law, "log_prob", t) for law in (p, q))
    # Inside its support, q may have merely overflowed where p is negligible too.
    has_mass = jnp.where(_is_inside(q, t), ~vanishes(own), own > -math.inf)
    is_mark = jnp.any(t[:, None] == marks, axis=-1)
    return jnp.any(has_mass & (other == -math.inf) & ~is_mark)


def _diverges(p: Lifetime, q: Lifetime, median: Array, upper: bool) -> Array:
    """Whether one tail of q is so light that, far out, the integrand has stopped falling."""
    reach = np.array([0.2, 0.4]) * math.log(jnp.finfo(median.dtype).max)
    t = median * np.exp(reach if upper else -reach).astype(median.dtype)
    log_mass = log_at(p, "log_prob", t) + jnp.log(t)
    near, far = log_mass + exponent(q, t, upper)
    is_known = _is_inside(q, t)[1] & jnp.isfinite(far) & (log_mass[1] < _IN_THE_TAIL)
    return is_known & (far > near - _LEVEL)


def _is_inside(law: Lifetime, t: Array) -> Array:
    low, high = bounds(law)
    return (t > low) & (t < high)
