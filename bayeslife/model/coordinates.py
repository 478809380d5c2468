"""Unconstrained coordinates for a family, and the kernels that are traced in them.

Most parameters use the link of their domain, so a change of time unit only shifts a coordinate.
One that sets an edge of the support is measured from the nearest observation instead: its
coordinate is about minus the log of the relative gap, and no value puts data outside the support.
A signed one, such as a normal law's mean, has no log to take. It is measured in a unit of the data.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache
from types import FunctionType
from typing import Any

import jax.numpy as jnp
import numpy as np

from bayeslife.distributions import Lifetime, Role, declared
from bayeslife.distributions.combinators.frailty import SPREAD, Frail
from bayeslife.distributions.evaluate import time_at
from bayeslife.model import terms
from bayeslife.model.effects import EFFECTS
from bayeslife.model.links import BY_DOMAIN, RANGES, within
from bayeslife.model.rows import Rows
from bayeslife.numerics.arrays import namespace
from bayeslife.numerics.kernel import Kernel, current

#: An edge comes no nearer the data than 1e-9 of their value, where the gap still has 7 digits.
NEAREST_EDGE = 20.7
# In float32 that is 4e-6, where the gap has but two.
_NEAREST_IN_SINGLE = 12.5
# An edge within a factor of e to this power of its nearest is on the data.
_ON_EDGE, _ON_EDGE_IN_SINGLE = 4.0, 3.0
# Times that differ by fewer roundings than this are equal.
_ROUNDINGS = 100
# Second derivatives square a parameter, which must not overflow.
_FARTHEST = 300.0
# A signed coordinate is no log: tight data lie very many of their deviations from 0.
_FARTHEST_SIGNED = 1e12


class Coordinates:
    """The part of a model that decides what is traced; data and fixed values are only inputs.

    A point z has a linear predictor for each free parameter and then one for each effect. The
    *constants* are the fixed values, the ``data_units`` of the ``measured`` parameters and, if an
    edge is anchored, the data's first and last times.

    Args:
        baked: Fixed values that the trace sees as numbers, such as a whole order.
        anchored: Whether edges are measured from the data.
        effects: The names of those that covariates act through.
        frailty: The law of a factor on the hazard, and the name of its spread, which is then the
            last parameter.
    """

    def __init__(
        self,
        family: type[Lifetime],
        fixed: tuple[str, ...],
        baked: tuple[tuple[str, float], ...],
        anchored: bool,
        effects: tuple[str, ...],
        frailty: tuple[type[Frail], str] | None = None,
    ) -> None:
        self.family, self.fixed, self.baked, self.effects = family, fixed, dict(baked), effects
        self.frailty = frailty
        self.roles: dict[str, Role] = {
            name: role
            for name, role in parameters_of(family, frailty).items()
            if name not in fixed and name not in self.baked
        }
        self.free = tuple(self.roles)
        self.edges = tuple(name for name, role in self.roles.items() if role.edge and anchored)
        #: The places of those edges in a point.
        self.edge_axes = [self.free.index(name) for name in self.edges]
        self._signed = tuple(name for name, role in self.roles.items() if role.domain == "signed")
        #: Each of these is the sinh of its coordinate, which straightens the ridges that it runs
        #: along. A formula needs the plain value.
        self.compressed = tuple(n for n, r in self.roles.items() if r.kind == "skew" and anchored)
        #: Each of these is its predictor times a unit, and so are its coefficients.
        self.measured = self._signed + self.compressed
        self.predictors = len(self.free) + len(effects)
        self.constants = len(fixed) + len(self.measured) + 2 * bool(self.edges)
        self.is_built_in = declared.is_built_in(family)
        # The coordinates of a user's family belong to one model, and so do these traces.
        self._traced = Kernel if self.is_built_in else current
        self._kept_kernel = lru_cache(128)(self._kernel)
        self.reported_kernel = lru_cache(None)(self._reported_kernel)

    @cached_property
    def _key(self) -> tuple[Any, ...]:
        """What decides a trace. A user's code is known by what it computes now."""
        formulas = (terms.log_density, terms.log_survival, terms.log_failed, time_at)
        code = () if self.is_built_in else tuple(self.kernel(formula, 1) for formula in formulas)
        layout = self.edges, self.measured, self.effects, self.frailty
        return self.family, self.fixed, *self.baked.items(), *layout, code

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Coordinates) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def given(self, constants: Sequence[Any]) -> dict[str, Any]:
        """The values that are not estimated."""
        return self.baked | dict(zip(self.fixed, constants, strict=False))

    def data_units(self, rows: Rows) -> list[Any]:
        """For each measured parameter, its unit in each sample. Saved points rely on these.

        A location is measured in deviations of the failures, and a growth per mean failure time.
        """
        if not self.measured:
            return []
        _, deviation, life = time_figures(rows)
        powers = [self.roles[name].units for name in self.measured]
        return [(deviation if power > 0 else life) ** power for power in powers]

    def unit(self, name: str, constants: Any) -> Any:
        """By what a parameter's predictor, or any coefficient of it, is multiplied."""
        if name not in self.measured:
            return 1.0
        return constants[len(self.fixed) + self.measured.index(name)]

    def params(self, z: Sequence[Any], constants: Sequence[Any]) -> dict[str, Any]:
        """The family's parameters at a point, in JAX."""
        point = dict(zip(self.free, z, strict=False))
        point |= {name: jnp.sinh(point[name]) for name in self.compressed}
        return self.placed(lambda name, *room: within(point[name], *room), constants)

    def placed(
        self,
        value_in: Callable[..., Any],
        constants: Sequence[Any],
        edges: Sequence[str] | None = None,
        span: Sequence[Any] | None = None,
    ) -> dict[str, Any]:
        """The one map to a family's parameters, in JAX. Each is put in the room left to it.

        Args:
            value_in: From a name, and the other arguments of ``within``, to the value. A prior
                may narrow that range.
            edges, span: The edges that the data confine and the data's first and last times, if
                they are not the anchored ones.
        """
        params, edges = self.given(constants), self.edges if edges is None else edges
        for name, role in self.roles.items():
            if name not in edges:
                params[name] = value_in(name, *RANGES[role.domain], self.unit(name, constants), 1)
        for name in reversed(edges):
            role, limit = self.roles[name], self.limit(name, params, span or constants)
            ends = (RANGES[role.domain][0], limit) if role.below else (limit, None)
            params[name] = value_in(name, *ends, 1.0 if role.domain == "real" else None, -1)
        return params

    def coordinate(self, name: str, value: Any, limit: Any = None, constants: Any = ()) -> Any:
        """The inverse of ``params`` for one parameter, in NumPy or JAX; NaN inside the data.

        Args:
            limit: For an anchored edge, the value at which it meets the data.
            constants: Needed for a measured parameter.
        """
        role = self.roles[name]
        if name in self.compressed:
            return namespace(value).arcsinh(value)
        if name in self.measured:
            return value / self.unit(name, constants)
        if name not in self.edges:
            return BY_DOMAIN[role.domain].of(value)
        gap = limit - value if role.below else value - limit
        unit = 1.0 if role.domain == "real" else value if role.below else limit
        return namespace(gap).log(unit / gap)

    def limit(self, name: str, params: Mapping[str, Any], constants: Sequence[Any]) -> Any:
        """The value at which an edge parameter meets the data, in JAX."""
        time = constants[-2] if self.roles[name].edge == "lower" else constants[-1]
        return declared.edge_value(self.family, name, time, params)

    def law(self, z: Sequence[Any], constants: Sequence[Any]) -> Lifetime:
        """The distribution at a point, in JAX."""
        params = self.params(z, constants)
        law = declared.law_of(self.family, params)
        for effect, predictor in self._effects_at(z):
            law = effect.apply(law, predictor)
        return self.frailty[0].of(law, params[self.frailty[1]]) if self.frailty else law

    def _effects_at(self, z: Sequence[Any]) -> list[tuple[Any, Any]]:
        """Each effect with its predictor, innermost first."""
        return list(zip(map(EFFECTS.get, self.effects), z[len(self.free) :], strict=True))[::-1]

    def kernel(self, function: Callable[..., Any], arity: int) -> Kernel:
        """``function(law, *columns)`` as a kernel of z, the constants and the columns."""
        if is_ours(function):
            return self._kept_kernel(function, arity, self._traced)
        return self._kernel(function, arity, current)

    def _kernel(self, function: Callable[..., Any], arity: int, traced: Any) -> Kernel:
        def row(z: Any, inputs: Any) -> Any:
            law = self.law(z, inputs[: self.constants])
            return jnp.asarray(function(law, *inputs[self.constants :]), float).reshape(())

        return traced(row, self.predictors, self.constants + arity)

    def _reported_kernel(self, linked: bool) -> Kernel:
        """The free parameter whose position is the last input, with any effect absorbed."""

        def row(z: Any, inputs: Any) -> Any:
            params = self.params(z, inputs[:-1])
            for effect, predictor in self._effects_at(z):
                params |= effect.absorbed(self.family, params, predictor)
            chosen = jnp.zeros(())
            for index, (name, role) in enumerate(self.roles.items()):
                link = BY_DOMAIN[role.domain].traced_forward
                value = link(params[name]) if linked else params[name]
                chosen = jnp.where(inputs[-1] == index, value, chosen)
            return chosen

        return self._traced(row, self.predictors, self.constants + 1)

    @np.errstate(all="ignore")
    def point(self, params: Mapping[str, Any], constants: Any) -> Any:
        """The coordinates (samples, free) of given values, in NumPy or JAX."""
        xp, columns = namespace(constants), []
        for name in self.free:
            limit = self.limits(name, params, constants) if name in self.edges else None
            value = xp.broadcast_to(params[name], len(constants))
            columns.append(self.coordinate(name, value, limit, constants.T))
        return xp.stack(columns, 1) if columns else constants[:, :0]

    def limits(self, name: str, params: Mapping[str, Any], constants: Any) -> Any:
        """``limit`` for values of the free parameters, one for each row of ``constants``."""
        if namespace(constants) is jnp:
            return self.limit(name, self.given(constants.T) | dict(params), constants.T)
        values = [np.reshape(np.asarray(params[other], float), (-1, 1)) for other in self.free]
        return self._limit_kernels[name].rows([*values, *constants.T[:, :, None]])[0, :, 0]

    @cached_property
    def _limit_kernels(self) -> dict[str, Kernel]:
        def kernel(name: str) -> Kernel:
            def row(values: Any, constants: Any) -> Any:
                known = zip(self.free + self.fixed, values + constants, strict=False)
                return self.limit(name, self.baked | dict(known), constants)

            return self._traced(row, len(self.free), self.constants)

        return {name: kernel(name) for name in self.edges}

    def is_edge(self, size: int) -> np.ndarray:
        """Marks the anchored edges among these coordinates followed by coefficients."""
        return np.isin(np.arange(size), self.edge_axes)

    def on_edge(self, points: Any) -> Any:
        """For points (members, size), the coordinates that have put an edge on the data."""
        margin = _ON_EDGE if points.dtype == np.float64 else _ON_EDGE_IN_SINGLE
        return self.is_edge(points.shape[1]) & (points > _nearest(points.dtype) - margin)

    def box(self, size: int, dtype: Any = np.float64) -> tuple[np.ndarray, np.ndarray]:
        """The region that is searched, for these coordinates followed by coefficients."""
        high = np.full(size, _FARTHEST, dtype)
        high[[self.free.index(name) for name in self._signed]] = _FARTHEST_SIGNED
        high[[self.free.index(name) for name in self.compressed]] = np.arcsinh(_FARTHEST)
        low = -high
        high[self.edge_axes] = _nearest(dtype)
        return low, high


