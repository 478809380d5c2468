"""What the formats hold in JSON, a model and its data, and the checks on reading them."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

import bayeslife
from bayeslife.distributions import Lifetime
from bayeslife.distributions.catalogue import family, family_among
from bayeslife.distributions.declared import parts
from bayeslife.presentation.records import record
from bayeslife.spelling import either

VERSION = 2
_KINDS = {
    str: "text",
    dict: "an object",
    list: "a list",
    int: "a whole number",
    bool: "true or false",
}
# The format's name comes first, so a file of ours that is cut short still has it in these bytes.
_OPENING = 200


class Unloadable(Exception):
    """A file that is not damaged, but cannot be loaded here."""


def _foreign() -> Unloadable:
    advice = either(" For lifetimes, use bayeslife.read.", "")
    return Unloadable(f"it is not a result saved by bayeslife.{advice}")


class Fields:
    """A JSON object whose members are checked as they are taken."""

    def __init__(self, members: Any, place: str = "") -> None:
        if not isinstance(members, dict):
            raise ValueError(f"{place.rstrip('.')} must be an object.")
        self.members, self.place = members, place

    def get(self, name: str, *kinds: type, nullable: bool = False) -> Any:
        if name not in self.members:
            raise ValueError(f"{self.place}{name} is missing.")
        value = self.members[name]
        if kinds and type(value) not in kinds and not (nullable and value is None):
            raise ValueError(
                f"{self.place}{name} must be {' or '.join(map(_KINDS.__getitem__, kinds))}."
            )
        return value

    def part(self, name: str) -> Fields:
        return Fields(self.get(name), f"{self.place}{name}.")

    def items(self, name: str, *kinds: type, size: int | None = None) -> list[Any]:
        values = self.get(name, list)
        if size is not None and len(values) != size:
            raise ValueError(f"{self.place}{name} has {len(values):,} values, not {size:,}.")
        if not set(map(type, values)) <= set(kinds):
            raise ValueError(f"{self.place}{name} holds a value of the wrong kind.")
        return values

    def numbers(self, name: str, size: int | None = None) -> np.ndarray:
        """A list in which null is NaN, and the infinities are spelled out."""
        values = self.items(name, int, float, str, type(None), size=size)
        if not {value for value in values if type(value) is str} <= {"Infinity", "-Infinity"}:
            raise ValueError(f"{self.place}{name} holds text in place of a number.")
        return np.array(values, float)

    def number(self, name: str) -> float:
        return float(Fields({name: [self.get(name)]}, self.place).numbers(name)[0])

    def named_numbers(self, name: str) -> dict[str, float]:
        part = self.part(name)
        return {key: part.number(key) for key in part.members}


def float_list(values: Any) -> list[Any]:
    """``record`` for a long array of floats."""
    values = np.ravel(values).astype(float)
    cells = values.astype(object)
    cells[np.isnan(values)] = None
    cells[values == np.inf], cells[values == -np.inf] = "Infinity", "-Infinity"
    return cells.tolist()


def dumped(value: Any, indent: str = "") -> str:
    """Strict JSON with a line for each member of an object, and each list on one line."""
    if not (isinstance(value, dict) and value):
        return json.dumps(value, allow_nan=False)
    inner = indent + "  "
    lines = [f"{inner}{json.dumps(key)}: {dumped(item, inner)}" for key, item in value.items()]
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def opening(kind: str) -> dict[str, Any]:
    """The members with which every kind of document begins."""
    written_by = f"bayeslife {bayeslife.__version__}"
    return {"format": f"bayeslife.{kind}", "version": VERSION, "written_by": written_by}


def is_kind(content: bytes, kind: str) -> bool:
    """Whether JSON names this format, wherever another program may have moved that member."""
    return re.search(rf'"format"\s*:\s*"bayeslife\.{kind}"'.encode(), content) is not None


def heading(result: Any, kind: str) -> dict[str, Any]:
    """The format, and the model in the terms that ``fit`` and ``posterior`` take."""
    return opening(kind) | {
        "family": result.family.__name__,
        "own_families": list(own_families(result.family)),
        "fixed": record(result.fixed),
        "formula": record(result.formula),
    }


def own_families(chosen: type[Lifetime]) -> dict[str, type[Lifetime]]:
    """The user's own classes within a family: those that no text stands for."""
    if "_recipe" in vars(chosen):
        own = {name: kind for part in parts(chosen) for name, kind in own_families(part).items()}
        with suppress(ValueError):
            if family_among(chosen.__name__, own) is chosen:
                return own
    elif chosen.__module__.startswith("bayeslife.") and family(chosen.__name__) is chosen:
        return {}
    return {chosen.__name__: chosen}


def parsed(content: bytes, kind: str) -> Fields:
    """The members of a document of this kind, in a version that can be read."""
    try:
        members = json.loads(content)
    except (ValueError, RecursionError) as error:
        if b"bayeslife" not in content[:_OPENING]:
            raise _foreign() from error
        raise ValueError(f"It is cut short, or is not valid JSON ({error}).") from error
    if not isinstance(members, dict) or members.get("format") != f"bayeslife.{kind}":
        raise _foreign()
    fields = Fields(members)
    version = fields.get("version", int)
    if version > VERSION:
        raise Unloadable(
            f"it has format version {version}, and bayeslife {bayeslife.__version__} reads up to "
            f"{VERSION}. Upgrade bayeslife."
        )
    if version < 1:
        raise ValueError(f"There is no format version {version}.")
    return fields


def model_arguments(fields: Fields, given: Mapping[str, Any]) -> tuple[Any, dict[str, float], Any]:
    """The family, the fixed values and the formula."""
    name, needed = fields.get("family", str), fields.items("own_families", str)
    if missing := [own for own in needed if own not in given]:
        raise Unloadable(
            f"it uses a family of your own, {missing[0]!r}, whose code is not in the file. Pass "
            "its class, as in load(path, families=[MyFamily])."
        )
    own = {key: family(given[key]) for key in needed}
    chosen = own[name] if name in own else family_among(name, own)
    return chosen, fields.named_numbers("fixed"), fields.get("formula", str, dict, nullable=True)


def confirm(fields: Fields, what: str, found: Any, stated: Any, **tolerance: float) -> None:
    """Refuse a file whose parts disagree: it would give numbers that were never computed."""
    if np.shape(found) == np.shape(stated) and np.allclose(
        found, stated, **({"rtol": 1e-6, "atol": 0.0} | tolerance), equal_nan=True
    ):
        return
    own = " Or a family given to load is not the one that was fitted."
    own *= bool(fields.get("own_families"))
    raise ValueError(f"Its model, data and solution do not give the {what} that it states.{own}")
