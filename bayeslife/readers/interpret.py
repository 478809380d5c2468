"""From a table to LifeData, with an account of how it was read."""

from __future__ import annotations

import re

import numpy as np
import pyarrow as pa

from bayeslife.data import LifeData, checks, described, further_columns, unchecked
from bayeslife.errors import DataError
from bayeslife.readers import bounds
from bayeslife.readers.ages import Ages, read_ages
from bayeslife.readers.candidates import Roles
from bayeslife.readers.causes import cause_column, read_causes
from bayeslife.readers.counts import ask_about_counts, read_weights
from bayeslife.readers.covariates import read_covariates
from bayeslife.readers.doubts import (
    ask_about_suspensions,
    ask_about_types,
    check_unused,
    unit_in_a_column,
)
from bayeslife.readers.events import read_events
from bayeslife.readers.footer import skip_footer
from bayeslife.readers.names import role_of, says, words
from bayeslife.readers.options import ROLES, Options, quoted, quoted_list
from bayeslife.readers.questions import Choice, question
from bayeslife.readers.roles import assign_roles
from bayeslife.readers.selection import select_rows
from bayeslife.readers.subjects import caution_of_repeats, read_labels
from bayeslife.readers.table import Column, Table
from bayeslife.readers.tallies import split_tallies
from bayeslife.readers.units import cell_unit, time_unit
from bayeslife.readers.vocabulary import Fate, flag_kind
from bayeslife.spelling import option

# In a list no longer than this, the last time may equal the sum of the others by chance.
_SHORT_LIST = 5
# So many units seldom fail together at the very end of a test.
_CROWD = 3


def interpret(table: Table, options: Options, fleet: bool = False) -> LifeData:
    """``fleet``: where nothing marks failures or suspensions, every unit is still running."""
    skip_footer(table, options)
    table.tidy()
    select_rows(table, options.where)
    roles, unused = assign_roles(table, options)
    phrases = {role: f"{role} from {quoted(roles[role].name)}" for role in ROLES if role in roles}
    if "start" not in roles:
        options.refuse(["until", "date_order"], "data without start and end dates")
        if not any(pa.types.is_duration(column.values.type) for column in roles.values()):
            options.refuse(["unit"], "times that are plain numbers")

    fates = weight = None
    markers = [role for role in ("event", "censored", "cause") if role in roles]
    if markers[:2] == ["event", "censored"]:
        taken, failed, weight = split_tallies(roles, table, options)
        before, fates = table.columns, failed.astype(np.int8)
        table.take(taken)
        after = dict(zip(before, table.columns, strict=True))
        roles, unused = {k: after[v] for k, v in roles.items()}, [after[one] for one in unused]
        for role, what in (("event", "failures"), ("censored", "suspensions")):
            phrases[role] = f"numbers of {what} from {quoted(roles[role].name)}"
    elif markers:
        role = markers[0]
        fates, meaning = read_events(roles[role], role, options, table, "lower" in roles)
        phrases[role] += f" ({meaning})"
    elif options.failed:
        raise DataError(f"{option('failed')} needs a column; name it with {option('event')}.")
    if "weight" in roles:
        weight = read_weights(roles["weight"], table, options)

    ages, running = read_ages(roles, unused, table, options)
    rows = _rows(ages, running, fates, weight, roles, table, fleet)
    is_failure = rows.upper < np.inf
    told = bool(markers and markers != ["cause"]) or not (fleet or is_failure.all())
    if fleet and not markers and not running.any() and "lower" not in roles:
        ask_about_suspensions(unused, None, rows.weight)
    elif not told and (rows.lower == rows.upper).any():
        ask_about_suspensions(unused, rows.upper, rows.weight)
        _caution_of_a_crowd(rows, table)
    elif markers and not options.failed and markers[0] not in options.columns:
        _refuse_reversed_flag(roles[markers[0]], rows)
    if "lower" in roles and not markers and (rows.lower == rows.upper).any():
        ask_about_types(unused)
    if weight is None:
        ask_about_counts(unused, is_failure)
    check_unused(table, unused, roles, is_failure if told or "lower" in roles else None)
    caution_of_repeats(roles, unused, table)

    cause = cause_column(roles, unused, is_failure, table)
    further = further_columns(
        rows,
        None if cause is None else read_causes(cause, is_failure, roles, table),
        read_labels(roles["subject"]) if "subject" in roles else None,
        ages.get("cutoff"),
        table.place,
    )
    covariates = read_covariates(_others(table, roles, options), table, options.decimal, cause)
    data = unchecked(*rows, covariates, further)
    if covariates is not None:
        table.notes.append(f"Other columns: {quoted_list(covariates.columns)}.")
    unit = _unit(roles, unused, table)
    how = f"Read {table.origin}: {', '.join(phrases.values())}."
    source = " ".join([how, f"{data.summary}.", *table.notes])
    return described(data, source, tuple(table.cautions), unit)


