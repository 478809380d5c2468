"""What every property does with its arguments."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, ParamSpec

import jax
import numpy as np
from jax import Array

from bayeslife.distributions import Lifetime, as_lifetime, declared
from bayeslife.numerics.elementwise import elementwise

_Arguments = ParamSpec("_Arguments")
_LAWS = ("law", "strength", "stress")


def numeric(function: Callable[_Arguments, Array]) -> Callable[_Arguments, Array]:
    """Make a public property from a function of scalar laws and numbers.

    Positional arguments broadcast. Keyword-only ones are constants, each compiled apart.
    """
    signature = inspect.signature(function)
    formula: Callable[..., Array] = function

    @functools.cache
    def kernel(**options: Any) -> Callable[..., Array]:
        return elementwise(functools.wraps(function)(functools.partial(formula, **options)))

    @functools.wraps(function)
    def public(*arguments: _Arguments.args, **named: _Arguments.kwargs) -> Array:
        bound = signature.bind(*arguments, **named)
        bound.apply_defaults()
        values = [
            as_lifetime(value) if name in _LAWS else _as_numbers(name, value)
            for name, value in zip(signature.parameters, bound.args, strict=False)
        ]
        return kernel(**bound.kwargs)(*values)

    return public


def _as_numbers(name: str, value: Any) -> Any:
    if any(isinstance(leaf, jax.Array) for leaf in jax.tree.leaves(value)):
        return jax.numpy.asarray(value)
    numbers = np.asarray(value)
    if numbers.dtype.kind not in "iuf":
        raise TypeError(f"{name} must be a real number or an array of them; got {value!r}.")
    # A Python number takes the precision of the law.
    return float(value) if isinstance(value, int | float) else numbers


def check_positive(law: Lifetime, purpose: str) -> None:
    """Refuse a law on the real line, for a property that has no meaning there."""
    if declared.on_real_line(type(law)):
        raise ValueError(
            f"{purpose} needs a law of positive times, and {type(law).__name__} reaches below 0; "
            "cut it there with LeftTruncated and low=0."
        )


def single_law(law: Any, purpose: str) -> Lifetime:
    """One law with concrete float64 parameters, for a property that is not a number."""
    law = as_lifetime(law)
    if any(isinstance(value, jax.core.Tracer) for value in law.params.values()):
        raise TypeError(f"{purpose} gives no array, so call it outside jit, vmap and grad.")
    if law.batch_shape:
        raise ValueError(
            f"{purpose} takes one law at a time; got a batch of shape {law.batch_shape}."
        )
    return jax.tree.map(np.float64, law)
