"""What the data say without a model, in the forms that the plots draw."""

from __future__ import annotations

from weakref import WeakKeyDictionary

import numpy as np

from bayeslife.data import LifeData, has_times
from bayeslife.nonparametric import empirical_survival, plotting_positions
from bayeslife.nonparametric.curve import SurvivalCurve

_MOST_POINTS = 300
_FEW_INSPECTIONS = 15
# Intervals that cover more of the ages than this come from inspections, not from rounding.
_MOSTLY_INSPECTED = 0.5
_MOST_RANKS = 2_000_000
_curves: WeakKeyDictionary[LifeData, SurvivalCurve] = WeakKeyDictionary()
#: An axis leaves out 0 if more than this share of it would be empty.
FAR_FROM_ZERO = 0.5
# A survival below this cannot be told from the axis.
_INVISIBLE = 0.002
# Past ten times the upper quartile, a tail would squeeze the rest into a corner.
_QUARTER, _LONGEST_TAIL = 0.25, 10


class Observed:
    """The Kaplan-Meier or Turnbull curve of some data.

    When every unit enters late, the data tell only of life after the first entry. ``reached`` is
    then the model's chance of getting that far, by which the curve is scaled to be comparable.
    """

    def __init__(self, data: LifeData, reached: float = 1.0) -> None:
        if data not in _curves:
            _curves[data] = empirical_survival(data)
        self.data, self.curve, self.reached = data, _curves[data], reached
        #: Survival before the first step and after each.
        self.heights = reached * np.append(1.0, self.curve.values)
        self.has_intervals = bool((self.curve.starts < self.curve.times).any())

    @property
    def label(self) -> str:
        origin = self.curve.origin
        return self.curve.estimator + (f", from age {origin:.4g}" if origin > 0 else "")

    def path(self) -> tuple[np.ndarray, np.ndarray]:
        """The corners of the curve: it drops at once at a failure, and evenly over an interval."""
        curve = self.curve
        corners = np.column_stack([curve.starts, curve.times]).ravel()
        times = np.concatenate([[curve.origin], corners, [max([curve.end, *curve.times[-1:]])]])
        return times, self.heights.repeat(2)

    def points(self) -> tuple[np.ndarray, np.ndarray]:
        """Times, and the fraction failed by each: median ranks where the data allow them.

        Otherwise a failure is put halfway down its step, and an interval at its end.
        """
        data, curve = self.data, self.curve
        plain = not (data.entry.any() or (data.weight % 1).any() or self.has_intervals)
        if plain and has_times(data) and data.failures <= _MOST_RANKS:
            times, failed = plotting_positions(data)
        else:
            before, after = self.heights[:-1], self.heights[1:]
            times = curve.times
            failed = 1 - np.where(curve.starts < times, after, (before + after) / 2)
        inside = (failed > 0) & (failed < 1)
        kept = thinned(int(inside.sum()))
        return times[inside][kept], failed[inside][kept]

    def bins(self, count: int | None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Edges, the probability between each pair, and the area under the curve there."""
        curve = self.curve
        if not len(curve.times):
            return np.array([curve.origin]), np.empty(0), np.empty(0)
        ages = curve.times[-1] - curve.origin
        covered = (curve.times - curve.starts).sum() > _MOSTLY_INSPECTED * ages
        inspected = count is None and covered and (curve.starts < curve.times).all()
        if count is None:
            count = int(np.clip(np.ceil(2 * self.data.failures ** (1 / 3)), 1, 40))
        start, stop = self.span()
        edges = np.linspace(start, stop, count + 1)
        if inspected and len(curve.times) <= _FEW_INSPECTIONS:
            edges = np.unique([curve.origin, *curve.starts, *curve.times])
        elif self.has_intervals:
            # The data fix the curve only outside the intervals, so an edge moves to an end of one.
            step = np.searchsorted(curve.times, edges).clip(max=len(curve.times) - 1)
            left, right = curve.starts[step], curve.times[step]
            nearer = np.where(edges - left < right - edges, left, right)
            edges = np.unique([start, *np.where((left < edges) & (edges < right), nearer, edges)])
        survival = self.heights[np.searchsorted(curve.times, edges, side="right")]
        survival[0] = self.heights[0]
        times, heights = self.path()
        areas = np.append(0.0, np.cumsum(np.diff(times) * (heights[1:] + heights[:-1]) / 2))
        corner = (np.searchsorted(times, edges, side="right") - 1).clip(0)
        area = areas[corner] + (edges - times[corner]) * heights[corner]
        return edges, -np.diff(survival), np.diff(area)

    def span(self) -> tuple[float, float]:
        """The ages worth showing: not a long thin tail, nor a long wait before failures."""
        curve = self.curve
        rare = curve.times[curve.values < _INVISIBLE]
        stop = float(rare[0] if len(rare) else max([curve.end, *curve.times[-1:]]))
        for quartile in curve.times[(curve.values <= _QUARTER) & (curve.times > 0)][:1]:
            stop = min(stop, _LONGEST_TAIL * float(quartile))
        first = curve.starts[0] if len(curve.times) else 0.0
        start = first - (stop - first) / 10 if FAR_FROM_ZERO * stop < first < stop else 0.0
        return float(max(start, curve.origin)), stop if stop > curve.origin else stop + 1.0


def thinned(count: int) -> np.ndarray:
    """Positions of enough of the ordered points to draw them all: even in rank, dense at ends."""
    if count <= _MOST_POINTS:
        return np.arange(count)
    ends = np.geomspace(1, count, _MOST_POINTS // 4).round().astype(int)
    even = np.linspace(0, count - 1, _MOST_POINTS // 2).astype(int)
    return np.unique(np.concatenate([ends - 1, even, count - ends]))
