"""Truncation, relative survival, odds, sandwich errors, frailty and restricted means."""

import json
import pickle
from pathlib import Path

import jax
import mpmath
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import bayeslife as bl
from bayeslife.bayes.program import log_posterior, prepared
from bayeslife.bayes.target import Target
from bayeslife.distributions.combinators.frailty import GammaFrailty, LogNormalFrailty

FROM_R = Path(__file__).parent / "from_r"
R = json.loads((FROM_R / "expected.json").read_text())
ROWS = pd.read_csv(FROM_R / "trial.csv")
SEEN = ROWS[ROWS.event == 1]
WARDS = {"formula": {"ph": "x"}, "group": {"ph": "ward"}}

pytestmark = pytest.mark.filterwarnings("ignore:.*clusters:bayeslife.FitWarning")


def trial(rows=ROWS, **roles):
    given = {role: rows[name] for role, name in roles.items()}
    return bl.LifeData(
        rows.time, rows.event, covariates=rows[["ward", "x", "arm", "expected"]], **given
    )


@pytest.mark.parametrize(
    ("case", "family", "data", "options", "name"),
    [
        ("cutoff", "Weibull", trial(SEEN, cutoff="end"), {"formula": "x"}, "x"),
        ("background", "Weibull", trial(), {"formula": {"ph": "x"}, "background": "expected"}, "x"),
        ("odds", "LogLogistic", trial(), {"formula": {"po": "x"}}, "x"),
        ("offset", "Weibull", trial(), {"formula": {"ph": "x + offset(arm)"}}, "x"),
        ("clusters", "Weibull", trial(subject="ward"), {"formula": "x", "robust": True}, "x"),
        ("sampling", "Weibull", trial(weight="sampling"), {"formula": "x", "robust": True}, "x"),
        ("gamma", "Weibull", trial(), WARDS, "ward_variance"),
        ("lognormal", "Weibull", trial(), WARDS | {"frailty": "lognormal"}, "ward_sd"),
    ],
)
def test_against_r(case, family, data, options, name, tmp_path):
    fit, expected = bl.fit(family, data, **options), R[case]
    fit.save(tmp_path / "fit.json")
    for again in (fit, bl.load(tmp_path / "fit.json"), pickle.loads(pickle.dumps(fit))):
        assert again.loglik == pytest.approx(expected.get("loglik", fit.loglik), abs=1e-5)
        assert again.params[name] == pytest.approx(expected["value"], rel=1e-4)
        assert again.stderr[name] == pytest.approx(expected["stderr"], rel=1e-3)


def test_restricted_means_and_standardized_survival():
    fit = bl.fit("LogNormal", trial(), formula="x + arm")
    control, treated = ({"x": 0, "arm": arm} for arm in (0, 1))
    assert fit.restricted_mean(20, [control, treated]).value == pytest.approx(R["areas"], rel=1e-5)
    gain = fit.restricted_mean_difference(20, treated, control)
    assert gain.value == pytest.approx(np.diff(R["areas"])[0], rel=1e-4)
    found = fit.standardized_survival(10, {"arm": 1})
    assert [found.value, found.stderr] == pytest.approx(list(R["standardized"].values()), rel=1e-4)
    profile = fit.standardized_survival(10, {"arm": 1}, method="profile")
    assert [profile.lower, profile.upper] == pytest.approx([found.lower, found.upper], abs=0.005)
    early = fit.restricted_mean([0, 0.3], control)
    assert (early.lower[0], early.upper[0]) == (0, 0) and early.upper[1] <= 0.3


def test_the_gain_of_an_arm_allows_for_the_family():
    arms = {"at": {"arm": 1}, "versus": {"arm": 0}}
    comparison = bl.compare(
        trial(), ["Exponential", "Weibull", "LogLogistic"], formula={"all": "arm"}
    )
    gain = comparison.restricted_mean_difference(100, **arms)
    ends = [
        (own.lower, own.upper)
        for row in comparison.records
        if (left := stats.chi2.ppf(0.95, 1) - row["delta"]) > 0
        for ask in [comparison.fits[row["family"]].restricted_mean_difference]
        for own in [ask(100, **arms, method="profile", level=stats.chi2.cdf(left, 1))]
    ]
    assert len(ends) > 1
    assert [gain.lower, gain.upper] == pytest.approx([np.min(ends), np.max(ends)], rel=1e-4)
    # On every parameter, a formula gives each arm the fit that it would have alone.
    apart = bl.fit_each("Weibull", trial(), "arm").table.loglik.sum()
    assert comparison.fits["Weibull"].loglik == pytest.approx(apart, abs=1e-6)


