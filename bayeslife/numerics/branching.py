"""Skip work that no member of a batch needs, on the host and under a trace alike."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np
from jax import Array


@jax.custom_batching.custom_vmap
def anywhere(mask: Array) -> Array:
    """``any``, over the axes of every enclosing ``vmap`` too, so that a branch on it stays one."""
    return mask.any()


@anywhere.def_vmap
def _anywhere_in_batch(_: int, __: Any, mask: Array) -> tuple[Array, bool]:
    return anywhere(mask), False


def if_any(mask: Any, work: Callable[[], Any], otherwise: Any) -> Any:
    """``work()`` if the mask holds anywhere. For the other members it must change nothing."""
    if isinstance(mask, np.ndarray):
        return work() if mask.any() else otherwise
    return jax.lax.cond(anywhere(mask), work, lambda: otherwise)
