"""Which column says whether each unit failed, at the time that was chosen."""

from __future__ import annotations

import numpy as np

from bayeslife.readers.candidates import (
    SAME_ENDPOINT,
    SAME_STEM,
    Roles,
    affinity,
    glimpses,
    is_endpoint_flag,
    is_time_like,
    with_role,
)
from bayeslife.readers.events import LEFT_CENSORED, event_role, refuse_two_ways, understood
from bayeslife.readers.names import endpoint, role_of, says, stem, words
from bayeslife.readers.numerals import glance, is_missing, is_numeric
from bayeslife.readers.options import Options, quoted
from bayeslife.readers.questions import Choice, Question, question
from bayeslife.readers.table import Column, Table
from bayeslife.readers.vocabulary import (
    Fate,
    censoring_types,
    code,
    fate_in_words,
    flag_kind,
    is_doubtful,
    is_suspension,
)
from bayeslife.spelling import option

# These may be the result of any check, or the state of any thing.
_WEAK_WORDS = {"ok", "pass", "passed", "active", "operating", "defect"}


def assign_event(roles: Roles, free: list[Column], table: Table, options: Options) -> None:
    bounded = "lower" in roles
    named = with_role(free, "event", "censored")
    time = roles.get("time") or roles.get("lower") or roles["end"]
    is_telling = role_of(time.name) != "time" or " " in words(time.name)
    flags = [
        column
        for column in free
        if is_endpoint_flag(column)
        or (is_telling and _is_binary(column) and affinity(time, column))
    ]
    other_times = [column for column in free if is_time_like(column)]
    candidates = _of_this_time(time, named, flags, other_times)

    spoken = [column for column in free if _speaks_for_itself(column, bounded)]
    if not any(understood(column, bounded) is not None for column in candidates):
        hinted = [column for column in with_role(free, "event?") if _fits_a_vague_name(column)]
        if candidates:
            candidates = list(dict.fromkeys(candidates + spoken))
        else:
            candidates = list(dict.fromkeys(hinted + spoken))
        if options.failed:
            modes = with_role(free, "mode")
            candidates = _holding(candidates + modes, options) or candidates
    elif not options.failed:  # a type of censoring tells more than a status does
        candidates += [c for c in spoken if c not in candidates and censoring_types(c.levels)]
    for column in free:
        if says(column.name, LEFT_CENSORED) and _is_binary(column):
            candidates = _with_left_flag(column, candidates)
    if bounded and not options.failed:
        candidates = [column for column in candidates if not _repeats_the_ends(column, roles)]
    if not candidates:
        return
    column = _agreed(candidates, bounded, options)
    if not options.failed:
        refuse_two_ways(column)
    roles[event_role(column)] = column
    if column in spoken and column not in named:
        table.notes.append(f"The {column.label} was taken as the event for its values.")
    for rival in flags if endpoint(column.name) and not stem(time.name) else ():
        is_spare = not any(affinity(other, rival) for other in other_times)
        if endpoint(rival.name) not in ("", endpoint(column.name)) and is_spare:
            table.cautions.append(
                f"The times were taken to end in {quoted(column.name)}; if they end in "
                f"{quoted(rival.name)}, give {option('event', rival.name)}."
            )


def _is_binary(column: Column) -> bool:
    return flag_kind(column.levels) == "binary"


def _with_left_flag(flag: Column, statuses: list[Column]) -> list[Column]:
    """A flag of left censoring gives the fates by itself, but cannot be joined to a status."""
    if others := [column for column in statuses if column is not flag]:
        raise question(
            f"Both {flag.glimpse} and {glimpses(others)} say how rows are censored.",
            [Choice({"ignore": flag.name}, "if no row is left-censored")],
            "Write Left, Exact and Right in one column, or give "
            f"{option('ignore', flag.name)} if no row is left-censored.",
        )
    return [flag]


def _repeats_the_ends(column: Column, roles: Roles) -> bool:
    """Whether codes, as R's 0 to 3, say only what the ends of the intervals show already."""
    lower, upper = glance(roles["lower"]), glance(roles["upper"])
    if lower is None or upper is None or not is_numeric(column) or _is_binary(column):
        return False
    levels, rows = column.distinct()
    is_one = np.array([*(code(level) == "1" for level in levels), False])[rows]
    return _follows(column, np.isfinite(upper)) and bool(is_one[lower == upper].all())


def _of_this_time(
    time: Column, named: list[Column], flags: list[Column], other_times: list[Column]
) -> list[Column]:
    """The columns that are named as events, without those that belong to another time."""
    if not (flags or other_times) and role_of(time.name) == "time":
        return named
    closest = max((affinity(time, flag) for flag in flags), default=0)
    own = [flag for flag in flags if closest and affinity(time, flag) == closest]
    of_endpoints = [flag for flag in flags if endpoint(flag.name)]
    every = list(dict.fromkeys(own + named + of_endpoints))
    # Death ends progression-free survival too, so a flag of progression alone may not do.
    with_death = endpoint(time.name) != "death" and "death" in (endpoint(c.name) for c in flags)
    is_sure = closest == SAME_STEM or (closest == SAME_ENDPOINT and not with_death)
    if is_sure and (all(map(is_endpoint_flag, own)) or not named):
        return own
    is_specific = endpoint(time.name) or closest
    is_time_to_another = stem(time.name) and says(time.name, "to")

    def is_claimed(event: Column) -> bool:
        if (is_specific or is_time_to_another) and endpoint(event.name):
            return True
        least = 1 if closest else SAME_ENDPOINT
        for other in other_times:
            if affinity(other, event) >= least and not says(other.name, "year|age"):
                return True
            is_rival = role_of(other.name) == "time" or endpoint(other.name)
            is_alone = not any(affinity(other, flag) for flag in flags)
            if is_specific and not stem(event.name) and is_rival and is_alone:
                return True
        return False

    left = [column for column in named if not is_claimed(column)]
    if not left and not closest:
        left = [column for column in of_endpoints if not is_claimed(column)]
        if left and not any(map(_is_plainly_an_event, left)):
            return []
    if left or not every:
        return left
    reason = f"its name fits {quoted(time.name)}" if len(own) == 1 else ""
    raise _which_column(
        f"The event at the time in {quoted(time.name)} may be in {glimpses(every)}, or those may "
        "belong to other times.",
        every,
        own[0] if reason else None,
        reason,
    )


