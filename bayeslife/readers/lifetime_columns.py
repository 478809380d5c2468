"""Which columns hold the lifetimes: one time, the ends of an interval, or a start and an end."""

from __future__ import annotations

import re

import numpy as np

from bayeslife.errors import DataError
from bayeslife.readers.candidates import (
    Roles,
    affinity,
    glimpses,
    is_endpoint_flag,
    is_time_like,
    only,
    with_role,
)
from bayeslife.readers.dates import holds_dates
from bayeslife.readers.names import (
    role_of,
    says,
    speaks_of_time,
    words,
)
from bayeslife.readers.numerals import glance, is_numeric
from bayeslife.readers.options import quoted
from bayeslife.readers.questions import Choice, question
from bayeslife.readers.subjects import chained_by
from bayeslife.readers.table import Column, Table
from bayeslife.readers.time_column import choose_time, is_last_seen
from bayeslife.spelling import option

Pair = tuple[Column, Column]

_SCHEMES: tuple[tuple[str, ...], ...] = (("time",), ("lower", "upper"), ("start", "end"))
_BOUNDS = ("lower upper", "left right", "l u", "l r", "lb ub", "ll ul", "inferior superior")
# These may as well be the ages at entry and exit, or a range of something else.
_RANGES = ("from to", "min max", "low high", "lo hi", "von bis", "desde hasta")
_SPELLS = ("0 1", "1 2", "start end", "start stop", "begin end", "beginning end")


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
    roles["time"] = choose_time(times, free, roles.get("event") or roles.get("censored"), table)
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


def _paired(free: list[Column], start: list[Column], end: list[Column]) -> Pair | None:
    """Two columns of numbers whose names differ as those of two ends do, with values in order."""
    names = {_parts(column.name): column for column in free}
    pairs = [(start[0], end[0])] if start and end else []
    for low, high in map(str.split, (*_BOUNDS, *_RANGES, *_SPELLS)):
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
    if [role_of(column.name) for column in pair] == ["start", "end"]:
        return True
    shared = " ".join(part for part in _parts(pair[0].name) if part in _parts(pair[1].name))
    return shared in ("", "x", "bound") or speaks_of_time(shared) or role_of(shared) == "time?"


def _takes_pair(pair: Pair, times: list[Column], free: list[Column], roles: Roles) -> bool:
    """Whether the pair are the ends of intervals; False if a time is to be found elsewhere."""
    first, second = (_parts(column.name) for column in pair)
    marks = next((f"{a} {b}" for a, b in zip(first, second, strict=False) if a != b), "")
    others = [column for column in times if column not in pair]
    if not _is_timely(pair):
        return marks == "lower upper" and not any(map(is_time_like, free))
    flags = list(filter(is_endpoint_flag, free))
    if all(any(affinity(column, flag) for flag in flags) for column in pair):
        return False  # two endpoints, each with its event
    low, high = map(glance, pair)
    has_open_end = high is not None and not np.isfinite(high).all()
    subject = chained_by(free, *pair) or roles.get("subject")
    if others and not subject:
        if marks in _BOUNDS and (has_open_end or speaks_of_time(pair[0].name)):
            raise _times_or_intervals(others, pair)
        return False
    # Minitab writes a star for the open end of an interval.
    is_open = any("*" in column.levels or "*" in column.sample for column in pair)
    if low is not None and high is not None:
        is_open |= bool((np.isnan(low) & ~np.isnan(high)).any())
        is_open |= has_open_end and marks in _RANGES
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
