"""The search of one sample in pure JAX: the host's starts and steps, without its diagnosis."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from bayeslife.model.model import Model
from bayeslife.model.objective import Block
from bayeslife.model.rows import Rows
from bayeslife.model.traced_sum import TracedSum
from bayeslife.numerics.step import State
from bayeslife.numerics.traced_solver import chosen, trust_region
from bayeslife.search import degeneracy, peaks
from bayeslife.search.outcomes import SAME_VALUE
from bayeslife.search.starts import Starts


class _Phase(NamedTuple):
    """The options of one climb. A step may take two turns, so there are more than the host has."""

    radius: Any
    turns: Any
    rivals: Any


_ONLY = slice(None)
_SCAN, _CLIMB, _FINISH = _Phase(1.0, 11, False), _Phase(1.0, 280, True), _Phase(1.0, 55, False)
# Long steps would jump the shallow peaks along an edge.
_CLIMB_BY_EDGE = _CLIMB._replace(radius=0.25)


class TracedSearch:
    """For rows that are a batch of one. Every ``State`` that it gives is one too."""

    def __init__(self, model: Model, rows: Rows, blocks: Sequence[Block], constants: Any) -> None:
        self.model, self.rows, self.constants = model, rows, constants
        self.objective = TracedSum(model, blocks, constants[0])
        self.starts = Starts(model, rows)
        self.box = model.coordinates.box(model.size, constants.dtype)

    def _climb(self, start: Any, held: Any, phase: _Phase) -> State:
        # All the suspensions together add about as much as the failures do, however many they are.
        function, failures = (
            self.objective.derivatives,
            (self.rows.weight * self.rows.failed()).sum(),
        )
        return trust_region(function, start, self.box, held, terms=failures, **phase._asdict())

    def _values_at(self, points: Any) -> Any:
        return self.objective.values(points[0])[None]

    def _with_centre(self, near: Any) -> Any:
        """A point of which some coordinates may be missing."""
        return jnp.where(jnp.isfinite(near), near, self.starts.centre)

    def _contenders(self, state: State) -> peaks.Contenders:
        # A spike can be narrower than rounding, so that its density misses the very time it is on.
        collapsed = degeneracy.largest_curvature(state.hessian) > degeneracy.SPIKE_CURVATURE
        collapsed &= ~state.converged
        if degeneracy.has_components(self.model.family):

            def sharpest(theta: Any, times: Any) -> Any:
                law = self.model.law(theta, self.constants[0], self.model.average_row)
                return degeneracy.sharpest_component(law, times[0])

            heights = partial(jax.vmap(sharpest, (0, None)), state.point)
            collapsed |= degeneracy.is_spike(self.rows, heights, True)
        sketch = self.starts.centre, self.rows.weight.sum(1), self.starts.log_sd
        return peaks.Contenders.judged(self.model, state, collapsed, *sketch)

    def from_guess(self, near: Any = None) -> tuple[State, State]:
        """The end of the climb from ``near`` or else the guess, and the better end of the two."""
        given = [] if near is None else [self._with_centre(near)]
        start = jnp.vstack([*given, self.starts.centre])
        state = self._climb(start, np.zeros(start.shape, bool), _CLIMB._replace(rivals=False))
        first, last = state.take(slice(1)), state.take(slice(-1, None))
        beaten = last.value > first.value + SAME_VALUE
        return first, chosen(beaten | last.converged & ~first.converged, last, first)

    def thorough(self, near: Any = None, probe: bool = False) -> tuple[State, Any]:
        """The best point clear of the data, in its reported form; and the height on an edge.

        If no climb ends clear of the data, the highest is given, as not converged.

        Args:
            probe: Whether to look for that height, or only to note what the climbs met.
        """
        start = self.starts.diverse(self._values_at, _ONLY)[0]
        if near is not None:
            start = jnp.vstack([self._with_centre(near), start])
        probed = self.model.coordinates.edge_axes if probe else []

        def run(carry: Any, given: Any) -> tuple[Any, State]:
            (points, heights), (phase, held, decides) = carry, given
            state, last_starts = (
                self._climb(points, held, phase),
                partial(self._last_starts, probed),
            )
            onward = jax.lax.cond(
                decides, last_starts, lambda s, _: (s.point, heights), state, start
            )
            return onward, state

        # One loop over the phases, so that the Hessian is compiled once.
        first = (start, jnp.zeros(2, start.dtype))
        (_, heights), states = jax.lax.scan(run, first, self._phases(start.shape, probed))
        (clear_value, edge_value), state = heights, states.take(-1)
        best = state.take(slice(1))
        if probed:
            edge_value = jnp.maximum(edge_value, state.value[1 : 1 + 2 * len(probed)].max())
            tried = jnp.concatenate([self.starts.candidates(_ONLY), best.point[None]], 1)
            pole = degeneracy.pole_at_edge(self.model, self._values_at, tried)[0]
            edge_value = jnp.where(pole, jnp.inf, edge_value)
        return best._replace(converged=best.converged & (clear_value > -np.inf)), edge_value

    def _phases(self, shape: tuple[int, int], probed: list[int]) -> tuple[_Phase, Any, Any]:
        """For each phase its options, what it holds, and whether the best is chosen after it."""
        model, free = self.model, np.zeros(shape, bool)
        probing = free.copy()
        probing[1 + np.arange(2 * len(probed)), np.repeat(probed, 2).astype(int)] = True
        climb = _CLIMB_BY_EDGE if model.coordinates.edges else _CLIMB
        # The leader may be a component on two close values, which is disqualified later.
        climb = climb._replace(rivals=not degeneracy.has_components(model.family))
        phases = [(climb, free, True), (_FINISH, probing, False)]
        if model.coordinates.edges:
            phases.insert(0, (_SCAN, free | model.coordinates.is_edge(model.size), False))
        return jax.tree.map(lambda *each: jnp.array(each), *phases)

    def _last_starts(self, probed: list[int], state: State, start: Any) -> tuple[Any, Any]:
        """The best point in its reported form, then two probes of each edge, then padding.

        Also the best values clear of the data and on them.
        """
        contenders = self._contenders(state)
        clear, on_edge = contenders.best(contenders.clear), contenders.best(contenders.on_edge)
        best = chosen(clear.value > -np.inf, clear, contenders.best(~contenders.clear)).point
        probes = [self.starts.on_edge(jnp.vstack([best, start[:1]]), edge) for edge in probed]
        points = jnp.vstack([self._canonical(best), *probes])
        padding = points[:1].repeat(len(start) - len(points), 0)
        return jnp.vstack([points, padding]), jnp.append(clear.value, on_edge.value)

    def _canonical(self, theta: Any) -> Any:
        params = self.model.coordinates.params(list(theta.T), list(self.constants.T))
        values = jnp.stack([params[name] for name in self.model.free], 1)
        return peaks.canonical_points(self.model, theta, self.constants, values)
