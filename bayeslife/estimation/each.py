"""One family fitted to every group of the data, as a batch."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np

from bayeslife.data import (
    LifeData,
    about_fractional_weights,
    ends_watching,
    grouping_column,
    host_data,
    require_separate_rows,
)
from bayeslife.distributions import Lifetime
from bayeslife.errors import FitError, FitWarning, suggestion
from bayeslife.estimation import messages
from bayeslife.estimation.result import Fit, fit_of
from bayeslife.model.model import Model
from bayeslife.model.rows import Rows
from bayeslife.results import Frozen, Shown
from bayeslife.search.batch import Fits
from bayeslife.search.outcomes import Outcome, Solutions
from bayeslife.spelling import function, option
from bayeslife.words import counted, listed

if TYPE_CHECKING:
    import pandas as pd

# Groups of a batch are padded to its longest. Below this length, padding costs less than a batch.
_SHORT = 64


@dataclass(frozen=True, eq=False, repr=False)
class GroupFits(Shown, Frozen):
    """The result of ``fit_each``.

    Attributes:
        by: The names of the columns that define the groups.
        fits: Each group's ``Fit``, by its value or, for several columns, its tuple of values.
            Asking for a group that has no estimate raises the ``FitError`` that says why.
        message: Which groups need care; empty if none does.
    """

    family: type[Lifetime]
    by: tuple[Any, ...]
    fits: Mapping[Any, Fit]
    message: str
    _table: pd.DataFrame

    def __repr__(self) -> str:
        return f"<GroupFits {self.family.__name__}: {counted(len(self._table), 'group')}>"

    @property
    def table(self) -> pd.DataFrame:
        """A row for each group, with its counts, status, estimates and their standard errors."""
        return self._table.copy()


def fit_each(
    family: Any, data: Any, by: Any, *, fixed: Mapping[str, float] | None = None
) -> GroupFits:
    """Fit a family to each group by maximum likelihood, all in one batch.

    A group with no estimate is "failed", and the rest go on. Knots or breaks that the family leaves
    open are placed by all the data, so that a parameter means the same in every group.

    >>> data = LifeData([1.0, 3.0, 4.0, 6.0], covariates={"lot": ["a", "a", "b", "b"]})
    >>> fit_each("Exponential", data, by="lot").table["rate"].round(6).tolist()
    [0.5, 0.2]

    Args:
        by: The name of a covariate, or a list of names.
        fixed: Values of parameters that are not to be estimated.
    """
    data = host_data(data, "fit_each")
    names = tuple(dict.fromkeys(by)) if isinstance(by, list | tuple) else (by,)
    table, members = _groups(data, names)
    require_separate_rows(data, f"use {function('fit')} with {option('robust', True)}")
    model = Model.for_data(family, data, fixed)
    solutions = Solutions.blank(len(members), model.size)
    values, errors = np.empty((2, len(members), model.size))
    for groups, rows in _batches(data, members):
        fits = Fits.solve(model, rows)
        solutions.put(groups, fits.solutions)
        values[groups], errors[groups] = fits.parameters()

    keys = list(table.itertuples(index=False, name=None) if len(names) > 1 else table[names[0]])
    statuses = np.array([outcome.status for outcome in Outcome])[solutions.outcome]
    columns: dict[str, Any] = {
        "units": _sums(data.weight * ends_watching(data), members),
        "failures": _sums(data.weight * ~data.is_right_censored, members),
        "status": statuses,
        "loglik": np.where(solutions.found, solutions.value, np.nan),
    }
    for name in model.family.parameters:
        if name in model.fixed:
            pair = np.where(solutions.found, [[model.fixed[name]], [0.0]], np.nan)
        else:
            pair = np.stack([x[:, model.free.index(name)] for x in (values, errors)])
        columns[name], columns[f"{name}_stderr"] = pair
    # A grouping column such as "status" or "scale" must not be overwritten.
    table = table.rename(columns={name: f"{name}_group" for name in columns}).assign(**columns)
    if message := f"{_message(keys, statuses)} {about_fractional_weights(data)}".strip():
        warnings.warn(f"{model.family.__name__}: {message}", FitWarning, stacklevel=2)
    each = _EachFit(model, data, solutions, dict(zip(keys, enumerate(members), strict=True)))
    return GroupFits(model.family, names, each, message, table)


def _groups(data: LifeData, names: tuple[Any, ...]) -> tuple[pd.DataFrame, list[np.ndarray]]:
    """The distinct values of these columns in order, and the rows of each."""
    frame = data.covariates
    if not names:
        raise ValueError("by is empty; name the covariate that defines the groups.")
    for name in names:
        grouping_column(frame, name)
    assert frame is not None
    codes = frame.groupby(list(names), observed=True).ngroup().to_numpy()
    order = np.argsort(codes, kind="stable")
    starts = np.flatnonzero(np.diff(codes[order], prepend=-1))
    table = frame[list(names)].iloc[order[starts]].reset_index(drop=True)
    return table, np.split(order, starts[1:])


def _batches(data: LifeData, members: Sequence[np.ndarray]) -> Iterator[tuple[np.ndarray, Rows]]:
    """Groups of like length, each padded with copies of its last row that have weight 0."""
    lengths = np.array([len(rows) for rows in members])
    order, starts = np.concatenate(members), lengths.cumsum() - lengths
    classes = np.ceil(np.log2(np.maximum(lengths, _SHORT)))
    for groups in (np.flatnonzero(classes == one) for one in np.unique(classes)):
        places, own = np.arange(lengths[groups].max()), lengths[groups, None]
        rows = order[starts[groups, None] + np.minimum(places, own - 1)]
        weight = data.weight[rows] * (places < own)
        yield groups, Rows.as_given(data).mapped(itemgetter(rows))._replace(weight=weight)


def _sums(column: np.ndarray, members: Sequence[np.ndarray]) -> np.ndarray:
    starts = np.cumsum([0, *map(len, members[:-1])])
    sums = np.add.reduceat(column[np.concatenate(members)], starts)
    return sums if (sums % 1).any() else sums.astype(np.int64)


def _message(keys: list[Any], statuses: np.ndarray) -> str:
    others = dict.fromkeys(statuses[statuses != "ok"].tolist())
    parts = [
        f"{(own := statuses == status).sum():,} {status} (such as {keys[own.argmax()]!r})"
        for status in others
    ]
    remedy = "A group's own fit, fits[value], says why."
    return f"Of {counted(len(keys), 'group')}: {listed(parts)}. {remedy}" if parts else ""


class _EachFit(Mapping[Any, Fit]):
    """The fits of the groups that have one, each made when it is first asked for."""

    def __init__(
        self, model: Model, data: LifeData, solutions: Solutions, groups: dict[Any, Any]
    ) -> None:
        self._model, self._data, self._solutions, self._groups = model, data, solutions, groups
        self._made: dict[int, Fit] = {}

    def __getitem__(self, key: Any) -> Fit:
        if key not in self._groups:
            raise KeyError(f"No group is {key!r}. {suggestion(str(key), map(str, self._groups))}")
        (place, rows), model = self._groups[key], self._model
        solution = self._solutions.take(np.array([place]))
        if not solution.found[0]:
            raise _NoFit(f"{key!r}: {messages.refusal(model, Outcome(solution.outcome[0]))}")
        if place not in self._made:
            data = self._data.take(rows)
            self._made[place] = fit_of(Fits(model, Rows.of(data), "ml", solution), data, None)
        return self._made[place]

    def __iter__(self) -> Iterator[Any]:
        found = self._solutions.found
        return (key for key, (place, _) in self._groups.items() if found[place])

    def __len__(self) -> int:
        return int(self._solutions.found.sum())


class _NoFit(FitError, KeyError):
    """Also a missing key, so that ``in`` and ``get`` work."""

    __str__ = FitError.__str__
