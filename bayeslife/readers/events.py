"""The many ways to write that a unit failed, or did not."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from bayeslife.data.checks import refuse_first
from bayeslife.errors import DataError
from bayeslife.readers.headers import folded, role_of, words
from bayeslife.readers.numerals import MISSING
from bayeslife.readers.options import quoted_list
from bayeslife.readers.table import Column, Table
from bayeslife.spelling import option

_YES = {"1", "true", "t", "yes", "y"}
_NO = {"0", "false", "no", "n"}
_FAILED = {"f", "fail", "failed", "failure", "dead", "died", "death", "event", "broken"}
_RUNNING = {
    *("s", "susp", "suspended", "suspension", "c", "censored", "right censored", "running"),
    *("still running", "alive", "survived", "working", "in service", "not failed", "ok"),
    *("pass", "passed"),
}


def _code(value: Any) -> str:
    text = re.sub(r"[-_](?=[a-z])", " ", folded(value)).removesuffix(".")
    return re.sub(r"(?<=\d)[.,]0+(e[-+]?0+)?$|(?<=\d)e[-+]?0+$", "", text)


def flag_kind(levels: Iterable[str]) -> str | None:
    """Whether values are "words" for failing and running, "binary", "1/2", or none of these."""
    codes = {_code(level) for level in levels if not re.fullmatch(MISSING, level, re.I)}
    if not codes:
        return None
    if codes <= _YES | _NO or codes == {"t", "f"}:
        return "binary"
    if codes <= _FAILED | _RUNNING or codes & _FAILED - {"f"}:
        return "words"
    return "1/2" if codes in ({"1", "2"}, {"0", "1", "2"}, {"-1", "1"}) else None


def speaks_for_itself(column: Column) -> bool:
    """Whether the values say which units failed, whatever the column is called."""
    if column.is_typed_number or flag_kind(column.sample) != "words":
        return False
    levels = column.distinct()[0]
    codes = {_code(level) for level in levels if not re.fullmatch(MISSING, level, re.I)}
    # Pass or fail may be the result of any check, F or C a scale, and a lone F a sex.
    return (
        codes <= (_FAILED | _RUNNING) - {"ok", "pass", "passed"}
        and (codes == {"f", "s"} or not codes <= {"f", "s", "c"})
        and bool(codes & _FAILED)
    )


def read_events(
    column: Column, role: str, failed: tuple[Any, ...], table: Table
) -> tuple[np.ndarray, str]:
    """True for each failure, and a phrase that says which values were taken to mean one."""
    levels, rows = column.distinct()
    empty = [bool(re.fullmatch(MISSING, level, re.I)) for level in levels]
    if failed:  # beside a named mode of failure, "none" is an answer
        empty = [
            blank and folded(level) != "none" for blank, level in zip(empty, levels, strict=True)
        ]
    refuse_first(
        np.array([*empty, True])[rows],
        table.place,
        lambda i: f"{column.label} is missing: {column.shown(i)}. Say whether the unit failed.",
    )
    codes = [_code(level) for level in levels]
    if failed:
        meaning = _as_told(codes, levels, failed, column)
    else:
        meaning = _by_convention(codes, role, column)
        if None in meaning:
            row = int(np.argmax(rows == meaning.index(None)))
            example = 2 if set(codes) == {"1", "2"} else ...
            raise DataError(
                f"In {table.place(row)}, {column.label} has the unknown event code "
                f"{column.shown(row)}; its values are {quoted_list(sorted(levels))}. Correct it, "
                f"or say which value means a failure with {option('failed', example)}."
            )
    sides = (
        (side, sorted(level for level, it in zip(levels, meaning, strict=True) if it == is_failure))
        for side, is_failure in (("failure", True), ("suspension", False))
    )
    phrase = "; ".join(f"{side}: {quoted_list(values, 5)}" for side, values in sides if values)
    return np.array(meaning, bool)[rows], phrase


def _as_told(
    codes: list[str], levels: list[str], failed: tuple[Any, ...], column: Column
) -> list[bool | None]:
    def same(code: str) -> str:
        return {"true": "1", "false": "0"}.get(code, code)

    present = [same(code) for code in codes]
    for value in failed:
        if same(_code(value)) not in present:
            raise DataError(
                f"{option('failed', value)} matches no row: {column.label} holds "
                f"{quoted_list(sorted(levels))}."
            )
    wanted = {same(_code(value)) for value in failed}
    return [code in wanted for code in present]


def _by_convention(codes: list[str], role: str, column: Column) -> list[bool | None]:
    yes_means_failure = role == "event"
    meaning = dict.fromkeys(_FAILED, True) | dict.fromkeys(_RUNNING, False)
    answers = set(codes) & (_YES | _NO)
    if "f" in codes and yes_means_failure and (answers or codes == ["f"]):
        if answers == {"t"}:
            meaning["f"] = False
        elif answers or not re.search(r"status|state|\bf\b", words(column.name)):
            raise DataError(
                f"In {column.label}, 'F' may mean failed or false. Write 1 and 0, or say which "
                f"value means a failure with {option('failed')}."
            )
    if answers and _is_two_faced(column.name, role):
        raise DataError(
            f"The name of {column.label} leaves in doubt which value marks a failure. "
            f"Give {option('failed', 1)} or {option('failed', 0)}."
        )
    meaning |= dict.fromkeys(_YES, yes_means_failure) | dict.fromkeys(_NO, not yes_means_failure)
    return [meaning.get(code) for code in codes]


def _is_two_faced(name: str, role: str) -> bool:
    """Whether the name, or a legend such as "(0 = failed)" within it, contradicts the role."""
    if role == "event" and role_of(name) == "censored":
        return True
    for digit, word in re.findall(r"\b([01]) ?[=:] ?([a-z]+)", folded(name)):
        if word in _YES | _NO:
            if (word in _YES) != (digit == "1"):
                return True
        elif word not in (_FAILED if (digit == "1") == (role == "event") else _RUNNING):
            return True
    return False
