"""What the report computes, each thing once."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from bayeslife.data import LifeData
from bayeslife.distributions import family as find_family
from bayeslife.errors import FitError
from bayeslife.estimation import Fit
from bayeslife.estimation.goodness import GoodnessOfFit
from bayeslife.presentation import conditions
from bayeslife.presentation.conditions import Condition
from bayeslife.presentation.tables import life_estimates
from bayeslife.results import Estimate
from bayeslife.selection import Comparison
from bayeslife.selection.ranking import MOST_TESTED_UNITS
from bayeslife.uncertainty.request import ENOUGH_FOR_WALD

FRACTIONS = (0.01, 0.05, 0.1, 0.5)
_MOST_PROFILED_ROWS = 20_000
# Burnham and Anderson's bound on the models that the data still support.
_RIVAL_DELTA = 4.0
_MOST_RIVALS = 4
_VISIBLE_GAP = 0.02


@dataclass(frozen=True, eq=False)
class Analysis:
    comparison: Comparison
    at: Any
    times: Sequence[float]
    level: float
    seed: int
    fixed: Mapping[str, float] | None
    formula: str | Mapping[str, str] | None

    @property
    def data(self) -> LifeData:
        return self.comparison.data

    @property
    def fit(self) -> Fit | None:
        return self.comparison.best if self.comparison.fits else None

    @property
    def tried(self) -> int:
        return len(self.comparison.fits) + len(self.comparison.unranked)

    @cached_property
    def last_age(self) -> float:
        return self.data.describe().get("max", 0.0)

    def conditions_of(self, result: Any) -> list[Condition]:
        """The covariates to report on; a single empty set if there is no formula."""
        if conditions.columns_of(result):
            return conditions.chosen(result, self.at, None)
        if self.at is not None:
            raise ValueError("at= gives values of covariates, but this model has no formula.")
        return [Condition({}, None)]

    @cached_property
    def interval(self) -> dict[str, Any]:
        """The options of the tables' intervals."""
        fit = self.comparison.best
        if fit.method != "ml":
            return {"level": self.level, "seed": self.seed}
        doubtful = (
            fit.status in ("boundary", "not_identified") or self.data.failures < ENOUGH_FOR_WALD
        )
        profiled = doubtful and len(self.data) <= _MOST_PROFILED_ROWS
        return {"level": self.level, "method": "profile" if profiled else "wald"}

    @cached_property
    def lives(self) -> list[tuple[Condition, dict[str, Estimate]]]:
        """B-lives, the mean and reliabilities under each condition."""
        fit = self.fit
        return [
            (c, life_estimates(fit, FRACTIONS, self.times, at=c.at or None, **self.interval))
            for c in (self.conditions_of(fit) if fit else ())
            if fit
        ]

    @cached_property
    def rivals(self) -> dict[str, dict[str, float]]:
        """The lives, under the first condition, by the best family and those nearly as good."""
        if len(self.comparison.fits) < 2:
            return {}
        at, best, found = self.lives[0][0].at or None, self.comparison.best, {}
        for name, fit in list(self.comparison.fits.items())[: 1 + _MOST_RIVALS]:
            delta = (
                fit.criteria[self.comparison.criterion] - best.criteria[self.comparison.criterion]
            )
            if delta <= _RIVAL_DELTA:
                lives = life_estimates(fit, (0.01, 0.1, 0.5), at=at)
                found[name] = {"delta": delta} | {key: float(e.value) for key, e in lives.items()}
        return found if len(found) > 1 else {}

    @cached_property
    def tests(self) -> tuple[GoodnessOfFit, str]:
        """The tests of fit, and why they have no p-values if they have none."""
        fit = self.comparison.best
        obstacle = (
            f"A test refits the model many times, which is slow past {MOST_TESTED_UNITS:,} units."
        )
        if self.data.units <= MOST_TESTED_UNITS:
            try:
                tests = self.comparison.goodness
                return tests, "No refit succeeded." * math.isnan(tests["ad"].p_value)
            except ValueError as error:
                obstacle = str(error)
        return fit.goodness_of_fit(replicates=0), obstacle

    @property
    def fits_badly(self) -> bool:
        """By the test; or, with none, by a gap that is both visible and beyond chance."""
        tests, obstacle = self.tests
        if not obstacle:
            return tests["ad"].p_value <= 0.05
        # Kolmogorov's 1% point, which estimation and censoring only make more cautious.
        return tests["ks"].statistic > max(_VISIBLE_GAP, 1.63 / math.sqrt(self.data.units))

    def posterior(self, wanted: Any) -> Any:
        """The posterior to show: None, the result, or the error that stands in for it."""
        if hasattr(wanted, "draws"):
            return wanted
        if not wanted:
            return None
        from bayeslife.bayes.sampling import sample
        from bayeslife.bayes.target import Target

        if self.fit:
            family, fixed, formula = self.fit.family, self.fit.fixed, self.fit.formula
        else:
            names = list(self.comparison.unranked)
            family = find_family("Weibull" if "Weibull" in names else names[0])
            fixed = {n: v for n, v in (self.fixed or {}).items() if n in family.parameters}
            formula = self.formula
        try:
            return sample(Target(family, self.data, None, fixed, formula, None), seed=self.seed)
        except FitError as error:
            return error
