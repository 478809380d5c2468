"""Lifetimes as a site of any NumPyro model."""

from __future__ import annotations

import sys
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from jax import Array
from numpyro.distributions import Distribution, constraints

# NumPyro has no public way to ask which plates are open.
from numpyro.primitives import _PYRO_STACK as HANDLERS

from bayeslife.data import LifeData, as_life_data, unchecked
from bayeslife.distributions import Lifetime, as_lifetime, derived
from bayeslife.distributions.evaluate import floating, life_after
from bayeslife.model import log_likelihood


def observe(name: str, law: Any, data: Any = None, *, simulate: bool = False) -> Array:
    """Observe lifetimes inside a NumPyro model, with one log-likelihood term for each row.

    Censoring, entry times, cutoffs and weights count as in ``log_likelihood``. The law may
    have a parameter for each row. Rows are the last axis, and any other axis of the law needs a
    plate. Inside a plate with ``subsample_size``, pass the whole data or the minibatch.

    >>> from bayeslife import Weibull
    >>> def model(data):
    ...     observe("life", Weibull(1.0, 2.0), data)
    >>> data = LifeData([10.0], event=[0])
    >>> round(float(numpyro.infer.util.log_density(model, (data,), {}, {})[0]), 3)
    -100.0

    Args:
        data: ``LifeData``, a frame or failure times. With None, lifetimes are drawn from the law,
            as NumPyro does for ``obs=None``.
        simulate: Draw one uncensored lifetime for each row, beyond its entry time, in place of
            observing it. This is for ``numpyro.infer.Predictive``.

    Returns:
        The lifetimes drawn, or else the last age at which each row was known to be running.
    """
    law = as_lifetime(law)
    if data is None:
        return numpyro.sample(name, law)
    plates = {plate.dim: plate for plate in HANDLERS if hasattr(plate, "subsample_size")}
    data = _minibatch(name, as_life_data(data), plates)
    _check_shapes(name, law.batch_shape, data.lower.shape, plates)
    if simulate:
        return numpyro.sample(name, _Survivors(law, data.entry))
    return numpyro.sample(name, _Rows(law, data), obs=data.lower)


def _size(shape: tuple[int, ...], dim: int) -> int:
    return shape[dim] if len(shape) >= -dim else 1


def _minibatch(name: str, data: LifeData, plates: dict[int, Any]) -> LifeData:
    """The rows that the plates have drawn, unless the caller has taken those already."""
    columns = data.lower, data.upper, data.entry, data.weight
    whole = False
    for dim, plate in plates.items():
        size = _size(data.lower.shape, dim)
        if size not in (1, plate.size, plate.subsample_size):
            drawn = f", and draws {plate.subsample_size:,}" * (plate.subsample_size < plate.size)
            raise ValueError(
                f"The data at {name!r} have {size:,} rows, but the plate {plate.name!r} on their "
                f"axis has size {plate.size:,}{drawn}. Give the rows a plate of their own, with "
                "dim=-1."
            )
        whole |= size == plate.size > plate.subsample_size
    if not whole:
        return data
    further = None if data.cutoff is None else {"cutoff": numpyro.subsample(data.cutoff, 0)}
    lower, upper, entry, weight = (numpyro.subsample(column, 0) for column in columns)
    return unchecked(lower, upper, entry, weight, further=further)


def _check_shapes(
    name: str, batch: tuple[int, ...], rows: tuple[int, ...], plates: dict[int, Any]
) -> None:
    """Refuse a law that does not fit the rows, or that would count each of them many times."""
    for dim, plate in plates.items() if -1 not in plates else ():
        if plate.size == _size(rows, -1) > 1 and _size(batch, dim) == _size(rows, dim) == 1:
            raise ValueError(
                f"The plate {plate.name!r} has dim={dim}, and the rows at {name!r} lie along the "
                f"last axis, so each would count {plate.size:,} times. Give the rows dim=-1."
            )
    for dim in range(-1, -len(batch) - 1, -1):
        size, own = batch[dim], _size(rows, dim)
        if dim in plates:
            fits = size in (1, plates[dim].subsample_size)
        else:
            fits = size in (1, own) or (own == 1 and _is_enumerating())
        if not fits:
            remedy = "give each parameter one value, or one for each row"
            if dim < -1:
                remedy += f". For several laws at every row, open a plate of {size} with dim={dim}"
            elif dim in plates and size == plates[dim].size:
                remedy = "take the parameters of the minibatch too, with numpyro.subsample"
            raise ValueError(
                f"The law at {name!r} has batch shape {batch}, and the data have "
                f"{_size(rows, -1):,} rows; {remedy}."
            )


def _is_enumerating() -> bool:
    """Whether NumPyro is summing over discrete sites, which gives each an axis with no plate."""
    module = sys.modules.get("numpyro.contrib.funsor.enum_messenger")
    return module is not None and any(isinstance(handler, module.enum) for handler in HANDLERS)


class _Survivors(Distribution):
    """The lifetimes of units that have reached their entry times.

    Every array has all the batch's axes. ``scan`` stacks each on a new first axis, and an array
    with fewer would then meet the rows with its steps.
    """

    support = constraints.positive
    # From this NumPyro finds the batch shape after stacking.
    arg_constraints = {"entry": constraints.nonnegative}
    pytree_data_fields: tuple[str, ...] = ("law", "entry")

    def __init__(self, law: Lifetime, entry: Any) -> None:
        shape = np.broadcast_shapes(law.batch_shape, entry.shape)
        self.law = jax.tree.map(lambda x: jnp.expand_dims(x, range(len(shape) - jnp.ndim(x))), law)
        self.entry = jnp.broadcast_to(entry, shape)
        super().__init__(shape, validate_args=False)

    def sample(self, key: Any, sample_shape: tuple[int, ...] = ()) -> Array:
        law, entry = floating(self.law, self.entry)
        shape = (*sample_shape, *self.batch_shape)
        return life_after(law, entry, derived.standard_exponential(key, shape, entry.dtype))

    def log_prob(self, value: Any) -> Array:
        terms = self.law.log_prob(value) - self.law.log_sf(self.entry)
        return jnp.where(value >= self.entry, terms, -jnp.inf)


class _Rows(_Survivors):
    """The likelihood of rows, which the one number of a site's value cannot describe."""

    support = constraints.nonnegative
    pytree_data_fields = ("terms",)

    def __init__(self, law: Lifetime, data: LifeData) -> None:
        super().__init__(law, data.entry)
        # Found now, while concrete rows still show which kinds of term they need.
        self.terms = jnp.broadcast_to(log_likelihood(law, data), self.batch_shape)

    def log_prob(self, value: Any) -> Array:
        return jnp.broadcast_to(self.terms, np.broadcast_shapes(self.terms.shape, np.shape(value)))
