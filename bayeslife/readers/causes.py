"""The mode or cause of each failure."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from bayeslife.readers.candidates import Roles, with_role
from bayeslife.readers.names import folded, role_of, says, words
from bayeslife.readers.numerals import is_missing, is_numeral, missing_rows
from bayeslife.readers.options import quoted_list
from bayeslife.readers.subjects import read_labels
from bayeslife.readers.table import Column, Table
from bayeslife.readers.vocabulary import (
    answer,
    censoring_types,
    code,
    fate_in_words,
    flag_kind,
    is_doubtful,
)
from bayeslife.spelling import option
from bayeslife.words import counted

_UNKNOWN = "(unknown)"
# A column that is empty for more of the failures than this is of remarks, and not of modes.
_MOST_UNKNOWN = 0.25
# In shorter labels, which are codes, the case of a letter may be all that tells two apart.
_LEAST_WORD = 3


def cause_column(
    roles: Roles, unused: list[Column], failed: np.ndarray, table: Table
) -> Column | None:
    """The column that was named, or one that is clearly of causes."""
    if "cause" in roles:
        return roles["cause"]
    marker, named = roles.get("event") or roles.get("censored"), with_role(unused, "mode")
    found = [column for column in named if _are_causes(column, failed)]
    found = [column for column in found if says(column.name, "modes?")] or found
    if marker and not found and _marks_causes(marker, failed):
        found = [marker]
    if len(found) != 1:
        return None
    table.notes.append(f"The causes of failure are in {found[0].label}.")
    return found[0]


def read_causes(column: Column, failed: np.ndarray, roles: Roles, table: Table) -> np.ndarray:
    """The label of each failure."""
    labels = read_labels(column)
    if column is not roles.get("cause"):  # what it says of a suspension is no cause
        labels[~failed] = None
    counts = Counter(labels[failed].tolist())
    names = _spelt_alike(counts, column, table)
    # In a column that was named, a failure without a cause is refused, as in ``LifeData``.
    if "cause" not in roles and (blank := counts.get(None)):
        names = {x: str(names.get(x, x)) for x in counts} | {None: _UNKNOWN}
        table.cautions.append(
            f"The {column.label} is empty in {counted(blank, 'row')} of failures. They count as "
            f"the mode {_UNKNOWN!r}, so the other modes may be understated."
        )
    is_marker = not roles.keys() & {"event", "censored"}
    if is_marker and (doubtful := [x for x in counts if isinstance(x, str) and is_doubtful(x)]):
        table.cautions.append(
            f"In {column.label}, {quoted_list(doubtful)} count as failures. If those units had "
            f"not failed, give {option('censored', column.name)} in place of {option('cause')}."
        )
    if names:
        labels[failed] = [names.get(label, label) for label in labels[failed]]
    return labels


def _spelt_alike(counts: Counter[Any], column: Column, table: Table) -> dict[Any, Any]:
    """For each word that differs from a commoner one only in case, that one."""
    usual: dict[str, str] = {}
    names = {}
    for label, _ in counts.most_common():
        is_word = isinstance(label, str) and len(label) >= _LEAST_WORD
        if is_word and usual.setdefault(folded(label), label) != label:
            names[label] = usual[folded(label)]
    if names:
        table.notes.append(f"In {column.label}, letter case is ignored: {quoted_list(names)}.")
    return names


def _labels_of(column: Column, rows: np.ndarray) -> list[str]:
    levels, positions = column.distinct()
    present = np.bincount(positions[rows] + 1, minlength=len(levels) + 1)
    return [label for label, count in zip(["", *levels], present, strict=True) if count]


def _labels_of_failures(column: Column, failed: np.ndarray) -> list[str]:
    """Without the empty ones, if they are few."""
    blank = missing_rows(column)
    are_few = (blank & failed).sum() <= _MOST_UNKNOWN * failed.sum()
    return _labels_of(column, failed & ~(blank & are_few))


def _are_labels(labels: list[str]) -> bool:
    """Whether these name causes, and do not merely say that there was a failure."""
    return (
        bool(labels)
        and all(label and not is_missing(label) and code(label) != "0" for label in labels)
        and not any(len(x) > 1 and fate_in_words(x) == 0 for x in labels)
        and not all((fate_in_words(x) and " " not in x) or answer(x) for x in labels)
    )


def _are_causes(column: Column, failed: np.ndarray) -> bool:
    """Whether every failure has a label, and no suspension has one like it."""
    labels, others = _labels_of_failures(column, failed), _labels_of(column, ~failed)
    # A bare "mode" whose suspensions have labels of their own may be a mode of operation.
    is_bare = words(column.name) in ("mode", "modo")
    are_none = (
        not x or is_missing(x) or code(x) == "0" or is_doubtful(x) or fate_in_words(x) == 0
        for x in others
    )
    return _are_labels(labels) and not set(labels) & set(others) and (not is_bare or all(are_none))


def _marks_causes(column: Column, failed: np.ndarray) -> bool:
    """Whether the event column has modes where it might have had a word for failing."""
    if flag_kind(column.levels) == "binary":
        return False
    labels = _labels_of_failures(column, failed)
    if not _are_labels(labels) or censoring_types(labels):
        return False
    are_words = not any(is_numeral(label) or label[0].isdecimal() for label in labels)
    return role_of(column.name) == "mode" or (
        are_words and len(set(map(code, labels))) > 1 and bool(column.levels)
    )
