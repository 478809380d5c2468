"""Functions of age, over what the data say of them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Unpack

import numpy as np
from matplotlib.axes import Axes

from bayeslife.distributions.evaluate import log_density
from bayeslife.model.links import LOG, LOGLOG
from bayeslife.presentation.labels import per, with_unit
from bayeslife.presentation.plots import style
from bayeslife.presentation.plots.at_risk import add_table
from bayeslife.presentation.plots.canvas import Canvas
from bayeslife.presentation.plots.cox import cox_survival
from bayeslife.presentation.plots.keywords import with_band
from bayeslife.presentation.plots.observed import Observed, thinned
from bayeslife.presentation.plots.subjects import named_property, subjects
from bayeslife.uncertainty.options import IntervalOptions
from bayeslife.uncertainty.questions import Question, linked_survival, log_hazard, on_domain

_MOST_MARKS = 150
# More would take long to draw, and be thinner than a pixel.
_MOST_BINS = 10_000


@with_band
def survival(
    source: Any,
    *,
    ax: Axes | None = None,
    data: Any = None,
    at: Any = None,
    times: Any = None,
    band: bool | None = None,
    at_risk: bool = False,
    **interval: Unpack[IntervalOptions],
) -> Axes:
    """The survival function over the Kaplan-Meier or Turnbull curve; a Cox fit's steps alone.

    Args:
        data: Other data to draw than those that were fitted.
        at: Covariates, as one row or a table: a curve for each.
        times: The ages at which to evaluate the model; by default the range of the data.
        band: Whether to shade the interval; by default, if there is only one model and it is
            not on a boundary. A comparison has one band, which allows for the choice of family.
        at_risk: Whether to write the number of units at risk under each tick.
        interval: The options of the band, as for ``Fit.interval``: ``level``, ``side``,
            ``method``, ``simultaneous``, ``resampling``, ``replicates`` and ``seed``. Data alone
            take ``level`` and ``simultaneous``.
    """
    if type(source).__name__ == "CoxFit":
        return cox_survival(source, ax, data, at, times, band, interval)
    canvas = Canvas(subjects(source, at, data), ax, band, interval)
    _steps(canvas, times, lambda s: s, at_risk)
    return style.finish(
        canvas.ax, canvas.age, "Relative survival" if canvas.relative else "Fraction surviving"
    )


@with_band
def cdf(
    source: Any,
    *,
    ax: Axes | None = None,
    data: Any = None,
    at: Any = None,
    times: Any = None,
    band: bool | None = None,
    at_risk: bool = False,
    **interval: Unpack[IntervalOptions],
) -> Axes:
    """The fraction failed, over its nonparametric estimate. The options are ``survival``'s."""
    canvas = Canvas(subjects(source, at, data), ax, band, interval)
    _steps(canvas, times, lambda s: 1 - s, at_risk)
    return style.finish(
        canvas.ax, canvas.age, "Fraction failed" + ", net of background" * canvas.relative
    )


@with_band
def density(
    source: Any,
    *,
    ax: Axes | None = None,
    data: Any = None,
    at: Any = None,
    times: Any = None,
    bins: int | None = None,
    band: bool | None = False,
    **interval: Unpack[IntervalOptions],
) -> Axes:
    """The density over a histogram. A bar's area is the drop of the nonparametric curve across it.

    So a suspended unit passes its share to later bars, and the areas sum to less than 1 if some
    units outlast the data.
    """
    canvas = Canvas(subjects(source, at, data), ax, band, interval)
    _rates(canvas, times, bins, log_density, lambda edges, mass, _: mass / np.diff(edges))
    return style.finish(canvas.ax, canvas.age, with_unit("Probability density", per(canvas.unit)))


@with_band
def hazard(
    source: Any,
    *,
    ax: Axes | None = None,
    data: Any = None,
    at: Any = None,
    times: Any = None,
    bins: int | None = None,
    band: bool | None = None,
    **interval: Unpack[IntervalOptions],
) -> Axes:
    """The failure rate, over bars of the nonparametric curve's drop divided by its area."""
    canvas = Canvas(subjects(source, at, data), ax, band, interval)
    _rates(canvas, times, bins, log_hazard, lambda _, mass, area: mass / area)
    label = "Excess failure rate" if canvas.relative else "Failure rate"
    return style.finish(canvas.ax, canvas.age, with_unit(label, per(canvas.unit)))


