"""The life table of an analysis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from bayeslife.presentation.labels import with_unit
from bayeslife.presentation.table import Column, Table
from bayeslife.presentation.tables.estimates import estimates_table, in_brackets
from bayeslife.presentation.text import percent
from bayeslife.results import EnvelopeEstimate

if TYPE_CHECKING:
    from bayeslife.analysis.asked import Asked
    from bayeslife.analysis.conditions import Condition
    from bayeslife.analysis.lives import Life

_SHARES = ("survival", "incidence")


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


def life_cells(lives: Sequence[Life], unit: str, side: str) -> dict[str, str]:
    """Each figure with its interval in brackets, under its heading."""
    return {
        with_unit(life.label, unit * (life.quantity not in _SHARES)): in_brackets(
            life.estimate, side, life.reached
        )
        for life in lives
    }


def about_brackets(asked: Asked) -> str:
    """The note under a table of such cells."""
    kind = "intervals" if asked.side == "both" else "one-sided bounds"
    return f"In brackets are {percent(asked.level)} {kind}."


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
