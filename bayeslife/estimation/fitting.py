"""Fit one model to one data set."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bayeslife.data import host_data
from bayeslife.errors import DataError, FitError, FitWarning
from bayeslife.estimation import messages
from bayeslife.estimation.regression_review import solve_regression
from bayeslife.estimation.result import Fit, fit_of, fits_of
from bayeslife.model.links import LOG
from bayeslife.model.quantity import Quantity
from bayeslife.model.specification import Adjustments, fitted_model
from bayeslife.search.batch import Fits
from bayeslife.search.estimators import BOOTSTRAPS, estimator
from bayeslife.search.outcomes import Outcome
from bayeslife.spelling import option
from bayeslife.uncertainty.base import interval_option, tail_levels
from bayeslife.uncertainty.profile import Profile
from bayeslife.uncertainty.questions import log_quantile
from bayeslife.uncertainty.refits import Resampling


def fit(
    family: Any,
    data: Any,
    method: str = "ml",
    fixed: Mapping[str, float] | None = None,
    formula: str | Mapping[str, str] | None = None,
    *,
    robust: bool = False,
    background: Any = None,
    group: Mapping[str, str] | None = None,
    frailty: str | None = None,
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
        fixed: Values of parameters that are not to be estimated, by name or by a symbol such as
            "beta".
        formula: Covariates that scale time, such as "age + C(sex)". A mapping gives a formula
            for each of "aft" (time), "ph" (hazard), "po" (odds of failure), a parameter's name,
            or "all" (every free parameter).
        robust: Sandwich errors, with each subject as a cluster and weights as sampling weights.
        background: Each row's expected hazard at its time, as a covariate's name or an array. The
            family is then the law of the excess, and its survival is relative survival.
        group: As ``{"ph": "lot"}``: the hazards within each lot share a random factor.
        frailty: That factor's law: "gamma" (the default) or "lognormal".
        replicates: For the two bootstrap methods, the number of refits.
        seed: Of their resamples.

    Raises:
        FitError: If no maximum exists or none was found. Any status but "ok" also warns.
    """
    how = Adjustments(robust, background, group, frailty)
    drawn = {"replicates": replicates, "seed": seed}
    result = fit_quietly(family, data, method, fixed, formula, **how.given, **drawn)
    # A fit may be "ok" and still carry remarks about its design or its weights.
    if result.status != "ok" or (result.message and method not in BOOTSTRAPS):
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
    **adjustments: Any,
) -> Fit:
    """``fit`` without the warning, for callers that show the status themselves."""
    data = host_data(data, "fit")
    how = Adjustments(**adjustments).settled("gamma", data)
    model = fitted_model(family, data, fixed, formula, how)
    searched = "ml" if method in BOOTSTRAPS else method
    estimator(searched).check(model, data)
    if method != "ml" and (features := how.features(data)):
        raise DataError(
            f"The method {method!r} cannot handle {option(features[0])}; use method 'ml'."
        )
    if model.has_covariates:
        fits = solve_regression(model, data)
    else:
        fits = Fits.solve(model, model.rows_of(data), searched)
    if not fits.solutions.found[0]:
        raise FitError(messages.refusal(model, Outcome(fits.solutions.outcome[0])))
    if method not in BOOTSTRAPS:
        result = fit_of(fits, data, formula, how)
        return result if data.cutoff is None else _remarked(result, _about_truncation(result))
    resamples = Resampling(fits, data, BOOTSTRAPS[method], replicates, seed).refits()
    mean, remark = resamples.mean(fits, method)
    result = fit_of(mean, data, formula)
    return _remarked(result, remark)


def _remarked(result: Fit, remark: str) -> Fit:
    return replace(result, message=f"{result.message} {remark}".strip())


def _about_truncation(result: Fit) -> str:
    """A peak can look sharp though failures that nearly all come after the cutoffs fit as well."""
    fits = fits_of(result)
    median = Quantity.of_law(
        fits.model, log_quantile, [np.array([0.5])], fits.model.typical_row, LOG
    )
    if not fits.size or Profile(fits).ends(median, tail_levels(0.95, "both"))[0, 0, 1] < np.inf:
        return ""
    return (
        "The data cannot rule out that most units fail long after their cutoffs, so life has no "
        f"upper limit and Wald intervals mislead; use {interval_option('profile')}."
    )
