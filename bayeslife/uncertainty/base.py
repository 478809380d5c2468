"""What every source of intervals offers, and the arithmetic of levels that they share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from scipy import special

from bayeslife.errors import suggestion
from bayeslife.results import Estimate, check_level
from bayeslife.spelling import option

if TYPE_CHECKING:
    from bayeslife.uncertainty.laws import Plausible
    from bayeslife.uncertainty.questions import Question

_SIDES = ("both", "lower", "upper")
# A bound with this much beyond it is the estimate itself, where the likelihood has not dropped.
_AT_THE_ESTIMATE = 0.5


class Uncertainty(Protocol):
    """What is not known about a law: from one fit, from draws, or from several families."""

    def interval(self, question: Question, at: Any, level: float, side: str) -> Estimate:
        """The answer to a question at these covariates."""

    def draws(self, tails: np.ndarray, rng: np.random.Generator) -> Plausible:
        """Laws from which a decision can make its own intervals, with these tail levels."""


def interval_option(method: str) -> str:
    """The way to ask for this kind of interval, for a message."""
    return option("method", method, flag="--interval")


def tail_levels(level: float, side: str) -> np.ndarray:
    """The probabilities below the two ends of an interval; 0 or 1 for an end left open."""
    check_level(level)
    if side not in _SIDES:
        raise ValueError(f"Unknown side {side!r}. {suggestion(str(side), _SIDES)}")
    if side == "both":
        return np.array([1 - level, 1 + level]) / 2
    return np.array([1 - level, 1.0] if side == "lower" else [0.0, level])


def cutoff_root(tails: np.ndarray) -> float:
    """The root of twice the drop in log-likelihood at the ends of an interval: 1.96 at 95%."""
    tail = tails[0] if tails[0] > 0 else 1 - tails[1]
    if tail >= _AT_THE_ESTIMATE:
        raise ValueError("A one-sided profile bound needs a level above 0.5.")
    return float(-special.ndtri(tail))


def opened(ends: np.ndarray, tails: np.ndarray) -> np.ndarray:
    """Ends (..., 2) on a link, without the one that a one-sided bound leaves out."""
    return np.where(tails == 0, -np.inf, np.where(tails == 1, np.inf, ends))


def shaped(shape: tuple[int, ...], *figures: np.ndarray) -> list[Any]:
    """Arrays over the cases of a quantity as the user asked for them: one case is a scalar."""
    return [x.reshape(shape) if shape else x.item(0) for x in figures]
