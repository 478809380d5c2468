"""JAX's primitives as NumPy functions that also carry two trailing batch axes.

A value with own shape s is held as anything that broadcasts to s + (members, rows), so what does
not vary by row or by member is never repeated.
"""

import operator
from collections.abc import Callable
from functools import cache, partial, reduce
from typing import Any

import numpy as np
from scipy import special

Shape = tuple[int, ...]
_BATCH_AXES = 2
_LARGEST = np.finfo(float).max


class UnsupportedPrimitive(Exception):
    """The traced function uses an operation that only XLA can run."""


def identity(x: Any) -> Any:
    return x


def select(choice: Any, if_false: Any, if_true: Any) -> Any:
    return np.where(choice, if_true, if_false)


def _digamma(x: Any) -> Any:
    return np.where(x == 0, np.nan, special.digamma(x))


def _polygamma(order: Any, x: Any) -> Any:
    value = (-1.0) ** (order + 1) * special.gamma(order + 1.0) * special.zeta(order + 1, x)
    if np.all((order > 0) & (x > 0) & (x < np.inf)):
        return value
    # XLA gives NaN at infinity, and at a pole where the sign changes.
    is_undefined = (x == np.inf) | ((order % 2 == 0) & (x <= 0) & (x == np.floor(x)))
    return np.where(order == 0, _digamma(x), np.where(is_undefined, np.nan, value))


_ELEMENTWISE: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "add_any": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "neg": operator.neg,
    "lt": operator.lt,
    "le": operator.le,
    "gt": operator.gt,
    "ge": operator.ge,
    "eq": operator.eq,
    "ne": operator.ne,
    "and": operator.and_,
    "or": operator.or_,
    "xor": operator.xor,
    "not": np.invert,
    "max": np.maximum,
    "min": np.minimum,
    "pow": np.power,
    "rem": np.fmod,
    "atan": np.arctan,
    "atan2": np.arctan2,
    "asinh": np.arcsinh,
    "acosh": np.arccosh,
    "atanh": np.arctanh,
    "is_finite": np.isfinite,
    "rsqrt": lambda x: 1 / np.sqrt(x),
    "clamp": lambda low, x, high: np.minimum(np.maximum(x, low), high),
    "one_minus_square": lambda x: (1 - x) * (1 + x),
    "fmuladd": lambda x, y, z: x * y + z,
    "polynomial": lambda x, *coefficients: reduce(lambda y, c: y * x + c, coefficients[::-1]),
    "logistic": special.expit,
    "erf": special.erf,
    "erfc": special.erfc,
    "erf_inv": special.erfinv,
    "lgamma": lambda x: special.gammaln(np.maximum(x, -_LARGEST)),
    "digamma": _digamma,
    "polygamma": _polygamma,
    "stop_gradient": identity,
    "copy": identity,
    "copy_p": identity,
} | {
    name: getattr(np, name)
    for name in (
        *("abs", "sign", "floor", "ceil", "exp", "exp2", "expm1", "log", "log1p", "sqrt", "cbrt"),
        *("square", "sin", "cos", "tan", "sinh", "cosh", "tanh", "nextafter"),
    )
}
_REDUCTIONS = {
    "reduce_sum": np.add,
    "reduce_prod": np.multiply,
    "reduce_max": np.maximum,
    "reduce_min": np.minimum,
    "reduce_and": np.logical_and,
    "reduce_or": np.logical_or,
}


def translate(equation: Any) -> Callable[..., Any]:
    """The NumPy function for one equation of a jaxpr. Equal operations give the same object."""
    name, options = equation.primitive.name, equation.params
    shapes = tuple(tuple(variable.aval.shape) for variable in equation.invars)
    result = equation.outvars[0].aval
    if not _is_computed_alike(name, [variable.aval for variable in equation.invars], result):
        raise UnsupportedPrimitive(name)
    if name in _ELEMENTWISE:
        return _ELEMENTWISE[name]
    if name == "select_n" and len(shapes[1:]) == 2:
        return select
    if name == "integer_pow":
        return power(options["y"])
    if name == "convert_element_type":
        is_same = equation.invars[0].aval.dtype == result.dtype
        return identity if is_same else _bound(_cast, result.dtype)
    if name == "bitcast_convert_type" and shapes[0] == result.shape:
        return _bound(_reinterpret, result.dtype)
    if name == "broadcast_in_dim":
        return broadcast(tuple(options["broadcast_dimensions"]), len(result.shape))
    if name in _REDUCTIONS:
        return _bound(_reduce, _REDUCTIONS[name], shapes[0], tuple(options["axes"]))
    if name == "squeeze" or (name == "reshape" and options.get("dimensions") is None):
        if shapes[0] == tuple(result.shape):
            return identity
        return _bound(_reshape, shapes[0], tuple(result.shape))
    if name == "slice":
        strides = options["strides"] or (1,) * len(shapes[0])
        ranges = zip(options["start_indices"], options["limit_indices"], strides, strict=True)
        return _bound(_slice, shapes[0], tuple(ranges))
    if name == "concatenate":
        return _bound(_concatenate, shapes, options["dimension"])
    if name == "stack":
        return _bound(_stack, shapes[0], options["axis"])
    if name == "rev":
        return _bound(_reverse, shapes[0], tuple(options["dimensions"]))
    if name == "transpose":
        return _bound(_transpose, shapes[0], tuple(options["permutation"]))
    if name == "iota":
        return _bound(_iota, tuple(result.shape), options["dimension"], result.dtype)
    raise UnsupportedPrimitive(name)


