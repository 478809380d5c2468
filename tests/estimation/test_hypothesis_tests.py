"""Tests of fit, and likelihood-ratio tests."""

import numpy as np
import pytest
from scipy import integrate, stats

import bayeslife as bl
from tests.estimation.simulated import censored_weibull

pytestmark = pytest.mark.filterwarnings("ignore::bayeslife.FitWarning")

TIMES = np.random.default_rng(4).gamma(1.2, 1.0, 30)


@pytest.mark.quick
def test_statistics_and_p_values_match_scipy():
    tests = bl.fit("LogNormal", TIMES).goodness_of_fit(replicates=4000)
    logs = np.log(TIMES)
    standard = (logs - logs.mean()) / logs.std()
    limit = stats.kstest(standard, "norm", method="asymp")
    assert (tests["ks"].statistic, tests["ks"].p_value_known_parameters) == pytest.approx(limit[:2])
    assert tests["cvm"].statistic == pytest.approx(stats.cramervonmises(standard, "norm").statistic)
    # For a lognormal law, the starred statistics are the usual tests of normality.
    for name, factor in (("ad", 1 + 0.75 / 30 + 2.25 / 900), ("cvm", 1 + 0.5 / 30)):
        twin = stats.goodness_of_fit(stats.norm, logs, statistic=name, random_state=0)
        assert tests[f"{name}_star"].statistic == pytest.approx(twin.statistic * factor)
        assert tests[f"{name}_star"].p_value == pytest.approx(twin.pvalue, abs=0.03)
    assert tests["ks"].p_value < tests["ks"].p_value_known_parameters


def test_statistics_of_censored_rows_are_the_integrals_that_define_them():
    data = bl.LifeData.from_intervals(
        [0, 1, 2, 1.5, 3], [1, 1, 4, None, 3], [0, 0, 1, 0, 2], [1, 2, 1, 3, 1]
    )
    tests = bl.fit("Exponential", data, fixed={"rate": 0.4}).goodness_of_fit(replicates=0)
    start, stop = (stats.expon.cdf(0.4 * (end - data.entry)) for end in (data.lower, data.upper))

    def gap(u):
        return np.clip((u - start) / (stop - start + 1e-15), 0, 1) @ data.weight / 8 - u

    knots = [*start, *stop]
    for name, weight in (("cvm", lambda u: 1), ("ad", lambda u: 1 / u / (1 - u))):
        area = integrate.quad(lambda u, w=weight: gap(u) ** 2 * w(u), 0, 1, points=knots)[0]
        assert tests[name].statistic == pytest.approx(8 * area)
    largest = max(abs(gap(u + side)) for u in start for side in (-1e-12, 1e-12) if u)
    assert tests["ks"].statistic == pytest.approx(max(largest, *(abs(gap(u)) for u in stop)))
    assert np.isnan(tests["ks"].p_value)


def test_counts_are_repeated_rows():
    counts = np.arange(30) % 3
    counted = bl.fit("Weibull", bl.LifeData(TIMES, weight=counts)).goodness_of_fit(0)
    repeated = bl.fit("Weibull", TIMES.repeat(counts)).goodness_of_fit(0)
    for name, test in repeated.items():
        assert counted[name].statistic == pytest.approx(test.statistic)


def test_censored_p_values_are_uniform_under_the_model_and_small_against_it():
    fits = [bl.fit("Weibull", censored_weibull(30, seed)) for seed in range(100)]
    p_values = [fit.goodness_of_fit(99, seed)["ad"].p_value for seed, fit in enumerate(fits)]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01
    assert bl.fit("Exponential", censored_weibull(200)).goodness_of_fit(199)["ad"].p_value == 0.005


def test_a_regular_nesting_uses_chi_square_and_the_bootstrap_agrees():
    data = censored_weibull(150, shape=1.1)
    simpler, fuller = bl.fit("Exponential", data), bl.fit("Weibull", data)
    test = bl.likelihood_ratio_test(simpler, fuller)
    assert (test.method, test.df) == ("chi2", 1)
    assert test.p_value == pytest.approx(stats.chi2.sf(2 * (fuller.loglik - simpler.loglik), 1))
    simulated = bl.likelihood_ratio_test(simpler, fuller, method="bootstrap", replicates=3000)
    assert simulated.p_value == pytest.approx(test.p_value, abs=0.03)
    with pytest.raises(ValueError, match="Swap"):
        bl.likelihood_ratio_test(fuller, simpler)
    with pytest.raises(ValueError, match="different data"):
        bl.likelihood_ratio_test(bl.fit("Exponential", TIMES), fuller)


def test_a_null_on_the_boundary_halves_the_p_value():
    data = bl.load_dataset("windshield_service")
    fuller = bl.fit("MinExponentialTeissier", data)
    for simpler in (
        bl.fit("Teissier", data),
        bl.fit(fuller.family, data, fixed={"concentration": 0}),
    ):
        test = bl.likelihood_ratio_test(simpler, fuller)
        assert test.method == "chi2_mixture"
        assert test.p_value == pytest.approx(stats.chi2.sf(test.statistic, 1) / 2)


def test_a_constant_hazard_lies_inside_the_signed_gompertz_family():
    test = bl.likelihood_ratio_test(bl.fit("Exponential", TIMES), bl.fit("SignedGompertz", TIMES))
    assert test.p_value == pytest.approx(stats.chi2.sf(test.statistic, 1))


def test_a_nesting_by_a_limit_is_simulated():
    test = bl.likelihood_ratio_test(
        bl.fit("Exponential", TIMES), bl.fit("Gompertz", TIMES), replicates=99
    )
    assert test.method == "bootstrap"
    assert 0 < test.p_value <= 1
