"""Questions about life, answered over draws of a model's parameters."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from bayeslife.bayes.defaults import Priors
from bayeslife.bayes.target import Target
from bayeslife.data import LifeData
from bayeslife.distributions import Lifetime
from bayeslife.distributions.evaluate import life_after
from bayeslife.errors import whole_number
from bayeslife.model.links import IDENTITY
from bayeslife.model.quantity import reported
from bayeslife.results import Estimate, Frozen, ReadOnlyDict, read_only
from bayeslife.uncertainty.laws import Points
from bayeslife.uncertainty.options import Bounds
from bayeslife.uncertainty.questions import Predictor, Question, check_estimated, checked_times
from bayeslife.uncertainty.sampled import Sampled, refuse_options


class Draws(Predictor, Frozen):
    """Draws of a model's parameters. Every answer is a median with an equal-tailed interval.

    Args:
        theta: The model's points, of shape (chains, draws, size).
        group_sd: The deviation of the group effects at each, if there are groups.
    """

    _target: Target
    _theta: np.ndarray
    _group_sd: np.ndarray | None
    _constants: np.ndarray
    _shape: tuple[int, ...]
    _options = Bounds

    def __init__(
        self, target: Target, theta: np.ndarray, group_sd: np.ndarray | None, constants: np.ndarray
    ) -> None:
        vars(self).update(_target=target, _model=target.model, _constants=constants)
        vars(self).update(_theta=theta.reshape(-1, theta.shape[2]), _shape=theta.shape[:2])
        vars(self).update(_group_sd=group_sd)

    @property
    def family(self) -> type[Lifetime]:
        return self._model.family

    @property
    def data(self) -> LifeData:
        return self._target.data

    @property
    def fixed(self) -> dict[str, float]:
        return ReadOnlyDict(self._model.fixed)

    @property
    def formula(self) -> str | Mapping[str, str] | None:
        return self._target.formula

    @property
    def group(self) -> str | Mapping[str, str] | None:
        return self._target.how.group

    @property
    def frailty(self) -> str | None:
        """The law of e to a group's effect: "lognormal" or "gamma"."""
        return self._target.how.frailty

    @property
    def background(self) -> str | np.ndarray | None:
        """The expected hazards, or their column, if the law is that of the excess over them."""
        return self._target.how.background

    @property
    def priors(self) -> Priors:
        """The prior of each estimated quantity; print it to see them all."""
        return self._target.priors

    @cached_property
    def draws(self) -> dict[str, np.ndarray]:
        """An array (chain, draw) for each estimated parameter, coefficient and group effect."""
        return named_draws(self._target, self._theta, self._group_sd, self._constants, self._shape)

    @property
    def estimated(self) -> tuple[str, ...]:
        """The names in ``draws``."""
        return tuple(self.draws)

    @property
    def params(self) -> dict[str, float]:
        """The median of every parameter, fixed ones too, and then of the coefficients."""
        medians = {name: float(np.median(values)) for name, values in self.draws.items()}
        fixed = {name: self.fixed.get(name, math.nan) for name in self.family.parameters}
        return ReadOnlyDict(fixed | medians)

    @property
    def stderr(self) -> dict[str, float]:
        """The standard deviations of ``params``: 0 if fixed."""
        errors = {name: self.interval(name).stderr for name in self.draws}
        return ReadOnlyDict(dict.fromkeys(self.params, 0.0) | errors)

    def interval(self, name: str, *, level: float = 0.95, side: str = "both") -> Estimate:
        """A parameter's median, standard deviation and credible interval.

        Args:
            side: "both", or "lower" or "upper" for a one-sided bound.
        """
        check_estimated(name, self.estimated, self.fixed)
        role, ends = self.family.parameters.get(name), (-math.inf, math.inf)
        if role and role.domain != "real":
            ends = (0.0, 1.0 if role.domain == "probability" else math.inf)
        return self._sampled.summarised(self.draws[name].ravel(), level, side, ends)

    def predictive(
        self, size: int | None = None, at: Any = None, *, age: Any = 0.0, seed: int = 0
    ) -> np.ndarray:
        """Lifetimes of new units, each under a draw of its own, with a leading axis of ``size``.

        Args:
            size: By default one for each draw.
            age: Draw the ages at failure of units that have survived to this age.
        """
        rng, total = np.random.default_rng(seed), len(self._theta)
        size = total if size is None else size
        size = whole_number("size", size, 1)
        theta = self._theta[np.resize(rng.permutation(total), size)]
        question = Question(life_after, IDENTITY, (checked_times(age),))
        ages, shape = question.quantity(self._model, at)
        given = (*ages.arguments, rng.standard_exponential((size, ages.cases)))
        lives = self._model.values(
            life_after, theta, self._constants, *given, covariates=ages.covariates
        )
        return lives.reshape(size, *shape)

    @property
    def _points(self) -> Points:
        return Points(self._model, self._theta, self._constants)

    @cached_property
    def _sampled(self) -> Sampled:
        return Sampled(self._points, "prior")

    def _uncertainty(self, side: str = "both", **options: Any) -> Sampled:
        refuse_options(options)
        return self._sampled


def points_of(draws: Draws) -> Points:
    """The model's point in each draw."""
    return draws._points


def new_effects(
    target: Target, theta: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Standardised effects (chains, draws, count) of groups about which the data say nothing."""
    shape, deviation = (*theta.shape[:2], count), theta[..., -1:]
    if target.how.frailty != "gamma":
        return rng.standard_normal(shape)
    # A gamma variate of a small shape underflows, so its log comes from that of a larger one.
    variance = deviation**2
    logs = np.log(variance * rng.gamma(1 / variance + 1, size=shape))
    return (logs - variance * rng.standard_exponential(shape)) / deviation


def in_model(
    target: Target,
    theta: np.ndarray,
    pooled: np.ndarray,
    constants: np.ndarray,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray | None]:
    """Theta with its components in order and any group effects, and those effects' deviation.

    Args:
        theta, pooled: The target's theta, and standardised group effects; (chains, draws, ...).
    """
    theta = target.relabelled(theta.reshape(-1, target.size), constants).reshape(theta.shape)
    if not target.model.groups:
        return theta, None
    # The last effect is that of a group not yet seen.
    pooled = np.dstack([pooled, new_effects(target, theta, 1, rng)])
    return np.dstack([theta[..., :-1], theta[..., -1:] * pooled]), theta[..., -1]


def named_draws(
    target: Target,
    theta: np.ndarray,
    group_sd: np.ndarray | None,
    constants: np.ndarray,
    shape: tuple[int, ...],
) -> dict[str, np.ndarray]:
    """Rows of theta as the values that are reported, each of the given shape and read-only."""
    model = target.model
    with np.errstate(all="ignore"):
        values = reported(target.searched, theta[:, : target.size], constants)[0]
    draws = dict(zip(model.names[: model.shared], values.T, strict=False))
    if model.groups and group_sd is not None:
        draws[model.groups.sd_name] = group_sd
        if target.how.frailty == "gamma":
            draws[f"{model.groups.column}_variance"] = group_sd**2
        draws |= zip(model.groups.names, theta.T[model.shared :], strict=False)
    return read_only({name: np.array(column).reshape(shape) for name, column in draws.items()})
