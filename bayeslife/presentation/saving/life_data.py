"""Data in a saved result: the rows, and the covariates with their types and order of levels."""

from __future__ import annotations

from decimal import Decimal
from typing import Any

import numpy as np

from bayeslife.data import FURTHER, LifeData, described
from bayeslife.errors import DataError
from bayeslife.presentation.saving.document import Fields, float_list

_SCALARS = (str, int, float, bool, type(None))


def written(data: LifeData) -> dict[str, Any]:
    """Entry times that are all 0, and weights that are all 1, are null."""
    columns = [] if data.covariates is None else list(data.covariates.items())
    further = {name: getattr(data, name) for name in FURTHER}
    return {
        "source": data.source,
        "cautions": list(data.cautions),
        "unit": data.unit,
        "lower": float_list(data.lower),
        "upper": float_list(data.upper),
        "entry": float_list(data.entry) if data.entry.any() else None,
        "weight": float_list(data.weight) if (data.weight != 1).any() else None,
        "covariates": [{"name": _scalar(name)} | _written_column(c) for name, c in columns],
    } | {name: _written_array(x) for name, x in further.items() if x is not None}


def _written_array(values: np.ndarray) -> dict[str, Any]:
    import pandas as pd

    return _written_column(pd.Series(values))


def read(fields: Fields) -> LifeData:
    lower = fields.numbers("lower")
    upper = fields.numbers("upper", len(lower))
    if np.isnan(upper).any():
        raise DataError("data.upper has a missing value.")
    entry, weight = (
        None if fields.get(name) is None else fields.numbers(name, len(lower))
        for name in ("entry", "weight")
    )
    columns = [Fields(column, "data.covariates.") for column in fields.items("covariates", dict)]
    covariates = {_name(column): _read_column(column, len(lower)) for column in columns}
    if len(covariates) < len(columns):
        raise DataError("Two covariates have the same name.")
    further = {
        name: _read_column(Fields(fields.get(name, dict), f"data.{name}."), len(lower))
        for name in FURTHER
        if name in fields.members
    }
    data = LifeData.from_intervals(lower, upper, entry, weight, covariates or None, **further)
    unit = fields.get("unit", str) if "unit" in fields.members else ""
    return described(data, fields.get("source", str), tuple(fields.items("cautions", str)), unit)


def _name(column: Fields) -> Any:
    return Fields({"name": [column.get("name")]}, column.place).items("name", *_SCALARS)[0]


def _scalar(value: Any) -> Any:
    """Other objects are kept as their text, which is how a formula names them as levels."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Decimal):
        value = float(value)
    if isinstance(value, float) and not np.isfinite(value):
        return str(value)
    return value if type(value) in _SCALARS else str(value)


def _written_column(column: Any) -> dict[str, Any]:
    import pandas as pd

    if isinstance(column.dtype, pd.CategoricalDtype):
        levels, codes = column.cat.categories, column.cat.codes.tolist()
        order = {"levels": [_scalar(x) for x in levels], "ordered": bool(column.cat.ordered)}
        return {"type": "category"} | order | {"codes": codes}
    kind = column.dtype.kind
    if kind == "f":
        return {"type": "float", "values": float_list(column.to_numpy(float, na_value=np.nan))}
    values = column.astype(object).where(column.notna(), None).tolist()
    if kind in "Mm":
        values = [None if value is None else value.isoformat() for value in values]
        return {"type": "datetime" if kind == "M" else "duration", "values": values}
    if not set(map(type, values)) <= {str, int, bool, type(None)}:
        values = [_scalar(value) for value in values]
    return {
        "type": {"b": "boolean", "i": "integer", "u": "integer"}.get(kind, "text"),
        "values": values,
    }


def _read_column(column: Fields, size: int) -> Any:
    import pandas as pd

    kind, none = column.get("type", str), type(None)
    if kind == "category":
        codes, levels = column.items("codes", int, size=size), column.items("levels", *_SCALARS)
        return pd.Categorical.from_codes(codes, levels, ordered=column.get("ordered", bool))
    if kind == "float":
        return column.numbers("values", size)
    if kind in ("integer", "boolean"):
        values = column.items("values", int if kind == "integer" else bool, none, size=size)
        nullable = "Int64" if kind == "integer" else "boolean"
        return pd.array(values, nullable) if None in values else np.array(values)
    if kind == "text":
        return pd.Series(column.items("values", *_SCALARS, size=size), dtype=object).infer_objects()
    if kind == "duration":
        return pd.to_timedelta(column.items("values", str, none, size=size))
    if kind == "datetime":
        values = column.items("values", str, none, size=size)
        zoned = any(pd.Timestamp(value).tzinfo for value in values[:100] if value)
        return pd.to_datetime(values, format="ISO8601", utc=zoned)
    raise DataError(f"A covariate has the unknown type {kind!r}.")
