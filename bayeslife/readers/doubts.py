"""Columns that were given no role, but look as if they had one."""

from __future__ import annotations

import re
import unicodedata

import numpy as np
import pyarrow.compute as pc

from bayeslife.readers.candidates import Roles, glimpses, is_time_like, likely_role
from bayeslife.readers.counts import numbers_in
from bayeslife.readers.dates import holds_dates
from bayeslife.readers.events import REMARKS, is_free_text, likely_failures, understood
from bayeslife.readers.footer import refuse_summary_row
from bayeslife.readers.names import endpoint, role_of, says, speaks_of_time, tally_of, words
from bayeslife.readers.numerals import is_missing, is_numeric
from bayeslife.readers.options import quoted_list
from bayeslife.readers.questions import Choice, Question, question
from bayeslife.readers.table import Column, Table
from bayeslife.readers.tallies import not_all_counted
from bayeslife.readers.units import cell_unit
from bayeslife.readers.vocabulary import (
    TAKEN_OUT,
    censoring_types,
    code,
    flag_kind,
    is_doubtful,
    mentions_running,
)
from bayeslife.spelling import option

_ABOUT_EVENTS = re.compile(r"censor|\bcens\b|suspen|surviv|\bstatus|\bfailed|\bfailures\b|\bevent")
_ABOUT_COUNTS = re.compile(r"\b(count|qty|quantity)\b|^(number|num|units)$|^(number|no|num) of\b")
# Whatever their codes, columns of these names sort the units into groups.
_GROUPS = (
    "sex|gender|male|female|treatment|treat|treated|trt|rx|arm|drug|smoker|smoking|marital|supplier|"
    "vendor|manufacturer|batch|lot|plant|site|design|material|side|eye|hand|position|wheel|knee|hip"
)
_FAULTS = (
    "faults?|defects?|damage|symptoms?|problems?|removal|fehler|schaden|defaut|avarie|defecto|averia|"
    "defeito|avaria|difetto|danno|motivo|grund"
)
_AT_ENTRY = r"in|start\w*|begin\w*|from|entry|enter\w*|enrol\w*|baseline|recruit\w*|admission"
_AT_EXIT = "age|out|exit|stop|end"
_OF_AN_EVENT = r"to|until|death|removal|\w+time\d?"
_KINDS = ("type", "tipo", "category", "condition", "e")
_UNIT_COLUMNS = r"(?:time )?(?:units?|uom|avalu|einheit|unite|unidade?|unita)(?: of \w+)?"
# Free text is searched in this many distinct cells, once their numbers are set aside.
_MOST_REMARKS = 20_000


def ask_about_suspensions(
    unused: list[Column], times: np.ndarray | None, weight: np.ndarray
) -> None:
    """Before every row is taken as a failure, look for a column that may say otherwise."""
    suspects = [c for c in unused if _may_mark_suspensions(c) or _marks_the_end(c, times, weight)]
    if suspects:
        raise _are_all_failures(suspects)
    for column in unused:
        if tally_of(column.name) == "exposed" and np.nanmax(numbers_in(column)) > weight.sum():
            raise not_all_counted(column)


def _is_unreadable_flag(column: Column) -> bool:
    """Whether two values, under a name in another script, could mean anything."""
    is_latin = all(x.isascii() or "LATIN" in unicodedata.name(x, "") for x in words(column.name))
    return not is_latin and len(column.levels) == 2 and not is_numeric(column)


