"""Plots in which a good fit is a straight line, and the total time on test."""

from __future__ import annotations

from typing import Any, Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator
from scipy import special

from bayeslife.bayes.result import Posterior
from bayeslife.errors import DataError, suggestion
from bayeslife.model.links import LOGLOG
from bayeslife.nonparametric.time_on_test import of_curve
from bayeslife.presentation.labels import with_unit
from bayeslife.presentation.plots import style
from bayeslife.presentation.plots.canvas import Canvas
from bayeslife.presentation.plots.keywords import with_band
from bayeslife.presentation.plots.observed import FAR_FROM_ZERO, thinned
from bayeslife.presentation.plots.subjects import (
    Subject,
    pooled,
    shared_unit,
    subjects,
    with_test_levels,
)
from bayeslife.results import unit_of
from bayeslife.spelling import either
from bayeslife.uncertainty.options import IntervalOptions
from bayeslife.uncertainty.questions import Question, linked_survival

# For each paper: the family that it makes straight, its vertical scale and that scale's inverse.
_PAPERS = {
    "weibull": ("Weibull", lambda p: np.log(-np.log1p(-p)), lambda y: -np.expm1(-np.exp(y))),
    "lognormal": ("LogNormal", special.ndtri, special.ndtr),
    "loglogistic": ("LogLogistic", special.logit, special.expit),
}
_TINY = 1e-15
# In the order of preference where there is no room for all.
_TICKS = (0.5, 0.1, *(10.0**-k for k in range(2, 13)), 0.9, 0.99, 0.9999, 0.999, 0.05, 0.2, 0.02)
_TICKS += (0.7, 0.3, *(m * 10.0**-k for k in range(3, 10) for m in (5, 2)))
# Labels any closer than a sixteenth of the axis would touch.
_MOST_TICKS = 16


@with_band
def probability(
    source: Any,
    *,
    ax: Axes | None = None,
    data: Any = None,
    at: Any = None,
    paper: str | None = None,
    band: bool | None = None,
    **interval: Unpack[IntervalOptions],
) -> Axes:
    """Probability paper: the fraction failed against age, with bounds.

    An accelerated test has a line with its points for each level, beside any conditions of use.

    Args:
        paper: "weibull", "lognormal" or "loglogistic": the family that is a straight line. By
            default the source's own, or else Weibull.
    """
    curves = with_test_levels(source, at, data)
    if paper is None:
        own = getattr(curves[0].model, "family", type(curves[0].model)).__name__.lower()
        paper = own if own in _PAPERS else "weibull"
    if str(paper).lower() not in _PAPERS:
        raise ValueError(f"Unknown paper {paper!r}. {suggestion(str(paper), _PAPERS)}")
    family, forward, inverse = _PAPERS[paper.lower()]
    canvas = Canvas(curves, ax, band, interval)
    if band is None and (in_use := [c for c in canvas.shaded if c.at and c.data is None]):
        canvas.shaded = in_use
    ax, ages, fractions = canvas.ax, [], []
    if ax.has_data():
        ages, fractions = list(ax.get_xlim()), list(ax.get_ylim())
    ax.set_xscale("log")
    ax.set_yscale("function", functions=(lambda p: forward(np.clip(p, _TINY, 1 - _TINY)), inverse))
    for observed, colour, name in canvas.samples():
        times, failed = observed.points()
        times, failed = times[times > 0], failed[times > 0]
        if len(times):
            label = style.data_label(name)
            ax.plot(times, failed, color=colour, label=label, zorder=4, **style.dots(len(times)))
            ages += [times[0], times[-1], observed.curve.end]
            fractions += [failed[0], failed[-1]]
    for curve in canvas.models:
        if curve.data is None or not ages:
            ages += list(curve.quantile([0.01, 0.1, 0.5, 0.9]))
            fractions += [0.01, 0.9]
        elif curve.at and not curve.data.failures:
            ages += list(curve.quantile([0.1]))
    ages = [age for age in ages if 0 < age < np.inf]
    if not ages:
        raise DataError("Probability paper needs a failure after age 0, or a model.")
    margin = max(max(ages) / min(ages), 1.01) ** 0.08
    grid = np.geomspace(min(ages) / margin, max(ages) * margin, 150)
    canvas.lines(Question(linked_survival, LOGLOG, (grid,)), lambda s: 1 - s)
    low, high = forward(np.array([min(fractions), max(fractions)]))
    margin = 0.1 * (high - low) + 0.25
    limits = inverse(np.array([low - margin, high + min(margin, 0.35)]))
    ax.set(xlim=grid[[0, -1]], ylim=limits.clip(_TINY, 1 - 1e-10))
    _percent_ticks(ax, forward)
    style.log_ticks(ax.xaxis)
    # Several lines leave no corner empty.
    corner = "upper left" if len(canvas.owners) < 3 else style.ABOVE
    return style.finish(ax, canvas.age, f"Failed ({family} paper)", corner)


def _percent_ticks(ax: Axes, forward: Any) -> None:
    low, high = forward(np.array(ax.get_ylim()))
    ticks: list[float] = []
    for tick in _TICKS:
        gaps = np.abs(forward(np.array(ticks)) - forward(tick))
        if low <= forward(tick) <= high and (gaps > (high - low) / _MOST_TICKS).all():
            ticks.append(tick)
    ax.yaxis.set_major_locator(FixedLocator(sorted(ticks)))
    ax.yaxis.set_minor_locator(NullLocator())
    ax.yaxis.set_major_formatter(
        FuncFormatter(lambda p, _: f"{100 * p:.10f}".rstrip("0").rstrip(".") + "%")
    )


