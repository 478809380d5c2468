"""The column that counts the units of each row."""

from __future__ import annotations

import re

import numpy as np

from bayeslife.errors import DataError
from bayeslife.readers.candidates import (
    Roles,
    glimpses,
    has_repeats,
    has_stages,
    is_clinical,
    is_row_number,
    only,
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
# Row numbers from which some rows were deleted span less than this many times their number.
_DENSE = 1.5
# The survivors of a test often outnumber the failures of any one time by this factor.
_CROWDED = 5
_MAY_BE_MEASURED = ("weight", "weights", "wt", "frequency", "freq")
_VAGUE = (
    "number|num|no|nb|nombre|numero|units|items|cases|observations|occurrences|multiplicity|repeats|"
    "(?:group|lot|batch|sample) size"
)
# Among many covariates, the "number of" something is most likely one more.
_OF_THINGS, _FEW_OTHERS = r"(?:number|num|no|nb|n)(?: of)? \w+|\w+ (?:count|qty)|total|amount|#", 3


def ask_about_counts(unused: list[Column], failed: np.ndarray) -> None:
    """Under any name, numbers that are 1 for most failures and large for suspensions may count."""
    for column in unused if 0 < failed.mean() < 1 else ():
        if (
            "1" not in column.sample
            or "0" in column.sample
            or role_of(column.name)
            or is_identifier(column.name)
        ):
            continue
        numbers = numbers_in(column)
        if are_counts(column) and numbers.min() == 1 == np.median(numbers[failed]):
            is_crowded = numbers[~failed].max() >= _CROWDED * numbers[failed].max()
            if is_crowded and not is_row_number(column):
                raise _counts_or_not([column])


def _counts_or_not(columns: list[Column]) -> Question:
    names = [column.name for column in columns]
    return question(
        f"The numbers in {glimpses(columns)} may count the units of each row, or may be a "
        "measurement, a code or the like.",
        [Choice({"weight": name}, "if it counts units") for name in names]
        + [Choice({"ignore": names if names[1:] else names[0]}, "if each row is one unit")],
    )


def numbers_in(column: Column) -> np.ndarray:
    """The numbers of a column; if it has other text, -1 throughout, which is no count."""
    numbers = glance(column)
    return np.full(len(column.values), -1.0) if numbers is None else numbers


def are_counts(column: Column) -> bool:
    numbers = np.nan_to_num(numbers_in(column))
    return bool((numbers >= 0).all() and (numbers == np.floor(numbers)).all())


def assign_weight(roles: Roles, free: list[Column], table: Table) -> None:
    """The column that counts the units of each row, if there is one."""
    vague = f"{_VAGUE}|{_OF_THINGS}" if len(free) <= _FEW_OTHERS else _VAGUE
    sure: list[Column] = []
    unsure: list[Column] = []
    for column in free:
        name, role = words(column.name), role_of(column.name)
        if name == "n" or name in _MAY_BE_MEASURED:
            verdict = _counts_units(column, roles, [c for c in free if c is not column], table)
        elif role == "weight":
            verdict = True
        elif role == "weight?" and is_numeric(column):
            verdict = None if _has_ids(free) or not are_counts(column) else True
        elif tally_of(column.name) == "failed" or re.fullmatch(vague, name or column.name):
            verdict = None if _may_count(column, _has_ids(free), table) else False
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
        raise _counts_or_not(unsure)


def _counts_units(column: Column, roles: Roles, others: list[Column], table: Table) -> bool | None:
    """Whether an "N", a "weight" or a "frequency" counts units; None if that is in doubt."""
    if not is_numeric(column):
        return False
    numbers, name = glance(column), words(column.name)
    if numbers is None or np.isinf(numbers).any() or (numbers == 1).all():
        return True  # and a cell that is no finite number is refused
    least, most, is_whole = np.nanmin(numbers), np.nanmax(numbers), are_counts(column)
    if name == "n":
        if has_stages(table) or (len(numbers) >= _FEW_ROWS and is_row_number(column)):
            return False
        is_stage = most <= _HIGHEST_STAGE and (least == 0 or is_clinical(table))
        is_dense = len(numbers) >= _FEW_ROWS - 1 and most - least < _DENSE * len(numbers)
        is_serial = is_row_number(column) or (is_dense and not has_repeats(column))
        in_doubt = is_stage or is_serial or _has_ids(others) or least >= _SMALL_COUNT**2
    elif name.startswith("freq"):  # or the few round rates at which specimens were cycled
        is_round = len(column.sample) <= len(numbers) / 2 or not (numbers % 5).any()
        in_doubt = least > 1 and is_round and "lower" not in roles
    elif is_clinical(table):
        if least >= _SMALL_COUNT or any(says(one.name, "height|bmi") for one in table.columns):
            return False
        in_doubt = least > 1
    else:
        # With just these names, the table came from LifeData.to_frame.
        is_saved = len(roles) > 1 and not others and all(c.name == k for k, c in roles.items())
        is_heavy = least >= _SMALL_COUNT and not (is_saved and column.name == "weight")
        in_doubt = is_heavy or (least > 1 and _has_ids(others))
    return None if in_doubt or not is_whole else True


def _has_ids(columns: list[Column]) -> bool:
    """Whether each row has an id of its own, and so is most likely one unit."""
    return any(is_identifier(column.name) and not has_repeats(column) for column in columns)


def _may_count(column: Column, has_ids: bool, table: Table) -> bool:
    if has_ids or not are_counts(column) or np.nanmax(numbers_in(column)) <= 1:
        return False
    least = np.nanmin(numbers_in(column))
    if tally_of(column.name):
        return not is_clinical(table) or least > 0
    if least < 1:
        return False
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
