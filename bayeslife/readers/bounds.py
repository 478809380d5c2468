"""Intervals from their ends and from what a column of events says of them."""

from __future__ import annotations

import numpy as np

from bayeslife.data.checks import refuse_first
from bayeslife.readers.table import Column, Table
from bayeslife.readers.vocabulary import Fate
from bayeslife.spelling import option


def open_ended(lower: np.ndarray, upper: np.ndarray, table: Table) -> np.ndarray:
    """Lower ends with 0 where there is none, for a unit that was found failed."""
    unbounded = (np.isnan(lower) | (lower == -np.inf)) & np.isfinite(upper)
    if unbounded.any():
        table.notes.append("A row with no lower end failed at some time up to its upper end.")
    return np.where(unbounded, 0.0, lower)


def by_fate(
    lower: np.ndarray, upper: np.ndarray, fates: np.ndarray, table: Table, inspected: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The ends that agree with the events. A row with one time may give it in either or both.

    Args:
        inspected: Whether ``upper`` is the time of a suspension too, as in Weibull++.
    """
    running, left = fates == Fate.RUNNING, fates == Fate.LEFT
    if inspected:
        lower = np.where(running & ~(upper < lower), np.fmax(lower, upper), lower)
    has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
    single = ~has_lower | ~has_upper | (lower == upper)
    one_time = np.where(has_upper, upper, lower)
    # Only beside types of censoring does "failed" with one end mean an exact time.
    exact = (fates == Fate.FAILED) & single & bool((fates > Fate.FAILED).any())
    contradicts = np.select(
        [running, left, exact, fates == Fate.INTERVAL],
        [~single, ~single & (lower != 0), False, ~has_upper],
        ~has_upper,
    )
    refuse_first(
        contradicts,
        table.place,
        lambda i: (
            f"the interval from {lower[i]:g} to {upper[i]:g} contradicts the event column. A "
            "failure has an upper end, a suspension has none, and a left-censored row begins at 0; "
            f"or give {option('ignore')}."
        ),
    )
    low = np.select([left & np.isfinite(one_time), running | exact], [0.0, one_time], lower)
    return low, np.select([running, left | exact], [np.inf, one_time], upper)


def around(
    time: np.ndarray, fates: np.ndarray, column: Column, table: Table
) -> tuple[np.ndarray, np.ndarray]:
    """The intervals of rows that have one time and a type of censoring."""
    refuse_first(
        fates == Fate.INTERVAL,
        table.place,
        lambda i: (
            f"{column.label} is {column.shown(i)}, but the row has one time. Name the two ends "
            f"with {option('lower')} and {option('upper')}."
        ),
    )
    return np.where(fates == Fate.LEFT, 0.0, time), np.where(fates == Fate.RUNNING, np.inf, time)
