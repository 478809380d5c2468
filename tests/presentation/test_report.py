import html
import json
import math
import os
import re
import shutil
import subprocess

import matplotlib
import numpy as np
import pytest
from scipy import optimize

import bayeslife as bl

# Opens the report in frames of a phone's and a desktop's width, and measures it.
PROBE = """<!doctype html><pre id="found"></pre>
<iframe src="report.html" style="width:360px;border:0"></iframe>
<iframe src="report.html" style="width:1280px;border:0"></iframe>
<script>onload = () => { found.textContent = JSON.stringify([0, 1].map(i => {
  const page = frames[i].document, all = selector => [...page.querySelectorAll(selector)];
  return {
    overflows: all("html, .grid, figure").filter(e => e.scrollWidth > e.clientWidth + 1).length,
    pictures: all("img").map(e => e.naturalWidth > 0),
    columns: new Set(all("figure").map(e => e.offsetLeft)).size,
    scripts: all("script").length,
    fetched: frames[i].performance.getEntriesByType("resource").length,
    text: page.body.innerText,
  };
})) }</script>"""


@pytest.fixture
def page(tmp_path):
    def text_of(source, **options):
        bl.report(source, tmp_path / "report.html", **options)
        markup = (tmp_path / "report.html").read_text("utf-8").split("</head>")[1]
        return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())

    return text_of


@pytest.mark.quick
def test_the_figures_are_those_of_the_closed_form(page, lives):
    settings = matplotlib.rcParams.copy()
    text = page(
        lives, families=["Exponential"], times=[50], level=0.9, command="bayeslife report x"
    )
    assert dict.items(matplotlib.rcParams) == dict.items(settings)
    b10 = -math.log(0.9) * lives.mean()
    # The deviance of r times the estimate is 2n (log r + 1/r - 1).
    lower, upper = (
        b10 * optimize.brentq(lambda r: 120 * (math.log(r) + 1 / r - 1) - 1.6448536**2, *bracket)
        for bracket in ((0.5, 1), (1, 2))
    )
    assert f"B10 life {b10:.2f} 90% interval: {lower:.2f} to {upper:.1f}" in text
    assert f"Reliability at 50 {math.exp(-50 / lives.mean()):.5f}" in text
    # These lives wear out.
    assert "The model does not describe these data well" in text
    assert "Made by bayeslife report x" in text and f"bayeslife {bl.__version__}" in text


def test_in_a_browser(regression, odd_level, tmp_path):
    if not shutil.which("chromium") and not os.environ.get("CI"):
        pytest.skip("needs Chromium")
    comparison = bl.compare(regression.data, ["Weibull", "Exponential"], formula="_lot")
    bl.report(comparison, tmp_path / "report.html", title=f"{odd_level}\x1b.csv")
    (tmp_path / "probe.html").write_text(PROBE)
    flags = "headless no-sandbox disable-gpu disable-background-networking dump-dom"
    flags += " allow-file-access-from-files"
    command = ["chromium", *(f"--{flag}" for flag in flags.split())]
    command += [f"--user-data-dir={tmp_path / 'profile'}", (tmp_path / "probe.html").as_uri()]
    shown = subprocess.run(command, capture_output=True, check=True, timeout=300).stdout.decode()
    views = json.loads(html.unescape(re.search('"found">(.*?)</pre>', shown, re.S)[1]))
    assert [view["columns"] for view in views] == [1, 2]
    for view in views:
        assert (view["overflows"], view["scripts"], view["fetched"]) == (0, 0, 0)
        assert view["pictures"] == [True] * 4
        assert view["text"].startswith(f"{odd_level}\\x1b.csv")
        assert f"_lot = {odd_level}" in view["text"] and "Families ranked by AICc" in view["text"]


def test_inspections_with_counts(page, inspected):
    text = page(inspected, times=[90])
    assert "Failed between two inspections 25 Failed before the first inspection 5" in text
    assert re.search(r"The data end at age 40\. The .*reliability at 90 lies? past that", text)


def test_no_failures_give_bounds(page):
    text = page(bl.LifeData([1000.0], [0], weight=[30]))
    assert "No unit has failed" in text
    assert f"1 (random failures) {30_000 / math.log(20) * -math.log(0.9):.0f}" in text


def test_data_that_no_family_fits(page):
    text = page([5.0] * 4, families=["Weibull"])
    assert "No family could be fitted" in text and "collapses on one value" in text


def test_a_boundary_and_few_failures_are_said_plainly(page):
    text = page([3.0, 5.0, 6.0, 8.0, 11.0, 15.0], families=["Cure(Exponential)"])
    assert "extreme case of its family" in text and "There are few failures" in text
    assert "Intervals: profile likelihood" in text and "Shading is the 95% interval" in text


def test_conditions_outside_the_data(page, lives):
    data = bl.LifeData(lives, covariates={"load": np.linspace(1, 2, 60), "site": ["a"] * 60})
    text = page(data, families=["Weibull"], formula="load", at={"load": 0.5})
    assert "load = 0.5" in text and "No unit had such a value of load" in text
    assert "Not used by the model: 'site'" in text


def test_many_rows_make_a_small_page(page, tmp_path):
    text = page(np.random.default_rng(0).weibull(2, 200_000), families=["Weibull"])
    assert "The fit was not tested" in text and "fits badly" not in text
    assert (tmp_path / "report.html").stat().st_size < 400_000


def test_a_plain_misfit_is_flagged_without_a_test(page):
    text = page(np.random.default_rng(0).weibull(2, 30_000), families=["Exponential"])
    assert "Exponential fits badly: it misses the share failed" in text


def test_a_posterior(page, censored, inspected, posterior):
    text = page(censored, posterior=posterior)
    assert f"B10 life {posterior.quantile(0.1).value:.3f}" in text and "Prior: scale ~" in text
    with pytest.raises(ValueError, match="other data"):
        page(inspected, posterior=posterior)


def test_options_are_not_ignored(page, censored, tmp_path):
    with pytest.raises(ValueError, match="already fitted"):
        page(censored, families=["Gamma"])
    with pytest.raises(ValueError, match="no formula"):
        page(censored, at={"load": 1})
    assert not list(tmp_path.iterdir())
