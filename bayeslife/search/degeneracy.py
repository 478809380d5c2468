"""The ways in which a likelihood grows without any distribution to show for it."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from bayeslife.distributions import Lifetime, declared, evaluate
from bayeslife.model import terms
from bayeslife.model.coordinates import NEAREST_EDGE
from bayeslife.model.model import Model
from bayeslife.model.objective import RowSum
from bayeslife.model.rows import Rows
from bayeslife.numerics.arrays import namespace
from bayeslife.numerics.step import State
from bayeslife.numerics.ties import tied

# t f(t) above e^14 is a law whose spread is under a millionth of its size.
_SPIKE = 14.0
# A component this many times narrower than the data is a spike too, if it holds few of them.
_NARROW = 25.0
# A time is on a peak if its density is within a factor of e to this power of the highest.
_ON_PEAK = 4.0
_INSPECTED_ROWS = 2000
_SHARP = 1e3
#: The curvature of a law that is converging on a spike.
SPIKE_CURVATURE = 1e9
#: The logs of the gaps at which an edge is tried, down to the least.
POLE_DEPTHS = (NEAREST_EDGE - 6, NEAREST_EDGE - 3, NEAREST_EDGE)
# Between those, a pole gains this much, and the same twice but for this share. Values below the
# last have no digits for that.
_LEAST_RISE, _UNEVEN_RISE, _LOWEST = 0.03, 0.1, -1e9
# A law has closed in on a time if it has this much of its mass within this factor of it.
_NEARLY_ALL, _CLOSE = 0.99, 1.5
# It has let this share escape if that lies this many times beyond the data.
_ESCAPED, _BEYOND = 0.02, 1e40
# The first rows tell whether a sample may have so few ages of failure that its law can collapse.
_FIRST_ROWS, _FEW_AGES = 64, 4


def with_few_ages_tied(rows: Rows) -> Rows:
    """One sample with its ties restored, if a law could otherwise be fitted to rounding errors."""
    if rows.size > 1 or not isinstance(rows.upper, np.ndarray):
        return rows
    # Single precision hides the rounding. The first rows usually settle it.
    for ends in (rows.upper[0, :_FIRST_ROWS], rows.upper[0]):
        with np.errstate(over="ignore"):
            if len(np.unique(ends[ends < np.inf].astype(np.float32))) > _FEW_AGES:
                return rows
    given = np.stack([rows.lower, rows.upper, rows.entry])
    if (ages := tied(given)) is given or len(np.unique(ages[1])) > _FEW_AGES:
        return rows
    return rows._replace(lower=ages[0], upper=ages[1], entry=ages[2])


def largest_curvature(hessian: Any) -> Any:
    """Of each member."""
    return abs(hessian).max((1, 2), initial=0.0)


def is_sharp(hessian: Any, units: Any, log_sd: Any) -> Any:
    """Whether there is far more curvature than the data's spread explains.

    That marks a limiting law with an edge which the family lacks, pressed on an observation.
    """
    return largest_curvature(hessian) > _SHARP * units / log_sd**2


@cache
def component_count(family: type[Lifetime]) -> int:
    """The laws in a mixture or system; 0 for any other family."""
    found = []

    def count(params: Any) -> None:
        found.append(len(evaluate.components(declared.law_of(family, params))))

    with jax.enable_x64(True):
        jax.eval_shape(count, dict.fromkeys(family.parameters, 0.5))
    return found[0]


def has_components(family: type[Lifetime]) -> bool:
    return component_count(family) > 0


def sharpest_component(law: Lifetime, t: Any) -> Any:
    """The highest log density among the components."""
    densities = [terms.log_density(part, t) for part in evaluate.components(law)]
    return jax.tree.reduce(jnp.fmax, densities)


def _on_rows(
    objective: RowSum, term: Any, theta: np.ndarray, owner: np.ndarray, times: np.ndarray
) -> np.ndarray:
    """A term for each member at its own times; with covariates, at their centre."""
    model, constants = objective.model, objective.constants[owner]
    return model.values(term, theta, constants, times, covariates=model.average_row)


@np.errstate(all="ignore")
def is_spike(rows: Rows, log_density: Callable[[Any], Any], components: bool) -> Any:
    """Whether each member's density at the times of its sample is a spike on one or two of them."""
    xp = namespace(*rows.columns)
    lower, upper = rows.lower[:, :_INSPECTED_ROWS], rows.upper[:, :_INSPECTED_ROWS]
    times = xp.sort(xp.where((lower == upper) & (lower > 0), lower, np.nan), 1)
    logs = xp.log(times)
    heights = log_density(times) + logs

    def highest(x: Any) -> Any:
        return xp.where(xp.isnan(x), -np.inf, x).max(1)

    peak, breadth = highest(heights), highest(logs) + highest(-logs)
    on_peak = (heights > peak[:, None] - _ON_PEAK) & (xp.diff(times, axis=1, prepend=0.0) > 0)
    narrow = components & (peak + xp.log(breadth) > np.log(_NARROW))
    return ((peak > _SPIKE) | narrow) & (on_peak.sum(1) <= 1 + components)


