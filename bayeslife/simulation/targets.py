"""The quantities, beyond the parameters, whose estimates a study follows."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from bayeslife.model.links import IDENTITY, LOG, LOGLOG
from bayeslife.uncertainty import questions
from bayeslife.uncertainty.questions import Question

_NUMBER = r"(\d+\.?\d*(?:e[-+]?\d+)?|\.\d+(?:e[-+]?\d+)?)"
_AT_TIME = {
    "survival": (questions.linked_survival, LOGLOG),
    "hazard": (questions.log_hazard, LOG),
}


def named_questions(quantities: Any) -> dict[str, Question]:
    """Questions by name, from texts such as "B10", or a mapping of names to texts or functions."""
    if isinstance(quantities, str):
        quantities = [quantities]
    if not isinstance(quantities, Mapping):
        wanted = list(dict.fromkeys(quantities or ()))
        names = [getattr(q, "__name__", None) if callable(q) else q for q in wanted]
        if None in names or len(set(names)) < len(names):
            raise ValueError("These quantities have no distinct names; give them in a mapping.")
        quantities = dict(zip(names, wanted, strict=True))
    return {
        str(name): Question(quantity, IDENTITY) if callable(quantity) else _parsed(quantity)
        for name, quantity in quantities.items()
    }


def _parsed(text: Any) -> Question:
    word = str(text).replace(" ", "").casefold()
    if word == "mean":
        return Question(questions.log_mean, LOG)
    life = re.fullmatch(f"b{_NUMBER}", "b50" if word == "median" else word)
    if life and 0 < float(life[1]) < 100:
        return Question(questions.log_quantile, LOG, (float(life[1]) / 100,))
    if timed := re.fullmatch(rf"(survival|hazard)\({_NUMBER}\)", word):
        return Question(*_AT_TIME[timed[1]], (float(timed[2]),))
    raise ValueError(
        f"Unknown quantity {text!r}. Give a life such as 'B10' (between B0 and B100), 'median', "
        "'mean', 'survival(TIME)', 'hazard(TIME)', or a function of the distribution."
    )
