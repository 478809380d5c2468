"""The columns without a role, as a frame with numbers wherever the file has numbers."""

from __future__ import annotations

import unicodedata
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bayeslife.data.covariates import checked
from bayeslife.errors import DataError
from bayeslife.readers.events import is_free_text
from bayeslife.readers.names import folded
from bayeslife.readers.numerals import is_numeral, read_numbers
from bayeslife.readers.options import quoted_list
from bayeslife.readers.table import Column, Table

# Past this, a float no longer holds every whole number.
_LARGEST_EXACT = 2**53
_MOST_SHOWN = 4
# A column that is filled in more often than once in so many rows merely has gaps.
_LEAST_BLOCK = 4


def read_covariates(
    columns: list[Column], table: Table, decimal: str | None, cause: Column | None
) -> Any:
    """``cause`` is the column of causes, whose spellings and gaps have been spoken of."""
    if table.row_word:
        columns = [column for column in columns if column.sample]
    if not columns:
        return None
    import pandas as pd

    values = {column.name: _values(column, table, decimal) for column in columns}
    for column in columns:
        if table.row_word and column is not cause:
            _caution_of_spellings(column, values[column.name], table)
            _caution_of_blocks(column, table)
    frame = pd.DataFrame(values, copy=False)
    return frame if table.row_word else checked(frame, len(frame))


def _values(column: Column, table: Table, decimal: str | None) -> Any:
    if column.original is not None:
        return column.original
    if not table.row_word:
        return column.values.to_pandas()
    if any(map(is_numeral, column.sample)):
        try:
            numbers = read_numbers(column, table, decimal)
        except DataError as error:
            if sum(map(is_numeral, column.sample)) >= len(column.sample) / 2:
                table.cautions.append(f"The covariate {column.label} is kept as text. {error}")
        else:
            if (np.abs(numbers) < _LARGEST_EXACT).all() and (numbers == np.round(numbers)).all():
                return numbers.astype(np.int64)
            return numbers
    return _labels(column)


def _labels(column: Column) -> Any:
    text = column.text
    if not pc.all(pc.string_is_ascii(text)).as_py():
        # macOS stores an accent as a separate character, which would split a level in two.
        levels, rows = column.distinct()
        composed = pa.array([unicodedata.normalize("NFC", level) for level in levels])
        text = composed.take(pa.array(rows, mask=rows < 0))
    return text.to_pandas()


def _caution_of_spellings(column: Column, values: Any, table: Table) -> None:
    """They are not joined, since case may matter, as it does in the genotypes Aa and aa."""
    if column.original is not None or isinstance(values, np.ndarray):
        return
    spellings: dict[str, set[str]] = {}
    for level in column.sample:
        spellings.setdefault(folded(level).rstrip("."), set()).add(
            unicodedata.normalize("NFC", level)
        )
    if alike := [quoted_list(sorted(group)) for group in spellings.values() if len(group) > 1]:
        others = f" So do {'; '.join(alike[1:_MOST_SHOWN])}." * bool(alike[1:])
        table.cautions.append(
            f"In {column.label}, {alike[0]} count as different levels.{others} If they are the "
            "same, spell them alike in the file."
        )


def _caution_of_blocks(column: Column, table: Table) -> None:
    """A setting is often written once, beside the first of the units that share it."""
    count = len(column.values) - column.text.null_count
    is_sparse = 1 < count == len(column.sample) <= len(column.values) / _LEAST_BLOCK
    if is_sparse and column.text[0].is_valid and not is_free_text(column):
        table.cautions.append(
            f"The {column.label} is filled in only {count} rows. If each value also holds for the "
            "rows below it, copy it down; until then, those rows have none."
        )
