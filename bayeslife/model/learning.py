"""The terms of a formula that learn from the fitted rows, and apply what they learnt to others."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from formulaic.materializers.types import FactorValues

from bayeslife.errors import DataError
from bayeslife.numerics.ties import tied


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
    if "knots" not in _state:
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
            raise DataError(
                f"df={df:g} needs more than {df:g} distinct values, and there are {len(distinct)}."
            )
        within = np.union1d(distinct[(distinct > ends[0]) & (distinct < ends[1])], ends)
        inner = np.quantile(within, np.linspace(0, 1, int(df) + 1)[1:-1])
    knots = np.array([ends[0], *np.sort(np.ravel(inner)), ends[1]], float)
    if not (np.diff(knots) > 0).all():
        raise DataError(
            f"The knots must differ, and lie between the bounds {ends[0]:g} and {ends[1]:g}."
        )
    return knots
