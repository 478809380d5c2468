"""Whether draws can be trusted: R-hat and effective sizes as in Vehtari et al. (2021)."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpyro.diagnostics import effective_sample_size, gelman_rubin
from scipy import special

from bayeslife.results import Frozen
from bayeslife.words import counted

LARGEST_RHAT = 1.01
FEWEST_EFFECTIVE = 400
LARGEST_PARETO_K = 0.7


@dataclass(frozen=True)
class Diagnostics(Frozen):
    """The checks of a sampler's run, with a value for each parameter in the mappings.

    Attributes:
        rhat: Rank-normalised, folded and split. NaN for Laplace's method, which has no chains.
        ess_bulk, ess_tail: Effective numbers of draws, for the centre and for the 5% tails.
        pareto_k: The tail shape of the importance weights of Laplace's method; NaN for NUTS.
    """

    rhat: dict[str, float]
    ess_bulk: dict[str, float]
    ess_tail: dict[str, float]
    divergences: int = 0
    pareto_k: float = math.nan

    @classmethod
    def _of_chains(cls, draws: Mapping[str, np.ndarray], divergences: int) -> Diagnostics:
        columns = zip(*map(_convergence, draws.values()), strict=True)
        rhat, bulk, tail = (dict(zip(draws, column, strict=True)) for column in columns)
        return cls(rhat, bulk, tail, divergences)

    @classmethod
    def _of_weights(cls, names: Iterable[str], size: float, pareto_k: float) -> Diagnostics:
        sizes = dict.fromkeys(names, float(size))
        return cls(dict.fromkeys(sizes, math.nan), sizes, dict(sizes), 0, float(pareto_k))

    @property
    def problems(self) -> tuple[str, ...]:
        """A sentence for each check that failed."""
        found = []
        if self.divergences:
            found.append(
                f"{counted(self.divergences, 'transition')} diverged, so part of the posterior "
                "may have been missed."
            )
        name = max(self.rhat, key=self.rhat.__getitem__)
        if self.rhat[name] >= LARGEST_RHAT:
            found.append(
                f"The chains disagree: R-hat is {self.rhat[name]:.3f} for {name}, and should be "
                f"under {LARGEST_RHAT}."
            )
        sizes = {name: min(size, self.ess_tail[name]) for name, size in self.ess_bulk.items()}
        name = min(sizes, key=sizes.__getitem__)
        if sizes[name] <= FEWEST_EFFECTIVE:
            found.append(
                f"The draws of {name} are worth {sizes[name]:.0f} independent ones, and over "
                f"{FEWEST_EFFECTIVE} are needed."
            )
        if self.pareto_k > LARGEST_PARETO_K:
            found.append(
                f"The posterior is too far from normal for Laplace's method: Pareto k is "
                f"{self.pareto_k:.2f}, and should be under {LARGEST_PARETO_K}."
            )
        return tuple(found)


def halves(draws: np.ndarray) -> np.ndarray:
    """Each chain as two."""
    half = draws.shape[1] // 2
    return np.vstack([draws[:, :half], draws[:, -half:]])


def effective_size(chains: np.ndarray) -> float:
    """Of the mean of (chains, draws), at most N log10 N; 0 if the draws never change."""
    with np.errstate(all="ignore"):
        size = float(effective_sample_size(chains.astype(float)))
    most = chains.size * math.log10(chains.size)
    return 0.0 if math.isnan(size) else min(size, most) if size > 0 else most


def _normal_scores(chains: np.ndarray) -> np.ndarray:
    _, places, counts = np.unique(chains, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - (counts - 1) / 2)[places].reshape(chains.shape)
    return special.ndtri((ranks - 3 / 8) / (chains.size + 1 / 4))


def _convergence(draws: np.ndarray) -> tuple[float, float, float]:
    chains = halves(draws)
    scores = _normal_scores(chains)
    with np.errstate(all="ignore"):
        folded = _normal_scores(np.abs(chains - np.median(chains)))
        rhat = float(np.max([gelman_rubin(scores), gelman_rubin(folded)]))
        tail = min(effective_size(chains <= end) for end in np.quantile(draws, [0.05, 0.95]))
    return math.inf if math.isnan(rhat) else rhat, effective_size(scores), tail
