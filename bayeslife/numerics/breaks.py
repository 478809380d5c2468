"""Integrals of functions that jump or bend at known times, with true derivatives.

Differentiating under the integral sign misses a jump that moves. So time is bent, piecewise
linearly, to follow each break. At the present parameters the bend is nil and changes no value, but
its derivatives are the missing terms, of every order.
"""

import math
from collections.abc import Sequence
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.lax import stop_gradient

from bayeslife.numerics.quadrature import LANDMARK_ODDS, Integral, Integrand, integrate


def integrate_across(
    breaks: Sequence[Any],
    integrand: Integrand,
    start: Array,
    end: Array,
    landmarks: Array,
    mapped: bool = False,
) -> Integral:
    """``integrate``, for an integrand that is smooth between the breaks, which may lie anywhere."""
    if not breaks:
        return integrate(integrand, start, end, landmarks, mapped=mapped)
    inside = [jnp.where((time > start) & (time < end), time, start) for time in breaks]
    moving = jnp.stack([start, *inside, end]).astype(landmarks.dtype)
    knots = stop_gradient(moving)
    moves = jnp.where(knots < math.inf, moving - knots, 0.0)

    def move_at(knot: Array) -> Array:
        matches = (knots == knot[:, None]).astype(knots.dtype)
        return (matches * moves).sum(-1) / jnp.maximum(matches.sum(-1), 1.0)

    def bent(t: Array) -> tuple[Array, Array]:
        passed = knots <= t[:, None]
        left = jnp.where(passed, knots, 0.0).max(-1)
        right = jnp.where(passed, math.inf, knots).min(-1)
        slope = jnp.where(right < math.inf, (move_at(right) - move_at(left)) / (right - left), 0.0)
        log_weight, factor = integrand(t + (move_at(left) + slope * (t - left)))
        log_weight, factor = jnp.broadcast_arrays(
            jnp.atleast_2d(log_weight + jnp.log1p(slope)), factor
        )
        # The derivatives jump where the value may not, and are steep between close breaks. One
        # more integrand, which does the same, draws the nodes there.
        steepness = passed.sum(-1).astype(t.dtype) * (1 + left / (right - left))
        guide = stop_gradient(log_weight[-1:] + jnp.log1p(steepness))
        return jnp.concatenate([log_weight, guide]), jnp.concatenate([factor, jnp.ones_like(guide)])

    found = integrate(bent, *stop_gradient((start, end)), landmarks, mapped=mapped)
    return Integral(found.log_scale[:-1], found.value[:-1])


def integrate_on_line(
    breaks: Sequence[Any],
    integrand: Integrand,
    start: Array,
    end: Array,
    landmarks: Array,
    mapped: bool = False,
) -> Integral:
    """The same for times of either sign: outwards from the middle landmark, one way at a time."""
    landmarks = stop_gradient(landmarks)
    middle, beyond = landmarks[len(landmarks) // 2], LANDMARK_ODDS > 0
    shares = np.exp(np.minimum(LANDMARK_ODDS, 0.0)).astype(landmarks.dtype) / 2

    def outwards(sign: int, last: Array) -> Integral:
        distances = sign * (landmarks[::sign] - middle)
        marks = jnp.where(beyond, distances, distances[int(beyond.argmax())] * shares)
        ends = jnp.zeros_like(middle), sign * (last - middle)
        moved = [sign * (time - middle) for time in breaks]
        return integrate_across(moved, lambda x: integrand(middle + sign * x), *ends, marks, mapped)

    halves = outwards(-1, start), outwards(1, end)
    log_scale = jnp.maximum(*(half.log_scale for half in halves))
    parts = (half.value * jnp.exp(half.log_scale - log_scale) for half in halves)
    return Integral(log_scale, jnp.add(*parts))
