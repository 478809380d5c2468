"""Causes, subjects and cutoffs; and that neither labels nor storage change what data say."""

import pickle
from decimal import Decimal

import jax
import numpy as np
import pandas as pd
import pytest

import bayeslife as bl
from bayeslife.data import require_separate_rows

pytestmark = pytest.mark.quick


def history():
    return bl.LifeData(
        [4, 9, 6, 7],
        [0, 1, 0, 1],
        [0, 4, 0, 0],
        [2, 2, 1, 1],
        cause=[None, "seal", "none", "gear"],
        subject=["p", "p", "q", "r"],
        cutoff=[None, None, None, 12],
    )


def test_a_subject_is_counted_once():
    data = history()
    assert (data.units, data.failures, data.suspensions) == (4, 3, 1)


@pytest.mark.parametrize(
    "passage",
    [
        lambda data: pickle.loads(pickle.dumps(data)),
        lambda data: data.take([3, 2, 1, 0]).take([3, 2, 1, 0]),
        lambda data: jax.jit(lambda x: x)(data),
        lambda data: data.rounded(0.5),
    ],
)
def test_the_columns_follow_their_rows(passage):
    data = passage(history())
    assert data.cause.tolist() == [None, "seal", None, "gear"]
    assert data.subject.tolist() == ["p", "p", "q", "r"]
    assert data.cutoff.tolist() == [np.inf, np.inf, np.inf, 12]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"cause": ["seal", np.nan, None]}, "row 2.*no cause"),
        ({"cause": ["seal", "gear", "seal"]}, "row 3.*still running.*'seal'"),
        ({"subject": [1, None, 2]}, "row 2.*subject is missing"),
        ({"subject": [1, 2]}, "subject has 2 values"),
        ({"cutoff": [5, 1, 9]}, "row 2.*cutoff 1 is below"),
        ({"cutoff": 3}, "row 3.*alive at its cutoff"),
    ],
)
def test_a_bad_row_is_named(given, cause):
    with pytest.raises(bl.DataError, match=cause):
        bl.LifeData([1, 2, 3], [1, 1, 0], **given)


def test_rows_that_meet_but_for_rounding_do_not_overlap():
    require_separate_rows(bl.LifeData([0.1 + 0.2, 1], [0, 1], [0, 0.3], subject=[7, 7]))
    with pytest.raises(bl.DataError, match=r"subject 7 overlap.*robust=True"):
        require_separate_rows(bl.LifeData([0.4, 1], [0, 1], [0, 0.3], subject=[7, 7]))


def test_series_are_matched_by_label():
    rows = pd.DataFrame({"time": [1.0, 2, 3], "event": [1, 0, 0], "load": [5, 6, 7]}, [10, 20, 30])
    back = rows.iloc[::-1]
    for covariates in (back[["load"]], {"load": back.load}):
        with pytest.warns(bl.FitWarning, match="matched by label"):
            data = bl.LifeData(rows.time, back.event, covariates=covariates)
        assert data.to_frame().equals(rows.reset_index(drop=True))
    with pytest.raises(bl.DataError, match="labels of event are not those of time"):
        bl.LifeData(rows.time, rows.event.set_axis([10, 20, 40]))
    with pytest.warns(bl.FitWarning, match="paired by position"):
        assert bl.LifeData(rows.time, rows.event.reset_index(drop=True)).event[0]


@pytest.mark.parametrize("dtype", ["float16", "float32", "Float32", "float32[pyarrow]", Decimal])
def test_decimals_are_kept_in_any_type(dtype):
    values = [0.1, 1.2, 35.5]
    column = (
        [Decimal(str(x)) for x in values] if dtype is Decimal else pd.Series(values, dtype=dtype)
    )
    data = bl.LifeData(column, covariates={"dose": column})
    assert data.covariates["dose"].tolist() == data.time.tolist() == values


def test_narrow_measurements_are_widened_exactly():
    values = np.random.default_rng(0).random(50).astype(np.float16)
    assert (bl.LifeData(values).time == values.astype(float)).all()


@pytest.mark.parametrize("dtype", ["uint8", "int8", "UInt8", "int16[pyarrow]"])
def test_narrow_integers_do_not_overflow(dtype):
    data = bl.LifeData([1, 2], covariates={"load": pd.Series([100, 120], dtype=dtype)})
    assert (data.covariates["load"] ** 3).tolist() == [100**3, 120**3]
