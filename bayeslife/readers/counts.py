"""Columns that count units: one for each row, or one of failures and one of suspensions."""

from __future__ import annotations

import numpy as np

from bayeslife.data.checks import non_negative, refuse_first
from bayeslife.errors import DataError
from bayeslife.readers.candidates import (
    Roles,
    glimpses,
    has_repeats,
    has_stages,
    is_clinical,
    is_row_number,
    only,
    with_role,
)
from bayeslife.readers.names import is_identifier, role_of, says, tally_of, words
from bayeslife.readers.numerals import glance, is_numeric, read_numbers
from bayeslife.readers.options import Options
from bayeslife.readers.questions import Choice, Question, question
from bayeslife.readers.table import Column, Table
from bayeslife.spelling import option

# Counts of units nearly always include one below this.
_SMALL_COUNT = 20
# In fewer rows than this, counts may be 1, 2, 3 and so on by chance.
_FEW_ROWS = 6
_HIGHEST_STAGE = 3
_MAY_BE_MEASURED = ("weight", "weights", "wt", "frequency", "freq")
_VAGUE = (
    "number",
    "num",
    "no",
    "nb",
    "nombre",
    "numero",
    "units",
    "items",
    "cases",
    "observations",
)


def assign_tallies(roles: Roles, free: list[Column], table: Table) -> None:
    """Numbers of failures and suspensions, which would otherwise pass for flags or covariates."""
    failures, suspensions, exposed = (
        [column for column in free if tally_of(column.name) == kind and _are_counts(column)]
        for kind in ("failed", "suspended", "exposed")
    )
    beyond = [column for column in failures + suspensions if _is_beyond_a_flag(column)]
    if len(failures) == len(suspensions) == 1 and (beyond or _overlap(failures + suspensions)):
        roles.update(event=failures[0], censored=suspensions[0])
        total = sum(np.nansum(_numbers(column)) for column in failures + suspensions)
        if exposed and np.nanmax(_numbers(exposed[0])) > total:
            raise _not_all_counted(exposed[0])
        return
    statuses = [c for c in with_role(free, "event", "censored") if c not in beyond]
    if statuses or not beyond:
        return
    column = beyond[0]
    if exposed:
        raise _not_all_counted(exposed[0])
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


def _not_all_counted(exposed: Column) -> Question:
    return question(
        f"The column {exposed.glimpse} counts units that the other columns do not account for.",
        [Choice({"ignore": exposed.name}, "if it is about something else")],
        "Give the units that did not fail rows or a column of their own, at the age when they were "
        f"last seen; or give {option('ignore', exposed.name)}.",
    )


def _numbers(column: Column) -> np.ndarray:
    numbers = glance(column)
    return np.full(len(column.values), -1.0) if numbers is None else numbers


def _are_counts(column: Column) -> bool:
    numbers = np.nan_to_num(_numbers(column))
    return bool((numbers >= 0).all() and (numbers == np.floor(numbers)).all())


def _is_beyond_a_flag(column: Column) -> bool:
    """Whether whole numbers are too large for a flag; one called "event" may hold codes."""
    name = words(column.name)
    if name in ("event", "cens", "censor"):
        return False
    return bool(np.nanmax(_numbers(column)) > (2 if _is_flag_name(column) else 1))


def _is_flag_name(column: Column) -> bool:
    return bool(role_of(column.name)) and not words(column.name).endswith("s")


def _overlap(columns: list[Column]) -> bool:
    """Whether two columns are no flag and its opposite, though they look as if they counted."""
    total = sum(np.nan_to_num(_numbers(column)) for column in columns)
    is_named = not any(map(_is_flag_name, columns))
    is_pair = {words(c.name) for c in columns} <= {"failed", "suspended", "censored", "survived"}
    return is_named or (is_pair and bool(np.any(total > 1)))


