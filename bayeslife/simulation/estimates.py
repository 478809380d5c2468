"""The estimates and intervals of a block of replications."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bayeslife.model.quantity import Quantity, parameter
from bayeslife.search.batch import Fits
from bayeslife.simulation.design import Cell, Design
from bayeslife.uncertainty.base import tail_levels
from bayeslife.uncertainty.normal import Normal
from bayeslife.uncertainty.of_fits import within_range
from bayeslife.uncertainty.profile import Profile


class Estimates(NamedTuple):
    """One row for each replication. NaN stands for no estimate, or no interval.

    Args:
        values: Shape (replications, names); infinite where a fit runs to such a limit.
        ends: Shape (replications, names, 2).
    """

    outcome: np.ndarray
    values: np.ndarray
    ends: np.ndarray


def estimate(design: Design, cell: Cell, replications: np.ndarray) -> tuple[list[Estimates], int]:
    """What each method makes of the same samples, and how many units were censored."""
    model, samples = design.model(cell.truth), design.samples(cell, replications)
    results = []
    with np.errstate(all="ignore"):
        for method in design.methods:
            fits = Fits.solve(model, samples, method, near=design.truths[cell.truth])
            values = _values(design, fits)
            if design.interval == "bootstrap":
                ends = _bootstrap_ends(design, cell, replications, fits)
            elif design.interval == "none" or method != "ml":
                ends = np.full((*values.shape, 2), np.nan)
            else:
                ends = _likelihood_ends(design, fits)
            results.append(Estimates(fits.solutions.outcome, values, ends))
    return results, int(np.count_nonzero(samples.upper == np.inf))


def _quantities(design: Design, fits: Fits) -> list[Quantity]:
    return [question.quantity(fits.model, None)[0] for question in design.questions.values()]


def _values(design: Design, fits: Fits) -> np.ndarray:
    """The estimates, with each limit in place of the point at which its search stopped."""
    values, solutions = fits.parameters()[0], fits.solutions
    for index, role in enumerate(fits.model.coordinates.roles.values()):
        limit = solutions.limit[:, index] * solutions.found
        if role.edge:
            # An edge's coordinate rises towards the data, where the estimate is finite.
            limit = np.minimum(limit, 0) * (1 if role.below else -1)
        if role.domain != "probability":
            values[limit > 0, index] = np.inf
        if role.domain == "real":
            values[limit < 0, index] = -np.inf
    values[solutions.flat] = np.nan
    return np.hstack([values, *(q.link.inverse(fits.values(q)) for q in _quantities(design, fits))])


def _likelihood_ends(design: Design, fits: Fits) -> np.ndarray:
    """The Wald or profile intervals that ``Fit`` would give for each sample."""
    uncertainty = (Profile if design.interval == "profile" else Normal)(fits)
    tails, model = tail_levels(design.level, "both"), fits.model
    ends = [uncertainty.ends(parameter(model, name), tails, i) for i, name in enumerate(model.free)]
    return np.hstack(ends + [uncertainty.ends(q, tails) for q in _quantities(design, fits)])


def _bootstrap_ends(design: Design, cell: Cell, replications: np.ndarray, fits: Fits) -> np.ndarray:
    """Percentile intervals from the design run again, with each fitted law as its truth."""
    model, count = fits.model, design.resamples
    ends = np.full((len(replications), len(design.names), 2), np.nan)
    found = np.flatnonzero(fits.solutions.found)
    if not len(found):
        return ends
    params = model.fixed | dict(zip(model.free, fits.parameters()[0][found].T, strict=True))
    rows = np.stack(np.broadcast_arrays(*(params[name] for name in model.family.parameters)), 1)
    numbers = (replications[found, None] * count + np.arange(count)).ravel()
    samples = design.samples(cell, numbers, rows.repeat(count, 0), "resampled ")
    refits = Fits.solve(model, samples, fits.method, fits.solutions.theta[found].repeat(count, 0))
    values = np.sort(_values(design, refits).reshape(len(found), count, -1), 1)
    # Order statistics, as some values may be infinite; those that are NaN were sorted last.
    usable = np.count_nonzero(~np.isnan(values), 1)
    outside = np.maximum(np.floor((usable + 1) * (1 - design.level) / 2 + 1e-9), 1).astype(int)
    places = np.stack([outside - 1, usable - outside], 1)
    limits = np.take_along_axis(values, places, 1).transpose(0, 2, 1)
    ends[found] = np.where(2 * usable[..., None] > count, limits, np.nan)
    for position in range(len(model.free)):
        ends[:, position] = within_range(fits, position, ends[:, position], "bootstrap")
    return ends
