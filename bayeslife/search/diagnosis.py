"""Tell a regular peak from a limit and from a flat ridge."""

from __future__ import annotations

import numpy as np

from bayeslife.model.coordinates import NEAREST_EDGE
from bayeslife.model.model import Model
from bayeslife.model.objective import Objective
from bayeslife.model.quantity import reported
from bayeslife.model.samples import Samples
from bayeslife.numerics.solver import Peaks, climb, onto_ridge, principal_directions
from bayeslife.search import degeneracy
from bayeslife.search.outcomes import SAME_VALUE, Outcome, Solutions

# Curvatures are along directions whose largest entry is 1, in coordinates that are mostly logs.
_CLEARLY_CURVED = 1e-3
_FLAT = 1e-6
_AT_FOLD = 2e-3
# A slope at the wall of the box that no approach to a finite limit has.
_STILL_RISING = 0.25
# A factor of 150 from the guess, which a coordinate with a peak seldom reaches.
_FAR_OUT = 5.0
# A coordinate with less of a direction than this is there by rounding.
_SHARE_OF_RIDGE = 0.02


def _folds(model: Model) -> list[int]:
    """Coordinates in which the likelihood is mirrored about zero, making zero a boundary."""
    roles = model.coordinates.roles
    mirrored = [i for i, role in enumerate(roles.values()) if role.kind == "intervention"]
    if not mirrored or model.designs.keys() & roles.keys():
        return []
    trial = {name: np.full(1, model.fixed.get(name, 0.5)) for name in model.family.parameters}
    mirror = model.family._canonical(dict(trial))
    return [] if any(mirror[name] != trial[name] for name in model.fixed) else mirrored


def canonical_box(model: Model) -> tuple[np.ndarray, np.ndarray]:
    """The model's box without the mirror images that fits never report."""
    low = model.box[0].copy()
    low[_folds(model)] = 0.0
    return low, model.box[1]


def _at_wall(model: Model, theta: np.ndarray) -> np.ndarray:
    return (theta <= model.box[0]) | (theta >= model.box[1])


def is_regular(model: Model, peaks: Peaks) -> np.ndarray:
    """The members at a well-curved interior peak that is already in its reported form."""
    hessian = np.where(peaks.converged[:, None, None], peaks.hessian, 0.0)
    curvature = principal_directions(hessian, np.zeros(peaks.point.shape, bool))[1]
    # The steeper a ridge's sides, the more curvature a point just off it seems to have along it.
    least = _CLEARLY_CURVED * np.sqrt(curvature.max(1, initial=1.0, keepdims=True))
    regular = (curvature > least) & (curvature < 1e9) & ~_at_wall(model, peaks.point)
    for fold in _folds(model):
        regular[:, fold] &= peaks.point[:, fold] > 0.05
    return peaks.converged & regular.all(1)


