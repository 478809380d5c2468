"""When work goes to XLA, and how it is spread over JAX's devices."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

_SETTING = "BAYESLIFE_BACKEND"
# Rows from which an accelerator, or several devices, are taken to be worth their compile time.
_LARGE = 200_000
# On one processor, as measured: XLA halves the cost of a long formula and saves nothing on a short
# one. Its compile time grows with the formula as the saving does, so one size is the break-even.
_LONG_FORMULA = 100
_BREAK_EVEN = 3_000_000
# A smaller call, as for the last members of a batch, would be mostly padding.
_FULL_CALL = 20_000
_repeated_rows: ContextVar[int] = ContextVar("repeated_rows", default=0)


@contextmanager
def expecting(rows: int) -> Iterator[None]:
    """Declare that the fits inside are part of a job with this many rows in all."""
    token = _repeated_rows.set(rows)
    try:
        yield
    finally:
        _repeated_rows.reset(token)


def _setting() -> str:
    setting = os.environ.get(_SETTING) or "auto"
    if setting not in ("auto", "numpy", "xla", "device"):
        raise ValueError(f"{_SETTING} must be auto, numpy, xla or device; got {setting!r}.")
    return setting


def has_accelerator() -> bool:
    """Whether work should be laid out for one: JAX has one, or the setting says to act so."""
    return _setting() == "device" or (_setting() == "auto" and jax.default_backend() != "cpu")


def wants_whole_fits(samples: int, rows: int) -> bool:
    """Whether a batch of samples, of so many rows each, should be searched on the devices."""
    large = max(samples * rows, _repeated_rows.get()) >= _LARGE
    return samples > 1 and (large or _setting() == "device") and has_accelerator()


def wants_compiling(rows: int, workload: int, operations: int) -> bool:
    """Whether a call should go to XLA. That depends on sizes alone, never on earlier calls.

    Args:
        rows: The rows of this call, over all its members.
        workload: The rows of the problem that it is a part of.
        operations: What NumPy would spend on a row, or 0 if XLA on one processor saves nothing.
    """
    if (setting := _setting()) in ("numpy", "xla"):
        return setting == "xla"
    workload = max(workload, _repeated_rows.get())
    if rows < _FULL_CALL or workload < _LARGE:
        return False
    if jax.default_backend() != "cpu" or jax.local_device_count() > 1:
        return True
    # One large data set is condensed, and its few whole passes would not repay compiling.
    return operations >= _LONG_FORMULA and _repeated_rows.get() >= _BREAK_EVEN


def spread(function: Callable[..., Any], **options: Any) -> Any:
    """Compile a function so that each device runs it on its part of every array's first axis.

    The devices exchange nothing, so a loop on one never waits for the rows of another.
    Options are those of ``jax.jit``.
    """
    if jax.local_device_count() == 1:
        return jax.jit(function, **options)
    sharding = NamedSharding(
        Mesh(np.array(jax.local_devices()), ("batch",)), PartitionSpec("batch")
    )
    mapped = jax.shard_map(
        function,
        mesh=sharding.mesh,
        in_specs=sharding.spec,
        out_specs=sharding.spec,
        check_vma=False,
    )
    return jax.jit(mapped, in_shardings=sharding, **options)


def batches(count: int, per_device: int) -> Iterator[np.ndarray]:
    """The numbers below ``count`` in runs of equal length, the last padded with repeats."""
    length = per_device * jax.local_device_count()
    for start in range(0, count, length):
        yield np.minimum(np.arange(start, start + length), count - 1)
