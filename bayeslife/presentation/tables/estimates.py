"""Tables of one model: its parameters, lives and tests."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from bayeslife.presentation.labels import meaning
from bayeslife.presentation.records import frame_rows
from bayeslife.presentation.table import Column, Table
from bayeslife.presentation.text import number, percent
from bayeslife.results import Estimate, unit_of
from bayeslife.words import by_cause

if TYPE_CHECKING:
    from bayeslife.bayes.result import Posterior
    from bayeslife.estimation import Fit
    from bayeslife.estimation.goodness import GoodnessOfFit

CRITERIA = {"aicc": "AICc", "aic": "AIC", "bic": "BIC", "hqic": "HQIC", "caic": "CAIC"}
_ESTIMATORS = {
    "ml": "maximum likelihood",
    "ols": "least squares",
    "wls": "weighted least squares",
    "cvm": "least Cramer-von Mises distance",
    "mps": "maximum product of spacings",
    "ad": "least Anderson-Darling distance",
    "rtad": "least right-tail Anderson-Darling distance",
    "mrr": "median rank regression",
}
_RATIOS = {
    "time ratio": "A time ratio of 2 doubles life",
    "hazard ratio": "A hazard ratio of 2 doubles the failure rate",
    "odds ratio": "An odds ratio of 2 doubles the odds",
}
_FIELDS = {"estimate": "value"} | {
    name: name for name in ("stderr", "lower", "upper", "lower_family", "upper_family")
}
_INTERVALS = {
    "envelope": "profile likelihood over the plausible families",
    "akaike": "averaged over families by Akaike weights",
    "stacking": "credible, averaged over families by stacking",
    "posterior": "equal-tailed credible",
    "wald": "Wald",
    "profile": "profile likelihood",
    "bca": "BCa bootstrap",
}
_TESTS = {
    "ad": "Anderson-Darling",
    "cvm": "Cramer-von Mises",
    "ks": "Kolmogorov-Smirnov",
    "ad_star": "A* (Chen-Balakrishnan)",
    "cvm_star": "W* (Chen-Balakrishnan)",
}


def estimates_table(
    estimates: Mapping[str, Estimate], title: str = "", key: str = "quantity"
) -> Table:
    """A row for each named estimate, or for each element of one that is an array."""
    rows = []
    for name, found in estimates.items():
        fields = {
            key: getattr(found, field) for key, field in _FIELDS.items() if hasattr(found, field)
        }
        figures = dict(zip(fields, np.broadcast_arrays(*fields.values()), strict=True))
        for index in np.ndindex(figures["estimate"].shape):
            label = f"{name}{list(index) if index else ''}"
            rows.append({key: label} | {column: x[index].item() for column, x in figures.items()})
    levels = {found.level for found in estimates.values()}
    level = f" {percent(*levels)}" if len(levels) == 1 else ""
    columns = [
        Column(key, key.capitalize()),
        Column("estimate", "Estimate"),
        Column("stderr", "Std. error", optional=True),
        Column("lower", f"Lower{level}"),
        Column("upper", f"Upper{level}"),
    ]
    if any("lower_family" in row for row in rows):
        columns.append(Column("lower_family", "Lower set by"))
        columns.append(Column("upper_family", "Upper set by"))
    methods = _distinct(_INTERVALS.get(e.method, e.method) for e in estimates.values())
    notes = [f"Intervals: {', '.join(methods)}."] if methods else []
    return Table(columns, rows, title, notes + by_cause(e.note for e in estimates.values()))


def in_brackets(found: Estimate, side: str = "both", reached: bool = True) -> str:
    """Such as "1230 (980 to 1540)"."""
    value, lower, upper = (number(x, digits=3) for x in (found.value, found.lower, found.upper))
    if not (reached and math.isfinite(found.value)):
        return f"above {lower}" if 0 < found.lower < math.inf else value
    if side == "upper":
        return f"{value} (at most {upper})"
    if side == "lower" or found.upper == math.inf:
        return f"{value} (at least {lower})"
    return value if math.isnan(found.lower) else f"{value} ({lower} to {upper})"


def _distinct(texts: Iterable[str]) -> list[str]:
    return [text for text in dict.fromkeys(texts) if text]


def _parameter_table(result: Any, **options: Any) -> Table:
    from bayeslife.analysis.stresses import stresses

    intervals = {name: result.interval(name, **options) for name in result.estimated}
    table = estimates_table(intervals, key="parameter")
    estimated = {row["parameter"]: dict(row) for row in table.rows}
    rows = [
        estimated.get(name, {"parameter": name, "estimate": value})
        | {"fixed": name in result.fixed}
        for name, value in result.params.items()
    ]
    columns = [*table.columns, *[Column("fixed", "Fixed")] * bool(result.fixed)]
    constants = {stress.coefficient: stress.symbol for stress in stresses(result)}
    for row in rows:
        name = str(row["parameter"])
        row["known_as"] = constants.get(name) or meaning(result.family, name, unit_of(result))
    if any(row["known_as"] for row in rows):
        columns.insert(1, Column("known_as", "Known as", for_people=True))
    return Table(columns, rows, notes=table.notes)


def fit_table(fit: Fit, **options: Any) -> Table:
    """The parameters, with the options of ``Fit.interval``; then the likelihood and status."""
    table = _parameter_table(fit, **options)
    criteria = [f"{CRITERIA[name]} {number(fit.criteria[name], 2)}" for name in ("aicc", "bic")]
    notes = [
        f"Log-likelihood {number(fit.loglik, 3)}, {', '.join(criteria)}. Status: {fit.status}.",
        fit.message,
        _formula_note(fit),
        adjustments_note(fit),
        *table.notes,
    ]
    method = _ESTIMATORS.get(fit.method, fit.method.replace("_", " "))
    return dataclasses.replace(table, title=f"{fit.family.__name__}, by {method}", notes=notes)


def effects_table(fit: Fit, **options: Any) -> Table:
    """Each coefficient as the ratio that it stands for, with the options of ``Fit.interval``."""
    level = percent(options.get("level", 0.95))
    columns = [
        Column("coefficient", "Coefficient"),
        Column("meaning", "Meaning", optional=True),
        Column("ratio", "Ratio", digits=4),
        Column("ratio_lower", f"Lower {level}", digits=4),
        Column("ratio_upper", f"Upper {level}", digits=4),
        Column("p_value", "P-value", digits=2, optional=True),
    ]
    rows = frame_rows(fit.coefficients(**options))
    notes = [
        f"{effect}, for a rise of 1 or against the level that is not listed."
        for meaning, effect in _RATIOS.items()
        if any(row["meaning"] == meaning for row in rows)
    ]
    return Table(columns, rows, "Effects of the covariates", notes)


def without_stresses(effects: Table, fit: Fit) -> Table:
    """For people: an activation energy or an exponent means nothing as a ratio."""
    from bayeslife.analysis.stresses import stresses

    constants = {stress.coefficient for stress in stresses(fit)}
    rows = [row for row in effects.rows if row["coefficient"] not in constants]
    return dataclasses.replace(effects, rows=rows)


def posterior_table(posterior: Posterior, **options: Any) -> Table:
    """Medians, credible intervals and diagnostics; then the status and the priors."""
    table, checks = _parameter_table(posterior, **options), posterior.diagnostics
    rows = [
        {**row, "rhat": checks.rhat.get(row["parameter"])}
        | {"ess_bulk": checks.ess_bulk.get(row["parameter"])}
        for row in table.rows
    ]
    labels = {"estimate": "Median", "stderr": "Std. dev."}
    columns = [dataclasses.replace(c, label=labels.get(c.key, c.label)) for c in table.columns]
    columns += [Column("rhat", "R-hat", 3, optional=True)] * (posterior.method == "nuts")
    columns.append(Column("ess_bulk", "ESS", 0, optional=True))
    count = next(iter(posterior.draws.values())).size
    method = "NUTS" if posterior.method == "nuts" else "Laplace's method"
    notes = [
        f"{count:,} draws by {method}. Status: {posterior.status}.",
        posterior.message,
        _formula_note(posterior),
        adjustments_note(posterior),
        *(f"Prior: {line}" for line in str(posterior.priors).splitlines()),
    ]
    return Table(columns, rows, f"{posterior.family.__name__}, posterior", notes)


def adjustments_note(result: Any) -> str:
    """What the model allows for besides its formula."""
    from bayeslife.analysis.adjusted import about_adjustments

    return " ".join(about_adjustments(result))


def _formula_note(result: Any) -> str:
    """What the coefficients mean."""
    from bayeslife.analysis.stresses import stresses
    from bayeslife.model.effects import flexible_parts

    formula = result.formula
    if formula is None:
        return ""
    targets = {"aft": "log life", "ph": "log hazard", "po": "log odds", "all": "every parameter"}
    formulas = {"aft": formula} if isinstance(formula, str) else formula
    acts = [f"on {targets.get(target, target)}: {terms}" for target, terms in formulas.items()]
    origin = "all are 0"
    if "aft" in formulas and flexible_parts(result.family):
        origin = "those on log life are at their means" + " and the rest are 0" * (len(acts) > 1)
    note = f"Covariates act {'; '.join(acts)}. The family's own parameters hold where {origin}."
    timed = [name for name, role in result.family.parameters.items() if role.units]
    if stresses(result) and origin == "all are 0" and len(timed) == 1:
        note += f" So {timed[0]} is a constant of the life-stress relation, and describes no unit."
    return note


def goodness_table(tests: GoodnessOfFit) -> Table:
    """Each test's statistic and p-value."""
    rows = [
        {"test": label, "statistic": tests[name].statistic, "p_value": tests[name].p_value}
        for name, label in _TESTS.items()
        if name in tests
    ]
    columns = [Column("test", "Test"), Column("statistic", "Statistic", digits=4)]
    if not tests.replicates:
        return Table(columns, rows, "Goodness of fit", [tests.note])
    note = f"P-values are from {tests.replicates:,} refits of data simulated from the fit."
    columns.append(Column("p_value", "P-value", digits=2))
    return Table(columns, rows, "Goodness of fit", [note, tests.note])


def term_table(fit: Fit) -> Table:
    """The test of each term of a formula."""
    columns = [
        Column("term", "Term"),
        Column("acts_on", "Acts on"),
        Column("df"),
        Column("statistic", "Statistic", 2),
        Column("p_value", "P-value", digits=2),
    ]
    title = f"{'Wald' if fit.robust else 'Likelihood-ratio'} tests of the terms"
    return Table(columns, frame_rows(fit.term_tests()), title)