@with_band
def against_time(
    source: Any,
    function: str | Callable[..., Any],
    *,
    ax: Axes | None = None,
    at: Any = None,
    times: Any = None,
    domain: str = "real",
    band: bool | None = None,
    **interval: Unpack[IntervalOptions],
) -> Axes:
    """Any JAX function ``function(law, t)``, or one of ``bayeslife.properties`` by its name.

    Args:
        domain: "real", "positive" or "probability": the range that the band keeps to.
    """
    function, label = named_property(function)
    canvas = Canvas(subjects(source, at), ax, band, interval)
    if not canvas.models:
        raise ValueError("This plot needs a fit, a posterior or a distribution.")
    canvas.lines(on_domain(function, domain, (canvas.grid(times, 60),)))
    return style.finish(canvas.ax, canvas.age, label)


def _steps(canvas: Canvas, times: Any, shown: Callable[[Any], Any], at_risk: bool) -> None:
    ax, grid = canvas.ax, canvas.grid(times)
    for observed, colour, name in canvas.samples():
        ages, heights = observed.path()
        kept = thinned(len(ages) // 2)
        kept = np.column_stack([2 * kept, 2 * kept + 1]).ravel()
        label = style.data_label(name, observed.label)
        dashes = ":" if observed.has_intervals else "-"
        ax.plot(ages[kept], shown(heights[kept]), dashes, color=colour, linewidth=1.1, label=label)
        _marks(ax, observed, shown, colour, name == "")
        if canvas.banded and not canvas.models:
            _own_band(canvas, observed, grid, shown, colour)
    canvas.lines(Question(linked_survival, LOGLOG, (grid,)), shown)
    if at_risk:
        add_table(canvas)


def _own_band(
    canvas: Canvas, observed: Observed, grid: np.ndarray, shown: Callable[[Any], Any], colour: str
) -> None:
    """The limits of the data's own curve, which step where it does."""
    curve, level, whole = observed.curve, canvas.level, canvas.simultaneous
    steps = curve.times[thinned(len(curve.times))]
    ages = np.unique([*grid, *steps[(grid[0] <= steps) & (steps <= grid[-1])]])
    if len(ages := ages[ages <= curve.end]):
        limits = curve.survival(ages, level=level, simultaneous=whole)
        ends = shown(limits.lower), shown(limits.upper)
        style.band(canvas.ax, ages, *ends, colour, level, whole, "post")


def _marks(
    ax: Axes, observed: Observed, shown: Callable[[Any], Any], colour: str, named: bool
) -> None:
    """Dots where inspections fix the curve, or else ticks at suspensions, if they are few."""
    curve, data = observed.curve, observed.data
    if observed.has_intervals:
        if len(curve.times) <= _MOST_MARKS:
            look = style.dots(len(curve.times))
            ax.plot(curve.times, shown(observed.heights[1:]), color=colour, zorder=4, **look)
        return
    ages = np.unique(data.lower[data.is_right_censored & (data.weight > 0)])
    if 0 < len(ages) <= _MOST_MARKS:
        heights = observed.heights[np.searchsorted(curve.times, ages, side="right")]
        label = "Suspensions" if named else "_"
        ax.plot(ages, shown(heights), "|", color=colour, markersize=6, label=label)


def _rates(
    canvas: Canvas, times: Any, bins: int | None, log_rate: Any, height: Callable[..., Any]
) -> None:
    if bins is not None and not (isinstance(bins, int | np.integer) and 0 < bins <= _MOST_BINS):
        raise ValueError(f"bins is a count of bars, from 1 to {_MOST_BINS:,}; got {bins!r}.")
    ax = canvas.ax
    tallest = ax.get_ylim()[1] if ax.has_data() else 0.0
    grid = canvas.grid(times)
    for observed, colour, name in canvas.samples():
        edges, mass, area = observed.bins(bins)
        if len(mass):
            with np.errstate(all="ignore"):
                bars = np.nan_to_num(height(edges, mass, area), posinf=0.0)
            label = style.data_label(name)
            ax.bar(edges[:-1], bars, np.diff(edges), label=label, **style.bars(colour))
            tallest = max(tallest, 1.25 * bars.max())
    for values in canvas.lines(Question(log_rate, LOG, (grid,))):
        if len(finite := values[np.isfinite(values)]):
            # A pole would flatten everything else, so it leaves by the top.
            tallest = max(tallest, 1.15 * min(finite.max(), 2 * np.quantile(finite, 0.9)))
    ax.set_ylim(0, tallest or 1.0)
