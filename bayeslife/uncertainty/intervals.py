"""Wald, profile and bootstrap intervals for one fit."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from bayeslife.errors import suggestion
from bayeslife.model.links import LOGLOG
from bayeslife.model.quantity import Quantity, reported
from bayeslife.results import Estimate, check_level
from bayeslife.search import curvature
from bayeslife.search.batch import Fits
from bayeslife.search.diagnosis import canonical_box
from bayeslife.search.estimators import BOOTSTRAPS
from bayeslife.search.outcomes import Outcome
from bayeslife.uncertainty.bootstrap import Bootstrap, percentiles
from bayeslife.uncertainty.profile import Profile

METHODS = ("wald", "profile", "bootstrap", "bca")
_SIDES = ("both", "lower", "upper")
_BAND_DRAWS = 20_000


def tail_levels(level: float, side: str) -> np.ndarray:
    """The probabilities below the two ends of an interval; 0 or 1 for an end left open."""
    check_level(level)
    if side not in _SIDES:
        raise ValueError(f"Unknown side {side!r}. {suggestion(str(side), _SIDES)}")
    if side == "both":
        return np.array([1 - level, 1 + level]) / 2
    return np.array([1 - level, 1.0] if side == "lower" else [0.0, level])


@dataclass(frozen=True)
class Request:
    """The options of an interval; ``Fit.interval`` describes them."""

    method: str | None = None
    level: float = 0.95
    side: str = "both"
    simultaneous: bool = False
    resampling: str | None = None
    replicates: int = 1000
    seed: int = 0

    def chosen_method(self, estimator: str) -> str:
        method = self.method or ("wald" if estimator == "ml" else "bootstrap")
        if method not in METHODS:
            raise ValueError(f"Unknown interval {method!r}. {suggestion(str(method), METHODS)}")
        if estimator != "ml" and method in ("wald", "profile"):
            raise ValueError(
                f"A {method} interval holds for maximum likelihood, and this fit is by "
                f"{estimator!r}; use method='bootstrap'."
            )
        if estimator in BOOTSTRAPS and method == "bca":
            raise ValueError("For a BCa interval, fit by 'ml' and ask that fit for method='bca'.")
        if self.simultaneous and (method != "wald" or self.side != "both"):
            raise ValueError("A simultaneous band needs method='wald' and side='both'.")
        return method


def interval(
    fits: Fits,
    quantity: Quantity,
    shape: tuple[int, ...],
    request: Request,
    bootstrap: Callable[[], Bootstrap],
    position: int | None = None,
) -> Estimate:
    """The estimate of a quantity in the first sample.

    Args:
        position: Its place in theta, if the quantity is a parameter.
    """
    method, link = request.chosen_method(fits.method), quantity.link
    tails = tail_levels(request.level, request.side)
    notes = []
    with np.errstate(all="ignore"):
        error = np.full(quantity.cases, np.nan)
        withheld = position is not None and curvature.undetermined(fits.solutions)[0, position]
        if fits.method == "ml" and not withheld:
            error = fits.standard_errors(quantity)[0]
        centre = fits.values(quantity)[0]
        value = link.inverse(centre)
        stderr = np.where(np.isfinite(centre), error * np.abs(link.slope(value)), np.nan)
        if method == "wald":
            roots = special.ndtri(tails)
            if request.simultaneous:
                roots = np.array([-1, 1]) * _band_root(fits, quantity, error, request)
            ends = np.where(np.isfinite(centre), centre, np.nan)[:, None] + error[:, None] * roots
        elif method == "profile":
            box = None if position is None else canonical_box(fits.model)
            ends = _profile_ends(Profile(fits, quantity, box), tails)
        else:
            resamples = bootstrap()
            draws, levels = resamples.values(quantity), np.tile(tails, (quantity.cases, 1))
            if position is not None and _follows_its_coordinate(fits, position):
                # Where such a refit stopped is arbitrary: its value is the limit.
                way = resamples.runaways(position)[:, None]
                draws = np.where(way == 0, draws, way * np.inf)
            if method == "bca":
                levels = resamples.corrected(fits, quantity, tails)
            ends, stderr = percentiles(draws, levels), link.inverse(draws).std(0, ddof=1)
            stderr[np.isinf(link.inverse(draws)).any(0) & np.isfinite(centre)] = np.inf
            notes.append(resamples.note)
        if link is LOGLOG and not any(role.edge for role in fits.model.coordinates.roles.values()):
            # Outside a support that no estimate moves, survival is known exactly.
            certain = np.isinf(centre)
            ends[certain], stderr[certain] = centre[certain, None], 0.0
        if np.isinf(ends[np.isfinite(centre)][:, (tails > 0) & (tails < 1)]).any():
            notes.append("An end is open: the data set no limit on that side at this level.")
        ends = link.inverse(np.where(tails == 0, -np.inf, np.where(tails == 1, np.inf, ends)))
    if position is not None and position < len(fits.model.free):
        ends = np.clip(ends, *_parameter_range(fits, position, method))
    notes += _cautions(fits, method, value, ends)
    estimate, spread, lower, upper = (
        x.reshape(shape) if shape else float(x[0]) for x in (value, stderr, *ends.T)
    )
    return Estimate(estimate, spread, lower, upper, request.level, method, " ".join(notes))


def _follows_its_coordinate(fits: Fits, position: int) -> bool:
    """False for an edge, measured from the data, and for a baseline that effects also move."""
    model = fits.model
    if position >= len(model.free):
        return True
    return not model.designs and model.free[position] not in model.coordinates.edges


def _profile_ends(profile: Profile, tails: np.ndarray) -> np.ndarray:
    tail = tails[0] if tails[0] > 0 else 1 - tails[1]
    if tail >= 0.5:
        raise ValueError("A one-sided profile bound needs a level above 0.5.")
    return profile.limits(-special.ndtri(tail))[0]


def _band_root(fits: Fits, quantity: Quantity, error: np.ndarray, request: Request) -> float:
    """The quantile of the largest standardised error over the cases, by simulation."""
    gradient = quantity.gradients(fits.solutions.theta, fits.constants)[1][0]
    usable = np.isfinite(error) & (error > 0)
    variances, axes = np.linalg.eigh(curvature.covariances(fits.solutions)[0][0])
    loadings = gradient[usable] / error[usable, None] @ axes * np.sqrt(np.maximum(variances, 0))
    normals = np.random.default_rng(request.seed).standard_normal((_BAND_DRAWS, len(variances)))
    return float(np.quantile(np.abs(normals @ loadings.T).max(1, initial=0.0), request.level))


def _parameter_range(fits: Fits, position: int, method: str) -> tuple[float, float]:
    """Narrower than the domain for a mirrored parameter, or for an edge that the data confine."""
    model = fits.model
    name = model.free[position]
    if canonical_box(model)[0][position] == 0:
        return 1.0, np.inf
    if name not in model.coordinates.edges or method == "profile":
        return -np.inf, np.inf
    values = reported(model, fits.solutions.theta, fits.constants)[0][0]
    params = dict(zip(model.free, values, strict=False))
    limit = float(model.coordinates.limits(name, params, fits.constants)[0])
    return (-np.inf, limit) if model.coordinates.roles[name].below else (limit, np.inf)


def _cautions(fits: Fits, method: str, value: np.ndarray, ends: np.ndarray) -> list[str]:
    outcome = fits.solutions.outcome[0]
    if np.isnan(value).any():
        return ["The quantity does not exist for the fitted law, or could not be computed."]
    if np.isnan(ends).any():
        if not np.isfinite(value).all():
            return ["The estimate is infinite, so it has no interval of this kind."]
        if method == "wald":
            return [
                "There is no Wald interval for what lies at a limit or is not determined; "
                "use method='profile' or a posterior."
            ]
        return [f"An end of the {method} interval could not be found; try another method."]
    if method == "wald" and outcome == Outcome.BOUNDARY:
        return [
            "The fit is on a boundary. This interval takes that limit as known and may be too "
            "narrow; prefer method='profile' or a posterior."
        ]
    return []
