"""Results as strict JSON: NaN is null, and the infinities are "Infinity" and "-Infinity"."""

from __future__ import annotations

import dataclasses
import json
import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from bayeslife.data import LifeData
    from bayeslife.estimation import Fit
    from bayeslife.selection import Comparison


def to_json(value: Any) -> str:
    """``record(value)`` as indented ASCII text."""
    return json.dumps(record(value), indent=2, allow_nan=False)


def record(value: Any) -> Any:
    """A result, or any nest of results, frames, arrays and numbers, in JSON's own types."""
    if value is None or isinstance(value, str | bool | int):
        return value
    if isinstance(value, float):
        if math.isinf(value):
            return "Infinity" if value > 0 else "-Infinity"
        return None if math.isnan(value) else float(value)
    if build := _BUILDERS.get(type(value).__name__):
        return record(build(value))
    if isinstance(value, type):
        return value.__name__
    if isinstance(value, Mapping):
        return {str(key): record(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [record(item) for item in value]
    if hasattr(value, "__array__"):
        return record(np.asarray(value).tolist())
    if dataclasses.is_dataclass(value):
        table = {name: getattr(value, name) for name in ["table"] if hasattr(value, name)}
        return record(public_fields(value) | table)
    return str(value)


def public_fields(result: Any) -> dict[str, Any]:
    names = [field.name for field in dataclasses.fields(result)]
    return {name: getattr(result, name) for name in names if not name.startswith("_")}


def frame_rows(frame: Any) -> list[dict[str, Any]]:
    """A pandas frame's rows, with an index that says something as their first columns."""
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index()
    names = [" ".join(map(str, c)).strip() if isinstance(c, tuple) else str(c) for c in frame]
    if len(set(names)) < len(names):
        raise ValueError("Two columns of the table have the same name; rename one.")
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return [dict(zip(names, row, strict=True)) for row in cells]


def _data(data: LifeData) -> dict[str, Any]:
    counts = {name: getattr(data, name) for name in ("units", "failures", "suspensions")}
    return {"rows": len(data)} | counts | {"source": data.source, "cautions": data.cautions}


def estimates(fit: Fit) -> dict[str, Any]:
    """What a fit found, without its data."""
    names = ("family", "method", "params", "stderr", "fixed", "formula", "loglik", "objective")
    found = {name: getattr(fit, name) for name in (*names, "criteria", "status", "message")}
    return found | _adjustments(fit)


def _adjustments(result: Any) -> dict[str, Any]:
    from bayeslife.analysis.adjusted import adjustments

    return adjustments(result)


def _causes(causes: Any) -> dict[str, Any]:
    fits = [
        {"cause": cause, "failures": fit.data.failures}
        | {key: value for key, value in record(fit).items() if key != "data"}
        for cause, fit in causes.fits.items()
    ]
    return {"causes": fits, "formula": causes.formula, "data": causes.data}


def _comparison(comparison: Comparison) -> dict[str, Any]:
    ranking = [
        estimates(comparison.fits[row["family"]])
        | {key: value for key, value in row.items() if key not in comparison.best.criteria}
        for row in comparison.records
        if row["rank"]
    ]
    return _ranked(comparison, ranking)


def _ranked(comparison: Any, ranking: list[dict[str, Any]]) -> dict[str, Any]:
    return {
        "criterion": comparison.criterion,
        "ranking": ranking,
        "unranked": [{"family": name, "message": why} for name, why in comparison.unranked.items()],
        "data": comparison.data,
    }


def _bayesian_comparison(comparison: Any) -> dict[str, Any]:
    return _ranked(comparison, [row for row in comparison.records if row["rank"]])


def _posterior(posterior: Any) -> dict[str, Any]:
    names = ("family", "method", "params", "stderr", "fixed", "formula", "group", "diagnostics")
    priors = {
        name: {"law": prior.text or str(prior), "default": prior.default, "note": prior.note}
        for name, prior in posterior.priors.items()
    }
    found = {name: getattr(posterior, name) for name in (*names, "status", "message", "data")}
    return found | _adjustments(posterior) | {"priors": priors, "table": posterior.records}


def _study(study: Any) -> dict[str, Any]:
    from bayeslife.simulation.result import outcomes_of, rows_of

    return public_fields(study) | {"table": rows_of(study), "outcomes": outcomes_of(study)}


# By the class's name, so that showing one kind of result imports no other.
_BUILDERS: dict[str, Callable[[Any], Any]] = {
    "DataFrame": frame_rows,
    "Table": lambda table: [{c.key: row.get(c.key) for c in table.columns} for row in table.rows],
    "LifeData": _data,
    "Fit": lambda fit: estimates(fit) | {"data": fit.data},
    "CoxFit": public_fields,
    "CumulativeIncidence": lambda curves: {
        name: getattr(curves, name) for name in ("causes", "table", "note", "data")
    },
    "CauseFits": _causes,
    "Comparison": _comparison,
    "BayesianComparison": _bayesian_comparison,
    "EstimatorComparison": lambda compared: {
        "fits": {method: estimates(fit) for method, fit in compared.fits.items()},
        "objectives": compared.objectives,
        "refused": compared.refused,
        "data": compared.data,
    },
    "Posterior": _posterior,
    "Study": _study,
    "GoodnessOfFit": public_fields,
}
