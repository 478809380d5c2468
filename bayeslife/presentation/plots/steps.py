"""Curves of steps that come with their own intervals."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayeslife.presentation.plots import style
from bayeslife.presentation.plots.observed import thinned
from bayeslife.results import Estimate

#: More bands than this hide each other.
MOST_BANDS = 3


def corners(steps: np.ndarray, span: tuple[float, float], times: Any = None) -> np.ndarray:
    """The ages at which to read a curve, within the range of ``times`` if they are given."""
    start, stop = span if times is None else (np.min(times), min(np.max(times), span[1]))
    steps = steps[(steps > start) & (steps < stop)]
    even = np.linspace(start, stop, 500)
    # Where there are too many steps to draw, an even grid keeps the sparse stretches true.
    return np.unique([*steps[thinned(len(steps))], *even])


def draw_steps(
    ax: Axes, ages: np.ndarray, found: Estimate, label: str, pen: dict[str, Any], shaded: bool
) -> None:
    x = ages.repeat(2)[1:]
    value, lower, upper = (y.repeat(2)[:-1] for y in (found.value, found.lower, found.upper))
    if shaded:
        style.band(ax, x, lower, upper, pen["color"], found.level)
    style.line(ax, x, value, label, pen)
    ax.margins(x=0)
