"""What the plots against age share: the range, the colours, and the models' lines and bands."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayeslife.analysis.adjusted import is_relative, obstacle_to_own_curve
from bayeslife.data import last_age
from bayeslife.model.links import LOGLOG
from bayeslife.presentation.labels import with_unit
from bayeslife.presentation.plots import style
from bayeslife.presentation.plots.observed import Observed
from bayeslife.presentation.plots.subjects import Subject, owners, shared_unit
from bayeslife.results import Estimate
from bayeslife.uncertainty.questions import Question

_GRID = 200
# A profile is two searches at each age, so its band is drawn through fewer of them.
_PROFILED_AGES = 30


class Canvas:
    """Axes, the curves to go on them, and their colours."""

    def __init__(
        self, curves: list[Subject], ax: Axes | None, band: bool | None, interval: Mapping[str, Any]
    ) -> None:
        self.curves, self.owners = curves, owners(curves)
        self.models = [curve for curve in curves if curve.model is not None]
        leaders = [curve for curve in self.models if curve.comparison]
        if band is None:
            # A Wald band takes a boundary as known, and a picture cannot carry that warning.
            at_limit = any(getattr(c.model, "status", "") == "boundary" for c in self.models)
            doubtful = at_limit and "method" not in interval
            band = bool(leaders) or (len({id(c.model) for c in self.models}) <= 1 and not doubtful)
        #: Whether there are bands, and the curves that get one: in a comparison, only the best.
        self.banded, self.shaded = band, (leaders or self.models) if band else []
        self.interval, self.level = interval, interval.get("level", 0.95)
        self.simultaneous = bool(interval.get("simultaneous"))
        self.unit = shared_unit(curves)
        #: The label of an axis of ages.
        self.age = with_unit("Age", self.unit)
        #: Whether the curves are of the excess over a background.
        self.relative = bool(self.models) and all(is_relative(c.model) for c in self.models)
        self.ax = style.axes(ax)
        self.pens = dict(zip(curves, style.pens(self.ax), strict=False))

    def samples(self) -> list[tuple[Observed, str, str | None]]:
        """Each set of data, its colour, and its name: none if its model's line stands for it."""
        if len(self.owners) == 1 and all(c.data is not None for c in self.curves if c.at):
            return [(self.owners[0].observed, style.INK, "")]
        return [
            (c.observed, self.pens[c]["color"], c.label if c.model is None else None)
            for c in self.owners
        ]

    def span(self) -> tuple[float, float]:
        spans = [curve.observed.span() for curve in self.owners]
        for curve in self.models:
            if curve.data is None and obstacle_to_own_curve(curve.model):
                spans.append((0.0, last_age(curve.model.data)))
            elif curve.data is None:
                ages = curve.quantile([0.001, 0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99])
                spans.append((0.0, max(ages[np.isfinite(ages)], default=1.0)))
        return min(start for start, _ in spans), max(stop for _, stop in spans)

    def grid(self, times: Any, count: int = _GRID) -> np.ndarray:
        """The ages at which to draw the models; the axis is set to their range."""
        if times is None:
            start, stop = self.span()
            stop += (stop - start) / 25
            times = start + (stop - start) * np.linspace(0.02, 1, count) ** 1.5
            if self.ax.has_data():
                start, stop = min(start, self.ax.get_xlim()[0]), max(stop, self.ax.get_xlim()[1])
            self.ax.set_xlim(start if self.ax.get_xscale() == "linear" else times[0], stop)
            return times
        times = np.sort(np.ravel(times).astype(float))
        if len(times) < 2 or not (np.isfinite(times) & (times >= 0)).all():
            raise ValueError("times must be two or more ages, each finite and 0 or more.")
        self.ax.set_xlim(times[0], times[-1])
        return times

    def lines(self, question: Question, shown: Callable[[Any], Any] = np.asarray) -> np.ndarray:
        """Draw each model's answer and band, and return the answers."""
        times, values = question.arguments[0], []
        for curve in self.models:
            pen = self.pens[curve]
            found = self._band(curve, question, shown) if curve in self.shaded else None
            values.append((found or curve.ask(question)).value)
            style.line(self.ax, times, shown(values[-1]), curve.label, pen)
        return np.reshape(values, (len(values), len(times)))

    def _band(
        self, curve: Subject, question: Question, shown: Callable[[Any], Any]
    ) -> Estimate | None:
        """Shade a curve's interval, and return its answer if that was found at every age."""
        grid = times = question.arguments[0]
        default = "profile" if curve.comparison else None
        if (self.interval.get("method") or default) in ("profile", "envelope"):
            times = grid[
                np.unique(np.linspace(0, len(grid) - 1, _PROFILED_AGES).round().astype(int))
            ]
        found = curve.ask(question._replace(arguments=(times,)), self.interval)
        lower, upper = found.lower, found.upper
        if question.link is LOGLOG and np.ndim(lower) and (np.diff(times) >= 0).all():
            # Beside an estimated edge a Wald band flares, but survival cannot rise.
            lower = np.maximum(lower, np.fmax.accumulate(lower[::-1])[::-1])
            upper = np.minimum(upper, np.fmin.accumulate(upper))
        colour = self.pens[curve]["color"]
        style.band(
            self.ax, times, shown(lower), shown(upper), colour, self.level, self.simultaneous
        )
        return found if len(times) == len(grid) else None
