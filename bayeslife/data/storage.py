"""How a column is stored, which must not change a result: its labels, and its type of number."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from decimal import Decimal
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from bayeslife.data.tracing import is_traced
from bayeslife.errors import DataError, FitWarning

if TYPE_CHECKING:
    import pandas as pd

# So many values tell, at little cost, that a column is not of short decimals.
_FIRST_LOOK = 32
_BY_POSITION = "To pair the rows by position, pass arrays, as from .to_numpy()."


def aligned(**columns: Any) -> dict[str, Any]:
    """The columns, with every pandas object in the order of the first one's labels."""
    first: list[Any] = []

    def placed(name: str, column: Any) -> Any:
        if isinstance(column, Mapping):
            labelled = any(hasattr(one, "iloc") for one in column.values())
            return (
                {k: placed(f"covariate {k!r}", v) for k, v in column.items()}
                if labelled
                else column
            )
        if not hasattr(column, "iloc"):
            return column
        first.extend(() if first else (name, column.index))
        return _in_order(name, column, *first)

    return {name: placed(name, column) for name, column in columns.items()}


def _in_order(name: str, column: Any, lead: str, labels: pd.Index) -> Any:
    own = column.index
    if len(own) != len(labels) or own.equals(labels):
        return column
    if own.is_unique and labels.is_unique and own.isin(labels).all():
        doubt = f"{name} has the index labels of {lead} in another order, and was matched by label."
        warnings.warn(f"{doubt} {_BY_POSITION}", FitWarning, stacklevel=5)
        return column.reindex(labels)
    if not any(index.tolist() == list(range(len(index))) for index in (own, labels)):
        raise DataError(
            f"The index labels of {name} are not those of {lead}, so their rows may belong to "
            f"different units. Take both from one frame. {_BY_POSITION}"
        )
    # One side only numbers its rows, as after reset_index, and so has no labels to disagree with.
    doubt = f"Only one of {lead} and {name} has index labels, so they were paired by position."
    warnings.warn(f"{doubt} Pass arrays, as from .to_numpy(), to say so.", FitWarning, stacklevel=5)
    return column


def as_decimals(*columns: Any) -> tuple[Any, ...]:
    """Narrow floats as the short decimals that they stand for, if all of them are such.

    A float32 0.1 is 0.10000000149, and would miss an age or a level of 0.1. The columns are
    decided together, so that values which are equal stay equal.
    """
    narrow = {i: x for i, x in enumerate(map(_narrow, columns)) if x is not None}
    if not narrow or is_traced(*columns):
        return columns
    for looked_at in (slice(_FIRST_LOOK), slice(None)):
        short = {i: _shortened(x[looked_at]) for i, x in narrow.items()}
        for i, x in narrow.items():
            if not np.array_equal(short[i].astype(x.dtype), x[looked_at], equal_nan=True):
                return columns
    return tuple(short.get(i, x) for i, x in enumerate(columns))


def _narrow(column: Any) -> np.ndarray | None:
    """The values of a concrete column of floats that have fewer than 64 bits."""
    dtype = getattr(column, "dtype", None)
    stored = getattr(dtype, "numpy_dtype", dtype)
    if stored not in (np.float16, np.float32) or column.ndim != 1 or is_traced(column):
        return None
    if isinstance(column, np.ma.MaskedArray):
        return column.filled(np.nan)
    return np.asarray(column) if stored is dtype else column.to_numpy(stored, na_value=np.nan)


@np.errstate(all="ignore")
def _shortened(values: np.ndarray) -> np.ndarray:
    """To the digits that their type always keeps. Whole numbers are exact as they are."""
    wide = values.astype(np.float64)
    unit = 10 ** (np.finfo(values.dtype).precision - 1 - np.floor(np.log10(np.abs(wide))))
    return np.where(wide == np.floor(wide), wide, np.round(wide * unit) / unit)


def widened(column: pd.Series) -> pd.Series:
    """A covariate with its numbers as int64 or float64, in which no formula overflows."""
    import pandas as pd

    dtype = column.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        levels = column.cat.categories.to_series()
        wide = widened(levels)
        return column if wide is levels else column.cat.rename_categories(pd.Index(wide))
    if dtype.kind == "O" and not isinstance(dtype, pd.StringDtype):
        return _numbers_among_objects(column)
    if dtype.kind not in "iuf" or dtype in (np.int64, np.float64):
        return column
    if dtype.kind != "f" and not (column.astype(float) >= 2.0**63).any():
        return column.astype("Int64" if column.hasnans else np.int64)
    (values,) = as_decimals(column)
    return pd.Series(values, column.index).astype(np.float64)


def _numbers_among_objects(column: pd.Series) -> pd.Series:
    """Objects that are all numbers, such as a database's ``Decimal``, as numbers."""
    import pandas as pd

    def is_number(value: Any) -> bool:
        return isinstance(value, Real | Decimal) and not isinstance(value, bool)

    if isinstance(column.iloc[0] if len(column) else "", str):
        return column
    known = column.dropna().tolist()
    if not known or not all(map(is_number, known)):
        return column
    if all(type(value) is int for value in known):
        return column.infer_objects()
    values = [
        np.nan if pd.isna(x) else float(str(x) if isinstance(x, np.floating) else x) for x in column
    ]
    return pd.Series(values, column.index, np.float64)
