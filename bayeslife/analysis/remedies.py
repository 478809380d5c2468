"""The analysis that would bring a column in, as a command or as keywords."""

from __future__ import annotations

import keyword
import re
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

from bayeslife.errors import DataError
from bayeslife.spelling import argument

if TYPE_CHECKING:
    import pandas as pd

    from bayeslife.data import LifeData

_TEMPERATURE = re.compile(r"\b(temp|temperat\w+|celsius|kelvin|fahrenheit|deg ?[cfk]|tj)\b")
_OTHER_STRESS = re.compile(
    r"\b(volts?|voltage|kv|stress|strain|load|force|pressure|current|amps?|humidity|rh|speed|rpm"
    r"|torque|power|[kmg]pa|psi|ksi|vibration|grms)\b"
)
_SCALES = {"K": r"k|kelvin|degk", "F": r"f|fahrenheit|degf", "C": r"c|celsius|degc"}
_ROOM = {"C": 25, "K": 298, "F": 77}
# No life test is run colder than this in kelvins, and few wholly hotter in degrees Celsius.
_LEAST_KELVIN = 273
#: The families that accelerated tests are analysed with.
_FOR_STRESS = ("Weibull", "LogNormal")

# For each command that is running, what writes it again with other flags.
_writers: list[Callable[[Mapping[str, Sequence[str]]], str]] = []


@contextmanager
def as_command(writer: Callable[[Mapping[str, Sequence[str]]], str]) -> Iterator[None]:
    """Within the block, give remedies as command lines. ``writer`` takes each flag's values."""
    _writers.append(writer)
    try:
        yield
    finally:
        _writers.pop()


def quoted(word: str) -> str:
    """One word of a command line; in double quotes where that is safe and reads better."""
    return f'"{word}"' if "'" in word and not re.search(r'["$`\\!]', word) else shlex.quote(word)


class Remedy(NamedTuple):
    """Groups to compare, or a formula with the covariates at which to answer.

    Args:
        assumed: What the user must check in it, as sentences.
    """

    by: Sequence[str] = ()
    formula: Mapping[str, str] | None = None
    at: Mapping[str, Any] | None = None
    assumed: str = ""
    is_accelerated: bool = False

    @property
    def call(self) -> str:
        """The whole command, or in Python the call of ``report``."""
        formulas, at = dict(self.formula or {}), dict(self.at or {})
        families = list(_FOR_STRESS) * self.is_accelerated
        if _writers:
            terms = [text if key == "aft" else f"{key} ~ {text}" for key, text in formulas.items()]
            values = [
                f"{k}={x:.12g}" if isinstance(x, float) else f"{k}={x}" for k, x in at.items()
            ]
            flags = {"--by": self.by, "--formula": terms, "--at": values}
            return _writers[-1](flags | {"--family": [",".join(families)] * bool(families)})
        formula = formulas["aft"] if list(formulas) == ["aft"] else formulas
        by = self.by[0] if len(self.by) == 1 else list(self.by)
        given = {"by": by, "formula": formula, "at": at, "families": families}
        keywords = [f"{name}={value!r}" for name, value in given.items() if value]
        return f"bayeslife.report(data, path, {', '.join(keywords)})"


def heading_words(name: str) -> str:
    """A column's name as words in lower case, with single spaces between."""
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name.replace("kV", "kv").replace("Pa", "pa"))
    return " ".join(
        re.findall(r"[^\W\d_]+", apart.replace("°", " deg ").replace("℃", " deg c"))
    ).casefold()


def is_stress(name: str, column: pd.Series) -> bool:
    """Whether a column is named as a stress, and has numbers that its relation can take."""
    if column.dtype.kind not in "iuf" or column.isna().any():
        return False
    words = heading_words(name)
    if re.search(
        r"\b(at|to|before) fail|\b(hours|cycles|time|life|log|ln|inv\w*|recip\w*)\b", words
    ):
        return False
    return bool(_TEMPERATURE.search(words) or (_OTHER_STRESS.search(words) and column.min() > 0))


