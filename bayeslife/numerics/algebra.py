"""Identities that shorten a graph of operations. Derivatives are full of chances to use them."""

from collections.abc import Callable
from operator import add, mul, neg, sub, truediv
from typing import Any, Protocol

import numpy as np

from bayeslife.numerics.primitives import identity, power, select


class Graph(Protocol):
    """What the identities need of a graph, whose nodes are numbers."""

    operations: dict[int, tuple[Callable[..., Any], tuple[int, ...]]]
    constants: dict[int, Any]
    literal: bool
    minus_one: int
    zero: int
    one: int

    def apply(self, function: Callable[..., Any], *arguments: int) -> int: ...


def simplified(
    graph: Graph, function: Callable[..., Any], arguments: tuple[int, ...]
) -> int | None:
    """A node that equals ``function`` of the arguments and is cheaper, or None."""
    rule = (_SAFE_RULES if graph.literal else _RULES).get(function)
    return rule(graph, *arguments) if rule else None


def _operand(graph: Graph, node: int, function: Callable[..., Any]) -> int | None:
    """The x of a node that is function(x)."""
    made_by, arguments = graph.operations.get(node, (None, ()))
    return arguments[0] if made_by is function else None


def _sign_outside(graph: Graph, function: Callable[..., Any], a: int, b: int) -> int | None:
    """Signs that are moved outwards cancel, or turn a sum into a difference."""
    if (inner := _operand(graph, a, neg)) is not None:
        return graph.apply(neg, graph.apply(function, inner, b))
    if (inner := _operand(graph, b, neg)) is not None:
        return graph.apply(neg, graph.apply(function, a, inner))
    return None


def _product(graph: Graph, a: int, b: int) -> int | None:
    for one, other in ((a, b), (b, a)):
        if one == graph.zero:
            return one
        if one == graph.one:
            return other
        if one == graph.minus_one:
            return graph.apply(neg, other)
        # The second derivative of log(exp(z)) leaves y * y / y^2 behind.
        base = _operand(graph, one, power(-2))
        if base is not None and graph.operations.get(other) == (mul, (base, base)):
            return graph.one
    return _sign_outside(graph, mul, a, b)


def _quotient(graph: Graph, a: int, b: int) -> int | None:
    if a == graph.zero or b == graph.one:
        return a
    if a == b and _operand(graph, a, np.exp) is not None:
        return graph.one
    return _sign_outside(graph, truediv, a, b)


def _sum(graph: Graph, a: int, b: int) -> int | None:
    for one, other in ((a, b), (b, a)):
        if one == graph.zero:
            return other
        if (inner := _operand(graph, one, neg)) is not None:
            return graph.apply(sub, other, inner)
    return None


def _difference(graph: Graph, a: int, b: int) -> int | None:
    if b == graph.zero:
        return a
    if a == graph.zero:
        return graph.apply(neg, b)
    if (inner := _operand(graph, b, neg)) is not None:
        return graph.apply(add, a, inner)
    if (inner := _operand(graph, a, neg)) is not None:
        return graph.apply(neg, graph.apply(add, inner, b))
    return None


def _selection(graph: Graph, choice: int, if_false: int, if_true: int) -> int | None:
    if if_false == if_true:
        return if_true
    if choice in graph.constants and not np.ndim(graph.constants[choice]):
        return if_true if graph.constants[choice] else if_false
    return None


# XLA applies these too.
_SAFE_RULES: dict[Any, Callable[..., int | None]] = {
    identity: lambda _, x: x,
    neg: lambda graph, x: _operand(graph, x, neg),
    np.log: lambda graph, x: _operand(graph, x, np.exp),
    select: _selection,
}
# These hold for finite numbers: they take 0 * inf for 0, and lose the sign of a zero.
_RULES = _SAFE_RULES | {
    mul: _product,
    truediv: _quotient,
    add: _sum,
    sub: _difference,
}
