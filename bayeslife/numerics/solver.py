"""Maximise a batch of smooth functions on the host, where finished members cost nothing.

The loops here and in ``traced_solver`` take the same steps, which are in ``step``.
"""

from collections.abc import Callable

import numpy as np

from bayeslife.numerics import step
from bayeslife.numerics.step import (
    DOUBLE,
    REVIEW_EVERY,
    SHORT,
    Box,
    Proposal,
    State,
    inside,
    is_usable,
)

#: Takes points (members, size) and the members' numbers; gives value, gradient and Hessian.
Function = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray, np.ndarray]]

_NEWTON_STEPS = 12
# A point that a search has left is this near the top of its ridge, whose sides are this curved.
_OFF_RIDGE, _RIDGE_SIDES = 1e-2, 1.0


def _evaluated(function: Function, point: np.ndarray, members: np.ndarray) -> State:
    return State(point, *function(point, members), np.zeros(len(point), bool))


@np.errstate(all="ignore")
def newton(function: Function, start: np.ndarray, enough: float = 0.0) -> State:
    """Plain Newton steps of length at most 1, for starts near a peak that is well curved.

    It has none of the safeguards of ``trust_region``, and a third of its overhead. A member that
    has converged is at a stationary point, which the caller must check to be a peak.
    """
    count, size = start.shape
    hessians, finished = np.zeros((count, size, size)), np.zeros(count, bool)
    state = State(start.copy(), np.full(count, -np.inf), np.zeros(start.shape), hessians, finished)
    point, active = start, np.arange(count)
    for _ in range(_NEWTON_STEPS):
        value, gradient, hessian = function(point, active)
        move = _solved_where_possible(-hessian, gradient)
        gain = np.vecdot(move, gradient) / 2
        length = np.abs(move).max(1, initial=0.0)
        point = point + move / np.maximum(length, 1.0)[:, None]
        going = gain > DOUBLE.gain + enough + DOUBLE.rounding * np.abs(value)
        going = (going | (length > SHORT)) & (gain > 0)
        if going.all():
            continue
        done = ~going & (length <= SHORT) & (gain > -DOUBLE.gain) & np.isfinite(value)
        state.put(active[done], State(point, value + gain, gradient, hessian, done).take(done))
        point, active = point[going], active[going]
        if not len(active):
            break
    return state


def _solved_where_possible(matrix: np.ndarray, vector: np.ndarray) -> np.ndarray:
    try:
        return np.linalg.solve(matrix, vector[:, :, None])[:, :, 0]
    except np.linalg.LinAlgError:
        regular = np.linalg.slogdet(matrix).sign != 0
    solution = np.full(vector.shape, np.nan)
    solution[regular] = np.linalg.solve(matrix[regular], vector[regular, :, None])[:, :, 0]
    return solution


@np.errstate(all="ignore")
def trust_region(
    function: Function,
    start: np.ndarray,
    box: Box,
    *,
    held: np.ndarray | None = None,
    rivals: np.ndarray | None = None,
    radius: float = 1.0,
    steps: int = 300,
    enough: float = 0.0,
) -> State:
    """Climb from each row of ``start``. A member that cannot start has value minus infinity.

    Args:
        box: The least and greatest value of each coordinate.
        held: Marks the coordinates that each member must leave as they are.
        rivals: A label for each member. One that cannot catch up with a finished member of the
            same label, inside the box, is given up.
        enough: A very short step that promises less gain than this is the last.
    """
    count, size = start.shape
    if not count:
        return State(start, np.empty(0), start, np.empty((0, size, size)), np.empty(0, bool))
    state = _evaluated(function, inside(np, start, box), np.arange(count))
    usable = is_usable(np, *state[1:4])
    state.value[~usable] = -np.inf
    if not size:
        return state._replace(converged=usable)
    held = np.zeros(start.shape, bool) if held is None else held
    active, radii, reviewed = np.flatnonzero(usable), np.full(count, radius), state.value.copy()
    for taken in range(1, steps + 1):
        if not len(active):
            break
        proposal = step.propose(np, state.take(active), held[active], radii[active], box, enough)
        if (done := proposal.last | proposal.stalled).any():
            state.converged[active[done]] = proposal.arrived[done]
            state.point[active[proposal.last]] = proposal.point[proposal.last]
            state.value[active[proposal.last]] += proposal.expected[proposal.last]
            if done.all():
                break
            active, proposal = active[~done], Proposal(*(field[~done] for field in proposal))
        active = _advance(function, state, active, proposal, radii, box)
        if rivals is not None and taken % REVIEW_EVERY == 0:
            leading, reach = step.prospects(np, state, reviewed, steps - taken, box)
            best = np.full(rivals.max() + 1, -np.inf)
            np.maximum.at(best, rivals, leading)
            active, reviewed = active[reach[active] > best[rivals[active]]], state.value.copy()
    return state


def _advance(
    function: Function,
    state: State,
    active: np.ndarray,
    proposal: Proposal,
    radii: np.ndarray,
    box: Box,
) -> np.ndarray:
    """Try the step of each active member, in place; return those that should go on."""
    before, trial = state.value[active], _evaluated(function, proposal.point, active)
    ratio = step.gain_ratio(np, before, proposal, trial)
    blurred, missed = step.shortfalls(before, proposal, trial, ratio)
    if missed.any():
        again = np.flatnonzero(missed)
        first, reach = trial.take(again), proposal.length[again] / 2
        back = step.step_across(np, first.gradient, first.hessian, proposal.held[again], reach)
        second = _evaluated(function, inside(np, first.point + back, box), active[again])
        better = is_usable(np, *second[1:4]) & (second.value > first.value)
        trial.put(again[better], second.take(better))
        ratio = step.gain_ratio(np, before, proposal, trial)
    accepted, radii[active] = step.verdict(np, radii[active], proposal, ratio)
    accepted |= blurred
    state.put(active[accepted], trial._replace(converged=blurred).take(accepted))
    return active[~blurred]


@np.errstate(all="ignore")
def onto_ridge(function: Function, state: State, held: np.ndarray) -> State:
    """The same members exactly on top of their ridge or peak, with the derivatives there.

    Just off a flat but curved ridge, the slope that remains looks like curvature along it.
    """
    point, ones = state.point, np.ones(len(held))
    for moves in (True, True, False):
        value, gradient, hessian = function(point, np.arange(len(held)))
        usable = is_usable(np, value, gradient, hessian)
        hessian[~usable], gradient[~usable] = 0.0, 0.0
        if moves:
            reach = _OFF_RIDGE * ones
            point = point + step.step_across(np, gradient, hessian, held, reach, _RIDGE_SIDES)
    arrived = step.newton_step(np, gradient, hessian, held, ones, 0 * ones)[2] < DOUBLE.stalled_gain
    found = State(point, value, gradient, hessian, state.converged | arrived)
    floor = state.value - DOUBLE.stalled_gain - 25 * DOUBLE.rounding * np.abs(value)
    worse = np.flatnonzero(~usable | (value < floor))
    found.put(worse, state.take(worse))
    return found
