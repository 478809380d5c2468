"""The columns that a formula reads, from the fitted data or from the rows of a prediction."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayeslife.data.storage import widened
from bayeslife.errors import DataError, suggestion
from bayeslife.spelling import either, option


def fitted_columns(
    frame: pd.DataFrame | None, names: Sequence[str], absent: np.ndarray | None = None
) -> dict[str, np.ndarray]:
    """Each column as floats, whole numbers, truth values or objects, with nothing missing.

    Args:
        absent: The rows that must add no value of their own. They repeat the first other row.
    """
    known = {} if frame is None else {str(label): label for label in frame.columns}
    columns = {}
    for name in names:
        if frame is None:
            raise DataError(f"The formula names {name!r}, but the data have no covariates.")
        if name not in known:
            raise DataError(f"No covariate is called {name!r}. {suggestion(name, known)}")
        column = frame[known[name]]
        if absent is not None and absent.any():
            column = column.iloc[np.where(absent, absent.argmin(), np.arange(len(absent)))]
        without = either("choose the complete rows with data.take", "remove those rows")
        _require_complete(name, column, f"Fill it in, or {without}.")
        if column.dtype.kind in "mMc":
            raise DataError(f"The covariate {name!r} holds {column.dtype}; turn it into numbers.")
        values = column.infer_objects().to_numpy()
        columns[name] = values if values.dtype.kind in "biuf" else values.astype(object)
    return columns


def given_columns(
    at: Any, fitted: Mapping[str, np.ndarray]
) -> tuple[dict[str, np.ndarray], tuple[int, ...]]:
    """The columns of ``at`` in the types that were fitted, and its shape: () for a single row."""
    if isinstance(at, list | tuple) and all(isinstance(row, Mapping) for row in at):
        at = pd.DataFrame(at)
    if not (isinstance(at, Mapping | pd.Series) or hasattr(at, "columns")):
        raise DataError(
            f"{option('at')} takes a mapping from covariates to values, or a table; "
            f"got {type(at).__name__}."
        )
    known = {str(label): label for label in (at.columns if hasattr(at, "columns") else at.keys())}
    given = {}
    for name in fitted:
        if name not in known:
            raise DataError(f"{option('at')} gives no value for {name!r}; it has {list(known)}.")
        value = at[known[name]]
        given[name] = np.asarray(value, None if hasattr(value, "dtype") else object)
    shapes = {values.shape for values in given.values()} - {()}
    if len(shapes) > 1 or any(len(shape) > 1 or not shape[0] for shape in shapes):
        raise DataError(
            f"The columns of {option('at')} must be single values, or lists of the same length."
        )
    shape = shapes.pop() if shapes else ()
    return {
        name: _like(name, np.broadcast_to(values, shape or 1), fitted[name])
        for name, values in given.items()
    }, shape


def _like(name: str, values: np.ndarray, fitted: np.ndarray) -> np.ndarray:
    _require_complete(name, values, f"Give it a value in {option('at')}.")
    if values.dtype.kind in "fO" and values.dtype != float:
        values = widened(pd.Series(values, dtype=values.dtype)).to_numpy()
    if fitted.dtype == object:
        return values.astype(object)
    if fitted.dtype == bool:
        words = {"true": True, "false": False}
        values = np.array([words.get(str(value).lower(), value) for value in values], object)
    try:
        return values.astype(float)
    except (TypeError, ValueError) as error:
        raise DataError(f"{option('at')} must give numbers for {name!r}: {error}.") from error


def _require_complete(name: str, values: Any, remedy: str) -> None:
    if len(missing := np.flatnonzero(pd.isna(values))):
        raise DataError(f"The covariate {name!r} is missing in {rows_named(missing)}. {remedy}")


def rows_named(positions: np.ndarray) -> str:
    """Such as "row 4 and 2 more", counting from 1."""
    return f"row {positions[0] + 1}" + f" and {len(positions) - 1:,} more" * (len(positions) > 1)
