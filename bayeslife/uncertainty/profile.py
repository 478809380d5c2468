"""Profile likelihood of any quantity, for all samples, cases and both ends in one batch.

The quantity g need not be a coordinate. The peak of loglik - stiffness * (g - target)^2 / 2 is
an exact point of g's profile, near the target, and gives the profile's slope there as well.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bayeslife.model.quantity import Quantity
from bayeslife.numerics.solver import climb
from bayeslife.search.batch import Fits

_STIFFNESS = 50.0
_ROUNDS = 60
_TOLERANCE = 2e-4
# On a log scale, a limit this far from the estimate is as good as none.
_OPEN = 80.0


class _Points(NamedTuple):
    theta: np.ndarray
    value: np.ndarray
    drop: np.ndarray
    slope: np.ndarray
    converged: np.ndarray


class Profile:
    """The profiles of a quantity. A member is a sample, a case and a direction from the estimate.

    Args:
        box: The region over which the other parameters range.
    """

    def __init__(
        self, fits: Fits, quantity: Quantity, box: tuple[np.ndarray, np.ndarray] | None = None
    ) -> None:
        self.fits, self.quantity, self.box = fits, quantity, box or fits.model.box
        self.shape = (fits.samples.size, quantity.cases, 2)
        self.sample, self.case, end = (index.ravel() for index in np.indices(self.shape))
        self.side = 2.0 * end - 1
        centre = quantity.values(fits.solutions.theta, fits.constants)
        self.centre = np.where(fits.solutions.found[:, None], centre, np.nan)[
            self.sample, self.case
        ]
        errors = fits.standard_errors(quantity)[self.sample, self.case]
        natural = np.maximum(1.0, 0.1 * np.abs(self.centre))
        #: The distance over which the log-likelihood should drop by about a half.
        self.unit = np.where(errors > 1e-9 * natural, np.minimum(errors, natural), natural)

    def _solve(self, members: np.ndarray, start: np.ndarray, distance: np.ndarray) -> _Points:
        target = self.centre[members] + self.side[members] * distance
        stiffness = _STIFFNESS / self.unit[members] ** 2
        samples, cases, constants = self.sample[members], self.case[members], self.fits.constants

        def penalised(theta: np.ndarray, active: np.ndarray) -> tuple[np.ndarray, ...]:
            value, gradient, hessian = self.fits.likelihood(theta, samples[active])
            g, slope, bend = self.quantity.paired(theta, constants[samples[active]], cases[active])
            miss, weight = g - target[active], stiffness[active]
            curvature = slope[:, :, None] * slope[:, None, :] + miss[:, None, None] * bend
            return (
                value - weight * miss**2 / 2,
                gradient - (weight * miss)[:, None] * slope,
                hessian - weight[:, None, None] * curvature,
            )

        peaks = climb(penalised, start, self.box, steps=150)  # type: ignore[arg-type]
        value = self.quantity.paired(peaks.point, constants[samples], cases)[0]
        drop = self.fits.solutions.value[samples] - self.fits.likelihood.values(
            peaks.point, samples
        )
        return _Points(
            peaks.point, value, drop, stiffness * np.abs(value - target), peaks.converged
        )

    def limits(self, root: float) -> np.ndarray:
        """Where twice the drop is root^2, with shape (samples, cases, 2).

        An end that is never reached is infinite, and one that could not be found is NaN.
        """
        count = len(self.sample)
        limits = np.full(count, np.nan)
        theta = self.fits.solutions.theta[self.sample]
        # Distances of the target: the largest known to be too near and the least too far.
        near, far, distance = np.zeros(count), np.full(count, np.inf), root * self.unit
        last_distance, last_root = np.zeros(count), np.zeros(count)
        active = np.flatnonzero(np.isfinite(self.centre))
        with np.errstate(all="ignore"):
            for turn in range(_ROUNDS):
                if not len(active):
                    break
                tried, side = distance[active], self.side[active]
                points = self._solve(active, theta[active], tried)
                reached = np.sqrt(2 * np.maximum(points.drop, 0.0))
                inside = reached < root
                theta[active[inside]] = points.theta[inside]
                near[active[inside]], far[active[~inside]] = tried[inside], tried[~inside]
                low, high = near[active], far[active]

                hit = np.abs(reached - root) < _TOLERANCE
                correction = side * (root - reached) * reached / points.slope
                jump = high - low < 1e-6 * self.unit[active]
                horizon = np.maximum(_OPEN, 30 * self.unit[active])
                endless = low >= horizon
                # Along a limit the profile is level, and far enough out the numbers overflow.
                level = (reached < 0.01) & (low > 20 * self.unit[active])
                endless |= level & self.fits.solutions.limit[self.sample[active]].any(1)
                ends = np.where(hit, points.value + correction, points.value)
                ends[~points.converged & ~endless] = np.nan
                # A quantity that stopped following its target has met the end of its own range.
                followed = side * (points.value - self.centre[active]) > tried / 4
                ends = np.where(endless & followed, side * np.inf, ends)
                done = hit | jump | endless
                limits[active[done]] = ends[done]

                rate = (reached - last_root[active]) / (tried - last_distance[active])
                rate = np.where(turn == 0, points.slope / reached, rate)
                secant = tried + (root - reached) / rate
                wary = (secant > low) & (secant < high) & ((turn < 8) | (turn % 2 == 0))
                fallback = np.where(high < np.inf, (low + high) / 2, np.inf)
                farthest = np.minimum(2.5 * tried, horizon)
                distance[active] = np.minimum(np.where(wary, secant, fallback), farthest)
                last_distance[active], last_root[active] = tried, reached
                active = active[~done]
        return limits.reshape(self.shape)

    def curve(self, points: int, root: float) -> tuple[np.ndarray, np.ndarray]:
        """For the first sample and case, values of the quantity and the drop at each."""
        members = np.arange(2)
        reach = np.abs(self.limits(root)[0, 0] - self.centre[0])
        reach = np.where(np.isfinite(reach), reach, 3 * root * self.unit[0]) * 1.03
        theta = self.fits.solutions.theta[[0, 0]]
        values, drops = [self.centre[:1]], [np.zeros(1)]
        with np.errstate(all="ignore"):
            for share in np.linspace(0, 1, points // 2 + 1)[1:]:
                found = self._solve(members, theta, share * reach)
                theta = found.theta
                values.append(found.value[found.converged])
                drops.append(found.drop[found.converged])
        order = np.argsort(np.concatenate(values))
        return np.concatenate(values)[order], np.concatenate(drops)[order]
