"""The one container of observations: every row is an interval with an entry time and a count."""

from __future__ import annotations

import importlib
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn, Unpack

import numpy as np

from bayeslife.data import checks, subjects, summaries
from bayeslife.data.arguments import checked_columns
from bayeslife.data.covariates import Columns
from bayeslife.data.frame_options import FrameOptions
from bayeslife.data.further import Further
from bayeslife.data.kinds import Kinds
from bayeslife.data.tracing import is_traced, once_jax_is_imported
from bayeslife.errors import DataError
from bayeslife.results import ReadOnlyDict
from bayeslife.spelling import either
from bayeslife.words import counted

if TYPE_CHECKING:
    import pandas as pd


class LifeData:
    """Lifetimes, of which any may be censored, truncated or counted. Immutable.

    A row says that ``weight`` units, watched from age ``entry``, failed in (lower, upper].
    An exact time has lower == upper, a suspension has upper == inf, and a left-censored row has
    lower == 0.

    It is a JAX pytree, whose leaves are its columns and covariates. Any numbers among them may be
    traced; a traced row that is invalid cannot be refused, and becomes NaN.

    >>> LifeData([120, 340, 500], event=[1, 1, 0], weight=[1, 1, 8]).summary
    '3 rows, 10 units: 2 failures, 8 suspensions'

    Args:
        time: Age at failure, or at the end of observation.
        event: 1 or True for a failure, 0 or False for a suspension. By default all failed.
        entry: Age at which each unit came under observation (left truncation).
        weight: Number of units that each row stands for.
        covariates: A frame, or a mapping from names to columns. Here and above, pandas objects
            are matched by their index labels, and anything else by position.
        cause: Each failure's cause or mode; None for a suspension.
        subject: An id that joins the rows (entry, time] of one unit, whose covariates may change.
        cutoff: The greatest age at which a failure would have been recorded (right truncation).
    """

    lower: np.ndarray
    upper: np.ndarray
    entry: np.ndarray
    weight: np.ndarray
    _covariates: pd.DataFrame | Columns | None
    _further: Further = ReadOnlyDict()
    #: Whether JAX has, or has had, the columns: they may then be anything, and are not checked.
    _from_jax: bool
    _from_times = False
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
        *,
        cause: Any = None,
        subject: Any = None,
        cutoff: Any = None,
    ) -> None:
        ages = {"time": time, "event": event, "entry": entry, "weight": weight}
        more = {"covariates": covariates, "cause": cause, "subject": subject, "cutoff": cutoff}
        self._hold(*checked_columns("from_times", ages, more))
        vars(self)["_from_times"] = True

    @classmethod
    def from_intervals(
        cls,
        lower: Any,
        upper: Any,
        entry: Any = None,
        weight: Any = None,
        covariates: Any = None,
        *,
        cause: Any = None,
        subject: Any = None,
        cutoff: Any = None,
    ) -> LifeData:
        """Units known to have failed in (lower, upper]; a missing or infinite upper is censored.

        >>> LifeData.from_intervals([0, 10, 20], [10, 20, None], weight=[1, 4, 45]).failures
        5
        """
        ages = {"lower": lower, "upper": upper, "entry": entry, "weight": weight}
        more = {"covariates": covariates, "cause": cause, "subject": subject, "cutoff": cutoff}
        rows, *others = checked_columns("from_bounds", ages, more)
        return unchecked(*rows, *others)

    @classmethod
    def from_frame(cls, frame: Any, **options: Unpack[FrameOptions]) -> LifeData:
        """Read a pandas or Polars frame, with the column options of :func:`bayeslife.read`."""
        # The readers lie above this layer, and bring pyarrow with them.
        return importlib.import_module("bayeslife.readers.reader").read_frame(frame, **options)

    def _hold(self, rows: checks.Rows, covariates: Any, further: Further | None) -> None:
        lower, upper, entry, weight = rows
        plain = set(map(type, rows)) == {np.ndarray} and lower.ndim == 1
        vars(self).update(lower=lower, upper=upper, entry=entry, weight=weight)
        vars(self).update(
            _covariates=covariates, _from_jax=not plain or type(covariates) is Columns
        )
        if further:
            traced = type(further) is Columns or is_traced(*further.values())
            vars(self).update(_further=further, _from_jax=self._from_jax or traced)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"LifeData is immutable: build a new one to change {name!r}.")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"LifeData is immutable: {name!r} cannot be removed.")

    def __reduce__(self) -> tuple[Any, ...]:
        data = settled(self)
        if data._from_jax:
            leaves, static = _flatten(data)
            return _unflatten, (static, leaves)
        arrays = [array[:1] if checks.is_constant(array) else array for array in data._rows]
        return _unpickle, (
            arrays,
            len(data),
            data.covariates,
            data.source,
            data.cautions,
            data.unit,
            dict(data._further),
        )

    def __len__(self) -> int:
        return self.lower.shape[-1]

    def __repr__(self) -> str:
        # Traced data have no counts, nor has a gradient that comes in the shape of data.
        with suppress(DataError):
            data = on_host(self, "repr")
            parts = [data.summary, *["with entry times"] * bool(data.entry.any())]
            parts += [f"with {name}s" for name in data._further]
            if data.covariates is not None:
                parts.append(f"covariates {list(data.covariates.columns)}")
            return f"<LifeData: {'; '.join(parts)}>"
        return f"LifeData(lower={self.lower!r}, upper={self.upper!r})"

    @property
    def _rows(self) -> checks.Rows:
        return checks.Rows(self.lower, self.upper, self.entry, self.weight)

    @property
    def _others(self) -> tuple[Any, Further]:
        return self._covariates, self._further

    @cached_property
    def _is_one_sample(self) -> bool:
        """False if the leaves are traced, stacked, or stand-ins such as shapes."""
        leaves, _ = _flatten(self)
        return not is_traced(*leaves) and all(
            np.ndim(leaf) == 1 and np.asarray(leaf).dtype.kind in "biuf" for leaf in leaves
        )

    @cached_property
    def _host_frame(self) -> pd.DataFrame | None:
        return Columns.of(self._covariates).to_frame(len(self))

    @cached_property
    def _host_copy(self) -> LifeData:
        """One sample that JAX has had, checked and on the host."""
        checks.refuse_first(
            np.isnan(np.asarray(self.lower)) | np.isnan(np.asarray(self.upper)),
            checks.by_position,
            lambda _: "the time is NaN, as it becomes when a traced row is invalid.",
        )
        ages = dict(zip(checks.Rows._fields, self._rows, strict=True))
        more = {"covariates": None} | Columns.of_arrays(self._further).decoded()
        rows, _, further = checked_columns("from_bounds", ages, more)
        host = unchecked(rows.lower, rows.upper, rows.entry, rows.weight, self._host_frame, further)
        return described(host, self.source, self.cautions, self.unit)

    @property
    def cause(self) -> np.ndarray | None:
        """The cause of each failure, and None for a suspension; None if the data give none."""
        return settled(self)._further.get("cause") if "cause" in self._further else None

    @property
    def subject(self) -> np.ndarray | None:
        """The id of each row's subject; None if each row stands alone."""
        return settled(self)._further.get("subject") if "subject" in self._further else None

    @property
    def cutoff(self) -> np.ndarray | None:
        """Each row's age of right truncation, infinite if it has none; None if no row has."""
        return self._further.get("cutoff")

    @property
    def covariates(self) -> Any:
        """A pandas frame, or None. For traced or stacked data, a mapping from names to arrays."""
        if not self._from_jax:
            return self._covariates
        return self._host_frame if self._is_one_sample else Columns.of(self._covariates) or None

    @cached_property
    def _host_kinds(self) -> Kinds:
        return Kinds(self.lower, self.upper)

    @property
    def _kinds(self) -> Kinds:
        # A mask made during a trace must not outlive it.
        return Kinds(self.lower, self.upper) if self._from_jax else self._host_kinds

    @property
    def is_exact(self) -> np.ndarray:
        """Rows whose time of failure is known."""
        return self._kinds.exact

    @property
    def is_right_censored(self) -> np.ndarray:
        """Rows still running at ``lower``."""
        return self._kinds.right

    @property
    def is_left_censored(self) -> np.ndarray:
        """Rows that failed at some time up to ``upper``."""
        return self._kinds.left

    @property
    def is_interval_censored(self) -> np.ndarray:
        """Rows that failed between two positive times. Each row is of one of the four kinds."""
        return self._kinds.between

    @cached_property
    def units(self) -> float:
        """The sum of the weights, with a subject counted once. An int when it is whole."""
        data = on_host(self, "Counting units")
        alone = data.subject is None
        return summaries.count(data.weight.sum() if alone else subjects.subject_units(data))

    @cached_property
    def failures(self) -> float:
        """Units known to have failed, at an exact time or within an interval."""
        data = on_host(self, "Counting failures")
        return summaries.units_in(data, ~data.is_right_censored)

    @cached_property
    def suspensions(self) -> float:
        """Units still running when last seen."""
        data = on_host(self, "Counting suspensions")
        last = True if data.subject is None else subjects.ends_watching(data)
        return summaries.units_in(data, data.is_right_censored & last)

    @property
    def time(self) -> np.ndarray:
        """Age at failure or suspension, for data without left- or interval-censored rows."""
        self._require_times()
        if not is_traced(self.lower, self.upper):
            return self.lower
        single = self.is_exact | self.is_right_censored
        return _namespace(self).where(single, self.lower, np.nan)

    @property
    def event(self) -> np.ndarray:
        """True for a failure, for data without left- or interval-censored rows."""
        self._require_times()
        return self.is_exact

    def _require_times(self) -> None:
        if not is_traced(self.lower, self.upper) and not has_times(self):
            raise DataError(
                "These data have left- or interval-censored rows, which have no single time "
                f"and event{either('; use their lower and upper ends', '')}."
            )

    @property
    def summary(self) -> str:
        """One line with the counts of rows, units, failures and suspensions."""
        unit = "unit" if self.subject is None else "subject"
        return (
            f"{counted(len(self), 'row')}, {counted(self.units, unit)}: "
            f"{counted(self.failures, 'failure')}, {counted(self.suspensions, 'suspension')}"
        )

    def take(self, rows: Any) -> LifeData:
        """The rows chosen by a boolean mask, a slice or positions (which may repeat).

        Positions may be traced, as those of a minibatch are; one out of range then gives NaN.
        """
        if is_traced(rows):
            return self._taken_by_jax(rows)
        index: Any = rows if isinstance(rows, slice) else np.atleast_1d(rows)
        positions = np.arange(len(self))[index] if np.size(index) else np.empty(0, np.intp)
        _require_selection(positions)
        data = settled(self)
        if data._from_jax:
            return data._taken_by_jax(positions)
        lower, upper, entry, weight = (
            checks.constant(array[0], len(positions))
            if checks.is_constant(array)
            else checks.frozen(array[positions])
            for array in data._rows
        )
        covariates = data.covariates
        if covariates is not None:
            covariates = covariates.iloc[positions].reset_index(drop=True)
        source = self._source_then(f"Took {len(positions):,} of {counted(len(self), 'row')}.")
        further = {name: checks.frozen(x[positions]) for name, x in data._further.items()}
        taken = unchecked(lower, upper, entry, weight, covariates, further)
        return described(taken, source, self.cautions, self.unit)

    def _taken_by_jax(self, rows: Any) -> LifeData:
        import jax.numpy as jnp

        positions = jnp.atleast_1d(jnp.asarray(rows))
        if not jnp.issubdtype(positions.dtype, jnp.integer):
            raise DataError(
                f"A traced selection must be whole positions, not {positions.dtype}. In place of "
                "a traced mask, give the unwanted rows a weight of 0."
            )
        _require_selection(positions)
        leaves, static = _flatten(self)
        return _unflatten(static, [jnp.take(leaf, positions, axis=-1) for leaf in leaves])

    def rounded(self, resolution: float) -> LifeData:
        """Treat each exact time t as a rounded one: the interval (t - r/2, t + r/2]."""
        if not 0 < resolution < np.inf:
            raise DataError(f"The resolution must be a positive number; got {resolution!r}.")
        data = settled(self)
        half = data.is_exact * (resolution / 2)
        lower = checks.frozen(_namespace(data).maximum(data.lower - half, data.entry))
        upper = data.upper + half
        if data.cutoff is not None:
            upper = _namespace(data).where(half > 0, upper.clip(max=data.cutoff), upper)
        source = self._source_then(f"Exact times are taken as rounded to {resolution:g}.")
        widened = unchecked(lower, checks.frozen(upper), data.entry, data.weight, *data._others)
        return described(widened, source, self.cautions, self.unit)

    def _source_then(self, step: str) -> str:
        return f"{self.source} {step}" if self.source else ""

    def to_frame(self) -> pd.DataFrame:
        """A new frame of time and event, or lower and upper, and the other columns that matter."""
        data = on_host(self, "to_frame")
        return summaries.frame(data, has_times(data))

    def describe(self) -> dict[str, float]:
        """Counts of units by kind, and the range of the recorded times.

        Complete data without entry times also get ``mean``, ``standard_deviation``,
        ``lower_quartile``, ``median``, ``upper_quartile``, ``skewness`` and (excess) ``kurtosis``,
        which censoring or truncation would bias.
        """
        return summaries.figures(on_host(self, "describe"))


