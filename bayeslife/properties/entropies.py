"""Shannon's entropy and six that generalise it, all made from I(a), the integral of f^a.

Each is continuous through order 1, and NaN if some units never fail.
"""

import math
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from bayeslife.distributions import evaluate
from bayeslife.distributions.integrals import bounds, has_cure, over_density
from bayeslife.properties.arguments import numeric

_LOG_2 = math.log(2)
# The series errs by (alpha - 1)^2 and the quotient by eps / (alpha - 1): about this power of eps.
_NEAR_ONE = 0.3
# Below this, three terms of expm1(x) / x are exact to rounding.
_SMALL_EXPONENT = 1e-5


@numeric
def shannon_entropy(law: Any) -> Array:
    """-E log f(X), in nats."""
    return evaluate.entropy(law)


@numeric
def renyi_entropy(law: Any, alpha: Any) -> Array:
    """log I(alpha) / (1 - alpha), for alpha > 0. Order 2 is the quadratic entropy."""
    # Next to 1 the quotient is 0 / 0, and two terms of its series take over.
    near_one = jnp.abs(alpha - 1) < float(jnp.finfo(alpha.dtype).eps) ** _NEAR_ONE
    row = np.arange(3)[:, None]

    def integrand(_: Array, log_density: Array) -> tuple[Array, Array]:
        powers = jnp.where(near_one, jnp.where(row == 1, log_density, log_density**2), 1.0)
        return jnp.where(near_one, 1.0, alpha) * log_density, jnp.where(row == 0, 1.0, powers)

    found = over_density(law, integrand)
    _, first, second = found.total
    series = -first - (alpha - 1) * (second - first**2) / 2
    value = jnp.where(near_one, series, found.log[0] / (1 - alpha))
    tails = evaluate.tails(law)
    upper = jnp.where(
        bounds(law)[1] < math.inf, alpha * (1 - tails.upper) >= 1, alpha * (1 + tails.upper) <= 1
    )
    diverges = upper | (alpha * (1 - tails.lower) >= 1)
    value = jnp.where(diverges, jnp.where(alpha < 1, math.inf, -math.inf), value)
    return jnp.where((alpha > 0) & ~jnp.asarray(has_cure(law)), value, math.nan)


@numeric
def tsallis_entropy(law: Any, alpha: Any) -> Array:
    """(1 - I(alpha)) / (alpha - 1), for alpha > 0."""
    return _deformed(renyi_entropy(law, alpha), 1 - alpha)


@numeric
def havrda_charvat_entropy(law: Any, alpha: Any) -> Array:
    """(I(alpha) - 1) / (2^(1 - alpha) - 1), for alpha > 0. Order 1 is Shannon's in bits."""
    return _deformed(renyi_entropy(law, alpha), 1 - alpha) / _deformed(_LOG_2, 1 - alpha)


@numeric
def arimoto_entropy(law: Any, alpha: Any) -> Array:
    """(I(1 / alpha)^alpha - 1) / (2^(alpha - 1) - 1), for alpha > 0.

    Where an author divides by alpha - 1 instead, use ``boekee_lubbe_entropy`` at 1 / alpha.
    """
    return _deformed(renyi_entropy(law, 1 / alpha), alpha - 1) / _deformed(_LOG_2, alpha - 1)


@numeric
def boekee_lubbe_entropy(law: Any, alpha: Any) -> Array:
    """The R-norm entropy, alpha / (alpha - 1) * (1 - I(alpha)^(1 / alpha)), for alpha > 0."""
    return _deformed(renyi_entropy(law, alpha), 1 / alpha - 1)


@numeric
def mathai_haubold_entropy(law: Any, alpha: Any) -> Array:
    """(I(2 - alpha) - 1) / (alpha - 1), for alpha < 2."""
    return _deformed(renyi_entropy(law, 2 - alpha), alpha - 1)


def _deformed(entropy: Any, rate: Array) -> Array:
    """(exp(rate * entropy) - 1) / rate, also at rate 0."""
    x = rate * entropy
    return jnp.where(
        jnp.abs(x) < _SMALL_EXPONENT, entropy * (1 + x / 2 + x**2 / 6), jnp.expm1(x) / rate
    )
