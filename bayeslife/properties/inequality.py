"""How unevenly the total life is shared between units. All need a finite mean, or are NaN."""

import math
from typing import Any

import jax.numpy as jnp
from jax import Array

from bayeslife.distributions import evaluate
from bayeslife.distributions.integrals import bounds, lacks_moment, over, pair
from bayeslife.properties.arguments import check_positive, numeric
from bayeslife.properties.residual import restricted_mean


@numeric
def lorenz(law: Any, q: Any) -> Array:
    """L(q), the share of all life that is lived by the fraction q that fails first."""
    check_positive(law, "lorenz")
    low = bounds(law)[0]
    end = law.icdf(q)

    # The area between q and F does not care how the quantile was rounded.
    def gap(t: Array) -> tuple[Array, Array]:
        log_sf = evaluate.inside(law, "log_sf", t)
        early = q - jnp.exp(evaluate.inside(law, "log_cdf", t))
        return jnp.zeros_like(t), jnp.where(q < 1 - q, early, jnp.exp(log_sf) - (1 - q))

    area = jnp.where(end <= low, 0.0, over(law, gap, low, end).total[0])
    return _share_of_mean(law, q, low * q + area)


@numeric
def bonferroni(law: Any, q: Any) -> Array:
    """L(q) / q: the mean life of the fraction q that fails first, over the mean of all."""
    check_positive(law, "bonferroni")
    return jnp.where(q == 0, _share_of_mean(law, q, bounds(law)[0]), lorenz(law, q) / q)


@numeric
def scaled_ttt(law: Any, q: Any) -> Array:
    """The scaled total-time-on-test transform: the area under S up to Q(q), over the mean.

    It is concave if the hazard increases, convex if it decreases, and q for an exponential law.
    """
    check_positive(law, "scaled_ttt")
    return _share_of_mean(law, q, restricted_mean(law, law.icdf(q)))


def _share_of_mean(law: Any, q: Array, part: Array) -> Array:
    average = evaluate.mean(law)
    return jnp.where(jnp.isfinite(average), jnp.where(q == 1, 1.0, part / average), math.nan)


@numeric
def gini(law: Any) -> Array:
    """E |X - X'| / (2 mean) for two independent units: 0 if all last equally long."""
    check_positive(law, "gini")
    areas = over(
        law,
        lambda t: (
            evaluate.inside(law, "log_sf", t) + pair(evaluate.inside(law, "log_cdf", t), 0.0),
            1.0,
        ),
    ).total
    return jnp.where(lacks_moment(law, 1.0), math.nan, areas[0] / (bounds(law)[0] + areas[1]))
