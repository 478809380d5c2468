import json
import pickle
import warnings

import numpy as np
import pytest
from scipy import special, stats

import bayeslife as bl
from bayeslife.bayes import export, importance
from bayeslife.bayes.diagnostics import Diagnostics
from bayeslife.bayes.loo import unit_log_likelihood
from bayeslife.bayes.stored import restored, stored
from tests.bayes import cases
from tests.bayes.cases import COUNTED, MIXED, quietly, scipy_terms, weibull_posterior

with warnings.catch_warnings():
    warnings.simplefilter("ignore", FutureWarning)
    import arviz

OLD_ARVIZ = arviz.__version__.startswith("0.")


def scipy_laws(post):
    scale, shape = (post.draws[name].reshape(-1, 1) for name in ("scale", "concentration"))
    return stats.weibull_min(shape, scale=scale)


@pytest.mark.quick
def test_answers_are_quantiles_over_the_draws():
    post = weibull_posterior()
    laws = scipy_laws(post)
    for found, values in [
        (post.quantile([0.1, 0.5], level=0.9), laws.ppf([0.1, 0.5])),
        (post.survival([0, 50], level=0.9), laws.sf([0, 50])),
        (post.hazard([50], level=0.9), laws.pdf(50) / laws.sf(50)),
        (post.mean(level=0.9), laws.mean()[:, 0]),
        (post.interval("scale", level=0.9), post.draws["scale"].ravel()),
    ]:
        expected = np.quantile(values, [0.05, 0.5, 0.95], axis=0, method="inverted_cdf")
        np.testing.assert_allclose([found.lower, found.value, found.upper], expected, rtol=1e-4)
        np.testing.assert_allclose(found.stderr, values.std(0), atol=1e-12)
    bound = post.quantile(0.1, side="lower")
    assert (bound.lower, bound.upper) == (post.quantile(0.1, level=0.9).lower, np.inf)
    with pytest.raises(TypeError, match="only level and side"):
        post.quantile(0.1, method="profile")


def test_an_infinite_mean_is_kept_and_said():
    post = quietly("LogLogistic", cases.field_data(), method="laplace")
    share = (post.draws["concentration"] <= 1).mean()
    assert share > 0.025
    assert post.mean().upper == np.inf
    assert f"{share:.2%}" in post.mean().note


def test_remaining_life_is_lomax_in_the_conjugate_case():
    post = bl.posterior("Exponential", COUNTED, {"rate": "Gamma(2, 500)"})
    exact = stats.lomax(2 + COUNTED.failures, scale=500 + COUNTED.time @ COUNTED.weight)
    found = post.remaining_life([0, 300], level=0.8)
    expected = np.repeat(exact.ppf([[0.1], [0.5], [0.9]]), 2, 1)
    np.testing.assert_allclose([found.lower, found.value, found.upper], expected, rtol=0.07)


def test_predictive_lives_are_conditional_on_age():
    post = weibull_posterior()
    laws = scipy_laws(post)
    lives = post.predictive(age=100)
    assert lives.min() >= 100
    assert (lives > 200).mean() == pytest.approx((laws.sf(200) / laws.sf(100)).mean(), abs=0.015)


def test_predictive_checks_respect_censoring_and_expose_a_wrong_family():
    rng = np.random.default_rng(1)
    lives, ends = 100 * rng.weibull(4, 150), rng.uniform(20, 130, 150)
    data = bl.LifeData(np.minimum(lives, ends), event=lives < ends)
    right, wrong = (
        quietly(name, data, method="laplace").predictive_check()
        for name in ("Weibull", "Exponential")
    )
    np.testing.assert_allclose(right.observed, bl.kaplan_meier(data).survival(right.times).value)
    assert ((right.lower <= right.observed) & (right.observed <= right.upper)).mean() > 0.9
    assert 0.2 < right.p_values["failures"] < 0.8
    assert "look like" in right.message
    assert wrong.p_values["ad"] < 0.01
    assert "unlike" in wrong.message


