"""Rank families by how well their posteriors predict each unit from the others."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayeslife.bayes import Posterior
from bayeslife.bayes.loo import Loo, check_counts, total_with_error, unit_counts
from bayeslife.bayes.sampling import sample
from bayeslife.bayes.target import Target
from bayeslife.data import LifeData
from bayeslife.errors import FitError
from bayeslife.results import ReadOnlyDict
from bayeslife.selection.averaging import ModelAverage
from bayeslife.selection.candidates import (
    Candidate,
    first_ranked,
    try_each,
)
from bayeslife.selection.ranked import Ranked
from bayeslife.uncertainty.base import Uncertainty
from bayeslife.uncertainty.options import Bounds
from bayeslife.uncertainty.questions import uncertainty_of

# Below this difference the standard error of a difference is itself unreliable.
_SMALL_DIFFERENCE = 4.0
# A smaller weight is one that the optimiser has run to its bound.
_NO_WEIGHT = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class BayesianComparison(Ranked):
    """Families ranked by leave-one-out prediction, as ``compare(bayes=True)`` returns them.

    It answers the questions of a fit as its ``average`` does.

    Attributes:
        posteriors, loo: For each ranked family, best first.
        unranked: For each other family, the reason.
    """

    data: LifeData
    posteriors: dict[str, Posterior]
    loo: dict[str, Loo]
    unranked: dict[str, str]
    criterion: str = "loo"
    _score, _options = "elpd", Bounds

    def __repr__(self) -> str:
        return f"<BayesianComparison: {', '.join(self.posteriors) or 'no posterior'}>"

    @property
    def best(self) -> Posterior:
        """The posterior that predicts best."""
        return first_ranked(self.posteriors, self.unranked)

    def _uncertainty(self, side: str = "both", **options: Any) -> Uncertainty:
        return uncertainty_of(self.average(), **options)

    @cached_property
    def weights(self) -> dict[str, float]:
        """Stacking weights: those of the mixture that best predicts the units left out."""
        if not self.loo:
            return ReadOnlyDict()
        pointwise = np.column_stack([loo.pointwise for loo in self.loo.values()])
        weights = stacking(pointwise, unit_counts(self.data)).tolist()
        return ReadOnlyDict(zip(self.loo, weights, strict=True))

    def average(self) -> ModelAverage:
        """The posteriors mixed by their stacking weights."""
        return ModelAverage._of(self.posteriors, self.weights, self.unranked)

    def _ranked_records(self) -> Iterator[dict[str, Any]]:
        for rank, (name, post) in enumerate(self.posteriors.items(), 1):
            loo, first = self.loo[name], next(iter(self.loo.values()))
            delta, error = total_with_error(first.pointwise - loo.pointwise, unit_counts(self.data))
            yield (
                {"rank": rank, "family": name, "status": post.status, "k": len(post.estimated)}
                | {"elpd": loo.elpd, "elpd_stderr": loo.stderr, "p_loo": loo.p_loo}
                | {"delta": delta, "delta_stderr": error, "weight": self.weights[name]}
                | {"pareto_k": float(np.fmax.reduce(loo.pareto_k))}
                | {"refits": loo.refits, "message": f"{post.message} {loo.message}".strip()}
                | {"params": post.params, "stderr": post.stderr}
            )

    @property
    def verdict(self) -> str:
        """Which families the data cannot tell from the best."""
        name = self.best.family.__name__
        close = [
            row["family"]
            for row in self.records[1 : len(self.posteriors)]
            if row["delta"] < max(_SMALL_DIFFERENCE, 2 * row["delta_stderr"])
        ]
        if close:
            return f"{name} predicts best, but the data cannot tell it from {', '.join(close)}."
        if len(self.posteriors) == 1:
            return f"{name} is the only family that was ranked."
        return f"{name} predicts clearly better than the others."


def stacking(pointwise: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The weights w that maximise sum(counts * log(exp(pointwise) @ w)) (Yao and others, 2018)."""
    from scipy.optimize import minimize

    densities = np.exp(pointwise - pointwise.max(1, keepdims=True))
    shares, members = counts / counts.sum(), pointwise.shape[1]

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        # Subtracting the total makes the weights sum to 1 at the optimum, with no constraint.
        mixed = densities @ weights + 1e-300
        return weights.sum() - shares @ np.log(mixed), 1 - shares / mixed @ densities

    found = minimize(
        loss,
        np.full(members, 1 / members),
        jac=True,
        method="SLSQP",
        bounds=[(1e-12, None)] * members,
        options={"ftol": 1e-15, "maxiter": 1000},
    ).x
    found = np.where(found > _NO_WEIGHT, found, 0.0)
    return found / found.sum()


def compare_posteriors(
    data: LifeData,
    chosen: Sequence[Candidate],
    seed: int,
    progress: Callable[[int, int], None] | None,
) -> BayesianComparison:
    """Sample each candidate and rank them, refitting without any unit that smoothing fails on."""
    check_counts(data)
    scored, unranked = try_each(chosen, lambda one: _scored(one, data, seed), progress)
    ranked = sorted(scored, key=lambda name: -scored[name][1].elpd)
    posteriors = {name: scored[name][0] for name in ranked}
    return BayesianComparison(
        data, posteriors, {name: scored[name][1] for name in ranked}, unranked
    )


def _scored(candidate: Candidate, data: LifeData, seed: int) -> tuple[Posterior, Loo]:
    post = sample(
        Target(
            candidate.family, data, None, candidate.fixed, candidate.formula, **candidate.how.given
        ),
        seed=seed,
    )
    loo = post.loo(refit=True, seed=seed)
    if not math.isfinite(loo.elpd):
        raise FitError("From the other units, it gives one of them no probability at all.")
    return post, loo
