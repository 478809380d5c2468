"""Totals and notes below the data, which must not pass for units."""

from __future__ import annotations

import re

import numpy as np
import pyarrow.compute as pc

from bayeslife.errors import DataError
from bayeslife.readers.headers import is_value
from bayeslife.readers.names import UNITS, folded, role_of, words
from bayeslife.readers.options import Options, quoted, quoted_list
from bayeslife.readers.table import SAMPLE, Column, Table, matches
from bayeslife.readers.vocabulary import flag_kind
from bayeslife.spelling import option

_LONGEST = 30
_CONTEXT = 200
_OF = rf"(?: (?:of|no|number|all|units|parts|count|qty|failures|failed|life|time|{UNITS}|\d+))*"
_TOTAL = rf"(?:grand |sub ?)?totals?{_OF}|sum{_OF}"
_SUMMARY = rf"{_TOTAL}|(?:mean|average|avg|median|st(?:d|andard)? ?dev(?:iation)?|mt[bt]f){_OF}"
# These may also name a unit, so they count only beside a surer label or below a gap.
_STATISTIC = rf"(?:min|max|minimum|maximum|range|count|n|sd|std|var|variance|mode){_OF}"
_NOTE = re.compile(
    r"(?:(?:foot)?notes?|sources?|key|legend|nb)\s*\d?\s*:|(?:[*†‡]+ ?|# )[^\W\d]{2}"
)
# More words than this, set apart from the data, are a sentence and not a unit's name.
_MOST_WORDS_IN_NAME = 3
# A block of statistics is seldom longer; higher up, "Mean" is more likely a unit's name.
_FOOT = 5


def skip_footer(table: Table, options: Options) -> None:
    """Leave out the summaries and notes that follow the last row of data, and quote them."""
    filled = table.filled_rows()
    count = len(table.lines)
    tail = range(count) if filled is None else np.flatnonzero(filled)
    positions = [int(position) for position in tail[-_CONTEXT:]]
    if len(positions) < 2 or not table.columns:
        return
    columns = [_cells(column, positions) for column in table.columns]
    rows = list(zip(*columns, strict=True))
    has_role = [_has_role(table, index, options) for index in range(len(columns))]

    first = len(rows)
    while first > max(1, len(rows) - _LONGEST) and _may_be_footer(rows[first - 1]):
        first -= 1
    for start in range(first, len(rows)):
        above = [set(filter(None, column[:start])) for column in columns]
        footer = rows[start:]
        apart = positions[start] > positions[start - 1] + 1
        summed = any(re.fullmatch(_SUMMARY, words(_lead(row)[1])) for row in footer)
        if all(
            not _marks_an_event(row, above, table, options)
            and (
                _is_summary(row, above, apart or summed)
                or _is_note(row, above, has_role, apart or number > 0)
            )
            for number, row in enumerate(footer)
        ):
            quotes = (
                f"{table.place(position)} ({quoted_list(filter(None, row), 6)})"
                for position, row in zip(positions[start:], footer, strict=True)
            )
            table.cautions.append(
                f"Left out as a summary or a note below the data: {'; '.join(quotes)}."
            )
            table.keep(np.arange(count) < positions[start])
            return


def _cells(column: Column, positions: list[int]) -> list[str]:
    if not column.sample:
        return [""] * len(positions)
    text = Column(column.name, column.values[positions[0] : positions[-1] + 1]).text.to_pylist()
    return [text[position - positions[0]] or "" for position in positions]


def _is_given(table: Table, index: int, name: object) -> bool:
    return folded(name) in (folded(table.columns[index].name), str(index + 1))


def _has_role(table: Table, index: int, options: Options) -> bool:
    return (
        len(table.columns) == 1
        or bool(role_of(table.columns[index].name))
        or any(_is_given(table, index, name) for name in options.columns.values())
    )


def _lead(row: tuple[str, ...]) -> tuple[int, str]:
    """The first filled cell, and its column."""
    return next(((index, cell) for index, cell in enumerate(row) if cell), (0, ""))


def _may_be_footer(row: tuple[str, ...]) -> bool:
    return bool(re.search(r"[^\W\d]", _lead(row)[1]))


def _marks_an_event(
    row: tuple[str, ...], above: list[set[str]], table: Table, options: Options
) -> bool:
    names = [name for role, name in options.columns.items() if role in ("event", "censored")]
    return any(
        flag_kind(above[index])
        or role_of(table.columns[index].name) in ("event", "censored")
        or any(_is_given(table, index, name) for name in names)
        for index, cell in enumerate(row)
        if cell in above[index] or (cell and flag_kind([cell]))
    )


def _is_summary(row: tuple[str, ...], above: list[set[str]], expected: bool) -> bool:
    index, label = _lead(row)
    pattern = f"{_SUMMARY}|{_STATISTIC}" if expected else _SUMMARY
    return bool(re.fullmatch(pattern, words(label))) and label not in above[index]


def _is_note(
    row: tuple[str, ...], above: list[set[str]], has_role: list[bool], apart: bool
) -> bool:
    """Whether a row is prose, and not a unit of which only the name was filled in."""
    index, text = _lead(row)
    cells = list(filter(None, row))
    if any(map(is_value, cells)):
        return False
    if _NOTE.match(text.casefold()):
        return True
    shape = re.sub(r"\d+", "0", text)
    if cells[1:] or any(re.sub(r"\d+", "0", cell) == shape for cell in above[index]):
        return False
    longest = max((len(cell.split()) for cell in above[index]), default=1)
    if apart:
        return len(text.split()) > min(longest, _MOST_WORDS_IN_NAME)
    return not has_role[index] and len(text.split()) > longest + 1


def refuse_summary_row(table: Table, column: Column, told: bool) -> None:
    """A total or a mean that is not clearly a footer would pass for a lifetime.

    ``told``: every row says whether its unit failed, as a summary would not.
    """
    if column.is_typed_number:
        return
    first = max(len(column.values) - SAMPLE, 0)
    tail = column.text[first:]
    if not pc.any(matches(tail, r".*(?:total|sum|mean|av[eg]|median|dev|mt[bt]f).*")).as_py():
        return
    cells = tail.to_pylist()
    for row, cell in enumerate(cells):
        label = words(cell or "")
        if re.fullmatch(rf"{_TOTAL}|.* total", label):
            doubtful = not told or cells.count(cell) == 1 == bool(re.fullmatch(_TOTAL, label))
        else:
            at_foot = row >= len(cells) - _FOOT
            doubtful = at_foot and bool(re.fullmatch(_SUMMARY, label)) and cells.count(cell) == 1
        if doubtful:
            raise DataError(
                f"In {table.place(first + row)}, {quoted(cell)} looks like a summary, not a unit. "
                f"Remove the row, or give {option('ignore', column.name)} if it is a unit."
            )