def weak_directions(
    hessian: np.ndarray, held: np.ndarray, gradient: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Principal directions, their steepness, and which have no peak: flat, or still rising."""
    directions, curvature = principal_directions(hessian, held)
    slope = np.abs((gradient * ~held)[:, None, :] @ directions)[:, 0]
    noise = _FLAT + 1e-12 * np.abs(hessian).max((1, 2), initial=0.0)[:, None]
    weak = (curvature < _CLEARLY_CURVED) & ((curvature < noise) | (slope > 0.01 * curvature))
    return directions, slope, weak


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
    single = (ridges.any(1).sum(1) == 1) & (gone[samples, leader] > _FAR_OUT)
    ridge = ridge * (ridge * ways)[samples, leader, None]
    carried = single[:, None] & (np.abs(ridge) > _SHARE_OF_RIDGE**2) & (flat | (ways != 0))
    return flat & ~carried, np.where(carried, np.sign(ridge), ways).astype(int)


def diagnose(
    objective: Objective, samples: Samples, chosen: np.ndarray, best: Peaks, centre: np.ndarray
) -> Solutions:
    """The solutions for the chosen samples, given the best point of each."""
    solutions = Solutions.blank(len(chosen), objective.model.size)
    found = np.flatnonzero(np.isfinite(best.value))
    if len(found):
        with np.errstate(all="ignore"):
            diagnosis = _Diagnosis(objective, samples, chosen[found], centre[chosen[found]])
            solutions.put(found, diagnosis.run(best.take(found)))
    return solutions


class _Diagnosis:
    def __init__(
        self, objective: Objective, samples: Samples, chosen: np.ndarray, centre: np.ndarray
    ) -> None:
        self.objective, self.samples, self.model = objective, samples, objective.model
        self.chosen, self.centre = chosen, centre
        self._on_edge = self.model.coordinates.on_edge

    def _climb(self, members: np.ndarray, start: np.ndarray, held: np.ndarray, steps: int) -> Peaks:
        function = self.objective.of_members(self.chosen[members])
        return climb(function, start, self.model.box, held=held, steps=steps)

    def _settle(self, peaks: Peaks) -> np.ndarray:
        """Put irregular points in their reported form and finish their climb; return the held."""
        peaks.point[:] = canonical_points(
            self.model, peaks.point, self.objective.constants[self.chosen]
        )
        held = self._on_edge(peaks.point)
        peaks.point[held] = NEAREST_EDGE
        everyone = np.arange(len(held))
        settled = self._climb(everyone, peaks.point, held, 400)
        function = self.objective.of_members(self.chosen)
        settled = onto_ridge(function, settled, held | _at_wall(self.model, settled.point))
        usable = np.flatnonzero(settled.value > -np.inf)
        peaks.put(usable, settled.take(usable))
        for fold in _folds(self.model):
            # The peak can be quartic here, so the test is by value as well as by distance.
            members = np.flatnonzero(np.abs(peaks.point[:, fold]) < 0.05)
            start, holding = peaks.point[members], held[members]
            start[:, fold], holding[:, fold] = 0.0, True
            folded = self._climb(members, start, holding, 20)
            same = folded.value > peaks.value[members] - 1e-9
            same |= np.abs(peaks.point[members, fold]) < _AT_FOLD
            peaks.put(members[same], folded.take(np.flatnonzero(same)))
            held[members[same], fold] = True
        return held | _at_wall(self.model, peaks.point) | self._on_edge(peaks.point)

    def run(self, peaks: Peaks) -> Solutions:
        held = np.zeros(peaks.point.shape, bool)
        flat, ways = held.copy(), np.zeros(held.shape, int)
        plain = is_regular(self.model, peaks) & ~self._on_edge(peaks.point).any(1)
        if not plain.all() or degeneracy.has_components(self.model.family):
            for _ in range(3):
                held = self._settle(peaks)
                flat, ways, improved = self._probe(peaks, held)
                if not improved:
                    break
        # What is held is at a wall or on the data, and both lie far from zero.
        limit, running = np.where(held, np.sign(peaks.point).astype(int), ways), ways != 0
        for fold in _folds(self.model):
            limit[held[:, fold] & (peaks.point[:, fold] == 0), fold] = -1
        outcome = np.where(limit.any(1), Outcome.BOUNDARY, Outcome.OK)
        outcome[flat.any(1)] = Outcome.NOT_IDENTIFIED
        outcome[~peaks.converged & ~(running | flat).any(1)] = Outcome.NOT_FOUND
        self._refuse_degenerate(peaks, held, limit, outcome)
        final, value = self._attain_ends(peaks, limit)
        edge_value = np.full(len(value), np.nan)
        return Solutions(
            peaks.point, final, value, peaks.hessian, outcome, limit, flat, held, edge_value
        )

    def _probe(self, peaks: Peaks, held: np.ndarray) -> tuple[np.ndarray, np.ndarray, bool]:
        """Move each coordinate of a weak direction both ways, and let the others follow.

        If nothing is lost back at the centre, the coordinate is undetermined. If nothing is lost
        only farther out, it runs to a limit. Should something be gained, the peak is moved there.

        Returns:
            What is undetermined, the way (-1, 0 or 1) that each runs, and whether a peak moved.
        """
        directions, _, weak = weak_directions(peaks.hessian, held, peaks.gradient)
        shares = np.abs(directions) * weak[:, None, :] * ~held[:, :, None]
        largest_share = shares.max(2, initial=0.0)
        distance = self.centre - peaks.point
        adrift = ~peaks.converged[:, None] & (np.abs(distance) > _FAR_OUT) & ~held
        members, axes = np.nonzero((largest_share > _SHARE_OF_RIDGE) | adrift)
        flat, running = np.zeros(held.shape, bool), adrift.copy()
        if not len(members):
            return flat, np.zeros(held.shape, int), False
        inward = distance[members, axes]
        inward = np.copysign(np.maximum(np.abs(inward), 0.7), inward)
        ridge = directions[members, :, shares[members, axes].argmax(1)] * ~held[members]
        twice = (np.concatenate([x, x]) for x in (members, axes, ridge))
        moved = self._moved(peaks, held, np.append(inward, -np.sign(inward)), *twice)
        pulled, pushed = map(moved.take, np.split(np.arange(2 * len(members)), 2))
        floor = peaks.value[members] - SAME_VALUE - 1e-13 * np.abs(peaks.value[members])
        # A higher value is another peak, or a slide towards a pole, and says nothing of this one.
        flat[members, axes] = (pulled.value > floor) & (pulled.value < floor + 1e-4)
        running[members, axes] |= pushed.value > floor
        # Rounding can end a ridge before it ends by itself.
        running |= (largest_share > 0.5) & ~(flat | running).any(1, keepdims=True)
        better = (pulled.value > peaks.value[members] + 1e-5) & pulled.converged
        better &= ~self._on_edge(pulled.point).any(1)
        better &= ~degeneracy.collapsed(self.objective, self.samples, self.chosen[members], pulled)
        peaks.put(members[better], pulled.take(np.flatnonzero(better)))
        ways = np.where(distance < 0, 1, -1) * (running & ~flat)
        return *_along_one_ridge(flat, ways, directions * weak[:, None, :], distance), better.any()

    def _moved(
        self,
        peaks: Peaks,
        held: np.ndarray,
        move: np.ndarray,
        members: np.ndarray,
        axes: np.ndarray,
        ridge: np.ndarray,
    ) -> Peaks:
        """The best point of each member once one coordinate has been moved and is held there."""
        probes, point = np.arange(len(members)), peaks.point[members]
        along = point + ridge * (move / ridge[probes, axes])[:, None]
        # A straight line is a poor guide to a curved ridge, so the centre is a second start.
        inner = np.where(held[members], point, self.centre[members])
        starts = np.stack([np.nan_to_num(along), inner], 1)
        starts[probes, :, axes] = (point[probes, axes] + move)[:, None]
        holding = held[members]
        holding[probes, axes] = True
        flattened = starts.reshape(-1, held.shape[1])
        found = self._climb(members.repeat(2), flattened, holding.repeat(2, 0), 30)
        return found.take(2 * probes + found.value.reshape(-1, 2).argmax(1))

    def _refuse_degenerate(
        self, peaks: Peaks, held: np.ndarray, limit: np.ndarray, outcome: np.ndarray
    ) -> None:
        """Mark the limits that are no distribution."""
        on_edge = self._on_edge(peaks.point)
        rising = held & ~on_edge & (np.abs(peaks.gradient) > _STILL_RISING)
        # A member stopped by a kink or a cliff has a slope where it has no curvature.
        _, slope, weak = weak_directions(peaks.hessian, held, peaks.gradient)
        rising |= weak & (slope > _STILL_RISING)
        outcome[rising.any(1)] = Outcome.NOT_FOUND
        members = np.flatnonzero(outcome != Outcome.OK)
        if not len(members):
            return
        where = (self.objective, self.samples, self.chosen[members])
        at_limit = limit[members].any(1)
        outcome[members[at_limit & degeneracy.escaped(*where, peaks.point[members])]] = (
            Outcome.ESCAPED
        )
        spike = degeneracy.collapsed(*where, peaks.take(members)) & ~on_edge[members].any(1)
        spike |= degeneracy.separated(*where, peaks.point[members])
        outcome[members[spike]] = Outcome.COLLAPSED

    def _attain_ends(self, peaks: Peaks, limit: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Move coordinates all the way to ends that belong to their range, if nothing is lost."""
        final, value = peaks.point.copy(), peaks.value.copy()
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
            kept = np.abs(values - value[members]) < 1e-4 + 1e-8 * np.abs(value[members])
            final[members[kept]], value[members[kept]] = trial[kept], values[kept]
        return final, value


def canonical_points(model: Model, theta: np.ndarray, constants: np.ndarray) -> np.ndarray:
    """The points of the same laws in the form that fits report, where nothing fixed prevents it."""
    if not model.free or model.designs.keys() & set(model.free):
        return theta
    count = len(model.free)
    # Without coefficients, the values are those at the centre of the covariates.
    values = reported(model, theta * (np.arange(model.size) < count), constants)[0]
    params = {name: np.full(len(theta), value) for name, value in model.fixed.items()}
    params |= dict(zip(model.free, values.T, strict=False))
    mirror = model.family._canonical(dict(params))
    allowed = np.ones(len(theta), bool)
    for name in model.fixed:
        allowed &= mirror[name] == params[name]
    changed = np.stack([mirror[name] != params[name] for name in model.free], 1) & allowed[:, None]
    if not changed.any():
        return theta
    point = model.coordinates.point(mirror, constants)
    result = theta.copy()
    changed &= (np.isfinite(point) | ~changed).all(1, keepdims=True)
    result[:, :count] = np.where(changed, point, theta[:, :count])
    return result
