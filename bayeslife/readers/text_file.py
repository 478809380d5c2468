"""Delimited text and plain lists: the encoding, the delimiter, and then the cells."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from bayeslife.errors import DataError
from bayeslife.readers.aligned import realigned, without_preamble
from bayeslife.readers.headers import (
    HEAD,
    Layout,
    account_for_head,
    find_layout,
    is_value,
    name_units,
)
from bayeslife.readers.limits import check_limit, check_shape
from bayeslife.readers.options import Options
from bayeslife.readers.table import PADDING, Column, Table
from bayeslife.spelling import option
from bayeslife.words import counted

_NO_DELIMITER = "\x1f"
_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_BATCH = 50_000
# A true delimiter gives most rows the same width, titles and notes aside.
_REGULAR_SHARE = 0.5
# UTF-16 with no byte-order mark shows by its zeros: most characters of a table are ASCII.
_ASCII_SHARE = 0.7
# Text may hold a few stray control characters; in random bytes they are one in twelve.
_STRAY_CONTROLS, _CONTROL_SHARE = 2, 1 / 30


def read_text(content: bytes, origin: str, options: Options) -> Table:
    options.refuse(["sheet"], "a text file")
    table = Table(origin, [], range(0), "line")
    content = _as_utf8(content, options.encoding, table)
    if content.startswith(b"```"):  # a code fence, kept as an empty line so that numbers hold
        content = re.sub(rb"(?m)^```\w*", b"", content)
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    content = content.rstrip(b"\n\x1a") if content.endswith((b"\n\n", b"\x1a")) else content
    line_count = content.count(b"\n") + (not content.endswith(b"\n"))
    check_limit("rows", line_count - 1)
    head = _head(content, options)
    if not any(line.strip() for line in head):
        raise DataError(f"There is nothing in {origin}: at least one lifetime is needed.")
    if options.header is None and (bare := without_preamble(head, table)):
        content, head = "".join(bare).encode() + content[_size(head) :], bare
    serial = options.columns.get("time") == "all" or table.row_word == "item"
    is_list = serial or (line_count == 1 and not options.columns)
    if is_list and (numbers := _listed_numbers(content, serial, options)) is not None:
        table.columns, table.lines = [Column.from_cells("", numbers)], range(1, len(numbers) + 1)
        table.row_word, table.named = "item", False
        return table

    delimiter, rows, layout = _choose_delimiter(head, options)
    separated = f"separated by {_DELIMITERS.get(delimiter, repr(delimiter))}"
    may_be_padded = options.delimiter is None and delimiter in ("\t", " ", _NO_DELIMITER)
    if may_be_padded and (aligned := realigned(content, head, rows, layout, options)):
        content, head, separated = aligned, _head(aligned, options), "in aligned columns"
        delimiter, rows, layout = _choose_delimiter(head, replace(options, delimiter="\t"))
    names = [] if layout.header is None else rows[layout.header]
    width = len(names) or max(map(len, rows))
    check_shape(line_count - layout.body, width)
    table.named, table.delimiter = bool(names), delimiter
    if width > 1:
        table.origin += f", {separated}"
    account_for_head(table, rows, layout, options)

    offset = _size(head[: layout.body])
    table.lines = range(layout.body + 1, line_count + 1)
    cells = _regular_cells(content, offset, width, table) or _any_cells(
        content, offset, width, table
    )
    table.columns = [Column(*pair) for pair in zip(names or [""] * width, cells, strict=True)]
    if delimiter == _NO_DELIMITER and not options.decimal:
        _refuse_unnamed_flag(rows[layout.body :])
    name_units(table, rows, layout)
    return table


def _head(content: bytes, options: Options) -> list[str]:
    return [line.decode() for line in islice(io.BytesIO(content), HEAD + (options.header or 0))]


def _size(lines: list[str]) -> int:
    return sum(len(line.encode()) for line in lines)


def _has_row_names(head: list[str], rows: list[list[str]], layout: Layout, delimiter: str) -> bool:
    """Whether each row begins with a label that has no name above it, as R's write.table does."""
    body = [row for row in rows[layout.body :] if any(row)]
    if layout.header is None or {len(row) for row in body} != {len(rows[layout.header]) + 1}:
        return False
    labels = [row[0] for row in body]
    in_quotes = all(line.startswith('"') for line in head[layout.header :] if line.strip())
    counting = labels == [str(number + 1) for number in range(len(body))] and delimiter != ","
    is_own = len(set(labels)) == len(labels) > 2 and any(row[-1] for row in body)
    return is_own and (counting or (in_quotes and delimiter != ","))


