"""The result of fitting one model to one data set."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

import jax
import numpy as np

from bayeslife.data import LifeData, about_fractional_weights, subject_numbers
from bayeslife.distributions import Lifetime
from bayeslife.errors import check_keywords
from bayeslife.estimation import (
    coefficients,
    goodness,
    information,
    messages,
    residuals,
)
from bayeslife.estimation.regression_review import remarks
from bayeslife.model import quantity
from bayeslife.model.effects import on_the_hazard
from bayeslife.model.frailty import SharedFrailty
from bayeslife.model.model import Model
from bayeslife.model.specification import Adjustments, about_background
from bayeslife.results import (
    Estimate,
    Frozen,
    Plotted,
    ReadOnlyDict,
    own_copy,
    presentation,
    read_only,
)
from bayeslife.search import curvature
from bayeslife.search.batch import Fits
from bayeslife.search.estimators import BOOTSTRAPS, estimator
from bayeslife.search.outcomes import Outcome
from bayeslife.uncertainty.laws import Points
from bayeslife.uncertainty.of_fits import OfFits
from bayeslife.uncertainty.options import FitOptions, IntervalOptions, MethodOptions, keys_of
from bayeslife.uncertainty.profile import Profile
from bayeslife.uncertainty.questions import Predictor, Question, check_estimated
from bayeslife.uncertainty.refits import Resamples
from bayeslife.uncertainty.request import Request
from bayeslife.uncertainty.resampling_kinds import obstacle_of, require_simulation
from bayeslife.uncertainty.sandwich import RobustFits, about_few_clusters

if TYPE_CHECKING:
    import pandas as pd

CRITERIA = ("aicc", "aic", "bic", "hqic", "caic")


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Predictor, Plotted, Frozen):
    """A fitted model, as ``bayeslife.fit`` returns it.

    Attributes:
        params: Every parameter, fixed ones too, then the coefficients.
        stderr: Their standard errors: 0 if fixed, NaN where none is valid.
        objective: The value of the estimator's own objective.
        status: "ok", "local", "boundary" or "not_identified"; ``message`` explains the last three.
    """

    family: type[Lifetime]
    method: str
    params: dict[str, float]
    stderr: dict[str, float]
    fixed: dict[str, float]
    formula: str | Mapping[str, str] | None
    loglik: float
    objective: float
    status: str
    message: str
    data: LifeData
    _fits: Fits
    _how: Adjustments

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.6g}" for name, value in self.params.items())
        name = f"{self.family.__name__}({values})" + f", {self.frailty} frailty" * bool(self.group)
        return f"<Fit {name}: loglik {self.loglik:.4f}, {self.status}>"

    @property
    def robust(self) -> bool:
        """Whether the errors and intervals are those of the sandwich."""
        return self._how.robust

    @property
    def background(self) -> str | np.ndarray | None:
        """The expected hazards, or their column, if the law is that of the excess over them."""
        return self._how.background

    @property
    def group(self) -> str | Mapping[str, str] | None:
        """The column whose groups share a frailty."""
        return self._how.group

    @property
    def frailty(self) -> str | None:
        """The law of that frailty: "gamma" or "lognormal"."""
        return self._how.frailty

    @property
    def estimated(self) -> tuple[str, ...]:
        """The names of the parameters and coefficients that were not fixed."""
        return self._fits.model.names

    @property
    def criteria(self) -> dict[str, float]:
        """AICc, AIC, BIC, HQIC and Bozdogan's consistent AIC, with n the number of units.

        With k estimates they are -2 loglik plus 2k + 2k(k + 1) / (n - k - 1), 2k, k log n,
        2k log log n and k (log n + 1). One that needs more units is NaN.
        """
        k, n = len(self.estimated), self.data.units
        penalties = (
            2 * k * n / (n - k - 1) if n > k + 1 else math.nan,
            2 * k,
            k * math.log(n),
            2 * k * math.log(math.log(n)) if n > math.e else math.nan,
            k * (math.log(n) + 1),
        )
        return ReadOnlyDict(zip(CRITERIA, (p - 2 * self.loglik for p in penalties), strict=True))

    @property
    def distribution(self) -> Lifetime:
        """The fitted law. With covariates it is the baseline, where all of them are zero.

        A family with knots under "aft" has its baseline at the covariates' means instead. With
        a frailty it is the law of a unit from a new group.
        """
        law = self.family(*(self.params[name] for name in self.family.parameters))
        frailty = self._model.frailty
        return frailty.law.of(law, self.params[frailty.spread_name]) if frailty else law

    def distribution_at(self, at: Any) -> Lifetime:
        """The fitted law at one row of covariates, or a batch of laws for a table."""
        model = self._fits.model
        covariates, shape = model.covariates_at(at)
        with jax.enable_x64(True):
            law = model.law(self._fits.solutions.final[0], self._fits.constants[0], covariates)
            return jax.tree.map(lambda x: np.asarray(x) + np.zeros(shape), law)

    @cached_property
    def covariance(self) -> np.ndarray:
        """Of the estimates, in the order of ``estimated``; NaN where ``stderr`` is."""
        fits = self._fits
        jacobian = quantity.reported(fits.model, fits.solutions.theta, fits.constants)[1][0]
        missing = np.isnan([self.stderr[name] for name in self.estimated])
        matrix = jacobian @ curvature.covariances(fits.solutions)[0][0] @ jacobian.T
        return read_only(np.where(missing[:, None] | missing, np.nan, matrix))

    def information(self, kind: str = "observed", *, seed: int = 0) -> np.ndarray:
        """The "observed" or "expected" Fisher information of all the data, for ``estimated``.

        Unless the data are complete, the expected one is a mean over two million simulated units
        that are observed as these were; ``seed`` is for those.
        """
        if kind not in ("observed", "expected"):
            raise ValueError(f"kind must be 'observed' or 'expected'; got {kind!r}.")
        if self.method != "ml" or self.status == "boundary":
            raise ValueError(
                "Information describes an interior maximum of the likelihood, and this fit is "
                f"{self.status!r} by {self.method!r}; use profile or bootstrap intervals."
            )
        if kind == "observed":
            return information.observed_information(self._fits)
        require_simulation("Expected information", obstacle_of(self._fits, self.data))
        return information.expected_information(self._fits, self.data, self.distribution, seed)

    def interval(
        self,
        name: str,
        method: str | None = None,
        *,
        level: float = 0.95,
        side: str = "both",
        **options: Unpack[MethodOptions],
    ) -> Estimate:
        """A parameter or coefficient with its confidence interval.

        Args:
            method: "wald" (the default for maximum likelihood), "profile", "bootstrap"
                (percentile; the default for other estimators) or "bca".
            level: The confidence, 0.95 by default.
            side: "both", or "lower" or "upper" for a one-sided bound.
            simultaneous: Widen Wald intervals into a band that holds at all the times at once.
            resampling: "parametric" or "nonparametric", for the bootstrap. The second redraws
                whole subjects, and is the default only where the first does not apply.
            replicates: The number of resamples, 1000 by default.
            seed: Of the resamples.
        """
        check_keywords("Fit.interval", options, keys_of(IntervalOptions))
        chosen = self._parameter(name)
        uncertainty = self._uncertainty(side, method=method, **options)
        return uncertainty.estimate(chosen, (), level, side)

    def profile(self, name: str, *, points: int = 41) -> tuple[np.ndarray, np.ndarray]:
        """Values of a parameter around its estimate, and the profile log-likelihood at each."""
        Request("profile").chosen_method(self.method)
        chosen = self._parameter(name)
        values, drops = Profile(self._fits).curve(chosen, points)
        return chosen.link.inverse(values), self.loglik - drops

    def goodness_of_fit(self, replicates: int = 1000, seed: int = 0) -> goodness.GoodnessOfFit:
        """Kolmogorov-Smirnov ("ks"), Cramer-von Mises ("cvm") and Anderson-Darling ("ad") tests.

        The p-values come from refitting data that are simulated from the fit and censored like
        these. With ``replicates=0`` only the statistics are computed.
        """
        if replicates:
            require_simulation("A test of fit", obstacle_of(self._fits, self.data))
        elif self.background is not None:
            return goodness.GoodnessOfFit({}, 0)
        return goodness.goodness_of_fit(self._fits, self.data, replicates, seed)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each parameter: estimate, standard error and 95% interval."""
        import pandas as pd

        rows = []
        for name, value in self.params.items():
            found = (
                self.interval(name) if name in self.estimated else Estimate(value, 0, value, value)
            )
            rows.append((name, value, found.stderr, found.lower, found.upper, name in self.fixed))
        columns = ["parameter", "estimate", "stderr", "lower", "upper", "fixed"]
        return pd.DataFrame(rows, columns=columns)

    def coefficients(
        self, method: str | None = None, **options: Unpack[FitOptions]
    ) -> pd.DataFrame:
        """A row for each coefficient, with the options of ``interval``.

        ``p_value`` is Wald's. ``ratio`` is e to the coefficient, and ``meaning`` says whether that
        is a time ratio, a hazard ratio, or a ratio of a parameter or of its odds.
        """
        check_keywords("Fit.coefficients", options, keys_of(IntervalOptions))
        return coefficients.coefficient_table(self, method, **options)

    def term_tests(self) -> pd.DataFrame:
        """A likelihood-ratio test of each term of the formula, with all its columns together.

        Interactions that hold the term are left out of both fits (a test of type II). A robust
        fit has Wald tests instead, each with all the other terms in.
        """
        return coefficients.term_tests(self)

    def activation_energy(
        self, method: str | None = None, **options: Unpack[FitOptions]
    ) -> Estimate:
        """The coefficient of the arrhenius or eyring term, in electronvolts."""
        check_keywords("Fit.activation_energy", options, keys_of(IntervalOptions))
        return self.interval(coefficients.temperature_coefficient(self), method, **options)

    def residuals(self) -> LifeData:
        """Cox-Snell residuals H(t) - H(entry), censored as the rows are.

        If the model holds, they are a sample of the exponential law of rate 1.
        """
        return residuals.cox_snell(Points.of(self._fits), self.data)

    def frailties(self) -> pd.DataFrame:
        """A row for each group: its failures, those expected of a factor of 1, and its factor.

        ``frailty`` and ``stderr`` are the factor's mean and deviation given the group's rows, with
        the estimates taken as known.
        """
        import pandas as pd

        if not isinstance(likelihood := self._fits.likelihood, SharedFrailty):
            raise ValueError(f"This fit has no frailty; give fit {on_the_hazard('group')}.")
        found = likelihood.failures[0], *likelihood.factors(self._fits.solutions.final)
        columns = dict(zip(("failures", "expected", "frailty", "stderr"), found, strict=True))
        return pd.DataFrame({"group": self._model.frailty.levels} | columns)

    def concordance(self) -> float:
        """Harrell's C: the share of pairs that the fit puts in their order of failure."""
        return residuals.concordance(Points.of(self._fits), self.data)

    def save(self, path: Any) -> None:
        """Write the fit, with its data, as JSON that ``bayeslife.load`` reads."""
        presentation("saving").save(self, path)

    def _parameter(self, name: str) -> quantity.Quantity:
        check_estimated(name, self.estimated, self.fixed)
        return quantity.parameter(self._fits.model, name)

    @property
    def _model(self) -> Model:  # type: ignore[override]
        return self._fits.model

    @cached_property
    def _resamples(self) -> Resamples:
        return Resamples(self._fits, self.data)

    def _uncertainty(self, side: str = "both", **options: Any) -> OfFits:
        return Request(**options).uncertainty(self._fits, self._resamples, side)


