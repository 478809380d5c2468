"""Tables of failure modes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from bayeslife.presentation.labels import named, with_unit
from bayeslife.presentation.records import frame_rows
from bayeslife.presentation.table import Column, Table
from bayeslife.presentation.tables.estimates import in_brackets
from bayeslife.presentation.tables.lives import about_brackets, life_cells
from bayeslife.presentation.text import number

if TYPE_CHECKING:
    from bayeslife.analysis.lives import Life
    from bayeslife.analysis.modes import ModeAnalysis
    from bayeslife.systems import CauseFits


def causes_table(causes: CauseFits) -> Table:
    """The parameters of each cause's fit."""
    rows, unit = frame_rows(causes.table), causes.data.unit
    families = {fit.family.__name__: fit.family for fit in causes.fits.values()}
    for row in rows:
        row |= {"known_as": named(families[row["family"]], row["parameter"], unit)}
        row |= {"cause": str(row["cause"])}
    columns = [Column("cause", "Cause"), Column("family", "Family")]
    columns += [Column("parameter", "Name", optional=True)]
    columns += [Column("known_as", "Parameter", for_people=True), Column("estimate", "Estimate")]
    columns += [Column("lower", "Lower 95%"), Column("upper", "Upper 95%")]
    method = "Wald" if hasattr(next(iter(causes.fits.values())), "loglik") else "credible"
    notes = [f"Intervals: {method}, under each family. Status: {causes.status}.", causes.message]
    return Table(columns, rows, "A law for each cause", notes)


def _cells(analysis: ModeAnalysis, lives: list[Life]) -> dict[str, str]:
    return life_cells(lives, analysis.data.unit, analysis.asked.side)


def _table(
    analysis: ModeAnalysis, rows: list[dict[str, Any]], title: str, *notes: str, spare: Any = ()
) -> Table:
    """For people. The columns whose headings begin with one of ``spare`` may be left out."""
    first, *others = dict.fromkeys(key for row in rows for key in row)
    columns = [Column(key, optional=key.startswith(spare), whole=True) for key in others]
    brackets = about_brackets(analysis.asked)
    title += f", at {analysis.condition.label}" * bool(analysis.condition.at)
    return Table([Column(first), *columns], rows, title, [" ".join([brackets, *notes]).strip()])


def modes_table(analysis: ModeAnalysis) -> Table:
    """Each mode as if it alone acted."""
    rows = []
    for label, fit, shape, lives in analysis.modes:
        row = {"Mode": str(label), "Failures": fit.data.failures, "Family": fit.family.__name__}
        row |= {"Weibull shape β": in_brackets(shape, analysis.asked.side)} if shape else {}
        rows.append(row | _cells(analysis, lives[:1]))
    shapes = "A shape above 1 means wear-out, near 1 random failures, and below 1 early failures."
    shapes *= any(mode.shape for mode in analysis.modes)
    return _table(analysis, rows, "Each mode, if it alone acted", shapes, spare=("Family",))


def removal_table(analysis: ModeAnalysis) -> Table:
    """Life as it is, and without each mode."""
    rows = [{"Removed": "Nothing"} | _cells(analysis, analysis.lives)]
    rows += [{"Removed": str(m)} | _cells(analysis, x) for m, x in analysis.without.items()]
    return _table(analysis, rows, "Life if one mode were removed", analysis.basis)


def incidence_table(analysis: ModeAnalysis) -> Table:
    """The fitted share of all units that fail from each mode."""
    rows = [{"Mode": str(m)} | _cells(analysis, x) for m, x in analysis.incidence.items()]
    return _table(analysis, rows, "Share of the units that fail from each mode")


def shares_table(analysis: ModeAnalysis) -> Table:
    """Each mode's share of the failures so far, at a few ages."""
    shares, unit = analysis.shares, analysis.data.unit
    columns = [Column(f"{age:.17g}", f"By {number(age, digits=4)}", 2) for age in shares]
    rows = [
        {"mode": str(mode)} | {f"{age:.17g}": own[mode] for age, own in shares.items()}
        for mode in analysis.labels
    ]
    title = with_unit("Share of the failures so far, by age", unit)
    note = "From the data alone, allowing for suspensions (Aalen-Johansen)."
    return Table([Column("mode", "Mode"), *columns], rows, title, [note])


def mode_figures_table(analysis: ModeAnalysis) -> Table:
    """For programs: a row for each figure of each mode."""
    parts = [("all", "", analysis.lives)]
    parts += [("alone", mode.label, mode.lives) for mode in analysis.modes]
    parts += [("without", mode, lives) for mode, lives in analysis.without.items()]
    parts += [("from", mode, lives) for mode, lives in analysis.incidence.items()]
    rows = [
        {"case": case, "mode": str(mode), "quantity": life.label, "estimate": life.estimate.value}
        | {"lower": life.estimate.lower, "upper": life.estimate.upper, "reached": life.reached}
        for case, mode, lives in parts
        for life in lives
    ]
    title = with_unit("Failure modes", analysis.data.unit)
    return Table([Column(key, key.capitalize()) for key in rows[0]], rows, title)
