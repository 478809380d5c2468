"""Rows that count their failures in one column, and perhaps their suspensions in another."""

from __future__ import annotations

import numpy as np

from bayeslife.data.checks import non_negative, refuse_first
from bayeslife.errors import DataError
from bayeslife.readers.candidates import (
    Roles,
    glimpses,
    with_role,
)
from bayeslife.readers.counts import are_counts, numbers_in
from bayeslife.readers.names import role_of, says, tally_of, words
from bayeslife.readers.numerals import is_numeric, read_numbers
from bayeslife.readers.options import Options
from bayeslife.readers.questions import Choice, Question, question
from bayeslife.readers.table import Column, Table
from bayeslife.spelling import option


def assign_tallies(roles: Roles, free: list[Column], table: Table) -> None:
    """Numbers of failures and suspensions, which would otherwise pass for flags or covariates."""
    named = [column for column in free if words(column.name) != "event" and is_numeric(column)]
    failures, suspensions, exposed = (
        [column for column in named if tally_of(column.name) == kind and are_counts(column)]
        for kind in ("failed", "suspended", "exposed")
    )
    beyond = [column for column in failures + suspensions if _is_beyond_a_flag(column)]
    if len(failures) == len(suspensions) == 1 and (beyond or _overlap(failures + suspensions)):
        roles.update(event=failures[0], censored=suspensions[0])
        if says(suspensions[0].name, r"surviv\w+") and (numbers_in(suspensions[0]) > 0).sum() > 1:
            both = Choice({role: roles[role].name for role in ("event", "censored")})
            raise question(
                f"The column {suspensions[0].glimpse} may count the same units again in each row.",
                [both._replace(when="if each row has units of its own")],
                "Count each survivor once, at the last age at which it was seen; or give "
                f"{both.spelt} if that is so already.",
            )
        total = sum(np.nansum(numbers_in(column)) for column in failures + suspensions)
        if exposed and np.nanmax(numbers_in(exposed[0])) > total:
            raise not_all_counted(exposed[0])
        return
    statuses = [c for c in with_role(free, "event", "censored") if c not in beyond]
    if not statuses and not beyond:
        _ask_about_letters(free)
    if statuses or not beyond:
        return
    column = beyond[0]
    if exposed:
        raise not_all_counted(exposed[0])
    if column in suspensions or beyond[1:]:
        if role_of(column.name) and not beyond[1:]:
            return  # its codes are asked about as those of any other status
        raise question(
            f"The numbers in {glimpses(beyond)} may count failures or suspensions.",
            [
                Choice({"event": ..., "censored": ...}, "with the columns that count each"),
                Choice({"ignore": [one.name for one in beyond]}, "if every row is one failure"),
            ],
        )
    if "weight" in roles or with_role(free, "weight"):
        return
    if "lower" not in roles:
        choices = [Choice({"weight": column.name}, "if it counts the failures at each time")]
        if role_of(column.name):
            choices.append(Choice({"event": column.name}, "if it holds codes"))
        choices.append(Choice({"ignore": column.name}, "if every row is one failure"))
        raise question(f"The column {column.glimpse} may count failures.", choices)
    if not role_of(column.name) or says(column.name, "failures"):
        roles["weight"] = column


def _ask_about_letters(free: list[Column]) -> None:
    """Textbooks write d for the deaths of a life table, c or w for withdrawals, and n at risk."""
    named = {words(c.name): c for c in free if len(words(c.name)) == 1 and are_counts(c)}
    lost = named.get("c") or named.get("w")
    if "d" in named and lost and np.nanmax(numbers_in(named["d"])) > 1:
        both = [named["d"].name, lost.name]
        raise question(
            f"The numbers in {glimpses([named['d'], lost])} may count failures and suspensions.",
            [
                Choice({"event": both[0], "censored": both[1]}, "if they do"),
                Choice({"ignore": both}, "if not"),
            ],
        )


def not_all_counted(exposed: Column) -> Question:
    return question(
        f"The column {exposed.glimpse} counts units that the other columns do not account for.",
        [Choice({"ignore": exposed.name}, "if it is about something else")],
        "Give the units that did not fail rows or a column of their own, at the age when they were "
        f"last seen; or give {option('ignore', exposed.name)}.",
    )


def _is_beyond_a_flag(column: Column) -> bool:
    """Whether whole numbers are too large for a flag; one called "event" may hold codes."""
    name = words(column.name)
    if name in ("cens", "censor"):
        return False
    return bool(np.nanmax(numbers_in(column)) > (2 if _is_flag_name(column) else 1))


def _is_flag_name(column: Column) -> bool:
    return bool(role_of(column.name)) and not words(column.name).endswith("s")


def _overlap(columns: list[Column]) -> bool:
    """Whether two columns are no flag and its opposite, though they look as if they counted."""
    total = sum(np.nan_to_num(numbers_in(column)) for column in columns)
    is_named = not any(map(_is_flag_name, columns))
    is_pair = {words(c.name) for c in columns} <= {"failed", "suspended", "censored", "survived"}
    return is_named or (is_pair and bool(np.any(total > 1)))


def split_tallies(roles: Roles, table: Table, options: Options) -> tuple[np.ndarray, ...]:
    """For each row's failures and for its suspensions: the row, whether failed, and how many."""
    if options.failed or "weight" in roles:
        given = option("failed" if options.failed else "weight")
        raise DataError(f"{given} does not apply where two columns count failures and suspensions.")
    columns = roles["event"], roles["censored"]
    if not all(map(is_numeric, columns)):
        raise DataError(
            f"Give {option('event')} or {option('censored')}; both only if they count the failures "
            "and the suspensions of each row."
        )
    read = (np.nan_to_num(read_numbers(column, table, options.decimal)) for column in columns)
    counts = np.column_stack([non_negative(one, "the count", None, table.place) for one in read])
    refuse_first(
        (np.modf(counts)[0] > 0).any(axis=1),
        table.place,
        lambda _: "a count is not a whole number.",
    )
    if "upper" in roles:
        refuse_first(
            (counts[:, 1] > 0) & np.isfinite(read_numbers(roles["upper"], table, options.decimal)),
            table.place,
            lambda _: (
                f"{columns[1].label} counts suspensions within an interval. Give them a row of "
                "their own, with the age at which they were last seen and no upper end."
            ),
        )
    kept = counts > 0
    kept[:, 1] |= ~kept[:, 0]  # a row with neither stays, and counts for nothing
    rows, sides = np.nonzero(kept)
    return rows, sides == 0, counts[kept]
