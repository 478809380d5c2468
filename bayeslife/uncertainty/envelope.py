"""The profile likelihood with the family as one more parameter.

A family whose score is delta above the best contributes its own profile interval at the cut-off
chi-square less delta, and the answer is the union of those (Dauncey, Kenzie, Wardle and Davies,
2015).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from bayeslife.data import LifeData, last_age
from bayeslife.distributions.declared import is_defective
from bayeslife.errors import FitError
from bayeslife.model.links import LOGLOG
from bayeslife.results import EnvelopeEstimate
from bayeslife.uncertainty import reach
from bayeslife.uncertainty.base import cutoff_root, shaped, tail_levels
from bayeslife.uncertainty.laws import Plausible
from bayeslife.uncertainty.of_fits import OPEN_END, OfFits, linked_errors, supports_decisions
from bayeslife.uncertainty.questions import (
    Question,
    linked_survival,
    log_hazard,
    log_mean,
    log_quantile,
)
from bayeslife.words import Note, listed, parts_of

_SIDES = np.array([-1.0, 1.0])
# Ends that differ by less than this on their link are one, and go to the better family.
_SAME_END = 1e-4
# The steps in which survival is summed to a lower bound on the mean.
_MEAN_STEPS = 20


class _Union(NamedTuple):
    """On the quantity's link. ``ends`` and ``setters`` are (cases, 2), and the others (cases,).

    Args:
        setters: The name of the family that sets each end.
        unsure: The families whose profile gave out before it reached an end.
    """

    value: np.ndarray
    error: np.ndarray
    ends: np.ndarray
    setters: np.ndarray
    unsure: list[list[str]]
    shape: tuple[int, ...]


class Envelope(NamedTuple):
    """Intervals over families.

    Args:
        deltas: For a cut-off, the families under it, each with its score less the best. The first
            has 0, and gives the estimate.
    """

    members: Mapping[str, OfFits]
    deltas: Callable[[float], Mapping[str, float]]
    data: LifeData

    def within(self, tails: np.ndarray) -> list[tuple[str, float, float]]:
        """Each family that takes part: its name, its weight and the root of its own cut-off."""
        cutoff = cutoff_root(tails) ** 2
        deltas = self.deltas(cutoff).items()
        return [(name, math.exp(-d / 2), math.sqrt(cutoff - d)) for name, d in deltas]

    @np.errstate(all="ignore")
    def interval(self, question: Question, at: Any, level: float, side: str) -> EnvelopeEstimate:
        tails = tail_levels(level, side)
        question = question.put_to(
            *(self.members[n].single.model for n, _, _ in self.within(tails))
        )
        link = question.link
        union = self._union(question, at, tails)
        value, ends = link.inverse(union.value), link.inverse(union.ends)
        notes = np.full(len(value), "", object)
        notes[
            (np.isinf(union.ends) & np.isfinite(union.value)[:, None])[:, tails % 1 > 0].any(1)
        ] = OPEN_END
        reached, setters = np.ones(len(value), bool), union.setters
        if question.is_age:
            told = self._within_reach(question, at, tails, value, ends, union.shape)
            value, reached = told.value, told.reached
            setters = np.where(told.ends[:, :1] == ends[:, :1], setters, "")
            ends, notes = told.ends, np.where(reached | (side == "upper"), notes, told.words)
        elif question.function in (linked_survival, log_hazard) and self._has_cure(tails):
            ages = np.broadcast_to(question.arguments[0], union.shape).ravel()
            notes[ages > last_age(self.data)] = reach.about_cure(self.data)
        notes[np.isnan(value)] = "The quantity does not exist for the best family's law."
        notes = np.fromiter(map(_with_doubts, notes, union.unsure), object)
        left_out = tails % 1 == 0
        ends = np.where(left_out, link.inverse(_SIDES * np.inf), ends)
        stderr = np.where(reached, union.error * np.abs(link.slope(value)), np.nan)
        figures = (value, stderr, *ends.T, *np.where(left_out, "", setters).T, reached, notes)
        value, stderr, lower, upper, *more = shaped(union.shape, *figures)
        note = Note.of(parts_of(notes))
        return EnvelopeEstimate(value, stderr, lower, upper, level, "envelope", note, *more)

    def _has_cure(self, tails: np.ndarray) -> bool:
        return is_defective(self.members[self.within(tails)[0][0]].single.model.family)

    def _union(self, question: Question, at: Any, tails: np.ndarray) -> _Union:
        names, centres, errors, weights, ends, lost = [], [], [], [], [], []
        for name, weight, root in self.within(tails):
            uncertainty = self.members[name]
            quantity, shape = uncertainty.quantity(question, at)
            centre = uncertainty.fits.values(quantity)
            own_ends, own_lost = uncertainty.reach(quantity, root)
            names.append(name)
            weights.append([weight])
            centres.append(centre[0])
            errors.append(linked_errors(uncertainty.fits, quantity, centre)[0])
            ends.append(own_ends[0])
            lost.append(own_lost[0])
        heights = np.where(np.isnan(ends), -np.inf, _SIDES * ends)
        widest = np.where(np.isnan(ends).all(0), np.nan, _SIDES * heights.max(0))
        setters = np.array(names)[(heights >= heights.max(0) - _SAME_END).argmax(0)]
        # A walk that gave out matters only where the end is not open anyway.
        doubts = (np.array(lost) & (widest != _SIDES * np.inf) & (tails % 1 > 0)).any(2)
        unsure = [[name for name, one in zip(names, case, strict=True) if one] for case in doubts.T]
        # Buckland, Burnham and Augustin's error, about the estimate that is given.
        squares = np.square(errors) + np.square(centres - centres[0])
        shares = np.isfinite(squares) * np.array(weights)
        error = np.sqrt(np.nansum(shares * squares, 0) / shares.sum(0))
        return _Union(centres[0], error, widest, setters, unsure, shape)

    def _within_reach(
        self,
        question: Question,
        at: Any,
        tails: np.ndarray,
        value: np.ndarray,
        ends: np.ndarray,
        shape: tuple[int, ...],
    ) -> reach.Told:
        best, last = self.members[self.within(tails)[0][0]].single, last_age(self.data)
        rows = math.prod(best.model.design_at(at)[1])
        # Under milder conditions than those tested, the data speak of later ages.
        early, _ = Question(log_quantile, question.link, (reach.early_share(self.data),)).quantity(
            best.model, at
        )
        spoken_for = np.nan_to_num(np.exp(best.values(early)[0]), posinf=0.0)
        spoken_for = np.maximum(spoken_for, last).repeat(len(value) // rows)

        def floor() -> np.ndarray:
            if question.function is not log_mean:
                return np.full(len(value), np.nextafter(last, np.inf))
            ages = last * np.arange(1, _MEAN_STEPS + 1) / _MEAN_STEPS
            least = self._union(Question(linked_survival, LOGLOG, (ages,)), at, tails).ends[:, 0]
            return last * LOGLOG.inverse(least).reshape(rows, -1).mean(1)

        names = reach.names(question, shape)
        return reach.told(self.data, names, value, ends, spoken_for, floor, at is None)

    def draws(self, tails: np.ndarray, rng: np.random.Generator) -> Plausible:
        """Each family's laws, with the narrower tail levels that its own cut-off stands for."""
        rivals, skipped, best = [], [], None
        for name, weight, root in self.within(tails):
            uncertainty = self.members[name]
            own = np.where(tails % 1 == 0, tails, special.ndtr(_SIDES * root))
            if best and not supports_decisions(uncertainty.single):
                skipped.append(name)
                continue
            try:
                drawn = uncertainty.draws(own, rng)
            except FitError as error:
                raise FitError(f"{name}: {error}") from None
            best = best or drawn.best
            rivals.append((name, drawn.rivals[0]._replace(weight=weight)))
        assert best is not None
        names = [name for name, _ in rivals]
        note = f"Estimates are under {names[0]}; intervals allow for {listed(names[1:])} too."
        if len(names) == 1:
            note = (
                f"All is under {names[0]}, as no other family that was tried fits nearly as well."
            )
        if skipped:
            note += f" The data leave {listed(skipped)} undetermined, so it is left out."
        if self._has_cure(tails):
            note += f" {reach.about_cure(self.data)}"
        return Plausible(best, tuple(rival for _, rival in rivals), "envelope", note)


def _with_doubts(note: str, unsure: list[str]) -> str:
    doubt = f"The profile of {listed(unsure)} gave out early, so the interval may be too narrow."
    if not unsure:
        return note
    claim, cause = parts_of([note])[0] if note else ("", "")
    return Note.of([(claim, f"{cause} {doubt}".strip())])
