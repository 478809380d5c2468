"""Tables of forecasts and plans."""

from __future__ import annotations

from typing import Any

from bayeslife.presentation.labels import per
from bayeslife.presentation.records import frame_rows
from bayeslife.presentation.table import Column, Table
from bayeslife.presentation.tables.estimates import estimates_table
from bayeslife.presentation.text import percent


def _decision(result: Any, title: str, columns: list[Column], note: str = "") -> Table:
    notes = [getattr(result, "message", ""), note, result.note, _about_unit(result)]
    return Table(columns, frame_rows(result.table), title, notes)


def _about_unit(result: Any) -> str:
    return f"Ages and times are in {result.time_unit}." * bool(result.time_unit)


def _ends(prefix: str = "", side: str = "both", **look: Any) -> list[Column]:
    ends = ("lower", "upper") if side == "both" else (side,)
    return [Column(f"{prefix}{end}", end.capitalize(), **look) for end in ends]


def remaining_table(result: Any) -> Table:
    columns = [Column("row", "Row"), Column("age", "Age"), Column("units", "Units", 0)]
    columns += [Column("median", "Median"), *_ends()]
    note = f"Each unit's further life has a {percent(result.level)} prediction interval."
    if result.mission is not None:
        columns += [Column("survival", "Survival", digits=3), *_ends("survival_", digits=3)]
        note += f" Survival is its chance of lasting {result.mission:g} more."
    return _decision(result, "Remaining life", columns, note)


def forecast_table(result: Any) -> Table:
    side, level = result.side, percent(result.level)
    columns = [Column("start", "From"), Column("end", "To")]
    columns += [Column("expected", "Expected", digits=4), *_ends("", side, decimals=0)]
    columns += [
        Column("cumulative", "Since now", digits=4),
        *_ends("cumulative_", side, decimals=0),
    ]
    note = f"Lower and upper are {level} prediction limits of the count."
    if side != "both":
        note = f"{side.capitalize()} is a one-sided {level} prediction limit of the count."
    return _decision(result, f"Failures among {result.units:,} running units", columns, note)


def replacement_table(result: Any) -> Table:
    columns = [Column("quantity", "Quantity"), Column("estimate", "Estimate"), *_ends()]
    rate = per(result.time_unit) or "per unit of time"
    note = f"Intervals are at {percent(result.level)}. A cost rate is {rate}."
    return _decision(result, "Replacement before failure", columns, note)


def cost_curve_table(result: Any) -> Table:
    """A replacement's cost rate against the age."""
    columns = [Column(str(key)) for key in result.curve.columns]
    return Table(columns, frame_rows(result.curve), notes=[_about_unit(result)])


def plan_table(result: Any) -> Table:
    columns = [
        Column("units", "Units"),
        Column("duration", "Duration"),
        Column("failures", "Failures allowed"),
        Column("confidence", "Confidence", digits=3),
        Column("probability_of_passing", "Chance of passing", digits=3),
    ]
    return _decision(result, "Demonstration test", columns)


def weibayes_table(result: Any) -> Table:
    bounds = {"scale": result.scale, "B10 life": result.quantile(0.1), "Mean life": result.mean()}
    return estimates_table(
        bounds, f"Lower bounds for a Weibull shape β of {result.concentration:g}"
    )
