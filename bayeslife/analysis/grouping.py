"""Groups of units under one family, and likelihood-ratio tests of how they differ."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from bayeslife.analysis.conditions import Condition, matching
from bayeslife.data import LifeData, relabelled
from bayeslife.distributions import Lifetime
from bayeslife.errors import DataError, FitError, FitWarning, suggestion
from bayeslife.estimation import Fit
from bayeslife.estimation.each import GroupFits, fit_each
from bayeslife.estimation.fitting import fit_quietly

#: The one covariate of grouped data. It holds numbers, so no label ever enters a formula.
GROUP = "group"
_TERM, _BLANK = f"C({GROUP})", "(blank)"


class Grouping(NamedTuple):
    """``data`` has the position of each row's label as its only covariate."""

    by: tuple[str, ...]
    labels: list[str]
    data: LifeData

    @classmethod
    def of(cls, data: LifeData, by: Iterable[Any]) -> Grouping:
        """By the values of some columns, in their order. Rows without a value are a group too."""
        import pandas as pd

        frame = pd.DataFrame() if data.covariates is None else data.covariates
        known, names = {str(name): name for name in frame}, tuple(dict.fromkeys(map(str, by)))
        for name in (name for name in names if name not in known):
            hint = suggestion(name, known) if known else "These data have no other columns."
            raise DataError(f"There is no column {name!r} to group by. {hint}")
        if not data.weight.all():
            data = data.take(data.weight > 0)
        columns = data.covariates[[known[name] for name in names]]
        codes = columns.groupby(list(columns), observed=True, dropna=False).ngroup().to_numpy()
        firsts = columns.iloc[np.unique(codes, return_index=True)[1]].astype(object).to_numpy()
        labels = [", ".join(_BLANK if pd.isna(x) else _spelt(x) for x in row) for row in firsts]
        # Values such as 1 and "1" read alike.
        labels = [x + f" #{i + 1}" * (x in labels[:i]) for i, x in enumerate(labels)]
        return cls(names, labels, _coded(data, codes))

    @classmethod
    def of_conditions(cls, data: LifeData, levels: Sequence[Condition]) -> Grouping:
        """By conditions that between them hold every unit, in the order given."""
        data = data.take(data.weight > 0)
        codes = np.argmax([matching(level.at, data) for level in levels], 0)
        return cls(tuple(levels[0].at), [level.label for level in levels], _coded(data, codes))

    def only(self, groups: Iterable[int]) -> LifeData:
        return self.data.take(self.data.covariates[GROUP].isin(list(groups)).to_numpy())


def _coded(data: LifeData, codes: np.ndarray) -> LifeData:
    import pandas as pd

    return relabelled(data, pd.DataFrame({GROUP: codes}))


