"""Increasing maps from a range onto the whole line."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from scipy import special


class Link(NamedTuple):
    """A map and its inverse, for NumPy and for JAX, and the inverse's slope by its value."""

    forward: Callable[[Any], Any]
    inverse: Callable[[Any], Any]
    traced_forward: Callable[[Any], Any]
    traced_inverse: Callable[[Any], Any]
    slope: Callable[[Any], Any]

    def of(self, value: Any) -> Any:
        """The map, in the library that the value belongs to."""
        return (self.traced_forward if isinstance(value, jax.Array) else self.forward)(value)


def _same(x: Any) -> Any:
    return x


IDENTITY = Link(_same, _same, _same, _same, np.ones_like)
LOG = Link(np.log, np.exp, jnp.log, jnp.exp, _same)
LOGIT = Link(
    special.logit,
    special.expit,
    lambda p: jnp.log(p) - jnp.log1p(-p),
    jax.lax.logistic,
    lambda p: p * (1 - p),
)
#: -log(-log S), on which a Weibull law's survival is linear in log time.
LOGLOG = Link(
    lambda s: -np.log(-np.log(s)),
    lambda x: np.exp(-np.exp(-x)),
    lambda s: -jnp.log(-jnp.log(s)),
    lambda x: jnp.exp(-jnp.exp(-x)),
    lambda s: -special.xlogy(s, s),
)
#: log(-log(1 - F)), the same scale for a share failed.
LOG_HAZARD = Link(
    lambda p: np.log(-np.log1p(-p)),
    lambda x: -np.expm1(-np.exp(x)),
    lambda p: jnp.log(-jnp.log1p(-p)),
    lambda x: -jnp.expm1(-jnp.exp(x)),
    lambda p: -special.xlog1py(1 - p, -p),
)

#: The ends of each domain; None where it has none.
RANGES = {
    "positive": (0, None),
    "nonnegative": (0, None),
    "real": (None, None),
    "signed": (None, None),
    "probability": (0, 1),
}
BY_DOMAIN = {
    "positive": LOG,
    "nonnegative": LOG,
    "real": IDENTITY,
    "signed": IDENTITY,
    "probability": LOGIT,
}


def within(x: Any, low: Any, high: Any, unit: Any = 1.0, sign: int = 1) -> Any:
    """A value between the ends that are given, for any real x, in JAX.

    Args:
        unit: The distance from a lone end where x is 0; None for the size of that end.
        sign: -1 if the value closes in on a lone end as x rises.
    """
    if low is None and high is None:
        return unit * x
    if low is not None and high is not None:
        return low + (high - low) * jax.lax.logistic(x)
    if unit is None:
        return low * (1 + jnp.exp(sign * x))
    distance = unit * jnp.exp(sign * x)
    return high - distance if low is None else low + distance
