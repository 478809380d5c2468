"""The plots of an analysis of groups, for the command and the report."""

from __future__ import annotations

from typing import Any

from bayeslife.analysis.groups import GroupAnalysis
from bayeslife.presentation.plots.regions import has_contour

# There are no more colours.
_MOST_DRAWN = 8
# More bands would hide one another.
_MOST_BANDS = 3
_WITH_BANDS = ("survival", "probability", "cdf", "hazard")


def drawn(analysis: GroupAnalysis) -> list[int]:
    """The groups to draw: all, or else the shortest-lived and the longest-lived.

    Those without a fit come last, so that a group has one colour in every plot.
    """
    groups = analysis.groups
    places = list(range(len(groups)))
    if len(places) > _MOST_DRAWN:
        ranked = [place for place in analysis.by_life if groups[place].fit] or places
        places = sorted({*ranked[: _MOST_DRAWN // 2], *ranked[-_MOST_DRAWN // 2 :]})
    return sorted(places, key=lambda p: (not has_contour(groups[p].fit), not groups[p].fit))


def about_drawn(analysis: GroupAnalysis) -> str:
    """Which groups are left out, if any are."""
    shown, count = len(drawn(analysis)), len(analysis.groups)
    return f"Plots show the {shown} most extreme of the {count} groups." * (shown < count)


def arguments(analysis: GroupAnalysis, kind: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """The source and the options of a kind of plot."""
    groups, level = [analysis.groups[place] for place in drawn(analysis)], analysis.asked.level
    fits = {group.label: group.fit for group in groups if group.fit}
    few = len(groups) <= _MOST_BANDS
    if kind == "km":
        return {group.label: group.data for group in groups}, {"level": level, "band": few}
    if kind == "contour":
        return {name: fit for name, fit in fits.items() if has_contour(fit)}, {"level": level}
    source = {group.label: group.fit or group.data for group in groups}
    if kind not in _WITH_BANDS or not fits:
        return source, {}
    sparsest = min(fits.values(), key=lambda fit: fit.data.failures)
    return source, analysis.options(sparsest) | {"band": few}
