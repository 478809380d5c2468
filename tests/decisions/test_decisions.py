"""Each decision against a closed form, a quadrature or a direct simulation."""

import numpy as np
import pytest
from numpyro import distributions
from scipy import integrate, optimize, special, stats

import bayeslife as bl

LAW, PEER = bl.Weibull(1000.0, 2.5), stats.weibull_min(2.5, scale=1000)
COSTS = {"planned_cost": 1, "failure_cost": 5}
# Three failures, and 197 units that run on: the rate's likelihood is a gamma law of shape 3.
FEW = bl.LifeData([20, 50, 90, 100], [1, 1, 1, 0], weight=[1, 1, 1, 197])
EXPOSURE = 160 + 19_700


@pytest.fixture(scope="module")
def worn():
    rng = np.random.default_rng(5)
    load = np.repeat([1.0, 2.0], 40)
    life = PEER.rvs(80, random_state=rng) / load
    data = bl.LifeData(life.clip(max=700), life < 700, covariates={"load": load})
    return bl.fit("Weibull", data, formula="inverse_power(load)")


def peer_at(fit, load):
    scale = fit.params["scale"] / load ** fit.params["inverse_power(load)"]
    return stats.weibull_min(fit.params["concentration"], scale=scale)


@pytest.mark.quick
def test_remaining_life_of_a_known_law():
    ages = np.array([900.0, 0.0, 3000.0, 900.0])
    table = bl.remaining_life(LAW, fleet=ages, mission=100, level=0.8).table
    for column, share in {"lower": 0.9, "median": 0.5, "upper": 0.1}.items():
        np.testing.assert_allclose(table[column], PEER.isf(share * PEER.sf(ages)) - ages, 1e-6)
    np.testing.assert_allclose(table.survival, PEER.sf(ages + 100) / PEER.sf(ages))


def test_remaining_life_carries_the_uncertainty_of_few_failures():
    row = bl.remaining_life(bl.fit("Exponential", FEW), mission=1000).table.iloc[0]
    assert (row.row, row.units) == (4, 197)
    life = stats.lomax(3, scale=EXPOSURE).ppf([0.025, 0.5, 0.975])
    np.testing.assert_allclose([row.lower, row["median"], row.upper], life, 0.07)
    rates = stats.gamma(3, scale=1 / EXPOSURE).ppf([0.975, 0.025])
    np.testing.assert_allclose(
        row[["survival_lower", "survival_upper"]], np.exp(-1000 * rates), 0.02
    )


def test_a_unit_that_may_never_fail_has_no_upper_limit():
    law = bl.family("Cure(Exponential)")(rate=1.0, cured=0.2)
    row = bl.remaining_life(law, fleet=[0.0]).table.iloc[0]
    assert (row["median"], row.upper) == pytest.approx((-np.log(0.3 / 0.8), np.inf))
    assert not bl.optimal_replacement(law, **COSTS).pays


def test_each_unit_keeps_its_own_covariates(worn):
    fleet = bl.LifeData([300, 50, 300], [0, 1, 0], weight=[5, 1, 7], covariates={"load": [2, 1, 1]})
    law = peer_at(worn, np.array([2, 1]))
    lasting = law.sf(400) / law.sf(300)
    table = bl.remaining_life(worn, fleet=fleet, mission=100).table
    assert table.row.tolist() == [1, 3]
    np.testing.assert_allclose(table.survival, lasting)
    forecast = bl.forecast_failures(worn, [100], fleet=fleet)
    assert (forecast.units, forecast.table.expected[0]) == pytest.approx(
        (12, (1 - lasting) @ [5, 7])
    )


def test_a_forecast_matches_simulated_lives():
    ages, ends, rng = (
        np.repeat([0, 400, 800, 1200.0], 50),
        [100, 300, 600],
        np.random.default_rng(0),
    )
    life = PEER.isf(rng.random((20_000, len(ages))) * PEER.sf(ages))
    so_far = np.stack([(life <= np.minimum(ages + end, 1000)).sum(1) for end in ends], 1)
    table = bl.forecast_failures(LAW, ends, fleet=ages, warranty=1000).table
    for counts, columns in (
        (so_far, ["cumulative", "cumulative_lower", "cumulative_upper"]),
        (np.diff(so_far, prepend=0), ["expected", "lower", "upper"]),
    ):
        np.testing.assert_allclose(table[columns[0]], counts.mean(0), atol=0.15)
        np.testing.assert_allclose(
            table[columns[1:]].T, np.quantile(counts, [0.025, 0.975], 0), atol=1
        )


