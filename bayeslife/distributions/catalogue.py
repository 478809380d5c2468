"""The families by name."""

from typing import Any

from bayeslife.distributions import combinators, expressions
from bayeslife.distributions.base import Lifetime
from bayeslife.distributions.members import CATALOGUE, GROUPS, NAMED

#: The families that a ranking tries by default.
COMMON = tuple(member.__name__ for member in GROUPS["Common families"])
HEADLINE = tuple(member.__name__ for member in GROUPS["The papers' own families"])
#: Families whose fit is exactly that of another, which a ranking of everything leaves out.
DUPLICATES = {
    "WeightedIntervenedExponential": "LengthBiasedIntervenedExponential",
    "ExponentiatedGeneralizedExponential": "ExponentiatedExponential",
}


def families() -> dict[str, type[Lifetime]]:
    """Every family of the catalogue, by name.

    >>> list(families()["Weibull"].parameters)
    ['scale', 'concentration']
    """
    return dict(CATALOGUE)


def family(name: Any) -> type[Lifetime]:
    """The family that a name, an expression or a class stands for.

    Text may be in any letter case, and may nest combinators up to five deep. It is read, never
    run. One of NumPyro's classes gives the family here that equals it.

    >>> list(family("cure(weibull)").parameters)
    ['scale', 'concentration', 'cured']
    """
    return combinators.as_family(name)


def family_among(text: str, own: dict[str, type[Lifetime]]) -> type[Lifetime]:
    """``family`` for an expression that may also name these families of a user's own."""
    shadowed = {name.casefold() for name in own}
    named = {name: kind for name, kind in NAMED.items() if name.casefold() not in shadowed}
    return expressions.parse(text, named | own, combinators.MAKERS)
