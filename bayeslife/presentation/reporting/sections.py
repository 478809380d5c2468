"""The report's sections: sentences, tables and pictures."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from bayeslife.analysis import conditions
from bayeslife.analysis.accelerated import AcceleratedTest
from bayeslife.analysis.adjusted import is_relative, obstacle_to_own_curve
from bayeslife.analysis.answers import Analysis
from bayeslife.analysis.findings import about_checks, about_intervals, about_plausible
from bayeslife.bayes.result import Posterior
from bayeslife.data import LifeData, last_age
from bayeslife.errors import DataError
from bayeslife.estimation import Fit
from bayeslife.estimation.zero_failures import weibayes
from bayeslife.presentation import plots, tables
from bayeslife.presentation.labels import named, with_unit
from bayeslife.presentation.plots.subjects import leader
from bayeslife.presentation.reporting.figures import Picture, picture
from bayeslife.presentation.table import Column, Table
from bayeslife.presentation.tables.groups import constants_table, levels_table
from bayeslife.presentation.text import percent
from bayeslife.selection import Comparison
from bayeslife.words import listed

_ASSUMED_SHAPES = {1.0: "random failures", 2.0: "gradual wear", 3.0: "rapid wear"}
_MOST_MARGINALS = 4
_SHAPE_WORDS = (
    "A shape β above 1 means wear-out, near 1 random failures, and below 1 early failures."
)
WEIBULL_WORDS = f"The scale η is the age by which 63% have failed. {_SHAPE_WORDS}"
_COUNTS = {
    "rows": "Rows",
    "units": "Units",
    "exact": "Failed at a known age",
    "interval_censored": "Failed between two inspections",
    "left_censored": "Failed before the first inspection",
    "suspensions": "Still running when last seen (suspensions)",
    "truncated": "First seen part-way through life",
    "min": "Least age",
    "max": "Greatest age",
}


class Section(NamedTuple):
    """``parts`` are paragraphs, tables, and lists of pictures."""

    heading: str
    parts: list[Any]


def body(analysis: Analysis, posterior: Any) -> list[Section]:
    fit, sections = analysis.fit, []
    if fit:
        if test := analysis.accelerated:
            sections.append(_accelerated(analysis, test))
        sections += [_plots(analysis, fit), _life(analysis), _model(analysis, fit)]
    elif not analysis.data.failures:
        sections.append(_bounds(analysis))
    else:
        caption = "The share of units still working at each age, from the data alone."
        data, level = analysis.data, analysis.asked.level
        pictures = drawn("Survival", caption, plots.survival, data, level=level)
        sections.append(Section("Plots", [pictures]))
    comparison = analysis.comparison
    if comparison and analysis.data.failures and (len(comparison.records) > 1 or not fit):
        sections.append(_ranking(analysis, comparison))
    if isinstance(posterior, Posterior):
        sections.append(_posterior(analysis, posterior))
    used = [
        *conditions.columns_of(fit),
        *conditions.groups_of(fit),
        *conditions.groups_of(posterior),
    ]
    used += [name for name in [getattr(fit, "background", None)] if isinstance(name, str)]
    return [*sections, what_was_read(analysis.data, used)]


def drawn(*arguments: Any, **options: Any) -> list[Picture]:
    """The picture, unless the data have nothing to put in it."""
    try:
        return [picture(*arguments, **options)]
    except DataError:
        return []


def _shaded(analysis: Analysis) -> tuple[Any, dict[str, Any], str]:
    """What to draw, the options of its band, and that band in words."""
    shade = f"Shading is the {percent(analysis.asked.level)} interval"
    shade += ", allowing for the choice of family." if len(analysis.plausible) > 1 else "."
    curve = leader(analysis.source) if analysis.over_families else analysis.fit
    return curve, {"at": analysis.asked.at} | analysis.options, shade


def _accelerated(analysis: Analysis, test: AcceleratedTest) -> Section:
    curve, options, shade = _shaded(analysis)
    pictures = []
    if test.conditions:
        caption = "Each level's dots should follow its line; the lines share one shape."
        caption += " The line without dots is for the conditions of use." * bool(test.use)
        title = "Probability plot by stress level"
        pictures += drawn(title, f"{caption} {shade}", plots.probability, curve, **options)
    for column in dict.fromkeys(stress.column for stress in test.stresses):
        caption = "The ages by which 10% and half have failed, at each stress"
        caption += f"{', down to that of use' * bool(test.use)}. {shade}"
        pictures += drawn("Life-stress plot", caption, plots.life_stress, curve, column, **options)
    parts: list[Any] = [pictures]
    if test.constants:
        parts.append(constants_table(test))
    if test.levels:
        parts.append(levels_table(test))
    return Section("Accelerated test", [*parts, *filter(None, [" ".join(about_checks(test))])])


def _plots(analysis: Analysis, fit: Fit) -> Section:
    curve, options, shade = _shaded(analysis)
    shown = (
        conditions.chosen(fit, analysis.asked.at, fit.data) if conditions.columns_of(fit) else []
    )
    captions = {
        "Probability plot": (plots.probability, "Share failed", "The dots should follow the line."),
        "Survival": (plots.survival, "Share still working", "The thin line is the data alone."),
        "Failure rate": (plots.hazard, "Risk to a working unit", "The bars are the data alone."),
    }
    if analysis.accelerated and analysis.accelerated.conditions:
        del captions["Probability plot"]
    pictures, alone = [], obstacle_to_own_curve(fit)
    for title, (plot, subject, reading) in captions.items():
        if alone or (shown and all(condition.data is None for condition in shown)):
            reading = ""
        counted: dict[str, Any] = (
            {"at_risk": True} if plot is plots.survival and not (shown or alone) else {}
        )
        horizon = max(analysis.asked.horizons, default=0.0)
        if plot is plots.survival and last_age(fit.data) < horizon < np.inf:
            counted["times"] = np.linspace(0, horizon, 200)
        caption = f"{subject}, by age. {reading} {shade}"
        pictures += drawn(title, caption, plot, curve, **options, **counted)
    if is_relative(fit):
        return Section("Plots", [f"{alone}, so it is not drawn.", pictures])
    if shown or alone:
        allowed = "covariates" if shown else "their cutoffs"
        caption = f"All units, allowing for {allowed}. The dots should follow the diagonal."
        pictures += drawn("Check of fit", caption, plots.pp, fit)
    elif analysis.comparison and len(analysis.comparison.fits) > 1:
        leaders = list(analysis.comparison.fits.values())[:3]
        caption = "When failures come, by each of the best families. The bars are the data alone."
        pictures += drawn("Leading families", caption, plots.density, leaders)
    else:
        caption = "When failures come. The bars are the data alone."
        pictures += drawn("Density", caption, plots.density, fit)
    return Section("Plots", [pictures])


def _life_tables(analysis: Analysis) -> list[Table]:
    titled = [(_life_title(analysis, one.label), lives) for one, lives in analysis.lives]
    titled += [(f"All the units, if each were at {c.label}", x) for c, x in analysis.standardized]
    return [
        tables.for_reading(tables.life_table(lives, title, analysis.versus), lives)
        for title, lives in titled
    ]


def _life_title(analysis: Analysis, condition: str) -> str:
    return _in_unit("Life" + f" at {condition}" * bool(condition), analysis)


def _in_unit(title: str, analysis: Analysis) -> str:
    return title + f", in {analysis.data.unit}" * bool(analysis.data.unit)


def _life(analysis: Analysis) -> Section:
    text = (
        "The Bx life is the age by which x% of units have failed. Ages are in "
        f"{analysis.data.unit or 'the unit of the data'}. {about_intervals(analysis)}"
    )
    if analysis.asked.horizons:
        text += " A restricted mean is the mean time that a unit works up to an age."
    if len(analysis.plausible) > 1:
        text += " If the physics rules out a family that sets an end, leave it out and run again."
    return Section("Life", [text, *_life_tables(analysis)])


def _named_once(table: Table, result: Any) -> Table:
    """A parameter's name and symbol in one column, since a phone has no room for two."""
    rows = [dict(row) for row in table.rows]
    for row in rows:
        name, own = row["parameter"], row["parameter"] in result.family.parameters
        row["parameter"] = (
            named(result.family, name, result.data.unit) if own else row["known_as"] or name
        )
    return replace(table, rows=rows, columns=[c for c in table.columns if c.key != "known_as"])


