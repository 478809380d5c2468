"""The fits of competing causes as JSON, with one copy of their data."""

from __future__ import annotations

import base64
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bayeslife.data import LifeData
from bayeslife.estimation import Fit
from bayeslife.estimation.result import CRITERIA
from bayeslife.files import FilePath, write_text
from bayeslife.presentation.records import record
from bayeslife.presentation.saving import document, fits, life_data, posteriors
from bayeslife.presentation.saving.document import Fields
from bayeslife.selection import Comparison
from bayeslife.selection.ranking import comparison_of, fits_tried
from bayeslife.systems.causes import CauseFits, by_cause


def write(causes: CauseFits, path: FilePath) -> None:
    each = {
        str(place): {"cause": record(cause)} | _written(causes.results[cause])
        for place, cause in enumerate(by_cause(causes.data))
        if cause in causes.results
    }
    members = document.opening("causes") | {"causes": each, "data": life_data.written(causes.data)}
    write_text(path, document.dumped(members) + "\n")


def _written(result: Any) -> dict[str, Any]:
    if isinstance(result, Fit):
        return {"fit": _without_data(result)}
    if isinstance(result, Comparison):
        tried = {name: _without_data(fit) for name, fit in fits_tried(result).items()}
        return {"criterion": result.criterion, "fits": tried, "unranked": dict(result.unranked)}
    with tempfile.TemporaryDirectory() as folder:
        posteriors.write(result, file := Path(folder, "posterior.nc"))
        return {"posterior": base64.b64encode(file.read_bytes()).decode()}


def _without_data(fit: Fit) -> dict[str, Any]:
    return {name: member for name, member in fits.written(fit).items() if name != "data"}


def read(content: bytes, own: Mapping[str, Any]) -> CauseFits:
    fields = document.parsed(content, "causes")
    data, each = life_data.read(fields.part("data")), fields.part("causes")
    parts, results = by_cause(data), {}
    for place, (cause, rows) in enumerate(parts.items()):
        if str(place) in each.members:
            results[cause] = _rebuilt(each.part(str(place)), rows, own)
    stated = [each.part(place).get("cause") for place in each.members]
    if not results or sorted(map(str, stated)) != sorted(str(record(c)) for c in results):
        raise ValueError("Its causes are not those of its data.")
    formula = next(iter(results.values())).formula
    return CauseFits(results, data, formula, tuple(c for c in parts if c not in results))


def _rebuilt(fields: Fields, data: LifeData, own: Mapping[str, Any]) -> Any:
    if "fit" in fields.members:
        return fits.rebuilt(fields.part("fit"), own, data)
    if "posterior" in fields.members:
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "posterior.nc")
            file.write_bytes(base64.b64decode(fields.get("posterior", str), validate=True))
            return posteriors.read(file, own)
    tried, criterion = fields.part("fits"), fields.get("criterion", str)
    if criterion not in CRITERIA or not tried.members:
        raise ValueError(f"{fields.place}criterion or fits is not valid.")
    found = {name: fits.rebuilt(tried.part(name), own, data) for name in tried.members}
    return comparison_of(data, criterion, found, fields.get("unranked", dict))
