"""A smooth change of variables under which a posterior is close to a standard normal law.

It starts as Laplace's approximation, which is the same as a dense metric for NUTS. Warm-up draws
then bend it: each coordinate's centre and width come to depend on the coordinates before it. That
straightens the curved ridges and funnels that lifetime models have. Its Jacobian is triangular, so
the density stays exact however poor the map is.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

_KNOTS = (-1.5, 0.0, 1.5)
# Only the first few coordinates, which are the widest, may bend the others.
_BENDING = 4
_RIDGE = 0.3
# A map needs so many distinct draws, and so many more for each coordinate, or it fits noise.
_FEWEST_DRAWS, _DRAWS_EACH = 40, 5


class Transport(NamedTuple):
    """x = centre + shift @ bends(z) + z exp(log_width + stretch @ swells(z)).

    The features come from the leading entries of z alone: those that are not group effects.
    """

    centre: Any
    shift: Any
    log_width: Any
    stretch: Any

    def forward(self, z: Any, xp: Any = np) -> tuple[Any, Any]:
        """The points for z of shape (..., size), and the log determinant; in NumPy or JAX."""
        leading = z[..., : self.stretch.shape[1] // 2]
        log_width = self.log_width + (_swells(leading, xp)[..., None, :] * self.stretch).sum(-1)
        centre = self.centre + (_bends(leading, xp)[..., None, :] * self.shift).sum(-1)
        return centre + z * xp.exp(log_width), log_width.sum(-1)

    def inverse(self, points: np.ndarray) -> np.ndarray:
        """Each pass settles one more coordinate, since the map is triangular."""
        z, count = np.zeros(points.shape), self.stretch.shape[1] // 2
        for _ in range(count + 1):
            centre = self.centre + _bends(z[:, :count], np) @ self.shift.T
            z = (points - centre) / np.exp(
                self.log_width + _swells(z[:, :count], np) @ self.stretch.T
            )
        return z

    @classmethod
    def normal(cls, centre: np.ndarray, covariance: np.ndarray, pooled: int) -> Transport:
        """The map to a normal law, followed by ``pooled`` independent standard coordinates."""
        count, size = len(centre), len(centre) + pooled
        root = np.linalg.cholesky(covariance)
        shift = np.zeros((size, (1 + len(_KNOTS)) * count))
        shift[:count, :count] = np.tril(root, -1)
        padded = (np.pad(x, (0, pooled)) for x in (centre, np.log(root.diagonal())))
        return cls(next(padded), shift, next(padded), np.zeros((size, 2 * count)))

    def refitted(self, points: np.ndarray) -> Transport:
        """The map that fits these draws, by one regression for each coordinate."""
        size, count = len(self.centre), self.stretch.shape[1] // 2
        if len(np.unique(points[:, 0])) < _FEWEST_DRAWS + _DRAWS_EACH * count:
            return self
        order = np.argsort(-points[:, :count].std(0))
        if size > count:
            # The deviation of the group effects sets the width of everything else.
            order = np.array([count - 1, *order[order != count - 1]])
        fitted = Transport(*map(np.zeros_like, self))
        z = np.zeros((len(points), count))
        for step, i in enumerate([*order, *range(count, size)]):
            if step <= count:
                bends, swells = _bends(z, np), _swells(z, np)
            bending = order[: min(step, _BENDING)]
            curved = [bending + count * (1 + knot) for knot in range(len(_KNOTS))]
            used, widening = (
                np.concatenate([order[:step], *curved]),
                np.append(bending, bending + count),
            )
            width = np.ones(len(points))
            for _ in range(2):
                centre, slopes = _regress(bends[:, used], points[:, i], width**-2.0, _RIDGE)
                residual = points[:, i] - centre - bends[:, used] @ slopes
                sizes = np.log(np.abs(residual / width) + 0.3 * np.std(residual / width)) + np.log(
                    width
                )
                _, stretch = _regress(swells[:, widening], sizes, np.ones(len(points)), 10.0)
                width = np.exp(swells[:, widening] @ stretch)
            spread = np.std(residual / width)
            fitted.centre[i], fitted.log_width[i] = centre, np.log(spread)
            fitted.shift[i, used], fitted.stretch[i, widening] = slopes, stretch
            if i < count:
                z[:, i] = residual / width / spread
        return fitted if all(np.isfinite(x).all() for x in fitted) else self


def _bends(z: Any, xp: Any) -> Any:
    """Features that grow no faster than z, so that the map is tame beyond the draws."""
    return xp.concatenate([z, *(xp.sqrt(1 + (z - knot) ** 2) for knot in _KNOTS)], -1)


def _swells(z: Any, xp: Any) -> Any:
    bounded = z / xp.sqrt(9 + z**2)
    return xp.concatenate([2 * bounded, 2 * bounded**2], -1)


def _regress(
    features: np.ndarray, values: np.ndarray, weights: np.ndarray, ridge: float
) -> tuple[float, np.ndarray]:
    weights = weights / weights.mean()
    means, mean = weights @ features / len(weights), weights @ values / len(weights)
    weighted = (features - means).T * weights
    gram = weighted @ (features - means) + ridge * np.eye(features.shape[1])
    slopes = np.linalg.solve(gram, weighted @ (values - mean))
    return mean - means @ slopes, slopes
