"""A scalar JAX function with its gradient and Hessian, evaluated over members and rows."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import Any

import jax
import numpy as np

from bayeslife.numerics import devices, traces
from bayeslife.numerics.primitives import UnsupportedPrimitive
from bayeslife.numerics.program import Graph, Program
from bayeslife.numerics.regularised import DIFFERENTIABLE
from bayeslife.numerics.tiles import Tiled

# NumPy is quickest on arrays that stay in cache and below the allocator's threshold for mmap.
# Past 10,000, OpenBLAS gives a dot product to threads: far slower when the cores are in use.
_ELEMENTS = 10_000
_MANY_NODES = 16


class Kernel:
    """f(z, inputs) for scalars, traced once in float64 and then run on any batch.

    Arguments are NumPy values that broadcast to (members, rows). Up to the ``order`` asked for,
    the outputs are the value, the gradient in z, and the Hessian's upper triangle by rows.

    Args:
        function: Takes the list z and the list of other inputs.
        size: Length of z.
        arity: Number of other inputs.
    """

    def __init__(self, function: Callable[[Any, Any], Any], size: int, arity: int) -> None:
        self.function, self.size, self.arity = function, size, arity
        self.pairs = [(i, j) for i in range(size) for j in range(i, size)]
        self.hessian_places = np.zeros((size, size), int)
        for place, (i, j) in enumerate(self.pairs, 1 + size):
            self.hessian_places[i, j] = self.hessian_places[j, i] = place
        self._programs: dict[int, Program | None] = {}

    def program(self, order: int) -> Program | None:
        """The NumPy form, or None if the function needs XLA."""
        order = order if self.size else 0
        if order not in self._programs:
            try:
                with jax.enable_x64(True):
                    self._trace(order)
            except UnsupportedPrimitive:
                self._programs[order] = None
        return self._programs[order]

    def _trace(self, order: int) -> None:
        # One trace along symbolic directions serves every entry: with unit vectors put in for
        # the directions, the zeros fold away and the common parts are shared.
        graph, scalar = Graph(literal=isinstance(self.function, traces.Trace)), np.float64(1)
        z, others = graph.inputs(self.size), graph.inputs(self.arity)
        directions = [graph.inputs(self.size) for _ in range(order)]
        point = [scalar] * self.size
        jaxpr = jax.make_jaxpr(self._directional)(point, [scalar] * self.arity, [point] * order)
        traced = graph.add_jaxpr(jaxpr, [*z, *others, *chain(*directions)])

        def along(nodes: list[int], level: int, axis: int) -> list[int]:
            units = [graph.one if i == axis else graph.zero for i in range(self.size)]
            return graph.substituted(nodes, dict(zip(directions[level], units, strict=True)))

        rows = [along(traced, 0, axis) for axis in range(self.size)] if order else [traced]
        hessian = []
        if order == 2:
            entries = {(i, j): along(rows[i], 1, j) for i, j in self.pairs}
            # A loop carries its tangents along, so even the value may need both directions.
            rows = [entries[axis, axis] for axis in range(self.size)]
            hessian = [entry[2] for entry in entries.values()]
        outputs = [rows[0][0], *(row[1] for row in rows if order), *hessian]
        for lower in {*range(order + 1)} - self._programs.keys():
            self._programs[lower] = Program(graph, z + others, outputs[: self.outputs(lower)])

    def _directional(self, z: Any, inputs: Any, directions: list[Any]) -> list[Any]:
        """The value, and its derivative along the first direction, then along the second too."""
        if not directions:
            return [self.function(z, inputs)]
        *inner, last = directions
        values, slopes = jax.jvp(lambda x: self._directional(x, inputs, inner), (z,), (last,))
        return [*values, slopes[-1]]

    @cached_property
    def compiled(self) -> Tiled:
        """The same function for XLA, on whatever devices JAX has."""
        return Tiled(self.function, self.size)

    def _interpreted(self, order: int, shape: Any, workload: int, summed: bool) -> Program | None:
        """The NumPy form, unless this call is better left to XLA."""
        program = self.program(order)
        if program is None:
            return None
        if not workload:
            return program
        operations = len(program) if summed and order == 2 and program.width == 1 else 0
        return (
            None if devices.wants_compiling(shape[0] * shape[1], workload, operations) else program
        )

    def outputs(self, order: int) -> int:
        return (1, 1 + self.size, 1 + self.size + len(self.pairs))[order]

    def unpacked(self, outputs: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Outputs of order 2 as value, gradient and Hessian, with the derivatives' axes last."""
        moved = np.moveaxis(outputs, 0, -1) if outputs.ndim > 2 else outputs.T
        return outputs[0], moved[..., 1 : 1 + self.size], moved[..., self.hessian_places]

    def rows(self, arguments: Sequence[Any], order: int = 0, workload: int = 0) -> np.ndarray:
        """Every output for every row, with shape (outputs, members, rows).

        Args:
            workload: The rows of the whole problem, by which compiling is judged; 0 avoids it.
        """
        shape = np.broadcast_shapes((1, 1), *map(np.shape, arguments))
        program = self._interpreted(order, shape, workload, summed=False)
        if program is None:
            return self.compiled.rows(arguments, shape, order, self.outputs(order))
        result = np.empty((self.outputs(order), *shape))
        with np.errstate(all="ignore"):
            for members, rows in _pieces(shape, program.width):
                outputs = program(*[_piece(x, members, rows) for x in arguments])
                for target, output in zip(result, outputs, strict=True):
                    target[members, rows] = output
        return result

    @np.errstate(all="ignore")
    def sums(
        self, arguments: Sequence[Any], weight: np.ndarray, order: int, workload: int
    ) -> np.ndarray:
        """Weighted sums over the rows, with shape (outputs, members). Weight 0 drops a row."""
        shape = (max(map(len, (weight, *arguments))), weight.shape[1])
        program = self._interpreted(order, shape, workload, summed=True)
        if program is None:
            return self.compiled.sums(arguments, weight, shape, order, self.outputs(order))
        if shape[0] == 1 and shape[1] * program.width <= _ELEMENTS and weight.all():
            # One small fit, whose time is all overhead.
            terms = np.empty((self.outputs(order), shape[1]))
            for place, output in enumerate(
                program(*[x if x.size > 1 else x[0, 0] for x in arguments])
            ):
                terms[place] = output
            return np.vecdot(terms, weight)[:, None]
        result = np.zeros((self.outputs(order), shape[0]))
        for members, rows in _pieces(shape, program.width):
            outputs = program(*[_piece(x, members, rows) for x in arguments])
            weights = weight[members if len(weight) > 1 else slice(None), rows]
            result[:, members] += _weighted_sums(outputs, weights, len(result[0, members]))
        return result


