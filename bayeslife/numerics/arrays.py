"""For short formulas that serve both the host, in NumPy, and a trace, in JAX."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np


def namespace(*values: Any) -> Any:
    """``jax.numpy`` if any of the values is a JAX array or tracer, and otherwise NumPy."""
    for value in values:
        # The first test is ten times as quick as the second, which a small fit would feel.
        if type(value) is not np.ndarray and isinstance(value, jax.Array):
            return jnp
    return np


def exponent_limit(limit: float, like: Any) -> float:
    """A limit on an exponent that was chosen for float64, shrunk to the range of ``like``."""
    xp = namespace(like)
    return limit * xp.finfo(xp.result_type(like, 1.0)).maxexp / np.finfo(float).maxexp
