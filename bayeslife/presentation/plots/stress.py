"""Life against the stress of an accelerated test."""

from __future__ import annotations

from typing import Any, Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator

from bayeslife.analysis import conditions
from bayeslife.analysis.stresses import Stress, stresses
from bayeslife.errors import suggestion
from bayeslife.model.columns import fitted_columns
from bayeslife.model.links import LOG
from bayeslife.model.stress import kelvin
from bayeslife.presentation.labels import with_unit
from bayeslife.presentation.plots import style
from bayeslife.presentation.plots.keywords import with_band
from bayeslife.presentation.plots.observed import thinned
from bayeslife.presentation.plots.subjects import Subject, single
from bayeslife.uncertainty.options import IntervalOptions
from bayeslife.uncertainty.questions import Question, checked_fractions, log_quantile

# The lines are all but straight, and a profile is two searches at each point.
_POINTS = 9
# Labels any closer than a twelfth of the axis would touch.
_MOST_TICKS = 12


@with_band
def life_stress(
    source: Any,
    stress: str | None = None,
    *,
    ax: Axes | None = None,
    at: Any = None,
    fractions: Any = (0.1, 0.5),
    band: bool = True,
    **interval: Unpack[IntervalOptions],
) -> Axes:
    """B-lives against a stress, on axes that make its relation straight, over each unit's age.

    Args:
        source: A fit, posterior or comparison with an arrhenius, eyring or inverse_power term.
        stress: The column; by default the formula's first.
        at: The conditions of use, down to which the lines run. Other covariates are held there,
            or else at a typical unit's, and the model moves the units' ages to match.
        fractions: Failed at the B-lives. The first gets the band.
    """
    curve = single(source)
    chosen, data = _chosen_stress(curve.model, stress), curve.model.data
    data, name = data.take(data.weight > 0), chosen.column
    columns = fitted_columns(data.covariates, conditions.columns_of(curve.model))
    use = conditions.chosen(curve.model, at, None)[0].at
    ax, marks = style.axes(ax), [use[name]] * (at is not None)
    forward, inverse = _scale(chosen)
    ends = forward(np.array([*marks, columns[name].min(), columns[name].max()], float))
    grid = inverse(ends.min() + np.ptp(ends) * np.linspace(-0.06, 1.06, _POINTS))
    ax.set_xscale("function", functions=(forward, inverse))
    ax.set(xlim=grid[[0, -1]], yscale="log")
    line = Subject(curve.label, curve.model, None, use | {name: grid}, curve.comparison)
    for place, (fraction, pen) in enumerate(
        zip(np.ravel(checked_fractions(fractions)), style.pens(ax), strict=False)
    ):
        question = Question(log_quantile, LOG, (fraction,))
        style.line(ax, grid, line.ask(question).value, f"B{100 * fraction:g} life", pen)
        if band and not place:
            found = line.ask(question, interval)
            style.band(ax, grid, found.lower, found.upper, pen["color"], found.level)
    _units(ax, curve.model, data, columns, use, name)
    for mark in marks:
        ax.axvline(mark, color="0.45", linewidth=1, linestyle="--", label="Use")
    _ticks(ax, [*marks, *np.unique(columns[name])[[0, -1]], *np.unique(columns[name])], forward)
    style.log_ticks(ax.yaxis)
    held = conditions.Condition({key: x for key, x in use.items() if key != name}, None).label
    ax.set_title(
        style.legend_text(f"Ages as at {held}" * bool(held)), loc="right", fontsize="small"
    )
    across = f"{name}, on {'an Arrhenius' if chosen.scale else 'a log'} scale"
    return style.finish(ax, across, with_unit("Life", data.unit), "upper right")


def _chosen_stress(model: Any, name: str | None) -> Stress:
    known = {stress.column: stress for stress in stresses(model)}
    if not known:
        raise ValueError("This plot needs a formula with arrhenius, eyring or inverse_power.")
    if name is not None and name not in known:
        raise ValueError(f"No stress is called {name!r}. {suggestion(name, known)}")
    return known[name or next(iter(known))]


def _scale(stress: Stress) -> tuple[Any, Any]:
    """To and from an axis that rises with the stress, along which log life is straight."""
    if not stress.scale:
        return lambda x: np.log(np.maximum(x, np.finfo(float).tiny)), np.exp
    zero, one = kelvin([1.0, 2.0], stress.scale)
    size, origin = one - zero, 2 * zero - one
    # Matplotlib also tries a scale at 0, which may be absolute zero.
    return (
        lambda x: -1e3 / np.maximum(origin + size * np.asarray(x), 1e-3),
        lambda y: (-1e3 / np.minimum(y, -1e-9) - origin) / size,
    )


def _units(
    ax: Axes, model: Any, data: Any, columns: dict[str, Any], use: dict[str, Any], name: str
) -> None:
    """Failures, in the middle of any interval, and the ages of suspensions."""
    running = data.is_right_censored
    ages = np.where(running, data.lower, (data.lower + data.upper) / 2)
    looks: dict[str, Any] = {
        "Failures": (~running, {}),
        "Still running": (running, {"marker": "^", "fillstyle": "none", "markeredgewidth": 1}),
    }
    for label, (kind, look) in looks.items():
        rows = np.flatnonzero(kind & (ages > 0))
        if not len(rows := rows[np.argsort(ages[rows])][thinned(len(rows))]):
            continue
        own, moved = {key: values[rows] for key, values in columns.items()}, ages[rows]
        if len(columns) > 1:
            there, here = (Subject("", model, at=at) for at in (use | {name: own[name]}, own))
            moved = moved * there.quantile(0.5) / here.quantile(0.5)
        look = style.dots(len(rows)) | look
        ax.plot(own[name], moved, color=style.INK, alpha=0.7, label=label, zorder=4, **look)


def _ticks(ax: Axes, wanted: list[float], forward: Any) -> None:
    """At the conditions of use and the levels of the test, as far as there is room."""
    room, ticks = np.ptp(forward(np.array(ax.get_xlim()))) / _MOST_TICKS, list[float]()
    for tick in map(float, wanted):
        if (np.abs(forward(np.array(ticks)) - forward(tick)) > room).all():
            ticks.append(tick)
    ax.xaxis.set_major_locator(FixedLocator(sorted(ticks)))
    ax.xaxis.set_minor_locator(NullLocator())
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.4g}"))
