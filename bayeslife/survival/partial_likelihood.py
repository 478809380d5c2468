"""Cox's partial likelihood, as an ``Objective``, and the sums at each step that make it up."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from bayeslife.survival.efron import Efron
from bayeslife.survival.risk_sets import RiskSets
from bayeslife.survival.risk_sums import Ranges

# So many rows at a time stay in the processor's cache.
_CACHED_ROWS = 4096
# Failures with a smaller share of their risk set change nothing under Efron's rule.
_LEAST_SHARE = 1e-100


class PartialLikelihood:
    """The log partial likelihood of the scores ``matrix @ theta + offset``.

    The rows must be in order of ``stop``, each with a positive weight and at risk at some step.

    Attributes:
        counted: Whether the weights are whole, and so stand for repeated rows in Efron's rule.
            Other weights follow R: each failing row is one failure, of the mean weight.
        tied: The steps to which that rule applies.
    """

    def __init__(self, sets: RiskSets, matrix: np.ndarray, offset: Any, efron: bool) -> None:
        self.sets, self.matrix, self.offset = sets, matrix, offset
        self.ranges, self.failures = Ranges(sets), sets.failures()
        self.log_weight, self.failed_weight = np.log(sets.weight), sets.weight * sets.failed
        self.counted = bool((sets.weight == sets.weight.round()).all())
        #: What a failure weighs if that is less than 1: tolerances must shrink with it.
        self.unit = min(1.0, self.failures.sum() / sets.failed.sum())
        step = sets.stop - 1
        counts = self.failures if self.counted else np.bincount(step[sets.failed]).astype(float)
        is_tied = (counts > 1) & efron
        self.tied, self.efron = np.flatnonzero(is_tied), Efron(counts[is_tied])
        self.tied_rows = np.flatnonzero(sets.failed & is_tied[step])
        #: For each of those rows, the place of its step among the tied ones.
        self.tie = (np.cumsum(is_tied) - 1)[step[self.tied_rows]]
        self.tie_starts = np.searchsorted(self.tie, np.arange(len(self.tied) + 1))

    def at(self, theta: np.ndarray) -> Steps:
        return Steps(self, self.matrix @ theta + self.offset)

    def __call__(self, theta: np.ndarray, samples: np.ndarray) -> tuple[Any, Any, Any]:
        found = [(s.value, s.gradient(), -s.information()) for s in map(self.at, theta)]
        value, gradient, hessian = map(np.array, zip(*found, strict=True))
        return value, gradient, hessian

    def values(self, theta: np.ndarray, samples: np.ndarray) -> np.ndarray:
        return np.fmax([self.at(point).value for point in theta], -np.inf)


class Steps:
    """The risk sets at one set of scores.

    Where failures tie, Efron's k-th risk set is 1 / (1 + e) of the whole, and its mean of the
    covariates is ``means + e * gaps``. So all that is needed of the rule is the sums of e and of
    its square, ``excess`` and ``excess_squared``, which are 0 under Breslow's.
    """

    def __init__(self, likelihood: PartialLikelihood, score: np.ndarray) -> None:
        self.likelihood, self.score = likelihood, score
        self.failures, self.tied = likelihood.failures, likelihood.tied
        weighted = score + likelihood.log_weight
        self._sums = likelihood.ranges.sums(weighted)
        self.log_totals = np.log(self._sums.totals) + self._sums.shift

        rows, tie = likelihood.tied_rows, likelihood.tie
        shares = np.exp(weighted[rows] - self.log_totals[self.tied][tie])
        share = np.maximum(np.bincount(tie, shares, len(self.tied)), _LEAST_SHARE)
        #: The share of each tied row in the risk of those that fail with it.
        self._within_tie = shares / share[tie]
        mean_weight = self.failures[self.tied] / likelihood.efron.counts
        sums = likelihood.efron.sums(np.minimum(share, 1.0)) * mean_weight
        logs, self.excess, self.excess_squared = sums
        value = likelihood.failed_weight @ score - self.failures @ self.log_totals
        self.value = float(value - logs.sum())

    @cached_property
    def means(self) -> np.ndarray:
        """Of the covariates over each risk set, weighted by risk."""
        means = self._sums.over_rows(self.likelihood.matrix)
        means /= self._sums.totals[:, None]
        return means

    @cached_property
    def gaps(self) -> np.ndarray:
        """At each tied step, ``means`` less the same over just the rows that fail."""
        likelihood, shape = self.likelihood, (len(self.tied), len(self.score))
        layout = (self._within_tie, likelihood.tied_rows, likelihood.tie_starts)
        failing = sparse.csr_array(layout, shape)
        return self.means[self.tied] - failing @ likelihood.matrix

    @cached_property
    def jumps(self) -> np.ndarray:
        """The baseline's cumulative hazard rises by these, over the total risk."""
        return self.with_ties(self.failures, self.excess)

    @cached_property
    def jump_moments(self) -> np.ndarray:
        """``jumps`` times the mean of the covariates that goes with each."""
        correction = (self.excess + self.excess_squared)[:, None] * self.gaps
        return self.with_ties(self.jumps[:, None] * self.means, correction)

    @cached_property
    def expected(self) -> np.ndarray:
        """The failures expected of each row."""
        return self._over_steps(self.jumps, self.excess)

    def with_ties(self, values: np.ndarray, correction: np.ndarray) -> np.ndarray:
        """A value for each step, plus a correction at the tied ones."""
        values = values.copy()
        values[self.tied] += correction
        return values

    def gradient(self, factor: np.ndarray | None = None) -> np.ndarray:
        """The score; with ``factor``, each step's part of it is multiplied by that."""
        likelihood, observed = self.likelihood, self.likelihood.failed_weight
        if factor is not None:
            observed = observed * factor[likelihood.sets.stop - 1]
        return (observed - self._expected(factor)) @ likelihood.matrix

    def information(self, factor: np.ndarray | None = None) -> np.ndarray:
        """The sum of the covariances within the risk sets, with ``factor`` as for ``gradient``."""
        each = np.ones(len(self.failures)) if factor is None else factor
        cross = (self.means[self.tied].T * (self.excess * each[self.tied])) @ self.gaps
        return (
            second_moments(self.likelihood.matrix, self._expected(factor))
            - second_moments(self.means, self.failures * each)
            - second_moments(self.gaps, self.excess_squared * each[self.tied])
            - (cross + cross.T)
        )

    def schoenfeld(self) -> np.ndarray:
        """For each row that fails, its covariates less their mean over the risk set."""
        sets, pull = self.likelihood.sets, self.excess / self.failures[self.tied]
        means = self.with_ties(self.means, pull[:, None] * self.gaps)
        return self.likelihood.matrix[sets.failed] - means[sets.stop[sets.failed] - 1]

    def row_scores(self) -> np.ndarray:
        """Each row's part of the gradient, its weight included."""
        sets, matrix = self.likelihood.sets, self.likelihood.matrix
        spared = (
            self.excess[:, None] * self.means[self.tied] + self.excess_squared[:, None] * self.gaps
        )
        scores = self._over_steps(self.jump_moments, spared) - self.expected[:, None] * matrix
        scores[sets.failed] += sets.weight[sets.failed, None] * self.schoenfeld()
        return scores

    def _expected(self, factor: np.ndarray | None) -> np.ndarray:
        if factor is None:
            return self.expected
        return self._over_steps(self.jumps * factor, self.excess * factor[self.tied])

    def _over_steps(self, values: np.ndarray, spared: np.ndarray) -> np.ndarray:
        """Each row's share of ``values``, less its share of what a tie's failures are spared."""
        likelihood = self.likelihood
        sums = self._sums.over_steps((values.T / self._sums.totals).T)
        sums[likelihood.tied_rows] -= (spared[likelihood.tie].T * self._within_tie).T
        return sums


def blocks(size: int) -> list[slice]:
    """Runs of rows, to work through without a temporary as large as the data."""
    return [slice(start, start + _CACHED_ROWS) for start in range(0, size, _CACHED_ROWS)]


def second_moments(matrix: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """X' diag(weight) X."""
    total = np.zeros((matrix.shape[1],) * 2)
    for rows in blocks(len(matrix)):
        total += np.einsum("ij,i->ij", matrix[rows], weight[rows]).T @ matrix[rows]
    return total
