"""Maximise the interval-censored likelihood over the steps of the cumulative hazard.

With a step x_j >= 0 in each innermost interval, the log-likelihood is

    sum_i w_i log(1 - exp(-sum of the x_j within row i)) - sum_j survived_j x_j,

which is concave even with entry times. Each round takes a step of the iterative convex minorant
algorithm, which finds the intervals that hold mass, and a Newton step on those, which converges
fast where self-consistency (EM) needs thousands of rounds. Both take time linear in the rows.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayeslife.errors import FitError
from bayeslife.nonparametric.risk_sets import range_totals

MAX_DENSE_STEPS = 2000
"""The largest information matrix that is inverted."""

_TOLERANCE = 1e-10
_MAX_ROUNDS = 500
# A Cholesky pivot below this share of its diagonal is rounding error: the matrix is singular.
_LEAST_PIVOT = 1e-12
# No row may lose more of its hazard in one move, or rounding would hide a log(0).
_MOST_LOST = 0.99
# Armijo's rule: the share of the gain that the gradient promises which a move must deliver.
_LEAST_GAIN = 0.1
# A step below this share of the least row's hazard changes no printed figure. Many such could, so
# the share is divided by their count, up to the point where it would reach the search's tolerance.
_DUST, _MOST_DUST = 1e-7, 100


@dataclass(frozen=True)
class HazardLikelihood:
    """``weight[i]`` units fail in intervals first[i] <= j < stop[i]; ``survived[j]`` outlive j."""

    first: np.ndarray
    stop: np.ndarray
    weight: np.ndarray
    survived: np.ndarray

    def within(self, cells: np.ndarray) -> HazardLikelihood:
        """The same problem with every step outside ``cells`` held at 0, and equal rows merged."""
        kept = np.zeros(self.size + 1, np.intp)
        kept[cells + 1] = 1
        renumbered, base = np.cumsum(kept), len(cells) + 1
        keys, row = np.unique(
            renumbered[self.first] * base + renumbered[self.stop], return_inverse=True
        )
        weight = np.bincount(row, self.weight)
        return HazardLikelihood(keys // base, keys % base, weight, self.survived[cells])

    @property
    def size(self) -> int:
        return len(self.survived)

    def maximise(self) -> np.ndarray:
        """The steps at which the Karush-Kuhn-Tucker conditions hold."""
        steps = self._start()
        # Totals over ranges cannot be more accurate than a rounding error of the largest.
        scale = self.survived + 1e-3 * self.survived.max()
        for _ in range(_MAX_ROUNDS):
            gradient, curvature = self._derivatives(steps)
            violation = np.max(np.where(steps > 0, np.abs(gradient), gradient) / scale)
            if violation < _TOLERANCE:
                return self._without_dust(steps)
            steps = self._advance(steps, self._minorant_move(steps, gradient, curvature), gradient)
            support = np.flatnonzero(steps)
            steps[support] = self.within(support)._newton_step(steps[support], violation)
        raise FitError(
            f"Turnbull's estimate did not converge in {_MAX_ROUNDS} rounds. "
            "Round the interval ends, so that fewer of them are distinct."
        )

    def cumulative_variance(self, steps: np.ndarray, scores: Any = None) -> np.ndarray:
        """The diagonal of the inverse information of the cumulative hazard; NaN if it has none.

        Args:
            scores: Those of independent subjects, as the rows of a sparse matrix, for a sandwich.
        """
        from scipy.linalg import lapack

        _, curvature = self._derivatives(steps)
        if self._is_single.all() and scores is None:
            return np.cumsum(1 / self._spread(curvature))
        if self.size <= MAX_DENSE_STEPS:
            information = np.diag(self._degrees(curvature))
            inner = self.first > 0
            information[self.stop[inner] - 1, self.first[inner] - 1] = -curvature[inner]
            factor, failure = lapack.dpotrf(information, lower=True)
            if not failure and (np.diag(factor) ** 2 > _LEAST_PIVOT * np.diag(information)).all():
                inverse = lapack.dpotri(factor, lower=True)[0]
                if scores is None:
                    return np.diag(inverse).copy()
                inverse += np.tril(inverse, -1).T
                return np.maximum((inverse * (scores.T @ scores @ inverse)).sum(0), 0.0)
        return np.full(self.size, np.nan)

    @cached_property
    def _is_single(self) -> np.ndarray:
        return self.stop - self.first == 1

    def _gather(self, steps: np.ndarray) -> np.ndarray:
        """For each row, the sum of its steps. A lone step is read without cancellation."""
        total = np.append(0.0, np.cumsum(steps))
        return np.where(self._is_single, steps[self.first], total[self.stop] - total[self.first])

    def _spread(self, values: np.ndarray) -> np.ndarray:
        """For each step, the sum over the rows that hold it: the transpose of ``_gather``."""
        wide = range_totals(self.first, self.stop, values * ~self._is_single, self.size)
        return wide + np.bincount(self.first, values * self._is_single, self.size)

    def _degrees(self, curvature: np.ndarray) -> np.ndarray:
        """The diagonal of the information in terms of the cumulative hazard."""
        size = self.size + 1
        ends = np.bincount(self.first, curvature, size) + np.bincount(self.stop, curvature, size)
        return ends[1:]

    def _derivatives(self, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The gradient by step, and minus the second derivative of each row's term."""
        odds = _odds_of_survival(self._gather(steps))
        return self._spread(self.weight * odds) - self.survived, self.weight * odds * (1 + odds)

    def _start(self) -> np.ndarray:
        """Kaplan-Meier, with each failure shared equally among its intervals."""
        share = self.weight / (self.stop - self.first)
        failed = np.maximum(self._spread(share), share.min())
        pending = self._spread(share * (self.stop - 1)) - np.arange(self.size) * failed
        return np.log1p(failed / (self.survived + np.maximum(pending, 0)))

    def _minorant_move(
        self, steps: np.ndarray, gradient: np.ndarray, curvature: np.ndarray
    ) -> np.ndarray:
        """A diagonal Newton step in the cumulative hazard, projected to keep it increasing."""
        from scipy.optimize import isotonic_regression

        degrees = self._degrees(curvature) + 1e-6 * self.survived
        target = np.cumsum(steps) - np.diff(gradient, append=0.0) / degrees
        hazard = np.maximum(isotonic_regression(target, weights=degrees).x, 0)
        return np.diff(hazard, prepend=0.0) - steps

    def _newton_step(self, steps: np.ndarray, violation: float) -> np.ndarray:
        """Solve by conjugate gradients, with the tridiagonal part as the preconditioner."""
        from scipy.linalg import lapack
        from scipy.sparse.linalg import LinearOperator, cg

        gradient, curvature = self._derivatives(steps)
        # Entry times can leave directions without curvature; the damping fades with the error.
        damping = 1e-3 * np.clip(violation, 1e-6, 1) * self.survived
        links = np.bincount(self.first, curvature * self._is_single, self.size) + damping
        diagonal = self._degrees(curvature) + damping + np.append(damping[1:], 0.0)
        if self.size == 1:
            return self._advance(steps, gradient / diagonal, gradient)
        pivots, multipliers, _ = lapack.dpttrf(diagonal * (1 + 1e-14), -links[1:])

        def product(move: np.ndarray) -> np.ndarray:
            return self._spread(curvature * self._gather(move)) + damping * move

        def precondition(residual: np.ndarray) -> np.ndarray:
            hazard, _ = lapack.dpttrs(pivots, multipliers, -np.diff(residual, append=0.0))
            return np.diff(hazard, prepend=0.0)

        shape = (self.size, self.size)
        information = LinearOperator(shape, product, dtype=np.float64)
        inverse = LinearOperator(shape, precondition, dtype=np.float64)
        move, _ = cg(information, gradient, rtol=1e-4, maxiter=200, M=inverse)
        return self._advance(steps, move, gradient)

    def _advance(self, steps: np.ndarray, move: np.ndarray, gradient: np.ndarray) -> np.ndarray:
        """Halve the move, cut off at 0, until it gains enough (Armijo's rule)."""
        totals = self._gather(steps)
        odds = _odds_of_survival(totals)
        for halvings in range(50):
            change = np.maximum(move / 2**halvings, -steps)
            growth = self._gather(change)
            if (growth > -_MOST_LOST * totals).all():
                # The gain itself, as a difference of log-likelihoods would drown in rounding.
                with np.errstate(over="ignore", invalid="ignore"):
                    terms = np.log1p(-np.expm1(-growth) * odds)
                gain = self.weight @ terms - self.survived @ change
                if gain > 0 and gain >= _LEAST_GAIN * (gradient @ change):
                    return steps + change
        return steps

    def _without_dust(self, steps: np.ndarray) -> np.ndarray:
        """Drop steps that tend to 0 without reaching it, which would count as parameters."""
        totals = self._gather(steps)
        dust = _DUST * min(totals.min(), 1.0) / min(self.size, _MOST_DUST)
        return np.where(steps > dust, steps, 0.0)


def _odds_of_survival(hazard: np.ndarray) -> np.ndarray:
    return np.exp(-hazard) / -np.expm1(-hazard)
