"""A kernel's derivatives by central differences, where tracing them would take seconds."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bayeslife.numerics.kernel import Kernel

# For a function that changes over distances of 1, the slope has seven digits and the bend six.
_STEP = 1e-3


class Differenced(Kernel):
    """The same function, of which only the value is traced.

    The Hessian of a root or an integral takes up to four seconds to trace, and the value a
    twentieth of that. On a few members, a whole stencil runs as fast as one point.
    """

    def __init__(self, kernel: Kernel) -> None:
        super().__init__(kernel.function, kernel.size, kernel.arity)
        self._kernel, axes = kernel, np.eye(kernel.size)
        moves = np.reshape([axes[i] + axes[j] * (i != j) for i, j in self.pairs], (-1, self.size))
        #: For each order, the points that it needs; slopes need only those on the axes.
        self._stencils = {
            order: _STEP * np.vstack([np.zeros((1, self.size)), ahead, -ahead])
            for order, ahead in ((1, axes), (2, moves))
        }

    def rows(self, arguments: Sequence[Any], order: int = 0, workload: int = 0) -> np.ndarray:
        if not order:
            return self._kernel.rows(arguments, 0, workload)
        shape = np.broadcast_shapes((1, 1), *map(np.shape, arguments))
        flat = [np.broadcast_to(x, shape).reshape(1, -1) for x in arguments]
        moved = [z + step[:, None] for z, step in zip(flat, self._stencils[order].T, strict=False)]
        values = self._kernel.rows(moved + flat[self.size :])[0].reshape(-1, *shape)
        centre, (ahead, behind) = values[0], np.split(values[1:], 2)
        own = [self.pairs.index((i, i)) for i in range(self.size)]
        with np.errstate(invalid="ignore"):
            if order == 1:
                return np.stack([centre, *(ahead - behind) / (2 * _STEP)])
            slopes = (ahead - behind)[own] / (2 * _STEP)
            along = (ahead - 2 * centre + behind) / _STEP**2
            bends = [
                bend if i == j else (bend - along[own[i]] - along[own[j]]) / 2
                for bend, (i, j) in zip(along, self.pairs, strict=True)
            ]
        return np.stack([centre, *slopes, *bends])
