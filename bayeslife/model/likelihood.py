"""The one likelihood: a term for each kind of row, in pure JAX."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from bayeslife.data import as_life_data
from bayeslife.distributions import Lifetime, as_lifetime
from bayeslife.numerics.logspace import LOG_HALF, log1mexp


def log_likelihood(law: Any, data: Any) -> Array:
    """One term a row: weight * log[P(row) / S(entry)], in pure JAX.

    P(row) is f(t) for an exact time and F(upper) - F(lower) otherwise. The law's batch shape
    broadcasts against the rows, so each row may have its own parameters. ``data`` may be an
    argument of a jitted function.

    >>> from bayeslife import Weibull
    >>> log_likelihood(Weibull(1.0, 2.0), LifeData([10.0], event=[0])).round().tolist()
    [-100.0]
    """
    data = as_life_data(data)
    terms = unit_terms(as_lifetime(law), data.lower, data.upper, data.entry)
    if isinstance(data.weight, np.ndarray) and (data.weight == 1).all():
        return terms
    return jnp.where(data.weight == 0, 0.0, terms) * data.weight


class RowKinds(NamedTuple):
    """Which terms some rows need, and whether all the times that they use are positive."""

    present: tuple[bool, ...]
    positive: bool


def _masks(lower: Any, upper: Any, entry: Any) -> tuple[Any, ...]:
    exact, suspended = lower == upper, upper == np.inf
    left = (lower == 0) & ~exact & ~suspended
    return exact, suspended, left, ~(exact | suspended | left), entry > 0


def row_kinds(lower: Any, upper: Any, entry: Any) -> RowKinds:
    """The kinds among concrete rows; traced ones may be of any kind."""
    if not all(isinstance(column, np.ndarray) for column in (lower, upper, entry)):
        return RowKinds((True,) * 5, False)
    masks = _masks(lower, upper, entry)
    return RowKinds(tuple(bool(mask.any()) for mask in masks), bool(((lower > 0) | masks[2]).all()))


def unit_terms(
    law: Lifetime, lower: Any, upper: Any, entry: Any, kinds: RowKinds | None = None
) -> Array:
    """The log-likelihood of one unit of each row. Kinds that the data lack are skipped.

    Args:
        kinds: Those of traced rows. The law is then used as it is, so that a parameter given as
            a number, such as a whole order, keeps its closed form.
    """
    columns = (lower, upper, entry)
    if kinds:
        return _terms(law, columns, _masks(*columns), *kinds)
    return _unit_terms(law, columns, _masks(*columns), *row_kinds(*columns))


@jax.jit(static_argnums=(3, 4))
def _unit_terms(
    law: Lifetime, columns: Any, masks: Any, present: tuple[bool, ...], positive: bool
) -> Array:
    law, *floating = law._floating(*columns)
    return _terms(law, floating, masks, present, positive)


def _terms(
    law: Lifetime, columns: Any, masks: Any, present: tuple[bool, ...], positive: bool
) -> Array:
    lower, upper, entry = columns
    left, between, entered = masks[2:]
    # Every row gets a time of its own for each term, so unused branches stay finite.
    time = jnp.where(left, upper, lower)

    def at(name: str, t: Array) -> Array:
        if positive and law._has_whole_support():
            return getattr(law, f"_{name}")(t)
        return law._anywhere(name, t)

    total = jnp.zeros(np.broadcast_shapes(law.batch_shape, time.shape), time.dtype)
    for name, mask, needed in zip(("log_prob", "log_sf", "log_cdf"), masks, present, strict=False):
        if needed:
            total = jnp.where(mask, at(name, time), total)
    if present[3]:
        ends = (time, jnp.where(between, upper, time))
        logs = [at(name, t) for name in ("log_cdf", "log_sf") for t in ends]
        total = jnp.where(between, _log_difference(logs, between), total)
    if present[4]:
        at_entry = at("log_sf", jnp.where(entered, entry, time))
        total -= jnp.where(entered & (at_entry > -jnp.inf), at_entry, 0.0)
    return total


def _log_difference(logs: list[Array], used: Any = True) -> Array:
    """log[F(upper) - F(lower)] from logs of both tails, by way of the smaller tail."""
    cdf_lower, cdf_upper, sf_lower, sf_upper = logs
    early = cdf_upper < LOG_HALF
    larger, smaller = jnp.where(early, cdf_upper, sf_lower), jnp.where(early, cdf_lower, sf_upper)
    empty = (smaller >= larger) | jnp.logical_not(used)
    return jnp.where(empty, -jnp.inf, larger + log1mexp(jnp.where(empty, -1.0, smaller - larger)))


# The same terms for one row at a positive time, as fits differentiate them: forwards only.


def _inside(law: Lifetime, name: str, t: Array) -> Array:
    if law._has_whole_support():
        return getattr(law, f"_{name}")(t)
    return law._anywhere(name, t, forward_only=True)


def log_density(law: Lifetime, t: Array) -> Array:
    return _inside(law, "log_prob", t)


def log_survival(law: Lifetime, t: Array) -> Array:
    return _inside(law, "log_sf", t)


def summable_log_survival(law: Lifetime, t: Array) -> Array:
    return _inside(law, "summable_log_sf", t)


def log_failed(law: Lifetime, t: Array) -> Array:
    return _inside(law, "log_cdf", t)


def log_between(law: Lifetime, lower: Array, upper: Array) -> Array:
    logs = [term(law, t) for term in (log_failed, log_survival) for t in (lower, upper)]
    return _log_difference(logs)


def log_density_at_zero(law: Lifetime, t: Array) -> Array:
    return law._anywhere("log_prob", 0 * t, forward_only=True)