def current(function: Callable[[Any, Any], Any], size: int, arity: int) -> Kernel:
    """The kernel of a function as it is now, for code that may change, such as a user's.

    Only the value is traced by this call. Derivatives come from that trace when they are needed,
    and an equal trace gives the same kernel. Prints are left out.
    """
    with jax.enable_x64(True):
        examples = ([np.float64(1)] * count for count in (size, arity))
        trace = traces.Trace(function, *examples, substitutes={**DIFFERENTIABLE, **traces.SILENT})
    return trace.built(("kernel", size), lambda frozen: Kernel(frozen, size, arity))


def _pieces(shape: tuple[int, ...], width: int) -> Iterator[tuple[slice, slice]]:
    members, rows = shape
    length = max(64, _ELEMENTS // width)
    # Pieces of many members are larger, so that threads trade the interpreter less often.
    height = max(1, 4 * length // rows) if 0 < rows < length else 1
    if width > _MANY_NODES and rows >= length:
        # Most operations of such a program have no nodes, and would be all overhead.
        length, height = 4 * length, max(1, 4 * length // rows)
    for top in range(0, members, height):
        for left in range(0, rows, length):
            yield slice(top, top + height), slice(left, left + length)


def _piece(x: Any, members: slice, rows: slice) -> Any:
    if x.size == 1:
        return x.flat[0]
    height, length = x.shape
    return x[members if height > 1 else slice(None), rows if length > 1 else slice(None)]


def _weighted_sums(outputs: list[Any], weights: np.ndarray, members: int) -> np.ndarray:
    sums = np.empty((len(outputs), members))
    total = None
    if weights.strides[1] == 0:
        weights = weights.copy()
    for index, output in enumerate(outputs):
        if output.ndim and output.shape[1] == weights.shape[1]:
            sums[index] = np.vecdot(output, weights)
        else:
            total = weights.sum(1) if total is None else total
            sums[index] = output.reshape(-1) * total
    if np.isnan(sums).any() and not weights.all():
        for index, output in enumerate(outputs):
            sums[index] = np.where(weights == 0, 0.0, output * weights).sum(1)
    return sums
