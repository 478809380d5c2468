"""A fit whose parameters run off answers as its limiting law does, however far from the data."""

import re

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import bayeslife as bl

pytestmark = pytest.mark.filterwarnings("ignore::bayeslife.FitWarning")

SHARES = (np.arange(30) + 0.5) / 30
FALLING, RISING = (stats.weibull_min(shape, scale=100).ppf(SHARES) for shape in (0.7, 1.5))


@pytest.mark.parametrize(
    ("family", "times"),
    [("Gompertz", FALLING), ("MinExponentialTeissier", FALLING), ("Lomax", RISING)],
)
def test_an_exponential_limit_has_the_exponential_tail(family, times):
    fit, far = bl.fit(family, times), 1 - 1e-12
    assert fit.status == "boundary" and "an exponential law" in fit.message
    assert fit.quantile(far).value == approx(-times.mean() * np.log1p(-far), rel=1e-3)
    assert fit.hazard(1e4 * times.mean()).value == approx(1 / times.mean(), rel=1e-3)


def test_a_bound_that_runs_off_is_not_the_answer_to_every_quantile():
    early = stats.lognorm(2.5, scale=10).ppf(SHARES[:28])
    data = bl.LifeData([*early, 1400], [1] * 28 + [0], weight=[1] * 28 + [4000])
    fit = bl.fit("LehmannMuhammad", data)
    assert "high runs to infinity" in fit.message
    assert fit.quantile(0.005).value == approx(bl.fit("Lomax", data).quantile(0.005).value, 1e-2)
    assert fit.quantile(0.5).value == np.inf


@pytest.mark.parametrize("seed", range(12))
def test_a_limit_that_is_called_exponential_has_that_likelihood(seed):
    """A spike on the last failure would have a higher one."""
    times = np.random.default_rng(seed).exponential(100, 15)
    try:
        fit = bl.fit("GompertzMakeham", times)
    except bl.FitError as error:
        assert "collapses on one value" in str(error)
        return
    if "an exponential law" in fit.message:
        assert fit.loglik == approx(-15 * np.log(times.mean()) - 15, abs=1e-3)
    assert fit.hazard(times.max()).value * times.mean() < 1e3


@pytest.mark.parametrize(
    "family", ["Gompertz", "Lomax", "BurrXII", "MinExponentialTeissier", "ExponentiatedGompertz"]
)
def test_a_message_names_the_way_that_a_parameter_went(family):
    moves = []
    for times in (FALLING, RISING, FALLING**2):
        fit = bl.fit(family, times / np.median(times))
        found = re.findall(r"(\w+) runs to (0|infinity)", fit.message)
        moves += [(fit.params[name] > 1) == (end == "infinity") for name, end in found]
    assert moves and all(moves)
