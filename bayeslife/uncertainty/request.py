"""From the options of an interval to the method that computes it."""

from __future__ import annotations

from dataclasses import dataclass

from bayeslife.errors import suggestion
from bayeslife.search.batch import Fits, Solved
from bayeslife.search.estimators import BOOTSTRAPS
from bayeslife.search.outcomes import Outcome
from bayeslife.spelling import option
from bayeslife.uncertainty.base import interval_option
from bayeslife.uncertainty.bootstrap import Bootstrap, CorrectedBootstrap
from bayeslife.uncertainty.normal import Normal
from bayeslife.uncertainty.of_fits import OfFits, Resampler
from bayeslife.uncertainty.profile import Profile
from bayeslife.uncertainty.sandwich import effective_failures

METHODS = ("wald", "profile", "bootstrap", "bca")
#: With fewer failures than this, Wald intervals are too narrow on one side.
ENOUGH_FOR_WALD = 30


@dataclass(frozen=True)
class Request:
    """How a fit's interval is to be found; ``Fit.interval`` describes the options."""

    method: str | None = None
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
                f"{estimator!r}; use {interval_option('bootstrap')}."
            )
        if estimator in BOOTSTRAPS and method == "bca":
            raise ValueError(
                f"For a BCa interval, fit by 'ml' and ask that fit for {interval_option('bca')}."
            )
        return method

    def uncertainty(self, fits: Solved, resampler: Resampler, side: str = "both") -> OfFits:
        method = self.chosen_method(fits.method)
        if self.simultaneous and (method != "wald" or side != "both"):
            raise ValueError(
                f"A simultaneous band needs {interval_option('wald')} and {option('side', 'both')}."
            )
        if method == "wald":
            return Normal(fits, resampler, self.seed if self.simultaneous else None)
        if method == "profile":
            return Profile(fits, resampler)
        kind = Bootstrap if method == "bootstrap" else CorrectedBootstrap
        return kind(fits, resampler, self.resampling, self.replicates, self.seed)


def wald_is_reliable(fits: Fits) -> bool:
    """Whether the first fit is a regular peak of a regular likelihood, with enough failures."""
    regular = fits.solutions.outcome[0] == Outcome.OK and not fits.has_edge
    # Under right truncation the likelihood levels off as the scale grows.
    regular &= fits.rows.cutoff is None
    return bool(regular and effective_failures(fits) >= ENOUGH_FOR_WALD)
