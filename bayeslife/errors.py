"""The exceptions and warnings that users may catch, and refusals that every layer shares."""

import difflib
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

from bayeslife.spelling import argument, option


class DataError(ValueError):
    """Input that cannot be read as lifetimes or as a saved result, or that is ambiguous."""


class FitError(RuntimeError):
    """No estimate exists for this model and data, or none was found."""


class FitWarning(UserWarning):
    """A result was returned, but it needs care; the message says why."""


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that this one is most likely a slip for, if any is close."""
    by_folded = {one.casefold(): one for one in known}
    # By spelling alone, "shape" would be corrected to "scale".
    if name.casefold() == "shape" and "concentration" in by_folded:
        name = "concentration"
    close = difflib.get_close_matches(name.casefold(), by_folded, n=1)
    return by_folded[close[0]] if close else None


def suggestion(name: str, known: Iterable[str]) -> str:
    """The sentence that follows "unknown name": the nearest known one, or else all of them."""
    known = list(dict.fromkeys(known))
    meant = nearest(name, known)
    return f"Did you mean {meant!r}?" if meant else f"Choose from: {', '.join(known)}."


def check_keywords(function: str, given: Iterable[str], known: Iterable[str]) -> None:
    """Refuse a keyword that a public function would hand on to something that lacks it."""
    known = list(known)
    for name in given:
        if name not in known:
            raise TypeError(f"{function}() has no option {name!r}. {suggestion(name, known)}")


def no_formula(name: str) -> ValueError:
    """The refusal of an option, such as ``at``, that only a model with covariates takes."""
    return ValueError(f"{option(name)} gives values of covariates, but this model has no formula.")


def is_number(value: object) -> bool:
    """True for a real number that is not a truth value."""
    return isinstance(value, Real) and not isinstance(value, bool)


def whole_number(name: str, value: Any, least: int) -> int:
    """The value as an int, if it is one whole number of at least ``least``."""
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or value < least:
        raise ValueError(
            f"{argument(name)} must be a whole number, at least {least}; got {value!r}."
        )
    return int(value)
