"""The base class: a short declaration in, a whole NumPyro distribution out."""

from __future__ import annotations

import inspect
import keyword
import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, ClassVar, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpyro.distributions import Distribution, constraints
from numpyro.distributions.batch_util import promote_batch_shape
from numpyro.distributions.distribution import DistributionMeta

from bayeslife.distributions import derived, edges, integrals, one_formula, stacking
from bayeslife.distributions.roles import Role, as_role
from bayeslife.distributions.user_code import differentiable, is_ours
from bayeslife.errors import suggestion
from bayeslife.numerics import traces
from bayeslife.numerics.elementwise import elementwise
from bayeslife.numerics.logspace import complement, log1mexp, log_cdf_from_log_hazard, log_density

#: Any one of these defines a family. Its tails come from the first that it gives.
_FORMULAS = (
    *("_log_cumulative_hazard", "_cumulative_hazard", "_log_sf"),
    *("_log_cdf", "_log_hazard", "_log_prob"),
)
_CLOSED_FORMS = ("_summable_log_sf", "_quantile", "_mean", "_moment", "_variance", "_entropy")


class Tails(NamedTuple):
    """How a law behaves at the ends of its support; NaN where that is not known.

    Args:
        lower: The a in F(t) ~ (t - low)^a; infinite if F vanishes faster than any power.
        upper: The a in S(t) ~ t^-a, or in S(t) ~ (high - t)^a if the support is bounded.
        rate: The limit of H(t) / t, which is the radius of the moment generating function.
    """

    lower: Any = math.nan
    upper: Any = math.nan
    rate: Any = math.nan


