"""The life table of an analysis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from bayeslife.presentation.table import Column, Table
from bayeslife.presentation.tables.estimates import estimates_table
from bayeslife.results import EnvelopeEstimate

if TYPE_CHECKING:
    from bayeslife.analysis.conditions import Condition
    from bayeslife.analysis.lives import Life


def life_table(lives: Sequence[Life], title: str = "", versus: Condition | None = None) -> Table:
    """Every figure as a number, for programs; a bound is also put in words under it."""
    table = estimates_table({life.label: life.estimate for life in lives}, title)
    if versus and any(life.quantity == "restricted_mean_difference" for life in lives):
        note = f"A difference is this restricted mean less that at {versus.label}."
        table = replace(table, notes=[*table.notes, note])
    if not any(isinstance(life.estimate, EnvelopeEstimate) for life in lives):
        return table
    rows = [{**row, "reached": life.reached} for row, life in zip(table.rows, lives, strict=True)]
    return replace(table, columns=[*table.columns, Column("reached", "Reached")], rows=rows)


def for_reading(table: Table, lives: Sequence[Life]) -> Table:
    """The same for people: no estimate of what the data only bound, and ends with their family."""
    if not any(column.key == "reached" for column in table.columns):
        return table
    rows = [_readable(dict(row), life) for row, life in zip(table.rows, lives, strict=True)]
    columns = [c for c in table.columns if c.key in ("quantity", "estimate", "lower", "upper")]
    if len({name for row in rows for name in row["setters"]}) > 1:
        columns.append(Column("set_by", "Ends set by"))
    return replace(table, columns=columns, rows=rows, notes=table.notes[1:])


def _readable(row: dict[str, Any], life: Life) -> dict[str, Any]:
    if not life.reached:
        row["estimate"] = "not reached"
    names = [row[key] for key in ("lower_family", "upper_family") if row[key]]
    setters = list(dict.fromkeys(names))
    return row | {"setters": setters, "set_by": ", ".join(setters)}
