"""Partially pooled group effects, which a model holds as further coefficients."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayeslife.data import LifeData
from bayeslife.errors import DataError, suggestion
from bayeslife.model.effects import EFFECTS
from bayeslife.model.model import Model
from bayeslife.spelling import option

_MOST_GROUPS = 1000


class Groups:
    """The groups of a column, and what their effects act on: "aft", "ph" or a parameter."""

    def __init__(self, group: str | Mapping[str, str], data: LifeData) -> None:
        import pandas as pd

        chosen = {"aft": group} if isinstance(group, str) else group
        if not isinstance(chosen, Mapping) or len(chosen) != 1:
            raise ValueError(
                f"group takes one column, as 'batch' or {{'ph': 'batch'}}; got {group!r}."
            )
        ((self.target, self.column),) = chosen.items()
        if data.covariates is None:
            raise DataError(f"These data have no covariates, so no column {self.column!r}.")
        if self.column not in data.covariates:
            hint = suggestion(str(self.column), map(str, data.covariates.columns))
            raise DataError(f"There is no column {self.column!r} to group by. {hint}")
        self.of_rows, levels = pd.factorize(data.covariates[self.column], sort=True)
        self.levels = list(levels)
        if (self.of_rows < 0).any():
            row = self.of_rows.argmin() + 1
            raise DataError(
                f"Row {row} has no value of {self.column!r}; fill it in or drop the row."
            )
        if not 2 <= len(self.levels) <= _MOST_GROUPS:
            raise DataError(
                f"Pooling takes from 2 to {_MOST_GROUPS:,} groups, and {self.column!r} has "
                f"{len(self.levels):,}."
            )
        self.sd_name = f"{self.column}_sd"
        self.names = tuple(f"{self.column}[{level}]" for level in self.levels)

    def at(self, at: Any) -> np.ndarray:
        """The number of each row's group; one past the last if ``at`` names no group."""
        if self.column not in at:
            return np.array(len(self.levels))
        given = np.asarray(at[self.column], object)
        known: dict[Any, int] = {str(level): i for i, level in enumerate(self.levels)}
        known |= {level: i for i, level in enumerate(self.levels)}
        for level in given.flat:
            if level not in known:
                raise DataError(
                    f"{self.column} = {level!r} is not a group of the data. Leave "
                    f"{self.column!r} out of {option('at')} to ask about a new group."
                )
        return np.array([known[level] for level in given.flat]).reshape(given.shape)


class _GroupedDesign:
    """A formula's columns, then one for each group, then one for a group not yet seen."""

    def __init__(self, design: Any, groups: Groups, names: tuple[str, ...]) -> None:
        self.design, self.groups = design, groups
        self.names = (*(design.names if design else ()), *names, f"new {groups.column}")
        self.columns = tuple(design.columns if design else ())
        self.offset = design.offset if design else None
        own = groups.of_rows[:, None] == np.append(np.arange(len(names)), -1)
        self.matrix = np.hstack([design.matrix, own]) if design else own.astype(float)

    def offset_at(self, at: Any) -> np.ndarray:
        return self.design.offset_at(at)

    def at(self, at: Any) -> np.ndarray:
        own = self.groups.at(at)[..., None] == np.arange(len(self.groups.levels) + 1)
        parts = [self.design.at(at), own] if self.design else [own.astype(float)]
        shape = np.broadcast_shapes(*(part.shape[:-1] for part in parts))
        return np.concatenate([np.broadcast_to(p, (*shape, p.shape[-1])) for p in parts], -1)


class SampledModel(Model):
    """A model whose last coefficients may be group effects, and whose centring is optional.

    Args:
        centred: Whether the baseline in theta is at the mean covariates and not at zero.
        with_effects: If false, the known groups get no coefficients.
    """

    def __init__(
        self, plain: Model, groups: Groups | None, centred: bool, with_effects: bool = True
    ) -> None:
        self._arguments = (plain, groups, centred, with_effects)
        designs: dict[str, Any] = dict(plain.designs)
        self.groups, pooled = groups, 0
        if groups:
            if groups.target not in (known := (*EFFECTS, *plain.free)):
                hint = suggestion(str(groups.target), known)
                raise ValueError(f"Group effects cannot act on {groups.target!r}. {hint}")
            if any(groups.column in design.columns for design in designs.values()):
                raise ValueError(
                    f"{groups.column!r} is both the grouping column and in the formula; "
                    "take it out of the formula to pool its effects."
                )
            names = groups.names if with_effects else ()
            designs[groups.target] = _GroupedDesign(designs.pop(groups.target, None), groups, names)
            pooled = len(names) + 1
        with np.errstate(invalid="ignore"):
            super().__init__(plain.family, plain.fixed, designs)
        #: How many entries of theta come before the group effects.
        self.shared = self.size - pooled
        if designs:
            columns = [design.matrix for design in designs.values()]
            matrix = np.column_stack(columns + [design.offset for design in self._offsets])
            ordinary = np.ones(matrix.shape[1], bool)
            ordinary[self.shared - len(self.free) : len(self.coefficients)] = False
            self.centre = self.centre * ordinary * centred
            self.spread = np.where(ordinary, self.spread, 1.0)
            self.covariates = self.standardised(matrix)

    def __reduce__(self) -> tuple[Any, ...]:
        return SampledModel, self._arguments

    def without_group_effects(self) -> SampledModel:
        """The same model where every group is average, which is cheap to search."""
        return SampledModel(*self._arguments[:3], with_effects=False) if self.groups else self

    def design_at(self, at: Any) -> tuple[np.ndarray | None, tuple[int, ...]]:
        only_groups = self.groups and self.shared == len(self.free)
        return super().design_at({} if at is None and only_groups else at)
