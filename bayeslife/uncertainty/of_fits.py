"""What the intervals of fits share: the estimate, its error, its range and its notes."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from scipy import special

from bayeslife.errors import FitError
from bayeslife.model.links import LOGLOG
from bayeslife.model.quantity import Quantity
from bayeslife.results import Estimate
from bayeslife.search import curvature
from bayeslife.search.batch import Fits
from bayeslife.search.diagnosis import canonical_box
from bayeslife.search.outcomes import Outcome
from bayeslife.uncertainty.base import opened, shaped, tail_levels
from bayeslife.uncertainty.laws import DRAWS, Laws, Plausible, Points, Rival
from bayeslife.uncertainty.likelihood_draws import likelihood_draws
from bayeslife.uncertainty.questions import Question

if TYPE_CHECKING:
    from bayeslife.uncertainty.refits import Refits

#: Gives the refits for a kind of resampling (None for the default), a count and a seed.
Resampler = Callable[[str | None, int, int], "Refits"]

OPEN_END = "An end is open: the data give no limit on that side at this level."
KNOWN = "The law is taken as known exactly."
# A decision resamples until each of its tails holds about this many laws.
_RESAMPLES_IN_A_TAIL, _MOST_RESAMPLES = 25, 1000


class OfFits:
    """The uncertainty of a batch of fits; a single fit is a batch of one.

    A subclass gives ``linked_ends``. Estimates and draws are of the first sample.
    """

    method: ClassVar[str]

    def __init__(self, fits: Fits, resampler: Resampler | None = None) -> None:
        self.fits, self.resampler = fits, resampler

    def linked_ends(
        self, quantity: Quantity, tails: np.ndarray, position: int | None = None
    ) -> np.ndarray:
        """The ends (samples, cases, 2) on the quantity's link; NaN where there is none.

        Args:
            position: Its place in theta, if the quantity is a parameter.
        """
        raise NotImplementedError

    def ends(
        self, quantity: Quantity, tails: np.ndarray, position: int | None = None
    ) -> np.ndarray:
        """The same on the quantity's own scale, and within its range."""
        with np.errstate(all="ignore"):
            linked = opened(self.linked_ends(quantity, tails, position), tails)
            ends = quantity.link.inverse(linked)
        return ends if position is None else within_range(self.fits, position, ends, self.method)

    def stderr(self, quantity: Quantity, position: int | None) -> np.ndarray:
        """The standard errors (cases,) of the first sample, by the delta method."""
        centre = self.fits.values(quantity)
        errors = linked_errors(self.fits, quantity, centre, position)[0]
        return errors * np.abs(quantity.link.slope(quantity.link.inverse(centre[0])))

    def notes(self) -> list[str]:
        """What to know about every interval of this kind."""
        return []

    def interval(self, question: Question, at: Any, level: float, side: str) -> Estimate:
        return self.estimate(*self.quantity(question, at), level, side)

    def quantity(self, question: Question, at: Any) -> tuple[Quantity, tuple[int, ...]]:
        """The question for this model, and the shape of its answer."""
        return question.quantity(self.fits.model, at)

    def reach(self, quantity: Quantity, root: float) -> tuple[np.ndarray, np.ndarray]:
        """Ends so many standard errors out, as far as they were found, and which were not."""
        ends = self.linked_ends(quantity, special.ndtr(np.array([-root, root])))
        return ends, np.isnan(ends)

    def estimate(
        self,
        quantity: Quantity,
        shape: tuple[int, ...],
        level: float,
        side: str,
        position: int | None = None,
    ) -> Estimate:
        tails, link = tail_levels(level, side), quantity.link
        with np.errstate(all="ignore"):
            centre = self.fits.values(quantity)[0]
            ends = self.ends(quantity, tails, position)[0]
            value, stderr = link.inverse(centre), self.stderr(quantity, position)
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
                    "use method='profile' or a posterior."
                ]
            return [f"An end of the {self.method} interval could not be found; try another method."]
        if self.method == "wald" and self.fits.solutions.outcome[0] == Outcome.BOUNDARY:
            return [
                "The fit is on a boundary. This interval takes that limit as known and may be too "
                "narrow; prefer method='profile' or a posterior."
            ]
        return []

    def draws(self, tails: np.ndarray, rng: np.random.Generator) -> Plausible:
        """In proportion to the likelihood if that is regular, and otherwise by the bootstrap."""
        fits, model, solutions = self.fits, self.fits.model, self.fits.solutions
        best = Laws(Points(model, fits.limits.farthest, fits.constants))
        if not model.size:
            return Plausible.of(best, tails, "known", KNOWN)
        if not supports_decisions(fits):
            raise FitError("This fit cannot support a decision; use a posterior.")
        if solutions.outcome[0] == Outcome.OK and fits.method == "ml" and not has_edge(fits):
            laws = Laws(Points(model, likelihood_draws(fits, DRAWS, rng), fits.constants))
            return Plausible(best, (Rival(laws, tails),), "likelihood")
        assert self.resampler is not None
        least_tail = min(tail for tail in (tails[0], 1 - tails[1]) if tail > 0)
        count = min(round(_RESAMPLES_IN_A_TAIL / least_tail), _MOST_RESAMPLES)
        refits = self.resampler("parametric", count, int(rng.integers(2**31)))
        if not (found := refits.solutions.found).any():
            raise FitError("No resample of these data could be fitted; use a posterior.")
        note = (
            "The uncertainty comes from the bootstrap, which can understate it near a boundary or "
            f"with few failures; a posterior is safer. {refits.note}"
        )
        laws = Laws(Points(model, refits.limits.farthest[found], refits.constants[found]))
        return Plausible(best, (Rival(laws, tails),), "bootstrap", note)