@pytest.mark.parametrize("factor", [1, 40])
def test_copies_of_a_unit_in_one_cluster_add_no_knowledge(factor):
    alone = bl.fit("Weibull", trial(), robust=True)
    rows = ROWS.assign(id=ROWS.index, w=factor / 2).loc[ROWS.index.repeat(3)]
    copied = bl.fit("Weibull", trial(rows, subject="id", weight="w"), robust=True)
    for options in ({}, {"method": "profile"}, {"method": "bootstrap", "replicates": 50}):
        one, other = (fit.quantile(0.1, **options) for fit in (alone, copied))
        assert [other.lower, other.upper] == pytest.approx([one.lower, one.upper], rel=1e-4)
    deltas = [
        bl.compare(fit.data, ["Weibull", "LogNormal"], robust=True, criterion="aic").table.delta
        for fit in (alone, copied)
    ]
    assert deltas[1].tolist() == pytest.approx(deltas[0].tolist(), rel=1e-4)


def test_fractional_weights_name_robust_errors():
    with pytest.warns(bl.FitWarning, match="robust=True"):
        bl.fit("Weibull", trial(weight="sampling"))
    with pytest.warns(bl.FitWarning, match="robust=True"):
        bl.compare(trial(weight="sampling"), ["Weibull"])


def test_too_few_clusters_are_refused():
    with pytest.raises(bl.FitError, match="more clusters than estimates"):
        bl.fit("Weibull", trial(subject="arm"), robust=True)


@pytest.mark.parametrize("failures", [0, 1, 7, 400])
@pytest.mark.parametrize("spread", [0.0, 1e-9, 0.05, 1.0, 3.0])
def test_means_over_a_frailty(failures, spread):
    for exposure in (1e-6, 0.8, 300.0):
        with jax.enable_x64(True):
            gamma, lognormal = (
                float(law.log_mean(float(failures), exposure, spread))
                for law in (GammaFrailty, LogNormalFrailty)
            )
        if not spread:
            assert [gamma, lognormal] == pytest.approx([-exposure] * 2)
            continue
        with mpmath.workdps(40):
            k = 1 / mpmath.mpf(spread)
            exact = mpmath.log(mpmath.rf(k, failures) * k**k / (k + exposure) ** (k + failures))
        assert gamma == pytest.approx(float(exact), rel=1e-10, abs=1e-12)
        z = np.linspace(-30, 30, 60_001)
        logs = failures * spread * z - exposure * np.exp(spread * z) + stats.norm.logpdf(z)
        expected = np.log(np.trapezoid(np.exp(logs - logs.max()), z)) + logs.max()
        assert lognormal == pytest.approx(expected, rel=1e-9, abs=2e-5)


def test_a_frailty_is_averaged_out_of_predictions():
    fit = bl.fit("Weibull", trial(), group={"ph": "ward"})
    scale, shape, variance = fit.params.values()

    def survival(t):
        return (1 + variance * (t / scale) ** shape) ** (-1 / variance)

    assert fit.survival(12).value == pytest.approx(survival(12))
    assert float(fit.distribution.sf(12.0)) == pytest.approx(survival(12), rel=1e-5)
    assert survival(fit.quantile(0.1).value) == pytest.approx(0.9)
    assert fit.mean().value == pytest.approx(integrate.quad(survival, 0, np.inf)[0], rel=1e-6)
    table = fit.frailties()
    mean = (1 + variance * table.failures) / (1 + variance * table.expected)
    assert table.frailty.tolist() == pytest.approx(mean.tolist())
    test = bl.likelihood_ratio_test(bl.fit("Weibull", trial()), fit)
    assert test.p_value == pytest.approx(stats.chi2.sf(test.statistic, 1) / 2)
    with pytest.raises(bl.DataError, match="leave 'ward' out"):
        fit.survival(12, at={"ward": 3})


def test_a_gamma_posterior_agrees_with_the_integrated_likelihood():
    post = bl.posterior("Weibull", trial(), **WARDS, frailty="gamma", chains=2, seed=1)
    fit = bl.fit("Weibull", trial(), **WARDS)
    assert post.frailty == "gamma" and "gamma frailty" in repr(post)
    for name in ("x", "concentration", "ward_variance"):
        assert post.params[name] == pytest.approx(fit.params[name], abs=0.5 * fit.stderr[name])
    new, expected = (one.survival(10, {"x": 0}) for one in (post, fit))
    lives = post.predictive(20_000, {"x": 0})
    assert (lives > 10).mean() == pytest.approx(expected.value, abs=0.02)
    assert new.upper - new.lower > expected.upper - expected.lower


@pytest.mark.parametrize(
    ("data", "options"),
    [(trial(SEEN, cutoff="end"), {}), (trial(), {"background": "expected"})],
)
def test_the_sampler_sees_the_whole_likelihood(data, options):
    target = Target("Weibull", data, formula={"ph": "x + offset(arm)"}, **options)
    point = np.array([2.3, 0.2, 0.4])
    with jax.enable_x64(True):
        found = float(log_posterior(*prepared(target), jax.numpy.asarray(point)))
    assert found == pytest.approx(target.log_density(point[None])[0])


