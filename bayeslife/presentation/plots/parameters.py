"""Plots against a parameter's value, or against the size of a study's samples."""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator
from scipy import special

from bayeslife.bayes.draws import Draws
from bayeslife.distributions import as_lifetime
from bayeslife.distributions.declared import law_of
from bayeslife.distributions.symbols import canonical
from bayeslife.errors import suggestion
from bayeslife.estimation import Fit
from bayeslife.model.links import BY_DOMAIN, IDENTITY
from bayeslife.presentation.labels import named
from bayeslife.presentation.plots import style
from bayeslife.presentation.plots.subjects import Subject, named_property
from bayeslife.presentation.text import percent
from bayeslife.results import check_level, unit_of
from bayeslife.simulation.result import Study
from bayeslife.uncertainty.questions import Question

# Ratios of greatest to least value past which a plain axis would squeeze the peak against 0.
_WIDE_PROFILE, _WIDE_DRAWS = 50, 20


def profile(source: Any, name: str, *, ax: Axes | None = None, level: float = 0.95) -> Axes:
    """A parameter's profile log-likelihood, with the height at which its interval ends.

    For a posterior this is ``marginal``.
    """
    if isinstance(source, Draws):
        return marginal(source, name, ax=ax, level=level)
    if not isinstance(source, Fit):
        raise TypeError(f"A profile needs one fit or posterior; got {type(source).__name__}.")
    check_level(level)
    name = _own_name(source.family, name, source.params)
    values, logliks = source.profile(name)
    ax = style.axes(ax)
    pen = next(style.pens(ax))
    drop = special.ndtri((1 + level) / 2) ** 2 / 2
    style.line(ax, values, logliks, source.family.__name__, pen)
    ax.plot(source.params[name], source.loglik, "o", color=pen["color"])
    label = f"Ends of the {percent(level)} interval"
    ax.axhline(source.loglik - drop, color="0.45", linewidth=1, linestyle="--", label=label)
    ax.set_ylim(source.loglik - max(5.0, 1.3 * drop), source.loglik + 0.4)
    ax.ticklabel_format(axis="y", style="plain")
    if 0 < _WIDE_PROFILE * np.nanmin(values) < np.nanmax(values):
        ax.set_xscale("log")
        style.log_ticks(ax.xaxis)
    return style.finish(
        ax, named(source.family, name, unit_of(source)), "Profile log-likelihood", "lower center"
    )


def marginal(posterior: Any, name: str, *, ax: Axes | None = None, level: float = 0.95) -> Axes:
    """A histogram of one parameter's draws, with their median and equal-tailed interval."""
    if not isinstance(posterior, Draws):
        raise TypeError(f"This plot needs a posterior; got {type(posterior).__name__}.")
    name = _own_name(posterior.family, name, posterior.draws)
    if name not in posterior.draws:
        raise ValueError(f"No parameter is called {name!r}. {suggestion(name, posterior.draws)}")
    check_level(level)
    draws = np.ravel(posterior.draws[name])
    tail = min(0.002, (1 - level) / 4)
    fractions = [tail, (1 - level) / 2, 0.5, (1 + level) / 2, 1 - tail]
    first, lower, median, upper, last = np.quantile(draws, fractions)
    ax, logarithmic = style.axes(ax), 0 < _WIDE_DRAWS * first < last
    scaled = np.log if logarithmic else np.asarray
    counts, edges = np.histogram(scaled(draws), 40, (float(scaled(first)), float(scaled(last))))
    heights, edges = counts / len(draws) / np.diff(edges), np.exp(edges) if logarithmic else edges
    pen = next(style.pens(ax))
    ax.stairs(heights, edges, fill=True, color=pen["color"], alpha=0.3)
    ax.axvline(median, label="Median", **pen)
    label = f"{percent(level)} interval"
    ax.plot([lower, upper], [0, 0], color=pen["color"], linewidth=4, clip_on=False, label=label)
    ax.set_ylim(bottom=0)
    if logarithmic:
        ax.set_xscale("log")
        style.log_ticks(ax.xaxis)
    height = "Posterior density" + " of the logarithm" * bool(logarithmic)
    return style.finish(ax, named(posterior.family, name, unit_of(posterior)), height)