def _as_utf8(content: bytes, encoding: str | None, table: Table) -> bytes:
    marked = (name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark))
    encoding = encoding or next(marked, None)
    start = content[:2000]
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if not encoding and start.count(0) >= high_bytes.count(0) > _ASCII_SHARE * len(high_bytes):
            encoding = name
    if encoding:
        try:
            content = content.decode(encoding).encode()
        except (LookupError, UnicodeError) as error:
            raise DataError(
                f"Cannot read {table.origin} as {encoding!r} ({error}). "
                f"Name its encoding with {option('encoding')}."
            ) from None
    start = content[:2000]
    if len(re.findall(rb"[\0-\x08\x0e-\x19]", start)) > _STRAY_CONTROLS + _CONTROL_SHARE * len(
        start
    ):
        raise DataError(
            f"Cannot read {table.origin}: it is not text, a workbook, or a file of Parquet, Stata, "
            "SAS or SPSS. If it is compressed in an unusual way, unpack it first."
        )
    if not content.isascii():
        try:
            content.decode()
        except UnicodeDecodeError as error:
            line = content.count(b"\n", 0, error.start) + 1
            table.cautions.append(
                f"Line {line} is not UTF-8, and was read as Western European (cp1252). If names "
                f"look wrong, give the code page, such as {option('encoding', 'cp1251')}."
            )
            # Byte by byte, so that the valid UTF-8 of a file edited on two systems survives.
            western = {
                0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte)
                for byte in range(128, 256)
            }
            content = content.decode(errors="surrogateescape").translate(western).encode()
    return content.removeprefix(codecs.BOM_UTF8)


def _listed_numbers(content: bytes, serial: bool, options: Options) -> list[str] | None:
    """The items of a list that runs along a line or, if ``serial``, along several."""
    text = content.decode().strip(PADDING + "[]()")
    if re.fullmatch(r"\d+,\d+", text) and not serial:
        return None  # one number or two
    # Where something else separates the items, a comma between digits is part of a number.
    within = options.decimal == "," or re.search(r"[; \t]", text)
    separators = r"[; \t\n]+|,[ \t\n]+|,$" if within else r"[,\n]+"
    items = list(filter(None, re.split(separators, text)))
    return items if items and is_value(items[0]) else None


def _choose_delimiter(head: list[str], options: Options) -> tuple[str, list[list[str]], Layout]:
    candidates = [mark for mark in _DELIMITERS if any(mark in line for line in head)]
    candidates.append(_NO_DELIMITER)
    if options.delimiter is not None:
        given = {"tab": "\t", r"\t": "\t", "space": " "}.get(options.delimiter, options.delimiter)
        if len(given) != 1 or not given.isascii() or given in '"\r\n\0':
            raise DataError(f"{option('delimiter', given)} must be one character, tab or space.")
        candidates = [given]
    elif declared := re.fullmatch(r'"?sep=([\t -~])"?\s*', head[0], re.I):
        candidates = [declared[1]]

    def trial(delimiter: str) -> tuple[tuple[float, ...], str, list[list[str]], Layout]:
        rows = [_split(line, delimiter) for line in head]
        layout = find_layout(rows, options)
        if _has_row_names(head, rows, layout, delimiter):
            rows[layout.header or 0].insert(0, "")
        widths = Counter(len(row) for row in rows[layout.body :] if any(row))
        if layout.header is not None:
            width = len(rows[layout.header])
        else:
            width = max(widths, key=widths.__getitem__, default=1)
        share = widths[width] / widths.total() if widths else 1.0
        is_table = width > 1 and share >= _REGULAR_SHARE
        # Spaces occur within names, and commas within numbers, without separating anything.
        if (delimiter == " " and not is_table) or (
            delimiter == options.decimal and layout.header is None
        ):
            return (-1,), delimiter, rows, layout
        has_values = any(is_value(cell) for row in rows[layout.body :] for cell in row)
        merit = (layout.has_lifetimes and has_values, is_table, layout.recognised, share)
        return merit, delimiter, rows, layout

    return max(map(trial, candidates), key=lambda result: result[0])[1:]


