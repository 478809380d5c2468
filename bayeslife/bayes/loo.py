"""Leave-one-out cross-validation over units: a row with a count of 288 is 288 of them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from bayeslife.bayes import anchors, diagnostics, importance
from bayeslife.bayes.draws import Draws, points_of
from bayeslife.bayes.sampler import run
from bayeslife.bayes.target import Target
from bayeslife.data import LifeData, Spells, reweighted, subject_numbers
from bayeslife.errors import DataError, FitError
from bayeslife.model.objective import by_unit
from bayeslife.results import Frozen, Shown
from bayeslife.words import counted

if TYPE_CHECKING:
    import pandas as pd

    from bayeslife.bayes.result import Posterior

_ROWS_AT_ONCE = 500
_MOST_REFITS = 10
# A row that is nearest the edge in fewer than one draw in so many hardly confines it.
_SELDOM = 100


@dataclass(frozen=True, eq=False)
class Loo(Shown, Frozen):
    """How well a model predicts each unit from all the others.

    Attributes:
        elpd: The sum over units of the log predictive density; higher is better.
        p_loo: The effective number of parameters.
        pointwise, pareto_k: For one unit of each row of the data. k is NaN if it was refitted.
        message: Why the estimate is doubtful; empty if it is not.
    """

    elpd: float
    stderr: float
    p_loo: float
    pointwise: np.ndarray
    pareto_k: np.ndarray
    refits: int
    message: str

    @property
    def table(self) -> pd.DataFrame:
        """One row, with the largest Pareto k."""
        import pandas as pd

        totals = {name: getattr(self, name) for name in ("elpd", "stderr", "p_loo", "refits")}
        return pd.DataFrame([totals | {"pareto_k": np.fmax.reduce(self.pareto_k)}])


def unit_log_likelihood(post: Draws, rows: np.ndarray, data: LifeData | None = None) -> np.ndarray:
    """The term of one unit of each of these rows, under each draw: (draws, rows).

    A row that has a subject stands for all of that subject's. ``data`` may have other weights.
    """
    model, theta, constants = points_of(post)
    subjects = subject_numbers(data := data or post.data)
    own = np.flatnonzero(np.isin(subjects, subjects[rows]) & (data.weight > 0))
    own = own[np.argsort(subjects[own], kind="stable")]
    terms = by_unit(model, model.rows_of(data).only(own), theta, constants)[..., 0]
    numbers, starts = np.unique(subjects[own], return_index=True)
    return np.add.reduceat(terms, starts, 1)[:, np.searchsorted(numbers, subjects[rows])]


def unit_counts(data: LifeData) -> np.ndarray:
    """The weights, with each subject's on one of its rows and 0 on the others."""
    if data.subject is None:
        return data.weight
    spells, counts = Spells.of(data), np.zeros(len(data))
    first = spells.rows[spells.starts]
    counts[first] = data.weight[first]
    return counts


def total_with_error(values: np.ndarray, counts: np.ndarray) -> tuple[float, float]:
    """The sum over units of a value for each row, and its standard error."""
    values, counts = values[counts > 0], counts[counts > 0]
    total, units = float(counts @ values), counts.sum()
    with np.errstate(all="ignore"):
        return total, math.sqrt(counts @ (values - total / units) ** 2 * units / (units - 1))


def leave_one_out(post: Posterior, refit: bool, seed: int) -> Loo:
    """By Pareto-smoothed importance sampling (Vehtari, Gelman and Gabry, 2017)."""
    counts = unit_counts(post.data)
    check_counts(post.data)
    (pointwise, fitted), shapes = np.zeros((2, len(counts))), np.full(len(counts), math.nan)
    efficiency, used = _efficiency(post), np.flatnonzero(counts)
    for rows in np.array_split(used, -(-len(used) // _ROWS_AT_ONCE)):
        for row, terms in zip(rows, unit_log_likelihood(post, rows).T.copy(), strict=True):
            log_weights, shapes[row] = importance.smoothed(-terms, efficiency)
            top = terms.max()
            pointwise[row] = np.logaddexp.reduce(log_weights + terms)
            fitted[row] = top + np.log(np.exp(terms - top).mean())
    limit = min(diagnostics.LARGEST_PARETO_K, 1 - 1 / math.log10(len(post._theta)))
    on_edge = _rows_that_confine(post)
    heavy = [row for row in np.argsort(-shapes) if shapes[row] > limit and row not in on_edge]
    refits = 0
    for row in [*on_edge, *heavy][: _MOST_REFITS * refit]:
        if (exact := _refitted(post, row, seed)) is not None:
            pointwise[row], shapes[row], refits = exact, math.nan, refits + 1
    sentences = []
    remedy = "" if refit else " Use refit=True to sample again without each."
    if left := sum(counts[row] for row in [*on_edge, *heavy] if shapes[row] > limit):
        sentences.append(
            f"Pareto k is above {limit:.2g} for {counted(int(left), 'unit')} (at most "
            f"{np.nanmax(shapes):.2f}), so the estimate is unreliable and probably too high."
        )
    if not np.isnan(shapes[on_edge]).all():
        sentences.append(
            "An extreme unit confines a free bound, so the draws cannot show the posterior "
            "without it, and the estimate is too high."
        )
    elpd, stderr = total_with_error(pointwise, counts)
    message = " ".join(sentences) + remedy * bool(sentences)
    return Loo(elpd, stderr, float(counts @ fitted) - elpd, pointwise, shapes, refits, message)


def check_counts(data: LifeData) -> None:
    """Refuse weights that are not numbers of units."""
    if (fractional := data.weight % 1 > 0).any():
        raise DataError(
            "Leaving one unit out takes each weight as a count of units, but one is "
            f"{data.weight[fractional][0]:g}; use whole numbers."
        )


def _efficiency(post: Posterior) -> float:
    if post._shape[0] == 1:
        return 1.0
    sizes = [diagnostics.effective_size(diagnostics.halves(x)) for x in post.draws.values()]
    return max(float(np.mean(sizes)), 1.0) / len(post._theta)


def _without_unit(data: LifeData, row: int) -> LifeData:
    subjects = subject_numbers(data)
    return reweighted(data, np.maximum(data.weight - (subjects == subjects[row]), 0.0))


def _rows_that_confine(post: Posterior) -> list[int]:
    """Rows without whose one unit a free edge could move further, out of reach of any weights."""
    target, model, rows = post._target, post._target.model, set()
    if not target.space.edges:
        return []
    nearest = anchors.nearest_rows(model, target.confining_times, post._theta)[0]
    for side in {int(model.coordinates.roles[name].edge == "upper") for name in target.space.edges}:
        times = target.confining_times[side]
        for row in np.flatnonzero(np.bincount(nearest[side]) > len(post._theta) / _SELDOM):
            twins = times == times[row]
            if target.space.moving and model.covariates is not None:
                twins &= (model.covariates == model.covariates[row]).all(1)
            if post.data.weight[twins].sum() == 1 == post.data.weight[row]:
                rows.add(int(row))
    return sorted(rows)


def _refitted(post: Posterior, row: int, seed: int) -> float | None:
    """The log predictive density of a unit from a run without it, if that run is sound."""
    data = _without_unit(post.data, row)
    try:
        target = Target(
            post.family, data, post.priors, post.fixed, post.formula, **post._target.how.given
        )
        again = run(target, post.method, seed=seed)
    except (DataError, FitError):
        return None
    if again.diagnostics.problems:
        return None
    terms = unit_log_likelihood(Draws(*again[:3], target.constants), np.array([row]), post.data)
    return float(special.logsumexp(terms) - math.log(len(terms)))
