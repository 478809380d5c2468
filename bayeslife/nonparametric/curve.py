"""A survival curve made of steps, with pointwise limits and bands."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from bayeslife.data import LifeData
from bayeslife.errors import DataError
from bayeslife.nonparametric import bands
from bayeslife.nonparametric.risk_sets import units_over
from bayeslife.nonparametric.variances import Independent, Jackknife
from bayeslife.numerics.ties import snapped
from bayeslife.results import Estimate, Frozen, check_level
from bayeslife.words import counted

if TYPE_CHECKING:
    import pandas as pd

_ROUNDING = 1e-10
"""A product of many factors that should equal a probability may miss it by this much."""


@dataclass(frozen=True, eq=False, repr=False)
class SurvivalCurve(Frozen):
    """A nonparametric estimate of S(t) = P(T > t), continuous from the right.

    Pointwise limits are symmetric in log(-log S), so they stay within [0, 1]. Where the
    estimate is 1 or 0 that scale fails, and the open side takes the limit of the next step in.

    Attributes:
        estimator: "Kaplan-Meier", "Nelson-Aalen" or "Turnbull".
        times: The times at which the curve steps down, ascending.
        starts: Where each drop may have begun; below ``times`` only for censoring intervals.
        values: The survival at and after each of ``times``.
        hazard_stderr: The standard error of the cumulative hazard -log S at each step.
        origin: The earliest entry; the curve is conditional on survival to this age.
        end: The last age about which the data speak.
        note: What a reader of the curve should know, or nothing.
        counts: Further columns of ``table``, such as the units at risk.
    """

    estimator: str
    times: np.ndarray
    starts: np.ndarray
    values: np.ndarray
    hazard_stderr: np.ndarray
    origin: float
    end: float
    note: str = ""
    counts: dict[str, np.ndarray] = field(default_factory=dict)
    _rows: LifeData = field(kw_only=True)
    _variance: Independent | Jackknife | None = field(default=None, kw_only=True)
    #: A caution that concerns only the errors.
    _doubt: str = field(default="", kw_only=True)

    def __repr__(self) -> str:
        last = self.values[-1] if len(self.values) else 1.0
        steps = counted(len(self.times), "step")
        return f"<{self.estimator} curve: {steps}, survival {last:.4g} at {self.end:g}>"

    def survival(self, t: Any, *, level: float = 0.95, simultaneous: bool = False) -> Estimate:
        """S(t) with its standard error and limits, for a time or an array of times.

        Inside a censoring interval and after ``end`` the data do not fix the curve. The value is
        then that of the last step, the lower limit widens, and the note says so.

        Args:
            simultaneous: Widen the limits into a band that holds at all the times at once: Nair's
                band of equal precision, on the log-log scale.
        """
        times = self._ages(t)
        value, stderr, lower, upper = self._steps(level, times if simultaneous else None)
        done = np.searchsorted(self.times, times, side="right")
        begun = np.maximum(done, np.searchsorted(self.starts, times, side="left"))
        beyond = (times > self.end) & (value[done] > 0)
        notes = []
        if (begun > done).any():
            notes.append(
                "Inside a censoring interval the data do not say where the curve drops; "
                "the value is that before the drop and the limits span both."
            )
        if beyond.any():
            notes.append(
                f"The data end at {self.end:g}; later values repeat the last one and are "
                "only upper bounds."
            )
        least = np.where(beyond, 0.0, np.minimum(lower[done], lower[begun]))
        return self._estimate((value[done], stderr[done], least, upper[done]), level, notes)

    def cumulative_hazard(
        self, t: Any, *, level: float = 0.95, simultaneous: bool = False
    ) -> Estimate:
        """H(t) = -log S(t), with its standard error and limits."""
        survival = self.survival(t, level=level, simultaneous=simultaneous)
        with np.errstate(divide="ignore", invalid="ignore"):
            value, lower, upper = np.abs(np.log([survival.value, survival.upper, survival.lower]))
            stderr = np.divide(survival.stderr, survival.value)
        return Estimate(*_plain(value, stderr, lower, upper), level, "log-log", survival.note)

    def quantile(self, q: Any, *, level: float = 0.95) -> Estimate:
        """The first time at which a fraction q has failed; NaN if the curve never gets there.

        The limits are the times at which the limits of survival cross 1 - q (Brookmeyer and
        Crowley), so there is no standard error.
        """
        fraction = np.asarray(q, dtype=np.float64)
        if not ((fraction > 0) & (fraction <= 1)).all():
            raise ValueError(f"q must lie in (0, 1], such as 0.1 for the B10 life; got {q!r}.")

        def crossing(heights: np.ndarray, times: np.ndarray, never: float) -> np.ndarray:
            depth = -np.minimum.accumulate(heights)
            step = np.searchsorted(depth, (fraction - 1) * (1 + _ROUNDING))
            return np.concatenate([[self.origin], times, [never]])[step]

        value, _, lower, upper = self._steps(level)
        time = crossing(value, self.times, np.nan)
        earliest = crossing(lower, self.starts, self.end)
        latest = crossing(upper, self.times, np.inf)
        if np.isnan(lower).any():
            earliest = latest = np.full_like(time, np.nan)
        notes = ["The limits invert those of survival; there is no standard error."]
        if np.isnan(time).any():
            notes.append(f"The curve reaches only a fraction {1 - value[-1]:.4g} failed.")
        return self._estimate((time, np.full_like(time, np.nan), earliest, latest), level, notes)

    def restricted_mean(self, t: Any, *, level: float = 0.95) -> Estimate:
        """The area under the curve from 0 to t: the mean life, counting none past t.

        Its variance is sum(A^2 d / (n (n - d))), where A is the area from each failure to t.
        """
        check_level(level)
        ends = self._ages(t)
        if self._variance is None:
            raise DataError(
                "A restricted mean needs exact or right-censored times and a curve from "
                "kaplan_meier or nelson_aalen: Turnbull's does not say just where it drops."
            )
        if not (np.isfinite(ends) & (ends >= 0)).all():
            raise ValueError(f"A restricted mean needs a finite time of 0 or more; got {t!r}.")
        corners, heights = np.append(0.0, self.times), np.append(1.0, self.values)
        areas = np.append(0.0, np.cumsum(heights[:-1] * np.diff(corners)))
        done = np.searchsorted(self.times, ends, side="right")
        value = areas[done] + heights[done] * (ends - corners[done])
        variances = [self._variance.of_sum(np.maximum(area - areas[1:], 0)) for area in value.flat]
        stderr = np.sqrt(np.reshape(variances, ends.shape))
        reach = bands.sidak_root(level, 1) * stderr
        unseen = heights[done] * np.maximum(ends - self.end, 0)
        lower, upper = np.maximum(value - reach - unseen, 0), np.minimum(value + reach, ends)
        notes = [f"The data end at {self.end:g}; the area past that is only an upper bound."]
        figures = (value, stderr, lower, upper)
        return replace(self._estimate(figures, level, notes * bool(unseen.any())), method="wald")

    def at_risk(self, t: Any) -> Any:
        """The units under observation and known to last until t: entry < t <= time.

        At the ``origin`` they are those that enter then.
        """
        ages, rows = self._ages(t), self._rows
        order = np.argsort(ages, axis=None)
        asked = ages.ravel()[order]
        present = (rows.entry == self.origin) | (rows.entry == rows.upper)
        before, through = (np.searchsorted(asked, rows.entry, side) for side in ("left", "right"))
        first, stop = (
            np.where(present, before, through),
            np.searchsorted(asked, rows.lower, "right"),
        )
        units = units_over(first, stop, rows.weight, len(asked))[np.argsort(order)]
        return units.reshape(ages.shape) if ages.ndim else float(units[0])

    @property
    def table(self) -> pd.DataFrame:
        """One row a step: its time, counts, survival, standard error and 95% limits."""
        import pandas as pd

        names = ("survival", "stderr", "lower", "upper")
        steps = {name: column[1:] for name, column in zip(names, self._steps(0.95), strict=True)}
        start = {"start": self.starts} if self.estimator == "Turnbull" else {}
        return pd.DataFrame({**start, "time": self.times, **self.counts, **steps})

    def _ages(self, t: Any) -> np.ndarray:
        """The times that were asked for. One that misses an age of the data by rounding is that."""
        times, rows = np.asarray(t, dtype=np.float64), self._rows
        if np.isnan(times).any():
            raise ValueError("The times at which to read the curve must not be NaN.")
        return snapped(times, np.concatenate([rows.lower, self.times, rows.entry[rows.entry > 0]]))

    def _band_root(self, level: float, times: np.ndarray) -> float:
        root = bands.sidak_root(level, len(np.unique(times)))
        first, last = np.searchsorted(self.times, [times.min(), times.max()], side="right")
        spread = self.hazard_stderr[max(first - 1, 0) : last]
        spread = spread[np.isfinite(spread) & (spread > 0)]
        # Nair's root needs uncorrelated steps, and Turnbull's are not.
        if self._variance is None or not len(spread):
            return root
        return min(root, bands.equal_precision_root(level, spread))

    def _steps(
        self, level: float, band: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Survival, standard error and limits before the first step and after each.

        Args:
            band: The times at which the limits must hold at once.
        """
        check_level(level)
        band = band if band is not None and band.size > 1 else None
        root = bands.sidak_root(level, 1) if band is None else self._band_root(level, band)
        value = np.append(1.0, self.values)
        spread = np.append(0.0, self.hazard_stderr)
        with np.errstate(all="ignore"):
            factor = np.exp(root * spread / -np.log(value))
            lower, upper, stderr = value**factor, value ** (1 / factor), value * spread
            if band is not None:
                upper = np.fmax(upper, np.exp(-bands.least_hazard(-np.log(value), spread, root)))
        upper[0] = 1.0
        ended = value == 0
        if ended.any():
            lower[ended], upper[ended], stderr[ended] = 0.0, upper[~ended][-1], 0.0
        lower[0] = lower[1] if len(self.values) else 0.0
        return value, stderr, lower, upper

    def _estimate(self, figures: tuple[Any, ...], level: float, notes: list[str]) -> Estimate:
        note = " ".join(filter(None, [self.note, self._doubt, *notes]))
        return Estimate(*_plain(*figures), level, "log-log", note)


