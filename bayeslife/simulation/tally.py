"""Summaries of replications that merge in any order, and whose size has a bound."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from bayeslife.search.outcomes import Outcome

# A value is within 0.14% of the middle of its bin.
_BINS_PER_DOUBLING = 256
# Zero and infinity have the two bins past the range of floats.
_LAST_BIN = 1100 * _BINS_PER_DOUBLING


class Estimates(NamedTuple):
    """One row for each replication. NaN stands for no estimate, or no interval.

    Args:
        values: Shape (replications, names); infinite where a fit runs to such a limit.
        ends: Shape (replications, names, 2).
        censored: How many units were.
        params, theta, constants: The fit where its search stopped, from which to resample.
    """

    outcome: np.ndarray
    values: np.ndarray
    ends: np.ndarray
    censored: np.ndarray
    params: np.ndarray
    theta: np.ndarray
    constants: np.ndarray


@dataclass(frozen=True)
class Moments:
    """A count, a mean, and the sums of the second, third and fourth powers about that mean."""

    count: int = 0
    mean: float = 0.0
    second: float = 0.0
    third: float = 0.0
    fourth: float = 0.0

    @classmethod
    def of(cls, values: np.ndarray) -> Moments:
        if not len(values):
            return cls()
        gaps = values - (mean := values.mean())
        squares = gaps * gaps
        return cls(len(values), mean, squares.sum(), squares @ gaps, squares @ squares)

    def about(self, point: float) -> np.ndarray:
        """The three sums of powers, about another point."""
        shift, count = np.float64(self.mean - point), self.count
        return np.array(
            [
                self.second + count * shift**2,
                self.third + 3 * shift * self.second + count * shift**3,
                self.fourth + shift * (4 * self.third + 6 * shift * self.second + count * shift**3),
            ]
        )

    def __add__(self, other: Moments) -> Moments:
        if not (self.count and other.count):
            return self if self.count else other
        count = self.count + other.count
        mean = self.mean * (self.count / count) + other.mean * (other.count / count)
        return Moments(count, mean, *(self.about(mean) + other.about(mean)))


@dataclass(frozen=True)
class Histogram:
    """Counts of values from 0 to infinity, in the occupied ones of a fixed set of narrow bins."""

    bins: np.ndarray = field(default_factory=lambda: np.empty(0, np.int64))
    counts: np.ndarray = field(default_factory=lambda: np.empty(0, np.int64))

    @classmethod
    def of(cls, values: np.ndarray) -> Histogram:
        places = np.clip(np.floor(np.log2(values) * _BINS_PER_DOUBLING), -_LAST_BIN, _LAST_BIN)
        return cls(*np.unique(places.astype(np.int64), return_counts=True))

    def __add__(self, other: Histogram) -> Histogram:
        bins, places = np.unique(np.concatenate([self.bins, other.bins]), return_inverse=True)
        counts = np.bincount(places, np.concatenate([self.counts, other.counts]), len(bins))
        return Histogram(bins, counts.astype(np.int64))

    def quantile(self, share: float) -> float:
        """As ``numpy.quantile``, with the values of a bin taken to be evenly spread in it."""
        reached = np.cumsum(self.counts)
        if not len(reached):
            return math.nan
        rank = min(max(share, 0.0), 1.0) * (reached[-1] - 1)
        ranks = np.array([math.floor(rank), math.ceil(rank)])
        places = np.searchsorted(reached, ranks, "right")
        within = 1 - (reached[places] - ranks - 0.5) / self.counts[places]
        low, high = np.exp2((self.bins[places] + within) / _BINS_PER_DOUBLING)
        return float(low if low == high else low + (high - low) * (rank % 1))


@dataclass(frozen=True)
class Record:
    """What one method has made of one parameter or quantity.

    Args:
        errors: Of the finite estimates.
        distances: The absolute errors, infinite ones included.
        widths: Of the intervals with two finite ends.
        counts: Of each status, and of "infinite", "intervals" and "covered".
    """

    errors: Moments
    distances: Histogram
    widths: Moments
    counts: Counter[str]

    @classmethod
    def each_of(cls, estimates: Estimates, truth: np.ndarray) -> list[Record]:
        """A record for each column of the estimates."""
        statuses: Counter[str] = Counter()
        for code, count in enumerate(np.bincount(estimates.outcome).tolist()):
            statuses[Outcome(code).status] += count
        records = []
        for index, true in enumerate(truth):
            values, ends = estimates.values[:, index], estimates.ends[:, index].T
            errors = values[~np.isnan(values)] - true
            lower, upper = ends[:, ~np.isnan(ends).any(0)]
            widths = upper - lower
            counts = Counter(
                infinite=int(np.isinf(errors).sum()),
                intervals=len(lower),
                covered=int(((lower <= true) & (true <= upper)).sum()),
            )
            finite = (Moments.of(x[np.isfinite(x)]) for x in (errors, widths))
            records.append(
                cls(next(finite), Histogram.of(np.abs(errors)), next(finite), counts + statuses)
            )
        return records

    def __add__(self, other: Record) -> Record:
        return Record(*(getattr(self, name) + getattr(other, name) for name in vars(self)))

    def plain(self) -> dict[str, Any]:
        """As lists and numbers, for JSON."""
        return {
            "errors": list(vars(self.errors).values()),
            "distances": [self.distances.bins.tolist(), self.distances.counts.tolist()],
            "widths": list(vars(self.widths).values()),
            "counts": dict(self.counts),
        }

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> Record:
        distances = Histogram(*np.array(plain["distances"], np.int64))
        counts = Counter(plain["counts"])
        return cls(Moments(*plain["errors"]), distances, Moments(*plain["widths"]), counts)


@dataclass(frozen=True)
class Tally:
    """Some replications of one cell.

    Args:
        spans: Which replications, as sorted ranges (start, stop) that do not touch.
        censored: How many of their units were censored.
        records: For each method in turn, one for each parameter and quantity.
    """

    spans: tuple[tuple[int, int], ...] = ()
    censored: int = 0
    records: tuple[Record, ...] = ()

    @property
    def replications(self) -> int:
        return sum(stop - start for start, stop in self.spans)

    def missing(self, replications: int) -> list[tuple[int, int]]:
        """The ranges below this number that are still to be run."""
        ends = [0, *(end for span in self.spans for end in span), replications]
        return [(a, b) for a, b in zip(ends[::2], ends[1::2], strict=True) if a < b]

    def __add__(self, other: Tally) -> Tally:
        if not self.spans:
            return other
        spans: list[tuple[int, int]] = []
        for start, stop in sorted(self.spans + other.spans):
            spans.append((spans.pop()[0] if spans and spans[-1][1] == start else start, stop))
        with np.errstate(all="ignore"):
            records = tuple(a + b for a, b in zip(self.records, other.records, strict=True))
        return Tally(tuple(spans), self.censored + other.censored, records)
