"""The one compiled program: a run of NumPyro's NUTS transitions, for warm-up and for sampling.

Data, priors' numbers, the metric and the length of the run are all arguments, so it is compiled
once for a model and a size of data.
"""

from __future__ import annotations

from functools import lru_cache, partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.sharding import Mesh, PartitionSpec
from numpyro.infer import hmc_util

from bayeslife.bayes.space import Space
from bayeslife.bayes.target import Target
from bayeslife.bayes.transport import Transport
from bayeslife.distributions import declared
from bayeslife.distributions.combinators.frailty import GammaFrailty
from bayeslife.model.effects import flexible_parts
from bayeslife.model.likelihood import unit_terms
from bayeslife.model.predictors import Predictors
from bayeslife.model.rows import Rows
from bayeslife.model.terms import EVERYDAY, Term, present

#: The most transitions in one call.
RUN = 250
DEEPEST_TREE = 8
#: What is recorded after each position, under ArviZ's names.
STATISTICS = ("lp", "energy", "acceptance_rate", "n_steps", "diverging", "step_size")
_FEWEST_ROWS, _CHEAP_ROWS = 64, 1024
_GENERATOR = "threefry2x32"


class Form(NamedTuple):
    """What decides the trace.

    Args:
        predictors: With groups, the last coefficient is the deviation of their effects.
        frailty: The law of e to each of those effects.
    """

    space: Space
    terms: tuple[Term, ...]
    predictors: Predictors
    frailty: str | None


class Inputs(NamedTuple):
    """The arrays of a model. Rows are merged where equal, and padded with weight 0."""

    numbers: Any
    rows: Rows
    confining: Any
    covariates: Any
    groups: Any


class Run(NamedTuple):
    """One chain's share of a call.

    Args:
        adaptation: The state of NumPyro's dual averaging of the log step size.
        momenta, keys: The randomness of each transition, and of one that is thrown away.
    """

    position: Any
    adaptation: Any
    momenta: Any
    keys: Any


def prepared(target: Target) -> tuple[Form, Inputs]:
    """A target as the program takes it."""
    model, data = target.model, target.data
    count = len(model.free)
    covariates = np.empty((len(data), 0)) if model.covariates is None else model.covariates
    covariates = np.delete(covariates, np.s_[model.shared - count : model.size - count], 1)
    groups = model.groups.of_rows if model.groups else np.zeros(len(data))
    weight, confining = data.weight[None] * target.informative, target.confining_times
    rows = model.rows_of(data)._replace(weight=weight, covariates=covariates)
    rows, first = rows.merged(confining.T, groups)
    padded = np.minimum(np.arange(_padded_size(len(first))), len(first) - 1)
    weight = np.pad(rows.weight[0], (0, len(padded) - len(first)))
    rows, first = rows.only(padded).take(0), first[padded]
    covariates, rows = rows.covariates.T.copy(), rows._replace(weight=weight, covariates=None)
    form = Form(target.space, tuple(present(rows)), target.searched.predictors, target.how.frailty)
    groups = groups[first].astype(np.int32)
    return form, Inputs(target.numbers, rows, confining[:, first], covariates, groups)


