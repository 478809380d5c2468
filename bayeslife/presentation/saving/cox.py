"""A Cox fit as JSON: its readable results, its data, and the solution that rebuilds it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from bayeslife.files import FilePath, write_text
from bayeslife.presentation.records import record
from bayeslife.presentation.saving import document, life_data
from bayeslife.presentation.saving.document import Fields, confirm, float_list
from bayeslife.survival.cox_fitting import checked_model, fit_at
from bayeslife.survival.cox_model import CoxModel
from bayeslife.survival.cox_result import CoxFit, parts_of
from bayeslife.survival.cox_search import Peak, is_level

_RESULTS = "formula ties strata robust status message params stderr loglik estimated"


def write(fit: CoxFit, path: FilePath) -> None:
    model, solution = parts_of(fit)
    members = document.opening("cox") | {n: record(getattr(fit, n)) for n in _RESULTS.split()}
    members |= {
        "covariance": float_list(fit.covariance),
        "solution": {
            "basis": float_list(model.basis),
            "point": float_list(solution.theta),
            "information": float_list(solution.information),
        },
        "data": life_data.written(fit.data),
    }
    try:
        _rebuilt(Fields(members))
    except ValueError as error:
        raise ValueError(
            "This fit would not load again. Make the covariates of its formula and strata "
            f"numbers, text or categories of those, and refit. ({error})"
        ) from error
    write_text(path, document.dumped(members) + "\n")


def read(content: bytes) -> CoxFit:
    return _rebuilt(document.parsed(content, "cox"))


def _rebuilt(fields: Fields) -> CoxFit:
    data, robust = life_data.read(fields.part("data")), fields.get("robust", bool)
    strata = fields.get("strata", str, int, nullable=True)
    model = checked_model(data, fields.get("formula", str), fields.get("ties", str), strata, robust)
    names = list(model.design.names)
    if fields.items("estimated", str) != names:
        raise ValueError(f"Its model estimates {names}, which is not what it states.")
    with np.errstate(all="ignore"):
        fit = fit_at(model, _peak(fields, model), robust)
    stated: dict[str, Any] = {name: fields.named_numbers(name) for name in ("params", "stderr")}
    errors = np.array(list(fit.stderr.values()))
    units = np.where(errors > 0, errors, 1.0)
    for name, values in stated.items():
        found = np.array(list(getattr(fit, name).values())) / units
        given = list(values.values()) / units if list(values) == names else []
        confirm(fields, name, found, given, atol=1e-6)
    products = np.outer(units, units).ravel()
    covariance = fields.numbers("covariance", len(products)) / products
    confirm(fields, "covariance", fit.covariance.ravel() / products, covariance, atol=1e-4)
    if fields.get("status", str) != fit.status:
        raise ValueError("Its model, data and solution do not give the status that it states.")
    return replace(fit, **stated, message=fields.get("message", str))


def _peak(fields: Fields, model: CoxModel) -> Peak:
    """In this model's coordinates, which another processor may have turned another way."""
    part, size, loglik = fields.part("solution"), len(model.basis), fields.number("loglik")
    basis, information = (
        part.numbers(name, size**2).reshape(size, size) for name in ("basis", "information")
    )
    turn = np.eye(size) if (basis == model.basis).all() else np.linalg.solve(basis, model.basis)
    theta = np.linalg.solve(turn, part.numbers("point", size))
    information = turn.T @ information @ turn
    # These figures depend on every row, so they are the ones that find altered data.
    steps, scale = model.likelihood.at(theta), model.null_information.max()
    if not (
        is_level(model, steps.value, loglik, theta) and is_level(model, loglik, steps.value, theta)
    ):
        raise ValueError("Its model, data and solution do not give the loglik that it states.")
    confirm(fields, "information", steps.information() / scale, information / scale, atol=1e-3)
    return Peak(theta, loglik, information)
