"""A folder that holds a study's progress: its design, and a tally for each cell, as JSON."""

from __future__ import annotations

import hashlib
import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from bayeslife.errors import DataError
from bayeslife.files import write_text
from bayeslife.model import terms
from bayeslife.model.links import IDENTITY
from bayeslife.simulation.design import Cell, Design
from bayeslife.simulation.tally import Record, Tally
from bayeslife.uncertainty.questions import Question

#: Raise this when the files, the draws or the meaning of a tally change.
FORMAT = 1
_KIND = "bayeslife study checkpoint"
_PROBED_UNITS = 16


class Checkpoint:
    """Opens the folder for this design, or starts it. Another design's folder is refused."""

    def __init__(self, folder: str | os.PathLike[str], design: Design) -> None:
        self.folder = Path(folder)
        if self.folder.exists() and not self.folder.is_dir():
            raise DataError(f"The checkpoint {self.folder} is a file; give a folder.")
        self.folder.mkdir(parents=True, exist_ok=True)
        path = self.folder / "design.json"
        wanted = {"settings": _settings(design), "probes": _probes(design)}
        if not path.exists():
            _write(path, wanted)
        stored = _read(path)
        self._refuse_changes(stored, json.loads(json.dumps(wanted)))
        self._identity = _digest(stored)

    def _refuse_changes(self, stored: dict[str, Any], wanted: dict[str, Any]) -> None:
        before, now = stored["settings"], wanted["settings"]
        changes = [
            f"{k} was {before.get(k)}, not {v}" for k, v in now.items() if before.get(k) != v
        ]
        if not changes and not _agree(stored["probes"], wanted["probes"]):
            changes = ["a formula of the family, the censoring or a quantity has changed"]
        if changes:
            raise DataError(
                f"The checkpoint {self.folder} is from another design: {'; '.join(changes)}. "
                "Give a new folder, or delete this one."
            )

    def _path(self, cell: Cell) -> Path:
        return self.folder / f"set-{cell.truth + 1}-size-{cell.size}.json"

    def load(self, cell: Cell) -> Tally:
        if not (path := self._path(cell)).exists():
            return Tally()
        stored = _read(path)
        if stored.get("design") != self._identity or stored["cell"] != list(cell):
            raise DataError(f"{path} is from another design; delete it, or give a new folder.")
        spans = tuple((start, stop) for start, stop in stored["spans"])
        return Tally(spans, stored["censored"], tuple(map(Record.from_plain, stored["records"])))

    def save(self, cell: Cell, tally: Tally) -> None:
        content = {
            "design": self._identity,
            "cell": cell,
            "spans": tally.spans,
            "censored": tally.censored,
            "records": [record.plain() for record in tally.records],
        }
        _write(self._path(cell), content)


def _settings(design: Design) -> dict[str, Any]:
    return {
        "family": design.family.__name__,
        "parameters": [{k: f"{v:.12g}" for k, v in truth.items()} for truth in design.truths],
        "fixed": design.fixed,
        "sizes": design.sizes,
        "replications": design.replications,
        "methods": design.methods,
        "seed": design.seed,
        "censoring": str(design.censoring),
        "quantities": list(design.questions),
        "interval": design.interval,
        "level": design.level,
        "resamples": design.resamples,
    }


def _probes(design: Design) -> list[float]:
    """Numbers that the design's formulas give, which tell two functions of one name apart.

    Source text would miss a change in what a formula calls, and traces differ between versions
    of JAX. Formulas are tried beside the truth too, as two may meet where a shape is 1.
    """
    probes = []
    for truth, values in enumerate(design.truths):
        cell = Cell(truth, max(_PROBED_UNITS, *design.sizes[:1]))
        seen = design.samples(cell, design.keys(cell, np.arange(1))).lower[0, :_PROBED_UNITS]
        times = np.concatenate([seen, np.median(seen) * np.geomspace(1e-3, 1e3, 13)])
        formulas = (terms.log_density, terms.log_survival)
        questions = [
            *design.questions.values(),
            *(Question(f, IDENTITY, (times,)) for f in formulas),
        ]
        free = design.model(truth).free
        probes.append(seen)
        for factor in (1.0, 0.93, 1.09):
            moved = values | {name: values[name] * factor**k for k, name in enumerate(free, 1)}
            probes += [design.answers(moved, question) for question in questions]
    return np.concatenate(probes).tolist()


def _agree(first: list[float], second: list[float]) -> bool:
    return len(first) == len(second) and np.allclose(first, second, 1e-8, 1e-13, equal_nan=True)


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def _write(path: Path, content: dict[str, Any]) -> None:
    whole = {"kind": _KIND, "format": FORMAT, "sha256": _digest(content), "content": content}
    write_text(path, json.dumps(whole))


def _read(path: Path) -> dict[str, Any]:
    damaged = DataError(
        f"{path} is damaged, or is not part of a checkpoint; delete it to run that part again, "
        "or give a new folder."
    )
    try:
        whole = json.loads(path.read_bytes())
    except (ValueError, RecursionError):
        raise damaged from None
    if not isinstance(whole, dict) or whole.get("kind") != _KIND:
        raise damaged
    if whole.get("format") != FORMAT:
        raise DataError(
            f"{path} has checkpoint format {whole.get('format')!r}, and this version reads "
            f"{FORMAT}; finish the study with the version that began it, or give a new folder."
        )
    if whole.get("sha256") != _digest(whole.get("content")):
        raise damaged
    return whole["content"]
