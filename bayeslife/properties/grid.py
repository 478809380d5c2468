"""Times at which to look at whole curves, for the properties that are verdicts."""

import math
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from bayeslife.distributions import Tails, evaluate
from bayeslife.distributions.integrals import bounds, log_at, quantile_at
from bayeslife.numerics.elementwise import elementwise

#: A change in a logarithm that is smaller than this may be rounding.
NOISE = 1e-7
#: The log odds up to which a formula with no care for its tails still has eight digits.
PLAIN_REACH = 18.0

_LOG_ODDS = np.sinh(np.linspace(-7, 7, 561))
_BETWEEN = np.arange(4) / 4
_BEYOND = np.exp(np.geomspace(0.01, 200, 160))
_CURVES = ("log_cdf", "log_sf", "log_prob", "log_hazard")
# Below the first, products of a time underflow; nearer an end than the second, digits are lost.
_LEAST_TIME, _LEAST_GAP = 1e-290, 1e-7


@elementwise
def _outline(law: Any) -> Array:
    facts = jnp.array([*bounds(law), *evaluate.tails(law), evaluate.log_cured(law)])
    return jnp.concatenate([facts, quantile_at(law, _LOG_ODDS)])


@elementwise
def _logs(law: Any, t: Array) -> Array:
    return jnp.array([log_at(law, name, t) for name in _CURVES])


class Outline:
    """A law's quantiles, support and tails as NumPy values. Use it with 64-bit floats enabled."""

    def __init__(self, law: Any) -> None:
        self.law = law
        facts, self._quantiles = np.split(np.asarray(_outline(law)), [6])
        self.low, self.high, *tails, log_cured = facts
        self.tails = Tails(*tails)
        self.has_cure = log_cured > -math.inf

    def times(self, reach: float = math.inf) -> np.ndarray:
        """Quantiles up to these log odds, and times between them that fill any gap in the law.

        With no limit given, and tails that are declared, they go on for many orders of magnitude.
        """
        if np.isnan(self.tails.lower) or np.isnan(self.tails.upper):
            reach = min(reach, PLAIN_REACH)
        marks = np.where(np.abs(_LOG_ODDS) <= reach, self._quantiles, np.nan)
        marks = np.where(np.isfinite(marks), marks, np.nan)
        times = (marks[:-1, None] + np.diff(marks)[:, None] * _BETWEEN).ravel()
        if reach < math.inf or self.low < 0:
            return times
        return np.r_[np.fmin.reduce(times) / _BEYOND[::-1], times, np.fmax.reduce(times) * _BEYOND]

    def resolves(self, t: np.ndarray) -> np.ndarray:
        """Whether each time is far enough from the ends for its distance to have nine digits."""
        nearest = np.fmin(np.abs(t - self.low), np.abs(t - self.high))
        return ((t > _LEAST_TIME) | (self.low < 0)) & (nearest > _LEAST_GAP * np.abs(t))

    def logs(self, t: np.ndarray) -> dict[str, np.ndarray]:
        """log_cdf, log_sf, log_prob and log_hazard at these times."""
        return dict(zip(_CURVES, np.asarray(_logs(self.law, t)).T, strict=True))
