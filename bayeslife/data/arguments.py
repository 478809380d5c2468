"""From the arguments that a user gives ``LifeData`` to columns that have been checked."""

from __future__ import annotations

from types import ModuleType
from typing import Any

from bayeslife.data import checks, storage
from bayeslife.data.covariates import checked
from bayeslife.data.further import further_columns
from bayeslife.data.tracing import is_traced


def checked_columns(maker: str, ages: dict[str, Any], more: dict[str, Any]) -> tuple[Any, ...]:
    """The rows, covariates and further columns that the arguments stand for.

    Args:
        maker: "from_times" or "from_bounds", which takes ``ages``, the weight last.
    """
    given = storage.aligned(**ages, **more)
    timed = [name for name in given if name in ("time", "lower", "upper", "entry", "cutoff")]
    given |= zip(timed, storage.as_decimals(*map(given.get, timed)), strict=True)
    columns = [given.pop(name) for name in ages]
    rows = getattr(_row_makers(*columns), maker)(*columns[:-1], *storage.as_decimals(columns[-1]))
    return rows, checked(given.pop("covariates"), len(rows.lower)), further_columns(rows, **given)


def _row_makers(*columns: Any) -> ModuleType:
    if not is_traced(*columns):
        return checks
    from bayeslife.data import traced_rows

    return traced_rows
