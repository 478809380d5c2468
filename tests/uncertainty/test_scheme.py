"""Simulated data must be observed in the way that the real data were."""

import numpy as np
import pytest

import bayeslife as bl
from bayeslife.model.model import Model
from bayeslife.uncertainty.scheme import Scheme

LIVES = np.random.default_rng(0).exponential(1.0, 200)


def simulated(data, count=200):
    """From the exponential law of rate 1."""
    rng = np.random.default_rng(1)
    scheme, point = Scheme(data), (Model(bl.Exponential), np.zeros((1, 1)), np.empty((1, 0)))
    return scheme.simulate(*point, scheme.randomness(count, rng))


def test_a_test_that_ended_at_a_time_ends_there_again():
    lower, upper, *_ = simulated(bl.LifeData(np.minimum(LIVES, 0.5), LIVES <= 0.5))
    assert set(lower[upper == np.inf]) == {0.5} == {lower.max()}
    assert np.mean(upper == np.inf) == pytest.approx(np.exp(-0.5), abs=0.01)


def test_a_test_that_ended_at_a_failure_keeps_its_count():
    end = np.sort(LIVES)[29]
    samples = simulated(bl.LifeData(np.minimum(LIVES, end), end >= LIVES))
    assert set(samples.failed().sum(1)) == {30}


def test_random_suspension_and_entry_are_kept():
    entry, wait = np.random.default_rng(2).exponential(1.0, (2, 200))
    data = bl.LifeData(entry + np.minimum(LIVES, wait), wait >= LIVES, entry)
    samples = simulated(data)
    assert (samples.entry == entry).all()
    assert (samples.lower >= entry).all()
    assert samples.failed().sum() / (samples.lower - entry).sum() == pytest.approx(1, abs=0.03)
    assert samples.failed().mean() == pytest.approx(data.failures / 200, abs=0.05)


def test_inspection_times_are_kept():
    data = bl.LifeData.from_intervals([0, 0.5, 2, 3], [0.5, 2, 3, None], weight=[8, 9, 2, 1])
    lower, upper, *_ = simulated(data)
    assert set(zip(lower.flat, upper.flat, strict=True)) == set(
        zip(data.lower, data.upper, strict=True)
    )
    assert np.mean(upper == 2) == pytest.approx(np.exp(-0.5) - np.exp(-2), abs=0.02)


def test_units_inspected_once_are_inspected_at_their_own_times():
    lower, upper, *_ = simulated(bl.LifeData.from_intervals([0, 1, 0, 3], [0.5, None, 2, None]))
    assert (np.where(upper < np.inf, upper, lower) == [0.5, 1, 2, 3]).all()


def test_weights_that_are_not_counts_are_refused():
    with pytest.raises(bl.DataError, match="whole numbers"):
        Scheme(bl.LifeData([1.0, 2.0], weight=[0.5, 1]))
