"""Groups, accelerated tests and the advice that leads to them. R is survival 3.8's survreg."""

import math
import re
from pathlib import Path

import pandas as pd
import pytest
from scipy import optimize, special, stats

SUPPLIED = [310, 480, 560, 720, 850, 990, 1130, 1400, 1500, 1500]
SUPPLIED += [150, 240, 290, 380, 410, 520, 600, 690, 830, 1010]
AGED = [2900, 4100, 5200, 6000, 6000, 6000, 800, 1300, 1700, 2100, 2600, 3400]
AGED += [260, 390, 470, 610, 700, 930]
ARRHENIUS = """--formula "arrhenius(temp, 'C')" --at temp=40"""


def write(name, hours, end=math.inf, **columns):
    status = ["failed" if hour < end else "running" for hour in hours]
    pd.DataFrame({"Hours": hours, "Status": status} | columns).to_csv(name, index=False)


@pytest.fixture
def command(command):
    write("two.csv", SUPPLIED, 1500, maker=["a"] * 10 + ["b"] * 10)
    write("oven.csv", AGED, 6000, temp=[85] * 6 + [105] * 6 + [125] * 6)
    return command


def advised(ran):
    return [one["command"] for one in ran.json["cautions"] if one["cause"] == "unused_column"]


def test_two_groups_agree_with_r(command):
    found = command("fit two.csv --by maker --json").json
    params = [list(group["fit"]["params"].values()) for group in found["groups"]]
    assert params[0] == pytest.approx([1151.394443, 2.019393581], rel=1e-6)
    assert params[1] == pytest.approx([580.260560, 2.114787764], rel=1e-6)
    tests, (ratio,) = found["tests"], found["ratios"]
    assert tests["life"]["statistic"] == pytest.approx(7.61186114376, abs=1e-6)
    assert tests["shape"]["statistic"] == pytest.approx(0.01420067354, abs=1e-6)
    assert [test["differ"] for test in tests.values()] == [True, False, True]
    assert ratio["estimate"]["value"] == pytest.approx(1.994245705, rel=1e-6)
    assert (
        "differ in life" in found["verdict"] and "'a' is 1.99 times that of 'b'" in found["verdict"]
    )


def test_on_lognormal_lives_the_corrected_test_is_all_but_the_t_test(command):
    hours = [310, 480, 560, 990, 150, 240, 290, 410]
    write("few.csv", hours, maker=list("aaaabbbb"))
    life = command("fit few.csv --by maker -f LogNormal --json").json["tests"]["life"]
    exact = stats.ttest_ind(*(special.xlogy(1, part) for part in (hours[:4], hours[4:]))).pvalue
    assert life["p_value"] == pytest.approx(exact, rel=0.02)
    assert stats.chi2.sf(life["statistic"], 1) < exact / 2


def test_a_difference_in_shape_gets_ratios_at_two_ages(command):
    shares = [(i + 0.5) / 15 for i in range(15)]
    hours = [100 * (-math.log1p(-p)) ** (1 / shape) for shape in (0.7, 4) for p in shares]
    write("shapes.csv", hours, design=["old"] * 15 + ["new"] * 15)
    found = command("compare shapes.csv --by design --no-test --json").json
    assert found["family"] == "Weibull" and "differ in shape" in found["verdict"]
    new, old = (group["life"][1]["value"] for group in found["groups"])
    assert [ratio["fraction"] for ratio in found["ratios"]] == [0.1, 0.5]
    assert found["ratios"][0]["estimate"]["value"] == pytest.approx(new / old)


def test_a_group_without_failures_is_bounded_and_counts_in_the_test(command):
    write("lots.csv", [100, 200, 300, *[500] * 4], 500, lot=["a"] * 3 + [""] * 4)
    found = command("fit lots.csv --by lot -f Exponential --b-life 10 --json").json
    blank = found["groups"][1]
    assert (blank["group"], blank["units"], blank["fit"]) == ("(blank)", 4, None)
    # The deviance of a rate with no failure in 2,000 hours is 4,000 times the rate.
    bound = -math.log(0.9) * 4000 / stats.chi2.ppf(0.95, 1)
    assert blank["life"][0]["lower"] == pytest.approx(bound, rel=1e-3)
    assert found["tests"]["life"]["statistic"] == pytest.approx(6 * math.log(2600 / 600), abs=1e-4)


def test_a_cutoff_and_a_fixed_shape_hold_in_each_group(command):
    write("cut.csv", SUPPLIED, maker=["a"] * 10 + ["b"] * 10, limit=[1800] * 20)
    line = "fit cut.csv --cutoff limit --fix shape=2 --json"
    group = command(f"{line} --by maker").json["groups"][0]["fit"]["params"]

    def loss(scale):
        law = stats.weibull_min(2, scale=scale)
        return 10 * law.logcdf(1800) - law.logpdf(SUPPLIED[:10]).sum()

    best = optimize.minimize_scalar(loss, bounds=(500, 5000)).x
    assert group == pytest.approx({"scale": best, "concentration": 2}, rel=1e-5)


