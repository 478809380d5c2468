"""The cumulative incidence of competing causes, by Aalen and Johansen's estimator."""

from __future__ import annotations

from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np

from bayeslife.data import LifeData, Spells
from bayeslife.errors import DataError, suggestion
from bayeslife.nonparametric import SurvivalCurve
from bayeslife.nonparametric.product_limit import stepped
from bayeslife.nonparametric.risk_sets import counted_rows
from bayeslife.numerics.ties import snapped
from bayeslife.results import Estimate, Frozen, Plotted, check_level
from bayeslife.spelling import either
from bayeslife.survival.risk_sets import RiskSets, about_clusters, about_weights, timed_rows
from bayeslife.words import counted, listed

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class CumulativeIncidence(Plotted, Frozen):
    """For each cause, the chance of having failed from it while the other causes also act.

    Attributes:
        causes: Their labels, in order.
        times: The times of failure from any cause.
        values, stderr: By cause, the incidence at and after each of ``times``, and its error.
        overall: The Kaplan-Meier curve of failure from any cause.
    """

    causes: tuple[Any, ...]
    times: np.ndarray
    values: dict[Any, np.ndarray]
    stderr: dict[Any, np.ndarray]
    overall: SurvivalCurve
    note: str
    data: LifeData

    def __repr__(self) -> str:
        steps = counted(len(self.times), "step")
        return f"<Cumulative incidence of {listed(map(repr, self.causes))}: {steps}>"

    def incidence(self, t: Any, cause: Any, *, level: float = 0.95) -> Estimate:
        """The chance F of failing from this cause by age t.

        The limits are symmetric in log(-log(1 - F)), so with one cause they are Kaplan-Meier's.
        """
        if cause not in self.causes:
            hint = suggestion(str(cause), map(repr, self.causes))
            raise ValueError(f"No failure has the cause {cause!r}. {hint}")
        times = np.asarray(t, dtype=np.float64)
        if np.isnan(times).any():
            raise ValueError("The times at which to read the curve must not be NaN.")
        times = snapped(times, self.data.time)
        done = np.searchsorted(self.times, times, side="right")
        value, stderr, lower, upper = (column[done] for column in self._steps(cause, level))
        note, left, end = self.note, self.overall.values[-1], self.overall.end
        if (beyond := (times > end) & (left > 0)).any():
            upper = np.minimum(upper + left * beyond, 1.0)
            note += f" The data end at {end:g}; later values repeat the last, and are lower bounds."
        if not times.ndim:
            value, stderr, lower, upper = (x.item() for x in (value, stderr, lower, upper))
        return Estimate(value, stderr, lower, upper, level, "log-log", note.strip())

    def survival(self, t: Any, *, level: float = 0.95) -> Estimate:
        """The chance of lasting past age t, which with the incidences sums to 1."""
        return self.overall.survival(t, level=level)

    @property
    def table(self) -> pd.DataFrame:
        """One row for each step of each cause: incidence, standard error and 95% limits."""
        import pandas as pd

        frames, names = [], ("incidence", "stderr", "lower", "upper")
        for cause in self.causes:
            steps = {n: x[1:] for n, x in zip(names, self._steps(cause, 0.95), strict=True)}
            frame = pd.DataFrame({"cause": [cause] * len(self.times), "time": self.times} | steps)
            frames.append(frame[np.diff(self.values[cause], prepend=0.0) > 0])
        return pd.concat(frames, ignore_index=True)

    def _steps(self, cause: Any, level: float) -> tuple[np.ndarray, ...]:
        """Incidence, standard error and limits before the first step and after each."""
        check_level(level)
        value, stderr = np.append(0.0, self.values[cause]), np.append(0.0, self.stderr[cause])
        with np.errstate(all="ignore"):
            hazard = -np.log1p(-value)
            factor = np.exp(NormalDist().inv_cdf(0.5 + level / 2) * stderr / (1 - value) / hazard)
            lower, upper = -np.expm1(-hazard / factor), -np.expm1(-hazard * factor)
        # At 0 and 1 that scale fails, and the open side takes the limit of the next step in.
        none, inside = value == 0, (value > 0) & (value < 1)
        lower[none], upper[none] = 0.0, upper[inside][0] if inside.any() else 1.0
        lower[value == 1], upper[value == 1] = lower[inside][-1] if inside.any() else 0.0, 1.0
        return value, stderr, lower, upper


