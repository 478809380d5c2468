"""Every estimator on one data set, against every objective."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from bayeslife.data import LifeData, host_data
from bayeslife.errors import DataError, FitError
from bayeslife.estimation.fitting import fit_quietly
from bayeslife.estimation.result import Fit
from bayeslife.results import Frozen, Shown, read_only
from bayeslife.search.estimators import ESTIMATORS, METHODS

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class EstimatorComparison(Shown, Frozen):
    """The fits by method, and for each method that gave none the reason."""

    data: LifeData
    fits: dict[str, Fit]
    refused: dict[str, str]

    def __repr__(self) -> str:
        return f"<EstimatorComparison: {', '.join(self.fits)}>"

    @cached_property
    def objectives(self) -> dict[str, dict[str, float]]:
        """For each method, the value of every objective at its estimate, and the KS distance."""
        first = next(iter(self.fits.values()))._fits
        points = np.vstack([fit._fits.solutions.final for fit in self.fits.values()])
        columns = {}
        for name, estimator in ESTIMATORS.items():
            try:
                estimator.check(first.model, self.data)
                objective = estimator.objective(first.model, first.rows)
            except DataError:
                continue
            totals = objective.values(points, np.zeros(len(points), int))
            columns["loglik" if name == "ml" else name] = estimator.printed(totals, self.data.units)
        found = {
            method: {name: float(values[row]) for name, values in columns.items()}
            | {"ks": fit.goodness_of_fit(replicates=0)["ks"].statistic}
            for row, (method, fit) in enumerate(self.fits.items())
        }
        return read_only(found)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each method: estimates, then objectives. Only loglik and mps are maximised."""
        import pandas as pd

        rows = [
            {"method": method, **fit.params, **self.objectives[method]}
            | {"status": fit.status, "message": fit.message}
            for method, fit in self.fits.items()
        ]
        for method, reason in self.refused.items():
            rows.append({"method": method, "status": "refused", "message": reason})
        return pd.DataFrame(rows)


def compare_estimators(
    family: Any,
    data: Any,
    *,
    fixed: Mapping[str, float] | None = None,
    replicates: int = 1000,
    seed: int = 0,
) -> EstimatorComparison:
    """Fit a family by every method, as in Table 2 of Jha and Kumaran.

    >>> table = compare_estimators("Exponential", [1.0, 2.0, 3.0, 4.0], replicates=20).table
    >>> table["method"][table["loglik"].idxmax()]
    'ml'

    Args:
        replicates: The number of resamples of the two bootstrap estimators.
    """
    data = host_data(data, "compare_estimators")
    fits, refused = {}, {}
    for method in METHODS:
        try:
            fits[method] = fit_quietly(
                family, data, method, fixed, replicates=replicates, seed=seed
            )
        except (DataError, FitError) as error:
            refused[method] = str(error)
    if not fits:
        raise FitError(refused["ml"])
    return EstimatorComparison(data, fits, refused)
