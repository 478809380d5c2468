"""Failure modes in the command and the report."""

import html

import numpy as np
import pytest
from matplotlib.figure import Figure

import bayeslife as bl

# Six failures of the seal, three of the gear and two rare ones, in 3,300 unit-hours.
MODES = ["seal", "seal", "gear", "seal", "bolt", "seal", "gear", "seal", "<b>", "gear", "seal"]
HOURS = [*range(20, 240, 20), 400]
COUNTS = [1] * 11 + [5]
TOTAL = np.dot(HOURS, COUNTS)


@pytest.fixture(autouse=True)
def parts(tmp_path):
    rows = zip(HOURS, ["F"] * 11 + ["S"], [*MODES, ""], COUNTS, strict=True)
    lines = ["Hours,Status,Failure mode,Count", *(",".join(map(str, row)) for row in rows)]
    (tmp_path / "parts.csv").write_text("\n".join(lines))


def test_constant_hazards_have_closed_forms(command):
    found = command("modes parts.csv -f Exponential --b-life 10 --age 100 --json").json
    assert sorted(found["pooled"]) == ["<b>", "bolt"]
    assert found["life"][0]["value"] == pytest.approx(-np.log(0.9) * TOTAL / 11)
    failures = {"seal": 6, "gear": 3, "<b> + bolt": 2}
    assert [mode["cause"] for mode in found["causes"]] == list(failures)
    for mode, count in zip(found["causes"], failures.values(), strict=True):
        assert mode["alone"][1]["value"] == pytest.approx(np.exp(-100 * count / TOTAL))
        assert mode["without"][1]["value"] == pytest.approx(np.exp(-100 * (11 - count) / TOTAL))
        assert mode["incidence"][0]["value"] == pytest.approx(-np.expm1(-1100 / TOTAL) * count / 11)
        assert mode["shares"][-1] == {"age": 220, "share": pytest.approx(count / 11)}
    assert "removing 'seal'" in found["verdict"]
    assert {"independent_modes", "pooled_modes"} <= {x["cause"] for x in found["cautions"]}


def test_saved_modes_give_the_same_answer_and_plots(command, tmp_path):
    first = command("modes parts.csv --b-life 10 --save modes.json --json").json
    plots = " ".join(
        f"--plot {x}={x}.png" for x in ("incidence", "shares", "probability", "survival")
    )
    again = command(f"modes modes.json --b-life 10 --json {plots} --table life.csv").json
    assert first["life"][0]["method"] == "envelope"
    assert again["life"] == [pytest.approx(first["life"][0])]
    assert len(list(tmp_path.glob("*.png"))) == 4
    assert "bayeslife modes" in command("predict modes.json").error


def test_the_report_has_the_modes_and_other_commands_point_to_them(command, tmp_path):
    assert command("report parts.csv -f Exponential").status == 0
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "&lt;b&gt;" in page and "'<b>'" not in page
    for text in ("Each mode, if it alone acted", "Share of the failures", "were removed"):
        assert text in html.unescape(page)
    assert "'bayeslife modes' fits each" in command("fit parts.csv").text


def test_the_report_says_why_modes_cannot_be_fitted(command, tmp_path):
    assert command("report parts.csv -f Exponential --resolution 20").status == 0
    assert "could not be fitted apart" in (tmp_path / "report.html").read_text("utf-8")


def test_a_family_for_each_mode_must_name_them_all(command):
    assert "is given no family" in command("modes parts.csv -f seal=Weibull").error
    assert "--cause" in command("modes field.csv").error


def test_the_plots_of_constant_hazards():
    data = bl.LifeData(HOURS[:4], cause=MODES[:4])
    causes, rate = bl.fit_causes("Exponential", data), 4 / sum(HOURS[:4])
    ages, heights = causes.plot(ax=Figure().subplots()).lines[0].get_data()
    assert heights == pytest.approx(-0.75 * np.expm1(-rate * ages))
    seal = causes.plot("shares", ax=Figure().subplots()).collections[0]
    assert seal.get_label() == "seal"
    assert seal.get_paths()[0].vertices[:, 1].max() == pytest.approx(0.75)
