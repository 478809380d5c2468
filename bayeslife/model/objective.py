"""A weighted sum of terms over rows, for many samples, as a function to be maximised."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from bayeslife.model import likelihood
from bayeslife.model.model import Model
from bayeslife.model.samples import Samples, is_uniform
from bayeslife.numerics import devices, tiles
from bayeslife.numerics.solver import Function

# Rows that are gathered at a time, which bounds the working memory.
_GATHERED = 250_000
_REGRESSION_ROWS = 8192
# Fewer rows cost no more than one does. So many are also looked at to tell whether times tie.
_FEWEST_JOINED = 24


class Block(NamedTuple):
    """Rows that share a formula: the sum of weight * term(law, *columns).

    Arrays have shape (samples, rows), or (1, rows) if all samples share them.

    Args:
        covariates: Standardised, of shape (rows, coefficients).
        cancels: Whether the block is subtracted from others of its size, losing digits.
    """

    term: Callable[..., Any]
    columns: tuple[np.ndarray, ...]
    weight: np.ndarray
    covariates: np.ndarray | None = None
    cancels: bool = False


def chosen_rows(
    term: Callable[..., Any],
    mask: np.ndarray,
    columns: Sequence[np.ndarray],
    weight: np.ndarray,
    covariates: np.ndarray | None = None,
) -> list[Block]:
    """A block of the marked rows, or none if no row is marked. Short samples get weight 0."""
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


def likelihood_blocks(model: Model, samples: Samples) -> list[Block]:
    """The log-likelihood, with the rows sorted by kind so that each costs only its own term."""
    lower, upper, entry, weight = samples

    def block(term: Callable[..., Any], mask: np.ndarray, *columns: np.ndarray) -> list[Block]:
        return chosen_rows(term, mask, columns, weight, model.covariates)

    exact, suspended, positive = lower == upper, upper == np.inf, lower > 0
    blocks = block(likelihood.log_density, exact & positive, lower)
    # Without a cheaper form, the usual term shares its trace with other uses.
    cheaper = model.family._defines("_summable_log_sf")
    survival = likelihood.summable_log_survival if cheaper else likelihood.log_survival
    blocks += block(survival, suspended & positive, lower)
    if not (simple := (exact | suspended) & positive).all():
        between = ~(simple | exact | suspended)
        blocks += block(likelihood.log_density_at_zero, exact & ~positive, lower)
        blocks += block(likelihood.log_failed, between & ~positive, upper)
        blocks += block(likelihood.log_between, between & positive, lower, upper)
    if entry[0, 0] or not is_uniform(entry):
        for entered in block(survival, entry > 0, entry):
            blocks.append(entered._replace(weight=-entered.weight, cancels=True))
    return blocks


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


class Objective:
    """The sum of some blocks, as a function of a model's point and the number of a sample."""

    def __init__(self, model: Model, blocks: Sequence[Block], constants: np.ndarray) -> None:
        self.model, self.blocks, self.constants = model, blocks, constants
        self.rows = sum(block.weight.shape[1] for block in blocks)
        self.workload = self.rows * len(constants)
        self.kernels = [model.coordinates.kernel(b.term, len(b.columns)) for b in blocks]

    @classmethod
    def likelihood(cls, model: Model, samples: Samples) -> Objective:
        return cls.of_blocks(model, likelihood_blocks(model, samples), samples)

    @classmethod
    def of_blocks(cls, model: Model, blocks: Sequence[Block], samples: Samples) -> Objective:
        return cls(model, [with_ties_joined(block) for block in blocks], model.constants(samples))

    def thinned(self, rows: int) -> Objective:
        """An approximation from about this many rows of each block, for finding a start."""
        blocks = []
        for block in self.blocks:
            count = block.weight.shape[1]
            if count > rows:
                # An irrational stride cannot fall in step with a pattern in the file.
                kept = (np.arange(rows) * 0.6180339887498949 % 1 * count).astype(np.intp)
                block = block._replace(
                    columns=tuple(x[:, kept] for x in block.columns),
                    weight=block.weight[:, kept] * (count / rows),
                    covariates=None if block.covariates is None else block.covariates[kept],
                )
            blocks.append(block)
        return Objective(self.model, blocks, self.constants)

    def __call__(
        self, theta: np.ndarray, samples: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Value, gradient and Hessian at each row of theta, for the sample of that row."""
        if self.model.designs:
            return self._with_covariates(theta, samples)
        return self.kernels[0].unpacked(self._sums(theta, samples, 2))

    def of_members(self, owner: np.ndarray) -> Function:
        """The function for a solver whose members belong to these samples."""
        return lambda theta, members: self(theta, owner[members])

    def values(self, theta: np.ndarray, samples: np.ndarray) -> np.ndarray:
        """The value alone; minus infinity where it is not a number."""
        with np.errstate(all="ignore"):
            if self.model.designs:
                value = self._with_covariates(theta, samples, 0)[0]
            else:
                value = self._sums(theta, samples, 0)[0]
        return np.where(np.isnan(value), -np.inf, value)

    def _sums(self, theta: np.ndarray, samples: np.ndarray, order: int) -> np.ndarray:
        step = max(1, _GATHERED // max(self.rows, 1))
        if len(theta) > step and len(self.constants) > 1:
            parts = [slice(start, start + step) for start in range(0, len(theta), step)]
            return np.hstack([self._sums(theta[part], samples[part], order) for part in parts])
        shared = [*theta.T[:, :, None], *_of(self.constants, samples).T[:, :, None]]
        total = np.zeros((self.kernels[0].outputs(order), len(theta)))
        for block, kernel in zip(self.blocks, self.kernels, strict=True):
            columns = [_of(column, samples) for column in block.columns]
            sums = kernel.sums(shared + columns, _of(block.weight, samples), order, self.workload)
            total += sums
            if block.cancels:
                total[0] -= _lost_to_rounding(sums[0])
        return total

    def _with_covariates(
        self, theta: np.ndarray, samples: np.ndarray, order: int = 2
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each slot is linear in theta, so the chain rule is a few matrix products."""
        members, size = theta.shape
        value, gradient = np.zeros(members), np.zeros(theta.shape)
        hessian = np.zeros((members, size, size))
        constants = _of(self.constants, samples).T[:, :, None]
        slot_of = self.model.slot_of
        entries = [np.flatnonzero(slot_of == slot) for slot in range(self.model.coordinates.slots)]
        compiled = devices.wants_compiling(self.rows * members, self.workload, 0)
        step = max(64, (tiles.rows_in_a_call() if compiled else _REGRESSION_ROWS) // members)
        for block, kernel in zip(self.blocks, self.kernels, strict=True):
            assert block.covariates is not None
            for start in range(0, block.weight.shape[1], step):
                rows = slice(start, start + step)
                covariates, weight = block.covariates[rows], _of(block.weight[:, rows], samples)
                columns = [_of(column[:, rows], samples) for column in block.columns]
                slots = self.model.slots(theta, covariates)
                outputs = kernel.rows([*slots, *constants, *columns], order, self.workload) * weight
                if not weight.all():
                    outputs = np.where(weight == 0, 0.0, outputs)
                sums = outputs[0].sum(1)
                value += sums - _lost_to_rounding(sums) if block.cancels else sums
                if not order:
                    continue
                ones = np.ones((len(self.model.free), len(covariates)))
                factors = np.vstack([ones, covariates.T])
                of_slot = [factors[own] for own in entries]
                for slot, own in enumerate(entries):
                    gradient[:, own] += outputs[1 + slot] @ of_slot[slot].T
                for i, j in kernel.pairs:
                    curvature = outputs[kernel.hessian_places[i, j]][:, None]
                    part = (curvature * of_slot[i]) @ of_slot[j].T
                    hessian[:, entries[i][:, None], entries[j]] += part
                    if i != j:
                        hessian[:, entries[j][:, None], entries[i]] += part.mT
        return value, gradient, hessian


def _of(array: np.ndarray, samples: np.ndarray) -> np.ndarray:
    if len(array) == 1 or (array.size and not array.strides[0]):
        return array[:1]
    if len(samples) > 1 and (np.diff(samples) == 1).all():
        return array[samples[0] : samples[-1] + 1]
    return array[samples]


def _lost_to_rounding(subtracted: np.ndarray) -> np.ndarray:
    """Taken off the value, so that the noise in a difference of huge terms is never a peak."""
    return 1e-14 * np.abs(subtracted)