def test_a_forecast_from_few_failures_is_negative_binomial():
    fleet = bl.LifeData([0.0], [0], weight=[10**6])
    forecast = bl.forecast_failures(bl.fit("Exponential", FEW), 1, fleet=fleet, side="upper")
    count = stats.nbinom(3, EXPOSURE / (EXPOSURE + 10**6))
    assert forecast.table.lower[0] == 0
    assert count.cdf(forecast.table.upper[0]) == pytest.approx(0.95, abs=0.012)


@pytest.mark.parametrize(("end", "df"), [(90.0, 4), (100.0, 6)])
def test_the_shape_is_drawn_from_its_exact_pivot(end, df):
    """With few of many units failed, 2 shape sum(log(end / t)) is chi-square."""
    from bayeslife.uncertainty.likelihood_draws import likelihood_draws

    data = bl.LifeData([20, 50, 90, end], [1, 1, 1, 0], weight=[1, 1, 1, 5000])
    draws = likelihood_draws(bl.fit("Weibull", data)._fits, 2000, np.random.default_rng(0))
    pivot = 2 * np.exp(draws[:, 1]) * np.log(end / np.array([20, 50, 90])).sum()
    assert stats.kstest(pivot, stats.chi2(df).cdf).statistic < 0.06


def cost_rate(law, age):
    return (law.sf(age) + 5 * law.cdf(age)) / integrate.quad(law.sf, 0, age)[0]


@pytest.mark.quick
def test_the_replacement_age_is_the_minimum():
    found = bl.optimal_replacement(LAW, **COSTS)
    best = optimize.minimize_scalar(lambda age: cost_rate(PEER, age), bounds=(100, 2000))
    assert (found.age.value, found.cost_rate.value) == pytest.approx((best.x, best.fun), rel=1e-5)
    assert found.saving.value == pytest.approx(1 - best.fun * PEER.mean() / 5)
    assert found.curve.cost_rate.min() == pytest.approx(best.fun, rel=1e-3)


def test_replacement_at_a_threshold_and_for_a_uniform_life():
    shifted = bl.ShiftedWeibull(scale=10.0, concentration=0.8, loc=100.0)
    assert bl.optimal_replacement(shifted, **COSTS).age.value == pytest.approx(100, rel=1e-4)
    # For lives uniform on (0, 1), the best age solves 2 T^2 + T - 1 = 0.
    assert bl.optimal_replacement(bl.Kumaraswamy(1.0, 1.0), **COSTS).age.value == pytest.approx(
        0.5, 1e-4
    )


@pytest.mark.parametrize(
    ("law", "planned"),
    [(bl.Exponential(3.0), 1), (bl.Weibull(1e6, 0.6), 0.01), (LAW, 5), (bl.LogNormal(0.0, 1.5), 1)],
)
def test_replacing_early_may_not_pay(law, planned):
    found = bl.optimal_replacement(law, planned_cost=planned, failure_cost=5)
    assert (found.pays, found.age.value, found.saving.value) == (False, np.inf, 0)
    assert found.cost_rate.value == pytest.approx(5 / float(law.mean), rel=1e-5)
    assert "does not pay" in found.message


def test_replacement_from_a_fit_agrees_with_the_profile_interval(worn):
    found = bl.optimal_replacement(worn, at={"load": 2}, **COSTS)
    best = optimize.minimize_scalar(lambda age: cost_rate(peer_at(worn, 2), age), bounds=(50, 900))
    assert found.age.value == pytest.approx(best.x, rel=1e-4)
    assert found.age.lower < best.x < found.age.upper
    mean, unplanned = worn.mean({"load": 2}, method="profile"), found.run_to_failure_cost_rate
    assert (5 / unplanned.upper, 5 / unplanned.lower) == pytest.approx(
        (mean.lower, mean.upper), 0.02
    )