def assign_weight(roles: Roles, free: list[Column], table: Table) -> None:
    """The column that counts the units of each row, if there is one."""
    has_ids = any(is_identifier(column.name) and not has_repeats(column) for column in free)
    sure: list[Column] = []
    unsure: list[Column] = []
    for column in free:
        name, role = words(column.name), role_of(column.name)
        if name == "n" or name in _MAY_BE_MEASURED:
            verdict = _counts_units(column, has_ids, table, len(free) == 1 and _is_saved(roles))
        elif role == "weight":
            verdict = True
        elif role == "weight?" and is_numeric(column):
            verdict = None if has_ids or not _are_counts(column) else True
        elif name in _VAGUE or tally_of(column.name) == "failed":
            verdict = None if _may_count(column, has_ids, table) else False
        else:
            continue
        if verdict is False and role == "weight":
            table.notes.append(
                f"The {column.label} was not taken to count units; {option('weight')} can name it."
            )
        if verdict is not False:
            (sure if verdict else unsure).append(column)
    if sure:
        roles["weight"] = only(sure, "weight")
    elif unsure:
        names = [column.name for column in unsure]
        raise question(
            f"The numbers in {glimpses(unsure)} may count the units of each row, or may be a "
            "measurement, a code or the like.",
            [Choice({"weight": name}, "if it counts units") for name in names]
            + [Choice({"ignore": names if names[1:] else names[0]}, "if each row is one unit")],
        )


def _is_saved(roles: Roles) -> bool:
    """Whether the names are those that ``LifeData.to_frame`` gives."""
    return len(roles) > 1 and all(column.name == role for role, column in roles.items())


def _counts_units(column: Column, has_ids: bool, table: Table, saved: bool) -> bool | None:
    """Whether an "N", a "weight" or a "frequency" counts units; None if that is in doubt."""
    if not is_numeric(column):
        return False
    numbers = glance(column)
    if numbers is None or np.isnan(numbers).all():
        return True  # and the cell that is no number is refused
    least, is_whole = np.nanmin(numbers), _are_counts(column)
    if words(column.name) == "n":
        if has_stages(table) or (len(numbers) >= _FEW_ROWS and is_row_number(column)):
            return False
        may_be_stage = least == 0 and np.nanmax(numbers) <= _HIGHEST_STAGE
        in_doubt = may_be_stage or is_row_number(column) or has_ids or least >= _SMALL_COUNT**2
        return None if in_doubt or not is_whole else True
    if saved and is_whole and column.name == "weight":
        return True
    is_mass = words(column.name).startswith("w")
    if is_mass and is_clinical(table):
        if least >= _SMALL_COUNT or any(says(one.name, "height|bmi") for one in table.columns):
            return False
        return True if least <= 1 and is_whole else None
    is_hertz = not is_mass and least > 1 and len(column.sample) < len(numbers) / 2
    return None if least >= _SMALL_COUNT or is_hertz or not is_whole else True


def _may_count(column: Column, has_ids: bool, table: Table) -> bool:
    if has_ids or not _are_counts(column) or np.nanmax(_numbers(column)) <= 1:
        return False
    least = np.nanmin(_numbers(column))
    if tally_of(column.name):
        return not is_clinical(table) or least > 0
    is_serial = least >= _SMALL_COUNT and not has_repeats(column)
    return not (is_clinical(table) or is_row_number(column) or is_serial)


def read_weights(column: Column, table: Table, options: Options) -> np.ndarray:
    keep = option("ignore", column.name)
    try:
        weight = read_numbers(column, table, options.decimal)
    except Question:
        raise
    except DataError as error:
        raise DataError(f"{error} If the column does not count units, give {keep}.") from None
    if "weight" not in options.columns and (broken := np.modf(weight)[0] > 0).any():
        row = int(broken.argmax())
        raise question(
            f"In {table.place(row)}, {column.label} is {column.shown(row)}, not a whole number, so "
            "it may be a measurement.",
            [
                Choice({"weight": column.name}, "if it weighs the rows"),
                Choice({"ignore": column.name}, "if not"),
            ],
        )
    return weight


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
