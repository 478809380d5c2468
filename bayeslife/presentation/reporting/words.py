"""The report's answer and its warnings, in plain words."""

from __future__ import annotations

import math
import re
from typing import Any, NamedTuple

import numpy as np

from bayeslife.data.life_data import counted
from bayeslife.data.options import SECONDS_IN
from bayeslife.estimation import Fit
from bayeslife.presentation import conditions
from bayeslife.presentation.plots.observed import Observed
from bayeslife.presentation.reporting.analysis import Analysis
from bayeslife.presentation.text import number, percent
from bayeslife.properties import hazard_shape
from bayeslife.results import Estimate
from bayeslife.words import listed

_FEW_FAILURES = 10
_HEADLINES = {
    "B10 life": ("B10 life", "10% have failed by this age"),
    "B50 life": ("Median life", "Half have failed by this age"),
    "Mean life": ("Mean life", "The average age at failure"),
}
_SHAPES = {
    "constant": "is constant: failures come at random, and an old unit is as good as a new one",
    "increasing": "rises with age, as in wear-out",
    "decreasing": "falls with age, as with early-life defects",
    "bathtub": "falls and then rises: early failures, then wear-out",
    "hump": "rises to a peak and then falls",
}
_STATUSES = {
    "local": ("The fit is the best of the usable ones.", "This is usual for such a family."),
    "boundary": (
        "The best fit is an extreme case of its family.",
        "Read the lives and not the single parameters, and compare them with another family's.",
    ),
    "not_identified": (
        "The data cannot pin down every parameter.",
        "Read the lives and not the single parameters.",
    ),
}


class Headline(NamedTuple):
    name: str
    meaning: str
    value: str
    interval: str


class Caution(NamedTuple):
    heading: str
    text: str


def findings(analysis: Analysis) -> list[str]:
    """The answer in a few sentences."""
    fit = analysis.fit
    if fit is None:
        if not analysis.data.failures:
            return [
                "No unit has failed, so no model can be fitted and life cannot be estimated.",
                "Any time that the units have run gives a lower bound on life, shown below.",
            ]
        return ["No family could be fitted to these data. The reasons are under the ranking."]
    name, (tests, obstacle) = fit.family.__name__, analysis.tests
    ranked = len(analysis.comparison.fits)
    sentences = [f"{name} is the best of the {ranked} families that were ranked."]
    if ranked == 1:
        others = "was tried" if analysis.tried == 1 else "could be ranked"
        sentences = [f"The model is {name}; no other {others}."]
    if not obstacle:
        verdict = "It fits badly" if analysis.fits_badly else "There is no sign that it fits badly"
        sentences.append(f"{verdict} (p\xa0=\xa0{tests['ad'].p_value:.2g}).")
    elif analysis.fits_badly:
        gap = f"{100 * tests['ks'].statistic:.1f} percentage points"
        sentences.append(f"It fits badly: it misses the share failed by up to {gap}.")
    else:
        sentences.append("Its fit was not tested; judge it by the plots.")
    if equals := [other for other, lives in analysis.rivals.items() if lives["delta"] < 2][1:]:
        sentences.append(f"{listed(equals)} {'does' if len(equals) == 1 else 'do'} about as well.")
    if not analysis.fits_badly and (shape := _shape(fit)):
        sentences.append(f"Under {name} the failure rate {shape}.")
    if analysis.at is None and len(analysis.lives) == 1 and analysis.lives[0][0].at:
        sentences.append("The figures are for a typical unit, with the covariates shown.")
    return sentences


def _shape(fit: Fit) -> str | None:
    # At a limit, the parameters are too extreme to follow the hazard far into the tails.
    if fit.formula is not None or fit.status == "boundary":
        return None
    try:
        return _SHAPES.get(hazard_shape(fit.distribution))
    except ValueError:
        return None


def headlines(analysis: Analysis) -> list[tuple[str, list[Headline]]]:
    """For each condition, its label and the three figures that are asked for most."""
    return [
        (condition.label, [_headline(*_HEADLINES[key], lives[key]) for key in _HEADLINES])
        for condition, lives in analysis.lives
    ]


def age_unit(source: str) -> str:
    """What the ages are counted in, as far as the account of reading the data says."""
    found = re.search(r""": (?:time|lower) from ('(?:[^'\\]|\\.)*'|"[^"]*")""", source)
    name = found[1] if found else ""
    stated = rf"(?:Times are|The column {re.escape(name)} is) in ({'|'.join(SECONDS_IN)})\."
    if unit := re.search(stated, source):
        return f"Ages are in {unit[1]}."
    if name and not re.fullmatch(r"'column \d+'", name):
        return f"Ages are in the unit of the column {name}."
    return ""