def against_parameter(
    source: Any,
    function: str | Callable[..., Any],
    name: str,
    values: Any = None,
    *,
    ax: Axes | None = None,
    label: str | None = None,
) -> Axes:
    """A property of the law as one parameter varies and the others keep their values.

    Args:
        source: A distribution, a fit, or a posterior (at its medians).
        function: A JAX function ``function(law)``; or the name of one of
            ``bayeslife.properties``, "mean", "variance" or "entropy".
        values: Of the parameter; by default from about a third to three times its own.
    """
    function, title = named_property(function)
    family, params = _parameters(source)
    name = _own_name(family, name, params)
    if name not in params:
        raise ValueError(f"{family.__name__} has no parameter {name!r}. {suggestion(name, params)}")
    role = family.parameters[name]
    if values is None:
        link = BY_DOMAIN[role.domain]
        with np.errstate(divide="ignore"):
            values = link.inverse(link.forward(params[name]) + np.linspace(-1.1, 1.1, 60))
        if not np.ptp(values) > 0:
            raise ValueError(f"{name} is at the end of its range; give the values to plot.")
    values = np.ravel(values).astype(float)
    role.check(family.__name__, name, values)
    laws = Subject("", law_of(family, params | {name: values}))
    others = ", ".join(f"{key}={value:.4g}" for key, value in params.items() if key != name)
    heights = laws.ask(Question(function, IDENTITY)).value
    ax = style.axes(ax)
    style.line(ax, values, heights, label or f"{family.__name__}({others})", next(style.pens(ax)))
    return style.finish(ax, named(family, name, unit_of(source)), title)


def _own_name(family: Any, name: str, known: Collection[str]) -> str:
    """The parameter that a word such as "shape" stands for."""
    return next(iter(canonical(family, {name: None}, keep=known)))


def _parameters(source: Any) -> tuple[Any, dict[str, Any]]:
    if isinstance(source, Draws):
        medians = {name: np.median(draws) for name, draws in source.draws.items()}
        family, values = source.family, source.fixed | medians
    else:
        law = as_lifetime(source.distribution if isinstance(source, Fit) else source)
        family, values = type(law), law.params
    return family, {name: np.float64(values[name]) for name in family.parameters}


def study(
    result: Any, measure: str = "mse", *, parameter: str | None = None, ax: Axes | None = None
) -> Axes:
    """A column of a study's table, such as "bias" or "mse", against the size of the samples.

    There is a line for each method and, unless ``parameter`` chooses one, for each parameter.
    """
    if not isinstance(result, Study):
        raise TypeError(f"This plot needs a study; got {type(result).__name__}.")
    table = result.table
    measures = [name for name in table.select_dtypes("number") if name not in ("set", "size")]
    if measure not in measures:
        raise ValueError(f"Unknown measure {measure!r}. {suggestion(measure, measures)}")
    names = list(dict.fromkeys(table["parameter"]))
    if parameter is not None and parameter not in names:
        raise ValueError(f"No parameter is called {parameter!r}. {suggestion(parameter, names)}")
    names = names if parameter is None else [parameter]
    table = table[table["parameter"].isin(names)].sort_values("size", kind="stable")
    ax = style.axes(ax)
    keys = [key for key in ("set", "parameter") if table[key].nunique() > 1]
    table = table.assign(set="set " + table["set"].astype(str))
    lines = table.groupby([*keys, "method"], sort=False)
    for (words, rows), pen in zip(lines, style.pens(ax), strict=False):
        style.line(ax, rows["size"], rows[measure], ", ".join(words), pen, marker="o", markersize=4)
    sizes = table["size"].unique()
    ax.set_xscale("log")
    ax.set_xticks(sizes, [str(size) for size in sizes])
    ax.xaxis.set_minor_locator(NullLocator())
    if measure == "bias":
        ax.axhline(0, color="0.55", linewidth=1)
    elif measure in ("mse", "rmse") and (table[measure] > 0).any():
        ax.set_yscale("log")
        style.log_ticks(ax.yaxis)
    title = (
        measure.upper() if measure in ("mse", "rmse") else measure.replace("_", " ").capitalize()
    )
    return style.finish(
        ax, "Sample size", title + f" of {named(result.family, names[0])}" * (len(names) == 1)
    )
