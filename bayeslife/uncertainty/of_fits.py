"""What the intervals of fits share: the estimate, its error, its range and its notes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar, cast

import numpy as np
from scipy import special

from bayeslife.errors import FitError
from bayeslife.model.links import LOG_HAZARD, LOGLOG
from bayeslife.model.model import Model
from bayeslife.model.quantity import Quantity
from bayeslife.numerics.arrays import namespace
from bayeslife.results import Estimate
from bayeslife.search import curvature
from bayeslife.search.batch import Fits, Solved
from bayeslife.search.outcomes import Outcome
from bayeslife.search.peaks import folds
from bayeslife.uncertainty.base import interval_option, opened, shaped, tail_levels
from bayeslife.uncertainty.laws import DRAWS, Laws, Plausible, Points, Rival
from bayeslife.uncertainty.likelihood_draws import likelihood_draws
from bayeslife.uncertainty.questions import Question
from bayeslife.uncertainty.refits import Refits

#: Gives the refits for a kind of resampling (None for the default), a count and a seed.
Resampler = Callable[[str | None, int, int], Refits]

OPEN_END = "An end is open: the data give no limit on that side at this level."
KNOWN = "The law is taken as known exactly."
# A decision resamples until each of its tails holds about this many laws.
_RESAMPLES_IN_A_TAIL, _MOST_RESAMPLES = 25, 1000
# On its link, a value this near the limit's has the error of the point where the search stopped.
_AT_LIMIT = 1e-2


class OfFits:
    """The uncertainty of a batch of fits; a single fit is a batch of one.

    A subclass gives ``linked_ends``. Estimates and draws are of the first sample.
    """

    method: ClassVar[str]

    def __init__(self, fits: Solved, resampler: Resampler | None = None) -> None:
        self.fits, self.resampler = fits, resampler

    @property
    def single(self) -> Fits:
        """The fits, for work that needs them to be of one model."""
        assert hasattr(self.fits, "model")
        return cast(Fits, self.fits)

    def linked_ends(self, quantity: Quantity, tails: np.ndarray) -> np.ndarray:
        """The ends (samples, cases, 2) on the quantity's link; NaN where there is none."""
        raise NotImplementedError

    def ends(self, quantity: Quantity, tails: np.ndarray) -> np.ndarray:
        """The same on the quantity's own scale, and within its range."""
        with np.errstate(all="ignore"):
            ends = quantity.link.inverse(opened(self.linked_ends(quantity, tails), tails))
        if quantity.position is None:
            return ends
        fits = self.single
        # A profile keeps an edge clear of the data by itself.
        values = fits.parameters()[0] if fits.has_edge and self.method != "profile" else None
        return within_range(fits.model, quantity.position, ends, values, fits.constants)

    def stderr(self, quantity: Quantity) -> np.ndarray:
        """The standard errors (cases,) of the first sample, by the delta method."""
        centre = self.fits.values(quantity)
        errors = linked_errors(self.fits, quantity, centre)[0]
        return errors * np.abs(quantity.link.slope(quantity.link.inverse(centre[0])))

    def notes(self) -> list[str]:
        """What to know about every interval of this kind."""
        return []

    def interval(self, question: Question, at: Any, level: float, side: str) -> Estimate:
        return self.estimate(*self.quantity(question.put_to(self.single.model), at), level, side)

    def quantity(self, question: Question, at: Any) -> tuple[Quantity, tuple[int, ...]]:
        """The question for this model, and the shape of its answer."""
        return question.quantity(self.single.model, at)

    def reach(self, quantity: Quantity, root: float) -> tuple[np.ndarray, np.ndarray]:
        """Ends so many standard errors out, as far as they were found, and which were not."""
        ends = self.linked_ends(quantity, special.ndtr(np.array([-root, root])))
        return ends, np.isnan(ends)

    def estimate(
        self, quantity: Quantity, shape: tuple[int, ...], level: float, side: str
    ) -> Estimate:
        tails, link = tail_levels(level, side), quantity.link
        with np.errstate(all="ignore"):
            centre = self.fits.values(quantity)[0]
            ends = self.ends(quantity, tails)[0]
            value, stderr = link.inverse(centre), self.stderr(quantity)
            endless = ends == link.inverse(np.array([-np.inf, np.inf]))
        is_open = endless[np.isfinite(centre)][:, (tails > 0) & (tails < 1)].any()
        notes = [*self.notes(), *[OPEN_END] * bool(is_open), *self._cautions(value, ends)]
        value, stderr, lower, upper = shaped(shape, value, stderr, *ends.T)
        return Estimate(value, stderr, lower, upper, level, self.method, " ".join(notes))

    def _cautions(self, value: np.ndarray, ends: np.ndarray) -> list[str]:
        at_limit = self.fits.solutions.limit[0].any()
        if np.isnan(value).any():
            law = "the limit to which the fit runs" if at_limit else "the fitted law"
            return [f"The quantity does not exist for {law}, or could not be computed."]
        if np.isnan(ends).any():
            if not np.isfinite(value).all():
                return ["The estimate is infinite, so it has no interval of this kind."]
            if self.method == "wald":
                return [
                    "There is no Wald interval for what lies at a limit or is not determined; "
                    f"use {interval_option('profile')} or a posterior."
                ]
            return [f"An end of the {self.method} interval could not be found; try another method."]
        if self.method == "wald" and self.fits.solutions.outcome[0] == Outcome.BOUNDARY:
            return [
                "The fit is on a boundary. This interval takes that limit as known and may be too "
                f"narrow; prefer {interval_option('profile')} or a posterior."
            ]
        return []

    def draws(self, tails: np.ndarray, rng: np.random.Generator) -> Plausible:
        """In proportion to the likelihood if that is regular, and otherwise by the bootstrap."""
        if not isinstance(self.fits, Fits):
            raise FitError("A decision needs one law; fit all the failures together for it.")
        fits, model, solutions = self.single, self.single.model, self.fits.solutions
        best = Laws(Points(model, fits.limits.farthest, fits.constants))
        if not model.size:
            return Plausible.of(best, tails, "known", KNOWN)
        if not supports_decisions(fits):
            raise FitError("This fit cannot support a decision; use a posterior.")
        if solutions.outcome[0] == Outcome.OK and fits.method == "ml" and not fits.has_edge:
            laws = Laws(Points(model, likelihood_draws(fits, DRAWS, rng), fits.constants))
            return Plausible(best, (Rival(laws, tails),), "likelihood")
        assert self.resampler is not None
        least_tail = min(tail for tail in (tails[0], 1 - tails[1]) if tail > 0)
        count = min(round(_RESAMPLES_IN_A_TAIL / least_tail), _MOST_RESAMPLES)
        refits = self.resampler(None, count, int(rng.integers(2**31)))
        if not (found := refits.solutions.found).any():
            raise FitError("No resample of these data could be fitted; use a posterior.")
        note = (
            "The uncertainty comes from the bootstrap, which can understate it near a boundary or "
            f"with few failures; a posterior is safer. {refits.note}"
        )
        laws = Laws(Points(model, refits.limits.farthest[found], refits.constants[found]))
        return Plausible(best, (Rival(laws, tails),), "bootstrap", note)


