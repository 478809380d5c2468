"""Lists, counts and figures as they stand in a sentence."""

import math
import re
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


def by_cause(sentences: Iterable[str]) -> list[str]:
    """Each sentence once. Those of the form "claim; cause" that share a cause become one.

    >>> by_cause(["B1 is low; none ran.", "", "Fine.", "The mean is low; none ran."])
    ['B1 is low and the mean is low; none ran.', 'Fine.']
    """
    claims: dict[str, list[str]] = {}
    for sentence in filter(None, dict.fromkeys(sentences)):
        claim, _, cause = sentence.rpartition("; ")
        claims.setdefault(cause if claim else sentence, []).extend([claim] * bool(claim))
    return [
        f"{listed(own[:1] + [re.sub('^The ', 'the ', x) for x in own[1:]])}; {cause}"
        if own
        else cause
        for cause, own in claims.items()
    ]