def unchecked(
    lower: Any,
    upper: Any,
    entry: Any,
    weight: Any,
    covariates: Any = None,
    further: Further | None = None,
) -> LifeData:
    """Data from columns that are known to be valid, stored as they are."""
    data = object.__new__(LifeData)
    data._hold(checks.Rows(lower, upper, entry, weight), covariates, further)
    return data


def described(data: LifeData, source: str, cautions: tuple[str, ...], unit: str) -> LifeData:
    """The same rows with an account of where they came from."""
    again = unchecked(*data._rows, *data._others)
    vars(again).update(source=source, cautions=cautions, unit=unit, _from_jax=data._from_jax)
    return again


def reweighted(data: LifeData, weight: Any) -> LifeData:
    """The same rows with other weights, which are known to be valid."""
    return unchecked(*data._rows[:-1], weight, *data._others)


def relabelled(data: LifeData, covariates: Any, **further: Any) -> LifeData:
    """The same rows and account with other covariates or further columns, known to be valid."""
    rows = unchecked(*data._rows, covariates, {**data._further, **further})
    return described(rows, data.source, data.cautions, data.unit)


def settled(data: LifeData) -> LifeData:
    """The data as the host needs them if they are one concrete sample, and else as they are."""
    return data._host_copy if data._from_jax and data._is_one_sample else data


