"""Fit one model to one data set."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from bayeslife.data import host_data
from bayeslife.errors import FitError, FitWarning
from bayeslife.estimation import messages
from bayeslife.estimation.regression_review import solve_regression
from bayeslife.estimation.result import Fit, fit_of
from bayeslife.model.model import Model
from bayeslife.search.batch import Fits
from bayeslife.search.estimators import BOOTSTRAPS, estimator
from bayeslife.search.outcomes import Outcome
from bayeslife.uncertainty.refits import Resampling


def fit(
    family: Any,
    data: Any,
    method: str = "ml",
    fixed: Mapping[str, float] | None = None,
    formula: str | Mapping[str, str] | None = None,
    *,
    replicates: int = 1000,
    seed: int = 0,
) -> Fit:
    """Estimate a family's parameters. No starting values are needed.

    >>> result = fit("Exponential", [1.0, 2.0, 3.0, 4.0])
    >>> round(result.params["rate"], 6), round(result.stderr["rate"], 6), result.status
    (0.4, 0.2, 'ok')

    Args:
        family: A name, an expression such as "Cure(Weibull)", or a class.
        data: ``LifeData``, a frame, or an array of failure times.
        method: "ml", "ols", "wls", "cvm", "mps", "ad", "rtad" or "mrr"; or
            "parametric_bootstrap" or "nonparametric_bootstrap" for the mean of refits.
        fixed: Values of parameters that are not to be estimated.
        formula: Covariates that scale time, such as "age + C(sex)". A mapping gives a formula
            for each of "aft" (time), "ph" (hazard) or a parameter's name.
        replicates: For the two bootstrap methods, the number of refits.
        seed: Of their resamples.

    Raises:
        FitError: If no maximum exists or none was found. Any status but "ok" also warns.
    """
    result = fit_quietly(family, data, method, fixed, formula, replicates=replicates, seed=seed)
    # A regression may be "ok" and still carry remarks about its design.
    if result.status != "ok" or (formula and result.message):
        warnings.warn(f"{result.family.__name__}: {result.message}", FitWarning, stacklevel=2)
    return result


def fit_quietly(
    family: Any,
    data: Any,
    method: str = "ml",
    fixed: Mapping[str, float] | None = None,
    formula: str | Mapping[str, str] | None = None,
    *,
    replicates: int = 1000,
    seed: int = 0,
) -> Fit:
    """``fit`` without the warning, for callers that show the status themselves."""
    data = host_data(data, "fit")
    model = Model.for_data(family, data, fixed, formula)
    searched = "ml" if method in BOOTSTRAPS else method
    estimator(searched).check(model, data)
    if model.has_covariates:
        fits = solve_regression(model, data)
    else:
        fits = Fits.solve(model, model.rows_of(data), searched)
    if not fits.solutions.found[0]:
        raise FitError(messages.refusal(model, Outcome(fits.solutions.outcome[0])))
    if method not in BOOTSTRAPS:
        return fit_of(fits, data, formula)
    resamples = Resampling(fits, data, BOOTSTRAPS[method], replicates, seed).refits()
    mean, remark = resamples.mean(fits, method)
    result = fit_of(mean, data, formula)
    return replace(result, message=f"{result.message} {remark}".strip())
