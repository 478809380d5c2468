"""A sum of blocks for one sample, with its derivatives, in pure JAX."""

from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from bayeslife.model.likelihood import positive_time
from bayeslife.model.model import Model
from bayeslife.model.objective import Block, lost_to_rounding
from bayeslife.numerics.branching import anywhere


class TracedSum:
    """Derivatives are taken forwards, so a row of weight 0 may compute NaN."""

    def __init__(self, model: Model, blocks: Sequence[Block], constants: Array) -> None:
        self.model, self.constants = model, list(constants)
        self.blocks = [
            block._replace(columns=tuple(positive_time(x[0]) for x in block.columns))
            for block in blocks
        ]
        self.needed = [anywhere(b.weight != 0) if b.rare else None for b in blocks]

    def _sum(self, block: Block, theta: Array) -> Array:
        law, weight = self.model.law(theta, self.constants, block.covariates), block.weight[0]
        total = jnp.where(weight == 0, 0.0, block.term(law, *block.columns) * weight).sum()
        return total - jax.lax.stop_gradient(lost_to_rounding(total)) if block.cancels else total

    def total(self, theta: Array) -> Array:
        """The sum, which may be NaN."""
        total = zero = jnp.zeros((), theta.dtype)
        for block, needed in zip(self.blocks, self.needed, strict=True):

            def own(block: Block = block) -> Array:
                return self._sum(block, theta)

            total += own() if needed is None else jax.lax.cond(needed, own, lambda: zero)
        return total

    def value(self, theta: Array) -> Array:
        """Minus infinity where it is not a number."""
        total = self.total(theta)
        return jnp.where(jnp.isnan(total), -jnp.inf, total)

    def derivatives(self, theta: Array) -> tuple[Array, Array, Array]:
        """Value, gradient and Hessian."""
        return forward_derivatives(self.total, theta)


def forward_derivatives(function: Any, theta: Array) -> tuple[Array, Array, Array]:
    """Value, gradient and Hessian of a scalar function, from one trace."""

    def gradient(x: Array) -> Any:
        slope, value = jax.jacfwd(lambda y: (function(y),) * 2, has_aux=True)(x)
        return slope, (value, slope)

    hessian, (value, slope) = jax.jacfwd(gradient, has_aux=True)(theta)
    return value, slope, hessian
