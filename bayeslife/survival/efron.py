"""Efron's rule for d tied failures, at a cost that does not grow with d.

The k-th of them, from 0, meets a risk set that has shrunk to 1 - share k / d of itself, where
``share`` is the part of it that fails.
"""

import numpy as np

# The last terms, beside the pole, are added one by one. The rest are then smooth enough for
# Euler and Maclaurin's formula to be exact to rounding with these Bernoulli numbers.
_ADDED = 16
_BERNOULLI = {2: 1 / 6, 4: -1 / 30, 6: 1 / 42, 8: -1 / 30, 10: 5 / 66, 12: -691 / 2730}


class Efron:
    """The sums over k at steps with these whole numbers of failures."""

    def __init__(self, counts: np.ndarray) -> None:
        self.counts, added = counts, np.minimum(counts, _ADDED).astype(np.intp)
        self._starts = np.cumsum(added) - added
        self._step = np.repeat(np.arange(len(counts)), added)
        from_last = np.arange(len(self._step)) - self._starts[self._step]
        self._gone = 1 - (from_last + 1) / counts[self._step]
        self._many = np.flatnonzero(counts > _ADDED)

    def sums(self, share: np.ndarray) -> np.ndarray:
        """With u = 1 - share k / d and e = 1 / u - 1, the sums of log u, e and e squared."""
        lost = self._gone * share[self._step]
        excess = lost / (1 - lost)
        sums = np.add.reduceat([np.log1p(-lost), excess, excess**2], self._starts, axis=1)
        counts = self.counts[self._many]
        sums[:, self._many] += _first_terms(counts - _ADDED, share[self._many] / counts)
        return sums


def _first_terms(count: np.ndarray, slope: np.ndarray) -> np.ndarray:
    """The same sums for u = 1 - slope k, over k below ``count``."""
    log_end, end = np.log1p(-slope * count), 1 / (1 - slope * count)
    logs = -log_end / end / slope - count - log_end / 2
    inverses = -log_end / slope - (end - 1) / 2
    squares = count * end - (end**2 - 1) / 2
    for order, number in _BERNOULLI.items():
        at_start, at_end = number * slope ** (order - 1), number * (slope * end) ** (order - 1)
        logs -= (at_end - at_start) / (order * (order - 1))
        inverses += (at_end * end - at_start) / order
        squares += at_end * end**2 - at_start
    return np.array([logs, inverses - count, squares - 2 * inverses + count])
