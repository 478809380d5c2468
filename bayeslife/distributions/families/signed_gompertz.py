"""The Gompertz law whose hazard may also fall."""

import math
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from bayeslife.distributions import derived
from bayeslife.distributions.base import Lifetime, Tails
from bayeslife.distributions.families.classical import Gompertz
from bayeslife.numerics.arrays import namespace
from bayeslife.numerics.quotients import log1p_quotient
from bayeslife.numerics.special import log_exprel

# Below this deviation of log time the hazard clearly rises; an exponential law's is 1.28.
_TIGHT = 0.5


class SignedGompertz(Lifetime):
    """h(t) = rate exp(growth t), where growth may have either sign.

    These are flexsurv's rate and shape. The law is Exponential at growth 0, and Gompertz above.
    Below 0 a share exp(rate / growth) never fails: later quantiles and the mean are infinite.

    >>> round(float(SignedGompertz(rate=0.5, growth=-0.5).sf(1000.0)), 4)
    0.3679
    """

    parameters = {"rate": "rate", "growth": "growth"}
    _hazard_parameters = ("rate",)
    _defective = True
    # Without left or interval censoring the likelihood is concave in log rate and growth.
    _unimodal = True

    def _log_cumulative_hazard(self, t: Any) -> Array:
        return jnp.log(self.rate) + jnp.log(t) + log_exprel(self.growth * t)

    def _log_hazard(self, t: Any) -> Array:
        return jnp.log(self.rate) + self.growth * t

    def _quantile(self, log_cdf: Any, log_sf: Any) -> Array:
        steady = -log_sf / self.rate
        reached = (self.growth * steady > -1) & (steady < math.inf)
        steady = jnp.where(reached, -log_sf, 0.0) / self.rate
        return jnp.where(reached, steady * log1p_quotient(self.growth * steady), math.inf)

    def _mean(self) -> Array:
        falls = self.growth < 0
        rising = self._of({"rate": self.rate, "growth": jnp.where(falls, 0.0, self.growth)})
        return jnp.where(falls, math.inf, derived.mean_by_quantiles(rising))

    def _log_cured(self) -> Array:
        falls = self.growth < 0
        return jnp.where(falls, self.rate / jnp.where(falls, self.growth, -1.0), -math.inf)

    def _tails(self) -> Tails:
        falls = self.growth < 0
        rate = jnp.where(falls, 0.0, jnp.where(self.growth > 0, math.inf, self.rate))
        return Tails(1.0, jnp.where(falls, 0.0, math.inf), rate)

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        xp, rising = namespace(log_mean, log_sd), Gompertz._guess(log_mean, log_sd)
        tight = log_sd < _TIGHT
        steady = xp.exp(-log_mean - np.euler_gamma)
        return {
            "rate": xp.where(tight, rising["concentration"] * rising["rate"], steady),
            "growth": xp.where(tight, rising["rate"], 0.0),
        }
