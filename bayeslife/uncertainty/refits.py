"""Refits to resampled data."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from bayeslife.data import LifeData
from bayeslife.distributions import declared
from bayeslife.errors import FitError, whole_number
from bayeslife.model.objective import RowSum, likelihood_blocks
from bayeslife.model.quantity import Quantity, reported
from bayeslife.model.rows import Rows
from bayeslife.model.terms import present
from bayeslife.model.traced_sum import TracedSum
from bayeslife.search import on_device
from bayeslife.search.batch import Fits
from bayeslife.search.estimators import BOOTSTRAPS
from bayeslife.search.limits import Limits
from bayeslife.search.outcomes import Outcome, Solutions
from bayeslife.spelling import option
from bayeslife.uncertainty.resampling_kinds import (
    Redrawing,
    obstacle_of,
    require_simulation,
    usual_resampling,
)
from bayeslife.uncertainty.scheme import Scheme

RESAMPLINGS = ("parametric", "nonparametric")
_ROWS_AT_ONCE = 1_000_000


class Resampling:
    """The resamples of one fit. The random numbers are NumPy's, wherever they are used."""

    def __init__(self, original: Fits, data: LifeData, kind: str, count: int, seed: int) -> None:
        if kind not in RESAMPLINGS:
            raise ValueError(f"resampling must be one of {RESAMPLINGS}; got {kind!r}.")
        self.original, self.data, self.seed = original, data, seed
        self.count = whole_number("replicates", count, 1)
        self.scheme: Scheme | None = None
        if kind == "parametric":
            remedy = f" Use {option('resampling', 'nonparametric')}."
            require_simulation("A parametric bootstrap", obstacle_of(original, data), remedy)
            self.scheme = Scheme(data, original.model)
            self.units = len(self.scheme.rows)
        else:
            self.redrawing = Redrawing(original, data)
            self.units = self.redrawing.units
        #: The devices' kernels know only positive lives in plain rows.
        self.needs_host = not original.rows.is_plain or declared.on_real_line(original.model.family)
        self.length = self.units if self.scheme else len(data)

    def randomness(self) -> Iterator[tuple[np.ndarray, ...]]:
        """In batches of bounded memory."""
        rng, step = np.random.default_rng(self.seed), _ROWS_AT_ONCE // max(self.units, self.length)
        for start in range(0, self.count, max(1, step)):
            count = min(max(1, step), self.count - start)
            if self.scheme:
                yield self.scheme.randomness(count, rng)
            else:
                yield (self.redrawing.weights(count, rng),)

    def _rows(self, randomness: Any, xp: Any = np) -> Rows:
        fit = self.original
        if self.scheme:
            theta, constants = xp.asarray(fit.solutions.final), xp.asarray(fit.constants)
            return self.scheme.simulate(fit.model, theta, constants, randomness)
        (weight,) = randomness
        return fit.rows.mapped(lambda x: xp.broadcast_to(x, weight.shape))._replace(weight=weight)

    def fitted(self, randomness: Any, on_host: bool = False) -> Fits:
        """The original's estimator on these resamples."""
        fit, rows = self.original, self._rows(randomness)
        on_host |= self.needs_host
        return Fits.solve(fit.model, rows, fit.method, fit.solutions.theta, on_host=on_host)

    def __iter__(self) -> Iterator[Fits]:
        return map(self.fitted, self.randomness())

    def refits(self) -> Refits:
        """All of them, made on the devices where that pays."""
        fit = self.original
        # The other estimators sort units, whose number a trace cannot take from the weights.
        able = (bool(self.scheme) or fit.method == "ml") and not self.needs_host
        device = able and on_device.takes(fit.model, fit.method, self.count, self.length)
        parts = list(map(self._on_device if device else self._on_host, self.randomness()))
        solutions, *arrays = zip(*((*part[:3], *part.limits) for part in parts), strict=True)
        constants, scores, *points = map(np.vstack, arrays)
        return Refits(Solutions.joined(list(solutions)), constants, scores, Limits(*points))

    @np.errstate(all="ignore")
    def _on_host(self, randomness: Any) -> Refits:
        fit, batch = self.original, self.fitted(randomness, on_host=True)
        count = batch.count
        objective = RowSum.likelihood(batch.model, batch.rows, fit.constants.repeat(count, 0))
        scores = objective(fit.solutions.theta.repeat(count, 0), np.arange(count))[1]
        return Refits(batch.solutions, batch.constants, scores, batch.limits)

    @cached_property
    def kernel(self) -> Any:
        """From a resample's random numbers to its fit and its score, on the devices."""
        fit, model = self.original, self.original.model
        terms = self.scheme.terms if self.scheme else tuple(present(fit.rows))

        def member(*randomness: Any) -> Any:
            rows, theta = self._rows(randomness, jnp), jnp.asarray(fit.solutions.theta)
            blocks, constants = likelihood_blocks(model, rows, terms), jnp.asarray(fit.constants[0])
            score = TracedSum(model, blocks, constants).gradients(theta)
            given = (model, fit.method, rows, terms, model.fixed_values)
            return on_device.search(*given, lambda _: theta), score

        return on_device.kernel(member)

    def _on_device(self, randomness: Any) -> Refits:
        model = self.original.model
        found, scores = on_device.run(self.kernel, model, self.length, True, *randomness)
        solutions = found.solutions()
        limits = Limits(*(solutions.final.copy() for _ in Limits._fields))
        if len(rest := np.flatnonzero(~found.usual)):
            others = self._on_host([x[rest] for x in randomness])
            solutions.put(rest, others.solutions)
            arrays = zip(
                (found.constants, scores, *limits), (*others[1:3], *others.limits), strict=True
            )
            for whole, part in arrays:
                whole[rest] = part
        return Refits(solutions, found.constants, scores, limits)