def _may_mark_suspensions(column: Column) -> bool:
    name, role, kind = words(column.name), role_of(column.name), flag_kind(column.levels)
    if says(column.name, _GROUPS) and kind != "words":
        return False
    if _is_named_like_an_event(column) or kind == "words":
        return True
    if _is_time_of_some(column) or _is_unreadable_flag(column):
        return True
    if kind == "binary":
        return len(column.levels) > 1
    if role == "event?" and name not in _KINDS and 1 < len(column.levels) < len(column.values):
        return not is_numeric(column) or bool(kind)
    if kind and (len(name) == 1 or says(name, "code|flag|tag|ind|indicator")):
        return True
    texts = [] if is_numeric(column) else _texts(column)
    if role == "mode" or says(name, _FAULTS):
        codes = set(map(code, column.sample))
        gaps = column.text.null_count or any(map(is_missing, texts or column.levels))
        is_label = role == "mode" or not is_numeric(column)
        has_none = gaps or codes & {"0", "s"} or ("right" in codes and "left" not in codes)
        return bool(is_label and has_none) or any(map(is_doubtful, texts))
    if says(name, REMARKS):
        return any(map(is_doubtful, texts))
    is_taken_out = (is_doubtful(text) for text in texts if says(text, TAKEN_OUT))
    return _may_be_types(column) or any(map(mentions_running, texts)) or any(is_taken_out)


def _is_time_of_some(column: Column) -> bool:
    """Whether only some rows have this time or date, as if only they had come to an event."""
    is_end = likely_role(column) == "end" and holds_dates(column)
    has_gaps = column.text.null_count or any(map(is_missing, column.sample))
    return bool(has_gaps) and (is_end or (is_time_like(column) and says(column.name, _OF_AN_EVENT)))


def _may_be_types(column: Column) -> bool:
    return len(set(censoring_types(column.levels) or ())) > 1 and not says(column.name, _GROUPS)


def ask_about_types(unused: list[Column]) -> None:
    """An interval whose ends are equal is an exact time, unless a column says that it is not."""
    if suspects := list(filter(_may_be_types, unused)):
        raise _are_all_failures(suspects)


def _is_named_like_an_event(column: Column) -> bool:
    name = words(column.name)
    return bool(
        role_of(column.name) in ("event", "censored")
        or _ABOUT_EVENTS.search(name)
        or ("fail" in name and column.text.null_count)
    )


def _texts(column: Column) -> list[str]:
    """The distinct cells; where there are many, those that differ by more than their numbers."""
    if column.levels or not column.sample:
        return column.levels
    shapes = pc.unique(pc.replace_substring_regex(column.text, r"\d+", "9")).drop_null()
    return shapes[:_MOST_REMARKS].to_pylist()


def _marks_the_end(column: Column, times: np.ndarray | None, weight: np.ndarray) -> bool:
    """Whether one value, in any language, belongs to just the units that share the longest time."""
    if times is None or not column.levels or (is_numeric(column) and not flag_kind(column.levels)):
        return False
    last = times == times.max()
    if last.all() or weight[last].sum() < 2:
        return False
    rows = column.distinct()[1]
    return len(np.unique(rows)) < len(rows) and np.array_equal(rows == rows[last][0], last)


def _are_all_failures(suspects: list[Column]) -> Question:
    choices = []
    for column in suspects:
        name, texts = column.name, _texts(column)
        is_prose = is_free_text(column) or role_of(name) is None
        all_run = bool(texts) and all(map(mentions_running, texts))
        is_marked = all_run or (is_prose and not flag_kind(texts))
        running = list(filter(is_doubtful, texts)) if is_marked else []
        if running:
            choices.append(
                Choice({"censored": name}, f"if {quoted_list(running, 3)} had not failed")
            )
        if flag_kind(column.levels) == "binary":
            choices.append(Choice({"event": name}, "if it marks failures"))
            choices.append(Choice({"censored": name}, "if it marks suspensions"))
        elif all_run or _is_time_of_some(column):
            continue  # no option makes a flag of it
        elif _may_be_types(column):
            choices.append(Choice({"event": name}, "if it gives types of censoring"))
        elif (
            role_of(name) == "mode" and (modes := likely_failures(column.levels)) and not modes[8:]
        ):
            choices.append(
                Choice({"event": name, "failed": modes}, "if the other rows are suspensions")
            )
        else:
            choices.append(Choice({"event": name}, "if some of its values mark the failures"))
    names = [column.name for column in suspects]
    keep = Choice({"ignore": names if names[1:] else names[0]}, "if every row is a failure")
    advice = (
        f"Name one with {option('event')} if it marks failures, or with {option('censored')} if it "
        f"marks suspensions; or give {keep.spelt} {keep.when}."
    )
    doubt = f"The column{'s' * bool(names[1:])} {glimpses(suspects)} may say which units failed."
    if not choices:
        advice = f"Add a column that says so, or give {keep.spelt} {keep.when}."
    return question(doubt, [*choices, keep], advice * bool(names[2:] or not choices))


