"""The mode or cause of each failure."""

from __future__ import annotations

import numpy as np

from bayeslife.readers.candidates import Roles, with_role
from bayeslife.readers.names import folded, role_of, says, words
from bayeslife.readers.numerals import is_missing, is_numeral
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


def read_causes(
    roles: Roles, unused: list[Column], failed: np.ndarray, table: Table
) -> np.ndarray | None:
    """The label of each failure, from the column named or from one that is clearly of causes."""
    marker = roles.get("event") or roles.get("censored")
    column = roles.get("cause")
    if column is None:
        found = [column for column in with_role(unused, "mode") if _are_causes(column, failed)]
        found = [column for column in found if says(column.name, "modes?")] or found
        if marker and not found and _marks_causes(marker, failed):
            found = [marker]
        if len(found) != 1:
            return None
        column = found[0]
        table.notes.append(f"The causes of failure are in {column.label}.")
    labels = read_labels(column)
    if column is marker:  # where only some modes count as failures, the rest are suspensions
        labels[~failed] = None
    spellings = {folded(label) for label in set(labels[failed])}
    if column not in unused and len(spellings) < len(set(labels[failed])):
        table.cautions.append(f"In {column.label}, letter case tells some causes apart.")
    return labels


def _labels_of(column: Column, rows: np.ndarray) -> list[str]:
    levels, positions = column.distinct()
    present = np.bincount(positions[rows] + 1, minlength=len(levels) + 1)
    return [label for label, count in zip(["", *levels], present, strict=True) if count]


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
    labels, others = _labels_of(column, failed), _labels_of(column, ~failed)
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
    labels = _labels_of(column, failed)
    if not _are_labels(labels) or censoring_types(labels):
        return False
    are_words = not any(is_numeral(label) or label[0].isdecimal() for label in labels)
    return role_of(column.name) == "mode" or (
        are_words and len(set(map(code, labels))) > 1 and bool(column.levels)
    )
