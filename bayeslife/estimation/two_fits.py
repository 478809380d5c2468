"""Stress-strength reliability between two independent fits, with every kind of interval."""

from __future__ import annotations

from functools import lru_cache
from typing import Any, Unpack

import jax

from bayeslife import properties
from bayeslife.distributions import as_lifetime
from bayeslife.errors import check_keywords
from bayeslife.estimation.fitting import fit
from bayeslife.estimation.result import Fit
from bayeslife.model.coordinates import Coordinates
from bayeslife.model.links import LOGIT
from bayeslife.model.predictors import Predictors
from bayeslife.model.quantity import Quantity
from bayeslife.numerics.kernel import Kernel
from bayeslife.results import Estimate
from bayeslife.search.batch import Pair
from bayeslife.spelling import option
from bayeslife.uncertainty.options import IntervalOptions, MethodOptions, keys_of
from bayeslife.uncertainty.refits import Refits
from bayeslife.uncertainty.request import Request


def stress_strength(
    strength: Fit,
    stress: Any,
    *,
    level: float = 0.95,
    side: str = "both",
    method: str | None = None,
    **options: Unpack[MethodOptions],
) -> Estimate:
    """P(strength > stress), carrying the uncertainty of both fits.

    Args:
        stress: A fit to other data, or a distribution that is taken as known.
        level, side, method, options: Those of ``Fit.interval``.
    """
    check_keywords("stress_strength", options, keys_of(IntervalOptions))
    if not isinstance(stress, Fit):
        stress = _as_known(stress)
    if strength.formula or stress.formula:
        raise ValueError(
            "stress_strength takes fits without covariates; with them, use "
            f"fit.estimate(lambda law: properties.stress_strength(law, other), {option('at')}...)."
        )
    one, other = strength._fits, stress._fits
    joint = Pair(one, other)
    kernel = _kernel(one.model.coordinates, other.model.coordinates)

    def resampler(resampling: str | None, replicates: int, seed: int) -> Refits:
        first, second = (
            each._resamples(resampling, replicates, 2 * seed + offset)
            for offset, each in enumerate((strength, stress))
        )
        return first.beside(second)

    uncertainty = Request(method, **options).uncertainty(joint, resampler, side)
    quantity = Quantity(Predictors(joint.size), kernel, link=LOGIT)
    return uncertainty.estimate(quantity, (), level, side)


def _as_known(law: Any) -> Fit:
    """A distribution as a fit in which every parameter is fixed."""
    law = as_lifetime(law)
    with jax.enable_x64(True):
        median = float(law.icdf(0.5))
    return fit(type(law), [median], fixed={name: float(x) for name, x in law.params.items()})


@lru_cache(32)
def _kernel(one: Coordinates, other: Coordinates) -> Kernel:
    def logit(z: Any, constants: Any) -> Any:
        strength = one.law(z[: one.predictors], constants[: one.constants])
        stress = other.law(z[one.predictors :], constants[one.constants :])
        return LOGIT.traced_forward(properties.stress_strength(strength, stress))

    return Kernel(logit, one.predictors + other.predictors, one.constants + other.constants)
