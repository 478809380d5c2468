"""Decide which column is the time, which the event and so on, or ask."""

from __future__ import annotations

import numpy as np

from bayeslife.errors import DataError
from bayeslife.readers.candidates import Roles, only, with_role
from bayeslife.readers.counts import assign_weight
from bayeslife.readers.event_columns import assign_event
from bayeslife.readers.lifetime_columns import assign_lifetimes
from bayeslife.readers.names import folded, role_of, says, words
from bayeslife.readers.numerals import glance, is_empty, is_numeric
from bayeslife.readers.options import Options, quoted
from bayeslife.readers.questions import Choice, question
from bayeslife.readers.selection import find_column
from bayeslife.readers.subjects import check_endpoints
from bayeslife.readers.table import Column, Table
from bayeslife.readers.tallies import assign_tallies
from bayeslife.readers.units import time_unit
from bayeslife.readers.vocabulary import code
from bayeslife.spelling import option

# Layouts with fixed names: CDISC's ADTTE, and what Stata's stset leaves in a file.
_LAYOUTS = ({"time": "aval", "censored": "cnsr"}, {"time": "_t", "event": "_d", "entry": "_t0"})
_LIFETIMES = {"time", "lower", "upper", "start", "end"}
_MARKERS = {"event", "censored"}


def assign_roles(table: Table, options: Options) -> tuple[Roles, list[Column]]:
    """The columns by role, and those with values that have none and were not said to have none."""
    given = dict(options.columns)
    if given.get("time") == "all" and table.row_word == "item":
        given["time"] = 1
    roles = {role: find_column(table, role, name) for role, name in given.items()}
    ignored = [find_column(table, "ignore", name) for name in options.ignore]
    marker = roles.get("event") or roles.get("censored")
    taken = [c for role, c in roles.items() if not (role == "cause" and c is marker)] + ignored
    if twice := [column for column in taken if taken.count(column) > 1]:
        raise DataError(f"The {twice[0].label} is named by two options; it can have one role.")

    empty = [column for column in table.columns if column not in taken and is_empty(column)]
    filled = [column for column in table.columns if column not in taken + empty]

    def free() -> list[Column]:
        return [column for column in filled if column not in roles.values()]

    check_endpoints(filled, table, options)
    _assign_layout(roles, filled)
    assign_lifetimes(roles, free(), empty, table)
    truncation = [c for c in free() if says(c.name, r"trunc?(?:ation)? ?(?:type|code|indicator)")]
    filled = [column for column in filled if column not in truncation]
    _assign_entry(roles, free(), truncation, table)
    if roles.keys().isdisjoint(_MARKERS) and not options.failed:
        assign_tallies(roles, free(), table)
    if roles.keys().isdisjoint(_MARKERS):
        assign_event(roles, free(), table, options)
    if "weight" not in roles and not roles.keys() >= _MARKERS:
        assign_weight(roles, free(), table)
    for column in with_role(empty, "event", "censored", "weight", "entry"):
        role = role_of(column.name)
        is_missed = roles.keys().isdisjoint(_MARKERS if role in _MARKERS else [role])
        (table.cautions if is_missed else table.notes).append(f"The {column.label} is empty.")
    return roles, free()


def _assign_layout(roles: Roles, free: list[Column]) -> None:
    named = {folded(column.name): column for column in [*free, *roles.values()]}
    for layout in _LAYOUTS:
        time, marker = list(layout.values())[:2]
        chosen = [column for role, column in roles.items() if role in _LIFETIMES]
        if time in named and marker in named and chosen in ([], [named[time]]):
            for role, name in layout.items():
                is_open = roles.keys().isdisjoint(_MARKERS if role in _MARKERS else [role])
                if is_open and named.get(name) in free:
                    roles[role] = named[name]


def _assign_entry(roles: Roles, free: list[Column], types: list[Column], table: Table) -> None:
    """Ages at entry, unless they are on another clock or truncate the other way."""
    time = roles.get("time") or roles.get("upper")
    exits = glance(time) if time and with_role(free, "entry", "cutoff") else None
    sides = {code(level) for column in types for level in column.sample}
    entries = []
    for column in filter(is_numeric, with_role(free, "entry", "cutoff")):
        ages = glance(column)
        known = ages is not None and exits is not None
        is_late = known and bool(np.any(ages > exits) and not np.any(ages < exits))  # type: ignore[operator]
        about_truncation = says(column.name, r"r?trun\w*")
        if about_truncation and ("right" in sides or role_of(column.name) == "cutoff" or is_late):
            if "cutoff" not in roles:
                raise _right_truncation(column, types if "left" in sides else [])
        elif role_of(column.name) == "entry":
            entries.append(column)
    if "entry" in roles or not entries:
        return
    column = only(entries, "entry")
    ages = glance(column)
    if time is None or ages is None or not _may_be_another_clock(column, time) or not ages.all():
        roles["entry"] = column
    elif exits is not None and (ages > exits).any():
        table.cautions.append(
            f"The {column.label} is not on the clock of {quoted(time.name)}, and was kept as a "
            f"covariate; {option('entry')} takes ages on that clock."
        )
    else:
        raise question(
            f"The ages in {column.glimpse} may or may not be on the clock of {time.glimpse}.",
            [
                Choice({"entry": column.name}, "if both count from birth or from new"),
                Choice({"ignore": column.name}, "if the times count from entry"),
            ],
        )


def _may_be_another_clock(entry: Column, time: Column) -> bool:
    """Whether a patient's age at entry may stand beside a time since entry."""
    if not says(entry.name, "age") or says(time.name, "age|exit") or words(time.name) == "upper":
        return False
    own, other = time_unit(entry.name), time_unit(time.name)
    return own != other if own else other in ("", "days", "weeks", "months", "years")


def _right_truncation(column: Column, mixed: list[Column]) -> DataError:
    if mixed:
        return DataError(
            f"By {mixed[0].label}, {quoted(column.name)} truncates some rows on the left and some "
            f"on the right. Make two columns of it, for {option('entry')} and {option('cutoff')}."
        )
    return question(
        f"The column {column.glimpse} seems to give right truncation.",
        [
            Choice({"cutoff": column.name}, "if only failures up to those ages were recorded"),
            Choice({"ignore": column.name}, "if not"),
        ],
    )
