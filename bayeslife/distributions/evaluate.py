"""A law's formulas as the layers above use them: traceable, and with no check of the arguments.

A fit differentiates forwards only, which spares the guard that ``Lifetime.log_sf`` and its kin
need against NaN on the way back.
"""

from typing import Any

import jax.numpy as jnp
from jax import Array

from bayeslife.distributions.base import Lifetime, Tails
from bayeslife.numerics.logspace import log1mexp


def formula(law: Lifetime, name: str, t: Any, *, positive: bool, backwards: bool) -> Array:
    """``log_prob``, ``log_hazard``, ``log_cdf``, ``log_sf`` or ``summable_log_sf`` at t.

    Args:
        positive: Whether t is known to be positive and finite.
        backwards: Whether reverse-mode derivatives may be taken.
    """
    if positive and law._has_whole_support():
        return inside(law, name, t)
    return law._anywhere(name, t, forward_only=not backwards)


def inside(law: Lifetime, name: str, t: Any) -> Array:
    """The same formulas, at times that are known to be strictly inside the support."""
    return getattr(law, f"_{name}")(t)


def log_density(law: Lifetime, t: Any) -> Array:
    """log f(t), at any time."""
    return formula(law, "log_prob", t, positive=False, backwards=False)


def log_survival(law: Lifetime, t: Any) -> Array:
    """log S(t), at any time."""
    return formula(law, "log_sf", t, positive=False, backwards=False)


def log_hazard(law: Lifetime, t: Any) -> Array:
    """log h(t), at any time."""
    return formula(law, "log_hazard", t, positive=False, backwards=False)


def time_at(law: Lifetime, log_sf: Any) -> Array:
    """The time at which log S has fallen to this value."""
    return law._quantile(log1mexp(log_sf), log_sf)


def life_after(law: Lifetime, age: Any, exponential: Any) -> Array:
    """The age at failure of a unit that has reached this age, from a draw of Exp(1)."""
    reached = log_survival(law, age)
    life = jnp.maximum(time_at(law, reached - exponential), age)
    return jnp.where(reached == -jnp.inf, age, life)


def mean(law: Lifetime) -> Array:
    """E X, in closed form where the law has one."""
    return law._mean()


def variance(law: Lifetime) -> Array:
    """E (X - mean)^2, likewise."""
    return law._variance()


def moment(law: Lifetime, order: Any) -> Array:
    """E X^order, likewise."""
    return law._moment(order)


def entropy(law: Lifetime) -> Array:
    """-E log f(X), likewise."""
    return law._entropy()


def tails(law: Lifetime) -> Tails:
    """How the law behaves at the ends of its support."""
    return law._tails()


def breaks(law: Lifetime) -> tuple[Any, ...]:
    """The times at which the density may jump or bend."""
    return law._breaks()


def bounds(law: Lifetime) -> tuple[Any, Any]:
    """The ends of the support. Python floats stand for ends that no parameter moves."""
    return law._bounds()


def log_cured(law: Lifetime) -> Any:
    """The log of the share that never fails."""
    return law._log_cured()


def components(law: Lifetime) -> tuple[Lifetime, ...]:
    """The laws in a mixture or system; none for any other law."""
    return law._components()


def with_hazard_ratio(law: Lifetime, log_ratio: Any) -> dict[str, Any]:
    """The parameters that change when the hazard is multiplied by e^log_ratio."""
    return law._with_hazard_ratio(log_ratio)


def floating(law: Lifetime, *others: Any) -> tuple[Any, ...]:
    """The law and the other arrays in their common floating type."""
    return law._floating(*others)
