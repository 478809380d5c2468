"""Many laws that are each plausible, as decisions use them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from bayeslife.distributions.declared import on_real_line
from bayeslife.distributions.evaluate import log_survival
from bayeslife.errors import FitError
from bayeslife.model.model import Model
from bayeslife.search.batch import Fits
from bayeslife.uncertainty.questions import log_quantile, plain_quantile

#: Enough laws to place the end of a 95% interval within a fifteenth of a deviation.
DRAWS = 2000


class Points(NamedTuple):
    """Points (count, size) of one model. ``constants`` has a row for each, or one for all."""

    model: Model
    theta: np.ndarray
    constants: np.ndarray

    @classmethod
    def of(cls, fits: Fits) -> Points:
        """The estimate in each sample."""
        return cls(fits.model, fits.solutions.final, fits.constants)

    def take(self, chosen: Any) -> Points:
        constants = self.constants if len(self.constants) == 1 else self.constants[chosen]
        return Points(self.model, self.theta[chosen], constants)

    def values(
        self, function: Callable[..., Any], arguments: Sequence[np.ndarray], design: Any
    ) -> np.ndarray:
        covariates = None if design is None else self.model.standardised(design)
        values = self.model.values(function, *self[1:], *arguments, covariates=covariates)
        if np.isnan(values).any():
            raise FitError(
                f"{self.model.family.__name__} cannot be evaluated at some plausible values of "
                "its parameters. Choose a simpler family, or use a posterior with a firmer prior."
            )
        return values


class Laws:
    """Equally weighted laws, of one family or several. Methods give arrays (laws, cases).

    ``design`` is rows of the design matrix, which all the families share, or None.
    """

    def __init__(self, *parts: Points) -> None:
        self.parts, self.model = parts, parts[0].model
        self.size = sum(len(part.theta) for part in parts)

    def few(self, count: int) -> Laws:
        """About this many of the laws."""
        every = slice(None, None, -(-self.size // count))
        return Laws(*(part.take(every) for part in self.parts))

    def values(self, function: Callable[..., Any], *arguments: Any, design: Any) -> np.ndarray:
        """``function(law, *arguments)``. An argument may differ from law to law."""
        found, start = [], 0
        for part in self.parts:
            own = slice(start, start := start + len(part.theta))
            given = [x if len(x) == 1 else x[own] for x in map(np.atleast_2d, arguments)]
            found.append(part.values(function, given, design))
        return found[0] if len(found) == 1 else np.vstack(found)

    def log_survival(self, t: Any, design: Any) -> np.ndarray:
        return self.values(log_survival, np.asarray(t, float), design=design)

    def quantile(self, q: Any, design: Any) -> np.ndarray:
        if any(on_real_line(part.model.family) for part in self.parts):
            # To a decision, a life below 0 is a failure at once.
            return np.maximum(self.values(plain_quantile, np.asarray(q, float), design=design), 0.0)
        with np.errstate(over="ignore"):
            return np.exp(self.values(log_quantile, np.asarray(q, float), design=design))


class Rival(NamedTuple):
    """Laws whose percentiles at ``tails`` must lie inside an interval.

    Args:
        weight: Their share in a probability.
    """

    laws: Laws
    tails: np.ndarray
    weight: float = 1.0


class Plausible(NamedTuple):
    """What a decision needs from its source.

    Args:
        best: The laws over which a point estimate is averaged: a fit's one, or all the draws.
        rivals: The laws that give intervals: a set for each family of a comparison, best first.
    """

    best: Laws
    rivals: tuple[Rival, ...]
    method: str
    note: str = ""

    @classmethod
    def of(cls, laws: Laws, tails: np.ndarray, method: str, note: str = "") -> Plausible:
        """From laws that give both the estimate and the interval."""
        return cls(laws, (Rival(laws, tails),), method, note)


def percentiles(values: np.ndarray, levels: Any) -> np.ndarray:
    """Along the first axis, as values that occur: so counts stay whole, and infinity is kept."""
    return np.quantile(values, levels, axis=0, method="inverted_cdf")


def widest(intervals: Sequence[np.ndarray]) -> np.ndarray:
    """The least interval (2, ...) that holds all of these."""
    lower, upper = np.swapaxes(intervals, 0, 1)
    return np.stack([lower.min(0), upper.max(0)])
