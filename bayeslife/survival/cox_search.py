"""The maximum of a partial likelihood: free, under constraints, or at infinity."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from bayeslife.data import subject_numbers
from bayeslife.errors import DataError, FitError
from bayeslife.numerics import solver
from bayeslife.survival.cox_model import CoxModel

# The solver's steps are bounded, so after this many it goes on in units of the distance covered.
_STEPS, _ROUNDS = 40, 8
# Only a direction that has kept less than this share of its curvature may lead to infinity.
_FADED = 0.2
# To test that, go on this many times as far, and at least so far that a score changes by as much.
_FARTHER = 100.0
# A smaller fall of the log-likelihood is none; so is this share of the terms that it sums.
_NO_FALL, _ROUNDING = 1e-6, 1e-14
# A profile that has not fallen within so many times the distance to the estimate never will.
_FARTHEST = 8
_PROFILE_TOLERANCE = 1e-8
# A smaller slope along a direction is what is left of the search's error.
_NO_SLOPE = 1e-4


class Peak(NamedTuple):
    """Where a search stopped."""

    theta: np.ndarray
    value: float
    information: np.ndarray


class Solution(NamedTuple):
    """A peak, and what is known of its place.

    Args:
        unbounded: The directions, as columns of length 1, in which the data set theta no bound.
        inverse: The inverse of the information in the other directions.
        covariance: That, or the sandwich.
    """

    theta: np.ndarray
    value: float
    information: np.ndarray
    unbounded: np.ndarray
    inverse: np.ndarray
    covariance: np.ndarray

    def variance(self, gradients: np.ndarray) -> np.ndarray:
        """Of quantities with these gradients; NaN for one that moves where there is no bound."""
        variance = np.maximum(((gradients @ self.covariance) * gradients).sum(-1), 0.0)
        return np.where((np.abs(gradients @ self.unbounded) > _NO_SLOPE).any(-1), np.nan, variance)


def solution_at(model: CoxModel, peak: Peak, robust: bool) -> Solution:
    """With ``robust`` the covariance is V (sum of u u') V, where u sums a subject's scores."""
    unbounded, inverse = _runaway(model, peak)
    if not robust:
        return Solution(*peak, unbounded, inverse, inverse)
    scores = model.likelihood.at(peak.theta).row_scores()
    if model.data.subject is not None:
        subjects = subject_numbers(model.data)[model.rows]
        if np.ptp(subjects) == 0:
            raise DataError("Robust errors compare subjects, and these data have only one.")
        scores = np.column_stack([np.bincount(subjects, column) for column in scores.T])
    influence = scores @ inverse
    return Solution(*peak, unbounded, inverse, influence.T @ influence)


def maximum(model: CoxModel) -> Peak:
    """The highest point. If the likelihood is monotone, one from which nothing is left to gain."""
    size = len(model.design.names)
    return _climb(model, np.zeros(size), np.eye(size))


def constrained(model: CoxModel, contrasts: np.ndarray, start: np.ndarray) -> Peak:
    """The highest point at which ``contrasts @ theta`` is what it is at ``start``."""
    return _climb(model, start, np.linalg.qr(contrasts.T, "complete")[0][:, len(contrasts) :])


def without(model: CoxModel, columns: list[int]) -> float:
    """The greatest log-likelihood with these coefficients held at 0."""
    return constrained(model, model.basis[columns], np.zeros(len(model.basis))).value


def _climb(model: CoxModel, origin: np.ndarray, axes: np.ndarray) -> Peak:
    def along(points: np.ndarray, members: np.ndarray) -> tuple[Any, Any, Any]:
        theta = origin + stride * points @ axes.T
        if theta.any() or model.design.offset is not None:
            value, gradient, hessian = model.likelihood(theta, members)
        else:
            value, gradient, hessian = (np.array([known]) for known in model.null)
        scaled = stride * axes
        return value / unit, gradient @ scaled / unit, scaled.T @ hessian @ scaled / unit

    stride, size, unit = 1.0, axes.shape[1], model.likelihood.unit
    box = np.full(size, -np.inf), np.full(size, np.inf)
    for _ in range(_ROUNDS):
        with np.errstate(all="ignore"):
            state = solver.trust_region(along, np.zeros((1, size)), box, steps=_STEPS)
        origin = origin + stride * axes @ state.point[0]
        if state.converged[0]:
            return Peak(origin, float(unit * state.value[0]), -unit * state.hessian[0] / stride**2)
        stride = max(1.0, np.abs(origin).max())
    raise _lost(model, origin)


def _lost(model: CoxModel, theta: np.ndarray) -> FitError:
    name = model.design.names[np.abs(model.scales * (model.basis @ theta)).argmax()]
    return FitError(
        f"No maximum of the partial likelihood was found: the coefficient of {name} ran on until "
        "rounding stopped it. Either that column has a wild value, or it puts the failures in "
        "order, which makes the likelihood monotone."
    )


def _runaway(model: CoxModel, peak: Peak) -> tuple[np.ndarray, np.ndarray]:
    """The directions, as columns, that the data do not bound; and the covariance in the others.

    A strong effect or an outlier also takes curvature away, so the likelihood is tried far out.
    """
    kept, axes = linalg.eigh(peak.information, model.null_information)
    count = int((kept < _FADED).sum())
    while count and not _rises_for_ever(model, peak, axes[:, :count]):
        count -= 1
    if (kept[count:] <= 0).any():
        raise _lost(model, peak.theta)
    return np.linalg.qr(axes[:, :count])[0], axes[:, count:] / kept[count:] @ axes[:, count:].T


def _rises_for_ever(model: CoxModel, peak: Peak, axes: np.ndarray) -> bool:
    likelihood, way = model.likelihood, axes @ (axes.T @ model.null_information @ peak.theta)
    if not (spread := np.ptp(likelihood.matrix @ way)):
        return False
    far = peak.theta + way * _FARTHER / min(spread, 1.0)
    return is_level(model, likelihood.at(far).value, peak.value, far)


def is_level(model: CoxModel, value: float, best: float, theta: np.ndarray) -> bool:
    """Whether a log-likelihood is as high as the best, given the rounding of scores near theta."""
    likelihood = model.likelihood
    terms = abs(best) + likelihood.failed_weight @ np.abs(likelihood.matrix @ theta)
    return bool(value > best - _NO_FALL * likelihood.unit - _ROUNDING * terms)


def profile_reach(
    model: CoxModel, peak: Solution, contrast: np.ndarray, way: np.ndarray, root: float
) -> float:
    """The change in ``contrast @ theta`` that makes the likelihood drop by root**2 / 2.

    It is NaN if a search on the way fails, as one may among several infinite coefficients.

    Args:
        way: A first guess at the change in theta, on the side that is wanted. Where the
            likelihood may never drop, it must be a long one.
    """
    from scipy import optimize

    def beyond(distance: float) -> float:
        drop = peak.value - constrained(model, contrast[None], peak.theta + distance * way).value
        return np.sqrt(2 * max(drop, 0.0)) - root

    near, far = 0.0, 1.0
    bounded = np.isfinite(peak.variance(contrast / np.linalg.norm(contrast)))
    try:
        while bounded or far <= _FARTHEST:
            if beyond(far) > 0:
                return contrast @ way * optimize.brentq(beyond, near, far, xtol=_PROFILE_TOLERANCE)
            near, far = far, 2 * far
    except FitError:
        return np.nan
    return contrast @ way * np.inf