def cumulative_incidence(data: Any) -> CumulativeIncidence:
    """Aalen and Johansen's estimate for each of ``data.cause``, with errors of Greenwood's type.

    Where d of the n units at risk fail from a cause, its incidence rises by S(t-) d / n. One less
    Kaplan-Meier's curve, with the other causes as suspensions, would overstate it.

    >>> data = LifeData([2, 3, 5, 8], cause=["wear", "crack", "wear", "wear"])
    >>> cumulative_incidence(data).incidence(6, "wear").value
    0.5
    """
    import pandas as pd

    data = timed_rows(data, "Cumulative incidence")
    if data.cause is None:
        remedy = either("give LifeData or read a cause=", "name its column with --cause")
        raise DataError(f"Cumulative incidence needs the cause of each failure: {remedy}.")
    _require_one_failure_each(data)
    sets = RiskSets.of(data)
    if not len(sets):
        raise DataError("No unit failed, so there is no cause to follow.")
    codes, labels = pd.factorize(np.where(sets.failed, data.cause, None), sort=True)
    failed = sets.failures()
    # Summed apart from the failures, so that it is exactly 0 where every unit fails.
    survived = replace(sets, stop=sets.stop - sets.failed).at_risk()
    found = [_one_cause(sets.failures(codes == k), failed, survived) for k in range(len(labels))]
    causes = tuple(labels.tolist())
    overall = stepped("Kaplan-Meier", counted_rows(data), robust=False)
    values, stderr = (dict(zip(causes, column, strict=True)) for column in zip(*found, strict=True))
    note = " ".join(filter(None, [overall.note, about_clusters(data), about_weights(data)]))
    return CumulativeIncidence(causes, sets.times, values, stderr, overall, note, data)


def _one_cause(
    own: np.ndarray, failed: np.ndarray, survived: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The incidence F, and its error by the delta method with a multinomial draw at each step j.

    The variance is the sum of (F - F_j)^2 d / (n (n - d)) + S^2 own (n - own) / n^3
    - 2 (F - F_j) S own / n^2. Each of its three parts is built up from positive terms.
    """

    def earlier(terms: np.ndarray) -> np.ndarray:
        return np.append(0.0, np.cumsum(terms[:-1]))

    at_risk = failed + survived
    before = np.append(1.0, np.cumprod(survived / at_risk)[:-1])
    rise = before * own / at_risk
    greenwood = earlier(failed / at_risk / np.where(survived > 0, survived, np.inf))
    later = rise * (rise * greenwood + 2 * earlier(rise * greenwood))
    now = rise * before * (at_risk - own) / at_risk**2
    variance = np.cumsum(later + now - 2 * rise * earlier(rise / at_risk))
    whole = (before * survived == 0) & (np.cumsum((failed - own) * before) == 0)
    value = np.where(whole, 1.0, np.minimum(np.cumsum(rise), 1.0))
    return value, np.sqrt(np.maximum(variance, 0.0)) * ~whole


def _require_one_failure_each(data: LifeData) -> None:
    if data.subject is None:
        return
    spells = Spells.of(data)
    if (goes_on := data.event[spells.rows] & (spells.wait >= 0)).any():
        place = int(goes_on.argmax())
        raise DataError(
            f"Cumulative incidence follows a unit to its first failure, but "
            f"{spells.named(data, place)} has a row after its failure at {spells.exit[place]:g}. "
            "Leave such rows out."
        )
