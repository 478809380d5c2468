"""One analysis of groups side by side, which the command and the report only show."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from bayeslife.analysis.answers import AS_GOOD, Analysis
from bayeslife.analysis.asked import Asked
from bayeslife.analysis.grouping import GROUP, Differences, Grouping, Test
from bayeslife.analysis.lives import Life, lives_of
from bayeslife.data import LifeData
from bayeslife.errors import DataError, FitError, suggestion
from bayeslife.estimation import Fit
from bayeslife.estimation.result import CRITERIA, fits_of
from bayeslife.results import Estimate
from bayeslife.selection.candidates import candidates, is_open_ended
from bayeslife.spelling import argument, either, function, option
from bayeslife.uncertainty.envelope import Envelope
from bayeslife.uncertainty.questions import Predictor, model_of, uncertainty_of
from bayeslife.uncertainty.request import wald_is_reliable
from bayeslife.words import listed

#: In these, shape and life are one parameter each, so a difference in either has a plain meaning.
USUAL = ("Weibull", "LogNormal", "LogLogistic")
# More would take minutes, and fill pages.
_MOST_GROUPS = 100
# Each plausible family is profiled in each group, which is too slow for more than this.
_MOST_OVER_FAMILIES = 12
# With so many failures, the profile is slow and no better than Wald's interval.
_AMPLE_FAILURES = 500
_COMPARED = (0.1, 0.5)


class Group(NamedTuple):
    """``fit`` is None if the failures are too few; any lives then rest on the common shape."""

    label: str
    data: LifeData
    fit: Fit | None
    parameters: dict[str, Estimate]
    lives: list[Life]


class Ratio(NamedTuple):
    """A group's life over the reference's: one B-life, or with no ``fraction`` all alike."""

    group: str
    reference: str
    fraction: float | None
    estimate: Estimate


class _OverFamilies(Predictor):
    """A group's answers, with intervals over the families that suit all the groups together."""

    def __init__(self, fits: Mapping[str, Fit], deltas: Mapping[str, float]) -> None:
        best = next(iter(fits.values()))
        members = {
            name: uncertainty_of(fit, method="wald" if _is_ample(fit) else "profile")
            for name, fit in fits.items()
        }
        self._model = model_of(best)
        self._envelope = Envelope(
            members,  # type: ignore[arg-type]
            lambda cutoff: {name: deltas[name] for name in fits if deltas[name] < cutoff},
            best.data,
        )

    def _uncertainty(self, side: str = "both", **options: Any) -> Envelope:
        return self._envelope


def _is_ample(fit: Fit) -> bool:
    return fit.data.failures >= _AMPLE_FAILURES and wald_is_reliable(fits_of(fit))


