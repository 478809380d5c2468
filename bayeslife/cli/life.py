"""B-lives, reliabilities and plots: what every kind of model is asked."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from bayeslife.cli import parsing, terminal
from bayeslife.cli.options import Questions
from bayeslife.cli.output import Output
from bayeslife.presentation import tables
from bayeslife.presentation.table import Column, Table
from bayeslife.presentation.text import number
from bayeslife.results import check_level

ENOUGH_FOR_WALD = 30

#: The plots of any model; the first is the main one.
PLOTS = ("survival", "probability", "cdf", "density", "hazard", "pp", "qq", "ttt")
_WITH_BANDS = PLOTS[:5]
_NO_COVARIATES = "{} gives values of covariates, but this model has no formula."
_FRACTIONS = (0.01, 0.1, 0.5)


@dataclass(frozen=True)
class Asked:
    """The flags of ``Questions``, parsed and checked before the work."""

    fractions: list[float]
    ages: list[float]
    rows: list[dict[str, str]]
    test_rows: list[dict[str, str]]
    bounds: dict[str, Any]

    @classmethod
    def of(cls, questions: Questions) -> Asked:
        check_level(questions.level)
        side = parsing.choice("--side", questions.side, ("both", "lower", "upper"))
        return cls(
            parsing.fractions(questions.b_life) or list(_FRACTIONS),
            ages(questions.age),
            parsing.rows("--at", questions.at),
            parsing.rows("--test-at", questions.test_at),
            {"level": questions.level, "side": side},
        )

    def require_covariates(self, formula: Any) -> None:
        """Refuse ``--at`` before the work if there is no formula."""
        for flag, rows in (("--at", self.rows), ("--test-at", self.test_rows)):
            if rows and not formula:
                raise ValueError(_NO_COVARIATES.format(flag))

    def bounded(self, table: Table) -> Table:
        """The table without the end that a one-sided bound leaves open."""
        if self.bounds["side"] == "both":
            return table
        end = "upper" if self.bounds["side"] == "lower" else "lower"
        columns = [column for column in table.columns if not column.key.endswith(end)]
        return replace(table, columns=columns, notes=[*table.notes, "The bounds are one-sided."])


def ages(texts: list[str] | None) -> list[float]:
    """The values of ``--age``."""
    found = list(dict.fromkeys(parsing.numbers("--age", texts)))
    if found and min(found) < 0:
        raise ValueError(f"--age must be 0 or more; got {min(found):g}.")
    return found


def conditions(model: Any, rows: list[dict[str, str]], flag: str = "--at") -> list[Any]:
    """The covariates at which to answer: those given, or else the usual ones."""
    from bayeslife.presentation.conditions import Condition, chosen, columns_of

    columns, group = columns_of(model), getattr(model, "group", None)
    groups = [group] if isinstance(group, str) else list((group or {}).values())
    for row in rows:
        if not columns + groups:
            raise ValueError(_NO_COVARIATES.format(flag))
        for name in row.keys() - {*columns, *groups}:
            known = ", ".join(columns + groups)
            raise ValueError(f"{flag} gives {name!r}, but the model's covariates are {known}.")
    if not columns:
        return [Condition(row, None) for row in rows or [{}]]
    if not rows:
        return chosen(model, None, None)
    return [Condition(row | chosen(model, row, None)[0].at, None) for row in rows]


def one_row(model: Any, rows: list[dict[str, str]], flag: str) -> dict[str, Any] | None:
    """The covariates of a flag that takes a single value of each, if it was given."""
    if len(rows) > 1:
        raise ValueError(f"{flag} takes one value of each covariate here.")
    return conditions(model, rows, flag)[0].at if rows else None


def show_parameters(model: Any, asked: Asked, output: Output, **how: Any) -> None:
    """A fit's or posterior's parameters, and the ratios that a fit's coefficients stand for."""
    sampled, options = hasattr(model, "draws"), asked.bounds | how
    with terminal.progress("Finding intervals"):
        table = (tables.posterior_table if sampled else tables.fit_table)(model, **options)
    output.show("parameters", asked.bounded(table))
    if output.json:
        output.record({"intervals": {n: model.interval(n, **options) for n in model.estimated}})
    if model.formula and not sampled:
        effects = tables.coefficient_table(model, **options)
        output.show("effects", asked.bounded(effects))
        output.record({"effects": effects.rows})
        # Most formulas have no temperature term, and so no activation energy.
        with suppress(ValueError):
            energy = model.activation_energy(**options)
            output.say(f"The activation energy is {number(energy.value)} eV.")
            output.record({"activation_energy": energy})


