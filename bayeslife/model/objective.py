"""Functions to be maximised, for many samples at once. Most are sums of terms over rows."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from bayeslife.distributions import declared
from bayeslife.model.model import Model
from bayeslife.model.rows import Rows, is_uniform
from bayeslife.model.terms import EVERYDAY, Term, present
from bayeslife.numerics import devices, tiles
from bayeslife.numerics.solver import Function
from bayeslife.numerics.step import precision

# Rows that are gathered at a time, which bounds the working memory.
_GATHERED = 250_000
_REGRESSION_ROWS = 8192
# Fewer rows cost no more than one does. So many are also looked at to tell whether times tie.
_FEWEST_JOINED = 24
# The error of a long sum, in roundings of one value.
_CANCELLED = 2.5


class Objective(Protocol):
    """All that the solver and the profiles see. Each row of theta has a sample's number."""

    def __call__(self, theta: np.ndarray, samples: np.ndarray) -> tuple[Any, Any, Any]:
        """Value, gradient and Hessian."""

    def values(self, theta: np.ndarray, samples: np.ndarray) -> np.ndarray:
        """The value alone; minus infinity where it is not a number."""


def of_members(objective: Objective, owner: np.ndarray) -> Function:
    """The function for a solver whose members belong to these samples."""
    return lambda theta, members: objective(theta, owner[members])


class Sum(NamedTuple):
    """Two objectives of separate parameters: ``split`` of the first, and then the second's."""

    first: Objective
    second: Objective
    split: int

    def __call__(self, theta: np.ndarray, samples: np.ndarray) -> tuple[Any, Any, Any]:
        one = self.first(theta[:, : self.split], samples)
        other = self.second(theta[:, self.split :], samples)
        return one[0] + other[0], np.hstack([one[1], other[1]]), block_diagonal(one[2], other[2])

    def values(self, theta: np.ndarray, samples: np.ndarray) -> np.ndarray:
        one, other = np.hsplit(theta, [self.split])
        return self.first.values(one, samples) + self.second.values(other, samples)


