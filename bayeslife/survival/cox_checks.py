"""Checks of a Cox fit: residuals, concordance, and tests of its terms and of its assumption."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import special

from bayeslife.data import LifeData, reweighted
from bayeslife.errors import DataError, suggestion
from bayeslife.estimation.residuals import harrell_index
from bayeslife.nonparametric.product_limit import stepped
from bayeslife.nonparametric.risk_sets import counted_rows
from bayeslife.results import Estimate
from bayeslife.survival import cox_search
from bayeslife.survival.cox_model import CoxModel
from bayeslife.survival.cox_search import Solution
from bayeslife.survival.partial_likelihood import Steps
from bayeslife.uncertainty.base import tail_levels

RESIDUALS = ("martingale", "deviance", "score", "dfbeta", "schoenfeld", "scaled_schoenfeld")
TRANSFORMS = ("km", "identity", "log")
# With no more than this share of its information left, an added term cannot be tested.
_NOTHING_LEFT = 1e-10
_CUBIC = 4


def residuals(
    model: CoxModel, solution: Solution, steps: Steps, kind: str
) -> np.ndarray | pd.DataFrame:
    if kind not in RESIDUALS:
        raise ValueError(f"Unknown residual {kind!r}. {suggestion(str(kind), RESIDUALS)}")
    sets, names = model.likelihood.sets, list(model.design.names)
    if kind in ("martingale", "deviance"):
        expected = np.maximum(steps.expected / sets.weight, 0.0)
        found = sets.failed - expected
        if kind == "deviance":
            half = np.maximum(-found - special.xlogy(sets.failed, expected), 0.0)
            found = np.sign(found) * np.sqrt(2 * half)
        return _by_row(model, found)

    each = steps.row_scores() if kind in ("score", "dfbeta") else steps.schoenfeld()
    if kind in ("score", "schoenfeld"):
        found = np.linalg.solve(model.basis.T, each.T).T
    else:
        change = each @ solution.inverse
        if kind == "scaled_schoenfeld":
            change = solution.theta + steps.failures.sum() * change
        found = np.where(model.moved_by(solution.unbounded), np.nan, change @ model.basis.T)
    if kind in ("score", "dfbeta"):
        found = found / sets.weight[:, None] if kind == "score" else found
        return pd.DataFrame(_by_row(model, found), columns=names)
    rows, step = model.rows[sets.failed], sets.stop[sets.failed] - 1
    order = np.lexsort((rows, step))
    index = pd.MultiIndex.from_arrays([rows[order], sets.times[step[order]]], names=["row", "time"])
    return pd.DataFrame(found[order], index, names)


def _by_row(model: CoxModel, values: np.ndarray) -> np.ndarray:
    """In the order of the data, with 0 for a row that is in no risk set."""
    placed = np.zeros((len(model.data), *values.shape[1:]))
    placed[model.rows] = values
    return placed


def concordance(model: CoxModel, solution: Solution) -> float:
    """The strata are laid end to end in time, so that no pair spans two of them."""
    design, sets = model.design, model.likelihood.sets
    # Term by term and from the design's own numbers, so that equal rows get equal scores.
    covariates = design.matrix[model.rows] - model.centres[model.stratum[model.rows], :-1]
    score = (covariates * (model.basis @ solution.theta)).sum(axis=1) + model.likelihood.offset
    rows = LifeData(sets.stop + 0.5 * ~sets.failed, sets.failed, sets.first, sets.weight)
    return harrell_index(rows, -score.round(12))


def term_tests(model: CoxModel, solution: Solution, robust: bool) -> pd.DataFrame:
    terms, rows = model.design.terms, []
    for term, own in terms.items():
        if robust:
            statistic = _wald(solution, model.basis[own])
        else:
            holding = [c for other in terms if set(term) < set(other) for c in terms[other]]
            fuller = cox_search.without(model, holding) if holding else solution.value
            statistic = max(2 * (fuller - cox_search.without(model, own + holding)), 0.0)
        rows.append((":".join(term), len(own), statistic))
    return _tests(rows)


def _wald(solution: Solution, contrasts: np.ndarray) -> float:
    axes = np.linalg.qr(contrasts.T)[0].T
    if np.isnan(solution.variance(axes)).any():
        return np.nan
    covariance = axes @ solution.covariance @ axes.T
    return _quadratic(axes @ solution.theta, covariance, np.trace(covariance))


def _quadratic(vector: np.ndarray, matrix: np.ndarray, size: float) -> float:
    """v' M^-1 v; NaN if M is singular beside figures of this size."""
    if not np.linalg.eigvalsh(matrix)[0] > _NOTHING_LEFT * size:
        return np.nan
    return float(vector @ np.linalg.solve(matrix, vector))


