"""The one container of observations: every row is an interval with an entry time and a count."""

from __future__ import annotations

import importlib
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

import jax
import numpy as np

from bayeslife.data import checks
from bayeslife.data.moments import weighted_summary
from bayeslife.errors import DataError
from bayeslife.words import counted

if TYPE_CHECKING:
    import pandas as pd


class LifeData:
    """Lifetimes, of which any may be censored, truncated or counted. Immutable.

    A row says that ``weight`` units, watched from age ``entry``, failed in (lower, upper].
    An exact time has lower == upper, a suspension has upper == inf, and a left-censored row has
    lower == 0.

    >>> LifeData([120, 340, 500], event=[1, 1, 0], weight=[1, 1, 8]).summary
    '3 rows, 10 units: 2 failures, 8 suspensions'

    Args:
        time: Age at failure, or at the end of observation.
        event: 1 or True for a failure, 0 or False for a suspension. By default all failed.
        entry: Age at which each unit came under observation (left truncation).
        weight: Number of units that each row stands for.
        covariates: A frame, or a mapping from names to columns, matched to the rows by position.
    """

    lower: np.ndarray
    upper: np.ndarray
    entry: np.ndarray
    weight: np.ndarray
    covariates: pd.DataFrame | None
    source: str = ""
    cautions: tuple[str, ...] = ()
    #: The unit of time, such as "hours", where the source names it.
    unit: str = ""

    def __init__(
        self,
        time: Any,
        event: Any = None,
        entry: Any = None,
        weight: Any = None,
        covariates: Any = None,
    ) -> None:
        rows = checks.from_times(time, event, entry, weight)
        vars(self).update(rows._asdict(), covariates=_covariate_frame(covariates, len(rows.lower)))

    @classmethod
    def from_intervals(
        cls, lower: Any, upper: Any, entry: Any = None, weight: Any = None, covariates: Any = None
    ) -> LifeData:
        """Units known to have failed in (lower, upper]; a missing or infinite upper is censored.

        >>> LifeData.from_intervals([0, 10, 20], [10, 20, None], weight=[1, 4, 45]).failures
        5
        """
        rows = checks.from_bounds(lower, upper, entry, weight)
        return cls._unchecked(*rows, _covariate_frame(covariates, len(rows.lower)))

    @classmethod
    def from_frame(cls, frame: Any, **options: Any) -> LifeData:
        """Read a pandas or Polars frame, with the column options of :func:`bayeslife.read`."""
        # The readers lie above this layer, and bring pyarrow with them.
        return importlib.import_module("bayeslife.readers.reader").read_frame(frame, **options)

    @classmethod
    def _unchecked(
        cls, lower: Any, upper: Any, entry: Any, weight: Any, covariates: Any = None
    ) -> LifeData:
        """Store the arguments as they are; JAX passes tracers and placeholders through here."""
        data = object.__new__(cls)
        vars(data).update(
            lower=lower, upper=upper, entry=entry, weight=weight, covariates=covariates
        )
        return data

    def _described(self, source: str, cautions: tuple[str, ...], unit: str) -> LifeData:
        """The same rows with an account of where they came from."""
        data = self._unchecked(self.lower, self.upper, self.entry, self.weight, self.covariates)
        vars(data).update(source=source, cautions=cautions, unit=unit)
        return data

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"LifeData is immutable: build a new one to change {name!r}.")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"LifeData is immutable: {name!r} cannot be removed.")

    def __reduce__(self) -> tuple[Any, ...]:
        arrays = [
            array[:1] if _is_constant(array) else array
            for array in (self.lower, self.upper, self.entry, self.weight)
        ]
        return _unpickle, (
            arrays,
            len(self),
            self.covariates,
            self.source,
            self.cautions,
            self.unit,
        )

    def __len__(self) -> int:
        return len(self.lower)

    def __repr__(self) -> str:
        if not isinstance(self.lower, np.ndarray):
            return f"LifeData(lower={self.lower!r}, upper={self.upper!r})"
        parts = [self.summary]
        if self.entry.any():
            parts.append("with entry times")
        if self.covariates is not None:
            parts.append(f"covariates {list(self.covariates.columns)}")
        return f"<LifeData: {'; '.join(parts)}>"

    @cached_property
    def is_exact(self) -> np.ndarray:
        """Rows whose time of failure is known."""
        return _read_only(self.lower == self.upper)

    @cached_property
    def is_right_censored(self) -> np.ndarray:
        """Rows still running at ``lower``."""
        return _read_only(self.upper == np.inf)

    @cached_property
    def is_left_censored(self) -> np.ndarray:
        """Rows that failed at some time up to ``upper``."""
        return _read_only((self.lower == 0) & ~self.is_exact & ~self.is_right_censored)

    @cached_property
    def is_interval_censored(self) -> np.ndarray:
        """Rows that failed between two positive times. Each row is of one of the four kinds."""
        return _read_only((self.lower > 0) & ~self.is_exact & ~self.is_right_censored)

    @cached_property
    def units(self) -> float:
        """The sum of the weights. Like the other counts, an int when it is whole."""
        return _count(self.weight.sum())

    @cached_property
    def failures(self) -> float:
        """Units known to have failed, at an exact time or within an interval."""
        return self._units_in(~self.is_right_censored)

    @cached_property
    def suspensions(self) -> float:
        """Units still running when last seen."""
        return self._units_in(self.is_right_censored)

    def _units_in(self, rows: np.ndarray) -> float:
        if _is_constant(self.weight):
            return _count(self.weight[0] * np.count_nonzero(rows))
        return _count((self.weight * rows).sum())

    @property
    def time(self) -> np.ndarray:
        """Age at failure or suspension, for data without left- or interval-censored rows."""
        self._require_times()
        return self.lower

    @property
    def event(self) -> np.ndarray:
        """True for a failure, for data without left- or interval-censored rows."""
        self._require_times()
        return self.is_exact

    @cached_property
    def _has_times(self) -> bool:
        return bool((self.is_exact | self.is_right_censored).all())

    def _require_times(self) -> None:
        if not self._has_times:
            raise DataError(
                "These data have left- or interval-censored rows, which have no single time "
                "and event; use their lower and upper ends."
            )

    @property
    def summary(self) -> str:
        """One line with the counts of rows, units, failures and suspensions."""
        return (
            f"{counted(len(self), 'row')}, {counted(self.units, 'unit')}: "
            f"{counted(self.failures, 'failure')}, {counted(self.suspensions, 'suspension')}"
        )

    def take(self, rows: Any) -> LifeData:
        """The rows chosen by a boolean mask, a slice or positions (which may repeat)."""
        index: Any = rows if isinstance(rows, slice) else np.atleast_1d(rows)
        positions = np.arange(len(self))[index] if np.size(index) else np.empty(0, np.intp)
        if positions.ndim != 1 or not len(positions):
            raise DataError("The selection must be one-dimensional and hold at least one row.")
        lower, upper, entry, weight = (
            checks.constant(array[0], len(positions))
            if _is_constant(array)
            else checks.frozen(array[positions])
            for array in (self.lower, self.upper, self.entry, self.weight)
        )
        covariates = self.covariates
        if covariates is not None:
            covariates = covariates.iloc[positions].reset_index(drop=True)
        return self._unchecked(lower, upper, entry, weight, covariates)._described(
            self._source_then(f"Took {len(positions):,} of {counted(len(self), 'row')}."),
            self.cautions,
            self.unit,
        )

    def rounded(self, resolution: float) -> LifeData:
        """Treat each exact time t as a rounded one: the interval (t - r/2, t + r/2]."""
        if not 0 < resolution < np.inf:
            raise DataError(f"The resolution must be a positive number; got {resolution!r}.")
        half = self.is_exact * (resolution / 2)
        lower = checks.frozen(np.maximum(self.lower - half, self.entry))
        upper = checks.frozen(self.upper + half)
        return self._unchecked(lower, upper, self.entry, self.weight, self.covariates)._described(
            self._source_then(f"Exact times are taken as rounded to {resolution:g}."),
            self.cautions,
            self.unit,
        )

    def _source_then(self, step: str) -> str:
        return f"{self.source} {step}" if self.source else ""

    def to_frame(self) -> pd.DataFrame:
        """A new frame of time and event, or lower and upper; entry and weight where they matter."""
        import pandas as pd

        columns = (
            {"time": self.time, "event": self.event.astype(np.int64)}
            if self._has_times
            else {"lower": self.lower, "upper": self.upper}
        )
        # A covariate must not pass for one of these when the frame is read back.
        taken = () if self.covariates is None else self.covariates.columns
        if self.entry.any() or "entry" in taken:
            columns["entry"] = self.entry
        if (self.weight != 1).any() or "weight" in taken:
            columns["weight"] = self.weight
        frame = pd.DataFrame(columns)
        if self.covariates is None:
            return frame
        renamed = self.covariates.rename(columns={name: f"{name}_covariate" for name in columns})
        return pd.concat([frame, renamed], axis=1)

    def describe(self) -> dict[str, float]:
        """Counts of units by kind, and the range of the recorded times.

        Complete data without entry times also get ``mean``, ``standard_deviation``,
        ``lower_quartile``, ``median``, ``upper_quartile``, ``skewness`` and (excess) ``kurtosis``,
        which censoring or truncation would bias.
        """
        present = self.weight > 0
        first = np.where(self.is_left_censored, self.upper, self.lower)[present]
        figures = {
            "rows": len(self),
            "units": self.units,
            "failures": self.failures,
            "suspensions": self.suspensions,
            "exact": self._units_in(self.is_exact),
            "left_censored": self._units_in(self.is_left_censored),
            "interval_censored": self._units_in(self.is_interval_censored),
            "truncated": self._units_in(self.entry > 0),
        }
        if present.any():
            figures |= {"min": float(first.min()), "max": last_age(self)}
            if self.is_exact[present].all() and not figures["truncated"]:
                figures |= weighted_summary(first, self.weight[present])
        return figures


