"""Run a kernel with XLA, in tiles of a fixed shape, so that one compilation serves all data."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations_with_replacement
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from bayeslife.numerics import devices

#: A tile holds this many rows of one member.
TILE_ROWS = 32
# A call has one of two sizes on each device. The small one spares small data the padding.
_FEW_TILES, _MANY_TILES = 16, 2048
# With a call cut into this many lanes, at most one lane's worth of it is left empty.
_LANES = 16
# Calls that the devices may have in hand while the host packs the next.
_IN_FLIGHT = 2
# XLA's simplifier would remove the reduction in _tile_sums. Only speed depends on it.
_KEEP_REDUCTION = {"xla_disable_hlo_passes": "algsimp"}
# Up to this many small calls are quicker than a large one that is mostly padding.
_SMALL_CALLS = 8


class Tiled:
    """A scalar function f(z, inputs) and its derivatives, as ``Kernel`` orders them.

    ``tile_rows[order](arguments)`` and ``tile_sums[order](arguments, weight, used)`` are the
    compiled kernels. Each array has shape (tiles, TILE_ROWS), or (tiles, 1) if it is the same
    throughout a tile; ``used`` is how many of a tile's rows are not padding.
    """

    def __init__(self, function: Callable[[Any, Any], Any], size: int) -> None:
        self._function, self._size = jax.jit(function), size
        self.tile_rows = [devices.spread(partial(self._tile_rows, order)) for order in range(3)]
        options = _KEEP_REDUCTION if jax.default_backend() == "cpu" else None
        self.tile_sums = [
            devices.spread(partial(self._tile_sums, order), compiler_options=options)
            for order in range(3)
        ]

    def _row(self, order: int, *arguments: Array) -> list[Array]:
        # One coordinate moves at a time, so that the zeros of the others are never computed with.
        # XLA shares the parts that the entries have in common.
        z, inputs, axes = list(arguments[: self._size]), arguments[self._size :], range(self._size)

        def value(point: list[Array]) -> Array:
            return self._function(point, list(inputs))

        if not (order and z):
            return [value(z)]
        if order == 1:
            pairs = [_along(value, axis)(z) for axis in axes]
            return [pairs[0][0], *(slope for _, slope in pairs)]
        gradient, hessian = {}, []
        for i, j in combinations_with_replacement(axes, 2):
            (height, gradient[i]), (_, curvature) = _along(_along(value, i), j)(z)
            hessian.append(curvature)
        return [height, *gradient.values(), *hessian]

    def _outputs(self, order: int, arguments: Sequence[Array]) -> list[Array]:
        assert all(x.dtype == jnp.float64 for x in arguments), "Kernels run inside jax.enable_x64."
        axes = [0 if x.shape[1] > 1 else None for x in arguments]
        tile = jax.vmap(partial(self._row, order), axes, axis_size=TILE_ROWS)
        return jax.vmap(tile)(*(x if x.shape[1] > 1 else x[:, 0] for x in arguments))

    def _tile_rows(self, order: int, arguments: Sequence[Array]) -> Array:
        return jnp.stack(self._outputs(order, arguments), 1)

    def _tile_sums(self, order: int, arguments: Sequence[Array], weight: Any, used: Any) -> Array:
        counted = (weight != 0) & (jnp.arange(TILE_ROWS) < used)
        terms = [jnp.where(counted, x * weight, 0.0) for x in self._outputs(order, arguments)]
        # On a processor XLA gives each output a loop of its own, unless they are reduced together.
        # Reducing an axis of length 1 thus makes a single loop, which can still be vectorised.
        fused = jax.lax.reduce(
            [x[:, None] for x in terms],
            [0.0] * len(terms),
            lambda first, second: [a + b for a, b in zip(first, second, strict=True)],
            (1,),
        )
        return jnp.stack([x.sum(1) for x in fused], 1)

    def sums(
        self, arguments: Sequence[Any], weight: Any, shape: tuple[int, ...], order: int, count: int
    ) -> np.ndarray:
        """Weighted sums over the rows of ``count`` outputs, with shape (count, members)."""

        def call(piece: _Piece) -> Array:
            packed = [piece.pack(x) for x in arguments]
            return self.tile_sums[order](packed, piece.pack(weight), piece.used())

        result = np.zeros((count, shape[0]))
        for piece, tiles in _run(call, shape):
            result[:, piece.members] += np.einsum("mto->om", piece.unpack(tiles))
        return result

    def rows(
        self, arguments: Sequence[Any], shape: tuple[int, ...], order: int, count: int
    ) -> np.ndarray:
        """Every output for every row, with shape (count, members, rows)."""
        if shape[1] == 1 < shape[0]:
            across = [np.transpose(x) for x in arguments]
            return self.rows(across, shape[::-1], order, count).mT

        def call(piece: _Piece) -> Array:
            return self.tile_rows[order]([piece.pack(x) for x in arguments])

        result = np.empty((count, *shape))
        for piece, tiles in _run(call, shape):
            outputs = np.moveaxis(piece.unpack(tiles), 2, 0).reshape(count, piece.height, -1)
            result[:, piece.members, piece.rows] = outputs[..., : piece.length]
        return result


def rows_in_a_call() -> int:
    """How many rows keep every device full."""
    return jax.local_device_count() * _MANY_TILES * TILE_ROWS


def _along(function: Callable[..., Any], axis: int) -> Callable[..., Any]:
    def value_and_slope(z: list[Array]) -> Any:
        def moved(x: Array) -> Any:
            return function([*z[:axis], x, *z[axis + 1 :]])

        return jax.jvp(moved, (z[axis],), (jnp.ones_like(z[axis]),))

    return value_and_slope


class _Piece:
    """Some rows of some members, laid out as the tiles of one call, member after member."""

    def __init__(self, members: slice, rows: slice, capacity: int) -> None:
        self.members, self.rows, self._capacity = members, rows, capacity
        self.height, self.length = members.stop - members.start, rows.stop - rows.start
        self._each = -(-self.length // TILE_ROWS)

    def pack(self, x: Any) -> np.ndarray:
        """Padding repeats real values, so it cannot make a loop in the kernel run for longer."""
        x = np.atleast_2d(x)
        by_row = x.shape[1] > 1 and x.strides[1] != 0
        x = x[self.members if len(x) > 1 else slice(None), self.rows if by_row else slice(1)]
        tiles = np.empty((self._capacity, TILE_ROWS if by_row else 1))
        filled = self.height * self._each
        lanes = tiles[:filled].reshape(self.height, -1)
        lanes[:, : x.shape[1]], lanes[:, x.shape[1] :] = x, x[:, -1:]
        tiles[filled:] = tiles[0]
        return tiles

    def used(self) -> np.ndarray:
        counts = np.full((self._capacity, 1), TILE_ROWS)
        counts[self._each - 1 :: self._each] = self.length - (self._each - 1) * TILE_ROWS
        return counts

    def unpack(self, tiles: np.ndarray) -> np.ndarray:
        """The real tiles' results, with their leading axis as (members, tiles of each)."""
        return tiles[: self.height * self._each].reshape(self.height, self._each, *tiles.shape[1:])


def _pieces(members: int, rows: int) -> Iterator[_Piece]:
    each, count = -(-rows // TILE_ROWS), jax.local_device_count()
    capacity = count * (
        _FEW_TILES if members * each <= _SMALL_CALLS * count * _FEW_TILES else _MANY_TILES
    )
    cuts = -(-each // (capacity // min(members, _LANES)))
    each = -(-each // cuts)
    height, length = capacity // each, each * TILE_ROWS
    for top in range(0, members, height):
        for left in range(0, rows, length):
            down, across = min(top + height, members), min(left + length, rows)
            yield _Piece(slice(top, down), slice(left, across), capacity)


def _run(
    call: Callable[[_Piece], Array], shape: tuple[int, ...]
) -> Iterator[tuple[_Piece, np.ndarray]]:
    waiting: deque[tuple[_Piece, Array]] = deque()
    for piece in _pieces(*shape) if all(shape) else ():
        with jax.enable_x64(True):
            waiting.append((piece, call(piece)))
        if len(waiting) > _IN_FLIGHT:
            piece, tiles = waiting.popleft()
            yield piece, np.asarray(tiles)
    for piece, tiles in waiting:
        yield piece, np.asarray(tiles)
