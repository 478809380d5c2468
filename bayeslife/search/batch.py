"""One model fitted to every sample of a batch. A single fit is a batch of one."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from bayeslife.model.condensing import condensed
from bayeslife.model.model import Model
from bayeslife.model.objective import Objective
from bayeslife.model.quantity import Quantity, reported
from bayeslife.model.samples import Samples
from bayeslife.search import curvature
from bayeslife.search.degeneracy import is_sharp
from bayeslife.search.estimators import estimator
from bayeslife.search.limits import Limits, follow, running
from bayeslife.search.maximise import maximise
from bayeslife.search.outcomes import Solutions


class Fits:
    """Solutions, with the model and samples that they belong to. A failed fit gives NaN."""

    def __init__(self, model: Model, samples: Samples, method: str, solutions: Solutions) -> None:
        self.model, self.samples, self.method, self.solutions = model, samples, method, solutions
        self.constants = model.constants(samples)

    def __reduce__(self) -> tuple[type[Fits], tuple[Model, Samples, str, Solutions]]:
        """Without the cached objective, whose traced functions cannot be pickled."""
        return Fits, (self.model, self.samples, self.method, self.solutions)

    @classmethod
    def solve(
        cls,
        model: Model,
        samples: Samples,
        method: str = "ml",
        near: dict[str, float] | np.ndarray | None = None,
    ) -> Fits:
        """Fit every sample.

        Args:
            near: Parameters by name, or a point theta, to which the fits should be close.
        """
        objective = estimator(method).objective(model, samples)
        if isinstance(near, dict):
            near = model.coordinates.point(near, objective.constants)
        if near is not None:
            near = np.broadcast_to(near, (samples.size, model.size))
        return cls(model, samples, method, maximise(objective, samples, near))

    @cached_property
    def likelihood(self) -> Objective:
        return Objective.likelihood(self.model, self.samples)

    @cached_property
    def brief_likelihood(self) -> Objective:
        """The same but for a constant, and for large data at a fraction of the cost."""
        return condensed(self.likelihood)

    @cached_property
    def limits(self) -> Limits:
        """The points from which predictions are made."""
        if not running(self.solutions).any():
            return Limits(*[self.solutions.final] * 3)
        return follow(
            condensed(estimator(self.method).objective(self.model, self.samples)), self.solutions
        )

    def cling_to_data(self) -> np.ndarray:
        """The fits that have run to a limiting law which starts or ends on an observation."""
        solutions, model = self.solutions, self.model
        running = solutions.limit != 0
        edges = model.coordinates.edge_axes
        if edges:
            on_data = (solutions.limit[:, edges] > 0).any(1)
            return on_data & np.delete(running & (solutions.theta != 0), edges, 1).any(1)
        units, log_sd = self.samples.weight.sum(1), self.samples.sketch()[1]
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
