"""The estimators: each is an objective function of a model and some samples."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from bayeslife.data import LifeData
from bayeslife.distributions import Lifetime, evaluate
from bayeslife.errors import DataError, suggestion
from bayeslife.model import terms
from bayeslife.model.model import Model
from bayeslife.model.objective import Block, RowSum, chosen_rows, likelihood_blocks
from bayeslife.model.rows import Rows, is_uniform, unit_rows
from bayeslife.nonparametric import plotting_positions
from bayeslife.numerics.arrays import namespace
from bayeslife.numerics.ties import tied

# Times that differ by this share of themselves leave a spacing with too few digits.
_TIED = 1e-9


class Estimator(NamedTuple):
    """A way to estimate. The sum of its blocks is maximised.

    Args:
        printed: The objective as it is usually quoted, from that sum and the number of units.
        takes_suspensions: Whether right-censored rows are handled.
        traceable: Whether the blocks can be made in JAX.
    """

    title: str
    blocks: Callable[[Model, Rows], list[Block]]
    printed: Callable[[Any, Any], Any]
    takes_suspensions: bool = False
    traceable: bool = True

    def objective(self, model: Model, rows: Rows) -> RowSum:
        return RowSum.of_blocks(model, self.blocks, rows)

    def check(self, model: Model, data: LifeData) -> None:
        """Refuse, by name, data that the estimator would treat wrongly."""
        if self.blocks is likelihood_blocks:
            return
        counted = data.weight > 0
        obstacles = {
            "covariates": model.has_covariates,
            "entry times": data.entry[counted].any(),
            "left- or interval-censored rows": (data.is_left_censored | data.is_interval_censored)[
                counted
            ].any(),
            "suspensions": not self.takes_suspensions and data.is_right_censored[counted].any(),
            "failures at time 0": (data.upper[counted] == 0).any(),
        }
        for obstacle, present in obstacles.items():
            if present:
                others = ", 'mps' or 'mrr'" if obstacle == "suspensions" else ""
                raise DataError(
                    f"Estimation by {self.title} cannot handle {obstacle}; use method 'ml'{others}."
                )


def _units(rows: Rows) -> tuple[np.ndarray, np.ndarray]:
    """The times and failure flags of single units, sorted, with failures first among equals."""
    xp, time, failed = namespace(rows.lower), rows.lower, rows.upper < np.inf
    if xp is np and rows.size == 1:
        time = tied(time)
    if not (is_uniform(rows.weight) and rows.weight[0, 0] == 1):
        units = np.stack([unit_rows(weight, "This estimator") for weight in rows.weight])
        time, failed = (np.take_along_axis(x, units, 1) for x in (time, failed))
    order = xp.lexsort((~failed, time), axis=1)
    return xp.take_along_axis(time, order, 1), xp.take_along_axis(failed, order, 1)


def _ranked(rows: Rows) -> tuple[np.ndarray, np.ndarray, int]:
    time = _units(rows)[0]
    return time, np.arange(1.0, time.shape[1] + 1)[None], time.shape[1]


def _cdf(law: Lifetime, t: Any) -> Any:
    return -jnp.expm1(terms.log_survival(law, t))


def _squared_gap(law: Lifetime, t: Any, position: Any) -> Any:
    return -((_cdf(law, t) - position) ** 2)


def _squared_log_time_gap(law: Lifetime, t: Any, position: Any) -> Any:
    return -(jnp.log(t / evaluate.time_at(law, jnp.log1p(-position))) ** 2)


def _ordinary_squares(_: Model, rows: Rows) -> list[Block]:
    time, i, n = _ranked(rows)
    return [Block(_squared_gap, (time, i / (n + 1)), np.ones_like(i))]


def _weighted_squares(_: Model, rows: Rows) -> list[Block]:
    time, i, n = _ranked(rows)
    return [Block(_squared_gap, (time, i / (n + 1)), (n + 1) ** 2 * (n + 2) / (i * (n - i + 1)))]


def _cramer_von_mises(_: Model, rows: Rows) -> list[Block]:
    time, i, n = _ranked(rows)
    return [Block(_squared_gap, (time, (i - 0.5) / n), np.ones_like(i))]


def _anderson_darling(_: Model, rows: Rows) -> list[Block]:
    time, i, n = _ranked(rows)
    return [
        Block(terms.log_failed, (time,), (2 * i - 1) / n),
        Block(terms.log_survival, (time,), (2 * (n - i) + 1) / n),
    ]


def _right_tail(_: Model, rows: Rows) -> list[Block]:
    time, i, n = _ranked(rows)
    return [
        Block(_cdf, (time,), np.full_like(i, 2.0)),
        Block(terms.log_survival, (time,), (2 * (n - i) + 1) / n),
    ]


def _spacings(_: Model, rows: Rows) -> list[Block]:
    """Spacings between failures, and the survival of each suspension.

    The density stands in for a spacing between tied times. So it does when they differ only by
    rounding, where the spacing is the density times a constant but cannot be computed.
    """
    time, failed = _units(rows)
    xp, ones = namespace(time), np.broadcast_to(1.0, time.shape)
    reached = xp.maximum.accumulate(xp.where(failed, time, 0.0), axis=1)
    previous = xp.concatenate([xp.zeros_like(time[:, :1]), reached[:, :-1]], 1)
    equal = failed & (time - previous <= _TIED * time)
    last = reached[:, -1:]
    return [
        *chosen_rows(terms.log_failed, failed & (previous == 0), [time], ones),
        *chosen_rows(terms.log_between, failed & (previous > 0) & ~equal, [previous, time], ones),
        *chosen_rows(terms.log_density, equal, [time], ones),
        *chosen_rows(terms.log_survival, last > 0, [last], ones[:, :1]),
        *chosen_rows(terms.log_survival, ~failed & (time > 0), [time], ones),
    ]


def _rank_regression(_: Model, rows: Rows) -> list[Block]:
    """Log time on the quantile at each median rank: the regression of X on Y."""
    time, failed = _units(rows)
    positions = np.full(time.shape, 0.5)
    for row, (times, flags) in enumerate(zip(time, failed, strict=True)):
        positions[row, flags] = plotting_positions(LifeData(times, flags)).probability
    ones = np.broadcast_to(1.0, time.shape)
    return chosen_rows(_squared_log_time_gap, failed, [time, positions], ones)


ESTIMATORS = {
    "ml": Estimator("maximum likelihood", likelihood_blocks, lambda total, _: total, True),
    "ols": Estimator("ordinary least squares", _ordinary_squares, lambda total, _: -total),
    "wls": Estimator("weighted least squares", _weighted_squares, lambda total, _: -total),
    "cvm": Estimator("Cramer-von Mises", _cramer_von_mises, lambda total, n: 1 / (12 * n) - total),
    "mps": Estimator(
        "maximum product of spacings", _spacings, lambda total, n: total / (n + 1), True
    ),
    "ad": Estimator("Anderson-Darling", _anderson_darling, lambda total, n: -n - total),
    "rtad": Estimator("right-tail Anderson-Darling", _right_tail, lambda total, n: n / 2 - total),
    "mrr": Estimator(
        "median rank regression", _rank_regression, lambda total, _: -total, True, False
    ),
}
#: The mean of maximum-likelihood refits, by the kind of resampling.
BOOTSTRAPS = {"parametric_bootstrap": "parametric", "nonparametric_bootstrap": "nonparametric"}
METHODS = (*ESTIMATORS, *BOOTSTRAPS)


def estimator(method: str) -> Estimator:
    """The estimator with this short name."""
    if method in BOOTSTRAPS:
        raise ValueError(f"{method} is itself many fits, and cannot be repeated here; use 'ml'.")
    if method not in ESTIMATORS:
        raise ValueError(f"Unknown method {method!r}. {suggestion(str(method), METHODS)}")
    return ESTIMATORS[method]
