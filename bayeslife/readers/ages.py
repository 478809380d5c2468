"""The numbers in the columns of times, bounds, dates and durations."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bayeslife.data import checks
from bayeslife.data.storage import as_decimals
from bayeslife.readers.candidates import Roles, is_time_like, likely_role
from bayeslife.readers.dates import holds_dates, read_durations
from bayeslife.readers.numerals import missing_rows, read_numbers
from bayeslife.readers.options import SECONDS_IN, Options, quoted
from bayeslife.readers.table import Column, Table, to_numpy
from bayeslife.readers.time_column import is_last_seen
from bayeslife.readers.units import time_unit

Ages = dict[str, np.ndarray]

_TICKS = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}


def read_ages(
    roles: Roles, unused: list[Column], table: Table, options: Options
) -> tuple[Ages, np.ndarray]:
    """The ages by role, and which times show by themselves that the unit is still running."""
    named = [role for role in ("entry", "lower", "upper", "cutoff") if role in roles]
    ages: Ages = {role: _ages(roles[role], table, options) for role in named}
    running = np.zeros(len(table.lines), bool)
    if "start" in roles:
        end, last_seen = _completed(roles["end"], unused, table, options)
        ages["time"], running = read_durations(roles["start"], end, table, options)
        running |= last_seen
    elif "time" in roles:
        time, last_seen = _completed(roles["time"], unused, table, options)
        ages["time"], running = _times(time, table, options)
        running |= last_seen
    narrow = {role: kind for role in ages if role in roles and (kind := roles[role].narrow)}
    together = as_decimals(*(ages[role].astype(kind) for role, kind in narrow.items()))
    ages |= {role: one.astype(np.float64) for role, one in zip(narrow, together, strict=True)}
    return ages, running


def _completed(
    column: Column, unused: list[Column], table: Table, options: Options
) -> tuple[Column, np.ndarray]:
    """Times of failure with their gaps filled from those at which the unit was last seen."""
    fits = holds_dates if likely_role(column) == "end" or holds_dates(column) else is_time_like
    fillers = [other for other in unused if is_last_seen(other) and fits(other)]
    gaps = np.zeros(len(table.lines), bool)
    if (
        len(fillers) != 1
        or options.until is not None
        or time_unit(fillers[0].name) != time_unit(column.name)
    ):
        return column, gaps
    gaps = missing_rows(column)
    if not gaps.any():
        return column, gaps
    unused.remove(fillers[0])
    table.notes.append(
        f"Rows with no {quoted(column.name)} are suspended at {quoted(fillers[0].name)}."
    )
    return column.filled_from(fillers[0], gaps), gaps


def _ages(column: Column, table: Table, options: Options) -> np.ndarray:
    if not pa.types.is_duration(kind := column.values.type):
        return read_numbers(column, table, options.decimal)
    unit = table.unit = options.unit or "days"
    table.notes.append(f"The {column.label} is in {unit}.")
    ticks = to_numpy(column.values.cast(pa.int64()), np.float64, np.nan)
    return ticks / (_TICKS[kind.unit] * SECONDS_IN[unit])


def _times(column: Column, table: Table, options: Options) -> tuple[np.ndarray, np.ndarray]:
    running = np.zeros(len(column.values), bool)
    if not (column.is_typed_number or pa.types.is_duration(column.values.type)):
        marked = pc.or_(pc.ends_with(column.text, "+"), pc.starts_with(column.text, ">"))
        running = to_numpy(marked, bool, False)
        if running.any():
            table.notes.append("A time that ends in + or begins with > is a suspension.")
            bare = pc.replace_substring_regex(column.text, r"([\d.])\s*\+$|^>\s*([\d.])", r"\1\2")
            column = replace(column, values=bare)
    time = _ages(column, table, options)
    checks.refuse_first(
        np.isnan(time),
        table.place,
        lambda i: f"{column.label} is missing: {column.shown(i)}. Fill it in or remove the row.",
    )
    return time, running
