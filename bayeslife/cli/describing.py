"""``bayeslife describe``."""

import math
from collections.abc import Sequence
from typing import Annotated, Any

import typer

import bayeslife as bl
from bayeslife.analysis.asked import Asked
from bayeslife.cli import life, options, sources
from bayeslife.cli.options import MODEL, flag
from bayeslife.cli.output import Output
from bayeslife.cli.reading import Reading
from bayeslife.presentation.table import Column, Table

_SUBJECT = "DATA; a saved fit or posterior; or a law, such as Weibull scale=1000 concentration=2."
_COUNTS = ("exact", "left_censored", "interval_censored", "suspensions", "truncated")
_FIRST = (*_COUNTS, "min", "max")
_QUANTILES = {"b10": 0.1, "lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75}
_LABELS = {
    "exact": "Failures at known times",
    "left_censored": "Failures before a time",
    "interval_censored": "Failures in an interval",
    "truncated": "Units that entered late",
    "min": "Least time",
    "max": "Greatest time",
    "b10": "B10 life",
    "kurtosis": "Excess kurtosis",
    "gini": "Gini index",
}


def describe(
    subject: Annotated[list[str], typer.Argument(metavar="SUBJECT", help=_SUBJECT)],
    family: Annotated[
        options.Text, flag("--family -f", "NAME", "Fit this, to show beside the data.", MODEL)
    ] = None,
    fix: options.Fix = None,
    age: options.Age = None,
    at: options.At = None,
    json: options.Json = False,
    table: options.Tables = None,
    plot: options.Plots = None,
    *,
    reading: Reading,
) -> None:
    """Show the properties of a law, or data beside a fitted law.

    Example: bayeslife describe Weibull scale=1000 concentration=2 --age 500
    """
    from bayeslife.analysis.adjusted import is_relative

    output, asked = Output(json, subject[:1]), life.asked(options.Questions(age=age, at=at))
    output.claim_tables(table, "properties")
    output.claim_plots(plot, *life.PLOTS)
    if sources.is_law(subject) or sources.is_saved(subject[0]) or family or fix:
        source = sources.read_model(subject, options.Fitting(family, fix), reading, output)
        data, (law, title) = getattr(source, "data", None), _law(source, asked)
    else:
        source = data = sources.read_data(subject[0], reading, output)
        life.require_covariates(asked, None)
        law, title = None, ""
    columns: dict[str, dict[str, Any]] = {}
    notes: list[str] = []
    # Data pooled over all covariates are no match for the law at one value of them.
    if data is not None and not getattr(source, "formula", None) and not is_relative(source):
        columns["sample"], notes = _sample_figures(data, asked.ages)
    if law is not None:
        columns["properties"] = _law_figures(law, asked.ages)
    if data is not None and data.unit:
        notes.append(f"Ages and times are in {data.unit}.")
    output.record(columns)
    output.show("properties", _side_by_side(columns, title, notes))
    life.show_unused(source, output)
    life.plot_from(source, asked, output)
    output.finish()


def _law(model: Any, asked: Asked) -> tuple[Any, str]:
    """The law that a model stands for, and its heading."""
    if isinstance(model, bl.Lifetime):
        life.require_covariates(asked, None)
        return model, "Value"
    from bayeslife.analysis.conditions import asked_for

    condition, *others = asked_for(model, asked.at)
    if isinstance(model, bl.Fit) and not condition.at:
        return model.distribution, model.family.__name__
    if not (condition.at or model.group):
        params = {name: model.params[name] for name in model.family.parameters}
        return model.family(**params), model.family.__name__
    if not isinstance(model, bl.Fit):
        raise ValueError("A posterior with covariates is no single law; use 'bayeslife predict'.")
    if others:
        raise ValueError("This model has covariates: choose one value of each with --at.")
    return model.distribution_at(condition.at), f"At {condition.label}"


def _law_figures(law: Any, ages: Sequence[float]) -> dict[str, Any]:
    import jax
    import numpy as np

    figures = bl.properties.describe(law)
    if ages:
        with jax.enable_x64(True):
            times = np.array(ages)
            left = bl.properties.mean_residual_life(law, times)
            curves = {"survival": law.sf(times), "hazard": law.hazard(times)}
            curves["mean_residual_life"] = left
        figures["ages"] = [
            {"age": t} | {name: float(np.asarray(curve)[i]) for name, curve in curves.items()}
            for i, t in enumerate(ages)
        ]
    return figures


def _sample_figures(data: Any, ages: Sequence[float]) -> tuple[dict[str, Any], list[str]]:
    """Moments of complete data; quantiles and survival from a curve that allows for censoring."""
    figures = data.describe()
    if data.cutoff is not None:
        counts = {key: value for key, value in figures.items() if key in _FIRST}
        return counts, ["The data are right-truncated, so their quantiles need a model."]
    curve, notes = bl.empirical_survival(data), []
    if "mean" not in figures:
        figures |= {key: float(curve.quantile(q).value) for key, q in _QUANTILES.items()}
        notes = [f"The data's quantiles are from the {curve.estimator} curve, as far as it goes."]
    if ages:
        figures["ages"] = [
            {"age": t, "survival": math.nan if t > curve.end and share else share}
            for t, share in zip(ages, curve.survival(ages).value, strict=True)
        ]
    return figures, [*notes, curve.note]


def _side_by_side(columns: dict[str, dict[str, Any]], title: str, notes: list[str]) -> Table:
    counts = _labelled({k: v for k, v in columns.get("sample", {}).items() if k in _FIRST})
    rows: dict[str, dict[str, Any]] = {label: {"quantity": label} for label in counts}
    for column, figures in reversed(columns.items()):
        for label, value in _labelled(figures).items():
            rows.setdefault(label, {"quantity": label})[column] = value
    headings = {"sample": "Data", "properties": title}
    shown = [Column("quantity", "Quantity"), *(Column(key, headings[key]) for key in columns)]
    return Table(shown, list(rows.values()), notes=notes)


def _labelled(figures: dict[str, Any]) -> dict[str, Any]:
    found = {}
    for key, value in figures.items():
        if key not in ("ages", "rows", "units", "failures") and (value or key not in _COUNTS):
            found[_LABELS.get(key, key.replace("_", " ").capitalize())] = value
    names = {"survival": "Reliability", "hazard": "Hazard", "mean_residual_life": "Mean life left"}
    for row in figures.get("ages", ()):
        found |= {f"{names[key]} at {row['age']:.10g}": row[key] for key in names if key in row}
    return found
