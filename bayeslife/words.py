"""Lists, counts and figures as they stand in a sentence."""

import math
from collections.abc import Iterable

#: From here on, a number written out in full is too long to read, and gets an exponent.
TOO_LONG = 1e12


def listed(words: Iterable[str]) -> str:
    """ "a", "a and b" or "a, b and c"."""
    *others, last = list(words) or [""]
    return f"{', '.join(others)} and {last}" if others else last


def counted(number: float, noun: str) -> str:
    """Such as "1 row" or "1,200 rows"."""
    return f"{number:,.15g} {noun}{'s' * (number != 1)}"


def rounded_down(value: float, digits: int = 3) -> str:
    """A positive lower bound, in few digits that keep it one.

    >>> [rounded_down(x) for x in (1370.0, 23999.0, 0.012349)]
    ['1,370', '23,900', '0.0123']
    """
    if not 0 < value < math.inf:
        return f"{value:g}"
    step = 10.0 ** (math.floor(math.log10(value)) + 1 - digits)
    bound = math.floor(value / step + 1e-9) * step
    return f"{bound:,.0f}" if 10 ** (digits - 1) <= bound < TOO_LONG else f"{bound:.{digits}g}"


class Note(str):
    """Sentences that keep their ``parts``, so that those with one cause can later be joined."""

    #: A claim as it stands within a sentence, or "" for none, and its cause.
    parts: tuple[tuple[str, str], ...]

    @classmethod
    def of(cls, parts: Iterable[tuple[str, str]]) -> "Note":
        parts = tuple(parts)
        note = cls(" ".join(_sentences(parts)))
        note.parts = parts
        return note


def parts_of(notes: Iterable[str]) -> list[tuple[str, str]]:
    """The claims and causes of some notes. Plain text is a cause alone, and is never split."""
    return [part for one in notes if one for part in getattr(one, "parts", [("", one)])]


def by_cause(notes: Iterable[str]) -> list[str]:
    """Each sentence once. The claims that share a cause become one sentence.

    >>> low = [Note.of([(f"{name} is low", "none ran.")]) for name in ("B1", "the mean")]
    >>> by_cause([low[0], "", "Fine; none ran.", low[1]])
    ['B1 is low and the mean is low; none ran.', 'Fine; none ran.']
    """
    return _sentences(parts_of(notes))


def _sentences(parts: Iterable[tuple[str, str]]) -> list[str]:
    claims: dict[str, list[str]] = {}
    for claim, cause in dict.fromkeys(parts):
        claims.setdefault(cause, []).append(claim)
    joined = {cause: listed(filter(None, own)) for cause, own in claims.items()}
    return [
        f"{own[0].upper()}{own[1:]}; {cause}" if own else cause for cause, own in joined.items()
    ]
