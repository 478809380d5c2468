"""What a study found, as tables."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from bayeslife.distributions import Lifetime
from bayeslife.results import Frozen, Plotted, read_only
from bayeslife.search.outcomes import Outcome
from bayeslife.simulation.design import Cell, Design
from bayeslife.simulation.tally import Moments, Record, Tally

if TYPE_CHECKING:
    import pandas as pd

STATUSES = tuple(dict.fromkeys(outcome.status for outcome in Outcome))
# Methods whose errors differ by less than this share are the same estimator, and share a rank.
_TIE = 1e-9


@dataclass(frozen=True)
class Study(Plotted, Frozen):
    """The results of ``study``.

    Args:
        truths: The parameter sets in the form that fits report; ``set`` in a table counts from 1.
        fixed: For each set, the values that the fits were given.
        censoring: The rules in words, or "none".
        notes: Sentences on what the figures leave out; show them with the table.
    """

    family: type[Lifetime]
    truths: tuple[dict[str, float], ...]
    fixed: tuple[dict[str, float], ...]
    sizes: tuple[int, ...]
    replications: int
    methods: tuple[str, ...]
    seed: int
    censoring: str
    interval: str
    level: float
    notes: tuple[str, ...]
    _rows: tuple[dict[str, Any], ...] = field(repr=False)
    _outcomes: tuple[dict[str, Any], ...] = field(repr=False)

    @classmethod
    def _of(cls, design: Design, tallies: Mapping[Cell, Tally]) -> Study:
        rows, outcomes, names, total = [], [], design.names, design.replications
        truths = [design.true_values(truth).tolist() for truth in range(len(design.truths))]
        for cell in design.cells:
            tally, found = tallies[cell], []
            pairs = product(design.methods, zip(names, truths[cell.truth], strict=True))
            for (method, (name, truth)), record in zip(pairs, tally.records, strict=True):
                place = {"set": cell.truth + 1, "size": cell.size, "method": method}
                shares = {status: record.counts[status] / total for status in STATUSES}
                with np.errstate(all="ignore"):
                    figures = _accuracy(record, truth, total) | _intervals(record, total)
                found.append(place | {"parameter": name, "truth": truth} | figures | shares)
                if name == names[0]:
                    censored = tally.censored / (total * cell.size)
                    outcomes.append(place | shares | {"censored": censored})
            for index in range(len(names)):
                _rank(found[index :: len(names)])
            rows += found
        return cls(
            design.family,
            tuple(map(read_only, design.truths)),
            tuple(map(read_only, design.fixed)),
            design.sizes,
            total,
            design.methods,
            design.seed,
            str(design.censoring),
            design.interval,
            design.level,
            _notes(design, rows),
            tuple(rows),
            tuple(outcomes),
        )

    @property
    def table(self) -> pd.DataFrame:
        """A row for each parameter set, size, method, and parameter or quantity.

        A column that ends in ``_mcse`` is the Monte Carlo standard error of the one before it.
        """
        return _frame(self._rows)

    @property
    def outcomes(self) -> pd.DataFrame:
        """For each set, size and method, the share of fits by status and of units censored."""
        return _frame(self._outcomes)

    @property
    def ranking(self) -> pd.DataFrame:
        """The methods by their mean rank over the whole table, best first."""
        rows = self.table.assign(first=lambda table: table["rank"] == 1)
        summary = rows.groupby("method", sort=False).agg(
            mean_rank=("rank", "mean"), first=("first", "mean"), failed=("failed", "mean")
        )
        return summary.sort_values("mean_rank", kind="stable").reset_index()


def rows_of(study: Study) -> tuple[dict[str, Any], ...]:
    """The rows of ``table``, without the cost of pandas."""
    return study._rows


def outcomes_of(study: Study) -> tuple[dict[str, Any], ...]:
    """The rows of ``outcomes``."""
    return study._outcomes


def _frame(rows: tuple[dict[str, Any], ...]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(list(rows))


def _mean(moments: Moments) -> tuple[float, float]:
    """The mean and its standard error."""
    count = np.float64(moments.count)
    if not count:
        return math.nan, math.nan
    return float(moments.mean), float(np.sqrt(moments.second / (count * (count - 1))))


def _share(hits: int, count: int) -> tuple[float, float]:
    if not count:
        return math.nan, math.nan
    return hits / count, math.sqrt(hits * (count - hits) / count**3)


def _with_errors(**pairs: tuple[float, float]) -> dict[str, Any]:
    return {
        name + ending: float(value)
        for name, pair in pairs.items()
        for ending, value in zip(("", "_mcse"), pair, strict=True)
    }


def _accuracy(record: Record, truth: float, total: int) -> dict[str, Any]:
    """The variance divides by the count, so that mse = bias^2 + variance exactly."""
    errors, distances = record.errors, record.distances
    count = np.float64(errors.count)
    bias, bias_error = _mean(errors)

    def mean_square(second: float, fourth: float) -> tuple[float, float]:
        spread = np.maximum(fourth / count - (second / count) ** 2, 0.0)
        return second / count, np.sqrt(spread / (count - 1)) if count > 1 else math.nan

    estimates = errors.count + record.counts["infinite"]
    # The ranks that lie two standard errors from the middle.
    reach = 1 / math.sqrt(estimates) if estimates > 1 else 0.0
    spread = (distances.quantile(0.5 + reach) - distances.quantile(0.5 - reach)) / 4
    return _with_errors(
        mean=(truth + bias, bias_error),
        bias=(bias, bias_error),
        variance=mean_square(errors.second, errors.fourth),
        mse=mean_square(*errors.about(0.0)[::2]),
        median_abs_error=(distances.quantile(0.5), spread if reach else math.nan),
    ) | {
        "over": "all" if errors.count == total else "finite",
        "finite": errors.count / total,
        "infinite": record.counts["infinite"] / total,
        "no_estimate": (total - estimates) / total,
    }


def _intervals(record: Record, total: int) -> dict[str, Any]:
    covered, intervals = record.counts["covered"], record.counts["intervals"]
    return _with_errors(
        coverage=_share(covered, intervals),
        coverage_of_all=_share(covered, total if intervals else 0),
        width=_mean(record.widths),
    ) | {
        "no_interval": (total - intervals) / total,
        "open_interval": (intervals - record.widths.count) / total,
    }


def _rank(rivals: list[dict[str, Any]]) -> None:
    """Rank by MSE, unless that would reward a method for the infinite estimates it leaves out."""
    measure = "median_abs_error" if any(row["infinite"] for row in rivals) else "mse"
    scores = [math.inf if math.isnan(row[measure]) else row[measure] for row in rivals]
    for row, score in zip(rivals, scores, strict=True):
        row["rank"] = 1 + sum(other < score * (1 - _TIE) for other in scores)
        row["ranked_by"] = measure


def _notes(design: Design, rows: list[dict[str, Any]]) -> tuple[str, ...]:
    served = [row for row in rows if design.interval == "bootstrap" or row["method"] == "ml"]
    notes = []
    if worst := max(row["infinite"] for row in rows):
        notes.append(
            f"Up to {_percent(worst)} of the estimates in a row are infinite. Mean, bias, variance "
            "and MSE are over the finite ones; the median absolute error counts them all."
        )
    if worst := max(row["no_estimate"] for row in rows):
        notes.append(
            f"Up to {_percent(worst)} of the replications in a row gave no estimate, as the fit "
            "failed or left it undetermined. They are in none of the measures of error."
        )
    if design.interval == "none":
        return tuple(notes)
    if worst := max((row["no_interval"] for row in served), default=0):
        notes.append(
            f"Up to {_percent(worst)} of the replications in a row have no "
            "interval. Coverage leaves them out; coverage_of_all counts them as misses."
        )
    if worst := max(row["open_interval"] for row in rows):
        notes.append(
            f"Up to {_percent(worst)} of the replications in a row have an interval with an "
            "infinite end. Coverage counts them; width leaves them out."
        )
    if len(served) < len(rows):
        notes.append(
            "Wald and profile intervals hold only for maximum likelihood; the bootstrap "
            "interval gives coverage for the other methods."
        )
    return tuple(notes)


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%"
