"""Which column is the time, where the lifetimes are neither intervals nor dates."""

from __future__ import annotations

import re

import numpy as np

from bayeslife.errors import DataError
from bayeslife.readers.candidates import (
    SAME_ENDPOINT,
    affinity,
    glimpses,
    has_stages,
    is_clinical,
    is_endpoint_flag,
    is_measurement,
    is_time_like,
    only,
    with_role,
)
from bayeslife.readers.dates import holds_dates
from bayeslife.readers.names import (
    UNITS,
    endpoint,
    is_identifier,
    role_of,
    says,
    stem,
    words,
)
from bayeslife.readers.numerals import glance, is_empty, is_numeric
from bayeslife.readers.options import quoted, quoted_list
from bayeslife.readers.questions import Choice, question
from bayeslife.readers.table import Column, Table
from bayeslife.readers.units import time_unit
from bayeslife.spelling import option

_STRESSES = r"temp\w*|celsius|kelvin|volt\w*|stress|load|humidity|pressure|speed|current|force"
_STRENGTHS = "strength|breaking|breakdown|burst|rupture|fracture|failure"
_CALENDAR = ("days", "weeks", "months", "years")
# Few rows stand for so many units, and few fatigue tests end sooner.
_MANY_CYCLES = 1000
_ADULT, _OLDEST = 18, 120


def is_last_seen(column: Column) -> bool:
    """Whether a name is that of the age or date at which a unit was last seen running."""
    return says(column.name, r"last (?:seen|contact|follow\w*|fu|known alive)|suspension|censor\w*")


def choose_time(
    named: list[Column], free: list[Column], marker: Column | None, table: Table
) -> Column:
    """One column of times. ``named`` are those whose names leave no doubt that they are times."""
    flags = list(filter(is_endpoint_flag, free))
    timely = [column for column in free if is_time_like(column) and column not in named]
    if marker:  # the user has named the event, and so the endpoint
        own = [column for column in named + timely if affinity(column, marker) >= SAME_ENDPOINT]
        if own and (stem(own[0].name) == stem(marker.name) or not named):
            return only(own, "time")
        flags = [marker] if own else []
    with_event = [
        column
        for column in (*named, *timely)
        if any(affinity(column, flag) >= SAME_ENDPOINT for flag in flags)
    ]
    # An event that no name ties to one time may belong with any of them.
    events = with_role(free, "event", "censored") + [f for f in flags if endpoint(f.name)]
    spare = [
        event
        for event in ([marker] if marker else events)
        if not any(affinity(column, event) >= SAME_ENDPOINT for column in with_event)
    ]
    statuses = {*events, *(column for column in free if says(column.name, "status|event"))}
    favoured = with_event if len(statuses) == 1 and not spare else []
    possible = [column for column in with_role(free, "time?") if is_numeric(column)]
    possible = [c for c in possible if not (words(c.name) == "t" and has_stages(table))]
    surer = [column for column in (*named, *timely, *possible) if words(column.name) != "age"]
    if any(_is_calendar_time(column, table) for column in surer):
        possible = [column for column in possible if not _is_age_of_people(column, table)]

    if named:
        if named[1:] and len(rest := [c for c in named if not is_last_seen(c)]) == 1:
            named = rest if rest[0].text.null_count else named
        if len(named) == 1 and re.fullmatch(UNITS, words(named[0].name)):
            named = named + possible  # "miles" is no surer than the "age" beside it
        named = named + [c for c in with_event if c not in named] * (not spare)
        return _one_time(named, favoured)
    if of_endpoints := [c for c in timely if c in with_event or endpoint(c.name)]:
        rivals = [c for c in possible if words(c.name) in ("t", "survival")]
        return _one_time(of_endpoints + rivals, favoured)
    return _time_for_want_of_a_name(possible, timely, free, table)


def _one_time(candidates: list[Column], with_event: list[Column]) -> Column:
    paired = [column for column in candidates if column in with_event]
    reason = "it alone has an event column of its own"
    return only(candidates, "time", (paired[0], reason) if len(paired) == 1 else None)


