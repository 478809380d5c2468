"""Partially pooled group effects, which a model holds as further coefficients."""

from __future__ import annotations

from collections.abc import Mapping
from copy import copy
from typing import Any

import numpy as np

from bayeslife.data import LifeData, grouping_column
from bayeslife.distributions.combinators.frailty import FRAILTIES
from bayeslife.errors import DataError, suggestion
from bayeslife.model.effects import on_the_hazard
from bayeslife.spelling import option

_MOST_GROUPS = 1000


class Groups:
    """The groups of a column, and what their effects act on: an effect or a parameter.

    Args:
        frailty: The law of e to each group's effect; "lognormal" by default.
    """

    def __init__(
        self, group: str | Mapping[str, str], data: LifeData, frailty: str | None = None
    ) -> None:
        import pandas as pd

        chosen = {"aft": group} if isinstance(group, str) else group
        if not isinstance(chosen, Mapping) or len(chosen) != 1:
            raise ValueError(
                f"group takes one column, as 'batch' or {{'ph': 'batch'}}; got {group!r}."
            )
        ((self.target, self.column),) = chosen.items()
        frailty = frailty or "lognormal"
        if frailty not in FRAILTIES:
            raise ValueError(f"Unknown frailty {frailty!r}. {suggestion(str(frailty), FRAILTIES)}")
        self.law = FRAILTIES[frailty]
        if frailty == "gamma" and self.target != "ph":
            raise ValueError(
                "A gamma frailty, which is the default of a fit, is a factor on the hazard; give "
                f"{on_the_hazard('group')}."
            )
        if data.covariates is None:
            raise DataError(f"These data have no covariates, so no column {self.column!r}.")
        column = grouping_column(data.covariates, self.column)
        self.in_data = list(data.covariates.columns)
        self.of_rows, levels = pd.factorize(column, sort=True)
        self.levels = list(levels)
        if len(self.levels) < 2:
            raise DataError(f"Pooling takes 2 or more groups, and {self.column!r} has 1.")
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

    def without_effects(self) -> Groups:
        """These groups with no coefficients of their own, so that each is average."""
        average = copy(self)
        average.names = ()
        return average

    def refuse_in(self, designs: Mapping[str, Any]) -> None:
        """Refuse formulas that give each group a coefficient of its own too."""
        if any(self.column in design.columns for design in designs.values()):
            raise ValueError(
                f"{self.column!r} is both the grouping column and in the formula; "
                "take it out of the formula to pool its effects."
            )

    def added_to(self, designs: Mapping[str, Any]) -> dict[str, Any]:
        """A model's designs, with the columns of the groups last of all."""
        if len(self.levels) > _MOST_GROUPS:
            raise DataError(
                f"A posterior pools from 2 to {_MOST_GROUPS:,} groups, and {self.column!r} has "
                f"{len(self.levels):,}."
            )
        others = {target: design for target, design in designs.items() if target != self.target}
        return others | {self.target: _GroupedDesign(designs.get(self.target), self)}


class _GroupedDesign:
    """A formula's columns, then one for each group, then one for a group not yet seen."""

    def __init__(self, design: Any, groups: Groups) -> None:
        self.design, self.groups = design, groups
        self.names = (*(design.names if design else ()), *groups.names, f"new {groups.column}")
        self.columns = tuple(design.columns if design else ())
        self.offset = design.offset if design else None
        own = groups.of_rows[:, None] == np.append(np.arange(len(groups.names)), -1)
        self.matrix = np.hstack([design.matrix, own]) if design else own.astype(float)

    def offset_at(self, at: Any) -> np.ndarray:
        return self.design.offset_at(at)

    def at(self, at: Any) -> np.ndarray:
        own = self.groups.at(at)[..., None] == np.arange(len(self.groups.levels) + 1)
        parts = [self.design.at(at), own] if self.design else [own.astype(float)]
        shape = np.broadcast_shapes(*(part.shape[:-1] for part in parts))
        return np.concatenate([np.broadcast_to(p, (*shape, p.shape[-1])) for p in parts], -1)
