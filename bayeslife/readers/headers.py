"""What the usual column names mean, and which row of a file holds them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from bayeslife.errors import DataError
from bayeslife.readers.numerals import MISSING, is_numeral
from bayeslife.readers.options import Options, quoted_list
from bayeslife.readers.table import Table
from bayeslife.spelling import option
from bayeslife.words import counted

HEAD = 200
"""The header is looked for among this many rows."""

UNITS = (
    "seconds|secs?|minutes|mins|hours|hrs?|days|weeks|months|years|yrs|k?cycles|miles|mileage|km|"
    "kilomet(?:er|re)s|revolutions|revs|landings|operations|actuations"
)
_ANY_UNIT = f"{UNITS}|[shd]|ms|min|mi|hour|day|week|month|year|cycle"
_ABOUT_TIME = (
    f"{_ANY_UNIT}|to|at|in|of|on|or|until|since|before|total|number|count|operating|operation|"
    "running|run|service|flight|engine|test|observed|elapsed|survival|follow|up|followup|event|"
    "fail|failures?|failed|death|removal|age|thousands?|millions?|new"
)
_PLAIN_WORDS = "times?|life|lifetime|duration|ttf|lower|left|bound|start|exit|odometer"
_SPELT_OUT = dict.fromkeys(("h", "hr", "hrs"), "hours") | dict.fromkeys(("sec", "secs"), "seconds")
_SPELT_OUT |= {"mins": "minutes", "yrs": "years", "mileage": "", "revs": "revolutions"}
_ABOUT_DATE = "date|time|datetime|timestamp|at|on|of|in"

# A name has a role if it holds one of the key words, and nothing but those and the others.
# The first that fits counts. A role that ends in "?" is taken only for want of a surer one.
_NAMES = (
    ("time", "state end time|exit|exit age|age at exit", f"time|{_ANY_UNIT}"),
    ("entry", "entry|truncation|truncated", f"left|time|age|at|{_ANY_UNIT}"),
    ("lower", "lower|left|interval start|last inspected", f"bound|limit|end|time|{_ANY_UNIT}"),
    ("upper", "upper|right|interval end", f"bound|limit|end|time|{_ANY_UNIT}"),
    (
        "time",
        f"times?|durations?|life|lives|lifetimes?|lifespan|ttf|tbf|futime|runtime|uptime|tenure|"
        f"odometer|age at (?:failure|death|removal)|{UNITS}",
        _ABOUT_TIME,
    ),
    ("time?", "age|t|h|hour|day|week|month|cycle|survival", _ANY_UNIT),
    (
        "censored",
        "censored|censor|cens|censoring|suspended|suspensions?|survived|alive|running",
        "is|was|still|right|flag|indicator|status|code",
    ),
    (
        "event",
        "events?|status|failed|failures?|fail|dead|death|died|fustat|broken|f s|f or s",
        "is|has|flag|indicator|code|observed|occurred|unit|state|vital",
    ),
    ("event?", "state|outcome|result|observed|delta|e|type|category|condition", ""),
    ("weight", "weights?|counts?|quantity|qty|freq|frequency|n|number in state", "units?|of"),
    ("weight", "(?:number|no|num) (?:of )?(?:units|items|parts)", ""),
    (
        "start",
        "start|started|begin|install|installed|installation|commissioned|in service|entry date",
        _ABOUT_DATE,
    ),
    (
        "end",
        "end|ended|stop|removed|removal|last seen|exit date|(?:fail|failure|death) date|"
        "date (?:of )?(?:failure|failed|death)|failed (?:on|at)",
        _ABOUT_DATE,
    ),
)
_LIFETIME_ROLES = {"time", "time?", "lower", "upper", "start", "end", "named"}
_VALUE = re.compile(r"[-+<>\u2212]?\s*[.,]?\d.*|[a-z]{3,9}\.? \d\d?,? \d{4}", re.I | re.S)
_UNIT_CELL = re.compile(rf"[(\[]\D*[)\]]|-*|{_ANY_UNIT}|°?[cfk]|%|k?v|[mk]pa|mm|kg|units?", re.I)


def folded(name: object) -> str:
    """A name or code without the differences of case and spacing that people overlook."""
    return " ".join(unicodedata.normalize("NFKC", str(name)).casefold().split())


def words(name: str) -> str:
    """The words of a name, without what is in brackets.

    >>> words("TimeToFailure [h]")
    'time to failure'
    """
    name = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name[:200])
    bare = re.sub(r"\(.*?\)|\[.*?\]", " ", name).strip() or name
    return " ".join(re.findall(r"[^\W_]+", folded(bare)))


@lru_cache(maxsize=4096)
def role_of(name: str) -> str | None:
    """The role that a column of this name usually has."""
    text = words(name) + " "
    for role, keys, others in _NAMES:
        rest, found = re.subn(rf"\b(?:{keys}) ", "", text)
        if found and not re.sub(rf"\b(?:{others}) ", "", rest):
            measured = re.search(r"[(\[]\s*(k?g|lbs?|t|n|[km]?hz|rpm)\s*[)\]]", name, re.I)
            return None if role == "weight" and measured else role
    return None


def is_value(cell: str) -> bool:
    """Whether a cell begins as a number or a date does."""
    return bool(_VALUE.fullmatch(cell))


class Layout(NamedTuple):
    """Where the names and the data are, as indices into the first rows of a file."""

    header: int | None
    body: int
    recognised: int = 0
    has_lifetimes: bool = False


def find_layout(rows: Sequence[list[str]], options: Options) -> Layout:
    """The row that looks most like the names of the data below it, if there is one."""
    if options.header == 0:
        return Layout(None, 0)
    if options.header is not None and options.header > len(rows):
        raise DataError(f"{option('header', options.header)} lies past the end of the data.")
    named = {folded(name) for name in options.columns.values()}
    best, best_score, data_seen, data_since = Layout(None, 0), (False, False, 0, 0), False, False
    wide = any(sum(map(bool, row)) > 1 for row in rows[-3:])
    for index, row in enumerate(rows):
        if options.header not in (None, index + 1):
            continue
        cells = [cell for cell in row if cell]
        texts = [cell for cell in cells if not is_value(cell)]
        if options.header is None and len(texts) <= len(cells) / 2:
            data_seen, data_since = data_seen or bool(cells), data_since or bool(cells)
            continue
        roles = ["named" if folded(cell) in named else role_of(cell) for cell in texts]
        recognised, lifetimes = sum(map(bool, roles)), not _LIFETIME_ROLES.isdisjoint(roles)
        if options.header is None and not lifetimes:
            if len(texts) < len(cells):
                data_seen = data_since = True
            if data_seen and not (len(texts) == len(cells) > 1 and best.header is None):
                continue
            if len(texts) < len(cells) or any(re.fullmatch(MISSING, c, re.I) for c in cells):
                continue
        score = (len(cells) > 1 or not wide, lifetimes, recognised, len(cells))
        if score > best_score or (score == best_score and not data_since and not _is_units(row)):
            best, best_score = Layout(index, index + 1, recognised, lifetimes), score
            data_since = False
    if best.header is not None and best.body < len(rows) and _is_units(rows[best.body]):
        return best._replace(body=best.body + 1)
    return best


def _is_units(row: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    units = [cell for cell in cells if _UNIT_CELL.fullmatch(cell)]
    telling = any(len(cell.strip("-")) > 1 or cell == "h" for cell in units)
    return telling and len(units) == len(cells)


def time_unit(name: str) -> str:
    """The unit that a column's name states; empty if it may say more than that, or nothing.

    >>> [time_unit(name) for name in ("Run hours", "Age (h)", "Hours (thousands)", "hours/100")]
    ['hours', 'hours', '', '']
    """
    found = re.findall(
        r"[^\W_]+|[/*%]", folded(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name[:200]))
    )
    units = {_SPELT_OUT.get(word, word) for word in found if re.fullmatch(f"{UNITS}|h", word)}
    plain = all(re.fullmatch(f"{_ABOUT_TIME}|{_PLAIN_WORDS}", word) for word in found)
    scaled = any(word.startswith(("thousand", "million")) for word in found)
    return units.pop() if plain and not scaled and len(units) == 1 else ""


def account_for_head(
    table: Table, rows: Sequence[list[str]], layout: Layout, options: Options
) -> None:
    """Record the rows above the data, and refuse to pass over one that looks like data."""
    if layout.header is None:
        return
    word = table.row_word
    first = next((row for row in rows[layout.body :] if any(row)), [])
    above = {number: row for number, row in enumerate(rows[: layout.header], 1) if any(row)}
    for number, row in above.items():
        like_data = _values_at(row) and _values_at(row) == _values_at(first)
        under_a_name = any(
            role_of(name) in _LIFETIME_ROLES and is_numeral(cell)
            for name, cell in zip(above.get(number - 1, []), row, strict=False)
        )
        if options.header is None and (like_data or under_a_name):
            cells = [cell for cell in row if cell]
            doubt = (
                f"The names seem to be in {word} {layout.header + 1}, but {word} {number} above "
                f"them looks like data: {quoted_list(cells)}."
            )
            if not (is_value(cells[0]) or under_a_name):
                table.cautions.append(f"{doubt} It was skipped.")
                continue
            raise DataError(
                f"{doubt} Keep one table, or give {option('header', layout.header + 1)} to skip "
                "all that is above."
            )
    if above:
        table.notes.append(
            f"Skipped {counted(len(above), word)} above the names in {word} {layout.header + 1}."
        )
    if layout.body > layout.header + 1:
        units = quoted_list(filter(None, rows[layout.body - 1]))
        table.notes.append(f"Skipped the units in {word} {layout.body}: {units}.")


def _values_at(row: list[str]) -> list[int]:
    return [i for i, cell in enumerate(row) if is_value(cell) and not re.search(r"[a-z]{3}", cell)]
