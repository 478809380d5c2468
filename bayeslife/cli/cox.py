"""``bayeslife cox`` and ``bayeslife logrank``: answers that assume no family."""

import warnings
from dataclasses import dataclass, replace
from typing import Annotated, Any

import bayeslife as bl
from bayeslife.analysis.asked import Asked
from bayeslife.analysis.lives import figures_of
from bayeslife.cli import life, options, parsing, sources, terminal
from bayeslife.cli.options import ANSWERS, MODEL, Text, flag
from bayeslife.cli.output import Output
from bayeslife.cli.reading import Reading
from bayeslife.errors import FitWarning
from bayeslife.presentation.records import record
from bayeslife.presentation.tables import cox as shown
from bayeslife.presentation.text import number

Strata = Annotated[Text, flag("--strata", "COLUMN", "Compare units only within its values.", MODEL)]


@dataclass(frozen=True)
class Model:
    """The arguments of ``bayeslife.cox``."""

    formula: Annotated[
        Text, flag("--formula", "TERMS", "Covariates that scale the hazard: 'load + site'.", MODEL)
    ] = None
    ties: Annotated[Text, flag("--ties", "NAME", "efron (the default) or breslow.", MODEL)] = None
    strata: Strata = None
    robust: options.Robust = False


def cox(
    data: options.Data,
    model: Model,
    at: options.At = None,
    age: options.Age = None,
    b_life: options.BLife = None,
    level: options.Level = 0.95,
    interval: Annotated[
        str, flag("--interval", "NAME", "wald or profile, for the hazard ratios.", ANSWERS)
    ] = "wald",
    test: Annotated[bool, flag("--test", "", "Test each term of the formula.", ANSWERS)] = False,
    json: options.Json = False,
    table: options.Tables = None,
    plot: options.Plots = None,
    save: options.Save = None,
    *,
    reading: Reading,
) -> None:
    """Fit Cox's model: hazard ratios, with no family for the baseline.

    Example: bayeslife cox field.csv --formula 'load + site' --at load=5,site=east --age 500
    """
    output = Output(json, [data])
    asked = life.asked(options.Questions(b_life, age, at, level=level))
    method = parsing.choice("--interval", interval, ("wald", "profile"))
    predicts = bool(at or age or b_life)
    names = ["life"] * predicts + ["terms"] * test
    output.claim_tables(table, "effects", "proportionality", *names)
    output.claim_plots(plot, "survival", "hazard_ratios", "schoenfeld", "schoenfeld:PARAMETER")
    output.claim("--save", save, [".json"])
    fit = _fitted(data, model, reading, output)
    output.write(save, fit.save)

    with terminal.progress("Finding intervals"):
        effects, concordance = shown.cox_table(fit, method, level), fit.concordance()
        tests = {"proportionality": shown.proportionality_table(fit)}
        tests |= {"terms": shown.cox_term_table(fit)} if test else {}
    notes = [*effects.notes, f"Concordance {number(concordance, 3)}."]
    output.show("effects", replace(effects, notes=notes))
    output.record(record(fit) | {"effects": effects.rows, "concordance": concordance})
    output.record({"level": level, "interval": method})
    for name, found in tests.items():
        output.show(name, found)
        output.record({name: found.rows})
    if predicts:
        _show_life(fit, asked if b_life or not age else replace(asked, fractions=()), output)

    def draw(kind: str, path: str) -> None:
        from bayeslife.presentation.drawing import save_plot

        kind, _, name = kind.partition(":")
        own = {"survival": {"at": asked.at}, "schoenfeld": {"name": name or None}}
        save_plot(fit, path, kind, level=level, **own.get(kind, {"method": method}))

    output.plot = draw
    output.finish()


def _fitted(data: str, model: Model, reading: Reading, output: Output) -> Any:
    """The fit to DATA; or with no formula, the one that was saved there."""
    from bayeslife.survival import cox_fitting
    from bayeslife.survival.cox_model import TIES
    from bayeslife.survival.cox_result import CoxFit

    if model.formula is None:
        if not (sources.is_saved(data) and isinstance(fit := bl.load(data), CoxFit)):
            raise ValueError("Name the covariates with --formula, such as --formula 'load + site'.")
        sources.refuse(sources.changed(model) | sources.changed(reading), "a saved fit")
        sources.introduce(fit.data, output)
        return fit
    ties = parsing.choice("--ties", model.ties or "efron", TIES)
    lifetimes = sources.read_data(data, reading, output)
    # The table has the message.
    with (
        terminal.progress("Fitting"),
        warnings.catch_warnings(action="ignore", category=FitWarning),
    ):
        return cox_fitting.cox(
            lifetimes, model.formula, ties=ties, strata=model.strata, robust=model.robust
        )


def _show_life(fit: Any, asked: Asked, output: Output) -> None:
    from bayeslife.analysis import conditions

    found = []
    for condition in conditions.asked_for(fit, asked.at):
        where = {"at": condition.at, "level": asked.level}
        lives = figures_of(fit, "quantile", asked.fractions, **where)
        found.append((condition, lives + figures_of(fit, "survival", asked.ages, **where)))
    title = "Life", f", in {fit.data.unit}" * bool(fit.data.unit)
    life.show_figures(found, output, "both", title, "life")


def logrank(
    data: options.Data,
    by: Annotated[str, flag("--by", "COLUMN", "Its values are the groups to compare.", MODEL)],
    strata: Strata = None,
    json: options.Json = False,
    table: options.Tables = None,
    *,
    reading: Reading,
) -> None:
    """Test whether groups fail at the same rate, with no family.

    Example: bayeslife logrank field.csv --by supplier --strata site
    """
    from bayeslife.survival import logrank_test

    output = Output(json, [data])
    output.claim_tables(table, "groups")
    found = logrank_test(sources.read_data(data, reading, output), by, strata=strata)
    output.show("groups", shown.logrank_table(found))
    output.record(record(found))
    output.finish()
