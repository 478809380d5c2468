"""The one table behind the terminal, notebooks, the report and the exports."""

from __future__ import annotations

import csv
import html
import io
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from bayeslife.errors import is_number
from bayeslife.files import FilePath, write_text
from bayeslife.presentation import text
from bayeslife.results import ReadOnlyDict

_TEXT_WIDTH = 80
_GAP = 2
_MOST_SHOWN = 2000


@dataclass(frozen=True)
class Column:
    """A column: ``key`` names it in the rows and in CSV, and ``label`` heads it for people.

    Args:
        decimals: A fixed count of them; by default numbers have ``digits`` significant digits.
        optional: Left out where a terminal or a page is too narrow, the last such column first.
        for_people: Left out of CSV, which programs read.
        whole: Text that a terminal keeps on one line, as it does a number, and that a page breaks
            only before a bracket.
    """

    key: str
    label: str | None = None
    decimals: int | None = None
    digits: int = 5
    optional: bool = False
    for_people: bool = False
    whole: bool = False

    @property
    def heading(self) -> str:
        return self.key if self.label is None else self.label

    def shown(self, value: Any) -> str:
        if isinstance(value, bool | np.bool_):
            return "yes" if value else "no"
        if isinstance(value, Real):
            return text.number(value, self.decimals, self.digits)
        return "" if value is None else text.visible(value)


