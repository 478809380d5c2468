import numpy as np
import pytest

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