def on_host(data: LifeData, task: str) -> LifeData:
    """The data as the host needs them. ``task`` is named in the refusal of any others."""
    data = settled(data)
    if not data._from_jax:
        return data
    if is_traced(*_flatten(data)[0]):
        raise DataError(
            f"{task} needs concrete data, and these are traced by JAX. Do it outside jit, vmap "
            "and grad; inside them, use bayeslife.mle or bayeslife.log_likelihood."
        )
    raise DataError(
        f"{task} needs one sample, and these data have shape {np.shape(data.lower)}. Fit a stack "
        "with jax.vmap of bayeslife.mle, or pick one with jax.tree.map(lambda x: x[i], data)."
    )


def has_times(data: LifeData) -> bool:
    """Whether no row is left- or interval-censored, so that each has one time and one event."""
    return data._kinds.has_times


def is_from_times(data: LifeData) -> bool:
    """True if the data were built from times and events, which shows under a trace too."""
    return data._from_times


def _namespace(data: LifeData) -> Any:
    if not data._from_jax:
        return np
    import jax.numpy as jnp

    return jnp


def _require_selection(positions: Any) -> None:
    if positions.ndim != 1 or not len(positions):
        raise DataError("The selection must be one-dimensional and hold at least one row.")


def _unpickle(
    arrays: list[np.ndarray],
    size: int,
    covariates: Any,
    source: str,
    cautions: tuple[str, ...],
    unit: str = "",
    further: Further | None = None,
) -> LifeData:
    lower, upper, entry, weight = (
        checks.frozen(array) if len(array) == size else checks.constant(array[0], size)
        for array in arrays
    )
    further = {name: checks.frozen(column) for name, column in (further or {}).items()}
    data = unchecked(lower, upper, entry, weight, covariates, further)
    return described(data, source, cautions, unit)


