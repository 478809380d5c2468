"""Lifetimes for any replications of any sample size, from one compiled kernel for each family.

Draws are made in tiles of one shape. A tile's Threefry key is the key of its stream plus the
number of its replication and its place in the sample, so no draw depends on its neighbours.
"""

from __future__ import annotations

import hashlib
from functools import lru_cache, partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from bayeslife.distributions import Lifetime, declared
from bayeslife.numerics import devices

TILE = 32
_TILES_PER_DEVICE = 1024


def stream_keys(label: str, replications: np.ndarray) -> np.ndarray:
    """A key, as two 32-bit words, for each replication of the stream with this label."""
    words = np.frombuffer(hashlib.sha256(label.encode()).digest()[:8], "<u4")
    return (words + replications[:, None] * np.array([1, 0])).astype(np.uint32)


def _tile(family: type[Lifetime], row: Any, key: Array) -> Array:
    assert row.dtype == jnp.float64, "Kernels run inside jax.enable_x64."
    law = declared.law_of(family, dict(zip(family.parameters, row, strict=True)))
    return law.sample(jax.random.wrap_key_data(key, impl="threefry2x32"), (TILE,))


@lru_cache(128)
def tile_sampler(family: type[Lifetime], _: object = None) -> Any:
    """The kernel that gives a tile of lifetimes for each row of parameter values and of keys.

    The second argument tells apart the runs of a family whose code may have changed.
    """

    def tile(row: Any, key: Array) -> Array:
        return _tile(family, row, key)

    return devices.spread(jax.vmap(tile))


def lifetimes(family: type[Lifetime], values: Any, keys: Any, size: int, run: object = None) -> Any:
    """A sample for each key, with shape (keys, size). Under a trace there is one key.

    Args:
        values: The parameters in the constructor's order: one row, or a row for each key.
        run: Stands for the study, within which a user's code is taken not to change.
    """
    per_sample = -(-size // TILE)
    if not isinstance(keys, np.ndarray):
        keys = keys + np.outer(np.arange(per_sample), [0, 1]).astype(np.uint32)
        drawn = jax.vmap(partial(_tile, family, jnp.asarray(values, float).ravel()))(keys)
        return drawn.reshape(1, -1)[:, :size]
    values = np.broadcast_to(np.asarray(values, float), (len(keys), len(family.parameters)))
    sampler = tile_sampler(family, None if declared.is_built_in(family) else run)
    count = len(keys) * per_sample
    parts = []
    # The caller's choice of bit layout would otherwise change every draw.
    with jax.enable_x64(True), jax.threefry_partitionable(True):
        for tiles in devices.batches(count, _TILES_PER_DEVICE):
            sample, place = np.divmod(tiles, per_sample)
            tile_keys = keys[sample]
            tile_keys[:, 1] += place.astype(np.uint32)
            parts.append(sampler(values[sample], tile_keys))
    return np.concatenate(parts)[:count].reshape(len(keys), -1)[:, :size]
