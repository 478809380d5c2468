"""The report's section on failure modes."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from bayeslife.analysis.adjusted import adjustments
from bayeslife.analysis.answers import Analysis
from bayeslife.analysis.cautions import about_data
from bayeslife.analysis.modes import FRACTIONS, ModeAnalysis, count_of_modes
from bayeslife.errors import FitError
from bayeslife.presentation import plots
from bayeslife.presentation.reporting import sections, words
from bayeslife.presentation.reporting.sections import Section
from bayeslife.presentation.tables.modes import modes_table, removal_table, shares_table

_HEADING = "Failure modes"


def page(analysis: ModeAnalysis) -> dict[str, Any]:
    """The parts of a page that is about the modes alone."""
    used = list(analysis.condition.at)
    return {
        "findings": [analysis.verdict],
        "headlines": [(analysis.condition.label, words.headlines_of(analysis.lives))],
        "cautions": [*about_data(analysis.data), *analysis.cautions()],
        "sections": [_section(analysis), sections.what_was_read(analysis.data, used)],
    }


def add_to(page: dict[str, Any], whole: Analysis, families: Any) -> None:
    """Give the page of one model its section on the modes, if the failures have several."""
    if count_of_modes(whole.data) < 2 or whole.fit is None:
        return
    model = {"formula": whole.fit.formula} | adjustments(whole.fit)
    try:
        asked = replace(whole.asked, fractions=FRACTIONS)
        analysis = ModeAnalysis.of(whole.data, asked, families, **model)
    except (ValueError, FitError) as obstacle:
        part = Section(_HEADING, [f"The modes could not be fitted apart. {obstacle}"])
    else:
        part = _section(analysis, beside_pooled=True)
        page["findings"].append(analysis.verdict)
        page["cautions"] += analysis.cautions()
    page["sections"].insert(0, part)


def _section(analysis: ModeAnalysis, beside_pooled: bool = False) -> Section:
    """``beside_pooled`` says that the page also has one law for all the failures."""
    fits, at = analysis.fits, analysis.condition.at or None
    text = "Each mode has a law of its own, and a unit fails from whichever comes first."
    if beside_pooled:
        text += " The rest of this page has one law for all failures, so its lives differ somewhat."
    steps = " The thin steps are the data alone." * bool(analysis.curves and not at)
    pictures = [
        *sections.drawn(
            "Failed from each mode",
            f"The share of all units that have failed from each mode, by age.{steps}",
            plots.incidence,
            fits,
            at=at,
        ),
        *sections.drawn(
            "Which mode, when",
            "Of the units that fail at an age, the share from each mode, by the fits.",
            plots.shares,
            fits,
            at=at,
        ),
        *sections.drawn(
            "Each mode alone",
            "The share that would fail if only this mode acted. Its dots should follow its line.",
            plots.probability,
            analysis.each_alone,
            paper="weibull",
            at=at,
        ),
    ]
    parts = [text, modes_table(analysis), removal_table(analysis), pictures]
    return Section(_HEADING, parts + [shares_table(analysis)] * bool(analysis.shares))
