"""Sums over risk sets, weighted by e to a score, that neither overflow nor cancel.

Running sums give them in one pass. But a row that leaves must be subtracted, and takes the digits
of much smaller rows with it. Where that would matter, a tree of steps is used, which only adds.
"""

from __future__ import annotations

from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import sparse

from bayeslife.survival.risk_sets import RiskSets

# A difference this much smaller than what was subtracted still has nine digits.
_MOST_CANCELLED = 1e7
# Rows too small for a double cannot matter to a total above this.
_LEAST_TOTAL = 1e-200


class RiskSums(Protocol):
    """The matrix R[j, i] = exp(score[i] - shift[j]) if row i is at risk at step j, and else 0."""

    shift: np.ndarray
    #: R times a column of ones.
    totals: np.ndarray

    def over_rows(self, values: np.ndarray) -> np.ndarray:
        """R times ``values``, which has a row for each row of the data."""

    def over_steps(self, values: np.ndarray) -> np.ndarray:
        """The transpose of R times ``values``, which has a row for each step."""


class Ranges:
    """The ranges of rows that are all at risk somewhere, laid out once for any scores."""

    def __init__(self, sets: RiskSets) -> None:
        self.first, self.stop, self.steps = sets.first, sets.stop, len(sets)
        self.leaves = bool(self.first.any())
        # Going back in time, a row joins at its last step and leaves before its first. Line 0
        # takes the rows that never leave.
        lines = np.column_stack([self.stop, self.first]) if self.leaves else self.stop[:, None]
        self._lines = lines.ravel().astype(np.int32)
        self._starts = np.arange(0, lines.size + 1, lines.shape[1], dtype=np.int32)

    def sums(self, score: np.ndarray) -> RiskSums:
        """The quickest sums that are accurate for these scores."""
        running = _RunningSums(self, score)
        return running if running.is_accurate() else _TreeSums(self, score)

    def changes(self, risk: np.ndarray) -> sparse.csc_array:
        """What each row adds to the running sum at each step, with the steps counted from 1."""
        signed = np.column_stack([risk, -risk]).ravel() if self.leaves else risk
        return sparse.csc_array((signed, self._lines, self._starts), (self.steps + 1, len(risk)))

    @cached_property
    def tree(self) -> tuple[int, np.ndarray, np.ndarray]:
        """The depth, and the pairs of a row and a node whose steps make up the row's range.

        Node k has the children 2k and 2k + 1, and step j is node 2**depth + j.
        """
        depth = (self.steps - 1).bit_length()
        row, low, high = np.arange(len(self.first)), self.first + 2**depth, self.stop + 2**depth
        rows, nodes = [], []
        while len(row):
            left, right = low % 2 == 1, high % 2 == 1
            rows += [row[left], row[right]]
            nodes += [low[left], high[right] - 1]
            low, high = (low + 1) // 2, high // 2
            row, low, high = (x[low < high] for x in (row, low, high))
        return depth, np.concatenate(rows), np.concatenate(nodes)


class _RunningSums:
    def __init__(self, ranges: Ranges, score: np.ndarray) -> None:
        self.ranges, self.shift = ranges, np.broadcast_to(score.max(), ranges.steps)
        self.risk = np.exp(score - self.shift[0])
        self._changes = ranges.changes(self.risk)
        self.totals = self.over_rows(np.ones(len(score)))

    def is_accurate(self) -> bool:
        if not self.totals.min() > _LEAST_TOTAL:
            return False
        if not self.ranges.leaves:
            return True
        backwards = self.totals[::-1]
        # What ``over_steps`` subtracts: the shares that a row would have had before it entered.
        before = np.append(0.0, np.cumsum(1 / self.totals))[self.ranges.first] * self.risk
        lost = max((np.maximum.accumulate(backwards) / backwards).max(), before.max())
        return bool(lost < _MOST_CANCELLED)

    def over_rows(self, values: np.ndarray) -> np.ndarray:
        sums = (self._changes @ values)[1:]
        np.cumsum(sums[::-1], axis=0, out=sums[::-1])
        return sums

    def over_steps(self, values: np.ndarray) -> np.ndarray:
        sums = np.zeros((len(values) + 1, *values.shape[1:]))
        np.cumsum(values, axis=0, out=sums[1:])
        return self._changes.T @ sums


class _TreeSums:
    """Each node is scaled by the greatest score among its own rows and its ancestors'."""

    def __init__(self, ranges: Ranges, score: np.ndarray) -> None:
        depth, rows, nodes = ranges.tree
        self._levels = [np.arange(2**level, 2 ** (level + 1)) for level in range(1, depth + 1)]
        self._leaves = slice(2**depth, 2**depth + ranges.steps)
        top = np.full(2 ** (depth + 1), score.min())
        np.maximum.at(top, nodes, score[rows])
        for level in self._levels:
            top[level] = np.maximum(top[level], top[level // 2])
        self._of_parent = np.exp(top[np.arange(len(top)) // 2] - top)
        risk = np.exp(score[rows] - top[nodes])
        self._risk = sparse.coo_array((risk, (nodes, rows)), (len(top), len(score)))
        self.shift = top[self._leaves]
        self.totals = self.over_rows(np.ones(len(score)))

    def over_rows(self, values: np.ndarray) -> np.ndarray:
        sums = self._risk @ values
        for level in self._levels:
            sums[level] += (sums[level // 2].T * self._of_parent[level]).T
        return sums[self._leaves]

    def over_steps(self, values: np.ndarray) -> np.ndarray:
        sums = np.zeros((len(self._of_parent), *values.shape[1:]))
        sums[self._leaves] = values
        for level in reversed(self._levels):
            passed = (sums[level].T * self._of_parent[level]).T
            sums[level[::2] // 2] = passed[::2] + passed[1::2]
        return np.reshape(self._risk.T @ sums, (-1, *values.shape[1:]))
