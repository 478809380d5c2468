"""Maximum likelihood as a pure JAX function."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from bayeslife.data import as_life_data
from bayeslife.distributions import declared, symbols
from bayeslife.distributions import family as find_family
from bayeslife.errors import DataError, suggestion
from bayeslife.model import likelihood
from bayeslife.model.model import Form, Model
from bayeslife.model.objective import likelihood_blocks
from bayeslife.model.rows import Rows
from bayeslife.model.terms import Term, possible, present
from bayeslife.model.traced_sum import forward_derivatives
from bayeslife.numerics.step import State
from bayeslife.search.peaks import is_peak
from bayeslife.search.starts import needs_one_start
from bayeslife.search.traced import TracedSearch

# A value in every parameter's range, to stand for a traced one while the model is laid out.
_ANY_VALUE = 0.5


class MaximumLikelihood(NamedTuple):
    """The result of ``mle``, a pytree.

    Attributes:
        params: Every parameter, fixed ones too, in the constructor's order and as ``fit`` has them.
        covariance: The inverse of the observed information of the free parameters, in that order.
        loglik: The sum of ``log_likelihood``.
        converged: True only at an interior peak that is clear of the data. Otherwise ``params``
            and ``loglik`` are where the search stopped, and ``covariance`` is NaN.
    """

    params: dict[str, Array]
    covariance: Array
    loglik: Array
    converged: Array


jax.export.register_namedtuple_serialization(
    MaximumLikelihood, serialized_name="bayeslife.MaximumLikelihood"
)


def mle(
    family: Any,
    data: Any,
    *,
    init: Mapping[str, Any] | None = None,
    fixed: Mapping[str, Any] | None = None,
) -> MaximumLikelihood:
    """Maximum likelihood under ``jit``, ``vmap`` and ``grad``, on any device.

    It computes at the caller's precision, and reports a missing peak by ``converged`` alone;
    ``fit`` says why there is none. Derivatives in the times, weights and fixed values are those
    of the exact maximum, by the implicit function theorem, and 0 where there is no peak.

    >>> def rate(times):
    ...     return mle("Exponential", times).params["rate"]
    >>> value, slopes = jax.value_and_grad(rate)(jnp.array([1.0, 2.0, 3.0, 4.0]))
    >>> round(float(value), 4), round(float(slopes[0]), 4)
    (0.4, -0.04)

    Args:
        family: A name, an expression such as "Cure(Weibull)", or a class.
        data: One ``LifeData``, or failure times. Covariates play no part.
        init: Values of some parameters, from which one more climb starts. It is never needed.
        fixed: Values of parameters that are not to be estimated.
    """
    family, data = find_family(family), as_life_data(data)
    fixed, init = (symbols.canonical(family, given or {}) for given in (fixed, init))
    if np.ndim(data.lower) != 1:
        raise DataError(
            f"mle takes one sample, and these data have shape {np.shape(data.lower)}; "
            "fit a batch with jax.vmap."
        )
    if declared.needs_placing(family):
        if isinstance(data.lower + data.upper + data.weight, jax.Array):
            raise DataError(
                f"{family.__name__} is placed by the failures, which JAX is tracing. Give the "
                "times of its knots or breaks, or use the family of a fit to concrete data."
            )
        family = Model.for_data(family, data).family
    model = _model(family, fixed, init)
    dtype = jnp.result_type(float)

    def cast(x: Any) -> Any:
        return jnp.asarray(x, dtype) if isinstance(x, jax.core.Tracer) else np.asarray(x, dtype)

    rows = Rows.as_given(data).mapped(lambda x: cast(x)[None])
    values = [cast((model.fixed | fixed)[name]) for name in model.coordinates.fixed]
    starts = {name: cast(value) for name, value in init.items() if name in model.free}
    return _mle(model.form, tuple(present(rows, possible(data))), rows, values, starts)


@contextmanager
def _broadcasting() -> Iterator[None]:
    """The search broadcasts ranks and mixes masks with numbers, whatever the caller allows."""
    with jax.numpy_rank_promotion("allow"), jax.numpy_dtype_promotion("standard"):
        yield


def _model(family: Any, fixed: dict[str, Any], init: dict[str, Any]) -> Model:
    traced = [name for name, value in fixed.items() if isinstance(value, jax.core.Tracer)]
    for name, value in (init | {name: fixed[name] for name in traced}).items():
        if name not in family.parameters:
            hint = suggestion(name, family.parameters)
            raise ValueError(f"{family.__name__} has no parameter {name!r}. {hint}")
        if np.ndim(value):
            raise ValueError(f"{name} must be one number; for several, use jax.vmap.")
        if not isinstance(value, jax.core.Tracer):
            family.parameters[name].check(family.__name__, name, value)
    return Model(family, fixed | dict.fromkeys(traced, _ANY_VALUE), traced=traced)


@partial(jax.jit, static_argnums=(0, 1))
@_broadcasting()
def _mle(
    form: Form, terms: tuple[Term, ...], rows: Rows, fixed: list[Array], init: dict[str, Array]
) -> MaximumLikelihood:
    model = form.model
    # A maximum does not depend on the times from which edges are measured.
    known_rows, known_fixed, init = lax.stop_gradient((rows, fixed, init))
    constants = model.constants(known_rows, known_fixed)
    anchors = list(constants[0, len(fixed) :])

    loglik = partial(_loglik, model, terms)

    def free_params(theta: Array) -> Array:
        params = model.coordinates.params(list(theta), fixed + anchors)
        return jnp.array([params[name] for name in model.free], theta.dtype)

    if model.size:
        state = _search(model, terms, known_rows, constants, init).take(0)
        # The derivatives of a member with no peak must not spoil those of a shared input.
        gate = partial(jnp.where, state.converged)
        inputs = jax.tree.map(gate, [rows, fixed], [known_rows, known_fixed])
        theta, value, hessian = _at_peak(loglik, state, [*inputs, anchors])
        jacobian = jax.jacfwd(free_params)(theta)
        factors = [jacobian, _inverse_information(hessian, state), jacobian.T]
        covariance = jnp.linalg.multi_dot(factors, precision="highest")
        covariance, converged = jnp.where(state.converged, covariance, jnp.nan), state.converged
    else:
        theta, covariance = jnp.zeros(0), jnp.zeros((0, 0))
        value = jnp.where(_in_range(model, constants), loglik(theta, rows, fixed, anchors), jnp.nan)
        converged = jnp.isfinite(value)
    params = model.coordinates.params(list(theta), fixed + anchors)
    # JAX sorts the keys of a plain dict, which would then not be in the covariance's order.
    ordered = OrderedDict((n, jnp.asarray(params[n], value.dtype)) for n in model.family.parameters)
    return MaximumLikelihood(ordered, covariance, value, converged)


def _loglik(
    model: Model, terms: tuple[Term, ...], theta: Array, rows: Rows, fixed: Any, anchors: Any
) -> Array:
    law, masks = model.law(theta, fixed + anchors), [term.where(rows) for term in terms]
    return likelihood.weighted(likelihood.unit_terms(law, rows, terms, masks), rows.weight).sum()


def _search(
    model: Model, terms: tuple[Term, ...], rows: Rows, constants: Array, init: dict[str, Array]
) -> State:
    search = TracedSearch(model, rows, likelihood_blocks(model, rows, terms), constants)
    near = None
    if init:
        guess = model.coordinates.params(list(search.starts.centre.T), list(constants.T))
        near = model.coordinates.point(guess | init, constants)
    state = search.from_guess(near)[1] if needs_one_start(model) else search.thorough(near)[0]
    valid = (likelihood.is_valid(rows) | (rows.weight == 0)).all() & _in_range(model, constants)
    informative = rows.failed().any() & (rows.survived() & (rows.weight > 0)).any()
    return state._replace(
        value=jnp.where(valid, state.value, jnp.nan),
        converged=state.converged & is_peak(model, state) & valid & informative,
    )


def _in_range(model: Model, constants: Array) -> Any:
    """Whether the fixed values are ones that the family takes. Traced ones have had no check."""
    fixed = zip(model.coordinates.fixed, constants[0], strict=False)
    roles = model.family.parameters
    return jnp.all(jnp.array([roles[name].constraint(x) & jnp.isfinite(x) for name, x in fixed]))


def _inverse_information(hessian: Array, state: State) -> Array:
    return jnp.linalg.inv(jnp.where(state.converged, -hessian, jnp.eye(len(hessian))))


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def _at_peak(loglik: Callable[..., Array], state: State, inputs: list[Any]) -> tuple[Array, ...]:
    """The point, value and Hessian of a peak that is known, with derivatives in the inputs."""
    return state.point, state.value, state.hessian


@_at_peak.defjvp
@_broadcasting()
def _at_peak_jvp(loglik: Callable[..., Array], primals: Any, tangents: Any) -> Any:
    """The score stays zero at the peak, so d theta = information^-1 d score."""
    (state, inputs), change = primals, tangents[1]
    theta, _, hessian = peak = _at_peak(loglik, state, inputs)
    score = jax.jvp(lambda x: jax.jacfwd(loglik)(theta, *x), (inputs,), (change,))[1]
    move = (_inverse_information(hessian, state) * score).sum(1)

    def figures(point: Array, x: list[Any]) -> Any:
        return forward_derivatives(lambda moved: loglik(moved, *x), point)[::2]

    changes = (move, *jax.jvp(figures, (theta, inputs), (move, change))[1])
    return peak, tuple(jnp.where(state.converged, x, 0.0) for x in changes)
