"""Everything that should make a reader doubt a figure, the gravest first."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from bayeslife.analysis import conditions
from bayeslife.analysis.adjusted import is_relative
from bayeslife.analysis.answers import Analysis
from bayeslife.analysis.findings import p_text
from bayeslife.analysis.lives import Life
from bayeslife.analysis.unused import Advice
from bayeslife.data import LifeData, last_age
from bayeslife.estimation import Fit
from bayeslife.spelling import option
from bayeslife.uncertainty.request import ENOUGH_FOR_WALD
from bayeslife.words import counted, listed

# With fewer, the likelihood is too far from its large-sample shape for any interval to be exact.
FEW_FAILURES = 10
_MOST_NAMED = 3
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
    """``cause`` names the kind of caution for programs; the others are for people.

    Args:
        command: What to run in order to act on it, if there is such a thing.
    """

    cause: str
    heading: str
    text: str
    command: str = ""


def cautions(analysis: Analysis) -> list[Caution]:
    fit, data = analysis.fit, analysis.data
    lives = [life for _, table in (*analysis.lives, *analysis.standardized) for life in table]
    return [
        *about_data(data),
        *_about_background(analysis),
        *about_unused(analysis.advice),
        *_bad_fit(analysis),
        *_about_acceleration(analysis),
        *_outside_conditions(analysis),
        *_few_failures(analysis, lives),
        *_beyond_data(analysis, lives),
        *_about_entry(data),
        *(_about_family(fit, lives) if fit else ()),
    ]


def decision_cautions(analysis: Analysis, oldest: float) -> list[Caution]:
    """Those that bear on a decision which follows units up to the age ``oldest``."""
    found = [*_about_background(analysis), *about_unused(analysis.advice), *_bad_fit(analysis)]
    found += _few_failures(analysis, [])
    if last_age(analysis.data) < oldest < math.inf:
        found.append(_past_data(analysis, [f"answer, which reaches age {oldest:.5g},"]))
    return [*found, *_about_entry(analysis.data)]


def about_data(data: LifeData) -> Iterator[Caution]:
    """All in one, so that a short list of cautions never leaves one of these out."""
    if data.cautions:
        yield Caution("data", "About the data.", " ".join(data.cautions))


def about_unused(advice: Advice | None) -> Iterator[Caution]:
    if advice is None:
        return
    findings, remedy = advice
    columns = listed(f"{one.column!r} ({p_text(one.p_value)})" for one in findings[:_MOST_NAMED])
    them = "it" if len(findings) == 1 else "them"
    action = "To compare the groups" if remedy.by else f"To bring {them} in"
    if remedy.is_accelerated:
        action = "To analyse this as an accelerated test"
    text = (
        f"Life clearly differs with {columns}. These figures ignore {them}, so they mix unlike "
        f"units and may hold for none. {action}, run the line below. {remedy.assumed}"
    )
    yield Caution("unused_column", "A column that matters was not used.", text.strip(), remedy.call)


def _about_background(analysis: Analysis) -> Iterator[Caution]:
    if is_relative(analysis.source):
        text = (
            "These are the lives that units would have if the excess were their only risk. With "
            "the background too, they fail sooner."
        )
        yield Caution("relative_survival", "The figures leave out the background.", text)


def _about_acceleration(analysis: Analysis) -> Iterator[Caution]:
    test = analysis.accelerated
    if test is None:
        return
    failed = dict(test.failed_checks())
    if shape := failed.get("shape"):
        text = (
            f"The model gives all levels one shape, and they differ ({p_text(shape.p_value)}). "
            "The harsher levels may cause another way of failing, which would make life in "
            "service wrong. Look at the failed units, and try leaving out the harshest level."
        )
        yield Caution("common_shape", "The stress levels do not share a shape.", text)
    if line := failed.get("relation"):
        text = (
            f"The lives at the levels stray from the formula ({p_text(line.p_value)}), so it is "
            "a poor guide beyond them. See the life-stress plot."
        )
        yield Caution("life_stress", "The life-stress relation does not fit.", text)
    if test.use is None:
        text = f"These figures are for the test. For life in service, give {option('at')}."
        yield Caution("no_use_conditions", "No conditions of use were given.", text)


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
        if analysis.accelerated:
            text += " It holds only if units fail in service in the same way as in the test."
        yield Caution("outside_conditions", "The conditions lie outside those of the data.", text)


def _few_failures(analysis: Analysis, lives: list[Life]) -> Iterator[Caution]:
    failures, heading = analysis.data.failures, "There are few failures."
    count = counted(failures, "failure")
    if failures < ENOUGH_FOR_WALD and any(life.estimate.method == "wald" for life in lives):
        profile = option("method", "profile", flag="--interval")
        text = f"With {count}, Wald intervals are too narrow; prefer {profile}."
        yield Caution("few_failures", heading, text)
    elif failures < FEW_FAILURES and analysis.fit:
        text = (
            f"With {count} the data can hardly tell one family from another. Prefer one that "
            "experience supports."
        )
        yield Caution("few_failures", heading, text)


def _beyond_data(analysis: Analysis, lives: list[Life]) -> Iterator[Caution]:
    last = last_age(analysis.data)
    beyond = dict.fromkeys(_in_sentence(life) for life in lives if life.reached and life.age > last)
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
