"""Everything that should make a reader doubt a figure, the gravest first."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from bayeslife.analysis import conditions
from bayeslife.analysis.answers import Analysis
from bayeslife.analysis.lives import Life
from bayeslife.data import LifeData, last_age
from bayeslife.estimation import Fit
from bayeslife.spelling import option
from bayeslife.uncertainty.request import ENOUGH_FOR_WALD
from bayeslife.words import counted, listed

# With fewer, the likelihood is too far from its large-sample shape for any interval to be exact.
_FEW_FAILURES = 10
_STATUSES = {
    "ok": ("About the fit.", ""),
    "local": ("The fit is the best of the usable ones.", "This is usual for such a family."),
    "boundary": (
        "The best fit is an extreme case of its family.",
        "Read the lives and not the single parameters.",
    ),
    "not_identified": (
        "The data cannot pin down every parameter.",
        "Read the lives and not the single parameters.",
    ),
}


class Caution(NamedTuple):
    """``cause`` names the kind of caution for programs; the other two are for people."""

    cause: str
    heading: str
    text: str


def cautions(analysis: Analysis) -> list[Caution]:
    fit, data = analysis.fit, analysis.data
    lives = [life for _, table in analysis.lives for life in table]
    return [
        *_about_reading(data),
        *_bad_fit(analysis),
        *_outside_conditions(analysis),
        *_few_failures(analysis, lives),
        *_beyond_data(analysis, lives),
        *_about_entry(data),
        *(_about_family(fit, lives) if fit else ()),
    ]


def decision_cautions(analysis: Analysis, oldest: float) -> list[Caution]:
    """Those that bear on a decision which follows units up to the age ``oldest``."""
    found = [*_bad_fit(analysis), *_few_failures(analysis, [])]
    if last_age(analysis.data) < oldest < math.inf:
        found.append(_past_data(analysis, [f"answer, which reaches age {oldest:.5g},"]))
    return [*found, *_about_entry(analysis.data)]


def _about_reading(data: LifeData) -> Iterator[Caution]:
    """All in one, so that a short list of cautions never leaves one of these out."""
    if data.cautions:
        yield Caution("data", "About the data.", " ".join(data.cautions))


def _about_entry(data: LifeData) -> Iterator[Caution]:
    if (origin := data.entry[data.weight > 0].min(initial=math.inf)) > 0 and origin < math.inf:
        text = f"The data begin at age {origin:g}, so earlier failures come from the model alone."
        yield Caution("early_life", "Early life was not observed.", text)


def _bad_fit(analysis: Analysis) -> Iterator[Caution]:
    if analysis.fit and analysis.fits_badly:
        text = (
            f"Data from this {analysis.fit.family.__name__} model would seldom stray so far from "
            "it, so the lives and their intervals may be wrong. The usual causes are two ways of "
            "failing (try a mixture), unlike groups of units (give a formula), and coarsely "
            "rounded times (declare their resolution)."
        )
        yield Caution("bad_fit", "The model does not describe these data well.", text)


def _outside_conditions(analysis: Analysis) -> Iterator[Caution]:
    names = [n for one in analysis.conditions for n in conditions.outside(one, analysis.data)]
    if names:
        columns = listed(dict.fromkeys(names))
        text = f"No unit had such a value of {columns}, so this rests on the formula."
        yield Caution("outside_conditions", "The conditions lie outside those of the data.", text)


def _few_failures(analysis: Analysis, lives: list[Life]) -> Iterator[Caution]:
    failures, heading = analysis.data.failures, "There are few failures."
    count = counted(failures, "failure")
    if failures < ENOUGH_FOR_WALD and any(life.estimate.method == "wald" for life in lives):
        profile = option("method", "profile", flag="--interval")
        text = f"With {count}, Wald intervals are too narrow; prefer {profile}."
        yield Caution("few_failures", heading, text)
    elif failures < _FEW_FAILURES and analysis.fit:
        text = (
            f"With {count} the data can hardly tell one family from another. Prefer one that "
            "experience supports."
        )
        yield Caution("few_failures", heading, text)


def _beyond_data(analysis: Analysis, lives: list[Life]) -> Iterator[Caution]:
    last = last_age(analysis.data)

    def is_beyond(life: Life) -> bool:
        age = life.argument if life.quantity == "survival" else life.estimate.value
        return life.quantity != "acceleration_factor" and life.reached and last < age < math.inf

    beyond = dict.fromkeys(_in_sentence(life) for life in lives if is_beyond(life))
    if beyond:
        yield _past_data(analysis, list(beyond), len(analysis.conditions) > 1)


def _past_data(analysis: Analysis, figures: list[str], in_places: bool = False) -> Caution:
    unit = f" {analysis.data.unit}" if analysis.data.unit else ""
    basis = "families tried" if len(analysis.plausible) > 1 else "model"
    lie, rest = ("lies", "rests") if len(figures) == 1 else ("lie", "rest")
    text = (
        f"The data end at age {last_age(analysis.data):g}{unit}. "
        f"{'Under some of the conditions, the' if in_places else 'The'} {listed(figures)} {lie} "
        f"past that, and {rest} on the {basis} alone."
    )
    return Caution("beyond_data", "Some figures reach beyond the data.", text)


def _in_sentence(life: Life) -> str:
    return life.label if life.quantity == "quantile" else life.label.lower()


def _about_family(fit: Fit, lives: list[Life]) -> Iterator[Caution]:
    name = fit.family.__name__
    if any(x.quantity == "mean" and x.reached and x.estimate.value == math.inf for x in lives):
        text = (
            f"Under {name} some units never fail, or a few last so long that no average exists. "
            "The data cannot confirm that; go by the B-lives."
        )
        yield Caution("infinite_mean", "The mean life is infinite.", text)
    if fit.family.unit_dependent:
        text = f"{name} would fit differently if the same ages were given in another unit."
        yield Caution("unit_dependent", "The answer depends on the unit of time.", text)
    if fit.message:
        heading, advice = _STATUSES[fit.status]
        yield Caution("status", heading, f"{fit.message} {advice}".strip())
