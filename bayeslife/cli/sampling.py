"""``bayeslife posterior``."""

from typing import Annotated

import bayeslife as bl
from bayeslife.cli import life, options, parsing, sources, terminal
from bayeslife.cli.options import ANSWERS, flag
from bayeslife.cli.output import Output
from bayeslife.cli.reading import Reading
from bayeslife.presentation.records import record

_SAMPLING = "Sampling"


def posterior(
    data: options.Data,
    fitting: options.Fitting,
    prior: options.Prior = None,
    seed: options.Seed = 0,
    method: Annotated[
        str, flag("--method", "NAME", "nuts, or laplace for a quick approximation.", _SAMPLING)
    ] = "nuts",
    chains: Annotated[int, flag("--chains", "N", "Number of chains.", _SAMPLING)] = 4,
    draws: Annotated[int, flag("--draws", "N", "Kept in each chain.", _SAMPLING)] = 1000,
    warmup: Annotated[int, flag("--warmup", "N", "Discarded in each chain.", _SAMPLING)] = 500,
    *,
    questions: options.Questions,
    test: Annotated[
        bool, flag("--test", "", "Check the data against replicates from the model.", ANSWERS)
    ] = False,
    json: options.Json = False,
    table: options.Tables = None,
    plot: options.Plots = None,
    save: options.Save = None,
    reading: Reading,
) -> None:
    """Sample one family's posterior, with credible intervals.

    Example: bayeslife posterior field.csv --prior 'concentration=LogNormal(0.7, 0.2)'
    """
    output, asked, keywords = Output(json, [data]), life.asked(questions), fitting.keywords
    priors = parsing.named("--prior", prior)
    output.claim_tables(table, "parameters", *life.TABLES)
    output.claim_plots(plot, *life.PLOTS, "marginal:PARAMETER", *life.STRESS_PLOTS)
    output.claim("--save", save, [".nc"])
    life.require_covariates(asked, keywords["formula"] or fitting.group)
    lifetimes = sources.read_data(data, reading, output)

    from bayeslife.bayes.sampling import sample
    from bayeslife.bayes.target import Target

    with terminal.progress("Sampling") as report:
        target = Target(bl.family(fitting.name), lifetimes, priors, **keywords)
        lengths = {"chains": chains, "draws": draws, "warmup": warmup}
        result = sample(target, method.casefold(), **lengths, seed=seed, progress=report)
    output.write(save, result.save)
    output.record(record(result))
    life.show_model(life.analysed(result, asked), output)
    if test:
        with terminal.progress("Checking the model"):
            check = result.predictive_check(level=questions.level, seed=seed)
        output.say(check.message)
        output.record({"predictive_check": {"p_values": check.p_values, "message": check.message}})
    output.finish()
