"""Likelihood contours: the pairs of values that the data allow for two parameters."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy import special

from bayeslife.estimation import Fit
from bayeslife.estimation.result import fits_of
from bayeslife.model.links import BY_DOMAIN, IDENTITY
from bayeslife.presentation.labels import named
from bayeslife.presentation.plots import style
from bayeslife.presentation.plots.subjects import shared_unit, subjects
from bayeslife.presentation.text import percent
from bayeslife.results import check_level

# Enough for the thin ridge that heavy censoring gives.
_GRID = 90
# A region that never closes is cut off this many standard errors from the estimate.
_FARTHEST = 12.0
# Past this ratio of greatest to least value, a plain axis would squeeze the regions against 0.
_WIDE = 8


def has_contour(fit: Any) -> bool:
    """Whether a result is a regular peak of a likelihood with just two estimates."""
    regular = isinstance(fit, Fit) and fit.method == "ml" and fit.status == "ok"
    return regular and fit.formula is None and len(fit.estimated) == 2


def contour(source: Any, *, ax: Axes | None = None, level: float = 0.95) -> Axes:
    """The joint confidence region of a fit's two parameters; or several, to compare groups.

    Its edge is where twice the drop in log-likelihood is the chi-square quantile with two degrees
    of freedom. Regions that overlap may still belong to groups that differ.
    """
    check_level(level)
    curves = subjects(source)
    fits = [curve.model for curve in curves]
    if not all(map(has_contour, fits)) or len({(x.family, x.estimated) for x in fits}) > 1:
        raise ValueError(
            "Contours need regular fits of one family by maximum likelihood, each with two "
            "estimated parameters and no formula."
        )
    ax, (across, up), cutoff = style.axes(ax), fits[0].estimated, special.chdtri(2, 1 - level)
    for curve, pen in zip(curves, style.pens(ax), strict=False):
        fit, colour = curve.model, pen["color"]
        x, y = np.meshgrid(*(_span(fit, name, cutoff) for name in fit.estimated))
        drops = _deviances(fit, {across: x.ravel(), up: y.ravel()}).reshape(x.shape)
        ax.contourf(x, y, drops, [-1.0, cutoff], colors=[colour], alpha=0.16)
        ax.contour(x, y, drops, [cutoff], colors=[colour], linewidths=1.6)
        style.line(ax, fit.params[across], fit.params[up], curve.label, pen, **style.dots(1))
    ax.use_sticky_edges = False
    ax.autoscale()
    for axis, (low, high), set_scale in (
        (ax.xaxis, ax.dataLim.intervalx, ax.set_xscale),
        (ax.yaxis, ax.dataLim.intervaly, ax.set_yscale),
    ):
        if 0 < _WIDE * low < high:
            set_scale("log")
            style.log_ticks(axis)
    ax.set_title(f"{percent(level)} regions", loc="right", fontsize="small")
    labels = (named(fits[0].family, name, shared_unit(curves)) for name in (across, up))
    return style.finish(ax, next(labels), next(labels))


def _span(fit: Fit, name: str, cutoff: float) -> np.ndarray:
    """Values across the region, whose ends are those of the profile interval at its cut-off."""
    link = BY_DOMAIN.get(fit.family.parameters[name].domain, IDENTITY)
    found = fit.interval(name, "profile", level=special.chdtr(1, cutoff))
    with np.errstate(all="ignore"):
        low, centre, high = link.forward(np.array([found.lower, found.value, found.upper]))
    most = _FARTHEST * fit.stderr[name] / abs(link.slope(found.value))
    low, high = np.fmax(low, centre - most), np.fmin(high, centre + most)
    return link.inverse(low + (high - low) * np.linspace(-0.03, 1.03, _GRID))


@np.errstate(all="ignore")
def _deviances(fit: Fit, values: dict[str, np.ndarray]) -> np.ndarray:
    fits, count = fits_of(fit), _GRID**2
    points = fits.model.coordinates.point(values, fits.constants.repeat(count, 0))
    points = np.vstack([fits.solutions.theta, points])
    heights = np.concatenate(
        [
            fits.brief_likelihood.values(part, np.zeros(len(part), int))
            for part in np.array_split(points, _GRID // 3)
        ]
    )
    return np.nan_to_num(2 * (heights[0] - heights[1:]), nan=1e6, posinf=1e6)
