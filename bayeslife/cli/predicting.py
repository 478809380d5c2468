"""``bayeslife predict`` and ``bayeslife weibayes``: life without a new fit."""

import os
from dataclasses import replace
from typing import Annotated, Any

import typer

import bayeslife as bl
from bayeslife.analysis.lives import lives_of
from bayeslife.cli import life, options, sources
from bayeslife.cli.options import MODEL, flag
from bayeslife.cli.output import Output
from bayeslife.cli.reading import Reading
from bayeslife.presentation import tables
from bayeslife.presentation.records import record


def predict(
    saved: Annotated[str, typer.Argument(metavar="SAVED", help="A file that --save wrote.")],
    questions: options.Questions,
    intervals: options.Intervals,
    seed: options.Seed = 0,
    json: options.Json = False,
    table: options.Tables = None,
    plot: options.Plots = None,
) -> None:
    """Give B-lives and reliabilities from a saved fit or posterior.

    Example: bayeslife predict fit.json --b-life 10 --age 500 --side lower
    """
    output, asked = Output(json, [saved]), life.asked(questions)
    output.claim_tables(table, *life.TABLES, "parameters", *life.STRESS_TABLES)
    output.claim_plots(
        plot, *life.PLOTS, "contour", "profile:PARAMETER", "marginal:PARAMETER", *life.STRESS_PLOTS
    )
    if not os.path.exists(saved) or not sources.is_saved(saved):
        raise ValueError(
            f"{saved!r} is no saved fit or posterior. Make one with --save, or give DATA to "
            "'bayeslife fit'."
        )
    model, how = sources.saved_model(saved), {}
    if isinstance(model, bl.Fit):
        how = intervals.keywords(model.method, seed)
    else:
        sources.refuse(sources.changed(intervals), "a posterior")
    sources.introduce(model.data, output)
    output.record(record(model))
    life.show_model(life.analysed(model, asked, **how), output)
    output.finish()


def weibayes(
    data: options.Data,
    shape: Annotated[float, flag("--shape", "NUMBER", "The Weibull shape to assume.", MODEL)],
    b_life: options.BLife = None,
    age: options.Age = None,
    level: options.Level = 0.95,
    json: options.Json = False,
    table: options.Tables = None,
    *,
    reading: Reading,
) -> None:
    """Bound life from few or no failures, given the Weibull shape.

    Example: bayeslife weibayes test.csv --shape 2 --b-life 10 --level 0.9
    """
    output = Output(json, [data])
    asked = life.asked(options.Questions(b_life, age, level=level, side="lower"))
    output.claim_tables(table, "life")
    lifetimes = sources.read_data(data, reading, output)
    bounds: Any = bl.weibayes(lifetimes, shape, level=level)
    found = lives_of(bounds, asked)
    figures = {"Scale": bounds.scale} | {one.label: one.estimate for one in found}
    title = f"Weibayes, for shape {shape:g}" + f", in {lifetimes.unit}" * bool(lifetimes.unit)
    shown = tables.estimates_table(figures, title)
    columns = [column for column in shown.columns if column.key != "stderr"]
    notes = [bounds.scale.note, "Scale is η. All of it is only as good as the assumed shape β."]
    output.show("life", life.bounded(replace(shown, columns=columns, notes=notes), "lower"))
    output.record(record(bounds) | {"life": life.life_records(found)} | asked.bounds)
    output.finish()
