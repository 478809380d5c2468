"""Many data sets of one length as named columns: what fits, resamples and replications read."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bayeslife.data import LifeData
from bayeslife.errors import DataError
from bayeslife.numerics.arrays import namespace

_SKETCH_ROWS = 4096
_MAX_UNITS = 20_000_000
# A deviation of log time under this many roundings is that of equal times.
_NO_SPREAD = 4500
# For a Weibull law, 1 / shape is this many deviations of log time.
_WEIBULL_SPREAD = 0.78


class Rows(NamedTuple):
    """The columns of ``LifeData``, each of shape (samples, rows), in NumPy or JAX.

    Args:
        covariates: A model's standardised ones, (rows, coefficients), which all samples share.
        cutoff, background: Ages of right truncation and expected hazards, if there are any.
        groups: The number of each row's group, (rows,), if a frailty couples them.
    """

    lower: Any
    upper: Any
    entry: Any
    weight: Any
    covariates: Any = None
    cutoff: Any = None
    background: Any = None
    groups: Any = None

    @classmethod
    def of(cls, data: LifeData, covariates: Any = None) -> Rows:
        """A batch of one."""
        lower, upper, entry, weight, _, cutoff, *_ = cls.as_given(data)
        cutoff = None if cutoff is None else cutoff[None]
        return cls(lower[None], upper[None], entry[None], weight[None], covariates, cutoff)

    @classmethod
    def as_given(cls, data: LifeData) -> Rows:
        """With the data's own axes. A unit that must fail by its cutoff fails in an interval."""
        upper, cutoff = data.upper, data.cutoff
        if cutoff is not None:
            upper = namespace(upper, cutoff).where(upper == np.inf, cutoff, upper)
        return cls(data.lower, upper, data.entry, data.weight, cutoff=cutoff)

    @classmethod
    def from_bounds(cls, lower: Any, upper: Any, entry: Any = 0.0, covariates: Any = None) -> Rows:
        """One unit a row."""
        entries = namespace(entry).broadcast_to(entry, lower.shape)
        return cls(lower, upper, entries, np.broadcast_to(1.0, lower.shape), covariates)

    @property
    def size(self) -> int:
        """The number of samples."""
        return len(self.lower)

    @property
    def columns(self) -> tuple[Any, ...]:
        """The four that all rows have."""
        return self[:4]

    @property
    def is_plain(self) -> bool:
        """Whether those four and the covariates are all that there is."""
        return self.cutoff is None and self.background is None and self.groups is None

    def mapped(self, function: Callable[[Any], Any]) -> Rows:
        """With a function applied to each column that has an axis of samples."""
        cutoff, background = (x if x is None else function(x) for x in self[5:7])
        lower, upper, entry, weight = map(function, self.columns)
        return Rows(lower, upper, entry, weight, self.covariates, cutoff, background, self.groups)

    def take(self, samples: Any) -> Rows:
        """Some of the samples."""
        return self.mapped(lambda column: column[samples])

    def only(self, rows: Any) -> Rows:
        """Some rows of every sample."""
        covariates, groups = (x if x is None else x[rows] for x in (self.covariates, self.groups))
        kept = self.mapped(lambda column: column[:, rows])
        return kept._replace(covariates=covariates, groups=groups)

    def merged(self, *more: np.ndarray) -> tuple[Rows, np.ndarray]:
        """One sample with its equal rows joined, and the first row that each stands for.

        Args:
            more: Further columns, (rows,) or (rows, k), in which rows must also agree.
        """
        own = [x[0] for x in (*self[:3], *self[5:7]) if x is not None]
        shared = [x for x in (self.covariates, self.groups) if x is not None]
        table = np.column_stack([*own, *more, *shared])
        _, first, same = np.unique(table, axis=0, return_index=True, return_inverse=True)
        weight = np.bincount(same.ravel(), self.weight[0])
        first = first[weight > 0]
        return self.only(first)._replace(weight=weight[None, weight > 0]), first

    def failed(self) -> Any:
        mask = self.upper < np.inf
        return mask if is_uniform(self.weight) else mask & (self.weight > 0)

    def survived(self) -> Any:
        """The rows that are known to have lasted any time."""
        return (self.lower > self.entry) | (self.lower == self.upper)

    def span(self, with_suspensions: bool = True) -> tuple[Any, Any]:
        """The times between which a law's support must reach: first failure, last survival."""
        xp, failed = namespace(*self.columns), self.failed()
        first = xp.where(failed, self.upper, np.inf).min(1)
        counted = self.weight > 0 if with_suspensions else failed
        last = xp.where(counted, self.lower, 0.0).max(1)
        return xp.where(first < np.inf, first, last), xp.where(last > 0, last, first / 2)

    def sketch(self) -> tuple[Any, Any]:
        """A rough mean and standard deviation of log life in each sample, minding censoring."""
        xp, info = namespace(*self.columns), np.finfo(self.lower.dtype)
        stride = -(-self.lower.shape[1] // _SKETCH_ROWS) if xp is np else 1
        lower, upper, weight = (x[:, ::stride] for x in (self.lower, self.upper, self.weight))
        if xp is np and is_uniform(weight) and (lower == upper).all() and lower.all():
            logs, hidden = np.log(lower), 0.0
            mean = logs.mean(1)
            logs -= mean[:, None]
            spread = np.sqrt(np.vecdot(logs, logs) / logs.shape[1])
        else:
            failed = upper < np.inf
            time = xp.where(failed, (lower + upper) / 2, lower)
            weight = weight * (time > 0)
            logs, failing = xp.log(xp.where(time > 0, time, 1.0)), weight * failed
            units, failures = (x.sum(1) + float(info.tiny) for x in (weight, failing))
            mean = (logs * weight).sum(1) / units
            spread = xp.sqrt(((logs - mean[:, None]) ** 2 * failing).sum(1) / failures)
            # As for a Weibull law, whose scale grows with the ratio of units to failures.
            hidden = xp.log(xp.maximum(units / xp.maximum(failures, xp.minimum(units, 0.5)), 1.0))
        least = min(_NO_SPREAD * float(info.eps), 1e-5)
        spread = xp.where(spread > least, spread, 1.0)
        return mean + _WEIBULL_SPREAD * spread * hidden, spread


def is_uniform(array: Any) -> bool:
    """True for a NumPy array that was broadcast from a single value."""
    return isinstance(array, np.ndarray) and all(
        stride == 0 or length == 1
        for stride, length in zip(array.strides, array.shape, strict=True)
    )


def unit_rows(weight: np.ndarray, purpose: str) -> np.ndarray:
    """The row that each unit belongs to, for work that needs counts as repeated rows."""
    if (weight % 1).any():
        raise DataError(
            f"{purpose} takes each weight as a count of units, but one is "
            f"{weight[weight % 1 > 0][0]:g}; use whole numbers."
        )
    if weight.sum() > _MAX_UNITS:
        raise DataError(
            f"{purpose} is limited to {_MAX_UNITS:,} units, and these data hold "
            f"{weight.sum():,.0f}; use maximum likelihood with Wald or profile intervals."
        )
    return np.repeat(np.arange(len(weight)), weight.astype(np.intp))
