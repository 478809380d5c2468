"""The columns without a role, as a frame with numbers wherever the file has numbers."""

from __future__ import annotations

import unicodedata
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bayeslife.data.covariates import checked
from bayeslife.errors import DataError
from bayeslife.readers.names import folded
from bayeslife.readers.numerals import is_numeral, read_numbers
from bayeslife.readers.options import quoted_list
from bayeslife.readers.table import Column, Table

# Past this, a float no longer holds every whole number.
_LARGEST_EXACT = 2**53


def read_covariates(columns: list[Column], table: Table, decimal: str | None) -> Any:
    if table.row_word:
        columns = [column for column in columns if column.sample]
    if not columns:
        return None
    import pandas as pd

    values = {column.name: _values(column, table, decimal) for column in columns}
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
    return _labels(column, table)


def _labels(column: Column, table: Table) -> Any:
    text = column.text
    if not pc.all(pc.string_is_ascii(text)).as_py():
        # macOS stores an accent as a separate character, which would split a level in two.
        levels, rows = column.distinct()
        composed = pa.array([unicodedata.normalize("NFC", level) for level in levels])
        text = composed.take(pa.array(rows, mask=rows < 0))
    spellings: dict[str, set[str]] = {}
    for level in column.sample:
        spellings.setdefault(folded(level).rstrip("."), set()).add(
            unicodedata.normalize("NFC", level)
        )
    if alike := next((sorted(group) for group in spellings.values() if len(group) > 1), None):
        table.cautions.append(f"In {column.label}, {quoted_list(alike)} count as different levels.")
    return text.to_pandas()
