"""Whatever a user passes as data, as ``LifeData``."""

from typing import Any

from bayeslife.data.life_data import LifeData, on_host, settled
from bayeslife.errors import DataError


def as_life_data(data: Any) -> LifeData:
    """LifeData, a frame by its column names, or a sequence as times of failure.

    One concrete sample comes back checked, as NumPy float64 columns and a pandas frame, wherever
    it has been. Traced or stacked data come back as they are.
    """
    if isinstance(data, LifeData):
        return settled(data)
    if hasattr(data, "columns"):
        return LifeData.from_frame(data)
    if isinstance(data, str) or hasattr(data, "__fspath__"):
        raise DataError(
            f"Expected data, but got the name {str(data)!r}: pass bayeslife.read(path) for a "
            "file, or bayeslife.load_dataset(name) for a bundled data set."
        )
    if isinstance(data, list | tuple | range) or hasattr(data, "__array__"):
        return LifeData(data)
    raise DataError(
        "Expected LifeData, a list or array of failure times, or a pandas or Polars frame; "
        f"got {type(data).__name__}."
    )


def host_data(data: Any, task: str) -> LifeData:
    """``as_life_data`` for a task on the host, such as "fit". Refuses traced or stacked data."""
    return on_host(as_life_data(data), task)
