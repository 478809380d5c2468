"""The three generating functions."""

import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.lax import stop_gradient
from jax.scipy.special import erfc

from bayeslife.distributions import evaluate, integrals
from bayeslife.distributions.integrals import bounds, has_cure
from bayeslife.properties.arguments import numeric


@numeric
def cumulant_generating_function(law: Any, s: Any) -> Array:
    """log E exp(s X). Infinite past the radius of convergence, and NaN on it."""
    value = integrals.log_expectation(law, lambda t: t, lambda _: 0.0, s)
    radius = jnp.where(bounds(law)[1] < math.inf, math.inf, evaluate.tails(law).rate)
    radius = jnp.where(has_cure(law), 0.0, radius)
    value = jnp.where((s > 0) & (s >= radius), jnp.where(s > radius, math.inf, math.nan), value)
    return jnp.where((s == 0) & (value != 0), 0.0, value)


@numeric
def moment_generating_function(law: Any, s: Any) -> Array:
    """E exp(s X), which for negative s is the Laplace transform. Infinite past its radius."""
    return jnp.exp(cumulant_generating_function(law, s))


def characteristic_function(law: Any, s: Any) -> Array:
    """E exp(i s X), a complex number. NaN if the law spans more than about 100 periods."""
    return _as_complex(_cosine_and_sine(law, s))


@jax.jit
def _as_complex(parts: Array) -> Array:
    return jax.lax.complex(parts[..., 0], parts[..., 1])


@numeric
def _cosine_and_sine(law: Any, s: Any) -> Array:
    centre, late = integrals.quantile_at(stop_gradient(law), [0.0, 2.0])
    # A long smooth tail cancels itself, so it may be faded out over twenty periods. The error is
    # the Fourier transform of the fading, exp(-25).
    fades = (
        (bounds(law)[1] == math.inf)
        & (evaluate.tails(law).rate < math.inf)
        & (not evaluate.components(law))
    )

    def integrand(t: Array, log_density: Array) -> tuple[Array, Array]:
        window = jnp.where(fades, erfc(stop_gradient(jnp.abs(s)) * (t - late) / 10 - 6) / 2, 1.0)
        quarter_turns = np.array([[0], [math.pi / 2]], t.dtype)
        # Raised clear of 0, so that the tolerance is relative to 1 and not to a vanishing part.
        return log_density, 2 + window * jnp.cos(s * (t - centre) - quarter_turns)

    real, imaginary = integrals.over_density(law, integrand).total - 2
    cos, sin = jnp.cos(s * centre), jnp.sin(s * centre)
    value = integrals.pair(real * cos - imaginary * sin, real * sin + imaginary * cos)
    return jnp.where(has_cure(law), math.nan, value)
