"""What a column may be, to go by its name and its contents together."""

from __future__ import annotations

import re

import numpy as np
import pyarrow.compute as pc

from bayeslife.readers.dates import holds_dates
from bayeslife.readers.names import (
    endpoint,
    is_identifier,
    role_of,
    says,
    speaks_of_time,
    stem,
    words,
)
from bayeslife.readers.numerals import glance, is_missing, is_numeric
from bayeslife.readers.questions import Choice, question
from bayeslife.readers.table import Column, Table, once
from bayeslife.readers.vocabulary import answer, flag_kind
from bayeslife.spelling import option

Roles = dict[str, Column]

# How closely the name of a time fits that of an event.
SAME_START, SAME_ENDPOINT, SAME_STEM = 1, 2, 3
# Words with so many first letters in common, as "infection" and "infected", have one root.
_ROOT = 5
_OF_PEOPLE = (
    "sex|gender|male|female|patient|bmi|height|race|ecog|tumou?r|usubjid|sexe|sexo|geschlecht"
)
_OF_EVENTS = r"\w*(?:status|stat|event|cnsr)\d?|cens\w*|ind|indicator|flag|(?:d|delta)\d"
# A column with no more distinct values than this is a flag, not a measurement.
_FLAG_VALUES = 2
# More codes than this are no event flag, even with competing causes.
_MOST_CODES = 6
_TOP = 20_000


@once
def likely_role(column: Column) -> str | None:
    """The role of a column's name, corrected for dates that stand where ages might."""
    role = role_of(column.name)
    if role in ("time", "time?", "entry", "event", "cutoff") and holds_dates(column):
        if role == "entry":
            return "start"
        return "end" if re.search("fail|death|died|event|exit|remov", words(column.name)) else None
    return role


def with_role(columns: list[Column], *roles: str) -> list[Column]:
    return [column for column in columns if likely_role(column) in roles]


def only(candidates: list[Column], role: str, likely: tuple[Column, str] | None = None) -> Column:
    """The one candidate for a role, or a question. ``likely`` is one of them, with the reason."""
    if len(candidates) == 1:
        return candidates[0]
    favourite, reason = likely or (None, "")
    raise question(
        f"The {role} may be in any of the columns {glimpses(candidates)}.",
        [Choice({role: one.name}, reason=reason * (one is favourite)) for one in candidates],
        if_many=f"Choose one with {option(role)}.",
    )


def glimpses(columns: list[Column], most: int = 10) -> str:
    """The columns with a few of their values; beyond ``most``, only their names."""
    shown = [column.glimpse for column in columns[:most]]
    shown += [repr(column.name[:60]) for column in columns[most : 5 * most]]
    return ", ".join(shown) + " and more" * bool(columns[5 * most :])


def is_time_like(column: Column) -> bool:
    """Whether a column holds numbers under a name that mentions time."""
    return (
        role_of(column.name) in ("time", "time?", None)
        and is_numeric(column)
        and (role_of(column.name) == "time" or speaks_of_time(column.name))
        and not (len(column.values) > _MOST_CODES and flag_kind(column.levels) == "binary")
    )


def is_coded(column: Column) -> bool:
    """Whether a column has so few values that they may be codes of events."""
    if not 0 < len(column.sample) <= _MOST_CODES:
        return False
    filled = [level for level in column.levels if not is_missing(level)]
    return (
        bool(flag_kind(filled))
        or any(answer(x) is not None for x in filled)
        or not is_numeric(column)
    )


def is_endpoint_flag(column: Column) -> bool:
    """Whether a column may be the event of one endpoint, as "PFS_STATUS" or "relapse" is."""
    if words(column.name) in ("status", "event", "failed") or not is_coded(column):
        return False
    is_named = endpoint(column.name) or (stem(column.name) and says(column.name, _OF_EVENTS))
    return bool(is_named) and not speaks_of_time(column.name)


def affinity(time: Column, event: Column) -> int:
    """How surely the names say that a time and an event belong together; 0 if they do not."""
    own, other = stem(time.name), stem(event.name)
    if not (own and other):
        return 0
    if own == other:
        return SAME_STEM
    if endpoint(time.name) and endpoint(time.name) == endpoint(event.name):
        return SAME_ENDPOINT
    is_abbreviated = other.startswith(own) and endpoint(event.name)
    return SAME_START if is_abbreviated or own[:_ROOT] == other[:_ROOT] else 0


def is_measurement(column: Column) -> bool:
    """Whether a column holds numbers that are neither codes, ids nor the rows' own numbers."""
    return (
        len(column.sample) > _FLAG_VALUES
        and is_numeric(column)
        and not is_identifier(column.name)
        and not is_row_number(column)
    )


def is_row_number(column: Column) -> bool:
    """Whether the numbers count the rows from 0 or 1, in any order."""
    numbers = glance(column) if len(column.sample) > _FLAG_VALUES else None
    if numbers is None or numbers.min() not in (0, 1):
        return False
    return bool(np.array_equal(np.sort(numbers) - numbers.min(), np.arange(len(numbers))))


@once
def has_repeats(column: Column) -> bool:
    """Whether a value comes twice. In a long column, repeats show near the top in any order."""
    top = Column(column.name, column.values[:_TOP]).text.drop_null()
    return bool(pc.count_distinct(top).as_py() < len(top))


def is_clinical(table: Table) -> bool:
    """Whether the rows seem to be people or animals, who have ages, weights and stages."""
    return any(says(column.name, _OF_PEOPLE) for column in table.columns)


def has_stages(table: Table) -> bool:
    """Whether T, N and M may be the stages of a tumour."""
    staged = {
        words(column.name)
        for column in table.columns
        if words(column.name) in ("t", "n", "m")
        and all(re.fullmatch(r"[cp]?[tnm]?(?:[0-4x]|is)[a-d]?", x, re.I) for x in column.sample)
    }
    return "n" in staged and len(staged) > 1