class _Family(DistributionMeta):
    """Shows a family's parameters in its signature, which NumPyro would copy from ``__init__``."""

    def __init__(cls, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        if cls.parameters and cls.__init__ is Lifetime.__init__:  # type: ignore[misc]
            cls.__signature__ = _signature(cls.parameters)


def _signature(roles: Mapping[str, Role]) -> inspect.Signature:
    entry = inspect.Parameter
    entries = [entry("validate_args", entry.KEYWORD_ONLY, default=None)]
    optional = True
    for name, role in reversed(list(roles.items())):
        # Python shows a default only if every later parameter has one.
        optional = optional and role.held is not None
        default = role.held if optional else entry.empty
        entries.insert(0, entry(name, entry.POSITIONAL_OR_KEYWORD, default=default))
    return inspect.Signature(entries)


class Lifetime(Distribution, metaclass=_Family):
    """A law of lifetimes. Declare ``parameters`` and one formula; the rest is derived.

    >>> class Linear(Lifetime):
    ...     parameters = {"rate": "rate"}
    ...
    ...     def _cumulative_hazard(self, t):
    ...         return (self.rate * t) ** 2 / 2
    >>> round(float(Linear(rate=2.0).hazard(3.0)), 3)
    12.0

    The formula is ``_cumulative_hazard``, ``_log_cumulative_hazard``, ``_log_sf``, ``_log_cdf``,
    ``_log_hazard`` or ``_log_prob``; the last two are integrated numerically. Any other method
    with a leading underscore is an optional closed form. They are called only with times strictly
    inside the support.
    """

    parameters: ClassVar[dict[str, Any]] = {}
    #: True if a change of time unit leaves the family, so that a fit depends on the unit.
    unit_dependent: ClassVar[bool] = False
    #: What the law tends to as a parameter runs to its "low" or "high" end, for messages.
    _limits: ClassVar[dict[tuple[str, str], str]] = {}
    #: True if one of those limits has a threshold or a ceiling, though the family has neither.
    _edge_in_limit: ClassVar[bool] = False
    #: True if the likelihood has one peak, so that the start from ``_guess`` is enough.
    _unimodal: ClassVar[bool] = False
    #: True if some units may never fail, so that suspensions can lie past the upper edge.
    _defective: ClassVar[bool] = False
    #: True if the support has no lower end, so that a life may be negative.
    _real_line: ClassVar[bool] = False
    #: True if the density has a slope even at its ``_breaks``, so that integrals may ignore them.
    _smooth: ClassVar[bool] = False
    #: True if both log tails grow too slowly to overflow, so that as a part it needs no guard.
    _tame: ClassVar[bool] = False
    #: The parameters that change when the hazard is multiplied, if that stays in the family.
    _hazard_parameters: ClassVar[tuple[str, ...]] = ()

    _event_shape = ()
    _validate_args = False

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        for name in cls.parameters:
            reserved = keyword.iskeyword(name) or name == "validate_args"
            if reserved or not name.isidentifier() or hasattr(Lifetime, name):
                raise TypeError(
                    f"{cls.__name__} cannot have a parameter called {name!r}, which would hide a "
                    "member of Distribution or is no identifier; rename it (NumPyro calls a "
                    "shape 'concentration')."
                )
        cls.parameters = {name: as_role(role) for name, role in cls.parameters.items()}
        cls.arg_constraints = {name: role.constraint for name, role in cls.parameters.items()}
        cls.reparametrized_params = list(cls.parameters)
        sources = (*cls.__bases__, *getattr(cls, "_parts", ()))
        if not is_ours(cls) or any(source in traces.CHANGEABLE for source in sources):
            traces.CHANGEABLE.add(cls)
            cls._tame = False
        for name in _FORMULAS + _CLOSED_FORMS:
            owner = next(base for base in cls.__mro__ if name in vars(base))
            if not is_ours(owner) and (owner is cls or not issubclass(owner, Lifetime)):
                setattr(cls, name, differentiable(vars(owner)[name]))

    def __init__(self, *values: Any, validate_args: bool | None = None, **named: Any) -> None:
        self._formula()
        given = self._bind(values, named)
        self._assign(given)
        wanted = Distribution._validate_args if validate_args is None else validate_args
        if wanted and not any(isinstance(value, jax.core.Tracer) for value in given.values()):
            for name, role in self.parameters.items():
                role.check(type(self).__name__, name, given[name])
            self._check()

    @classmethod
    def _bind(cls, values: tuple[Any, ...], named: dict[str, Any]) -> dict[str, Any]:
        names = list(cls.parameters)
        usage = f"{cls.__name__} takes {', '.join(names)}"
        for name in named:
            if name not in names:
                raise TypeError(f"{usage}; got {name!r}. {suggestion(name, names)}")
        if len(values) > len(names) or set(names[: len(values)]) & set(named):
            raise TypeError(f"{usage}, each once.")
        given = {name: role.held for name, role in cls.parameters.items()}
        given |= dict(zip(names, values, strict=False)) | named
        if missing := [name for name, value in given.items() if value is None]:
            raise TypeError(f"{usage}; {', '.join(missing)} missing.")
        return {
            name: jnp.asarray(value) if isinstance(value, list | tuple) else value
            for name, value in given.items()
        }

    @classmethod
    def _of(cls, params: Mapping[str, Any]) -> Self:
        """An instance without any check. Other entries of ``params`` are ignored."""
        law = object.__new__(cls)
        law._assign(params)
        return law

    def _assign(self, params: Mapping[str, Any]) -> None:
        stored: Any = vars(self)
        stored.update({name: params[name] for name in self.parameters})

    @classmethod
    def _defines(cls, hook: str) -> bool:
        return getattr(cls, hook) is not getattr(Lifetime, hook)

    @classmethod
    def _formula(cls) -> str:
        """The name of the formula from which the tails follow."""
        for name in filter(cls._defines, _FORMULAS):
            return name
        raise TypeError(
            f"{cls.__name__} needs a formula; write one of {', '.join(_FORMULAS)}, as in "
            "'def _log_cdf(self, t)'. A quantile function or a public method is not enough."
        )

    @classmethod
    def infer_shapes(cls, *shapes: Any, **named: Any) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """The batch and event shapes of a law whose parameters have these shapes."""
        given = [shape for shape in (*shapes, *named.values()) if shape is not None]
        return np.broadcast_shapes(*given), ()

    def tree_flatten(self) -> tuple[tuple[Any, ...], None]:
        return tuple(self.params.values()), None

    @classmethod
    def tree_unflatten(cls, _: None, leaves: Any) -> Self:
        return cls._of(dict(zip(cls.parameters, leaves, strict=True)))

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={value}" for name, value in self.params.items())
        return f"{type(self).__name__}({arguments})"

    @property
    def params(self) -> dict[str, Any]:
        """The parameters by name, in the constructor's order."""
        return {name: getattr(self, name) for name in self.parameters}

    @property
    def _batch_shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*map(np.shape, self.params.values()))

    @_batch_shape.setter
    def _batch_shape(self, _: tuple[int, ...]) -> None:
        """NumPyro assigns this after mapping over a law; here it follows from the parameters."""

    @constraints.dependent_property(is_discrete=False, event_dim=0)
    def support(self) -> Any:
        low, high = self._bounds()
        if self._real_line:
            return constraints.real if is_constant(high, math.inf) else constraints.less_than(high)
        if not is_constant(high, math.inf):
            return constraints.interval(low, high)
        return constraints.positive if is_constant(low, 0) else constraints.greater_than(low)

    def expand(self, batch_shape: Sequence[int]) -> Distribution:
        """The law repeated to this batch shape, as a plate does."""
        same = tuple(batch_shape) == self.batch_shape
        return self if same else stacking.Expanded(self, tuple(batch_shape))

    def log_prob(self, value: Any) -> Array:
        """log f(t); minus infinity outside the support."""
        return _evaluate(self, "log_prob", value)

    def log_cdf(self, value: Any) -> Array:
        """log F(t), accurate in both tails."""
        return _evaluate(self, "log_cdf", value)

    def log_sf(self, value: Any) -> Array:
        """log S(t) = log(1 - F(t)), accurate in both tails."""
        return _evaluate(self, "log_sf", value)

    def cdf(self, value: Any) -> Array:
        """F(t), the chance of failing by t."""
        return jnp.exp(self.log_cdf(value))

    def sf(self, value: Any) -> Array:
        """S(t), the chance of surviving past t."""
        return jnp.exp(self.log_sf(value))

    def hazard(self, value: Any) -> Array:
        """h(t) = f(t) / S(t)."""
        return jnp.exp(_evaluate(self, "log_hazard", value))

    def cumulative_hazard(self, value: Any) -> Array:
        """H(t) = -log S(t)."""
        return 0.0 - self.log_sf(value)

    def icdf(self, q: Any) -> Array:
        """The time by which a fraction q has failed; NaN if q is outside [0, 1]."""
        return derived.icdf(self, q)

    def sample(self, key: Any, sample_shape: tuple[int, ...] = ()) -> Array:
        """Draws of shape ``sample_shape + batch_shape``, without rejection."""
        return _draw(self, key, tuple(sample_shape) + self.batch_shape)

    @property
    def mean(self) -> Array:
        """E X; infinite where the integral diverges."""
        return _mean_of(self)

    @property
    def variance(self) -> Array:
        """E (X - mean)^2; infinite where the integral diverges."""
        return _variance_of(self)

    def entropy(self) -> Array:
        """Shannon's entropy, -E log f(X)."""
        return _entropy_of(self)

    # Formulas inside the support. Each default follows from whichever the family has given.

    def _cumulative_hazard(self, t: Any) -> Array:
        if self._formula() in ("_log_cumulative_hazard", "_log_hazard"):
            return jnp.exp(self._log_cumulative_hazard(t))
        return -self._log_sf(t)

    def _log_cumulative_hazard(self, t: Any) -> Array:
        if self._formula() == "_log_hazard":
            return one_formula.log_cumulative_hazard(self, t)
        return jnp.log(self._cumulative_hazard(t))

    def _log_sf(self, t: Any) -> Array:
        if self._formula() == "_log_cdf":
            return complement(self._log_cdf(t))
        if self._formula() == "_log_prob":
            return one_formula.log_tails(self, t)[..., 1]
        return -self._cumulative_hazard(t)

    def _summable_log_sf(self, t: Any) -> Array:
        """log S for a likelihood, where a tiny value needs no relative accuracy."""
        return self._log_sf(t)

    def _log_cdf(self, t: Any) -> Array:
        if self._formula() in ("_log_cumulative_hazard", "_log_hazard"):
            return log_cdf_from_log_hazard(self._log_cumulative_hazard(t))
        if self._formula() == "_log_prob":
            return one_formula.log_tails(self, t)[..., 0]
        return log1mexp(self._log_sf(t))

    def _log_hazard(self, t: Any) -> Array:
        if self._defines("_log_prob") or self._formula() == "_log_cdf":
            return self._log_prob(t) - self._log_sf(t)
        if self._defines("_log_cumulative_hazard"):
            return jnp.add(*_with_log_slope(self._log_cumulative_hazard, t))
        return _with_log_slope(self._cumulative_hazard, t)[1]

    def _log_prob(self, t: Any) -> Array:
        if self._formula() == "_log_cdf" and not self._defines("_log_hazard"):
            log_cdf, log_rate = _with_log_slope(self._log_cdf, t)
            return log_density(log_rate, log_cdf)
        # Our own families give a log hazard that cannot overflow.
        combine = log_density if traces.may_change(self) else jnp.add
        return combine(self._log_hazard(t), self._log_sf(t))

    def _quantile(self, log_cdf: Any, log_sf: Any) -> Array:
        """The time with these two logs of one probability; use whichever is more accurate."""
        return derived.invert(self, log_cdf, log_sf)

    def _sample(self, key: Any, shape: tuple[int, ...]) -> Array:
        return derived.sample_by_inversion(self, key, shape)

    def _mean(self) -> Array:
        return self._moment(1.0)

    def _moment(self, order: Any) -> Array:
        return integrals.moment(self, order)

    def _variance(self) -> Array:
        return integrals.variance(self)

    def _entropy(self) -> Array:
        return integrals.entropy(self)

    # Declarations about the family.

    def _bounds(self) -> tuple[Any, Any]:
        """The ends of the support. Python floats stand for ends that no parameter moves."""
        roles: dict[str, Role] = self.parameters
        ends = {role.edge: getattr(self, name) for name, role in roles.items() if role.edge}
        lowest = -math.inf if self._real_line else 0.0
        return jnp.asarray(ends["lower"]) if "lower" in ends else lowest, (
            jnp.asarray(ends["upper"]) if "upper" in ends else math.inf
        )

    def _tails(self) -> Tails:
        return Tails()

    def _breaks(self) -> tuple[Any, ...]:
        """The times inside the support at which the density may jump or bend, in any order."""
        return ()

    def _interior(self) -> Any:
        """A time well inside the support, or None.

        Given one, work that depends only on the parameters is done once, not for each time.
        """
        return None

    def _log_cured(self) -> Any:
        """log S at infinity: the log of the share that never fails."""
        return -math.inf

    def _components(self) -> tuple[Lifetime, ...]:
        """The laws in a mixture or system, any of which a fit could shrink onto one value."""
        return ()

    def _with_hazard_ratio(self, log_ratio: Any) -> dict[str, Any]:
        """The ``_hazard_parameters`` of the law whose hazard is e^log_ratio times this one's."""
        return {name: getattr(self, name) * jnp.exp(log_ratio) for name in self._hazard_parameters}

    def _check(self) -> None:
        """Raise ValueError if concrete parameters are valid one by one but not together."""

    @classmethod
    def _edge_value(cls, name: str, time: Any, params: Mapping[str, Any]) -> Any:
        """The value of an edge parameter that puts its end of the support at ``time``.

        ``params`` holds every parameter that sets no edge, and the edges declared after this one.
        """
        return time

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        """Rough values of some parameters, from NumPy arrays of the moments of log time."""
        return {}

    @classmethod
    def _far_guesses(cls, log_first: Any, log_last: Any, log_sd: Any) -> list[dict[str, Any]]:
        """Starts near limiting laws that a climb from the middle would not reach."""
        return []

    @classmethod
    def _canonical(cls, params: dict[str, Any]) -> dict[str, Any]:
        """Of several sets of NumPy values that give one law, the set that fits report."""
        return params

    # Evaluation anywhere on the line.

    def _floating(self, *others: Any) -> tuple[Any, ...]:
        """This law and ``others`` in their common floating type."""
        dtype = jnp.result_type(float, *self.params.values(), *others)
        return jax.tree.map(lambda x: jnp.asarray(x, dtype), (self, *others))

    def _has_whole_support(self) -> bool:
        """Whether the formulas hold at every positive time."""
        low, high = self._bounds()
        return (self._real_line or is_constant(low, 0)) and is_constant(high, math.inf)

    def _anywhere(self, name: str, t: Any, *, forward_only: bool = False) -> Array:
        """``log_prob``, ``log_hazard``, ``log_cdf`` or ``log_sf``, with its limits off the support.

        Args:
            forward_only: Skip the guard that only reverse-mode derivatives need.
        """
        return edges.anywhere(self, name, t, forward_only=forward_only)


promote_batch_shape.register(Lifetime, stacking.aligned)


def _with_log_slope(formula: Callable[[Any], Array], t: Any) -> tuple[Array, Array]:
    value, slope = jax.jvp(formula, (t,), (jnp.ones_like(t),))
    return value, jnp.log(slope)


def is_constant(value: Any, number: float) -> bool:
    """Whether an end of a support is this number whatever the parameters are."""
    return isinstance(value, float | int) and value == number


@partial(traces.jit, static_argnums=(1,))
def _evaluate(law: Lifetime, name: str, value: Any) -> Array:
    law, t = law._floating(jnp.asarray(value))
    return law._anywhere(name, t)


@partial(traces.jit, static_argnums=(2,))
def _draw(law: Lifetime, key: Any, shape: tuple[int, ...]) -> Array:
    (law,) = law._floating()
    return edges.kept_inside(law, law._sample(key, shape))


_mean_of = elementwise(lambda law: law._mean())
_variance_of = elementwise(lambda law: law._variance())
_entropy_of = elementwise(lambda law: law._entropy())
