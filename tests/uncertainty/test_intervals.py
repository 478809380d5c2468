import numpy as np
import pytest
from scipy import optimize, stats

import bayeslife as bl
from tests.estimation.simulated import censored_weibull

pytestmark = pytest.mark.filterwarnings("ignore::bayeslife.FitWarning")

TIMES = np.random.default_rng(0).exponential(2.0, 12)
EXPONENTIAL = bl.fit("Exponential", TIMES)
RATE = 1 / TIMES.mean()


def ends(estimate):
    return [estimate.lower, estimate.upper]


@pytest.mark.quick
def test_wald_intervals_are_on_scales_that_keep_their_range():
    factors = np.exp(stats.norm.ppf([0.05, 0.95]) / 12**0.5)
    np.testing.assert_allclose(ends(EXPONENTIAL.interval("rate", level=0.9)), RATE * factors, 1e-5)
    np.testing.assert_allclose(ends(EXPONENTIAL.mean(level=0.9)), factors / RATE, 1e-5)
    np.testing.assert_allclose(ends(EXPONENTIAL.hazard(3.0, level=0.9)), RATE * factors, 1e-5)
    survival = EXPONENTIAL.survival([0.0, 9.0], level=0.9)
    np.testing.assert_allclose(
        ends(survival), np.exp(-np.outer(factors[::-1], [0, 9]) * RATE), 1e-4
    )


@pytest.mark.parametrize("method", ["wald", "profile", "bootstrap", "bca"])
def test_a_one_sided_bound_is_an_end_of_the_interval_with_twice_the_risk(method):
    both = EXPONENTIAL.quantile(0.1, method=method, level=0.9)
    lower, upper = (EXPONENTIAL.quantile(0.1, method=method, side=s) for s in ("lower", "upper"))
    assert ends(lower) == pytest.approx([both.lower, np.inf])
    assert ends(upper) == pytest.approx([0, both.upper])


@pytest.mark.quick
def test_profile_of_a_quantile_matches_nested_optimisation():
    data = censored_weibull(25)
    fit = bl.fit("Weibull", data)

    def drop(b10):
        def loss(shape):
            twin = stats.weibull_min(shape, scale=b10 / (-np.log(0.9)) ** (1 / shape))
            return -np.where(data.event, twin.logpdf(data.time), twin.logsf(data.time)).sum()

        return fit.loglik + optimize.minimize_scalar(loss, bounds=(0.2, 9), method="bounded").fun

    found = fit.quantile(0.1, method="profile")
    assert found.lower < found.value < found.upper
    assert [2 * drop(end) for end in ends(found)] == pytest.approx([stats.chi2.ppf(0.95, 1)] * 2)


def test_the_profile_curve_is_the_likelihood_of_a_single_parameter():
    rates, logliks = EXPONENTIAL.profile("rate")
    np.testing.assert_allclose(logliks, 12 * np.log(rates) - rates * TIMES.sum(), rtol=1e-9)
    assert max(logliks[0], logliks[-1]) < EXPONENTIAL.loglik - 4


def test_a_profile_that_never_drops_enough_is_open():
    data = bl.load_dataset("earthquake_waits")
    fit = bl.fit("MinExponentialTeissier", data)
    assert fit.loglik - bl.fit("Exponential", data).loglik < 1.92
    found = fit.interval("concentration", "profile")
    assert found.upper == np.inf
    assert "open" in found.note
    assert fit.interval("rate", "profile").lower == 0
    assert "boundary" in fit.interval("rate", "bootstrap", replicates=100).note


def test_bootstrap_intervals_match_the_exact_sampling_law():
    pivots = stats.gamma.ppf([0.025, 0.975], 12) / 12
    percentile = EXPONENTIAL.mean(method="bootstrap", replicates=40_000)
    np.testing.assert_allclose(ends(percentile), pivots / RATE, rtol=0.015)
    # BCa is second-order correct, and so all but equal to the exact interval.
    corrected = EXPONENTIAL.mean(method="bca", replicates=40_000)
    np.testing.assert_allclose(ends(corrected), 1 / pivots[::-1] / RATE, rtol=0.03)


@pytest.mark.parametrize(("ours", "theirs"), [("bootstrap", "percentile"), ("bca", "BCa")])
def test_the_nonparametric_bootstrap_matches_scipy(ours, theirs):
    expected = stats.bootstrap([TIMES], np.mean, method=theirs, n_resamples=40_000, random_state=0)
    found = EXPONENTIAL.mean(method=ours, resampling="nonparametric", replicates=40_000)
    np.testing.assert_allclose(ends(found), expected.confidence_interval, rtol=0.03)


def test_resamples_without_failures_are_counted():
    fit = bl.fit("Exponential", bl.LifeData([1.0, 2], [1, 0], weight=[1, 9]))
    assert "failed (left out)" in fit.mean(method="bootstrap").note


