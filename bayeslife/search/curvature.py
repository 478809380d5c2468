"""Standard errors from the curvature at the peak, for a whole batch of solutions."""

from contextlib import suppress

import numpy as np

from bayeslife.numerics.step import principal_directions
from bayeslife.search.outcomes import Outcome, Solutions

# Along a ridge the curvature is near zero; a peak that a search accepts has more.
_RIDGE = 1e-3
# What a unit of ridge changes by more than this share of its error is not determined.
_DRIFT = 1e-2


def covariances(solutions: Solutions) -> tuple[np.ndarray, np.ndarray]:
    """The covariance of theta in each sample, and as columns the directions that have none.

    It is the inverse of the observed information. At a limit or on a flat ridge the directions
    without a peak are left out, which gives the right errors for what does not change along them.
    """
    if (solutions.outcome == Outcome.OK).all():
        # Plain peaks, for which a small fit would feel the cost of principal directions.
        with suppress(np.linalg.LinAlgError):
            factor = np.linalg.inv(np.linalg.cholesky(-solutions.hessian))
            return factor.mT @ factor, np.zeros(factor.shape)
    hessian = np.where(solutions.found[:, None, None], solutions.hessian, 0.0)
    directions, curvature = principal_directions(np, hessian, solutions.held)
    directions *= ~solutions.held[:, :, None]
    irregular = (solutions.outcome > Outcome.LOCAL)[:, None]
    weak = (curvature <= 0) | (irregular & (curvature < _RIDGE))
    variance = ~weak / np.where(weak, 1.0, curvature)
    return (directions * variance[:, None, :]) @ directions.mT, directions * weak[:, None, :]


def root(solutions: Solutions) -> np.ndarray:
    """A matrix R such that R R' is the covariance of the first sample."""
    variances, axes = np.linalg.eigh(covariances(solutions)[0][0])
    return axes * np.sqrt(np.maximum(variances, 0.0))


def standard_errors(solutions: Solutions, gradient: np.ndarray) -> np.ndarray:
    """The delta method for gradients (samples, cases, size); NaN for what a ridge changes."""
    covariance, ridges = covariances(solutions)
    with np.errstate(all="ignore"):
        errors = np.sqrt(np.vecdot(gradient @ covariance, gradient))
        if (solutions.outcome > Outcome.LOCAL).any():
            drift = np.abs(gradient @ ridges).max(2, initial=0.0)
            errors[~(drift <= _DRIFT * errors) | ~solutions.found[:, None]] = np.nan
    return errors


def undetermined(solutions: Solutions) -> np.ndarray:
    """The coordinates (samples, size) for which a standard error means nothing."""
    return solutions.flat | (solutions.limit != 0) | ~solutions.found[:, None]
