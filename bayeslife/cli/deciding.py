"""The commands that turn a model into a decision."""

import dataclasses
import os
from typing import Annotated, Any

import typer

import bayeslife as bl
from bayeslife.analysis.asked import Asked
from bayeslife.cli import life, options, parsing, sources, terminal
from bayeslife.cli.options import Text, Texts, flag
from bayeslife.cli.output import Output
from bayeslife.cli.reading import Reading
from bayeslife.presentation.records import record
from bayeslife.presentation.tables import decisions, tabulate
from bayeslife.spelling import argument

_QUESTION = "Question"
_MOST_ROWS = 60
_Fleet = Annotated[
    Text,
    flag(
        "--fleet",
        "FILE",
        "The running units: a file, or AGE:COUNT,... By default the data's suspensions.",
        _QUESTION,
    ),
]


def _amount(name: str, value: str, description: str) -> Any:
    return flag(name, value, description, _QUESTION)


def remaining(
    model: options.Model,
    mission: Annotated[
        float | None, _amount("--mission", "TIME", "Give the chance of lasting so much longer.")
    ] = None,
    fleet: _Fleet = None,
    level: options.Level = 0.95,
    *,
    fitting: options.Deciding,
    seed: options.Seed = 0,
    json: options.Json = False,
    table: options.Tables = None,
    reading: Reading,
) -> None:
    """Give the remaining life of each unit that is still running.

    Example: bayeslife remaining fit.json --mission 500
    """
    output = Output(json, [model[0], fleet])
    output.claim_tables(table, "remaining")
    source, running = _model_and_fleet(model, fleet, fitting, reading, output)
    with terminal.progress("Simulating"):
        result = bl.remaining_life(source, fleet=running, mission=mission, level=level, seed=seed)
    ahead = result.table["median"].clip(lower=mission)
    _conclude("remaining", result, output, source, (result.table["age"] + ahead).max())


def forecast(
    model: options.Model,
    periods: Annotated[
        list[str], _amount("--periods", "TIME,...", "Times from now at which periods end.")
    ],
    warranty: Annotated[
        float | None, _amount("--warranty", "AGE", "Count no failure past this age.")
    ] = None,
    fleet: _Fleet = None,
    level: options.Level = 0.95,
    side: options.Side = "both",
    *,
    fitting: options.Deciding,
    seed: options.Seed = 0,
    json: options.Json = False,
    table: options.Tables = None,
    reading: Reading,
) -> None:
    """Forecast the failures in a fleet, for warranty and spares.

    Example: bayeslife forecast fit.json --periods 100,200,300 --side upper
    """
    output, ends = Output(json, [model[0], fleet]), parsing.numbers("--periods", periods)
    output.claim_tables(table, "forecast")
    source, running = _model_and_fleet(model, fleet, fitting, reading, output)
    with terminal.progress("Simulating"):
        result = bl.forecast_failures(
            source, ends, fleet=running, warranty=warranty, level=level, side=side, seed=seed
        )
    output.record({"warranty": warranty})
    units = getattr(source, "data", None) if running is None else running
    assert units is not None
    oldest = units.lower[units.is_right_censored].max() + ends[-1]
    _conclude("forecast", result, output, source, min(oldest, warranty or oldest))


def replace(
    model: options.Model,
    planned_cost: Annotated[float, _amount("--planned-cost", "COST", "Of replacing in time.")],
    failure_cost: Annotated[
        float, _amount("--failure-cost", "COST", "Of a failure, the new unit included.")
    ],
    at: options.At = None,
    level: options.Level = 0.95,
    *,
    fitting: options.Deciding,
    seed: options.Seed = 0,
    json: options.Json = False,
    table: options.Tables = None,
    reading: Reading,
) -> None:
    """Find the replacement age of least cost, if there is one.

    Example: bayeslife replace fit.json --planned-cost 100 --failure-cost 900
    """
    output = Output(json, model[:1])
    output.claim_tables(table, "replacement", "curve")
    source = sources.read_model(model, fitting, reading, output)
    costs = {"planned_cost": planned_cost, "failure_cost": failure_cost}
    with terminal.progress("Simulating"):
        result = bl.optimal_replacement(
            source, **costs, at=_one_row("at", at, source), level=level, seed=seed
        )
    output.keep("curve", decisions.cost_curve_table(result))
    _conclude("replacement", result, output, source, result.age.value)


