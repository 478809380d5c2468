"""Numbers as people read them, and users' text kept as text in every medium."""

from __future__ import annotations

import math
import re
import unicodedata
from numbers import Integral
from typing import Any

from bayeslife.words import TOO_LONG

_DIGITS = 5
# Joiners belong to the spelling of some scripts; other format characters reorder or hide text.
_JOINERS = "\u200c\u200d"
_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "`": r"\textasciigrave{}",
    # After the \\ that ends a row, these would be read as its arguments.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
} | {special: f"\\{special}" for special in "&%$#_{}"}
_GREEK = {
    unicodedata.lookup(f"GREEK SMALL LETTER {name.replace('lambda', 'lamda')}"): name
    for name in ("alpha", "beta", "gamma", "eta", "lambda", "mu", "sigma")
}
_LATEX |= {letter: f"$\\{name}$" for letter, name in _GREEK.items()}

# Outside this range the zeros would widen a column more than an exponent does.
_LEAST_PLAIN, _MOST_PLAIN = 1e-4, 1e9
# A reliability just short of 1 must not read as certainty, unless the gap is rounding error.
_ROUNDING, _NEARLY_CERTAIN = 1e-12, 1e-3


def number(value: Any, decimals: int | None = None, digits: int = _DIGITS) -> str:
    """A number with a fixed count of decimals, or else of significant digits; "-" for NaN.

    >>> [number(x) for x in (1234567.8, 12.3456789, 0.9999987, 2.5e-7, 12, math.inf)]
    ['1234568', '12.346', '0.9999987', '2.5000e-07', '12', 'inf']
    """
    if isinstance(value, Integral):
        return str(value)
    if math.isnan(value):
        return "-"
    size = abs(value)
    if decimals is not None and size < TOO_LONG:
        return f"{value:z.{decimals}f}"
    if size == 0:
        return "0"
    if not _LEAST_PLAIN <= size < _MOST_PLAIN:
        return f"{value:.{digits - 1}e}"
    places = max(digits - 1 - int(f"{size:.{digits - 1}e}".split("e")[1]), 0)
    if _ROUNDING < 1 - size < _NEARLY_CERTAIN:
        places = max(places, 1 - math.floor(math.log10(1 - size)))
    return f"{value:.{places}f}"


def percent(fraction: float) -> str:
    """ "95%" for 0.95."""
    return f"{100 * fraction:.10g}%"


def visible(text: object) -> str:
    r"""One line in which control characters are spelled out.

    >>> print(visible("a\x1b[2Jb\n"))
    a\x1b[2Jb\n
    """
    text = str(text)
    if text.isprintable():
        return text
    return "".join(
        character.encode("unicode_escape").decode() if _is_hidden(character) else character
        for character in text
    )


def _is_hidden(character: str) -> bool:
    hidden = ("Cc", "Cf", "Cs", "Zl", "Zp")
    return unicodedata.category(character) in hidden and character not in _JOINERS


def for_encoding(text: str, encoding: str | None) -> str:
    """The symbols of parameters spelt out, if a terminal could not show them.

    >>> for_encoding("shape β", "cp1252")
    'shape beta'
    """
    symbols = "".join(_GREEK)
    if symbols.encode(encoding or "utf-8", "ignore").decode(encoding or "utf-8") == symbols:
        return text
    return "".join(_GREEK.get(character, character) for character in text)


def for_spreadsheet(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running a cell as a formula."""
    text = visible(text)
    start = unicodedata.normalize("NFKC", text.lstrip()[:1])
    return f"'{text}" if start in ("=", "+", "-", "@") else text


def for_markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&$~#])", r"\\\1", visible(text))


def for_latex(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in visible(text))


def for_plot(text: object) -> str:
    """Matplotlib would read text between dollar signs as mathematics."""
    return visible(text).replace("$", r"\$")
