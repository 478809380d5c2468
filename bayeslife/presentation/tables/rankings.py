"""Tables that set families or estimators side by side."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from bayeslife.presentation.labels import named
from bayeslife.presentation.records import frame_rows
from bayeslife.presentation.table import Column, Table
from bayeslife.presentation.tables.estimates import CRITERIA, adjustments_note

if TYPE_CHECKING:
    from bayeslife.estimation.estimator_table import EstimatorComparison
    from bayeslife.selection import Comparison
    from bayeslife.selection.cross_validation import BayesianComparison
    from bayeslife.simulation.result import Study


def ranking_table(comparison: Comparison) -> Table:
    """The families, best first, with a note on each that needs care or has no rank."""
    criterion, rows = comparison.criterion, comparison.records
    columns = [
        Column("rank", "#"),
        Column("family", "Family"),
        Column("k"),
        Column("loglik", "Log-lik", decimals=2),
        Column(criterion, CRITERIA[criterion], decimals=2),
        Column("delta", "Delta", decimals=2),
        Column("weight", "Weight", decimals=3),
        Column("status", "Status", optional=True),
        Column("ks", "KS", decimals=3, optional=True),
        Column("ad", "AD", decimals=3, optional=True),
    ]
    dependent = ", ".join(row["family"] for row in rows if row.get("unit_dependent"))
    note = f"The fit depends on the unit of time for {dependent}." if dependent else ""
    if getattr(next(iter(comparison.fits.values()), None), "robust", False):
        note += " In Delta, differences in log-likelihood are divided by the design effect."
    note = f"{adjustments_note(comparison)} {note.strip()}".strip()
    return _annotated(columns, rows, f"Families ranked by {CRITERIA[criterion]}", note)


def _annotated(columns: list[Column], rows: list[dict[str, Any]], title: str, note: str) -> Table:
    """Flag each row that has a message, and give each message once."""
    name = next(column.key for column in columns if column.key != "rank")
    flagged = [position for position, row in enumerate(rows) if row["message"]]
    alike: dict[str, list[str]] = {}
    for row in map(rows.__getitem__, flagged):
        status = "" if row["status"] == "ok" else f" ({row['status']})"
        alike.setdefault(f"{status}: {row['message']}", []).append(row[name])
    notes = [f"* {', '.join(names)}{remark}" for remark, names in alike.items()]
    return Table(columns, rows, title, [*notes, note], flagged)


def in_brief(ranking: Table) -> Table:
    """A ranking without the note on each family, and with a word in place of each one's mark."""
    kept = [c for c in ranking.columns if c.key not in ("loglik", "status") and not c.optional]
    kept = [replace(column, optional=column.key in CRITERIA) for column in kept]
    rows = [{**row, "status": row["status"] * (row["status"] != "ok")} for row in ranking.rows]
    columns = kept + [Column("status", "Status")] * any(row["status"] for row in rows)
    return Table(columns, rows, ranking.title, ranking.notes[-1:])


def loo_table(comparison: BayesianComparison) -> Table:
    columns = [
        Column("rank", "#"),
        Column("family", "Family"),
        Column("k", optional=True),
        Column("elpd", "ELPD", 2),
        Column("delta", "Delta", 2),
        Column("delta_stderr", "SE", 2),
        Column("weight", "Weight", 3),
        Column("p_loo", "p_loo", 1, optional=True),
        Column("pareto_k", "Pareto k", 2, optional=True),
        Column("status", "Status", optional=True),
    ]
    note = "A higher ELPD predicts better. SE is that of Delta; the weights are by stacking."
    note = f"{adjustments_note(comparison)} {note}".strip()
    return _annotated(columns, comparison.records, "Families ranked by leave-one-out", note)


def estimators_table(compared: EstimatorComparison) -> Table:

    first = next(iter(compared.fits.values()))
    columns = [Column("method", "Method"), *map(Column, first.estimated)]
    known = [named(first.family, name, first.data.unit) for name in first.estimated]
    note = f"Parameters: {'; '.join(known)}." * (known != list(first.estimated))
    columns += [Column("loglik", "Log-lik", 3), Column("ks", "KS", 4)]
    columns.append(Column("status", "Status", optional=True))
    return _annotated(
        columns, frame_rows(compared.table), f"{first.family.__name__}, by each method", note
    )


def objectives_table(compared: EstimatorComparison) -> Table:
    """Every objective at each method's estimate."""
    rows = [{"method": method} | values for method, values in compared.objectives.items()]
    columns = [Column("method", "Method"), *(Column(key) for key in list(rows[0])[1:])]
    note = "Higher is better for loglik and mps, and lower for the others."
    return Table(columns, rows, "Objectives at each estimate", [note])


def study_table(study: Study) -> Table:
    """Bias, mean squared error and coverage; ``study.table`` has every column."""
    from bayeslife.simulation.result import rows_of

    rows = rows_of(study)
    columns = [Column("set", "Set")] * (len(study.truths) > 1) + [
        Column("size", "Size"),
        Column("method", "Method"),
        Column("parameter", "Parameter"),
        Column("truth", "Truth", digits=4),
        Column("bias", "Bias", digits=3),
        Column("mse", "MSE", digits=3),
    ]
    columns += [Column("coverage", "Coverage", 3)] * (study.interval != "none")
    if any(row["ok"] < 1 for row in rows):
        columns.append(Column("ok", "Ok", 3, optional=True))
    columns += [
        Column(f"{k}_mcse", f"SE of {n}", digits=2, optional=True)
        for k, n in (("bias", "bias"), ("mse", "MSE"))
    ]
    title = (
        f"{study.family.__name__}: {study.replications:,} replications, censoring {study.censoring}"
    )
    names = list(dict.fromkeys(row["parameter"] for row in rows))
    known = [text for name in names if (text := named(study.family, name)) != name]
    return Table(
        columns, rows, title, [*study.notes, f"Parameters: {'; '.join(known)}." * bool(known)]
    )
