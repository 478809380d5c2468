"""The cumulative hazard of the oldest unit, as a coordinate in place of a law's location.

Heavily censored data fix that hazard well and the shape badly. The likelihood then lies along a
curved ridge in the location and the shape, which this change of coordinate makes straight.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
import numpy as np

from bayeslife.distributions import Lifetime, declared, evaluate
from bayeslife.search.batch import Fits
from bayeslife.search.degeneracy import has_components
from bayeslife.uncertainty.questions import linked_survival, log_hazard


def _log_steepness(law: Lifetime, t: Any) -> Any:
    return jnp.log(t) + log_hazard(law, t) + linked_survival(law, t)


def _log_time_of(law: Lifetime, linked: Any) -> Any:
    return jnp.log(evaluate.time_at(law, -jnp.exp(-linked)))


class OldestUnit:
    """The unit of the first sample that lasted longest. Methods take points (members, size).

    Attributes:
        outlived_failures: Whether observation went on to a set time after the last failure.
        location: The coordinate that stretches time, if exactly one does.
    """

    def __init__(self, fits: Fits) -> None:
        model, rows, family = fits.model, fits.rows, fits.model.family
        ages = np.where(rows.weight > 0, rows.lower, 0.0)[0]
        row = ages.argmax(keepdims=True)
        self._fits, self._covariates, self._age = fits, rows.only(row).covariates, ages[row]
        # Where H levels off, as with a cure or a mixture, it says nothing of the location.
        steady = not (declared.is_defective(family) or has_components(family)) and self._age[0] > 0
        self.outlived_failures = steady and self._age[0] > ages[rows.failed()[0]].max()
        timed = [name for name, role in family.parameters.items() if role.units]
        self.location: int | None = None
        if steady and not family.unit_dependent and len(timed) == 1 and timed[0] in model.free:
            self.location = model.free.index(timed[0])
            self._units = family.parameters[timed[0]].units

    def _at(self, term: Callable[..., Any], theta: np.ndarray, argument: np.ndarray) -> np.ndarray:
        given = (term, theta, self._fits.constants, argument[:, None])
        return self._fits.model.values(*given, covariates=self._covariates)[:, 0]

    def log_steepness(self, theta: np.ndarray) -> np.ndarray:
        """The log of d log H / d log t, which is the Jacobian of ``straightened``."""
        return self._at(_log_steepness, theta, self._age)

    def straightened(self, theta: np.ndarray) -> np.ndarray:
        """The points with -log H in place of the location."""
        straight = theta.copy()
        straight[:, self.location] = self._at(linked_survival, theta, self._age)
        return straight

    def bent(self, straight: np.ndarray) -> np.ndarray:
        """The inverse of ``straightened``."""
        theta = straight.copy()
        theta[:, self.location] = self._fits.solutions.theta[0, self.location]
        log_time = self._at(_log_time_of, theta, straight[:, self.location])
        theta[:, self.location] += self._units * (np.log(self._age) - log_time)
        return theta
