"""What is asked of an accelerated test: its constants, its factors, and checks of its model."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from bayeslife.analysis.adjusted import adjustments
from bayeslife.analysis.conditions import Condition
from bayeslife.analysis.grouping import Differences, Grouping, Test, life_test
from bayeslife.analysis.stresses import Stress, levels, stresses
from bayeslife.estimation import Fit
from bayeslife.estimation.goodness import SIGNIFICANT
from bayeslife.estimation.result import fitted_value
from bayeslife.model.links import LOG
from bayeslife.results import Estimate, element
from bayeslife.uncertainty.questions import Question, log_quantile, model_of


class Level(NamedTuple):
    """One condition of the test.

    Args:
        factor: Life at the reference over life here.
        own: The fit to these units alone, if their failures allow one.
    """

    condition: Condition
    factor: Estimate
    own: Fit | None


@dataclass(frozen=True, eq=False)
class AcceleratedTest:
    """Each thing is computed once, when it is first needed.

    Args:
        use: The conditions in service, if any were given.
        options: Of the intervals.
    """

    fit: Fit
    use: Condition | None
    options: dict[str, Any]

    @cached_property
    def stresses(self) -> list[Stress]:
        return stresses(self.fit)

    @cached_property
    def constants(self) -> list[tuple[Stress, Estimate]]:
        """The activation energy or exponent of each stress that has a single one."""
        named = [(stress, stress.coefficient) for stress in self.stresses]
        return [(stress, self.fit.interval(name, **self.options)) for stress, name in named if name]

    @cached_property
    def conditions(self) -> list[Condition]:
        return levels(self.fit)

    @cached_property
    def reference(self) -> Condition | None:
        """The conditions in service, or else the mildest of the test."""
        median = Question(log_quantile, LOG, (0.5,))
        return self.use or max(
            self.conditions, key=lambda one: fitted_value(self.fit, median, one.at), default=None
        )

    @cached_property
    def levels(self) -> list[Level]:
        if not (self.conditions and self.reference):
            return []
        rows = [condition.at for condition in self.conditions]
        factors = self.fit.acceleration_factor(rows, self.reference.at, **self.options)
        own = self.differences.own if self.differences else {}
        return [
            Level(one, element(factors, place), own.get(place))
            for place, one in enumerate(self.conditions)
        ]

    @cached_property
    def differences(self) -> Differences | None:
        """The levels as groups, if the model is one that takes them to share a shape."""
        fit = self.fit
        if (
            len(self.conditions) < 2
            or fit.method != "ml"
            or adjustments(fit)
            or model_of(fit).designs.keys() != {"aft"}
        ):
            return None
        return Differences(Grouping.of_conditions(fit.data, self.conditions), fit.family, fit.fixed)

    @cached_property
    def checks(self) -> dict[str, Test]:
        """Those that the data allow: of a common "shape", and of the life-stress "relation"."""
        model = self.differences
        if model is None or model.common is None:
            return {}
        found = {"shape": model.shape, "relation": life_test(self.fit, model.common, model.failing)}
        return {name: test for name, test in found.items() if test}

    def failed_checks(self) -> Iterator[tuple[str, Test]]:
        return ((name, test) for name, test in self.checks.items() if test.p_value <= SIGNIFICANT)
