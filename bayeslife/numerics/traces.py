"""Traces of code that may change between calls, as a user's may through a global or a closure.

JAX finds a trace again by the function that made it, and so returns answers of older code. Here
such code is traced at every call, and what is built from a trace is found again by its contents.
"""

import functools
import os
import weakref
from collections.abc import Callable, Hashable, Mapping
from typing import Any, TypeVar

import jax
import numpy as np
from jax.extend.core import ClosedJaxpr, Jaxpr, Literal, jaxprs_in_params

#: Functions to call in place of primitives, by the primitives' names.
Substitutes = Mapping[str, Callable[..., Any]]
_Built = TypeVar("_Built")

#: The types of pytree that run such code.
CHANGEABLE: weakref.WeakSet[type] = weakref.WeakSet()
#: Primitives that only call a jaxpr.
CALLS = ("jit", "pjit", "closed_call", "core_call", "remat", "remat2", "checkpoint")
#: Under vmap a print is repeated for each element, and thousands take minutes to compile.
SILENT: Substitutes = dict.fromkeys(("debug_print", "debug_callback"), lambda *_: [])

_MOST_KEPT = 256
# Derivative rules are no part of a trace, so only those that are written here can be trusted.
_FIXED_CODE = (
    os.path.dirname(jax.__file__) + os.sep,
    os.path.dirname(os.path.dirname(__file__)) + os.sep,
)


def may_change(*arguments: Any) -> bool:
    """Whether any of these arguments runs code that may change."""
    return any(type(argument) in CHANGEABLE for argument in arguments)


class Trace:
    """What a function of pytrees does now. Calling it does that again, and runs none of its code.

    Args:
        arguments: Examples, which fix the shapes and types.
    """

    def __init__(
        self, function: Callable[..., Any], *arguments: Any, substitutes: Substitutes | None = None
    ) -> None:
        # A new function, which JAX cannot have seen.
        closed, shapes = jax.make_jaxpr(lambda *a: function(*a), return_shape=True)(*arguments)
        self._structure = jax.tree.structure(shapes)
        self.closed = _substituted(closed, substitutes or {})
        self._constants = [np.array(c) if _is_on_host(c) else c for c in self.closed.consts]

    def __call__(self, *arguments: Any) -> Any:
        leaves = jax.tree.leaves(arguments)
        results = jax.core.eval_jaxpr(self.closed.jaxpr, self._constants, *leaves)
        return jax.tree.unflatten(self._structure, results)

    def built(self, purpose: Hashable, build: Callable[["Trace"], _Built]) -> _Built:
        """``build(self)``, or what that gave for an equal trace and purpose not long ago."""
        try:
            kept = _shelf((purpose, self._structure, _fingerprint(self.closed)))
        except TypeError:  # It holds a tracer, or something else that cannot be compared.
            return build(self)
        if not kept:
            kept.append(build(self))
        return kept[0]


def jit(function: Callable[..., Any], static_argnums: tuple[int, ...] = ()) -> Callable[..., Any]:
    """``jax.jit`` for positional arguments, of which some may be laws whose code has changed."""
    fixed = jax.jit(function, static_argnums=static_argnums)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        if not may_change(*arguments):
            return fixed(*arguments)
        traced = {i: value for i, value in enumerate(arguments) if i not in static_argnums}

        def of_traced(values: dict[int, Any]) -> Any:
            return function(*(values.get(i, value) for i, value in enumerate(arguments)))

        return Trace(of_traced, traced).built("jit", lambda trace: jax.jit(trace.__call__))(traced)

    return call


@functools.lru_cache(_MOST_KEPT)
def _shelf(_key: Hashable) -> list[Any]:
    return []


def _is_on_host(value: Any) -> bool:
    return not isinstance(value, jax.Array) and hasattr(value, "__array__")


def _fingerprint(item: Any) -> Hashable:
    """A value that is equal for jaxprs, or for their options, that compute alike."""
    if isinstance(item, tuple | list):
        return tuple(map(_fingerprint, item))
    if not isinstance(item, Jaxpr | ClosedJaxpr):
        return item
    jaxpr = getattr(item, "jaxpr", item)
    numbers: dict[Any, int] = {}

    def atom(v: Any) -> Hashable:
        is_literal = isinstance(v, Literal)
        return v.aval, _bytes(v.val) if is_literal else numbers.setdefault(v, len(numbers))

    def equation(e: Any) -> Hashable:
        options = e.params
        if e.primitive.name == "custom_jvp_call":
            source = options["jvp_jaxpr_fun"].debug_info
            if not (source.func_filename or "").startswith(_FIXED_CODE):
                raise TypeError("A user's rule may have changed.")
            options = options | {"jvp_jaxpr_fun": source.func_src_info}
        variables = tuple(map(atom, (*e.invars, *e.outvars)))
        return e.primitive, variables, _fingerprint(list(options.items()))

    return (
        tuple(map(_bytes, getattr(item, "consts", ()))),
        tuple(map(atom, (*jaxpr.constvars, *jaxpr.invars))),
        tuple(map(equation, jaxpr.eqns)),
        tuple(map(atom, jaxpr.outvars)),
    )


def _bytes(value: Any) -> bytes:
    return np.asarray(value).tobytes()


def _needs(jaxpr: Jaxpr, substitutes: Substitutes) -> bool:
    """Whether it has a primitive to replace, or a literal that could be changed in place."""
    return any(
        e.primitive.name in substitutes
        or any(isinstance(v, Literal) and np.ndim(v.val) for v in e.invars)
        or any(_needs(inner, substitutes) for inner in jaxprs_in_params(e.params))
        for e in jaxpr.eqns
    )


def _substituted(item: Any, substitutes: Substitutes) -> Any:
    """A closed jaxpr, or an option that may hold some, with the substitutes put in."""
    if type(item) is tuple:
        return tuple(_substituted(part, substitutes) for part in item)
    if not (isinstance(item, ClosedJaxpr) and _needs(item.jaxpr, substitutes)):
        return item
    return jax.make_jaxpr(functools.partial(_replay, item, substitutes))(*item.in_avals)


def _replay(closed: Any, substitutes: Substitutes, *arguments: Any) -> list[Any]:
    jaxpr = getattr(closed, "jaxpr", closed)
    given = (*getattr(closed, "consts", ()), *arguments)
    values = dict(zip((*jaxpr.constvars, *jaxpr.invars), given, strict=True))

    def read(v: Any) -> Any:
        if isinstance(v, Literal):
            return np.array(v.val) if np.ndim(v.val) else v.val
        return values[v]

    for e in jaxpr.eqns:
        name, operands = e.primitive.name, list(map(read, e.invars))
        if name in substitutes:
            found = substitutes[name](*operands)
        elif name in CALLS:
            found = _replay(e.params.get("jaxpr") or e.params["call_jaxpr"], substitutes, *operands)
        else:
            options = {key: _substituted(value, substitutes) for key, value in e.params.items()}
            found = e.primitive.bind(*operands, **e.primitive.get_bind_params(options))
        values.update(
            zip(e.outvars, found if e.primitive.multiple_results else [found], strict=True)
        )
    return list(map(read, jaxpr.outvars))
