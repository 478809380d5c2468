"""From a table to LifeData, with an account of how it was read."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bayeslife.data import LifeData, checks, described, unchecked
from bayeslife.errors import DataError
from bayeslife.readers.covariates import read_covariates
from bayeslife.readers.dates import read_durations
from bayeslife.readers.events import read_events
from bayeslife.readers.footer import skip_footer
from bayeslife.readers.headers import time_unit, words
from bayeslife.readers.numerals import read_numbers
from bayeslife.readers.options import ROLES, SECONDS_IN, Options, quoted, quoted_list
from bayeslife.readers.roles import assign_roles, check_unused
from bayeslife.readers.table import Column, Table, to_numpy
from bayeslife.spelling import option

_TICKS = {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}
# In a list no longer than this, the last time may equal the sum of the others by chance.
_SHORT_LIST = 5
# Counts of units nearly always include one below this.
_SMALL_COUNT = 20


def interpret(table: Table, options: Options, fleet: bool = False) -> LifeData:
    """``fleet``: where nothing marks failures or suspensions, every unit is still running."""
    skip_footer(table, options)
    table.tidy()
    roles, unused = assign_roles(table, options)
    phrases = {role: f"{role} from {quoted(roles[role].name)}" for role in ROLES if role in roles}
    if "start" not in roles:
        options.refuse(["until", "date_order"], "data without start and end dates")
        if not any(pa.types.is_duration(column.values.type) for column in roles.values()):
            options.refuse(["unit"], "times that are plain numbers")

    event = None
    for role in roles.keys() & {"event", "censored"}:
        event, meaning = read_events(roles[role], role, options.failed, table)
        phrases[role] += f" ({meaning})"
    if options.failed and event is None:
        raise DataError(f"{option('failed')} needs a column; name it with {option('event')}.")
    entry = _ages(roles["entry"], table, options) if "entry" in roles else None
    weight = _weights(roles["weight"], table, options) if "weight" in roles else None

    if "lower" in roles:
        check_unused(table, unused, roles, told=True)
        lower, upper = (_ages(roles[role], table, options) for role in ("lower", "upper"))
        if event is not None:
            upper = _upper_by_event(lower, upper, event, table)
        rows = checks.from_bounds(lower, upper, entry, weight, table.place)
    else:
        time, running = _times(roles, table, options)
        check_unused(table, unused, roles, told=event is not None or bool(running.any()))
        if event is not None:
            checks.refuse_first(
                event & running,
                table.place,
                lambda i: "the unit is marked as failed, but its time says it is still running.",
            )
        elif running.any():
            event = ~running
        else:
            event = running if fleet else None
            all_failed = "No column marks suspensions, so every row is a failure."
            table.notes.append("All are running." if fleet else all_failed)
            is_total = 0 < time[-1] < np.inf and np.isclose(time[-1], time[:-1].sum())
            if is_total and len(time) > _SHORT_LIST:
                table.cautions.append(
                    f"The time in {table.place(len(time) - 1)} is the sum of those above it. It "
                    "was read as a lifetime; remove the row if it is a total."
                )
        rows = checks.from_times(time, event, entry, weight, table.place)

    others = [column for column in table.columns if column not in roles.values()]
    covariates = read_covariates(others, table, options.decimal)
    data = unchecked(*rows, covariates)
    if covariates is not None:
        table.notes.append(f"Other columns: {quoted_list(covariates.columns)}.")
    how = f"Read {table.origin}: {', '.join(phrases.values())}."
    ages = roles.get("time") or roles.get("lower")
    unit = table.unit or (time_unit(ages.name) if ages else "")
    source = " ".join([how, f"{data.summary}.", *table.notes])
    return described(data, source, tuple(table.cautions), unit)


def _ages(column: Column, table: Table, options: Options) -> np.ndarray:
    if not pa.types.is_duration(kind := column.values.type):
        return read_numbers(column, table, options.decimal)
    unit = table.unit = options.unit or "days"
    table.notes.append(f"The {column.label} is in {unit}.")
    ticks = to_numpy(column.values.cast(pa.int64()), np.float64, np.nan)
    return ticks / (_TICKS[kind.unit] * SECONDS_IN[unit])


def _times(roles: dict[str, Column], table: Table, options: Options) -> tuple[np.ndarray, ...]:
    """The times, and which of them show by themselves that the unit is still running."""
    if "start" in roles:
        return read_durations(roles["start"], roles["end"], table, options)
    column = roles["time"]
    running = np.zeros(len(column.values), bool)
    if not (column.is_typed_number or pa.types.is_duration(column.values.type)):
        running = to_numpy(pc.ends_with(column.text, "+"), bool, False)
        if running.any():
            table.notes.append("A time that ends in + is a suspension.")
            bare = pc.replace_substring_regex(column.text, r"([\d.])\s*\+$", r"\1")
            column = replace(column, values=bare)
    time = _ages(column, table, options)
    checks.refuse_first(
        np.isnan(time),
        table.place,
        lambda i: f"{column.label} is missing: {column.shown(i)}. Fill it in or remove the row.",
    )
    return time, running


def _weights(column: Column, table: Table, options: Options) -> np.ndarray:
    keep = option("ignore", column.name)
    try:
        weight = read_numbers(column, table, options.decimal)
    except DataError as error:
        raise DataError(f"{error} If the column does not count units, give {keep}.") from None
    if "weight" not in options.columns:
        remedy = f"Give {option('weight', column.name)} if it counts units, and {keep} if not."
        checks.refuse_first(
            np.modf(weight)[0] > 0,
            table.place,
            lambda i: (
                f"{column.label} is {column.shown(i)}, not a whole number, so it may be a "
                f"measurement such as a body weight. {remedy}"
            ),
        )
        if words(column.name) in ("weight", "frequency", "freq") and weight.min() >= _SMALL_COUNT:
            table.cautions.append(
                f"The {column.label} was read as counts of units, but none is below "
                f"{weight.min():g}, so it may be a measurement. {remedy}"
            )
    return weight


def _upper_by_event(
    lower: np.ndarray, upper: np.ndarray, event: np.ndarray, table: Table
) -> np.ndarray:
    """Upper ends that agree with an event column: a suspension may repeat its lower end."""
    checks.refuse_first(
        np.where(event, ~np.isfinite(upper), np.isfinite(upper) & (upper != lower)),
        table.place,
        lambda i: (
            f"the interval from {lower[i]:g} to {upper[i]:g} contradicts the event column. A "
            f"failure has an upper end and a suspension has none; or give {option('ignore')}."
        ),
    )
    return np.where(event, upper, np.inf)
