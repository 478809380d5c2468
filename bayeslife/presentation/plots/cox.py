"""Plots of a Cox fit."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from bayeslife.analysis import conditions
from bayeslife.errors import check_keywords
from bayeslife.presentation.labels import with_unit
from bayeslife.presentation.plots import style
from bayeslife.presentation.plots.observed import thinned
from bayeslife.presentation.plots.steps import MOST_BANDS, corners, draw_steps
from bayeslife.presentation.text import for_plot, number, percent
from bayeslife.results import unit_of
from bayeslife.uncertainty.questions import check_estimated

if TYPE_CHECKING:
    from bayeslife.survival.cox_result import CoxFit

# More dots than this hide each other, and take long to draw.
_MOST_RESIDUALS = 2000
# An axis of ratios goes no farther from 1 than this factor; an arrow stands for the rest.
_WIDEST_RATIO = 1e6
_MARKED_SHARES = np.linspace(0.05, 0.95, 7)


def cox_survival(
    fit: CoxFit,
    ax: Axes | None,
    data: Any,
    at: Any,
    times: Any,
    band: bool | None,
    interval: Mapping[str, Any],
) -> Axes:
    """``plots.survival`` for a Cox fit: a curve of steps for each row of ``at``."""
    from bayeslife.survival.cox_result import parts_of

    given = [*interval, *["data"] * (data is not None)]
    check_keywords("plots.survival", given, ["ax", "at", "times", "band", "level", "side"])
    chosen, (model, _) = conditions.chosen(fit, at, None), parts_of(fit)
    ax = style.axes(ax)
    for condition, pen in zip(chosen, style.pens(ax), strict=False):
        span = model.span(model.strata_at(condition.at)[0][0])
        ages = corners(fit.survival_table(condition.at)["time"].to_numpy(), span, times)
        found = fit.survival(ages, condition.at, **interval)
        shaded = len(chosen) <= MOST_BANDS if band is None else band
        draw_steps(ax, ages, found, condition.label, pen, shaded)
    ax.set_ylim(0, 1.02)
    return style.finish(ax, with_unit("Age", unit_of(fit)), "Fraction surviving")


def hazard_ratios(
    fit: CoxFit, *, ax: Axes | None = None, method: str | None = None, level: float = 0.95
) -> Axes:
    """The hazard ratio of each coefficient of a Cox fit, with its interval.

    Args:
        method: "wald" or "profile"; by default Wald, unless the likelihood is monotone.
    """
    _require_cox(fit)
    if method is None and fit.status == "boundary" and not fit.robust:
        method = "profile"
    table, ax = fit.coefficients(method, level=level), style.axes(ax)
    logs, places = table[["lower", "estimate", "upper"]].to_numpy(), np.arange(len(table))
    seen = np.append(logs[np.abs(logs) < np.log(_WIDEST_RATIO)], 0.0)
    margin = np.ptp(seen) / 12 or 1.0
    ends = seen.min() - margin, seen.max() + margin
    lower, ratio, upper = np.exp(logs.clip(*ends)).T
    colour = next(style.pens(ax))["color"]
    ax.axvline(1, color="0.55", linewidth=1, linestyle="--")
    ax.hlines(places, lower, upper, color=colour, linewidth=1.8)
    inside = (logs[:, 1] > ends[0]) & (logs[:, 1] < ends[1])
    ax.plot(ratio[inside], places[inside], "o", color=colour)
    for end, beyond, marker in zip(ends, (logs < ends[0], logs > ends[1]), "<>", strict=True):
        for place in places[beyond.any(axis=1)]:
            ax.plot(np.exp(end), place, marker, color=colour, clip_on=False)
    ax.set(xscale="log", xlim=np.exp(ends), ylim=(len(table) - 0.5, -0.5))
    ax.set_yticks(places, [for_plot(name) for name in table["coefficient"]])
    style.log_ticks(ax.xaxis)
    return style.finish(ax, f"Hazard ratio, with its {percent(level)} interval", "")


def schoenfeld(
    fit: CoxFit, name: str | None = None, *, ax: Axes | None = None, level: float = 0.95
) -> Axes:
    """A coefficient's scaled Schoenfeld residuals, whose smooth shows how it changes with age.

    Under proportional hazards it is level.

    Args:
        name: The coefficient; by default the first.
    """
    from bayeslife.survival.cox_checks import smoothed_effect
    from bayeslife.survival.cox_result import parts_of

    _require_cox(fit)
    name = fit.estimated[0] if name is None else name
    check_estimated(name, fit.estimated, {})
    if not np.isfinite(fit.params[name]):
        raise ValueError(f"The likelihood is monotone, so {name} has no scaled residuals.")
    residuals, ax = fit.residuals("scaled_schoenfeld")[name], style.axes(ax)
    ages, shares, smooth = smoothed_effect(
        *parts_of(fit), residuals, fit.estimated.index(name), level
    )
    shown = residuals.iloc[:: 1 + len(residuals) // _MOST_RESIDUALS]
    look: dict[str, Any] = style.dots(len(shown)) | {"color": style.INK, "alpha": 0.45}
    places = np.interp(shown.index.get_level_values("time"), ages, shares)
    ax.plot(places, shown, label="Scaled residuals", **look)
    ax.axhline(fit.params[name], color="0.4", linewidth=1.2, linestyle="--", label="Coefficient")
    pen, kept = next(style.pens(ax)), thinned(len(ages))
    style.band(ax, shares[kept], smooth.lower[kept], smooth.upper[kept], pen["color"], level)
    style.line(ax, shares[kept], smooth.value[kept], "Smooth", pen)
    marked = ages[np.unique(np.searchsorted(shares, _MARKED_SHARES).clip(max=len(ages) - 1))]
    ax.set_xticks(np.interp(marked, ages, shares), [number(age, digits=3) for age in marked])
    age = f"{with_unit('Age', unit_of(fit))}, spaced by the failures"
    return style.finish(ax, age, f"Log hazard ratio of {name}")


def _require_cox(source: Any) -> None:
    if type(source).__name__ != "CoxFit":
        raise TypeError(f"This plot is of what cox returns; got {type(source).__name__}.")
