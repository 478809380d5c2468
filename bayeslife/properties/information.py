"""The score and the expected Fisher information, with parameters in the constructor's order."""

import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.lax import stop_gradient

from bayeslife.distributions import declared, evaluate
from bayeslife.distributions.integrals import bounds, has_cure, log_at, over_density, pair
from bayeslife.properties.arguments import numeric


@numeric
def score(law: Any, t: Any) -> Array:
    """The derivatives of log f(t) in each parameter, on the last axis. NaN off the support."""
    slopes = _slopes(law, lambda moved: log_at(moved, "log_prob", t))
    return jnp.where(jnp.isfinite(log_at(law, "log_prob", t)), slopes, math.nan)


@numeric
def fisher_information(law: Any) -> Array:
    """E[score score'] for one uncensored observation, on the last two axes.

    Unlike minus the expected Hessian, this stays right when a parameter moves the support. Such a
    parameter has infinite information if the density leaves that end no faster than linearly,
    unless it jumps there. A unit that never fails counts as seen to be one.
    """
    count = len(law.params)
    high = bounds(law)[1]
    motion = _slopes(stop_gradient(law), lambda moved: pair(*bounds(moved)))
    moves = (motion != 0) & ~jnp.isnan(motion) & (pair(0.0, high) < math.inf)
    index = pair(evaluate.tails(law).lower, evaluate.tails(law).upper)
    # The score of a parameter that moves an end grows like 1 / distance there.
    both = moves[:, None] & moves & (index <= 2) & (index != 1)
    infinite = jnp.sum(jnp.where(both, math.inf * jnp.sign(motion[:, None] * motion), 0.0), axis=-1)
    # An upper end that a parameter has sent to infinity comes back at its slightest change.
    sets_end = np.diag([role.edge == "upper" for role in law.parameters.values()])
    infinite = jnp.where(sets_end & (high == math.inf) & (index[1] <= 2), math.inf, infinite)
    is_steep = jnp.any(moves, axis=-1)[:, None]

    def integrand(t: Array, log_density: Array) -> tuple[Array, Array]:
        scores = _slopes(law, lambda moved: evaluate.inside(moved, "log_prob", t))
        in_logs = is_steep & (scores != 0)
        log_size = jnp.where(in_logs, jnp.log(jnp.abs(scores)), 0.0)
        factor = jnp.where(in_logs, jnp.sign(scores), scores)
        log_weight = log_density + log_size[:, None] + log_size
        products = jnp.where(infinite[..., None] == 0, factor[:, None] * factor, 0.0)
        return log_weight.reshape(count**2, -1), products.reshape(count**2, -1)

    information = over_density(law, integrand).total.reshape(count, count)
    if declared.is_defective(type(law)):
        slopes = _slopes(law, lambda moved: jnp.asarray(evaluate.log_cured(moved), high.dtype))
        atom = jnp.exp(evaluate.log_cured(law)) * slopes[:, None] * slopes
        vanishing = jnp.where(jnp.isinf(slopes) & np.eye(count, dtype=bool), math.inf, 0.0)
        information += jnp.where(has_cure(law), atom, vanishing)
    return jnp.where(infinite == 0, information, infinite)


def _slopes(law: Any, function: Callable[[Any], Array]) -> Array:
    """The derivatives of a function of the law in each parameter, on a new first axis."""
    values, tree = jax.tree.flatten(law)

    def along(*direction: Array) -> Array:
        return jax.jvp(
            lambda *moved: function(jax.tree.unflatten(tree, moved)), values, list(direction)
        )[1]

    return jax.vmap(along)(*np.eye(len(values), dtype=values[0].dtype))
