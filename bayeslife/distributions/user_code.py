"""Users' families: how they are told from built-in ones, and how their formulas are run."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any

from jax import Array

from bayeslife.numerics import traces
from bayeslife.numerics.regularised import DIFFERENTIABLE

if TYPE_CHECKING:
    from bayeslife.distributions.base import Lifetime


def is_ours(kind: type) -> bool:
    """Whether this class itself, whatever its bases and parts, was written in this package."""
    return str(vars(kind).get("__module__")).startswith("bayeslife.distributions.")


def differentiable(formula: Any) -> Callable[..., Array]:
    """A user's formula, in which JAX's incomplete gamma and beta have all their derivatives."""

    @wraps(formula)
    def method(law: Lifetime, *arguments: Any, **named: Any) -> Array:
        bound = formula.__get__(law, type(law)) if hasattr(formula, "__get__") else formula
        try:
            return traces.Trace(lambda: bound(*arguments, **named), substitutes=DIFFERENTIABLE)()
        except RecursionError:
            raise TypeError(
                f"A formula of {type(law).__name__} calls a method that is derived from it; write "
                f"{law._formula()} in the parameters alone."
            ) from None

    return method
