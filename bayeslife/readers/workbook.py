"""Excel workbooks, read by calamine once their size is known to be safe."""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from bayeslife.errors import DataError
from bayeslife.readers.archives import open_zip
from bayeslife.readers.headers import HEAD, account_for_head, find_layout, is_value, name_units
from bayeslife.readers.limits import check_expansion, check_limit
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
    try:
        package = _Package(content, size) if content.startswith(b"PK") else None
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))

        def cells(name: str) -> Grid:
            errors = package.inspect(name) if package else {}
            grid: Grid = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for (row, column), text in errors.items():
                grid += [[] for _ in range(row + 1 - len(grid))]
                grid[row] += [""] * (column + 1 - len(grid[row]))
                grid[row][column] = text
            return grid

        name, grid = _choose_sheet(book, cells, options)
    except _DAMAGE as error:
        raise DataError(
            f"Cannot open {origin} as an Excel workbook ({error}). It may be damaged, "
            "protected by a password or of another kind; save it again as .xlsx or CSV."
        ) from None

    rows = _head(grid, options)
    layout = find_layout(rows, options)
    lines = range(layout.body + 1, len(grid) + 1)
    table = Table(f"{origin}, sheet {quoted(name)}", [], lines, "row", layout.header is not None)
    width = max(map(len, grid), default=0)
    names = ([] if layout.header is None else rows[layout.header]) + [""] * width
    body = [row + [""] * (width - len(row)) for row in grid[layout.body :]]
    check_limit("columns", width)
    columns = enumerate(zip(*body, strict=True))
    table.columns = [Column.from_cells(names[index], values) for index, values in columns]
    others = [other for other in book.sheet_names if other != name]
    has_values = any(is_value(cell_text(cell)) for row in body for cell in row)
    if not has_values:
        remedy = f"choose one with {option('sheet')} instead"
        advice = f" The other sheets are {quoted_list(others)}; {remedy}."
        raise DataError(
            f"There are no rows of data in {table.origin}: it has no table of numbers or dates."
            + (advice if others else "")
        )
    if others:
        table.notes.append(f"Sheets not read: {quoted_list(others)}.")
    account_for_head(table, rows, layout, options)
    name_units(table, rows, layout)
    return table


def _head(grid: Grid, options: Options) -> list[list[str]]:
    return [list(map(cell_text, row)) for row in grid[: HEAD + (options.header or 0)]]


def _choose_sheet(book: Any, cells: Callable[[str], Grid], options: Options) -> tuple[str, Grid]:
    """The sheet asked for, or the only visible one with lifetimes or, failing that, numbers."""
    names = book.sheet_names
    if options.sheet is not None:
        known = {str(number): name for number, name in enumerate(names, 1)}
        if isinstance(options.sheet, str):
            known |= {folded(name): name for name in names}
        if (name := known.get(folded(options.sheet))) is None:
            raise DataError(
                f"There is no sheet {options.sheet!r}. The sheets are {quoted_list(names)}."
            )
        return name, cells(name)

    merits, best = {}, (-1, "", Grid())
    for sheet in book.sheets_metadata:
        if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet:
            grid = cells(sheet.name)
            rows = _head(grid, options)
            layout = find_layout(rows, options) if len(rows) >= (options.header or 0) else None
            has_values = layout and any(any(map(is_value, row)) for row in rows[layout.body :])
            merits[sheet.name] = merit = 1 + layout.has_lifetimes if layout and has_values else 0
            best = max(best, (merit, sheet.name, grid), key=lambda entry: entry[0])
    rivals = [name for name, merit in merits.items() if merit == best[0]] or names
    if len(rivals) != 1 or not merits:
        raise question(
            f"The lifetimes may be on any of the sheets {quoted_list(rivals)}.",
            [Choice({"sheet": name}) for name in rivals],
            if_many=f"Choose one with {option('sheet')}.",
        )
    return best[1:]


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
