"""A plot's keywords, checked before they are handed on, so that a slip names the plot."""

from collections.abc import Callable, Iterable
from functools import wraps
from inspect import signature
from typing import Any, ParamSpec

from matplotlib.axes import Axes

from bayeslife.errors import check_keywords
from bayeslife.uncertainty.options import IntervalOptions, keys_of

Arguments = ParamSpec("Arguments")


def check_options(plot: Callable[..., Axes], given: Iterable[str]) -> None:
    """Refuse what is neither the plot's own nor, if it takes ``**interval``, an interval's."""
    known = list(signature(plot).parameters)
    if "interval" in known:
        known[-1:] = keys_of(IntervalOptions)
    check_keywords(f"plots.{plot.__name__}", given, known)


def with_band(plot: Callable[Arguments, Axes]) -> Callable[Arguments, Axes]:
    """Mark a plot that hands its other keywords to the interval of its band."""

    @wraps(plot)
    def checked(*arguments: Any, **options: Any) -> Axes:
        check_options(plot, options)
        return plot(*arguments, **options)

    return checked
