"""Failure modes: what each does alone, its share of the failures, and life if it were removed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bayeslife.analysis import conditions
from bayeslife.analysis.asked import Asked
from bayeslife.analysis.cautions import FEW_FAILURES, Caution
from bayeslife.analysis.conditions import Condition
from bayeslife.analysis.findings import figure, with_interval
from bayeslife.analysis.lives import Life, figures_of
from bayeslife.data import LifeData, last_age, relabelled
from bayeslife.errors import DataError
from bayeslife.estimation import Fit
from bayeslife.results import Estimate, element
from bayeslife.selection import Comparison
from bayeslife.selection.ranking import is_ample
from bayeslife.survival import CumulativeIncidence, cumulative_incidence
from bayeslife.systems.causes import CauseFits, by_cause, fit_causes_quietly
from bayeslife.words import counted, listed, rounded_down

#: The B-lives of a mode alone, and of the unit without it.
FRACTIONS = (0.1, 0.5)
# More names than this would make too long a label for the pool.
_MOST_NAMED = 3
# Fewer failures cannot show a shape.
_FEWEST_FAILURES = 3
# A plot has few more colours, and each mode costs a table of profiles.
_MOST_MODES = 6
# Each mode that has a choice of family doubles the profiles behind every interval.
_MOST_WITH_CHOICE = 3


class Mode(NamedTuple):
    """One mode, as if it alone acted.

    Args:
        shape: Weibull's, if that family was among those fitted.
    """

    label: Any
    fit: Any
    shape: Estimate | None
    lives: list[Life]


def count_of_modes(data: LifeData) -> int:
    """The number of different causes among the failures."""
    failed = ~data.is_right_censored & (data.weight > 0)
    return 0 if data.cause is None else len(set(data.cause[failed]))


@dataclass(frozen=True, eq=False)
class ModeAnalysis:
    """Each thing is computed once, when it is first needed.

    Args:
        pooled: The rare modes that are fitted as one.
    """

    fits: CauseFits
    asked: Asked
    pooled: tuple[Any, ...] = ()

    @classmethod
    def of(cls, data: LifeData, asked: Asked, families: Any = None, **model: Any) -> ModeAnalysis:
        """Fit each mode. ``families`` and ``model`` are as for ``fit_causes``."""
        rare = () if isinstance(families, Mapping) else _rare(data)
        data = _with_pooled(data, rare) if rare else data
        if families is None:
            families = "Weibull" if model.get("bayes") else _usual_families(data)
        return cls(fit_causes_quietly(families, data, **model), asked, rare)

    @property
    def data(self) -> LifeData:
        return self.fits.data

    @cached_property
    def condition(self) -> Condition:
        """The covariates at which it answers: the first that were asked for, or the usual ones."""
        return conditions.asked_for(self.fits, self.asked.at)[0]

    @cached_property
    def labels(self) -> list[Any]:
        """The modes, the commonest first."""
        return sorted(self.fits.causes, key=lambda mode: -self.fits.fits[mode].data.failures)

    @property
    def each_alone(self) -> dict[str, Any]:
        """The modes' fits by name, for a plot."""
        return {str(mode): self.fits.fits[mode] for mode in self.labels}

    def _options(self, parts: list[Any]) -> dict[str, Any]:
        """Of the intervals: over the families if there was a choice, and else by the profile."""
        options = self.asked.bounds
        if all(isinstance(part, Fit | Comparison) for part in parts):
            if self.asked.interval.get("method"):
                return options | dict(self.asked.interval)
            if all(isinstance(part, Fit) for part in parts):
                return options | {"method": "wald" if all(map(is_ample, parts)) else "profile"}
        return options

    def _lives(self, result: Any, parts: list[Any]) -> list[Life]:
        options, asked = self._options(parts) | {"at": self.condition.at or None}, self.asked
        lives = figures_of(result, "quantile", asked.fractions, **options)
        return lives + figures_of(result, "survival", asked.ages, **options)

    @cached_property
    def modes(self) -> list[Mode]:
        found = []
        for label in self.labels:
            result, fit = self.fits.results[label], self.fits.fits[label]
            weibull = result.fits.get("Weibull") if isinstance(result, Comparison) else fit
            shape = None
            if weibull and weibull.family.__name__ == "Weibull":
                shape = weibull.interval("concentration", **self._options([weibull]))
            found.append(Mode(label, fit, shape, self._lives(result, [result])))
        return found

    @cached_property
    def lives(self) -> list[Life]:
        """With every mode acting."""
        return self._lives(self.fits, list(self.fits.results.values()))

    @cached_property
    def without(self) -> dict[Any, list[Life]]:
        """For each mode, the lives if it were removed."""
        left = {mode: self.fits.without(mode) for mode in self.labels if len(self.labels) > 1}
        return {mode: self._lives(one, list(one.results.values())) for mode, one in left.items()}

    @cached_property
    def incidence(self) -> dict[Any, list[Life]]:
        """For each mode, the fitted share of all units that fail from it by the ages asked."""
        ages, options = self.asked.ages, self._options(list(self.fits.results.values()))
        found = {
            mode: self.fits.incidence(ages, mode, self.condition.at or None, **options)
            for mode in self.labels
            if ages
        }
        return {
            mode: [Life("incidence", age, element(one, place)) for place, age in enumerate(ages)]
            for mode, one in found.items()
        }

    @cached_property
    def curves(self) -> CumulativeIncidence | None:
        """The data's own; none if failures repeat."""
        try:
            return cumulative_incidence(self.data)
        except DataError:
            return None

    @cached_property
    def shares(self) -> dict[float, dict[Any, float]]:
        """At the quartiles of the failures' ages, each mode's share of the failures so far."""
        if (curves := self.curves) is None:
            return {}
        steps = np.unique(np.ceil(len(curves.times) * np.arange(1, 5) / 4).astype(int) - 1)
        whole = np.sum(list(curves.values.values()), 0)
        return {
            float(curves.times[i]): {m: float(curves.values[m][i] / whole[i]) for m in self.labels}
            for i in steps
        }

    @property
    def basis(self) -> str:
        """What the intervals allow for."""
        results = self.fits.results
        chosen = [str(mode) for mode in self.labels if isinstance(results[mode], Comparison)]
        if not chosen or self.asked.interval.get("method"):
            return "The intervals take each mode's family as known."
        of = "each mode" if len(chosen) == len(results) else listed(map(repr, chosen))
        return f"The intervals allow for the choice of family for {of}."

    @property
    def verdict(self) -> str:
        """Which mode is the most worth removing."""
        gains: dict[Any, str] = {}
        for place, now in enumerate(self.lives if self.without else []):
            if now.quantity == "quantile" and now.reached:
                mode = max(self.without, key=lambda one: self.without[one][place].estimate.value)
                gains.setdefault(mode, self._gain(mode, now, self.without[mode][place]))
        where = f" at {self.condition.label}" * bool(self.condition.at)
        opening = f"With a separate law for each failure mode{where}, "
        return opening + "; and ".join(gains.values()) + "." if gains else ""

    def _gain(self, mode: Any, now: Life, then: Life) -> str:
        after = with_interval(then.estimate, self.data.unit)
        if not then.reached:
            after = f"more than {rounded_down(then.estimate.lower)} {self.data.unit}".strip()
        return (
            f"{now.label} would gain most from removing {str(mode)!r}, going from "
            f"{figure(now.estimate.value)} to {after}"
        )

    def cautions(self) -> Iterator[Caution]:
        """Those that concern the modes, and not the data as a whole."""
        if self.without:
            text = (
                "Life without a mode assumes that the others would go on as they do now. If the "
                "modes share a weakness, the gain is smaller; first failures cannot show that."
            )
            yield Caution("independent_modes", "The modes are taken to be independent.", text)
        last, unit = last_age(self.data), f" {self.data.unit}" * bool(self.data.unit)
        tables = [self.lives, *self.without.values(), *(mode.lives for mode in self.modes)]
        if any(life.reached and life.age > last for lives in tables for life in lives):
            text = f"The data end at age {last:g}{unit}. Later ages rest on the families alone."
            yield Caution("beyond_data", "Some lives of the modes reach beyond the data.", text)
        counts = {mode: self.fits.fits[mode].data.failures for mode in self.labels}
        few = [
            f"{str(m)!r} has {counted(n, 'failure')}" for m, n in counts.items() if n < FEW_FAILURES
        ]
        if few:
            text = f"{listed(few)}, which can hardly tell one family from another."
            yield Caution("few_failures", "Some modes have few failures.", text)
        if self.pooled:
            text = f"{listed(repr(str(mode)) for mode in self.pooled)} are fitted as one mode."
            yield Caution("pooled_modes", "Rare modes were pooled.", text)
        if self.fits.message:
            yield Caution("status", "About the modes' fits.", self.fits.message)