def check_unused(
    table: Table, unused: list[Column], roles: Roles, failed: np.ndarray | None
) -> None:
    """Speak up for columns that look as if they had a role. ``failed``: if a column says so."""
    told = failed is not None
    if not told and "time" in roles:
        _caution_of_unknown_words(table, unused, roles["time"])
    for column in unused:
        name, kind, role = words(column.name), flag_kind(column.levels), role_of(column.name)
        numeric = is_numeric(column)
        is_flag = (
            kind
            and role != "mode"
            and (
                (not told and not says(name, _GROUPS))
                or role in ("event", "censored")
                or (kind == "words" and column.levels[1:])
            )
        )
        if (
            is_flag and failed is not None
        ):  # one that agrees, or is of another endpoint, is no surprise
            fates = understood(column, bounded=False)
            is_flag = not endpoint(name) and not (
                fates is not None and np.array_equal(fates > 0, failed)
            )
        if says(name, REMARKS) and not told and not numeric and column.text.null_count:
            table.cautions.append(
                f"No remark in {column.label} was taken to tell of a suspension. If some do, name "
                f"it with {option('event')} and the failures with {option('failed')}."
            )
        if is_flag:
            use = "event", "looks like an event flag"
        elif "weight" not in roles and _ABOUT_COUNTS.search(name) and numeric:
            use = "weight", "may count units"
        elif "entry" not in roles and numeric and (role == "start" or _precedes(column, roles)):
            use = "entry", "may hold entry times"
        elif role in ("lower", "upper") and "lower" not in roles and numeric:
            use = role, "may bound intervals"
        elif role == "cutoff" and "cutoff" not in roles and numeric:
            use = "cutoff", "may hold the times of right truncation"
        else:
            use = "", ""
        if use[0]:
            table.cautions.append(
                f"The {column.label} {use[1]}, but was not used; give "
                f"{option(use[0], column.name)} to use it, or {option('ignore', column.name)}."
            )
        refuse_summary_row(table, column, told=not roles.keys().isdisjoint(["event", "censored"]))


def _precedes(column: Column, roles: Roles) -> bool:
    """Whether a column is named as the first of two ages, and is never past the second."""
    time = roles.get("time")
    if not (time and says(column.name, _AT_ENTRY) and says(time.name, _AT_EXIT)):
        return False
    return bool((numbers_in(column) <= numbers_in(time)).all())


def _caution_of_unknown_words(table: Table, unused: list[Column], time: Column) -> None:
    """Where not even the time's name is understood, neither would that of a status be."""
    if role_of(time.name) or speaks_of_time(time.name):
        return
    for column in unused:
        if len(column.levels) == 2 and not (is_numeric(column) or says(column.name, _GROUPS)):
            table.cautions.append(
                f"Every row was read as a failure. If the column {column.glimpse} says which units "
                f"failed, give {option('event', column.name)} and {option('failed')}."
            )


def unit_in_a_column(unused: list[Column], table: Table) -> str:
    """The unit of time that a column gives for every row. Several are refused, or cautioned of."""
    for column in unused:
        units = {cell_unit(level) for level in column.levels[:8]}
        if not units or "" in units:
            continue
        is_named = re.fullmatch(_UNIT_COLUMNS, words(column.name))
        if len(units) == 1 and is_named:
            return units.pop()
        doubt = f"The {column.label} names several units ({quoted_list(column.levels)})"
        if len(units) > 1 and is_named:
            choices = [Choice({"where": {column.name: level}}) for level in column.levels]
            keep = Choice({"ignore": column.name}, "to read the times as they stand")
            advice = f"Convert the times to one, choose one with {option('where')}, or give "
            raise question(f"{doubt}.", [*choices, keep], f"{advice}{keep.spelt} {keep.when}.")
        if len(units) > 1:
            table.cautions.append(f"{doubt}, but the times were read as they stand.")
    return ""
