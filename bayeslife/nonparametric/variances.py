"""The variance of a curve's cumulative hazard: with weights as counts, or by the jackknife."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np


class Independent(NamedTuple):
    """Steps that are uncorrelated, each with its own variance."""

    steps: np.ndarray

    def cumulative(self) -> np.ndarray:
        return np.cumsum(self.steps)

    def of_sum(self, loadings: np.ndarray) -> float:
        """The variance of a sum of the steps, each times its loading."""
        return float(loadings**2 @ self.steps)


class Jackknife(NamedTuple):
    """The infinitesimal jackknife: the sum over subjects of their squared influence.

    Row i outlives the steps from ``first[i]`` up to ``stop[i]``, at which it may fail.

    Args:
        subject: The number of each row's subject.
        by_survivor: How far each step falls for a unit of weight that outlives it.
        by_failure: How far it rises for one that fails at it.
    """

    first: np.ndarray
    stop: np.ndarray
    failed: np.ndarray
    weight: np.ndarray
    subject: np.ndarray
    by_survivor: np.ndarray
    by_failure: np.ndarray

    def cumulative(self) -> np.ndarray:
        """At every step, in one pass over the rows.

        A subject's influence is a - b G, where G sums ``by_survivor`` up to the step. Its a and b
        change only where one of its rows begins or ends, and so do the sums of their products.
        """
        sums, size = np.append(0.0, np.cumsum(self.by_survivor)), len(self.by_survivor) + 1
        steps, subject = np.append(self.first, self.stop), np.tile(self.subject, 2)
        order = np.argsort(subject * size + steps)
        steps, subject = steps[order], subject[order]
        began = np.searchsorted(subject, subject)
        change_b = np.append(self.weight, -self.weight)[order]
        jumps = np.append(0 * self.weight, self.weight * self._failing(self.by_failure))[order]
        change_a = change_b * sums[steps] + jumps

        def before(changes: np.ndarray) -> np.ndarray:
            totals = np.cumsum(changes) - changes
            return totals - totals[began]

        a, b = before(change_a), before(change_b)
        aa, ab, bb = (
            np.bincount(steps, change, size).cumsum()[:-1]
            for change in (
                change_a * (2 * a + change_a),
                change_a * (b + change_b) + change_b * a,
                change_b * (2 * b + change_b),
            )
        )
        return np.maximum(aa - 2 * sums[1:] * ab + sums[1:] ** 2 * bb, 0.0)

    def of_sum(self, loadings: np.ndarray) -> float:
        """The variance of a sum of the steps, each times its loading."""
        sums = np.append(0.0, np.cumsum(loadings * self.by_survivor))
        rows = self._failing(loadings * self.by_failure) - (sums[self.stop] - sums[self.first])
        return float((np.bincount(self.subject, self.weight * rows) ** 2).sum())

    def _failing(self, of_step: np.ndarray) -> np.ndarray:
        return np.append(of_step, 0.0)[self.stop] * self.failed
