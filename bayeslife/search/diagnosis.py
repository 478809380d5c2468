"""Tell a regular peak from a limit and from a flat ridge."""

from __future__ import annotations

import numpy as np

from bayeslife.model.coordinates import NEAREST_EDGE
from bayeslife.model.model import Model
from bayeslife.model.objective import RowSum, of_members
from bayeslife.model.quantity import reported
from bayeslife.model.rows import Rows
from bayeslife.numerics.solver import onto_ridge, trust_region
from bayeslife.numerics.step import State
from bayeslife.search import degeneracy
from bayeslife.search.outcomes import SAME_VALUE, Outcome, Solutions
from bayeslife.search.peaks import (
    AT_FOLD,
    FAR_OUT,
    NEAR_FOLD,
    at_wall,
    canonical_points,
    folds,
    is_regular,
    weak_directions,
)

# A slope at the wall of the box that no approach to a finite limit has.
_STILL_RISING = 0.25
# A coordinate with less of a direction than this is there by rounding, and with more leads it.
_SHARE_OF_RIDGE, _LEADING_SHARE = 0.02, 0.5
# A probe moves a coordinate at least this far: by a factor of two.
_LEAST_MOVE = 0.7
# A fold may be lower than the peak beside it by this much, which is rounding.
_FOLD_SLACK = 1e-9
# A probe that gains the first has found a higher peak; within the second it is on the same ridge.
_HIGHER, _SAME_RIDGE = 1e-5, 1e-4
# Shares of a value that rounding may take: in a long sum, and in a formula at its very end.
_SUM_ERROR, _END_ERROR = 1e-13, 1e-8


