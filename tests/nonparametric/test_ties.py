import numpy as np
import pytest

import bayeslife as bl
from bayeslife import LifeData
from bayeslife.nonparametric import tied_ages


@pytest.mark.parametrize("unit", [1e-12, 1.0, 3600.0, 1e15])
@pytest.mark.parametrize("clock", [10.0, 2020.0, 1e7])
def test_differences_of_clock_readings_tie_as_on_paper(unit, clock):
    rng = np.random.default_rng(0)
    made, entry = rng.integers(0, 300, 200), rng.integers(0, 5, 200)
    lower = entry + rng.integers(1, 40, 200)
    tenths = np.array([lower, lower + rng.integers(0, 3, 200), entry])
    blurred = ((clock + (made + tenths) / 10) - (clock + made / 10)) * unit
    assert len(np.unique(blurred)) > len(np.unique(tenths))
    ages = tied_ages(LifeData.from_intervals(*blurred))
    ranks, expected = (np.unique(x, return_inverse=True)[1] for x in (ages, tenths))
    assert np.array_equal(ranks, expected)


@pytest.mark.parametrize(
    "times", [[2, 2.000002, 1e6], [1e-14, 2e-14, 1, 1e4], 1e9 + np.arange(500), [5.0]]
)
def test_ages_that_really_differ_stay(times):
    assert np.array_equal(tied_ages(LifeData(times)).lower, times)


@pytest.mark.parametrize("estimator", [bl.kaplan_meier, bl.turnbull])
def test_suspension_outlives_a_failure_at_the_same_age_on_paper(estimator):
    curve = estimator(LifeData([0.3, 0.1 + 0.2, 0.5, 0.1 * 7], [0, 1, 0, 1]))
    assert curve.survival([0.3, 0.7]).value == pytest.approx([0.75, 0])
    assert curve.at_risk(0.1 + 0.2) == 4


def test_intervals_that_touch_on_paper_keep_their_own_units():
    ends, counts = np.arange(1, 13) / 10, np.arange(12) % 5 + 1
    curve = bl.turnbull(LifeData.from_intervals(ends - 0.1, ends, weight=counts))
    assert curve.survival(ends).value == pytest.approx(1 - counts.cumsum() / counts.sum())
