"""A fit as JSON: its readable results, its data, and the solution that rebuilds it."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bayeslife.data import LifeData
from bayeslife.distributions.families.flexible import AT_BREAK
from bayeslife.estimation import Fit
from bayeslife.estimation.result import adjustments_of, fit_of, fits_of
from bayeslife.files import FilePath, write_text
from bayeslife.model.effects import flexible_parts
from bayeslife.model.specification import fitted_model
from bayeslife.presentation.records import record
from bayeslife.presentation.saving import adjustments, bases, document, life_data
from bayeslife.presentation.saving.document import Fields, confirm, float_list
from bayeslife.search.batch import Fits
from bayeslife.search.estimators import METHODS
from bayeslife.search.outcomes import Outcome, Solutions
from bayeslife.uncertainty.sandwich import RobustFits

_STATUSES = {o.status: o for o in Outcome if o.status != "failed"}
_RESULTS = ("method", "status", "message", "params", "stderr", "loglik", "objective", "estimated")


def write(fit: Fit, path: FilePath) -> None:
    write_text(path, document.dumped(written(fit)) + "\n")


def written(fit: Fit) -> dict[str, Any]:
    """The members of its document."""
    fits = fits_of(fit)
    solution = (fits.plain if isinstance(fits, RobustFits) else fits).solutions
    members = document.heading(fit, "fit") | {name: record(getattr(fit, name)) for name in _RESULTS}
    members |= (
        bases.written(fit.formula)
        | adjustments.written(adjustments_of(fit))
        | {
            "covariance": float_list(fit.covariance),
            "solution": {
                "point": float_list(solution.theta),
                "final_point": float_list(solution.final),
                "value": record(solution.value[0]),
                "hessian": float_list(solution.hessian),
                "limit": solution.limit[0].tolist(),
                "flat": solution.flat[0].tolist(),
                "held": solution.held[0].tolist(),
                "edge_value": record(solution.edge_value[0]),
            },
            "data": life_data.written(fit.data),
        }
    )
    if fit.formula is not None:
        _require_loadable(members, fit)
    return members


def _require_loadable(members: dict[str, Any], fit: Fit) -> None:
    """A covariate of an unusual type may not survive; better to learn that now than on loading."""
    try:
        as_read = {"formula": json.loads(json.dumps(members["formula"]))}
        rebuilt(Fields(members | as_read), document.own_families(fit.family))
    except ValueError as error:
        raise ValueError(
            "This fit would not load again. Make the covariates of its formula numbers, text or "
            f"categories of those, and refit. ({error})"
        ) from error


def read(content: bytes, own: Mapping[str, Any]) -> Fit:
    return rebuilt(document.parsed(content, "fit"), own)


def rebuilt(fields: Fields, own: Mapping[str, Any], data: LifeData | None = None) -> Fit:
    """The fit in a document, which need not hold ``data`` if they are given."""
    family, fixed, formula = document.model_arguments(fields, own)
    formula = bases.as_saved(formula, fields)
    data = life_data.read(fields.part("data")) if data is None else data
    how = adjustments.read(fields).settled("gamma", data)
    model = fitted_model(family, data, fixed, formula, how)
    method, status = fields.get("method", str), fields.get("status", str)
    if method not in METHODS or status not in _STATUSES:
        raise ValueError(f"The method {method!r} or the status {status!r} is unknown.")
    if fields.items("estimated", str) != list(model.names):
        raise ValueError(f"Its model estimates {list(model.names)}, which is not what it states.")
    solution = _solution(fields.part("solution"), model.size, _STATUSES[status])
    fits = Fits(model, model.rows_of(data), method, solution)
    with np.errstate(all="ignore"):
        fit = replace(fit_of(fits, data, formula, how), message=fields.get("message", str))
        # Only this figure depends on every row, so it is the one that finds altered data.
        loglik = fits.likelihood.values(solution.final, np.zeros(1, int))[0]
        if not np.isfinite(loglik):
            loglik = fits.likelihood.values(solution.theta, np.zeros(1, int))[0]
        _confirm(fields, fit, loglik if method == "ml" and not _grazes(fits) else fit.loglik)
    return fit


def _grazes(fits: Fits) -> bool:
    """Whether a failure is past a break only by rounding: older files put it in the later piece."""
    breaks = (b for part in flexible_parts(fits.model.family) for b in getattr(part, "breaks", ()))
    times = fits.rows.upper
    return any(((times > start) & (times <= start * (1 + AT_BREAK))).any() for start in breaks)


def _solution(fields: Fields, size: int, outcome: Outcome) -> Solutions:
    point, final = (fields.numbers(name, size)[None] for name in ("point", "final_point"))
    limit = np.array(fields.items("limit", int, size=size), int)[None]
    if not (np.isfinite(point) & ((final == point) | np.isinf(final)) & (abs(limit) <= 1)).all():
        raise ValueError("solution.point, final_point or limit is not valid.")
    flat, held = (np.array(fields.items(n, bool, size=size), bool)[None] for n in ("flat", "held"))
    return replace(
        Solutions.blank(1, size),
        theta=point,
        final=final,
        value=np.array([fields.number("value")]),
        hessian=fields.numbers("hessian", size**2).reshape(1, size, size),
        outcome=np.array([outcome]),
        limit=limit,
        flat=flat,
        held=held,
        edge_value=np.array([fields.number("edge_value")]),
    )


def _confirm(fields: Fields, fit: Fit, loglik: float) -> None:
    for name, tolerance in (("params", 1e-9), ("stderr", 1e-4)):
        stated, found = fields.named_numbers(name), getattr(fit, name)
        values = [stated[key] for key in found] if stated.keys() == found.keys() else []
        confirm(fields, name, list(found.values()), values, rtol=tolerance)
    # At a limit the likelihood is ill-conditioned, and processors round differently.
    slack = 1e-7 if fit.status == "ok" else 1e-3
    for value in (loglik, fit.loglik):
        confirm(fields, "loglik", value, fields.number("loglik"), rtol=1e-11, atol=slack)
    confirm(fields, "objective", fit.objective, fields.number("objective"))
    errors = np.array([fit.stderr[name] for name in fit.estimated])
    units = np.where(errors > 0, errors, 1.0)
    units = np.outer(units, units).ravel()
    stated_covariance = fields.numbers("covariance", len(units))
    confirm(
        fields, "covariance", fit.covariance.ravel() / units, stated_covariance / units, atol=1e-3
    )
