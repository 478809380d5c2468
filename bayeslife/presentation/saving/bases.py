"""How a saved formula learnt from its data, on which the meaning of its coefficients depends.

A file that does not say is from a version in which centres, scales and knots ignored the counts.
"""

from collections.abc import Mapping
from typing import Any

from bayeslife.model.learning import ByRows
from bayeslife.presentation.saving.document import Fields

_MEMBER = "learnt_from_counts"


def written(formula: str | Mapping[str, str] | None) -> dict[str, bool]:
    texts = formula.values() if isinstance(formula, Mapping) else [formula]
    return {} if formula is None else {_MEMBER: not any(isinstance(t, ByRows) for t in texts)}


def as_saved(formula: Any, fields: Fields) -> Any:
    """The file's formula, such that it learns what it learnt when it was fitted."""
    if _MEMBER in fields.members and fields.get(_MEMBER, bool):
        return formula
    if isinstance(formula, Mapping):
        return {target: as_saved(text, fields) for target, text in formula.items()}
    return ByRows(formula) if isinstance(formula, str) else formula
