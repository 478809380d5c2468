"""Tests of fit whose p-values allow for estimation and for censoring."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from bayeslife.data import LifeData
from bayeslife.estimation.residuals import hazard_since_entry
from bayeslife.model.rows import Rows, unit_rows
from bayeslife.results import Frozen
from bayeslife.search.batch import Fits
from bayeslife.uncertainty.laws import Points
from bayeslife.uncertainty.refits import Resampling, outcome_note

if TYPE_CHECKING:
    from bayeslife.estimation.result import Fit

# A row that spans less probability than this is a point.
_POINT = 1e-7
# Statistics that differ by less than this are equal but for rounding.
_TIE = 1e-9
# Any two values are the same pair once they are standardised.
_FEWEST_STANDARDISED_UNITS = 3
_MAX_STANDARDISED_UNITS = 1_000_000
#: Above this, a ranking or a report runs no test of fit unless it is asked to.
MOST_TESTED_UNITS = 20_000
#: The customary level, at which a verdict and a caution both call a fit bad.
SIGNIFICANT = 0.05
# A first few resamples settle most tests; only a doubtful one gets the rest.
_FIRST_REPLICATES, _DOUBTFUL, _REPLICATES = 39, 0.15, 399


@dataclass(frozen=True)
class FitTest:
    """One statistic, for which a larger value is a worse fit.

    Args:
        p_value: The share of refitted simulations that fit at least as badly.
        p_value_known_parameters: For "ks" on complete data, Kolmogorov's limit law. It holds only
            for parameters that were not estimated, and is too large for a fit.
    """

    statistic: float
    p_value: float
    p_value_known_parameters: float = np.nan


@dataclass(frozen=True)
class GoodnessOfFit(Mapping[str, FitTest], Frozen):
    """The tests by name: "ks", "cvm", "ad", and for complete data "cvm_star" and "ad_star"."""

    tests: dict[str, FitTest]
    replicates: int
    note: str = ""

    def __getitem__(self, name: str) -> FitTest:
        return self.tests[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.tests)

    def __len__(self) -> int:
        return len(self.tests)


def goodness_of_fit(fits: Fits, data: LifeData, replicates: int, seed: int) -> GoodnessOfFit:
    """The statistics of the first sample, with p = (1 + those as large) / (1 + refits)."""
    complete = bool(data.is_exact.all()) and not (data.weight % 1).any()
    starred = (
        complete and _FEWEST_STANDARDISED_UNITS <= data.weight.sum() <= _MAX_STANDARDISED_UNITS
    )
    found = statistics(Points.of(fits), fits.rows, starred)
    observed = {name: float(value[0]) for name, value in found.items()}
    outcomes: Counter[str] = Counter()
    as_large: Counter[str] = Counter()
    for batch in Resampling(fits, data, "parametric", replicates, seed) if replicates else ():
        outcomes.update(batch.solutions.counts())
        for name, values in statistics(Points.of(batch), batch.rows, starred).items():
            as_large[name] += int((values[batch.solutions.found] >= observed[name] - _TIE).sum())
    used = outcomes.total() - outcomes["failed"]
    known = special.kolmogorov(np.sqrt(data.units) * observed["ks"]) if complete else np.nan
    tests = {
        name: FitTest(
            value,
            (1 + as_large[name]) / (1 + used) if used and not np.isnan(value) else np.nan,
            float(known) if name == "ks" else np.nan,
        )
        for name, value in observed.items()
    }
    return GoodnessOfFit(tests, used, outcome_note(dict(outcomes)) if replicates else "")


def sequential_tests(fit: Fit) -> GoodnessOfFit:
    """The tests of a fit, with as many resamples as it takes to judge it."""
    tests = fit.goodness_of_fit(_FIRST_REPLICATES)
    return fit.goodness_of_fit(_REPLICATES) if tests["ad"].p_value < _DOUBTFUL else tests


def statistics(points: Points, rows: Rows, starred: bool) -> dict[str, np.ndarray]:
    """Each statistic for every sample, from the fitted cumulative hazard at the rows' ends."""
    lower, upper, _, weight = rows.columns
    spans = (lower != upper) & (upper < np.inf)
    start, stop = hazard_since_entry(points, rows, lower, np.where(spans, upper, np.inf))
    with np.errstate(all="ignore"):
        stop = np.where(lower == upper, start, stop)
        found = _distances(start, stop, weight)
        if starred:
            found |= _chen_balakrishnan(start[:, unit_rows(weight[0], "This test")])
    return found


def _distances(start: np.ndarray, stop: np.ndarray, weight: np.ndarray) -> dict[str, np.ndarray]:
    """KS, W^2 and A^2 between the uniform law and G, the mean cdf of the units' F(life).

    An exact time is a step of G. A censored unit is spread evenly over the probabilities that it
    may have. So G is piecewise linear, and for complete data it is the empirical cdf.
    """
    units = weight.sum(1)
    share = weight / units[:, None]
    width = _probability_between(start, stop)
    point = ~(width > _POINT)
    slopes = np.where(point, 0.0, share / width)
    zero = np.zeros((len(start), 1))
    knots, steps, bends = [zero, start], [zero, share * point], [zero, slopes]
    if not point.all():
        knots, steps, bends = [*knots, stop], [*steps, 0 * share], [*bends, -slopes]
    order = np.argsort(np.hstack(knots), axis=1, kind="stable")
    left, step, bend = (np.take_along_axis(np.hstack(x), order, 1) for x in (knots, steps, bends))
    right = np.hstack([left[:, 1:], zero + np.inf])

    # On each piece, G - u runs from first to last with this slope.
    length, slope = _probability_between(left, right), bend.cumsum(1) - 1
    last = (step + slope * length).cumsum(1)
    first = last - slope * length
    u = -np.expm1(-left)
    early = np.where(u > 0, (first - slope * u) ** 2 * np.log1p(length / u), 0.0)
    late = np.where(right < np.inf, (first + slope * np.exp(-left)) ** 2 * (right - left), 0.0)
    impossible = (point & (share > 0) & ((stop == 0) | (start == np.inf))).any(1)
    return {
        "ks": np.maximum(np.abs(first), np.abs(last)).max(1),
        "cvm": units * (length * (first**2 + first * last + last**2)).sum(1) / 3,
        "ad": np.where(impossible, np.inf, units * (early + late - slope**2 * length).sum(1)),
    }


def _probability_between(start: np.ndarray, stop: np.ndarray) -> np.ndarray:
    return np.where(start == np.inf, 0.0, np.exp(-start) * -np.expm1(start - stop))


def _chen_balakrishnan(hazard: np.ndarray) -> dict[str, np.ndarray]:
    """W* and A*: the statistics of the normal scores after standardising them."""
    n = hazard.shape[1]
    scores = -special.ndtri_exp(-hazard)
    scores = (scores - scores.mean(1, keepdims=True)) / scores.std(1, ddof=1, keepdims=True)
    standardised = -special.log_ndtr(-scores)
    plain = _distances(standardised, standardised, np.ones(hazard.shape))
    return {
        "cvm_star": plain["cvm"] * (1 + 0.5 / n),
        "ad_star": plain["ad"] * (1 + 0.75 / n + 2.25 / n**2),
    }
