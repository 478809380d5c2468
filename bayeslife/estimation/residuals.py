"""Checks of a fit row by row: Cox-Snell residuals and the concordance index."""

from __future__ import annotations

import numpy as np

from bayeslife.data import LifeData
from bayeslife.model import likelihood
from bayeslife.search.batch import Fits
from bayeslife.uncertainty.questions import log_quantile


def cox_snell(fits: Fits, data: LifeData) -> LifeData:
    """H(t) - H(entry) at both ends of each row."""

    def hazard(times: np.ndarray) -> np.ndarray:
        inside = (times > 0) & (times < np.inf)
        return np.where(inside, -_log_survival(fits, np.where(inside, times, 1.0)), times)

    before = hazard(data.entry)
    lower, upper = (np.maximum(hazard(end) - before, 0.0) for end in (data.lower, data.upper))
    return LifeData.from_intervals(lower, upper, weight=data.weight, covariates=data.covariates)


def _log_survival(fits: Fits, times: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        theta = fits.solutions.final
        return fits.model.rows(likelihood.log_survival, theta, fits.constants, times)[0]


def concordance(fits: Fits, data: LifeData) -> float:
    """Harrell's index of the fitted medians; by survival to the end if a median is infinite."""
    with np.errstate(all="ignore"):
        halves = np.full(len(data), 0.5)
        score = fits.model.rows(log_quantile, fits.solutions.final, fits.constants, halves)[0]
    if not np.isfinite(score).all():
        score = _log_survival(fits, np.full(len(data), data.lower.max()))
    return harrell_index(data, score.round(12))


def harrell_index(data: LifeData, score: np.ndarray) -> float:
    """Of the pairs in which one unit is known to have failed first, the share that scored lower.

    The other unit must have been under observation by then. Equal scores count a half.
    """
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
