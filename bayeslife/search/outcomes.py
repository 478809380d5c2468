"""What a search found in each sample of a batch."""

from __future__ import annotations

from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Any

import numpy as np

from bayeslife.model.objective import block_diagonal
from bayeslife.numerics.step import State

#: Two values of an objective that differ by less than this are one.
SAME_VALUE = 1e-6


class Outcome(IntEnum):
    """The four statuses of a fit, then the reasons for which there can be none."""

    OK = 0
    LOCAL = 1
    BOUNDARY = 2
    NOT_IDENTIFIED = 3
    NO_FAILURES = 4
    NO_SURVIVAL = 5
    IMPOSSIBLE = 6
    POLE = 7
    POLE_AT_DATA = 8
    COLLAPSED = 9
    ESCAPED = 10
    NOT_FOUND = 11

    @property
    def status(self) -> str:
        """ "ok", "local", "boundary", "not_identified" or "failed"."""
        return self.name.lower() if self <= Outcome.NOT_IDENTIFIED else "failed"


@dataclass(frozen=True)
class Solutions:
    """Arrays with a leading axis of samples.

    Args:
        theta: The point found. It is finite also where a limit is only approached.
        final: The same, but infinite in a coordinate whose end is attained, such as loc = 0.
        limit: For each coordinate, -1 or 1 if it is at or runs to its low or high end, else 0.
        flat: The coordinates that the data leave undetermined.
        held: The coordinates that stand at an end, on which standard errors are conditional.
        edge_value: The objective where an edge of the support meets the data, if it is higher.
    """

    theta: np.ndarray
    final: np.ndarray
    value: np.ndarray
    hessian: np.ndarray
    outcome: np.ndarray
    limit: np.ndarray
    flat: np.ndarray
    held: np.ndarray
    edge_value: np.ndarray

    @classmethod
    def blank(cls, samples: int, size: int) -> Solutions:
        shape = (samples, size)
        return cls(
            theta=np.full(shape, np.nan),
            final=np.full(shape, np.nan),
            value=np.full(samples, np.nan),
            hessian=np.zeros((*shape, size)),
            outcome=np.full(samples, Outcome.NOT_FOUND),
            limit=np.zeros(shape, int),
            flat=np.zeros(shape, bool),
            held=np.zeros(shape, bool),
            edge_value=np.full(samples, np.nan),
        )

    @classmethod
    def joined(cls, parts: list[Solutions]) -> Solutions:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    @property
    def found(self) -> np.ndarray:
        return self.outcome <= Outcome.NOT_IDENTIFIED

    def put(self, samples: np.ndarray, other: Solutions) -> None:
        for field in fields(self):
            getattr(self, field.name)[samples] = getattr(other, field.name)

    def take(self, samples: np.ndarray) -> Solutions:
        return Solutions(*(getattr(self, field.name)[samples] for field in fields(self)))

    def beside(self, other: Solutions) -> Solutions:
        """Those of the model whose point is the two points, end to end."""
        joins: dict[str, Any] = {"value": np.add, "outcome": np.maximum, "edge_value": np.fmax}
        joins |= {"hessian": block_diagonal}
        return Solutions(
            **{
                name: joins[name](*pair) if name in joins else np.hstack(pair)
                for name in vars(self)
                for pair in [(getattr(self, name), getattr(other, name))]
            }
        )

    def put_peaks(self, samples: np.ndarray, state: State) -> None:
        """Record regular peaks."""
        self.theta[samples] = self.final[samples] = state.point
        self.value[samples], self.hessian[samples] = state.value, state.hessian
        self.outcome[samples] = Outcome.OK

    def note_edge(self, edge_value: np.ndarray) -> None:
        """Record the objective with an edge on the data, where that is higher."""
        higher = edge_value > self.value + SAME_VALUE
        self.edge_value[higher] = edge_value[higher]
        self.outcome[higher & (self.outcome == Outcome.OK)] = Outcome.LOCAL

    def counts(self) -> dict[str, int]:
        """How many samples have each status that occurs."""
        counts: dict[str, int] = {}
        for code, count in zip(*np.unique(self.outcome, return_counts=True), strict=True):
            status = Outcome(code).status
            counts[status] = counts.get(status, 0) + int(count)
        return counts
