"""Run a traced JAX function straight on NumPy.

XLA takes about a second to compile the Hessian of a likelihood that then runs for a millisecond.
A jaxpr is a plain list of operations, so it can be simplified and run without compiling.
"""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from bayeslife.numerics import algebra, primitives, traces
from bayeslife.numerics.primitives import UnsupportedPrimitive

_CALLS = (*traces.CALLS, "custom_jvp_call")
_COMMUTATIVE = (operator.add, operator.mul)


@jax.jit
def backward_guard(idle: Any, stand_in: Any, value: Any) -> jax.Array:
    """``where(idle, stand_in, value)``, for an input whose results are discarded where idle.

    It keeps a NaN from coming back to the value in reverse mode. A graph has no use for that, and
    saves much by leaving it out.
    """
    return jnp.where(idle, jax.lax.stop_gradient(stand_in), value)


class Graph:
    """Operations as numbered nodes. Repeats are shared, and constants and zeros are folded.

    Args:
        literal: Whether to fold nothing that could hide a NaN, as for code that is not ours.
    """

    def __init__(self, literal: bool = False) -> None:
        self.literal = literal
        self.operations: dict[int, tuple[Callable[..., Any], tuple[int, ...]]] = {}
        self.constants: dict[int, Any] = {}
        #: The most elements that one value holds for a single row, such as quadrature nodes.
        self.width = 1
        self._numbers: dict[Any, int] = {}
        self.minus_one, self.zero, self.one = map(self.constant, (-1.0, 0.0, 1.0))

    def _number(self, key: Any) -> int:
        return self._numbers.setdefault(key, len(self._numbers))

    def inputs(self, count: int) -> list[int]:
        return [self._number(object()) for _ in range(count)]

    def constant(self, value: Any) -> int:
        array = np.array(value)
        if array.dtype.kind == "f" and not self.literal:
            array += 0.0  # Minus zero must be recognised as zero.
        if array.size > 1 and array.tobytes() == array.flat[0].tobytes() * array.size:
            array = np.asarray(array.flat[0])
        node = self._number((array.dtype, array.shape, array.tobytes()))
        self.constants[node] = array[()]
        return node

    def apply(self, function: Callable[..., Any], *arguments: int) -> int:
        """The node for ``function`` of the given nodes."""
        if (simpler := algebra.simplified(self, function, arguments)) is not None:
            return simpler
        if not isinstance(function, _Loop) and all(a in self.constants for a in arguments):
            with np.errstate(all="ignore"):
                return self.constant(function(*(self.constants[a] for a in arguments)))
        if function in _COMMUTATIVE:
            arguments = tuple(sorted(arguments))
        node = self._number((function, arguments))
        self.operations[node] = (function, arguments)
        return node

    def add_jaxpr(self, closed: Any, arguments: Sequence[int]) -> list[int]:
        """Add the equations of a jaxpr, with inner calls inlined; return its output nodes."""
        jaxpr = getattr(closed, "jaxpr", closed)
        nodes = dict(zip(jaxpr.invars, arguments, strict=True))
        for variable, value in zip(jaxpr.constvars, getattr(closed, "consts", ()), strict=True):
            nodes[variable] = self.constant(primitives.with_batch_axes(value))

        def read(variable: Any) -> int:
            if hasattr(variable, "val"):
                value = np.asarray(variable.val, variable.aval.dtype)
                return self.constant(primitives.with_batch_axes(value))
            return nodes[variable]

        for equation in jaxpr.eqns:
            results = self._add_equation(equation, [read(v) for v in equation.invars])
            nodes.update(zip(equation.outvars, results, strict=True))
        return [read(variable) for variable in jaxpr.outvars]

    def _add_equation(self, equation: Any, arguments: list[int]) -> list[int]:
        name, options = equation.primitive.name, equation.params
        if equation.effects:
            raise UnsupportedPrimitive(name)
        if not equation.outvars:
            return []
        if name in _CALLS:
            if options.get("name") == "backward_guard" and not self.literal:
                arguments = [self.constant(False), *arguments[1:]]
            return self.add_jaxpr(options.get("jaxpr") or options["call_jaxpr"], arguments)
        if name == "cond" and len(options["branches"]) == 2:
            choice, *operands = arguments
            branches = [self.add_jaxpr(branch, operands) for branch in options["branches"]]
            return [
                self.apply(primitives.select, choice, *pair) for pair in zip(*branches, strict=True)
            ]
        if name in ("while", "scan"):
            loop = _Loop(equation, self.literal)
            self.width = max(self.width, loop.body.width)
            state = self.apply(loop, *arguments)
            return [self.apply(operator.itemgetter(i), state) for i in range(len(equation.outvars))]
        if name in ("split", "unstack"):
            return [self.apply(part, *arguments) for part in primitives.parts(equation)]
        function = primitives.translate(equation)
        self.width = max(self.width, math.prod(equation.outvars[0].aval.shape))
        return [self.apply(function, *arguments)]

    def needed(self, outputs: Sequence[int]) -> list[int]:
        """The operations on which the outputs depend, in an order in which they can run."""
        found, waiting = set(), list(outputs)
        while waiting:
            node = waiting.pop()
            if node not in found and node in self.operations:
                found.add(node)
                waiting.extend(self.operations[node][1])
        return sorted(found)

    def substituted(self, outputs: Sequence[int], values: Mapping[int, int]) -> list[int]:
        """The outputs again, simplified, with other nodes put in place of some inputs."""
        # What a direction's zero multiplies is absent from a derivative, even if it is NaN.
        changed, literal, self.literal = dict(values), self.literal, False
        for node in self.needed(outputs):
            function, arguments = self.operations[node]
            if not changed.keys().isdisjoint(arguments):
                changed[node] = self.apply(function, *[changed.get(a, a) for a in arguments])
        self.literal = literal
        return [changed.get(node, node) for node in outputs]


