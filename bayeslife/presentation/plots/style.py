"""The look that the plots share. It is set on each axes, never in Matplotlib's settings."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, ScalarFormatter

from bayeslife.presentation.text import for_plot, percent

# Okabe and Ito's colours, which stay apart under colour blindness.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7F3C8D", "#8C6D31")
_DASHES = ("-", "--", "-.", ":")
INK = "#30363D"
#: The place of a legend that would hide lines inside the axes, and its width in letters.
ABOVE, _LEGEND_WIDTH = "above", 66
_MODEL, _BAND = "model", "band"

# More dots than this run together at full size.
_MOST_LARGE_DOTS = 100
# Over fewer decades, ticks at 1, 2 and 5 are too few; over more, their labels touch.
_FEW_DECADES, _MANY_DECADES = 0.9, 2.5


def axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def pens(ax: Axes) -> Iterator[dict[str, Any]]:
    """The colours and dashes that follow those of the models already on the axes."""
    drawn = sum(str(line.get_gid()).startswith(_MODEL) for line in ax.lines)
    for index in itertools.count(drawn):
        dashes = _DASHES[index // len(_COLOURS) % len(_DASHES)]
        colour = _COLOURS[index % len(_COLOURS)]
        yield {"color": colour, "linestyle": dashes, "gid": f"{_MODEL}{index}"}


def line(ax: Axes, x: Any, y: Any, label: str, pen: dict[str, Any], **look: Any) -> None:
    usual: dict[str, Any] = {"linewidth": 1.8, "label": legend_text(label), "zorder": 3}
    ax.plot(x, y, **(usual | pen | look))


def dots(count: int) -> dict[str, Any]:
    size = 4.2 if count <= _MOST_LARGE_DOTS else 2.6
    return {"linestyle": "none", "marker": "o", "markersize": size, "markeredgewidth": 0}


def bars(colour: str) -> dict[str, Any]:
    return {"align": "edge", "facecolor": (colour, 0.2), "edgecolor": "white", "linewidth": 0.8}


def band(
    ax: Axes,
    x: Any,
    lower: Any,
    upper: Any,
    colour: str,
    level: float,
    simultaneous: bool = False,
    step: Any = None,
) -> None:
    """A shaded interval, named in the legend if it is the only one. NaN leaves a gap."""
    if not (np.isfinite(lower) & np.isfinite(upper)).any():
        return
    label = f"{percent(level)} {'simultaneous band' if simultaneous else 'interval'}"
    earlier = [shade for shade in ax.collections if str(shade.get_gid()).startswith(_BAND)]
    for shade in earlier:
        shade.set_label(f"_{label}")
    label = f"_{label}" if earlier else label
    ax.fill_between(
        x,
        lower,
        upper,
        step=step,
        color=colour,
        alpha=0.16,
        linewidth=0,
        label=label,
        gid=f"{_BAND}{len(earlier)}",
    )


def diagonal(ax: Axes, label: str = "") -> None:
    ax.axline((0, 0), slope=1, color="0.55", linewidth=1, linestyle="--", label=label or "_")


def log_ticks(axis: Axis) -> None:
    """Plain numbers, at least a few of them however narrow the range."""
    low, high = axis.get_view_interval()
    decades = np.log10(high / low)
    axis.set_major_locator(LogLocator(subs=(1,) if decades > _MANY_DECADES else (1, 2, 5)))
    if decades < _FEW_DECADES:
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(
        FuncFormatter(lambda value, _: f"{value:g}".replace("e+0", "e").replace("e+", "e"))
    )
    axis.set_minor_formatter(NullFormatter())


def legend_text(label: str) -> str:
    """Matplotlib leaves out a label that starts with an underscore."""
    return for_plot(f" {label}" if label.startswith("_") else label)


def data_label(name: str | None, usual: str = "Data") -> str:
    """Data with no name stay out of the legend, where their model's line stands for them."""
    return "_" if name is None else legend_text(name or usual)


def finish(ax: Axes, xlabel: str, ylabel: str, legend: Any = "best") -> Axes:
    ax.set(xlabel=for_plot(xlabel), ylabel=for_plot(ylabel), axisbelow=True)
    for formatter in (ax.xaxis.get_major_formatter(), ax.yaxis.get_major_formatter()):
        if isinstance(formatter, ScalarFormatter):
            formatter.set_useOffset(False)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="0.5", alpha=0.18, linewidth=0.7)
    handles, labels = ax.get_legend_handles_labels()
    # A second plot on the same axes may draw the same data again.
    entries = {
        (label, isinstance(h, Line2D) and str(h.get_color())): h
        for h, label in zip(handles, labels, strict=True)
    }
    if entries:
        labels, place = [label for label, _ in entries], {"loc": legend}
        if legend == ABOVE:
            columns = max(1, _LEGEND_WIDTH // (max(map(len, labels)) + 7))
            place = {"loc": "lower left", "bbox_to_anchor": (0, 1), "ncols": columns}
            place |= {"borderaxespad": 0, "columnspacing": 1.2, "handlelength": 1.5}
        box = ax.legend(
            entries.values(),
            labels,
            **place,
            fontsize="small",
            edgecolor="none",
            framealpha=0.75,
        )
        box.set_in_layout(legend == ABOVE and max(map(len, labels)) < _LEGEND_WIDTH)
    return ax
