"""Excel workbooks, read by calamine once their size is known to be safe."""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from bayeslife.errors import DataError
from bayeslife.readers.archives import open_zip
from bayeslife.readers.footer import skip_footer
from bayeslife.readers.headers import HEAD, account_for_head, find_layout, is_value, name_units
from bayeslife.readers.limits import check_expansion, check_limit
from bayeslife.readers.merged import Range, fill_merged
from bayeslife.readers.names import folded
from bayeslife.readers.options import Options, quoted, quoted_list
from bayeslife.readers.questions import Choice, question
from bayeslife.readers.table import Column, Table, cell_text
from bayeslife.spelling import option

Grid = list[list[Any]]

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s(?:[^<>]*?\s)?r="([A-Z]+)(\d+)"[^<>]*(?<!/)>')
_SHARED_TEXT = re.compile(rb't="s"[^<>]*><(?:\w+:)?v>(\d+)<')
_ERROR_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^<>]*t="e"[^<>]*>[^#]{0,9999}(#[^<]*)')
_STALE_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?![^<>]*t="str")[^<>]*><f[^<>]*>([^<]*)</f>(?:<v ?/>|<v></v>|</c>)'
)
_DAMAGE = (
    CalamineError,
    ElementTree.ParseError,
    EOFError,
    KeyError,
    NotImplementedError,
    RuntimeError,
    zipfile.BadZipFile,
    zlib.error,
)


def read_workbook(content: bytes, origin: str, options: Options, size: int) -> Table:
    """``size`` is that of the file as it came, before any unpacking."""
    options.refuse(["delimiter", "encoding"], "a workbook")
    merged: dict[str, list[Range]] = {}
    try:
        package = _Package(content, size) if content.startswith(b"PK") else None
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))

        def cells(name: str) -> Grid:
            errors = package.inspect(name) if package else {}
            sheet = book.get_sheet_by_name(name)
            grid: Grid = sheet.to_python(skip_empty_area=False)
            merged[name] = sheet.merged_cell_ranges or []
            for (row, column), text in errors.items():
                grid += [[] for _ in range(row + 1 - len(grid))]
                grid[row] += [""] * (column + 1 - len(grid[row]))
                grid[row][column] = text
            return grid

        grids = _choose_sheets(book, cells, options)
    except _DAMAGE as error:
        raise DataError(
            f"Cannot open {origin} as an Excel workbook ({error}). It may be damaged, "
            "protected by a password or of another kind; save it again as .xlsx or CSV."
        ) from None
    others = [name for name in book.sheet_names if name not in grids]
    tables = {
        name: _table(name, grid, merged[name], origin, others, options)
        for name, grid in grids.items()
    }
    table, *more = tables.values()
    table = _stacked(tables, origin, options) if more else table
    if others:
        table.notes.append(f"Sheets not read: {quoted_list(others)}.")
    return table


def _table(
    name: str, grid: Grid, merged: list[Range], origin: str, others: list[str], options: Options
) -> Table:
    rows = _head(grid, options)
    layout = find_layout(rows, options)
    lines = range(layout.body + 1, len(grid) + 1)
    table = Table(f"{origin}, sheet {quoted(name)}", [], lines, "row", layout.header is not None)
    width = max(map(len, grid), default=0)
    names = ([] if layout.header is None else rows[layout.header]) + [""] * width
    body = [row + [""] * (width - len(row)) for row in grid[layout.body :]]
    check_limit("columns", width)
    if filled := fill_merged(body, layout.body, merged, names):
        table.notes.append(f"A merged cell in {quoted_list(filled)} holds for each of its rows.")
    columns = enumerate(zip(*body, strict=True))
    table.columns = [Column.from_cells(names[index], values) for index, values in columns]
    has_values = any(is_value(cell_text(cell)) for row in body for cell in row)
    if not has_values:
        remedy = f"choose one with {option('sheet')} instead"
        advice = f" The other sheets are {quoted_list(others)}; {remedy}."
        raise DataError(
            f"There are no rows of data in {table.origin}: it has no table of numbers or dates."
            + (advice if others else "")
        )
    account_for_head(table, rows, layout, options)
    name_units(table, rows, layout)
    return table


def _stacked(tables: dict[str, Table], origin: str, options: Options) -> Table:
    """Sheets with the same columns, one below another, and a column that names each row's sheet."""
    for table in tables.values():
        skip_footer(table, options)
        table.tidy()
    filled = {folded(c.name) for table in tables.values() for c in table.columns if c.sample}
    sheets = {
        name: {folded(c.name): c for c in table.columns if folded(c.name) in filled}
        for name, table in tables.items()
    }
    (lead, first), *_ = sheets.items()
    whole = Table(f"{origin}, sheets {quoted_list(tables)}", [], range(0), "row")
    for name, table in tables.items():
        if odd := [(first | sheets[name])[key].name for key in first.keys() ^ sheets[name].keys()]:
            raise DataError(
                f"The sheets {quoted_list([lead, name])} cannot be read together: only one of them "
                f"has {quoted_list(sorted(odd))}."
            )
        if any(column.unit != first[key].unit for key, column in sheets[name].items()):
            raise DataError(f"The sheets {quoted_list([lead, name])} have different units.")
        whole.notes += [f"Sheet {quoted(name)}: {note}" for note in table.notes]
        whole.cautions += [f"Sheet {quoted(name)}: {caution}" for caution in table.cautions]
    for key, column in first.items():
        parts = [columns[key] for columns in sheets.values()]
        values = pa.chunked_array([chunk for part in parts for chunk in part.values.chunks])
        stored = np.concatenate([np.asarray(part.stored) for part in parts])
        whole.columns.append(replace(column, values=values, stored=stored))
    names = [name for name, table in tables.items() for _ in table.lines]
    whole.columns.append(Column.from_cells("Sheet", names))
    whole.lines = np.concatenate([np.asarray(table.lines) for table in tables.values()])
    whole.named, whole.is_stacked = tables[lead].named, True
    return whole