def test_a_cutoff_counts_in_jax():
    time, event, entry, cutoff = [2.0, 3.0, 4.0], [1, 1, 0], [0, 1, 0], [5, 6, 7]
    f, cdf = stats.weibull_min(2, scale=4).pdf, stats.weibull_min(2, scale=4).cdf
    expected = np.log([f(2) / cdf(5), f(3) / (cdf(6) - cdf(1)), 1 - cdf(4) / cdf(7)])
    data, law = bl.LifeData(time, event, entry, cutoff=cutoff), bl.Weibull(4.0, 2.0)
    for function in (bl.log_likelihood, jax.jit(bl.log_likelihood)):
        np.testing.assert_allclose(function(law, data), expected, rtol=1e-4)
    data = bl.LifeData(SEEN.time, cutoff=SEEN.end)
    fit = bl.fit("Exponential", data)
    assert bl.mle("Exponential", data).params["rate"] == pytest.approx(fit.params["rate"], rel=1e-3)
    assert stats.kstest(fit.residuals().lower, "expon").pvalue > 0.01


@settings(max_examples=5, deadline=None, derandomize=True)
@given(st.floats(1, 25), st.sampled_from([{}, {"group": {"ph": "ward"}}, {"robust": True}]))
def test_splitting_rows_changes_nothing(age, options):
    whole = ROWS.assign(id=ROWS.index, entry=0.0)
    first = whole.assign(time=whole.time.clip(upper=age), event=whole.event * (whole.time <= age))
    rows = pd.concat([whole[whole.time > age].assign(entry=age), first], ignore_index=True)
    one, other = (
        bl.fit("Weibull", trial(x, subject="id", entry="entry"), formula={"ph": "x"}, **options)
        for x in (whole, rows)
    )
    assert other.criteria == pytest.approx(one.criteria)
    assert other.stderr == pytest.approx(one.stderr, rel=1e-4)
    standard = (fit.standardized_survival(9).value for fit in (one, other))
    assert next(standard) == pytest.approx(next(standard))
    if not options:
        assert len(bl.remaining_life(other).table) == len(bl.remaining_life(one).table)


def test_a_changing_covariate_cannot_scale_time():
    data = bl.LifeData([2, 5, 3], [0, 1, 1], [0, 2, 0], None, {"x": [0, 1, 0]}, subject=list("ppq"))
    with pytest.raises(bl.DataError, match=r"subject 'p'.*'aft'"):
        bl.fit("Weibull", data, formula="x")


def test_a_life_on_the_real_line_may_be_negative():
    fit = bl.fit("Normal", ROWS.time.to_numpy())
    expected = stats.norm(ROWS.time.mean(), ROWS.time.std(ddof=0)).ppf(0.01)
    comparison = bl.compare(fit.data, ["Normal", "Logistic"])
    for found in (fit.quantile(0.01, method=m) for m in ("wald", "profile")):
        assert found.lower < found.value == pytest.approx(expected) and found.upper < 0
    assert comparison.quantile(0.01).lower < 0


@pytest.mark.parametrize("at", [{"x": 0, "X": 1}, {"x": 0, "wrad": 3}])
def test_a_misspelt_key_is_refused(at):
    prior = bl.prior_predictive("Weibull", trial(), formula="x", group="ward", draws=10)
    with pytest.raises(bl.DataError, match=f"{list(at)[1]}.*Did you mean"):
        prior.quantile(0.5, at=at)


def test_symbols_are_accepted():
    assert bl.fit("Weibull", trial(), fixed={"beta": 2}).fixed == {"concentration": 2}
    ranked = bl.compare(trial(), ["Weibull", "LogNormal"], fixed={"β": 2}).fits
    assert (ranked["Weibull"].fixed, ranked["LogNormal"].fixed) == ({"concentration": 2}, {})
    prior = bl.prior_predictive("Weibull", trial(), {"eta": "Uniform(5, 6)"}, draws=10)
    assert 5 < prior.params["scale"] < 6


def test_truncated_data_that_hide_the_scale_are_called_that():
    rng = np.random.default_rng(0)
    lives, ages = 100 * rng.weibull(2, 5000), rng.uniform(0, 15, 5000)
    with pytest.warns(bl.FitWarning, match="long after their cutoffs"):
        fit = bl.fit("Weibull", bl.LifeData(lives[lives < ages], cutoff=ages[lives < ages]))
    assert fit.quantile(0.1, method="profile").upper == np.inf
    assert not bl.fit("Weibull", bl.LifeData(SEEN.time, cutoff=SEEN.end + 30)).message
