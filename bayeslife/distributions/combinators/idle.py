"""Keeps a part that has no effect on a value out of its derivatives.

Where a part's cumulative hazard overflows, its derivatives are infinite, and the zero that
multiplies them leaves NaN. So a part is first evaluated without derivatives, to see where it
matters, and then between selections that stop a NaN going forwards and going backwards. A tame part
is evaluated only once.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.lax import stop_gradient

from bayeslife.distributions.base import Lifetime
from bayeslife.numerics.logspace import nearly_zero, vanishes
from bayeslife.numerics.program import backward_guard

#: A value of a law at times.
Formula = Callable[[Lifetime, Any], Array]


def of_parts(
    formula: Formula, laws: Sequence[Lifetime], t: Any, idle: Callable[[list[Array]], list[Any]]
) -> list[Array]:
    """The formula for each law, as a constant where ``idle(values)`` says."""
    values = [formula(*(law, t) if law._tame else _traced(stop_gradient, (law, t))) for law in laws]
    still = stop_gradient(values)
    return [
        jnp.where(mask, fixed, value if law._tame else formula(*_guarded(mask, law, t)))
        for law, value, fixed, mask in zip(laws, values, still, idle(still), strict=True)
    ]


def of_part(formula: Formula, law: Lifetime, t: Any, idle: Callable[[Array], Any]) -> Array:
    """The same for one law."""
    return of_parts(formula, [law], t, lambda values: [idle(values[0])])[0]


def of_tail(formula: Formula, law: Lifetime, t: Any) -> Array:
    """A formula for log S or log F, as a constant where that tail is 1."""
    return of_part(formula, law, t, functools.partial(is_certain, law))


def is_vast(log: Array) -> Array:
    """Where a log is so far below 0 that its second derivatives may overflow."""
    return log < -1 / nearly_zero(log)


def is_certain(law: Lifetime, log_tail: Array) -> Any:
    """Where a tail is 1 to stay. One that a weight of 0 has made so moves with that weight."""
    has_weight = any(role.domain == "probability" for role in law.parameters.values())
    return (log_tail > -nearly_zero(log_tail)) & (not has_weight)


def negligible(terms: list[Array], weights: Sequence[Any] | None = None) -> list[Array]:
    """Where each of these logs adds nothing to their weighted sum."""
    counted = terms
    if weights is not None:
        counted = [jnp.where(w > 0, x, -jnp.inf) for w, x in zip(weights, terms, strict=True)]
    peak = functools.reduce(jnp.maximum, counted)
    peak = jnp.where(peak == -jnp.inf, 0.0, peak)
    return [vanishes(term - peak) for term in terms]


def _guarded(idle: Any, law: Lifetime, t: Any) -> tuple[Lifetime, Any]:
    interior = law._interior()
    if interior is None:
        return _traced(lambda x: backward_guard(idle, x, x), (law, t))
    return law, backward_guard(idle, interior, t)


def _traced(function: Callable[[Array], Array], tree: Any) -> Any:
    """Maps the traced leaves. A plain number, such as a whole order, keeps its closed forms."""
    return jax.tree.map(lambda x: function(x) if isinstance(x, jax.core.Tracer) else x, tree)
