"""Columns by the name that an option gives, and rows by ``where``."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np

from bayeslife.errors import DataError
from bayeslife.readers.names import folded
from bayeslife.readers.numerals import is_missing
from bayeslife.readers.options import quoted, quoted_list
from bayeslife.readers.questions import spelt
from bayeslife.readers.table import Column, Table, cell_text
from bayeslife.readers.vocabulary import code
from bayeslife.spelling import option
from bayeslife.words import counted, listed


def find_column(table: Table, role: str, name: Any) -> Column:
    """The column with this name, in any letter case, or else with this number."""
    if (column := _named(table, name)) is None:
        names = quoted_list((column.name for column in table.columns), 40)
        raise DataError(f"{option(role, name)} names no column. The columns are {names}.")
    return column


def _named(table: Table, name: Any) -> Column | None:
    for same in (lambda text: text == str(name), lambda text: folded(text) == folded(name)):
        hits = [column for column in table.columns if same(column.name)]
        if hits[1:]:
            alike = quoted_list(column.name for column in hits)
            raise DataError(f"{quoted(name)} may be any of the columns {alike}; spell it exactly.")
        if hits:
            return hits[0]
    is_number = str(name).isdecimal() and 1 <= int(name) <= len(table.columns)
    return table.columns[int(name) - 1] if is_number else None


def rows_with(column: Column, values: list[Any], keyword: dict[str, Any]) -> np.ndarray:
    """Which rows hold one of the values, or its label. ``keyword`` is the option that asks."""
    levels, rows = column.distinct()
    chosen = np.zeros(len(levels) + 1, bool)
    for value in values:
        text = cell_text(value)
        # Two levels that differ only in letter case are told apart when one is spelt exactly.
        hits = [level == text for level in levels]
        if not any(hits) or "failed" in keyword:
            keys = [{_key(level), _key(column.codes.get(level, level))} for level in levels]
            hits = [_key(text) in key for key in keys]
        if not text:
            hits = list(map(is_missing, levels))
        hits.append(not text and bool((rows < 0).any()))
        if not any(hits):
            raise DataError(
                f"{spelt(keyword)} matches no row with {quoted(value)}: {column.label} holds "
                f"{quoted_list(sorted(levels))}."
            )
        chosen |= hits
    return chosen


def _key(text: str) -> str | float:
    plain = code(text)
    try:
        return float({"true": "1", "false": "0"}.get(plain, plain).replace(",", "."))
    except ValueError:
        return plain.removesuffix("t00:00:00")


def select_rows(table: Table, where: tuple[Any, ...]) -> None:
    """Keep the rows that have, in each column of ``where``, one of the values given for it."""
    wanted: dict[Column, list[Any]] = defaultdict(list)
    for condition in where:
        name, value = _split(table, condition) if isinstance(condition, str) else condition
        wanted[find_column(table, "where", name)].append(value)
    if not wanted:
        return
    keep = np.ones(len(table.lines), bool)
    for column, values in wanted.items():
        keyword = {"where": {column.name: values if values[1:] else values[0]}}
        keep &= rows_with(column, values, keyword)[column.distinct()[1]]
    conditions = listed(
        f"{quoted(column.name)} is {' or '.join(map(quoted, values))}"
        for column, values in wanted.items()
    )
    if not keep.any():
        raise DataError(f"There is no row where {conditions}.")
    left_out = len(keep) - int(keep.sum())
    table.notes.append(f"Kept the rows where {conditions}; left out {counted(left_out, 'row')}.")
    table.keep(keep)


def _split(table: Table, condition: str) -> tuple[str, str]:
    """COLUMN=VALUE, where either side may have an equals sign of its own."""
    pairs = [
        (condition[:index].strip(), condition[index + 1 :])
        for index, mark in enumerate(condition)
        if mark == "="
    ]
    if not pairs:
        raise DataError(f"{option('where', condition)} must be COLUMN=VALUE.")
    return next((pair for pair in pairs if _named(table, pair[0])), pairs[0])
