"""The stresses of an accelerated test, and the conditions at which it was run."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from bayeslife.analysis import conditions
from bayeslife.analysis.conditions import Condition
from bayeslife.uncertainty.questions import model_of

# For each term of a formula: the relation, its constant, and that constant in a narrow column.
_RELATIONS = {
    "arrhenius": ("Arrhenius", "activation energy", "Ea (eV)"),
    "eyring": ("Eyring", "activation energy", "Ea (eV)"),
    "inverse_power": ("inverse power", "exponent", "exponent n"),
}
# With more conditions than this, the stress is a measurement and not a setting of the test.
_MOST_LEVELS = 12


class Stress(NamedTuple):
    """A column that scales life by a life-stress relation.

    Args:
        scale: "C", "K" or "F" for a temperature, and otherwise empty.
        coefficient: The name of the relation's constant; None if an interaction makes it vary.
    """

    column: str
    scale: str
    coefficient: str | None
    relation: str
    constant: str
    symbol: str


def stresses(result: Any) -> list[Stress]:
    """Those in the formula of a fit, a posterior or a comparison; none if it is no such test."""
    if not conditions.columns_of(result) or "aft" not in (model := model_of(result)).designs:
        return []
    design, found = model.designs["aft"], []
    for text, factor in design.factors.items():
        if factor.function not in _RELATIONS or len(set(factor.columns)) != 1:
            continue
        coefficient = None
        if [term for term in design.terms if text in term] == [(text,)]:
            coefficient = model.coefficients[model.targets.index("aft") + design.terms[text,][0]]
        scale = re.search(r"""['"]([CKF])['"]""", text)
        words = _RELATIONS[factor.function]
        found.append(Stress(factor.columns[0], scale[1] if scale else "", coefficient, *words))
    return found


def levels(result: Any) -> list[Condition]:
    """The conditions of a test, each with its rows; none if they are too many to show."""
    return conditions.distinct(result, _MOST_LEVELS)
