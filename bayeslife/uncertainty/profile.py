"""Profile-likelihood intervals: the range of a quantity over the laws within a cut-off."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from bayeslife.model.links import IDENTITY
from bayeslife.model.quantity import Quantity, coordinates_of
from bayeslife.numerics.differences import Differenced
from bayeslife.numerics.step import Box
from bayeslife.search.batch import Solved
from bayeslife.search.peaks import canonical_box
from bayeslife.uncertainty.base import cutoff_root
from bayeslife.uncertainty.of_fits import OfFits, Resampler
from bayeslife.uncertainty.profile_walk import Members, Reached, Walk
from bayeslife.uncertainty.questions import Question, log_mean, log_quantile, log_restricted_mean

# An error this much smaller than the estimate is rounding.
_NO_ERROR = 1e-9
# A walk that ends within this share of its knee from zero may have been slowed by the scale.
_NEAR_ZERO = 0.05
# With a knee this share of the estimate, a walk reaches its horizon before it reaches zero.
_LOGARITHMIC = 1e-40
# A corner is only a start, so it may fall short of the cut-off by twice this share.
_CORNER_SLACK = 0.02
# The curve of a profile goes on to a drop of 4.5, past the end of a 99% interval.
_CURVE_ROOT = 3.0


class Profile(OfFits):
    """The values of a quantity at which the likelihood, at its best, is within the cut-off."""

    method = "profile"

    def __init__(self, fits: Solved, resampler: Resampler | None = None) -> None:
        super().__init__(fits, resampler)
        self._corners: dict[tuple[float, int], np.ndarray] = {}

    def quantity(self, question: Question, at: Any) -> tuple[Quantity, tuple[int, ...]]:
        """The question's quantity, in the form that is quickest to walk along."""
        quantity, shape = super().quantity(question, at)
        # The log of an age is smooth in every coordinate, however tight the data are. A slope that
        # is off by a share e moves the end of a walk only by e squared.
        if (
            question.function in (log_quantile, log_mean, log_restricted_mean)
            and self.fits.size
            and not isinstance(quantity.kernel, Differenced)
        ):
            quantity = replace(quantity, kernel=Differenced(quantity.kernel))
        return quantity, shape

    def linked_ends(self, quantity: Quantity, tails: np.ndarray) -> np.ndarray:
        box = None if quantity.position is None else canonical_box(self.single.model)
        ends, lost = self.reach(quantity, cutoff_root(tails), box)
        return np.where(lost, np.nan, ends)

    @np.errstate(all="ignore")
    def reach(
        self, quantity: Quantity, root: float, box: Box | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        fits, members, box = self.fits, self._members(quantity), box or self.fits.box
        ends, _, crossed, lost = self._walk(quantity, members, root, box)
        found = fits.solutions.found[members.sample]
        # At a limit the likelihood is too flat to show a walk the way back inside.
        crossed &= ~fits.solutions.limit[members.sample].any(1)
        if len(unclear := np.flatnonzero(found & ~crossed & (ends != members.side * np.inf))):
            ends[unclear], lost[unclear] = self._from_corners(
                quantity, members.take(unclear), ends[unclear], lost[unclear], root, box
            )
        # The walks begin where the search stopped, and a limit may lie beyond that.
        estimate = fits.values(quantity)[members.sample, members.case]
        ends = members.side * np.fmax(members.side * ends, members.side * estimate)
        shape = (fits.count, quantity.cases, 2)
        return ends.reshape(shape), (lost | ~found | np.isnan(ends)).reshape(shape)

    def curve(self, quantity: Quantity, points: int) -> tuple[np.ndarray, np.ndarray]:
        """For a parameter of a single fit, values on its link and the drop at each."""
        box = canonical_box(self.single.model)
        ends, lost = self.reach(quantity, _CURVE_ROOT, box)
        with np.errstate(all="ignore"):
            walk = Walk(self.fits, quantity, self._members(quantity), box)
        return walk.curve(np.where(lost, np.nan, ends).ravel(), points // 2)

    def _members(self, quantity: Quantity) -> Members:
        """A walk each way from the estimate, for every sample and case."""
        fits, solutions = self.fits, self.fits.solutions
        sample, case, end = np.indices((fits.count, quantity.cases, 2)).reshape(3, -1)
        start = np.where(solutions.found[:, None], solutions.theta, np.nan)
        size = np.abs(quantity.values(start, fits.constants))[sample, case]
        errors = fits.standard_errors(quantity)[sample, case]
        knee = np.full(len(sample), np.nan)
        if quantity.link is IDENTITY:
            # Such a quantity may be of any size, and its end any number of times that.
            knee = np.where(errors > _NO_ERROR * size, errors, np.where(size > 0, size, 1.0))
            errors = errors / np.hypot(size, knee)
        unit = np.where(errors > _NO_ERROR, np.minimum(errors, 1.0), 1.0)
        return Members(sample, case, 2.0 * end - 1, start[sample], knee, unit)

    def _walk(self, quantity: Quantity, members: Members, root: float, box: Box) -> Reached:
        reached = Walk(self.fits, quantity, members, box).to(root)
        if quantity.link is not IDENTITY:
            return reached
        estimate = quantity.paired(
            members.start, self.fits.constants[members.sample], members.case
        )[0]
        share = reached.end / estimate
        slowed = (
            ~reached.crossed & (share > 0) & (share < _NEAR_ZERO) & (members.side * estimate < 0)
        )
        if len(again := np.flatnonzero(slowed)):
            # A quantity that keeps its sign may have its end any number of decades down.
            knee, unit = _LOGARITHMIC * np.abs(estimate[again]), np.ones(len(again))
            logs = members.take(again)._replace(knee=knee, unit=unit)
            nearer = Walk(self.fits, quantity, logs, box).to(root)
            nearer.end[np.isinf(nearer.end)] = 0.0
            for field, values in zip(reached, nearer, strict=True):
                field[again] = values
        return reached

    def _corners_of(self, samples: np.ndarray, root: float) -> np.ndarray:
        """For each sample, the points inside the cut-off at which each coordinate is extreme."""
        new = [sample for sample in np.unique(samples) if (root, sample) not in self._corners]
        if new:
            axes = coordinates_of(self.fits.size)
            members = self._members(axes)
            members = members.take(np.isin(members.sample, new))
            walk = Walk(self.fits, axes, members, self.fits.box)
            points = walk.to((1 - _CORNER_SLACK) * root, _CORNER_SLACK * root).point
            for sample, own in zip(new, np.split(points, len(new)), strict=True):
                self._corners[root, sample] = own
        return np.stack([self._corners[root, sample] for sample in samples])

    def _from_corners(
        self,
        quantity: Quantity,
        members: Members,
        ends: np.ndarray,
        lost: np.ndarray,
        root: float,
        box: Box,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Walk again from the best corner, and keep the farther end.

        This finds the ends of what is infinite at the estimate, such as a life that a cured share
        never reaches, and of what a moving edge or a limit hides from the first walk.
        """
        if not self.fits.size:
            return ends, np.isnan(ends)
        corners = np.clip(self._corners_of(members.sample, root), *box)
        count, side, everyone = corners.shape[1], members.side, np.arange(len(ends))
        constants = self.fits.constants[members.sample].repeat(count, 0)
        flat = corners.reshape(-1, corners.shape[2])
        values = quantity.paired(flat, constants, members.case.repeat(count))[0].reshape(-1, count)
        heights = np.where(np.isnan(values), -np.inf, side[:, None] * values)
        ways = self.fits.solutions.limit[members.sample, None]
        inside = (ways * (corners - members.start[:, None]) < -1).any(2) & np.isfinite(values)
        # One that is still at the limit would only repeat the first walk, unless it is beyond it.
        useful = inside | (heights > np.fmax(side * ends, -np.inf)[:, None])
        best = np.where(useful, heights, -np.inf).argmax(1)
        second = np.where(useful[everyone, best], values[everyone, best], np.nan)
        second_lost = np.zeros(len(ends), bool)
        if len(again := np.flatnonzero(np.isfinite(second))):
            knee = np.where(np.isfinite(ends), members.knee, np.abs(second) + 0 * members.knee)
            moved = members._replace(start=corners[everyone, best], knee=knee)
            reached = self._walk(quantity, moved.take(again), root, box)
            second[again], second_lost[again] = reached.end, reached.lost
        farther = side * second > np.fmax(side * ends, -np.inf)
        return np.where(farther, second, ends), np.where(
            farther, second_lost, lost & ~np.isinf(ends)
        )