@pytest.mark.quick
@pytest.mark.parametrize(("failures", "units"), [(0, 59), (1, 93), (2, 124)])
def test_the_binomial_plans_for_95_95(failures, units):
    plan = bl.demonstration_plan(reliability=0.95, life=10, confidence=0.95, failures=failures)
    assert (plan.units, plan.duration) == (units, 10)
    assert plan.confidence == pytest.approx(stats.binom.sf(failures, units, 0.05))


def test_the_weibull_plan_has_a_closed_form():
    plan = bl.demonstration_plan(LAW, reliability=0.99, life=100, units=10)
    assert plan.duration == pytest.approx(100 * (np.log(0.1) / (10 * np.log(0.99))) ** (1 / 2.5))
    assert plan.probability_of_passing == pytest.approx(PEER.sf(plan.duration) ** 10)


def test_an_accelerated_plan_pays_for_what_is_not_known(worn):
    target = {"reliability": 0.9, "life": 300, "units": 5}
    plan = bl.demonstration_plan(worn, at={"load": 1}, test_at={"load": 4}, **target)
    known = bl.demonstration_plan(concentration=worn.params["concentration"], **target).duration
    assert 1 < plan.duration * 4 ** worn.params["inverse_power(load)"] / known < 1.2


def test_decisions_average_over_a_posterior():
    prior = distributions.Gamma(2.0, 5000.0)
    posterior = bl.posterior("Exponential", FEW, {"rate": prior}, chains=2)
    life = stats.lomax(5, scale=EXPOSURE + 5000)
    row = bl.remaining_life(posterior, mission=2000).table.iloc[0]
    assert (row["median"], row.survival) == pytest.approx((life.median(), life.sf(2000)), rel=0.05)
    forecast = bl.forecast_failures(posterior, [2000])
    assert forecast.table.expected[0] == pytest.approx(197 * life.cdf(2000), rel=0.05)
    assert not bl.optimal_replacement(posterior, **COSTS).pays
    plan = bl.demonstration_plan(posterior, reliability=0.9, life=100, duration=200)
    assert plan.units == np.ceil(np.log(0.1) / special.xlogy(2, 0.9))


def test_an_irregular_fit_says_that_it_used_the_bootstrap():
    forecast = bl.forecast_failures(bl.fit("Exponential", FEW, method="mps"), [100])
    assert forecast.method == "bootstrap"
    assert "posterior is safer" in forecast.note
    assert forecast.table.lower[0] < forecast.table.expected[0] < forecast.table.upper[0]


def test_a_group_with_no_failures_supports_no_forecast():
    data = bl.LifeData([1, 2, 3, 4, 4], [1, 1, 1, 0, 0], covariates={"lot": list("aaabb")})
    with pytest.warns(bl.FitWarning), pytest.raises(bl.FitError, match="lot is b"):
        bl.forecast_failures(bl.fit("Exponential", data, formula="lot"), [1])


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: bl.forecast_failures(LAW, [30, 30], fleet=[1]), "increasing times"),
        (lambda: bl.forecast_failures(LAW, [30]), "fleet="),
        (
            lambda: bl.forecast_failures(LAW, [1], fleet=bl.LifeData([1], [0], weight=[0.5])),
            "whole",
        ),
        (lambda: bl.remaining_life(bl.fit("Exponential", [1, 2])), "No unit is still running"),
        (lambda: bl.remaining_life(bl.Kumaraswamy(1.0, 1.0), fleet=[2]), "older than"),
        (lambda: bl.remaining_life(LAW, fleet=[1], mission=-1), "mission"),
        (lambda: bl.optimal_replacement(LAW, planned_cost=0, failure_cost=1), "planned_cost"),
        (lambda: bl.demonstration_plan(reliability=90, life=1), "reliability"),
        (lambda: bl.demonstration_plan(reliability=0.9, life=1, duration=2), "or concentration"),
        (lambda: bl.demonstration_plan(LAW, reliability=0.9, life=1, units=1, failures=1), "units"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(ValueError, match=words):
        call()