@dataclass(frozen=True, eq=False)
class GroupAnalysis:
    """Each thing is computed once, when it is first needed.

    Args:
        models: By the name of its family, the chosen one first.
        deltas: Each family's criterion, summed over the groups, less the best.
        unranked: For each other family, the reason.
        tested: Whether to test the fit, which refits it many times.
    """

    data: LifeData
    models: dict[str, Differences]
    deltas: dict[str, float]
    unranked: dict[str, str]
    asked: Asked
    tested: bool

    @classmethod
    def of(
        cls,
        data: LifeData,
        by: Any,
        asked: Asked,
        *,
        families: Any = None,
        criterion: str = "aicc",
        fixed: Mapping[str, float] | None = None,
        without: Iterable[Any] | str = (),
        tested: bool = False,
        **others: Any,
    ) -> GroupAnalysis:
        """Fit each family to every group, and choose one for them all.

        Args:
            others: A formula or an adjustment, which is refused.
        """
        for name in [*asked.covariates, *(name for name in others if others[name] is not None)]:
            formula = either("formula={'all': ...}", "--formula 'all ~ ...'")
            remedy = f" Give the column as {formula} instead." * (name not in ("formula", "at"))
            raise ValueError(f"{argument(name)} does not apply to {argument('by')}.{remedy}")
        if criterion not in CRITERIA:
            raise ValueError(f"Unknown criterion {criterion!r}. {suggestion(criterion, CRITERIA)}")
        if families is not None and is_open_ended(families):
            raise ValueError(f"With {option('by')}, name the families to try; all are too many.")
        grouping = _checked_grouping(data, by)
        tried = candidates(families or USUAL, fixed or {}, None, without)
        models = {one.name: Differences(grouping, one.family, one.fixed) for one in tried}
        fitted = max((model.own.keys() for model in models.values()), key=len)
        complete = {name: model for name, model in models.items() if fitted <= model.own.keys()}
        scores = _scores({n: [m.own[g] for g in fitted] for n, m in complete.items()}, criterion)
        deltas = {name: scores[name] - min(scores.values()) for name in scores}
        order = sorted(deltas, key=deltas.__getitem__)
        # Engineers read a Weibull shape at a glance, so chance alone does not displace it.
        if deltas.get("Weibull", math.inf) < AS_GOOD:
            order.sort(key="Weibull".__ne__)
        if not (fitted or models[order[0]].common):
            raise FitError(
                "These groups have too few failures for any fit. For a bound on life, see "
                f"{function('weibayes')}."
            )
        unranked = dict.fromkeys(models.keys() - scores, "It cannot be fitted to every group.")
        deltas = {name: deltas[name] for name in order}
        return cls(data, {name: models[name] for name in order}, deltas, unranked, asked, tested)

    @property
    def chosen(self) -> Differences:
        return next(iter(self.models.values()))

    @property
    def family(self) -> str:
        return next(iter(self.models))

    @property
    def by(self) -> tuple[str, ...]:
        return self.chosen.grouping.by

    @cached_property
    def plausible(self) -> list[str]:
        """The families that the intervals of lives allow for, the chosen one first."""
        if self.asked.interval.get("method") or self._has_many:
            return [self.family]
        tails = 2 if self.asked.side == "both" else 1
        cutoff = special.ndtri((1 - self.asked.level) / tails) ** 2
        return [n for n, delta in self.deltas.items() if delta < cutoff or n == self.family]

    def options(self, fit: Fit) -> dict[str, Any]:
        """Of the intervals of one group's fit."""
        return Analysis(fit, self.asked).fit_options

    @cached_property
    def groups(self) -> list[Group]:
        return [self._group(place) for place in range(len(self.chosen.parts))]

    def _group(self, place: int) -> Group:
        model, asked = self.chosen, self.asked
        label, data, fit = model.grouping.labels[place], model.parts[place], model.own.get(place)
        if fit is None:
            lives, options = [], asked.bounds | {"at": {GROUP: place}, "method": "profile"}
            if model.common:
                lives = lives_of(model.common, asked, **options)
            return Group(label, data, None, {}, lives)
        parameters = {name: fit.interval(name, **self.options(fit)) for name in fit.estimated}
        source, options = self._answering(place)
        lives = lives_of(source, asked, **options)
        return Group(label, data, fit, parameters, lives)

    def _answering(self, place: int) -> tuple[Predictor, dict[str, Any]]:
        """What gives the lives of a group that has its own fit, and its options."""
        fits = {name: self.models[name].own[place] for name in self.plausible}
        if len(self.models) == 1 or self.asked.interval.get("method") or self._has_many:
            return fits[self.family], self.options(fits[self.family])
        return _OverFamilies(fits, self.deltas | {self.family: 0.0}), self.asked.bounds

    @property
    def _has_many(self) -> bool:
        return len(self.chosen.parts) > _MOST_OVER_FAMILIES

    @property
    def tests(self) -> dict[str, Test]:
        """Those that the data allow, of "overall", "shape" and "life"."""
        model = self.chosen
        found = {"overall": model.overall, "shape": model.shape, "life": model.life}
        return {name: test for name, test in found.items() if test}

    def finds(self, name: str) -> bool:
        """Whether that test finds a difference. Shape and life count only if the whole does."""
        tests, risk = self.tests, 1 - self.asked.level
        return name in tests and max(tests[name].p_value, tests["overall"].p_value) < risk

    @cached_property
    def by_life(self) -> list[int]:
        """The groups that have a median, from the shortest-lived."""
        model = self.chosen
        medians = {place: _median(fit, None) for place, fit in model.own.items()}
        if model.common and not self.finds("shape"):
            medians = {p: _median(model.common, {GROUP: p}) for p in range(len(model.parts))}
        return sorted(medians, key=medians.__getitem__)

    @cached_property
    def ratios(self) -> list[Ratio]:
        """Each group against the shortest-lived; if they are many, only the longest-lived."""
        model, labels, (first, *others) = self.chosen, self.chosen.grouping.labels, self.by_life
        if self._has_many:
            others = [place for place in others if model.parts[place].failures][-1:]
        if model.common and not self.finds("shape"):
            return [Ratio(labels[p], labels[first], None, self._factor(p, first)) for p in others]
        level = self.asked.level

        def life(place: int, q: float) -> Estimate:
            return model.own[place].quantile(q, method="profile", level=level)

        least = {q: life(first, q) for q in _COMPARED}
        return [
            Ratio(labels[place], labels[first], q, _quotient(life(place, q), least[q]))
            for place in others
            for q in _COMPARED
        ]

    def _factor(self, place: int, reference: int) -> Estimate:
        """At the cut-off of the test of life, so that the interval and the test agree."""
        model, level = self.chosen, self.asked.level
        assert model.common is not None
        cutoff = special.chdtri(1, 1 - level) * (model.life.correction if model.life else 1.0)
        found = model.common.acceleration_factor(
            {GROUP: reference}, {GROUP: place}, method="profile", level=special.chdtr(1, cutoff)
        )
        return replace(found, level=level)

    @cached_property
    def fits_badly(self) -> bool:
        whole = self.chosen.separate if self.tested else None
        return whole is not None and Analysis(whole, self.asked, tested=True).fits_badly