def _split(line: str, delimiter: str) -> list[str]:
    line = line[:100_000].removeprefix("# ").strip("\n " if delimiter == " " else "\n")
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    if len(cells) > 1 and delimiter != " ":
        check_limit("columns", len(cells))
    return [cell.strip(PADDING) for cell in cells]


def _refuse_unnamed_flag(rows: list[list[str]]) -> None:
    cells = [row[0] for row in rows if row]
    if len(cells) > 1 and all(re.fullmatch(r"\d+,[01]", cell) for cell in cells):
        raise DataError(
            f"The file names one column, but lines such as {cells[0]!r} look like a time and an "
            f"event. Name both columns, or give {option('decimal', ',')}."
        )


def _regular_cells(content: bytes, offset: int, width: int, table: Table) -> list[pa.ChunkedArray]:
    """The columns by Arrow's fast reader, or none unless each line is exactly one full row."""
    if content.find(f'{table.delimiter} "'.encode(), offset) >= 0:
        return []
    names = [str(number) for number in range(width)]
    try:
        cells = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(content)[offset:]),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
            pyarrow.csv.ParseOptions(
                delimiter=table.delimiter, ignore_empty_lines=False, newlines_in_values=True
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return []
    return cells.columns if len(cells) == len(table.lines) else []


def _any_cells(content: bytes, offset: int, width: int, table: Table) -> list[pa.ChunkedArray]:
    """The columns of a file with short rows, aligned cells or line breaks within quotes."""
    stream = io.BytesIO(content)
    stream.seek(offset)
    rows = _full_rows(map(bytes.decode, stream), width, table)
    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    lines = [np.empty(0, np.int64)]
    while batch := list(islice(rows, _BATCH)):
        numbers, cells = zip(*batch, strict=True)
        lines.append(np.array(numbers))
        for column, values in zip(chunks, zip(*cells, strict=True), strict=True):
            column.append(pa.array(values, pa.string()))
    table.lines = np.concatenate(lines)
    return [pa.chunked_array(column, pa.string()) for column in chunks]


def _full_rows(lines: Iterator[str], width: int, table: Table) -> Iterator[tuple[int, list[str]]]:
    delimiter = table.delimiter or _NO_DELIMITER
    if delimiter == " ":
        lines = (line.strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    first = line = table.lines[0] if len(table.lines) else 0
    short, first_short = 0, 0
    unclosed = "opens a quotation mark that swallows the rows after it; close or remove it."
    try:
        for row in reader:
            following = first + reader.line_num
            if following > line + 1 and any(
                part.count(delimiter) >= width - 1 and re.search(r"\d", part)
                for cell in row
                for part in cell.split("\n")[1:]
            ):
                raise DataError(f"Line {line} {unclosed}")
            if len(row) > width and any(cell.strip(PADDING) for cell in row[width:]):
                raise DataError(
                    f"Line {line} has {len(row):,} cells, where {width:,} are expected. Put quotes "
                    f"around cells that hold {delimiter!r}, or give {option('delimiter')} or "
                    f"{option('header')}."
                )
            if len(row) < width and any(cell.strip(PADDING) for cell in row):
                short, first_short = short + 1, first_short or line
            yield line, row if len(row) == width else (row + [""] * width)[:width]
            line = following
    except csv.Error:
        raise DataError(f"Line {line} has a cell that is too long, or {unclosed}") from None
    if short:
        table.cautions.append(
            f"Cells are missing at the end of {counted(short, 'line')}, from line {first_short}; "
            "they were read as empty."
        )