def collapsed(objective: RowSum, rows: Rows, owner: np.ndarray, state: State) -> np.ndarray:
    """The members whose law, or a component of it, has shrunk onto one or two failure times."""
    result, components = np.zeros(len(owner), bool), has_components(objective.model.family)
    sharp = largest_curvature(state.hessian) > SPIKE_CURVATURE
    if not len(suspects := np.flatnonzero(np.isfinite(state.value) & (components | sharp))):
        return result
    if objective.model.has_covariates and not components:
        result[suspects] = ~state.converged[suspects]
        return result
    term, own = sharpest_component if components else terms.log_density, owner[suspects]
    result[suspects] = is_spike(
        rows.only(slice(_INSPECTED_ROWS)).take(own),
        lambda times: _on_rows(objective, term, state.point[suspects], own, times),
        components,
    )
    return result


@np.errstate(all="ignore")
def is_pole(heights: Sequence[Any]) -> Any:
    """Whether values at ``POLE_DEPTHS`` rise for ever: linearly in the log of the gap."""
    first, second = heights[1] - heights[0], heights[2] - heights[1]
    return (first > _LEAST_RISE) & (abs(second / first - 1) < _UNEVEN_RISE) & (heights[0] > _LOWEST)


def pole_at_edge(model: Model, values_at: Callable[[Any], Any], points: Any) -> Any:
    """The samples whose objective is unbounded as a free edge closes in on an observation.

    Args:
        points: Shape (samples, points, size). Any that make the density infinite there will do.
    """
    xp, found = namespace(points), np.zeros(len(points), bool)
    for axis in model.coordinates.edge_axes:
        moved = [xp.where(np.arange(model.size) == axis, depth, points) for depth in POLE_DEPTHS]
        found = found | is_pole(xp.split(values_at(xp.concatenate(moved, 1)), 3, 1)).any(1)
    return found


def may_have_pole_at_data(objective: RowSum) -> bool:
    """Whether an observation may lie on an edge that cannot move, where a density is infinite."""
    model = objective.model
    fixed_edge = any(model.family.parameters[name].edge for name in model.fixed)
    at_zero = any(block.term is terms.log_density_at_zero for block in objective.blocks)
    return fixed_edge or at_zero or model.family.unit_dependent


def separated(objective: RowSum, rows: Rows, chosen: np.ndarray, theta: np.ndarray) -> np.ndarray:
    """Of samples at a limit, those whose rows share a time on which the law has closed in."""
    first, last = rows.take(chosen).span(not declared.is_defective(objective.model.family))
    result = np.zeros(len(chosen), bool)
    shared = np.flatnonzero(last <= first)
    if len(shared) and not objective.model.has_covariates:
        times = np.stack([last[shared] / _CLOSE, first[shared] * _CLOSE], 1)
        logs = _on_rows(objective, terms.log_survival, theta[shared], chosen[shared], times)
        result[shared] = -np.diff(np.exp(logs))[:, 0] > _NEARLY_ALL
    return result


def _log_failing(law: Lifetime, t: Any) -> Any:
    """The log of the chance of failing after t, leaving out units that never fail."""
    cured = jnp.exp(evaluate.log_cured(law))
    return jnp.log((jnp.exp(terms.log_survival(law, t)) - cured) / (1 - cured))


def escaped(objective: RowSum, rows: Rows, chosen: np.ndarray, theta: np.ndarray) -> np.ndarray:
    """Of samples at a limit, those whose law has sent part of its mass to zero or infinity."""
    first, last = rows.take(chosen).span()
    times = np.stack([np.minimum(first, last) / _BEYOND, np.maximum(first, last) * _BEYOND], 1)
    term = _log_failing if declared.is_defective(objective.model.family) else terms.log_survival
    surviving = np.exp(_on_rows(objective, term, theta, chosen, times))
    return (surviving[:, 0] < 1 - _ESCAPED) | (surviving[:, 1] > _ESCAPED)
