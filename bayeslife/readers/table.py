"""What every format is read into: named Arrow columns, and where each row came from.

Arrow imports pandas to convert any Python or NumPy value, which would double the time to read a
small file. So text files are handled with its kernels, ``to_numpy`` and ``to_pylist`` alone.
"""

from __future__ import annotations

import datetime
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from numbers import Number
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bayeslife.data.checks import by_position
from bayeslife.errors import DataError
from bayeslife.readers.options import quoted
from bayeslife.words import counted

PADDING = " \t\r\n\0\u00a0\u2009\u200b\u202f\u3000\ufeff"
SAMPLE = 1000
"""Rows that are looked at to form a guess, which is then held to every row."""
_MOST_LEVELS, _SHOWN = 60, 4
Answer = TypeVar("Answer")


def to_numpy(values: pa.ChunkedArray, dtype: Any, missing: Any = None) -> np.ndarray:
    """A NumPy copy, with ``missing`` in place of nulls."""
    stored = np.dtype(np.uint8 if dtype is bool else dtype)
    result, done = np.empty(len(values), stored), 0
    for chunk in filter(len, values.chunks):
        chunk = chunk.cast(pa.from_numpy_dtype(stored), safe=False)
        part = result[done : done + len(chunk)]
        part[:] = np.frombuffer(chunk.buffers()[1], stored, chunk.offset + len(chunk))[-len(part) :]
        if chunk.null_count:
            part[to_numpy(pa.chunked_array([chunk.is_null()]), bool)] = missing
        done += len(chunk)
    return result.view(dtype)


def matches(text: pa.ChunkedArray, pattern: str) -> pa.ChunkedArray:
    """Which cells fit the pattern whole, in any letter case; null for empty ones."""
    return pc.match_substring_regex(text, f"(?i)^(?:{pattern})$")


