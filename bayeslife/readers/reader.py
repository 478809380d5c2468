"""Read lifetimes from a file or a frame. Each format is imported only when it is met."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Callable, Mapping, Sequence
from typing import IO, TYPE_CHECKING, Any

from bayeslife.data import LifeData
from bayeslife.errors import DataError
from bayeslife.readers.limits import LIMITS, check_limit
from bayeslife.readers.options import Options, quoted
from bayeslife.readers.questions import Question

if TYPE_CHECKING:
    from bayeslife.readers.table import Table

_COMPRESSED = re.compile(rb"\x1f\x8b|BZh[1-9]1AY&SY|\xfd7zXZ\0|PK\x03\x04")
_STATISTICAL = {
    # Before version 13: the format's number, the byte order, and the type of file.
    "Stata": rb"<stata_dta>|[\x66-\x73][\0-\2]\x01[\0\1]",
    "SAS": rb"\0{12}\xc2\xea\x81\x60",
    "SAS transport": rb"HEADER RECORD\*{7}LIB",
    "SPSS": rb"\$FL[23]",
}


def read(
    file: str | os.PathLike[str] | IO[bytes],
    *,
    time: str | None = None,
    event: str | None = None,
    censored: str | None = None,
    failed: object = None,
    lower: str | None = None,
    upper: str | None = None,
    entry: str | None = None,
    weight: str | None = None,
    cause: str | None = None,
    subject: str | None = None,
    cutoff: str | None = None,
    start: str | None = None,
    end: str | None = None,
    until: str | None = None,
    unit: str | None = None,
    ignore: str | Sequence[str] | None = None,
    where: Mapping[str, object] | None = None,
    sheet: str | int | None = None,
    header: int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
) -> LifeData:
    """Read lifetimes from text, Excel, Parquet, Stata, SAS or SPSS, compressed or not.

    Columns are recognised by their names and contents, and the rest are kept as covariates. The
    result's ``source`` says how the file was read, and its ``cautions`` what to check. Where a file
    can be read in two ways, a DataError names the options that settle it.

    >>> read(io.BytesIO(b"Hours;Status\\n120,5;F\\n300;S")).summary
    '2 rows, 2 units: 1 failure, 1 suspension'

    Args:
        file: A path, or a file opened in binary mode. The format is told from the content.
        time: Column of ages at failure or suspension. Any column may be given by name, in any
            letter case, or by its number from 1.
        event: Column that says whether the unit failed.
        censored: Column that says whether the unit was still running. Given both, the two
            columns count the failures and the suspensions of each row.
        failed: The value, or list of values, that means a failure in that column; any other
            value is a suspension.
        lower: Column of the last age at which the unit was seen working.
        upper: Column of the first age at which it was seen failed; empty if it never was.
        entry: Column of ages at which observation began.
        weight: Column of the number of units that each row stands for.
        cause: Column of the mode or cause of each failure. Without an event column, a row that
            has no cause is a suspension.
        subject: Column of the ids that join the rows of one machine or patient.
        cutoff: Column of the greatest ages at which a failure would have been recorded (right
            truncation); empty where there is no such limit.
        start: Column of dates on which life began.
        end: Column of dates of failure or suspension.
        until: Date on which observation stopped, for rows with no end date.
        unit: Unit of durations made from dates: seconds, minutes, hours, days (the default),
            weeks, months or years.
        ignore: Column, or list of columns, to give no role; they stay as covariates.
        where: The value, or list of values, that a row must have in each of some columns to be
            read, such as ``{"PARAMCD": "OS"}``.
        sheet: Sheet of a workbook, by name or by its number from 1; or "all", for sheets
            with the same columns, whose names then make the covariate "Sheet".
        header: Line that holds the column names, counted from 1; 0 if there is none.
        delimiter: Character between the cells of a text file, or "tab" or "space".
        decimal: Decimal mark, "." or ",".
        date_order: Order of day, month and year in dates: "dmy", "mdy" or "ymd".
        encoding: Encoding of a text file, such as "cp1250".
    """
    return read_file(file, {name: value for name, value in locals().items() if name != "file"})


def read_file(
    file: Any,
    keywords: dict[str, Any],
    fleet: bool = False,
    ask: Callable[[Question], dict[str, Any]] | None = None,
) -> LifeData:
    """``read``; in a fleet, a bare list of ages is of units that are still running.

    Args:
        ask: Gives the keywords to try again with after a question, or raises it.
    """
    options = Options.checked(keywords)
    from bayeslife.readers.interpret import interpret

    content, origin = _content(file)
    while True:
        try:
            table = _table(content, origin, options)
            if ask is None:
                del content  # a large file need not be held beside its columns
            return interpret(table, options, fleet)
        except Question as question:
            if ask is None:
                raise
            options = Options.checked(ask(question))


def read_frame(frame: Any, **keywords: Any) -> LifeData:
    from bayeslife.readers.frames import frame_table
    from bayeslife.readers.interpret import interpret

    options = Options.checked(keywords)
    return interpret(frame_table(frame, options), options)


def _table(content: bytes, origin: str, options: Options) -> Table:
    size = len(content)
    if _COMPRESSED.match(content):
        from bayeslife.readers.archives import unpack

        content, origin = unpack(content, origin)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from bayeslife.readers.workbook import read_workbook

        return read_workbook(content, origin, options, size)
    for kind, signature in _STATISTICAL.items():
        if re.match(signature, content, re.S):
            from bayeslife.readers.statistical import read_statistical

            return read_statistical(kind, content, origin, options, size)
    if content.startswith(b"PAR1"):
        from bayeslife.readers.frames import read_parquet

        return read_parquet(content, origin, options)
    from bayeslife.readers.text_file import read_text

    return read_text(content, origin, options)


def _content(file: Any) -> tuple[bytes, str]:
    """The bytes of a file, and what to call it."""
    if isinstance(file, str | os.PathLike):
        try:
            with open(file, "rb") as stream:
                check_limit("bytes", os.fstat(stream.fileno()).st_size)
                return _content(stream)
        except OSError as error:
            raise DataError(f"Cannot read {os.fspath(file)!r}: {error.strerror}.") from None
    if not hasattr(file, "read"):
        raise DataError(
            f"Expected a path or an open file; got {type(file).__name__}. "
            "Use LifeData for arrays, and LifeData.from_frame for a frame."
        )
    content = io.BytesIO()
    while content.tell() <= LIMITS["bytes"] and (block := file.read(2**24)):
        content.write(block.encode() if isinstance(block, str) else block)
    check_limit("bytes", content.tell())
    name = getattr(file, "name", None)
    if not isinstance(name, str) or name == "<stdin>":
        return content.getvalue(), "standard input" if name == "<stdin>" else "the input"
    return content.getvalue(), quoted(os.path.basename(name))