def supports_decisions(fits: Fits) -> bool:
    """False if the first fit leaves a parameter undetermined, or an effect unbounded."""
    solutions = fits.solutions
    return not (solutions.flat[0].any() or solutions.limit[0, len(fits.model.free) :].any())


def linked_errors(fits: Solved, quantity: Quantity, centre: np.ndarray) -> np.ndarray:
    """The delta method's errors (samples, cases) of estimates ``centre``; NaN where it fails."""
    errors = np.full(centre.shape, np.nan)
    if fits.method == "ml":
        errors = np.where(np.isfinite(centre), fits.standard_errors(quantity), np.nan)
    if quantity.position is not None:
        errors[curvature.undetermined(fits.solutions)[:, quantity.position]] = np.nan
    elif (fits.solutions.limit != 0).any():
        # The curvature is that of the point where the search stopped, if that is not the limit.
        stopped = quantity.values(fits.solutions.theta, fits.constants)
        errors[~np.isclose(stopped, centre, _AT_LIMIT, _AT_LIMIT)] = np.nan
    return np.where(is_certain(fits, quantity, centre), 0.0, errors)


def is_certain(fits: Solved, quantity: Quantity, centre: np.ndarray) -> np.ndarray:
    """Outside a support that no estimate moves, survival is known exactly."""
    at_limit = (fits.solutions.limit != 0).any(1, keepdims=True) & (centre < 0)
    if quantity.link is LOG_HAZARD:
        return (centre == -np.inf) & ~at_limit & (not fits.has_edge)
    return np.isinf(centre) & ~at_limit & (not fits.has_edge and quantity.link is LOGLOG)


def within_range(model: Model, position: int, ends: Any, values: Any, constants: Any) -> Any:
    """Cut the intervals (samples, ...) of a mirrored parameter at 1, and an edge's at the data.

    Args:
        values: The estimates (samples, size), in NumPy or JAX; None to leave an edge as it is.
    """
    xp, coordinates = namespace(ends), model.coordinates
    if position in folds(model):
        return xp.maximum(ends, 1.0)
    if position not in coordinates.edge_axes or values is None:
        return ends
    name, params = model.free[position], dict(zip(model.free, values.T, strict=False))
    limit = coordinates.limits(name, params, constants).reshape(-1, *[1] * (ends.ndim - 1))
    return (xp.minimum if coordinates.roles[name].below else xp.maximum)(ends, limit)
