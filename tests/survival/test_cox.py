"""Intervals, predictions, monotone likelihoods and refusals."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from bayeslife import DataError, FitError, FitWarning, LifeData
from bayeslife.survival.cox_fitting import cox

pytestmark = pytest.mark.quick
AT = {"load": 50, "lot": "b", "site": "west"}
TIMES = np.arange(1.0, 9)


@pytest.fixture(scope="module")
def fit(data):
    return cox(data, "load + lot", strata="site")


def test_a_profile_ends_where_a_refit_has_dropped_by_the_cut_off(fit, data):
    found = fit.interval("load", "profile", level=0.9)
    for end in (found.lower, found.upper):
        held = cox(data, f"lot + offset({end} * load)", strata="site")
        assert 2 * (fit.loglik - held.loglik) == pytest.approx(stats.chi2.ppf(0.9, 1), rel=1e-6)
    bound = fit.interval("load", "profile", side="lower")
    assert (bound.lower, bound.upper) == (pytest.approx(found.lower), np.inf)


@pytest.mark.parametrize("method", ["wald", "profile"])
def test_a_hazard_ratio_is_the_coefficient_of_another_coding(fit, data, method):
    recoded = cox(data, "load + C(lot, Treatment('b'))", strata="site").coefficients(method)
    found = fit.hazard_ratio(AT | {"lot": ["c", "b"]}, AT, method)
    expected = recoded[["ratio", "ratio_lower", "ratio_upper"]].to_numpy()[-1]
    assert_allclose(
        np.transpose([found.value, found.lower, found.upper]), [expected, [1] * 3], 1e-5
    )


def test_a_hazard_ratio_has_the_offset(data):
    fit = cox(data, "load + offset(wear)")
    found = fit.hazard_ratio({"load": 5, "wear": 1}, {"load": 5, "wear": 0})
    assert (found.value, found.stderr) == (pytest.approx(np.e), 0)


def test_robust_tests_of_terms_are_walds(data):
    fit = cox(data, "load + lot", robust=True)
    lot, covariance = np.array(list(fit.params.values()))[1:], fit.covariance[1:, 1:]
    expected = [
        (fit.params["load"] / fit.stderr["load"]) ** 2,
        lot @ np.linalg.solve(covariance, lot),
    ]
    assert_allclose(fit.term_tests()["statistic"], expected)
    with pytest.raises(ValueError, match="robust"):
        fit.interval("load", "profile")


def test_a_term_is_tested_without_the_interactions_that_hold_it(data):
    found = cox(data, "load * site").term_tests().set_index("term")["statistic"]
    both, one = cox(data, "load + site"), cox(data, "site")
    assert found["load"] == pytest.approx(2 * (both.loglik - one.loglik))


def test_quantiles_invert_the_survival_table(fit):
    table, median = fit.survival_table(AT), fit.quantile(0.5, AT)
    for column, age in (
        ("survival", median.value),
        ("lower", median.lower),
        ("upper", median.upper),
    ):
        assert age == table["time"][table[column] <= 0.5].min()
    assert fit.quantile([0.1, 0.5], AT | {"load": [40, 50, 60]}).value.shape == (3, 2)
    never = fit.quantile(0.9, AT | {"load": -100})
    assert np.isnan(never.value) and "reaches only" in never.note


def test_survival_outside_the_data_says_what_is_not_known(fit):
    early, late = fit.survival(0, AT), fit.survival(1e3, AT)
    assert (early.value, early.stderr, early.upper) == (1, 0, 1) and early.lower < 1
    assert late.lower == 0 < late.value and "The data end" in late.note
    hazard, bound = fit.cumulative_hazard(5, AT, level=0.9), fit.survival(5, AT, side="lower")
    assert (bound.lower, bound.upper) == (pytest.approx(np.exp(-hazard.upper)), 1)
    assert fit.survival(5, AT | {"load": [-1e6, 1e6]}).value.tolist() == [1, 0]


def test_a_stratum_without_failures_bounds_nothing(units):
    event = units["event"] * (units["site"] == "east")
    fit = cox(LifeData(units["exact"], event, covariates=units), "load", strata="site")
    found = fit.survival(5, AT)
    assert (found.value, found.lower) == (1, 0) and "No unit of this stratum" in found.note


def test_a_fit_is_frozen_and_pickles(fit):
    with pytest.raises(TypeError):
        fit.params["load"] = 0
    assert pickle.loads(pickle.dumps(fit)).survival(5, AT) == fit.survival(5, AT)


def monotone(data, formula):
    with pytest.warns(FitWarning, match="monotone"):
        fit = cox(data, formula)
    assert fit.status == "boundary"
    return fit


def test_a_level_without_failures_leaves_the_others_as_if_it_were_absent(units):
    data = LifeData(units["exact"], units["event"] * (units["lot"] != "c"), covariates=units)
    fit, absent = monotone(data, "load + lot"), cox(data.take(units["lot"] != "c"), "load + lot")
    assert "lot[T.c] goes to -inf" in fit.message and "load" not in fit.message
    assert fit.params == pytest.approx(absent.params | {"lot[T.c]": -np.inf})
    assert fit.stderr == pytest.approx(absent.stderr | {"lot[T.c]": np.nan}, 1e-5, nan_ok=True)
    assert fit.survival(5, AT).lower == pytest.approx(absent.survival(5, AT).lower, rel=1e-5)
    assert np.isnan(fit.survival(5, AT | {"lot": "c"}).lower)


def test_a_monotone_likelihood_has_a_profile_bound():
    fit = monotone(LifeData([1, 2, 3], [1, 1, 0], covariates={"x": [1, 1, 0]}), "x")

    def drop(b):
        return np.log(1 + np.exp(-b) / 2) + np.log(1 + np.exp(-b)) - stats.chi2.ppf(0.95, 1) / 2

    found = fit.interval("x", "profile")
    assert found.lower == pytest.approx(optimize.brentq(drop, -9, 9))
    assert found.value == found.upper == np.inf


def test_only_the_columns_at_fault_are_infinite():
    noise = np.sin(TIMES**2)
    ordered = monotone(LifeData(TIMES, covariates={"x": np.sqrt(TIMES), "z": noise}), "x + z")
    assert ordered.params["x"] == -np.inf and np.isnan(ordered.params["z"])
    together = monotone(LifeData(TIMES, covariates={"a": noise, "b": noise + (TIMES > 4)}), "a + b")
    assert together.params == {"a": np.inf, "b": -np.inf}


def test_one_early_suspension_among_many_units_is_seen_to_be_monotone(units):
    rare = np.append(1, np.zeros(len(units)))
    columns = {"load": np.append(50, units["load"]), "rare": rare}
    time, event = np.append(units["exact"].median(), units["exact"]), np.append(0, units["event"])
    fit = monotone(LifeData(time, event, None, np.where(rare, 1, 1000), columns), "load + rare")
    assert fit.params["rare"] == -np.inf and np.isfinite(fit.stderr["load"])


def test_weights_that_are_no_counts_and_few_clusters_bring_warnings(units):
    rows = units["exact"], units["event"], None
    with pytest.warns(FitWarning, match="robust=True"):
        cox(LifeData(*rows, units["share"], units), "load")
    with pytest.warns(FitWarning, match="only 3 subjects"):
        cox(LifeData(*rows, None, units, subject=units["lot"]), "load", robust=True)
    fit = cox(LifeData(*rows, units["share"], units), "load", robust=True)
    assert "weights as counts" in fit.survival(5, AT).note
    with pytest.warns(FitWarning, match="weights as counts"):
        fit.proportional_hazards_test()


X = {"x": [0, 1, 1, 0, 1, 0, 0, 1], "g": [*"aaaabbbb"], "gap": [1, 2, None, 1, 2, 1, 2, 1]}


@pytest.mark.parametrize(
    ("data", "formula", "options", "says"),
    [
        (LifeData.from_intervals(TIMES, TIMES + (TIMES == 3), covariates=X), "x", {}, "row 3"),
        (LifeData(TIMES, covariates=X, cutoff=TIMES + 1), "x", {}, "cutoff"),
        (LifeData(TIMES, covariates=X, subject=[*"pqrstuvp"]), "x", {}, "subject 'p'"),
        (LifeData(TIMES, covariates=X, subject=[1] * 8), "x", {"robust": True}, "only one"),
        (LifeData(TIMES, covariates=X), "x", {"strata": "gap"}, "Row 3"),
        (LifeData(TIMES, covariates=X), "x", {"strata": ["g"]}, "one covariate"),
        (LifeData(TIMES, covariates=X), "x + g", {"strata": "g"}, r"differ in g\[T.b\],"),
        (LifeData(TIMES, None, 4.5 * (TIMES > 4), None, X), "x + g", {}, r"differ in g\[T.b\],"),
        (LifeData(TIMES, covariates=X), "x + strata(g)", {}, "give strata="),
        (LifeData(TIMES, covariates=X), "1", {}, "needs a covariate"),
        (LifeData(TIMES, covariates=X), "x", {"ties": "exact"}, "efron, breslow"),
        (LifeData(TIMES, covariates=X), "x", {"robust": "g"}, "True or False"),
        (LifeData(TIMES, 0, covariates=X), "x", {}, "No unit failed"),
    ],
)
def test_refusals(data, formula, options, says):
    with pytest.raises((ValueError, FitError), match=says):
        cox(data, formula, **options)


def test_a_prediction_needs_its_covariates_and_a_known_stratum(fit):
    with pytest.raises(ValueError, match="load, lot and site"):
        fit.survival(5)
    with pytest.raises(DataError, match="Did you mean 'west'"):
        fit.survival(5, AT | {"site": "wesst"})
