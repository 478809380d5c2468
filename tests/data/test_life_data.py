import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

import bayeslife as bl
from bayeslife.data import as_life_data

MIXED = bl.LifeData.from_intervals(
    [5, 7, 0, 2],
    [5, None, 3, 9],
    entry=[1, 0, 0, 4],
    weight=[1, 2, 3, 4],
    covariates={"x": [4, 5, 6, 7]},
)


@pytest.mark.quick
def test_each_row_is_of_one_kind():
    kinds = [MIXED.is_exact, MIXED.is_right_censored, MIXED.is_left_censored]
    assert_array_equal([*kinds, MIXED.is_interval_censored], np.eye(4))
    assert (MIXED.units, MIXED.failures, MIXED.suspensions) == (10, 8, 2)
    assert MIXED.lower[3] == 4  # clipped to its entry
    with pytest.raises(bl.DataError, match="lower and upper"):
        _ = MIXED.time


def test_zero_times():
    assert_array_equal(
        bl.LifeData([0, -0.0, 0, 2], [0, 0, 1, 0]).upper, [np.inf, np.inf, 0, np.inf]
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, -2],), r"row 2 \(index 1\), time is negative: -2"),
        (([1, None],), "row 2.*missing"),
        ((np.ma.array([1, 2], mask=[0, 1]),), "row 2.*missing"),
        (([1, "x"],), "row 2.*not a number: 'x'"),
        (([1, np.inf],), "must be finite"),
        (([1, 2], [1, 2]), "row 2.*event is 2"),
        (([1, 2], [1]), "1 values, but there are 2 rows"),
        (([1, 2], None, [0, 3]), "row 2.*entry 3 is after the exit at 2"),
        (([1, 2, 3], None, None, [-1, -1, -1]), "weight is negative.*2 more rows"),
        (([1, 2], None, None, None, {"x": [1]}), "covariates have 1 rows"),
        (([],), "no rows"),
        (([[1, 2]],), "one-dimensional"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(bl.DataError, match=message):
        bl.LifeData(*arguments)


def test_immutable_and_apart_from_the_callers_arrays():
    time = np.array([1.0, 2.0])
    data = bl.LifeData(time)
    time[0] = 9
    assert data.time[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        data.lower[0] = 9
    with pytest.raises(AttributeError, match="immutable"):
        data.lower = time


def test_a_list_goes_with_a_series_by_position():
    columns = {"a": pd.Series([1, 2], index=[1, 0]), "b": [3, 4]}
    assert bl.LifeData([1, 2], covariates=columns).covariates.values.tolist() == [[1, 3], [2, 4]]


@pytest.mark.parametrize(
    "data", [MIXED, bl.LifeData([1, 2], [1, 0], covariates={"weight": [70, 80]})]
)
@pytest.mark.parametrize(
    "copy",
    [lambda data: pickle.loads(pickle.dumps(data)), lambda data: as_life_data(data.to_frame())],
)
def test_round_trips(data, copy):
    again = copy(data)
    for name in ("lower", "upper", "entry", "weight", "covariates"):
        assert_array_equal(getattr(again, name), getattr(data, name))


def test_take_and_rounded():
    taken = MIXED.take([3, 0, 0])
    assert_array_equal(taken.upper, [9, 5, 5])
    assert list(taken.covariates["x"]) == [7, 4, 4]
    rounded = bl.LifeData([0, 4, 6], [1, 1, 0]).rounded(1)
    assert_array_equal([rounded.lower, rounded.upper], [[0, 3.5, 6], [0.5, 4.5, np.inf]])


def test_describe_counts_like_repeated_rows():
    time, counts = [3, 1, 8, 20], [2, 3, 1, 4]
    x = np.repeat(time, counts)
    figures = bl.LifeData(time, weight=counts).describe()
    names = ("mean", "standard_deviation", "lower_quartile", "median", "upper_quartile")
    names += ("skewness", "kurtosis")
    quartiles = np.percentile(x, [25, 50, 75])
    expected = [x.mean(), x.std(ddof=1), *quartiles, stats.skew(x), stats.kurtosis(x)]
    assert [figures[name] for name in names] == pytest.approx(expected)
    assert "mean" not in MIXED.describe()


@pytest.mark.quick
@pytest.mark.parametrize(
    ("name", "rows", "mean"),
    [
        ("aarset", 50, 45.686),
        ("carbon_fibres", 63, 3.05930),
        ("covid_deaths", 49, 45.469),
        ("earthquake_waits", 62, 437.21),
        ("lamps_classical", 50, 0.83026),
        ("lamps_t8", 50, 0.42990),
        ("meeker_escobar", 30, 177.03),
        ("windshield_service", 63, 2.0853),
    ],
)
def test_bundled_data_sets(name, rows, mean):
    data = bl.load_dataset(name)
    assert (len(data), data.time.mean()) == (rows, pytest.approx(mean, rel=5e-5))
    assert bl.datasets()[name].credit in data.source
    assert data.cautions == bl.datasets()[name].cautions


def test_an_unknown_data_set():
    with pytest.raises(bl.DataError, match="Did you mean 'aarset'"):
        bl.load_dataset("arset")
