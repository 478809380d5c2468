"""What must not change an answer: counts for rows, their order, the unit, splitting, origins."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from bayeslife import LifeData
from bayeslife.survival import cumulative_incidence, logrank_test
from bayeslife.survival.cox_fitting import cox

pytestmark = [pytest.mark.quick, pytest.mark.filterwarnings("ignore::bayeslife.FitWarning")]


def simulated(seed, size=40):
    rng = np.random.default_rng(seed)
    time, event = 1.0 + rng.integers(0, 12, size), rng.random(size) < 0.7
    columns = {"time": time, "event": event, "weight": rng.choice([1, 2, 20], size)}
    columns["entry"] = np.floor(time * rng.random(size)) * (rng.random(size) < 0.4)
    columns["cause"] = np.where(event, np.resize(["crack", "wear"], size), None)
    covariates = {"x": rng.normal(size=size), "lot": np.resize([*"abc"], size)}
    return pd.DataFrame(columns | covariates | {"site": rng.integers(0, 2, size)})


def answers(rows, unit=1.0, origin=0.0, **options):
    """Every figure that is of the units, and not of the rows."""
    covariates = rows[["x", "lot", "site"]].assign(x=rows["x"] + origin)
    ages = rows["time"] * unit, rows["event"], rows["entry"] * unit, rows["weight"]
    data = LifeData(*ages, covariates, cause=rows["cause"], subject=rows.get("subject"))
    fit, times = cox(data, "x + lot", strata="site", **options), unit * np.array([4.0, 8.5])
    assume(fit.status == "ok")
    survival = fit.survival(times, {"x": origin + 0.5, "lot": "b", "site": 1})
    incidence = cumulative_incidence(data).incidence(times, "wear")
    return np.concatenate(
        [
            [*fit.params.values(), *fit.stderr.values(), fit.loglik, fit.concordance()],
            fit.proportional_hazards_test()["statistic"],
            [*survival.value, *survival.stderr, *incidence.value, *incidence.stderr],
            [logrank_test(data, "lot", strata="site").statistic],
        ]
    )


def same(one, other):
    assert_allclose(one, other, rtol=1e-5, atol=1e-7)


def for_any_sample(test):
    cases = given(seed=st.integers(0, 2**32), ties=st.sampled_from(["efron", "breslow"]))
    return settings(max_examples=6, deadline=None, derandomize=True, database=None)(cases(test))


@for_any_sample
def test_a_count_is_that_many_rows(seed, ties):
    rows = simulated(seed)
    repeated = rows.loc[rows.index.repeat(rows["weight"])].assign(weight=1).reset_index(drop=True)
    same(answers(rows, ties=ties), answers(repeated, ties=ties))


@for_any_sample
def test_order_unit_and_origin_do_not_matter(seed, ties):
    rows = simulated(seed)
    shuffled = rows.sample(frac=1, random_state=seed % 1000).reset_index(drop=True)
    same(answers(rows, ties=ties), answers(shuffled, unit=1e-7, origin=1e6, ties=ties))


@for_any_sample
def test_splitting_a_subject_changes_no_robust_error(seed, ties):
    rows = simulated(seed).assign(subject=lambda frame: frame.index)
    spans = (rows["entry"] < 5) & (rows["time"] > 5)
    early = rows[spans].assign(time=5.0, event=False, cause=None)
    split = pd.concat([early, rows.assign(entry=rows["entry"].mask(spans, 5))], ignore_index=True)
    same(answers(rows, ties=ties, robust=True), answers(split, ties=ties, robust=True))


@for_any_sample
def test_rows_of_no_units_and_rounded_times_change_nothing(seed, ties):
    rows = simulated(seed)
    empty = simulated(seed + 1, 6).assign(weight=0, x=1e4, time=lambda frame: frame["time"] + 0.5)
    blurred = rows.assign(time=rows["time"] * (1 + 1e-14 * rows["x"]))
    same(
        answers(rows, ties=ties), answers(pd.concat([empty, blurred], ignore_index=True), ties=ties)
    )


@pytest.mark.parametrize("scale", [1e-12, 1e9])
def test_the_scale_of_sampling_weights_does_not_matter(units, scale):
    def fit(weight):
        return cox(
            LifeData(units["coarse"], units["event"], None, weight, units), "load", robust=True
        )

    usual, scaled = fit(units["share"] * np.pi), fit(units["share"] * np.pi * scale)
    assert scaled.params == pytest.approx(usual.params, rel=1e-8)
    assert scaled.stderr == pytest.approx(usual.stderr, rel=1e-5)