def _spelt(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


class Test(NamedTuple):
    """Twice a gain in log-likelihood.

    Args:
        correction: Bartlett's divisor, without which few failures find differences too often.
    """

    statistic: float
    df: int
    correction: float = 1.0

    @property
    def p_value(self) -> float:
        return float(special.chdtrc(self.df, self.statistic / self.correction))

    def record(self) -> dict[str, float]:
        return self._asdict() | {"p_value": self.p_value}


def _mean_gain(failures: Any, means: int) -> Any:
    """The mean of n log(true variance / fitted variance), for n normal values and some means.

    Its differences are the exact means of the tests on complete lognormal lives. With the failures
    for n, they are close for other families and under censoring.
    """
    return failures * (np.log(failures / 2) - special.digamma((failures - means) / 2))


def life_test(fewer: Fit, more: Fit, groups: int) -> Test | None:
    """Of more coefficients on life, with one shape. ``groups`` counts those that have failures."""
    df, failures = len(more.estimated) - len(fewer.estimated), more.data.failures
    shapes = len(_shapes(more))
    least = len(fewer.estimated) - shapes
    most = max(groups, least + 1)
    if df < 1 or (shapes and failures <= most):
        return None
    correction = 1.0
    if shapes:
        correction = (_mean_gain(failures, most) - _mean_gain(failures, least)) / (most - least)
    return Test(max(2 * (more.loglik - fewer.loglik), 0.0), df, float(correction))


def _shapes(fit: Fit) -> list[str]:
    """The estimates that have no unit; or, as in a normal law, the spread beside the location."""
    roles = fit.family.parameters
    own = [name for name in fit.estimated if name in roles]
    return [name for name in own if not roles[name].units] or own[1:]


@dataclass(frozen=True, eq=False)
class Differences:
    """Three nested models: one law for all; one shape, with life by group; and a law for each."""

    grouping: Grouping
    family: type[Lifetime]
    fixed: Mapping[str, float]

    @cached_property
    def parts(self) -> list[LifeData]:
        return [self.grouping.only([group]) for group in range(len(self.grouping.labels))]

    @cached_property
    def _each(self) -> GroupFits:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FitWarning)
            return fit_each(self.family, self.grouping.data, GROUP, fixed=self.fixed)

    @cached_property
    def own(self) -> dict[int, Fit]:
        """The fit of each group that has a failure or more for each parameter."""
        return {
            int(group): fit
            for group, fit in self._each.fits.items()
            if fit.data.failures >= len(fit.estimated) and fit.status != "not_identified"
        }

    def _fit(self, data: LifeData, formula: Any = None) -> Fit | None:
        with suppress(FitError):
            return fit_quietly(self._each.family, data, fixed=self.fixed, formula=formula)
        return None

    @property
    def _scales_freely(self) -> bool:
        """Whether a law with its life multiplied is again one of these laws."""
        roles = self.family.parameters
        pinned = any(roles[n].units for n in self.fixed if n in roles and self.fixed[n])
        return not (pinned or self.family.unit_dependent)

    @cached_property
    def common(self) -> Fit | None:
        """One shape for all, with life by group."""
        return self._fit(self.grouping.data, _TERM) if self._scales_freely else None

    @cached_property
    def separate(self) -> Fit | None:
        """The groups that have their own fits, as one model that can be checked."""
        fits = list(self.own.values())
        if len(fits) < 2 or not self._scales_freely:
            return fits[0] if len(fits) == 1 else None
        formula = dict.fromkeys(["aft", *_shapes(fits[0])], _TERM)
        return self._fit(self.grouping.only(self.own), formula)

    @property
    def shapes(self) -> list[str]:
        """The estimated parameters that set the shape."""
        fit = next(iter(self.own.values()), self.common)
        return _shapes(fit) if fit else []

    @property
    def failing(self) -> int:
        """The number of groups that have a failure."""
        return sum(part.failures > 0 for part in self.parts)

    def _against_own(self, simpler: Fit | None) -> Test | None:
        fits: Sequence[Fit] = list(self.own.values())
        df = sum(len(fit.estimated) for fit in fits) - len(simpler.estimated) if simpler else 0
        if simpler is None or df < 1:
            return None
        counts, correction = np.array([fit.data.failures for fit in fits], float), 1.0
        if self.shapes and counts.min() > 1:
            means = len(fits) if simpler.formula else 1
            mean = _mean_gain(counts, 1).sum() - _mean_gain(counts.sum(), means)
            correction = float(mean / (2 * len(fits) - 1 - means))
        gain = sum(fit.loglik for fit in fits) - simpler.loglik
        return Test(max(2 * gain, 0.0), df, correction)

    @cached_property
    def shape(self) -> Test | None:
        """Whether the groups that have their own fits share a shape."""
        if len(self.own) < 2 or not self.common:
            return None
        whole = len(self.own) == len(self.parts)
        return self._against_own(
            self.common if whole else self._fit(self.grouping.only(self.own), _TERM)
        )

    @cached_property
    def life(self) -> Test | None:
        """Whether all groups have one life, given that they share a shape."""
        pooled = self.common and self._fit(self.grouping.data)
        return life_test(pooled, self.common, self.failing) if pooled and self.common else None

    @cached_property
    def overall(self) -> Test | None:
        """Whether the groups differ at all: the sum of the other two, where they exist."""
        if self.life is None:
            many = len(self.own) > 1
            return self._against_own(self._fit(self.grouping.only(self.own))) if many else None
        tests = [self.life, *filter(None, [self.shape])]
        df = sum(test.df for test in tests)
        correction = sum(test.df * test.correction for test in tests) / df
        return Test(sum(test.statistic for test in tests), df, correction)
