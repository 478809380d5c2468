"""The tables of each kind of result."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

from bayeslife.presentation.records import frame_rows, public_fields
from bayeslife.presentation.table import Column, Table
from bayeslife.presentation.tables import cox, decisions, modes
from bayeslife.presentation.tables.estimates import (
    effects_table,
    estimates_table,
    fit_table,
    goodness_table,
    posterior_table,
    term_table,
    without_stresses,
)
from bayeslife.presentation.tables.lives import for_reading, life_table
from bayeslife.presentation.tables.rankings import (
    estimators_table,
    in_brief,
    loo_table,
    objectives_table,
    ranking_table,
    study_table,
)
from bayeslife.results import Estimate

__all__ = [
    "effects_table",
    "estimates_table",
    "fit_table",
    "for_reading",
    "goodness_table",
    "in_brief",
    "life_table",
    "objectives_table",
    "posterior_table",
    "ranking_table",
    "tabulate",
    "term_table",
    "without_stresses",
]


def tabulate(result: Any, *, title: str | None = None) -> Table:
    """Any result, pandas frame or mapping as a table to print or export.

    >>> print(tabulate({"B10": 41.25, "units": 30}).to_csv(), end="")
    quantity,value
    B10,41.25
    units,30
    """
    table = _BUILDERS.get(type(result).__name__, _any_table)(result)
    return table if title is None else dataclasses.replace(table, title=title)


def _any_table(result: Any) -> Table:
    if isinstance(result, Mapping):
        if result and all(isinstance(value, Estimate) for value in result.values()):
            return estimates_table(result)
        rows = [{"quantity": name, "value": value} for name, value in result.items()]
        return Table([Column("quantity", "Quantity"), Column("value", "Value")], rows)
    notes = [getattr(result, name, "") for name in ("message", "note")]
    if hasattr(type(result), "table") or "table" in getattr(result, "__dict__", ()):
        return dataclasses.replace(tabulate(result.table), notes=notes)
    if dataclasses.is_dataclass(result):
        fields = {k: v for k, v in public_fields(result).items() if k not in ("message", "note")}
        return dataclasses.replace(_any_table(fields), notes=notes)
    raise TypeError(f"Expected a result, a pandas frame or a mapping; got {type(result).__name__}.")


def _frame_table(frame: Any) -> Table:
    rows = frame_rows(frame)
    return Table([Column(str(key)) for key in (rows[0] if rows else frame.columns)], rows)


# By the class's name, so that showing one kind of result imports no other.
_BUILDERS: dict[str, Callable[[Any], Table]] = {
    "Table": lambda table: table,
    "DataFrame": _frame_table,
    "Estimate": lambda found: estimates_table({"value": found}),
    "EnvelopeEstimate": lambda found: estimates_table({"value": found}),
    "LifeData": lambda data: tabulate(data.describe(), title=data.summary),
    "Fit": fit_table,
    "CoxFit": cox.cox_table,
    "LogRankTest": cox.logrank_table,
    "CumulativeIncidence": cox.incidence_table,
    "CauseFits": modes.causes_table,
    "GoodnessOfFit": goodness_table,
    "Comparison": ranking_table,
    "Posterior": posterior_table,
    "Study": study_table,
    "BayesianComparison": loo_table,
    "EstimatorComparison": estimators_table,
    "RemainingLife": decisions.remaining_table,
    "FailureForecast": decisions.forecast_table,
    "Replacement": decisions.replacement_table,
    "DemonstrationPlan": decisions.plan_table,
    "Weibayes": decisions.weibayes_table,
}
