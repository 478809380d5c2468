"""Points of a fitted model, drawn in proportion to their likelihood.

With few failures the likelihood is far from normal, and Wald draws give prediction intervals that
do not cover. The likelihood is taken over a flat measure in the model's coordinates. For a law of
location and scale in log time that is the invariant measure, under which predictions from complete
or failure-censored data cover exactly. If observation ended at a set time instead, the measure is
flat in log H at that time rather than in the location, which is exact for the shape of a Weibull
law of which few units have failed.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from bayeslife.model.objective import RowSum
from bayeslife.search import curvature
from bayeslife.search.batch import Fits
from bayeslife.uncertainty.oldest_unit import OldestUnit
from bayeslife.uncertainty.sandwich import RobustFits, effective_failures

# The flat measure ends this many standard errors out, since a likelihood may level off at a limit.
_REACH = 20.0
_PROPOSAL_DF = 6
# Large data with this many failures for each estimate have a normal likelihood.
_AMPLE_FAILURES = 100
_LARGE_ROWS = 2000
# With so many for each estimate, and even weights, resampled draws need only a few moves.
_ENOUGH_FAILURES = 10
# Weights are uneven if they leave less than half of the proposals effective.
_UNEVEN = 2


def normal_draws(fits: Fits, count: int, rng: np.random.Generator) -> np.ndarray:
    """Draws from the normal law of the estimate, in opposite pairs."""
    half = rng.standard_normal((count // 2, fits.model.size))
    return fits.solutions.theta + np.vstack([half, -half]) @ curvature.root(fits.solutions).T


@np.errstate(all="ignore")
def likelihood_draws(fits: Fits, count: int, rng: np.random.Generator) -> np.ndarray:
    """Importance resampling from a t law, then Metropolis moves of the whole population."""
    size, objective = fits.model.size, _merged_likelihood(fits)
    failures = effective_failures(fits)
    if objective.rows > _LARGE_ROWS and failures >= _AMPLE_FAILURES * size:
        return normal_draws(fits, count, rng)
    oldest = OldestUnit(fits)
    log_target = _log_target(fits, objective, oldest)
    steps = rng.standard_normal((2 * count, size))
    steps /= np.sqrt(rng.chisquare(_PROPOSAL_DF, (2 * count, 1)) / _PROPOSAL_DF)
    points = fits.solutions.theta + steps @ curvature.root(fits.solutions).T
    values = log_target(points)
    log_proposal = -(_PROPOSAL_DF + size) / 2 * np.log1p((steps**2).sum(1) / _PROPOSAL_DF)
    weights = special.softmax(values - log_proposal)
    kept = rng.permutation(np.searchsorted(weights.cumsum(), (np.arange(count) + 0.5) / count))
    points, values = points[kept], values[kept]
    uneven = 2 * count * (weights**2).sum() > _UNEVEN
    if not uneven and failures >= _ENOUGH_FAILURES * size:
        return _moved(points, values, log_target, 2, rng)
    sweeps = int(np.clip(120 * size / failures, 25, 100))
    if oldest.location is None:
        return _moved(points, values, log_target, 3 * sweeps, rng)

    def straight_target(straight: np.ndarray) -> np.ndarray:
        theta = oldest.bent(straight)
        value = log_target(theta) - oldest.log_steepness(theta)
        return np.where(np.isfinite(value), value, -np.inf)

    straight = oldest.straightened(points)
    return oldest.bent(_moved(straight, straight_target(straight), straight_target, sweeps, rng))


def _merged_likelihood(fits: Fits) -> Any:
    """The likelihood with equal rows joined, as field data have many."""
    if isinstance(fits, RobustFits):
        return fits.brief_likelihood
    return RowSum.likelihood(fits.model, fits.rows.merged()[0])


def _log_target(
    fits: Fits, objective: RowSum, oldest: OldestUnit
) -> Callable[[np.ndarray], np.ndarray]:
    centre = fits.solutions.theta[0]
    reach = _REACH * np.linalg.norm(curvature.root(fits.solutions), axis=1)
    roles = fits.model.coordinates.roles.values()
    spreads = [index for index, role in enumerate(roles) if role.kind == "frailty"]
    shares = [index for index, role in enumerate(roles) if role.domain == "probability"]

    def log_target(theta: np.ndarray) -> np.ndarray:
        value = objective.values(theta, np.zeros(len(theta), int))
        value -= (((theta - centre) / reach) ** 2).sum(1) / 2
        # A share, such as the cured one, is flat between 0 and 1 rather than in its log odds.
        value += (special.log_expit(theta[:, shares]) + special.log_expit(-theta[:, shares])).sum(1)
        # The likelihood levels off as a frailty vanishes, so its log has no flat measure.
        value += theta[:, spreads].sum(1) / 2
        if oldest.outlived_failures:
            value += oldest.log_steepness(theta)
        inside = ((theta > fits.model.box[0]) & (theta < fits.model.box[1])).all(1)
        return np.where(inside & (value < np.inf), value, -np.inf)

    return log_target


def _moved(
    points: np.ndarray,
    values: np.ndarray,
    log_target: Callable[[np.ndarray], np.ndarray],
    sweeps: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Goodman and Weare's stretch move: each half steps along lines to the other."""
    first, second = np.array_split(np.arange(len(points)), 2)
    for movers, others in [(first, second), (second, first)] * sweeps:
        anchors = points[rng.choice(others, len(movers))]
        stretch = (1 + rng.random(len(movers))) ** 2 / 2
        proposed = anchors + stretch[:, None] * (points[movers] - anchors)
        trial = log_target(proposed)
        gain = trial - values[movers] + (points.shape[1] - 1) * np.log(stretch)
        taken = gain > -rng.standard_exponential(len(movers))
        points[movers[taken]], values[movers[taken]] = proposed[taken], trial[taken]
    return points
