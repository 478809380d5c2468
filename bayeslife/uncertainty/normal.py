"""Wald intervals: the estimate as normal on its link, with the observed information."""

from __future__ import annotations

import numpy as np
from scipy import special

from bayeslife.model.quantity import Quantity
from bayeslife.search import curvature
from bayeslife.search.batch import Solved
from bayeslife.uncertainty.of_fits import OfFits, Resampler, linked_errors

_BAND_DRAWS = 20_000


class Normal(OfFits):
    """The estimate, give or take some standard errors.

    Args:
        band_seed: If given, intervals are widened to hold in all the cases at once.
    """

    method = "wald"

    def __init__(
        self, fits: Solved, resampler: Resampler | None = None, band_seed: int | None = None
    ) -> None:
        super().__init__(fits, resampler)
        self.band_seed = band_seed

    def linked_ends(self, quantity: Quantity, tails: np.ndarray) -> np.ndarray:
        centre = self.fits.values(quantity)
        errors = linked_errors(self.fits, quantity, centre)
        roots = special.ndtri(tails)
        if self.band_seed is not None:
            roots = np.array([-1, 1]) * self._band_root(quantity, errors[0], tails[1] - tails[0])
        return centre[..., None] + errors[..., None] * roots

    def _band_root(self, quantity: Quantity, errors: np.ndarray, level: float) -> float:
        """The quantile of the largest standardised error over the cases, by simulation."""
        gradient = quantity.gradients(self.fits.solutions.theta, self.fits.constants)[1][0]
        usable = np.isfinite(errors) & (errors > 0)
        loadings = gradient[usable] / errors[usable, None] @ curvature.root(self.fits.solutions)
        rng = np.random.default_rng(self.band_seed)
        normals = rng.standard_normal((_BAND_DRAWS, self.fits.size))
        root = np.quantile(np.abs(normals @ loadings.T).max(1, initial=0.0), level)
        # The simulation's error must not take it below one case's root, nor above Scheffe's.
        dimensions = max(1, min(len(loadings), self.fits.size))
        least, most = np.sqrt(special.chdtri([1, dimensions], 1 - level))
        return float(np.clip(root, least, most))