def test_unit_terms_of_every_kind_match_scipy():
    post = quietly("Weibull", MIXED, method="laplace", draws=200)
    found = unit_log_likelihood(post, np.arange(len(MIXED)))
    np.testing.assert_allclose(found, scipy_terms(scipy_laws(post), MIXED), rtol=1e-7)
    assert len(post.predictive_check(20).table) == 5


@pytest.mark.quick
def test_loo_matches_exact_refits_with_censoring_and_counts():
    _, _, weights, terms = cases.weibull_grid()
    with np.errstate(divide="ignore"):
        # On the grid, the posterior without one unit is exact.
        refits = special.softmax(np.log(weights)[:, None] - terms, axis=0)
    exact = np.log((refits * np.exp(terms)).sum(0))
    loo = weibull_posterior().loo()
    np.testing.assert_allclose(loo.pointwise, exact, atol=0.03)
    assert loo.elpd == pytest.approx(exact @ COUNTED.weight, abs=0.1)
    assert loo.stderr == pytest.approx(
        np.repeat(exact, COUNTED.weight.astype(int)).std(ddof=1) * 26**0.5, rel=0.01
    )
    assert not loo.message


def test_loo_matches_sampling_again_without_each_unit():
    loo = weibull_posterior().loo()
    for row in range(len(COUNTED)):
        fewer = COUNTED.weight - (np.arange(len(COUNTED)) == row)
        data = bl.LifeData(COUNTED.time, COUNTED.event, weight=fewer)
        terms = scipy_terms(
            scipy_laws(bl.posterior("Weibull", data, cases.WEIBULL_PRIORS)), COUNTED
        )
        assert loo.pointwise[row] == pytest.approx(np.log(np.exp(terms[:, row]).mean()), abs=0.06)


def conjugate_loo(data):
    others = stats.lomax(
        2 + data.failures - data.event, scale=500 + data.time @ data.weight - data.time
    )
    return np.where(data.event, others.logpdf(data.time), others.logsf(data.time))


def test_loo_matches_the_conjugate_closed_form():
    data = bl.LifeData([20, 75, 130, 100], event=[1, 1, 1, 0], weight=[1, 3, 2, 288])
    loo = bl.posterior("Exponential", data, {"rate": "Gamma(2, 500)"}, draws=4000).loo()
    np.testing.assert_allclose(loo.pointwise, conjugate_loo(data), rtol=0.02)
    assert loo.elpd == pytest.approx(conjugate_loo(data) @ data.weight, abs=0.1)


def test_loo_warns_of_an_outlier_and_can_refit_without_it():
    data = bl.LifeData([20, 75, 130, 100, 9000], event=[1, 1, 1, 0, 1])
    post = bl.posterior("Exponential", data, {"rate": "Gamma(2, 500)"})
    assert "Pareto k is above 0.7 for 1 unit" in post.loo().message
    again = post.loo(refit=True)
    assert (again.refits, again.message) == (1, "")
    assert abs(again.pointwise[-1] - conjugate_loo(data)[-1]) < abs(
        post.loo().pointwise[-1] - conjugate_loo(data)[-1]
    )


def test_loo_refits_without_the_unit_that_confines_a_bound():
    priors, fixed = {"high": "Pareto(2, 3)"}, {"exponent": 1}
    post = quietly("PowerFunction", [1.0, 3.5, 4.0], priors, fixed=fixed, method="laplace")
    assert "confines a free bound" in post.loo().message
    # Without the 4, high is Pareto(3.5, 5), and the density at 4 is E[1 / high; high > 4].
    exact = np.log(5 / 6 * 3.5**5 / 4**6)
    assert post.loo(refit=True).pointwise[2] == pytest.approx(exact, abs=0.06)


