"""The page that compares groups."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from bayeslife.analysis.group_findings import about_family, group_cautions, verdict
from bayeslife.analysis.groups import GroupAnalysis
from bayeslife.presentation import group_plots, plots
from bayeslife.presentation.reporting import sections, words
from bayeslife.presentation.reporting.sections import Section
from bayeslife.presentation.table import Column, Table
from bayeslife.presentation.tables.groups import differences_table, groups_table, ratios_table
from bayeslife.presentation.text import percent

# With more groups, the table says the same in less room.
_MOST_HEADLINES = 3


def page(analysis: GroupAnalysis) -> dict[str, Any]:
    """The parts of the page that depend on the analysis."""
    groups, by = analysis.groups, ", ".join(analysis.by)
    shown = [group for group in groups if group.lives and len(groups) <= _MOST_HEADLINES]
    return {
        "findings": verdict(analysis),
        "headlines": [(f"{by} = {one.label}", words.headlines_of(one.lives)) for one in shown],
        "cautions": group_cautions(analysis),
        "sections": [
            _side_by_side(analysis),
            _plots(analysis),
            *_tests(analysis),
            *_families(analysis),
            sections.what_was_read(analysis.data, analysis.by),
        ],
    }


def _side_by_side(analysis: GroupAnalysis) -> Section:
    table = groups_table(analysis)
    if len(analysis.groups) > _MOST_HEADLINES:
        # With a row for each group, the page has room for few figures, and a phone for fewer.
        first, *others = (c for c in table.columns if not c.key.startswith(("B1 ", "B5 ", "Mean ")))
        others = [
            replace(c, optional=not c.key.startswith(("Units", "Fail", "B10 "))) for c in others
        ]
        table = replace(table, columns=[first, *others])
    text = "The Bx life is the age by which x% of units have failed."
    if analysis.family == "Weibull":
        text += f" {sections.WEIBULL_WORDS}"
    return Section("The groups side by side", [about_family(analysis), table, text])


def _plots(analysis: GroupAnalysis) -> Section:
    level = percent(analysis.asked.level)
    captions = {
        "probability": (
            "Probability plot",
            "Share failed, by age. Each group's dots should follow its line. Parallel lines have "
            "one shape, and a line farther right has the longer life.",
        ),
        "contour": (
            "Likelihood contours",
            f"Each outline holds the parameters that the group's data allow, with {level} "
            "confidence. Groups whose outlines lie apart differ; if they overlap, go by the test.",
        ),
        "km": (
            "Survival",
            "Share still working, from the data alone, over the number of units still at risk.",
        ),
        "hazard": ("Failure rate", "Risk to a working unit, by age. The bars are the data alone."),
    }
    pictures = []
    for kind, (title, caption) in captions.items():
        source, options = group_plots.arguments(analysis, kind)
        if options.get("band"):
            caption += f" Shading is the {level} interval."
        if kind == "km":
            kind, options = "survival", options | {"at_risk": True}
        if source:
            pictures += sections.drawn(title, caption, getattr(plots, kind), source, **options)
    return Section("Plots", [*filter(None, [group_plots.about_drawn(analysis)]), pictures])


def _tests(analysis: GroupAnalysis) -> list[Section]:
    tables = [
        table for table in (differences_table(analysis), ratios_table(analysis)) if table.rows
    ]
    return [Section("Do they differ?", tables)] if tables else []


def _families(analysis: GroupAnalysis) -> list[Section]:
    if len(analysis.deltas) < 2 or not analysis.chosen.own:
        return []
    text = (
        "Each family was fitted to every group, and its scores were added. Delta is its distance "
        "from the best: under 2 is as good, and over 10 is clearly worse."
    )
    rows = [{"family": name, "delta": delta} for name, delta in analysis.deltas.items()]
    notes = [f"{name}: {reason}" for name, reason in analysis.unranked.items()]
    table = Table([Column("family", "Family"), Column("delta", "Delta", 2)], rows, "", notes)
    return [Section("Choice of family", [text, table])]
