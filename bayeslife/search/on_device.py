"""Fit a batch wholly on JAX's devices. Members that are not plain peaks are left to the host."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from bayeslife.model.likelihood import is_valid
from bayeslife.model.model import Form, Model
from bayeslife.model.objective import likelihood_blocks
from bayeslife.model.rows import Rows, is_uniform
from bayeslife.model.terms import CENSORED, Term, present
from bayeslife.numerics import devices
from bayeslife.numerics.step import State
from bayeslife.search.estimators import estimator
from bayeslife.search.outcomes import Solutions
from bayeslife.search.peaks import is_regular
from bayeslife.search.starts import may_start_near, needs_one_start
from bayeslife.search.traced import TracedSearch

# Every row carries a Hessian in all of theta, where the host's has one in the predictors alone.
_MOST_ESTIMATES = 12
# The rows of a call on each device. A thorough search tries hundreds of points on each.
_ROWS_A_CALL, _THOROUGH_ROWS_A_CALL = 1 << 18, 1 << 14


class Found(NamedTuple):
    """What a device found in each sample. Only where it is ``usual`` does the rest count."""

    state: State
    edge_value: Any
    constants: Any
    usual: Any

    def solutions(self) -> Solutions:
        """On the host; blank for the unusual."""
        solutions = Solutions.blank(*self.state.point.shape)
        solutions.put_peaks(np.flatnonzero(self.usual), self.state.take(self.usual))
        solutions.note_edge(self.edge_value)
        return solutions


def takes(model: Model, method: str, samples: int, rows: int) -> bool:
    """Whether a batch of so many samples, of so many rows each, should go to the devices."""
    unanchored = model.has_edge and not model.coordinates.edges
    able = 0 < model.size <= _MOST_ESTIMATES and not unanchored and estimator(method).traceable
    return able and devices.wants_whole_fits(samples, rows)


def takes_rows(model: Model, method: str, rows: Rows) -> bool:
    """The same for rows that are on the host."""
    plain = rows.covariates is None and rows.is_plain and (method == "ml" or _are_units(rows))
    return rows.size > 1 and plain and takes(model, method, *rows.lower.shape)


def _are_units(rows: Rows) -> bool:
    return is_uniform(rows.weight) and bool(rows.weight[0, 0] == 1)


def search(
    model: Model, method: str, rows: Rows, terms: tuple[Term, ...], fixed: Any, near: Any
) -> Found:
    """Search a batch of one as the host would, in JAX.

    Args:
        terms: Those that are compiled. Rows that need another make the sample unusual.
        fixed: The values of ``model.coordinates.fixed``.
        near: None; or from the constants to a point (1, size) that should be close.
    """
    assert rows.lower.dtype == jnp.float64, "Kernels run inside jax.enable_x64."
    constants = model.constants(rows, fixed)
    if method == "ml":
        blocks = likelihood_blocks(model, rows, terms)
    else:
        blocks = estimator(method).blocks(model, rows)
    traced, start = TracedSearch(model, rows, blocks, constants), near and near(constants)
    if _is_quick(model, near is not None):
        state, best = traced.from_guess(None if needs_one_start(model) else start)
        usual, edge_value = state.value == best.value, jnp.nan
    else:
        state, edge_value = traced.thorough(start, probe=True)
        usual = ~model.coordinates.on_edge(state.point).any(1)
    usual &= is_regular(model, state) & jnp.isfinite(state.value)
    usual &= is_valid(rows).all() & rows.failed().any() & rows.survived().any()
    for term in (term for term in CENSORED if term not in terms):
        usual &= ~term.where(rows).any()
    return Found(state, jnp.full(1, edge_value), constants, usual)


def _is_quick(model: Model, near: bool) -> bool:
    return needs_one_start(model) or (near and may_start_near(model))


def kernel(member: Callable[..., Any]) -> Any:
    """Compile a function of one sample, whose arrays in and out have a leading axis of 1."""

    def one(*arguments: Any) -> Any:
        return jax.tree.map(lambda x: x[0], member(*jax.tree.map(lambda x: x[None], arguments)))

    return devices.spread(jax.vmap(one))


def run(compiled: Any, model: Model, rows: int, near: bool, *arguments: Any) -> Any:
    """A kernel's results for all the samples, which lie along each argument's first axis."""
    count = len(jax.tree.leaves(arguments)[0])
    most = (_ROWS_A_CALL if _is_quick(model, near) else _THOROUGH_ROWS_A_CALL) // rows
    # Calls have few sizes, since each is compiled.
    each = 4 ** int(np.ceil(np.log2(-(-count // jax.local_device_count())) / 2))
    with jax.enable_x64(True), jax.threefry_partitionable(True):
        parts = [
            compiled(*jax.tree.map(lambda x, own=own: x[own], arguments))
            for own in devices.batches(count, max(1, min(each, most)))
        ]
    return jax.tree.map(lambda *x: np.concatenate(x)[:count], *parts)


@lru_cache(64)
def rows_kernel(form: Form, method: str, terms: tuple[Term, ...]) -> Any:
    """The search of samples that are given. Without weights, each row is one unit."""

    def member(rows: Rows, fixed: Any, near: Any) -> Found:
        if rows.weight is None:
            rows = Rows.from_bounds(rows.lower, rows.upper, rows.entry)
        start = None if near is None else lambda _: near
        return search(form.model, method, rows, terms, fixed[0], start)

    return kernel(member)


def fit_rows(model: Model, method: str, rows: Rows, near: np.ndarray | None) -> Found:
    """Send samples from the host to the devices."""
    compiled = rows_kernel(model.form, method, tuple(present(rows)))
    fixed = np.tile(model.fixed_values, (rows.size, 1))
    given = rows._replace(weight=None) if _are_units(rows) else rows
    return run(compiled, model, rows.lower.shape[1], near is not None, given, fixed, near)
