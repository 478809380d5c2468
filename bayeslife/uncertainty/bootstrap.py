"""Percentile and BCa intervals, from the refits of one fit."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import special

from bayeslife.model.model import Model
from bayeslife.model.quantity import Quantity
from bayeslife.search import curvature
from bayeslife.search.batch import Solved
from bayeslife.uncertainty.of_fits import OfFits, Resampler, is_certain
from bayeslife.uncertainty.refits import Refits


class Bootstrap(OfFits):
    """Percentiles of the refits. The last three arguments are the resampler's."""

    method = "bootstrap"

    def __init__(
        self, fits: Solved, resampler: Resampler, resampling: str | None, replicates: int, seed: int
    ) -> None:
        super().__init__(fits, resampler)
        self._refitted = lambda: resampler(resampling, replicates, seed)

    @cached_property
    def refits(self) -> Refits:
        return self._refitted()

    def _values(self, quantity: Quantity) -> np.ndarray:
        values, position = self.refits.values(quantity), quantity.position
        if position is None or not _follows_its_coordinate(self.single.model, position):
            return values
        # Where such a refit stopped is arbitrary: its value is the limit.
        way = self.refits.runaways(position)[:, None]
        return np.where(way == 0, values, way * np.inf)

    def _levels(self, quantity: Quantity, tails: np.ndarray) -> np.ndarray:
        return np.tile(tails, (quantity.cases, 1))

    def linked_ends(self, quantity: Quantity, tails: np.ndarray) -> np.ndarray:
        values = self._values(quantity)
        ends = order_statistics(values, self._levels(quantity, tails))
        ends[np.isnan(values).any(0)] = np.nan
        centre = self.fits.values(quantity)
        return np.where(is_certain(self.fits, quantity, centre)[..., None], centre[..., None], ends)

    def stderr(self, quantity: Quantity) -> np.ndarray:
        values = quantity.link.inverse(self._values(quantity))
        endless = np.isinf(values).any(0) & np.isfinite(self.fits.values(quantity)[0])
        return np.where(endless, np.inf, values.std(0, ddof=1))

    def notes(self) -> list[str]:
        return [self.refits.note]


class CorrectedBootstrap(Bootstrap):
    """Efron's BCa: the same refits, at levels that allow for bias and skewness."""

    method = "bca"

    def _levels(self, quantity: Quantity, tails: np.ndarray) -> np.ndarray:
        fits, scores = self.fits, self.refits.scores
        values, estimate = self.refits.values(quantity), fits.values(quantity)
        bias = special.ndtri(np.mean((values < estimate) + (values == estimate) / 2, 0))[:, None]
        # The acceleration is a sixth of the score's skewness in the least favourable direction.
        gradient = quantity.gradients(fits.solutions.theta, fits.constants)[1][0]
        scores = scores[np.isfinite(scores).all(1)]
        if fits.method == "ml":
            covariance = curvature.covariances(fits.solutions)[0][0]
        else:
            covariance = np.linalg.pinv(np.atleast_2d(np.cov(scores.T)))
        along = (scores - scores.mean(0)) @ covariance @ gradient.T
        acceleration = (np.mean(along**3, 0) / np.mean(along**2, 0) ** 1.5 / 6)[:, None]
        shifted = bias + special.ndtri(tails)
        return special.ndtr(bias + shifted / np.maximum(1 - acceleration * shifted, 0.0))


def _follows_its_coordinate(model: Model, position: int) -> bool:
    """False for an edge, measured from the data, and for a baseline that effects also move."""
    if (model.free + model.targets)[position] in model.coordinates.measured:
        return False
    if position >= len(model.free):
        return True
    return not model.has_covariates and model.free[position] not in model.coordinates.edges


def order_statistics(values: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Order statistics number (B + 1) * level of the B numbers of each column, infinite or not."""
    if not len(values):
        return np.full(levels.shape, np.nan)
    ordered, count = np.sort(values, 0).T, np.count_nonzero(~np.isnan(values), 0)[:, None]
    # Rounded, so that a place meant to be whole does not reach for an infinite neighbour.
    place = ((count + 1) * np.nan_to_num(levels) - 1).round(9).clip(0, np.maximum(count - 1, 0))
    below, above = (
        np.take_along_axis(ordered, rounded(place).astype(int), 1)
        for rounded in (np.floor, np.ceil)
    )
    with np.errstate(invalid="ignore"):
        between = below + (above - below) * (place % 1)
    between = np.where(np.isinf(below), below, np.where(np.isinf(above), above, between))
    return np.where(np.isnan(levels), np.nan, between)
