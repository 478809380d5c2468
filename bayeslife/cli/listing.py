"""``bayeslife families`` and ``bayeslife datasets``."""

from typing import Any

import bayeslife as bl
from bayeslife.cli import options
from bayeslife.cli.output import Output
from bayeslife.presentation.labels import label, with_unit
from bayeslife.presentation.table import Column, Table

_EXPRESSIONS = (
    "Families combine, as in --family 'Mixture(Weibull, LogNormal)' or 'Cure(Weibull)'. The "
    "combinators are {}. For data that no simple law fits there are PiecewiseExponential and "
    "RoystonParmar."
)


def families(json: options.Json = False, table: options.Tables = None) -> None:
    """List the families and their parameters."""
    from bayeslife.distributions import COMMON, HEADLINE, combinators
    from bayeslife.distributions.catalogue import GROUPS

    output = Output(json)
    output.claim_tables(table, "families")
    records: list[dict[str, Any]] = [
        {"family": member.__name__, "group": group, "parameters": list(member.parameters)}
        | {"default": member.__name__ in COMMON + HEADLINE, "unit_dependent": member.unit_dependent}
        for group, members in GROUPS.items()
        for member in members
    ]
    rows = [entry | {"parameters": ", ".join(entry["parameters"])} for entry in records]
    columns = [Column("family", "Family"), Column("parameters", "Parameters")]
    for group in GROUPS:
        own = [row | {"parameters": _known(row["family"])} for row in rows if row["group"] == group]
        flagged = [position for position, row in enumerate(own) if row["unit_dependent"]]
        output.say(Table(columns, own, group, flagged=flagged))
    output.say("* The fit depends on the unit of time.")
    output.say(
        "'bayeslife compare' tries the first two groups, or with --all every one. It adds a cure "
        "fraction where the failures level off."
    )
    output.say(_EXPRESSIONS.format(", ".join(combinators.__all__)))
    output.keep("families", Table([Column(key) for key in rows[0]], rows))
    output.record({"families": records, "combinators": combinators.__all__})
    output.finish()


def _known(name: str) -> str:
    """A family's parameters, each with the engineer's symbol."""

    family = bl.family(name)
    symbols = {own: label(family, own).removeprefix(own).strip() for own in family.parameters}
    return ", ".join(with_unit(own, symbol) for own, symbol in symbols.items())


def datasets(json: options.Json = False, table: options.Tables = None) -> None:
    """List the bundled data sets, with their credit and cautions."""
    output = Output(json)
    output.claim_tables(table, "datasets")
    records = []
    for name, about in bl.datasets().items():
        credit = f"Units: {about.units}. Credit: {about.credit}."
        cautions = [f"Caution: {line}" for line in about.cautions]
        output.say(Table([], [], name, [f"{about.description}.", credit, *cautions]))
        records.append({"name": name} | vars(about))
    rows = [entry | {"cautions": " ".join(entry["cautions"])} for entry in records]
    output.keep("datasets", Table([Column(key) for key in rows[0]], rows))
    output.record({"datasets": records})
    output.finish()
