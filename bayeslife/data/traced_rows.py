"""Rows from columns of which some are traced: the counterpart of ``checks`` under ``jit``.

Concrete columns are checked as ever. A traced value cannot raise, so a row that would be refused
becomes NaN, and so does its likelihood.
"""

from functools import reduce
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax.dtypes import canonicalize_dtype

from bayeslife.data import checks
from bayeslife.data.checks import Rows
from bayeslife.data.tracing import is_traced
from bayeslife.errors import DataError


def from_times(time: Any, event: Any, entry: Any, weight: Any) -> Rows:
    """Rows from times of failure (event 1) and of suspension (event 0)."""
    if not is_traced(time, event, entry):
        return _with_weight(checks.from_times(time, event, entry, None), weight)
    dtype = _common_type(time, entry, weight)
    time = _column(time, "time", None, dtype)
    entry = _column(entry, "entry", len(time), dtype)
    valid, upper = _is_non_negative(time) & _is_non_negative(entry) & (entry <= time), time
    if event is not None:
        size = len(time)
        codes = (
            traced_column(event, "event", size) if is_traced(event) else checks.flags(event, size)
        )
        valid &= (codes == 0) | (codes == 1)
        upper = jnp.where(codes == 1, time, jnp.inf)
    return _rows(valid, time, upper, entry, _column(weight, "weight", len(time), dtype))


def from_bounds(lower: Any, upper: Any, entry: Any, weight: Any) -> Rows:
    """Rows from intervals (lower, upper], where a missing upper end means still running."""
    if not is_traced(lower, upper, entry):
        return _with_weight(checks.from_bounds(lower, upper, entry, None), weight)
    dtype = _common_type(lower, upper, entry, weight)
    lower = _column(lower, "lower", None, dtype)
    upper, entry, weight = (
        _column(values, name, len(lower), dtype)
        for name, values in {"upper": upper, "entry": entry, "weight": weight}.items()
    )
    # Choosing the constant drops the derivative of an infinite end, which may be NaN.
    running = ~(upper < np.inf)
    upper = jnp.where(running, jnp.inf, upper)
    valid = _is_non_negative(lower) & _is_non_negative(entry) & (lower <= upper)
    valid &= (entry <= lower) | (~running & (entry < upper))
    # Not a maximum, which halves the derivative at a tie.
    return _rows(valid, jnp.where(lower < entry, entry, lower), upper, entry, weight)


def _with_weight(rows: Rows, weight: Any) -> Rows:
    weight = _column(weight, "weight", len(rows.lower), _common_type(weight))
    return rows._replace(weight=_or_nan(_is_non_negative(weight), weight))


def _rows(valid: Any, lower: Any, upper: Any, entry: Any, weight: Any) -> Rows:
    # A row of weight 0 is padding, and counts for nothing whatever it holds.
    counted = _is_non_negative(weight) & (valid | (weight == 0))
    return Rows(_or_nan(valid, lower), _or_nan(valid, upper), entry, _or_nan(counted, weight))


def _or_nan(valid: Any, values: Any) -> Any:
    return jnp.where(valid, values, jnp.nan)


def _is_non_negative(values: Any) -> Any:
    return (values >= 0) & (values < np.inf)


def _common_type(*columns: Any) -> Any:
    """The floating type of the arrays among the columns, and JAX's default if they have none."""
    arrays = [jnp.asarray(_filled(x)) if is_traced(x) else x for x in columns]
    types = [x.dtype for x in arrays if isinstance(x, np.ndarray | jnp.ndarray)]
    floats = [dtype for dtype in types if jnp.issubdtype(dtype, jnp.floating)]
    return canonicalize_dtype(
        reduce(jnp.promote_types, floats, np.dtype("float32")) if floats else float
    )


def _column(values: Any, name: str, size: int | None, dtype: Any) -> Any:
    if is_traced(values):
        return traced_column(values, name, size).astype(dtype)
    if values is None and size is not None and name in checks.DEFAULTS:
        return np.full(size, checks.DEFAULTS[name], dtype)
    check = checks.floats if name == "upper" else checks.non_negative
    return check(values, name, size).astype(dtype)


def traced_column(values: Any, name: str, size: int | None) -> Any:
    array = jnp.asarray(_filled(values))
    if jnp.iscomplexobj(array):
        raise DataError(f"{name} must be real numbers, not {array.dtype}.")
    if array.ndim == 0 and size is not None:
        return jnp.broadcast_to(array, (size,))
    checks.require_rows(array, name, size)
    return array


def _filled(values: Any) -> Any:
    is_list = isinstance(values, list | tuple)
    return [np.nan if x is None else x for x in values] if is_list else values
