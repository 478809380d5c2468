"""What every kind of result shares: the estimate with its interval, and the way to a table."""

from __future__ import annotations

import importlib
from collections.abc import Mapping
from dataclasses import FrozenInstanceError, dataclass, replace
from types import ModuleType
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

import numpy as np

from bayeslife.spelling import argument

Key = TypeVar("Key")
Value = TypeVar("Value")


class ReadOnlyDict(dict[Key, Value]):
    """A dict that refuses every change. ``copy()`` and ``|`` give a plain one.

    >>> ReadOnlyDict(scale=2.0) | {"scale": 1.0}
    {'scale': 1.0}
    """

    __slots__ = ()

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError(
            "A result is read-only, because its other figures would not follow a change. "
            "Change a copy, made with .copy() or |."
        )

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return read_only, (dict(self),)


def read_only(value: Any) -> Any:
    """An array as a view that cannot be written; a dict, with those in it, as a ReadOnlyDict."""
    if isinstance(value, np.ndarray) and value.flags.writeable:
        value = value.view()
        value.setflags(write=False)
    elif type(value) is dict:
        value = ReadOnlyDict({key: read_only(item) for key, item in value.items()})
    return value


def own_copy(argument: Any) -> Any:
    """An argument for a result to keep: a mapping is copied, as its owner may change it later."""
    return ReadOnlyDict(argument) if isinstance(argument, Mapping) else argument


class Frozen:
    """The base of a result: no attribute can be set, and its arrays and dicts are read-only."""

    def _refuse(self, name: str, *_: Any) -> NoReturn:
        raise FrozenInstanceError(f"A {type(self).__name__} is read-only: {name!r} cannot change.")

    __setattr__ = __delattr__ = _refuse

    def __post_init__(self) -> None:
        self.__setstate__(vars(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Copying and unpickling make arrays writable again.
        vars(self).update({k: v if k[0] == "_" else read_only(v) for k, v in state.items()})


class FrozenFrames(Frozen):
    """A result with pandas frames as fields. A frame cannot be locked, so readers get copies."""

    if not TYPE_CHECKING:  # Or every misspelt attribute would pass for a field.

        def __getattribute__(self, name: str) -> Any:
            value = super().__getattribute__(name)
            return value.copy() if type(value).__name__ == "DataFrame" else value


class Shown:
    """A result that prints as its table, also in a notebook."""

    def __str__(self) -> str:
        return str(presentation("tables").tabulate(self))

    def _repr_html_(self) -> str:
        return presentation("tables").tabulate(self)._repr_html_()


@dataclass(frozen=True)
class Estimate(Shown, Frozen):
    """A value with its standard error and interval: floats, or arrays of one shape.

    NaN stands for a figure that does not exist, and ``note`` then says why. An open end of an
    interval is the end of the quantity's range, such as 0 or infinity.
    """

    value: Any
    stderr: Any
    lower: Any
    upper: Any
    level: float = 0.95
    method: str = "wald"
    note: str = ""

    def __float__(self) -> float:
        return float(self.value)


@dataclass(frozen=True)
class EnvelopeEstimate(Estimate):
    """An estimate whose interval allows for the choice of family, as a comparison gives it.

    Attributes:
        lower_family, upper_family: The family that sets each end; empty if none does.
        reached: False for an age of which the data give only a lower bound.
        notes: The part of ``note`` that concerns each element.
    """

    lower_family: Any = ""
    upper_family: Any = ""
    reached: Any = True
    notes: Any = ""


def element(estimate: Estimate, index: Any) -> Estimate:
    """One element of an estimate that holds arrays."""
    arrays = {name: x for name, x in vars(estimate).items() if getattr(x, "ndim", 0)}
    own = {name: np.asarray(x[index], x.dtype).item() for name, x in arrays.items()}
    return replace(estimate, **own, **({"note": own["notes"]} if "notes" in own else {}))


def unit_of(result: Any) -> str:
    """The unit of time of a result's data, if it has any and they name it."""
    return getattr(getattr(result, "data", None), "unit", "")


def check_level(level: float) -> None:
    """Refuse a confidence or credibility level outside (0, 1)."""
    if not 0 < level < 1:
        raise ValueError(
            f"{argument('level')} must lie between 0 and 1, such as 0.95; got {level!r}."
        )


def presentation(module: str) -> ModuleType:
    """The one upward import, behind conveniences such as ``fit.save`` and ``fit.plot``."""
    return importlib.import_module(f"bayeslife.presentation.{module}")


class Plotted(Shown):
    """A result that can also be drawn."""

    def plot(self, kind: str | None = None, *arguments: Any, **of_plot: Any) -> Any:
        """Draw with the function of ``bayeslife.plots`` named ``kind``, whose keywords it takes.

        By default that is ``survival``, or ``study`` for a study. It returns the axes.
        """
        return presentation("drawing").draw(self, kind, *arguments, **of_plot)
