"""Turn columns of numbers into valid intervals, or say which row is wrong and why.

Valid data cost a few reductions; the offending row is looked for only after one has failed.
"""

from __future__ import annotations

import reprlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bayeslife.errors import DataError

Place = Callable[[int], str]
"""Names the row with a given index as its owner would look it up, such as "line 12"."""

DEFAULTS = {"entry": 0.0, "weight": 1.0}


class Rows(NamedTuple):
    """The four read-only arrays of a sample."""

    lower: np.ndarray
    upper: np.ndarray
    entry: np.ndarray
    weight: np.ndarray


def by_position(index: int) -> str:
    return f"row {index + 1} (index {index})"


def frozen(array: Any) -> np.ndarray:
    """The array, made read-only; those of JAX are so already."""
    if isinstance(array, np.ndarray):
        array.setflags(write=False)
    return array


def constant(value: float, size: int) -> np.ndarray:
    """One number seen ``size`` times, read-only; ``np.broadcast_to`` without its overhead."""
    return np.ndarray((size,), np.float64, np.float64(value).tobytes(), strides=(0,))


def is_constant(array: np.ndarray) -> bool:
    """Whether ``constant`` made it."""
    return array.strides == (0,)


def refuse_first(bad: np.ndarray, place: Place, problem: Callable[[int], str]) -> None:
    """Raise for the first marked row, if there is one."""
    if bad.any():
        index, others = int(bad.argmax()), int(np.count_nonzero(bad)) - 1
        more = f" The same goes for {others:,} more row{'s' * (others > 1)}." if others else ""
        raise DataError(f"In {place(index)}, {problem(index)}{more}")


def from_times(time: Any, event: Any, entry: Any, weight: Any, place: Place = by_position) -> Rows:
    """Rows from times of failure (event 1) and of suspension (event 0)."""
    lower = upper = non_negative(time, "time", None, place)
    if event is not None:
        failed = flags(event, len(lower), place)
        if not failed.all():
            # Division by the flag gives t or inf without the unpredictable branch of np.where.
            with np.errstate(divide="ignore", invalid="ignore"):
                upper = lower / failed
            if lower.min() == 0:
                upper[~failed] = np.inf
    entries = _optional(entry, "entry", len(lower), place)
    if entry is not None:
        _refuse_late_entry(entries, lower, place)
    weights = _optional(weight, "weight", len(lower), place)
    return Rows(lower, frozen(upper), entries, weights)


def from_bounds(
    lower: Any, upper: Any, entry: Any, weight: Any, place: Place = by_position
) -> Rows:
    """Rows from intervals (lower, upper], where a missing upper end means still running."""
    low = non_negative(lower, "lower", None, place)
    high = floats(upper, "upper", len(low), place)
    high[np.isnan(high)] = np.inf
    refuse_first(high < low, place, lambda i: f"upper {high[i]:.15g} is below lower {low[i]:.15g}.")
    entries = _optional(entry, "entry", len(low), place)
    if entry is not None:
        _refuse_late_entry(entries, np.where(high == np.inf, low, high), place)
        refuse_first(
            (entries == high) & (low < high),
            place,
            lambda i: (
                f"the unit is alive at entry {entries[i]:.15g} but has failed by that same time; "
                "the entry must come before the upper end."
            ),
        )
        low = frozen(np.maximum(low, entries))
    return Rows(low, frozen(high), entries, _optional(weight, "weight", len(low), place))


def _refuse_late_entry(entry: np.ndarray, exits: np.ndarray, place: Place) -> None:
    refuse_first(
        entry > exits,
        place,
        lambda i: (
            f"entry {entry[i]:.15g} is after the exit at {exits[i]:.15g}; "
            "both are ages, counted from the start of life."
        ),
    )


def _optional(values: Any, name: str, size: int, place: Place) -> np.ndarray:
    return (
        constant(DEFAULTS[name], size)
        if values is None
        else non_negative(values, name, size, place)
    )


def non_negative(
    values: Any, name: str, size: int | None, place: Place = by_position
) -> np.ndarray:
    """A read-only copy of numbers that are finite and at least 0."""
    array = floats(values, name, size, place)
    least = array.min()
    if not (least >= 0 and array.max() < np.inf):
        remedy = _REMEDIES.get(name, "fill it in or remove the row.")
        refuse_first(np.isnan(array), place, lambda i: f"{name} is missing (NaN); {remedy}")
        refuse_first(array < 0, place, lambda i: f"{name} is negative: {array[i]:.15g}.")
        refuse_first(array == np.inf, place, lambda i: f"{name} is inf, and must be finite.")
    if least == 0:
        np.abs(array, out=array)  # -0.0 would flip the sign of a later division
    return frozen(array)


_REMEDIES = {
    "lower": "write 0 for a unit that failed at some time before the upper end.",
    "entry": "write 0 for a unit that was watched from new.",
}


def flags(event: Any, size: int, place: Place = by_position) -> np.ndarray:
    """True for each failure."""
    codes = vector(event, "event", size)
    if codes.dtype.kind == "b":
        return codes
    if codes.dtype.kind not in "iuf":
        codes = floats(codes, "event", size, place)
    failed = codes == 1
    refuse_first(
        ~failed & (codes != 0),
        place,
        lambda i: f"event is {codes[i]:.15g}; use 1 for a failure and 0 for a unit still running.",
    )
    return failed


def vector(values: Any, name: str, size: int | None) -> np.ndarray:
    """``values`` as one dimension of the right length; it may be the caller's own memory."""
    if isinstance(getattr(values, "mask", None), np.ndarray):  # a masked array
        values = np.where(values.mask, None, values.data)  # type: ignore[call-overload]
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise DataError(f"{name} must hold one number a row, not nested lists.") from error
    if array.ndim == 0 and size is not None:
        return np.broadcast_to(array, size)
    if array.ndim == 0:
        raise DataError(
            f"{name} must be a list or one-dimensional array; got {reprlib.repr(values)}."
        )
    require_rows(array, name, size)
    return array


def require_rows(array: Any, name: str, size: int | None) -> None:
    """Refuse an array, traced or not, that does not hold one value for each row."""
    if array.ndim != 1:
        raise DataError(f"{name} must be a list or one-dimensional array; got shape {array.shape}.")
    if size is not None and len(array) != size:
        raise DataError(f"{name} has {len(array):,} values, but there are {size:,} rows.")
    if not len(array):
        raise DataError("There are no rows: at least one lifetime is needed.")


def floats(values: Any, name: str, size: int | None, place: Place = by_position) -> np.ndarray:
    """A private float64 copy, with NaN for what is missing."""
    array = vector(values, name, size)
    if array.dtype.kind in "iuf":
        return array.astype(np.float64)
    if array.dtype.kind not in "OUST":
        raise DataError(
            f"{name} must be real numbers, not {array.dtype}. "
            "Express dates and durations as numbers, in the unit that you want results in."
        )
    numbers = np.empty(len(array))
    for index, value in enumerate(array.tolist()):
        try:
            numbers[index] = np.nan if value is None or repr(value) == "<NA>" else float(value)
        except (TypeError, ValueError, OverflowError):
            shown = reprlib.repr(value)
            raise DataError(f"In {place(index)}, {name} is not a number: {shown}.") from None
    return numbers
