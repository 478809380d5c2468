"""Decide which column is the time, which the event and so on, or ask."""

from __future__ import annotations

import re
from collections import defaultdict
from typing import Any

from bayeslife.errors import DataError
from bayeslife.readers.dates import holds_dates
from bayeslife.readers.events import flag_kind, speaks_for_itself
from bayeslife.readers.footer import refuse_summary_row
from bayeslife.readers.headers import UNITS, folded, role_of, words
from bayeslife.readers.numerals import is_numeral
from bayeslife.readers.options import Options, quoted, quoted_list
from bayeslife.readers.table import Column, Table
from bayeslife.spelling import option

_SCHEMES = (("time",), ("lower", "upper"), ("start", "end"))
_ABOUT_EVENTS = re.compile(r"censor|\bcens\b|suspen|surviv|\bstatus|\bfailed|\bfailures\b|\bevent")
_ABOUT_COUNTS = re.compile(r"\b(count|qty|quantity)\b|^(number|num|units)$|^(number|no|num) of\b")
# A column with no more distinct values than this is a flag, not a measurement.
_FLAG_VALUES = 2


def assign_roles(table: Table, options: Options) -> tuple[dict[str, Column], list[Column]]:
    """The columns by role, and those that have no role and were not said to have none."""
    given = dict(options.columns)
    if given.get("time") == "all" and table.row_word == "item":
        given["time"] = 1
    roles = {role: _find(table, role, name) for role, name in given.items()}
    taken = [*roles.values(), *(_find(table, "ignore", name) for name in options.ignore)]
    if twice := [column for column in taken if taken.count(column) > 1]:
        raise DataError(f"The {twice[0].label} is named by two options; it can have one role.")
    if "event" in roles and "censored" in roles:
        raise DataError(f"Give {option('event')} or {option('censored')}, not both.")

    free = [column for column in table.columns if column not in taken]
    found: dict[str | None, list[Column]] = defaultdict(list)
    for column in free:
        found[_likely_role(column)].append(column)
    _assign_lifetimes(roles, found, [column for column in free if column.sample], table)
    found["event"] = [column for column in found["event"] if column not in roles.values()]
    if "event" not in roles and "censored" not in roles:
        _assign_event(roles, found, options)
    for role in ("entry", "weight"):
        if role not in roles and found[role]:
            roles[role] = _only(found[role], role)
    unused = [column for column in free if column not in roles.values()]
    if "event" not in roles and "censored" not in roles:
        plain = [column for column in unused if speaks_for_itself(column)]
        if len(plain) == 1:
            roles["event"] = plain[0]
            unused.remove(plain[0])
            table.notes.append(f"The {plain[0].label} was taken as the event for its values.")
    return roles, unused


def _names(columns: list[Column]) -> str:
    return quoted_list(column.name for column in columns)


def _find(table: Table, role: str, name: Any) -> Column:
    for same in (lambda text: text == str(name), lambda text: folded(text) == folded(name)):
        if hits := [column for column in table.columns if same(column.name)]:
            return _only(hits, role)
    if str(name).isdecimal() and 1 <= int(name) <= len(table.columns):
        return table.columns[int(name) - 1]
    raise DataError(
        f"{option(role, name)} names no column. The columns are {_names(table.columns)}."
    )


def _likely_role(column: Column) -> str | None:
    role = role_of(column.name)
    if role in ("time", "time?", "entry", "event") and holds_dates(column):
        if role == "entry":
            return "start"
        return "end" if re.search("fail|death|died|event|exit|remov", words(column.name)) else None
    if role == "event?":
        # A "state" or "result" of 1 may as well mean working, and a "type" may be F or C.
        name, kind = words(column.name), flag_kind(column.sample)
        if name in ("observed", "delta", "e"):
            return role if kind in ("words", "binary") else None
        return role if kind == "words" and column.sample not in (["C"], ["S"]) else None
    return role


def _only(candidates: list[Column], role: str) -> Column:
    if len(candidates) > 1:
        raise DataError(
            f"The {role} may be in any of the columns {_names(candidates)}. "
            f"Choose one, such as {option(role, candidates[0].name)}."
        )
    return candidates[0]


def _assign_lifetimes(
    roles: dict[str, Column], found: dict[Any, list[Column]], free: list[Column], table: Table
) -> None:
    asked = [scheme for scheme in _SCHEMES if not roles.keys().isdisjoint(scheme)]
    if len(asked) > 1:
        raise DataError(
            f"Give one of: {option('time')}; {option('lower')} with {option('upper')}; "
            f"{option('start')} with {option('end')}."
        )
    if not asked:
        asked = [scheme for scheme in _SCHEMES if all(found[role] for role in scheme)]
        if asked[:2] == list(_SCHEMES[:2]):
            time, lower, upper = (found[role][0].name for role in ("time", "lower", "upper"))
            raise DataError(
                f"The lifetimes may be times or intervals. Give {option('time', time)}, or "
                f"{option('lower', lower)} with {option('upper', upper)}."
            )
        if asked == [("start", "end")] and not holds_dates(found["start"][0]):
            start, end = found["start"][0].name, found["end"][0].name
            raise DataError(
                f"The columns {quoted_list([start, end])} do not hold dates. For their difference, "
                f"give {option('start', start)}; for ages at entry and exit, "
                f"{option('entry', start)} with {option('time', end)}; for the ends of an "
                f"interval, {option('lower', start)} with {option('upper', end)}."
            )
        if asked == [("time",)] and re.fullmatch(UNITS, words(found["time"][0].name)):
            found["time"] += found["time?"]  # "miles" is no surer than the "age" beside it
        if asked[1:]:
            table.cautions.append(
                f"The columns {quoted(found['start'][0].name)} and "
                f"{quoted(found['end'][0].name)} also give lifetimes; "
                f"{option('start', found['start'][0].name)} uses those instead."
            )
    if not asked:
        roles["time"] = _time_for_want_of_a_name(found["time?"], free, table)
        return
    for role in asked[0]:
        if role not in roles:
            if not found[role]:
                raise DataError(f"No column is recognised as the {role}; give {option(role)}.")
            roles[role] = _only(found[role], role)