def has_edge(fits: Fits) -> bool:
    """Whether an estimate sets an end of the support."""
    return any(role.edge for role in fits.model.coordinates.roles.values())


def supports_decisions(fits: Fits) -> bool:
    """False if the first fit leaves a parameter undetermined, or an effect unbounded."""
    solutions = fits.solutions
    return not (solutions.flat[0].any() or solutions.limit[0, len(fits.model.free) :].any())


def linked_errors(
    fits: Fits, quantity: Quantity, centre: np.ndarray, position: int | None = None
) -> np.ndarray:
    """The delta method's errors (samples, cases) of estimates ``centre``; NaN where it fails."""
    errors = np.full(centre.shape, np.nan)
    if fits.method == "ml":
        errors = np.where(np.isfinite(centre), fits.standard_errors(quantity), np.nan)
    if position is not None:
        errors[curvature.undetermined(fits.solutions)[:, position]] = np.nan
    elif (fits.solutions.limit != 0).any():
        # The curvature is that of the point where the search stopped, if that is not the limit.
        errors[
            ~np.isclose(quantity.values(fits.solutions.theta, fits.constants), centre, 1e-2, 1e-2)
        ] = np.nan
    return np.where(is_certain(fits, quantity, centre), 0.0, errors)


def is_certain(fits: Fits, quantity: Quantity, centre: np.ndarray) -> np.ndarray:
    """Outside a support that no estimate moves, survival is known exactly."""
    fixed_support = not has_edge(fits)
    at_limit = (fits.solutions.limit != 0).any(1, keepdims=True) & (centre < 0)
    return np.isinf(centre) & ~at_limit & (fixed_support and quantity.link is LOGLOG)


def within_range(fits: Fits, position: int, ends: np.ndarray, method: str) -> np.ndarray:
    """Cut the intervals (samples, ...) of a mirrored parameter at 1, and an edge's at the data."""
    model, coordinates = fits.model, fits.model.coordinates
    if position >= len(model.free):
        return ends
    if canonical_box(model)[0][position] == 0:
        return np.maximum(ends, 1.0)
    if (name := model.free[position]) not in coordinates.edges or method == "profile":
        return ends
    params = dict(zip(model.free, fits.parameters()[0].T, strict=False))
    limit = coordinates.limits(name, params, fits.constants).reshape(-1, *[1] * (ends.ndim - 1))
    return (np.minimum if coordinates.roles[name].below else np.maximum)(ends, limit)
