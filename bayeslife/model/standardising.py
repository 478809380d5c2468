"""A quantity of a whole population: the mean, over its rows of covariates, of one of each law."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
import numpy as np

from bayeslife.data import LifeData, Spells
from bayeslife.distributions import Lifetime, evaluate
from bayeslife.model.conditions import settings_of
from bayeslife.model.links import LOGLOG
from bayeslife.model.model import Model
from bayeslife.model.objective import Block, RowSum
from bayeslife.model.quantity import Quantity


def _survival(law: Lifetime, t: Any) -> Any:
    return jnp.exp(evaluate.log_survival(law, t))


@dataclass(frozen=True)
class MeanSurvival(Quantity):
    """On the link -log(-log S). Each case has a block of rows, whose weights sum to 1."""

    model: Model | None = None
    blocks: tuple[Block, ...] = ()

    @property
    def cases(self) -> int:
        return len(self.blocks)

    def _sum(self, case: int, constants: np.ndarray) -> RowSum:
        assert self.model is not None
        return RowSum(self.model, [self.blocks[case]], constants)

    @np.errstate(all="ignore")
    def values(self, theta: np.ndarray, constants: np.ndarray) -> np.ndarray:
        members = np.arange(len(theta))
        means = [self._sum(case, constants).values(theta, members) for case in range(self.cases)]
        return LOGLOG.forward(np.minimum(np.transpose(means), 1.0))

    def gradients(self, theta: np.ndarray, constants: np.ndarray) -> Any:
        found = [self.paired(theta, constants, np.full(len(theta), c)) for c in range(self.cases)]
        return tuple(np.stack([one[order] for one in found], 1) for order in (0, 1))

    @np.errstate(all="ignore")
    def paired(self, theta: np.ndarray, constants: np.ndarray, cases: np.ndarray) -> Any:
        mean, gradient = np.empty(len(theta)), np.empty(theta.shape)
        hessian = np.empty((*theta.shape, theta.shape[1]))
        for case in np.unique(cases):
            own = np.flatnonzero(cases == case)
            mean[own], gradient[own], hessian[own] = self._sum(case, constants)(theta[own], own)
        mean = np.minimum(mean, 1.0)
        slope = 1 / LOGLOG.slope(mean)[:, None]
        gradient *= slope
        bend = (1 + np.log(mean))[:, None, None] * gradient[:, :, None] * gradient[:, None, :]
        return LOGLOG.forward(mean), gradient, hessian * slope[..., None] + bend


def mean_survival(
    model: Model, data: LifeData, times: np.ndarray, at: Any
) -> tuple[Quantity, tuple[int, ...]]:
    """S at each time over the data's units, with the columns of ``at`` set; and its shape."""
    rows = np.flatnonzero(data.weight > 0)
    if data.subject is not None:
        # A subject counts once, as it was when it was first seen.
        spells = Spells.of(data)
        rows = spells.rows[~(np.roll(spells.wait, 1) >= 0)]
    settings, shape = settings_of(at, model.columns + model.grouping)
    own = data.covariates[model.columns + model.grouping].iloc[rows]
    blocks = []
    for setting in settings:
        covariates = model.covariates_at({**dict(own.items()), **setting})[0]
        assert covariates is not None
        covariates = np.broadcast_to(covariates, (len(rows), covariates.shape[1]))
        distinct, merged = np.unique(covariates, axis=0, return_inverse=True)
        shares = np.bincount(merged.ravel(), data.weight[rows] / data.weight[rows].sum())[None]
        blocks += [
            Block(_survival, (np.full(shares.shape, t),), shares, distinct) for t in times.flat
        ]
    plain = Quantity.of_law(model, _survival, [times.ravel()], link=LOGLOG)
    return MeanSurvival(**vars(plain), model=model, blocks=tuple(blocks)), shape + times.shape
