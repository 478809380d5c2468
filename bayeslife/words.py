"""Lists, counts and figures as they stand in a sentence."""

import math
from collections.abc import Iterable


def listed(words: Iterable[str]) -> str:
    """ "a", "a and b" or "a, b and c"."""
    *others, last = list(words) or [""]
    return f"{', '.join(others)} and {last}" if others else last


def rounded_down(value: float, digits: int = 3) -> str:
    """A positive lower bound, in few digits that keep it one.

    >>> [rounded_down(x) for x in (1370.0, 23999.0, 0.012349)]
    ['1,370', '23,900', '0.0123']
    """
    if not 0 < value < math.inf:
        return f"{value:g}"
    step = 10.0 ** (math.floor(math.log10(value)) + 1 - digits)
    bound = math.floor(value / step + 1e-9) * step
    return f"{bound:,.0f}" if 10 ** (digits - 1) <= bound < 1e12 else f"{bound:.{digits}g}"