def _tests(rows: list[tuple[str, int, float]]) -> pd.DataFrame:
    frame = pd.DataFrame(rows, columns=["term", "df", "statistic"])
    return frame.assign(p_value=special.chdtrc(frame["df"], frame["statistic"]))


def transformed_times(model: CoxModel, transform: str) -> np.ndarray:
    """g at each step."""
    if transform not in TRANSFORMS:
        hint = suggestion(str(transform), TRANSFORMS)
        raise ValueError(f"Unknown transform {transform!r}. {hint}")
    times, data = model.likelihood.sets.times, model.data
    if transform == "km":
        pooled = data if model.likelihood.counted else reweighted(data, np.sign(data.weight))
        curve = stepped("Kaplan-Meier", counted_rows(pooled), robust=False)
        return 1 - np.append(1.0, curve.values)[np.searchsorted(curve.times, times)]
    if transform == "log" and not times.all():
        raise DataError("A unit fails at time 0, which has no log; use the transform 'km'.")
    return np.log(times) if transform == "log" else times


def proportional_hazards_test(
    model: CoxModel, solution: Solution, steps: Steps, transform: str
) -> pd.DataFrame:
    """The score test of the coefficients of x g(t), with those of x estimated."""
    factor = transformed_times(model, transform)
    factor = factor - np.average(factor, weights=steps.failures) if np.ptp(factor) else 0 * factor
    score, across, own = steps.gradient(factor), *map(steps.information, (factor, factor**2))
    left = own - across @ solution.inverse @ across

    # In whitened coordinates, the covariate k is the combination that column k here gives.
    covariates, rows = np.linalg.inv(model.basis), []
    terms = {":".join(term): columns for term, columns in model.design.terms.items()}
    for name, columns in [*terms.items(), ("global", list(range(len(score))))]:
        axes = np.linalg.qr(covariates[:, columns])[0]
        statistic = _quadratic(score @ axes, axes.T @ left @ axes, np.trace(axes.T @ own @ axes))
        if model.moved_by(solution.unbounded)[columns].any():
            statistic = np.nan
        rows.append((name, len(columns), statistic))
    return _tests(rows)


def smoothed_effect(
    model: CoxModel, solution: Solution, scaled: pd.Series, column: int, level: float
) -> tuple[np.ndarray, np.ndarray, Estimate]:
    """The times of failure, the share of the failures by each, and a cubic in that share.

    It is fitted to a coefficient's scaled Schoenfeld residuals, by least squares.
    """
    weight = model.data.weight[scaled.index.get_level_values("row")]
    times, step = np.unique(scaled.index.get_level_values("time"), return_inverse=True)
    failures = np.bincount(step, weight)
    total = failures.sum()
    share = (np.cumsum(failures) - failures / 2) / total
    powers = np.vander(2 * share - 1, min(_CUBIC, len(times)))
    inverse = np.linalg.pinv((powers.T * failures) @ powers)
    value = powers @ inverse @ powers.T.dot(np.bincount(step, weight * scaled))
    # A scaled residual varies about as the coefficient does, times the number of failures.
    variance = total * model.basis[column] @ solution.covariance @ model.basis[column]
    stderr = np.sqrt(variance * ((powers @ inverse) * powers).sum(axis=1))
    lower, upper = value + stderr * special.ndtri(tail_levels(level, "both"))[:, None]
    return times, share, Estimate(value, stderr, lower, upper, level)