def remedy(
    found: Sequence[tuple[str, bool]],
    tried: Mapping[str, pd.Series],
    data: LifeData,
    formula: str | Mapping[str, str] | None,
    by: Sequence[str],
    at: Mapping[str, Any] | None,
) -> Remedy:
    """A life-stress relation for a stress, a comparison for groups, and otherwise a plain term.

    Args:
        found: The columns that matter, the clearest first, and whether each has a few levels.
        tried: All that were tested. One stress can hide another, so all of them come in together.
    """
    stresses = [name for name, column in tried.items() if is_stress(name, column)]
    if not any(name in stresses for name, _ in found):
        stresses = []
    if not (formula or stresses) and found[0][1]:
        return Remedy([*by, found[0][0]])
    frame = {str(name): column for name, column in data.covariates.items()}
    formulas = {"aft": formula} if isinstance(formula, str) else dict(formula or {})
    terms = {name: _stress_term(name, frame[name]) for name in stresses}
    for name, has_groups in [*((name, True) for name in by), *found]:
        terms.setdefault(
            name,
            f"C({_named(name)})"
            if has_groups and frame[name].dtype.kind in "iuf"
            else _named(name),
        )
    added: list[str] = []
    for name, term in terms.items():
        joined = " + ".join(filter(None, [formulas.get("aft"), term]))
        if _can_be_fitted(joined, data) and not any(
            _is_recoded(frame[name], frame[x]) for x in added
        ):
            formulas["aft"] = joined
            added.append(name)
    if not added:
        return Remedy([*by, found[0][0]])
    if not at and (formula or not stresses):
        return Remedy(formula=formulas)
    at = {**(at or {}), **{x: _usual_value(x, frame[x], x in stresses) for x in added}}
    wanted = "the conditions in service" if stresses else "the values that concern you"
    assumed = [f"First change {argument('at')} to {wanted}."]
    assumed += [
        f"The formula takes {name!r} to be in {_scale(name, frame[name])}; it may be C, K or F."
        for name in added
        if _is_temperature(name) and name in stresses and not _stated_scale(name)
    ]
    return Remedy((), formulas, at, " ".join(assumed), bool(stresses))


def _is_recoded(one: pd.Series, other: pd.Series) -> bool:
    """Whether two columns say the same, as a temperature in two scales or its reciprocal does."""
    if one.dtype.kind not in "iuf" or other.dtype.kind not in "iuf":
        return False
    return one.rank().equals(other.rank()) or one.rank().equals(other.rank(ascending=False))


def _can_be_fitted(formula: str, data: LifeData) -> bool:
    from bayeslife.model.formula import Design

    try:
        Design(formula, data)
    except DataError:
        return False
    return True


def _named(name: str) -> str:
    return name if name.isidentifier() and not keyword.iskeyword(name) else f"`{name}`"


def _is_temperature(name: str) -> bool:
    return bool(_TEMPERATURE.search(heading_words(name)))


def _stated_scale(name: str) -> str:
    words = heading_words(name)
    return next(
        (scale for scale, said in _SCALES.items() if re.search(rf"\b({said})\b", words)), ""
    )


def _scale(name: str, column: pd.Series) -> str:
    return _stated_scale(name) or ("K" if column.min() > _LEAST_KELVIN else "C")


def _stress_term(name: str, column: pd.Series) -> str:
    if not _is_temperature(name):
        return f"inverse_power({_named(name)})"
    # Backticks need single quotes around them in a shell.
    mark = "'" if _named(name) == name else '"'
    return f"arrhenius({_named(name)}, {mark}{_scale(name, column)}{mark})"


def _usual_value(name: str, column: pd.Series, stress: bool) -> Any:
    """Room temperature or the mildest stress; of any other column, a common value."""
    value = column.min() if stress else column.mode().iloc[0]
    if stress and _is_temperature(name):
        value = min(value, _ROOM[_scale(name, column)])
    return getattr(value, "item", lambda: value)()