jax.tree_util.register_pytree_node(
    LifeData,
    lambda data: ((data.lower, data.upper, data.entry, data.weight), None),
    lambda _, columns: LifeData._unchecked(*columns),
)


def as_life_data(data: Any) -> LifeData:
    """LifeData as it is, a frame by its column names, or a sequence as times of failure."""
    if isinstance(data, LifeData):
        return data
    if hasattr(data, "columns"):
        return LifeData.from_frame(data)
    if isinstance(data, str) or hasattr(data, "__fspath__"):
        raise DataError(
            f"Expected data, but got the name {str(data)!r}: pass bayeslife.read(path) for a "
            "file, or bayeslife.load_dataset(name) for a bundled data set."
        )
    if isinstance(data, list | tuple | range) or hasattr(data, "__array__"):
        return LifeData(data)
    raise DataError(
        "Expected LifeData, a list or array of failure times, or a pandas or Polars frame; "
        f"got {type(data).__name__}."
    )


def last_age(data: LifeData) -> float:
    """The greatest age at which any unit was seen; 0 if there is none."""
    seen = np.where(data.is_right_censored, data.lower, data.upper)
    return float(seen[data.weight > 0].max(initial=0.0))


def _count(total: Any) -> float:
    return int(total) if float(total).is_integer() else float(total)


