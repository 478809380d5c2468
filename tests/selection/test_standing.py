"""Irregular likelihoods gain more by chance than a criterion charges them."""

import numpy as np
import pytest
from scipy import stats

import bayeslife as bl

MIXTURE = "Mixture(Weibull, Weibull)"


def winner(times):
    return bl.compare(times, ["Weibull", MIXTURE]).best.family.__name__


def test_a_mixture_seldom_wins_on_one_population():
    samples = np.random.default_rng(0).weibull(2, (40, 30))
    assert [winner(times) for times in samples].count("Weibull") > 36


@pytest.mark.parametrize("seed", range(3))
def test_a_clear_second_population_is_found(seed):
    scales = np.repeat([10, 100], [15, 35])
    assert winner(scales * np.random.default_rng(seed).weibull(3, 50)) == MIXTURE


def test_a_ceiling_that_running_units_have_not_met_does_not_lead():
    law, reasons = stats.weibull_min(2, scale=1000), []
    for lives in law.rvs((12, 40), random_state=np.random.default_rng(1)):
        data = bl.LifeData(np.minimum(lives, 600), lives <= 600)
        comparison = bl.compare(data, ["Weibull", "PowerFunction", "LehmannMuhammad"])
        assert comparison.survival(650.0).value > 0.3
        reasons += comparison.unranked.values()
    assert any("ceiling" in reason for reason in reasons)


def test_a_ceiling_that_the_data_show_still_wins():
    times = stats.powerlaw(3, scale=50).ppf((np.arange(60) + 0.5) / 60)
    assert bl.compare(times, ["Weibull", "PowerFunction"]).best.family is bl.PowerFunction


def test_a_bound_that_has_run_off_is_no_ceiling():
    early = stats.lognorm(1.2, scale=60).ppf((np.arange(12) + 0.5) / 12)
    data = bl.LifeData([*early, 5000], [1] * 12 + [0], weight=[1] * 12 + [188])
    assert bl.compare(data, ["Weibull", "LehmannMuhammad"]).best.family is bl.LehmannMuhammad
