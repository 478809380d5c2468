"""The main figures of a law, for printing."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from bayeslife.distributions import declared, evaluate
from bayeslife.numerics.elementwise import elementwise
from bayeslife.properties.arguments import single_law
from bayeslife.properties.inequality import gini
from bayeslife.properties.moments import central_moments
from bayeslife.properties.quantiles import mode
from bayeslife.properties.shape import hazard_shape

_FIGURES = (
    *("mean", "standard_deviation", "coefficient_of_variation", "skewness", "kurtosis"),
    *("b10", "lower_quartile", "median", "upper_quartile", "mode", "entropy", "gini"),
)


def describe(law: Any) -> dict[str, Any]:
    """The main figures of one law as floats, computed in float64, then the shape of its hazard.

    The keys are mean, standard_deviation, coefficient_of_variation, skewness, kurtosis (excess),
    b10, lower_quartile, median, upper_quartile, mode, entropy, gini and hazard_shape.
    """
    law = single_law(law, "describe")
    with jax.enable_x64(True):
        figures = dict(zip(_FIGURES, np.asarray(_figures(law)).tolist(), strict=True))
    return figures | {"hazard_shape": hazard_shape(law)}


@elementwise
def _figures(law: Any) -> Array:
    mean = evaluate.mean(law)
    unit, (_, _, second, third, fourth) = central_moments(law, 4)
    deviation = unit * jnp.sqrt(second)
    spread = [mean, deviation, deviation / mean, third / second**1.5, fourth / second**2 - 3]
    quantiles = law.icdf(np.array([0.1, 0.25, 0.5, 0.75]))
    inequality = jnp.nan if declared.on_real_line(type(law)) else gini(law)
    others = [mode(law), evaluate.entropy(law), inequality]
    return jnp.concatenate([jnp.array(spread), quantiles, jnp.array(others)])
