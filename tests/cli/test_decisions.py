"""The decisions, Weibayes and studies, against closed forms."""

import math
from pathlib import Path

import pytest
from pytest import approx
from scipy import stats

LAW = "Weibull scale=100 concentration=2"


def test_remaining_life_of_a_file_of_ages(command):
    Path("fleet.csv").write_text("in service\n50\n")
    found = command(f"remaining {LAW} --fleet fleet.csv --time 1 --mission 50 --json").json
    assert found["table"][0]["survival"] == approx(math.exp(0.25 - 1))
    assert "All are running" in found["fleet"]["source"]


def test_a_fleet_marked_as_failed_is_not_revived(command):
    Path("fleet.csv").write_text("time,event\n50,1\n")
    assert "No unit is still running" in command(f"remaining {LAW} --fleet fleet.csv").error


def test_a_long_fleet_is_cut_only_on_the_terminal(command):
    ages = ",".join(map(str, range(70)))
    assert "60 of 70 rows" in command(f"remaining {LAW} --fleet {ages} --table all.csv").text
    assert len(Path("all.csv").read_text().splitlines()) == 71


def test_forecast_for_counted_ages(command):
    line = f"forecast {LAW} --fleet 0:200 --periods 50,100 --warranty 50 --side upper --json"
    first, second = command(line).json["table"]
    chance = -math.expm1(-0.25)
    assert (first["expected"], second["expected"]) == approx((200 * chance, 0))
    assert first["upper"] == approx(stats.binom.ppf(0.95, 200, chance), abs=1)


def test_data_are_fitted_for_a_decision(command):
    line = "replace field.csv -f Exponential --planned-cost 1 --failure-cost 6"
    found = command(f"{line} --json").json
    assert not found["pays"]
    assert found["run_to_failure_cost_rate"]["value"] == approx(6 / 300, rel=1e-4)
    assert "does not pay" in command(line).text


@pytest.mark.quick
def test_demonstration_plans(command):
    line = "demonstrate --reliability 0.9 --life 1000"
    units = math.log(0.1) / math.log(0.9)
    assert command(f"{line} --json").json["units"] == math.ceil(units)
    for shape in ("--shape 2", LAW):
        duration = command(f"{line} {shape} --units 10 --json").json["duration"]
        assert duration == approx(1000 * (units / 10) ** 0.5)


def test_weibayes_without_failures(command):
    Path("test.csv").write_text("hours,failed,count\n1000,no,30\n")
    found = command("weibayes test.csv --shape 2 --level 0.9 --b-life 10 --json").json
    scale = 1000 * (30 / math.log(10)) ** 0.5
    assert (found["scale"]["value"], found["scale"]["lower"]) == (None, approx(scale))
    assert found["life"][0]["lower"] == approx(scale * (-math.log(0.9)) ** 0.5)
    assert "one-sided" in command("weibayes test.csv --shape 2").text
    assert "'bayeslife weibayes'" in command("fit test.csv").error


def test_a_study_resumes_from_its_checkpoint(command):
    line = "study Exponential rate=1,2 --sizes 10 --replications 2000 --checkpoint kept"
    found = command(f"{line} --json").json
    for row, rate in zip(found["table"], (1, 2), strict=True):
        assert row["bias"] == approx(rate / 9, abs=4 * row["bias_mcse"])
    assert command(f"{line} --json").json == found
    assert "kept" in command(f"{line} --seed 1").error


def test_the_options_of_a_study(command):
    line = f"study {LAW} --sizes 30 --replications 40 --fix concentration --method ml,mps"
    line += " --quantity B10 --censor-random 'Weibull scale=100 concentration=2'"
    found = command(f"{line} --json").json
    assert {row["parameter"] for row in found["table"]} == {"scale", "B10"}
    assert found["outcomes"][0]["censored"] == approx(0.5, abs=0.06)
    assert "Methods by mean rank" in command(line).text


def test_a_one_sided_forecast_shows_only_its_own_limit(command):
    line = "forecast field.csv --family Exponential --periods 100 --side upper"
    text = command(line).text
    assert "Upper is a one-sided 95%" in text and "Lower" not in text
    found = command(f"{line} --json").json
    assert (found["side"], found["table"][0]["lower"]) == ("upper", 0)
