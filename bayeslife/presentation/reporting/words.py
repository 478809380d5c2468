"""The report's answer and its warnings, in plain words."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from bayeslife.analysis.adjusted import about_adjustments, is_relative, obstacle_to_own_curve
from bayeslife.analysis.answers import Analysis
from bayeslife.analysis.cautions import Caution, cautions
from bayeslife.analysis.findings import about_constants, about_factor, about_ranking, with_interval
from bayeslife.analysis.lives import Life
from bayeslife.estimation import Fit
from bayeslife.presentation.plots.observed import Observed
from bayeslife.presentation.text import number, percent
from bayeslife.properties import hazard_shape
from bayeslife.words import TOO_LONG, rounded_down

_HEADLINES = {
    "B10 life": ("B10 life", "The age by which 10% have failed"),
    "B50 life": ("Median life", "The age by which half have failed"),
    "Mean life": ("Mean life", "The average age at failure"),
}
_SHAPES = {
    "constant": "is constant: failures come at random, and an old unit is as good as a new one",
    "increasing": "rises with age, as in wear-out",
    "decreasing": "falls with age, as with early-life defects",
    "bathtub": "falls and then rises: early failures, then wear-out",
    "hump": "rises to a peak and then falls",
}
# A headline has no room for more.
_MOST_DIGITS = 8
# Shorter numbers read well without a thousands separator.
_MOST_UNGROUPED_DIGITS = 4


class Headline(NamedTuple):
    name: str
    meaning: str
    value: str
    interval: str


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
    sentences = [*_differences(analysis), about_ranking(analysis), *about_adjustments(fit)]
    if test := analysis.accelerated:
        sentences[:0] = filter(None, [*about_constants(test), about_factor(test)])
    if not obstacle:
        verdict = f"{'There is no sign that ' * (not analysis.fits_badly)}{name} fits badly"
        sentences.append(f"{verdict} (p\xa0=\xa0{tests['ad'].p_value:.2g}).")
    elif analysis.fits_badly:
        gap = f"{100 * tests['ks'].statistic:.1f} percentage points"
        sentences.append(f"{name} fits badly: it misses the share failed by up to {gap}.")
    else:
        advice = "; judge it by the plots" * (not is_relative(fit))
        sentences.append(f"The fit of {name} was not tested{advice}.")
    if not analysis.fits_badly and (shape := _shape(fit)):
        sentences.append(f"Under it the failure rate {shape}.")
    if analysis.asked.at is None and len(analysis.lives) == 1 and analysis.lives[0][0].at:
        sentences.append("The figures are for a typical unit, with the covariates shown.")
    return sentences


def _differences(analysis: Analysis) -> list[str]:
    return [
        f"Up to age {life.argument:g}, mean life at {condition.label} less that at "
        f"{analysis.versus.label} is {with_interval(life.estimate, analysis.data.unit)}."
        for condition, lives in analysis.lives
        for life in lives
        if analysis.versus and life.quantity == "restricted_mean_difference"
    ]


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
    return [(condition.label, headlines_of(lives)) for condition, lives in analysis.lives]


def headlines_of(lives: list[Life]) -> list[Headline]:
    """A restricted mean that was asked for takes the place of the mean."""
    shown = [_headline(life, *_HEADLINES[life.label]) for life in lives if life.label in _HEADLINES]
    for life in [life for life in lives if life.quantity == "restricted_mean"][:1]:
        shown[2:] = [_headline(life, life.label, "The average time alive up to that age")]
    return shown


def _headline(life: Life, name: str, meaning: str) -> Headline:
    found = life.estimate
    if not life.reached or (found.value == math.inf and 0 < found.lower < math.inf):
        return Headline(
            name, meaning, f"above {rounded_down(found.lower)}", "The data give only this bound"
        )
    digits = 3
    # Enough digits that a narrow interval's ends differ.
    while digits < _MOST_DIGITS and 0 < found.upper - found.lower < abs(found.value) * 10.0 ** (
        2 - digits
    ):
        digits += 1
    value, lower, upper = (_spoken(x, digits) for x in (found.value, found.lower, found.upper))
    interval = f"{percent(found.level)} interval: {lower} to {upper}"
    if found.upper == math.inf:
        interval = f"{percent(found.level)} interval: {lower} or more"
    if math.isnan(found.lower) and math.isnan(found.upper):
        interval = "No interval can be given"
    return Headline(name, meaning, value, interval)


def _spoken(value: float, digits: int = 3) -> str:
    if not math.isfinite(value):
        return "unknown" if math.isnan(value) else "infinite"
    rounded = float(f"{value:.{digits}g}")
    if 10.0 ** max(_MOST_UNGROUPED_DIGITS, digits - 1) <= rounded < TOO_LONG:
        return f"{rounded:,.0f}"
    return number(rounded, digits=digits)


def page_cautions(analysis: Analysis, posterior: Any) -> list[Caution]:
    """Those of the analysis, and those about what only the report has."""
    found = cautions(analysis)
    if isinstance(posterior, Exception):
        found.append(Caution("posterior", "No posterior could be drawn.", str(posterior)))
    elif posterior is not None and posterior.message:
        found.append(Caution("posterior", "The posterior needs care.", posterior.message))
    drawn = not obstacle_to_own_curve(analysis.source)
    if drawn and analysis.data.entry.any() and (note := Observed(analysis.data).curve.note):
        found.append(Caution("curve", "About the data's own curve in the plots.", note))
    return found
