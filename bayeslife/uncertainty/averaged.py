"""Intervals from a weighted mixture of families: of their draws, or of their normal laws."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from bayeslife.results import Estimate
from bayeslife.spelling import option
from bayeslife.uncertainty.base import Uncertainty, shaped, tail_levels
from bayeslife.uncertainty.laws import DRAWS, Laws, Plausible
from bayeslife.uncertainty.of_fits import OfFits, linked_errors
from bayeslife.uncertainty.questions import Question
from bayeslife.uncertainty.sampled import Sampled, summary


class Averaged(NamedTuple):
    """Members that are all ``Sampled`` or all ``OfFits``, with weights that sum to 1."""

    members: Mapping[str, Any]
    weights: Mapping[str, float]

    @property
    def _sampled(self) -> bool:
        return all(isinstance(member, Sampled) for member in self.members.values())

    def interval(self, question: Question, at: Any, level: float, side: str) -> Estimate:
        if not self._sampled:
            return self._of_normal_laws(question, at, level, side)
        values = [member.values(question, at) for member in self.members.values()]
        shares = [
            np.full(len(x), w / len(x)) for x, w in zip(values, self.weights.values(), strict=True)
        ]
        question = question.put_to(*(member.points.model for member in self.members.values()))
        ends = question.link.inverse(np.array([-np.inf, np.inf]))
        return summary(
            np.concatenate(values),
            level,
            side,
            ends,
            "stacking",
            self._note,
            np.concatenate(shares),
        )

    @property
    def _note(self) -> str:
        unsafe = [name for name, one in self.members.items() if self._sampled and one.caution]
        return f"The draws of {', '.join(unsafe)} are unsafe." * bool(unsafe)

    def draws(self, tails: np.ndarray, rng: np.random.Generator) -> Plausible:
        """Laws of each family in proportion to its weight."""
        parts = []
        member: Uncertainty
        for name, member in self.members.items():
            if count := round(self.weights[name] * DRAWS):
                (own,) = member.draws(tails, rng).rivals[0].laws.parts
                parts.append(own.take(np.resize(rng.permutation(len(own.theta)), count)))
        return Plausible.of(
            Laws(*parts), tails, "stacking" if self._sampled else "akaike", self._note
        )

    def _of_normal_laws(self, question: Question, at: Any, level: float, side: str) -> Estimate:
        question = question.put_to(*(member.single.model for member in self.members.values()))
        link, tails, found = question.link, tail_levels(level, side), []
        weights = np.array(list(self.weights.values()))[:, None]
        member: OfFits
        with np.errstate(all="ignore"):
            for member in self.members.values():
                quantity, shape = question.quantity(member.single.model, at)
                centre = member.fits.values(quantity)
                found.append((centre[0], linked_errors(member.fits, quantity, centre)[0]))
            centres, errors = np.swapaxes(found, 0, 1)
            lacking = (np.isfinite(centres) & ~np.isfinite(errors)).any(1)
            errors = np.where(np.isfinite(centres + errors), errors, 0.0)
            value, lower, upper = (
                link.inverse(_mixture_quantile(centres, errors, weights, p)) for p in (0.5, *tails)
            )
            values = link.inverse(centres)
            spreads = np.where(errors > 0, errors * link.slope(values), 0.0)
            gaps = values - (weights * values).sum(0)
            stderr = np.sqrt((weights * (spreads**2 + gaps**2)).sum(0))
        note = ""
        if lacking.any():
            note = (
                f"{', '.join(np.array(list(self.members))[lacking])} gave no standard error, so "
                f"the interval is too narrow; compare with {option('bayes', True)} instead."
            )
        value, stderr, lower, upper = shaped(shape, value, stderr, lower, upper)
        return Estimate(value, stderr, lower, upper, level, "akaike", note)


def _mixture_quantile(
    centres: np.ndarray, errors: np.ndarray, weights: np.ndarray, p: float
) -> np.ndarray:
    """Of normal laws (members, cases), some of which may be points or infinite; by bisection."""
    if p in (0, 1):
        return np.full(centres.shape[1], np.inf if p else -np.inf)
    finite = np.where(np.isfinite(centres), centres, 0.0)
    low, high = (finite - 40 * errors).min(0) - 1, (finite + 40 * errors).max(0) + 1

    def reached(x: np.ndarray) -> np.ndarray:
        below = np.where(errors > 0, special.ndtr((x - centres) / errors), x >= centres)
        return (weights * below).sum(0) >= p

    beyond = np.where(reached(low), -np.inf, np.where(reached(high), 0.0, np.inf))
    for _ in range(100):
        middle = (low + high) / 2
        past = reached(middle)
        low, high = np.where(past, low, middle), np.where(past, middle, high)
    return np.where(np.isnan(centres).any(0), np.nan, high + beyond)
