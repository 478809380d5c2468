"""``bayeslife study``."""

import itertools
from dataclasses import dataclass
from typing import Annotated, Any

import typer

import bayeslife as bl
from bayeslife.cli import options, parsing, sources, terminal
from bayeslife.cli.options import ANSWERS, MODEL, Text, Texts, flag
from bayeslife.cli.output import Output
from bayeslife.presentation.records import record
from bayeslife.presentation.tables import tabulate

_DESIGN, _RUNNING = "Design", "Running"
_TRUTH = (
    "A saved fit, or a law such as Weibull scale=1 concentration=0.8,2. A list gives a parameter "
    "set for each value, and lists go in step."
)
_MEASURES = ("mse", "bias", "variance", "coverage", "width")


@dataclass(frozen=True)
class _Censoring:
    censor_time: Annotated[
        float | None, flag("--censor-time", "AGE", "Stop each test at this age.", _DESIGN)
    ] = None
    censor_count: Annotated[
        float | None,
        flag("--censor-count", "N", "Stop it at this failure, or share below 1.", _DESIGN),
    ] = None
    censor_random: Annotated[
        Text,
        flag(
            "--censor-random",
            "SHARE",
            "Censor this share at random, or by a law: 'Exponential rate=0.5'.",
            _DESIGN,
        ),
    ] = None

    @property
    def keywords(self) -> dict[str, Any]:
        text = (self.censor_random or "").strip()
        random: Any = None
        if text[:1].isalpha():
            family, *values = text.split()
            random = sources.make_law(family, parsing.values("--censor-random", values))
        elif self.censor_random is not None:
            random = parsing.number("--censor-random", text)
        return vars(self) | {"censor_random": random}


def study(
    truth: Annotated[list[str], typer.Argument(metavar="LAW", help=_TRUTH)],
    sizes: Annotated[list[str], flag("--sizes", "N,...", "Units in a sample.", _DESIGN)],
    replications: Annotated[
        int, flag("--replications", "N", "Samples for each law and size.", _DESIGN)
    ] = 1000,
    *,
    censoring: _Censoring,
    method: Annotated[
        Texts, flag("--method", "NAME,...", "Estimators, as for fit, or all; ml by default.", MODEL)
    ] = None,
    fix: Annotated[
        Texts, flag("--fix", "NAME", "Known at its true value, or as NAME=VALUE.", MODEL)
    ] = None,
    seed: options.Seed = 0,
    quantity: Annotated[
        Texts,
        flag("--quantity", "NAME,...", "Also B10, median, mean, survival(T), hazard(T).", ANSWERS),
    ] = None,
    interval: Annotated[
        str, flag("--interval", "NAME", "wald, profile, bootstrap or none.", ANSWERS)
    ] = "wald",
    level: options.Level = 0.95,
    replicates: Annotated[
        int, flag("--replicates", "N", "Refits for each bootstrap interval.", ANSWERS, min=2)
    ] = 199,
    checkpoint: Annotated[
        Text, flag("--checkpoint", "FOLDER", "Keep progress here, and resume from it.", _RUNNING)
    ] = None,
    scheduler: Annotated[
        Text, flag("--scheduler", "ADDRESS", "Run on this Dask scheduler.", _RUNNING)
    ] = None,
    block_size: Annotated[
        int | None, flag("--block-size", "N", "Samples fitted at once; sets memory.", _RUNNING)
    ] = None,
    json: options.Json = False,
    table: options.Tables = None,
    plot: options.Plots = None,
) -> None:
    """Measure estimators by simulation: bias, MSE and coverage.

    Example: bayeslife study Weibull scale=1 concentration=2 --sizes 20,50 --method ml,mps
    """
    from bayeslife.search.estimators import ESTIMATORS

    output = Output(json, truth[:1])
    output.claim_tables(table, "summary", "full", "outcomes", "ranking")
    output.claim_plots(plot, *_MEASURES)
    methods = [name.casefold() for name in parsing.items(method)] or ["ml"]
    counts: Any = [int(n) if n.is_integer() else n for n in parsing.numbers("--sizes", sizes)]
    laws = _laws(truth)
    with terminal.progress("Replications") as report:
        result = bl.study(
            laws,
            counts,
            replications,
            list(ESTIMATORS) if methods == ["all"] else methods,
            seed,
            fixed=_fixed(fix, type(laws[0])),
            quantities=parsing.items(quantity) or None,
            interval=interval.casefold(),
            level=level,
            resamples=replicates,
            block_size=block_size,
            checkpoint=checkpoint,
            scheduler=scheduler,
            progress=report,
            **censoring.keywords,
        )
    _show(result, output)

    def draw(measure: str, path: str) -> None:
        from bayeslife.presentation.drawing import save_plot

        save_plot(result, path, measure=measure)

    output.plot = draw
    output.finish()


def _laws(words: list[str]) -> list[Any]:
    name = words[0]
    if len(words) == 1 and sources.is_saved(name):
        model = bl.load(name)
        if model.formula or getattr(model, "group", None):
            raise ValueError("A study needs one law, and this model has covariates.")
        return [model.family(**model.params)]
    if not sources.is_law(words):
        raise ValueError(f"A study needs a law, and {name!r} is data; fit it with --save first.")
    texts = parsing.named(name, words[1:])
    lists = {key: parsing.numbers(key, [text]) for key, text in texts.items()}
    if len(lengths := {len(values) for values in lists.values()} - {1}) > 1:
        raise ValueError("Lists of parameters go in step, so they must be of the same length.")
    columns = {key: itertools.cycle(values) for key, values in lists.items()}
    return [
        sources.make_law(name, {key: next(values) for key, values in columns.items()})
        for _ in range(max(lengths, default=1))
    ]


def _fixed(texts: list[str] | None, family: Any) -> Any:
    from bayeslife.distributions.symbols import canonical

    names = parsing.items(texts)
    with_values = [name for name in names if "=" in name]
    if with_values and with_values != names:
        raise ValueError("Give every --fix as NAME, or every one as NAME=VALUE.")
    if with_values:
        return canonical(family, parsing.values("--fix", names))
    return list(canonical(family, dict.fromkeys(names))) or None


def _show(result: Any, output: Output) -> None:
    if len(result.truths) > 1:
        sets = [{"set": number} | truth for number, truth in enumerate(result.truths, 1)]
        output.say(*(", ".join(f"{k} {v:g}" for k, v in row.items()) for row in sets))
    output.show("summary", tabulate(result))
    output.keep("full", tabulate(result.table))
    outcomes = tabulate(result.outcomes, title="Shares of fits by outcome, and of units censored")
    ranking = tabulate(result.ranking, title="Methods by mean rank")
    output.keep("outcomes", outcomes)
    output.keep("ranking", ranking)
    if any(row["ok"] < 1 for row in outcomes.rows):
        output.say(outcomes)
    if len(result.methods) > 1:
        output.say(ranking)
    output.record(record(result) | {"ranking": ranking})
