"""The empirical scaled total time on test, whose shape shows the shape of the hazard."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bayeslife.errors import DataError
from bayeslife.nonparametric.curve import SurvivalCurve
from bayeslife.nonparametric.interval_censored import empirical_survival
from bayeslife.results import Frozen

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class TotalTimeOnTest(Frozen):
    """Points from (0, 0) to (1, 1): concave for a rising hazard, convex for a falling one.

    Attributes:
        times: The origin, then each time at which the survival curve drops.
        fraction: The horizontal axis, F(t) / F(last failure).
        scaled_time: The vertical axis, the area under S up to t over that up to the last failure.
        reach: F(last failure), which is 1 unless units outlived the last failure.
        note: What a reader of the curve should know, or nothing.
    """

    times: np.ndarray
    fraction: np.ndarray
    scaled_time: np.ndarray
    reach: float
    note: str = ""

    @property
    def table(self) -> pd.DataFrame:
        """One row a point."""
        import pandas as pd

        return pd.DataFrame(
            {"time": self.times, "fraction": self.fraction, "scaled_time": self.scaled_time}
        )


def total_time_on_test(data: Any) -> TotalTimeOnTest:
    """The scaled TTT curve: (sum of t_(1..i) + (n - i) t_(i)) / sum(t) against i / n.

    With censoring or entry times, the area under the Kaplan-Meier or Turnbull curve takes the
    place of the sums. Both axes are scaled at the last failure, so a constant hazard gives the
    diagonal however early observation stops.

    >>> total_time_on_test([1, 3]).scaled_time.tolist()
    [0.0, 0.5, 1.0]
    """
    return of_curve(empirical_survival(data))


def of_curve(curve: SurvivalCurve) -> TotalTimeOnTest:
    times, survival = np.append(curve.origin, curve.times), np.append(1.0, curve.values)
    # A drop within a censoring interval is spread evenly over it.
    lost = -np.diff(survival) * (curve.times - curve.starts) / 2
    area = np.append(0.0, np.cumsum(survival[:-1] * np.diff(times) - lost))
    if not area[-1] > 0:
        raise DataError("The TTT curve needs at least one failure after the start of observation.")
    reach = float(1 - survival[-1])
    note = curve.note
    if reach < 1:
        note += f" The curve covers only the first {100 * reach:.3g}% of the population to fail."
    return TotalTimeOnTest(times, (1 - survival) / reach, area / area[-1], reach, note.strip())