def fit_of(
    fits: Fits,
    data: LifeData,
    formula: str | Mapping[str, str] | None,
    how: Adjustments = Adjustments(),  # noqa: B008
) -> Fit:
    """The result for a batch of one that has a solution."""
    if how.robust:
        fits = RobustFits(fits, subject_numbers(data))
    model, solution = fits.model, fits.solutions
    values, errors = (dict(zip(model.names, x[0].tolist(), strict=True)) for x in fits.parameters())
    names = [*model.parameters, *model.coefficients]
    params = {name: (model.fixed | values)[name] for name in names}
    objective = loglik = float(solution.value[0])
    if fits.method not in ("ml", *BOOTSTRAPS):
        objective = estimator(fits.method).printed(objective, data.units)
        loglik = float(fits.likelihood.values(solution.final, np.zeros(1, int))[0])
    measure = "log-likelihood" if fits.method == "ml" else "maximised sum"
    explanation = messages.explanation(model, solution, params, measure)
    sampling = about_few_clusters(fits) if how.robust else about_fractional_weights(data)
    said = [explanation, *remarks(model, data), sampling, about_background(model, data)]
    return Fit(
        family=model.family,
        method=fits.method,
        params=params,
        stderr={name: errors.get(name, 0.0) for name in names},
        fixed=dict(model.fixed),
        formula=own_copy(formula),
        loglik=loglik,
        objective=objective,
        status=Outcome(solution.outcome[0]).status,
        message=" ".join(filter(None, said)),
        data=data,
        _fits=fits,
        _how=how,
    )


def adjustments_of(fit: Fit) -> Adjustments:
    """The keywords that a like fit to the same data would need."""
    return fit._how


def resamples_of(fit: Fit) -> Resamples:
    """The refits behind its bootstrap intervals."""
    return fit._resamples


def fits_of(fit: Fit) -> Fits:
    """The batch of one behind a fit."""
    return fit._fits


@np.errstate(all="ignore")
def fitted_value(fit: Fit, question: Question, at: Any) -> np.ndarray:
    """A fit's answer without the cost of an interval."""
    question = question.put_to(fit._fits.model)
    quantity, shape = question.quantity(fit._fits.model, at)
    return question.link.inverse(fit._fits.values(quantity)[0].reshape(shape))
