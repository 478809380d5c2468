"""The values of covariates at which a regression is shown."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from bayeslife.data import LifeData
from bayeslife.estimation import Fit
from bayeslife.model.samples import Samples
from bayeslife.search.batch import Fits
from bayeslife.search.outcomes import Solutions

_MOST_GROUPS = 6


class Condition(NamedTuple):
    """One value of each covariate, and the rows of data that have just those, if any."""

    at: dict[str, Any]
    data: LifeData | None

    @property
    def label(self) -> str:
        return ", ".join(
            f"{name} = {value:.6g}" if isinstance(value, float) else f"{name} = {value}"
            for name, value in self.at.items()
        )


def central_fits(result: Any) -> Fits:
    """A fit's solution, or the median of a posterior's draws in the same form."""
    if isinstance(result, Fit):
        return result._fits
    if not hasattr(result, "draws"):
        raise TypeError("Residuals need one fit or posterior; choose a group of units with at=.")
    point = np.median(result._theta, 0)[None]
    solution = replace(Solutions.blank(*point.shape), theta=point, final=point)
    return Fits(result._model, Samples.of(result.data), "ml", solution)


def columns_of(result: Any) -> list[str]:
    """The covariates that a result's formulas read."""
    if getattr(result, "formula", None) is None:
        return []
    designs = (result._fits.model if isinstance(result, Fit) else result._model).designs.values()
    return list(dict.fromkeys(column for design in designs for column in design.columns))


def outside(condition: Condition, data: LifeData) -> list[str]:
    """The numeric covariates whose value lies beyond all those of the data."""
    if not condition.at:
        return []
    from bayeslife.model.columns import fitted_columns

    return [
        name
        for name, values in fitted_columns(data.covariates, list(condition.at)).items()
        if values.dtype != object and not values.min() <= condition.at[name] <= values.max()
    ]


def chosen(result: Any, at: Any, data: LifeData | None) -> list[Condition]:
    """The rows of ``at``; by default each group if they are few, or else a typical unit."""
    from bayeslife.model.columns import fitted_columns, given_columns

    names = columns_of(result)
    fitted = fitted_columns(result.data.covariates, names)
    columns = _usual(fitted, result.data.weight) if at is None else given_columns(at, fitted)[0]
    rows = zip(*(values.tolist() for values in columns.values()), strict=True)
    conditions = [dict(zip(names, row, strict=True)) for row in rows]
    return [Condition(condition, _rows_with(condition, data)) for condition in conditions]


def _usual(columns: Mapping[str, np.ndarray], weight: np.ndarray) -> dict[str, np.ndarray]:
    import pandas as pd

    frame = pd.DataFrame(columns)[weight > 0]
    groups = frame.drop_duplicates()
    if len(groups) <= _MOST_GROUPS:
        groups = groups.sort_values(list(columns), key=lambda c: pd.Categorical(c).codes)
        return {name: groups[name].to_numpy() for name in columns}
    typical = {}
    for name, values in columns.items():
        units = pd.Series(weight).groupby(values).sum()
        median = (units.cumsum() >= units.sum() / 2).idxmax()
        typical[name] = np.array([units.idxmax() if values.dtype == object else median], object)
    return typical


def _rows_with(at: Mapping[str, Any], data: LifeData | None) -> LifeData | None:
    from bayeslife.model.columns import fitted_columns

    if data is None:
        return None
    columns = fitted_columns(data.covariates, list(at))
    alike = np.all([data.weight > 0, *(columns[name] == value for name, value in at.items())], 0)
    # A unit or two that happen to match are no evidence about the curve.
    return data.take(alike) if data.weight[alike].sum() >= 3 else None
