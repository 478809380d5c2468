"""A replication from its keys to its estimates and Wald intervals, in one kernel of JAX."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from scipy import special

from bayeslife.model.links import BY_DOMAIN
from bayeslife.model.model import Form, Model
from bayeslife.model.terms import EVERYDAY
from bayeslife.search import on_device
from bayeslife.search.outcomes import SAME_VALUE, Outcome
from bayeslife.simulation.design import Cell, Design
from bayeslife.simulation.tally import Estimates
from bayeslife.uncertainty.base import tail_levels
from bayeslife.uncertainty.of_fits import within_range


def takes(design: Design, cell: Cell, method: str, count: int) -> bool:
    """Whether so many replications should go to the devices. A profile is walked on the host."""
    profiled = design.interval == "profile" and method == "ml"
    return not profiled and on_device.takes(design.model(cell.truth), method, count, cell.size)


def estimates(
    design: Design, cell: Cell, method: str, keys: Any, values: Any, near: Any
) -> tuple[Estimates, np.ndarray]:
    """The results for these keys, and which are usual. The others' figures mean nothing."""
    model, count = design.model(cell.truth), len(keys[0])
    truth = np.tile(list(design.truths[cell.truth].values()), (count, 1))
    given = (truth if values is None else values, truth, np.tile(model.fixed_values, (count, 1)))
    compiled = kernel(design, model.form, method, cell.size)
    return on_device.run(compiled, model, cell.size, True, keys, *given, near)


@lru_cache(64)
def kernel(design: Design, form: Form, method: str, size: int) -> Any:
    """Draw, censor, fit and summarise. The parameter sets of a design share it."""
    model, terms = form.model, EVERYDAY[: 1 + bool(design.censoring)]

    def member(keys: Any, values: Any, truth: Any, fixed: Any, near: Any) -> Any:
        def start(constants: Any) -> Any:
            params = dict(zip(model.family.parameters, truth.T, strict=True))
            return model.coordinates.point(params, constants) if near is None else near

        rows = design.observed(size, keys, values, truth[0])
        found = on_device.search(model, method, rows, terms, fixed[0], start)
        wald = design.interval == "wald" and method == "ml"
        estimated, ends = _summary(design, model, found, wald)
        local = found.edge_value > found.state.value + SAME_VALUE
        outcome = jnp.where(local, int(Outcome.LOCAL), int(Outcome.OK))
        params, censored = estimated[:, : model.size], (rows.upper == np.inf).sum(1)
        for i in range(model.size):
            ends = ends.at[:, i].set(within_range(model, i, ends[:, i], params, found.constants))
        # What is infinite or certain has rules of its own, on the host.
        plain = jnp.isfinite(estimated).all() & (jnp.isfinite(ends).all() | (not wald))
        figures: Any = (
            outcome,
            estimated,
            ends,
            censored,
            params,
            found.state.point,
            found.constants,
        )
        return Estimates(*figures), found.usual & plain

    return on_device.kernel(member)


def _summary(design: Design, model: Model, found: on_device.Found, wald: bool) -> tuple[Any, Any]:
    """The estimates (1, names), and by the delta method their ends (1, names, 2) or NaN."""
    links = [BY_DOMAIN[role.domain] for role in model.coordinates.roles.values()]
    questions, constants = design.questions.values(), list(found.constants[0])

    def linked(theta: Any) -> Any:
        params, law = model.coordinates.params(list(theta), constants), model.law(theta, constants)
        own = [link.traced_forward(params[n]) for n, link in zip(model.free, links, strict=True)]
        answers = [q.function(law, *map(jnp.asarray, q.arguments)) for q in questions]
        return jnp.stack([jnp.reshape(x, ()) for x in own + answers])

    theta = found.state.point[0]
    centre, errors = linked(theta), jnp.array(jnp.nan)
    if wald:
        jacobian = jax.jacfwd(linked)(theta)
        errors = jnp.sqrt(jnp.vecdot(jacobian @ jnp.linalg.inv(-found.state.hessian[0]), jacobian))
    roots = special.ndtri(tail_levels(design.level, "both"))
    figures = jnp.stack([centre, *(centre + root * errors for root in roots)], 1)
    inverses = [link.traced_inverse for link in (*links, *(q.link for q in questions))]
    figures = jnp.stack([back(row) for back, row in zip(inverses, figures, strict=True)])[None]
    return figures[..., 0], figures[..., 1:]
