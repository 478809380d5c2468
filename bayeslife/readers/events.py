"""What a column of events says of each row."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from bayeslife.data.checks import refuse_first
from bayeslife.readers.names import endpoint, folded, role_of, says, words
from bayeslife.readers.numerals import is_missing, is_numeral, missing_rows
from bayeslife.readers.options import Options, quoted_list
from bayeslife.readers.questions import Choice, Question, question
from bayeslife.readers.selection import rows_with
from bayeslife.readers.table import Column, Table
from bayeslife.readers.vocabulary import (
    DEATH,
    NO,
    YES,
    Fate,
    answer,
    censoring_types,
    code,
    fate_in_words,
    is_doubtful,
    is_suspension,
    mentions_running,
)
from bayeslife.spelling import option
from bayeslife.words import counted

REMARKS = (
    r"remarks?|comments?|notes?|descriptions?|desc|details?|findings?|reason|bemerkung\w*|"
    r"anmerkung\w*|kommentar\w*|befund|remarques?|commentaires?|observations?|observac\w+|"
    r"comentarios?|notas?|osservazioni|commenti"
)
LEFT_CENSORED = r"left cens\w*"
_CENSORING = r"cens\w*|zensierung"
# Among these, "Suspension" may be the part that failed.
_CAR_PARTS = "brakes?|engine|steering|transmission|gearbox|clutch|tyres?|tires?|exhaust|chassis"

Meaning = list[Fate | None]
"""The fate of each level of a column, and then that of an empty cell; None if it is unknown."""


def read_events(
    column: Column, role: str, options: Options, table: Table, bounded: bool
) -> tuple[np.ndarray, str]:
    """The fate of each row, and a phrase that says which values were taken to mean what.

    Args:
        role: "event", "censored", or "cause" where a cause is all that marks a failure.
        bounded: Whether the rows are intervals.
    """
    levels, rows = column.distinct()
    if options.failed:
        meaning = _as_told(column, levels, options.failed, bounded)
    else:
        meaning = meaning_of(column, role, levels, bounded)
    if role == "cause" and (rows < 0).any() and (marks := list(filter(is_suspension, levels))):
        raise question(
            f"In {column.label}, {quoted_list(marks)} marks suspensions, so an empty cell may be a "
            "failure of unknown mode.",
            [
                Choice({"censored": column.name}, f"if it is, in place of {option('cause')}"),
                Choice({"event": column.name, "failed": likely_failures(levels)}, "if it is not"),
            ],
        )
    unknown = np.array([fate is None for fate in meaning])[rows]
    if unknown.any():
        blank = missing_rows(column)
        is_flag = options.failed or Fate.RUNNING in meaning or column.is_typed_number
        if is_flag and blank[unknown].all() and not is_free_text(column):
            refuse_first(
                unknown,
                table.place,
                lambda i: f"{column.label} is missing: {column.shown(i)}. Say if the unit failed.",
            )
        raise _which_values(column, levels, unknown, table, role in options.columns)

    shown = [*levels, *[""] * bool((rows < 0).any())]
    sides = {"failure": Fate.FAILED, "found failed": Fate.LEFT, "between": Fate.INTERVAL}
    phrase = "; ".join(
        f"{side}: {quoted_list(values, 5)}"
        for side, fate in (sides | {"suspension": Fate.RUNNING}).items()
        if (values := sorted(one for one, it in zip(shown, meaning, strict=False) if it == fate))
    )
    return np.array([fate or 0 for fate in meaning], np.int8)[rows], phrase


def event_role(column: Column) -> str:
    """Whether a yes in this column, to go by its name, marks an "event" or a "censored" unit."""
    is_censored = role_of(column.name) == "censored" or says(column.name, r"cens\w*|cnsr")
    return "censored" if is_censored else "event"


def understood(column: Column, bounded: bool) -> np.ndarray | None:
    """The fate of each row, if the column can be read as events without a question."""
    try:
        levels, rows = column.distinct() if column.levels or is_free_text(column) else ([], None)
        meaning = meaning_of(column, event_role(column), levels, bounded)
        refuse_two_ways(column)
    except Question:
        return None
    fates = np.array([-1 if fate is None else fate for fate in meaning], np.int8)
    return None if rows is None or (fates[rows] < 0).any() else fates[rows]


def is_free_text(column: Column) -> bool:
    """Whether a column is of modes or remarks, in which an empty cell is an answer."""
    return role_of(column.name) == "mode" or says(column.name, REMARKS)


def refuse_two_ways(column: Column) -> None:
    """In many published data sets, a column called "cens" or "survival" has 1 for either fate."""
    in_doubt = says(column.name, r"cens|censor|censoring|cens(?!ored)\w+|survival|free")
    in_doubt = in_doubt and not says(column.name, LEFT_CENSORED)
    is_sure = says(column.name, "event") or (endpoint(column.name) and says(column.name, "status"))
    if in_doubt and not is_sure and column.levels and set(map(code, column.levels)) <= YES | NO:
        in_words = set(map(code, column.levels)) & {"yes", "no"}
        if says(column.name, "censored") or (in_words and event_role(column) == "censored"):
            return
        raise _either_digit(f"In {column.label}, 1 may mark a failure or a suspension.", column)


def _either_digit(doubt: str, column: Column) -> Question:
    levels = sorted(column.levels, key=lambda level: not answer(level))
    return question(doubt, [Choice({"failed": as_typed(level)}) for level in levels])


def as_typed(level: str) -> Any:
    """A level as it would be given to an option."""
    return int(text) if (text := code(level)).isascii() and text.isdecimal() else level


def meaning_of(column: Column, role: str, levels: list[str], bounded: bool) -> Meaning:
    if role == "cause":
        no_cause = (
            is_missing(one) or code(one) in ("0", "alive") or is_suspension(one) for one in levels
        )
        return [*(Fate(not none) for none in no_cause), Fate.RUNNING]
    if types := _types(column, levels, bounded):
        return types
    if words(column.name) == "cnsr" and all(code(level).isdecimal() for level in levels):
        # CDISC numbers the reasons for censoring from 1.
        return [*(Fate(code(level) == "0") for level in levels), None]
    if says(column.name, LEFT_CENSORED) and None not in (answers := list(map(answer, levels))):
        return [*(Fate.LEFT if is_left else Fate.FAILED for is_left in answers), None]
    if role == "censored" and levels and all(map(mentions_running, levels)):
        return [*[Fate.RUNNING] * len(levels), Fate.FAILED]
    meaning = _by_convention(column, role, levels)
    if None not in meaning[:-1]:
        return meaning
    is_prose = is_free_text(column) or role_of(column.name) is None
    if role == "censored" and is_prose and any(map(is_doubtful, levels)):
        return [*(Fate(not is_doubtful(level)) for level in levels), Fate.FAILED]
    return _among_modes(column, levels) or meaning


def _types(column: Column, levels: list[str], bounded: bool) -> Meaning | None:
    """Left, Right and the like, unless they may as well be sides or mere letters."""
    filled = [level for level in levels if not is_missing(level) or code(level) == "none"]
    codes = set(map(code, filled))
    if not (fates := censoring_types(filled)):
        return None
    is_named = says(column.name, _CENSORING) or words(column.name) in ("type", "code", "kind")
    if not (is_named or bounded or codes == {"e", "c"}) and (
        codes & set("lrie")
        or "none" in codes
        or (role_of(column.name) == "mode" and not codes & {"exact", "interval"})
    ):
        return None
    known = dict(zip(filled, fates, strict=True))
    return [*map(known.get, levels), None]


def _by_convention(column: Column, role: str, levels: list[str]) -> Meaning:
    codes = list(map(code, levels))
    answers = {text for text in codes if text in YES | NO}
    yes = Fate(role == "event")
    meaning = [fate_in_words(level) for level in levels]
    if "f" in codes and yes and (answers or codes == ["f"]):
        if answers == {"t"}:
            meaning[codes.index("f")] = None
        elif answers or not re.search(r"status|state|\bf\b", words(column.name)):
            raise question(
                f"In {column.label}, 'F' may mean failed or false.",
                [Choice({"failed": as_typed(level)}) for level in sorted(levels)],
                f"Write 1 and 0, or say which value means a failure with {option('failed')}.",
            )
    elif set(codes) == {"t", "f"}:
        meaning = [None] * len(levels)
    if answers and _is_two_faced(column.name, role):
        doubt = f"The name of {column.label} leaves in doubt which value marks a failure."
        raise _either_digit(doubt, column)
    for index, level in enumerate(levels):
        said = False if codes[index] == "f" and answers == {"t"} else answer(level)
        if meaning[index] is None and said is not None:
            meaning[index] = yes if said else Fate(not yes)
        elif meaning[index] is None and (own := endpoint(column.name)) and own == endpoint(level):
            meaning[index] = Fate.RUNNING if says(level, "free") else Fate.FAILED
    return [*meaning, None]


def _among_modes(column: Column, levels: list[str]) -> Meaning | None:
    """Beside a word that can only mean a suspension, the other labels are modes of failure."""
    is_modes = role_of(column.name) == "mode"
    running = {one for one in levels if is_suspension(one) or (is_modes and code(one) == "none")}
    modes = [level for level in levels if level not in running and not is_missing(level)]
    plain = (m for m in modes if fate_in_words(m) and not re.match(DEATH, code(m)))
    if (
        not running
        or any(map(is_doubtful, modes))
        or (not is_modes and (any(plain) or any(map(is_numeral, modes))))
        or any(code(mode) in ("0", "s", "left", "right", "closed") for mode in modes)
        or ("suspension" in map(code, running) and any(says(mode, _CAR_PARTS) for mode in modes))
    ):
        return None
    known = dict.fromkeys(running, Fate.RUNNING) | dict.fromkeys(modes, Fate.FAILED)
    return [*map(known.get, levels), None]


def _as_told(column: Column, levels: list[str], failed: tuple[Any, ...], bounded: bool) -> Meaning:
    chosen = rows_with(column, list(failed), {"failed": list(failed) if failed[1:] else failed[0]})
    types = _types(column, levels, bounded) or [None] * len(chosen)
    blank = np.array([*(is_missing(one) and code(one) != "none" for one in levels), True])
    # An empty cell is a suspension only where nothing else could mark one.
    blank_runs = chosen[~blank].all() or is_free_text(column)
    return [
        (kind or Fate.FAILED) if is_chosen else None if empty and not blank_runs else Fate.RUNNING
        for is_chosen, kind, empty in zip(chosen, types, blank, strict=True)
    ]


def likely_failures(levels: list[str]) -> list[Any]:
    """The values that are not empty, 0, or something that a suspension might be called."""
    return [
        as_typed(level)
        for level in sorted(levels)
        if not (is_missing(level) or answer(level) is False or is_doubtful(level))
        and fate_in_words(level) != Fate.RUNNING
        and code(level) != "right"
    ]


def _which_values(
    column: Column, levels: list[str], unknown: np.ndarray, table: Table, named: bool
) -> Question:
    filled = [as_typed(level) for level in sorted(levels) if not is_missing(level)]
    likely = likely_failures(levels)
    row, others = int(unknown.argmax()), int(unknown.sum()) - 1
    cell = column.text[row].as_py()
    fault = "is missing:" if not cell or is_missing(cell) else "has the unknown event code"
    choices = [Choice({"failed": value}) for value in filled[:20]]
    advice = f"Correct it, or say which values mean a failure with {option('failed')}."
    if set(filled) == {1, 2}:
        choices = [
            Choice({"failed": 2}, "if 2 marks a failure, as in R"),
            Choice({"failed": 1}, "if 1 does"),
        ]
        advice = ""
    elif likely[1:] and (len(likely) < len(filled) or column.text.null_count):
        choices.insert(0, Choice({"failed": likely}, "if each is a kind of failure"))
    elif not cell:
        choices = [
            one._replace(when="if the rest, and empty cells, are suspensions") for one in choices
        ]
    if not named:
        choices.append(Choice({"ignore": column.name}, "if the column is about something else"))
    return question(
        f"In {table.place(row)}, {column.label} {fault} {column.shown(row)}; its values are "
        f"{quoted_list(sorted(levels))}."
        + f" The same goes for {counted(others, 'more row')}."
        * (others > 0 and not cell),
        choices,
        advice,
    )


def _is_two_faced(name: str, role: str) -> bool:
    """Whether the name, or a legend such as "(0 = failed)" within it, contradicts the role."""
    if role == "event" and role_of(name) == "censored":
        return True
    for digit, word in re.findall(r"\b([01]) ?[=:] ?([a-z]+)", folded(name)):
        if word in YES | NO:
            if (word in YES) != (digit == "1"):
                return True
        elif fate_in_words(word) != Fate((digit == "1") == (role == "event")):
            return True
    return False
