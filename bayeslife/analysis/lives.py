"""The figures of a life table."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from bayeslife.analysis.asked import Asked
from bayeslife.results import Estimate, element

_LABELS = {
    "mean": "Mean life",
    "survival": "Reliability at {:.10g}",
    "standardized_survival": "Standardized survival at {:.10g}",
    "restricted_mean": "Restricted mean to {:.10g}",
    "restricted_mean_difference": "Difference to {:.10g}",
    "acceleration_factor": "Acceleration factor",
    "incidence": "Failed by {:.10g}",
}


class Life(NamedTuple):
    """One figure.

    Args:
        quantity: The name of the method that gives it, such as "quantile".
        argument: The fraction failed of a quantile, or the age that the figure is for.
    """

    quantity: str
    argument: Any
    estimate: Estimate

    @property
    def label(self) -> str:
        if self.quantity == "quantile":
            return f"B{100 * self.argument:.10g} life"
        return _LABELS[self.quantity].format(self.argument)

    @property
    def age(self) -> float:
        """The age of which the figure speaks; NaN if there is none, or it is infinite."""
        age = self.estimate.value if self.quantity in ("quantile", "mean") else self.argument
        return age if self.quantity != "acceleration_factor" and age < math.inf else math.nan

    @property
    def reached(self) -> bool:
        """False if the data give only a lower bound."""
        return getattr(self.estimate, "reached", True)


def figures_of(
    result: Any, quantity: str, arguments: Sequence[float], **options: Any
) -> list[Life]:
    """One quantity at each argument; ``options`` are ``at`` and those of an interval."""
    found = getattr(result, quantity)(arguments, **options) if len(arguments) else None
    return [Life(quantity, x, element(found, i)) for i, x in enumerate(arguments) if found]


def lives_of(result: Any, asked: Asked, **options: Any) -> list[Life]:
    """B-lives, the mean, reliabilities and restricted means."""
    return [
        *figures_of(result, "quantile", asked.fractions, **options),
        Life("mean", None, result.mean(**options)),
        *figures_of(result, "survival", asked.ages, **options),
        *figures_of(result, "restricted_mean", asked.horizons, **options),
    ]