def test_groups_in_the_terminal_and_in_files(command):
    text = command("fit two.csv --by maker --table g.csv --plot contour=c.svg --plot km=k.svg").text
    assert "scale η (hours) 1151 (" in text and "shape β (concentration) 2.02 (" in text
    table = pd.read_csv("g.csv").set_index(["group", "quantity"])
    assert table.loc[("b", "scale"), "estimate"] == pytest.approx(580.260560)
    assert "At risk" in Path("k.svg").read_text() and "95% regions" in Path("c.svg").read_text()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("fit two.csv --by makr", "Did you mean 'maker'"),
        ("fit two.csv --by maker --formula maker", "--formula does not apply to --by"),
        ("compare two.csv --by maker --bayes", "--bayes does not apply to --by"),
        ("report two.csv --by maker --formula maker", "--formula does not apply to --by"),
        ("fit field.csv --by maker", "no other columns"),
    ],
)
def test_refusals(command, line, cause):
    assert cause in command(line).error


def test_grouping_by_failure_mode_draws_a_caution(command):
    write("modes.csv", SUPPLIED, wear_mode=["leak", "crack"] * 10)
    cautions = command("fit modes.csv --by wear_mode --json").json["cautions"]
    assert cautions[0]["cause"] == "by_outcome"


def test_an_accelerated_test_agrees_with_r(command):
    found = command(f"fit oven.csv {ARRHENIUS} --interval wald --json").json["accelerated_test"]
    energy, checks = found["stresses"][0]["estimate"], found["checks"]
    assert (energy["value"], energy["stderr"]) == pytest.approx((0.7505016102, 0.0924976124), 1e-5)
    gap = (1 / 313.15 - 1 / 398.15) / 8.617333262e-5
    factor = found["levels"][-1]["factor"]
    assert factor["value"] == pytest.approx(math.exp(0.7505016102 * gap), rel=1e-5)
    assert factor["lower"] == pytest.approx(math.exp(energy["lower"] * gap), rel=1e-5)
    assert checks["relation"]["statistic"] == pytest.approx(0.56342678883, abs=1e-6)
    assert checks["shape"]["statistic"] == pytest.approx(0.07331750344, abs=1e-6)


def test_a_level_with_another_shape_draws_a_caution(command):
    write(
        "oven.csv",
        [*AGED[:12], 2, 15, 90, 400, 1500, 5000],
        6000,
        temp=[85] * 6 + [105] * 6 + [125] * 6,
    )
    cautions = command(f"fit oven.csv {ARRHENIUS} --json").json["cautions"]
    assert "common_shape" in [caution["cause"] for caution in cautions]


def test_the_advice_on_a_temperature_runs_and_leads_to_a_full_report(command):
    write("my oven.csv", AGED, 6000, **{"Temp (°F)": [185] * 6 + [221] * 6 + [257] * 6})
    (line,) = advised(command("report 'my oven.csv' --time Hours -f Weibull -o r.html --json"))
    assert "A column that matters" in Path("r.html").read_text("utf-8")
    assert "--time Hours" in line and not advised(command(f"{line[10:]} --json"))
    page = Path("r.html").read_text("utf-8")
    assert "The activation energy is 0.751 eV" in page and "Acceleration factors" in page
    assert re.findall('alt="(.*?):', page)[:2] == [
        "Probability plot by stress level",
        "Life-stress plot",
    ]


def test_the_advice_on_groups_leads_to_a_report_in_which_labels_stay_text(command):
    write("two.csv", AGED[6:] * 2, maker=(["<b>$a$"] * 6 + ["b"] * 6) * 2)
    assert advised(command("posterior two.csv --method laplace --draws 100 --json")) == [
        "bayeslife compare two.csv --by maker"
    ]
    assert not advised(command("report two.csv --by maker -f Weibull --json"))
    page = Path("report.html").read_text("utf-8")
    assert "differ in life" in page and "Likelihood contours" in page and "<b>$a$" not in page


@pytest.mark.parametrize(
    "line",
    [
        "describe oven.csv -f Weibull",
        "demonstrate oven.csv --reliability 0.9 --life 100",
        "forecast oven.csv -f Weibull --periods 100",
    ],
)
def test_other_commands_that_fit_give_the_advice_as_a_comparison(command, line):
    (advice,) = advised(command(f"{line} --json"))
    assert advice.startswith("bayeslife compare oven.csv") and "arrhenius(temp, 'C')" in advice
    assert "--periods" not in advice and "--life" not in advice


def test_advice_keeps_the_formula_and_the_conditions(command):
    hours = [*AGED, *(hour / 4 for hour in AGED)]
    write("oven.csv", hours, temp=([85] * 6 + [105] * 6 + [125] * 6) * 2, volts=[5] * 18 + [9] * 18)
    (line,) = advised(command(f"fit oven.csv {ARRHENIUS} --json"))
    assert line.endswith("""'C') + inverse_power(volts)" --at temp=40 --at volts=5""")


def test_a_decision_names_the_unit(command):
    text = command("replace two.csv -f Weibull --planned-cost 1 --failure-cost 9").text
    assert "A cost rate is per hour. Ages and times are in hours." in text
