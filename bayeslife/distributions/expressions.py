"""Reading a family from text such as ``Mixture(Weibull, LogNormal)``. Nothing in it is run."""

import ast
import inspect
import itertools
import sys
from collections.abc import Callable, Mapping
from typing import Any

from bayeslife.errors import suggestion

MAX_DEPTH = 5
MAX_LENGTH = 2000
_EXAMPLE = "Write a name, such as Weibull, or a call, such as Mixture(Weibull, LogNormal)."
# Whole numbers below this are floats exactly, and stay whole.
_EXACT = 2**53


def parse(text: str, families: Mapping[str, Any], makers: Mapping[str, Callable[..., Any]]) -> Any:
    """The family that the text names, in any letter case.

    Args:
        families: What a bare name may stand for.
        makers: What may be called, with families and numbers as arguments.
    """
    if len(text) > MAX_LENGTH:
        raise ValueError(f"A family's expression may have {MAX_LENGTH} characters at most.")
    depths = itertools.accumulate((char == "(") - (char == ")") for char in text)
    if max(depths, default=0) > MAX_DEPTH:
        raise ValueError(f"Combinators may nest {MAX_DEPTH} deep at most.")
    reader = _Reader(text, families, makers)
    if text.count("(") != text.count(")"):
        raise ValueError(f"The brackets of {text!r} do not pair up.")
    try:
        tree = ast.parse(" ".join(text.split()), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise reader.unreadable() from None
    return reader.family(tree)


class _Reader:
    def __init__(self, text: str, families: Mapping[str, Any], makers: Mapping[str, Any]) -> None:
        self.text, self.families, self.makers = text, families, makers

    def unreadable(self) -> ValueError:
        if "(" in self.text or not self.text.strip():
            return ValueError(f"Cannot read the family {self.text!r}. {_EXAMPLE}")
        return self.unknown(self.text)

    def unknown(self, name: str) -> ValueError:
        return ValueError(f"Unknown family {name!r}. {suggestion(name, self.families)}")

    def family(self, node: ast.expr) -> Any:
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
            return self.call(node.func.id, node)
        if not isinstance(node, ast.Name):
            raise self.unreadable()
        if name := _spelling(node.id, self.families):
            return self.families[name]
        if name := _spelling(node.id, self.makers):
            raise ValueError(f"{name} is a combinator and needs a family: {self.usage(name)}.")
        raise self.unknown(node.id)

    def call(self, written: str, node: ast.Call) -> Any:
        name = _spelling(written, self.makers)
        if not name:
            if name := _spelling(written, self.families):
                raise ValueError(
                    f"{name} takes no arguments here; give the values of its parameters apart "
                    "from its name."
                )
            raise ValueError(f"Unknown combinator {written!r}. {suggestion(written, self.makers)}")
        if any(keyword.arg is None for keyword in node.keywords):
            raise self.unreadable()
        values = [self.argument(value) for value in node.args]
        named = {str(item.arg).casefold(): self.argument(item.value) for item in node.keywords}
        if len(named) < len(node.keywords):
            raise ValueError(f"An argument of {name} is given twice.")
        try:
            return self.makers[name](*values, **named)
        except TypeError as error:
            raise ValueError(f"Write {self.usage(name)}; {error}") from None

    def argument(self, node: ast.expr) -> Any:
        if isinstance(node, ast.Name | ast.Call):
            return self.family(node)
        if isinstance(node, ast.List | ast.Tuple):
            return [self.number(item) for item in node.elts]
        return self.number(node)

    def number(self, node: ast.expr) -> float:
        sign = 1
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
            sign, node = -1, node.operand
        if isinstance(node, ast.Constant) and not isinstance(node.value, bool):
            value = node.value
            if isinstance(value, int | float) and value <= sys.float_info.max:
                return sign * (value if value < _EXACT else float(value))
        raise self.unreadable()

    def usage(self, name: str) -> str:
        arguments = inspect.signature(self.makers[name]).parameters.values()
        words = [a.name + ("..." if a.kind is a.VAR_POSITIONAL else "") for a in arguments]
        return f"{name}({', '.join(words)})"


def _spelling(written: str, known: Mapping[str, Any]) -> str | None:
    return next((name for name in known if name.casefold() == written.casefold()), None)
