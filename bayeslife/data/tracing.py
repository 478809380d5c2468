"""What data need to know of JAX without importing it, which would slow the reading of a file."""

from __future__ import annotations

import sys
from collections.abc import Callable
from importlib.abc import MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

import numpy as np

# The usual input, which is known for concrete without the cost of asking JAX.
_PLAIN = {np.ndarray, list, tuple, float, int, bool, type(None)}


def is_traced(*values: Any) -> bool:
    """Whether any value, or any item of a list among them, is being traced by JAX."""
    kinds = set(map(type, values))
    for value in values:
        if isinstance(value, list | tuple):
            kinds.update(map(type, value))
    if kinds <= _PLAIN or "jax" not in sys.modules:
        return False
    from jax.core import Tracer

    return any(issubclass(kind, Tracer) for kind in kinds)


def once_jax_is_imported(action: Callable[[], None]) -> None:
    """Act now if JAX is loaded, and otherwise as the last step of its import, whoever asks."""
    if "jax" in sys.modules:
        action()
    else:
        sys.meta_path.insert(0, _AfterJax(action))


class _AfterJax(MetaPathFinder):
    """Lets the usual finders find JAX, and adds one step to its loader."""

    def __init__(self, action: Callable[[], None]) -> None:
        self.action = action

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        if name != "jax":
            return None
        later = sys.meta_path[sys.meta_path.index(self) + 1 :]
        spec = next(filter(None, (finder.find_spec(name, path, target) for finder in later)), None)
        if spec is None or spec.loader is None:
            return None
        execute = spec.loader.exec_module

        def execute_then_act(module: ModuleType) -> None:
            execute(module)
            # One loader may serve many modules, as in a frozen application.
            if module.__name__ == name and self in sys.meta_path:
                # A new list, since another thread may be going through the old one.
                sys.meta_path = [finder for finder in sys.meta_path if finder is not self]
                self.action()

        spec.loader.exec_module = execute_then_act  # type: ignore[method-assign]
        return spec
