"""What R's functions cannot check: entry times, degenerate groups, limits and refusals."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bayeslife import DataError, LifeData, kaplan_meier
from bayeslife.survival import cumulative_incidence, logrank_test

pytestmark = pytest.mark.quick


def test_logrank_with_entry_is_the_sum_over_tables(units):
    excess = variance = 0.0
    for age in units["coarse"][units["event"] == 1].unique():
        rows = units[(units["entry"] < age) & (units["coarse"] >= age)]
        failed, east = (rows["coarse"] == age) & (rows["event"] == 1), rows["site"] == "east"
        n, d, p = len(rows), failed.sum(), east.mean()
        excess += (failed & east).sum() - d * p
        variance += d * p * (1 - p) * (n - d) / max(n - 1, 1)
    data = LifeData(units["coarse"], units["event"], units["entry"], covariates=units)
    assert logrank_test(data, "site").statistic == pytest.approx(excess**2 / variance)


def test_groups_that_never_meet_are_separate_tests():
    time, lot = np.array([1, 2, 3, 4, 11, 12, 13, 14]), [*"ababcddc"]
    data = LifeData(time, entry=10 * (time > 10), covariates={"lot": lot})
    whole, parts = logrank_test(data, "lot"), (data.take(time < 10), data.take(time > 10))
    assert whole.df == 2 and "never at risk beside" in whole.note
    assert whole.statistic == pytest.approx(sum(logrank_test(p, "lot").statistic for p in parts))


def test_logrank_refuses_what_cannot_be_compared(data):
    with pytest.raises(DataError, match="one group"):
        logrank_test(data.take(data.covariates["lot"] == "a"), "lot")
    with pytest.raises(DataError, match="in one stratum of 'lot'"):
        logrank_test(data, "lot", strata="lot")
    with pytest.raises(DataError, match="too many to be groups"):
        logrank_test(LifeData(np.ones(600), covariates={"id": range(600)}), "id")


def test_clusters_and_sampling_weights_are_noted(units):
    rows = units["exact"], units["event"], None, units["share"], units
    data = LifeData(*rows, cause=units["cause"], subject=units["subject"])
    for note in (logrank_test(data, "lot").note, cumulative_incidence(data).note):
        assert "overlap" in note and "not whole" in note


def test_neither_imports_jax():
    code = "import sys, bayeslife.survival; assert 'jax' not in sys.modules"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_one_cause_is_kaplan_meier(units):
    rows = units["coarse"], units["event"], units["entry"], units["count"]
    data = LifeData(*rows, cause=np.where(units["event"], "wear", None))
    ages = np.arange(units["coarse"].max() + 3)
    found, curve = (
        cumulative_incidence(data).incidence(ages, "wear"),
        kaplan_meier(data).survival(ages),
    )
    assert_allclose(found.stderr, curve.stderr, atol=1e-12)
    for own, other in (("value", "value"), ("lower", "upper"), ("upper", "lower")):
        assert_allclose(getattr(found, own), 1 - getattr(curve, other), atol=1e-12)


def test_complete_data_give_binomial_shares():
    curves = cumulative_incidence(LifeData([1, 2, 2, 3, 4], cause=[2, 1, 2, 2, 1]))
    found, shares = curves.incidence([1, 2, 4, 9], 2), np.array([1, 2, 3, 3]) / 5
    assert curves.causes == (1, 2)
    assert_allclose([found.value, found.stderr], [shares, np.sqrt(shares * (1 - shares) / 5)])
    assert curves.table["time"].tolist() == [2, 4, 1, 2, 3]


def test_incidences_and_survival_sum_to_one_within_their_limits(units):
    rows = units["exact"], units["event"], units["entry"], units["count"]
    curves, ages = cumulative_incidence(LifeData(*rows, cause=units["cause"])), np.arange(60)
    found = [curves.incidence(ages, cause) for cause in curves.causes]
    assert_allclose(sum(one.value for one in found) + curves.survival(ages).value, 1)
    for one in found:
        assert (np.diff([0 * ages, one.lower, one.value, one.upper, ages**0], axis=0) >= 0).all()


def test_incidence_refusals(data):
    with pytest.raises(DataError, match="cause"):
        cumulative_incidence([1, 2])
    with pytest.raises(ValueError, match="'wear'"):
        cumulative_incidence(data).incidence(1, "waer")
    with pytest.raises(DataError, match="subject 'p7' has a row after its failure at 2"):
        cumulative_incidence(LifeData([2, 5], entry=[0, 2], cause=[*"ab"], subject=["p7"] * 2))
    with pytest.raises(DataError, match="cutoff"):
        cumulative_incidence(LifeData([2, 5], cause=[*"ab"], cutoff=[6, 6]))
