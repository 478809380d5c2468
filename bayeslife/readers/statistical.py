"""The files of Stata, SAS and SPSS, with their value labels in place of the codes."""

from __future__ import annotations

import io
import os
import tempfile
import warnings
from collections.abc import Iterator
from typing import Any

import pandas as pd

from bayeslife.errors import DataError
from bayeslife.readers.frames import FILE_OPTIONS, frame_table
from bayeslife.readers.limits import (
    LIMITS,
    check_expansion,
    check_limit,
    check_shape,
    most_unpacked,
)
from bayeslife.readers.options import Options
from bayeslife.readers.table import Table, cell_text
from bayeslife.readers.units import time_unit

# The frame of codes, each column's labels for its values, and each column's description.
Contents = tuple[pd.DataFrame, dict[str, dict[Any, str]], dict[str, str]]

_NUMBER_BYTES = 8


def read_statistical(kind: str, content: bytes, origin: str, options: Options, size: int) -> Table:
    """``size`` is that of the file as it came, before any unpacking."""
    options.refuse(set(FILE_OPTIONS) - {"encoding"}, f"a {kind} file")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if kind == "Stata":
                options.refuse(["encoding"], "a Stata file")
                frame, labels, descriptions = _stata(content)
            elif kind == "SAS":
                frame, labels, descriptions = _sas(content, options.encoding, size)
            else:
                frame, labels, descriptions = _readstat(kind, content, options.encoding, size)
    except DataError:
        raise
    except Exception as error:  # damage surfaces from these parsers as almost anything
        reason = str(error).partition("\n")[0][:200]
        raise DataError(f"Cannot read {origin}, a damaged {kind} file: {reason}") from None

    codes = {}
    for name in frame.columns:
        own = {value: label for value, label in labels.get(name, {}).items() if label}
        if frame[name].isin(list(own)).any():
            codes[name] = {label.strip(): cell_text(value) for value, label in own.items()}
            frame[name] = (
                frame[name]
                .map(
                    {
                        value: own.get(value, cell_text(value))
                        for value in frame[name].dropna().unique()
                    }
                )
                .astype(object)
            )
    # One long text may be stored once for many rows, and Arrow copies it for each.
    check_expansion(sum(_text_sizes(frame)), size)
    table = frame_table(frame, Options({}))
    table.origin = f"{origin}, a {kind} file"
    for name, column in zip(frame.columns, table.columns, strict=True):
        column.codes = codes.get(name, {})
        column.unit = time_unit(descriptions.get(name) or "") or None
    if codes:
        table.notes.append("Values with labels were read as their labels.")
    return table


def _text_sizes(frame: pd.DataFrame) -> Iterator[int]:
    for _, column in frame.items():
        if column.dtype.kind == "O":
            yield sum(len(cell) for cell in column if isinstance(cell, str))


def _stata(content: bytes) -> Contents:
    if content.startswith(b"<") and b"</stata_dta>" not in content[-1024:]:
        raise ValueError("it is cut short")  # and the labels, which come last, may be lost
    with pd.read_stata(io.BytesIO(content), iterator=True, convert_categoricals=False) as reader:
        descriptions, sets = reader.variable_labels(), reader.value_labels()
        # pandas has no public way to tell the size, or which set of labels a column uses.
        rows, used = reader._nobs, dict(zip(descriptions, reader._lbllist, strict=True))
        check_shape(rows, len(descriptions))
        if rows * len(descriptions) > len(content):
            raise ValueError("it is shorter than its header says")
    with pd.option_context("future.infer_string", False):  # so that long texts stay shared
        frame = pd.read_stata(io.BytesIO(content), convert_categoricals=False)
    _check_complete(frame, rows)
    labels = {
        name: {int(value): label for value, label in sets.get(which, {}).items()}
        for name, which in used.items()
    }
    return frame, labels, descriptions


def _sas(content: bytes, encoding: str | None, size: int) -> Contents:
    file = io.BytesIO(content)
    with pd.read_sas(
        file, format="sas7bdat", encoding=encoding or "infer", iterator=True
    ) as reader:
        check_shape(reader.row_count, reader.column_count)
        check_expansion(reader.row_count * reader.row_length, size)
        frame = reader.read()
        _check_complete(frame, reader.row_count)
        return frame, {}, {column.name: cell_text(column.label) for column in reader.columns}


def _readstat(kind: str, content: bytes, encoding: str | None, size: int) -> Contents:
    """pandas reads no SPSS file, and reads a zero in a transport file as 5e-79."""
    try:
        import pyreadstat
    except ImportError:
        raise DataError(
            f"Reading a {kind} file needs pyreadstat: pip install 'bayeslife[formats]'."
        ) from None
    read: Any = pyreadstat.read_sav if kind == "SPSS" else pyreadstat.read_xport
    if kind != "SPSS" and len(content) % 80:
        raise ValueError("it ends within a record")
    if kind != "SPSS" and content.count(b"HEADER RECORD*******MEMB") > 1:
        raise DataError(
            "The transport file holds several data sets; export the one that is wanted."
        )
    with tempfile.TemporaryDirectory() as folder:
        with open(path := os.path.join(folder, "table"), "wb") as file:
            file.write(content)
        _, about = read(path, metadataonly=True, encoding=encoding)
        check_limit("columns", about.number_columns)
        width = sum(max(each, _NUMBER_BYTES) for each in about.variable_storage_width.values())
        declared = max(about.number_rows or 0, 0)
        check_shape(declared, about.number_columns)
        check_expansion(declared * width, size)
        # A header need not say how many rows follow.
        most = min(min(most_unpacked(size), LIMITS["bytes"]) // width, LIMITS["rows"]) + 1
        frame, about = read(path, encoding=encoding, row_limit=0 if declared else most)
    check_shape(*frame.shape)
    check_limit("bytes", len(frame) * width)
    check_expansion(len(frame) * width, size)
    return frame, about.variable_value_labels, about.column_names_to_labels


def _check_complete(frame: pd.DataFrame, rows: int) -> None:
    if len(frame) != rows:
        raise ValueError(f"it has {len(frame):,} of its {rows:,} rows")