def demonstrate(
    model: Annotated[
        Texts,
        typer.Argument(metavar="MODEL", help="A saved model, DATA or a law, for the shape."),
    ] = None,
    *,
    reliability: Annotated[float, _amount("--reliability", "SHARE", "The target, such as 0.9.")],
    target_life: Annotated[float, _amount("--life", "AGE", "The age at which it must hold.")],
    confidence: Annotated[float, _amount("--confidence", "SHARE", "Of the demonstration.")] = 0.9,
    units: Annotated[int | None, _amount("--units", "N", "On test; finds the duration.")] = None,
    duration: Annotated[
        float | None, _amount("--duration", "TIME", "Of the test; finds the units.")
    ] = None,
    failures: Annotated[int, _amount("--failures", "N", "The most that still pass.")] = 0,
    shape: Annotated[
        float | None, _amount("--shape", "NUMBER", "A Weibull shape, in place of MODEL.")
    ] = None,
    at: options.At = None,
    test_at: options.TestAt = None,
    fitting: options.Fitting,
    seed: options.Seed = 0,
    json: options.Json = False,
    table: options.Tables = None,
    reading: Reading,
) -> None:
    """Plan the test that demonstrates a reliability target.

    Example: bayeslife demonstrate --reliability 0.9 --life 1000 --failures 1
    """
    output, source = Output(json, (model or [])[:1]), None
    output.claim_tables(table, "plan")
    if model:
        source = sources.read_model(model, fitting, reading, output)
    else:
        sources.refuse(sources.changed(fitting) | sources.changed(reading), "a plan with no MODEL")
    with terminal.progress("Planning"):
        plan = bl.demonstration_plan(
            source,
            reliability=reliability,
            life=target_life,
            confidence=confidence,
            units=units,
            duration=duration,
            failures=failures,
            concentration=shape,
            at=_one_row("at", at, source),
            test_at=_one_row("test_at", test_at, source),
            seed=seed,
        )
    _conclude("plan", plan, output, source)


def _conclude(
    name: str, result: Any, output: Output, source: Any, oldest: float | None = None
) -> None:
    """Show a decision. ``source`` is the model, which it follows up to any age ``oldest``."""
    table = tabulate(result)
    output.keep(name, table)
    if len(table.rows) > _MOST_ROWS:
        note = f"These are {_MOST_ROWS} of {len(table.rows):,} rows; --table and --json give all."
        table = dataclasses.replace(table, rows=table.rows[:_MOST_ROWS], notes=[*table.notes, note])
    output.say(table)
    output.record(record(result))
    if oldest is not None and getattr(source, "data", None) is not None:
        from bayeslife.analysis.cautions import decision_cautions

        analysis = life.analysed(
            source, Asked(level=result.level), isinstance(source, bl.Comparison)
        )
        with terminal.progress("Testing the best fit"):
            found = decision_cautions(analysis, oldest)
        life.show_cautions(found, output)
    else:
        life.show_unused(source, output)
    output.finish()


def _one_row(name: str, texts: list[str] | None, model: Any) -> dict[str, Any] | None:
    from bayeslife.analysis.conditions import one_asked_for

    return one_asked_for(model, parsing.rows(argument(name), texts) or None, name)


def _model_and_fleet(
    words: list[str],
    fleet: str | None,
    fitting: options.Fitting,
    reading: Reading,
    output: Output,
) -> tuple[Any, Any]:
    """The reading flags serve each file that is read: the model's data, the fleet, or both."""
    if fleet == "-" == words[0]:
        raise ValueError("Standard input can hold the data or the fleet, not both.")
    is_file = fleet is not None and (fleet == "-" or os.path.exists(fleet))
    running = None if fleet is None or is_file else _listed_fleet(fleet)
    only_fleet = is_file and (sources.is_law(words) or sources.is_saved(words[0]))
    model = sources.read_model(words, fitting, Reading() if only_fleet else reading, output)
    if fleet is not None and is_file:
        running = sources.read_data(fleet, reading, output, fleet=True)
    return model, running


def _listed_fleet(text: str) -> Any:
    if not text[:1].isdigit():
        raise ValueError(f"--fleet {text!r} is neither a file nor ages such as 0:500,1200:80.")
    groups = [item.partition(":") for item in parsing.items([text])]
    ages = [parsing.number("--fleet", age) for age, _, _ in groups]
    counts = [parsing.number("--fleet", count or "1") for _, _, count in groups]
    return bl.LifeData(ages, [0] * len(ages), weight=counts)
