"""Location-scale laws of time itself. They give some probability to negative times."""

import math
from typing import Any, ClassVar

import jax.numpy as jnp
import numpy as np
from jax import Array

from bayeslife.distributions.base import Lifetime, Tails
from bayeslife.numerics.arrays import namespace
from bayeslife.numerics.logspace import log_hazard_from_tails, softplus
from bayeslife.numerics.normal import LOG_ROOT_TWO_PI, log_ndtr, log_normal_hazard, ndtri_from_tails

# Past this deviation of log time, lognormal moments overstate those of a sample by far.
_WIDEST_LOG_SD = 2.5


class _LocationScale(Lifetime):
    """The law of loc + scale Z."""

    parameters = {"loc": "location", "scale": "scale"}
    _real_line = True
    _unimodal = True
    #: The mean, standard deviation and entropy of Z.
    _standard_figures: ClassVar[tuple[float, float, float]]

    def _standard(self, t: Any) -> Array:
        return (t - self.loc) / self.scale

    def _interior(self) -> Array:
        return self.loc

    def _mean(self) -> Array:
        return self.loc + self.scale * self._standard_figures[0]

    def _variance(self) -> Array:
        return (self.scale * self._standard_figures[1]) ** 2

    def _entropy(self) -> Array:
        return jnp.log(self.scale) + self._standard_figures[2]

    def _tails(self) -> Tails:
        return Tails(math.inf, math.inf, math.inf)

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        xp = namespace(log_mean, log_sd)
        log_variance = xp.minimum(log_sd, _WIDEST_LOG_SD) ** 2
        mean = xp.exp(log_mean + log_variance / 2)
        scale = mean * xp.sqrt(xp.expm1(log_variance)) / cls._standard_figures[1]
        return {"loc": mean - scale * cls._standard_figures[0], "scale": scale}


class Normal(_LocationScale):
    """F(t) = Phi((t - loc) / scale), for any real t: loc is the mean and scale the deviation.

    The hazard rises without bound.

    >>> float(Normal(loc=5.0, scale=2.0).cdf(5.0))
    0.5
    """

    _standard_figures = (0.0, 1.0, LOG_ROOT_TWO_PI + 0.5)
    _tame = True

    def _log_prob(self, t: Any) -> Array:
        return -0.5 * self._standard(t) ** 2 - (jnp.log(self.scale) + LOG_ROOT_TWO_PI)

    def _log_sf(self, t: Any) -> Array:
        return log_ndtr(-self._standard(t))

    def _log_cdf(self, t: Any) -> Array:
        return log_ndtr(self._standard(t))

    def _log_hazard(self, t: Any) -> Array:
        return log_normal_hazard(self._standard(t)) - jnp.log(self.scale)

    def _quantile(self, log_cdf: Any, log_sf: Any) -> Array:
        return self.loc + self.scale * ndtri_from_tails(log_cdf, log_sf)


class Logistic(_LocationScale):
    """S(t) = 1 / (1 + exp((t - loc) / scale)), for any real t.

    The mean and median are loc. The hazard rises towards 1 / scale.
    """

    _standard_figures = (0.0, math.pi / math.sqrt(3), 2.0)
    _tame = True

    def _log_sf(self, t: Any) -> Array:
        return -softplus(self._standard(t))

    def _log_cdf(self, t: Any) -> Array:
        return -softplus(-self._standard(t))

    def _log_hazard(self, t: Any) -> Array:
        return self._log_cdf(t) - jnp.log(self.scale)

    def _quantile(self, log_cdf: Any, log_sf: Any) -> Array:
        return self.loc + self.scale * (log_cdf - log_sf)

    def _tails(self) -> Tails:
        return Tails(math.inf, math.inf, 1 / self.scale)


class SmallestExtremeValue(_LocationScale):
    """S(t) = exp(-exp((t - loc) / scale)), for any real t: Gumbel's law of minima.

    It is the law of the log of a Weibull life. 63.2% have failed by loc, and the hazard grows
    exponentially.
    """

    _standard_figures = (-np.euler_gamma, math.pi / math.sqrt(6), 1 + np.euler_gamma)
    _hazard_parameters = ("loc",)

    def _log_cumulative_hazard(self, t: Any) -> Array:
        return self._standard(t)

    def _log_hazard(self, t: Any) -> Array:
        return self._standard(t) - jnp.log(self.scale)

    def _quantile(self, log_cdf: Any, log_sf: Any) -> Array:
        return self.loc + self.scale * log_hazard_from_tails(log_cdf, log_sf)

    def _with_hazard_ratio(self, log_ratio: Any) -> dict[str, Any]:
        return {"loc": self.loc - self.scale * log_ratio}
