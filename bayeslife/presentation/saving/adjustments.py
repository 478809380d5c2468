"""Robust errors, expected hazards and frailties, in a saved result that has any."""

from typing import Any

from bayeslife.model.specification import Adjustments
from bayeslife.presentation.records import record
from bayeslife.presentation.saving.document import Fields


def written(how: Adjustments) -> dict[str, Any]:
    return {"adjustments": record(how.given)} if how.given else {}


def read(fields: Fields) -> Adjustments:
    if "adjustments" not in fields.members:
        return Adjustments()
    own = Fields(
        dict.fromkeys(Adjustments._fields) | fields.get("adjustments", dict), "adjustments."
    )
    background = own.get("background", str, list, nullable=True)
    return Adjustments(
        bool(own.get("robust", bool, nullable=True)),
        own.numbers("background") if isinstance(background, list) else background,
        own.get("group", str, dict, nullable=True),
        own.get("frailty", str, nullable=True),
    )
