"""What a family declares about itself, for the layers that fit it. ``Lifetime`` has the hooks."""

from collections.abc import Callable, Mapping
from typing import Any

import jax
import jax.numpy as jnp

from bayeslife.distributions.base import Lifetime
from bayeslife.numerics.arrays import namespace
from bayeslife.numerics.traces import CHANGEABLE

Family = type[Lifetime]


def law_of(family: Family, params: Mapping[str, Any]) -> Lifetime:
    """The law with these values, unchecked. Other entries of ``params`` are ignored."""
    return family._of(params)


def parts(family: Family) -> tuple[Family, ...]:
    """The families that a combinator was applied to."""
    return getattr(family, "_parts", ())


def is_built_in(family: Family) -> bool:
    """False if the family, or a part of it, runs code that is not this package's."""
    return family not in CHANGEABLE


def is_defective(family: Family) -> bool:
    """Whether some units may never fail."""
    return family._defective


def on_real_line(family: Family) -> bool:
    """Whether the support has no lower end, so that F(0) > 0 and quantiles may be negative."""
    return family._real_line


def is_unimodal(family: Family) -> bool:
    """Whether the likelihood has one peak, so that the start from ``guess`` is enough."""
    return family._unimodal


def has_edge_in_limit(family: Family) -> bool:
    """Whether a limiting law has a threshold or a ceiling, though the family has neither."""
    return family._edge_in_limit


def has_summable_survival(family: Family) -> bool:
    """Whether a likelihood has a cheaper form of log S to use."""
    return family._defines("_summable_log_sf")


def limiting_law(family: Family, name: str, rising: bool) -> str:
    """In words, the law that is reached as a parameter runs to an end; empty if not known."""
    return family._limits.get((name, "high" if rising else "low"), "")


def hazard_parameters(family: Family) -> tuple[str, ...]:
    """The parameters that change when the hazard is multiplied, if that stays in the family."""
    return family._hazard_parameters


def hazard_ratio_is_a_factor(family: Family) -> bool:
    """Whether a hazard ratio just multiplies those parameters, whatever the others are."""
    return not family._defines("_with_hazard_ratio")


def edge_value(family: Family, name: str, time: Any, params: Mapping[str, Any]) -> Any:
    """The value of an edge parameter that puts its end of the support at ``time``."""
    return family._edge_value(name, time, params)


def guess(family: Family, log_mean: Any, log_sd: Any) -> dict[str, Any]:
    """Rough values of some parameters, from the moments of log time; none if untraceable."""
    return _or_else({}, family, family._guess, log_mean, log_sd)


def far_guesses(family: Family, log_first: Any, log_last: Any, log_sd: Any) -> list[dict[str, Any]]:
    """Starts near limiting laws that a climb from the middle would not reach."""
    return _or_else([], family, family._far_guesses, log_first, log_last, log_sd)


def canonical(family: Family, params: Mapping[str, Any]) -> dict[str, Any]:
    """Of several sets of values that give one law, the set that fits report."""
    return _or_else(dict(params), family, family._canonical, dict(params))


def _or_else(default: Any, family: Family, hook: Callable[..., Any], *arguments: Any) -> Any:
    """A hook's answer. A user's is promised NumPy arrays, so on JAX's it may give the default."""
    leaves = jax.tree.leaves(arguments)
    if namespace(*leaves) is not jnp:
        return hook(*arguments)
    try:
        answer = hook(*arguments)
    except (TypeError, IndexError, AttributeError):
        if is_built_in(family):
            raise
        return default
    dtype = jnp.result_type(float, *leaves)

    def cast(values: dict[str, Any]) -> dict[str, Any]:
        return {name: jnp.asarray(value, dtype) for name, value in values.items()}

    return cast(answer) if isinstance(answer, dict) else list(map(cast, answer))


def needs_placing(family: Family) -> bool:
    """Whether the family's breaks or knots are yet to be placed by the failures."""
    return hasattr(family, "_for_data")


def placed(family: Any, failure_times: Any, weights: Any) -> Family:
    """The family with its breaks or knots at quantiles of the failure times."""
    return family._for_data(failure_times, weights)