def _plain(*arrays: Any) -> tuple[Any, Any, Any, Any]:
    value, stderr, lower, upper = (array if np.ndim(array) else float(array) for array in arrays)
    return value, stderr, lower, upper


def entry_note(data: LifeData, times: np.ndarray, values: np.ndarray) -> str:
    """What late entry does to a curve: it is conditional, and may collapse or have gaps."""
    if not data.entry.any():
        return ""
    notes = []
    origin, last_seen = data.entry.min(), data.lower.max()
    entries = np.sort(data.entry)[1:]
    exits = np.sort(np.where(data.is_right_censored, data.lower, data.upper))[:-1]
    for gap in np.flatnonzero(entries > exits)[:1]:
        notes.append(
            f"No unit was at risk from {exits[gap]:g} to {entries[gap]:g}; "
            "the curve assumes that none fails there."
        )
    if origin > 0:
        notes.append(f"Survival is conditional on reaching {origin:g}, the earliest entry.")
    if len(values) and values[-1] == 0 and (collapse := times[values == 0][0]) < last_seen:
        notes.append(
            f"The curve falls to 0 at {collapse:g}, where every unit then at risk failed, although "
            "others entered later. Raise the early entry times past that age, leaving out the "
            "units that ended before it, to estimate survival from there on."
        )
    return " ".join(notes)
