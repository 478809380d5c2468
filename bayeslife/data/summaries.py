"""Counts, descriptive statistics and the frame of one sample on the host."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from bayeslife.data.checks import is_constant
from bayeslife.data.further import FURTHER

if TYPE_CHECKING:
    import pandas as pd

    from bayeslife.data.life_data import LifeData


def count(total: Any) -> float:
    """An int when it is whole."""
    return int(total) if float(total).is_integer() else float(total)


def units_in(data: LifeData, rows: np.ndarray) -> float:
    if is_constant(data.weight):
        return count(data.weight[0] * np.count_nonzero(rows))
    return count((data.weight * rows).sum())


def last_age(data: LifeData) -> float:
    """The greatest age at which any unit was seen; 0 if there is none."""
    seen = np.where(data.is_right_censored, data.lower, data.upper)
    return float(seen[data.weight > 0].max(initial=0.0))


def frame(data: LifeData, as_times: bool) -> pd.DataFrame:
    """The frame of ``LifeData.to_frame``."""
    import pandas as pd

    columns = (
        {"time": data.time, "event": data.event.astype(np.int64)}
        if as_times
        else {"lower": data.lower, "upper": data.upper}
    )
    # A covariate must not pass for one of these when the frame is read back.
    taken = () if data.covariates is None else data.covariates.columns
    if data.entry.any() or "entry" in taken:
        columns["entry"] = data.entry
    if (data.weight != 1).any() or "weight" in taken:
        columns["weight"] = data.weight
    columns |= {name: getattr(data, name) for name in FURTHER if getattr(data, name) is not None}
    rows = pd.DataFrame(columns)
    if data.covariates is None:
        return rows
    renamed = data.covariates.rename(columns={name: f"{name}_covariate" for name in columns})
    return pd.concat([rows, renamed], axis=1)


def figures(data: LifeData) -> dict[str, float]:
    """Those of ``LifeData.describe``."""
    present = data.weight > 0
    first = np.where(data.is_left_censored, data.upper, data.lower)[present]
    found = {
        "rows": len(data),
        "units": data.units,
        "failures": data.failures,
        "suspensions": data.suspensions,
        "exact": units_in(data, data.is_exact),
        "left_censored": units_in(data, data.is_left_censored),
        "interval_censored": units_in(data, data.is_interval_censored),
        "truncated": units_in(data, data.entry > 0),
    }
    if present.any():
        found |= {"min": float(first.min()), "max": last_age(data)}
        if data.is_exact[present].all() and not found["truncated"]:
            found |= _moments(first, data.weight[present])
    return found


def _moments(values: np.ndarray, counts: np.ndarray) -> dict[str, float]:
    """Mean, sd (divisor n - 1), quartiles (R's type 7), skewness and excess kurtosis.

    Counts act as repeated rows.
    """
    order = np.argsort(values)
    values, counts = values[order], counts[order]
    total = counts.sum()
    spread = values[-1] - values[0]
    mean = np.average(values, weights=counts) if spread else values[0]
    # Scaled deviations keep the fourth power within range in any unit.
    deviations = (values - mean) / (spread or 1.0)
    second, third, fourth = (np.average(deviations**r, weights=counts) for r in (2, 3, 4))

    ranks = max(total - 1, 0) * np.array([0.25, 0.5, 0.75])
    whole = np.floor(ranks)
    rows = np.searchsorted(np.cumsum(counts), [whole, whole + 1], side="right")
    below, above = values[np.minimum(rows, len(values) - 1)]
    q1, median, q3 = below + (ranks - whole) * (above - below)

    found = {
        "mean": mean,
        "standard_deviation": spread * np.sqrt(second * total / (total - 1))
        if total > 1
        else np.nan,
        "lower_quartile": q1,
        "median": median,
        "upper_quartile": q3,
        "skewness": third / second**1.5 if spread else np.nan,
        "kurtosis": fourth / second**2 - 3 if spread else np.nan,
    }
    return {name: float(value) for name, value in found.items()}