def _is_constant(array: Any) -> bool:
    return isinstance(array, np.ndarray) and array.strides == (0,)


def _read_only(mask: Any) -> np.ndarray:
    return checks.frozen(mask) if isinstance(mask, np.ndarray) else mask


def _unpickle(
    arrays: list[np.ndarray],
    size: int,
    covariates: Any,
    source: str,
    cautions: tuple[str, ...],
    unit: str = "",
) -> LifeData:
    lower, upper, entry, weight = (
        _read_only(array) if len(array) == size else checks.constant(array[0], size)
        for array in arrays
    )
    return LifeData._unchecked(lower, upper, entry, weight, covariates)._described(
        source, cautions, unit
    )


def _covariate_frame(covariates: Any, size: int) -> pd.DataFrame | None:
    if covariates is None:
        return None
    import pandas as pd

    if isinstance(covariates, pd.Series) and covariates.name is not None:
        covariates = covariates.to_frame()
    if isinstance(covariates, pd.DataFrame):
        frame = covariates.reset_index(drop=True).copy()
    elif isinstance(covariates, Mapping):
        # Bare values, because pandas would align several Series on their indexes.
        columns = {
            name: column.array if isinstance(column, pd.Series) else column
            for name, column in covariates.items()
        }
        try:
            frame = pd.DataFrame(columns, copy=True)
        except ValueError as error:
            raise DataError(f"Each covariate needs {size:,} values, one a row.") from error
    elif hasattr(covariates, "to_pandas"):
        frame = pd.DataFrame(covariates.to_pandas())
    else:
        raise DataError(
            "covariates must be a frame, or a mapping from names to columns; "
            f"got {type(covariates).__name__}."
        )
    if not len(frame.columns):
        return None
    if len(frame) != size:
        raise DataError(f"The covariates have {len(frame):,} rows, but the times have {size:,}.")
    if frame.columns.has_duplicates:
        repeated = frame.columns[frame.columns.duplicated()][0]
        raise DataError(f"Two covariates are named {repeated!r}; rename one.")
    return frame
