"""Sources whose columns have types: pandas and Polars frames, and Parquet files."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bayeslife.data.storage import as_decimals
from bayeslife.errors import DataError
from bayeslife.readers.limits import check_shape
from bayeslife.readers.options import Options
from bayeslife.readers.table import Column, Table, blanked, to_numpy

FILE_OPTIONS = ("sheet", "header", "delimiter", "encoding")
_NARROW = {pa.float16(): np.float16, pa.float32(): np.float32}


def read_parquet(content: bytes, origin: str, options: Options) -> Table:
    import pyarrow.parquet

    options.refuse(FILE_OPTIONS, "a Parquet file")
    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content))
        check_shape(file.metadata.num_rows, file.metadata.num_columns)
        return _from_arrow(file.read(), origin)
    except (pa.ArrowException, OSError) as error:
        reason = str(error).partition("\n")[0]
        raise DataError(f"Cannot read {origin}, a damaged Parquet file: {reason}") from None


def frame_table(frame: Any, options: Options) -> Table:
    options.refuse(FILE_OPTIONS, "a frame")
    if hasattr(frame, "iloc") and hasattr(frame, "columns"):
        columns = [_from_series(name, series) for name, series in frame.items()]
        return Table("a frame", columns, range(len(frame)))
    if hasattr(frame, "to_arrow") and hasattr(frame, "columns"):
        return _from_arrow(frame.to_arrow(), "a frame")
    raise DataError(f"Expected a pandas or Polars DataFrame; got {type(frame).__name__}.")


def _from_arrow(table: pa.Table, origin: str) -> Table:
    columns = [
        replace(_column(name.strip(), values), original=_categories(values))
        for name, values in zip(table.column_names, table.columns, strict=True)
        if not name.startswith("__index_level_")  # the unnamed index that pandas saves
    ]
    return Table(origin, columns, range(len(table)))


def _plain(values: pa.ChunkedArray) -> pa.ChunkedArray:
    """The same values in the one type of their kind, so that storage changes no reading."""
    kind = values.type
    if pa.types.is_dictionary(kind):
        decoded = [_plain(pa.chunked_array([c.dictionary])).take(c.indices) for c in values.chunks]
        return pa.chunked_array([c for part in decoded for c in part.chunks]) if decoded else values
    if pa.types.is_string_view(kind):
        return values.cast(pa.large_string())
    if pa.types.is_decimal(kind):  # by way of text, since Arrow's own cast is not the nearest float
        return values.cast(pa.string()).cast(pa.float64())
    if pa.types.is_floating(kind):
        wide = values.cast(pa.float64())
        if narrow := _NARROW.get(kind):
            (short,) = as_decimals(to_numpy(wide, np.float64, np.nan).astype(narrow))
            wide = pa.chunked_array([short.astype(np.float64)])
        return blanked(wide, pc.is_nan(wide))
    return values


def _column(name: str, values: pa.ChunkedArray) -> Column:
    return Column(name, _plain(values), narrow=_NARROW.get(values.type))


def _categories(values: pa.ChunkedArray) -> Any:
    """A column of categories as pandas holds it, which keeps their order."""
    return values.to_pandas().array if pa.types.is_dictionary(values.type) else None


def _from_series(name: Any, series: Any) -> Column:
    name = str(name).strip()
    try:
        values = pa.array(series, from_pandas=True)
        chunks = pa.chunked_array([values]) if isinstance(values, pa.Array) else values
        column = _column(name, chunks)
    except (pa.ArrowException, TypeError, OverflowError):  # objects of several types
        column = Column.from_cells(name, series.astype(object).where(series.notna(), None).tolist())
    column.original = series.array
    return column
