"""One model fitted to every sample of a batch. A single fit is a batch of one."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from bayeslife.model.condensing import condensed
from bayeslife.model.model import Model
from bayeslife.model.objective import Objective, RowSum, Sum
from bayeslife.model.quantity import Quantity, reported
from bayeslife.model.rows import Rows
from bayeslife.search import curvature, on_device
from bayeslife.search.degeneracy import is_sharp, with_few_ages_tied
from bayeslife.search.estimators import estimator
from bayeslife.search.limits import Limits, follow, running
from bayeslife.search.maximise import maximise
from bayeslife.search.outcomes import Solutions


class Solved:
    """Solutions, with what it takes to put an interval on a function of them.

    Args:
        box: The region over which theta ranges.
        has_edge: Whether an estimate sets an end of the support.
    """

    #: The points from which predictions are made.
    limits: Limits
    #: The log-likelihood but for a constant, and for large data at a fraction of the cost.
    brief_likelihood: Objective

    def __init__(
        self, solutions: Solutions, constants: np.ndarray, method: str, box: Any, has_edge: bool
    ) -> None:
        self.solutions, self.constants, self.method = solutions, constants, method
        self.box, self.has_edge = box, has_edge
        self.count, self.size = solutions.theta.shape

    def values(self, quantity: Quantity) -> np.ndarray:
        """The estimates (samples, cases), on the quantity's link. A limit gives its own."""
        solutions = self.solutions
        values = self.limits.values(quantity, self.constants)
        # A formula may fail at an end that is attained, and hold just short of it.
        if (unclear := np.isnan(values) & np.isinf(solutions.final).any(1)[:, None]).any():
            values = np.where(unclear, quantity.values(solutions.theta, self.constants), values)
        return np.where(solutions.found[:, None], values, np.nan)

    def standard_errors(self, quantity: Quantity) -> np.ndarray:
        """The delta method's errors (samples, cases), on the quantity's link."""
        gradient = quantity.gradients(self.solutions.theta, self.constants)[1]
        return curvature.standard_errors(self.solutions, gradient)


class Fits(Solved):
    """Solutions, with the model and rows that they belong to. A failed fit gives NaN."""

    def __init__(self, model: Model, rows: Rows, method: str, solutions: Solutions) -> None:
        super().__init__(solutions, model.constants(rows), method, model.box, model.has_edge)
        self.model, self.rows = model, rows

    def __reduce__(self) -> tuple[type[Fits], tuple[Model, Rows, str, Solutions]]:
        """Without the cached objective, whose traced functions cannot be pickled."""
        return Fits, (self.model, self.rows, self.method, self.solutions)

    @classmethod
    def solve(
        cls,
        model: Model,
        rows: Rows,
        method: str = "ml",
        near: dict[str, float] | np.ndarray | None = None,
        *,
        on_host: bool = False,
    ) -> Fits:
        """Fit every sample.

        Args:
            near: Parameters by name, or a point theta, to which the fits should be close.
            on_host: For samples that a device has already given up.
        """
        rows = with_few_ages_tied(rows)
        if isinstance(near, dict):
            near = model.coordinates.point(near, model.constants(rows))
        if near is not None:
            near = np.broadcast_to(near, (rows.size, model.size))
        if on_host or not on_device.takes_rows(model, method, rows):
            objective = estimator(method).objective(model, rows)
            return cls(model, rows, method, maximise(objective, rows, near))
        found = on_device.fit_rows(model, method, rows, near)
        solutions = found.solutions()
        if len(rest := np.flatnonzero(~found.usual)):
            own = None if near is None else near[rest]
            diagnosed = cls.solve(model, rows.take(rest), method, own, on_host=True)
            solutions.put(rest, diagnosed.solutions)
        return cls(model, rows, method, solutions)

    @cached_property
    def likelihood(self) -> RowSum:
        return RowSum.likelihood(self.model, self.rows)

    @cached_property
    def brief_likelihood(self) -> RowSum:  # type: ignore[override]
        return condensed(self.likelihood)

    @cached_property
    def limits(self) -> Limits:  # type: ignore[override]
        if not running(self.solutions).any():
            return Limits(*[self.solutions.final] * 3)
        objective = estimator(self.method).objective(self.model, self.rows)
        return follow(condensed(objective), self.solutions)

    def cling_to_data(self) -> np.ndarray:
        """The fits that have run to a limiting law which starts or ends on an observation."""
        solutions, model = self.solutions, self.model
        running = solutions.limit != 0
        edges = model.coordinates.edge_axes
        if edges:
            on_data = (solutions.limit[:, edges] > 0).any(1)
            return on_data & np.delete(running & (solutions.theta != 0), edges, 1).any(1)
        units, log_sd = self.rows.weight.sum(1), self.rows.sketch()[1]
        return running.any(1) & is_sharp(solutions.hessian, units, log_sd)

    def parameters(self) -> tuple[np.ndarray, np.ndarray]:
        """The estimates of ``model.names`` and their standard errors, each (samples, size)."""
        solutions = self.solutions
        with np.errstate(all="ignore"):
            values, jacobian = reported(self.model, solutions.theta, self.constants)
            if np.isinf(solutions.final).any():
                values = reported(self.model, solutions.final, self.constants)[0]
        values[~solutions.found] = np.nan
        if self.method != "ml":
            return values, np.full(values.shape, np.nan)
        errors = curvature.standard_errors(solutions, jacobian)
        return values, np.where(curvature.undetermined(solutions), np.nan, errors)


class Pair(Solved):
    """Two independent fits as one, whose theta and constants are theirs end to end."""

    def __init__(self, one: Solved, other: Solved) -> None:
        super().__init__(
            one.solutions.beside(other.solutions),
            np.hstack([one.constants, other.constants]),
            other.method if one.method == "ml" else one.method,
            tuple(map(np.append, one.box, other.box)),
            one.has_edge or other.has_edge,
        )
        self.limits = one.limits.beside(other.limits)
        self.brief_likelihood = Sum(one.brief_likelihood, other.brief_likelihood, one.size)
