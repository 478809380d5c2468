"""Checks of a fit row by row: Cox-Snell residuals and the concordance index."""

from __future__ import annotations

import numpy as np

from bayeslife.data import LifeData, unchecked
from bayeslife.model.rows import Rows
from bayeslife.model.terms import log_survival
from bayeslife.nonparametric import tied_ages
from bayeslife.spelling import option
from bayeslife.uncertainty.laws import Points
from bayeslife.uncertainty.questions import log_quantile


def cumulative_hazard(points: Points, rows: Rows, times: np.ndarray) -> np.ndarray:
    """H at a time of each row, under each point: (points, rows)."""
    if not (inside := (times > 0) & (times < np.inf)).any():
        return times
    model, theta, constants = points
    safe = np.where(inside, times, 1.0)
    logs = model.values(log_survival, theta, constants, safe, covariates=rows.covariates)
    return np.where(inside, -logs, times)


def hazard_since_entry(points: Points, rows: Rows, *ends: np.ndarray) -> list[np.ndarray]:
    """-log of the chance that a unit which gets recorded lasts from its entry to each end."""
    before = cumulative_hazard(points, rows, rows.entry)
    with np.errstate(all="ignore"):
        found = [np.maximum(cumulative_hazard(points, rows, t) - before, 0.0) for t in ends]
        if rows.cutoff is None:
            return found
        whole = cumulative_hazard(points, rows, rows.cutoff) - before
        left = [np.where(x < whole, np.expm1(x - whole) / np.expm1(-whole), 0.0) for x in found]
        return [x - np.log(share) for x, share in zip(found, left, strict=True)]


def cox_snell(point: Points, data: LifeData) -> LifeData:
    """H(t) - H(entry) at both ends of each row."""
    rows = point.model.rows_of(data)
    if rows.background is not None:
        raise ValueError(
            f"Residuals need the whole cumulative hazard, and {option('background')} gives the "
            "expected part of the hazard at only one age."
        )
    lower, upper = (x[0] for x in hazard_since_entry(point, rows, rows.lower, rows.upper))
    if rows.cutoff is not None:
        # A failure at its very cutoff is only known to be the last possible one.
        lower = np.where(lower < np.inf, lower, lower[lower < np.inf].max(initial=0.0))
    return LifeData.from_intervals(lower, upper, weight=data.weight, covariates=data.covariates)


def concordance(point: Points, data: LifeData) -> float:
    """Harrell's index of the fitted medians; by survival to the end if a median is infinite."""
    (model, theta, constants), rows = point, point.model.rows_of(data)
    if rows.cutoff is not None:
        raise ValueError(
            f"With {option('cutoff')}, the order of two failures depends on both cutoffs, "
            "so there is no concordance."
        )
    halves = np.full(len(data), 0.5)
    score = model.values(log_quantile, theta, constants, halves, covariates=rows.covariates)
    if not np.isfinite(score).all():
        score = -cumulative_hazard(point, rows, np.full((1, len(data)), data.lower.max()))
    return harrell_index(data, score[0].round(12))


def harrell_index(data: LifeData, score: np.ndarray) -> float:
    """Of the pairs in which one unit is known to have failed first, the share that scored lower.

    The other unit must have been under observation by then. Equal scores count a half.
    """
    data = unchecked(*tied_ages(data), data.weight)
    rank = np.unique(score, return_inverse=True)[1]
    failed = ~data.is_right_censored
    times = np.unique(np.concatenate([data.lower, data.upper[failed], data.entry]))
    failure = 2 * np.searchsorted(times, data.upper[failed])
    # A unit that was seen working at a time outlived a failure at that time.
    alive = 2 * np.searchsorted(times, data.lower) + ~data.is_exact
    counts = _later(alive, rank, data.weight, failure, rank[failed])
    if data.entry.any():
        entered = 2 * np.searchsorted(times, data.entry) + (data.entry < data.upper)
        counts -= _later(entered, rank, data.weight, failure, rank[failed])
    below, equal, pairs = counts @ data.weight[failed]
    return float(1 - (below + equal / 2) / pairs) if pairs > 0 else np.nan


def _later(
    time: np.ndarray, rank: np.ndarray, weight: np.ndarray, after: np.ndarray, pivot: np.ndarray
) -> np.ndarray:
    """For each query, the weight later than ``after`` with a rank below its pivot, equal, or any.

    The ranks below a pivot are one aligned block for each of its set bits, so the cost is
    n log^2 n, not n^2.
    """
    span = max(time.max(), after.max()) + 1

    def in_block(blocks: np.ndarray, asked: np.ndarray) -> np.ndarray:
        keys = blocks * span + time
        order = np.argsort(keys)
        sums = np.append(0.0, weight[order].cumsum())
        ends = np.searchsorted(keys[order], [asked * span + after + 1, (asked + 1) * span])
        return sums[ends[1]] - sums[ends[0]]

    below = np.zeros(len(after))
    for bit in range(int(rank.max()).bit_length()):
        below += in_block(rank >> bit, (pivot >> bit) - 1) * (pivot >> bit & 1)
    return np.array([below, in_block(rank, pivot), in_block(0 * rank, 0 * pivot)])
