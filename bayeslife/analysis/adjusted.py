"""What a model allows for besides its family and formula, which every output must say."""

from __future__ import annotations

from typing import Any

from bayeslife.model.specification import Adjustments


def _leading(result: Any) -> Any:
    """One fit or posterior that stands for all those of a comparison or an average."""
    for name in ("fits", "posteriors", "members"):
        if hasattr(result, name):
            return next(iter(getattr(result, name).values()), None)
    return result


def adjustments(result: Any) -> dict[str, Any]:
    """The keywords of ``fit`` that a like model of the same data would need."""
    one: Any = _leading(result)
    present = {name: getattr(one, name) for name in Adjustments._fields if hasattr(one, name)}
    return Adjustments(**present).given


def is_relative(result: Any) -> bool:
    """Whether the law is that of the excess over a background."""
    return "background" in adjustments(result)


def obstacle_to_own_curve(result: Any) -> str:
    """Why the Kaplan-Meier curve of a result's data says nothing of its law, if so."""
    data = getattr(result, "data", None)
    if is_relative(result):
        return "The data's own curve counts the background's failures too"
    if data is not None and data.cutoff is not None:
        return "Right-truncated data have no curve of their own"
    if getattr(result, "removed", ()):
        return "The data's own curve counts the causes that were removed"
    return ""


def about_adjustments(result: Any) -> list[str]:
    """A sentence for each thing that changes what the figures mean."""
    how, data, said = adjustments(result), result.data, []
    if group := how.get("group"):
        ((target, column),) = [("aft", group)] if isinstance(group, str) else group.items()
        shared = "frailty" if target == "ph" else "factor"
        said.append(f"Units of one {column} share a {how['frailty']} {shared}.")
        named = ", unless they name one" * hasattr(_leading(result), "draws")
        said.append(f"Figures are for a unit of a new {column}{named}.")
    if "robust" in how:
        unit = "row" if data.subject is None else "subject"
        said.append(f"Errors and intervals are robust (sandwich), with each {unit} as a cluster.")
    if "background" in how:
        said.append("The law is that of the excess over the background: survival is relative.")
    if data.cutoff is not None:
        said.append("The model allows for right truncation.")
    return said
