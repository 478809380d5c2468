"""Sources whose columns have types: pandas and Polars frames, and Parquet files."""

from __future__ import annotations

from typing import Any

import pyarrow as pa

from bayeslife.errors import DataError
from bayeslife.readers.limits import check_shape
from bayeslife.readers.options import Options
from bayeslife.readers.table import Column, Table

_FILE_OPTIONS = ("sheet", "header", "delimiter", "encoding")


def read_parquet(content: bytes, origin: str, options: Options) -> Table:
    import pyarrow.parquet

    options.refuse(_FILE_OPTIONS, "a Parquet file")
    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content))
        check_shape(file.metadata.num_rows, file.metadata.num_columns)
        return _from_arrow(file.read(), origin)
    except (pa.ArrowException, OSError) as error:
        reason = str(error).partition("\n")[0]
        raise DataError(f"Cannot read {origin}, a damaged Parquet file: {reason}") from None


def frame_table(frame: Any, options: Options) -> Table:
    options.refuse(_FILE_OPTIONS, "a frame")
    if hasattr(frame, "iloc") and hasattr(frame, "columns"):
        columns = [_from_series(name, series) for name, series in frame.items()]
        return Table("a frame", columns, range(len(frame)))
    if hasattr(frame, "to_arrow") and hasattr(frame, "columns"):
        return _from_arrow(frame.to_arrow(), "a frame")
    raise DataError(f"Expected a pandas or Polars DataFrame; got {type(frame).__name__}.")


def _from_arrow(table: pa.Table, origin: str) -> Table:
    columns = [
        Column(name.strip(), values)
        for name, values in zip(table.column_names, table.columns, strict=True)
        if not name.startswith("__index_level_")  # the unnamed index that pandas saves
    ]
    return Table(origin, columns, range(len(table)))


def _from_series(name: Any, series: Any) -> Column:
    name = str(name).strip()
    try:
        values = pa.array(series, from_pandas=True)
        column = Column(
            name, pa.chunked_array([values]) if isinstance(values, pa.Array) else values
        )
    except (pa.ArrowException, TypeError, OverflowError):  # objects of several types
        column = Column.from_cells(name, series.astype(object).where(series.notna(), None).tolist())
    column.original = series.array
    return column