def _is_plainly_an_event(flag: Column) -> bool:
    """Without a time of its own, "os" may be a system and "default" a setting."""
    is_named = len(words(flag.name)) > len("prog") and words(flag.name) not in (
        "default",
        "overall",
    )
    return is_named and understood(flag, bounded=False) is not None


def _which_column(doubt: str, columns: list[Column], likely: Column | None, why: str) -> Question:
    choices = [Choice({event_role(c): c.name}, reason=why * (c is likely)) for c in columns]
    if len(columns) == 1:
        choices.append(Choice({"event": ...}, "with another column"))
    return question(
        doubt, choices, if_many=f"Choose one with {option('event')} or {option('censored')}."
    )


def _fits_a_vague_name(column: Column) -> bool:
    # A "state" or "result" of 1 may as well mean working, and a "type" may be F or C.
    kind = flag_kind(column.levels)
    if words(column.name) in ("observed", "delta", "e", "fracture", "fractured", "ruptured"):
        return kind in ("words", "binary")
    # As one kind among others, "running" may be a sport and "suspension" a spring.
    is_kind = words(column.name) in ("type", "tipo", "category", "condition")
    marks = [x for x in column.levels if not (is_kind and code(x) in ("running", "suspension"))]
    if any(map(is_suspension, marks)):
        return True
    return kind == "words" and column.levels not in (["C"], ["S"])


def _speaks_for_itself(column: Column, bounded: bool) -> bool:
    """Whether the values say which units failed, whatever the column is called."""
    if column.is_typed_number or is_numeric(column):
        return False
    if role_of(column.name) == "mode":
        read = understood(column, bounded)
        return read is not None and not read.all() and flag_kind(column.levels) != "binary"
    levels = [level for level in column.levels if not is_missing(level)]
    codes = set(map(code, levels))
    if censoring_types(levels):
        if codes & {"exact", "interval"} and len(codes) > 1:
            return True
        if codes <= set("lire"):
            return bounded and "i" in codes and len(codes) > 1
        if codes <= {"left", "right"}:
            return says(column.name, r"cens\w*")
        if codes & {"left", "right"} or any("censor" in text for text in codes):
            return not codes & set("fsc")
    fates = set(map(fate_in_words, levels))
    # Pass or fail may be the result of any check, F or C a scale, and a lone F a sex.
    return (
        fates <= {Fate.FAILED, Fate.RUNNING}
        and Fate.FAILED in fates
        and not codes & _WEAK_WORDS
        and (codes == {"f", "s"} or not codes <= {"f", "s", "c"})
    )


def _holding(columns: list[Column], options: Options) -> list[Column]:
    wanted = set(map(code, map(str, options.failed)))
    return [c for c in dict.fromkeys(columns) if wanted & set(map(code, c.levels or c.sample))]


def _agreed(candidates: list[Column], bounded: bool, options: Options) -> Column:
    """The most telling of several columns that say the same, or a question if they differ."""
    if options.failed and candidates[1:]:
        candidates = _holding(candidates, options) or candidates
    if len(candidates) == 1:
        return candidates[0]
    fates = {c: found for c in candidates if (found := understood(c, bounded)) is not None}
    if fates and not options.failed:
        best = max(fates, key=lambda c: (fates[c].max(), role_of(c.name) == "event", c.name))
        failed = fates[best] > Fate.RUNNING
        if all(
            np.array_equal(fates[column] > Fate.RUNNING, failed)
            if column in fates
            else _follows(column, failed) or _is_about_something_else(column)
            for column in candidates
        ):
            return best
    doubt = f"Failures may be marked in any of the columns {glimpses(candidates)}."
    sides = {event_role(column): column.name for column in candidates if is_numeric(column)}
    if len(sides) == len(candidates) == 2:
        choices = [Choice({role: name}, "if it alone says") for role, name in sides.items()]
        raise question(doubt, [*choices, Choice(sides, "if they count the units of each row")])
    raise _which_column(doubt, candidates, None, "")


def _follows(column: Column, failed: np.ndarray) -> bool:
    """Whether no value of a column occurs both in a failure and in a suspension."""
    rows = column.distinct()[1]
    return 0 < failed.mean() < 1 and not np.intersect1d(rows[failed], rows[~failed]).size


def _is_about_something_else(column: Column) -> bool:
    """Whether a "status" is that of a work order or the like, with no word of failure in it."""
    return not is_numeric(column) and not any(
        fate_in_words(level) is not None or is_doubtful(level) or endpoint(level) or len(level) < 3
        for level in column.sample
    )
