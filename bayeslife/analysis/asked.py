"""What a user wants to know about life. Nothing heavy is imported, so it is checked at once."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Asked:
    """B-lives, the mean life and reliabilities, at some covariates.

    Args:
        at: One row of covariates or a table; by default each group, or else a typical unit.
        test_at: A list of one row, that of an accelerated test, for its acceleration factor.
        interval: The options of ``Fit.interval``. With no ``method`` the analysis chooses one.
    """

    fractions: Sequence[float] = (0.01, 0.1, 0.5)
    ages: Sequence[float] = ()
    at: Any = None
    test_at: Any = None
    level: float = 0.95
    side: str = "both"
    interval: Mapping[str, Any] = field(default_factory=dict)

    @property
    def bounds(self) -> dict[str, Any]:
        return {"level": self.level, "side": self.side}