def _is_computed_alike(name: str, operands: list[Any], result: Any) -> bool:
    """Whether NumPy and XLA agree on this primitive for these types."""
    values = [*operands, result]
    kinds = [getattr(value.dtype, "kind", "V") for value in values]
    if not set(kinds) <= set("fib") or not all(value.size for value in values):
        return False
    if name == "convert_element_type":
        # XLA saturates where a float is no integer's; NumPy's answer is undefined.
        return result.dtype == float or (kinds != ["f", "i"] and kinds[1] != "f")
    if any(kind == "f" and v.dtype != float for kind, v in zip(kinds, values, strict=True)):
        return False
    # Whole numbers are divided, raised and widened by other rules.
    differs = name in ("div", "rem", "pow") or (name in _REDUCTIONS and result.dtype != int)
    return kinds[-1] != "i" or not (differs or name in ("reduce_and", "reduce_or"))


def broadcast(kept: Shape, rank: int) -> Callable[..., Any]:
    """The function that makes a value's own axes the ``kept`` ones of ``rank``."""
    is_aligned = kept == tuple(range(rank - len(kept), rank))
    return identity if is_aligned else _bound(_insert_axes, kept, rank)


def parts(equation: Any) -> list[Callable[..., Any]]:
    """For each output of a split or an unstacking, the function that cuts it out."""
    shape, axis = tuple(equation.invars[0].aval.shape), equation.params["axis"]
    ends = np.cumsum([0, *equation.params.get("sizes", [1] * shape[axis])]).tolist()
    return [
        _bound(_cut, shape, axis, start, stop, tuple(output.aval.shape))
        for start, stop, output in zip(ends, ends[1:], equation.outvars, strict=False)
    ]


def with_batch_axes(constant: Any) -> Any:
    """A constant of the traced function, in the layout that the functions here expect."""
    try:
        array = np.asarray(constant)
    except TypeError:
        raise UnsupportedPrimitive("a tracer or a key") from None
    return array.reshape(array.shape + (1,) * _BATCH_AXES) if array.ndim else array[()]


@cache
def _bound(function: Callable[..., Any], *settings: Any) -> Callable[..., Any]:
    return partial(function, *settings)


@cache
def power(exponent: int) -> Callable[..., Any]:
    """x^exponent by products, which are an order of magnitude faster than np.power."""
    if exponent < 0:
        return lambda x: 1 / power(-exponent)(x)
    if exponent > 2:
        if exponent % 2:
            return lambda x: x * power(exponent - 1)(x)
        return lambda x: np.square(power(exponent // 2)(x))
    return (np.ones_like, identity, np.square)[exponent]


def _cast(dtype: Any, x: Any) -> Any:
    return np.asarray(x, dtype)[()]


def _reinterpret(dtype: Any, x: Any) -> Any:
    return np.asarray(x).view(dtype)[()]


def _spread(x: Any, shape: Shape) -> np.ndarray:
    full = shape + (1, 1, *np.shape(x))[-_BATCH_AXES:]
    return x if np.shape(x) == full else np.broadcast_to(x, full)


def _insert_axes(kept: Shape, rank: int, x: Any) -> Any:
    own = np.shape(x)[:-_BATCH_AXES]
    if not own:
        return x
    lengths = dict(zip(reversed(kept), reversed(own), strict=False))
    return x.reshape(*(lengths.get(axis, 1) for axis in range(rank)), *x.shape[-_BATCH_AXES:])


def _reduce(operation: np.ufunc, shape: Shape, axes: Shape, x: Any) -> Any:
    return operation.reduce(_spread(x, shape), axis=axes)


def _reshape(shape: Shape, target: Shape, x: Any) -> Any:
    x = _spread(x, shape)
    return x.reshape(target + x.shape[-_BATCH_AXES:])


def _slice(shape: Shape, ranges: tuple[Shape, ...], x: Any) -> Any:
    return _spread(x, shape)[tuple(slice(*bounds) for bounds in ranges)]


def _cut(shape: Shape, axis: int, start: int, stop: int, target: Shape, x: Any) -> Any:
    part = _spread(x, shape)[(slice(None),) * axis + (slice(start, stop),)]
    return part.reshape(target + part.shape[-_BATCH_AXES:])


def _reverse(shape: Shape, axes: Shape, x: Any) -> Any:
    return np.flip(_spread(x, shape), axes)


def _transpose(shape: Shape, order: Shape, x: Any) -> Any:
    return _spread(x, shape).transpose(*order, -2, -1)


def _aligned(shapes: tuple[Shape, ...], parts: tuple[Any, ...]) -> list[np.ndarray]:
    batch = np.broadcast_shapes((1, 1), *(np.shape(x)[-_BATCH_AXES:] for x in parts))
    return [np.broadcast_to(x, shape + batch) for x, shape in zip(parts, shapes, strict=True)]


def _concatenate(shapes: tuple[Shape, ...], axis: int, *parts: Any) -> Any:
    return np.concatenate(_aligned(shapes, parts), axis)


def _stack(shape: Shape, axis: int, *parts: Any) -> Any:
    return np.stack(_aligned((shape,) * len(parts), parts), axis)


def _iota(shape: Shape, axis: int, dtype: Any) -> Any:
    return with_batch_axes(np.indices(shape, dtype)[axis])
