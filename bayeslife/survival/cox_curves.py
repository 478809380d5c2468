"""Survival under a Cox fit at given covariates, with the variance of R's ``survfit``."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from bayeslife.nonparametric import SurvivalCurve
from bayeslife.numerics.ties import snapped
from bayeslife.results import Estimate
from bayeslife.spelling import option
from bayeslife.survival.cox_model import CoxModel
from bayeslife.survival.cox_search import Solution
from bayeslife.survival.partial_likelihood import Steps, blocks
from bayeslife.uncertainty.base import opened, shaped, tail_levels
from bayeslife.uncertainty.questions import checked_fractions, checked_times


def estimate_of(
    shape: tuple[int, ...], figures: Iterable[np.ndarray], level: float, method: str, note: str
) -> Estimate:
    """From the value, standard error and limits of each case."""
    value, stderr, lower, upper = shaped(shape, *figures)
    return Estimate(value, stderr, lower, upper, level, method, note)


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
        notes, asked = [], snapped(times.ravel(), self.model.data.time)
        for stratum in np.unique(strata):
            rows, baseline = strata == stratum, self._baseline(stratum)
            origin, end = self.model.span(stratum)
            if len(baseline.times):
                done = np.searchsorted(baseline.times, asked, side="right")
                log, error = self._log_hazards(stratum, covariates[rows], np.maximum(done - 1, 0))
                own = log[..., None] + error[..., None] * special.ndtri(tails)
                # Before the first failure H is 0, and no more than the first step allows.
                own[:, done == 0, 0] = -np.inf
                logs[rows], errors[rows], ends[rows] = np.where(done, log, -np.inf), error, own
            ends[rows[:, None] & (asked > end), 1] = np.inf
            ends[rows[:, None] & (asked < origin)] = -np.inf
            notes += self._notes(stratum, asked.max(initial=0.0), errors[rows])
        value, limits = np.exp(logs), np.exp(opened(ends, tails))
        return estimate_of(
            shape + times.shape,
            (value, value * errors, *np.moveaxis(limits, -1, 0)),
            level,
            "log-log",
            " ".join(dict.fromkeys(notes)),
        )

    @np.errstate(invalid="ignore")
    def survival(self, t: Any, at: Any, level: float, side: str) -> Estimate:
        other = {"lower": "upper", "upper": "lower"}.get(side, side)
        hazard = self.cumulative_hazard(t, at, level, other)
        value, lower, upper = np.exp(-np.array([hazard.value, hazard.upper, hazard.lower]))
        stderr = np.where(np.isinf(hazard.stderr), 0.0, value * hazard.stderr)
        return estimate_of(
            value.shape, (value, stderr, lower, upper), level, hazard.method, hazard.note
        )

    def quantile(self, q: Any, at: Any, level: float) -> Estimate:
        fractions, (covariates, strata, shape) = checked_fractions(q), self._rows(at)
        found = [c.quantile(fractions, level=level) for c in map(self._curve, covariates, strata)]
        columns = np.array([(one.value, one.stderr, one.lower, one.upper) for one in found])
        # The note of a curve that falls short is the longer, and has all that the others say.
        return estimate_of(
            shape + fractions.shape,
            np.moveaxis(columns, 1, 0),
            level,
            "log-log",
            max((one.note for one in found), key=len),
        )

    def table(self, at: Any, level: float) -> pd.DataFrame:
        _, strata, _ = self._rows(at)
        if len(strata) > 1:
            raise ValueError(f"A table is for one row of {option('at')}; got {len(strata):,}.")
        times = self._baseline(strata[0]).times
        found = self.survival(times, at, level, "both")
        figures = {name: np.ravel(getattr(found, name)) for name in ("stderr", "lower", "upper")}
        return pd.DataFrame({"time": times, "survival": np.ravel(found.value)} | figures)

    @np.errstate(over="ignore", invalid="ignore")
    def _curve(self, covariates: np.ndarray, stratum: int) -> SurvivalCurve:
        times = self._baseline(stratum).times
        (log,), (error,) = self._log_hazards(stratum, covariates[None], np.arange(len(times)))
        hazard, note = np.exp(log), " ".join(self._notes(stratum, 0.0, error))
        steps = (times, times, np.exp(-hazard), hazard * error)
        return SurvivalCurve("Cox", *steps, *self.model.span(stratum), note, _rows=self.model.data)

    def _rows(self, at: Any) -> tuple[np.ndarray, np.ndarray, tuple[int, ...]]:
        covariates = self.model.covariates_at(at)[0]
        strata, shape = self.model.strata_at(at)
        return covariates - self.model.centres[strata], strata, shape

    def _baseline(self, stratum: int) -> Baseline:
        if stratum not in self._baselines:
            self._baselines[stratum] = Baseline.of(self.steps, stratum)
        return self._baselines[stratum]

    def _log_hazards(
        self, stratum: int, covariates: np.ndarray, steps: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """log H and its standard error, for each row at each of these steps."""
        baseline, whitened = self._baseline(stratum), covariates[:, :-1] @ self.model.basis
        score = whitened @ self.solution.theta + covariates[:, -1]
        gaps = (whitened[rows, None] - baseline.means[steps] for rows in blocks(len(score)))
        variance = np.concatenate([self.solution.variance(gap) for gap in gaps])
        log = score[:, None] + baseline.log_hazard[steps]
        return log, np.sqrt(baseline.variance[steps] + variance)

    def _notes(self, stratum: int, latest: float, errors: np.ndarray) -> list[str]:
        origin, end = self.model.span(stratum)
        notes = {
            self.caution: bool(self.caution),
            "No unit of this stratum failed.": not len(self._baseline(stratum).times),
            f"Survival is conditional on reaching {origin:g}, the earliest entry.": origin > 0,
            f"The data end at {end:g}; at later ages the curve repeats its last value, which "
            "overstates survival.": latest > end,
            "This rests on an infinite coefficient, and has no interval.": np.isnan(errors).any(),
        }
        return [note for note, holds in notes.items() if holds]
