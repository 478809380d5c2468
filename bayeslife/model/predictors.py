"""From a model's point to its linear predictors, and the one evaluator of laws at many points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from bayeslife.numerics.kernel import Kernel


@dataclass(frozen=True)
class Predictors:
    """A linear predictor for each free parameter, on its link, and then one for each effect.

    A point ``theta`` holds the parameters' intercepts, and then the coefficients. The columns of
    covariates past those of the coefficients are offsets.

    Args:
        acts_on: The predictor to which each coefficient adds.
        offsets: The predictor to which each offset adds.
    """

    free: int
    effects: int = 0
    acts_on: tuple[int, ...] = ()
    offsets: tuple[int, ...] = ()

    @property
    def size(self) -> int:
        """The length of theta."""
        return self.free + len(self.acts_on)

    @cached_property
    def of_entry(self) -> np.ndarray:
        """The predictor to which each entry of theta adds."""
        return np.array([*range(self.free), *self.acts_on], int)

    def at(self, theta: np.ndarray, covariates: Any = None) -> list[Any]:
        """The predictors, each of shape (members, rows or 1).

        Args:
            theta: Shape (members, size).
            covariates: Of shape (rows, coefficients) or (members, 1, coefficients).
        """
        found = [theta[:, i, None] for i in range(self.free)] + [0.0] * self.effects
        stop = 0
        for target, run in groupby(self.acts_on):
            start, stop = stop, stop + len(list(run))
            coefficients = theta[:, self.free + start : self.free + stop, None]
            found[target] = found[target] + (covariates[..., start:stop] @ coefficients)[..., 0]
        for column, target in enumerate(self.offsets, stop):
            found[target] = found[target] + covariates[..., column] + np.zeros((len(theta), 1))
        return found

    def of_point(self, theta: Sequence[Any], columns: Any) -> list[Any]:
        """The same at one point, column by column: XLA runs that several times as fast.

        Args:
            columns: The covariates, as a list of columns or a matrix; or None.
        """
        if not isinstance(columns, list):
            columns = (
                [] if columns is None else list(columns[0] if len(columns) == 1 else columns.T)
            )
        found = [*theta[: self.free], *[0.0] * self.effects]
        coefficients = (*theta[self.free :], *[1.0] * len(self.offsets))
        for target, coefficient, column in zip(
            self.acts_on + self.offsets, coefficients, columns, strict=False
        ):
            found[target] = found[target] + coefficient * column
        return found

    def gradients(self, outputs: np.ndarray, covariates: np.ndarray | None) -> np.ndarray:
        """A kernel's first derivatives as gradients in theta, (members, rows, size)."""
        gradient = outputs[1 + self.of_entry].transpose(1, 2, 0)
        if covariates is not None:
            gradient[..., self.free :] *= covariates[:, : len(self.acts_on)]
        return gradient

    def evaluate(
        self,
        kernel: Kernel,
        theta: np.ndarray,
        constants: np.ndarray,
        columns: Sequence[Any],
        covariates: np.ndarray | None,
        order: int = 0,
        workload: int = 0,
    ) -> np.ndarray:
        """A kernel's outputs (outputs, members, rows), with derivatives in the predictors.

        Args:
            constants: A row for each member, or one for all.
            columns: The kernel's other inputs, which broadcast to (members, rows).
        """
        inputs = [*self.at(theta, covariates), *constants.T[:, :, None]]
        return kernel.rows([*inputs, *map(np.atleast_2d, columns)], order, workload)
