"""Which columns hold the lifetimes: one time, the ends of an interval, or a start and an end."""

from __future__ import annotations

import re

import numpy as np

from bayeslife.errors import DataError
from bayeslife.readers.candidates import (
    SAME_ENDPOINT,
    Roles,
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
from bayeslife.readers.names import UNITS, endpoint, role_of, says, speaks_of_time, words
from bayeslife.readers.numerals import glance, is_empty, is_numeric
from bayeslife.readers.options import quoted, quoted_list
from bayeslife.readers.questions import Choice, question
from bayeslife.readers.subjects import chained_by
from bayeslife.readers.table import Column, Table
from bayeslife.readers.units import time_unit
from bayeslife.spelling import option

Pair = tuple[Column, Column]

_SCHEMES: tuple[tuple[str, ...], ...] = (("time",), ("lower", "upper"), ("start", "end"))
_BOUNDS = ("lower upper", "left right", "l u", "l r", "lb ub", "ll ul", "inferior superior")
# These may as well be the ages at entry and exit, or a range of something else.
_RANGES = (
    *("from to", "min max", "low high", "lo hi", "von bis", "desde hasta", "0 1", "1 2"),
    *("start end", "start stop", "begin end", "beginning end"),
)
_STRESSES = r"temp\w*|celsius|kelvin|volt\w*|stress|load|humidity|pressure|speed|current|force"
_STRENGTHS = "strength|breaking|breakdown|burst|rupture|fracture|failure"
_CALENDAR = ("days", "weeks", "months", "years")
_ADULT, _OLDEST = 18, 120


def assign_lifetimes(roles: Roles, free: list[Column], empty: list[Column], table: Table) -> None:
    """``free`` are the columns that no option names, and ``empty`` those of them with no values."""
    asked = [scheme for scheme in _SCHEMES if not roles.keys().isdisjoint(scheme)]
    if len(asked) > 1:
        raise DataError(
            f"Give one of: {option('time')}; {option('lower')} with {option('upper')}; "
            f"{option('start')} with {option('end')}."
        )
    if not asked:
        asked = [_unasked(roles, free, empty, table)]
    for role in asked[0]:
        if role not in roles:
            others = [column for column in free if column not in roles.values()]
            roles[role] = _partner(role, others, empty)


def _unasked(
    roles: Roles, free: list[Column], empty: list[Column], table: Table
) -> tuple[str, ...]:
    times = with_role(free, "time")
    times = list(filter(is_numeric, times)) or times
    lower, upper, start, end = (with_role(free, x) for x in ("lower", "upper", "start", "end"))
    if len(lower) == len(times) == 1 and not upper and says(lower[0].name, r"inspect\w+"):
        roles.update(lower=lower[0], upper=times[0])  # as Weibull++ has them
        return _SCHEMES[1]
    if lower and (upper or (not times and with_role(empty, "upper"))):
        if times:
            raise _times_or_intervals(times, (lower[0], upper[0]))
        return _SCHEMES[1]
    if (pair := _paired(free, start, end)) and _takes_pair(pair, times, free, roles):
        roles.update(lower=pair[0], upper=pair[1])
        return _SCHEMES[1]
    if not times and start and (end or with_role(empty, "end")) and holds_dates(start[0]):
        return _SCHEMES[2]
    if times and start and end:
        table.cautions.append(
            f"The columns {quoted(start[0].name)} and {quoted(end[0].name)} also give lifetimes; "
            f"{option('start', start[0].name)} uses those instead."
        )
    roles["time"] = _time(times, free, table)
    return _SCHEMES[0]


def _partner(role: str, free: list[Column], empty: list[Column]) -> Column:
    """The column for one of two ends. It may be empty, if no other could be meant."""
    if found := with_role(free, role):
        return only(found, role) if role != "end" else _end(found)
    fits = holds_dates if role in ("start", "end") else is_numeric
    others = [column for column in free if fits(column) and not role_of(column.name)]
    blank = with_role(empty, role) if role in ("upper", "end") else []
    if blank:
        return only([*blank, *others], role)
    raise question(
        f"No column is recognised as the {role}"
        + f" among {glimpses(others)}" * bool(others)
        + ".",
        [Choice({role: column.name}) for column in others] or [Choice({role: ...})],
        f"Name it with {option(role)}.",
    )


def _end(found: list[Column]) -> Column:
    """Beside a date of failure, the date on which a unit was last seen fills the gaps."""
    failures = [column for column in found if not is_last_seen(column)]
    has_gaps = len(failures) == 1 and failures[0].text.null_count
    return failures[0] if has_gaps else only(found, "end")


def is_last_seen(column: Column) -> bool:
    """Whether a name is that of the age or date at which a unit was last seen running."""
    return says(column.name, r"last (?:seen|contact|follow\w*|known alive)|suspension|censor\w*")


def _paired(free: list[Column], start: list[Column], end: list[Column]) -> Pair | None:
    """Two columns of numbers whose names differ as those of two ends do, with values in order."""
    names = {_parts(column.name): column for column in free}
    pairs = [(start[0], end[0])] if start and end else []
    for low, high in map(str.split, (*_BOUNDS, *_RANGES)):
        for name, column in names.items():
            other = tuple(high if part == low else part for part in name)
            is_timely = not low.isdecimal() or name[:-1] in (("time",), ("t",), ("day",))
            if low in name and other in names and is_timely:
                pairs.append((column, names[other]))
    for pair in sorted(pairs, key=lambda pair: not _is_timely(pair)):
        low_ends, high_ends = map(glance, pair)
        if low_ends is not None and high_ends is not None and not (high_ends < low_ends).any():
            return pair
    return (start[0], end[0]) if start and end and is_numeric(start[0]) else None


def _parts(name: str) -> tuple[str, ...]:
    apart = re.sub(r"^([lru])(time|t)$|^(time|t|x|day)([lru012])$", r"\1\3 \2\4", words(name))
    return tuple(apart.split())


def _is_timely(pair: Pair) -> bool:
    shared = " ".join(part for part in _parts(pair[0].name) if part in _parts(pair[1].name))
    return shared in ("", "x", "bound") or speaks_of_time(shared) or role_of(shared) == "time?"


def _takes_pair(pair: Pair, times: list[Column], free: list[Column], roles: Roles) -> bool:
    """Whether the pair are the ends of intervals; False if a time is to be found elsewhere."""
    first, second = (_parts(column.name) for column in pair)
    marks = next((f"{a} {b}" for a, b in zip(first, second, strict=False) if a != b), "")
    others = [column for column in times if column not in pair]
    if not _is_timely(pair):
        return marks == "lower upper" and not any(map(is_time_like, free))
    subject = chained_by(free, *pair) or roles.get("subject")
    if others and not subject:
        if marks in _BOUNDS and speaks_of_time(pair[0].name):
            raise _times_or_intervals(others, pair)
        return False
    low, high = map(glance, pair)
    # Minitab writes a star for the open end of an interval.
    is_open = any("*" in column.levels or "*" in column.sample for column in pair)
    if low is not None and high is not None:
        is_open |= bool((np.isnan(low) & ~np.isnan(high)).any())
        is_open |= marks in ("from to", "min max", "low high") and not np.isfinite(high).all()
    if not subject and (marks in _BOUNDS or is_open):
        return True
    begin, finish = (column.name for column in pair)
    choices = [
        Choice({"entry": begin, "time": finish}, "for ages at entry and exit"),
        Choice({"start": begin, "end": finish}, "for their difference"),
        Choice({"lower": begin, "upper": finish}, "for the ends of an interval"),
        *(Choice({"time": other.name}, "for that column alone") for other in others),
    ]
    if marks in ("0 1", "1 2"):
        choices += [Choice({"time": one.name}, "for that column alone") for one in pair]
    if subject:
        choices[0] = Choice(
            {"entry": begin, "time": finish, "subject": subject.name},
            "for the stretches of each subject's life",
            f"rows with one {quoted(subject.name)} begin where others end"
            * ("subject" not in roles),
        )
    raise question(f"The columns {glimpses(list(pair))} may be read in several ways.", choices)


def _times_or_intervals(times: list[Column], pair: Pair) -> DataError:
    choices = [Choice({"time": time.name}) for time in times]
    return question(
        f"The lifetimes may be times or intervals: {glimpses([*times, *pair])}.",
        [*choices, Choice({"lower": pair[0].name, "upper": pair[1].name})],
    )


def _time(named: list[Column], free: list[Column], table: Table) -> Column:
    """One column of times. ``named`` are those whose names leave no doubt that they are times."""
    flags = list(filter(is_endpoint_flag, free))
    timely = [column for column in free if is_time_like(column) and column not in named]
    with_event = [
        column
        for column in (*named, *timely)
        if any(affinity(column, flag) >= SAME_ENDPOINT for flag in flags)
    ]
    # An event that no name ties to one time may belong with any of them.
    spare = [
        event
        for event in with_role(free, "event", "censored") + [f for f in flags if endpoint(f.name)]
        if not any(affinity(column, event) >= SAME_ENDPOINT for column in with_event)
    ]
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
        return _one_time(named, with_event * (not spare))
    if of_endpoints := [c for c in timely if c in with_event or endpoint(c.name)]:
        rivals = [c for c in possible if words(c.name) in ("t", "survival")]
        return _one_time(of_endpoints + rivals, with_event * (not spare))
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


def _time_for_want_of_a_name(
    possible: list[Column], timely: list[Column], free: list[Column], table: Table
) -> Column:
    if len(free) == 1 == sum(not is_empty(column) for column in table.columns):
        if table.named and not possible and re.search(r"\d", free[0].name):
            table.cautions.append(f"{quoted(free[0].name)} was read as a name, not as a lifetime.")
        return free[0]
    numeric = list(filter(is_numeric, free))
    if not table.named:
        raise question(
            f"There are {len(table.columns)} columns and no names: {glimpses(free)}.",
            [Choice({"time": table.columns.index(column) + 1}) for column in numeric]
            + [Choice({"time": "all"}, "if every number is a lifetime")],
            f"Choose by number, such as {option('time', 1)} with {option('event', 2)}. If every "
            f"number is a lifetime, give {option('time', 'all')}; if commas mark decimals, "
            f"{option('decimal', ',')}; if a line holds names, {option('header')}.",
        )
    measured = [c for c in numeric if role_of(c.name) != "weight" and is_measurement(c)]
    unknown = [
        column
        for column in measured
        if not role_of(column.name)
        and (says(column.name, _STRENGTHS) or not says(column.name, _STRESSES))
    ]
    candidates = list(dict.fromkeys(possible + timely))
    candidates = candidates or [column for column in numeric if column.name == table.response]
    if not candidates and len(measured) == 1 and says(measured[0].name, _STRENGTHS):
        candidates = measured
    dates = list(filter(holds_dates, free))
    if len(candidates) == 1:
        time = candidates[0]
        # An age or a month may well be a covariate, so it is taken only if nothing else could be.
        is_surer = words(time.name) in ("t", "week", "cycle", "survival")
        if not dates[1:] and (is_surer or time.name == table.response or set(unknown) <= {time}):
            if any(not role_of(column.name) for column in measured if column is not time):
                table.cautions.append(
                    f"The {time.label} was taken as the lifetime; {option('time')} chooses another."
                )
            return time
    if candidates[1:] and not dates[1:] and not set(unknown) - set(candidates):
        return only(candidates, "time")
    numeric = list(dict.fromkeys(candidates + measured)) or numeric
    choices = [Choice({"time": column.name}) for column in numeric]
    advice = f"Name it with {option('time')}"
    if dates[1:]:
        choices.append(Choice({"start": ..., "end": ...}, "for the time between two dates"))
        advice += f", two columns of dates with {option('start')} and {option('end')}"
    shown = numeric + dates
    rest = quoted_list((column.name for column in table.columns if column not in shown), 20)
    raise question(
        "No column is recognised as the time."
        + f" It may be in {glimpses(shown)}." * bool(shown)
        + f" The {'other ' * bool(shown)}columns are {rest}." * bool(rest),
        choices,
        f"{advice}, or the line of names with {option('header')}.",
    )
