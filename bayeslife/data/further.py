"""The columns that only some data have: causes of failure, subjects and right truncation."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayeslife.data import checks
from bayeslife.data.checks import Place, Rows, by_position, frozen, refuse_first
from bayeslife.data.tracing import is_traced

FURTHER = ("cause", "subject", "cutoff")
Further = Mapping[str, Any]
"""Those of the ``FURTHER`` columns that the data have."""


def further_columns(
    rows: Rows,
    cause: Any = None,
    subject: Any = None,
    cutoff: Any = None,
    place: Place = by_position,
) -> dict[str, Any]:
    """Private, read-only copies that agree with the rows. Pass them to ``unchecked``."""
    size, found = len(rows.lower), {}
    traced = is_traced(rows.lower, rows.upper)
    if cause is not None:
        labels = _labels(cause, "cause", size)
        found["cause"] = labels if traced else _causes(labels, rows.upper < np.inf, place)
    if subject is not None:
        found["subject"] = _subjects(_labels(subject, "subject", size), place)
    if is_traced(cutoff):
        from bayeslife.data.traced_rows import traced_column

        found["cutoff"] = traced_column(cutoff, "cutoff", size)
    elif cutoff is not None:
        ages = checks.floats(cutoff, "cutoff", size, place)
        ages[np.isnan(ages)] = np.inf
        if not traced:
            _check_cutoff(ages, rows, place)
        found["cutoff"] = ages
    return {name: frozen(column) for name, column in found.items()}


def _labels(values: Any, name: str, size: int) -> np.ndarray:
    # As objects, since NumPy would turn a missing value among texts into the text "nan".
    plain = values if hasattr(values, "dtype") else np.array(values, object)
    return checks.vector(plain, name, size).copy()


def _is_blank(labels: np.ndarray) -> np.ndarray:
    import pandas as pd

    blank = pd.isna(labels)
    if labels.dtype.kind in "OUT":
        blank[~blank] = labels[~blank] == ""
    return blank


def _causes(labels: np.ndarray, failed: np.ndarray, place: Place) -> np.ndarray:
    import pandas as pd

    labels, blank = labels.astype(object), _is_blank(labels)
    refuse_first(
        failed & blank,
        place,
        lambda _: "a failure has no cause; give it one, such as 'unknown', or mark a suspension.",
    )
    # A label that no failure has, such as "none" or 0, only says that the unit did not fail.
    refuse_first(
        ~failed & ~blank & pd.Series(labels).isin(pd.unique(labels[failed])).to_numpy(),
        place,
        lambda i: (
            f"the unit is still running, but has the cause {labels[i]!r}; leave the cause of a "
            "suspension empty, or mark a failure."
        ),
    )
    labels[~failed] = None
    return labels


def _subjects(ids: np.ndarray, place: Place) -> np.ndarray:
    import pandas as pd

    refuse_first(_is_blank(ids), place, lambda _: "the subject is missing; give every row an id.")
    plain = pd.Series(ids).infer_objects() if ids.dtype == object else ids
    return np.array(plain) if plain.dtype.kind in "iuf" else ids.astype(object)


def _check_cutoff(cutoff: np.ndarray, rows: Rows, place: Place) -> None:
    running = rows.upper == np.inf
    seen = np.where(running, rows.lower, rows.upper)
    refuse_first(
        cutoff < seen,
        place,
        lambda i: (
            f"the cutoff {cutoff[i]:.15g} is below the time {seen[i]:.15g}. A cutoff is the "
            "greatest age at which the failure would have come to be recorded."
        ),
    )
    refuse_first(
        (running & (cutoff == seen)) | (cutoff <= rows.entry),
        place,
        lambda i: (
            f"the unit is alive at its cutoff {cutoff[i]:.15g}, by which age it must have failed "
            "to be recorded. Leave the cutoff empty for a unit that is known of in any case."
        ),
    )