def _is_calendar_time(column: Column, table: Table) -> bool:
    unit = time_unit(column.name)
    return unit in _CALENDAR or (not unit and is_clinical(table))


def _is_age_of_people(column: Column, table: Table) -> bool:
    ages = glance(column) if words(column.name) in ("age", "age years") else None
    if ages is None or np.nanmax(ages) > _OLDEST:
        return False
    return is_clinical(table) or np.nanmin(ages) >= _ADULT


def _counts_cycles(column: Column) -> bool:
    """Whether this is the N of an S-N curve."""
    digits = [len(re.sub(r"\..*|\D", "", cell)) for cell in column.sample]
    return words(column.name) == "n" and bool(np.median(digits) >= len(str(_MANY_CYCLES)))


def _time_for_want_of_a_name(
    possible: list[Column], timely: list[Column], free: list[Column], table: Table
) -> Column:
    if len(free) == 1 == sum(not is_empty(column) for column in table.columns):
        if table.named and not possible and re.search(r"\d", free[0].name):
            table.cautions.append(f"{quoted(free[0].name)} was read as a name, not as a lifetime.")
        return free[0]
    numeric = [column for column in free if is_numeric(column) and not is_identifier(column.name)]
    if not table.named:
        raise question(
            f"There are {len(table.columns)} columns and no names: {glimpses(free)}.",
            [Choice({"time": table.columns.index(column) + 1}) for column in numeric]
            + [Choice({"time": "all"}, "if every number is a lifetime")],
            f"Choose by number, such as {option('time', 1)} with {option('event', 2)}. If every "
            f"number is a lifetime, give {option('time', 'all')}; if commas mark decimals, "
            f"{option('decimal', ',')}; if a line holds names, {option('header')}.",
        )
    measured = [c for c in numeric if is_measurement(c)]
    unknown = [
        column
        for column in measured
        if not role_of(column.name)
        and (says(column.name, _STRENGTHS) or not says(column.name, _STRESSES))
    ]
    candidates = list(dict.fromkeys(possible + timely))
    candidates = candidates or [column for column in numeric if column.name == table.response]
    plain = [column for column in measured if not role_of(column.name)]
    if not candidates and len(unknown) == 1 and says(unknown[0].name, _STRENGTHS):
        candidates = unknown
    if not candidates and any(says(column.name, f"s|{_STRESSES}") for column in numeric):
        candidates = [column for column in numeric if _counts_cycles(column)]
        unknown = [column for column in unknown if words(column.name) != "s"]
    dates = list(filter(holds_dates, free))
    if len(candidates) == 1:
        time = candidates[0]
        # An age or a month may well be a covariate, so it is taken only if nothing else could be.
        is_surer = words(time.name) in ("t", "week", "cycle", "survival")
        if not dates[1:] and (is_surer or time.name == table.response or set(unknown) <= {time}):
            if set(plain) - {time}:
                table.cautions.append(
                    f"The {time.label} was taken as the lifetime; {option('time')} chooses another."
                )
            return time
    if candidates[1:] and not dates[1:] and not set(unknown) - set(candidates):
        return only(candidates, "time")
    raise _no_time(list(dict.fromkeys(candidates + measured)) or numeric, dates, table)


def _no_time(numeric: list[Column], dates: list[Column], table: Table) -> DataError:
    choices = [Choice({"time": column.name}) for column in numeric]
    advice = f"Name it with {option('time')}"
    if dates[1:]:
        ends = [column for column in with_role(dates, "end") if not is_last_seen(column)]
        starts = [column for column in dates if column not in ends and not is_last_seen(column)]
        choices += [Choice({"start": one.name, "end": end.name}) for end in ends for one in starts]
        choices.append(Choice({"start": ..., "end": ...}, "for the time between two dates"))
        advice += f", two columns of dates with {option('start')} and {option('end')}"
    shown = numeric + dates
    rest = quoted_list((column.name for column in table.columns if column not in shown), 20)
    return question(
        "No column is recognised as the time."
        + f" It may be in {glimpses(shown)}." * bool(shown)
        + f" The {'other ' * bool(shown)}columns are {rest}." * bool(rest),
        choices,
        f"{advice}, or the line of names with {option('header')}.",
    )
