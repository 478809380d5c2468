"""A sum of blocks for one sample, with its derivatives, in pure JAX."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import groupby
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from bayeslife.model.likelihood import positive_time
from bayeslife.model.model import Model
from bayeslife.model.objective import Block, lost_to_rounding
from bayeslife.numerics.branching import anywhere


class TracedSum:
    """Methods take points (members, size). Derivatives are forwards, so unused rows may be NaN."""

    def __init__(self, model: Model, blocks: Sequence[Block], constants: Array) -> None:
        self._model, self._constants = model, list(constants)
        # Blocks that read one column get one array for it, and so share their work.
        times = {id(x): positive_time(x[0]) for block in blocks for x in block.columns}
        blocks = [b._replace(columns=tuple(times[id(x)] for x in b.columns)) for b in blocks]
        self._common = [block for block in blocks if not block.rare]
        self._rare = [(block, anywhere(block.weight != 0)) for block in blocks if block.rare]

    def _sum(self, blocks: Sequence[Block], theta: Array) -> Array:
        law = self._model.law(theta, self._constants, blocks[0].covariates) if blocks else None
        total = jnp.zeros((), theta.dtype)
        # Blocks of one length are added row by row, which XLA then does in one pass.
        for _, alike in groupby(blocks, lambda block: block.weight.shape):
            rows, used = jnp.zeros_like(total), jnp.array(False)
            for block in alike:
                weight = block.weight[0]
                terms = jnp.where(weight == 0, 0.0, block.term(law, *block.columns) * weight)
                if block.cancels:
                    terms -= jax.lax.stop_gradient(lost_to_rounding(terms))
                rows, used = rows + terms, used | (weight != 0)
            total += jnp.where(used, rows, 0.0).sum()
        return total

    def _added(self, figures: Callable[..., Any], points: Array) -> Any:
        """``figures(function, point)`` of the sum. Branches are outermost, for quick traces."""

        def of(blocks: Sequence[Block]) -> Any:
            at_point = partial(figures, partial(self._sum, blocks))
            if len(points) > 1:
                return jax.vmap(at_point)(points)
            # An axis of one member would keep XLA from sharing the blocks' work.
            return jax.tree.map(lambda x: x[None], at_point(points[0]))

        total = of(self._common)
        for block, needed in self._rare:

            def more(so_far: Any, block: Block = block) -> Any:
                return jax.tree.map(jnp.add, so_far, of([block]))

            total = jax.lax.cond(needed, more, lambda so_far: so_far, total)
        return total

    def values(self, points: Array) -> Array:
        """Minus infinity where it is not a number."""
        total = self._added(lambda function, point: function(point), points)
        return jnp.where(jnp.isnan(total), -jnp.inf, total)

    def gradients(self, points: Array) -> Array:
        return self._added(lambda function, point: jax.jacfwd(function)(point), points)

    def derivatives(self, points: Array) -> tuple[Array, Array, Array]:
        """Value, gradient and Hessian."""
        return self._added(forward_derivatives, points)


def forward_derivatives(function: Any, theta: Array) -> tuple[Array, Array, Array]:
    """Value, gradient and Hessian of a scalar function, from one trace."""

    def gradient(x: Array) -> Any:
        slope, value = jax.jacfwd(lambda y: (function(y),) * 2, has_aux=True)(x)
        return slope, (value, slope)

    hessian, (value, slope) = jax.jacfwd(gradient, has_aux=True)(theta)
    return value, slope, hessian
