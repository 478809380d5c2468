"""Two laws side by side: stress against strength, and the stochastic orders."""

import math
from dataclasses import dataclass
from typing import Any, Literal, get_args

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from bayeslife.distributions import declared, evaluate
from bayeslife.distributions.integrals import bounds, log_at, over_density, pair
from bayeslife.errors import suggestion
from bayeslife.properties.arguments import numeric, single_law
from bayeslife.properties.grid import NOISE, Outline
from bayeslife.properties.residual import mean_residual_life

Order = Literal["usual", "hazard", "mean_residual_life", "likelihood_ratio"]

# Stands for a log survival that has overflowed, which the quadrature would take for a fault.
_NO_CHANCE = -1e30
# Each mean residual life is an integral, so that order looks at fewer times.
_THINNING = 16
# A verdict needs some time at which both laws have a log S above this, not just far tails.
_STILL_ALIVE = -10


@numeric
def stress_strength(strength: Any, stress: Any) -> Array:
    """P(strength > stress) for independent laws. Swap them for a small chance of failure.

    >>> from bayeslife import Exponential
    >>> round(float(stress_strength(Exponential(rate=1.0), Exponential(rate=3.0))), 4)
    0.75
    """
    (weakest, strongest), (least, most) = bounds(strength), bounds(stress)
    start = jnp.where(weakest > least, weakest, least)
    end = jnp.where(strongest < most, strongest, most)

    def integrand(t: Array, log_density: Array) -> tuple[Array, float]:
        log_sf = evaluate.inside(strength, "log_sf", t)
        return log_density + jnp.where(log_sf < _NO_CHANCE, _NO_CHANCE, log_sf), 1.0

    overlap = over_density(stress, integrand, start, end, evaluate.breaks(strength)).total[0]
    overlap = jnp.where(start >= end, 0.0, overlap)
    value = jnp.exp(log_at(stress, "log_cdf", start)) + overlap
    if declared.is_defective(type(strength)):
        beyond = jnp.exp(log_at(stress, "log_sf", pair(end, most)))
        value += jnp.exp(evaluate.log_cured(strength)) * (beyond[0] - beyond[1])
    return jnp.where(value > 1, value - jax.lax.stop_gradient(value - 1), value)


@dataclass(frozen=True)
class OrderCheck:
    """Whether a stochastic order holds, and if not a time at which it fails. True if it holds."""

    order: str
    holds: bool
    fails_at: float | None

    def __bool__(self) -> bool:
        return self.holds


def stochastic_order(smaller: Any, larger: Any, order: Order = "usual") -> OrderCheck:
    """Whether the first law's lifetimes are smaller than the second's, in one of four senses.

    "usual": its survival is nowhere higher. "hazard": its hazard is nowhere lower.
    "mean_residual_life": that is nowhere longer. "likelihood_ratio": its density over the other's
    never rises. The curves are compared on a fine grid that reaches far into both laws' tails, so a
    failure is certain, and a pass is no proof.

    >>> from bayeslife import Weibull
    >>> bool(stochastic_order(Weibull(1.0, 2.0), Weibull(3.0, 2.0), "hazard"))
    True
    """
    if order not in get_args(Order):
        raise ValueError(f"Unknown order {order!r}. {suggestion(str(order), get_args(Order))}")
    with jax.enable_x64(True), np.errstate(all="ignore"):
        first, second = (Outline(single_law(law, "stochastic_order")) for law in (smaller, larger))
        t = np.sort(np.r_[first.times(), second.times()])
        if order == "mean_residual_life":
            t = np.r_[0.0, t[::_THINNING]]
        logs = first.logs(t), second.logs(t)
        trusted = (t == 0) | (first.resolves(t) & second.resolves(t))
        if order == "mean_residual_life":
            excess = _difference(*(_log_residual_life(outline, t) for outline in (first, second)))
        else:
            excess = _excess(order, trusted, *logs)
        # Where a tail is astronomically small, its logarithm has few digits after the point.
        sizes = [np.abs(each[name]) for each in logs for name in ("log_cdf", "log_sf")]
        noise = NOISE + 1e-13 * sum(np.where(np.isfinite(size), size, 0.0) for size in sizes)
    trusted &= ~np.isnan(excess)
    if not (trusted & np.all([each["log_sf"] > _STILL_ALIVE for each in logs], axis=0)).any():
        raise ValueError(
            f"The {order} order cannot be checked: the curves of {smaller!r} and {larger!r} could "
            "not be evaluated. If a mean may be infinite, declare the family's tails."
        )
    fails = trusted & (excess > noise)
    if not fails.any():
        return OrderCheck(order, True, None)
    return OrderCheck(order, False, float(t[_clearest(fails, excess, logs)]))


def _difference(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.where(first == second, 0.0, first - second)


def _log_residual_life(outline: Outline, t: np.ndarray) -> np.ndarray:
    life = np.asarray(mean_residual_life(outline.law, t))
    return np.log(np.where((t >= outline.high) & ~outline.has_cure, 0.0, life))


def _excess(order: str, trusted: np.ndarray, first: Any, second: Any) -> np.ndarray:
    """By how much, as a logarithm, the order is broken at each time."""
    if order == "usual":
        return _difference(*(logs["log_sf"] - logs["log_cdf"] for logs in (first, second)))
    if order == "hazard":
        return _difference(second["log_hazard"], first["log_hazard"])
    ratio = np.where(trusted, first["log_prob"] - second["log_prob"], math.nan)
    return _difference(ratio, np.fmin.accumulate(ratio))


def _clearest(fails: np.ndarray, excess: np.ndarray, logs: Any) -> int:
    """The failing time that matters most: a large breach, where the laws have mass."""
    log_mass = np.fmax(*(each["log_cdf"] + each["log_sf"] for each in logs))
    weight = np.log(np.minimum(excess[fails], 1.0)) + np.fmax(log_mass[fails], -1e300)
    return int(np.flatnonzero(fails)[np.argmax(weight)])
