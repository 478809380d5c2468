import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bayeslife as bl

pytestmark = pytest.mark.quick


def lots(sizes, seed=0):
    rng = np.random.default_rng(seed)
    lot = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    lives = rng.weibull(2.0, len(lot)) * 10.0 ** (lot % 5)
    entry, end = lives * rng.uniform(0, 0.3, len(lot)), 1.3 * 10.0 ** (lot % 5)
    weight = rng.integers(1, 4, len(lot))
    return bl.LifeData(np.minimum(lives, end), lives < end, entry, weight, {"lot": lot})


def test_groups_of_very_different_lengths_have_their_closed_forms():
    data = lots([3, 5000, 40, 70, 9, 300])
    table = bl.fit_each("Exponential", data, by="lot").table
    lot = data.covariates["lot"]
    failures = np.bincount(lot, data.weight * data.event)
    rate = failures / np.bincount(lot, data.weight * (data.time - data.entry))
    assert table["lot"].tolist() == list(range(6)) and table["units"].sum() == data.units
    assert_allclose(table["failures"], failures)
    assert_allclose(table[["rate", "rate_stderr"]].T, [rate, rate / failures**0.5], rtol=1e-6)
    assert_allclose(table["loglik"], failures * (np.log(rate) - 1), rtol=1e-9)


@pytest.mark.filterwarnings("ignore::bayeslife.FitWarning")
@pytest.mark.parametrize(
    ("family", "fixed"), [("Weibull", {"concentration": 2.0}), ("ShiftedWeibull", None)]
)
def test_a_groups_fit_is_that_of_its_rows_alone(family, fixed):
    data = lots([25, 60, 45])
    found = pickle.loads(pickle.dumps(bl.fit_each(family, data, by="lot", fixed=fixed)))
    for lot, row in found.table.set_index("lot").iterrows():
        alone = bl.fit(family, data.take(data.covariates["lot"] == lot), fixed=fixed)
        own = found.fits[lot]
        assert own.status == row["status"] == alone.status and len(own.data) == len(alone.data)
        assert_allclose([row[name] for name in alone.params], [*alone.params.values()], rtol=1e-5)
        assert_allclose(own.quantile(0.1).lower, alone.quantile(0.1).lower, rtol=1e-4)


def test_a_group_with_no_estimate_is_named_and_the_rest_go_on():
    covariates = {"status": list("aabbcc"), "line": [1, 1, 1, 1, 2, 2]}
    data = bl.LifeData([1.0, 2, 3, 4, 5, 6], [1, 1, 0, 0, 1, 1], covariates=covariates)
    with pytest.warns(bl.FitWarning, match=r"1 failed \(such as \('b', 1\)\)"):
        found = bl.fit_each("Exponential", data, by=["status", "line"])
    assert found.table["status_group"].tolist() == list("abc")
    assert found.table["status"].tolist() == ["ok", "failed", "ok"]
    assert found.table.loc[1, ["loglik", "rate", "rate_stderr"]].isna().all()
    assert list(found.fits) == [("a", 1), ("c", 2)] and ("b", 1) not in found.fits
    with pytest.raises(bl.FitError, match="no failures"):
        found.fits["b", 1]
    assert "failed" in str(found)


def test_no_row_is_left_out_in_silence():
    data = bl.LifeData([1.0, 2.0, 3.0], covariates={"lot": pd.array(["a", None, "b"])})
    with pytest.raises(bl.DataError, match="Row 2 has no value of 'lot'"):
        bl.fit_each("Weibull", data, by="lot")
    with pytest.raises(bl.DataError, match="Did you mean 'lot'"):
        bl.fit_each("Weibull", data, by="lots")
    with pytest.raises(bl.DataError, match="no covariates"):
        bl.fit_each("Weibull", [1.0, 2.0], by="lot")