def _head(grid: Grid, options: Options) -> list[list[str]]:
    return [list(map(cell_text, row)) for row in grid[: HEAD + (options.header or 0)]]


def _choose_sheets(book: Any, cells: Callable[[str], Grid], options: Options) -> dict[str, Grid]:
    """The sheet asked for, or the visible ones with lifetimes or, failing that, with numbers."""
    names = book.sheet_names
    known = {str(number): name for number, name in enumerate(names, 1)}
    if isinstance(options.sheet, str):
        known |= {folded(name): name for name in names}
    if options.sheet is not None and folded(options.sheet) in known:
        name = known[folded(options.sheet)]
        return {name: cells(name)}
    if options.sheet not in (None, "all"):
        raise DataError(
            f"There is no sheet {options.sheet!r}. The sheets are {quoted_list(names)}."
        )

    best, grids, headings = 0, dict[str, Grid](), set[Any]()
    for sheet in book.sheets_metadata:
        if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet:
            grid = cells(sheet.name)
            rows = _head(grid, options)
            layout = find_layout(rows, options) if len(rows) >= (options.header or 0) else None
            has_values = layout and any(any(map(is_value, row)) for row in rows[layout.body :])
            merit = 1 + layout.has_lifetimes if layout and has_values else 0
            if merit > best:
                best, grids, headings = merit, {}, set()
            if merit == best:
                # Only the cells that will be read are kept.
                grids[sheet.name] = grid if options.sheet or not grids else []
                check_limit(
                    "cells in a sheet", sum(len(g) * len(g[0]) for g in grids.values() if g)
                )
                heading = rows[layout.header] if layout and layout.header is not None else []
                headings.add(frozenset(map(folded, filter(None, heading))))
    if len(grids) == 1 or (grids and options.sheet):
        return grids
    choices = [Choice({"sheet": name}) for name in grids or names]
    together = Choice({"sheet": "all"}, "to read them together, with a column 'Sheet'")
    raise question(
        f"The lifetimes may be on any of the sheets {quoted_list(grids or names)}.",
        choices + [together] * (best > 0 and len(headings) == 1),
        if_many=f"Choose one with {option('sheet')}, or give {together.spelt} if they are alike.",
    )


class _Package:
    """The XML inside an .xlsx file, scanned for what calamine does not tell.

    Calamine lays out the whole rectangle of a sheet with a copy of each text, so a tiny file can
    exhaust memory; and it reads errors such as #DIV/0! as empty cells, which means something else.
    """

    def __init__(self, content: bytes, size: int) -> None:
        self.archive = open_zip(content)
        self.unpacked = sum(member.file_size for member in self.archive.infolist())
        check_limit("bytes in a workbook, unpacked", self.unpacked)
        check_expansion(self.unpacked, size)
        if damaged := self.archive.testzip():  # also finds a member larger than it declares
            raise zipfile.BadZipFile(f"{damaged!r} is damaged")
        links = ElementTree.fromstring(self.archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
        book = ElementTree.fromstring(self.archive.read("xl/workbook.xml"))
        self.parts = {
            sheet.get("name"): posixpath.normpath(targets[value])[1:]
            for sheet in book.iterfind(".//{*}sheet")
            for key, value in sheet.items()
            if key.endswith("}id")
        }
        shared = "xl/sharedStrings.xml"
        texts = self.archive.read(shared) if shared in self.archive.namelist() else b""
        self.text_sizes = dict(enumerate(map(len, re.split(rb"<(?:\w+:)?si\b", texts)[1:])))

    def inspect(self, sheet: str) -> dict[tuple[int, int], str]:
        """Check the extent of a sheet, and give the text of its cells that hold no value."""
        rows, columns, size, errors = 0, 0, self.unpacked, {}
        for block in self._blocks(self.parts[sheet]):
            if filled := _FILLED_CELL.findall(block):
                rows = max(rows, *{int(row) for _, row in filled})
                columns = max(columns, *map(_column_number, {letters for letters, _ in filled}))
            size += sum(self.text_sizes.get(int(i), 0) for i in _SHARED_TEXT.findall(block))
            check_limit("cells in a sheet", rows * columns)
            check_limit("bytes in a workbook, unpacked", size)
            for prefix, pattern in (("", _ERROR_CELL), ("=", _STALE_CELL)):
                for letters, row, text in pattern.findall(block):
                    place = int(row) - 1, _column_number(letters) - 1
                    errors[place] = prefix + text.decode(errors="replace")
        return errors

    def _blocks(self, part: str) -> Iterator[bytes]:
        """The XML in pieces that end between rows."""
        with self.archive.open(part) as stream:
            rest = b""
            while block := stream.read(2**22):
                whole, end, rest = (rest + block).rpartition(b"row>")
                yield whole + end
            yield rest


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters[:7])))
