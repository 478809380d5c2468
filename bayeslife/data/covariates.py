"""Covariates: a pandas frame on the host, and a mapping of arrays while JAX holds them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from bayeslife.data.storage import widened
from bayeslife.data.tracing import is_traced
from bayeslife.errors import DataError, suggestion

if TYPE_CHECKING:
    import pandas as pd

_MISSING = -1
"""The code of a missing label, as in pandas."""


@dataclass(frozen=True, eq=False)
class Levels:
    """The distinct values of a column that is not numbers. JAX keys its traces by them."""

    values: pd.Index

    def __hash__(self) -> int:
        return len(self.values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Levels) and self.values.identical(other.values)


@dataclass(frozen=True, eq=False)
class Labels:
    """A column of text under ``jit``: row i holds ``levels[codes[i]]``, or nothing if that is -1.

    The codes are an array like any other, so the text follows its row through every selection.
    """

    codes: Any
    levels: pd.Index

    def __eq__(self, label: object) -> Any:
        return self.codes == (self.levels.get_loc(label) if label in self.levels else _MISSING - 1)

    def __ne__(self, label: object) -> Any:
        return ~(self == label)

    def __array__(self, *_: Any, **__: Any) -> NoReturn:
        raise DataError(
            "Under a JAX transformation a text column is no array: compare it with one value, "
            "as in column == 'a', or use column.codes and column.levels."
        )


Layout = tuple[tuple[Any, Levels | None], ...]
"""The name of each column in order, with its levels unless it holds numbers."""


class Columns(Mapping[Any, Any]):
    """Covariates by name, as arrays that JAX can trace. A column of text is ``Labels``."""

    def __init__(self, layout: Layout, arrays: Sequence[Any]) -> None:
        self.layout, self.arrays = layout, tuple(arrays)

    @classmethod
    def of(cls, covariates: pd.DataFrame | Columns | None) -> Columns:
        if isinstance(covariates, Columns):
            return covariates
        coded = {} if covariates is None else {k: _coded(v) for k, v in covariates.items()}
        layout = tuple((name, levels) for name, (levels, _) in coded.items())
        return cls(layout, [array for _, array in coded.values()])

    @classmethod
    def of_arrays(cls, columns: Mapping[str, Any]) -> Columns:
        """Of named columns that are known to be of one length."""
        if isinstance(columns, Columns):
            return columns
        return (
            _traced_columns(columns, len(next(iter(columns.values())))) if columns else cls((), ())
        )

    def decoded(self) -> dict[Any, Any]:
        """Concrete columns with their own values, in place of codes."""
        pairs = zip(self.layout, map(np.asarray, self.arrays), strict=True)
        return {name: _decoded(levels, array) for (name, levels), array in pairs}

    def __getitem__(self, name: Any) -> Any:
        for (own, levels), array in zip(self.layout, self.arrays, strict=True):
            if own == name:
                return array if levels is None else Labels(array, levels.values)
        raise KeyError(f"There is no covariate {name!r}; there are {list(self)}.")

    def __iter__(self) -> Iterator[Any]:
        return (name for name, _ in self.layout)

    def __len__(self) -> int:
        return len(self.layout)

    @property
    def columns(self) -> list[Any]:
        """The names, where a frame has them."""
        return list(self)

    def to_frame(self, size: int) -> pd.DataFrame | None:
        """The frame of concrete columns."""
        return checked(self.decoded(), size)


def _coded(column: pd.Series) -> tuple[Levels | None, np.ndarray]:
    import pandas as pd

    if isinstance(column.dtype, pd.CategoricalDtype):
        levels = pd.CategoricalIndex(column.cat.categories, dtype=column.dtype)
        return Levels(levels), column.cat.codes.to_numpy(np.int32)
    if column.dtype == object and column.infer_objects().dtype.kind in "biuf":
        column = column.infer_objects()
    if column.dtype.kind in "biuf":
        numbers = column.to_numpy(float, na_value=np.nan) if column.hasnans else column.to_numpy()
        # JAX would wrap a larger integer around to fit 32 bits, without a word.
        too_large = numbers.dtype.kind in "iu" and (numbers != numbers.astype(np.int32)).any()
        return None, numbers.astype(float) if too_large else numbers
    try:
        codes, levels = pd.factorize(column, sort=True)
    except TypeError:  # cells such as lists, which can be neither hashed nor sorted
        codes, levels = np.arange(len(column)), pd.Index(column)
    return Levels(levels.rename(None)), codes.astype(np.int32)


def _decoded(levels: Levels | None, array: np.ndarray) -> Any:
    if levels is not None:
        return levels.values.array.take(array.astype(np.intp), allow_fill=True)
    kind = array.dtype.kind
    return array if kind == "b" else array.astype(np.int64) if kind in "iu" else array


def checked(covariates: Any, size: int) -> Any:
    """A private copy of what a user gave: a frame, ``Columns`` if any is traced, or None."""
    if covariates is None:
        return None
    import pandas as pd

    if isinstance(covariates, pd.Series) and covariates.name is not None:
        covariates = covariates.to_frame()
    if isinstance(covariates, pd.DataFrame):
        frame = covariates.reset_index(drop=True).copy()
    elif isinstance(covariates, Mapping):
        if any(isinstance(x, Labels) or is_traced(x) for x in covariates.values()):
            return _traced_columns(covariates, size)
        try:
            frame = pd.DataFrame({name: _bare(x) for name, x in covariates.items()}, copy=True)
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
    for name, column in frame.items():
        if (wide := widened(column)) is not column:
            frame[name] = wide
    return frame


def grouping_column(frame: pd.DataFrame | None, name: Any) -> pd.Series:
    """The covariate that puts each row in a group, refused if it is absent or has a gap."""
    if frame is None or name not in frame.columns:
        known = () if frame is None else map(str, frame.columns)
        hint = suggestion(str(name), known) if known else "These data have no covariates."
        raise DataError(f"There is no column {name!r} to group by. {hint}")
    if (missing := frame[name].isna().to_numpy()).any():
        raise DataError(
            f"Row {missing.argmax() + 1} has no value of {name!r}; fill it in or drop the row."
        )
    return frame[name]


def _bare(column: Any) -> Any:
    """The values alone: pandas would align Series on their indexes, and loop over JAX's arrays."""
    import pandas as pd

    if isinstance(column, pd.Series):
        return column.array
    return np.asarray(column) if hasattr(column, "devices") else column


def _traced_columns(covariates: Mapping[Any, Any], size: int) -> Columns:
    import jax.numpy as jnp
    import pandas as pd

    layout, arrays = [], []
    for name, column in covariates.items():
        if isinstance(column, Labels):
            levels, array = Levels(column.levels), column.codes
        elif is_traced(column):
            levels, array = None, jnp.asarray(column)
        else:
            levels, array = _coded(pd.Series(_bare(column), copy=True))  # type: ignore[assignment]
        if array.shape != (size,):
            raise DataError(f"Each covariate needs {size:,} values, one a row.")
        layout.append((name, levels))
        arrays.append(array)
    return Columns(tuple(layout), arrays)
