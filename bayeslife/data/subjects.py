"""Subjects that have several rows: counting them, and checking that their rows follow on."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bayeslife.errors import DataError
from bayeslife.spelling import option

if TYPE_CHECKING:
    from bayeslife.data.life_data import LifeData

# Ages that differ by less than this share of themselves differ by rounding, and meet.
_MEETING = 1e-9


class Spells(NamedTuple):
    """The rows that count, by subject and then by age. Arrays are in that order.

    Args:
        rows: Their positions in the data.
        subject: The number of each one's subject, from 0.
        exit: The last age that the row covers.
        wait: The time until the subject's next row: negative if they overlap, NaN if none follows.
    """

    rows: np.ndarray
    subject: np.ndarray
    exit: np.ndarray
    wait: np.ndarray

    @classmethod
    def of(cls, data: LifeData) -> Spells:
        codes = subject_numbers(data)
        exits = np.where(data.is_right_censored, data.lower, data.upper)
        rows = np.lexsort((exits, data.entry, codes))
        rows = rows[data.weight[rows] > 0]
        subject, exits, wait = codes[rows], exits[rows], np.full(len(rows), np.nan)
        followed = np.flatnonzero(subject[1:] == subject[:-1])
        wait[followed] = data.entry[rows[followed + 1]] - exits[followed]
        wait[np.abs(wait) <= _MEETING * exits] = 0.0
        return cls(rows, subject, exits, wait)

    @property
    def starts(self) -> np.ndarray:
        """The place of each subject's first row."""
        return np.flatnonzero(np.diff(self.subject, prepend=-1))

    def named(self, data: LifeData, place: int) -> str:
        """The subject of one of these rows, for a message."""
        assert data.subject is not None
        return f"subject {data.subject[self.rows[[place]]].tolist()[0]!r}"


def subject_numbers(data: LifeData) -> np.ndarray:
    """For each row the number of its subject, from 0. Without ids, each row is a subject."""
    if data.subject is None:
        return np.arange(len(data))
    import pandas as pd

    return pd.factorize(data.subject)[0]


def has_repeated_subjects(data: LifeData) -> bool:
    """Whether some subject has more than one row."""
    return data.subject is not None and subject_numbers(data).max() + 1 < len(data)


def subject_units(data: LifeData) -> float:
    """The sum of the subjects' weights, each the greatest among its rows."""
    spells = Spells.of(data)
    return (
        np.maximum.reduceat(data.weight[spells.rows], spells.starts).sum() if spells[0].size else 0
    )


def ends_watching(data: LifeData) -> np.ndarray:
    """The rows that no later row of their subject follows."""
    last = np.ones(len(data), bool)
    if data.subject is not None:
        spells = Spells.of(data)
        last[spells.rows[spells.wait >= 0]] = False
    return last


def require_separate_rows(data: LifeData, remedy: str = "") -> None:
    """Refuse a subject that is at risk twice at once, with the ``remedy`` for a cluster."""
    if data.subject is None:
        return
    spells = Spells.of(data)
    if (overlap := spells.wait < 0).any():
        place = int(overlap.argmax())
        remedy = remedy or f"give {option('robust', True)}"
        entry = data.entry[spells.rows[place + 1]]
        raise DataError(
            f"Two rows of {spells.named(data, place)} overlap: one begins at {entry:g}, before "
            f"the other ends at {spells.exit[place]:g}. Correct the entry times; or if the rows "
            f"are a cluster, such as two eyes, {remedy}."
        )
