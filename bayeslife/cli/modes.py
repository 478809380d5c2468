"""``bayeslife modes``."""

from dataclasses import dataclass, replace
from typing import Annotated, Any

import bayeslife as bl
from bayeslife.cli import life, options, parsing, sources, terminal
from bayeslife.cli.options import ANSWERS, MODEL, Texts, flag
from bayeslife.cli.output import Output
from bayeslife.cli.reading import Reading
from bayeslife.presentation.records import record
from bayeslife.presentation.tables import modes as shown


@dataclass(frozen=True)
class Model:
    """The arguments of ``bayeslife.fit_causes``."""

    family: Annotated[
        Texts,
        flag("--family -f", "NAME,...", "To choose among; or MODE=NAME, for every mode.", MODEL),
    ] = None
    formula: options.Formula = None
    bayes: Annotated[bool, flag("--bayes", "", "Sample each mode's posterior.", MODEL)] = False

    @property
    def families(self) -> Any:
        names = parsing.items(self.family)
        if any("=" in name.partition("(")[0] for name in names):
            return parsing.named("--family", self.family)
        return names[0] if len(names) == 1 else names or None


def modes(
    data: options.Data,
    model: Model,
    seed: options.Seed = 0,
    b_life: Annotated[
        Texts, flag("--b-life", "PERCENT,...", "B-lives to give; by default 10,50.", ANSWERS)
    ] = None,
    age: options.Age = None,
    at: options.At = None,
    level: options.Level = 0.95,
    side: options.Side = "both",
    *,
    intervals: options.Intervals,
    json: options.Json = False,
    table: options.Tables = None,
    plot: options.Plots = None,
    save: options.Save = None,
    reading: Reading,
) -> None:
    """Fit each failure mode, and give the life to expect if one were removed.

    Example: bayeslife modes field.csv --cause Mode --plot modes.png
    """
    from bayeslife.analysis.cautions import about_data
    from bayeslife.analysis.conditions import one_asked_for
    from bayeslife.analysis.modes import FRACTIONS

    output = Output(json, [data])
    asked = life.asked(options.Questions(b_life, age, at, level=level, side=side))
    asked = replace(asked, interval=intervals.keywords("ml", seed))
    asked = asked if b_life else replace(asked, fractions=FRACTIONS)
    if model.bayes:
        sources.refuse(sources.changed(intervals), "--bayes")
    output.claim_tables(table, "life", "parameters", "shares")
    output.claim_plots(plot, "incidence", "shares", "probability", "survival")
    output.claim("--save", save, [".json"])
    analysis = _analysed(data, model, reading, output, asked, seed)
    one_asked_for(analysis.fits, asked.at, "at")
    output.write(save, analysis.fits.save)
    with terminal.progress("Finding intervals"):
        output.keep("life", shown.mode_figures_table(analysis))
    output.keep("parameters", shown.causes_table(analysis.fits))
    output.say(shown.modes_table(analysis))
    if analysis.shares:
        output.show("shares", shown.shares_table(analysis))
    if analysis.incidence:
        output.say(shown.incidence_table(analysis))
    output.say(shown.removal_table(analysis))
    output.say(analysis.verdict)
    output.record(_record(analysis))
    life.show_cautions([*about_data(analysis.data), *analysis.cautions()], output)
    output.plot = lambda kind, path: _plot(analysis, kind, path)
    output.finish()


def _analysed(
    data: str, model: Model, reading: Reading, output: Output, asked: Any, seed: int
) -> Any:
    from bayeslife.analysis.modes import ModeAnalysis
    from bayeslife.systems.causes import by_cause

    if sources.is_saved(data) and isinstance(saved := bl.load(data), bl.CauseFits):
        sources.refuse(sources.changed(model) | sources.changed(reading), "saved modes")
        sources.introduce(saved.data, output, cautions=False)
        return ModeAnalysis(saved, asked)
    formula, families = parsing.formula("--formula", model.formula), model.families
    life.require_covariates(asked, formula)
    lifetimes = sources.read_data(data, reading, output, cautions=False)
    if isinstance(families, dict):
        labels = {str(mode): mode for mode in by_cause(lifetimes)}
        families = {labels.get(text, text): name for text, name in families.items()}
    with terminal.progress("Fitting the modes"):
        return ModeAnalysis.of(
            lifetimes, asked, families, formula=formula, bayes=model.bayes, seed=seed
        )


def _record(analysis: Any) -> dict[str, Any]:
    at = analysis.condition.at or None
    fitted = dict(zip(analysis.fits.causes, record(analysis.fits)["causes"], strict=True))
    modes = [
        fitted[mode.label]
        | {"weibull_shape": mode.shape, "alone": life.life_records(mode.lives, at)}
        | {"without": life.life_records(analysis.without.get(mode.label, []), at)}
        | {"incidence": life.life_records(analysis.incidence.get(mode.label, []), at)}
        | {"shares": [{"age": t, "share": x[mode.label]} for t, x in analysis.shares.items()]}
        for mode in analysis.modes
    ]
    whole = {"life": life.life_records(analysis.lives, at), "verdict": analysis.verdict}
    return {"causes": modes, "pooled": analysis.pooled} | whole | analysis.asked.bounds


def _plot(analysis: Any, kind: str, path: str) -> None:
    source, given = analysis.fits, {"at": analysis.condition.at or None}
    if kind == "probability":
        source, given = analysis.each_alone, given | {"paper": "weibull"}
    elif kind == "survival":
        source = {"All modes": source} | {
            f"Without {m}": source.without(m) for m in analysis.without
        }
    life.save_kind(source, path, kind, **given)
