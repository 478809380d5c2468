"""The ways in which a likelihood grows without any distribution to show for it."""

from functools import cache
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from bayeslife.distributions import Lifetime
from bayeslife.model import likelihood
from bayeslife.model.coordinates import NEAREST_EDGE
from bayeslife.model.objective import Objective
from bayeslife.model.samples import Samples
from bayeslife.numerics.solver import Peaks

# t f(t) above e^14 is a law whose spread is under a millionth of its size.
_SPIKE = 14.0
_INSPECTED_ROWS = 2000
_SHARP = 1e3


def is_sharp(hessian: np.ndarray, units: Any, log_sd: np.ndarray) -> np.ndarray:
    """Whether there is far more curvature than the data's spread explains.

    That marks a limiting law with an edge which the family lacks, pressed on an observation.
    """
    return np.abs(hessian).max((1, 2), initial=0.0) > _SHARP * units / log_sd**2


@cache
def component_count(family: type[Lifetime]) -> int:
    """The laws in a mixture or system; 0 for any other family."""
    with jax.enable_x64(True):
        found = []
        ones = dict.fromkeys(family.parameters, 0.5)
        jax.eval_shape(lambda params: found.append(len(family._of(params)._components())), ones)
    return found[0]


def has_components(family: type[Lifetime]) -> bool:
    return component_count(family) > 0


def _sharpest_component(law: Lifetime, t: Any) -> Any:
    densities = [likelihood.log_density(part, t) for part in law._components()]
    return jax.tree.reduce(jnp.fmax, densities)


def _on_rows(
    objective: Objective, term: Any, theta: np.ndarray, owner: np.ndarray, times: np.ndarray
) -> np.ndarray:
    """A term for each member at its own times; with covariates, at their centre."""
    model = objective.model
    slots = model.slots(theta, np.zeros((1, len(model.coefficients))))
    constants = objective.constants[owner].T[:, :, None]
    return model.coordinates.kernel(term, 1).rows([*slots, *constants, times])[0]


def collapsed(
    objective: Objective, samples: Samples, owner: np.ndarray, peaks: Peaks
) -> np.ndarray:
    """The members whose law, or a component of it, has shrunk onto one or two failure times."""
    result = np.zeros(len(owner), bool)
    components = has_components(objective.model.family)
    # A law that has no components and is converging on a spike has a huge curvature.
    sharp = np.abs(peaks.hessian).max((1, 2), initial=0.0) > 1e9
    suspects = np.flatnonzero(np.isfinite(peaks.value) & (components | sharp))
    if not len(suspects):
        return result
    if objective.model.designs and not components:
        result[suspects] = ~peaks.converged[suspects]
        return result
    lower, upper = (x[owner[suspects], :_INSPECTED_ROWS] for x in samples[:2])
    times = np.sort(np.where((lower == upper) & (lower > 0), lower, np.nan), 1)
    term = _sharpest_component if components else likelihood.log_density
    with np.errstate(all="ignore"):
        logs = np.log(times)
        heights = _on_rows(objective, term, peaks.point[suspects], owner[suspects], times) + logs
        peak = np.fmax.reduce(heights, 1)
        on_peak = (heights > peak[:, None] - 4) & (np.diff(times, axis=1, prepend=0.0) > 0)
        breadth = np.fmax.reduce(logs, 1) - np.fmin.reduce(logs, 1)
        narrow = components & (peak + np.log(breadth) > np.log(25.0))
    result[suspects] = ((peak > _SPIKE) | narrow) & (on_peak.sum(1) <= 1 + components)
    return result


def pole_at_edge(
    objective: Objective, samples: np.ndarray, candidates: np.ndarray, best: np.ndarray
) -> np.ndarray:
    """The samples whose objective is unbounded as a free edge closes in on an observation.

    At a pole the objective rises linearly in the log of the gap, with whatever other parameters
    make the density infinite there.
    """
    model = objective.model
    found = np.zeros(len(samples), bool)
    points = np.concatenate([candidates, best[:, None]], 1)
    owner = samples.repeat(points.shape[1])
    for axis in model.coordinates.edge_axes:
        theta = points.reshape(len(owner), -1).copy()
        values = []
        for depth in (6.0, 3.0, 0.0):
            theta[:, axis] = NEAREST_EDGE - depth
            values.append(objective.values(theta, owner))
        with np.errstate(invalid="ignore"):
            first, second = np.diff(values, axis=0)
            steady = (first > 0.03) & (np.abs(second / first - 1) < 0.1) & (values[0] > -1e10)
        found |= steady.reshape(len(samples), -1).any(1)
    return found


def pole_at_data(objective: Objective, samples: np.ndarray, candidates: np.ndarray) -> np.ndarray:
    """The samples with an observation on an edge that cannot move, where a density is infinite."""
    model = objective.model
    fixed_edge = any(model.family.parameters[name].edge for name in model.fixed)
    at_zero = any(block.term is likelihood.log_density_at_zero for block in objective.blocks)
    if not (fixed_edge or at_zero or model.family.unit_dependent):
        return np.zeros(len(samples), bool)
    owner = samples.repeat(candidates.shape[1])
    values = objective.values(candidates.reshape(len(owner), model.size), owner)
    return (values == np.inf).reshape(len(samples), -1).any(1)


def separated(
    objective: Objective, samples: Samples, chosen: np.ndarray, theta: np.ndarray
) -> np.ndarray:
    """Of samples at a limit, those whose rows share a time on which the law has closed in."""
    first, last = samples.take(chosen).span(not objective.model.family._defective)
    result = np.zeros(len(chosen), bool)
    shared = np.flatnonzero(last <= first)
    if len(shared) and not objective.model.designs:
        times = np.stack([last[shared] / 1.5, first[shared] * 1.5], 1)
        logs = _on_rows(objective, likelihood.log_survival, theta[shared], chosen[shared], times)
        result[shared] = -np.diff(np.exp(logs))[:, 0] > 0.99
    return result


def _log_failing(law: Lifetime, t: Any) -> Any:
    """The log of the chance of failing after t, leaving out units that never fail."""
    cured = jnp.exp(law._log_cured())
    return jnp.log((jnp.exp(likelihood.log_survival(law, t)) - cured) / (1 - cured))


def escaped(
    objective: Objective, samples: Samples, chosen: np.ndarray, theta: np.ndarray
) -> np.ndarray:
    """Of samples at a limit, those whose law has sent part of its mass to zero or infinity."""
    first, last = samples.take(chosen).span()
    times = np.stack([np.minimum(first, last) * 1e-40, np.maximum(first, last) * 1e40], 1)
    term = _log_failing if objective.model.family._defective else likelihood.log_survival
    surviving = np.exp(_on_rows(objective, term, theta, chosen, times))
    return (surviving[:, 0] < 0.98) | (surviving[:, 1] > 0.02)
