"""What an analysis of groups found, and its cautions, in sentences."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

from bayeslife.analysis.cautions import FEW_FAILURES, Caution, about_data, about_unused
from bayeslife.analysis.findings import p_text, shape_range, with_interval
from bayeslife.analysis.grouping import GROUP
from bayeslife.analysis.groups import USUAL, GroupAnalysis, Ratio
from bayeslife.analysis.remedies import heading_words
from bayeslife.analysis.unused import advice, follows_status
from bayeslife.data import last_age
from bayeslife.spelling import function, option
from bayeslife.words import listed

# Burnham and Anderson: a family so far behind has little support.
_CLEARLY_WORSE = 6.0
_MOST_NAMED = 4


def verdict(analysis: GroupAnalysis) -> list[str]:
    """Whether the groups differ, in what, and by how much."""
    tests, subject = analysis.tests, f"The groups by {listed(analysis.by)}"
    if "overall" not in tests:
        return [f"{subject} have too few failures for a test of whether they differ."]
    overall, shape = p_text(tests["overall"].p_value), tests.get("shape")
    if not analysis.finds("overall"):
        sentences = [
            f"{subject} show no clear difference ({overall}), which does not prove them alike."
        ]
        for name in (name for name in ("shape", "life") if name in tests):
            if tests[name].p_value < 1 - analysis.asked.level:
                sentences.append(
                    f"Taken alone, {name} hints at one ({p_text(tests[name].p_value)})."
                )
        return [*sentences, *_how_much(analysis)]
    if shape and analysis.finds("shape"):
        opening = (
            f"{subject} differ in shape ({p_text(shape.p_value)}): {shape_range(analysis.chosen)}."
        )
        return [opening, "So no one ratio of lives holds at all ages.", *_how_much(analysis)]
    in_life = analysis.finds("life")
    opening = (
        f"differ in life ({p_text(tests['life'].p_value)})" if in_life else f"differ ({overall})"
    )
    alike = [f"Their shapes show no clear difference ({p_text(shape.p_value)})."] if shape else []
    return [f"{subject} {opening}.", *_how_much(analysis), *alike]


def _how_much(analysis: GroupAnalysis) -> Iterator[str]:
    """Of the two groups that lie farthest apart."""
    ratios = analysis.ratios
    for ratio in (ratio for ratio in ratios if ratio.group == ratios[-1].group):
        if not math.isnan(ratio.estimate.lower):
            yield _ratio(ratio)


def _ratio(ratio: Ratio) -> str:
    life = "life" if ratio.fraction is None else f"B{100 * ratio.fraction:g} life"
    times = with_interval(ratio.estimate, f"times that of {ratio.reference!r}")
    return f"The {life} of {ratio.group!r} is {times}."


def about_family(analysis: GroupAnalysis) -> str:
    """Why this family, and what the intervals allow for."""
    name, (_, *others) = analysis.family, analysis.deltas
    if not others:
        return f"Each group has its own {name} law."
    if not analysis.chosen.own:
        return f"The family is {name}; the failures are too few to choose another."
    rank = "best" if analysis.deltas[name] == 0 else "about as well as any"
    choice = f"Of {listed(analysis.deltas)}, {name} suits the groups {rank}."
    if len(analysis.plausible) == 1:
        return f"{choice} Estimates and intervals are under it."
    return (
        f"{choice} Estimates and tests are under it; the intervals of lives allow for "
        f"{listed(analysis.plausible[1:])} too."
    )


def group_cautions(analysis: GroupAnalysis) -> list[Caution]:
    """Everything that should make a reader doubt the comparison, the gravest first."""
    model = analysis.chosen
    found = advice(analysis.data, model.common, by=analysis.by)
    return [
        *about_data(analysis.data),
        *_about_outcome(analysis),
        *about_unused(found),
        *_about_family(analysis),
        *_about_groups(analysis),
    ]


def _about_outcome(analysis: GroupAnalysis) -> Iterator[Caution]:
    data = analysis.chosen.grouping.data
    by_mode = re.search(r"\b(modes?|causes?)\b", heading_words(" ".join(analysis.by)))
    if by_mode or follows_status(data.covariates[GROUP].to_numpy(), data):
        text = (
            f"If {listed(analysis.by)} is known only once a unit fails, as a failure mode is, "
            "these lives are wrong: each group lacks the units that might have joined it. To study "
            f"the modes, use {function('fit_causes', 'modes')} with {option('cause')}."
        )
        yield Caution("by_outcome", "The groups may follow from the outcome.", text)


def _about_family(analysis: GroupAnalysis) -> Iterator[Caution]:
    name = analysis.family
    if analysis.fits_badly:
        text = (
            f"Data from these {name} laws would seldom stray so far from them, so the lives and "
            "the tests may be wrong. Look for bends in the probability plot."
        )
        yield Caution("bad_fit", "The model does not describe these data well.", text)
    if len(analysis.models) == 1 and name in USUAL and not analysis.chosen.fixed:
        rivals = GroupAnalysis.of(analysis.data, analysis.by, analysis.asked)
        if rivals.deltas.get(name, 0.0) > _CLEARLY_WORSE:
            flag = option("families", rivals.family, flag="--family")
            text = f"{rivals.family} suits these groups clearly better than {name}; try {flag}."
            yield Caution("other_family", "Another family fits better.", text)


def _some(labels: list[str]) -> str:
    more = [f"{len(labels) - _MOST_NAMED} more"] * (len(labels) > _MOST_NAMED)
    return listed([*map(repr, labels[:_MOST_NAMED]), *more])


def _about_groups(analysis: GroupAnalysis) -> Iterator[Caution]:
    groups = analysis.groups
    if unfitted := [group.label for group in groups if group.fit is None]:
        text = f"The failures of {_some(unfitted)} are too few for a fit of their own."
        if analysis.chosen.common and analysis.chosen.shapes:
            text += " Their lives take the shape to be that of all the groups together."
        yield Caution("no_own_fit", "Some groups cannot stand alone.", text)
    fitted = [group for group in groups if group.fit]
    if few := [group.label for group in fitted if group.data.failures < FEW_FAILURES]:
        text = (
            f"With under {FEW_FAILURES} failures in {_some(few)}, only a large difference can "
            "show, and the intervals are approximate."
        )
        yield Caution("few_failures", "There are few failures.", text)
    beyond = [
        group.label
        for group in groups
        for life in group.lives
        if life.reached and life.age > last_age(group.data)
    ]
    if beyond:
        text = (
            f"For {_some(list(dict.fromkeys(beyond)))}, figures past the age of the oldest unit "
            "rest on the model alone."
        )
        yield Caution("beyond_data", "Some figures reach beyond the data.", text)
    for group in fitted:
        if group.fit and group.fit.message:
            yield Caution("status", "About a fit.", f"{group.label!r}: {group.fit.message}")
