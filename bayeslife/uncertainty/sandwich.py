"""Fits whose uncertainty allows for clusters and sampling weights.

The covariance is V B V, where V inverts the information and B sums u u' over the clusters' scores.
The likelihood is rescaled to have that curvature (Chandler and Bate, 2007), so that profiles,
comparisons and decisions use it as they would any other.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bayeslife.errors import FitError
from bayeslife.model.condensing import condensed
from bayeslife.model.objective import RowSum, by_unit
from bayeslife.search import curvature
from bayeslife.search.batch import Fits
from bayeslife.spelling import option

# A direction with less than this share of the largest variance has none.
_NO_VARIANCE = 1e-13
# With fewer clusters than this, a 95% sandwich interval holds the truth under 92% of the time.
_ENOUGH_CLUSTERS = 30


class _Rescaled(NamedTuple):
    """The likelihood at centre + stretch (theta - centre), over ``divisor``."""

    likelihood: RowSum
    centre: np.ndarray
    stretch: np.ndarray
    divisor: float

    @property
    def rows(self) -> int:
        return self.likelihood.rows

    def _moved(self, theta: np.ndarray) -> np.ndarray:
        return self.centre + (theta - self.centre) @ self.stretch.T

    def __call__(self, theta: np.ndarray, samples: np.ndarray) -> tuple[Any, ...]:
        value, gradient, hessian = self.likelihood(self._moved(theta), samples)
        found = value, gradient @ self.stretch, self.stretch.T @ hessian @ self.stretch
        return tuple(x / self.divisor for x in found)

    def values(self, theta: np.ndarray, samples: np.ndarray) -> np.ndarray:
        return self.likelihood.values(self._moved(theta), samples) / self.divisor


class RobustFits(Fits):
    """A batch of one, whose solution holds the curvature that the sandwich stands for.

    Args:
        clusters: The number of each row's cluster.

    Attributes:
        design_effect: How many times the variance of an estimate exceeds what counts of
            independent units would give, on average.
    """

    def __init__(self, plain: Fits, clusters: np.ndarray) -> None:
        self.plain, self.clusters = plain, clusters
        model, rows, solutions = plain.model, plain.rows, plain.solutions
        # In the coordinates of R, with R R' = V, the information is 1 along all that is determined.
        variances, axes = np.linalg.eigh(curvature.covariances(solutions)[0][0])
        kept = variances > _NO_VARIANCE * variances.max(initial=0.0)
        root = axes[:, kept] * np.sqrt(variances[kept])
        back = root.T @ -solutions.hessian[0] * ~solutions.held[0]
        with np.errstate(all="ignore"):
            scores = by_unit(model, rows, solutions.theta, plain.constants, 1)[0, :, 1:]
        scores = np.where(rows.weight.T > 0, rows.weight.T * scores, 0.0) @ root
        sums = np.array([np.bincount(clusters, column) for column in scores.T], ndmin=2)
        effects, turns = np.linalg.eigh(sums @ sums.T) if kept.any() else (np.ones(0), root[:0])
        if not (effects > _NO_VARIANCE * effects.max(initial=1.0)).all():
            raise FitError(
                f"{option('robust', True)} needs more clusters than estimates, and more than one "
                f"for each level of a covariate; here {len(np.unique(clusters)):,} leave an "
                "estimate with no error. Simplify the model, or leave that option out."
            )
        self.design_effect = float(effects.mean()) if len(effects) else 1.0
        back, root = turns.T @ back, root @ turns
        hessian = -(back.T / effects) @ back
        super().__init__(model, rows, plain.method, replace(solutions, hessian=hessian[None]))
        self._stretch = (
            np.eye(model.size) + root * ((self.design_effect / effects) ** 0.5 - 1) @ back
        )

    def __reduce__(self) -> Any:
        return RobustFits, (self.plain, self.clusters)

    @cached_property
    def brief_likelihood(self) -> _Rescaled:  # type: ignore[override]
        centre = self.solutions.theta
        return _Rescaled(condensed(self.likelihood), centre, self._stretch, self.design_effect)


def about_few_clusters(fits: Any) -> str:
    """A caution for a robust fit whose errors rest on few clusters; empty if there are enough."""
    count = len(np.unique(fits.clusters[fits.rows.weight[0] > 0]))
    return (
        f"Sandwich errors from only {count} clusters tend to be too small; check them with "
        f"{option('method', 'bootstrap', flag='--interval')}."
    ) * (count < _ENOUGH_CLUSTERS)


def effective_failures(fits: Fits) -> float:
    """The failures of the first sample, as the number of independent ones that they are worth."""
    failures = float(fits.rows.weight[0] @ fits.rows.failed()[0])
    return failures / fits.design_effect if isinstance(fits, RobustFits) else failures