def block_diagonal(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Of each pair in two stacks of square matrices."""
    corner = np.zeros((len(one), one.shape[1], other.shape[1]))
    return np.block([[one, corner], [corner.mT, other]])


class Block(NamedTuple):
    """Rows that share a formula: the sum of weight * term(law, *columns).

    Arrays have shape (samples, rows), or (1, rows) if all samples share them.

    Args:
        covariates: Standardised, of shape (rows, coefficients).
        cancels: Whether the block is subtracted from others of its size, losing digits.
        rare: Whether a traced block is likely to be empty, and worth skipping then.
    """

    term: Callable[..., Any]
    columns: tuple[Any, ...]
    weight: np.ndarray
    covariates: np.ndarray | None = None
    cancels: bool = False
    rare: bool = False


def chosen_rows(
    term: Callable[..., Any],
    mask: np.ndarray,
    columns: Sequence[np.ndarray],
    weight: np.ndarray,
    covariates: np.ndarray | None = None,
) -> list[Block]:
    """A block of the marked rows, or none if no row is marked. Short samples get weight 0."""
    if not isinstance(mask, np.ndarray):
        return [Block(term, tuple(columns), weight * mask, covariates)]
    if not mask.any():
        return []
    if mask.all():
        return [Block(term, tuple(columns), weight, covariates)]
    if len(mask) == 1:
        rows = np.flatnonzero(mask)
        uniform = is_uniform(weight)
        weight = weight[:, : len(rows)] if uniform else weight.take(rows, 1)
        covariates = None if covariates is None else covariates[rows]
        return [Block(term, tuple(x.take(rows, 1) for x in columns), weight, covariates)]
    if covariates is None:
        rows = np.argsort(~mask, axis=1, kind="stable")[:, : mask.sum(1).max()]
        mask, weight, *columns = (np.take_along_axis(x, rows, 1) for x in (mask, weight, *columns))
    # Any real row of the block is a harmless filler.
    filler = np.unravel_index(mask.argmax(), mask.shape)
    return [
        Block(term, tuple(np.where(mask, x, x[filler]) for x in columns), weight * mask, covariates)
    ]


def likelihood_blocks(
    model: Model, rows: Rows, terms: tuple[Term, ...] | None = None
) -> list[Block]:
    """The log-likelihood, with the rows sorted by kind so that each costs only its own term."""
    blocks = []
    # Without a cheaper form, the usual one shares its trace with other uses.
    cheaper = declared.has_summable_survival(model.family)
    for term, mask in present(rows, terms).items():
        function = term.summable if cheaper and term.summable else term.value
        columns = [getattr(rows, name) for name in term.columns]
        (block,) = chosen_rows(function, mask, columns, rows.weight, rows.covariates)
        if term.sign < 0:
            block = block._replace(weight=-block.weight, cancels=True)
        if not isinstance(mask, np.ndarray):
            block = block._replace(rare=term not in EVERYDAY or function is term.summable)
        blocks.append(block)
    return blocks


def by_unit(
    model: Model, rows: Rows, theta: np.ndarray, constants: np.ndarray, order: int = 0
) -> np.ndarray:
    """The log-likelihood of one unit of each row of one sample, laid out as ``Model.by_row`` is."""
    total = np.zeros((len(theta), rows.lower.shape[1], 1 + order * model.size))
    for term, mask in present(rows).items():
        own = rows.only(mask[0])
        columns = [getattr(own, name) for name in term.columns]
        found = model.by_row(term.value, theta, constants, columns, own.covariates, order)
        possible = found[..., :1] > -np.inf
        total[:, mask[0]] += found if term.sign > 0 else np.where(possible, -found, 0.0)
    return total


def with_ties_joined(block: Block) -> Block:
    """The same sum with one row for each distinct time, if that halves the rows.

    Suspensions often share a few times, such as the end of a test.
    """
    rows = block.weight.shape[1]
    if rows < _FEWEST_JOINED or len(block.columns) != 1 or block.covariates is not None:
        return block
    times, weight = np.broadcast_arrays(block.columns[0], block.weight)
    if 2 * len(np.unique(times[0, :_FEWEST_JOINED])) > _FEWEST_JOINED:
        return block
    distinct = np.unique(times)
    if 2 * len(distinct) > rows:
        return block
    places = np.searchsorted(distinct, times) + len(distinct) * np.arange(len(times))[:, None]
    sums = np.bincount(places.ravel(), weight.ravel(), len(times) * len(distinct))
    return block._replace(columns=(distinct[None],), weight=sums.reshape(len(times), -1))


class RowSum:
    """The sum of some blocks, as a function of a model's point and the number of a sample."""

    def __init__(self, model: Model, blocks: Sequence[Block], constants: np.ndarray) -> None:
        self.model, self.blocks, self.constants = model, blocks, constants
        self.rows = sum(block.weight.shape[1] for block in blocks)
        self.workload = self.rows * len(constants)
        self.kernels = [model.coordinates.kernel(b.term, len(b.columns)) for b in blocks]

    @classmethod
    def likelihood(cls, model: Model, rows: Rows, constants: np.ndarray | None = None) -> RowSum:
        """``constants`` are those of other rows, from which a point's edges were measured."""
        return cls.of_blocks(model, likelihood_blocks, rows, constants)

    @classmethod
    def of_blocks(
        cls,
        model: Model,
        blocks: Callable[[Model, Rows], list[Block]],
        rows: Rows,
        constants: Any = None,
    ) -> RowSum:
        """The sum of ``blocks(model, rows)``; a frailty couples the rows, and sorts its own."""
        constants = model.constants(rows) if constants is None else constants
        if model.frailty:
            return model.frailty.likelihood(model, rows, constants)
        return cls(model, [with_ties_joined(block) for block in blocks(model, rows)], constants)

    def __call__(
        self, theta: np.ndarray, samples: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        if self.model.has_covariates:
            return self._with_covariates(theta, samples)
        return self.kernels[0].unpacked(self._sums(theta, samples, 2))

    def values(self, theta: np.ndarray, samples: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            if self.model.has_covariates:
                value = self._with_covariates(theta, samples, 0)[0]
            else:
                value = self._sums(theta, samples, 0)[0]
        return np.where(np.isnan(value), -np.inf, value)

    def _sums(self, theta: np.ndarray, samples: np.ndarray, order: int) -> np.ndarray:
        step = max(1, _GATHERED // max(self.rows, 1))
        if len(theta) > step and len(self.constants) > 1:
            parts = [slice(start, start + step) for start in range(0, len(theta), step)]
            return np.hstack([self._sums(theta[part], samples[part], order) for part in parts])
        shared = [*theta.T[:, :, None], *of_samples(self.constants, samples).T[:, :, None]]
        total = np.zeros((self.kernels[0].outputs(order), len(theta)))
        for block, kernel in zip(self.blocks, self.kernels, strict=True):
            columns = [of_samples(column, samples) for column in block.columns]
            sums = kernel.sums(
                shared + columns, of_samples(block.weight, samples), order, self.workload
            )
            total += sums
            if block.cancels:
                total[0] -= lost_to_rounding(sums[0])
        return total

    def _with_covariates(
        self, theta: np.ndarray, samples: np.ndarray, order: int = 2
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each predictor is linear in theta, so the chain rule is a few matrix products."""
        members, size = theta.shape
        value, gradient = np.zeros(members), np.zeros(theta.shape)
        hessian = np.zeros((members, size, size))
        constants, predictors = of_samples(self.constants, samples), self.model.predictors
        count = self.model.coordinates.predictors
        entries = [np.flatnonzero(predictors.of_entry == one) for one in range(count)]
        compiled = devices.wants_compiling(self.rows * members, self.workload, 0)
        step = max(64, (tiles.rows_in_a_call() if compiled else _REGRESSION_ROWS) // members)
        for block, kernel in zip(self.blocks, self.kernels, strict=True):
            assert block.covariates is not None
            for start in range(0, block.weight.shape[1], step):
                rows = slice(start, start + step)
                covariates, weight = (
                    block.covariates[rows],
                    of_samples(block.weight[:, rows], samples),
                )
                columns = [of_samples(column[:, rows], samples) for column in block.columns]
                outputs = weight * predictors.evaluate(
                    kernel, theta, constants, columns, covariates, order, self.workload
                )
                if not weight.all():
                    outputs = np.where(weight == 0, 0.0, outputs)
                sums = outputs[0].sum(1)
                value += sums - lost_to_rounding(sums) if block.cancels else sums
                if not order:
                    continue
                ones = np.ones((len(self.model.free), len(covariates)))
                factors = np.vstack([ones, covariates.T])
                of_predictor = [factors[own] for own in entries]
                for one, own in enumerate(entries):
                    gradient[:, own] += outputs[1 + one] @ of_predictor[one].T
                for i, j in kernel.pairs:
                    curvature = outputs[kernel.hessian_places[i, j]][:, None]
                    part = (curvature * of_predictor[i]) @ of_predictor[j].T
                    hessian[:, entries[i][:, None], entries[j]] += part
                    if i != j:
                        hessian[:, entries[j][:, None], entries[i]] += part.mT
        return value, gradient, hessian


def of_samples(array: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """The part of an array for these samples; one row, if they all share it."""
    if len(array) == 1 or (array.size and not array.strides[0]):
        return array[:1]
    if len(samples) > 1 and (np.diff(samples) == 1).all():
        return array[samples[0] : samples[-1] + 1]
    return array[samples]


def lost_to_rounding(subtracted: Any) -> Any:
    """Taken off the value, so that the noise in a difference of huge terms is never a peak."""
    return _CANCELLED * precision(subtracted).rounding * abs(subtracted)
