"""A posterior as NetCDF: ArviZ's groups, and one of ours that rebuilds the result."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np

from bayeslife.bayes.export import arviz_groups, variable_name
from bayeslife.bayes.result import Posterior
from bayeslife.bayes.stored import restored, stored
from bayeslife.files import FilePath, replacing
from bayeslife.model.specification import Adjustments
from bayeslife.presentation.saving import adjustments, bases, document, life_data
from bayeslife.presentation.saving.document import Fields, Unloadable

_OURS = "bayeslife"
_INTERNAL = ("theta", "group_sd")
_DRAW = ("chain", "draw")
_AXES: dict[str, tuple[str, ...]] = {
    "posterior": _DRAW,
    "sample_stats": _DRAW,
    "log_likelihood": (*_DRAW, "unit"),
    "observed_data": ("unit",),
    _OURS: (*_DRAW, "coordinate"),
}
# 32 MB of log-likelihood terms; loading computes them afresh anyway.
_MOST_POINTWISE = 4_000_000
# Deflate cannot shrink anything by more than 1032 to 1.
_MOST_EXPANSION = 1100


def write(posterior: Posterior, path: FilePath) -> None:
    settings, arrays = stored(posterior)
    names = {name: variable_name(name) for name in posterior.draws}
    members = document.heading(posterior, "posterior") | {
        **bases.written(posterior.formula),
        **adjustments.written(Adjustments(False, posterior.background, None, posterior.frailty)),
        "settings": settings,
        "variables": names,
        "arrays": {name: _digest(values) for name, values in arrays.items()},
        "data": life_data.written(posterior.data),
    }
    content = np.frombuffer(document.dumped(members).encode(), np.uint8)
    terms = posterior.data.units * math.prod(arrays["theta"].shape[:2])
    groups = {
        group: {name: (_AXES[group][: x.ndim], x) for name, x in variables.items()}
        for group, variables in arviz_groups(posterior, terms <= _MOST_POINTWISE).items()
    }
    groups[_OURS] = {n: (_AXES[_OURS][: x.ndim], x) for n, x in arrays.items() if n in _INTERNAL}
    groups[_OURS]["document"] = (("byte",), content)
    with replacing(path) as draft, h5netcdf.File(draft, "w") as file:
        for name, variables in groups.items():
            _write_group(file.create_group(name), variables)


def _digest(values: np.ndarray) -> str:
    return hashlib.sha256(np.ascontiguousarray(values, "<f8").tobytes()).hexdigest()


def _write_group(group: Any, variables: Mapping[str, tuple[tuple[str, ...], np.ndarray]]) -> None:
    group.attrs["inference_library"] = _OURS
    sizes = {d: n for axes, x in variables.values() for d, n in zip(axes, x.shape, strict=True)}
    group.dimensions = sizes
    coordinates = {
        name: ((name,), np.arange(sizes[name])) for name in (*_DRAW, "unit") if name in sizes
    }
    for name, (axes, values) in {**coordinates, **variables}.items():
        packed = np.ascontiguousarray(values, np.int8 if values.dtype == bool else None)
        variable = group.create_variable(
            name, axes, data=packed, compression="gzip", fletcher32=True
        )
        if values.dtype == bool:
            variable.attrs["dtype"] = "bool"  # As xarray marks it.


def read(path: Path, own: Mapping[str, Any]) -> Posterior:
    try:
        with h5py.File(path, "r") as file:
            if file.get(_OURS, getlink=True) is None:
                raise Unloadable("bayeslife did not write it; open it with arviz.from_netcdf.")
            fields = document.parsed(_array(file, _OURS, "document").tobytes(), "posterior")
            digests, names = fields.part("arrays"), fields.part("variables")
            arrays = {
                name: _array(file, _OURS if name in _INTERNAL else "sample_stats", name)
                for name in digests.members
            }
            draws = {
                name: _array(file, "posterior", names.get(name, str)) for name in names.members
            }
    except (OSError, KeyError, RuntimeError) as error:
        raise ValueError(f"It is cut short, or is not valid NetCDF ({error}).") from error
    for name, values in arrays.items():
        if _digest(values) != digests.get(name, str):
            raise ValueError(f"The values of {name} have changed since it was written.")
    return _rebuilt(fields, own, arrays, draws)


def _array(file: Any, group: str, name: str) -> np.ndarray:
    """A variable that is stored in this very file, and is no larger than the file could hold."""
    member = file
    for step in (group, name):
        inside = isinstance(member, h5py.Group) and "/" not in step
        if not (inside and isinstance(member.get(step, getlink=True), h5py.HardLink)):
            raise ValueError(f"The variable {group}/{name} is missing.")
        member = member[step]
    plain = isinstance(member, h5py.Dataset) and not (member.is_virtual or member.external)
    if not plain or member.dtype.kind not in "iuf":
        raise ValueError(f"{group}/{name} is not an array of numbers.")
    if member.nbytes > _MOST_EXPANSION * file.id.get_filesize():
        raise ValueError(f"{group}/{name} claims more values than the file holds.")
    return member[...].astype(bool) if "dtype" in member.attrs else member[...]


def _rebuilt(
    fields: Fields,
    own: Mapping[str, Any],
    arrays: dict[str, np.ndarray],
    draws: dict[str, np.ndarray],
) -> Posterior:
    family, fixed, formula = document.model_arguments(fields, own)
    formula = bases.as_saved(formula, fields)
    data, settings = life_data.read(fields.part("data")), fields.part("settings")
    if settings.get("method", str) not in ("nuts", "laplace"):
        raise ValueError("settings.method is unknown.")
    if len({values.shape[:2] for values in arrays.values()}) != 1:
        raise ValueError("Its arrays have different numbers of draws.")
    try:
        posterior = restored(
            family, data, fixed, formula, settings.members, arrays, **adjustments.read(fields).given
        )
    except (KeyError, IndexError, AttributeError) as error:
        raise ValueError(f"Its settings or arrays are incomplete ({error}).") from error
    if list(draws) != list(posterior.draws):
        raise ValueError(
            f"Its model estimates {list(posterior.draws)}, which is not what it holds."
        )
    for name, values in draws.items():
        document.confirm(fields, f"draws of {name}", posterior.draws[name], values, rtol=1e-9)
    return posterior