def show_life(
    model: Any, asked: Asked, output: Output, title: str = "Life", name: str = "life", **how: Any
) -> None:
    """B-lives, the mean and reliabilities at each condition.

    Args:
        name: Of the table for ``--table``, and of the field in JSON.
        how: The options of a fit's intervals.
    """
    records, rows, options = [], [], asked.bounds | how
    test_at = one_row(model, asked.test_rows, "--test-at")
    for condition in conditions(model, asked.rows):
        at = condition.at or None
        with terminal.progress("Finding intervals"):
            found = tables.life_estimates(model, asked.fractions, asked.ages, at=at, **options)
            if test_at:
                found["Acceleration factor"] = model.acceleration_factor(test_at, at, **options)
        table = tables.estimates_table(found, f"{title} at {condition.label}" if at else title)
        table = asked.bounded(table)
        output.say(replace(table, notes=[*table.notes, *_cautions(model, condition, found, asked)]))
        records += life_records(found, asked, at)
        rows += [{"at": condition.label, **row} for row in table.rows]
    columns = [Column("at", "At")] * bool(at) + list(table.columns)
    output.keep(name, replace(table, columns=columns, rows=rows, title=title))
    output.record({name: records} | asked.bounds)


def _cautions(model: Any, condition: Any, found: dict[str, Any], asked: Asked) -> list[str]:
    """What the intervals do not allow for."""
    from bayeslife.presentation.conditions import outside

    data, notes, estimates = model.data, [], list(found.values())
    last = data.describe()["max"]
    if data.failures < ENOUGH_FOR_WALD and estimates[0].method == "wald":
        notes.append("With so few failures, --interval profile is more reliable.")
    reached = [life.value for life in estimates[: len(asked.fractions)]] + asked.ages
    if max(reached) > last:
        notes.append(f"The data end at age {last:g}; figures past that rest on the family alone.")
    if first := data.entry.min():
        notes.append(f"The data begin at age {first:g}; failures before that are extrapolated.")
    if beyond := outside(condition, data):
        notes.append(f"This extrapolates beyond the data in {', '.join(beyond)}.")
    return notes


def life_records(found: dict[str, Any], asked: Asked, at: Any = None) -> list[dict[str, Any]]:
    """For JSON: the estimates of ``life_estimates``, each with what it is of."""
    kinds: list[dict[str, Any]] = [{"quantity": "quantile", "fraction": q} for q in asked.fractions]
    kinds += [{"quantity": "mean"}, *({"quantity": "survival", "age": t} for t in asked.ages)]
    kinds += [{"quantity": "acceleration_factor", "test_at": row} for row in asked.test_rows]
    return [
        kind | {"at": at} | vars(estimate)
        for kind, estimate in zip(kinds, found.values(), strict=True)
    ]


def plot_from(source: Any, asked: Asked, output: Output, **how: Any) -> None:
    """Have ``--plot`` draw this source, with bands of the kind that the tables have."""

    def plot(kind: str, path: str) -> None:
        from bayeslife.presentation.drawing import save_plot

        kind, _, parameter = kind.partition(":")
        options: dict[str, Any] = {}
        if parameter:
            options = {"name": parameter, "level": asked.bounds["level"]}
        elif kind in _WITH_BANDS:
            options = {"at": asked.rows or None} | asked.bounds | how
        save_plot(source, path, kind, **options)

    output.plot = plot
