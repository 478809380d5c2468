"""Laws that NumPyro's ``scan`` has stacked, so that each parameter has a first axis of steps.

NumPyro's own laws give all their parameters one rank. Ours keep them as given, so the axes that a
parameter lacked must be put in after the new one, or its steps would meet the rows.
"""

import copy
from typing import Any

import jax
import jax.numpy as jnp
from numpyro.distributions import ExpandedDistribution
from numpyro.distributions.batch_util import promote_batch_shape


class Expanded(ExpandedDistribution):
    """A law in a plate."""


def aligned(law: Any, rank: int = 0) -> Any:
    """The stacked law with every parameter of one rank, which is at least this."""
    shapes = [jnp.shape(x) for x in jax.tree.leaves(law)]
    if len({shape[:1] for shape in shapes}) != 1 or not shapes[0]:
        return law
    rank = max(rank, *map(len, shapes))
    return jax.tree.map(lambda x: jnp.expand_dims(x, range(1, 1 + rank - jnp.ndim(x))), law)


@promote_batch_shape.register
def _stacked_in_plate(stacked: Expanded) -> Expanded:
    promoted = copy.copy(stacked)
    promoted.base_dist = aligned(stacked.base_dist, 1 + len(stacked.batch_shape))
    promoted._batch_shape = jnp.broadcast_shapes(
        promoted.base_dist.batch_shape, stacked.batch_shape
    )
    return promoted