def _model(analysis: Analysis, fit: Fit) -> Section:
    parts: list[Any] = [_named_once(tables.fit_table(fit, **analysis.fit_options), fit)]
    if fit.family.__name__ == "Weibull":
        parts.append(WEIBULL_WORDS if fit.formula is None else _SHAPE_WORDS)
    if conditions.columns_of(fit):
        effects = tables.without_stresses(tables.effects_table(fit, **analysis.fit_options), fit)
        parts += [effects] * bool(effects.rows)
    tests, obstacle = analysis.tests
    goodness = tables.goodness_table(tests)
    reading = "A p-value of 0.05 or less is a sign that the model is wrong."
    notes = [f"The fit was not tested. {obstacle}" if obstacle else reading, *goodness.notes]
    tested = replace(goodness, rows=goodness.rows[:3], notes=notes) if goodness.rows else notes[0]
    return Section("The model", [*parts, tested])


def _ranking(analysis: Analysis, comparison: Comparison) -> Section:
    table = tables.ranking_table(comparison)
    kept = [column for column in table.columns if not column.optional]
    columns = [replace(c, optional=c.key in ("k", "loglik", comparison.criterion)) for c in kept]
    text = (
        "A family scores by how well it fits, less a penalty for its number of parameters, k. "
        "Delta is its distance from the best: under 2 is as good, and over 10 is clearly worse. "
        f"Weight is its share of the support. {about_plausible(analysis)}"
    ).strip()
    parts: list[Any] = [text, replace(table, columns=columns)]
    if len(analysis.plausible) > 1:
        rows = [{"family": name} | lives for name, lives in analysis.rivals.items()]
        lives = [Column(key, digits=4, optional=key == "B1 life") for key in list(rows[0])[1:]]
        condition = analysis.conditions[0].label
        title = "Estimates by each plausible family" + f", at {condition}" * bool(condition)
        parts.append(Table([Column("family", "Family"), *lives], rows, _in_unit(title, analysis)))
    return Section("Ranking", parts)


