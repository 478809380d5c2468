"""The numbers at risk, under a plot against age."""

from __future__ import annotations

import numpy as np
from matplotlib.ticker import FixedLocator, MaxNLocator

from bayeslife.presentation.plots import style
from bayeslife.presentation.plots.canvas import Canvas
from bayeslife.presentation.text import for_plot

# In points: down to the heading, clear of the axis's label, and from one line to the next.
_TOP, _LINE = 38, 13
_LONGEST_NAME = 14


def add_table(canvas: Canvas) -> None:
    """A line for each set of data, with a count under each tick."""
    ax, samples = canvas.ax, canvas.samples()
    if not samples:
        raise ValueError("Numbers at risk need data, and this plot has none.")
    low, high = ax.get_xlim()
    ages = np.asarray(MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high))
    ages = ages[(low <= ages) & (ages <= high)]
    ax.xaxis.set_major_locator(FixedLocator(ages.tolist()))

    def write(text: str, x: float, line: int, shift: float = 0, **look: object) -> None:
        place = {"xycoords": "axes fraction", "textcoords": "offset points", "va": "top"}
        offset = (shift, -_TOP - _LINE * line)
        ax.annotate(text, (x, 0), offset, fontsize="small", **place, **look)  # type: ignore[arg-type]

    write("At risk", 0, 0, -18, ha="right", weight="bold", color=style.INK)
    for line, (owner, (observed, colour, _)) in enumerate(
        zip(canvas.owners, samples, strict=True), len(samples) > 1
    ):
        if len(samples) > 1:
            name = (
                owner.label.rpartition(" = ")[2] if owner.at and len(owner.at) == 1 else owner.label
            )
            name = name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
            write(for_plot(name), 0, line, -18, ha="right", color=colour)
        for age, count in zip(ages, observed.curve.at_risk(ages), strict=True):
            text = f"{round(count, 1):,.12g}"
            write(text, (age - low) / (high - low), line, ha="center", color=colour, gid="at_risk")
