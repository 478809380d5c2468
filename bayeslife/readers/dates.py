"""Lifetimes as the difference of two columns of dates."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pyarrow as pa

from bayeslife.data.checks import refuse_first
from bayeslife.errors import DataError
from bayeslife.readers.numerals import is_missing, is_numeral, read_numbers
from bayeslife.readers.options import DATE_ORDERS, SECONDS_IN, Options, quoted
from bayeslife.readers.questions import Choice, question
from bayeslife.readers.table import Column, Table, cell_text, once, to_numpy
from bayeslife.spelling import option
from bayeslife.words import counted

_MONTHS = "january february march april may june july august september october november december"
_DATE = re.compile(
    r"(\d{1,4}|[a-z]{3,9})[-/. ]+(\d\d?|[a-z]{3,9})[-/., ]+(\d{1,4})"
    r"(?:[t, ]+(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)?)?",
    re.I | re.A,
)
_FULL_YEAR, _SHORT_YEAR = len("2025"), len("25")
# As in POSIX, two-digit years run from 1969 to 2068.
_FIRST_SHORT_YEAR = 69


@once
def holds_dates(column: Column) -> bool:
    """Whether most of the top of the column reads as dates."""
    cells = [cell for cell in column.sample[:20] if not is_missing(cell)]
    dates = [c for c in cells if not is_numeral(c) and any(_moment(c, o) for o in DATE_ORDERS)]
    return len(dates) > len(cells) / 2


def read_durations(
    start: Column, end: Column, table: Table, options: Options
) -> tuple[np.ndarray, np.ndarray]:
    """End minus start, and which rows have no end and so run to ``until``."""
    until = Column("until", pa.chunked_array([[cell_text(options.until) or None]], pa.string()))
    if holds_dates(start) or holds_dates(end):
        began, ended, (last,) = _seconds([start, end, until], table, options.date_order)
        unit = options.unit or "days"
        table.notes.append(f"Times are in {unit}.")
        table.unit, size = unit, SECONDS_IN[unit]
    else:
        options.refuse(["unit", "date_order"], "starts and ends that are numbers")
        began, ended = (read_numbers(column, table, options.decimal) for column in (start, end))
        if options.until is not None and not is_numeral(until.sample[0]):
            raise DataError(f"{option('until', options.until)} must be a number, as the ends are.")
        last, size = read_numbers(until, table, options.decimal)[0], 1.0

    refuse_first(np.isnan(began), table.place, lambda i: f"{start.label} is missing.")
    running = np.isnan(ended)
    if running.any() and options.until is None:
        raise question(
            f"In {table.place(int(running.argmax()))}, {end.label} is missing, as it is in "
            f"{counted(int(running.sum()), 'row')} in all.",
            [
                Choice(
                    {"until": ...}, "with the date on which observation stopped, if they still run"
                )
            ],
        )
    if running.any():
        table.notes.append(f"Rows with no end are suspended at {quoted(until.sample[0])}.")
    refuse_first(
        np.fmax(began, ended) > last,
        table.place,
        lambda i: f"a date is later than {option('until', options.until)}.",
    )
    refuse_first(
        ended < began,
        table.place,
        lambda i: f"the end {end.shown(i)} is before the start {start.shown(i)}.",
    )
    return (np.where(running, last, ended) - began) / size, running


def _seconds(columns: list[Column], table: Table, order: str | None) -> list[np.ndarray]:
    """The columns as seconds since 1970, in the one order of day and month that fits them all."""
    with suppress(pa.ArrowInvalid):
        stamps = [column.text.cast(pa.timestamp("us")).cast(pa.int64()) for column in columns]
        return [to_numpy(stamp, np.float64, np.nan) / 1e6 for stamp in stamps]

    orders = [order] if order else list(DATE_ORDERS)
    distinct = [column.distinct() for column in columns]
    readings: dict[str, dict[str, datetime | None]] = {}
    places = {}
    for column, (levels, rows) in zip(columns, distinct, strict=True):
        for index, level in enumerate(levels):
            if level in readings or is_missing(level):
                continue
            readings[level] = {each: _moment(level, each) for each in orders}
            places[level] = column, rows, index
            if not (fitting := [each for each in orders if readings[level][each]]):
                narrowed = len(orders) < len(DATE_ORDERS)
                like = "a date" + f" in the order {'/'.join(orders)}" * narrowed
                raise DataError(
                    f"{_where(places[level], columns, table)} is not {like}: {quoted(level)}. "
                    "Write it as year-month-day, such as 2025-03-31."
                )
            orders = fitting
    for level, reading in readings.items():
        if len({reading[each] for each in orders}) > 1:
            raise question(
                f"{_where(places[level], columns, table)} has {quoted(level)}, where the order of "
                "day and month is in doubt.",
                [Choice({"date_order": each}) for each in orders],
            )
    moments = {level: moment for level, each in readings.items() if (moment := each[orders[0]])}
    in_file = (moment for level, moment in moments.items() if places[level][0] is not columns[-1])
    if len({moment.tzinfo is None for moment in in_file}) > 1:
        raise DataError("Some dates have a time zone and some do not; write them in one way.")
    if len(orders) == 1:
        table.notes.append(f"Dates are in the order {orders[0]}.")
    seconds = {k: m.replace(tzinfo=m.tzinfo or UTC).timestamp() for k, m in moments.items()}
    return [
        np.array([*(seconds.get(level, np.nan) for level in levels), np.nan])[rows]
        for levels, rows in distinct
    ]


def _where(cell: tuple[Any, ...], columns: list[Column], table: Table) -> str:
    column, rows, index = cell
    if column is columns[-1]:
        return option("until")
    return f"In {table.place(int(np.argmax(rows == index)))}, {column.label}"


def _moment(text: str, order: str) -> datetime | None:
    """The date, read in this order unless its own form shows another."""
    if re.match(r"\d{4}-\d\d-\d\d", text):
        with suppress(ValueError):
            return datetime.fromisoformat(text)
    if not (found := _DATE.fullmatch(text)):
        return None
    *parts, hour, minute, second, half = found.groups()
    if parts[0].isalpha():
        order = "mdy"
    elif len(parts[0]) == _FULL_YEAR:
        order = "ymd"
    elif parts[1].isalpha():
        order = "dmy"
    year, month, day = (parts[order.index(letter)].lower() for letter in "ymd")
    if month.isalpha():
        named = (str(n) for n, name in enumerate(_MONTHS.split(), 1) if name.startswith(month))
        month = next(named, "0")
    if len(year) not in (_SHORT_YEAR, _FULL_YEAR) or len(day) > len("31"):
        return None
    try:
        century = 2000 if int(year) < _FIRST_SHORT_YEAR else 1900
        full_year = int(year) + century * (len(year) == _SHORT_YEAR)
        hours = int(hour or 0) if not half else int(hour) % 12 + 12 * (half.lower() == "pm")
        whole, micro = divmod(round(float(second or 0) * 1e6), 10**6)
        return datetime(full_year, int(month), int(day), hours, int(minute or 0), whole, micro)
    except ValueError:
        return None
