"""Fits as JSON and posteriors as NetCDF. Loading imports and runs nothing that a file names."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from bayeslife.errors import DataError, FitError
from bayeslife.estimation import Fit
from bayeslife.files import HDF5_SIGNATURE, FilePath
from bayeslife.presentation.saving import fits
from bayeslife.presentation.saving.document import Unloadable, is_kind


def save(result: Any, path: FilePath) -> None:
    """Write a fit or a posterior, whole or not at all."""
    if isinstance(result, Fit):
        fits.write(result, path)
    elif type(result).__name__ == "CoxFit":
        from bayeslife.presentation.saving import cox

        cox.write(result, path)
    elif type(result).__name__ == "CauseFits":
        from bayeslife.presentation.saving import causes

        causes.write(result, path)
    else:
        from bayeslife.presentation.saving import posteriors

        posteriors.write(result, path)


def load(path: FilePath, *, families: Iterable[type] | type = ()) -> Any:
    """The fit or posterior, of any kind, that ``save`` wrote, with no refitting or sampling.

    Args:
        families: The classes of any families of your own that it uses.

    Raises:
        DataError: If the file is missing, damaged, or from a newer version.
    """
    own = {kind.__name__: kind for kind in ([families] if isinstance(families, type) else families)}
    file, failure = Path(path).expanduser(), f"Cannot load {str(path)!r}:"
    if not file.is_file():
        raise DataError(f"{failure} there is no such file.")
    try:
        with file.open("rb") as stream:
            start = stream.read(len(HDF5_SIGNATURE))
    except OSError as error:
        raise DataError(f"{failure} {error.strerror}.") from error
    try:
        if start != HDF5_SIGNATURE:
            return _from_json(file.read_bytes(), own)
        from bayeslife.presentation.saving import posteriors

        return posteriors.read(file, own)
    except Unloadable as error:
        raise DataError(f"{failure} {error}") from error
    except (ValueError, TypeError, OverflowError, FitError) as error:
        raise DataError(f"{failure} it is damaged. {error}") from error


def _from_json(content: bytes, own: dict[str, Any]) -> Any:
    if is_kind(content, "cox"):
        from bayeslife.presentation.saving import cox

        return cox.read(content)
    if is_kind(content, "causes"):
        from bayeslife.presentation.saving import causes

        return causes.read(content, own)
    return fits.read(content, own)