def pp(source: Any, *, ax: Axes | None = None, data: Any = None, at: Any = None) -> Axes:
    """The fitted fraction failed against the observed one, which is most telling in the middle.

    A regression is checked as a whole through its Cox-Snell residuals, or in groups with ``at``.
    """
    curves, residuals = pooled(source, at, data)
    pairs = [(c, p, 1 - c.survival(t)) for c, t, p in _points(curves)]
    ax = _against_diagonal(ax, pairs, 1.0)
    of = " (of residuals)" if residuals else ""
    return style.finish(ax, f"Observed fraction failed{of}", "Fitted fraction failed", "upper left")


def qq(source: Any, *, ax: Axes | None = None, data: Any = None, at: Any = None) -> Axes:
    """Observed ages against the fitted quantiles, which is most telling in the upper tail.

    A regression is checked as a whole through its Cox-Snell residuals, or in groups with ``at``.
    """
    curves, residuals = pooled(source, at, data)
    ax = _against_diagonal(ax, [(c, c.quantile(p), t) for c, t, p in _points(curves)], np.inf)
    x, y = (with_unit(f"{kind} age", shared_unit(curves)) for kind in ("Fitted", "Observed"))
    if residuals:
        x, y = "Exponential quantile", "Cox-Snell residual"
    return style.finish(ax, x, y, "upper left")


def _points(curves: list[Subject]) -> list[tuple[Subject, np.ndarray, np.ndarray]]:
    points = [(c, *c.observed.points()) for c in curves if c.model is not None]
    if not points:
        raise ValueError("This plot needs a fit, a posterior or a distribution.")
    if not any(len(times) for _, times, _ in points):
        raise DataError("This plot needs failures, and these data place none.")
    return [entry for entry in points if len(entry[1])]


def _against_diagonal(ax: Axes | None, pairs: list[Any], ceiling: float) -> Axes:
    ax = style.axes(ax)
    values = np.concatenate([np.append(x, y) for _, x, y in pairs])
    if ax.has_data():
        values = np.append(values, ax.get_xlim())
    low, high = values[np.isfinite(values)].min(), values[np.isfinite(values)].max()
    margin = (high - low) / 20 or high / 20 or 1.0
    for (curve, x, y), pen in zip(pairs, style.pens(ax), strict=False):
        style.line(ax, x, y, curve.label, pen, clip_on=False, **style.dots(len(x)))
    style.diagonal(ax)
    limits = low - margin if low > FAR_FROM_ZERO * high else 0.0, min(high + margin, ceiling)
    ax.set(xlim=limits, ylim=limits)
    return ax


def ttt(source: Any, *, ax: Axes | None = None, data: Any = None, at: Any = None) -> Axes:
    """The scaled total time on test: concave for a rising hazard, convex for a falling one.

    A model's curve is scaled at the data's last failure, as theirs is.
    """
    canvas = Canvas(subjects(source, at, data), ax, False, {})
    ax = canvas.ax
    for observed, colour, name in canvas.samples():
        total = of_curve(observed.curve)
        kept = thinned(len(total.times))
        label = style.data_label(name)
        look = style.dots(len(kept))
        look.update(linestyle="-", linewidth=0.8, clip_on=False)
        ax.plot(total.fraction[kept], total.scaled_time[kept], color=colour, label=label, **look)
    for curve in canvas.models:
        start, stop = 0.0, curve.quantile(1 - 1e-6) if curve.data is None else 0.0
        if curve.data is not None:
            start, stop = curve.observed.curve.origin, curve.observed.curve.times[-1]
        if not np.isfinite(stop):
            data = either("data=", "DATA")
            raise ValueError(
                f"Some units of {curve.label} never fail; give {data} to end the curve."
            )
        times = start + (stop - start) * np.linspace(0, 1, 600) ** 3
        heights = curve.survival(times)
        area = np.append(0.0, np.cumsum(np.diff(times) * (heights[1:] + heights[:-1]) / 2))
        failed = heights[0] - heights
        style.line(ax, failed / failed[-1], area / area[-1], curve.label, canvas.pens[curve])
    style.diagonal(ax, "Constant failure rate")
    ax.set(xlim=(0, 1), ylim=(0, 1))
    return style.finish(ax, "Share of the failures", "Scaled total time on test")


def predictive_check(
    posterior: Any,
    *,
    ax: Axes | None = None,
    replicates: int = 200,
    level: float = 0.95,
    seed: int = 0,
) -> Axes:
    """The data's survival curve among those of data simulated from a posterior.

    The options are those of the posterior's own ``predictive_check``.
    """
    if not isinstance(posterior, Posterior):
        raise TypeError(f"This plot needs a posterior; got {type(posterior).__name__}.")
    check, ax = posterior.predictive_check(replicates, level=level, seed=seed), style.axes(ax)
    pen = next(style.pens(ax))
    ax.plot(
        check.times, check.observed, color=style.INK, label="Data", **style.dots(len(check.times))
    )
    style.line(ax, check.times, check.median, "Simulated data", pen, zorder=1.5)
    style.band(ax, check.times, check.lower, check.upper, pen["color"], check.level)
    return style.finish(ax, with_unit("Age", unit_of(posterior)), "Fraction surviving")
