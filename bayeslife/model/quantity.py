"""Functions of a model's point, such as a parameter or a B10 life, with their derivatives."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayeslife.model.links import BY_DOMAIN, IDENTITY, LOG, Link
from bayeslife.model.model import Model
from bayeslife.model.predictors import Predictors
from bayeslife.numerics.kernel import Kernel


@dataclass(frozen=True)
class Quantity:
    """One function at several *cases*, each a set of arguments and a row of covariates.

    Values are on the scale of ``link``. Points ``theta`` have shape (members, size), and
    ``constants`` has a row for each member, or one for all.

    Args:
        arguments: For each further input of the kernel, its value in each case.
        covariates: Standardised, of shape (cases, coefficients).
        position: Its place in theta, if the quantity is a parameter.
    """

    predictors: Predictors
    kernel: Kernel
    arguments: Sequence[np.ndarray] = ()
    covariates: np.ndarray | None = None
    link: Link = IDENTITY
    position: int | None = None

    @classmethod
    def of_law(
        cls,
        model: Model,
        function: Callable[..., Any],
        arguments: Sequence[np.ndarray] = (),
        covariates: np.ndarray | None = None,
        link: Link = IDENTITY,
    ) -> Quantity:
        """``function(law, *arguments)``. Pass the same function object to reuse its trace."""
        kernel = model.coordinates.kernel(function, len(arguments))
        return cls(model.predictors, kernel, arguments, covariates, link)

    @property
    def cases(self) -> int:
        sizes = [len(x) for x in (*self.arguments, self.covariates) if x is not None]
        return max(sizes, default=1)

    def values(self, theta: np.ndarray, constants: np.ndarray) -> np.ndarray:
        """Shape (members, cases)."""
        return self._grid(theta, constants, 0)[0]

    def gradients(self, theta: np.ndarray, constants: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The values, and their gradients in theta with shape (members, cases, size)."""
        outputs = self._grid(theta, constants, 1)
        return outputs[0], self.predictors.gradients(outputs, self.covariates)

    def _grid(self, theta: np.ndarray, constants: np.ndarray, order: int) -> np.ndarray:
        given = (self.kernel, theta, constants, self.arguments, self.covariates)
        outputs = self.predictors.evaluate(*given, order)
        shape = (len(outputs), len(theta), self.cases)
        return outputs if outputs.shape == shape else np.broadcast_to(outputs, shape).copy()

    def paired(
        self, theta: np.ndarray, constants: np.ndarray, cases: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Value, gradient and Hessian of each member at its own case."""
        factors = np.ones(theta.shape)
        rows = None
        if self.covariates is not None:
            rows = self.covariates[cases % len(self.covariates), None]
            factors[:, self.predictors.free :] = rows[:, 0, : len(self.predictors.acts_on)]
        arguments = [x[cases % len(x), None] for x in self.arguments]
        outputs = self.predictors.evaluate(self.kernel, theta, constants, arguments, rows, 2)
        value, gradient, hessian = self.kernel.unpacked(outputs[..., 0])
        own = self.predictors.of_entry
        hessian = hessian[:, own[:, None], own] * factors[:, :, None] * factors[:, None, :]
        return value, gradient[:, own] * factors, hessian


def _baseline(model: Model, positions: Sequence[int], linked: bool, link: Link) -> Quantity:
    """Parameters as they are where every covariate is zero."""
    origin = model.standardised(np.zeros((1, len(model.centre)))) if model.designs else None
    kernel = model.coordinates.reported_kernel(linked)
    return Quantity(model.predictors, kernel, [np.array(positions, float)], origin, link)


_NO_KERNEL = Kernel(lambda z, inputs: 0.0, 0, 0)


class _Linear(Quantity):
    """Linear in theta, as a coefficient is: ``covariates`` holds the gradient of each case."""

    def gradients(self, theta: np.ndarray, constants: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        assert self.covariates is not None
        gradient = np.broadcast_to(self.covariates, (len(theta), *self.covariates.shape))
        return self.values(theta, constants), gradient

    def values(self, theta: np.ndarray, constants: np.ndarray) -> np.ndarray:
        assert self.covariates is not None
        # A coordinate that has attained an infinite end must not spoil the others.
        return np.where(self.covariates == 0, 0.0, theta[:, None] * self.covariates).sum(2)

    def paired(
        self, theta: np.ndarray, constants: np.ndarray, cases: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        assert self.covariates is not None
        gradient = self.covariates[cases]
        return np.vecdot(theta, gradient), gradient, np.zeros((*theta.shape, theta.shape[1]))


@dataclass(frozen=True)
class _Measured(_Linear):
    """A coefficient in a unit of the data, which is the constant at ``unit_at``."""

    unit_at: int = 0

    def values(self, theta: np.ndarray, constants: np.ndarray) -> np.ndarray:
        return super().values(theta, constants) * constants[:, self.unit_at, None]

    def gradients(self, theta: np.ndarray, constants: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, gradient = super().gradients(theta, constants)
        return values, gradient * constants[:, self.unit_at, None, None]

    def paired(self, theta: np.ndarray, constants: np.ndarray, cases: np.ndarray) -> Any:
        value, gradient, hessian = super().paired(theta, constants, cases)
        unit = constants[:, self.unit_at]
        return value * unit, gradient * unit[:, None], hessian


@dataclass(frozen=True)
class Contrast(Quantity):
    """The quantity at ``reference`` less that at ``covariates``, case by case."""

    reference: np.ndarray | None = None

    def _sides(self) -> list[Quantity]:
        rows = (self.reference, self.covariates)
        return [Quantity(self.predictors, self.kernel, self.arguments, row) for row in rows]

    def values(self, theta: np.ndarray, constants: np.ndarray) -> np.ndarray:
        return np.subtract(*(side.values(theta, constants) for side in self._sides()))

    def gradients(self, theta: np.ndarray, constants: np.ndarray) -> Any:
        return tuple(map(np.subtract, *(s.gradients(theta, constants) for s in self._sides())))

    def paired(self, theta: np.ndarray, constants: np.ndarray, cases: np.ndarray) -> Any:
        return tuple(map(np.subtract, *(s.paired(theta, constants, cases) for s in self._sides())))


def parameter(model: Model, name: str) -> Quantity:
    """One estimated parameter or coefficient, on the link of its domain."""
    position = model.names.index(name)
    if name in model.free:
        link = BY_DOMAIN[model.coordinates.roles[name].domain]
        return replace(_baseline(model, [position], True, link), position=position)
    gradient = np.eye(model.size)[position] / model.spread[position - len(model.free)]
    target, coordinates = model.targets[position - len(model.free)], model.coordinates
    if target in coordinates.measured:
        place = coordinates.unit(target, range(coordinates.constants))
        return _Measured(
            model.predictors, _NO_KERNEL, (), gradient[None], IDENTITY, position, place
        )
    return _Linear(model.predictors, _NO_KERNEL, (), gradient[None], position=position)


def coordinates_of(size: int) -> Quantity:
    """Each entry of theta as a case. Most are logs, and all count as such."""
    return _Linear(Predictors(size), _NO_KERNEL, (), np.eye(size), LOG)


def reported(
    model: Model, theta: np.ndarray, constants: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The values of ``model.names`` (members, size), and their Jacobian in theta."""
    count = len(model.free)
    values, jacobian = np.empty(theta.shape), np.zeros((*theta.shape, model.size))
    if model.designs or model.coordinates.edges or model.coordinates.measured:
        baseline = _baseline(model, range(count), False, IDENTITY)
        if count:
            values[:, :count], jacobian[:, :count] = baseline.gradients(theta, constants)
        factors = model.coefficient_factors(constants)
        values[:, count:] = theta[:, count:] * factors
        jacobian[:, count:, count:] = factors[:, None] * np.eye(factors.shape[1])
        return values, jacobian
    for index, role in enumerate(model.coordinates.roles.values()):
        link = BY_DOMAIN[role.domain]
        values[:, index] = link.inverse(theta[:, index])
        jacobian[:, index, index] = link.slope(values[:, index])
    return values, jacobian