@dataclass(frozen=True, repr=False)
class Table:
    """Rows with a title and notes, as ``bayeslife.tabulate`` returns them.

    It prints, shows in a notebook and exports. Text in it is never read as markup.

    Attributes:
        rows: Mappings from the columns' keys to values; a missing key is an empty cell.
        flagged: Positions of the rows that get an asterisk, which a note explains.
    """

    columns: Sequence[Column]
    rows: Sequence[Mapping[str, Any]]
    title: str = ""
    notes: Sequence[str] = ()
    flagged: Sequence[int] = ()

    def __post_init__(self) -> None:
        # Copies, since the rows may be a result's own.
        vars(self)["rows"] = [ReadOnlyDict(row) for row in self.rows]

    def to_csv(self) -> str:
        """Every digit, under the columns' keys, with no title or notes."""
        stream = io.StringIO()
        writer = csv.writer(stream, lineterminator="\n")
        keys = [column.key for column in self.columns if not column.for_people]
        writer.writerow(map(text.for_spreadsheet, keys))
        writer.writerows([_exact(row.get(key)) for key in keys] for row in self.rows)
        return stream.getvalue()

    def to_markdown(self) -> str:
        """A pipe table between its title and notes."""
        columns = []
        for column in self.columns:
            cells = [text.for_markdown(cell) for cell in self._cells(column)]
            width, right = max(3, *map(len, cells)), self._is_numeric(column)
            cells.insert(1, ":".rjust(width, "-") if right else "-" * width)
            columns.append([cell.rjust(width) if right else cell.ljust(width) for cell in cells])
        grid = "\n".join(f"| {' | '.join(cells)} |" for cells in zip(*columns, strict=True))
        title = [f"**{text.for_markdown(self.title)}**"] if self.title else []
        return "\n\n".join([*title, grid, *map(text.for_markdown, self._notes)]) + "\n"

    def to_latex(self) -> str:
        """A ``table`` environment, which needs the booktabs package."""
        columns = []
        for column in self.columns:
            heading, *cells = self._cells(column)
            typeset = [
                _latex_number(cell) if is_number(row.get(column.key)) else text.for_latex(cell)
                for row, cell in zip(self.rows, cells, strict=True)
            ]
            columns.append([text.for_latex(heading), *typeset])
        head, *body = (" & ".join(cells) + r" \\" for cells in zip(*columns, strict=True))
        alignment = "".join("r" if self._is_numeric(column) else "l" for column in self.columns)
        caption = [rf"\caption{{{text.for_latex(self.title)}}}"] if self.title else []
        notes = [rf"\par\smallskip{{\footnotesize {text.for_latex(n)}\par}}" for n in self._notes]
        grid = [r"\toprule", head, r"\midrule", *body, r"\bottomrule"]
        tabular = [rf"\begin{{tabular}}{{{alignment}}}", *grid, r"\end{tabular}"]
        lines = [r"\begin{table}", r"\centering", *caption, *tabular, *notes, r"\end{table}"]
        return "\n".join(lines) + "\n"

    def to_html(self) -> str:
        """A fragment with no scripts or style sheet."""
        columns = []
        for column in self.columns:
            side = "right" if self._is_numeric(column) else "left"
            classes = side + " optional" * column.optional + " whole" * column.whole
            style = f'class="{classes}" style="text-align:{side}"'
            heading, *cells = map(html.escape, self._cells(column))
            if column.whole:
                cells = [cell.replace(" ", "\xa0").replace("\xa0(", " (") for cell in cells]
            columns.append(
                [f"<th {style}>{heading}</th>", *(f"<td {style}>{c}</td>" for c in cells)]
            )
        head, *body = (f"<tr>{''.join(cells)}</tr>" for cells in zip(*columns, strict=True))
        title, *notes = (html.escape(text.visible(line)) for line in (self.title, *self._notes))
        caption = [f"<caption>{title}</caption>"] if title else []
        grid = [*caption, f"<thead>{head}</thead><tbody>", *body, "</tbody>"]
        # These classes stop a notebook's MathJax from typesetting text between dollar signs.
        opening = '<div class="bayeslife tex2jax_ignore mathjax_ignore"><div class="grid"><table>'
        paragraphs = [f'<p class="note">{note}</p>' for note in notes]
        return "\n".join([opening, *grid, "</table></div>", *paragraphs, "</div>"])

    def save(self, path: FilePath) -> None:
        """Write a .csv, .md or .tex file, whole or not at all."""
        writers = {".csv": self.to_csv, ".md": self.to_markdown, ".tex": self.to_latex}
        suffix = Path(path).suffix.lower()
        if suffix not in writers:
            raise ValueError(f"A table is saved as .csv, .md or .tex; got {str(path)!r}.")
        content = writers[suffix]()
        # Without the mark, Excel reads anything but ASCII in a local code page.
        marked = suffix == ".csv" and not content.isascii()
        write_text(path, content, "utf-8-sig" if marked else "utf-8")

    def __rich_console__(self, console: Any, options: Any) -> Iterator[Any]:
        from rich import box
        from rich.cells import cell_len
        from rich.table import Table as Grid
        from rich.text import Text

        if len(self.rows) > _MOST_SHOWN:
            yield self._shortened()
            return
        spelt = partial(text.for_encoding, encoding=options.encoding)
        cells = {column: list(map(spelt, self._cells(column))) for column in self.columns}
        widths = {column: max(map(cell_len, cells[column])) for column in self.columns}
        for column in reversed(self.columns):
            if (
                column.optional
                and sum(widths.values()) + _GAP * (len(widths) - 1) > options.max_width
            ):
                del widths[column]
        if self.title:
            yield Text(spelt(text.visible(self.title)), "bold")
        for part in self._parts(widths, options.max_width) if self.rows else ():
            grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
            for column in part:
                numeric = self._is_numeric(column)
                side: Any = "right" if numeric else "left"
                grid.add_column(
                    Text(cells[column][0]),
                    justify=side,
                    no_wrap=numeric or column.whole,
                    overflow="fold",
                )
            for line in list(zip(*(cells[column] for column in part), strict=True))[1:]:
                grid.add_row(*map(Text, line))
            yield grid
        for note in self._notes:
            yield Text(spelt(text.visible(note)))

    def _parts(self, widths: dict[Column, int], room: int) -> list[list[Column]]:
        """Columns in groups that fit, each led by the first: a number is never cut short."""
        whole = [column for column in widths if column.whole or self._is_numeric(column)]
        least = {c: _GAP + (w if c in whole else min(w, 16)) for c, w in widths.items()}
        first, *others = widths
        least[first] = max(least[first], _GAP + min(widths[first], room // 4))
        parts = [[first]]
        for column in others:
            if (
                len(parts[-1]) > 1
                and sum(map(least.__getitem__, [*parts[-1], column])) > room + _GAP
            ):
                parts.append([first])
            parts[-1].append(column)
        return parts

    def __repr__(self) -> str:
        from rich.console import Console

        stream = io.StringIO()
        Console(file=stream, width=_TEXT_WIDTH, color_system=None, force_jupyter=False).print(self)
        return "\n".join(line.rstrip() for line in stream.getvalue().splitlines())

    def _repr_html_(self) -> str:
        return (self._shortened() if len(self.rows) > _MOST_SHOWN else self).to_html()

    def _shortened(self) -> Table:
        note = f"The first {_MOST_SHOWN:,} of {len(self.rows):,} rows; an export has them all."
        flagged = [position for position in self.flagged if position < _MOST_SHOWN]
        return Table(
            self.columns, self.rows[:_MOST_SHOWN], self.title, [note, *self.notes], flagged
        )

    @property
    def _notes(self) -> list[str]:
        return [note for note in self.notes if note]

    def _is_numeric(self, column: Column) -> bool:
        return any(is_number(row.get(column.key)) for row in self.rows)

    def _cells(self, column: Column) -> list[str]:
        """The heading, then each cell as it is shown."""
        cells = [column.shown(row.get(column.key)) for row in self.rows]
        if self.flagged and column is next(c for c in self.columns if not self._is_numeric(c)):
            for position in self.flagged:
                cells[position] += " *"
        return [text.visible(column.heading), *cells]


def _exact(value: Any) -> str:
    if not is_number(value):
        return "" if value is None else text.for_spreadsheet(str(value))
    if isinstance(value, Integral):
        return str(value)
    return "" if math.isnan(value) else repr(float(value))


def _latex_number(cell: str) -> str:
    if cell == "-":
        return "--"
    cell = re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", cell).replace("inf", r"\infty")
    return f"${cell}$"
