"""What the priors alone say about life, before any data."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import jax
import numpy as np

from bayeslife.bayes.draws import Draws, in_model, new_effects
from bayeslife.bayes.mode import check_life
from bayeslife.bayes.priors import Prior
from bayeslife.bayes.target import Target
from bayeslife.distributions.evaluate import bounds
from bayeslife.errors import FitError, whole_number

_TRIES = 100


class PriorDraws(Draws):
    """Draws from the priors, which answer the same questions as a posterior."""

    def __repr__(self) -> str:
        return f"<PriorDraws {self.family.__name__}: {len(self._theta)} draws>"


def prior_predictive(
    family: Any,
    data: Any,
    priors: Mapping[str, Any] | None = None,
    *,
    fixed: Mapping[str, float] | None = None,
    formula: str | Mapping[str, str] | None = None,
    group: str | Mapping[str, str] | None = None,
    frailty: str | None = None,
    draws: int = 4000,
    seed: int = 0,
) -> PriorDraws:
    """Draw from the priors that ``posterior`` would use, to see what they imply.

    The result's ``predictive()`` gives lifetimes, and ``quantile``, ``survival`` and the rest give
    intervals. The data serve only to place default priors and to supply covariates.

    >>> prior = prior_predictive("Weibull", [100.0], {"B10": "Uniform(40, 60)"})
    >>> round(prior.quantile(0.1).value)
    50
    """
    draws = whole_number("draws", draws, 1)
    seed = whole_number("seed", seed, 0)
    target = Target(
        family, data, priors, fixed, formula, group, "prior_predictive", frailty=frailty
    )
    check_life(target)
    model, rng = target.model, np.random.default_rng(seed)
    kept = np.empty((0, target.size))
    for _ in range(_TRIES):
        values = np.column_stack([_sample(prior, draws, rng) for prior in target.priors.values()])
        theta, constants = target.unconfined_theta(values)
        kept = np.vstack([kept, _allowed(target, theta, constants)])
        if len(kept) >= draws:
            theta = kept[None, :draws]
            pooled = new_effects(target, theta, max(model.size - target.size, 0), rng)
            theta, group_sd = in_model(target, theta, pooled, constants, rng)
            return PriorDraws(target, theta, group_sd, constants)
    raise FitError(
        f"Under 1% of the priors' draws are values that {model.family.__name__} can take; "
        "give priors that lie within the parameters' ranges."
    )


def _sample(prior: Prior, count: int, rng: np.random.Generator) -> np.ndarray:
    with jax.enable_x64(True):
        key = jax.random.key(rng.integers(2**31))
        return np.asarray(prior.distribution.sample(key, (count,)), float)


def _allowed(target: Target, theta: np.ndarray, constants: np.ndarray) -> np.ndarray:
    """The rows of theta that give a law."""
    model = target.searched
    theta = theta[np.isfinite(theta).all(1)]
    widths = model.values(_support_width, theta, constants, covariates=model.average_row)
    return theta[widths[:, 0] > 0]


def _support_width(law: Any) -> Any:
    low, high = bounds(law)
    return high - low
