"""The figures of a life table."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from bayeslife.results import Estimate, element


class Life(NamedTuple):
    """One figure.

    Args:
        quantity: "quantile", "mean", "survival" or "acceleration_factor".
        argument: The fraction failed of a quantile, or the age of a survival.
    """

    quantity: str
    argument: Any
    estimate: Estimate

    @property
    def label(self) -> str:
        if self.quantity == "quantile":
            return f"B{100 * self.argument:.10g} life"
        if self.quantity == "survival":
            return f"Reliability at {self.argument:.10g}"
        return "Mean life" if self.quantity == "mean" else "Acceleration factor"

    @property
    def age(self) -> float:
        """The age of which the figure speaks; NaN if there is none, or it is infinite."""
        age = self.argument if self.quantity == "survival" else self.estimate.value
        return age if self.quantity != "acceleration_factor" and age < math.inf else math.nan

    @property
    def reached(self) -> bool:
        """False if the data give only a lower bound."""
        return getattr(self.estimate, "reached", True)


def lives_of(
    result: Any, fractions: Sequence[float], ages: Sequence[float] = (), **options: Any
) -> list[Life]:
    """B-lives, the mean and reliabilities; ``options`` are ``at`` and those of an interval."""

    def each(quantity: str, arguments: Sequence[float]) -> list[Life]:
        found = getattr(result, quantity)(arguments, **options) if len(arguments) else None
        return [Life(quantity, x, element(found, i)) for i, x in enumerate(arguments) if found]

    return [
        *each("quantile", fractions),
        Life("mean", None, result.mean(**options)),
        *each("survival", ages),
    ]
