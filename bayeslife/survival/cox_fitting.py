"""``cox``: check the arguments, find the maximum, and say what kind it is."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from bayeslife.data import (
    about_fractional_weights,
    require_separate_rows,
    subject_numbers,
)
from bayeslife.errors import FitWarning
from bayeslife.spelling import function
from bayeslife.survival import cox_search
from bayeslife.survival.cox_model import CoxModel
from bayeslife.survival.cox_result import CoxFit
from bayeslife.survival.cox_search import Peak, Solution
from bayeslife.survival.risk_sets import timed_rows
from bayeslife.uncertainty.base import interval_option
from bayeslife.words import counted, listed

# With fewer subjects than this, a sandwich error is well known to be too small.
_FEW_SUBJECTS = 20
# Each infinite coefficient is tried with a refit. More than this are levels with no failures.
_MOST_TRIED = 10


def cox(
    data: Any, formula: str, *, ties: str = "efron", strata: str | None = None, robust: bool = False
) -> CoxFit:
    """Fit Cox's model, in which the hazard is h0(t) exp(x b) and h0 may have any shape.

    A unit is at risk for entry < t <= time, and a count acts as that many rows.

    >>> from bayeslife import LifeData
    >>> data = LifeData([3, 5, 8, 6, 9, 12], covariates={"lot": list("aaabbb")})
    >>> round(cox(data, "lot").params["lot[T.b]"], 4)
    -1.6878

    Args:
        formula: The covariates, such as ``"age + sex + offset(log(dose))"``.
        ties: "efron" or "breslow", the rule for failures at the same time.
        strata: A covariate, each of whose values has a baseline of its own.
        robust: Give sandwich errors, for sampling weights and for clusters by ``data.subject``.

    Warns:
        FitWarning: If the likelihood is monotone, so that a coefficient is infinite.
    """
    model = checked_model(data, formula, ties, strata, robust)
    fit = fit_at(model, cox_search.maximum(model), robust)
    if fit.message:
        warnings.warn(fit.message, FitWarning, stacklevel=2)
    return fit


def checked_model(data: Any, formula: str, ties: str, strata: Any, robust: bool) -> CoxModel:
    """The model for the arguments of ``cox``."""
    if not isinstance(robust, bool | np.bool_):
        raise ValueError(
            f"robust is True or False, and the data name the clusters; got {robust!r}."
        )
    data = timed_rows(data, "Cox's model")
    if not robust:
        require_separate_rows(data)
    return CoxModel(data, formula, ties, strata)


def fit_at(model: CoxModel, peak: Peak, robust: bool) -> CoxFit:
    """The result for a search that has ended."""
    solution, names = cox_search.solution_at(model, peak, robust), model.design.names
    values, lost = model.basis @ solution.theta, model.moved_by(solution.unbounded)
    variances = ((model.basis @ solution.covariance) * model.basis).sum(axis=1)
    values[lost], errors = (
        _limits(model, solution, lost),
        np.sqrt(np.where(lost, np.nan, variances)),
    )
    params = dict(zip(names, values.tolist(), strict=True))
    remarks = [_monotone(params), _about_errors(model, robust)]
    return CoxFit(
        params=params,
        stderr=dict(zip(names, errors.tolist(), strict=True)),
        formula=model.design.text,
        ties=model.ties,
        strata=model.strata,
        robust=bool(robust),
        loglik=solution.value,
        status="boundary" if lost.any() else "ok",
        message=" ".join(filter(None, remarks)),
        data=model.data,
        _model=model,
        _solution=solution,
    )


def _limits(model: CoxModel, solution: Solution, lost: np.ndarray) -> np.ndarray:
    """Infinities; but NaN for a coefficient that no longer matters once the others are infinite."""
    limits = np.copysign(np.inf, model.basis[lost] @ solution.theta)
    if 1 < lost.sum() <= _MOST_TRIED:
        idle: list[int] = []
        for column in np.flatnonzero(lost)[::-1]:
            value = cox_search.without(model, [*idle, column])
            if cox_search.is_level(model, value, solution.value, solution.theta):
                idle.append(column)
        limits[np.isin(np.flatnonzero(lost), idle)] = np.nan
    return limits


def _monotone(params: dict[str, float]) -> str:
    if np.isfinite(list(params.values())).all():
        return ""
    ways = [f"{name} goes to {value:+}" for name, value in params.items() if np.isinf(value)]
    idle = [name for name, value in params.items() if np.isnan(value)]
    return (
        f"The partial likelihood is monotone: it rises for ever as the coefficient of "
        f"{listed(ways)}, since each unit that fails is as extreme that way as any then at "
        f"risk. {f'Nothing is then known of {listed(idle)}. ' * bool(idle)}"
        f"Pool levels that have no failures, take a bound from "
        f"{interval_option('profile')}, or use {function('posterior')} with a family."
    )


def _about_errors(model: CoxModel, robust: bool) -> str:
    data = model.data
    if not robust:
        return about_fractional_weights(data)
    if data.subject is None or (count := int(subject_numbers(data).max()) + 1) >= _FEW_SUBJECTS:
        return ""
    return f"Robust errors from only {counted(count, 'subject')} are likely to be too small."
