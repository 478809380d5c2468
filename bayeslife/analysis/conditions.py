"""The values of covariates at which a regression is shown."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from bayeslife.data import LifeData
from bayeslife.errors import no_formula
from bayeslife.spelling import option
from bayeslife.uncertainty.questions import model_of

_MOST_GROUPS = 6
# A unit or two that happen to match are no evidence about the curve.
_FEWEST_ALIKE = 3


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


def columns_of(result: Any) -> list[str]:
    """The covariates that a result's formulas read."""
    if getattr(result, "formula", None) is None:
        return []
    return model_of(result).columns


def groups_of(result: Any) -> list[str]:
    """The columns of a posterior's random effects."""
    group = getattr(result, "group", None)
    return [group] if isinstance(group, str) else list((group or {}).values())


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


def distinct(result: Any, most: int) -> list[Condition]:
    """Each set of covariates in a result's data, with its rows; none if there are over ``most``."""
    from bayeslife.model.columns import fitted_columns

    data = result.data
    columns = _groups(fitted_columns(data.covariates, columns_of(result)), data.weight, most)
    found = chosen(result, columns, None) if columns else []
    return [Condition(one.at, _rows_with(one.at, data, 0)) for one in found]


def asked_for(result: Any, at: Any, name: str = "at") -> list[Condition]:
    """The conditions at which to answer; a single empty one if nothing varies.

    Args:
        at: As for a prediction, but a list of mappings may also name a posterior's groups.
        name: Of the argument, for a refusal.
    """
    columns = columns_of(result)
    known = columns + groups_of(result)
    if at is not None and not known:
        raise no_formula(name)
    if not (isinstance(at, list) and all(isinstance(row, Mapping) for row in at)):
        return chosen(result, at, None) if columns else [Condition({}, None)]
    for unknown in {key for row in at for key in row} - set(known):
        raise ValueError(
            f"{option(name)} gives {unknown!r}, but the model's covariates are {', '.join(known)}."
        )
    return [
        Condition(row | (chosen(result, row, None)[0].at if columns else {}), None) for row in at
    ]


def one_asked_for(result: Any, at: Any, name: str) -> dict[str, Any] | None:
    """The covariates of an argument that takes a single value of each, if it was given."""
    if at is None:
        return None
    first, *others = asked_for(result, at, name)
    if others:
        raise ValueError(f"{option(name)} takes one value of each covariate here.")
    return first.at


def _groups(
    columns: Mapping[str, np.ndarray], weight: np.ndarray, most: int
) -> dict[str, np.ndarray]:
    import pandas as pd

    groups = pd.DataFrame(columns)[weight > 0].drop_duplicates()
    if len(groups) > most:
        return {}
    groups = groups.sort_values(list(columns), key=lambda c: pd.Categorical(c).codes)
    return {name: groups[name].to_numpy() for name in columns}


def _usual(columns: Mapping[str, np.ndarray], weight: np.ndarray) -> dict[str, np.ndarray]:
    import pandas as pd

    if groups := _groups(columns, weight, _MOST_GROUPS):
        return groups
    typical = {}
    for name, values in columns.items():
        units = pd.Series(weight).groupby(values).sum()
        median = (units.cumsum() >= units.sum() / 2).idxmax()
        typical[name] = np.array([units.idxmax() if values.dtype == object else median], object)
    return typical


def matching(at: Mapping[str, Any], data: LifeData) -> np.ndarray:
    """The rows that count and have just these covariates."""
    from bayeslife.model.columns import fitted_columns

    columns = fitted_columns(data.covariates, list(at))
    return np.all([data.weight > 0, *(columns[name] == value for name, value in at.items())], 0)


def _rows_with(
    at: Mapping[str, Any], data: LifeData | None, fewest: int = _FEWEST_ALIKE
) -> LifeData | None:
    if data is None:
        return None
    alike = matching(at, data)
    return data.take(alike) if data.weight[alike].sum() >= fewest else None
