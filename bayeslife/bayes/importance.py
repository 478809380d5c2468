"""Pareto-smoothed importance sampling (Vehtari, Simpson, Gelman, Yao and Gabry, 2024)."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

# Log ratios this close differ only by rounding.
_SAME_RATIO = 1e-9
# Fewer values cannot give a Pareto law its two parameters.
_SHORTEST_TAIL = 5


def smoothed(log_ratios: np.ndarray, efficiency: float = 1.0) -> tuple[np.ndarray, float]:
    """Normalised log weights, whose largest follow a fitted Pareto tail, and that tail's shape.

    Args:
        efficiency: The effective share of the draws.
    """
    logs, count = log_ratios - log_ratios.max(), len(log_ratios)
    length = math.ceil(min(count / 5, 3 * math.sqrt(count / efficiency)))
    cutoff = max(np.partition(logs, -length - 1)[-length - 1], -700.0)
    tail = np.flatnonzero(logs > cutoff)
    tail = tail[np.argsort(logs[tail])]
    if cutoff > -_SAME_RATIO:
        shape = -math.inf  # The largest ratios are all equal.
    elif len(tail) < _SHORTEST_TAIL:
        shape = math.inf
    else:
        shape, scale = _generalised_pareto(np.exp(logs[tail]) - math.exp(cutoff))
        exponentials = -np.log1p(-(np.arange(len(tail)) + 0.5) / len(tail))
        if math.isfinite(shape):
            excess = scale * exponentials * special.exprel(shape * exponentials)
            logs[tail] = np.minimum(np.log(excess + math.exp(cutoff)), 0.0)
    return logs - np.log(np.exp(logs).sum()), shape


def _generalised_pareto(excess: np.ndarray) -> tuple[float, float]:
    """Zhang and Stephens's (2009) shape and scale for sorted values, the shape drawn toward 1/2."""
    count = len(excess)
    grid = np.arange(30 + int(math.sqrt(count))) + 0.5
    with np.errstate(all="ignore"):
        rates = 1 / excess[-1] + (1 - np.sqrt(len(grid) / grid)) / (
            3 * excess[int(count / 4 + 0.5) - 1]
        )
        shapes = np.log1p(-rates[:, None] * excess).mean(1)
        rate = special.softmax(count * (np.log(-rates / shapes) - shapes - 1)) @ rates
        shape = float(np.log1p(-rate * excess).mean())
    if math.isnan(shape):
        return math.inf, math.nan
    return (count * shape + 5) / (count + 10), -shape / rate
