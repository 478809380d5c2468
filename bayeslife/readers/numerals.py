"""Numbers as people write them: either decimal mark, with or without thousands separators."""

from __future__ import annotations

import re
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bayeslife.data.checks import refuse_first
from bayeslife.errors import DataError
from bayeslife.readers.questions import Choice, question
from bayeslife.readers.table import Column, Table, blanked, matches, once, to_numpy
from bayeslife.spelling import option

MISSING = "n/?a|nan|null|none|<na>|'?-+|[*.\u2013\u2014]|" + r"\[not a(?:vailable|pplicable)\]"
_SPACES = " '\u00a0\u2009\u202f\u2019"
_OTHER = {".": ",", ",": "."}
_GROUPED = {
    ".": rf"[1-9]\d?\d?(?:[{_SPACES},]\d\d\d)+|[1-9]\d?(?:,\d\d)+,\d\d\d",  # also lakhs
    ",": rf"[1-9]\d?\d?(?:[{_SPACES}.]\d\d\d)+",
}
_NUMBER = {
    mark: rf"[-+]?(?:(?:(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[-+]?\d+)?|inf|infinity)"
    for mark, grouped in _GROUPED.items()
}
_TWO_WAY = r"[-+]?(?:\d+|[1-9]\d?\d?[.,]\d\d\d)"


def is_missing(cell: str) -> bool:
    return bool(re.fullmatch(MISSING, cell, re.I))


def missing_rows(column: Column) -> np.ndarray:
    """The rows whose cell is empty, or a word for that."""
    levels, rows = column.distinct()
    return np.array([*map(is_missing, levels), True])[rows]


def is_empty(column: Column) -> bool:
    """Whether no cell has a value."""
    if not all(map(is_missing, column.sample)):
        return False
    return not column.sample or all(map(is_missing, column.distinct()[0]))


@once
def is_numeric(column: Column) -> bool:
    """Whether most of the top of the column is numbers."""
    if column.is_typed_number:
        return True
    cells = [cell.strip("+> ") for cell in column.sample[:20] if not is_missing(cell)]
    return sum(map(is_numeral, cells)) > len(cells) / 2


@once
def glance(column: Column) -> np.ndarray | None:
    """The numbers of a column whose role is still in doubt, or None if it has other text."""
    quiet = Table("", [], range(len(column.values)))
    for mark in ".," if is_numeric(column) else "":
        with suppress(DataError):
            return read_numbers(column, quiet, mark)
    return None


def is_numeral(cell: str) -> bool:
    if cell.isascii() and cell.replace(".", "", 1).isdecimal():
        return True
    return any(re.fullmatch(pattern, cell, re.I | re.A) for pattern in _NUMBER.values())


def read_numbers(column: Column, table: Table, decimal: str | None) -> np.ndarray:
    """The column as float64, with NaN where a cell is empty."""
    if column.is_typed_number:
        return to_numpy(column.values, np.float64, np.nan)
    if column.stored is None:
        return _parse(column.text, column, table, decimal)
    is_stored = ~np.isnan(column.stored)
    typed_in = blanked(column.text, pa.chunked_array([is_stored]))
    return np.where(is_stored, column.stored, _parse(typed_in, column, table, decimal))


def _parse(text: pa.ChunkedArray, column: Column, table: Table, decimal: str | None) -> np.ndarray:
    if decimal != ",":
        with suppress(pa.ArrowInvalid):
            plain = to_numpy(text, np.float64, np.nan)
            if decimal or table.delimiter == "," or not _is_two_way(text):
                return plain
    text = blanked(text, matches(text, MISSING))
    mark = decimal or _decimal_mark(text, column, table)
    hint = f" with {option('decimal', mark)}" if decimal else ""
    refuse_first(
        ~to_numpy(matches(text, _NUMBER[mark]), bool, True),
        table.place,
        lambda i: f"{column.label} is not a number{hint}: {column.shown(i)}.",
    )
    if not decimal and mark == "," and (note := "The decimal mark is a comma.") not in table.notes:
        table.notes.append(note)
    chunks = (
        pc.replace_substring(
            pc.replace_substring_regex(chunk, f"^[+]|[{_SPACES}{_OTHER[mark]}]", ""), ",", "."
        ).cast(pa.float64())
        for chunk in text.chunks
    )
    return to_numpy(pa.chunked_array(chunks, pa.float64()), np.float64, np.nan)


def _is_two_way(text: pa.ChunkedArray) -> bool:
    """Whether there is a mark, and each could as well separate thousands as decimals."""
    marked = pc.any(pc.match_substring_regex(text, "[.,]")).as_py()
    return bool(marked) and all(
        pc.all(matches(chunk, _TWO_WAY), min_count=0).as_py() for chunk in text.chunks
    )


def _decimal_mark(text: pa.ChunkedArray, column: Column, table: Table) -> str:
    point, comma = (to_numpy(matches(text, _NUMBER[mark]), bool, True) for mark in ".,")
    only_point, only_comma = point & ~comma, comma & ~point
    if only_point.any() and only_comma.any():
        one, other = int(only_point.argmax()), int(only_comma.argmax())
        raise DataError(
            f"The {column.label} mixes decimal marks: {column.shown(one)} in {table.place(one)}, "
            f"and {column.shown(other)} in {table.place(other)}. Write them in one way."
        )
    if only_point.any() or only_comma.any():
        return "." if only_point.any() else ","
    marked = to_numpy(pc.match_substring_regex(text, "[.,]"), bool, False)
    if not marked.any() or not point.all():
        return "."

    row = int(marked.argmax())
    cell = re.sub(f"[{_SPACES}]", "", text[row].as_py())
    point_reading, comma_reading = (
        f"{float(cell.replace(_OTHER[mark], '').replace(',', '.')):.15g}" for mark in ".,"
    )
    doubt = question(
        f"In {table.place(row)}, {column.label} has {column.shown(row)}, where the mark may "
        "separate decimals or thousands.",
        [
            Choice({"decimal": "."}, f"to read it as {point_reading}"),
            Choice({"decimal": ","}, f"to read it as {comma_reading}"),
        ],
    )
    elsewhere = {mark for other in table.columns for mark in _sure_mark(other)}
    if len(elsewhere) == 1:
        return elsewhere.pop()
    if table.delimiter == ";" or pc.any(pc.match_substring(text, ",")).as_py():
        raise doubt
    # A lone list like 1.901, 2.132 is common; 1.200 beside 850, or beside 12.500, is suspect.
    suspect = pc.any(matches(text, r"\d\d\d")).as_py() or pc.all(pc.ends_with(text, "0")).as_py()
    if (
        suspect and table.row_word == "row"
    ):  # a workbook has them as text since they came from abroad
        raise doubt
    if table.delimiter != "," and (suspect or table.delimiter in ("\t", "|")):
        table.cautions.append(f"{doubt} It was read as a decimal point.")
    return "."


def _sure_mark(column: Column) -> list[str]:
    """The decimal mark, if the top of a column of written numbers allows only one."""
    if column.is_typed_number or column.stored is not None:
        return []
    cells = column.sample
    marks = [m for m in ".," if all(re.fullmatch(_NUMBER[m], cell, re.I) for cell in cells)]
    return marks if len(marks) == 1 else []
