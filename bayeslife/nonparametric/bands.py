"""How far a band must reach, in standard errors, to hold a whole stretch of a curve."""

import numpy as np
from scipy import special

# Nothing lies beyond this many standard errors; and the roots that are tried on the way there.
_FARTHEST_ROOT, _ROOTS_TRIED = 9.0, 8000


def sidak_root(level: float, count: int) -> float:
    """Enough for this many normal estimates, however they are correlated."""
    return float(-special.ndtri(-np.expm1(np.log(level) / count) / 2))


def equal_precision_root(level: float, stderr: np.ndarray) -> float:
    """Nair's root, for a cumulative hazard whose standard errors range over these.

    It solves Miller and Siegmund's 1 - level = phi(c) (4 / c + (c - 1 / c) log(variance ratio)).
    """
    roots = np.linspace(sidak_root(level, 1), _FARTHEST_ROOT, _ROOTS_TRIED)
    length = 2 * np.log(stderr.max() / stderr.min())
    density = np.exp(-(roots**2) / 2) / np.sqrt(2 * np.pi)
    missed = density * (4 / roots + np.maximum(roots - 1 / roots, 0) * length)
    return float(roots[missed >= 1 - level].max(initial=roots[0]))


def least_hazard(hazard: np.ndarray, stderr: np.ndarray, root: float) -> np.ndarray:
    """The lower limit of a cumulative hazard as a scaled Poisson count.

    A band reaches far into the tail, where the log of a few failures is far from normal.
    """
    failures = (hazard / stderr) ** 2
    return hazard * special.gammaincinv(failures, special.ndtr(-root)) / failures
