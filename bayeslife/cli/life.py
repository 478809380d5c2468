"""B-lives, reliabilities and plots: what every kind of model is asked."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from bayeslife.analysis.asked import Asked
from bayeslife.cli import parsing, terminal
from bayeslife.cli.options import Questions
from bayeslife.cli.output import Output
from bayeslife.errors import no_formula
from bayeslife.presentation import tables
from bayeslife.presentation.table import Column, Table
from bayeslife.results import check_level

if TYPE_CHECKING:
    from bayeslife.analysis.answers import Analysis
    from bayeslife.analysis.cautions import Caution
    from bayeslife.analysis.conditions import Condition
    from bayeslife.analysis.lives import Life

#: The plots of any model; the first is the main one.
PLOTS = ("survival", "probability", "cdf", "density", "hazard", "pp", "qq", "ttt", "km")
_WITH_BANDS = PLOTS[:5]
#: The further tables and plots of a model with a formula, if it is of an accelerated test.
STRESS_TABLES, STRESS_PLOTS = ("constants", "factors"), ("life_stress", "life_stress:PARAMETER")
#: The tables of any model's lives.
TABLES = ("life", "standardized")
_ARGUMENTS = {"quantile": "fraction", "mean": None, "acceleration_factor": "test_at"}


def asked(questions: Questions) -> Asked:
    """The flags, parsed and checked before the work."""
    check_level(questions.level)
    return Asked(
        parsing.fractions(questions.b_life) or Asked.fractions,
        _ages("--age", questions.age),
        parsing.rows("--at", questions.at) or None,
        parsing.rows("--test-at", questions.test_at) or None,
        questions.level,
        parsing.choice("--side", questions.side, ("both", "lower", "upper")),
        horizons=_ages("--restricted-mean", questions.restricted_mean),
        versus=parsing.rows("--versus", questions.versus) or None,
        standardize=parsing.rows("--standardize", questions.standardize) or None,
    )


def require_covariates(asked: Asked, formula: Any) -> None:
    """Refuse ``--at`` before the work if there is no formula."""
    if asked.covariates and not formula:
        raise no_formula(next(iter(asked.covariates)))


def analysed(source: Any, asked: Asked, tested: bool = False, **interval: Any) -> Analysis:
    from bayeslife.analysis.answers import Analysis

    return Analysis(source, replace(asked, interval=interval), tested)


def bounded(table: Table, side: str) -> Table:
    """The table without the end that a one-sided bound leaves open."""
    if side == "both":
        return table
    end = "upper" if side == "lower" else "lower"
    columns = [column for column in table.columns if end not in column.key.split("_")]
    return replace(table, columns=columns, notes=[*table.notes, "The bounds are one-sided."])


def _ages(flag: str, texts: list[str] | None) -> list[float]:
    found = list(dict.fromkeys(parsing.numbers(flag, texts)))
    if found and min(found) < 0:
        raise ValueError(f"{flag} must be 0 or more; got {min(found):g}.")
    return found


def show_parameters(analysis: Analysis, output: Output) -> None:
    """A fit's or posterior's parameters, and the ratios that a fit's coefficients stand for."""
    model, options, side = analysis.source, analysis.fit_options, analysis.asked.side
    with terminal.progress("Finding intervals"):
        table = (tables.fit_table if analysis.fit else tables.posterior_table)(model, **options)
    output.show("parameters", bounded(table, side))
    if output.json:
        output.record({"intervals": {n: model.interval(n, **options) for n in model.estimated}})
    if model.formula and analysis.fit:
        effects = tables.effects_table(model, **options)
        output.keep("effects", bounded(effects, side))
        if (shown := tables.without_stresses(effects, model)).rows:
            output.say(bounded(shown, side))
        output.record({"effects": effects.rows})
        # Most formulas have no temperature term, and so no activation energy.
        with suppress(ValueError):
            output.record({"activation_energy": model.activation_energy(**options)})


def show_life(
    analysis: Analysis, output: Output, title: str = "Life", name: str = "life", note: str = ""
) -> None:
    """B-lives, the mean and reliabilities at each condition.

    Args:
        name: Of the table for ``--table``, and of the field in JSON.
        note: To stand under the last table.
    """
    with terminal.progress("Finding intervals"):
        found, standardized = analysis.lives, analysis.standardized
    unit, asked = analysis.data.unit, analysis.asked
    show_figures(
        found, output, asked.side, (title, f", in {unit}" * bool(unit)), name, note, analysis.versus
    )
    if standardized and name == "life":
        show_figures(
            standardized, output, asked.side, ("All the units, if each were", ""), "standardized"
        )
    output.record(asked.bounds | ({"versus": analysis.versus.at} if analysis.versus else {}))


