"""Median ranks, for probability paper and rank regression."""

from typing import Any, NamedTuple

import numpy as np

from bayeslife.data import has_times
from bayeslife.errors import DataError
from bayeslife.nonparametric.risk_sets import counted_rows
from bayeslife.results import read_only

_MAX_POSITIONS = 50_000_000


class PlottingPositions(NamedTuple):
    """For each failed unit in order, its time and the estimated fraction failed by then."""

    time: np.ndarray
    probability: np.ndarray


def plotting_positions(data: Any) -> PlottingPositions:
    """Benard's median ranks (rank - 0.3) / (n + 0.4), with Johnson's adjustment for suspensions.

    Each failure raises the rank by (n + 1 - previous rank) / (1 + units left, itself included).
    A suspension comes after a failure at the same time. A count of k gives k positions.

    >>> plotting_positions([30, 10, 20]).probability.round(3).tolist()
    [0.206, 0.5, 0.794]
    """
    data = counted_rows(data)
    if not has_times(data):
        raise DataError(
            "Median ranks need exact or right-censored times, and these data have left- or "
            "interval-censored rows; use maximum likelihood, or turnbull for a curve."
        )
    if data.entry.any():
        raise DataError(
            "Median ranks do not allow for entry times; use maximum likelihood, "
            "or kaplan_meier for a curve."
        )
    order = np.lexsort((~data.event, data.time))
    time, failed, weight = data.time[order], data.event[order], data.weight[order]
    counts = weight[failed]
    if (counts % 1).any():
        raise DataError(
            "Median ranks give each failed unit a position, so its weight must be a whole "
            f"number; got {counts[counts % 1 > 0][0]:g}."
        )
    if data.failures > _MAX_POSITIONS:
        raise DataError(
            f"Median ranks are limited to {_MAX_POSITIONS:,} failed units; got {data.failures:,}."
        )
    repeats = counts.astype(np.intp)
    suspended_before = np.repeat(np.cumsum(weight * ~failed)[failed], repeats)
    # The rows of a cluster are units here, though they are one subject.
    units = weight.sum()
    left = units - suspended_before - np.arange(len(suspended_before))
    # Johnson's recursion in closed form: n + 1 - rank shrinks by left / (left + 1) each time.
    rank = -(units + 1) * np.expm1(-np.cumsum(np.log1p(1 / left)))
    probability = (rank - 0.3) / (units + 0.4)
    return PlottingPositions(read_only(np.repeat(time[failed], repeats)), read_only(probability))