def _along_one_ridge(
    flat: np.ndarray, ways: np.ndarray, ridges: np.ndarray, distance: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Where there is one ridge and a coordinate has run far along it, the others go with that one.

    The centre is only a guess. If it lies towards the limit, or past the point, then a move towards
    it would pass for flatness, or for the wrong way.
    """
    samples, ridge = np.arange(len(flat)), ridges.sum(2)
    gone = np.abs(distance) * (ways != 0)
    leader = gone.argmax(1)
    single = (ridges.any(1).sum(1) == 1) & (gone[samples, leader] > FAR_OUT)
    ridge = ridge * (ridge * ways)[samples, leader, None]
    carried = single[:, None] & (np.abs(ridge) > _SHARE_OF_RIDGE**2) & (flat | (ways != 0))
    return flat & ~carried, np.where(carried, np.sign(ridge), ways).astype(int)


def diagnose(
    objective: RowSum, rows: Rows, chosen: np.ndarray, best: State, centre: np.ndarray
) -> Solutions:
    """The solutions for the chosen samples, given the best point of each."""
    solutions = Solutions.blank(len(chosen), objective.model.size)
    found = np.flatnonzero(np.isfinite(best.value))
    if len(found):
        with np.errstate(all="ignore"):
            diagnosis = _Diagnosis(objective, rows, chosen[found], centre[chosen[found]])
            solutions.put(found, diagnosis.run(best.take(found)))
    return solutions


class _Diagnosis:
    def __init__(
        self, objective: RowSum, rows: Rows, chosen: np.ndarray, centre: np.ndarray
    ) -> None:
        self.objective, self.rows, self.model = objective, rows, objective.model
        self.chosen, self.centre = chosen, centre
        self._on_edge = self.model.coordinates.on_edge

    def _best(self, members: np.ndarray, start: np.ndarray, held: np.ndarray, steps: int) -> State:
        function = of_members(self.objective, self.chosen[members])
        return trust_region(function, start, self.model.box, held=held, steps=steps)

    def _settle(self, state: State) -> np.ndarray:
        """Put irregular points in their reported form and finish their climb; return the held."""
        state.point[:] = reported_form(
            self.model, state.point, self.objective.constants[self.chosen]
        )
        held = self._on_edge(state.point)
        state.point[held] = NEAREST_EDGE
        everyone = np.arange(len(held))
        settled = self._best(everyone, state.point, held, 400)
        function = of_members(self.objective, self.chosen)
        settled = onto_ridge(function, settled, held | at_wall(self.model, settled.point))
        usable = np.flatnonzero(settled.value > -np.inf)
        state.put(usable, settled.take(usable))
        for fold in folds(self.model):
            # The peak can be quartic here, so the test is by value as well as by distance.
            members = np.flatnonzero(np.abs(state.point[:, fold]) < NEAR_FOLD)
            start, holding = state.point[members], held[members]
            start[:, fold], holding[:, fold] = 0.0, True
            folded = self._best(members, start, holding, 20)
            same = folded.value > state.value[members] - _FOLD_SLACK
            same |= np.abs(state.point[members, fold]) < AT_FOLD
            state.put(members[same], folded.take(np.flatnonzero(same)))
            held[members[same], fold] = True
        return held | at_wall(self.model, state.point) | self._on_edge(state.point)

    def run(self, state: State) -> Solutions:
        held = np.zeros(state.point.shape, bool)
        flat, ways = held.copy(), np.zeros(held.shape, int)
        plain = is_regular(self.model, state) & ~self._on_edge(state.point).any(1)
        if not plain.all() or degeneracy.has_components(self.model.family):
            for _ in range(3):
                held = self._settle(state)
                flat, ways, improved = self._probe(state, held)
                if not improved:
                    break
        # What is held is at a wall or on the data, and both lie far from zero.
        limit, running = np.where(held, np.sign(state.point).astype(int), ways), ways != 0
        for fold in folds(self.model):
            limit[held[:, fold] & (state.point[:, fold] == 0), fold] = -1
        outcome = np.where(limit.any(1), Outcome.BOUNDARY, Outcome.OK)
        outcome[flat.any(1)] = Outcome.NOT_IDENTIFIED
        outcome[~state.converged & ~(running | flat).any(1)] = Outcome.NOT_FOUND
        self._refuse_degenerate(state, held, limit, outcome)
        final, value = self._attain_ends(state, limit)
        edge_value = np.full(len(value), np.nan)
        return Solutions(
            state.point, final, value, state.hessian, outcome, limit, flat, held, edge_value
        )

    def _probe(self, state: State, held: np.ndarray) -> tuple[np.ndarray, np.ndarray, bool]:
        """Move each coordinate of a weak direction both ways, and let the others follow.

        If nothing is lost back at the centre, the coordinate is undetermined. If nothing is lost
        only farther out, it runs to a limit. Should something be gained, the peak is moved there.

        Returns:
            What is undetermined, the way (-1, 0 or 1) that each runs, and whether a peak moved.
        """
        directions, _, weak = weak_directions(state, held)
        shares = np.abs(directions) * weak[:, None, :] * ~held[:, :, None]
        largest_share = shares.max(2, initial=0.0)
        distance = self.centre - state.point
        adrift = ~state.converged[:, None] & (np.abs(distance) > FAR_OUT) & ~held
        members, axes = np.nonzero((largest_share > _SHARE_OF_RIDGE) | adrift)
        flat, running = np.zeros(held.shape, bool), adrift.copy()
        if not len(members):
            return flat, np.zeros(held.shape, int), False
        inward = distance[members, axes]
        inward = np.copysign(np.maximum(np.abs(inward), _LEAST_MOVE), inward)
        ridge = directions[members, :, shares[members, axes].argmax(1)] * ~held[members]
        twice = (np.concatenate([x, x]) for x in (members, axes, ridge))
        moved = self._moved(state, held, np.append(inward, -np.sign(inward)), *twice)
        pulled, pushed = map(moved.take, np.split(np.arange(2 * len(members)), 2))
        floor = state.value[members] - SAME_VALUE - _SUM_ERROR * np.abs(state.value[members])
        # A higher value is another peak, or a slide towards a pole, and says nothing of this one.
        flat[members, axes] = (pulled.value > floor) & (pulled.value < floor + _SAME_RIDGE)
        running[members, axes] |= pushed.value > floor
        # Rounding can end a ridge before it ends by itself.
        running |= (largest_share > _LEADING_SHARE) & ~(flat | running).any(1, keepdims=True)
        better = (pulled.value > state.value[members] + _HIGHER) & pulled.converged
        better &= ~self._on_edge(pulled.point).any(1)
        better &= ~degeneracy.collapsed(self.objective, self.rows, self.chosen[members], pulled)
        state.put(members[better], pulled.take(np.flatnonzero(better)))
        ways = np.where(distance < 0, 1, -1) * (running & ~flat)
        return *_along_one_ridge(flat, ways, directions * weak[:, None, :], distance), better.any()

    def _moved(
        self,
        state: State,
        held: np.ndarray,
        move: np.ndarray,
        members: np.ndarray,
        axes: np.ndarray,
        ridge: np.ndarray,
    ) -> State:
        """The best point of each member once one coordinate has been moved and is held there."""
        probes, point = np.arange(len(members)), state.point[members]
        along = point + ridge * (move / ridge[probes, axes])[:, None]
        # A straight line is a poor guide to a curved ridge, so the centre is a second start.
        inner = np.where(held[members], point, self.centre[members])
        starts = np.stack([np.nan_to_num(along), inner], 1)
        starts[probes, :, axes] = (point[probes, axes] + move)[:, None]
        holding = held[members]
        holding[probes, axes] = True
        flattened = starts.reshape(-1, held.shape[1])
        found = self._best(members.repeat(2), flattened, holding.repeat(2, 0), 30)
        return found.take(2 * probes + found.value.reshape(-1, 2).argmax(1))

    def _refuse_degenerate(
        self, state: State, held: np.ndarray, limit: np.ndarray, outcome: np.ndarray
    ) -> None:
        """Mark the limits that are no distribution."""
        on_edge = self._on_edge(state.point)
        rising = held & ~on_edge & (np.abs(state.gradient) > _STILL_RISING)
        # A member stopped by a kink or a cliff has a slope where it has no curvature.
        _, slope, weak = weak_directions(state, held)
        rising |= weak & (slope > _STILL_RISING)
        outcome[rising.any(1)] = Outcome.NOT_FOUND
        members = np.flatnonzero(outcome != Outcome.OK)
        if not len(members):
            return
        where = (self.objective, self.rows, self.chosen[members])
        at_limit = limit[members].any(1)
        outcome[members[at_limit & degeneracy.escaped(*where, state.point[members])]] = (
            Outcome.ESCAPED
        )
        spike = degeneracy.collapsed(*where, state.take(members)) & ~on_edge[members].any(1)
        spike |= degeneracy.separated(*where, state.point[members])
        outcome[members[spike]] = Outcome.COLLAPSED

    def _attain_ends(self, state: State, limit: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Move coordinates all the way to ends that belong to their range, if nothing is lost."""
        final, value = state.point.copy(), state.value.copy()
        for axis, role in enumerate(self.model.coordinates.roles.values()):
            low_closed = role.domain in ("nonnegative", "probability")
            high_closed = role.domain == "probability" or axis in self.model.coordinates.edge_axes
            closed = np.where(limit[:, axis] < 0, low_closed, high_closed)
            members = np.flatnonzero(closed & (limit[:, axis] != 0))
            if not len(members):
                continue
            trial = final[members]
            trial[:, axis] = np.inf * limit[members, axis]
            values = self.objective.values(trial, self.chosen[members])
            kept = np.abs(values - value[members]) < _SAME_RIDGE + _END_ERROR * np.abs(
                value[members]
            )
            final[members[kept]], value[members[kept]] = trial[kept], values[kept]
        return final, value


def reported_form(model: Model, theta: np.ndarray, constants: np.ndarray) -> np.ndarray:
    """``canonical_points`` on the host."""
    # Without coefficients, the values are those at the centre of the covariates.
    values = reported(model, theta * (np.arange(model.size) < len(model.free)), constants)[0]
    return canonical_points(model, theta, constants, values)
