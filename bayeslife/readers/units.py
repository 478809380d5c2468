"""The unit of time, where a file states one beyond doubt."""

from __future__ import annotations

import re

from bayeslife.readers.names import SCALES, SINGULAR_UNITS, UNIT_SPELLINGS, spaced

_SYMBOLS = {"h": "hours", "s": "seconds", "min": "minutes", "d": "days", "mo": "months"}
_SYMBOLS |= {"wk": "weeks", "y": "years", "yr": "years", "mi": "miles", "ms": "milliseconds"}
_PREFIXES = {"k": "kilo", "kilo": "kilo", "mega": "mega"}
# With any of these, the numbers may be a multiple or a function of the unit that is named.
_RESCALED = re.compile(
    r"[/*%^\u00d7]|\b(?:x?\d\w*|[kmx]|per|log\w*|ln|sqrt|root|scaled|normali[sz]ed|tausend|tsd|mio|"
    r"mill?\w*ion\w*|millones|milhoes|mil|mille|milliers|milhares|migliaia|miles de)\b"
)


def time_unit(name: str) -> str:
    """The unit that a column's name states; empty if it may say more than that, or nothing.

    >>> [time_unit(name) for name in ("OS_MONTHS", "Age (h)", "Hours (thousands)", "hours/100")]
    ['months', 'hours', 'thousands of hours', '']
    """
    text = spaced(name).replace("_", " ")
    scales = re.findall(rf"\b(?:{SCALES})\b", text)
    if scales[1:] or _RESCALED.search(re.sub(rf"\b(?:{SCALES})\b", "", text)):
        return ""
    units = set(map(_spelt_out, re.findall(r"[^\W_]+", text))) - {""}
    # A lone letter is a unit only in brackets, or straight after a word for time.
    symbols = re.findall(r"(?:[(\[]|\b(?:time|age|life|duration|ttf|in)[ ,.]+)(\w+)[)\]]?$", text)
    units |= {_SYMBOLS[symbol] for symbol in symbols if symbol in _SYMBOLS}
    if len(units) != 1:
        return "hours" if text == "h" else ""
    unit = units.pop()
    if not scales:
        return unit
    return scales[0] + unit if scales[0] in _PREFIXES else f"{scales[0].rstrip('s')}s of {unit}"


def cell_unit(cell: str) -> str:
    """The unit in a cell that holds nothing else, such as "DAYS" or "[h]"."""
    text = cell.strip("()[] ")
    return time_unit(f"({text})") if len(text.split()) == 1 or " of " in text else ""


def _spelt_out(word: str) -> str:
    word = word.replace("mcycles", "megacycles")  # nobody counts thousandths of a cycle
    if word in UNIT_SPELLINGS:
        return word
    if re.fullmatch(SINGULAR_UNITS, word):
        return f"{word}s"
    for unit, others in UNIT_SPELLINGS.items():
        if found := re.fullmatch(f"(k|kilo|mega)??(?:{unit}|{others or unit})", word):
            return _PREFIXES.get(found[1], "") + unit
    return ""
