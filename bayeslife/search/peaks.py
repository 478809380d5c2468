"""What the ends of climbs are worth: which is a peak, which is best, and its reported form.

The host's search and the traced one share these, so each takes NumPy or JAX arrays.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from bayeslife.distributions import declared
from bayeslife.model.model import Model
from bayeslife.numerics.arrays import namespace
from bayeslife.numerics.step import State, precision, principal_directions
from bayeslife.search import degeneracy

# Curvatures are along directions whose largest entry is 1, in coordinates that are mostly logs.
_CLEARLY_CURVED, _FLAT = 1e-3, 1e-6
# The Hessian's error, in units of that of a balanced curvature.
_HESSIAN_ERROR, _DIAGONAL_ERROR = 100, 15
# Towards a limit Newton's step stays near 1. At a peak it is below this.
_LAST_STEP = 0.01
#: This near a fold a peak may be the fold itself, and this near it is.
NEAR_FOLD, AT_FOLD = 0.05, 2e-3
#: A factor of 150 from the guess, which a coordinate with a peak seldom reaches.
FAR_OUT = 5.0
# Values that differ by this much, or by this share of themselves, are equal.
_TIE, _TIE_ROUNDINGS = 1e-8, 25


def folds(model: Model) -> list[int]:
    """Coordinates in which the likelihood is mirrored about zero, making zero a boundary."""
    roles = model.coordinates.roles
    mirrored = [i for i, role in enumerate(roles.values()) if role.kind == "intervention"]
    if not mirrored or model.varying:
        return []
    trial = {name: np.full(1, model.fixed.get(name, 0.5)) for name in model.family.parameters}
    mirror = declared.canonical(model.family, trial)
    return [] if any(mirror[name] != trial[name] for name in model.fixed) else mirrored


def canonical_box(model: Model) -> tuple[np.ndarray, np.ndarray]:
    """The model's box without the mirror images that fits never report."""
    low = model.box[0].copy()
    low[folds(model)] = 0.0
    return low, model.box[1]


def canonical_points(model: Model, theta: Any, constants: Any, values: Any) -> Any:
    """The points of the same laws in the form that fits report, where nothing fixed prevents it.

    Args:
        values: Those of the free parameters at each point, (points, free).
    """
    if not model.free or model.varying:
        return theta
    xp, count = namespace(theta), len(model.free)
    given = model.coordinates.given(constants.T)
    given = {name: xp.broadcast_to(value, len(theta)) for name, value in given.items()}
    params = given | dict(zip(model.free, values.T, strict=False))
    mirror = declared.canonical(model.family, params)
    changed = xp.stack([mirror[name] != params[name] for name in model.free], 1)
    for name, value in given.items():
        changed &= (mirror[name] == value)[:, None]
    if xp is np and not changed.any():
        return theta
    point = model.coordinates.point(mirror, constants)
    changed &= (xp.isfinite(point) | ~changed).all(1, keepdims=True)
    return xp.hstack([xp.where(changed, point, theta[:, :count]), theta[:, count:]])


def at_wall(model: Model, theta: Any) -> Any:
    """The coordinates that are at an end of the region that is searched."""
    on_host = isinstance(theta, np.ndarray)
    low, high = model.box if on_host else model.coordinates.box(model.size, theta.dtype)
    return (theta <= low) | (theta >= high)


def is_regular(model: Model, state: State) -> Any:
    """The members at a well-curved interior peak that is already in its reported form."""
    xp = namespace(state.point)
    hessian = xp.where(state.converged[:, None, None], state.hessian, 0.0)
    curvature = principal_directions(xp, hessian, np.zeros(state.point.shape, bool))[1]
    # The steeper a ridge's sides, the more curvature a point just off it seems to have along it.
    least = _CLEARLY_CURVED * xp.sqrt(curvature.max(1, initial=1.0, keepdims=True))
    regular = (curvature > least) & (curvature < degeneracy.SPIKE_CURVATURE)
    regular = state.converged & (regular & ~at_wall(model, state.point)).all(1)
    for fold in folds(model):
        regular &= state.point[:, fold] > NEAR_FOLD
    return regular


