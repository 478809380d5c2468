"""What a user wants to know about life. Nothing heavy is imported, so it is checked at once."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from bayeslife.spelling import argument, either, option


@dataclass(frozen=True)
class Asked:
    """B-lives, the mean life and reliabilities, at some covariates.

    Args:
        at: One row of covariates or a table; by default each group, or else a typical unit.
        test_at: A list of one row, that of an accelerated test, for its acceleration factor.
        horizons: The ages up to which to give the restricted mean.
        versus: One row of covariates, whose restricted mean is taken from each other's.
        standardize: Rows of covariates to set for all units, whose survival is then averaged.
        interval: The options of ``Fit.interval``. With no ``method`` the analysis chooses one.
    """

    fractions: Sequence[float] = (0.01, 0.1, 0.5)
    ages: Sequence[float] = ()
    at: Any = None
    test_at: Any = None
    level: float = 0.95
    side: str = "both"
    interval: Mapping[str, Any] = field(default_factory=dict)
    horizons: Sequence[float] = ()
    versus: Any = None
    standardize: Any = None

    def __post_init__(self) -> None:
        if self.versus is not None and not self.horizons:
            raise ValueError(
                f"{argument('versus')} needs {option('restricted_mean')}, the age up to which the "
                "lives are compared."
            )
        if self.standardize is not None and not self.ages:
            ages = either("times=", "--age")
            raise ValueError(f"{argument('standardize')} needs {ages}, at which to give survival.")

    @property
    def covariates(self) -> dict[str, Any]:
        """Those of its parts that were given and need a formula."""
        names = ("at", "test_at", "versus", "standardize")
        return {name: rows for name in names if (rows := getattr(self, name)) is not None}

    @property
    def bounds(self) -> dict[str, Any]:
        return {"level": self.level, "side": self.side}
