"""A plot chosen by its name, on axes or in a file."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayeslife.errors import suggestion
from bayeslife.files import PICTURE_FORMATS, FilePath, replacing
from bayeslife.presentation import plots
from bayeslife.presentation.plots.keywords import check_options

_USUAL = {"Study": "study", "CumulativeIncidence": "incidence", "CauseFits": "incidence"}


def draw(result: Any, kind: str | None = None, *arguments: Any, **options: Any) -> Axes:
    """The plot of ``bayeslife.plots`` that has this name; by default, the result's usual one."""
    kind = kind or _USUAL.get(type(result).__name__, "survival")
    if kind not in plots.__all__:
        raise ValueError(f"Unknown plot {kind!r}. {suggestion(str(kind), plots.__all__)}")
    check_options(getattr(plots, kind), options)
    return getattr(plots, kind)(result, *arguments, **options)


def save_plot(result: Any, path: FilePath, kind: str | None = None, **options: Any) -> None:
    """Write a picture without pyplot, so that no window or display is involved."""
    suffix = Path(path).suffix.lower()
    if suffix not in PICTURE_FORMATS:
        raise ValueError(f"A plot is saved as .png, .svg or .pdf; got {str(path)!r}.")
    figure = Figure(figsize=(6.4, 4.4), layout="constrained")
    draw(result, kind, ax=figure.subplots(), **options)
    with replacing(path) as draft:
        figure.savefig(draft, format=suffix[1:], dpi=150)
