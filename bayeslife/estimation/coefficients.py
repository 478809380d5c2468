"""The effects of covariates: a table of coefficients, and likelihood-ratio tests of terms."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from bayeslife.model.effects import EFFECTS
from bayeslife.model.model import Model
from bayeslife.search.batch import Fits

if TYPE_CHECKING:
    import pandas as pd

    from bayeslife.estimation.result import Fit

_ROUNDING = 1e-4
_TEST_COLUMNS = ["term", "acts_on", "df", "statistic", "p_value"]


def coefficient_table(fit: Fit, method: str | None, **options: Any) -> pd.DataFrame:
    import pandas as pd

    model, rows = _regression(fit), []
    for name, target in zip(model.coefficients, model.targets, strict=True):
        found, meaning = fit.interval(name, method, **options), _meaning(model, target)
        ends = np.array([found.value, found.lower, found.upper])
        with np.errstate(all="ignore"):
            p_value = 2 * special.ndtr(-abs(np.divide(found.value, fit.stderr[name])))
            ratios = np.full(3, np.nan) if meaning == "difference" else np.exp(ends)
        rows.append((name, target, ends[0], found.stderr, *ends[1:], p_value, *ratios, meaning))
    columns = "coefficient acts_on estimate stderr lower upper p_value"
    return pd.DataFrame(rows, columns=f"{columns} ratio ratio_lower ratio_upper meaning".split())


def _meaning(model: Model, target: str) -> str:
    """What e to the coefficient is."""
    if target in EFFECTS:
        return EFFECTS[target].meaning
    domain = model.coordinates.roles[target].domain
    return {"real": "difference", "probability": "odds ratio"}.get(domain, "ratio")


def term_tests(fit: Fit) -> pd.DataFrame:
    import pandas as pd

    model, rows = _regression(fit), []
    if fit.method != "ml" or fit.status == "not_identified":
        raise ValueError(
            "Tests of terms need a fit by maximum likelihood whose parameters are identified; "
            f"this one is {fit.status!r} by {fit.method!r}."
        )
    if fit.robust:
        return _wald_tests(fit)
    for target, design in model.designs.items():
        for term, columns in design.terms.items():
            holding = [other for other in design.terms if set(term) < set(other)]
            fuller = _loglik_without(fit, target, holding)
            statistic = 2 * (fuller - _loglik_without(fit, target, [term, *holding]))
            # A clearly negative gain means that one of the searches missed its maximum.
            statistic = max(statistic, 0.0) if statistic > -_ROUNDING else np.nan
            p_value = special.chdtrc(len(columns), statistic)
            rows.append((":".join(term), target, len(columns), statistic, p_value))
    return pd.DataFrame(rows, columns=_TEST_COLUMNS)


def _wald_tests(fit: Fit) -> pd.DataFrame:
    """The likelihood of clusters or a weighted sample has no chi-square law, but b' C^-1 b has."""
    import pandas as pd

    model, rows = fit._fits.model, []
    values = np.array([fit.params[name] for name in fit.estimated])
    for target, design in model.designs.items():
        for term, columns in design.terms.items():
            own = len(model.free) + model.targets.index(target) + np.array(columns)
            statistic = values[own] @ np.linalg.solve(fit.covariance[np.ix_(own, own)], values[own])
            p_value = special.chdtrc(len(columns), statistic)
            rows.append((":".join(term), target, len(columns), statistic, p_value))
    return pd.DataFrame(rows, columns=_TEST_COLUMNS)


def _loglik_without(fit: Fit, target: str, terms: list[tuple[str, ...]]) -> float:
    if not terms:
        return fit.loglik
    model = fit._fits.model
    designs = model.designs | {target: model.designs[target].without(terms)}
    smaller = model.with_designs(designs)
    solutions = Fits.solve(smaller, smaller.rows_of(fit.data)).solutions
    return float(solutions.value[0]) if solutions.found[0] else np.nan


def temperature_coefficient(fit: Fit) -> str:
    """The name of the coefficient that is the activation energy."""
    model = _regression(fit)
    found = [
        (target, term)
        for target, design in model.designs.items()
        for term in design.terms
        if any(design.factors[text].function in ("arrhenius", "eyring") for text in term)
    ]
    if len(found) != 1 or found[0][0] != "aft" or len(found[0][1]) > 1:
        raise ValueError(
            "There is one activation energy only if temperature scales time through one arrhenius "
            "or eyring term, outside any interaction. See coefficients() or acceleration_factor()."
        )
    (column,) = model.designs["aft"].terms[found[0][1]]
    return model.coefficients[model.targets.index("aft") + column]


def _regression(fit: Fit) -> Model:
    if not fit._fits.model.has_covariates:
        raise ValueError("This fit has no covariates; give fit a formula.")
    return fit._fits.model
