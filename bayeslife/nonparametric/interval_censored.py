"""Turnbull's estimate, for any mixture of censoring with entry times and counts."""

from typing import Any

import numpy as np

from bayeslife.data import LifeData, has_times, subject_numbers
from bayeslife.nonparametric.curve import SurvivalCurve, entry_note
from bayeslife.nonparametric.hazard_steps import MAX_DENSE_STEPS, HazardLikelihood
from bayeslife.nonparametric.product_limit import stepped
from bayeslife.nonparametric.risk_sets import about_independence, counted_rows, units_over, warn_of


def empirical_survival(data: Any, *, robust: bool = False) -> SurvivalCurve:
    """Turnbull's estimate if any row is left- or interval-censored, and otherwise Kaplan-Meier.

    It gives no warning of weights that may need ``robust``; the note of each estimate does.

    >>> empirical_survival([1, 2, 3]).estimator
    'Kaplan-Meier'
    """
    data = counted_rows(data)
    return stepped("Kaplan-Meier", data, robust) if has_times(data) else _turnbull(data, robust)


def turnbull(data: Any, *, robust: bool = False) -> SurvivalCurve:
    """The curve that maximises prod(((S(lower) - S(upper)) / S(entry)) ** weight).

    It drops only within the innermost intervals (starts, times] that the rows leave. Standard
    errors come from the observed information of those drops, and are Greenwood's when no row is
    an interval.

    >>> data = LifeData.from_intervals([0, 10, 20], [10, 20, None], weight=[1, 4, 45])
    >>> round(turnbull(data).survival(20).value, 6)
    0.9

    Args:
        robust: As in ``kaplan_meier``.
    """
    data = counted_rows(data)
    warn_of("" if robust else about_independence(data))
    return _turnbull(data, robust)


def _turnbull(data: LifeData, robust: bool) -> SurvivalCurve:
    starts, times, ranges = _innermost_intervals(data)
    entered, first, stop = ranges
    survived = units_over(entered, first, data.weight, len(times))
    failed = ~data.is_right_censored
    first, stop, weight = first[failed], stop[failed], data.weight[failed]

    # Where units may have failed and none is known to have survived, the curve drops to 0.
    # Rows that reach that interval are then certain, and say nothing about earlier ones.
    possible = units_over(first, stop, data.weight[failed], len(times)) if failed.any() else 0
    fatal = np.flatnonzero((survived == 0) & (possible > 0))[:1]
    informative = stop <= (fatal[0] if len(fatal) else len(times))

    cells, hazard, variance = np.empty(0, np.intp), np.empty(0), np.empty(0)
    notes = []
    if informative.any():
        first, stop, weight = first[informative], stop[informative], weight[informative]
        cells = np.flatnonzero(units_over(first, stop, weight, len(times)))
        likelihood = HazardLikelihood(first, stop, weight, survived).within(cells)
        steps = likelihood.maximise()
        support = np.flatnonzero(steps)
        cells, hazard = cells[support], np.cumsum(steps[support])
        failed[failed] = informative
        scores = _scores(data, np.searchsorted(cells, ranges), failed, hazard) if robust else None
        variance = likelihood.within(support).cumulative_variance(steps[support], scores)
        if np.isnan(variance).any():
            notes.append(
                f"There are no standard errors for more than {MAX_DENSE_STEPS:,} steps."
                if len(cells) > MAX_DENSE_STEPS
                else "Other curves fit these data equally well, so there are no standard errors."
            )

    cells, infinite = np.append(cells, fatal), np.full(len(fatal), np.inf)
    starts, times, values = starts[cells], times[cells], np.exp(-np.append(hazard, infinite))
    origin, last_alive = float(data.entry.min()), float(data.lower.max())
    note = " ".join([entry_note(data, times, values), *notes]).strip()
    stderr = np.sqrt(np.append(variance, infinite))
    end = float(times.max(initial=last_alive))
    doubt = "" if robust else about_independence(data)
    return SurvivalCurve(
        "Turnbull", times, starts, values, stderr, origin, end, note, _rows=data, _doubt=doubt
    )


def _scores(data: LifeData, ranges: np.ndarray, failed: np.ndarray, hazard: np.ndarray) -> Any:
    """A sparse matrix: each subject's weighted score for the cumulative hazard at each step."""
    from scipy import sparse

    _, start, stop = np.append(0.0, hazard)[ranges]
    odds = np.zeros(len(data))
    odds[failed] = 1 / np.expm1((stop - start)[failed])
    slopes = data.weight * np.array([np.ones(len(data)), -1 - odds, odds])
    places = np.tile(subject_numbers(data), 3), ranges.ravel()
    return sparse.csr_array((slopes.ravel(), places), (len(data), len(hazard) + 1))[:, 1:]


def _innermost_intervals(data: LifeData) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
    """The intervals that can hold mass, and three indices into them for each row.

    A row is known to outlive the intervals from its first index up to its second, and to fail
    in one from there up to its third. An entry time closes an interval as an upper end does
    (Frydman's correction).
    """
    grid, rank = np.unique([data.entry, data.lower, data.upper], return_inverse=True)
    # Position 2k is the point grid[k] and 2k + 1 the gap after it, so open and closed ends
    # compare as integers.
    entry, lower, upper = 2 * rank.reshape(3, -1)
    lower = lower + ~data.is_exact
    entry = np.minimum(entry + (data.entry > 0), lower)

    lefts, rights = np.unique(lower), np.unique(np.append(upper, entry[entry % 2 == 1] - 1))
    closing = np.searchsorted(rights, lefts)
    innermost = np.append(closing[1:] != closing[:-1], True)
    lefts, rights = lefts[innermost], rights[closing[innermost]]
    indices = [
        np.searchsorted(lefts, entry),
        np.searchsorted(lefts, lower),
        np.searchsorted(rights, upper, side="right"),
    ]
    return grid[lefts // 2], grid[rights // 2], indices
