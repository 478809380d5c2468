"""Laws whose hazard is multiplied by a random factor Z, and the means over Z that they need."""

from typing import Any, ClassVar

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.lax import stop_gradient
from scipy import special

from bayeslife.distributions import members
from bayeslife.distributions.base import Lifetime, Tails
from bayeslife.distributions.combinators.composed import compose
from bayeslife.distributions.combinators.distortions import _Distortion
from bayeslife.distributions.combinators.sides import log_sum_over_nodes, rate
from bayeslife.distributions.roles import Role
from bayeslife.numerics.logspace import complement, log_hazard_from_tails
from bayeslife.numerics.normal import LOG_ROOT_TWO_PI
from bayeslife.numerics.special import exprel, exprels, stirling_remainder

SPREAD = Role("frailty", "nonnegative")
# Below this share failed, F is E[Z] H to eight digits, which is more than 1 - S has.
_FEW_FAILED = 1e-8
# About the peak, in its widths. Even steps converge geometrically, whatever the skew.
_NODES = np.arange(-36, 25) * 0.4
_NEWTON_STEPS = 5


class Frail(_Distortion):
    """S = E exp(-Z H), for the base's H. ``spread`` is that of Z, and 0 gives the base."""

    _own = {"spread": SPREAD}
    _own_guess = {"spread": 0.5}
    _tame = False
    #: What the spread is, as the end of a parameter's name.
    measure: ClassVar[str]

    @staticmethod
    def log_mean(failures: Any, exposure: Any, spread: Any) -> Array:
        """log E[Z^failures exp(-Z exposure)]: a group's likelihood, but for its hazards."""
        raise NotImplementedError

    @staticmethod
    def factors(spread: np.ndarray, uniform: np.ndarray) -> np.ndarray:
        """The quantiles of Z."""
        raise NotImplementedError

    @classmethod
    def of(cls, law: Any, spread: Any) -> Lifetime:
        """The law of a unit whose own factor is unknown."""
        base = members.as_lifetime(law)
        family = compose(cls, (type(base),))
        return family._of(family._gather([base]) | {"spread": spread})

    def _distort(self, log_cdf: Any, log_sf: Any, upper: bool) -> Array:
        early = log_hazard_from_tails(log_cdf, log_sf) + self.log_mean(1.0, 0.0, self.spread)
        few, spent = early < np.log(_FEW_FAILED), log_sf == -jnp.inf
        late = self.log_mean(0.0, jnp.where(few | spent, 1.0, -log_sf), self.spread)
        late, early = jnp.where(spent, -jnp.inf, late), jnp.where(few, early, -1.0)
        return jnp.where(few, *((-jnp.exp(early), late) if upper else (early, complement(late))))

    def _log_prob(self, t: Any) -> Array:
        exposure = -self._base._log_sf(t)
        spent = exposure == jnp.inf
        share = self.log_mean(1.0, jnp.where(spent, 1.0, exposure), self.spread)
        return jnp.where(spent, -jnp.inf, rate(self._base, t, True) + share)

    def _tails(self) -> Tails:
        # The robust few make the upper tail heavier by an amount that the base's does not give.
        return Lifetime._tails(self)._replace(lower=self._base._tails().lower)


class GammaFrailty(Frail):
    """Z is gamma, with mean 1 and the spread as its variance v: S = (1 + v H)^(-1 / v)."""

    measure = "variance"

    @staticmethod
    def log_mean(failures: Any, exposure: Any, spread: Any) -> Array:
        # The ratio of gamma functions is by Stirling's formula, so that it holds through v = 0.
        counted, exposed = jnp.log1p(failures * spread), jnp.log1p(exposure * spread)
        ratio = failures * (1 / exprel(counted) - 1) + (failures - 0.5) * counted
        ratio += stirling_remainder(spread * jnp.exp(-counted)) - stirling_remainder(spread)
        return ratio - exposure / exprel(exposed) - failures * exposed

    @staticmethod
    def factors(spread: np.ndarray, uniform: np.ndarray) -> np.ndarray:
        variance = np.maximum(spread, np.finfo(float).eps)
        return special.gammaincinv(1 / variance, uniform) * variance

    @staticmethod
    def log_density_of_logs(standardised: Any, deviation: Any) -> Array:
        """Of log Z over Z's deviation, which tends to the standard normal law as that shrinks."""
        square = standardised**2 * exprels(standardised * deviation)[1]
        return -square - stirling_remainder(deviation**2) - LOG_ROOT_TWO_PI

    def _quantile(self, log_cdf: Any, log_sf: Any) -> Array:
        own = log_sf * exprel(-log_sf * self.spread)
        return self._base._quantile(complement(own), own)


class LogNormalFrailty(Frail):
    """log Z is normal, with mean 0 and the spread as its standard deviation."""

    measure = "sd"

    @staticmethod
    def log_mean(failures: Any, exposure: Any, spread: Any) -> Array:
        given = jnp.broadcast_arrays(failures, exposure, spread)
        peak, width = _peak(*map(stop_gradient, given))
        failures, exposure, spread, peak, width = (x[..., None] for x in (*given, peak, width))
        z = peak + width * _NODES
        terms = failures * spread * z - exposure * jnp.exp(spread * z) - z * z / 2
        step = width[..., 0] * (_NODES[1] - _NODES[0])
        return log_sum_over_nodes(terms) + jnp.log(step) - LOG_ROOT_TWO_PI

    @staticmethod
    def factors(spread: np.ndarray, uniform: np.ndarray) -> np.ndarray:
        return np.exp(spread * special.ndtri(uniform))


def _peak(failures: Any, exposure: Any, deviation: Any) -> tuple[Array, Array]:
    """The place and width of the integrand's peak, through Lambert's W of x."""
    pull = jnp.log(exposure * deviation) + failures * deviation**2
    log_x = jnp.maximum(pull + jnp.log(deviation), -30.0)
    log_w = jnp.where(log_x > 1, jnp.log(jnp.abs(log_x)), log_x)
    for _ in range(_NEWTON_STEPS):
        log_w -= (log_w + jnp.exp(log_w) - log_x) / (1 + jnp.exp(log_w))
    w = jnp.exp(log_w)
    return failures * deviation - jnp.exp(pull - w), 1 / jnp.sqrt(1 + w)


#: By the name that users give.
FRAILTIES: dict[str, type[Frail]] = {"gamma": GammaFrailty, "lognormal": LogNormalFrailty}


def given_frailty(law: Any) -> Lifetime:
    """The law of a unit whose factor is 1."""
    return law._base