def test_a_simultaneous_band_approaches_scheffes():
    fit, times = bl.fit("Weibull", censored_weibull(50)), np.geomspace(1e-4, 1e3, 300)
    point, band = (fit.survival(times, simultaneous=flag) for flag in (False, True))
    widths = [np.log(np.log(x.lower[200]) / np.log(x.value[200])) for x in (point, band)]
    assert widths[1] / widths[0] == pytest.approx(stats.chi.ppf(0.95, 2) / 1.96, rel=0.03)


def test_any_function_of_the_law_gets_an_interval():
    own = EXPONENTIAL.estimate(lambda law, n: n / law.rate, [1, 2], domain="positive")
    np.testing.assert_allclose(own.upper, np.array([1, 2]) * EXPONENTIAL.mean().upper)
    np.testing.assert_allclose(ends(EXPONENTIAL.mean_residual_life(5.0)), ends(EXPONENTIAL.mean()))


def test_an_infinite_mean_is_not_given_a_finite_interval():
    mean = bl.fit("InverseExponential", TIMES).mean()
    assert mean.value == np.inf
    assert np.isnan(ends(mean)).all()


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda fit: fit.quantile(10), "such as 0.1"),
        (lambda fit: fit.survival(-1), "0 or more"),
        (lambda fit: fit.mean(level=95), "such as 0.95"),
        (lambda fit: fit.mean(method="profil"), "Did you mean 'profile'"),
        (lambda fit: fit.interval("scale"), "No parameter"),
        (lambda fit: fit.mean(at={"x": 1}), "no formula"),
    ],
)
def test_bad_questions_are_refused(ask, words):
    with pytest.raises(ValueError, match=words):
        ask(EXPONENTIAL)


def test_stress_strength_of_two_exponentials_has_its_closed_forms():
    loads = np.random.default_rng(1).exponential(0.5, 20)
    stress, odds = bl.fit("Exponential", loads), TIMES.mean() / loads.mean()

    def as_odds(estimate):
        return [p / (1 - p) for p in ends(estimate)]

    spread = stats.norm.ppf([0.025, 0.975])
    wald = as_odds(bl.stress_strength(EXPONENTIAL, stress))
    np.testing.assert_allclose(wald, odds * np.exp(spread * (1 / 12 + 1 / 20) ** 0.5), rtol=1e-5)
    known = as_odds(bl.stress_strength(EXPONENTIAL, stress.distribution))
    np.testing.assert_allclose(known, odds * np.exp(spread / 12**0.5), rtol=1e-5)
    for end in as_odds(bl.stress_strength(EXPONENTIAL, stress, method="profile")):
        drop = 32 * np.log((12 * odds / end + 20) / 32) - 12 * np.log(odds / end)
        assert 2 * drop == pytest.approx(spread[0] ** 2, rel=1e-5)
    resampled = as_odds(bl.stress_strength(EXPONENTIAL, stress, method="bootstrap", replicates=400))
    np.testing.assert_allclose(resampled, odds * stats.f.ppf([0.025, 0.975], 24, 40), rtol=0.15)


def test_weibayes_is_the_success_run_bound_and_the_chi_square_bound():
    passed = bl.weibayes(bl.LifeData([500.0], [0], weight=[22]), 1.7, level=0.9)
    assert passed.survival(500).lower == pytest.approx(0.1 ** (1 / 22))
    assert np.isnan(passed.scale.value)
    assert passed.survival(passed.quantile(0.1).lower).lower == pytest.approx(0.9)
    some = bl.weibayes(bl.LifeData([10.0, 30, 60], [1, 1, 0]), 1.0).mean()
    assert (some.value, some.lower) == pytest.approx((50, 200 / stats.chi2.ppf(0.95, 6)))


def test_resamples_that_run_to_a_limit_leave_the_bootstrap_interval_open():
    """About one refit in eight is exponential: rate 0 and an infinite concentration."""
    result = bl.fit("MinExponentialTeissier", bl.load_dataset("earthquake_waits"))
    shape = result.interval("concentration", "bootstrap", replicates=200)
    assert 0 < shape.lower < shape.upper == shape.stderr == np.inf
    rate = result.interval("rate", "bootstrap", replicates=200)
    assert rate.lower == 0 < rate.upper < np.inf
    assert np.isfinite(rate.stderr)


FEW_OF_MANY = bl.fit(
    "Weibull", bl.LifeData([90, 400, 800, 900], [1, 1, 1, 0], weight=[1, 1, 1, 500])
)


@pytest.mark.parametrize("factor", [1.0, -1.0, 1e-9])
def test_a_far_end_is_found_whatever_the_scale_of_the_quantity(factor):
    named = FEW_OF_MANY.quantile(0.9, method="profile")
    assert 1000 * named.value < named.upper < np.inf
    written = FEW_OF_MANY.estimate(lambda law: factor * law.icdf(0.9), method="profile")
    assert sorted(np.divide(ends(written), factor)) == pytest.approx(ends(named), rel=1e-3)
