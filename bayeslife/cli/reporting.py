"""``bayeslife report``."""

import os
from typing import Annotated, Any

import typer

import bayeslife as bl
from bayeslife.analysis.remedies import quoted
from bayeslife.cli import life, options, parsing, sources, terminal
from bayeslife.cli.options import MODEL, OUTPUT, flag
from bayeslife.cli.output import Output
from bayeslife.cli.reading import Reading


def report(
    context: typer.Context,
    data: Annotated[
        str, typer.Argument(metavar="DATA", help="A file, -, a data set, or a saved model.")
    ],
    ranking: options.Ranking,
    by: options.By = None,
    posterior: Annotated[
        bool, flag("--posterior", "", "Add the posterior of the best family.", MODEL)
    ] = False,
    prior: options.Prior = None,
    seed: options.Seed = 0,
    age: options.Age = None,
    at: options.At = None,
    restricted_mean: options.RestrictedMean = None,
    versus: options.Versus = None,
    standardize: options.Standardize = None,
    level: options.Level = 0.95,
    path: Annotated[str, flag("--output -o", "FILE", "The page to write.", OUTPUT)] = "report.html",
    title: Annotated[options.Text, flag("--title", "TEXT", "Its heading.", OUTPUT)] = None,
    json: options.Json = False,
    *,
    reading: Reading,
) -> None:
    """Write one page with the ranking, B-lives, plots and warnings.

    Example: bayeslife report field.xlsx -o field.html
    """
    from bayeslife.presentation.reporting import write_report

    output, keywords = Output(json, [data]), ranking.keywords
    survival = {"restricted_mean": restricted_mean, "versus": versus, "standardize": standardize}
    asked = life.asked(options.Questions(age=age, at=at, level=level, **survival))  # type: ignore[arg-type]
    priors = parsing.named("--prior", prior)
    output.claim("--output", path, [".html", ".htm"])
    sampled: Any = posterior
    if by:
        sources.refuse({"posterior": posterior, "prior": prior, "all": ranking.all}, "--by")
    if sources.is_saved(data) and not by:
        sources.refuse(sources.changed(ranking) | sources.changed(reading), "a saved model")
        source, keywords = sources.saved_model(data, "CauseFits"), {}
        sources.introduce(source.data, output)
        if isinstance(source, bl.CauseFits):
            sources.refuse({"prior": prior}, "saved modes")
        elif not isinstance(source, bl.Fit):
            sources.refuse({"prior": prior}, "a saved posterior")
            keywords = {"families": [source.family], "fixed": source.fixed}
            keywords |= {"formula": source.formula, "background": source.background}
            source, sampled = source.data, source
    else:
        life.require_covariates(asked, keywords["formula"])
        source = sources.read_data(data, reading, output)
    if priors:
        with terminal.progress("Sampling"):
            sampled = _under_priors(source, keywords, priors, seed)
    with terminal.progress("Writing the report"):
        cautions = write_report(
            source,
            path,
            by=by or None,
            asked=asked,
            posterior=sampled,
            seed=seed,
            title=title or (None if data == "-" else os.path.basename(data)),
            command=" ".join(map(quoted, ["bayeslife", *context.obj])),
            **keywords,
        )
    life.show_cautions(cautions, output, said=tuple(x.cause for x in cautions if not x.command))
    terminal.tell(f"Wrote {path}")
    output.record({"report": path})
    output.finish()


def _under_priors(source: Any, keywords: dict[str, Any], priors: dict[str, str], seed: int) -> Any:
    """The posterior of a saved fit's model, or of the one family that ``keywords`` name."""
    from bayeslife.analysis.adjusted import adjustments
    from bayeslife.bayes.sampling import sample
    from bayeslife.bayes.target import Target
    from bayeslife.model.specification import Adjustments

    if keywords:
        families = keywords["families"]
        if not isinstance(families, list) or len(families) != 1:
            raise ValueError("A prior belongs to one family; name it with --family.")
        model = families[0], source, priors, keywords["fixed"], keywords["formula"]
        how = Adjustments.among(keywords).given
        # The page's fit and its posterior are of one model.
        how |= {"frailty": how.get("frailty", "gamma")} if "group" in how else {}
    else:
        model = source.family, source.data, priors, source.fixed, source.formula
        how = adjustments(source)
    return sample(Target(*model, **how), seed=seed)
