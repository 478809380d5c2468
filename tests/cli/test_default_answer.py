"""The command, its report and its decisions give the answer of the library's comparison."""

import html
import re
from pathlib import Path

from pytest import approx

import bayeslife as bl

FAMILIES = ["Weibull", "LogNormal", "Exponential"]
SOME = f"field.csv -f {','.join(FAMILIES)}"


def test_text_json_and_report_agree_with_the_library(command):
    b10 = bl.compare(bl.read("field.csv"), FAMILIES).quantile(0.1)
    record = command(f"compare {SOME} --json").json["life"][1]
    assert [record["lower"], record["upper"]] == approx([b10.lower, b10.upper], rel=1e-4)
    assert (record["lower_family"], record["upper_family"]) == (b10.lower_family, b10.upper_family)
    row = re.search(r"B10 life (\S+ ){3}\w+", command(f"compare {SOME}").text)[0]
    assert float(row.split()[3]) == approx(b10.lower, rel=1e-4)
    command(f"report {SOME}")
    page = html.unescape(re.sub("<[^>]*>", " ", Path("report.html").read_text("utf-8")))
    assert row in " ".join(page.split())


def test_wald_gives_the_winners_own(command):
    own = bl.compare(bl.read("field.csv"), FAMILIES).best.quantile(0.1)
    record = command(f"compare {SOME} --interval wald --json").json["life"][1]
    assert (record["method"], record["lower"]) == ("wald", approx(own.lower))


def test_the_answer_comes_first_and_the_notes_wait_for_verbose(command):
    text, note = command("compare field.csv").text, "(unranked): It is the same model"
    places = [text.index(part) for part in ("Read", "B10 life", "Caution:", "Families ranked")]
    assert places == sorted(places) and text.count("Caution:") <= 3 and note not in text
    assert note in command("compare field.csv --verbose --no-test").text


def test_a_bound_is_given_in_words_with_its_unit(command):
    early = "".join(f"{hours},F,1\n" for hours in (1, 2, 2.5, 3, 4, 6, 9, 14, 20, 35))
    Path("burn.csv").write_text(f"Hours,Status,Count\n{early}1500,S,1990\n")
    text = command("compare burn.csv --b-life 10 --age 9000 --no-test --table life=life.csv").text
    assert "cannot rule out wear" in text and ",False" in Path("life.csv").read_text()
    assert "B10 is above 1,500 hours" in text and "the test ended with 0.5% failed" in text


def test_a_decision_from_data_allows_for_the_family_unless_one_is_named(command):
    line = "--periods 300 --fleet 0:1000 --json"
    several, one = (
        command(f"forecast {x} {line}").json for x in (SOME, "field.csv -f Exponential")
    )
    assert "intervals allow for" in several["note"] and "allow for" not in one["note"]
    assert several["table"][0]["upper"] > one["table"][0]["upper"]
    assert [caution["cause"] for caution in several["cautions"]] == ["few_failures", "beyond_data"]
