"""Which row of a file holds the names of its columns."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from bayeslife.errors import DataError
from bayeslife.readers.names import ANY_UNIT, folded, role_of, speaks_of_time
from bayeslife.readers.numerals import is_missing, is_numeral
from bayeslife.readers.options import Options, quoted_list
from bayeslife.readers.questions import Choice, question
from bayeslife.readers.table import Table
from bayeslife.readers.units import time_unit
from bayeslife.spelling import option
from bayeslife.words import counted

HEAD = 200
"""The header is looked for among this many rows."""

RULE = re.compile(r"[-=_:+ \t]*[-=_]{3}[-=_:+ \t]*")
_LIFETIME_ROLES = {"time", "time?", "lower", "upper", "start", "end", "named"}
_VALUE = re.compile(r"[-+<>\u2212]?\s*[.,]?\d.*|[a-z]{3,9}\.? \d\d?,? \d{4}", re.I | re.S)
_UNIT_CELL = rf"[(\[](?:\D*|.*[a-z^].*)[)\]]|-*|{ANY_UNIT}|°?[cfk]|%|k?v|[mk]pa|mm|kg|units?"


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
        if (
            options.header is None
            and best.header is not None
            and _is_data(rows, index, best.header)
        ):
            data_seen = data_since = True
            continue
        roles = ["named" if folded(cell) in named else _role(cell) for cell in texts]
        recognised, lifetimes = sum(map(bool, roles)), not _LIFETIME_ROLES.isdisjoint(roles)
        if options.header is None and not lifetimes:
            if len(texts) < len(cells):
                data_seen = data_since = True
            if data_seen and not (len(texts) == len(cells) > 1 and best.header is None):
                continue
            if len(texts) < len(cells) or any(map(is_missing, cells)):
                continue
        score = (len(cells) > 1 or not wide, lifetimes, recognised, len(cells))
        if score > best_score or (score == best_score and not data_since and not _is_units(row)):
            best, best_score = Layout(index, index + 1, recognised, lifetimes), score
            data_since = False
    for is_no_data in (_is_rule, _is_units, _is_rule):
        if best.header is not None and best.body < len(rows) and is_no_data(rows[best.body]):
            best = best._replace(body=best.body + 1)
    return best


def _role(cell: str) -> str | None:
    """The role of a name. A variable such as OS_MONTHS may be a time, where a title is not."""
    is_time = cell.upper() == "AVAL" or (
        "_" in cell and cell.isidentifier() and speaks_of_time(cell)
    )
    return role_of(cell) or ("time?" if is_time else None)


def _is_data(rows: Sequence[list[str]], index: int, header: int) -> bool:
    """Whether a row has numbers under names, or just where a neighbour has them."""
    own, names = _values_at(rows[index]), rows[header]
    is_under_names = len(names) == len(rows[index]) > 1 and all(names) and not _values_at(names)
    if is_under_names and any(map(is_numeral, rows[index])):
        return True
    near = (*rows[max(index - 1, 0) : index], *rows[index + 1 : index + 2])
    return bool(own) and own in map(_values_at, near)


def _is_rule(row: list[str]) -> bool:
    return bool(RULE.fullmatch("".join(row))) and any(len(cell) > 2 for cell in row)


def _is_units(row: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    if any(cell[0].isdecimal() for cell in cells):
        return False
    units = [cell for cell in cells if re.fullmatch(_UNIT_CELL, cell, re.I)]
    telling = any(len(cell.strip("-")) > 1 or cell == "h" for cell in units)
    telling = telling or (len(row) > 1 and set(cells) == {"-"})
    return telling and len(units) == len(cells)


def name_units(table: Table, rows: Sequence[list[str]], layout: Layout) -> None:
    """Give the columns the units of time in a row below their names."""
    for row in rows[(layout.header or 0) + 1 : layout.body]:
        for column, cell in zip(table.columns, row, strict=False):
            if cell := cell.strip("()[]-=_ "):
                column.unit = time_unit(f"{column.name} ({cell})")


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
            skip = Choice({"header": layout.header + 1}, "to skip all that is above")
            raise question(doubt, [skip], f"Keep one table, or give {skip.spelt} {skip.when}.")
    if above:
        table.notes.append(
            f"Skipped {counted(len(above), word)} above the names in {word} {layout.header + 1}."
        )
    for number, row in enumerate(rows[layout.header + 1 : layout.body], layout.header + 2):
        if not _is_rule(row):
            units = quoted_list(filter(None, row))
            table.notes.append(f"Skipped the units in {word} {number}: {units}.")


def _values_at(row: list[str]) -> list[int]:
    return [i for i, cell in enumerate(row) if is_value(cell) and not re.search(r"[a-z]{3}", cell)]
