"""Find the best maximum of an objective in every sample of a batch."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from bayeslife.model.condensing import condensed, thinned
from bayeslife.model.objective import RowSum, of_members
from bayeslife.model.rows import Rows
from bayeslife.numerics.solver import newton, trust_region
from bayeslife.numerics.step import State
from bayeslife.search import degeneracy
from bayeslife.search.diagnosis import diagnose
from bayeslife.search.outcomes import SAME_VALUE, Outcome, Solutions
from bayeslife.search.peaks import Contenders, is_regular
from bayeslife.search.starts import Starts, may_start_near, needs_one_start

# Large data that cannot be condensed (intervals, covariates) are explored on this many rows of
# each kind, and only the last steps see them all.
_EXPLORED_ROWS = 2000
_APPROACHED_ROWS = 25_000
_POLISHED = 3
# Bounds the memory of a search from many starts.
_SAMPLES_AT_ONCE = 256
# The curvature of a peak whose standard errors are all under a third, in coordinates that are logs.
_NARROW = 9.0
# For refits and replications: the last step is still taken, but the Hessian has four digits.
_ENOUGH_IN_BULK = 1e-6
# The top of a peak: within two standard errors of it, and near in every coordinate.
_SUMMIT_DROP, _SUMMIT_WIDTH = 2.0, 0.25
# Gains a row: at which the Hessian before the last step has five digits, and that tell peaks apart.
_ENOUGH_A_ROW, _DISTINCT_A_ROW = 2e-9, 1e-6


def maximise(objective: RowSum, rows: Rows, near: np.ndarray | None = None) -> Solutions:
    """The best local maximum whose support is clear of the data, and what kind it is.

    Args:
        near: For each sample a point that should be close, such as the truth of a simulation.
            If the climb from it ends on a narrow peak, or on a regular one that the usual guess
            does not beat, no other start is tried.
    """
    model = objective.model
    solutions = Solutions.blank(rows.size, model.size)
    pending = np.arange(rows.size)
    if model.size:
        failed, survived = rows.failed().any(1), rows.survived().any(1)
        solutions.outcome[~survived] = Outcome.NO_SURVIVAL
        solutions.outcome[~failed] = Outcome.NO_FAILURES
        pending = pending[failed & survived]
    if not len(pending):
        return solutions
    search = _Search(condensed(objective), rows)
    if needs_one_start(model):
        pending = search.shortcut(solutions, pending, search.starts.centre[pending])
    elif near is not None and may_start_near(model):
        pending = search.shortcut(solutions, pending, near[pending], challenged=True)
    for start in range(0, len(pending), _SAMPLES_AT_ONCE):
        chunk = pending[start : start + _SAMPLES_AT_ONCE]
        solutions.put(chunk, search.thorough(chunk, near))
    if search.objective is not objective:
        _refine(objective, solutions)
    return solutions


def _refine(objective: RowSum, solutions: Solutions) -> None:
    """Take the solutions of a condensed objective to those of the whole, in place."""
    found = np.flatnonzero(solutions.found)
    held = (solutions.held | (solutions.limit != 0))[found]
    function, start = of_members(objective, found), solutions.theta[found]
    state = trust_region(
        function, start, objective.model.box, held=held, enough=_ENOUGH_A_ROW * objective.rows
    )
    attained = np.isinf(solutions.final[found])
    solutions.theta[found], solutions.hessian[found] = state.point, state.hessian
    solutions.final[found] = np.where(attained, solutions.final[found], state.point)
    if (ends := attained.any(1)).any():
        state.value[ends] = objective.values(solutions.final[found[ends]], found[ends])
    solutions.edge_value[found] += state.value - solutions.value[found]
    solutions.value[found] = state.value
    solutions.outcome[found[~state.converged]] = Outcome.NOT_FOUND


class _Search:
    def __init__(self, objective: RowSum, rows: Rows) -> None:
        self.objective, self.rows, self.model = objective, rows, objective.model
        self.starts = Starts(self.model, rows)
        self.large = objective.rows > 4 * _EXPLORED_ROWS
        self.rough = thinned(objective, _EXPLORED_ROWS) if self.large else objective
        self.edges = self.model.coordinates.edge_axes

    @property
    def has_components(self) -> bool:
        return degeneracy.has_components(self.model.family)

    def _ascent(
        self, objective: RowSum, samples: np.ndarray, points: np.ndarray, **options: Any
    ) -> State:
        """Climb from points of shape (samples, starts, size); members come sample by sample."""
        owner = samples.repeat(points.shape[1])
        start = points.reshape(len(owner), self.model.size)
        return trust_region(of_members(objective, owner), start, self.model.box, **options)

    def _newton(
        self, objective: RowSum, samples: np.ndarray, points: np.ndarray, enough: float = 0.0
    ) -> State:
        """The same for good starts. Here only members at a regular peak count as converged."""
        owner = samples.repeat(points.shape[1])
        start = points.reshape(len(owner), self.model.size)
        state = newton(of_members(objective, owner), start, enough)
        state.converged[:] = is_regular(self.model, state)
        if not state.converged.all():
            rest = np.flatnonzero(~state.converged)
            again = self._ascent(objective, owner[rest], start[rest, None], steps=40, enough=enough)
            state.put(rest, again._replace(converged=is_regular(self.model, again)))
        return state

    def _polish(
        self, ascend: Callable[..., State], samples: np.ndarray, points: np.ndarray
    ) -> State:
        """Take peaks of the thinned objective to those of the whole."""
        if self.objective.rows > 10 * _APPROACHED_ROWS:
            finer = thinned(self.objective, _APPROACHED_ROWS)
            points = ascend(finer, samples, points, enough=50.0).point.reshape(points.shape)
        return ascend(self.objective, samples, points, enough=_ENOUGH_A_ROW * self.objective.rows)

    def _unbeaten(self, samples: np.ndarray, state: State) -> np.ndarray:
        """Whether a climb from the usual guess ends no higher than each of these regular peaks."""

        def shortened(theta: np.ndarray, members: np.ndarray) -> Any:
            # A climb that has come this close to the known peak is bound for it, so the peak's
            # quadratic stands in for the last passes over the data.
            _, height, _, hessian, _ = known = state.take(members)
            gap = theta - known.point
            gradient = (hessian @ gap[:, :, None])[:, :, 0]
            value = height + np.vecdot(gradient, gap) / 2
            far = ~((value > height - _SUMMIT_DROP) & (np.abs(gap).max(1) < _SUMMIT_WIDTH))
            if far.any():
                value[far], gradient[far], hessian[far] = self.rough(
                    theta[far], samples[members[far]]
                )
            return value, gradient, hessian

        ends = trust_region(shortened, self.starts.centre[samples], self.model.box, steps=40)
        return ends.value < state.value + SAME_VALUE

    def shortcut(
        self, solutions: Solutions, samples: np.ndarray, start: np.ndarray, challenged: bool = False
    ) -> np.ndarray:
        """Accept the samples whose start leads to a regular peak; return the others.

        Args:
            challenged: Whether, for a broad peak, the usual guess must fail to lead any higher.
        """
        first = self._newton(self.rough, samples, start[:, None], _ENOUGH_IN_BULK * challenged)
        accepted = np.ones(len(samples), bool)
        if challenged:
            regular = np.flatnonzero(first.converged)
            broad = regular[
                np.linalg.eigvalsh(-first.hessian[regular])[:, :1].min(1, initial=np.inf) < _NARROW
            ]
            if len(broad):
                accepted[broad] = self._unbeaten(samples[broad], first.take(broad))
        if self.large:
            first = self._polish(self._newton, samples, first.point[:, None])
        accepted &= first.converged
        solutions.put_peaks(samples[accepted], first.take(accepted))
        return samples[~accepted]

    def thorough(self, samples: np.ndarray, near: np.ndarray | None) -> Solutions:
        """Climb from starts all over the parameter space, and on its edges."""
        self.rough(self.starts.centre[:1], samples[:1])  # One trace then serves every order.

        def values_at(points: np.ndarray) -> np.ndarray:
            owner = samples.repeat(points.shape[1])
            flat = self.rough.values(points.reshape(len(owner), self.model.size), owner)
            return flat.reshape(points.shape[:2])

        points = self.starts.diverse(values_at, samples)
        if near is not None:
            given = np.where(np.isfinite(near[samples]), near[samples], points[:, 0])
            points = np.concatenate([given[:, None], points], 1)
        contenders = self._contenders(samples, self._explore(samples, points))
        best = contenders.best(contenders.clear)
        clear = best.value > -np.inf
        edge_best = self._best_on_edge(samples, contenders.best(contenders.on_edge), best, points)
        best.put(np.flatnonzero(~clear), edge_best.take(np.flatnonzero(~clear)))
        candidates = self.starts.candidates(samples)
        tried = np.concatenate([candidates, best.point[:, None]], 1)
        pole = degeneracy.pole_at_edge(self.model, values_at, tried)
        edge_value = np.where(pole, np.inf, edge_best.value)

        solutions = diagnose(self.objective, self.rows, samples, best, self.starts.centre)
        solutions.note_edge(np.where(clear, edge_value, np.nan))
        self._refuse_collapse(solutions, contenders, best)
        solutions.outcome[~clear & (edge_value == np.inf)] = Outcome.POLE
        if degeneracy.may_have_pole_at_data(self.rough):
            solutions.outcome[(values_at(candidates) == np.inf).any(1)] = Outcome.POLE_AT_DATA
        return solutions

    def _contenders(self, samples: np.ndarray, state: State) -> Contenders:
        owner = samples.repeat(len(state.value) // len(samples))
        collapsed = degeneracy.collapsed(self.objective, self.rows, owner, state)
        units, starts = self.rows.weight[samples].sum(1), self.starts
        return Contenders.judged(
            self.model, state, collapsed, starts.centre[samples], units, starts.log_sd[samples]
        )

    def _refuse_collapse(self, solutions: Solutions, contenders: Contenders, best: State) -> None:
        # Where a mixture's components merge or vanish, the only real gain was from a collapse.
        shares = [role.domain == "probability" for role in self.model.coordinates.roles.values()]
        merged = solutions.flat.any(1) | solutions.limit[:, np.flatnonzero(shares)].any(1)
        nothing = (best.value == -np.inf) | (merged & self.has_components & any(shares))
        solutions.outcome[nothing & contenders.collapsed.any(1)] = Outcome.COLLAPSED
        impossible = (contenders.state.value == -np.inf).reshape(len(nothing), -1).all(1)
        solutions.outcome[impossible] = Outcome.IMPOSSIBLE

    def _explore(self, samples: np.ndarray, points: np.ndarray) -> State:
        rivals = np.arange(len(samples)).repeat(points.shape[1])
        radius = 1.0
        if self.edges:
            # Scan the profile over the edge first, or long steps would jump its shallow state.
            held = np.zeros((len(rivals), self.model.size), bool)
            held[:, self.edges] = True
            scan = self._ascent(self.rough, samples, points, held=held, steps=8)
            points, radius = scan.point.reshape(points.shape), 0.25
        if self.has_components:
            # The leader may be a component on two close values, which is disqualified later.
            rivals = np.arange(len(rivals))
        state = self._ascent(self.rough, samples, points, rivals=rivals, radius=radius, steps=200)
        if not self.large:
            return state
        values = state.value.reshape(points.shape[:2])
        order = np.argsort(-values - 1e9 * state.converged.reshape(values.shape), axis=1)
        with np.errstate(invalid="ignore"):
            drops = -np.diff(np.take_along_axis(values, order, 1), axis=1, prepend=np.inf)
        distinct = np.abs(drops) > _DISTINCT_A_ROW * self.objective.rows
        kept = np.argsort(~distinct, axis=1, kind="stable")[
            :, : min(distinct.sum(1).max(), _POLISHED)
        ]
        chosen = np.take_along_axis(order, kept, 1)[:, :, None]
        leaders = np.take_along_axis(state.point.reshape(points.shape), chosen, 1)
        # A subsample can run off where the whole does not, and leave no start from which to climb.
        trusted = needs_one_start(self.model) or may_start_near(self.model)
        if self.model.has_covariates or not trusted:
            leaders = np.concatenate([leaders, self.starts.centre[samples, None]], 1)
        rivals = np.arange(len(samples)).repeat(leaders.shape[1])
        return self._polish(partial(self._ascent, rivals=rivals, steps=100), samples, leaders)

    def _best_on_edge(
        self, samples: np.ndarray, reached: State, clear: State, points: np.ndarray
    ) -> State:
        """The highest point with an edge on the data: one already reached, or from a probe."""
        seeds = np.stack([clear.point, points[:, 0]], 1)
        for edge in self.edges:
            held = np.zeros((seeds.shape[0] * seeds.shape[1], self.model.size), bool)
            held[:, edge] = True
            starts = self.starts.on_edge(seeds, edge)
            probes = self._ascent(self.objective, samples, starts, held=held, steps=40)
            members = np.arange(len(samples)) * seeds.shape[1]
            probes = probes.take(members + probes.value.reshape(seeds.shape[:2]).argmax(1))
            higher = np.flatnonzero(probes.value > reached.value)
            reached.put(higher, probes.take(higher))
        return reached
