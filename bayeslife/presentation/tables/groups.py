"""Tables of groups side by side, and of the levels of an accelerated test."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from bayeslife.presentation.labels import meaning, named, with_unit
from bayeslife.presentation.table import Column, Table
from bayeslife.presentation.tables.estimates import in_brackets
from bayeslife.presentation.tables.lives import about_brackets, life_cells
from bayeslife.presentation.text import percent
from bayeslife.results import Estimate

if TYPE_CHECKING:
    from bayeslife.analysis.accelerated import AcceleratedTest
    from bayeslife.analysis.groups import Group, GroupAnalysis

# More groups than this get a row each, and not a column.
_MOST_COLUMNS = 3
_QUESTIONS = {
    "overall": "Differ at all",
    "shape": "Differ in shape",
    "life": "Differ in life, given one shape",
}
_ENDS = {"estimate": "value", "lower": "lower", "upper": "upper"}


def _ends(found: Estimate) -> dict[str, float]:
    return {key: getattr(found, field) for key, field in _ENDS.items()}


def _interval_columns(level: float, estimate: str = "Estimate") -> list[Column]:
    labels = (estimate, f"Lower {percent(level)}", f"Upper {percent(level)}")
    return [Column(key, label, digits=3) for key, label in zip(_ENDS, labels, strict=True)]


def _counts(data: Any) -> dict[str, Any]:
    return {"units": data.units, "failures": data.failures}


def _figures(analysis: GroupAnalysis, group: Group) -> dict[str, str]:
    """A group's cells, under their headings."""
    family, unit, side = analysis.chosen.family, analysis.data.unit, analysis.asked.side
    cells = {key.capitalize(): f"{count:,.10g}" for key, count in _counts(group.data).items()}
    cells |= {
        named(family, name, unit): in_brackets(x, side) for name, x in group.parameters.items()
    }
    return cells | life_cells(group.lives, unit, side)


def groups_table(analysis: GroupAnalysis) -> Table:
    """For people: counts, parameters and lives by group, each figure with its interval."""
    groups, by, asked = analysis.groups, ", ".join(analysis.by), analysis.asked
    figures = [_figures(analysis, group) for group in groups]
    headings = sorted(figures, key=len)[-1]
    borrowed = [place for place, group in enumerate(groups) if group.lives and not group.fit]
    fixed = [f"{name} = {value:g}" for name, value in analysis.chosen.fixed.items()]
    notes = [
        about_brackets(asked),
        f"Fixed in every group: {', '.join(fixed)}." * bool(fixed),
        "* Too few failures for its own fit, so its lives rest on a joint one." * bool(borrowed),
    ]
    title = f"{analysis.family}, by {by}"
    if len(groups) > _MOST_COLUMNS:
        rows = [{"": group.label} | own for group, own in zip(groups, figures, strict=True)]
        spare = ("B1 life", "B5 life", "Mean life")
        columns = [Column(key, optional=key.startswith(spare), whole=True) for key in headings]
        return Table([Column("", by), *columns], rows, title, notes, borrowed)
    columns = [
        Column(str(p), one.label + " *" * (p in borrowed), whole=True)
        for p, one in enumerate(groups)
    ]
    rows = [
        {"": key} | {str(place): own.get(key, "-") for place, own in enumerate(figures)}
        for key in headings
    ]
    return Table([Column("", ""), *columns], rows, title, notes)


def group_figures_table(analysis: GroupAnalysis) -> Table:
    """For programs: the same as numbers, with a row for each figure of each group."""
    rows: list[dict[str, Any]] = []
    for group in analysis.groups:
        figures = group.parameters | {life.label: life.estimate for life in group.lives}
        missed = [life.label for life in group.lives if not life.reached]
        own = {"group": group.label, **_counts(group.data), "own_fit": group.fit is not None}
        rows += [
            own | {"quantity": name, **_ends(found), "reached": name not in missed}
            for name, found in figures.items()
        ] or [own]
    keys = ("group", "units", "failures", "own_fit", "quantity", *_ENDS, "reached")
    unit = analysis.data.unit
    title = f"{analysis.family}, by {', '.join(analysis.by)}" + f", in {unit}" * bool(unit)
    return Table([Column(key, key.replace("_", " ").capitalize()) for key in keys], rows, title)


def differences_table(analysis: GroupAnalysis) -> Table:
    """The likelihood-ratio tests."""
    # With no test of shape, that of the whole only repeats that of life.
    tests = analysis.tests
    tests = {"life": tests["life"]} if tests.keys() == {"overall", "life"} else tests
    rows = [{"test": name, "question": _QUESTIONS[name]} | tests[name].record() for name in tests]
    columns = [
        Column("question", "Whether the groups"),
        Column("statistic", "Statistic", 2),
        Column("df"),
        Column("correction", "Divisor", 2, optional=True),
        Column("p_value", "P-value", digits=2),
    ]
    notes = [
        f"A p-value under {1 - analysis.asked.level:.10g} shows a difference. Each allows for the "
        "number of failures by Bartlett's divisor."
    ]
    if "shape" in tests and len(analysis.chosen.own) < len(analysis.groups):
        notes.append("The test of shape leaves out the groups that have no fit of their own.")
    return Table(columns, rows, "Likelihood-ratio tests", notes)


def ratios_table(analysis: GroupAnalysis) -> Table:
    """Each group's life as a multiple of the shortest."""
    ratios = analysis.ratios
    rows = [
        {
            "group": group,
            "life": "Every B-life" if fraction is None else f"B{100 * fraction:g} life",
        }
        | _ends(found)
        for group, _, fraction, found in ratios
    ]
    columns = [Column("group", ", ".join(analysis.by)), Column("life", "Life")]
    columns += _interval_columns(analysis.asked.level, "Ratio")
    title = f"Life as a multiple of that of {ratios[0].reference!r}" if ratios else ""
    note = "Each interval is for its own pair, and does not allow for the choice of the shortest."
    return Table(columns, rows, title, [note * (len(analysis.groups) > 2)])


def constants_table(test: AcceleratedTest) -> Table:
    """The activation energy or exponent of each stress."""
    rows = [
        {"stress": stress.column, "relation": stress.relation, **_ends(found)}
        | {"constant": with_unit(stress.constant, "eV" * bool(stress.scale))}
        for stress, found in test.constants
    ]
    columns = [Column("stress", "Stress"), Column("relation", "Relation", optional=True)]
    columns += [Column("constant", "Constant"), *_interval_columns(test.options["level"])]
    return Table(columns, rows, "Life-stress relation")


def levels_table(test: AcceleratedTest) -> Table:
    """The counts, own shape and acceleration factor of each level of a test."""
    shapes, family = test.differences.shapes[:1] if test.differences else [], test.fit.family
    rows = [
        {"level": ", ".join(f"{x:g}" if isinstance(x, float) else str(x) for x in at.values())}
        | _counts(data)
        | {name: own.params[name] for name in shapes if own}
        | _ends(factor)
        for (at, data), factor, own in test.levels
    ]
    assert test.reference is not None
    columns = [
        Column("level", ", ".join(test.reference.at)),
        Column("units", "Units", optional=True),
    ]
    columns.append(Column("failures", "Failures"))
    columns += [
        Column(n, f"Own {meaning(family, n) or n}", digits=3, optional=True) for n in shapes
    ]
    columns += _interval_columns(test.options["level"], "Factor")
    notes = [
        f"A factor is the life at {test.reference.label} over the life at that level. The "
        f"intervals take the family to be {family.__name__}."
    ]
    return Table(columns, rows, "Acceleration factors", notes)
