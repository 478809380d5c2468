"""compare, fit, posterior, predict and describe, against closed forms."""

import csv
import io
import math
import sys
from pathlib import Path

import pytest
from pytest import approx
from scipy import optimize, stats

RATE = 5 / 1500
LOGLIK = 5 * math.log(RATE) - 5
EXPONENTIAL = "field.csv --family exponential"
# Exponential rates of 3/60 and 3/240: site b lasts four times as long.
SITES = "time,site\n10,a\n20,a\n30,a\n40,b\n80,b\n120,b\n"


@pytest.mark.quick
def test_fit_gives_the_promised_fields(command):
    found = command(f"fit {EXPONENTIAL} --b-life B10 --age 100 --interval wald --json").json
    assert (found["family"], found["status"]) == ("Exponential", "ok")
    assert found["params"] == {"rate": approx(RATE)}
    assert found["stderr"] == {"rate": approx(RATE / 5**0.5)}
    assert found["loglik"] == approx(LOGLIK)
    assert (found["data"]["failures"], found["data"]["suspensions"]) == (5, 3)
    b10, mean, survival = found["life"]
    assert (b10["quantity"], b10["fraction"], survival["age"]) == ("quantile", 0.1, 100)
    assert b10["value"] == approx(-300 * math.log(0.9))
    assert mean["lower"] == approx(300 * math.exp(-stats.norm.ppf(0.975) / 5**0.5))
    assert survival["value"] == approx(math.exp(-1 / 3))


def test_fit_says_what_it_read_and_what_to_doubt(command):
    text = command("fit field.csv --age 900").text
    assert "time from 'Hours'" in text and "5 failures, 3 suspensions" in text
    assert "Weibull, by maximum likelihood" in text and "B10 life" in text
    assert "Intervals: profile likelihood" in text and "The data end at age 250 hours" in text
    assert "prefer --interval profile" in command("fit field.csv --interval wald").text


def test_late_entry_is_pointed_out(command):
    Path("late.csv").write_text("time,entry\n120,100\n150,110\n")
    assert "The data begin at age 100" in command("fit late.csv -f Exponential").text


def test_a_one_sided_profile_bound(command):
    line = f"fit {EXPONENTIAL} --interval profile --side lower --level 0.9"
    drop = stats.norm.ppf(0.9) ** 2 / 2
    rate = optimize.brentq(lambda r: LOGLIK - 5 * math.log(r) + 1500 * r - drop, RATE, 1)
    mean = command(f"{line} --json").json["life"][-1]
    assert (mean["lower"], mean["upper"]) == (approx(1 / rate, rel=1e-4), "Infinity")
    text = command(line).text
    assert "Lower 90%" in text and "Upper" not in text


def test_the_seed_sets_a_bootstrap(command):
    line = f"fit {EXPONENTIAL} --interval bootstrap --replicates 60 --test --json --seed"
    first, again, other = (command(f"{line} {seed}").json for seed in (1, 1, 2))
    assert first == again and first["intervals"] != other["intervals"]
    assert 0 < first["goodness_of_fit"]["tests"]["ad"]["p_value"] <= 1


def test_every_method_is_fitted_or_refused(command):
    line = f"fit {EXPONENTIAL} --method all --replicates 20"
    found = command(f"{line} --json").json
    assert len(found["fits"]) + len(found["refused"]) == 10
    assert found["objectives"]["ml"]["loglik"] == approx(LOGLIK)
    assert "Objectives at each estimate" in command(line).text


def test_formulas_on_time_and_on_hazard(command):
    Path("sites.csv").write_text(SITES)
    line = "fit sites.csv -f Exponential --b-life 50"
    timed = command(f"{line} --formula site --at site=b --test-at site=a --json").json
    assert timed["effects"][0]["ratio"] == approx(4)
    assert [row["value"] for row in timed["life"]] == approx([80 * math.log(2), 80, 4])
    hazard = command(f"{line} --formula 'ph ~ site' --test --replicates 9 --json").json
    assert hazard["effects"][0]["ratio"] == approx(1 / 4)
    assert [row["at"]["site"] for row in hazard["life"]] == list("aabb")
    assert hazard["terms"][0]["statistic"] == approx(6 * math.log(50**2 / (20 * 80)))
    assert "covariates are site" in command(f"{line} --formula site --at load=3").error


@pytest.mark.quick
def test_compare_ranks_best_first(command):
    line = "compare field.csv -f Weibull,Exponential --fix concentration=6 --criterion BIC"
    found = command(f"{line} --average --json").json
    best, second = found["ranking"]
    assert (best["family"], second["params"]["concentration"]) == ("Exponential", 6)
    assert best["criteria"]["bic"] == approx(math.log(8) - 2 * LOGLIK)
    assert {"family", "params", "stderr", "loglik", "status", "ad"} <= best.keys()
    assert "Anderson-Darling" in found["verdict"]
    assert len(found["average"]) == len(found["life"]) == 4
    assert command(f"{line} --no-test --json").json["verdict"] is None


