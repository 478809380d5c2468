"""Stress-strength reliability between two independent fits, with every kind of interval."""

from __future__ import annotations

from dataclasses import fields
from functools import lru_cache
from typing import Any

import jax
import numpy as np

from bayeslife import properties
from bayeslife.distributions import as_lifetime
from bayeslife.estimation.fitting import fit
from bayeslife.estimation.result import Fit
from bayeslife.model.coordinates import Coordinates
from bayeslife.model.links import LOGIT
from bayeslife.model.model import Model
from bayeslife.model.objective import Objective
from bayeslife.model.quantity import Quantity
from bayeslife.numerics.kernel import Kernel
from bayeslife.results import Estimate
from bayeslife.search.batch import Fits
from bayeslife.search.limits import Limits
from bayeslife.search.outcomes import Solutions
from bayeslife.uncertainty.refits import Refits
from bayeslife.uncertainty.request import Request


def stress_strength(
    strength: Fit, stress: Any, *, level: float = 0.95, side: str = "both", **options: Any
) -> Estimate:
    """P(strength > stress), carrying the uncertainty of both fits.

    Args:
        stress: A fit to other data, or a distribution that is taken as known.
        options: Those of ``Fit.interval``.
    """
    if not isinstance(stress, Fit):
        stress = _as_known(stress)
    if strength.formula or stress.formula:
        raise ValueError(
            "stress_strength takes fits without covariates; with them, use "
            "fit.estimate(lambda law: properties.stress_strength(law, other), at=...)."
        )
    one, other = strength._fits, stress._fits
    joint = _JointFits(one, other)
    kernel = _kernel(one.model.coordinates, other.model.coordinates)

    def resampler(resampling: str | None, replicates: int, seed: int) -> Refits:
        first, second = (
            each._resamples(resampling, replicates, 2 * seed + offset)
            for offset, each in enumerate((strength, stress))
        )
        return Refits(
            _side_by_side(first.solutions, second.solutions),
            np.hstack([first.constants, second.constants]),
            np.hstack([first.scores, second.scores]),
            _limits_side_by_side(first.limits, second.limits),
        )

    uncertainty = Request(**options).uncertainty(joint, resampler, side)
    return uncertainty.estimate(Quantity(joint.model, kernel, link=LOGIT), (), level, side)


def _as_known(law: Any) -> Fit:
    """A distribution as a fit in which every parameter is fixed."""
    law = as_lifetime(law)
    with jax.enable_x64(True):
        median = float(law.icdf(0.5))
    return fit(type(law), [median], fixed={name: float(x) for name, x in law.params.items()})


@lru_cache(32)
def _kernel(one: Coordinates, other: Coordinates) -> Kernel:
    def logit(z: Any, constants: Any) -> Any:
        strength = one.law(z[: one.slots], constants[: one.constants])
        stress = other.law(z[one.slots :], constants[one.constants :])
        return LOGIT.traced_forward(properties.stress_strength(strength, stress))

    return Kernel(logit, one.slots + other.slots, one.constants + other.constants)


def _block_diagonal(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    corner = np.zeros((len(one), one.shape[1], other.shape[1]))
    return np.block([[one, corner], [corner.mT, other]])


def _side_by_side(one: Solutions, other: Solutions) -> Solutions:
    """The solutions of the model whose point is the two points, end to end."""
    special = {"value": np.add, "outcome": np.maximum, "edge_value": np.fmax}
    joined = []
    for field in fields(Solutions):
        pair = getattr(one, field.name), getattr(other, field.name)
        if field.name == "hessian":
            joined.append(_block_diagonal(*pair))
        else:
            joined.append(special[field.name](*pair) if field.name in special else np.hstack(pair))
    return Solutions(*joined)


def _limits_side_by_side(one: Limits, other: Limits) -> Limits:
    return Limits(*map(np.hstack, zip(one, other, strict=True)))


class _JointModel(Model):
    """As much of two models, end to end, as a quantity and its profile need."""

    def __init__(self, one: Model, other: Model) -> None:
        self.designs, self._offsets, self.coordinates = {}, [], one.coordinates
        self.free = self.names = one.free + other.free
        self.size, self.slot_of = len(self.free), np.arange(len(self.free))
        self.box = np.append(one.box[0], other.box[0]), np.append(one.box[1], other.box[1])


class _JointLikelihood(Objective):
    def __init__(self, one: Objective, other: Objective) -> None:
        self.one, self.other, self.split = one, other, one.model.size

    def __call__(
        self, theta: np.ndarray, samples: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        first = self.one(theta[:, : self.split], samples)
        second = self.other(theta[:, self.split :], samples)
        gradient = np.hstack([first[1], second[1]])
        return first[0] + second[0], gradient, _block_diagonal(first[2], second[2])

    def values(self, theta: np.ndarray, samples: np.ndarray) -> np.ndarray:
        return self(theta, samples)[0]


class _JointFits(Fits):
    def __init__(self, one: Fits, other: Fits) -> None:
        self.model, self.samples = _JointModel(one.model, other.model), one.samples
        self.method = other.method if one.method == "ml" else one.method
        self.solutions = _side_by_side(one.solutions, other.solutions)
        self.constants = np.hstack([one.constants, other.constants])
        self.likelihood = _JointLikelihood(one.likelihood, other.likelihood)
        self.brief_likelihood = _JointLikelihood(one.brief_likelihood, other.brief_likelihood)
        self.limits = _limits_side_by_side(one.limits, other.limits)
