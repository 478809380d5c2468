"""A parameter that is real and has a unit is fitted alike in any unit of time."""

import numpy as np
import pytest
from scipy import stats

import bayeslife as bl

X = np.random.default_rng(5).normal(size=80)


@pytest.mark.parametrize(("origin", "unit"), [(0.0, 1e-7), (0.0, 1e7), (1e6, 1.0)])
def test_a_normal_regression_is_least_squares(origin, unit):
    times = origin + unit * (20 + 3 * X + np.random.default_rng(6).normal(size=80))
    fit = bl.fit("Normal", bl.LifeData(times, covariates={"x": X}), formula={"loc": "x"})
    line = stats.linregress(X, times)
    assert fit.status == "ok"
    assert fit.params["loc"] - origin == pytest.approx(line.intercept - origin, rel=1e-6)
    assert fit.params["x"] == pytest.approx(line.slope, rel=1e-6)
    assert fit.stderr["x"] == pytest.approx(line.stderr * np.sqrt(78 / 80), rel=1e-4)


@pytest.mark.parametrize("unit", [1e-7, 1e7])
def test_a_hazard_that_dies_out_long_before_the_study_ends(unit):
    # With the end so far away, the failures are a sample of the law's failing part.
    times = np.r_[np.random.default_rng(7).exponential(size=40), np.full(60, 1e5)]
    fit, plain = (
        bl.fit("SignedGompertz", bl.LifeData(times * factor, times < 1e5)) for factor in (unit, 1.0)
    )
    assert fit.status == "ok"
    assert np.exp(fit.params["rate"] / fit.params["growth"]) == pytest.approx(0.6, abs=0.02)
    assert fit.params["growth"] * unit == pytest.approx(plain.params["growth"], rel=1e-6)
    assert fit.stderr["growth"] * unit == pytest.approx(plain.stderr["growth"], rel=1e-4)


def test_two_early_failures_in_a_large_fleet():
    times = np.r_[1.0, 1.1, np.full(5000, 1e3)]
    fit = bl.fit("SmallestExtremeValue", bl.LifeData(times, times < 2))
    # The log of a Weibull life has this law.
    twin = bl.fit("Weibull", bl.LifeData(np.exp(times / 1e3), times < 2)).params
    assert fit.status == "ok"
    assert fit.params["loc"] == pytest.approx(1e3 * np.log(twin["scale"]), rel=1e-5)
    assert fit.params["scale"] == pytest.approx(1e3 / twin["concentration"], rel=1e-5)
