"""However units were inspected, refits of resamples must centre on the fit that made them."""

import numpy as np
import pytest

import bayeslife as bl

UNITS = 300


def between(visits, lives):
    visits = np.column_stack([np.zeros(UNITS), visits, np.full(UNITS, np.inf)])
    found, rows = (visits < lives[:, None]).sum(1), np.arange(UNITS)
    return visits[rows, found - 1], visits[rows, found]


def own_schedules(rng, lives):
    return between(rng.uniform(10, 70, (UNITS, 30)).cumsum(1), lives)


def staggered(rng, lives):
    return between(rng.uniform(0, 50, (UNITS, 1)) + 50 * np.arange(20), lives)


def two_sites(rng, lives):
    return between(rng.choice([20, 75], (UNITS, 1)) * np.arange(1, 30), lives)


def few_visits(rng, lives):
    return between(rng.uniform(10, 70, (UNITS, 3)).cumsum(1), lives)


def some_exact(rng, lives):
    return np.where(rng.uniform(size=UNITS) < 0.3, lives, own_schedules(rng, lives))


@pytest.mark.parametrize("scheme", [own_schedules, staggered, two_sites, few_visits, some_exact])
def test_the_bootstrap_agrees_with_wald_on_many_units(scheme):
    rng = np.random.default_rng(5)
    fit = bl.fit("Weibull", bl.LifeData.from_intervals(*scheme(rng, 100 * rng.weibull(2, UNITS))))
    for name in fit.estimated:
        wald, drawn = fit.interval(name), fit.interval(name, "bootstrap", replicates=400)
        assert [drawn.lower, drawn.upper] == pytest.approx(
            [wald.lower, wald.upper], abs=0.7 * wald.stderr
        )


def test_p_values_do_not_pile_up():
    p_values = []
    for rng in map(np.random.default_rng, range(25)):
        data = bl.LifeData.from_intervals(*staggered(rng, 100 * rng.weibull(2, UNITS)))
        p_values.append(bl.fit("Weibull", data).goodness_of_fit(49)["ad"].p_value)
    # Three standard errors of the mean of 25 uniform numbers.
    assert np.mean(p_values) == pytest.approx(0.5, abs=3 / np.sqrt(12 * 25))
