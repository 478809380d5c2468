"""Runs of NUTS until the draws are sound, and Laplace's method."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bayeslife.bayes import importance
from bayeslife.bayes.chains import Chains
from bayeslife.bayes.diagnostics import FEWEST_EFFECTIVE, Diagnostics
from bayeslife.bayes.draws import in_model, named_draws
from bayeslife.bayes.mode import Mode, find_mode
from bayeslife.bayes.target import Target
from bayeslife.errors import suggestion, whole_number

METHODS = ("nuts", "laplace")
# The defaults of ``posterior``, which reports, comparisons and refits share.
CHAINS, DRAWS, WARMUP = 4, 1000, 500
# Each attempt follows an unsafe one. It has an acceptance rate, and a factor on the step that gives
# that rate (a rare cliff hardly lowers the rate).
_ATTEMPTS = ((0.88, 1.0), (0.97, 1.0), (0.98, 0.4), (0.98, 0.15))
# A run whose trees are mostly full would only be cut shorter by a smaller step.
_HOPELESS_STEPS = 150
_MOST_THINNING = 4
_PROPOSALS_PER_DRAW = 4
_PROPOSAL_DEGREES = 5


class Sample(NamedTuple):
    """What a sampler drew. Each array has the axes (chain, draw), and ``theta`` has one more."""

    target: Target
    theta: np.ndarray
    group_sd: np.ndarray | None
    statistics: dict[str, np.ndarray]
    method: str
    diagnostics: Diagnostics

    @classmethod
    def of_chains(
        cls,
        target: Target,
        theta: np.ndarray,
        group_sd: np.ndarray | None,
        statistics: dict[str, np.ndarray],
    ) -> Sample:
        """The draws of NUTS, with their checks."""
        rows, shape = theta.reshape(-1, theta.shape[2]), theta.shape[:2]
        draws = dict(named_draws(target, rows, group_sd, target.constants, shape))
        for name, own in zip(target.model.free, rows.T, strict=False):
            # Theta stands in for a baseline so far from the data that it under- or overflows.
            if not (np.isfinite(draws[name]) & (draws[name] != 0)).all():
                draws[name] = own.reshape(shape)
        checks = Diagnostics._of_chains(draws, int(statistics["diverging"].sum()))
        return cls(target, theta, group_sd, statistics, "nuts", checks)


def run(
    target: Target,
    method: str = "nuts",
    chains: int = CHAINS,
    draws: int = DRAWS,
    warmup: int = WARMUP,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
) -> Sample:
    """Draw from a target. The arguments are those of ``posterior``."""
    if method not in METHODS:
        raise ValueError(f"Unknown method {method!r}. {suggestion(str(method), METHODS)}")
    chains = whole_number("chains", chains, 1)
    draws = whole_number("draws", draws, 20)
    warmup = whole_number("warmup", warmup, 20)
    seed = whole_number("seed", seed, 0)
    if method == "laplace" and target.model.groups:
        raise ValueError("Group effects are too far from normal for Laplace's method; use 'nuts'.")
    mode, rng = find_mode(target), np.random.default_rng(seed)
    if method == "laplace":
        return _laplace(target, mode, chains * draws, rng)
    done = planned = 0

    def advanced(transitions: int) -> None:
        nonlocal done
        done += transitions
        if progress:
            progress(done, planned)

    state, seen, thinning, diverging = Chains(target, mode, chains, rng, advanced), None, 1, True
    for accept, factor in _ATTEMPTS:
        planned += warmup + draws * thinning
        state.warm_up(warmup, accept, seen)
        state.log_step += np.log(factor) * diverging
        points, statistics = state.advance(draws * thinning)
        seen = points.reshape(-1, points.shape[2])
        diverged = statistics["diverging"].reshape(chains, draws, thinning).max(2) > 0
        statistics = {name: values[:, ::thinning] for name, values in statistics.items()}
        statistics |= {"diverging": diverged, "n_steps": statistics["n_steps"].astype(int)}
        theta, group_sd = _in_model(target, points[:, ::thinning], rng)
        result = Sample.of_chains(target, theta, group_sd, statistics)
        diverging = bool(diverged.any())
        too_short = chains * draws < 2 * FEWEST_EFFECTIVE and not diverging
        if (
            not result.diagnostics.problems
            or too_short
            or statistics["n_steps"].mean() * thinning > _HOPELESS_STEPS
        ):
            break
        if not diverging:
            # Chains that mix slowly need longer, and not a shorter step.
            thinning = min(2 * thinning, _MOST_THINNING)
    return result


def _laplace(target: Target, mode: Mode, count: int, rng: np.random.Generator) -> Sample:
    """Resample draws from a Student law at the mode, whose tails keep the weights in check."""
    proposals, degrees = _PROPOSALS_PER_DRAW * count, _PROPOSAL_DEGREES
    z = rng.standard_normal((proposals, target.size))
    z *= np.sqrt(degrees / rng.chisquare(degrees, (proposals, 1)))
    points = mode.point + z @ np.linalg.cholesky(mode.covariance).T
    heights = target.log_density(points)
    heights[heights == np.inf] = -np.inf
    log_proposal = -(degrees + target.size) / 2 * np.log1p(np.vecdot(z, z) / degrees)
    log_weights, shape = importance.smoothed(heights - log_proposal)
    weights = np.exp(log_weights)
    chosen = rng.choice(proposals, count, p=weights)
    theta, _ = _in_model(target, points[None, chosen], rng)
    checks = Diagnostics._of_weights(target.model.names, 1 / (weights @ weights + 1 / count), shape)
    return Sample(target, theta, None, {"lp": heights[None, chosen]}, "laplace", checks)


def _in_model(
    target: Target, points: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray | None]:
    shared, pooled = np.split(points, [target.size], axis=2)
    theta = target.theta(points.reshape(-1, points.shape[2])).reshape(shared.shape)
    return in_model(target, theta, pooled, target.constants, rng)