def _by_failures(data: LifeData) -> dict[Any, float]:
    counts = {mode: own.failures for mode, own in by_cause(data).items()}
    return dict(sorted(counts.items(), key=lambda pair: -pair[1]))


def _rare(data: LifeData) -> tuple[Any, ...]:
    """The modes to pool: those with few failures or past the commonest, if they are several."""
    counts = _by_failures(data)
    common = [mode for mode, count in counts.items() if count >= _FEWEST_FAILURES][:_MOST_MODES]
    if not common and len(counts) > 1:
        raise DataError(
            f"No mode has {_FEWEST_FAILURES} failures, which is too few to fit them apart. Give "
            "like modes one name."
        )
    rare = tuple(mode for mode in counts if mode not in common)
    return rare if len(rare) > 1 else ()


def _with_pooled(data: LifeData, rare: tuple[Any, ...]) -> LifeData:
    assert data.cause is not None
    pooled, few = set(rare), len(rare) <= _MOST_NAMED
    pool = " + ".join(map(str, rare)) if few else f"({len(rare)} rare modes)"
    names = [x if x is None else pool if x in pooled else str(x) for x in data.cause]
    return relabelled(data, data.covariates, cause=np.array(names, object))


def _usual_families(data: LifeData) -> dict[Any, Any]:
    families: dict[Any, Any] = {}
    for place, (mode, count) in enumerate(_by_failures(data).items()):
        families[mode] = ["Weibull", "LogNormal"] if place < _MOST_WITH_CHOICE else "Weibull"
        if count < _FEWEST_FAILURES:
            families[mode] = ["Exponential", "Weibull"]
    return families
