"""The likelihood-ratio test between two nested fits."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from bayeslife.distributions import Role
from bayeslife.errors import suggestion
from bayeslife.estimation.result import Fit
from bayeslife.model.rows import unit_rows
from bayeslife.results import Shown
from bayeslife.search.batch import Fits
from bayeslife.search.degeneracy import has_components
from bayeslife.spelling import option
from bayeslife.uncertainty.refits import Resampling, outcome_note

_METHODS = ("auto", "chi2", "bootstrap")
# For a family, those that are it at interior values of its parameters. X in ExponentiatedX too.
_INTERIOR = {
    "Weibull": {"Exponential", "Rayleigh"},
    "Gamma": {"Exponential"},
    "GeneralizedGamma": {"Exponential", "Rayleigh", "Weibull", "Gamma", "LogNormal"},
    "SignedGompertz": {"Exponential"},
    "BurrXII": {"LogLogistic", "Lomax"},
}
# The same for those at the closed end of one parameter.
_AT_ONE_END = {
    "MinExponentialTeissier": {"Teissier"},
    "GompertzMakeham": {"Gompertz"},
    "GeneralizedF": {"GeneralizedGamma"},
}
_ROUNDING = 1e-5


@dataclass(frozen=True)
class LikelihoodRatioTest(Shown):
    """Twice the gain in log-likelihood, and the chance of one as large if the simpler fit holds.

    Attributes:
        df: The number of parameters that the fuller model adds.
        method: "chi2", "chi2_mixture" (for a null value on a boundary) or "bootstrap".
    """

    statistic: float
    df: int
    p_value: float
    method: str
    note: str = ""


def likelihood_ratio_test(
    simpler: Fit, fuller: Fit, *, method: str = "auto", replicates: int = 1000, seed: int = 0
) -> LikelihoodRatioTest:
    """Test a fit against a fuller one that holds it as a special case or a limit.

    Args:
        method: "auto" uses the chi-square law where the nesting is known to be regular, and half
            chi-square(df - 1), half chi-square(df) where one parameter is tested at an end of its
            range (Self and Liang, 1987). Otherwise, as for thresholds, mixtures and limits, it
            refits both models to data simulated from the simpler. "chi2" and "bootstrap" force
            one or the other.
    """
    if method not in _METHODS:
        raise ValueError(f"Unknown method {method!r}. {suggestion(str(method), _METHODS)}")
    _check_comparable(simpler, fuller)
    df = len(fuller.estimated) - len(simpler.estimated)
    statistic = max(0.0, 2 * (fuller.loglik - simpler.loglik))
    ends = {"auto": _ends_tested(simpler, fuller), "chi2": 0, "bootstrap": None}[method]
    if ends == 0:
        return LikelihoodRatioTest(statistic, df, float(special.chdtrc(df, statistic)), "chi2")
    if ends == 1:
        fewer = special.chdtrc(df - 1, statistic) if df > 1 else float(statistic < _ROUNDING)
        p_value = float(fewer + special.chdtrc(df, statistic)) / 2
        return LikelihoodRatioTest(statistic, df, p_value, "chi2_mixture")
    outcomes: Counter[str] = Counter()
    as_large = 0
    model, near = fuller._fits.model, fuller._fits.solutions.theta
    units = fuller._fits.rows.only(unit_rows(fuller.data.weight, "Resampling"))
    for batch in Resampling(simpler._fits, simpler.data, "parametric", replicates, seed):
        rows = batch.rows._replace(covariates=units.covariates, groups=units.groups)
        full = Fits.solve(model, rows, near=near).solutions
        usable = full.found & batch.solutions.found
        outcomes.update(ok=int(usable.sum()), failed=int((~usable).sum()))
        gains = np.maximum(2 * (full.value - batch.solutions.value)[usable], 0.0)
        as_large += int((gains >= statistic - _ROUNDING).sum())
    p_value = (1 + as_large) / (1 + outcomes["ok"]) if outcomes["ok"] else np.nan
    return LikelihoodRatioTest(statistic, df, p_value, "bootstrap", outcome_note(dict(+outcomes)))


def _check_comparable(simpler: Fit, fuller: Fit) -> None:
    if simpler.method != "ml" or fuller.method != "ml":
        raise ValueError("A likelihood-ratio test needs two fits by maximum likelihood.")
    if simpler.robust or fuller.robust:
        raise ValueError(
            f"A likelihood-ratio test cannot be combined with {option('robust', True)}, where the "
            "rows are not independent units; see term_tests()."
        )
    columns = zip(
        *((*r.columns, r.cutoff, r.background) for r in (simpler._fits.rows, fuller._fits.rows)),
        strict=True,
    )
    if not all(np.array_equal(one, other) for one, other in columns):
        raise ValueError("The two fits are to different data; fit both to the same rows.")
    if len(fuller.estimated) <= len(simpler.estimated):
        raise ValueError(
            "The second fit must have more estimates than the first. Swap them, or rank models "
            "that are not nested with compare."
        )
    if fuller.loglik < simpler.loglik - _ROUNDING:
        raise ValueError(
            "The second fit has the lower likelihood, so it does not contain the first. Rank "
            "models that are not nested with compare."
        )


def _ends_tested(simpler: Fit, fuller: Fit) -> int | None:
    """How many parameters the null puts at a closed end; None if no limit law is known."""
    roles = fuller._fits.model.coordinates.roles
    irregular = fuller._fits.has_edge or has_components(fuller.family)
    if irregular or simpler.status != "ok" or fuller.status == "not_identified":
        return None
    if not fuller._fits.model.has_terms_of(simpler._fits.model):
        return None
    # A frailty with no spread is at the closed end of its range.
    added = bool(fuller.group and not simpler.group)
    if not added and (simpler.group, simpler.frailty) != (fuller.group, fuller.frailty):
        return None
    ends = _ends_of_family(simpler, fuller, roles)
    return None if ends is None else ends + added


def _ends_of_family(simpler: Fit, fuller: Fit, roles: Mapping[str, Role]) -> int | None:
    inner, outer = simpler.family.__name__, fuller.family.__name__
    if simpler.family is not fuller.family:
        if fuller.fixed or simpler.fixed:
            return None
        if inner in _INTERIOR.get(outer, ()) or outer.replace("(", "").rstrip(")") == (
            f"Exponentiated{inner}"
        ):
            return 0
        return 1 if inner in _AT_ONE_END.get(outer, ()) else None
    if not fuller.fixed.items() <= simpler.fixed.items():
        return None
    tested = [(roles[name], value) for name, value in simpler.fixed.items() if name in roles]
    # A cure fraction of 0 and an intervention of 1 reach their limit laws too slowly to trust.
    if any(role.domain == "probability" and value in (0, 1) for role, value in tested):
        return None
    if any(role.kind == "intervention" for role, _ in tested):
        return None
    return sum(role.domain == "nonnegative" and value == 0 for role, value in tested)
