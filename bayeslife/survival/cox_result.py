"""The result of fitting Cox's model."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from bayeslife.data import LifeData
from bayeslife.errors import FitWarning, suggestion
from bayeslife.results import Estimate, Frozen, Plotted, presentation, read_only
from bayeslife.spelling import option
from bayeslife.survival import cox_checks, cox_search
from bayeslife.survival.cox_curves import Curves, estimate_of
from bayeslife.survival.cox_model import CoxModel
from bayeslife.survival.cox_search import Solution
from bayeslife.survival.partial_likelihood import Steps
from bayeslife.uncertainty.base import cutoff_root, opened, tail_levels
from bayeslife.uncertainty.questions import check_estimated

_METHODS = ("wald", "profile")


@dataclass(frozen=True, eq=False, repr=False)
class CoxFit(Plotted, Frozen):
    """Cox's model, as ``bayeslife.cox`` returns it.

    ``at`` gives one row of covariates as a mapping, or a table, which adds a leading axis to the
    answer. It holds the stratum and the columns of an offset too.

    Attributes:
        params: The coefficients, which are log hazard ratios.
        stderr: Their standard errors; NaN for one that is infinite.
        loglik: The log partial likelihood, which cannot be compared with that of a ``Fit``.
        status: "ok", or "boundary" if the likelihood is monotone; ``message`` then says in what.
    """

    params: dict[str, float]
    stderr: dict[str, float]
    formula: str
    ties: str
    strata: str | None
    robust: bool
    loglik: float
    status: str
    message: str
    data: LifeData
    _model: CoxModel
    _solution: Solution

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.6g}" for name, value in self.params.items())
        return f"<CoxFit({values}): loglik {self.loglik:.4f}, {self.status}>"

    @property
    def estimated(self) -> tuple[str, ...]:
        """The names of the coefficients."""
        return tuple(self.params)

    @cached_property
    def covariance(self) -> np.ndarray:
        """Of the coefficients, in the order of ``estimated``; NaN where ``stderr`` is."""
        basis, missing = self._model.basis, np.isnan(list(self.stderr.values()))
        matrix = basis @ self._solution.covariance @ basis.T
        return read_only(np.where(missing[:, None] | missing, np.nan, matrix))

    def interval(
        self, name: str, method: str | None = None, *, level: float = 0.95, side: str = "both"
    ) -> Estimate:
        """A coefficient with its "wald" (the default) or "profile" interval."""
        check_estimated(name, self.estimated, {})
        row = np.eye(len(self.params) + 1)[[self.estimated.index(name)]]
        return self._log_ratios(row, (), method, level, side)

    def hazard_ratio(
        self,
        at: Any,
        reference: Any,
        method: str | None = None,
        *,
        level: float = 0.95,
        side: str = "both",
    ) -> Estimate:
        """The hazard at the covariates ``at`` over that at one row ``reference``, in one stratum.

        This is how to read a spline or an interaction. The options are those of ``interval``.
        """
        (rows, shape), (base, _) = map(self._model.covariates_at, (at, reference))
        if len(base) > 1:
            raise ValueError("reference must be one row of covariates.")
        log = self._log_ratios(rows - base, shape, method, level, side)
        with np.errstate(over="ignore", invalid="ignore"):
            value, lower, upper = np.exp([log.value, log.lower, log.upper])
            stderr = value * log.stderr
        return estimate_of(shape, (value, stderr, lower, upper), level, log.method, log.note)

    def coefficients(
        self, method: str | None = None, *, level: float = 0.95, side: str = "both"
    ) -> pd.DataFrame:
        """A row for each coefficient. ``ratio`` is its hazard ratio, and ``p_value`` Wald's."""
        rows = np.eye(len(self.params), len(self.params) + 1)
        found = self._log_ratios(rows, (len(rows),), method, level, side)
        ends = {"": found.value, "_lower": found.lower, "_upper": found.upper}
        with np.errstate(all="ignore"):
            p_value = 2 * special.ndtr(-np.abs(found.value / found.stderr))
            ratios = {f"ratio{end}": np.exp(log) for end, log in ends.items()}
        columns = {"coefficient": self.estimated, "estimate": found.value, "stderr": found.stderr}
        columns |= {"lower": found.lower, "upper": found.upper, "p_value": p_value}
        return pd.DataFrame(columns | ratios)

    @property
    def table(self) -> pd.DataFrame:
        """``coefficients`` with 95% Wald intervals."""
        return self.coefficients()

    def survival(
        self, t: Any, at: Any = None, *, level: float = 0.95, side: str = "both"
    ) -> Estimate:
        """S(t) = exp(-H(t)) for a unit whose covariates stay at ``at``."""
        return self._curves.survival(t, at, level, side)

    def cumulative_hazard(
        self, t: Any, at: Any = None, *, level: float = 0.95, side: str = "both"
    ) -> Estimate:
        """Breslow's H(t), with Efron's correction if the fit has it."""
        return self._curves.cumulative_hazard(t, at, level, side)

    def quantile(self, q: Any, at: Any = None, *, level: float = 0.95) -> Estimate:
        """The first time at which a fraction q has failed; NaN if the curve never gets there."""
        return self._curves.quantile(q, at, level)

    def survival_table(self, at: Any, *, level: float = 0.95) -> pd.DataFrame:
        """For one row of covariates, the survival after each time of failure in its stratum."""
        return self._curves.table(at, level)

    def residuals(self, kind: str = "martingale") -> Any:
        """Residuals as R defines them, for one unit of each row.

        Args:
            kind: "martingale" and "deviance" give an array over the rows. "score" and "dfbeta"
                give a frame with a column for each coefficient; dfbeta is about what that would
                lose without the whole row. "schoenfeld" and "scaled_schoenfeld" give such a frame
                for the failures, indexed by row and time.
        """
        return cox_checks.residuals(self._model, self._solution, self._steps, kind)

    def concordance(self) -> float:
        """Harrell's C: the share of pairs in one stratum that the fit puts in order of failure."""
        return cox_checks.concordance(self._model, self._solution)

    def term_tests(self) -> pd.DataFrame:
        """A likelihood-ratio test of each term, as in ``Fit.term_tests``; Wald's if robust."""
        return cox_checks.term_tests(self._model, self._solution, self.robust)

    def proportional_hazards_test(self, transform: str = "km") -> pd.DataFrame:
        """Test whether each term's effect, and then any, changes with time, as ``cox.zph`` does.

        It is the score test of adding x g(t) to the model.

        Args:
            transform: g is 1 - S(t-) by pooled Kaplan-Meier for "km"; or "identity", or "log".
        """
        if self._has_sampling_weights:
            caution = "The test of proportional hazards takes weights as counts, as R's does."
            warnings.warn(caution, FitWarning, stacklevel=2)
        parts = self._model, self._solution, self._steps
        return cox_checks.proportional_hazards_test(*parts, transform)

    def save(self, path: Any) -> None:
        """Write the fit, with its data, as JSON that ``bayeslife.load`` reads."""
        presentation("saving").save(self, path)

    @property
    def _has_sampling_weights(self) -> bool:
        return self.robust and bool((self._model.likelihood.sets.weight != 1).any())

    @cached_property
    def _steps(self) -> Steps:
        return self._model.likelihood.at(self._solution.theta)

    @cached_property
    def _curves(self) -> Curves:
        caution = (
            "As in R, only the coefficients' part of this error is robust: the baseline's part "
            "takes the rows as independent, and weights as counts."
        )
        applies = self._has_sampling_weights or (self.robust and self.data.subject is not None)
        return Curves(self._model, self._solution, self._steps, caution * applies)

    def _log_ratios(
        self, rows: np.ndarray, shape: tuple[int, ...], method: str | None, level: float, side: str
    ) -> Estimate:
        """For differences in the covariates, and last in the offset."""
        if (method := method or "wald") not in _METHODS:
            raise ValueError(f"Unknown method {method!r}. {suggestion(str(method), _METHODS)}")
        if method == "profile" and self.robust:
            raise ValueError(
                f"A profile interval cannot allow for {option('robust', True)}; use Wald's."
            )
        solution, tails = self._solution, tail_levels(level, side)
        contrasts = rows[:, :-1] @ self._model.basis
        value, sizes = contrasts @ solution.theta + rows[:, -1], np.linalg.norm(contrasts, axis=1)
        errors = sizes * np.sqrt(solution.variance(contrasts / (sizes + (sizes == 0))[:, None]))
        with np.errstate(invalid="ignore"):
            ends = value[:, None] + errors[:, None] * special.ndtri(tails)
        if method == "profile":
            for row in np.flatnonzero(sizes):
                ends[row] = value[row] + self._profile(contrasts[row], errors[row], tails)
        note = ""
        if (lost := np.isnan(errors)).any():
            limits = np.array(list(self.params.values()))
            with np.errstate(invalid="ignore"):
                value[lost] = np.where(rows[:, :-1] == 0, 0, rows[:, :-1] * limits).sum(1)[lost]
            note = "The likelihood is monotone, so only a profile interval gives a bound."
        ends = opened(ends, tails)
        if method == "profile" and np.isnan(ends).any():
            note = f"{note} An end of the profile was not found.".strip()
        return estimate_of(shape, (value, errors, *ends.T), level, method, note)

    def _profile(self, contrast: np.ndarray, error: float, tails: np.ndarray) -> np.ndarray:
        solution, root = self._solution, cutoff_root(tails)
        if np.isnan(error):
            way = contrast / np.linalg.norm(contrast) * max(1.0, np.linalg.norm(solution.theta))
        else:
            way = root * solution.inverse @ contrast / error
        reaches = [
            cox_search.profile_reach(self._model, solution, contrast, sign * way, root)
            if 0 < tail < 1
            else np.nan
            for sign, tail in zip((-1, 1), tails, strict=True)
        ]
        return np.array(reaches)


def parts_of(fit: CoxFit) -> tuple[CoxModel, Solution]:
    """The model and the solution behind a fit."""
    return fit._model, fit._solution