def blanked(text: pa.ChunkedArray, cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """The text with the marked cells empty."""
    return pc.if_else(cells, pa.nulls(1, text.type)[0], text) if pc.any(cells).as_py() else text


def _trimmed(text: pa.Array) -> pa.Array:
    trimmed = pc.utf8_trim(text, PADDING)
    if trimmed.nbytes == text.nbytes:
        trimmed = text  # one copy is enough
    return blanked(trimmed, pc.invert(pc.binary_length(trimmed).cast(pa.bool_())))


def cell_text(cell: Any) -> str:
    """A typed cell as it would be written."""
    if isinstance(cell, float | np.floating):
        return "" if math.isnan(cell) else str(cell).removesuffix(".0")
    if isinstance(cell, datetime.date):
        return cell.isoformat()
    return "" if cell is None else str(cell).strip(PADDING)


def _is_number(cell: Any) -> bool:
    return (
        type(cell) is not str and isinstance(cell, Number) and not isinstance(cell, bool | complex)
    )


def _arrow(values: np.ndarray) -> pa.Array:
    kind = pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(
        kind, len(values), [None, pa.py_buffer(np.ascontiguousarray(values))]
    )


@dataclass(eq=False)
class Column:
    """One column. ``stored`` has the cells of a mixed column that were numbers, and else NaN."""

    name: str
    values: pa.ChunkedArray
    stored: np.ndarray | None = None
    original: Any = None
    #: The unit of time, where the file says more of it than the name does; empty if it is unclear.
    unit: str | None = None
    #: The type that the numbers were stored in, if it has fewer digits than float64.
    narrow: Any = None
    #: The code behind each label, in a file that keeps them apart.
    codes: dict[str, str] = field(default_factory=dict)

    @classmethod
    def from_cells(cls, name: str, cells: Sequence[Any]) -> Column:
        stored = np.array([cell if _is_number(cell) else np.nan for cell in cells], float)
        text = pa.chunked_array([[cell_text(cell) or None for cell in cells]], pa.string())
        return cls(name, text, stored)

    @property
    def label(self) -> str:
        return f"column {quoted(self.name)}"

    @property
    def is_typed_number(self) -> bool:
        kind = self.values.type
        return pa.types.is_integer(kind) or pa.types.is_floating(kind)

    @cached_property
    def text(self) -> pa.ChunkedArray:
        """The cells as trimmed text, null where empty."""
        try:
            text = self.values.cast(pa.string())
        except pa.ArrowException:
            raise DataError(f"The {self.label} holds {self.values.type} values.") from None
        if self.is_typed_number:
            return text
        return pa.chunked_array(map(_trimmed, text.chunks), pa.string())

    @cached_property
    def sample(self) -> list[str]:
        """The distinct texts among the first filled cells; none for lists and the like."""
        try:
            head = Column(self.name, self.values.drop_null()[:SAMPLE])
            return pc.unique(head.text.drop_null()).to_pylist()
        except DataError:
            return []

    @cached_property
    def _distinct(self) -> tuple[list[str], np.ndarray]:
        is_typed = self.is_typed_number or pa.types.is_boolean(self.values.type)
        cells = self.values if is_typed else self.text
        levels = pc.unique(cells).drop_null()
        rows = to_numpy(pc.index_in(cells, levels), np.int32, -1)
        return levels.cast(pa.string()).to_pylist(), rows

    def distinct(self) -> tuple[list[str], np.ndarray]:
        """The distinct texts, and the position of each row among them; -1 where it is empty."""
        return self._distinct

    @cached_property
    def levels(self) -> list[str]:
        """The distinct texts in order, if they are few enough to be codes; otherwise none."""
        if not 0 < len(self.sample) <= _MOST_LEVELS:
            return []
        levels = self.sample if len(self.values) <= SAMPLE else self.distinct()[0]
        return sorted(levels) if len(levels) <= _MOST_LEVELS else []

    @property
    def glimpse(self) -> str:
        """The name with a few of the values, as a question shows them."""
        values = self.levels if 0 < len(self.levels) <= _SHOWN else self.sample
        shown = [*map(quoted, values[:_SHOWN]), *["..."] * bool(values[_SHOWN:])]
        has_gaps = not values or self.text.null_count
        return f"{quoted(self.name)} ({', '.join(shown + ['empty cells'] * bool(has_gaps))})"

    def take(self, rows: np.ndarray) -> Column:
        return replace(
            self,
            values=self.values.take(_arrow(rows)),
            stored=None if self.stored is None else self.stored[rows],
            original=None if self.original is None else self.original[rows],
        )

    def filled_from(self, other: Column, gaps: np.ndarray) -> Column:
        """The column with the other's cells in the marked rows."""
        stored = None
        if self.is_typed_number or self.stored is not None:
            own, theirs = (
                to_numpy(one.values, np.float64, np.nan) if one.is_typed_number else one.stored
                for one in (self, other)
            )
            stored = np.where(gaps, np.nan if theirs is None else theirs, own)  # type: ignore[arg-type]
        text = pc.if_else(_arrow(gaps.view(np.uint8)).cast(pa.bool_()), other.text, self.text)
        return Column(self.name, text, stored, unit=self.unit)

    def shown(self, row: int) -> str:
        return quoted(self.text[row].as_py() or "")


def once(test: Callable[[Column], Answer]) -> Callable[[Column], Answer]:
    """Keep with each column the answer to a question that many rules ask of it."""

    @wraps(test)
    def kept(column: Column) -> Answer:
        if test.__name__ not in vars(column):
            vars(column)[test.__name__] = test(column)
        return vars(column)[test.__name__]

    return kept


@dataclass
class Table:
    """Columns, with an account of how they were found.

    ``lines`` numbers each row as its file does, under the name ``row_word``. Frames and Parquet
    files have no such numbers, so there it holds positions.
    """

    origin: str
    columns: list[Column]
    lines: range | np.ndarray
    row_word: str = ""
    named: bool = True
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    #: The unit of ages that were made from dates or durations.
    unit: str = ""
    #: The column that the file itself calls its response.
    response: str = ""
    #: Whether the rows come from several sheets, which the last column names.
    is_stacked: bool = False

    def place(self, row: int) -> str:
        line = int(self.lines[row])
        if self.is_stacked:
            return f"{self.row_word} {line} of sheet {self.columns[-1].shown(row)}"
        return f"{self.row_word} {line}" if self.row_word else by_position(line)

    def tidy(self) -> None:
        """Skip empty rows, and give every column a name of its own."""
        if not self.columns or not len(self.lines):
            raise DataError("There are no rows of data: at least one lifetime is needed.")
        self._skip_empty_rows()
        seen: set[str] = set()
        for number, column in enumerate(self.columns, 1):
            if not column.name and self.named and number > 1 and column.sample:
                self.cautions.append(f"Column {number} has values but no name.")
            column.name = column.name or f"column {number}"
            while column.name in seen:
                column.name += f" ({number})"
            seen.add(column.name)

    def filled_rows(self) -> np.ndarray | None:
        """Which rows hold something; None if there is no empty row to pass over."""
        if not self.row_word and len(self.columns) == 1:
            return None
        filled = None
        for column in self.columns:
            cells = column.text if self.row_word else column.values
            if not cells.null_count:
                return None
            filled = cells.is_valid() if filled is None else pc.or_(filled, cells.is_valid())
        return None if filled is None else to_numpy(filled, bool)

    def _skip_empty_rows(self) -> None:
        if (keep := self.filled_rows()) is None:
            return
        if not keep.any():
            raise DataError("Every row is empty: at least one lifetime is needed.")
        if keep.all():
            return
        rows = np.flatnonzero(keep)
        if gaps := int(rows[-1] - rows[0] + 1 - len(rows)):
            first = self.place(int(rows[0] + keep[rows[0] :].argmin()))
            skipped = f"Skipped {counted(gaps, 'empty row')} among the data, from {first}."
            # In a lone column, an empty row may be a lifetime that nobody filled in.
            (self.cautions if len(self.columns) == 1 else self.notes).append(skipped)
        elif not self.row_word:
            self.notes.append(f"Skipped {counted(len(keep) - len(rows), 'empty row')}.")
        self.keep(keep)

    def keep(self, mask: np.ndarray) -> None:
        """Keep only the marked rows."""
        self.take(np.flatnonzero(mask))

    def take(self, rows: np.ndarray) -> None:
        """Keep the rows at these positions, which may repeat."""
        self.lines = rows + self.lines.start if isinstance(self.lines, range) else self.lines[rows]
        self.columns = [column.take(rows) for column in self.columns]