def _flatten(data: LifeData) -> tuple[tuple[Any, ...], Any]:
    """The source and cautions stay behind, or each file would be traced anew and none stack."""
    columns, further = Columns.of(data._covariates), Columns.of_arrays(data._further)
    leaves = (*data._rows, *columns.arrays, *further.arrays)
    return leaves, (columns.layout, further.layout, data.unit)


def _unflatten(static: Any, leaves: Any) -> LifeData:
    """JAX passes tracers and placeholders through here, so nothing may look at the leaves."""
    (layout, further, unit), (lower, upper, entry, weight, *arrays) = static, leaves
    others = Columns(layout, arrays[: len(layout)]), Columns(further, arrays[len(layout) :])
    return described(unchecked(lower, upper, entry, weight, *others), "", (), unit)


def _register() -> None:
    from jax.tree_util import DictKey, register_pytree_node, register_pytree_with_keys

    register_pytree_node(LifeData, _flatten, _unflatten)
    # JAX takes a subclass of dict for a leaf, and a result's params and draws must pass into it.
    register_pytree_with_keys(
        ReadOnlyDict,
        lambda held: ([(DictKey(key), held[key]) for key in sorted(held)], tuple(sorted(held))),
        lambda keys, values: ReadOnlyDict(zip(keys, values, strict=True)),
    )


once_jax_is_imported(_register)
