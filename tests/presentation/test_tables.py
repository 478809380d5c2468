import csv
import io
import json
import math
import subprocess
import sys

import pandas as pd
import pytest
from rich.console import Console

import bayeslife as bl
from bayeslife.presentation import tables
from bayeslife.presentation.records import record, to_json
from bayeslife.presentation.table import Column
from bayeslife.presentation.text import number


def one_cell(value):
    return bl.tabulate(pd.DataFrame({"name": [value]}))


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


@pytest.mark.quick
@pytest.mark.parametrize(
    ("value", "decimals", "text"),
    [
        (9.99996, None, "10.000"),
        (0.00012345678, None, "0.00012346"),
        (-3e12, None, "-3.0000e+12"),
        (0.99999962, None, "0.99999962"),
        (-1e-9, 2, "0.00"),
        (-math.inf, 2, "-inf"),
        (math.nan, None, "-"),
    ],
)
def test_numbers(value, decimals, text):
    assert number(value, decimals) == text


@pytest.mark.parametrize("text", ["=1+1", "+a", "-a", "@SUM(A1)", "  =a", "\uff1da"])
def test_csv_text_is_never_a_formula(text):
    table = bl.tabulate(pd.DataFrame({text: [text], "n": [-0.1 - 0.2]}))
    assert list(csv.reader(io.StringIO(table.to_csv()))) == [
        [f"'{text}", "n"],
        [f"'{text}", "-0.30000000000000004"],
    ]


@pytest.mark.quick
def test_text_stays_text_in_every_medium():
    assert "[red]a[/] :smile: \\x1b[2J\\u202e" in str(one_cell("[red]a[/] :smile: \x1b[2J\u202e"))
    assert "&lt;img src=x&gt;" in one_cell("<img src=x>").to_html()
    assert r"a\|b \[c\](d) \<e\> \\n" in one_cell("a|b [c](d) <e> \n").to_markdown()
    assert (
        r"{[}5\% \& \textbackslash{}input\{x\_1\} \\" in one_cell(r"[5% & \input{x_1}").to_latex()
    )


def test_latex_sets_numbers_as_mathematics():
    latex = bl.tabulate({"a": -2.5e-7, "b": math.inf, "c": math.nan}).to_latex()
    assert "a & $-2.5000 \\times 10^{-7}$ \\\\\nb & $\\infty$ \\\\\nc & -- \\\\" in latex


@pytest.mark.parametrize("width", [40, 80])
def test_a_wide_table_is_split_and_no_number_is_cut(width):
    values = {f"column{i}": 1234.5 + i for i in range(20)}
    console = Console(file=io.StringIO(), width=width)
    console.print(bl.tabulate(pd.DataFrame([{"name": "a" * 50} | values])))
    shown = console.file.getvalue()
    assert max(map(len, shown.splitlines())) <= width
    assert {str(value) for value in values.values()} <= set(shown.split())


def test_a_long_table_says_that_it_is_shortened_and_exports_whole():
    table = bl.Table([Column("n")], [{"n": n} for n in range(2001)])
    assert "The first 2,000 of 2,001 rows" in table._repr_html_()
    assert len(table.to_csv().splitlines()) == 2002


def test_saving_by_suffix(tmp_path):
    table = one_cell("Z\u00fcrich")
    for name, content in {"t.md": table.to_markdown(), "t.tex": table.to_latex()}.items():
        table.save(tmp_path / name)
        assert (tmp_path / name).read_text("utf-8") == content
    table.save(tmp_path / "t.CSV")
    assert (tmp_path / "t.CSV").read_bytes() == "name\nZ\u00fcrich\n".encode("utf-8-sig")
    with pytest.raises(ValueError, match=r"\.csv, \.md or \.tex"):
        table.save(tmp_path / "t.xlsx")


@pytest.mark.quick
def test_a_fit_shows_its_closed_form():
    fit = bl.fit("Exponential", [1.0, 2.0, 3.0, 4.0])
    # The rate is 4/10, its error half of that, and the interval 0.4 exp(-+1.96/2).
    assert "rate rate λ 0.40000 0.20000 0.15013 1.0658" in " ".join(str(fit).split())
    assert "0.15013</td>" in fit._repr_html_()
    found = strict(to_json(fit))
    assert (found["family"], found["status"]) == ("Exponential", "ok")
    figures = found["params"]["rate"], found["stderr"]["rate"], found["loglik"]
    assert figures == pytest.approx((0.4, 0.2, 4 * math.log(0.4) - 4))


def test_a_ranking_keeps_the_families_without_a_rank():
    comparison = bl.compare([5.0] * 4, ["Weibull", "Exponential"])
    assert "* Weibull (unranked): The likelihood" in str(comparison)
    found = strict(to_json(comparison))
    assert [row["family"] for row in found["ranking"]] == ["Exponential"]
    assert [row["family"] for row in found["unranked"]] == ["Weibull"]


def test_json_has_no_nan_and_tells_infinity_from_it():
    found = strict(to_json(bl.Estimate(1.0, math.nan, -math.inf, math.inf)))
    assert (found["stderr"], found["lower"], found["upper"]) == (None, "-Infinity", "Infinity")
    assert record(pd.DataFrame({"k": pd.array([1, None], "Int64")})) == [{"k": 1}, {"k": None}]


def test_every_kind_of_result_prints_in_80_columns_and_has_a_record(
    censored, posterior, regression
):
    results = {
        "Prior: scale ~": posterior,
        "pareto_k": posterior.loo(),
        "Lower bounds": bl.weibayes(censored.data, 2.0),
        "Remaining life": bl.remaining_life(censored.distribution, fleet=[10.0], mission=5),
        "Since now": bl.forecast_failures(censored.distribution, [10, 20], fleet=[10.0, 30.0]),
        "Replacement": bl.optimal_replacement(
            censored.distribution, planned_cost=1, failure_cost=9
        ),
        "Failures allowed": bl.demonstration_plan(reliability=0.9, life=10),
        "by each method": bl.compare_estimators("Exponential", [1.0, 2, 3, 5], replicates=20),
        "Coverage": bl.study(bl.Exponential(1.0), [5], 20),
        "time ratio": tables.effects_table(regression),
        "_lot": tables.term_table(regression),
    }
    for expected, result in results.items():
        assert expected in str(result)
        assert max(map(len, str(result).splitlines())) <= 80
        assert strict(to_json(result))


def test_printing_needs_neither_pandas_nor_matplotlib():
    script = (
        "import sys, bayeslife as bl; from bayeslife.presentation.records import to_json;"
        "c = bl.compare([1.0, 2, 3, 5], ['Exponential']); print(c, c.best, to_json(c));"
        "assert not {'pandas', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
