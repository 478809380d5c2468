"""Posterior predictive checks: data simulated from the draws and censored like the real ones."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bayeslife.bayes.draws import points_of
from bayeslife.data import LifeData, unchecked
from bayeslife.errors import whole_number
from bayeslife.estimation import goodness
from bayeslife.model.rows import Rows
from bayeslife.nonparametric import empirical_survival
from bayeslife.results import Frozen, Shown
from bayeslife.uncertainty.base import tail_levels
from bayeslife.uncertainty.laws import Points
from bayeslife.uncertainty.resampling_kinds import obstacle_to_simulating, require_simulation
from bayeslife.uncertainty.scheme import Scheme

if TYPE_CHECKING:
    import pandas as pd

    from bayeslife.bayes.result import Posterior

_TIMES = 50
_UNITS_AT_ONCE = 500_000
_EXTREME = 0.025


@dataclass(frozen=True, eq=False)
class PredictiveCheck(Shown, Frozen):
    """The data beside their replicates.

    Attributes:
        observed: The Kaplan-Meier or Turnbull survival of the data at ``times``.
        lower, median, upper: Pointwise quantiles of the same curve over the replicates.
        p_values: The share of replicates with more "failures" than the data, and with a larger
            "ks" or "ad" distance from the law that made them. Ties count half.
    """

    times: np.ndarray
    observed: np.ndarray
    lower: np.ndarray
    median: np.ndarray
    upper: np.ndarray
    level: float
    replicates: int
    p_values: dict[str, float]

    @property
    def message(self) -> str:
        """The verdict in a sentence."""
        values = ", ".join(f"{name} {p:.2g}" for name, p in self.p_values.items())
        if min(*self.p_values.values(), 1 - self.p_values["failures"]) < _EXTREME:
            return f"The data are unlike those that the model makes (p: {values})."
        return f"The data look like those that the model makes (p: {values})."

    @property
    def table(self) -> pd.DataFrame:
        """A row for each time."""
        import pandas as pd

        columns = {name: getattr(self, name) for name in ("observed", "lower", "median", "upper")}
        return pd.DataFrame({"time": self.times} | columns)


def predictive_check(post: Posterior, replicates: int, level: float, seed: int) -> PredictiveCheck:
    """Each replicate has the entry, inspection and censoring times that ``Scheme`` finds."""
    replicates = whole_number("replicates", replicates, 1)
    levels = np.insert(tail_levels(level, "both"), 1, 0.5)
    data, rng, scheme = post.data, np.random.default_rng(seed), Scheme(post.data)
    require_simulation("A predictive check", obstacle_to_simulating(points_of(post).model, data))
    times = np.unique(scheme.exit[scheme.exit > 0])
    times = times[np.unique(np.linspace(0, len(times) - 1, _TIMES).round().astype(int))]
    model, drawn, constants = points_of(post)
    chosen = drawn[np.resize(rng.permutation(len(drawn)), replicates)]
    curves, larger = [], dict.fromkeys(("failures", "ks", "ad"), 0.0)
    for theta in np.array_split(
        chosen, min(replicates, 1 + replicates * len(scheme.rows) // _UNITS_AT_ONCE)
    ):
        points = Points(model, theta, constants)
        made = scheme.simulate(*points, scheme.randomness(len(theta), rng))
        real = model.rows_of(data).take(np.zeros(len(theta), int))
        theirs, ours = _statistics(points, made), _statistics(points, real)
        for name in larger:
            tied = np.isclose(theirs[name], ours[name], rtol=1e-9, atol=0)
            larger[name] += np.where(tied, 0.5, theirs[name] > ours[name]).sum()
        curves += [_curve(unchecked(*rows), times) for rows in zip(*made.columns, strict=True)]
    lower, median, upper = np.quantile(curves, levels, axis=0)
    p_values = {name: float(count / replicates) for name, count in larger.items()}
    # With cutoffs, both sides are the curve of the failures that get recorded.
    recorded = unchecked(data.lower, data.upper, data.entry, data.weight)
    return PredictiveCheck(
        times, _curve(recorded, times), lower, median, upper, level, replicates, p_values
    )


def _statistics(points: Points, rows: Rows) -> dict[str, np.ndarray]:
    failures = (rows.weight * rows.failed()).sum(1)
    return goodness.statistics(points, rows, starred=False) | {"failures": failures}


def _curve(data: LifeData, times: np.ndarray) -> np.ndarray:
    """The nonparametric survival, with its last value wherever it is undetermined."""
    return np.fmin.accumulate(np.append(1.0, empirical_survival(data).survival(times).value))[1:]