def show_figures(
    found: list[tuple[Condition, list[Life]]],
    output: Output,
    side: str,
    title: tuple[str, str],
    name: str,
    note: str = "",
    versus: Condition | None = None,
) -> None:
    """A table for each condition, whose label stands between the two parts of ``title``."""
    records, rows = [], []
    for place, (condition, lives) in enumerate(found, 1):
        heading = (f" at {condition.label}" * bool(condition.at)).join(title)
        table = tables.life_table(lives, heading, versus)
        shown = bounded(tables.for_reading(table, lives), side)
        output.say(replace(shown, notes=[*shown.notes, note * (place == len(found))]))
        records += life_records(lives, condition.at or None)
        rows += [{"at": condition.label, **row} for row in table.rows]
    table = bounded(table, side)
    columns = [Column("at", "At")] * bool(condition.at) + list(table.columns)
    output.keep(name, replace(table, columns=columns, rows=rows, title="".join(title)))
    output.record({name: records})


def life_records(lives: list[Life], at: Any = None) -> list[dict[str, Any]]:
    """For JSON: each estimate with what it is of."""
    return [
        {"quantity": quantity}
        | ({key: argument} if (key := _ARGUMENTS.get(quantity, "age")) else {})
        | {"at": at}
        | {field: value for field, value in vars(estimate).items() if field != "notes"}
        for quantity, argument, estimate in lives
    ]


def show_cautions(
    found: list[Caution], output: Output, most: int | None = None, said: tuple[str, ...] = ()
) -> None:
    """The gravest cautions; the JSON gets them all.

    Args:
        said: The causes of those that stand elsewhere in the output.
    """
    output.record({"cautions": [caution._asdict() for caution in found]})
    found, lines = [one for one in found if one.cause not in said], []
    for one in found[:most]:
        lines.append(f"Caution: {f'{one.heading} ' * (one.cause == 'bad_fit')}{one.text}")
        if one.command:
            output.say(*lines)
            output.say_command(one.command)
            lines = []
    hidden = len(found[most:]) if most else 0
    output.say(*lines, f"--verbose gives {hidden} more." * bool(hidden))


def show_modes_hint(analysis: Analysis, output: Output) -> None:
    """Say that several failure modes are pooled, if they are."""
    if analysis.data.cause is None:
        return
    from bayeslife.analysis.modes import count_of_modes

    if (count := count_of_modes(analysis.data)) > 1:
        output.say(f"These figures pool {count} failure modes; 'bayeslife modes' fits each.")


def show_unused(source: Any, output: Output) -> None:
    """The caution about a column that matters, for a command that gives no others."""
    from bayeslife.analysis.cautions import about_unused

    if getattr(source, "data", None) is not None:
        show_cautions(list(about_unused(analysed(source, Asked()).advice)), output)


def show_accelerated(analysis: Analysis, output: Output) -> None:
    """The constants, factors and checks of an accelerated test, if the model is of one."""
    from bayeslife.analysis.findings import about_checks
    from bayeslife.presentation.tables.groups import constants_table, levels_table

    if (test := analysis.accelerated) is None:
        return
    side = analysis.asked.side
    with terminal.progress("Finding intervals"):
        constants, levels, checks = test.constants, test.levels, about_checks(test)
    if constants:
        output.show("constants", bounded(constants_table(test), side))
    if levels:
        output.show("factors", bounded(levels_table(test), side))
    output.say(" ".join(checks))
    found = {
        "stresses": [
            {"column": x.column, "relation": x.relation, "constant": x.constant, "estimate": found}
            for x, found in constants
        ],
        "reference": test.reference and test.reference.at,
        "levels": [
            {"at": at, "units": data.units, "failures": data.failures, "factor": factor}
            for (at, data), factor, _ in levels
            if data
        ],
        "checks": {name: check.record() for name, check in test.checks.items()},
    }
    output.record({"accelerated_test": found})


def show_model(analysis: Analysis, output: Output) -> None:
    """All that is said of one fit or posterior."""
    from bayeslife.analysis.cautions import cautions

    show_parameters(analysis, output)
    show_accelerated(analysis, output)
    show_life(analysis, output)
    show_cautions(cautions(analysis), output, said=("data", "status"))
    show_modes_hint(analysis, output)
    plot_from(analysis.source, analysis.asked, output, **analysis.options)


def plot_from(source: Any, asked: Asked, output: Output, **interval: Any) -> None:
    """Have ``--plot`` draw this source, with bands of the kind that the tables have."""

    def plot(kind: str, path: str) -> None:
        kind, _, parameter = kind.partition(":")
        options: dict[str, Any] = {}
        if kind == "life_stress":
            options = {"stress": parameter or None, "at": asked.at} | interval
        elif kind == "km":
            return save_kind(_own_data(source), path, kind, level=asked.level)
        elif parameter:
            options = {"name": parameter, "level": asked.level}
        elif kind == "contour":
            options = {"level": asked.level}
        elif kind in _WITH_BANDS:
            options = {"at": asked.at} | interval
        return save_kind(source, path, kind, **options)

    output.plot = plot


def _own_data(source: Any) -> Any:
    if hasattr(source, "log_prob"):
        raise ValueError("The km plot needs data; name DATA in place of the law.")
    return getattr(source, "data", source)


def save_kind(source: Any, path: str, kind: str, **options: Any) -> None:
    """Write a plot. "km" is the data's own curve, with a simultaneous band and numbers at risk."""
    from bayeslife.presentation.drawing import save_plot

    if kind == "km":
        kind, options = "survival", options | {"at_risk": True, "simultaneous": True}
    save_plot(source, path, kind, **options)
