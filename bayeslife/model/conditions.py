"""The keys of ``at``: a misspelt one must not pass for a column that the model does not need."""

from __future__ import annotations

import difflib
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from bayeslife.errors import DataError, suggestion
from bayeslife.spelling import option

# Stricter than difflib's usual 0.6, since an unrelated key is allowed and must not be refused.
_ALIKE = 0.8


def keys_of(at: Any) -> list[str]:
    """Of a mapping, a table or a list of mappings; none for anything else."""
    if isinstance(at, list | tuple):
        return list(dict.fromkeys(key for row in at for key in keys_of(row)))
    keys = at.columns if hasattr(at, "columns") else at.keys() if hasattr(at, "keys") else ()
    return [str(key) for key in keys]


def refuse_misspelt(
    at: Any, used: Collection[str], in_data: Collection[Any], optional: Collection[str] = ()
) -> None:
    """Refuse a key that the data lack, if it may have been meant for a column of the model.

    Args:
        optional: The used columns that may be left out, so that a slip would go unnoticed.
    """
    keys, is_table = keys_of(at), hasattr(at, "columns")
    absent = [name for name in used if name not in keys]
    for key in (key for key in keys if key not in used and key not in map(str, in_data)):
        # A table may well have further columns with names like those that it does give.
        rivals = {name.casefold(): name for name in (absent if is_table else used)}
        alike = difflib.get_close_matches(key.casefold(), rivals, 1, _ALIKE)
        if alike or (not is_table and any(name in absent for name in optional)):
            hint = f"Did you mean {rivals[alike[0]]!r}?" if alike else suggestion(key, used)
            raise DataError(f"{option('at')} has {key!r}, which is not a covariate. {hint}")


def settings_of(at: Any, used: Collection[str]) -> tuple[list[Mapping[str, Any]], tuple[int, ...]]:
    """Each row of an ``at`` that sets only some columns, and their shape: () for a single one."""
    import pandas as pd

    for key in (key for key in keys_of(at) if key not in used):
        hint = suggestion(key, used)
        raise DataError(f"{option('at')} has {key!r}, which the model does not use. {hint}")
    if at is None or (hasattr(at, "keys") and not any(np.ndim(at[key]) for key in at.keys())):  # noqa: SIM118
        return [dict(at if at is not None else {})], ()
    rows = pd.DataFrame(at.to_pandas() if hasattr(at, "to_pandas") else at).to_dict("records")
    return rows, (len(rows),)
