"""``bayeslife fit``."""

from typing import Annotated, Any

import bayeslife as bl
from bayeslife.cli import grouping, life, options, parsing, sources, terminal
from bayeslife.cli.options import ANSWERS, MODEL, flag
from bayeslife.cli.output import Output
from bayeslife.cli.reading import Reading
from bayeslife.presentation import tables
from bayeslife.presentation.records import record

_METHODS = (
    "ml, ols, wls, cvm, mps, ad, rtad, mrr, parametric_bootstrap, nonparametric_bootstrap, or "
    "all for a table of every one."
)


def fit(
    data: options.Data,
    fitting: options.Fitting,
    by: options.By = None,
    method: Annotated[str, flag("--method", "NAME", _METHODS, MODEL)] = "ml",
    seed: options.Seed = 0,
    *,
    questions: options.Questions,
    intervals: options.Intervals,
    test: Annotated[
        bool, flag("--test", "", "Test the fit, and each term of a formula.", ANSWERS)
    ] = False,
    json: options.Json = False,
    table: options.Tables = None,
    plot: options.Plots = None,
    save: options.Save = None,
    reading: Reading,
) -> None:
    """Fit one family, with intervals for parameters and B-lives.

    Example: bayeslife fit field.csv --family Weibull --b-life 10 --interval profile
    """
    from bayeslife.estimation.fitting import fit_quietly
    from bayeslife.search.estimators import METHODS

    output, asked, keywords = Output(json, [data]), life.asked(questions), fitting.keywords
    family, formula = bl.family(fitting.name), keywords["formula"]
    method = parsing.choice("--method", method, [*METHODS, "all"])
    drawn: dict[str, Any] = {"replicates": intervals.replicates, "seed": seed}
    if by:
        sources.refuse({"method": method != "ml", "test": test, "save": save}, "--by")
        grouping.claim(output, table, plot)
        model, how = keywords | {"families": [family]}, intervals.keywords(method, seed)
        return grouping.compare_groups(data, by, reading, output, asked, model, how)
    more = life.STRESS_PLOTS if formula else ["contour"]
    output.claim_plots(plot, *life.PLOTS, "profile:PARAMETER", *more)
    if method == "all":
        unused = sources.changed(questions) | sources.changed(intervals)
        unused |= keywords | {"fixed": None, "replicates": None}
        unused |= {"test": test, "save": save, "plot": plot}
        sources.refuse(unused, "--method all")
        output.claim_tables(table, "estimates", "objectives")
        lifetimes = sources.read_data(data, reading, output)
        with terminal.progress("Fitting by every method"):
            compared = bl.compare_estimators(family, lifetimes, fixed=keywords["fixed"], **drawn)
        output.show("estimates", tables.tabulate(compared))
        output.show("objectives", tables.objectives_table(compared))
        output.record({"family": family} | record(compared))
        life.show_unused(next(iter(compared.fits.values())), output)
        return output.finish()

    how = intervals.keywords(method, seed)
    names = ["effects", *life.STRESS_TABLES] * bool(formula) + ["tests"] * test
    names += ["terms"] * bool(formula and test)
    output.claim_tables(table, "parameters", *life.TABLES, *names)
    output.claim("--save", save, [".json"])
    life.require_covariates(asked, formula)
    lifetimes = sources.read_data(data, reading, output)
    with terminal.progress("Fitting"):
        result = fit_quietly(family, lifetimes, method, **keywords, **drawn)
    output.write(save, result.save)
    output.record(record(result))
    life.show_model(life.analysed(result, asked, **how), output)
    if test:
        _show_tests(result, output, drawn)
    return output.finish()


def _show_tests(result: Any, output: Output, drawn: dict[str, Any]) -> None:
    try:
        with terminal.progress("Testing the fit"):
            tests = result.goodness_of_fit(**drawn)
    except ValueError as obstacle:
        if not result.formula:
            raise
        output.say(f"The fit was not tested. {obstacle}")
    else:
        output.show("tests", tables.goodness_table(tests))
        output.record({"goodness_of_fit": tests})
    if result.formula:
        terms = tables.term_table(result)
        output.show("terms", terms)
        output.record({"terms": terms.rows})