def _bounds(analysis: Analysis) -> Section:
    rows = []
    for shape, meaning in _ASSUMED_SHAPES.items():
        try:
            bound = weibayes(analysis.data, shape, level=analysis.asked.level)
        except DataError as error:
            return Section("Lower bounds on life", [str(error)])
        row = {"Weibull shape β": f"{shape:g} ({meaning})", "B10 life": bound.quantile(0.1).lower}
        row["Mean life"] = bound.mean().lower
        rows.append(
            row | {f"Reliability at {t:g}": bound.survival(t).lower for t in analysis.asked.ages}
        )
    text = (
        f"With {percent(analysis.asked.level)} confidence, life is at least this long, if it "
        "follows a Weibull law of the shape shown (the Weibayes method). The data say nothing of "
        "the shape: take it from experience of like parts."
    )
    title = _in_unit("Lower bounds", analysis)
    notes = ["The B10 life is the age by which 10% of units have failed."]
    return Section(
        "Lower bounds on life",
        [text, Table([Column(k, digits=4) for k in rows[0]], rows, title, notes)],
    )


def _posterior(analysis: Analysis, posterior: Posterior) -> Section:
    at, level = analysis.asked.at, analysis.asked.level
    text = (
        "A Bayesian analysis, which joins the data with the priors below. Each figure is a "
        f"median, and the truth lies in its interval with probability {percent(level)}."
    )
    parts: list[Any] = [
        text,
        _named_once(tables.posterior_table(posterior, level=level), posterior),
    ]
    parts += _life_tables(Analysis(posterior, analysis.asked))
    caption = "Share still working, by age, with its credible interval."
    pictures = drawn("Survival", caption, plots.survival, posterior, at=at, level=level)
    for name in list(posterior.draws)[:_MOST_MARGINALS]:
        caption = "The plausible values of this parameter."
        title = named(posterior.family, name)
        pictures += drawn(title, caption, plots.marginal, posterior, name, level=level)
    return Section("Posterior", [*parts, pictures])


def _as_recorded(value: float) -> float | str:
    return value if isinstance(value, int) else f"{value:.7g}"


def what_was_read(data: LifeData, used: Collection[str]) -> Section:
    figures = data.describe()
    rows = [
        {
            "what": with_unit(label, data.unit * (key in ("min", "max"))),
            "value": _as_recorded(figures[key]),
        }
        for key, label in _COUNTS.items()
        if figures.get(key)
    ]
    parts: list[Any] = [data.source] if data.source else []
    parts.append(Table([Column("what", "In the data"), Column("value", "Value")], rows))
    columns = [] if data.covariates is None else map(str, data.covariates)
    if unused := [repr(name) for name in columns if name not in used]:
        parts.append(f"Not used by the model: {listed(unused)}.")
    return Section("What was read", parts)
