"""The trust region as one loop of JAX, in which finished members are masked.

The function is traced once. So each turn evaluates one point for every member, and the member's
stage says what that point is for.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from bayeslife.numerics import step
from bayeslife.numerics.branching import if_any
from bayeslife.numerics.step import REVIEW_EVERY, SHORT, Box, Proposal, State, inside, is_usable

_START, _STEP, _ACROSS, _LAST, _DONE = range(5)


class _Turn(NamedTuple):
    """``missed`` is the trial that a step across the ridge tries to mend."""

    count: Any
    stage: Any
    point: Any
    state: State
    missed: State
    proposal: Proposal
    radius: Any
    reviewed: Any


def chosen(mask: Any, if_true: Any, if_false: Any) -> Any:
    """Member by member, from two pytrees of arrays."""

    def choose(one: Any, other: Any) -> Any:
        return jnp.where(jnp.expand_dims(mask, range(jnp.ndim(mask), jnp.ndim(one))), one, other)

    return jax.tree.map(choose, if_true, if_false)


def trust_region(
    function: Callable[[Any], tuple[Any, Any, Any]],
    start: Any,
    box: Box,
    held: Any,
    *,
    radius: Any,
    turns: Any,
    rivals: Any,
    terms: Any,
) -> State:
    """As ``solver.trust_region``; the derivatives are those at the very point that is returned.

    Args:
        turns: The most evaluations of the function.
        rivals: Whether a member that cannot catch up with a finished one is given up.
        terms: As for ``step.propose``.
    """

    def advance(turn: _Turn) -> _Turn:
        count, stage, point, state, missed, proposal, radii, reviewed = turn
        trial = State(point, *function(point), state.converged)
        usable = is_usable(jnp, *trial[1:4])
        trial = trial._replace(value=jnp.where(usable, trial.value, -jnp.inf))
        trial = chosen((stage == _ACROSS) & ~(trial.value > missed.value), missed, trial)

        ratio = step.gain_ratio(jnp, state.value, proposal, trial)
        shortfalls = step.shortfalls(state.value, proposal, trial, ratio)
        blurred, again = (mask & (stage == _STEP) for mask in shortfalls)
        judged = ((stage == _STEP) | (stage == _ACROSS)) & ~again
        accepted, next_radii = step.verdict(jnp, radii, proposal, ratio)
        taken = judged & accepted | blurred | (stage == _START) | (stage == _LAST) & usable
        state, radii = chosen(taken, trial, state), jnp.where(judged, next_radii, radii)

        before, proposal = proposal, step.propose(jnp, state, held, radii, box, terms=terms)
        # In float32 the value is lost in rounding long before the gradient is.
        closing = (proposal.length > SHORT) & (proposal.length < before.length / 2)
        going = judged & ~blurred | ((stage == _START) | (stage == _LAST) & closing) & usable
        state = state._replace(converged=state.converged | blurred | going & proposal.arrived)
        onward = jnp.where(proposal.last, _LAST, jnp.where(proposal.stalled, _DONE, _STEP))
        stage = jnp.where(again, _ACROSS, jnp.where(going, onward, _DONE))

        def with_mending() -> Any:
            reach = proposal.length / 2
            back = step.step_across(jnp, trial.gradient, trial.hessian, proposal.held, reach)
            return chosen(again, inside(jnp, trial.point + back, box), proposal.point)

        point = if_any(again, with_mending, proposal.point)
        point = chosen(stage == _DONE, state.point, point)

        due = count % REVIEW_EVERY == 0
        leading, reach = step.prospects(jnp, state, reviewed, turns - count, box)
        lagging = rivals & due & (count > 0) & (reach < leading.max()) & (stage != _LAST)
        stage, reviewed = jnp.where(lagging, _DONE, stage), jnp.where(due, state.value, reviewed)
        return _Turn(count + 1, stage, point, state, trial, proposal, radii, reviewed)

    start, zeros = inside(jnp, start, box), jnp.zeros(len(start), start.dtype)
    hessian = jnp.zeros((*start.shape, start.shape[1]), start.dtype)
    blank = State(start, zeros, jnp.zeros_like(start), hessian, zeros > 0)
    no = blank.converged
    proposal = Proposal(start, zeros, zeros, zeros, jnp.zeros(start.shape, bool), zeros, no, no, no)
    stage = jnp.full(len(start), _START)
    first = _Turn(0, stage, start, blank, blank, proposal, zeros + radius, zeros)
    return jax.lax.while_loop(
        lambda turn: (turn.count < turns) & (turn.stage != _DONE).any(), advance, first
    ).state