def _checked_grouping(data: LifeData, by: Any) -> Grouping:
    names = list(by) if isinstance(by, list | tuple) else [by]
    if not names:
        raise ValueError(f"{option('by')} is empty; name the column that defines the groups.")
    grouping = Grouping.of(data, names)
    count, columns = len(grouping.labels), listed(map(repr, grouping.by))
    if count == 1:
        raise DataError(f"Every unit has the same {columns}, so there are no groups to compare.")
    if count > min(_MOST_GROUPS, grouping.data.units / 2):
        raise DataError(
            f"{columns} makes {count:,} groups, which are too many or too small to compare. For a "
            f"measurement use {option('formula')}; for many batches, {function('posterior')} "
            f"with {option('group')}."
        )
    return grouping


def _scores(fits: Mapping[str, list[Fit]], criterion: str) -> dict[str, float]:
    """Each family's criterion over the groups; AIC if a group is too small for the one asked."""
    if any(math.isnan(fit.criteria[criterion]) for own in fits.values() for fit in own):
        criterion = "aic"
    return {name: sum(fit.criteria[criterion] for fit in own) for name, own in fits.items()}


def _median(fit: Fit, at: Any) -> float:
    return float(np.nan_to_num(fit.quantile(0.5, at=at).value, nan=np.inf, posinf=np.inf))


@np.errstate(all="ignore")
def _quotient(top: Estimate, bottom: Estimate) -> Estimate:
    """Of independent estimates, by Zou and Donner's sum of squared margins in logarithms."""
    a, b = (np.log([x.lower, x.value, x.upper]) for x in (top, bottom))
    centre = a[1] - b[1]
    down, up = np.hypot(a[1] - a[0], b[2] - b[1]), np.hypot(a[2] - a[1], b[1] - b[0])
    value, lower, upper = np.exp([centre, centre - down, centre + up]).tolist()
    return Estimate(value, math.nan, lower, upper, top.level, "profile")
