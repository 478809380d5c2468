"""Parameters and axes as an engineer knows them: by word and symbol, with the unit of time."""

from __future__ import annotations

from typing import Any

# No longer than this, a unit that ends in s is an abbreviation such as "ms", and not a plural.
_ABBREVIATION = 2


def label(family: Any, name: str) -> str:
    """``symbols.label``, imported late since the help must start without JAX."""
    from bayeslife.distributions import symbols

    return symbols.label(family, name)


def per(unit: str) -> str:
    """The unit of a rate; empty if the unit of time is.

    >>> per("hours"), per("ms"), per("")
    ('per hour', 'per ms', '')
    """
    single = unit.removesuffix("s") if len(unit) > _ABBREVIATION and " " not in unit else unit
    return f"per {single}" if unit else ""


def with_unit(text: str, unit: str) -> str:
    """Such as "Age (hours)"; either alone if the other is empty."""
    return f"{text} ({unit})" if text and unit else text or unit


def parameter_unit(family: Any, name: str, unit: str) -> str:
    """Of a parameter that is a time, a rate or the logarithm of a time."""
    role = family.parameters.get(name)
    if role is None or not unit or family.unit_dependent:
        return ""
    if role.domain == "real":
        return f"ln {unit}" * (role.units == 1)
    return {1: unit, -1: per(unit)}.get(role.units, "")


def meaning(family: Any, name: str, unit: str = "") -> str:
    """What stands beside a parameter's own name, such as "scale η (hours)"."""
    return with_unit(label(family, name), parameter_unit(family, name, unit))


def named(family: Any, name: str, unit: str = "") -> str:
    """The parameter's own name with all that is known of it, for an axis or a heading.

    >>> from bayeslife import Weibull
    >>> named(Weibull, "scale", "hours"), named(Weibull, "concentration", "hours")
    ('scale η (hours)', 'shape β (concentration)')
    """
    known = label(family, name)
    own = name * bool(known and name not in known.split())
    return with_unit(
        known or name, ", ".join(filter(None, [own, parameter_unit(family, name, unit)]))
    )