class Program:
    """Some outputs of a graph, as a function of NumPy values that broadcast to two axes."""

    def __init__(self, graph: Graph, inputs: Sequence[int], outputs: Sequence[int]) -> None:
        order = graph.needed(outputs)
        last_use = {a: node for node in order for a in graph.operations[node][1]}
        places = {node: place for place, node in enumerate(inputs)}
        for node in graph.constants.keys() & {*last_use, *outputs}:
            places[node] = len(places)
        self._registers = [graph.constants.get(node) for node in places]
        self._steps = []
        # Overwriting a value after its last use frees its memory while that is still in cache.
        free: list[int] = []
        for node in order:
            function, arguments = graph.operations[node]
            for argument in set(arguments).difference(outputs):
                if last_use[argument] == node and argument in graph.operations:
                    free.append(places[argument])
            if not free:
                free.append(len(self._registers))
                self._registers.append(None)
            places[node] = free.pop()
            sources = [places[argument] for argument in arguments]
            fetch = operator.itemgetter(*sources)
            self._steps.append((function, fetch, len(sources) > 1, places[node]))
        self._outputs = [places[node] for node in outputs]
        self.width = graph.width

    @classmethod
    def from_jaxpr(cls, closed: Any, literal: bool = False) -> "Program":
        graph = Graph(literal)
        inputs = graph.inputs(len(getattr(closed, "jaxpr", closed).invars))
        return cls(graph, inputs, graph.add_jaxpr(closed, inputs))

    def __len__(self) -> int:
        return len(self._steps)

    def __call__(self, *inputs: Any) -> list[Any]:
        registers = [*inputs, *self._registers[len(inputs) :]]
        for function, fetch, several, target in self._steps:
            operands = fetch(registers)
            registers[target] = function(*operands) if several else function(operands)
        return [registers[place] for place in self._outputs]


class _Loop:
    """A ``while_loop`` or ``fori_loop``, in which each row stops by its own condition."""

    def __init__(self, equation: Any, literal: bool) -> None:
        options = equation.params
        self.test = None
        if equation.primitive.name == "while":
            self.test = Program.from_jaxpr(options["cond_jaxpr"], literal)
            # Under vmap the condition has axes, which are the leading ones of all that is carried.
            axes = tuple(range(options["cond_jaxpr"].out_avals[0].ndim))
            self.masks = [primitives.broadcast(axes, v.aval.ndim) for v in equation.outvars]
            body, self.test_constants = options["body_jaxpr"], options["cond_nconsts"]
        else:
            body, self.test_constants, self.length = options["jaxpr"], 0, options["length"]
            inner = getattr(body, "jaxpr", body)
            inside = [v.aval.shape for v in (*inner.invars, *inner.outvars)]
            if inside != [v.aval.shape for v in (*equation.invars, *equation.outvars)]:
                raise UnsupportedPrimitive("scan over an array")
        self.body = Program.from_jaxpr(body, literal)
        self.carried = len(equation.outvars)

    def __call__(self, *arguments: Any) -> Sequence[Any]:
        state: Sequence[Any] = arguments[-self.carried :]
        constants = arguments[self.test_constants : -self.carried]
        if self.test is None:
            for _ in range(self.length):
                state = self.body(*constants, *state)
            return state
        while np.any(running := self.test(*arguments[: self.test_constants], *state)[0]):
            stepped = zip(self.masks, self.body(*constants, *state), state, strict=True)
            state = [np.where(mask(running), new, old) for mask, new, old in stepped]
        return state