def _padded_size(rows: int) -> int:
    """Powers of two, and quarters between them once the rows cost more than compiling does."""
    size = max(_FEWEST_ROWS, 1 << (rows - 1).bit_length())
    return size if size <= _CHEAP_ROWS else -(-rows // (size // 8)) * (size // 8)


def log_posterior(form: Form, inputs: Inputs, point: Any) -> Any:
    """At a point of the space that is followed by any standardised group effects, in JAX."""
    assert point.dtype == jnp.float64, "The sampler runs inside jax.enable_x64."
    coordinates, size = form.space.coordinates, len(form.space.axes)
    count, numbers = len(coordinates.free), list(inputs.numbers)
    rows, columns = inputs.rows, list(inputs.covariates)
    if len(point) > size:
        # Each row's standardised effect is one more covariate, ahead of any offset.
        columns.insert(size - count - 1, point[size:][inputs.groups])

    def span(coefficients: list[Any]) -> tuple[Any, Any]:
        z = form.predictors.of_point([0.0] * count + coefficients, columns)
        shrink = jnp.exp(-z[count]) if "aft" in coordinates.effects else 1.0
        return jnp.min(inputs.confining[0] * shrink), jnp.max(inputs.confining[1] * shrink)

    theta, total = form.space.place([point[i] for i in range(size)], numbers, span)
    z = form.predictors.of_point(theta, columns)
    law = coordinates.law(z, numbers[: coordinates.constants])
    masks = [term.where(rows) for term in form.terms]
    terms = unit_terms(law, rows, form.terms, masks, _needs_guard(form))
    if form.frailty == "gamma":
        total += jnp.sum(GammaFrailty.log_density_of_logs(point[size:], theta[-1]))
    else:
        total -= jnp.sum(point[size:] ** 2) / 2
    return total + jnp.sum(rows.weight * terms)


def _needs_guard(form: Form) -> bool:
    """Where a plain law's survival is finite its density is, and the two then share their work."""
    family = form.space.coordinates.family
    plain = declared.is_built_in(family) and not (declared.parts(family) or flexible_parts(family))
    return not (plain and set(form.terms) <= set(EVERYDAY))


def transitions(
    form: Form, inputs: Inputs, transport: Transport, length: Any, accept: Any, run: Run
) -> tuple[Any, Any]:
    """``length`` transitions: a row of position and statistics for each, and the adaptation.

    Args:
        accept: The acceptance rate that the step size adapts to, or 0 to leave it as it is.
    """

    def potential(z: Any) -> Any:
        point, log_determinant = transport.forward(z, jnp)
        value = log_posterior(form, inputs, point) + log_determinant
        return jnp.where(value < jnp.inf, -value, jnp.inf)

    kinetic, metric = hmc_util.euclidean_kinetic_energy, jnp.ones_like(run.position)
    leapfrog = hmc_util.velocity_verlet(potential, kinetic)[1]
    adapt = hmc_util.dual_averaging()[1]

    def transition(i: Any, carry: Any) -> Any:
        position, height, slope, adaptation, records = carry
        # The first transition has no length and only finds the potential and its gradient,
        # which are then compiled once and not twice.
        step = jnp.where(i == 0, 0.0, jnp.exp(adaptation[0]))
        tree = hmc_util.build_tree(
            leapfrog,
            kinetic,
            hmc_util.IntegratorState(position, run.momenta[i], height, slope),
            metric,
            step,
            jax.random.wrap_key_data(run.keys[i], impl=_GENERATOR),
            max_tree_depth=(jnp.where(i == 0, 1, DEEPEST_TREE), DEEPEST_TREE),
        )
        rate = tree.sum_accept_probs / tree.num_proposals
        keep = partial(jnp.where, (i == 0) | (accept == 0))
        adaptation = jax.tree.map(keep, adaptation, adapt(accept - rate, adaptation))
        position, height = tree.z_proposal, tree.z_proposal_pe
        found = [-height, tree.z_proposal_energy, rate, tree.num_proposals, tree.diverging, step]
        records = records.at[i].set(jnp.append(position, jnp.array(found, float)))
        return position, height, tree.z_proposal_grad, adaptation, records

    records = jnp.zeros((RUN + 1, len(metric) + len(STATISTICS)))
    start = (run.position, jnp.float64(1e300), 0 * metric, run.adaptation, records)
    *_, adaptation, records = jax.lax.fori_loop(0, length + 1, transition, start)
    return records, adaptation


@lru_cache(64)
def program(form: Form, devices: tuple[Any, ...], vectorised: bool = False) -> Any:
    """``transitions`` for the chains of a ``Run``, which lie along its leading axis.

    Args:
        vectorised: Whether a device takes several, in step. Otherwise each takes one.
    """

    def on_device(inputs: Inputs, transport: Transport, length: Any, accept: Any, run: Run) -> Any:
        chain = partial(transitions, form, inputs, transport, length, accept)
        if vectorised:
            return jax.vmap(chain)(run)
        return jax.tree.map(lambda x: x[None], chain(jax.tree.map(lambda x: x[0], run)))

    if len(devices) == 1:
        return jax.jit(on_device)
    whole, split = PartitionSpec(), PartitionSpec("chain")
    mesh = Mesh(np.array(devices), ("chain",))
    specs = (whole, whole, whole, whole, split)
    return jax.jit(
        jax.shard_map(on_device, mesh=mesh, in_specs=specs, out_specs=split, check_vma=False)
    )
