"""The check of unused columns finds causes, and passes over ids and outcomes."""

import numpy as np
import pandas as pd
import pytest

import bayeslife as bl
from bayeslife.analysis.unused import advice

SIZE = 120
RNG = np.random.default_rng(3)
HALF = np.arange(SIZE) % 2
LIVES = np.sort(100 * RNG.weibull(2, SIZE))
AGES, FAILED = LIVES.clip(max=110), LIVES < 110


def columns_found(data, fit=None):
    found = advice(data, fit)
    return [finding.column for finding in found.findings] if found else []


@pytest.mark.parametrize(
    "values",
    [
        np.arange(SIZE),
        [f"SN{i}" for i in range(SIZE)],
        AGES * 37 + RNG.normal(0, 50, SIZE),
        np.ceil(AGES / 25),
        pd.Timestamp("2020-01-01") + pd.to_timedelta(AGES, "D"),
        [f"2020-0{int(age // 25) + 1}-01" for age in AGES],
        np.where(FAILED, np.where(AGES < 50, "leak", "wear"), "ok"),
        np.where(AGES < 60, "sent back", None),
    ],
)
def test_an_id_or_an_outcome_is_passed_over_whatever_its_name(values):
    assert columns_found(bl.LifeData(AGES, FAILED, covariates={"x": values})) == []


def test_in_complete_data_only_its_name_tells_a_failure_mode():
    modes = np.where(LIVES < 80, "leak", "wear")
    data = bl.LifeData(LIVES, covariates={"FailureMode": modes, "seal": modes})
    assert columns_found(data) == ["seal"]


def test_many_idle_columns_seldom_set_it_off():
    rng = np.random.default_rng(0)
    alarms = 0
    for _ in range(40):
        noise = {f"x{i}": rng.integers(0, 3, SIZE) for i in range(15)}
        alarms += bool(columns_found(bl.LifeData(AGES, FAILED, covariates=noise)))
    # Testing each column at 2% alone would give ten.
    assert alarms <= 2


def test_groups_that_differ_only_in_follow_up_are_alike():
    ends = np.where(HALF, 40.0, RNG.uniform(60, 200, SIZE))
    assert (
        columns_found(bl.LifeData(np.minimum(LIVES, ends), ends > LIVES, covariates={"g": HALF}))
        == []
    )


@pytest.mark.parametrize("inspected", [False, True])
def test_crossing_hazards_are_found(inspected):
    lives = 100 * (LIVES / 100) ** np.where(HALF, 3.0, 0.6)
    data = bl.LifeData(lives, covariates={"g": HALF})
    if inspected:
        data = bl.LifeData.from_intervals(
            lives // 20 * 20, lives // 20 * 20 + 20, covariates={"g": HALF}
        )
    assert columns_found(data, bl.fit("Weibull", data)) == ["g"]


def test_a_small_accelerated_test_is_noticed():
    hours = [2900, 4100, 5200, 800, 1300, 2100, 260, 470, 610]
    columns = {"temp": np.repeat([85, 105, 125], 3), "rig": list("abcabcabc")}
    assert columns_found(bl.LifeData(hours, covariates=columns)) == ["temp"]


def test_a_stress_comes_in_once_however_it_is_recoded():
    celsius = np.array([85, 105, 125, 150])[np.arange(SIZE) % 4]
    columns = {"inv_temp": 1 / (celsius + 273), "temp_c": celsius, "temp_k": celsius + 273.15}
    data = bl.LifeData(LIVES * np.exp(-celsius / 30), covariates=columns)
    assert advice(data, None).remedy.formula == {"aft": "arrhenius(temp_c, 'C')"}


def test_a_steady_trend_over_levels_is_noticed_in_a_small_sample():
    steps = np.repeat(np.arange(6), 4)
    lives = np.tile([55.0, 80, 100, 130], 6) * 0.85**steps
    assert columns_found(bl.LifeData(lives, covariates={"volts": 100 + 50 * steps})) == ["volts"]


def test_in_large_data_a_trifling_effect_is_passed_over():
    rng = np.random.default_rng(1)
    large, small = rng.integers(0, 2, (2, 60_000))
    lives = rng.exponential(size=60_000) * 1.5**large * 1.08**small
    data = bl.LifeData(lives, covariates={"large": large, "small": small})
    assert columns_found(data) == ["large"]


def test_a_count_is_that_many_rows():
    ages, group, counts = [10, 20, 30, 30, 50, 70], list("aaabbb"), [4, 3, 2, 3, 4, 5]
    counted = bl.LifeData(ages, weight=counts, covariates={"g": group})
    repeated = bl.LifeData(np.repeat(ages, counts), covariates={"g": np.repeat(group, counts)})
    one, other = (advice(data, None).findings[0].p_value for data in (counted, repeated))
    assert one == pytest.approx(other)


@pytest.mark.parametrize(
    ("name", "values", "keywords"),
    [
        ("lot", HALF, "by='lot'"),
        ("wall", HALF + RNG.uniform(0, 0.1, SIZE), "formula='wall'"),
        ("T_kelvin", 400 - 50 * HALF, "arrhenius(T_kelvin, 'K')\", at={'T_kelvin': 298}"),
        ("Load kN", 9 - 4 * HALF, "inverse_power(`Load kN`)', at={'Load kN': 5}"),
    ],
)
def test_the_remedy_suits_the_column(name, values, keywords):
    data = bl.LifeData(LIVES * (1 + 2 * HALF), covariates={name: values})
    assert keywords in advice(data, None).remedy.call
