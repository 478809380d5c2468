"""What can go wrong only with covariates: found by looking at the design, and put in words."""

from __future__ import annotations

import numpy as np

from bayeslife.data import LifeData
from bayeslife.errors import FitError
from bayeslife.estimation import messages
from bayeslife.estimation.monotone import empty_groups, mark_limits
from bayeslife.model.effects import flexible_parts, on_the_hazard
from bayeslife.model.model import Model
from bayeslife.model.rows import Rows
from bayeslife.search.batch import Fits
from bayeslife.search.outcomes import SAME_VALUE, Outcome
from bayeslife.spelling import function
from bayeslife.words import listed

# Zero is far from a covariate if it lies this many standard deviations from the mean.
_FAR_ORIGIN = 5.0
_GROUPS_NAMED = 5
# A gain by the refitted baseline must stand well clear of the error of both searches.
_CLEAR_GAIN = 100 * SAME_VALUE


def solve_regression(model: Model, data: LifeData) -> Fits:
    """The fit of a model with covariates by maximum likelihood, or a FitError that says why not."""
    stepped = any(getattr(part, "breaks", ()) for part in flexible_parts(model.family))
    if stepped and "aft" in model.designs and data.is_exact.any():
        raise FitError(
            "A hazard in steps makes the likelihood jump as covariates stretch time, so it has no "
            f"smooth maximum. Use {on_the_hazard('formula')}, or RoystonParmar."
        )
    fits = Fits.solve(model, model.rows_of(data))
    if _moving_edges(model) and model.designs.keys() == {"aft"}:
        fits = _with_edges_examined(fits)
    if not fits.solutions.found[0]:
        raise FitError(" ".join([_refusal(fits), *remarks(model, data)]))
    mark_limits(fits, data)
    return fits


def remarks(model: Model, data: LifeData) -> list[str]:
    """Sentences about the design that a user must see beside the estimates."""
    sentences = []
    if labels := list(dict.fromkeys(group.label for group in empty_groups(model, data))):
        more = [f"{len(labels) - _GROUPS_NAMED} more groups"] * (len(labels) > _GROUPS_NAMED)
        sentences.append(
            f"There is no failure where {'; nor where '.join(labels[:_GROUPS_NAMED] + more)}, so "
            "the data bound that life only from below. Pool the group with another, use a "
            f"one-sided profile interval, or use {function('posterior')}."
        )
    if far := _far_from_origin(model):
        sentences.append(
            f"This model is {model.family.__name__} only where every covariate is 0, which is far "
            f"from the data for {listed(far)}; the estimates depend on that origin. "
            f"Unless it is meant, write center({far[0]})."
        )
    return sentences


def _far_from_origin(model: Model) -> list[str]:
    """The columns that lie far from 0 and could not be centred without changing the model."""
    far, centres = [], iter(model.centre)
    for design in model.designs.values():
        counted = design.counts > 0
        for name, column, centre in zip(design.names, design.matrix.T, centres, strict=False):
            if not centre:
                values, counts = column[counted], design.counts[counted]
                variance = np.cov(values, aweights=counts, ddof=0)
                far += [name] * bool(np.average(values, 0, counts) ** 2 > _FAR_ORIGIN**2 * variance)
    return list(dict.fromkeys(far))


def _moving_edges(model: Model) -> list[str]:
    roles = model.coordinates.roles
    return [n for n, role in roles.items() if role.edge and n not in model.coordinates.edges]


def _with_edges_examined(fits: Fits) -> Fits:
    """Refit the baseline alone to the rescaled times, where its edges can be searched in full.

    That finds a higher peak if there is one, and shows whether the likelihood has a pole.
    """
    model, solutions, count = fits.model, fits.solutions, len(fits.model.free)
    if not solutions.found[0]:
        return fits
    stretch = np.exp(model.predictors.at(solutions.theta, model.covariates)[count])
    lower, upper, entry, weight = fits.rows.columns
    rescaled = Rows(lower / stretch, upper / stretch, entry / stretch, weight)
    baseline = Fits.solve(Model(model.family, model.fixed), rescaled)
    jacobian = (weight * (lower == upper) * np.log(stretch)).sum()
    outcome, at_edge = baseline.solutions.outcome[0], baseline.solutions.edge_value[0] - jacobian
    if baseline.solutions.value[0] - jacobian > solutions.value[0] + _CLEAR_GAIN:
        values = dict(zip(model.free, baseline.parameters()[0][0], strict=True))
        start = solutions.theta.copy()
        start[:, :count] = model.coordinates.point(values, fits.constants)
        again = Fits.solve(model, fits.rows, near=start)
        if again.solutions.found[0] and again.solutions.value[0] > solutions.value[0]:
            fits, solutions = again, again.solutions
        at_edge = np.fmax(at_edge, baseline.solutions.value[0] - jacobian)
    if outcome == Outcome.POLE:
        at_edge = np.inf
    if at_edge > solutions.value[0] + _CLEAR_GAIN:
        solutions.edge_value[0] = at_edge
        solutions.outcome[0] = max(solutions.outcome[0], Outcome.LOCAL)
    return fits


def _refusal(fits: Fits) -> str:
    model, outcome = fits.model, Outcome(fits.solutions.outcome[0])
    edges = _moving_edges(model)
    if not edges or outcome not in (Outcome.NOT_FOUND, Outcome.COLLAPSED):
        return messages.refusal(model, outcome)
    return (
        f"No maximum was found for {model.family.__name__} with its support clear of the data: "
        f"the covariates move the edge that {' or '.join(edges)} sets, and the search ran it onto "
        f"observations. Use {on_the_hazard('formula')}, which leaves the edge in place, or another "
        "family."
    )