def _others(table: Table, roles: Roles, options: Options) -> list[Column]:
    """The covariates. Ids and modes of failure stay among them, to group the rows by."""
    used = [
        column
        for role, column in roles.items()
        if role not in ("subject", "cause")
        and (role in options.columns or role_of(column.name) != "mode")
    ]
    return [column for column in table.columns if column not in used]


def _unit(roles: Roles, unused: list[Column], table: Table) -> str:
    in_a_column = unit_in_a_column(unused, table)
    columns = [roles[role] for role in ("time", "lower", "upper", "start", "end") if role in roles]
    stated = {time_unit(c.name) if c.unit is None else c.unit for c in columns} - {""}
    if table.unit or stated or in_a_column:
        return table.unit or (stated.pop() if len(stated) == 1 else in_a_column * (not stated))
    for column in table.columns:  # CDISC's PARAM ends in the unit, as in "Overall Survival (days)"
        if words(column.name) == "param" and words(columns[0].name) == "aval":
            ends = (re.search(r"\((\w+)\)$|$", level) for level in column.levels)
            units = {cell_unit(end[1] or "") for end in ends if end}
            return units.pop() if len(units) == 1 else ""
    return ""


def _rows(
    ages: Ages,
    running: np.ndarray,
    fates: np.ndarray | None,
    weight: np.ndarray | None,
    roles: Roles,
    table: Table,
    fleet: bool,
) -> checks.Rows:
    entry = ages.get("entry")
    if "lower" in ages:
        lower, upper = ages["lower"], ages["upper"]
        if fates is not None:
            inspected = (
                says(roles["lower"].name, r"inspect\w+") and role_of(roles["upper"].name) == "time"
            )
            lower, upper = bounds.by_fate(lower, upper, fates, table, inspected)
        lower = bounds.open_ended(lower, upper, table)
        return checks.from_bounds(lower, upper, entry, weight, table.place)

    time = ages["time"]
    if fates is None:
        if not running.any():
            _note_no_marks(time, table, fleet)
        event = ~running if running.any() else running if fleet else None
        return checks.from_times(time, event, entry, weight, table.place)
    checks.refuse_first(
        (fates > Fate.RUNNING) & running,
        table.place,
        lambda i: "the unit is marked as failed, but its time says it is still running.",
    )
    if fates.max() <= Fate.FAILED:
        return checks.from_times(time, fates.view(bool), entry, weight, table.place)
    time = checks.non_negative(time, "time", None, table.place)
    ends = bounds.around(time, fates, roles.get("event") or roles["censored"], table)
    return checks.from_bounds(*ends, entry, weight, table.place)


def _note_no_marks(time: np.ndarray, table: Table, fleet: bool) -> None:
    all_failed = "No column marks suspensions, so every row is a failure."
    table.notes.append("All are running." if fleet else all_failed)
    is_total = 0 < time[-1] < np.inf and np.isclose(time[-1], time[:-1].sum())
    if is_total and len(time) > _SHORT_LIST:
        table.cautions.append(
            f"The time in {table.place(len(time) - 1)} is the sum of those above it. It "
            "was read as a lifetime; remove the row if it is a total."
        )


def _caution_of_a_crowd(rows: checks.Rows, table: Table) -> None:
    """Many units at the longest time, and few at any other, suggest a test that was stopped."""
    last = rows.upper == rows.upper.max()
    crowd = rows.weight[last].sum()
    if crowd >= _CROWD and not last.all():
        ties = np.bincount(np.unique(rows.upper[~last], return_inverse=True)[1], rows.weight[~last])
        if crowd >= _CROWD * ties.max():
            table.cautions.append(
                f"All {crowd:,g} units at the longest time, {rows.upper.max():g}, were read as "
                "failures. If they were still running, write + after that time."
            )


def _refuse_reversed_flag(column: Column, rows: checks.Rows) -> None:
    """A test ends with its suspensions; if it seems to end with all its failures, 1 may be 0."""
    if words(column.name) not in ("status", "e", "delta") or flag_kind(column.levels) != "binary":
        return
    failed, last = rows.upper < np.inf, rows.lower == rows.lower.max()
    if np.array_equal(failed, last) and rows.weight[last].sum() >= _CROWD and not last.all():
        raise question(
            f"By {column.label}, every failure is at the longest time and every suspension before "
            "it, so its codes may be the other way round.",
            [
                Choice({"censored": column.name}, "if it marks suspensions"),
                Choice({"event": column.name}, "if it marks failures"),
            ],
        )
