"""``--by``: groups side by side, for ``fit`` and ``compare``."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from bayeslife.analysis.asked import Asked
from bayeslife.cli import life, sources, terminal
from bayeslife.cli.output import Output
from bayeslife.cli.reading import Reading
from bayeslife.presentation.records import estimates
from bayeslife.presentation.tables import groups as tables

if TYPE_CHECKING:
    from bayeslife.analysis.groups import Group, GroupAnalysis

_PLOTS = ("probability", "contour", *(kind for kind in life.PLOTS if kind != "probability"))


def claim(output: Output, table: list[str] | None, plot: list[str] | None) -> None:
    output.claim_tables(table, "groups", "tests", "ratios")
    output.claim_plots(plot, *_PLOTS)


def compare_groups(
    data: str,
    by: list[str],
    reading: Reading,
    output: Output,
    asked: Asked,
    model: dict[str, Any],
    interval: dict[str, Any],
) -> None:
    """Read DATA and give the whole answer. ``model`` has the keywords of ``bayeslife.compare``."""
    from bayeslife.analysis.group_findings import about_family, group_cautions, verdict
    from bayeslife.analysis.groups import GroupAnalysis

    lifetimes = sources.read_data(data, reading, output, cautions=False)
    with terminal.progress("Comparing the groups"):
        analysis = GroupAnalysis.of(lifetimes, by, replace(asked, interval=interval), **model)
        shown, found, cautions = (
            tables.groups_table(analysis),
            verdict(analysis),
            group_cautions(analysis),
        )
    output.say(shown, about_family(analysis))
    output.keep("groups", life.bounded(tables.group_figures_table(analysis), asked.side))
    tests, ratios = tables.differences_table(analysis), tables.ratios_table(analysis)
    output.keep("tests", tests)
    output.keep("ratios", ratios)
    if tests.rows:
        output.say(tests)
    if ratios.rows and len(analysis.groups) > 2:
        output.say(ratios)
    output.say(" ".join(found))
    output.record(_record(analysis) | {"verdict": " ".join(found)})
    life.show_cautions(cautions, output)
    output.plot = lambda kind, path: _plot(analysis, kind, path)
    output.finish()


def _record(analysis: GroupAnalysis) -> dict[str, Any]:
    return {
        "by": analysis.by,
        "family": analysis.family,
        "deltas": analysis.deltas,
        "plausible": analysis.plausible,
        "groups": [_group_record(group) for group in analysis.groups],
        "tests": {
            name: test.record() | {"differ": analysis.finds(name)}
            for name, test in analysis.tests.items()
        },
        "ratios": [ratio._asdict() for ratio in analysis.ratios],
    } | analysis.asked.bounds


def _group_record(group: Group) -> dict[str, Any]:
    counts = {name: getattr(group.data, name) for name in ("units", "failures", "suspensions")}
    fit = group.fit and estimates(group.fit)
    found = {"fit": fit, "intervals": group.parameters, "life": life.life_records(group.lives)}
    return {"group": group.label} | counts | found


def _plot(analysis: GroupAnalysis, kind: str, path: str) -> None:
    from bayeslife.presentation import group_plots

    source, options = group_plots.arguments(analysis, kind)
    if not source:
        raise ValueError("Contours need groups with a regular fit of two parameters each.")
    if left_out := group_plots.about_drawn(analysis):
        terminal.tell(left_out)
    life.save_kind(source, path, kind, **options)