def weak_directions(state: State, held: Any) -> tuple[Any, Any, Any]:
    """Principal directions, their steepness, and which have no peak: flat, or still rising."""
    directions, curvature = principal_directions(np, state.hessian, held)
    slope = np.abs((state.gradient * ~held)[:, None, :] @ directions)[:, 0]
    error = _HESSIAN_ERROR * precision(slope).flat * degeneracy.largest_curvature(state.hessian)
    rising = (curvature < _FLAT + error[:, None]) | (slope > _LAST_STEP * curvature)
    return directions, slope, (curvature < _CLEARLY_CURVED) & rising


def is_peak(model: Model, state: State) -> Any:
    """The members at an interior peak, however broad, by the derivatives at their very points."""
    xp = namespace(state.point)
    directions, curvature = principal_directions(
        xp, state.hessian, np.zeros(state.point.shape, bool)
    )
    slope = xp.abs((state.gradient[:, :, None] * directions).sum(1))
    stiffness = (xp.abs(state.hessian.diagonal(0, 1, 2))[:, :, None] * directions**2).sum(1)
    error = _DIAGONAL_ERROR * precision(slope).flat * stiffness
    inner = ~at_wall(model, state.point) & ~model.coordinates.on_edge(state.point)
    peak = ((curvature > _FLAT + error) & (slope < _LAST_STEP * curvature) & inner).all(1)
    for fold in folds(model):
        peak &= xp.abs(state.point[:, fold]) > _LAST_STEP
    return peak & xp.isfinite(state.value)


class Contenders(NamedTuple):
    """The ends of some climbs for each sample, sample after sample. Masks are (samples, climbs).

    Args:
        clear: Those whose support is clear of the data, and which have not collapsed.
        on_edge: Those with an edge on the data.
        preference: What decides between equal values.
    """

    state: State
    clear: Any
    on_edge: Any
    collapsed: Any
    preference: Any

    @classmethod
    def judged(
        cls, model: Model, state: State, collapsed: Any, centre: Any, units: Any, log_sd: Any
    ) -> Contenders:
        """The last three arguments have an entry for each sample."""
        xp, count = namespace(state.point), len(state.value) // len(centre)
        on_edge = model.coordinates.on_edge(state.point).any(1)
        collapsed = collapsed & ~on_edge
        drift = xp.abs(state.point - centre.repeat(count, 0)).max(1, initial=0.0)
        smooth = not (degeneracy.has_components(model.family) or model.has_edge)
        if smooth:
            sharp = degeneracy.is_sharp(state.hessian, units.repeat(count), log_sd.repeat(count))
            on_edge = sharp & (drift > FAR_OUT) & ~collapsed
        # A member that is still under way nearby may be bound for an edge or a collapse.
        clear = ~on_edge & ~collapsed & (state.converged | (drift > FAR_OUT) | smooth)
        # Between equals, one that has converged, and not wandered, is clearer to diagnose.
        tie = _TIE + _TIE_ROUNDINGS * precision(drift).rounding * xp.abs(state.value)
        preference = xp.where(xp.isfinite(tie), tie * (state.converged + 1 / (1 + drift)), 0.0)
        return cls(state, *(x.reshape(-1, count) for x in (clear, on_edge, collapsed, preference)))

    def best(self, eligible: Any) -> State:
        """Of each sample; its value is minus infinity if none is eligible."""
        xp = namespace(eligible)
        values = xp.where(eligible, self.state.value.reshape(eligible.shape), -np.inf)
        members = np.arange(len(values)) * values.shape[1] + (values + self.preference).argmax(1)
        return self.state.take(members)._replace(value=values.ravel()[members])