def test_compare_shows_and_exports_its_statistics(command):
    text = command("compare aarset -f Weibull,Exponential -v --table statistics=all.csv").text
    assert "Caution:" in text and "A*" in text and "fits badly" in text
    rows = list(csv.DictReader(io.StringIO(Path("all.csv").read_text())))
    assert [row["family"] for row in rows] == ["Exponential", "Weibull"]
    assert float(rows[0]["loglik"]) == approx(-50 * math.log(45.686) - 50)


def test_a_saved_fit_answers_as_the_first_did(command):
    first = command("fit field.csv --save fit.json --table life=life.md --json").json
    assert command("predict fit.json --json").json["life"] == first["life"]
    assert "B10 life" in Path("life.md").read_text()
    assert command("fit fit.json -f Exponential --json").json["loglik"] == approx(LOGLIK)
    assert "--family does not apply" in command("remaining fit.json -f Gamma").error


def test_a_conjugate_posterior_and_its_saved_copy(command):
    line = f"posterior {EXPONENTIAL} --prior 'rate=Gamma(2, 500)' --save post.nc --test --json"
    found, exact = command(line).json, stats.gamma(7, scale=1 / 2000)
    assert found["params"]["rate"] == approx(exact.median(), rel=0.04)
    assert found["intervals"]["rate"]["upper"] == approx(exact.ppf(0.975), rel=0.08)
    assert "ks" in found["predictive_check"]["p_values"]
    assert command("predict post.nc --json").json["life"] == found["life"]
    assert "Prior: rate ~ Gamma(2, 500)" in command("predict post.nc").text
    forecast = command("forecast post.nc --periods 100 --json").json
    assert forecast["table"][0]["expected"] == approx(3 * (1 - (20 / 21) ** 7), rel=0.04)
    assert "a posterior" in command("predict post.nc --interval profile").error


def test_laplace_on_rounded_times(command):
    text = command(f"posterior {EXPONENTIAL} --method laplace --resolution 50").text
    assert "rounded to 50" in text and "Laplace" in text


def test_compare_by_leave_one_out(command):
    found = command(f"compare {EXPONENTIAL} --bayes --json").json
    assert (found["criterion"], found["ranking"][0]["weight"]) == ("loo", 1)
    assert LOGLIK - 3 < found["ranking"][0]["elpd"] < LOGLIK


def test_group_effects(command):
    Path("sites.csv").write_text(SITES)
    line = "posterior sites.csv -f Exponential --group site --chains 1 --draws 100 --warmup 100"
    found = command(f"{line} --at site=a --at site=b --b-life 50 --json").json
    assert "site_sd" in found["params"]
    assert found["life"][0]["value"] < found["life"][2]["value"]


def test_describe_a_law(command):
    law = stats.weibull_min(2, scale=10)
    found = command("describe weibull scale=10 concentration=2 --age 5 --json").json["properties"]
    assert (found["mean"], found["kurtosis"]) == approx((law.mean(), law.stats("k")))
    assert found["ages"][0]["survival"] == approx(law.sf(5), rel=1e-12)
    assert found["hazard_shape"] == "increasing"


def test_describe_data_beside_a_fit(command):
    found = command(f"describe {EXPONENTIAL} --age 100,900 --json").json
    assert found["properties"]["mean"] == approx(300)
    assert "mean" not in found["sample"]
    assert [row["survival"] for row in found["sample"]["ages"]] == [approx(6 / 8), None]
    assert "Data Exponential" in command(f"describe {EXPONENTIAL}").text


def test_standard_input_with_options_of_the_reader(command, monkeypatch):
    content = b"a;b\n1,5;2\n2,5;2\n4;1\n"
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    found = command("fit - -f Exponential --time a --event b --failed 2 --json").json
    assert found["params"]["rate"] == approx(2 / 8)


def test_plots_and_the_report(command):
    ran = command(f"fit {EXPONENTIAL} --plot curve.png --plot profile:rate=profile.svg")
    assert ran.err.splitlines() == ["Wrote curve.png", "Wrote profile.svg"]
    assert Path("curve.png").read_bytes().startswith(b"\x89PNG")
    assert "<svg" in Path("profile.svg").read_text()
    assert command(f"report {EXPONENTIAL} -o page.html --json").json["report"] == "page.html"
    assert f"bayeslife report {EXPONENTIAL} -o page.html" in Path("page.html").read_text("utf-8")


def test_the_lists(command):
    families = {row["family"]: row for row in command("families --json").json["families"]}
    assert families["Weibull"]["parameters"] == ["scale", "concentration"]
    assert families["Lindley"]["unit_dependent"] and not families["Lindley"]["default"]
    assert "Lindley *" in command("families").text
    assert len(command("datasets --json").json["datasets"]) == 8
    assert "Credit: M. V. Aarset" in command("datasets").text
