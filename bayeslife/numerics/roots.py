"""A root of an increasing function, for each element of an array at once."""

from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
from jax import Array, lax

_MOST_STEPS = 200
# Bisection's share of the bracket. If the least step is more, the bracket is all rounding.
_HALFWAY = 0.5


def increasing_root(function: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """Where ``function`` crosses 0 between ``low`` and ``high``, by Chandrupatla's method.

    The function may be infinite, and is never called at the two ends. NaN counts as positive, and
    the answer is NaN if the function is so everywhere. If it keeps one sign, the answer is minus or
    plus infinity. The search has no derivative: callers give an implicit rule.
    """
    eps = float(jnp.finfo(low.dtype).eps)

    def unfinished(state: Any) -> Array:
        return (state[0] < _MOST_STEPS) & ~jnp.all(state[1])

    def step(state: Any) -> Any:
        count, done, seen, share, a, f_a, b, f_b = state
        x = a + share * (b - a)
        f_x = function(x)
        seen = seen | ~jnp.isnan(f_x)
        f_x = jnp.where(jnp.isnan(f_x), jnp.inf, f_x)
        # Afterwards x and b bracket the root, and c is the point just dropped.
        same_side = (f_x > 0) == (f_a > 0)
        c, f_c = jnp.where(same_side, a, b), jnp.where(same_side, f_a, f_b)
        kept = same_side | done
        b, f_b = jnp.where(kept, b, a), jnp.where(kept, f_b, f_a)
        a, f_a = jnp.where(done, a, x), jnp.where(done, f_a, f_x)
        least = eps * (0.5 + jnp.abs(a)) / jnp.abs(b - a)
        done = done | (least > _HALFWAY) | (f_a == 0)
        share = jnp.clip(_interpolate(a, f_a, b, f_b, c, f_c), least, 1 - least)
        return count + 1, done, seen, jnp.where(done, 0.0, share), a, f_a, b, f_b

    no, infinite = jnp.zeros(low.shape, bool), jnp.full_like(low, jnp.inf)
    start = (0, no, no, jnp.full_like(low, _HALFWAY), low, -infinite, high, infinite)
    _, _, seen, _, a, f_a, b, f_b = lax.while_loop(unfinished, step, start)
    root = jnp.where(jnp.abs(f_a) <= jnp.abs(f_b), a, b)
    beyond = jnp.where(b == low, -jnp.inf, jnp.where(b == high, jnp.inf, root))
    return jnp.where(seen, jnp.where(f_a == 0, a, beyond), jnp.nan)


def _interpolate(a: Array, f_a: Array, b: Array, f_b: Array, c: Array, f_c: Array) -> Array:
    """How far from a to b to look next: inverse quadratic if that is monotone, or else halfway."""
    place, rise = (a - b) / (c - b), (f_a - f_b) / (f_c - f_b)
    trusted = (rise**2 < place) & ((1 - rise) ** 2 < 1 - place)
    share = f_a / (f_b - f_a) * f_c / (f_b - f_c)
    share += (c - a) / (b - a) * f_a / (f_c - f_a) * f_b / (f_c - f_b)
    return jnp.where(trusted, share, _HALFWAY)
