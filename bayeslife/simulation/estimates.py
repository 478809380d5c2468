"""The estimates and intervals of a block of replications."""

from __future__ import annotations

from typing import Any

import numpy as np

from bayeslife.model.quantity import Quantity, parameter
from bayeslife.search.batch import Fits
from bayeslife.search.outcomes import Outcome
from bayeslife.simulation import on_device
from bayeslife.simulation.design import Cell, Design
from bayeslife.simulation.tally import Estimates
from bayeslife.uncertainty.base import tail_levels
from bayeslife.uncertainty.bootstrap import order_statistics
from bayeslife.uncertainty.normal import Normal
from bayeslife.uncertainty.of_fits import within_range
from bayeslife.uncertainty.profile import Profile


@np.errstate(all="ignore")
def estimate(design: Design, cell: Cell, replications: np.ndarray) -> list[Estimates]:
    """What each method makes of the same samples."""
    samples = _Samples(design, cell, design.keys(cell, replications))
    results = [samples.estimates(method) for method in design.methods]
    if design.interval == "bootstrap":
        for method, result in zip(design.methods, results, strict=True):
            result.ends[:] = _bootstrap_ends(design, cell, replications, method, result)
    return results


class _Samples:
    """The samples of some keys. The host draws them only if it must fit them.

    Args:
        values, near: For each, its law's parameters and its theta, if they are not the truth's.
    """

    def __init__(
        self, design: Design, cell: Cell, keys: Any, values: Any = None, near: Any = None
    ) -> None:
        self.design, self.cell, self.model = design, cell, design.model(cell.truth)
        self.keys, self.values, self.near, self._rows = keys, values, near, None

    def estimates(self, method: str) -> Estimates:
        design, cell = self.design, self.cell
        if not on_device.takes(design, cell, method, len(self.keys[0])):
            return self._on_host(method)
        found, usual = on_device.estimates(design, cell, method, self.keys, self.values, self.near)
        if len(rest := np.flatnonzero(~usual)):
            given = (None if x is None else x[rest] for x in (self.values, self.near))
            others = _Samples(design, cell, [key[rest] for key in self.keys], *given)
            for whole, part in zip(found, others._on_host(method), strict=True):
                whole[rest] = part
        return found

    def _on_host(self, method: str) -> Estimates:
        design, cell = self.design, self.cell
        rows: Any = self._rows or design.samples(cell, self.keys, self.values)
        self._rows, near = rows, design.truths[cell.truth] if self.near is None else self.near
        fits = Fits.solve(self.model, rows, method, near, on_host=True)
        quantities = [
            question.quantity(fits.model, None)[0] for question in design.questions.values()
        ]
        params, solutions = fits.parameters()[0], fits.solutions
        answers = [quantity.link.inverse(fits.values(quantity)) for quantity in quantities]
        values = np.hstack([_with_limits(fits, params), *answers])
        ends = np.full((*values.shape, 2), np.nan)
        if design.interval in ("wald", "profile") and method == "ml":
            ends = _likelihood_ends(design, fits, quantities)
        censored = np.count_nonzero(rows.upper == np.inf, 1)
        return Estimates(
            solutions.outcome, values, ends, censored, params, solutions.theta, fits.constants
        )


def _with_limits(fits: Fits, params: np.ndarray) -> np.ndarray:
    """The estimates, with each limit in place of the point at which its search stopped."""
    values, solutions = params.copy(), fits.solutions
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
    return values


def _likelihood_ends(design: Design, fits: Fits, quantities: list[Quantity]) -> np.ndarray:
    """The Wald or profile intervals that ``Fit`` would give for each sample."""
    uncertainty = (Profile if design.interval == "profile" else Normal)(fits)
    everything = [*(parameter(fits.model, name) for name in fits.model.free), *quantities]
    return np.hstack([uncertainty.ends(q, tail_levels(design.level, "both")) for q in everything])


def _bootstrap_ends(
    design: Design, cell: Cell, replications: np.ndarray, method: str, fitted: Estimates
) -> np.ndarray:
    """Percentile intervals from the design run again, with each fitted law as its truth."""
    model, count, ends = design.model(cell.truth), design.resamples, fitted.ends.copy()
    if not len(found := np.flatnonzero(fitted.outcome <= Outcome.NOT_IDENTIFIED)):
        return ends
    params = model.fixed | dict(zip(model.free, fitted.params[found].T, strict=True))
    laws = np.stack(np.broadcast_arrays(*(params[name] for name in model.family.parameters)), 1)
    numbers = (replications[found, None] * count + np.arange(count)).ravel()
    keys, near = design.keys(cell, numbers, "resampled "), fitted.theta[found].repeat(count, 0)
    values = _Samples(design, cell, keys, laws.repeat(count, 0), near).estimates(method).values
    values = np.hstack(np.split(values, len(found)))
    limits = order_statistics(
        values, np.tile(tail_levels(design.level, "both"), (values.shape[1], 1))
    )
    limits[2 * np.isnan(values).sum(0) >= count] = np.nan
    ends[found] = limits.reshape(len(found), -1, 2)
    for i in range(model.size):
        ends[:, i] = within_range(model, i, ends[:, i], fitted.params, fitted.constants)
    return ends
