"""The terms of a formula that learn from the fitted rows, and apply what they learnt to others.

Each keeps what it learnt in ``_state``, which at first holds only the rows' "counts". A row with a
count teaches what that row repeated would.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from formulaic.materializers.types import FactorValues
from formulaic.transforms import basis_spline

from bayeslife.errors import DataError
from bayeslife.numerics.ties import snapped, tied


class ByRows(str):
    """A formula that learns from each row once, whatever its count.

    Older files were saved so, and their coefficients hold only in the basis that they had.
    """


def counts_of(weight: np.ndarray) -> np.ndarray:
    """What each row counts for. Fractional weights may be on any scale, so they average 1."""
    return weight / weight[weight > 0].mean() if (weight % 1).any() else weight


def scale(
    data: Any, center: Any = True, scale: Any = True, ddof: float = 1, *, _state: dict[str, Any]
) -> np.ndarray:
    """Less the mean, over the standard deviation. Either may be given as a number, or False."""
    x = np.asarray(data, float)
    if (counts := _state.pop("counts", None)) is not None:
        origin = np.average(x, 0, counts) if center is True else center
        deviation = np.sqrt(counts @ (x - origin) ** 2 / (counts.sum() - ddof))
        _state.update(
            origin=origin, unit=(deviation if scale else 1) if type(scale) is bool else scale
        )
    return (x - _state["origin"]) / _state["unit"]


def center(data: Any, *, _state: dict[str, Any]) -> np.ndarray:
    return scale(data, scale=False, _state=_state)


def poly(x: Any, degree: int = 1, raw: bool = False, *, _state: dict[str, Any]) -> Any:
    """Powers, or as in R the polynomials that are orthonormal over the fitted units."""
    x = np.asarray(x, float)
    if raw:
        return np.stack([x**power for power in range(1, degree + 1)], 1)
    counts, basis = _state.pop("counts", None), [np.zeros_like(x), np.ones_like(x)]
    if counts is not None and len(distinct := np.unique(tied(x))) <= degree:
        raise DataError(_too_few(f"A degree of {degree}", degree, len(distinct)))
    means, norms = _state.setdefault("means", []), _state.setdefault("norms", [1.0])
    for k in range(degree + 1):
        if counts is not None:
            norms.append(counts @ basis[-1] ** 2)
            means.append(counts @ (x * basis[-1] ** 2) / norms[-1])
        basis.append((x - means[k]) * basis[-1] - norms[k + 1] / norms[k] * basis[-2])
    columns = np.column_stack(basis[2:-1]) / np.sqrt(norms[2:])
    return FactorValues(columns, column_names=tuple(map(str, range(1, degree + 1))))


def b_spline(
    x: Any,
    df: int | None = None,
    knots: Sequence[float] | None = None,
    degree: int = 3,
    include_intercept: bool = False,
    lower_bound: float | None = None,
    upper_bound: float | None = None,
    extrapolation: str = "raise",
    *,
    _state: dict[str, Any],
) -> Any:
    """``bs``: formulaic's basis, with the knots of ``df`` at quantiles of the units."""
    x, counts = np.asarray(x, float), _state.pop("counts", None)
    if counts is not None and df and knots is None and df >= degree + include_intercept:
        placing = counts > 0
        if extrapolation != "extend":
            placing &= (x >= (-np.inf if lower_bound is None else lower_bound)) & (
                x <= (np.inf if upper_bound is None else upper_bound)
            )
        shares = np.linspace(0, 1, df - degree - include_intercept + 2)[1:-1]
        df, knots = None, _quantiles(x[placing], counts[placing], shares).tolist()
    bounds = (lower_bound, upper_bound)
    return basis_spline(
        x, df, knots, degree, include_intercept, *bounds, extrapolation, _state=_state
    )


def _quantiles(x: np.ndarray, counts: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """NumPy's default quantiles of the repeated values: the mean over one unit's worth of ranks."""
    order = np.argsort(x)
    ends = np.append(0.0, counts[order].cumsum())
    starts = (ends[-1] - 1) * shares
    means = [np.diff(np.clip(ends - start, 0, 1)) @ x[order] for start in starts]
    return snapped(np.array(means), x)


def _too_few(what: str, needed: float, distinct: int) -> str:
    return f"{what} needs more than {needed:g} distinct values, and there are {distinct}."


def natural_spline(
    x: Any,
    df: int | None = None,
    knots: Sequence[float] | None = None,
    lower_bound: float | None = None,
    upper_bound: float | None = None,
    *,
    _state: dict[str, Any],
) -> Any:
    """``cr``: a cubic spline that is straight outside its knots.

    Column j is 1 at knot j and 0 at the others, counting from 0. So its coefficient is the effect
    at that knot, over that at the first.
    """
    from scipy.interpolate import CubicSpline

    x = np.asarray(x, float)
    if _state.pop("counts", None) is not None:
        _state["knots"] = _knots(np.unique(tied(x)), df, knots, lower_bound, upper_bound)
    placed = _state["knots"]
    spline = CubicSpline(placed, np.eye(len(placed))[:, 1:], bc_type="natural")
    inside = np.clip(x, placed[0], placed[-1])
    basis = spline(inside) + (x - inside)[:, None] * spline(inside, 1)
    return FactorValues(basis, column_names=tuple(map(str, range(1, len(placed)))))


def _knots(
    distinct: np.ndarray, df: Any, inner: Any, lower: float | None, upper: float | None
) -> np.ndarray:
    if (df is None) == (inner is None):
        raise DataError("Give cr either df or knots, as in cr(x, df=3).")
    if not np.isfinite(distinct).all():
        raise DataError("Its first argument is not a finite number in every row.")
    ends = [distinct[0] if lower is None else lower, distinct[-1] if upper is None else upper]
    if inner is None:
        if df < 1 or df % 1:
            raise DataError(f"df must be a whole number, 1 or more; got {df:g}.")
        if len(distinct) <= df:
            raise DataError(_too_few(f"df={df:g}", df, len(distinct)))
        within = np.union1d(distinct[(distinct > ends[0]) & (distinct < ends[1])], ends)
        inner = np.quantile(within, np.linspace(0, 1, int(df) + 1)[1:-1])
    knots = np.array([ends[0], *np.sort(np.ravel(inner)), ends[1]], float)
    if not (np.diff(knots) > 0).all():
        raise DataError(
            f"The knots must differ, and lie between the bounds {ends[0]:g} and {ends[1]:g}."
        )
    return knots


TERMS: dict[str, Callable[..., Any]] = {
    "center": center,
    "scale": scale,
    "poly": poly,
    "bs": b_spline,
    "cr": natural_spline,
}
