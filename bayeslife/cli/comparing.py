"""``bayeslife compare``."""

from typing import Annotated, Any

import bayeslife as bl
from bayeslife.cli import grouping, life, options, sources, terminal
from bayeslife.cli.options import ANSWERS, MODEL, OUTPUT, flag
from bayeslife.cli.output import Output
from bayeslife.cli.reading import Reading
from bayeslife.presentation.records import record
from bayeslife.presentation.table import Column, Table
from bayeslife.presentation.tables import in_brief, tabulate
from bayeslife.presentation.tables.estimates import CRITERIA

# More than this and none is read.
_MOST_CAUTIONS = 3
_LEADERS = 3
_DISTANCES = {"ks": "KS", "cvm": "CvM", "ad": "AD", "cvm_star": "W*", "ad_star": "A*"}


def compare(
    data: options.Data,
    ranking: options.Ranking,
    by: options.By = None,
    bayes: Annotated[
        bool, flag("--bayes", "", "Sample posteriors, and rank by leave-one-out.", MODEL)
    ] = False,
    seed: options.Seed = 0,
    *,
    questions: options.Questions,
    intervals: options.Intervals,
    average: Annotated[
        bool, flag("--average", "", "Also give life averaged over the families.", ANSWERS)
    ] = False,
    no_test: Annotated[
        bool, flag("--no-test", "", "Skip the test of the best fit, which refits it.", ANSWERS)
    ] = False,
    verbose: Annotated[
        bool, flag("--verbose -v", "", "Add every caution, and the notes on each family.", OUTPUT)
    ] = False,
    json: options.Json = False,
    table: options.Tables = None,
    plot: options.Plots = None,
    save: options.Save = None,
    reading: Reading,
) -> None:
    """Give life with intervals that allow for the choice of family, and rank the families.

    Example: bayeslife compare field.csv --age 5000 --plot ranking.png
    """
    output, asked, keywords = Output(json, [data]), life.asked(questions), ranking.keywords
    if by:
        sources.refuse(
            {"bayes": bayes, "average": average, "save": save, "all": ranking.all}, "--by"
        )
        grouping.claim(output, table, plot)
        model, how = keywords | {"tested": not no_test}, intervals.keywords("ml", seed)
        return grouping.compare_groups(data, by, reading, output, asked, model, how)
    if bayes:
        sources.refuse({"criterion": ranking.criterion} | sources.changed(intervals), "--bayes")
    others = ["statistics"] * (not bayes) + ["average"] * average
    stressed = bool(keywords["formula"]) and not bayes
    output.claim_tables(table, "ranking", *life.TABLES, *others, *life.STRESS_TABLES * stressed)
    output.claim_plots(plot, *life.PLOTS, *life.STRESS_PLOTS * stressed)
    output.claim("--save", save, [".nc" if bayes else ".json"])
    life.require_covariates(asked, keywords["formula"])
    how = {} if bayes else intervals.keywords("ml", seed)
    lifetimes = sources.read_data(data, reading, output, cautions=False)
    with terminal.progress("Sampling families" if bayes else "Fitting families") as report:
        keywords |= {"bayes": bayes, "seed": seed, "progress": report}
        comparison: Any = bl.compare(lifetimes, **keywords)
    best, name = comparison.best, comparison.best.family.__name__
    output.write(save, best.save)
    if save:
        terminal.tell(f"It holds {name} alone, whose intervals take that family as known.")
    output.record(record(comparison))
    from bayeslife.analysis.cautions import cautions

    analysis = life.analysed(comparison, asked, not no_test, **how)
    _show_answer(analysis, output)
    life.show_accelerated(analysis, output)
    with terminal.progress("Testing the best fit"):
        verdict = comparison.verdict if bayes or not no_test else None
    life.show_cautions(cautions(analysis), output, None if verbose else _MOST_CAUTIONS, ("status",))
    life.show_modes_hint(analysis, output)
    if average:
        title = "Life averaged over the families"
        life.show_life(life.analysed(comparison.average(), asked), output, title, "average")
    _show_ranking(analysis, output, verbose, verdict)
    life.plot_from(comparison.average() if bayes else comparison, asked, output, **analysis.options)
    return output.finish()


def _show_answer(analysis: Any, output: Output) -> None:
    from bayeslife.analysis.findings import about_intervals

    if analysis.over_families:
        life.show_life(analysis, output, note=about_intervals(analysis))
    elif analysis.fit:
        life.show_life(analysis, output, f"Life under {analysis.fit.family.__name__}")
    else:
        life.show_life(analysis, output)
    output.record({"plausible": analysis.plausible})


def _show_ranking(analysis: Any, output: Output, verbose: bool, verdict: str | None) -> None:
    from bayeslife.analysis.findings import about_plausible, about_ranking

    ranking = tabulate(analysis.source)
    output.keep("ranking", ranking)
    output.say(ranking if verbose else in_brief(ranking))
    if analysis.comparison:
        _show_statistics(analysis.comparison, output, verbose)
    hint = "--verbose explains each status." * (bool(ranking.flagged) and not verbose)
    if len(analysis.plausible) > 1:
        hint = f"--without NAME drops a family that the physics rules out. {hint}".strip()
    found = [about_ranking(analysis), about_plausible(analysis)] if analysis.comparison else []
    output.say(*found, verdict or "", hint)
    output.record({"verdict": verdict})


def _show_statistics(comparison: Any, output: Output, shown: bool) -> None:
    """The leaders' distances, for which the ranking has no room; ``--table`` gets them all."""
    rows, family = comparison.records[: len(comparison.fits)], Column("family", "Family")
    distances = [
        Column(key, label, digits=3) for key, label in _DISTANCES.items() if key in rows[0]
    ]
    criteria = [Column(key, label, 2) for key, label in {"loglik": "Log-lik", **CRITERIA}.items()]
    output.keep("statistics", Table([family, *criteria, *distances], rows, "Measures of fit"))
    if shown:
        output.say(Table([family, *distances], rows[:_LEADERS], "Distances from the data"))
