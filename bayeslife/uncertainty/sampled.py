"""Credible intervals, from draws of a model's point."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from bayeslife.results import Estimate
from bayeslife.uncertainty.base import tail_levels
from bayeslife.uncertainty.laws import DRAWS, Laws, Plausible, Points
from bayeslife.uncertainty.questions import Question

# Priors matter to an answer if they move it by this many posterior deviations, or supply this
# share of its precision. Either takes a 95% interval's one-sided risk from 2.5% to about 5%.
_PRIOR_PULL = 0.3
ON_THE_PRIOR = "This depends on the default priors; give priors that you can defend."
# A sum of weights that should reach a level exactly may fall this much short of it.
_ROUNDING = 1e-12


class Sampled(NamedTuple):
    """Medians and equal-tailed intervals over draws.

    Args:
        caution: For every answer; ``message`` is the longer form that a decision carries.
        log_prior: For each draw, the log density of the priors that the user did not choose.
    """

    points: Points
    method: str
    caution: str = ""
    message: str = ""
    log_prior: np.ndarray | None = None

    def values(self, question: Question, at: Any) -> np.ndarray:
        """The answer under each draw, with a leading axis of draws."""
        model, theta, constants = self.points
        quantity, shape = question.put_to(model).quantity(model, at)
        with np.errstate(all="ignore"):
            return quantity.link.inverse(quantity.values(theta, constants)).reshape(-1, *shape)

    def interval(self, question: Question, at: Any, level: float, side: str) -> Estimate:
        ends = question.put_to(self.points.model).link.inverse(np.array([-np.inf, np.inf]))
        return self.summarised(self.values(question, at), level, side, ends)

    def summarised(self, values: np.ndarray, level: float, side: str, ends: Any) -> Estimate:
        """``summary`` of a value for each draw, which says if it rests on the default priors."""
        swayed = self.log_prior is not None and rests_on_prior(values, self.log_prior).any()
        note = " ".join(filter(None, [self.caution, ON_THE_PRIOR * bool(swayed)]))
        return summary(values, level, side, ends, self.method, note)

    def draws(self, tails: np.ndarray, rng: np.random.Generator) -> Plausible:
        return Plausible.of(Laws(self.points).few(2 * DRAWS), tails, self.method, self.message)


def rests_on_prior(values: np.ndarray, log_prior: np.ndarray) -> np.ndarray:
    """For draws along the first axis, whether raising the prior to a power would change them.

    With the prior to the power a, the slope of E f in a is cov(f, log prior), so no new draws are
    needed (Kallioinen, Paananen, Buerkner and Vehtari, 2024). Normal scores stand in for the
    values, which makes the test the same on any scale.
    """
    ranks = np.argsort(np.argsort(values, axis=0, kind="stable"), axis=0)
    scores = special.ndtri((ranks + 0.5) / len(values))
    centred = (log_prior - log_prior.mean()) / len(values)
    shift, narrowing = (np.tensordot(centred, f, 1) for f in (scores, scores**2))
    return (np.abs(shift) > _PRIOR_PULL) | (-narrowing > _PRIOR_PULL)


def refuse_options(options: Mapping[str, Any]) -> None:
    """An interval that comes from draws has no options but its level and side."""
    for name in options:
        raise TypeError(f"An interval from draws takes only level and side; got {name!r}.")


def summary(
    values: np.ndarray,
    level: float,
    side: str,
    ends: Any,
    method: str,
    note: str = "",
    weights: np.ndarray | None = None,
) -> Estimate:
    """The median, deviation and quantiles over the first axis, along which ``weights`` lie.

    Args:
        ends: The range of the quantity, for the open end of a one-sided interval.
    """
    tails, notes = tail_levels(level, side), [note]
    weights = np.ones(len(values)) if weights is None else weights
    weights = np.where(np.isnan(values), 0.0, weights.reshape(-1, *[1] * (values.ndim - 1)))
    order = np.argsort(values, axis=0)
    ordered = np.take_along_axis(values, order, 0)
    with np.errstate(all="ignore"):
        weights = weights / weights.sum(0)
        below = np.cumsum(np.take_along_axis(weights, order, 0), 0)
        # Order statistics and not interpolation, which infinite draws would spoil.
        places = [(below >= p - _ROUNDING).argmax(0)[None] for p in (0.5, *tails)]
        median, lower, upper = (np.take_along_axis(ordered, place, 0)[0] for place in places)
        known = np.where(weights > 0, values, 0.0)
        deviation = np.sqrt((weights * (known - (weights * known).sum(0)) ** 2).sum(0))
    if (infinite := np.isinf(known).any(0)).any():
        deviation = np.where(infinite, np.inf, deviation)
        notes.append(f"It is infinite in up to {np.isinf(values).mean(0).max():.2%} of the draws.")
    if np.isnan(values).any():
        share = np.isnan(values).mean(0).max()
        notes.append(f"It does not exist in up to {share:.2%} of the draws, which are left out.")
    lower = np.full_like(lower, ends[0]) if tails[0] == 0 else lower
    upper = np.full_like(upper, ends[1]) if tails[1] == 1 else upper
    value, stderr, low, high = (
        x if np.ndim(x) else float(x) for x in (median, deviation, lower, upper)
    )
    return Estimate(value, stderr, low, high, level, method, " ".join(filter(None, notes)))