class Refits(NamedTuple):
    """What intervals need from the refits, without the resampled data.

    Args:
        scores: The gradient of each resample's log-likelihood at the original estimate.
    """

    solutions: Solutions
    constants: np.ndarray
    scores: np.ndarray
    limits: Limits

    def beside(self, other: Refits) -> Refits:
        """Those of the model whose point is the two points, end to end."""
        return Refits(
            self.solutions.beside(other.solutions),
            np.hstack([self.constants, other.constants]),
            np.hstack([self.scores, other.scores]),
            self.limits.beside(other.limits),
        )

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
        if model.has_covariates:
            raise ValueError(
                f"{method} takes no formula; use {option('method', 'ml')} and bootstrap intervals."
            )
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
                f"support. {self.note} Use {option('method', 'ml')}."
            )
        solution = replace(Solutions.blank(1, model.size), theta=point, final=point)
        solution.value[:] = original.likelihood.values(point, np.zeros(1, int))
        solution.outcome[:] = original.solutions.outcome
        remark = f"The mean of {finite.sum():,} refits by maximum likelihood. {self.note}"
        if endless := np.count_nonzero(solutions.found & ~finite):
            remark += f" The {endless:,} that run to a limit have no finite value to average."
            solution.outcome[:] = np.maximum(solution.outcome, Outcome.BOUNDARY)
        return Fits(model, original.rows, method, solution), remark


class Resamples:
    """The refits of one fit, each set made once."""

    def __init__(self, fits: Fits, data: LifeData) -> None:
        self.fits, self.data = fits, data
        self._made: dict[tuple[str, int, int], Refits] = {}

    def __call__(self, resampling: str | None, replicates: int, seed: int) -> Refits:
        origin = self.fits
        if resampling is None:
            resampling = BOOTSTRAPS.get(origin.method) or usual_resampling(origin, self.data)
        if (key := (resampling, replicates, seed)) not in self._made:
            if origin.method in BOOTSTRAPS:
                origin = Fits.solve(origin.model, origin.rows)
            self._made[key] = Resampling(origin, self.data, *key).refits()
        return self._made[key]


def outcome_note(counts: dict[str, int]) -> str:
    """Such as "Of 1,000 resamples: 880 ok, 118 boundary, 2 failed (left out)."."""
    parts = [
        f"{n:,} {status}{' (left out)' * (status == 'failed')}" for status, n in counts.items()
    ]
    return f"Of {sum(counts.values()):,} resamples: {', '.join(parts)}."
