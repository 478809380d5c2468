"""One view of a fit, a posterior or a known law: many laws that are each plausible."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpyro.distributions import Distribution

from bayeslife.data import LifeData
from bayeslife.distributions import Lifetime, as_lifetime
from bayeslife.errors import FitError
from bayeslife.estimation import Fit
from bayeslife.model.model import Model
from bayeslife.uncertainty.likelihood_draws import likelihood_draws
from bayeslife.uncertainty.questions import log_quantile

if TYPE_CHECKING:
    from bayeslife.bayes import Posterior

DRAWS = 2000
_RESAMPLES = 1000


def _log_survival(law: Lifetime, t: Any) -> Any:
    return law._anywhere("log_sf", t, forward_only=True)


class Laws(NamedTuple):
    """Equally weighted points of a model. Its methods give arrays of shape (points, cases)."""

    model: Model
    theta: np.ndarray
    constants: np.ndarray

    @property
    def size(self) -> int:
        return len(self.theta)

    def values(
        self, function: Callable[..., Any], *arguments: Any, covariates: np.ndarray | None
    ) -> np.ndarray:
        """``function(law, *arguments)``. An argument may differ from point to point."""
        slots = self.model.slots(self.theta, covariates)
        inputs = [*slots, *self.constants.T[:, :, None], *map(np.atleast_2d, arguments)]
        kernel = self.model.coordinates.kernel(function, len(arguments))
        with np.errstate(all="ignore"):
            values = kernel.rows(inputs)[0]
        if np.isnan(values).any():
            raise FitError(
                f"{self.model.family.__name__} cannot be evaluated at some plausible values of "
                "its parameters. Choose a simpler family, or use a posterior with a firmer prior."
            )
        return values

    def log_survival(self, t: Any, covariates: np.ndarray | None) -> np.ndarray:
        return self.values(_log_survival, np.asarray(t, float), covariates=covariates)

    def quantile(self, q: Any, covariates: np.ndarray | None) -> np.ndarray:
        with np.errstate(over="ignore"):
            return np.exp(self.values(log_quantile, np.asarray(q, float), covariates=covariates))


class Uncertainty(NamedTuple):
    """What a decision needs from its source.

    Args:
        best: The laws over which a point estimate is averaged: a fit's one, or all the draws.
        draws: The laws that give intervals.
    """

    best: Laws
    draws: Laws
    data: LifeData | None
    method: str
    note: str = ""

    @classmethod
    def of(cls, source: Any, rng: np.random.Generator) -> Uncertainty:
        if isinstance(source, Fit):
            return _of_fit(source, rng)
        if isinstance(source, Distribution):
            return _of_law(as_lifetime(source))
        from bayeslife.bayes import Posterior

        if isinstance(source, Posterior):
            return _of_posterior(source)
        raise TypeError(
            f"A decision needs a fit, a posterior or a distribution; got {type(source).__name__}. "
            "From a comparison, pass its .best."
        )

    def one_row(self, at: Any) -> np.ndarray | None:
        """The covariates of a decision that concerns one condition."""
        covariates = self.best.model.covariates_at(at)[0]
        if covariates is not None and len(covariates) > 1:
            raise ValueError("This decision is for one condition: give one row of covariates.")
        return covariates


def _of_law(law: Lifetime) -> Uncertainty:
    if law.batch_shape:
        raise ValueError(f"A decision needs one law; got a batch of shape {law.batch_shape}.")
    model = Model(type(law), {name: float(value) for name, value in law.params.items()})
    constants = np.array([[model.fixed[name] for name in model.coordinates.fixed]])
    laws = Laws(model, np.empty((1, 0)), constants)
    return Uncertainty(laws, laws, None, "known", "The law is taken as known exactly.")


def _of_fit(fit: Fit, rng: np.random.Generator) -> Uncertainty:
    fits, model = fit._fits, fit._fits.model
    best = Laws(model, fits.solutions.final, fits.constants)
    if not model.size:
        return Uncertainty(best, best, fit.data, "known", "The law is taken as known exactly.")
    unsettled = fits.solutions.flat | (fits.solutions.limit != 0)
    if fit.status == "not_identified" or unsettled[0, len(model.free) :].any():
        raise FitError(f"This fit cannot support a decision; use a posterior. {fit.message}")
    has_edge = any(role.edge for role in model.coordinates.roles.values())
    if fit.status == "ok" and fit.method == "ml" and not has_edge:
        draws = Laws(model, likelihood_draws(fits, DRAWS, rng), fits.constants)
        return Uncertainty(best, draws, fit.data, "likelihood", fit.message)
    resamples = fit._bootstrap("parametric", _RESAMPLES, int(rng.integers(2**31)))
    if not (found := resamples.solutions.found).any():
        raise FitError("No resample of these data could be fitted; use a posterior.")
    note = (
        "The uncertainty comes from the bootstrap, which can understate it near a boundary or "
        f"with few failures; a posterior is safer. {resamples.note}"
    )
    draws = Laws(model, resamples.solutions.final[found], resamples.constants[found])
    return Uncertainty(best, draws, fit.data, "bootstrap", note)


def _of_posterior(posterior: Posterior) -> Uncertainty:
    theta = posterior._theta[:: -(-len(posterior._theta) // (2 * DRAWS))]
    laws = Laws(posterior._model, theta, posterior._constants)
    return Uncertainty(laws, laws, posterior.data, "posterior", posterior.message)


def percentiles(values: np.ndarray, levels: Any) -> np.ndarray:
    """Along the first axis, as values that occur: so counts stay whole, and infinity is kept."""
    return np.quantile(values, levels, axis=0, method="inverted_cdf")


def check_positive(**values: Any) -> None:
    for name, value in values.items():
        if value is not None and not (np.ndim(value) == 0 and 0 < value < np.inf):
            raise ValueError(f"{name} must be one positive number; got {value!r}.")
