"""Survival under a Cox fit at given covariates, with the variance of R's ``survfit``."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from bayeslife.nonparametric import SurvivalCurve
from bayeslife.results import Estimate
from bayeslife.survival.cox_model import CoxModel
from bayeslife.survival.cox_search import Solution
from bayeslife.survival.partial_likelihood import Steps
from bayeslife.uncertainty.base import opened, shaped, tail_levels
from bayeslife.uncertainty.questions import checked_fractions, checked_times


class Baseline(NamedTuple):
    """At each time of failure, for a score of 0. Logs keep it finite whatever the scores are.

    Args:
        variance: Of ``log_hazard``, if the coefficients were known.
        means: Minus the gradient of ``log_hazard`` in theta.
    """

    times: np.ndarray
    log_hazard: np.ndarray
    variance: np.ndarray
    means: np.ndarray

    @classmethod
    def of(cls, steps: Steps, stratum: int) -> Baseline:
        sets = steps.likelihood.sets
        own = slice(*sets.bounds[stratum : stratum + 2])
        jumps, log_totals = steps.jumps[own], steps.log_totals[own]
        log_jumps = np.log(jumps) - log_totals
        log_hazard = np.logaddexp.accumulate(log_jumps)
        squares = steps.with_ties(steps.jumps, steps.excess + steps.excess_squared)[own]
        log_variance = np.logaddexp.accumulate(np.log(squares) - 2 * log_totals)

        def running_mean(positive: np.ndarray) -> np.ndarray:
            with np.errstate(divide="ignore"):
                logs = np.logaddexp.accumulate(np.log(positive) + log_jumps[:, None])
            return np.exp(logs - log_hazard[:, None])

        each = steps.jump_moments[own] / jumps[:, None]
        means = running_mean(np.maximum(each, 0)) - running_mean(np.maximum(-each, 0))
        return cls(sets.times[own], log_hazard, np.exp(log_variance - 2 * log_hazard), means)


class Curves:
    """The predictions of a fit. A stratum's baseline is worked out when it is first needed."""

    def __init__(self, model: CoxModel, solution: Solution, steps: Steps, caution: str) -> None:
        self.model, self.solution, self.steps, self.caution = model, solution, steps, caution
        self._baselines: dict[int, Baseline] = {}

    @np.errstate(over="ignore", invalid="ignore")
    def cumulative_hazard(self, t: Any, at: Any, level: float, side: str) -> Estimate:
        """H, with limits that are symmetric in its log."""
        times, tails = checked_times(t), tail_levels(level, side)
        covariates, strata, shape = self._rows(at)
        logs = np.full((len(strata), times.size), -np.inf)
        errors, ends = np.zeros(logs.shape), np.full((*logs.shape, 2), [-np.inf, np.inf])
        notes = []
        for stratum in np.unique(strata):
            rows, baseline = strata == stratum, self._baseline(stratum)
            origin, end = self._span(stratum)
            if len(baseline.times):
                done = np.searchsorted(baseline.times, times.ravel(), side="right")
                log, error = self._log_hazards(stratum, covariates[rows], np.maximum(done - 1, 0))
                own = log[..., None] + error[..., None] * special.ndtri(tails)
                # Before the first failure H is 0, and no more than the first step allows.
                own[:, done == 0, 0] = -np.inf
                logs[rows], errors[rows], ends[rows] = np.where(done, log, -np.inf), error, own
            ends[np.ix_(rows, times.ravel() > end, [1])] = np.inf
            ends[np.ix_(rows, times.ravel() < origin)] = -np.inf
            notes += self._notes(stratum, times.max(initial=0.0), errors[rows])
        value, limits = np.exp(logs), np.exp(opened(ends, tails))
        figures = shaped(shape + times.shape, value, value * errors, *np.moveaxis(limits, -1, 0))
        return Estimate(*figures, level, "log-log", " ".join(dict.fromkeys(notes)))

    @np.errstate(invalid="ignore")
    def survival(self, t: Any, at: Any, level: float, side: str) -> Estimate:
        other = {"lower": "upper", "upper": "lower"}.get(side, side)
        hazard = self.cumulative_hazard(t, at, level, other)
        value, lower, upper = np.exp(-np.array([hazard.value, hazard.upper, hazard.lower]))
        stderr = np.where(np.isinf(hazard.stderr), 0.0, value * hazard.stderr)
        figures = shaped(value.shape, value, stderr, lower, upper)
        return Estimate(*figures, level, hazard.method, hazard.note)

    def quantile(self, q: Any, at: Any, level: float) -> Estimate:
        fractions, (curves, shape) = checked_fractions(q), self.whole(at)
        found = [curve.quantile(fractions, level=level) for curve in curves]
        columns = np.array([(one.value, one.stderr, one.lower, one.upper) for one in found])
        figures = shaped(shape + fractions.shape, *np.moveaxis(columns, 1, 0))
        # The note of a curve that falls short is the longer, and has all that the others say.
        return Estimate(*figures, level, "log-log", max((one.note for one in found), key=len))

    def whole(self, at: Any) -> tuple[Iterator[SurvivalCurve], tuple[int, ...]]:
        """The curve of each row of ``at``, and the shape of ``at``."""
        covariates, strata, shape = self._rows(at)
        return map(self._curve, covariates, strata), shape

    @np.errstate(over="ignore")
    def _curve(self, covariates: np.ndarray, stratum: int) -> SurvivalCurve:
        times = self._baseline(stratum).times
        (log,), (error,) = self._log_hazards(stratum, covariates[None], np.arange(len(times)))
        hazard, note = np.exp(log), " ".join(self._notes(stratum, 0.0, error))
        span = self._span(stratum)
        return SurvivalCurve("Cox", times, times, np.exp(-hazard), hazard * error, *span, note)

    def _rows(self, at: Any) -> tuple[np.ndarray, np.ndarray, tuple[int, ...]]:
        covariates = self.model.covariates_at(at)[0]
        strata, shape = self.model.strata_at(at)
        return covariates - self.model.centres[strata], strata, shape

    def _baseline(self, stratum: int) -> Baseline:
        if stratum not in self._baselines:
            self._baselines[stratum] = Baseline.of(self.steps, stratum)
        return self._baselines[stratum]

    def _span(self, stratum: int) -> tuple[float, float]:
        data = self.model.data
        rows = (self.model.stratum == stratum) & (data.weight > 0)
        if not rows.any():
            return 0.0, 0.0
        return float(data.entry[rows].min()), float(data.time[rows].max())

    def _log_hazards(
        self, stratum: int, covariates: np.ndarray, steps: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """log H and its standard error, for each row at each of these steps."""
        baseline, whitened = self._baseline(stratum), covariates[:, :-1] @ self.model.basis
        score = whitened @ self.solution.theta + covariates[:, -1]
        variance = self.solution.variance(whitened[:, None] - baseline.means[steps])
        log = score[:, None] + baseline.log_hazard[steps]
        return log, np.sqrt(baseline.variance[steps] + variance)

    def _notes(self, stratum: int, latest: float, errors: np.ndarray) -> list[str]:
        origin, end = self._span(stratum)
        notes = {
            self.caution: bool(self.caution),
            "No unit of this stratum failed.": not len(self._baseline(stratum).times),
            f"Survival is conditional on reaching {origin:g}, the earliest entry.": origin > 0,
            f"The data end at {end:g}; at later ages the curve repeats its last value, which "
            "overstates survival.": latest > end,
            "This rests on an infinite coefficient, and has no interval.": np.isnan(errors).any(),
        }
        return [note for note, holds in notes.items() if holds]