def test_smoothing_recovers_a_pareto_tail():
    ratios = stats.pareto(1 / 0.6).ppf((np.arange(20_000) + 0.5) / 20_000)
    log_weights, shape = importance.smoothed(np.log(ratios))
    assert shape == pytest.approx(0.6, abs=0.02)
    assert np.exp(log_weights).sum() == pytest.approx(1)


@pytest.mark.quick
def test_arviz_agrees_on_loo_and_the_diagnostics():
    post = weibull_posterior()
    assert post.arviz["log_likelihood"]["life"].shape == (4, 4000, 26)
    theirs, ours = arviz.loo(post.arviz, pointwise=True), post.loo()
    elpd, p = (theirs.elpd_loo, theirs.p_loo) if OLD_ARVIZ else (theirs.elpd, theirs.p)
    # The older line divides the variance over units by n, and the newer one by n - 1.
    error = theirs.se * (26 / 25) ** (OLD_ARVIZ / 2)
    assert (ours.elpd, ours.p_loo, ours.stderr) == pytest.approx((elpd, p, error), abs=1e-3)
    units = COUNTED.weight.astype(int)
    np.testing.assert_allclose(np.repeat(ours.pareto_k, units), theirs.pareto_k, atol=0.03)
    # The two lines' summaries take different tails, so these are named.
    tails = arviz.ess(post.arviz, method="tail", prob=(0.05, 0.95))
    np.testing.assert_allclose(post.table.ess_tail, [tails[name] for name in post.draws], rtol=0.03)
    summary = arviz.summary(post.arviz, round_to="none")
    for theirs, ours, tolerance in [
        ("r_hat", "rhat", 1e-6),
        ("ess_bulk", "ess_bulk", 0.03),
    ]:
        np.testing.assert_allclose(
            post.table[ours], summary[theirs][list(post.draws)], rtol=tolerance
        )


@pytest.mark.quick
def test_arviz_plots_traces_and_compares():
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")
    post = bl.posterior("Weibull", COUNTED)
    flat = quietly("Weibull", COUNTED, fixed={"concentration": 0.5}, method="laplace")
    assert list(arviz.compare({"flat": flat.arviz, "free": post.arviz}).index) == ["free", "flat"]
    arviz.plot_trace(post.arviz)
    assert sum(len(axes.lines) for axes in plt.gcf().axes) >= 8
    plt.close("all")


def test_arviz_data_past_the_cap_say_why_they_lack_the_terms(monkeypatch):
    monkeypatch.setattr(export, "MOST_TERMS", 1000)
    post = quietly("Weibull", COUNTED, method="laplace")
    with pytest.warns(bl.FitWarning, match="26 units times 4,000 draws"):
        assert not hasattr(post.arviz, "log_likelihood")


def test_chains_that_disagree_or_never_move_are_unsafe():
    draws = np.random.default_rng(0).standard_normal((4, 500))
    assert not Diagnostics._of_chains({"x": draws}, 0).problems
    for faulty in (draws + np.eye(4, 1), draws * (1 + 2 * np.eye(4, 1)), 0 * draws):
        assert "chains disagree" in Diagnostics._of_chains({"x": faulty}, 0).problems[0]


@pytest.mark.parametrize("method", ["nuts", "laplace"])
def test_a_posterior_is_rebuilt_without_sampling(method):
    priors = {"scale": bl.LogLogistic(150.0, 2.0)} if method == "laplace" else None
    post = bl.posterior("Weibull", COUNTED, priors, method=method)
    settings, arrays = stored(post)
    settings = json.loads(json.dumps(settings, allow_nan=False))
    rebuilt = restored("Weibull", COUNTED, None, None, settings, arrays)
    for copy in (rebuilt, pickle.loads(pickle.dumps(post))):
        assert copy.table.equals(post.table)
        assert str(copy.priors) == str(post.priors)
        assert copy.quantile(0.1) == post.quantile(0.1)