def parameters_of(family: type[Lifetime], frailty: Any) -> dict[str, Role]:
    """Those of the family, then the spread of any frailty."""
    return family.parameters | ({frailty[1]: SPREAD} if frailty else {})


def time_figures(rows: Rows) -> tuple[Any, Any, Any]:
    """In each sample: the mean of all times, the failures' deviation from it, and their own mean.

    All are positive. Suspensions are left out of the deviation, as many may share one time.
    """
    xp, failed = namespace(*rows.columns), rows.upper < np.inf
    time = xp.where(failed, (rows.lower + rows.upper) / 2, rows.lower)
    time, failing = xp.where(rows.weight > 0, time, 0.0), rows.weight * failed

    def mean(values: Any, weight: Any, least: float, otherwise: Any) -> Any:
        total = weight.sum(1)
        value = (values * weight).sum(1) / xp.where(total > 0, total, 1.0)
        return xp.where(value > least, value, otherwise)

    centre, rounding = mean(time, rows.weight, 0.0, 1.0), float(np.finfo(time.dtype).eps)
    variation = mean((time / centre[:, None] - 1) ** 2, failing, (_ROUNDINGS * rounding) ** 2, 1.0)
    return centre, centre * xp.sqrt(variation), mean(time, failing, 0.0, centre)


def _nearest(dtype: Any) -> float:
    return NEAREST_EDGE if dtype == np.float64 else _NEAREST_IN_SINGLE


def is_ours(function: Any) -> bool:
    """False for a user's function, which may compute something else the next time."""
    return isinstance(function, FunctionType) and str(function.__module__).startswith("bayeslife.")


_shared = lru_cache(512)(Coordinates)


def coordinates(family: type[Lifetime], *layout: Any) -> Coordinates:
    """Equal models of a built-in family share one object, and so one trace."""
    return (_shared if declared.is_built_in(family) else Coordinates)(family, *layout)
