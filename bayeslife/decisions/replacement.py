"""The age at which replacing a unit that still works costs least."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from bayeslife.decisions.source import check_positive, one_row, plausible_laws
from bayeslife.results import Estimate, FrozenFrames, Shown, unit_of
from bayeslife.uncertainty.base import tail_levels
from bayeslife.uncertainty.laws import Laws, Plausible, percentiles, widest
from bayeslife.uncertainty.questions import log_mean

if TYPE_CHECKING:
    import pandas as pd

# A smaller share of the cost than this is not called a saving.
_LEAST_SAVING = 1e-3
# The answer "never" mentions the laws that disagree once they have the customary one in twenty.
_WORTH_A_DOUBT = 0.05
# Quantiles past this age, or below its inverse, would overflow the cost rates.
_FARTHEST_AGE = 1e200
# The curve leaves out this share of the failures at each end, where it is steep or level.
_UNSHOWN = 0.005
_QUANTITIES = ("age", "cost_rate", "run_to_failure_cost_rate", "saving")
_RULE = tuple(zip(*np.polynomial.legendre.leggauss(3), strict=True))
# Before this share of the best age, the cost rate is so high that it would flatten the curve.
_EARLIEST_SHOWN = 0.25


@dataclass(frozen=True, eq=False)
class Replacement(Shown, FrozenFrames):
    """Whether to replace units before they fail, and when.

    Attributes:
        message: The answer in words.
        age: The best age; infinite for never. Its interval is of the best age under each
            plausible law, so an infinite upper end means that never replacing is plausible too.
        cost_rate: The cost per unit of time in the long run, when replacing at ``age.value``.
        saving: The share of ``run_to_failure_cost_rate`` that this saves.
        probability_of_saving: The share of plausible laws under which it saves anything.
        curve: The ``cost_rate`` at each ``age``, with ``lower`` and ``upper``.
    """

    pays: bool
    message: str
    age: Estimate
    cost_rate: Estimate
    run_to_failure_cost_rate: Estimate
    saving: Estimate
    probability_of_saving: float
    curve: pd.DataFrame
    level: float
    method: str
    note: str = ""
    time_unit: str = ""

    @property
    def table(self) -> pd.DataFrame:
        """A row for each quantity, with its interval."""
        import pandas as pd

        found = {name: getattr(self, name) for name in _QUANTITIES}
        rows = [(name, x.value, x.lower, x.upper) for name, x in found.items()]
        return pd.DataFrame(rows, columns=["quantity", "estimate", "lower", "upper"])


def optimal_replacement(
    model: Any,
    *,
    planned_cost: float,
    failure_cost: float,
    at: Any = None,
    level: float = 0.95,
    seed: int = 0,
) -> Replacement:
    """The best age for replacing a unit with a new one, if it has not failed before.

    The age T minimises [planned_cost S(T) + failure_cost F(T)] / (the integral of S from 0 to T),
    at a fit's estimate or averaged over a posterior.

    >>> from bayeslife import Exponential, Weibull
    >>> costs = {"planned_cost": 1, "failure_cost": 5}
    >>> round(optimal_replacement(Weibull(1000.0, 2.5), **costs).age.value)
    493
    >>> optimal_replacement(Exponential(0.001), **costs).pays
    False

    Args:
        model: A comparison, a fit, a posterior, or a distribution that is taken as known.
        failure_cost: The whole cost of a failure, the new unit included.
        at: One row of covariates, if the model has a formula.
    """
    import pandas as pd

    check_positive(planned_cost=planned_cost, failure_cost=failure_cost)
    source = plausible_laws(model, tail_levels(level, "both"), np.random.default_rng(seed))
    design = one_row(source.best, at)
    ages = _ages(source, design)
    prices = (planned_cost, failure_cost)
    rivals = [_Costs(rival.laws, design, ages, *prices) for rival in source.rivals]
    best = rivals[0]
    if source.best is not best.laws:
        best = _Costs(source.best, design, ages, *prices)
    age = best.least_on_average()

    def ends(values: list[np.ndarray]) -> np.ndarray:
        return widest([percentiles(x, r.tails) for x, r in zip(values, source.rivals, strict=True)])

    def average(values: list[np.ndarray]) -> float:
        weights = [rival.weight for rival in source.rivals]
        return float(np.average([x.mean() for x in values], weights=weights))

    def summary(value: float, values: list[np.ndarray]) -> Estimate:
        spread = np.nan
        if all(np.isfinite(x).all() for x in values):
            spread = average([(x - average(values)) ** 2 for x in values]) ** 0.5
        lower, upper = ends(values).tolist()
        return Estimate(float(value), spread, lower, upper, level, source.method)

    rate, unplanned = best.at(age).mean(), best.unplanned.mean()
    savings = [costs.saving_at(age) for costs in rivals]
    best_ages = [c.least_of_each() if c.laws.size > 1 else np.array([age]) for c in rivals]
    saving = summary(1 - rate / unplanned if age < np.inf else 0.0, savings)
    curve = {"age": ages, "cost_rate": best.rates.mean(0)}
    curve["lower"], curve["upper"] = ends([costs.rates for costs in rivals])
    shown = _worth_showing(source.best, design, ages, age)
    return Replacement(
        pays=age < np.inf,
        message=_answer(age, saving, average([x < np.inf for x in best_ages])),
        age=summary(age, best_ages),
        cost_rate=summary(rate, [costs.at(age) for costs in rivals]),
        run_to_failure_cost_rate=summary(unplanned, [costs.unplanned for costs in rivals]),
        saving=saving,
        probability_of_saving=average([x > 0 for x in savings]),
        curve=pd.DataFrame(curve)[shown].reset_index(drop=True),
        level=level,
        method=source.method,
        note=source.note,
        time_unit=unit_of(model),
    )


def _answer(age: float, saving: Estimate, share_paying: float) -> str:
    if age == np.inf:
        doubt = f" It would pay under {share_paying:.0%} of the plausible laws."
        return "Replacing early does not pay: run to failure." + doubt * (
            share_paying >= _WORTH_A_DOUBT
        )
    doubt = " The data leave open that it saves nothing." * (saving.lower <= 0)
    gain = f"it costs {saving.value:.1%} less than running to failure"
    return f"Replace at age {age:.4g}: {gain}.{doubt}"


def _ages(source: Plausible, design: np.ndarray | None) -> np.ndarray:
    """Ages that are close together where the estimate's law changes, and span all the draws'."""
    fractions = special.expit(np.linspace(-16, 12, 200))
    dense = percentiles(source.best.few(20).quantile(fractions, design), 0.5)
    ends = [rival.laws.quantile([1e-7, 0.5, 1 - 1e-5], design) for rival in source.rivals]
    known = np.concatenate([dense, *(percentiles(x, [0.01, 0.99]).ravel() for x in ends)])
    known = known[(known > 1 / _FARTHEST_AGE) & (known < _FARTHEST_AGE)]
    wide = np.geomspace(known.min(), known.max(), 100)
    return np.unique(np.concatenate([known, wide]))


def _worth_showing(
    laws: Laws, design: np.ndarray | None, ages: np.ndarray, best: float
) -> np.ndarray:
    failed = -np.expm1(laws.log_survival(ages, design)).mean(0)
    late_enough = ages > _EARLIEST_SHOWN * best if best < np.inf else failed > _UNSHOWN
    return late_enough & (
        (failed < (1 - _UNSHOWN) * failed[-1]) | (ages < 2 * best) & (best < np.inf)
    )


class _Costs:
    """The cost rates (laws, ages) on a grid of ages, and at any age between."""

    def __init__(
        self,
        laws: Laws,
        design: np.ndarray | None,
        ages: np.ndarray,
        planned: float,
        failure: float,
    ) -> None:
        self.laws, self.design, self.ages = laws, design, ages
        self.planned, self.failure = planned, failure
        self.starts = np.append(0.0, ages[:-1])
        served = self._time_served(self.starts, ages)
        self.served_before = served.cumsum(1) - served
        self.rates = self._cycle_cost(ages) / served.cumsum(1)
        self.unplanned = failure * np.exp(-laws.values(log_mean, design=design)[:, 0])

    def _survival(self, t: np.ndarray) -> np.ndarray:
        return np.exp(self.laws.log_survival(t, self.design))

    def _time_served(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        half = (end - start) / 2
        terms = (w * self._survival(start + half * (1 + x)) for x, w in _RULE)
        return half * sum(terms)

    def _cycle_cost(self, age: np.ndarray) -> np.ndarray:
        return self.failure - (self.failure - self.planned) * self._survival(age)

    def at(self, age: Any) -> np.ndarray:
        """Each law's rate at one age, or at an age of its own."""
        if np.all(age == np.inf):
            return self.unplanned
        ages = np.broadcast_to(age, self.laws.size)[:, None]
        panel = np.searchsorted(self.starts, ages) - 1
        served = np.take_along_axis(self.served_before, panel, 1)
        served = served + self._time_served(self.starts[panel], ages)
        with np.errstate(divide="ignore"):
            return (self._cycle_cost(ages) / served)[:, 0]

    def saving_at(self, age: float) -> np.ndarray:
        """The share of the cost of running to failure that this age saves under each law."""
        if age == np.inf:
            return np.zeros(self.laws.size)
        with np.errstate(divide="ignore"):
            return 1 - self.at(age) / self.unplanned

    def least_on_average(self) -> float:
        place = self.rates.mean(0).argmin(keepdims=True)
        age = self._narrowed(place, lambda ages: self.at(ages).mean())
        pays = self.at(age).mean() < (1 - _LEAST_SAVING) * self.unplanned.mean()
        return float(age[0]) if pays and self.planned < self.failure else np.inf

    def least_of_each(self) -> np.ndarray:
        ages = self._narrowed(self.rates.argmin(1), self.at)
        pays = self.at(ages) < (1 - _LEAST_SAVING) * self.unplanned
        return np.where(pays & (self.planned < self.failure), ages, np.inf)

    def _narrowed(self, place: np.ndarray, rate: Any) -> np.ndarray:
        """Ternary search around the best age of the grid; it needs no slope, as a kink has none."""
        low = self.ages[np.maximum(place - 2, 0)]
        high = self.ages[np.minimum(place + 2, len(self.ages) - 1)]
        for _ in range(24):
            left, right = 0.55 * low + 0.45 * high, 0.45 * low + 0.55 * high
            falling = rate(left) > rate(right)
            low, high = np.where(falling, left, low), np.where(falling, high, right)
        return (low + high) / 2