def _time_for_want_of_a_name(likely: list[Column], free: list[Column], table: Table) -> Column:
    if not likely and len(free) == 1 == sum(bool(column.sample) for column in table.columns):
        if table.named and re.search(r"\d", free[0].name):
            table.cautions.append(f"{quoted(free[0].name)} was read as a name, not as a lifetime.")
        return free[0]
    if not table.named:
        raise DataError(
            f"There are {len(table.columns)} columns and no names. Choose by number, such as "
            f"{option('time', 1)} with {option('event', 2)}. If every number is a lifetime, give "
            f"{option('time', 'all')}; if commas mark decimals, {option('decimal', ',')}; "
            f"if a line holds names, {option('header')}."
        )
    if not likely:
        raise DataError(
            f"No column is recognised as the time among {_names(table.columns)}. "
            f"Name it with {option('time')}, or the line of names with {option('header')}."
        )
    # An age or a month may well be a covariate, so it is taken only as the sole candidate.
    rivals = [
        column
        for column in free
        if column not in likely
        and not role_of(column.name)
        and re.search("time|life|dur|surv|hour|day|month|year", folded(column.name))
        and all(map(is_numeral, column.sample))
    ]
    time = _only(likely + rivals, "time")
    if any(_is_measurement(column) for column in free if column is not time):
        table.cautions.append(
            f"The {time.label} was taken as the lifetime; {option('time')} chooses another."
        )
    return time


def _is_measurement(column: Column) -> bool:
    return (
        not role_of(column.name)
        and len(column.sample) > _FLAG_VALUES
        and is_numeral(column.sample[0])
    )


def _assign_event(
    roles: dict[str, Column], found: dict[Any, list[Column]], options: Options
) -> None:
    candidates = [*found["event"], *found["censored"]] or found["event?"]
    if len(candidates) > 1:
        first = candidates[0]
        raise DataError(
            f"Failures may be marked in any of the columns {_names(candidates)}. "
            f"Choose one, such as {option(_event_role(first), first.name)}."
        )
    for column in candidates:
        # In many published data sets, a column of this name has 1 for a failure.
        doubtful = re.search(r"\b(cens|censor|censoring)\b", words(column.name))
        if doubtful and not options.failed and flag_kind(column.sample) == "binary":
            raise DataError(
                f"In {column.label}, 1 may mark a failure or a suspension. "
                f"Give {option('failed', 1)} or {option('failed', 0)}."
            )
        roles[_event_role(column)] = column


def _event_role(column: Column) -> str:
    return "censored" if role_of(column.name) == "censored" else "event"


def check_unused(table: Table, unused: list[Column], roles: dict[str, Column], told: bool) -> None:
    """Speak up for columns that look as if they had a role. ``told``: failures are known."""
    for column in filter(lambda column: column.sample, unused):
        name, kind, role = words(column.name), flag_kind(column.sample), role_of(column.name)
        if kind and len(column.values) > len(column.sample):
            kind = flag_kind(column.distinct()[0])
        keep = option("ignore", column.name)
        like_event = bool(
            role in ("event", "censored")
            or _ABOUT_EVENTS.search(name)
            or ("fail" in name and column.text.null_count)
        )
        numeric = is_numeral(column.sample[0])
        like_flag = kind in ("words", "binary") and (len(column.sample) > 1 or kind == "words")
        if not told and (like_event or like_flag):
            raise DataError(
                f"The {column.label} ({quoted_list(column.sample, 4)}) may say which units failed. "
                f"Give {option('event', column.name)} if it marks failures, "
                f"{option('censored', column.name)} if it marks suspensions, or {keep} if every "
                "row is a failure."
            )
        if (not told and kind) or (kind and like_event) or (kind == "words" and column.sample[1:]):
            doubt = (
                f"looks like an event flag, but was not used; give {option('event', column.name)}"
            )
        elif "weight" not in roles and _ABOUT_COUNTS.search(name) and numeric:
            doubt = f"may count units, but was not used; give {option('weight', column.name)}"
        elif role == "start" and "entry" not in roles and numeric:
            doubt = f"may hold entry times, but was not used; give {option('entry', column.name)}"
        elif role in ("lower", "upper") and "lower" not in roles and numeric:
            doubt = f"may bound intervals, but was not used; give {option(role, column.name)}"
        else:
            doubt = ""
        if doubt:
            table.cautions.append(f"The {column.label} {doubt} to use it, or {keep}.")
        units = {folded(cell) for cell in column.sample}
        if len(units) > 1 and all(re.fullmatch(f"{UNITS}|h", unit) for unit in units):
            table.cautions.append(
                f"The {column.label} names several units ({quoted_list(column.sample)}), but the "
                "times were read as they stand."
            )
        refuse_summary_row(table, column, told=not roles.keys().isdisjoint(["event", "censored"]))
