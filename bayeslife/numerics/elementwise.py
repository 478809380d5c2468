"""Write a function for scalars; get one that broadcasts, starts quickly and differentiates."""

import functools
import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.custom_derivatives import SymbolicZero

from bayeslife.numerics import traces
from bayeslife.numerics.primitives import UnsupportedPrimitive
from bayeslife.numerics.program import Program

# Beyond this many elements in its widest array, compiling a function pays for itself.
_MOST_ELEMENTS = 2_000_000
_ELEMENTS_AT_ONCE = 100_000


def elementwise(function: Callable[..., Array]) -> Callable[..., Array]:
    """Broadcast a function of pytrees of scalars over arrays of them.

    Derivatives are taken forwards even under ``grad``, so the function may loop, and may compute
    NaN in a branch that it does not select. A small call with concrete values compiles nothing: it
    runs on NumPy in float64, and is rounded to the caller's precision.
    """

    @traces.jit
    @functools.wraps(function)
    def compiled(*arguments: Any) -> Array:
        leaves, tree = jax.tree.flatten(arguments)
        dtype = jnp.result_type(float, *leaves)
        leaves = jnp.broadcast_arrays(*(jnp.asarray(leaf, dtype) for leaf in leaves))

        def flat(*scalars: Array) -> Array:
            return function(*jax.tree.unflatten(tree, scalars))

        # Derivatives are traced later, when the code may have changed.
        scalars = [np.ones((), dtype)] * len(leaves)
        now = _silent(flat, scalars) if traces.may_change(*arguments) else flat
        mapped = _differentiated_forwards(now)
        for _ in range(leaves[0].ndim):
            mapped = jax.vmap(mapped)
        return mapped(*leaves)

    def traced(tree: Any) -> traces.Trace:
        with jax.enable_x64(True):
            scalars = [np.float64(1)] * tree.num_leaves
            return _silent(lambda *flat: function(*tree.unflatten(flat)), scalars)

    @functools.cache
    def interpreted(tree: Any) -> tuple[Program, tuple[int, ...]] | None:
        return _interpreted(traced(tree), literal=False)

    @functools.wraps(function)
    def broadcast(*arguments: Any) -> Array:
        leaves, tree = jax.tree.flatten(arguments)
        if any(isinstance(leaf, jax.core.Tracer) for leaf in leaves):
            return compiled(*arguments)
        if traces.may_change(*arguments):
            found = traced(tree).built("program", _interpreted)
        else:
            found = interpreted(tree)
        size = math.prod(np.broadcast_shapes(*map(np.shape, leaves)))
        if found is None or not 0 < size * found[0].width <= _MOST_ELEMENTS:
            return compiled(*arguments)
        with np.errstate(all="ignore"):
            return jax.device_put(_run(*found, leaves).astype(jnp.result_type(float, *leaves)))

    return broadcast


def _silent(function: Callable[..., Array], scalars: list[Any]) -> traces.Trace:
    return traces.Trace(function, *scalars, substitutes=traces.SILENT)


def _interpreted(
    trace: traces.Trace, literal: bool = True
) -> tuple[Program, tuple[int, ...]] | None:
    try:
        return Program.from_jaxpr(trace.closed, literal), trace.closed.out_avals[0].shape
    except UnsupportedPrimitive:
        return None


def _run(program: Program, own_shape: tuple[int, ...], leaves: list[Any]) -> np.ndarray:
    arrays = np.broadcast_arrays(*(np.asarray(leaf, float) for leaf in leaves))
    columns = [array.reshape(-1, 1) for array in arrays]
    result = np.empty((*own_shape, *columns[0].shape))
    step = max(1, _ELEMENTS_AT_ONCE // program.width)
    for top in range(0, len(columns[0]), step):
        (result[..., top : top + step, :],) = program(*(x[top : top + step] for x in columns))
    return np.moveaxis(result[..., 0], -1, 0).reshape(arrays[0].shape + own_shape)


def _differentiated_forwards(function: Callable[..., Array]) -> Callable[..., Array]:
    wrapped = jax.custom_jvp(function)

    def rule(values: tuple[Array, ...], tangents: tuple[Any, ...]) -> tuple[Array, Array]:
        moving = [i for i, tangent in enumerate(tangents) if not isinstance(tangent, SymbolicZero)]

        def with_slopes(*point: Array) -> Any:
            def of_moving(*moved: Array) -> Array:
                changes = dict(zip(moving, moved, strict=True))
                return function(*(changes.get(i, value) for i, value in enumerate(point)))

            return jax.vmap(
                lambda *direction: jax.jvp(of_moving, [point[i] for i in moving], list(direction)),
                out_axes=(None, 0),
            )(*np.eye(len(moving), dtype=point[0].dtype))

        value, slopes = _differentiated_forwards(with_slopes)(*values)
        return value, jax.tree.map(
            lambda slope: sum(slope[k] * tangents[i] for k, i in enumerate(moving)), slopes
        )

    wrapped.defjvp(rule, symbolic_zeros=True)
    return wrapped
