"""The peaks of a posterior, the normal law that matches the highest, and whether it is proper."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bayeslife.bayes.target import Target
from bayeslife.errors import FitError
from bayeslife.model.rows import Rows
from bayeslife.numerics.solver import trust_region
from bayeslife.search.degeneracy import POLE_DEPTHS, is_pole
from bayeslife.search.starts import Starts
from bayeslife.spelling import either
from bayeslife.uncertainty.questions import log_quantile

_CLIMBS = 8
# A peak with under e^-5 of the highest one's mass hardly moves an interval.
_NEGLIGIBLE = 5.0
_WIDEST = 3.0
# Peaks that differ only by the labels of their components are this close once relabelled.
_SAME_LAW = 0.05
# Peaks are distinct if they lie two deviations apart.
_APART = 2.0
# The ratio of two steps of a life that a scale stretches is e, but for this rounding.
_PROPORTIONAL = 1e-6


class Mode(NamedTuple):
    """The peak with the most mass, Laplace's covariance there, and other peaks that matter."""

    point: np.ndarray
    covariance: np.ndarray
    rivals: np.ndarray


def find_mode(target: Target) -> Mode:
    """Climb the posterior from several starts.

    Raises:
        FitError: If the posterior is improper, or the priors rule out the data.
    """
    check_life(target)
    candidates = _candidates(target)
    with np.errstate(all="ignore"):
        target(candidates[:1])  # One trace then serves every order.
    values = target.log_density(candidates)
    _check_proper(target, candidates, values)
    starts = candidates[np.unique([0, *np.argsort(-values)[: _CLIMBS - 1]])]
    box = np.full(target.size, 300.0)
    peaks = trust_region(target, starts, (-box, box), rivals=np.zeros(len(starts), int), steps=80)
    peaks = peaks.take(np.flatnonzero(np.isfinite(peaks.value)))
    if not len(peaks.value):
        raise FitError(
            f"{target.model.family.__name__} gives these data no probability anywhere that the "
            "priors allow. Check that bounds and their priors leave room for every time, and "
            f"declare times of 0 {_as_rounded()}."
        )
    covariances = _inverses(-peaks.hessian)
    mass = peaks.value + np.linalg.slogdet(covariances)[1] / 2
    # A climb that has not arrived says little about the mass around it.
    mass = np.where(peaks.converged | (peaks.value == peaks.value.max()), mass, -np.inf)
    best, *others = np.argsort(-mass)
    kept, precision = [best], np.linalg.inv(covariances[best])
    laws = target.relabelled(target.theta(peaks.point), target.constants)
    for other in others:
        if np.abs(laws[kept] - laws[other]).max(1).min() < _SAME_LAW:
            continue
        gaps = peaks.point[kept] - peaks.point[other]
        apart = np.vecdot(gaps @ precision, gaps).min() > _APART**2
        if apart and mass[other] > mass[best] - _NEGLIGIBLE:
            kept.append(other)
    return Mode(peaks.point[best], covariances[best], peaks.point[kept[1:]])


def _as_rounded() -> str:
    return f"as rounded, with {either('data.rounded(resolution)', '--resolution')}"


def _inverses(precisions: np.ndarray) -> np.ndarray:
    """Covariances, with a moderate width along any direction that has no curvature."""
    curvature, directions = np.linalg.eigh(precisions)
    floor = np.maximum(_WIDEST**-2, 1e-14 * np.abs(curvature).max(1, keepdims=True))
    return directions / np.maximum(np.abs(curvature), floor)[:, None] @ directions.mT


def _candidates(target: Target) -> np.ndarray:
    """The starts of a fit, with the best guess first, moved where an axis is not the model's."""
    samples = Rows.of(target.data)
    starts = Starts(target.searched, samples)
    points = np.vstack([starts.centre, starts.candidates(np.zeros(1, int))[0]])
    life = target.space.life
    for position, (name, prior) in enumerate(target.priors.items()):
        low, high = prior.support
        if name in target.space.moving:
            points[1:, position] = np.linspace(-2, 4, len(points) - 1)
            points[0, position] = 1.0
        if name in target.space.edges:
            continue
        real = position < len(target.model.free) and name == target.model.free[position]
        real = real and target.model.coordinates.roles[name].domain == "real"
        if low > 0 or high < np.inf or (real and low > -np.inf):
            points[:, position] -= points[0, position]
        elif life and position == life[0]:
            points[:, position] += samples.sketch()[0] - points[0, position]
    return points


def check_life(target: Target) -> None:
    """A B-life can stand in for a scale only if the scale stretches the law from its start."""
    if not target.space.life:
        return
    (position, fraction), model = target.space.life, target.searched
    theta = np.repeat(Starts(model, Rows.of(target.data)).centre, 3, 0)
    theta[:, position] += np.arange(3) * model.coordinates.roles[model.free[position]].units
    given = (log_quantile, theta, target.constants, np.array([min(fraction, 0.1)]))
    with np.errstate(all="ignore"):
        first, second = np.diff(np.exp(model.values(*given, covariates=model.average_row)[:, 0]))
        stretches = abs(second / first - np.e) < _PROPORTIONAL
    if not stretches:
        raise ValueError(
            f"In this {model.family.__name__} model {model.free[position]} does not simply stretch "
            f"time, so {list(target.priors)[position]} cannot take its place; put priors on the "
            "parameters instead."
        )


def _check_proper(target: Target, candidates: np.ndarray, values: np.ndarray) -> None:
    """Refuse a density that does not fall as a free edge closes in on the data.

    With m times on the edge and a density like gap^(a - 1), the posterior of log(gap) goes as
    gap^(m (a - 1) + 1). It is improper if any a that the priors allow makes that power negative.
    """
    model, name = target.model, target.model.family.__name__
    remedy = f"declare the times {_as_rounded()}"
    if (values == np.inf).any():
        raise FitError(
            f"The density of {name} can be infinite at a time on the edge of its support, so the "
            f"posterior is improper. Move a fixed bound clear of the data, or {remedy}."
        )
    for edge in target.space.edges:
        position = model.free.index(edge)
        lowered = [candidates - 6 * shift for shift in np.eye(target.size)]
        points = np.vstack([candidates, *lowered])
        for sign in (1, -1):
            heights = []
            for depth in POLE_DEPTHS:
                points[:, position] = sign * depth
                heights.append(target.log_density(points))
            if is_pole(heights).any():
                end = "smallest" if model.coordinates.roles[edge].edge == "lower" else "largest"
                raise FitError(
                    f"The posterior of {name} is improper: several failures tie at the {end} time, "
                    f"and the likelihood has infinite mass as {edge} closes in on it. Fix {edge}, "
                    f"or {remedy}."
                )
