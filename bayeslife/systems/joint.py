"""Independent results as one model, whose point and constants are theirs end to end."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from itertools import accumulate, product
from typing import Any

import jax.numpy as jnp
import numpy as np

from bayeslife.bayes.draws import Draws, points_of
from bayeslife.data import LifeData
from bayeslife.distributions import Lifetime
from bayeslife.estimation.result import Fit, fits_of, resamples_of
from bayeslife.model.coordinates import Coordinates, is_ours
from bayeslife.model.model import Model
from bayeslife.model.predictors import Predictors
from bayeslife.numerics.differences import Differenced
from bayeslife.numerics.kernel import Kernel, current
from bayeslife.search.batch import Pair, Solved
from bayeslife.selection import Comparison
from bayeslife.selection.ranking import is_ample, standing_of
from bayeslife.uncertainty.base import Uncertainty
from bayeslife.uncertainty.envelope import Envelope
from bayeslife.uncertainty.laws import Points
from bayeslife.uncertainty.of_fits import OfFits
from bayeslife.uncertainty.refits import Refits
from bayeslife.uncertainty.request import Request
from bayeslife.uncertainty.sampled import Sampled, refuse_options

#: From the parts' laws to what a question is about; from their families to that law's family.
Combine = Callable[[Sequence[Any]], Any]
# Each choice of a family for every part costs a profile, so only the likeliest so many take part.
_MOST_CHOICES = 24


@dataclass(frozen=True)
class _JointCoordinates:
    parts: tuple[Coordinates, ...]
    combine: Combine

    def kernel(self, function: Callable[..., Any], arity: int) -> Kernel:
        """Only the value is traced: the derivatives of several laws at once would take seconds."""
        kept = is_ours(function) and all(part.is_built_in for part in self.parts)
        return (_kept_kernel if kept else _kernel)(
            self, function, arity, Kernel if kept else current
        )


def _kernel(joint: _JointCoordinates, function: Any, arity: int, traced: Any) -> Kernel:
    z_at = [0, *accumulate(part.predictors for part in joint.parts)]
    at = [0, *accumulate(part.constants for part in joint.parts)]

    def row(z: Any, inputs: Any) -> Any:
        laws = [
            part.law(z[z_at[i] : z_at[i + 1]], inputs[at[i] : at[i + 1]])
            for i, part in enumerate(joint.parts)
        ]
        return jnp.asarray(function(joint.combine(laws), *inputs[at[-1] :]), float).reshape(())

    return Differenced(traced(row, z_at[-1], at[-1] + arity))


_kept_kernel = lru_cache(256)(_kernel)


class JointModel:
    """What a question needs of a model. Each intercept is the coefficient of a column of ones."""

    def __init__(self, parts: Sequence[Model], combine: Combine, family: type[Lifetime]) -> None:
        self.parts, self.family = parts, family
        self.coordinates = _JointCoordinates(tuple(part.coordinates for part in parts), combine)
        *starts, count = 0, *accumulate(part.coordinates.predictors for part in parts)
        placed = list(zip(starts, (part.predictors for part in parts), strict=True))
        acts_on = tuple(start + int(i) for start, one in placed for i in one.of_entry)
        offsets = tuple(start + i for start, one in placed for i in one.offsets)
        self.predictors = Predictors(0, count, acts_on, offsets)
        self.has_covariates = any(part.has_covariates for part in parts)

    def design_at(self, at: Any) -> tuple[np.ndarray | None, tuple[int, ...]]:
        return self.covariates_at(at)

    def covariates_at(self, at: Any) -> tuple[np.ndarray, tuple[int, ...]]:
        found = [
            part.covariates_at(at if part.has_covariates or not self.has_covariates else None)
            for part in self.parts
        ]
        shape = np.broadcast_shapes(*(rows for _, rows in found))
        count, columns, offsets = int(np.prod(shape)), [], []
        for part, (matrix, _) in zip(self.parts, found, strict=True):
            own = np.empty((count, 0)) if matrix is None else matrix + np.zeros((count, 1))
            columns += [np.ones((count, len(part.free))), own[:, : len(part.coefficients)]]
            offsets.append(own[:, len(part.coefficients) :])
        return np.hstack(columns + offsets), shape


def joint_uncertainty(
    parts: Sequence[Any],
    combine: Combine,
    whole: Combine,
    data: LifeData,
    side: str,
    options: Mapping[str, Any],
) -> Uncertainty:
    """Of fits, of posteriors or of comparisons, which are independent of one another.

    Args:
        whole: Gives the family of the parts' joint law, by which an envelope judges its reach.
        data: What was seen of that law, for the same purpose.
    """

    def model_of(models: Sequence[Model]) -> Any:
        return JointModel(models, combine, whole([model.family for model in models]))

    if isinstance(parts[0], Draws):
        refuse_options(options)
        models, theta, constants = zip(*map(points_of, parts), strict=True)
        caution = "Some draws are unsafe; see the message." * any(p.status != "ok" for p in parts)
        points = Points(model_of(models), np.hstack(theta), np.hstack(constants))
        return Sampled(points, "posterior", caution)
    fits = [part.best if isinstance(part, Comparison) else part for part in parts]
    if options.get("method") is None and any(isinstance(part, Comparison) for part in parts):
        refuse_options({name: value for name, value in options.items() if name != "method"})
        return _envelope(parts, model_of, data)
    return _of_fits(fits, model_of, Request(**options), side)


def _of_fits(fits: Sequence[Fit], model_of: Any, request: Request, side: str = "both") -> OfFits:
    def resampler(resampling: str | None, replicates: int, seed: int) -> Refits:
        each = (
            resamples_of(fit)(resampling, replicates, len(fits) * seed + offset)
            for offset, fit in enumerate(fits)
        )
        return reduce(Refits.beside, each)

    solved: list[Solved] = list(map(fits_of, fits))
    joint = _Joined(reduce(Pair, solved), model_of([fits_of(fit).model for fit in fits]))
    return request.uncertainty(joint, resampler, side)


class _Joined(Solved):
    def __init__(self, solved: Solved, model: JointModel) -> None:
        super().__init__(
            solved.solutions, solved.constants, solved.method, solved.box, solved.has_edge
        )
        self.limits, self.brief_likelihood = solved.limits, solved.brief_likelihood
        self.model = model


def _envelope(parts: Sequence[Any], model_of: Any, data: LifeData) -> Envelope:
    """Over choices of a family for each part, whose differences in criterion add."""
    members: dict[str, OfFits] = {}

    def deltas(cutoff: float) -> dict[str, float]:
        choices: list[tuple[float, list[Fit]]] = [(0.0, [])]
        for part in parts:
            rivals = standing_of(part, cutoff) if isinstance(part, Comparison) else [(0.0, part)]
            longer = [
                (so_far + d, [*fits, fit]) for (so_far, fits), (d, fit) in product(choices, rivals)
            ]
            choices = sorted((one for one in longer if one[0] < cutoff), key=lambda one: one[0])
            del choices[_MOST_CHOICES:]
        found = {}
        for delta, fits in choices:
            found[name := " with ".join(fit.family.__name__ for fit in fits)] = delta
            if name not in members:
                method = "wald" if all(map(is_ample, fits)) else "profile"
                members[name] = _of_fits(fits, model_of, Request(method))
        return found

    return Envelope(members, deltas, data)
