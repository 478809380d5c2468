"""The age at which replacing a unit that still works costs least."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from bayeslife.decisions.uncertainty import Laws, Uncertainty, check_positive, percentiles
from bayeslife.results import Estimate, Shown
from bayeslife.uncertainty.intervals import tail_levels
from bayeslife.uncertainty.questions import log_mean

if TYPE_CHECKING:
    import pandas as pd

# A smaller share of the cost than this is not called a saving.
_LEAST_SAVING = 1e-3
_QUANTITIES = ("age", "cost_rate", "run_to_failure_cost_rate", "saving")
_RULE = tuple(zip(*np.polynomial.legendre.leggauss(3), strict=True))


@dataclass(frozen=True, eq=False)
class Replacement(Shown):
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
        model: A fit, a posterior, or a distribution that is taken as known.
        failure_cost: The whole cost of a failure, the new unit included.
        at: One row of covariates, if the model has a formula.
    """
    import pandas as pd

    check_positive(planned_cost=planned_cost, failure_cost=failure_cost)
    tails = tail_levels(level, "both")
    source = Uncertainty.of(model, np.random.default_rng(seed))
    covariates = source.one_row(at)
    ages = _ages(source, covariates)
    prices = (planned_cost, failure_cost)
    draws = _Costs(source.draws, covariates, ages, *prices)
    best = draws if source.best is source.draws else _Costs(source.best, covariates, ages, *prices)
    age = best.least_on_average()

    def summary(value: float, values: np.ndarray) -> Estimate:
        spread = float(values.std()) if np.isfinite(values).all() else np.nan
        lower, upper = percentiles(values, tails).tolist()
        return Estimate(float(value), spread, lower, upper, level, source.method)

    rate, rates, unplanned = best.at(age).mean(), draws.at(age), best.unplanned.mean()
    with np.errstate(divide="ignore"):
        savings = 1 - rates / draws.unplanned if age < np.inf else np.zeros(len(rates))
    best_ages = draws.least_of_each() if source.draws.size > 1 else np.array([age])
    saving = summary(1 - rate / unplanned if age < np.inf else 0.0, savings)
    curve = {"age": ages, "cost_rate": best.rates.mean(0)}
    curve["lower"], curve["upper"] = percentiles(draws.rates, tails)
    shown = _worth_showing(source.best, covariates, ages, age)
    return Replacement(
        pays=age < np.inf,
        message=_answer(age, saving, float(np.mean(best_ages < np.inf))),
        age=summary(age, best_ages),
        cost_rate=summary(rate, rates),
        run_to_failure_cost_rate=summary(unplanned, draws.unplanned),
        saving=saving,
        probability_of_saving=float(np.mean(savings > 0)),
        curve=pd.DataFrame(curve)[shown].reset_index(drop=True),
        level=level,
        method=source.method,
        note=source.note,
    )


def _answer(age: float, saving: Estimate, share_paying: float) -> str:
    if age == np.inf:
        doubt = f" It would pay under {share_paying:.0%} of the plausible laws."
        return "Replacing early does not pay: run to failure." + doubt * (share_paying >= 0.05)
    doubt = " The data leave open that it saves nothing." * (saving.lower <= 0)
    gain = f"it costs {saving.value:.1%} less than running to failure"
    return f"Replace at age {age:.4g}: {gain}.{doubt}"


def _ages(source: Uncertainty, covariates: np.ndarray | None) -> np.ndarray:
    """Ages that are close together where the estimate's law changes, and span all the draws'."""
    some = source.best._replace(theta=source.best.theta[:20], constants=source.best.constants[:20])
    dense = percentiles(some.quantile(special.expit(np.linspace(-16, 12, 200)), covariates), 0.5)
    ends = source.draws.quantile([1e-7, 0.5, 1 - 1e-5], covariates)
    known = np.concatenate([dense, percentiles(ends, [0.01, 0.99]).ravel()])
    known = known[(known > 1e-200) & (known < 1e200)]
    wide = np.geomspace(known.min(), known.max(), 100)
    return np.unique(np.concatenate([known, wide]))


def _worth_showing(
    laws: Laws, covariates: np.ndarray | None, ages: np.ndarray, best: float
) -> np.ndarray:
    failed = -np.expm1(laws.log_survival(ages, covariates)).mean(0)
    late_enough = ages > best / 4 if best < np.inf else failed > 0.005
    return late_enough & ((failed < 0.995 * failed[-1]) | (ages < 2 * best) & (best < np.inf))


class _Costs:
    """The cost rates (laws, ages) on a grid of ages, and at any age between."""

    def __init__(
        self,
        laws: Laws,
        covariates: np.ndarray | None,
        ages: np.ndarray,
        planned: float,
        failure: float,
    ) -> None:
        self.laws, self.covariates, self.ages = laws, covariates, ages
        self.planned, self.failure = planned, failure
        self.starts = np.append(0.0, ages[:-1])
        served = self._time_served(self.starts, ages)
        self.served_before = served.cumsum(1) - served
        self.rates = self._cycle_cost(ages) / served.cumsum(1)
        self.unplanned = failure * np.exp(-laws.values(log_mean, covariates=covariates)[:, 0])

    def _survival(self, t: np.ndarray) -> np.ndarray:
        return np.exp(self.laws.log_survival(t, self.covariates))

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
