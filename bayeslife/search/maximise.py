"""Find the best maximum of an objective in every sample of a batch."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from bayeslife.model.condensing import condensed
from bayeslife.model.objective import Objective
from bayeslife.model.samples import Samples
from bayeslife.numerics.solver import Peaks, climb, sprint
from bayeslife.search import degeneracy
from bayeslife.search.diagnosis import diagnose, is_regular
from bayeslife.search.outcomes import SAME_VALUE, Outcome, Solutions
from bayeslife.search.starts import Starts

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


def maximise(objective: Objective, samples: Samples, near: np.ndarray | None = None) -> Solutions:
    """The best local maximum whose support is clear of the data, and what kind it is.

    Args:
        near: For each sample a point that should be close, such as the truth of a simulation.
            If the climb from it ends on a narrow peak, or on a regular one that the usual guess
            does not beat, no other start is tried.
    """
    model = objective.model
    solutions = Solutions.blank(samples.size, model.size)
    pending = np.arange(samples.size)
    if model.size:
        failed = samples.failed().any(1)
        survived = ((samples.lower > samples.entry) | (samples.lower == samples.upper)).any(1)
        solutions.outcome[~survived] = Outcome.NO_SURVIVAL
        solutions.outcome[~failed] = Outcome.NO_FAILURES
        pending = pending[failed & survived]
    if not len(pending):
        return solutions
    search = _Search(condensed(objective), samples)
    if model.family._unimodal and not model.coordinates.edges:
        pending = search.shortcut(solutions, pending, search.starts.centre[pending])
    elif near is not None and not model.coordinates.edges and not search.has_components:
        pending = search.shortcut(solutions, pending, near[pending], challenged=True)
    for start in range(0, len(pending), _SAMPLES_AT_ONCE):
        chunk = pending[start : start + _SAMPLES_AT_ONCE]
        solutions.put(chunk, search.thorough(chunk, near))
    if search.objective is not objective:
        _refine(objective, solutions)
    return solutions


def _enough(objective: Objective) -> float:
    """A gain so small that the Hessian before the last step is right to five digits."""
    return 2e-9 * objective.rows


def _refine(objective: Objective, solutions: Solutions) -> None:
    """Take the solutions of a condensed objective to those of the whole, in place."""
    found = np.flatnonzero(solutions.found)
    held = (solutions.held | (solutions.limit != 0))[found]
    function, start = objective.of_members(found), solutions.theta[found]
    peaks = climb(function, start, objective.model.box, held=held, enough=_enough(objective))
    attained = np.isinf(solutions.final[found])
    solutions.theta[found], solutions.hessian[found] = peaks.point, peaks.hessian
    solutions.final[found] = np.where(attained, solutions.final[found], peaks.point)
    if (ends := attained.any(1)).any():
        peaks.value[ends] = objective.values(solutions.final[found[ends]], found[ends])
    solutions.edge_value[found] += peaks.value - solutions.value[found]
    solutions.value[found] = peaks.value
    solutions.outcome[found[~peaks.converged]] = Outcome.NOT_FOUND


class _Search:
    def __init__(self, objective: Objective, samples: Samples) -> None:
        self.objective, self.samples, self.model = objective, samples, objective.model
        self.starts = Starts(self.model, samples)
        self.large = objective.rows > 4 * _EXPLORED_ROWS
        self.rough = objective.thinned(_EXPLORED_ROWS) if self.large else objective
        self.edges = self.model.coordinates.edge_axes

    @property
    def has_components(self) -> bool:
        return degeneracy.has_components(self.model.family)

    def _climb(
        self, objective: Objective, samples: np.ndarray, points: np.ndarray, **options: Any
    ) -> Peaks:
        """Climb from points of shape (samples, starts, size); members come sample by sample."""
        owner = samples.repeat(points.shape[1])
        start = points.reshape(len(owner), self.model.size)
        return climb(objective.of_members(owner), start, self.model.box, **options)

    def _sprint(
        self, objective: Objective, samples: np.ndarray, points: np.ndarray, enough: float = 0.0
    ) -> Peaks:
        """The same for good starts. Here only members at a regular peak count as converged."""
        owner = samples.repeat(points.shape[1])
        start = points.reshape(len(owner), self.model.size)
        peaks = sprint(objective.of_members(owner), start, enough)
        peaks.converged[:] = is_regular(self.model, peaks)
        if not peaks.converged.all():
            rest = np.flatnonzero(~peaks.converged)
            again = self._climb(objective, owner[rest], start[rest, None], steps=40, enough=enough)
            peaks.put(rest, again._replace(converged=is_regular(self.model, again)))
        return peaks

    def _polish(
        self, ascend: Callable[..., Peaks], samples: np.ndarray, points: np.ndarray
    ) -> Peaks:
        """Take peaks of the thinned objective to those of the whole."""
        if self.objective.rows > 10 * _APPROACHED_ROWS:
            finer = self.objective.thinned(_APPROACHED_ROWS)
            points = ascend(finer, samples, points, enough=50.0).point.reshape(points.shape)
        return ascend(self.objective, samples, points, enough=_enough(self.objective))

    def _unbeaten(self, samples: np.ndarray, peaks: Peaks) -> np.ndarray:
        """Whether a climb from the usual guess ends no higher than each of these regular peaks."""

        def shortened(theta: np.ndarray, members: np.ndarray) -> Any:
            # A climb that has come this close to the known peak is bound for it, so the peak's
            # quadratic stands in for the last passes over the data.
            _, height, _, hessian, _ = known = peaks.take(members)
            gap = theta - known.point
            gradient = (hessian @ gap[:, :, None])[:, :, 0]
            value = height + np.vecdot(gradient, gap) / 2
            far = ~((value > height - _SUMMIT_DROP) & (np.abs(gap).max(1) < _SUMMIT_WIDTH))
            if far.any():
                value[far], gradient[far], hessian[far] = self.rough(
                    theta[far], samples[members[far]]
                )
            return value, gradient, hessian

        ends = climb(shortened, self.starts.centre[samples], self.model.box, steps=40)
        return ends.value < peaks.value + SAME_VALUE

    def shortcut(
        self, solutions: Solutions, samples: np.ndarray, start: np.ndarray, challenged: bool = False
    ) -> np.ndarray:
        """Accept the samples whose start leads to a regular peak; return the others.

        Args:
            challenged: Whether, for a broad peak, the usual guess must fail to lead any higher.
        """
        first = self._sprint(self.rough, samples, start[:, None], _ENOUGH_IN_BULK * challenged)
        accepted = np.ones(len(samples), bool)
        if challenged:
            regular = np.flatnonzero(first.converged)
            broad = regular[
                np.linalg.eigvalsh(-first.hessian[regular])[:, :1].min(1, initial=np.inf) < _NARROW
            ]
            if len(broad):
                accepted[broad] = self._unbeaten(samples[broad], first.take(broad))
        if self.large:
            first = self._polish(self._sprint, samples, first.point[:, None])
        accepted &= first.converged
        done = samples[accepted]
        solutions.theta[done] = solutions.final[done] = first.point[accepted]
        solutions.value[done], solutions.hessian[done] = (
            first.value[accepted],
            first.hessian[accepted],
        )
        solutions.outcome[done] = Outcome.OK
        return samples[~accepted]

    def thorough(self, samples: np.ndarray, near: np.ndarray | None) -> Solutions:
        """Climb from starts all over the parameter space, and on its edges."""
        self.rough(self.starts.centre[:1], samples[:1])  # One trace then serves every order.
        points = self.starts.diverse(self.rough, samples)
        if near is not None:
            given = np.where(np.isfinite(near[samples]), near[samples], points[:, 0])
            points = np.concatenate([given[:, None], points], 1)
        peaks = self._explore(samples, points)
        count = len(peaks.value) // len(samples)
        owner = samples.repeat(count)
        on_edge = self.model.coordinates.on_edge(peaks.point).any(1)
        collapsed = degeneracy.collapsed(self.objective, self.samples, owner, peaks) & ~on_edge
        drift = np.abs(peaks.point - self.starts.centre[owner]).max(1, initial=0.0)
        roles = self.model.coordinates.roles.values()
        smooth = not self.has_components and not any(role.edge for role in roles)
        if smooth:
            units = self.samples.weight[samples].sum(1).repeat(count)
            sharp = degeneracy.is_sharp(peaks.hessian, units, self.starts.log_sd[owner])
            on_edge = sharp & (drift > 5) & ~collapsed

        def best_of(eligible: Any) -> Peaks:
            values = np.where(eligible, peaks.value, -np.inf)
            # Between equals, one that has converged, and not wandered, is clearer to diagnose.
            preference = (1e-8 + 1e-13 * np.abs(peaks.value)) * (peaks.converged + 1 / (1 + drift))
            rank = (values + np.where(np.isfinite(values), preference, 0.0)).reshape(-1, count)
            members = np.arange(len(samples)) * count + rank.argmax(1)
            return peaks.take(members)._replace(value=values[members])

        # A member that is still under way nearby may be bound for an edge or a collapse.
        harmless = (drift > 5) | smooth
        best = best_of(~on_edge & ~collapsed & (peaks.converged | harmless))
        clear = best.value > -np.inf
        edge_best = self._best_on_edge(samples, best_of(on_edge), best, points)
        best.put(np.flatnonzero(~clear), edge_best.take(np.flatnonzero(~clear)))
        edge_value = edge_best.value.copy()
        candidates = self.starts.candidates(samples)
        edge_value[degeneracy.pole_at_edge(self.rough, samples, candidates, best.point)] = np.inf

        solutions = diagnose(self.objective, self.samples, samples, best, self.starts.centre)
        higher = clear & (edge_value > solutions.value + SAME_VALUE)
        solutions.edge_value[higher] = edge_value[higher]
        solutions.outcome[higher & (solutions.outcome == Outcome.OK)] = Outcome.LOCAL
        # Where a mixture's components merge or vanish, the only real gain was from a collapse.
        shares = [role.domain == "probability" for role in roles]
        merged = solutions.flat.any(1) | solutions.limit[:, np.flatnonzero(shares)].any(1)
        nothing = (best.value == -np.inf) | (merged & self.has_components & any(shares))
        solutions.outcome[nothing & collapsed.reshape(-1, count).any(1)] = Outcome.COLLAPSED
        solutions.outcome[(peaks.value == -np.inf).reshape(-1, count).all(1)] = Outcome.IMPOSSIBLE
        solutions.outcome[~clear & (edge_value == np.inf)] = Outcome.POLE
        infinite = degeneracy.pole_at_data(self.rough, samples, candidates)
        solutions.outcome[infinite] = Outcome.POLE_AT_DATA
        return solutions

    def _explore(self, samples: np.ndarray, points: np.ndarray) -> Peaks:
        rivals = np.arange(len(samples)).repeat(points.shape[1])
        radius = 1.0
        if self.edges:
            # Scan the profile over the edge first, or long steps would jump its shallow peaks.
            held = np.zeros((len(rivals), self.model.size), bool)
            held[:, self.edges] = True
            scan = self._climb(self.rough, samples, points, held=held, steps=8)
            points, radius = scan.point.reshape(points.shape), 0.25
        if self.has_components:
            # The leader may be a component on two close values, which is disqualified later.
            rivals = np.arange(len(rivals))
        peaks = self._climb(self.rough, samples, points, rivals=rivals, radius=radius, steps=200)
        if not self.large:
            return peaks
        values = peaks.value.reshape(points.shape[:2])
        order = np.argsort(-values - 1e9 * peaks.converged.reshape(values.shape), axis=1)
        with np.errstate(invalid="ignore"):
            drops = -np.diff(np.take_along_axis(values, order, 1), axis=1, prepend=np.inf)
        distinct = np.abs(drops) > 1e-6 * self.objective.rows
        kept = np.argsort(~distinct, axis=1, kind="stable")[
            :, : min(distinct.sum(1).max(), _POLISHED)
        ]
        chosen = np.take_along_axis(order, kept, 1)[:, :, None]
        leaders = np.take_along_axis(peaks.point.reshape(points.shape), chosen, 1)
        if not self.model.family._unimodal and (self.edges or self.has_components):
            leaders = np.concatenate([leaders, self.starts.centre[samples, None]], 1)
        rivals = np.arange(len(samples)).repeat(leaders.shape[1])
        return self._polish(partial(self._climb, rivals=rivals, steps=100), samples, leaders)

    def _best_on_edge(
        self, samples: np.ndarray, reached: Peaks, clear: Peaks, points: np.ndarray
    ) -> Peaks:
        """The highest point with an edge on the data: one already reached, or from a probe."""
        seeds = np.stack([clear.point, points[:, 0]], 1)
        for edge in self.edges:
            held = np.zeros((seeds.shape[0] * seeds.shape[1], self.model.size), bool)
            held[:, edge] = True
            starts = self.starts.on_edge(seeds, edge)
            probes = self._climb(self.objective, samples, starts, held=held, steps=40)
            members = np.arange(len(samples)) * seeds.shape[1]
            probes = probes.take(members + probes.value.reshape(seeds.shape[:2]).argmax(1))
            higher = np.flatnonzero(probes.value > reached.value)
            reached.put(higher, probes.take(higher))
        return reached
