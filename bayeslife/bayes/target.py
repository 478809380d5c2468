"""A model, its data and its priors: the density that is sampled, evaluated without compiling."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np

from bayeslife.bayes import anchors, defaults
from bayeslife.bayes.priors import as_prior
from bayeslife.bayes.space import Axis, Space, space_kernel
from bayeslife.data import host_data
from bayeslife.distributions import symbols
from bayeslife.errors import DataError
from bayeslife.model.model import Model
from bayeslife.model.objective import RowSum, likelihood_blocks
from bayeslife.model.rows import Rows
from bayeslife.model.specification import Adjustments, sampled_model
from bayeslife.results import own_copy
from bayeslife.search.degeneracy import has_components
from bayeslife.search.diagnosis import reported_form

# First and last times that are as good as none.
_FAR = np.array([1e30, 1e-30])


class Target:
    """The posterior density over the points of a ``Space``, where every group is average."""

    def __init__(
        self,
        family: Any,
        data: Any,
        priors: Mapping[str, Any] | None = None,
        fixed: Mapping[str, float] | None = None,
        formula: str | Mapping[str, str] | None = None,
        group: str | Mapping[str, str] | None = None,
        task: str = "posterior",
        **adjustments: Any,
    ) -> None:
        if not isinstance(priors, Mapping | None):
            raise ValueError(
                "priors maps names to distributions, as in {'concentration': "
                f"'LogNormal(0.5, 0.3)'}}; got {priors!r}."
            )
        self.data = host_data(data, task)
        self.formula = own_copy(formula)
        self.how = Adjustments(group=group, **adjustments).settled("lognormal", self.data)
        watched = (self.data.lower > 0) | (self.data.upper < np.inf)
        #: The rows that say anything about life.
        self.informative = watched & (self.data.weight > 0)
        if not self.informative.any():
            raise DataError("No unit was observed for any time, so there is nothing to learn from.")
        plain, groups = sampled_model(family, self.data, fixed, formula, self.how)
        priors = symbols.canonical(plain.family, priors or {}, keep=plain.names)
        given = {name: as_prior(name, prior) for name, prior in priors.items()}
        # A given prior is about the baseline as it is reported, where the covariates are zero.
        moved = plain.moved_by_centring
        centred = not any(
            name in moved or (name not in plain.names and defaults.life_fraction(name))
            for name, prior in given.items()
            if not prior.default
        )
        self._model_with = partial(
            Model,
            plain.family,
            plain.fixed,
            plain.designs,
            centred=centred,
            background=plain.background,
        )
        self.model = self._model_with(groups=groups)
        if not self.model.size:
            raise ValueError(f"Every parameter of {plain.family.__name__} is fixed; free one.")
        self.priors = defaults.choose_priors(self.model, Rows.of(self.data), given)
        self.constants = anchors.edge_constants(self.model, self.data)
        self.space, self.numbers = self._space()
        self.size = len(self.priors)

    def __reduce__(self) -> tuple[Any, ...]:
        model = self.model
        arguments = (model.family, self.data, self.priors, model.fixed, self.formula)
        return partial(Target, **self.how.given), arguments

    def _space(self) -> tuple[Space, np.ndarray]:
        model, axes, numbers, life = self.model, [], list(self.constants[0]), None
        factors = model.coefficient_factors(self.constants)[0]
        for position, (name, prior) in enumerate(self.priors.items()):
            low, high, unit = 0.0, math.inf, 1.0
            if position < len(model.free) and name != model.free[position]:
                life = (position, defaults.life_fraction(name) or 0.0)
            elif position < len(model.free):
                low, high = defaults.allowed_range(model, position)
                unit = model.coordinates.unit(name, self.constants[0])
            elif position < model.shared:
                low, unit = -math.inf, factors[position - len(model.free)]
            positive = low >= 0 and position < len(model.free)
            low, high = max(low, prior.support[0]), min(high, prior.support[1])
            if positive and low > 0:
                unit = low
            axes.append(Axis(prior.kind, len(prior.arguments), low > -math.inf, high < math.inf))
            numbers += [low, high, unit, *prior.arguments]
        return Space(model.coordinates, tuple(axes), life, anchors.moving_edges(model)), np.array(
            numbers
        )

    @cached_property
    def searched(self) -> Model:
        """The model whose theta is as long as a point: a last entry for groups has no effect."""
        groups = self.model.groups
        return self._model_with(groups=groups.without_effects()) if groups else self.model

    @cached_property
    def confining_times(self) -> np.ndarray:
        return anchors.confining_times(self.model, self.data)

    @cached_property
    def likelihood(self) -> RowSum:
        model = self.searched
        return RowSum(model, likelihood_blocks(model, model.rows_of(self.data)), self.constants)

    def theta(self, points: np.ndarray) -> np.ndarray:
        """The model's coordinates; with groups, the last is the deviation of their effects.

        Standardised group effects may follow the coordinates of each point.
        """
        return self._placed(points, 0)[0, :, :-1]

    def unconfined_theta(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Theta, and constants that confine no edge, for values of what the priors are about.

        Theta is NaN for values that the model does not allow.
        """
        constants = self.constants.copy()
        if self.model.coordinates.edges:
            constants[:, -2:] *= _FAR
        numbers = np.append(constants, self.numbers[constants.size :])
        if self.space.moving:
            numbers = np.append(
                numbers, _FAR[:, None] * np.eye(1, 1 + self.size - len(self.model.free))
            )
        inputs = [*values.T[:, :, None], *numbers[:, None, None], np.arange(float(self.size))[None]]
        return space_kernel(self.space, True).rows(inputs)[0], constants

    def relabelled(self, theta: np.ndarray, constants: np.ndarray) -> np.ndarray:
        """Theta with like components in order, unless given priors tell them apart."""
        baseline = list(self.priors.values())[: len(self.model.free)]
        given = [prior for prior in baseline if not prior.default]
        if not has_components(self.model.family) or any(given.count(x) == 1 for x in given):
            return theta
        return reported_form(self.searched, theta, constants.repeat(len(theta), 0))

    def _placed(self, points: np.ndarray, order: int) -> np.ndarray:
        kernel, entries = space_kernel(self.space), np.arange(self.size + 1.0)[None]
        inputs = [*points.T[: self.size, :, None], *self.numbers[:, None, None]]
        if self.space.moving:
            # The coefficients do not depend on the ends, which may be anything to find them.
            anything = [np.ones((1, 1))] * (kernel.arity - len(self.numbers) - 1)
            theta = kernel.rows([*inputs, *anything, entries])[0, :, :-1]
            inputs += list(self._ends(theta, points[:, self.size :])[:, :, None])
        return kernel.rows([*inputs, entries], order)

    def _ends(self, theta: np.ndarray, pooled: np.ndarray) -> np.ndarray:
        """The kernel's inputs for the first and last rows, of shape (inputs, points)."""
        model, whole, count = self.searched, theta, len(self.model.free)
        if pooled.size:
            model = self.model
            whole = np.hstack([theta[:, :-1], theta[:, -1:] * pooled, 0 * theta[:, -1:]])
        rows, times = anchors.nearest_rows(model, self.confining_times, whole)
        assert self.searched.covariates is not None
        scaling = np.array(self.searched.targets) == "aft"
        factors = self.searched.covariates[rows, : len(scaling)] * scaling
        with np.errstate(all="ignore"):
            times = times * np.exp(np.vecdot(factors, theta[:, count:]))
        return np.hstack(list(np.dstack([times, factors]))).T

    def log_density(self, points: np.ndarray) -> np.ndarray:
        """Up to a constant; minus infinity where it is not a number."""
        placed = self._placed(points, 0)[0]
        with np.errstate(invalid="ignore"):
            value = (
                self.likelihood.values(placed[:, :-1], np.zeros(len(points), int)) + placed[:, -1]
            )
        return np.where(np.isnan(value), -np.inf, value)

    def __call__(
        self, points: np.ndarray, _: Any = None
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The log density with its gradient and Hessian, by the chain rule through theta."""
        placed, slopes, bends = space_kernel(self.space).unpacked(self._placed(points, 2))
        value, gradient, hessian = self.likelihood(placed[:, :-1], np.zeros(len(points), int))
        factors, jacobian = np.column_stack([gradient, np.ones(len(points))]), slopes[:, :-1]
        return (
            value + placed[:, -1],
            np.einsum("me,mei->mi", factors, slopes),
            jacobian.mT @ hessian @ jacobian + np.einsum("me,meij->mij", factors, bends),
        )