def _headline(name: str, meaning: str, found: Estimate) -> Headline:
    digits = 3
    # Enough digits that a narrow interval's ends differ.
    while digits < 8 and 0 < found.upper - found.lower < abs(found.value) * 10.0 ** (2 - digits):
        digits += 1
    value, lower, upper = (_spoken(x, digits) for x in (found.value, found.lower, found.upper))
    interval = f"{percent(found.level)} interval: {lower} to {upper}"
    if math.isnan(found.lower) and math.isnan(found.upper):
        interval = "No interval can be given"
    return Headline(name, meaning, value, interval)


def _spoken(value: float, digits: int = 3) -> str:
    if not math.isfinite(value):
        return "unknown" if math.isnan(value) else "infinite"
    rounded = float(f"{value:.{digits}g}")
    if 10.0 ** max(4, digits - 1) <= rounded < 1e12:
        return f"{rounded:,.0f}"
    return number(rounded, digits=digits)


def cautions(analysis: Analysis, posterior: Any) -> list[Caution]:
    """Everything that should make a reader doubt a figure, the gravest first."""
    data = analysis.data
    found = _about_model(analysis, analysis.fit) if analysis.fit else []
    if isinstance(posterior, Exception):
        found.append(Caution("No posterior could be drawn.", str(posterior)))
    elif posterior is not None and posterior.message:
        found.append(Caution("The posterior needs care.", posterior.message))
    found += [Caution("About the data.", text) for text in data.cautions]
    if (origin := data.entry.min()) > 0:
        text = (
            f"No unit was watched before age {origin:g}, so what is said of earlier ages comes "
            "from the model alone."
        )
        found.append(Caution("Early life was not observed.", text))
    if data.entry.any() and (note := Observed(data).curve.note):
        found.append(Caution("About the data's own curve in the plots.", note))
    return found


def _about_model(analysis: Analysis, fit: Fit) -> list[Caution]:
    data, name, found = analysis.data, fit.family.__name__, []
    if analysis.fits_badly:
        text = (
            f"Data that came from this {name} model would seldom stray so far from it, so the "
            "lives and their intervals may be wrong; the plots show where. The usual causes are "
            "two ways of failing (try a mixture), unlike groups of units (give a formula), and "
            "coarsely rounded times (declare their resolution)."
        )
        found.append(Caution("The model does not describe these data well.", text))
    if fit.status != "ok":
        heading, advice = _STATUSES[fit.status]
        found.append(Caution(heading, f"{fit.message} {advice}"))
    elif fit.message:
        found.append(Caution("About the fit.", fit.message))
    if data.failures < _FEW_FAILURES:
        text = (
            f"With {counted(data.failures, 'failure')} the data can hardly tell one family from "
            "another, and the intervals are rough. Prefer a family that experience supports."
        )
        found.append(Caution("There are few failures.", text))
    found += _extrapolation(analysis) + _disagreement(analysis)
    if any(lives["Mean life"].value == math.inf for _, lives in analysis.lives):
        text = (
            f"Under {name} some units never fail, or a few last so long that no average exists. "
            "The data cannot confirm that; go by the B-lives."
        )
        found.append(Caution("The mean life is infinite.", text))
    if fit.family.unit_dependent:
        text = f"{name} would fit differently if the same ages were given in another unit."
        found.append(Caution("The answer depends on the unit of time.", text))
    return found


def _extrapolation(analysis: Analysis) -> list[Caution]:
    last, found = analysis.last_age, []
    beyond = [
        name
        for key, (name, _) in _HEADLINES.items()
        if any(last < lives[key].value < math.inf for _, lives in analysis.lives)
    ]
    names = list(map(_in_sentence, beyond))
    names += [f"reliability at {age:g}" for age in analysis.times if age > last]
    if names:
        text = (
            f"The data end at age {last:g}. The {listed(names)} "
            f"{'lies' if len(names) == 1 else 'lie'} past that, where the choice of family "
            "matters more than the intervals show."
        )
        found.append(Caution("Some figures reach beyond the data.", text))
    outside = dict.fromkeys(
        name
        for condition, _ in analysis.lives
        for name in conditions.outside(condition, analysis.data)
    )
    if outside:
        text = f"No unit had such a value of {listed(outside)}, so this rests on the formula."
        found.append(Caution("The conditions lie outside those of the data.", text))
    return found


def _disagreement(analysis: Analysis) -> list[Caution]:
    ranges = []
    for key, (name, _) in _HEADLINES.items() if analysis.rivals else ():
        own = analysis.lives[0][1][key]
        others = np.array([lives[key] for lives in analysis.rivals.values()])
        if ((others < own.lower) | (others > own.upper)).any():
            least, most = _spoken(np.nanmin(others)), _spoken(np.nanmax(others))
            ranges.append(f"the {_in_sentence(name)} from {least} to {most}")
    text = f"Families that fit nearly as well go outside the intervals, with {listed(ranges)}."
    return [Caution("The choice of family matters.", text)] if ranges else []


def _in_sentence(name: str) -> str:
    return name if name.startswith("B") else name.lower()
