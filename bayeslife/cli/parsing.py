"""The small notations of the flags: lists of numbers, NAME=VALUE, and formulas."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator

from bayeslife.errors import suggestion

Texts = Iterable[str] | None


def items(texts: Texts) -> list[str]:
    """The values of a flag that may repeat, split at commas outside brackets."""
    return [piece.strip() for text in texts or () for piece in _pieces(text)]


def _pieces(text: str) -> Iterator[str]:
    depth, start = 0, 0
    for position, character in enumerate(text):
        depth += (character in "([") - (character in ")]")
        if character == "," and depth <= 0:
            yield text[start:position]
            start = position + 1
    yield text[start:]


def number(flag: str, text: str) -> float:
    """A finite number. The 000 of "1,000" is refused, since a comma separates values."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or re.match(r"0\d", text):
        raise ValueError(
            f"{flag} takes numbers such as 1500 or 0.5, with no thousands separator; got {text!r}."
        )
    return value


def numbers(flag: str, texts: Texts) -> list[float]:
    return [number(flag, text) for text in items(texts)]


def fractions(texts: Texts) -> list[float]:
    """The fractions failed that ``--b-life`` gives as percentages."""
    percentages = [number("--b-life", text.lstrip("Bb")) for text in items(texts)]
    for value in percentages:
        if not 0 < value < 100:
            raise ValueError(f"--b-life is a percentage, such as 10 for B10; got {value:g}.")
    return [value / 100 for value in dict.fromkeys(percentages)]


def pairs(flag: str, texts: Texts) -> list[tuple[str, str]]:
    """Each NAME=VALUE, from repeated flags or from one with commas between them."""
    found: list[tuple[str, str]] = []
    for text in texts or ():
        for position, item in enumerate(_pieces(text)):
            name, sign, value = item.partition("=")
            if sign and name.strip():
                found.append((name.strip(), value.strip()))
            elif position and not sign:
                found[-1] = (found[-1][0], f"{found[-1][1]},{item}".strip())
            else:
                raise ValueError(f"{flag} takes NAME=VALUE; got {text!r}.")
    return found


def _once_each(flag: str, given: Iterable[tuple[str, str]]) -> dict[str, str]:
    found: dict[str, str] = {}
    for name, value in given:
        if found.setdefault(name, value) != value:
            raise ValueError(f"{flag} gives {name!r} twice.")
    return found


def named(flag: str, texts: Texts) -> dict[str, str]:
    """Texts by name."""
    return _once_each(flag, pairs(flag, texts))


def values(flag: str, texts: Texts) -> dict[str, float]:
    """Numbers by name."""
    return {name: number(f"{flag} {name}", text) for name, text in named(flag, texts).items()}


def rows(flag: str, texts: Texts) -> list[dict[str, str]]:
    """Rows of covariates: a name that comes again begins the next row.

    >>> rows("--at", ["heat=40", "volts=5", "heat=60,volts=5"])
    [{'heat': '40', 'volts': '5'}, {'heat': '60', 'volts': '5'}]
    """
    found: list[dict[str, str]] = []
    for name, value in pairs(flag, texts):
        if not found or name in found[-1]:
            found.append({})
        found[-1][name] = value
    return found


def formula(flag: str, texts: Texts) -> str | dict[str, str] | None:
    """Terms that scale time, or terms by what they act on.

    >>> formula("--formula", ["age + sex"]), formula("--formula", ["ph ~ age"])
    ('age + sex', {'ph': 'age'})
    """
    parts = (re.fullmatch(r"(?:([^~`]*)~)?(.*)", text, re.DOTALL) for text in texts or ())
    terms = _once_each(flag, (((p[1] or "").strip() or "aft", p[2].strip()) for p in parts if p))
    return terms["aft"] if list(terms) == ["aft"] else terms or None


def choice(flag: str, text: str, known: Iterable[str]) -> str:
    """One of the known words, in any letter case."""
    if text.casefold() not in (known := list(known)):
        raise ValueError(f"Unknown {flag} {text!r}. {suggestion(text, known)}")
    return text.casefold()
