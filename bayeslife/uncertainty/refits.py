"""Refits to resampled data."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bayeslife.data import LifeData
from bayeslife.errors import FitError, whole_number
from bayeslife.model.objective import Objective, likelihood_blocks
from bayeslife.model.quantity import Quantity, reported
from bayeslife.model.samples import Samples, unit_rows
from bayeslife.search.batch import Fits
from bayeslife.search.estimators import BOOTSTRAPS
from bayeslife.search.limits import Limits
from bayeslife.search.outcomes import Outcome, Solutions
from bayeslife.uncertainty.scheme import Scheme

RESAMPLINGS = ("parametric", "nonparametric")
_ROWS_AT_ONCE = 1_000_000


def refits(
    original: Fits, data: LifeData, resampling: str, replicates: int, seed: int
) -> Iterator[Fits]:
    """The original's estimator on resampled data, in batches of bounded memory."""
    if resampling not in RESAMPLINGS:
        raise ValueError(f"resampling must be one of {RESAMPLINGS}; got {resampling!r}.")
    replicates = whole_number("replicates", replicates, 1)
    rng, model, solution = np.random.default_rng(seed), original.model, original.solutions
    scheme = Scheme(data) if resampling == "parametric" else None
    units = len(unit_rows(data.weight, "Resampling"))
    step = max(1, _ROWS_AT_ONCE // max(units, len(data)))
    for start in range(0, replicates, step):
        count = min(step, replicates - start)
        if scheme:
            theta = solution.final.repeat(count, 0)
            samples = scheme.simulate(model, theta, original.constants, rng)
        else:
            weight = rng.multinomial(units, data.weight / units, count).astype(float)
            samples = Samples(*np.broadcast_arrays(*original.samples[:3], weight))
        rows = model.on_rows(scheme.rows) if scheme else model
        yield Fits.solve(rows, samples, original.method, near=solution.theta)


class Refits(NamedTuple):
    """What intervals need from the refits, without the resampled data.

    Args:
        scores: The gradient of each resample's log-likelihood at the original estimate.
    """

    solutions: Solutions
    constants: np.ndarray
    scores: np.ndarray
    limits: Limits

    @classmethod
    def run(
        cls, original: Fits, data: LifeData, resampling: str, replicates: int, seed: int
    ) -> Refits:
        parts = []
        for batch in refits(original, data, resampling, replicates, seed):
            count = batch.samples.size
            blocks = likelihood_blocks(batch.model, batch.samples)
            objective = Objective(batch.model, blocks, original.constants.repeat(count, 0))
            with np.errstate(all="ignore"):
                scores = objective(original.solutions.theta.repeat(count, 0), np.arange(count))[1]
            parts.append((batch.solutions, batch.constants, scores, *batch.limits))
        solutions, *arrays = zip(*parts, strict=True)
        constants, all_scores, *points = map(np.vstack, arrays)
        return cls(Solutions.joined(list(solutions)), constants, all_scores, Limits(*points))

    @property
    def note(self) -> str:
        """The outcomes of the resamples in words."""
        return outcome_note(self.solutions.counts())

    def values(self, quantity: Quantity) -> np.ndarray:
        """The quantity (resamples, cases) on its link, in the resamples that could be fitted."""
        found = self.solutions.found
        return self.limits.take(found).values(quantity, self.constants[found])

    def runaways(self, position: int) -> np.ndarray:
        """For each row of ``values``, -1 or 1 if this coordinate runs off that way, else 0."""
        solutions = self.solutions
        folded = solutions.theta[:, position] == 0
        return np.where(folded, 0, solutions.limit[:, position])[solutions.found]

    def mean(self, original: Fits, method: str) -> tuple[Fits, str]:
        """The fit whose parameters are the mean of the refits', and a remark on those left out."""
        model, solutions = original.model, self.solutions
        if model.designs:
            raise ValueError(f"{method} takes no formula; use method='ml' and bootstrap intervals.")
        attained = np.isinf(solutions.final) | (solutions.theta == 0)
        finite = solutions.found & ~((solutions.limit != 0) & ~attained).any(1)
        values = reported(model, solutions.final[finite], self.constants[finite])[0]
        means = values.mean(0) if finite.any() else np.full(model.size, np.nan)
        point = model.coordinates.point(
            dict(zip(model.free, means, strict=True)), original.constants
        )
        if not np.isfinite(point).all():
            raise FitError(
                "The refits have no usable mean: it lies at a limit, or puts data outside the "
                f"support. {self.note} Use method='ml'."
            )
        solution = replace(Solutions.blank(1, model.size), theta=point, final=point)
        solution.value[:] = original.likelihood.values(point, np.zeros(1, int))
        solution.outcome[:] = original.solutions.outcome
        remark = f"The mean of {finite.sum():,} refits by maximum likelihood. {self.note}"
        if endless := np.count_nonzero(solutions.found & ~finite):
            remark += f" The {endless:,} that run to a limit have no finite value to average."
            solution.outcome[:] = np.maximum(solution.outcome, Outcome.BOUNDARY)
        return Fits(model, original.samples, method, solution), remark


class Resamples:
    """The refits of one fit, each set made once."""

    def __init__(self, fits: Fits, data: LifeData) -> None:
        self.fits, self.data = fits, data
        self._made: dict[tuple[str, int, int], Refits] = {}

    def __call__(self, resampling: str | None, replicates: int, seed: int) -> Refits:
        origin = self.fits
        if resampling is None:
            resampling = BOOTSTRAPS.get(origin.method, "parametric")
        if (key := (resampling, replicates, seed)) not in self._made:
            if origin.method in BOOTSTRAPS:
                origin = Fits.solve(origin.model, origin.samples)
            self._made[key] = Refits.run(origin, self.data, *key)
        return self._made[key]


def outcome_note(counts: dict[str, int]) -> str:
    """Such as "Of 1,000 resamples: 880 ok, 118 boundary, 2 failed (left out)."."""
    parts = [
        f"{n:,} {status}{' (left out)' * (status == 'failed')}" for status, n in counts.items()
    ]
    return f"Of {sum(counts.values()):,} resamples: {', '.join(parts)}."
