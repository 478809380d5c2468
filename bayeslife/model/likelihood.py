"""The likelihood's terms in pure JAX, with masks: for users' models, NUTS and ``mle``."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from bayeslife.data import as_life_data
from bayeslife.distributions import Lifetime, as_lifetime
from bayeslife.distributions.evaluate import floating
from bayeslife.model.rows import Rows
from bayeslife.model.terms import Term, possible, present
from bayeslife.numerics import traces


def log_likelihood(law: Any, data: Any) -> Array:
    """One term a row: weight * log[P(row) / P(entry < T <= cutoff)], in pure JAX.

    P(row) is f(t) for an exact time and F(upper) - F(lower) otherwise. The law's batch shape
    broadcasts against the rows, so each row may have its own parameters. ``data`` may be an
    argument of a jitted function.

    >>> from bayeslife import LifeData, Weibull
    >>> log_likelihood(Weibull(1.0, 2.0), LifeData([10.0], event=[0])).round().tolist()
    [-100.0]
    """
    law, data = as_lifetime(law), as_life_data(data)
    rows = Rows.as_given(data)
    # Concrete rows are sorted into kinds before rounding can make an interval a point.
    masks = present(rows, possible(data))
    return _compiled(law, rows, list(masks.values()), tuple(masks))


def _weighted(law: Lifetime, rows: Rows, masks: Sequence[Any], terms: Sequence[Term]) -> Array:
    columns, layout = jax.tree.flatten(rows)
    law, *columns = floating(law, *columns)
    rows = jax.tree.unflatten(layout, columns)
    return weighted(unit_terms(law, rows, terms, masks), rows.weight)


_compiled = traces.jit(_weighted, static_argnums=(3,))


def weighted(terms: Array, weight: Any) -> Array:
    """A row of weight 0 counts for nothing, though its term be infinite."""
    return jnp.where((weight == 0) & ~jnp.isfinite(terms), 0.0, terms) * weight


def is_valid(rows: Rows) -> Any:
    """The rows that are observations. Traced ones have had no other check."""
    ordered = (rows.lower >= 0) & (rows.lower < np.inf) & (rows.upper >= rows.lower)
    if rows.cutoff is not None:
        ordered &= ~(rows.upper > rows.cutoff)
    return ordered & (rows.entry >= 0) & (rows.weight >= 0)


def unit_terms(
    law: Lifetime, rows: Rows, terms: Sequence[Term], masks: Sequence[Any], guard: bool = True
) -> Array:
    """The log-likelihood of one unit of each row, which JAX can differentiate either way.

    Args:
        guard: False if every term is known to be finite wherever a row's own is.
    """
    total = jnp.where(is_valid(rows), 0.0, jnp.nan).astype(rows.lower.dtype)
    total = jnp.broadcast_to(total, np.broadcast_shapes(law.batch_shape, total.shape))
    for term, mask in zip(terms, masks, strict=True):
        own, times = law, [getattr(rows, name) for name in term.columns]
        if guard:
            own, times = _guarded(law, [positive_time(t) for t in times], mask)
        value = term.value(own, *times, backwards=True)
        # A row that cannot have entered has no probability, and not an undefined one.
        used = mask if term.sign > 0 else mask & (value > -jnp.inf)
        total += term.sign * jnp.where(used, value, 0.0)
    return total


def positive_time(t: Any) -> Array:
    """Times at which any formula can be tried; a term's own rows have them already."""
    return jnp.where((t > 0) & (t < np.inf), t, 1.0)


def _guarded(law: Lifetime, times: list[Array], mask: Any) -> tuple[Lifetime, list[Array]]:
    """A term's law and times, such that the rows which lack the term spoil no derivative.

    A formula may overflow where it is not wanted, and 0 times its infinite derivative is NaN on
    the way back. If the rows share their law, those rows borrow the times of one that has the
    term, and work on the parameters is still done once. Otherwise they are cut off from them.
    """

    def detached(used: Any, x: Any) -> Any:
        # A whole order stays a number, and so keeps its closed form.
        return jnp.where(used, x, lax.stop_gradient(x)) if isinstance(x, jax.Array) else x

    if mask.ndim != 1 or law.batch_shape[-1:] not in ((), (1,)):
        return jax.tree.map(partial(detached, mask), (law, times))
    borrowed = [jnp.where(mask, t, lax.stop_gradient(t)[mask.argmax()]) for t in times]
    return jax.tree.map(partial(detached, mask.any()), law), borrowed
