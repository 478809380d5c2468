"""The expressions inside a formula, such as ``log(load / 10)``.

Formulas are read from saved files, so Python never evaluates them. Each is checked against the
syntax and functions listed here, and then worked out by walking its tree.
"""

from __future__ import annotations

import ast
import keyword
import re
from collections.abc import Callable, Container, Mapping
from typing import Any, NamedTuple

import numpy as np
from formulaic.transforms import ContrastsRegistry

from bayeslife.errors import DataError, suggestion
from bayeslife.model import learning, stress


class Grouping(NamedTuple):
    """What ``C(...)`` gives: values to be taken as levels, and how to code them."""

    values: Any
    contrasts: Any = None
    levels: list[Any] | None = None


def _treatment(*level: Any, **named: Any) -> Any:
    return ContrastsRegistry.treatment(*level, *named.values())


_ARITHMETIC: dict[str, Callable[..., Any]] = {
    name: getattr(np, name)
    for name in ("log", "log2", "log10", "log1p", "exp", "sqrt", "abs", "sin", "cos")
}
#: The functions that give several columns.
BASES = ("poly", "bs", "cr")
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **_ARITHMETIC,
    **learning.TERMS,
    "I": lambda value: value,
    "offset": lambda value: np.asarray(value, float),
    "C": Grouping,
    "Treatment": _treatment,
    "contr.treatment": _treatment,
    "Sum": lambda: ContrastsRegistry.sum(),
    "contr.sum": lambda: ContrastsRegistry.sum(),
    "arrhenius": stress.arrhenius,
    "eyring": stress.arrhenius,
    "inverse_power": stress.inverse_power,
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_COMPARISONS: dict[type, Callable[..., Any]] = {
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}
_QUOTED = re.compile(r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|`([^`]*)`|\w+""")
_MOST_BASIS_COLUMNS = 50


def with_aliases(
    text: str, columns: Container[str], hides: Callable[[str], bool]
) -> tuple[str, dict[str, str]]:
    """The text with names that Python can read, and how each of those was written.

    Args:
        columns: Those of the data. One that is a keyword, such as ``class``, needs no backticks.
        hides: Which of the names in backticks get an alias.
    """
    aliases: dict[str, str] = {}

    def alias(match: re.Match[str]) -> str:
        word = match[0]
        bare = keyword.iskeyword(word) and word.islower() and word in columns
        if not (bare if match[1] is None else hides(match[1])):
            return word
        return aliases.setdefault(word, f"_quoted_column_{len(aliases)}_")

    return _QUOTED.sub(alias, text), {name: written for written, name in aliases.items()}


class Expression:
    """One factor of a formula.

    Args:
        counts: What each fitted row counts for, to the functions that learn from them.
        known: The columns of the data.

    Attributes:
        columns: The columns of the data that it reads.
        function: The name of its outermost function, or "".
    """

    def __init__(
        self, text: str, is_column: bool, counts: np.ndarray, known: Container[str]
    ) -> None:
        self.text, self.columns, self._counts = text, list[str](), counts
        self._quoted: dict[str, str] = {}
        self._learnt: dict[ast.Call, dict[str, Any]] = {}
        try:
            self._tree = ast.Name(text) if is_column else self._parse(known)
            self._check(self._tree)
        except (SyntaxError, RecursionError) as error:
            raise DataError(f"The term {text!r} of the formula cannot be read.") from error
        self.function = _name(self._tree.func) if isinstance(self._tree, ast.Call) else ""

    @property
    def plain_column(self) -> str | None:
        """The column, if the factor is just that or ``C`` of that."""
        node = self._tree
        if isinstance(node, ast.Call) and self.function == "C" and node.args:
            node = node.args[0]
        return self.columns[0] if isinstance(node, ast.Name) else None

    def _parse(self, known: Container[str]) -> ast.expr:
        text, written = with_aliases(self.text, known, lambda _: True)
        self._quoted = {alias: name.strip("`") for alias, name in written.items()}
        return ast.parse(text.strip(), mode="eval").body

    def _check(self, node: ast.expr) -> None:
        parts: list[ast.expr] = []
        match node:
            case ast.Name(name):
                self.columns.append(self._quoted.get(name, name))
            case ast.Constant(int() | float() | str()):
                pass
            case ast.Attribute() if _name(node) in ("contr.sum", "contr.treatment"):
                pass
            case ast.List(items) if all(map(_is_literal, items)):
                parts = items
            case ast.UnaryOp(operator, operand) if type(operator) in _OPERATORS:
                parts = [operand]
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                parts = [left, right]
            case ast.Compare(left, [comparison], [right]) if type(comparison) in _COMPARISONS:
                parts = [left, right]
            case ast.Call(function, arguments, keywords):
                self._check_call(_name(function), [k.arg for k in keywords], node)
                parts = [*arguments, *(k.value for k in keywords)]
            case _:
                raise DataError(
                    f"{ast.unparse(node)!r} is not allowed in a formula, which holds only columns, "
                    "numbers, text, arithmetic, comparisons and the listed functions."
                )
        for part in parts:
            self._check(part)

    def _check_call(self, name: str, keywords: list[str | None], node: ast.Call) -> None:
        if name not in FUNCTIONS:
            raise DataError(f"A formula may not call {name!r}. {suggestion(name, FUNCTIONS)}")
        if any(word is None or word.startswith("_") for word in keywords):
            raise DataError(f"The term {self.text!r} gives {name} an argument that is not allowed.")
        # NumPy would take a second argument as an array to write into.
        if name in (*_ARITHMETIC, "offset") and (keywords or len(node.args) != 1):
            raise DataError(f"In the term {self.text!r}, {name} takes one argument.")
        if name in ("eyring", "offset") and node is not self._tree:
            raise DataError(f"{name} must be a term of its own, not a part of {self.text!r}.")

    def __call__(self, columns: Mapping[str, np.ndarray]) -> Any:
        """The values for these rows. The first call must be for the rows that are fitted."""
        try:
            with np.errstate(all="ignore"):
                return self._value(self._tree, columns)
        except DataError as error:
            raise DataError(f"In the term {self.text!r}: {error}") from None
        except (TypeError, ValueError, ArithmeticError, LookupError, RuntimeError) as error:
            text = [name for name in self.columns if columns[name].dtype == object]
            remedy = "Write bare numbers in its cells, and any unit in its name."
            cause = f"the column {text[0]!r} holds text, not numbers. {remedy}" if text else error
            raise DataError(f"The term {self.text!r} cannot be worked out: {cause}") from error

    def offset(self, columns: Mapping[str, np.ndarray]) -> np.ndarray:
        """An offset, or the part of an Eyring term that has no coefficient."""
        assert isinstance(self._tree, ast.Call)
        if self.function == "offset":
            return self(columns)
        return self._call(stress.eyring_offset, self._tree, columns)

    def _value(self, node: ast.expr, columns: Mapping[str, np.ndarray]) -> Any:
        def number(part: ast.expr) -> np.ndarray:
            return np.asarray(self._value(part, columns), float)

        match node:
            case ast.Name(name):
                return columns[self._quoted.get(name, name)]
            case ast.UnaryOp(operator, operand):
                return _OPERATORS[type(operator)](number(operand))
            case ast.BinOp(left, operator, right):
                return _OPERATORS[type(operator)](number(left), number(right))
            case ast.Compare(left, [comparison], [right]):
                sides = (self._value(side, columns) for side in (left, right))
                return _COMPARISONS[type(comparison)](*sides)
            case ast.Attribute():
                return FUNCTIONS[_name(node)]()
            case ast.Call(function):
                return self._call(FUNCTIONS[_name(function)], node, columns)
        return ast.literal_eval(node)

    def _call(
        self, function: Callable[..., Any], node: ast.Call, columns: Mapping[str, np.ndarray]
    ) -> Any:
        arguments = [self._value(argument, columns) for argument in node.args]
        options = {str(k.arg): self._value(k.value, columns) for k in node.keywords}
        if _name(node.func) in _ARITHMETIC and np.asarray(arguments[0]).dtype == bool:
            # NumPy would work on truth values in half precision.
            arguments = [np.asarray(arguments[0], float)]
        if _name(node.func) in learning.TERMS:
            sizes = [*arguments[1:2], options.get("df", 0), options.get("degree", 0)]
            sizes.append(np.size(options.get("knots", 0)))
            if _name(node.func) in BASES and max(map(np.max, sizes)) > _MOST_BASIS_COLUMNS:
                raise DataError(f"A basis may have at most {_MOST_BASIS_COLUMNS} columns.")
            options["_state"] = self._learnt.setdefault(node, {"counts": self._counts})
        return function(*arguments, **options)


def _name(function: ast.expr) -> str:
    """A function's name as it is written; np.log is a common spelling of log."""
    name = ast.unparse(function)
    return name[3:] if name.startswith("np.") and name[3:] in _ARITHMETIC else name


def _is_literal(node: ast.expr) -> bool:
    return isinstance(node.operand if isinstance(node, ast.UnaryOp) else node, ast.Constant)
