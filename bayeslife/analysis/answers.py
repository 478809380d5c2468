"""One analysis of a model, which the command and the report only show."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from bayeslife.analysis import conditions, unused
from bayeslife.analysis.accelerated import AcceleratedTest
from bayeslife.analysis.adjusted import adjustments
from bayeslife.analysis.asked import Asked
from bayeslife.analysis.conditions import Condition
from bayeslife.analysis.lives import Life, figures_of, lives_of
from bayeslife.analysis.stresses import stresses
from bayeslife.data import LifeData, has_times
from bayeslife.errors import FitError, no_formula
from bayeslife.estimation import Fit
from bayeslife.estimation.fitting import fit_quietly
from bayeslife.estimation.goodness import (
    MOST_TESTED_UNITS,
    SIGNIFICANT,
    GoodnessOfFit,
    sequential_tests,
)
from bayeslife.estimation.result import fits_of, fitted_value
from bayeslife.model.links import LOG
from bayeslife.selection import Comparison
from bayeslife.uncertainty.questions import Question, log_quantile
from bayeslife.uncertainty.request import wald_is_reliable

# Burnham and Anderson's bound on the models that have substantial support.
AS_GOOD = 2.0
# A gap in the share failed that can be seen in a plot.
_VISIBLE_GAP = 0.02
# Kolmogorov's 1% point, which estimation and censoring only make more cautious.
_KOLMOGOROV = 1.63


class Tests(NamedTuple):
    """Tests of fit, and why they have no p-values if they have none."""

    results: GoodnessOfFit
    obstacle: str


@dataclass(frozen=True, eq=False)
class Analysis:
    """Each thing is computed once, when it is first needed.

    Args:
        source: A comparison, an average, a fit or a posterior.
        tested: Whether to test the fit, which refits it many times.
    """

    source: Any
    asked: Asked
    tested: bool = False

    @property
    def data(self) -> LifeData:
        return self.source.data

    @property
    def comparison(self) -> Comparison | None:
        return self.source if isinstance(self.source, Comparison) else None

    @property
    def fit(self) -> Fit | None:
        """The fit that gives the estimates, if one does."""
        if self.comparison:
            return next(iter(self.comparison.fits.values()), None)
        return self.source if isinstance(self.source, Fit) else None

    @property
    def over_families(self) -> bool:
        """Whether the intervals are those of a comparison's envelope."""
        return bool(self.comparison and self.fit) and self.asked.interval.get("method") is None

    @cached_property
    def fit_options(self) -> dict[str, Any]:
        """Of the fit's own intervals: as asked, or else the profile where Wald's is unreliable."""
        if self.fit is None:
            return self.asked.bounds
        options = self.asked.bounds | dict(self.asked.interval)
        if options.get("method") is None and self.fit.method == "ml":
            reliable = wald_is_reliable(fits_of(self.fit))
            options["method"] = "wald" if reliable else "profile"
        return options

    @property
    def options(self) -> dict[str, Any]:
        """Of the intervals of every figure and band."""
        return self.asked.bounds if self.over_families else self.fit_options

    @cached_property
    def conditions(self) -> list[Condition]:
        """The covariates at which it answers; none if no family could be ranked."""
        unanswered = self.comparison and not self.fit
        return [] if unanswered else conditions.asked_for(self.source, self.asked.at)

    @cached_property
    def versus(self) -> Condition | None:
        """What restricted means are set against. Covariates that it leaves out stay as they are."""
        if (given := self.asked.versus) is None or not self.conditions:
            return None
        rows = [dict(row) for row in (given if isinstance(given, list | tuple) else [given])]
        whole = [self.conditions[0].at | row for row in rows]
        at = conditions.one_asked_for(self.source, whole, "versus") or {}
        return Condition({name: at[name] for name in rows[0]}, None)

    @cached_property
    def standardized(self) -> list[tuple[Condition, list[Life]]]:
        """Survival over the units of the data, had they all had the covariates of each row."""
        rows, ages = self.asked.standardize, self.asked.ages
        if rows is None or not self.conditions:
            return []
        if not conditions.columns_of(self.source):
            raise no_formula("standardize")
        return [
            (
                Condition(dict(at), None),
                figures_of(self.source, "standardized_survival", ages, at=at, **self.options),
            )
            for at in (rows if isinstance(rows, list | tuple) else [rows])
        ]

    @cached_property
    def lives(self) -> list[tuple[Condition, list[Life]]]:
        """The life table under each condition."""
        asked, tables = self.asked, []
        test_at = conditions.one_asked_for(self.source, asked.test_at, "test_at")
        for condition in self.conditions:
            options = {"at": condition.at or None} | self.options
            lives = lives_of(self.source, asked, **options)
            other = self.versus and condition.at | self.versus.at
            if other and other != condition.at:
                compared = options | {"versus": other}
                gain = "restricted_mean_difference"
                lives += figures_of(self.source, gain, asked.horizons, **compared)
            if test_at:
                factor = self.source.acceleration_factor(test_at, options.pop("at"), **options)
                lives.append(Life("acceleration_factor", asked.test_at[0], factor))
            tables.append((condition, lives))
        return tables

    @cached_property
    def accelerated(self) -> AcceleratedTest | None:
        """The same fit as an accelerated test, if its formula has a life-stress relation."""
        if self.fit is None or not stresses(self.fit):
            return None
        use = None if self.asked.at is None else self.conditions[0]
        return AcceleratedTest(self.fit, use, self.fit_options)

    @cached_property
    def advice(self) -> unused.Advice | None:
        """About columns that matter and were left out."""
        source, fit, data = self.source, self.fit, self.data
        # The check takes the rows as independent, and every failure as the model's.
        if data.covariates is None or adjustments(source):
            return None
        if fit is None and hasattr(source, "family") and (source.formula or not has_times(data)):
            try:
                fit = fit_quietly(source.family, data, "ml", source.fixed, source.formula)
            except FitError:
                return None
        elif fit is None and not self.comparison and conditions.columns_of(source):
            return None
        at = self.conditions[0].at if self.asked.at is not None and self.conditions else None
        return unused.advice(data, fit, at=at)

    @cached_property
    def plausible(self) -> list[str]:
        """The families that the intervals allow for, the best first; none unless they do."""
        return self.source.plausible(**self.asked.bounds) if self.over_families else []

    @cached_property
    def rivals(self) -> dict[str, dict[str, float]]:
        """Each plausible family's own estimates, under the first condition."""
        condition, lives = self.lives[0]
        questions = {
            life.label: Question(log_quantile, LOG, (life.argument,))
            for life in lives
            if life.reached and life.quantity == "quantile"
        }
        fits = self.source.fits
        return {
            name: {
                label: float(fitted_value(fits[name], question, condition.at or None))
                for label, question in questions.items()
            }
            for name in self.plausible
            if name in fits
        }

    @cached_property
    def equals(self) -> list[str]:
        """The best family, and those that fit about as well with no handicap."""
        if self.comparison is None:
            return []
        rows = self.comparison.records[: len(self.comparison.fits)]
        fair = self.comparison.plausible()
        return [row["family"] for row in rows if row["delta"] < AS_GOOD and row["family"] in fair]

    @cached_property
    def tests(self) -> Tests:
        fit = self.fit
        assert fit is not None
        obstacle = (
            f"A test refits the model many times, which is slow past {MOST_TESTED_UNITS:,} units."
        )
        if self.data.units <= MOST_TESTED_UNITS:
            try:
                found = self.comparison.goodness if self.comparison else sequential_tests(fit)
                return Tests(found, "No refit succeeded." * math.isnan(found["ad"].p_value))
            except ValueError as error:
                obstacle = str(error)
        return Tests(fit.goodness_of_fit(replicates=0), obstacle)

    @property
    def fits_badly(self) -> bool:
        """By the test; or, with none, by a gap that is both visible and beyond chance."""
        if not (self.tested and self.fit):
            return False
        results, obstacle = self.tests
        if not obstacle:
            return results["ad"].p_value <= SIGNIFICANT
        if adjustments(self.fit):  # Kolmogorov's law is for independent units, each seen whole.
            return False
        return results["ks"].statistic > max(_VISIBLE_GAP, _KOLMOGOROV / math.sqrt(self.data.units))
