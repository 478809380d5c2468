"""Plots of competing causes of failure."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from bayeslife.analysis import conditions
from bayeslife.data import last_age
from bayeslife.errors import DataError
from bayeslife.model.links import LOG
from bayeslife.presentation.labels import with_unit
from bayeslife.presentation.plots import style
from bayeslife.presentation.plots.steps import MOST_BANDS, corners, draw_steps
from bayeslife.presentation.plots.subjects import Subject
from bayeslife.results import unit_of
from bayeslife.survival import CumulativeIncidence, cumulative_incidence
from bayeslife.systems import CauseFits
from bayeslife.uncertainty.questions import Question, log_hazard

# Each age of a fitted band costs an integral and its slopes.
_BANDED_AGES = 12


def incidence(
    source: CumulativeIncidence | CauseFits,
    *,
    ax: Axes | None = None,
    at: Any = None,
    band: bool | None = None,
    level: float = 0.95,
) -> Axes:
    """The fraction that has failed from each cause: the data's steps, under any fitted curves.

    Args:
        source: What ``cumulative_incidence`` or ``fit_causes`` returns.
        at: One row of covariates, for fits that have a formula.
        band: Whether to shade the intervals; by default, for the data's own of up to three causes.
    """
    if not isinstance(source, CumulativeIncidence | CauseFits):
        raise TypeError(
            "This plot is of what cumulative_incidence or fit_causes returns; got "
            f"{type(source).__name__}."
        )
    at, ax = _one_row(source, at), style.axes(ax)
    pens = dict(zip(_in_order(source), style.pens(ax), strict=False))
    if isinstance(source, CauseFits):
        _fitted(ax, source, at, pens, level if band else None)
    else:
        ages = corners(source.times, (source.overall.origin, source.overall.end))
        shaded = len(pens) <= MOST_BANDS if band is None else band
        for cause, pen in pens.items():
            draw_steps(
                ax, ages, source.incidence(ages, cause, level=level), str(cause), pen, shaded
            )
    ax.set_ylim(bottom=0)
    age = with_unit("Age", unit_of(source))
    return style.finish(ax, age, "Fraction failed from the cause", "upper left")


def _fitted(ax: Axes, fits: CauseFits, at: Any, pens: dict[Any, Any], level: float | None) -> None:
    ages = _ages(fits)
    survivals = np.array([Subject("", fits.fits[c], at=at).survival(ages) for c in pens])
    with np.errstate(all="ignore"):
        hazards = np.diff(-np.log(survivals))
        # Like the data's steps, the curves are of the units that reached the first entry.
        failing = -np.diff(survivals.prod(0)) / survivals[:, 0].prod()
        rises = np.nan_to_num(failing * hazards / hazards.sum(0))
    for (cause, pen), rise in zip(pens.items(), rises, strict=True):
        style.line(ax, ages, np.append(0.0, rise.cumsum()), str(cause), pen)
        if level and not ages[0]:
            few = np.linspace(0, ages[-1], _BANDED_AGES)
            found = fits.incidence(few, cause, at, level=level)
            style.band(ax, few, found.lower, found.upper, pen["color"], level)
    ax.margins(x=0)
    if at is None and not fits.removed:
        with suppress(DataError):  # Failures that repeat have no steps.
            curves = cumulative_incidence(fits.data)
            steps = corners(curves.times, (ages[0], ages[-1]))
            for cause, pen in pens.items():
                heights = curves.incidence(steps, cause).value
                ax.step(steps, heights, where="post", color=pen["color"], linewidth=0.9)


def shares(fits: CauseFits, *, ax: Axes | None = None, at: Any = None) -> Axes:
    """Each cause's share of the failures that happen at an age: its hazard over the sum of all.

    Args:
        fits: What ``fit_causes`` returns.
        at: One row of covariates, for fits that have a formula.
    """
    if not isinstance(fits, CauseFits):
        raise TypeError(f"This plot is of what fit_causes returns; got {type(fits).__name__}.")
    at, ax, ages, causes = _one_row(fits, at), style.axes(ax), _ages(fits)[1:], _in_order(fits)
    question = Question(log_hazard, LOG, (ages,))
    hazards = np.array([Subject("", fits.fits[c], at=at).ask(question).value for c in causes])
    # Before the first failure, the shares would only be those of the families' tails.
    seen = ages >= fits.data.upper[fits.data.weight > 0].min()
    seen |= seen.sum() < 2
    with np.errstate(all="ignore"):
        parts = (hazards / hazards.sum(0))[:, seen]
    colours = [pen["color"] for pen, _ in zip(style.pens(ax), causes, strict=False)]
    labels = [style.legend_text(str(cause)) for cause in causes]
    ax.stackplot(ages[seen], parts, labels=labels, colors=colours, alpha=0.8, linewidth=0)
    ax.set(xlim=ages[seen][[0, -1]], ylim=(0, 1))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    age = with_unit("Age", unit_of(fits))
    return style.finish(ax, age, "Share of the failures at that age", style.ABOVE)


def _in_order(source: CumulativeIncidence | CauseFits) -> list[Any]:
    """The commonest cause first, as in the tables."""
    data = source.data
    return sorted(source.causes, key=lambda cause: -data.weight[data.cause == cause].sum())


def _one_row(source: Any, at: Any) -> dict[str, Any] | None:
    first, *others = conditions.asked_for(source, at)
    if others and at is not None:
        raise ValueError("This plot takes one row of covariates.")
    if first.at and at is None and others:
        raise ValueError("These fits have covariates: choose one value of each with at=.")
    return first.at or None


def _ages(fits: CauseFits) -> np.ndarray:
    """Over the data, and dense at first, where a hazard may have a pole."""
    start = fits.data.entry[fits.data.weight > 0].min()
    return start + (last_age(fits.data) - start) * np.linspace(0, 1, 400) ** 3
