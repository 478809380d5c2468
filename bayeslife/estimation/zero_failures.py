"""Weibayes: lower bounds on life from few or no failures, when the Weibull shape is known."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from bayeslife.data import host_data
from bayeslife.distributions import family
from bayeslife.errors import DataError
from bayeslife.results import Estimate, Shown, check_level
from bayeslife.spelling import argument, option
from bayeslife.uncertainty.questions import checked_fractions, checked_times


@dataclass(frozen=True)
class Weibayes(Shown):
    """One-sided lower bounds. With no failures there is no point estimate, and ``value`` is NaN."""

    concentration: float
    failures: float
    scale: Estimate

    def _at_scale(self, function: Any, highest: float) -> Estimate:
        value, lower = (function(scale)[()] for scale in (self.scale.value, self.scale.lower))
        upper = np.full(np.shape(lower), highest)[()]
        return Estimate(
            value, lower * np.nan, lower, upper, self.scale.level, "weibayes", self.scale.note
        )

    def quantile(self, q: Any) -> Estimate:
        """The age by which a fraction q has failed."""
        factor = (-np.log1p(-checked_fractions(q))) ** (1 / self.concentration)
        return self._at_scale(lambda scale: scale * factor, math.inf)

    def survival(self, t: Any) -> Estimate:
        """The chance of lasting past age t."""
        times = checked_times(t)
        return self._at_scale(lambda scale: np.exp(-((times / scale) ** self.concentration)), 1.0)

    def mean(self) -> Estimate:
        """The mean life."""
        factor = special.gamma(1 + 1 / self.concentration)
        return self._at_scale(lambda scale: scale * factor, math.inf)


def weibayes(data: Any, concentration: float, *, level: float = 0.95) -> Weibayes:
    """Nelson's (1985) bound for a Weibull law of known shape k, with r failures, r = 0 included.

    The scale is at least (2T / chi2(level; 2r + 2))^(1/k), where T sums time^k - entry^k over all
    units. The bound is only as good as the shape that is assumed.

    >>> from bayeslife import LifeData
    >>> test = LifeData([1000.0], event=[0], weight=[30])
    >>> round(weibayes(test, 2.0).scale.lower)
    3165
    """
    check_level(level)
    role = family("Weibull").parameters["concentration"]
    role.check("Weibayes", argument("concentration"), concentration)
    data = host_data(data, "weibayes")
    if data.cutoff is not None:
        raise DataError(f"Weibayes cannot handle {option('cutoff')}; fit with the shape fixed.")
    longest = float(data.time.max())
    if not (data.weight * (data.time - data.entry)).any():
        raise DataError("No unit has run for any time, so the data bound nothing.")
    # In units of the longest time, since a large shape would overflow.
    powers = (data.time / longest) ** concentration - (data.entry / longest) ** concentration
    exposure, failures = float(data.weight @ powers), data.failures
    lower = longest * (exposure / special.gammaincinv(failures + 1, level)) ** (1 / concentration)
    value = longest * (exposure / failures) ** (1 / concentration) if failures else math.nan
    note = "" if failures else "With no failures there is a lower bound, but no estimate."
    scale = Estimate(value, math.nan, float(lower), math.inf, level, "weibayes", note)
    return Weibayes(float(concentration), failures, scale)
