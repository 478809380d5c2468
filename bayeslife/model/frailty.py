"""The likelihood when each group's hazards share a random factor, which is integrated out.

A group with d failures and a summed cumulative hazard H adds log E[Z^d exp(-Z H)] to the log
hazards of its failures. That couples its rows, so the chain rule runs through H.
"""

from __future__ import annotations

from functools import cache
from typing import Any

import jax.numpy as jnp
import numpy as np

from bayeslife.distributions import Lifetime, evaluate
from bayeslife.distributions.combinators.frailty import Frail, given_frailty
from bayeslife.model import terms
from bayeslife.model.groups import Groups
from bayeslife.model.model import Model
from bayeslife.model.objective import Block, RowSum, chosen_rows, of_samples
from bayeslife.model.rows import Rows
from bayeslife.numerics.kernel import Kernel

# Members times rows times entries of theta, which bounds the memory of their gradients.
_CELLS_AT_ONCE = 4_000_000


def _log_hazard(law: Lifetime, t: Any) -> Any:
    return evaluate.formula(given_frailty(law), "log_hazard", t, positive=True, backwards=False)


def _cumulative_hazard(law: Lifetime, t: Any) -> Any:
    return -terms.log_survival(given_frailty(law), t)


def frail_life_after(law: Lifetime, age: Any, exponential: Any) -> Any:
    """``life_after`` for a factor of 1. For another, divide the exponential draw by it."""
    return evaluate.life_after(given_frailty(law), age, exponential)


@cache
def _group_kernel(law: type[Frail]) -> Kernel:
    """Of a group's exposure and the log of the spread, given its failures."""
    return Kernel(lambda z, failures: law.log_mean(failures[0], z[0], jnp.exp(z[1])), 2, 1)


class Frailty(Groups):
    """Groups whose factors a fit integrates out, which leaves their spread as one parameter."""

    @property
    def spread_name(self) -> str:
        return f"{self.column}_{self.law.measure}"

    def likelihood(self, model: Model, rows: Rows, constants: np.ndarray) -> SharedFrailty:
        return SharedFrailty(model, rows, constants)


class SharedFrailty(RowSum):
    """The marginal log-likelihood of exact and right-censored rows."""

    def __init__(self, model: Model, rows: Rows, constants: np.ndarray) -> None:
        assert model.frailty is not None
        # With no blocks of its own it is never condensed or thinned, which would split groups.
        super().__init__(model, (), constants)
        self.rows = rows.lower.shape[1]
        rows = rows.only(np.argsort(rows.groups, kind="stable"))
        self._starts = np.flatnonzero(np.diff(rows.groups, prepend=-1))
        self._of_row = np.cumsum(np.diff(rows.groups, prepend=rows.groups[0]) > 0)
        failed = rows.lower == rows.upper
        hazards = chosen_rows(_log_hazard, failed, [rows.lower], rows.weight, rows.covariates)
        self._hazards = RowSum(model, hazards, self.constants)
        #: Of each sample's groups.
        self.failures = self._by_group(rows.weight * failed)
        self._spans = [
            Block(_cumulative_hazard, (np.where(t > 0, t, rows.lower.max()),), w, rows.covariates)
            for t, sign in ((rows.lower, 1), (rows.entry, -1))
            if (w := sign * rows.weight * (t > 0)).any()
        ]
        self._kernel = _group_kernel(model.frailty.law)
        self._axis = model.free.index(model.frailty.spread_name)

    def _by_group(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self._starts, axis=1)

    def _own_spans(self, samples: np.ndarray) -> list[Block]:
        return [
            b._replace(
                columns=(of_samples(b.columns[0], samples),), weight=of_samples(b.weight, samples)
            )
            for b in self._spans
        ]

    def _exposures(self, theta: np.ndarray, samples: np.ndarray, order: int) -> np.ndarray:
        """Each group's H, then its gradient if asked for: (members, groups, 1 or 1 + size)."""
        constants, total = of_samples(self.constants, samples), np.zeros(())
        for term, columns, weight, covariates, *_ in self._own_spans(samples):
            found = self.model.by_row(term, theta, constants, columns, covariates, order)
            total = total + np.where(weight[..., None] == 0, 0.0, weight[..., None] * found)
        return self._by_group(total)

    def _groups(self, theta: np.ndarray, failures: Any, exposure: Any, order: int) -> np.ndarray:
        return self._kernel.rows([exposure, theta[:, self._axis, None], failures], order)

    def _in_parts(self, function: Any, theta: np.ndarray, samples: np.ndarray) -> Any:
        step = max(1, _CELLS_AT_ONCE // (self.rows * self.model.size))
        cuts = range(step, len(theta), step)
        with np.errstate(all="ignore"):
            parts = list(map(function, np.split(theta, cuts), np.split(samples, cuts)))
        return tuple(map(np.concatenate, zip(*parts, strict=True)))

    def values(self, theta: np.ndarray, samples: np.ndarray) -> np.ndarray:
        def part(theta: np.ndarray, samples: np.ndarray) -> tuple[np.ndarray]:
            exposure = self._exposures(theta, samples, 0)[..., 0]
            groups = self._groups(theta, of_samples(self.failures, samples), exposure, 0)
            return (groups[0].sum(1) + self._hazards.values(theta, samples),)

        (value,) = self._in_parts(part, theta, samples)
        return np.where(np.isnan(value), -np.inf, value)

    def __call__(self, theta: np.ndarray, samples: np.ndarray) -> Any:
        return self._in_parts(self._derivatives, theta, samples)

    def _derivatives(self, theta: np.ndarray, samples: np.ndarray) -> tuple[np.ndarray, ...]:
        exposure, failures = self._exposures(theta, samples, 1), of_samples(self.failures, samples)
        found = self._groups(theta, failures, exposure[..., 0], 2)
        heights, slopes, bends = self._kernel.unpacked(found)
        spread = np.broadcast_to(np.eye(self.model.size)[self._axis], exposure[..., 1:].shape)
        inner = np.stack([exposure[..., 1:], spread], 2)
        pulled = [
            block._replace(weight=block.weight * slopes[:, self._of_row, 0])
            for block in self._own_spans(samples)
        ]
        constants = self.constants[samples]
        bent = RowSum(self.model, pulled, constants)(theta, np.arange(len(theta)))[2]
        value, gradient, hessian = self._hazards(theta, samples)
        return (
            value + heights.sum(1),
            gradient + np.einsum("mga,mgai->mi", slopes, inner),
            hessian + bent + (inner.mT @ bends @ inner).sum(1),
        )

    def factors(self, theta: np.ndarray) -> tuple[np.ndarray, ...]:
        """Of each group of the first sample: H, and the mean and deviation of Z given its rows."""
        with np.errstate(all="ignore"):
            exposure = self._exposures(theta, np.zeros(1, int), 0)[..., 0]
            logs = self._groups(theta, self.failures[:1] + np.arange(3)[:, None], exposure, 0)[0]
        mean, square = np.exp(logs[1:] - logs[0])
        return exposure[0], mean, np.sqrt(np.maximum(square - mean**2, 0.0))
