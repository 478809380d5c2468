"""Quotients that tend to 1, with their derivatives written out.

Differentiating a series term by term costs several times as many operations, which counts where
these are evaluated at every node of a rule.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

# Below this a quotient loses the digits of its derivatives, and so many terms have them.
_SLIGHT, _TERMS = 0.01, 8


def polynomial(x: Array, terms: Sequence[Any]) -> Any:
    """The sum of terms[k] x^k."""
    total = terms[-1]
    for term in terms[-2::-1]:
        total = term + x * total
    return total


def _quotient(
    numerator: Callable[[Array], tuple[Array, Array, Array]], terms: list[float]
) -> Callable[[Array], Array]:
    """g(z) / z, from g with its first two derivatives, and from the quotient's series."""

    def derivative(z: Array, order: int) -> Array:
        slight = jnp.abs(z) < _SLIGHT
        far = jnp.where(slight, 1.0, z)
        value, *slopes = numerator(far)
        value = value / far
        for k in range(order):
            value = (slopes[k] - (k + 1) * value) / far
        own = np.polynomial.polynomial.polyder(terms, order).tolist()
        return jnp.where(slight, polynomial(jnp.where(slight, z, 0.0), own), value)

    def of_order(order: int) -> Callable[[Array], Array]:
        if order == 2:
            return lambda z: derivative(z, order)
        function, slope = jax.custom_jvp(lambda z: derivative(z, order)), of_order(order + 1)
        function.defjvps(lambda change, _, z: slope(z) * change)
        return function

    return of_order(0)


#: (e^z - 1) / z
expm1_quotient = _quotient(
    lambda z: (jnp.expm1(z), jnp.exp(z), jnp.exp(z)),
    [1 / math.factorial(k + 1) for k in range(_TERMS)],
)
#: log(1 + z) / z
log1p_quotient = _quotient(
    lambda z: (jnp.log1p(z), 1 / (1 + z), -((1 / (1 + z)) ** 2)),
    [(-1) ** k / (k + 1) for k in range(_TERMS)],
)
