"""Tables, plots and the two commands."""

import json
import shlex

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from bayeslife import FitWarning, LifeData, plots, tabulate
from bayeslife.cli.running import run
from bayeslife.survival import cumulative_incidence, logrank_test
from bayeslife.survival.cox_fitting import cox

AT = {"load": 50, "lot": "b", "site": "west"}


@pytest.fixture(scope="module")
def fit(data):
    return cox(data, "load + lot", strata="site")


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture
def command(units, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    rows = units.rename(columns={"exact": "hours"})[["hours", "event", *AT]]
    rows.to_csv("units.csv", index=False)
    return lambda line: (run(shlex.split(line)), *capsys.readouterr())


def height(line, age):
    ages, values = line.get_data()
    return np.interp(age, ages, values)


def test_tables(fit, data):
    assert tabulate(fit).rows[0]["ratio"] == pytest.approx(np.exp(fit.params["load"]))
    assert "strata of site" in str(fit) and "Efron" in str(fit)
    assert "on 2 degrees of freedom" in str(logrank_test(data, "lot"))
    curves = cumulative_incidence(data)
    assert tabulate(curves).rows[-1]["incidence"] == curves.values["wear"][-1]


def test_the_survival_plot_has_the_fits_steps(fit, ax):
    (line,) = fit.plot(at=AT, ax=ax).lines
    assert height(line, 6.5) == pytest.approx(fit.survival(6.5, AT).value)
    with pytest.raises(TypeError, match="method"):
        plots.survival(fit, ax=ax, method="profile")


def test_the_incidence_plot_has_a_line_for_each_cause(data, ax):
    curves = cumulative_incidence(data)
    found = {line.get_label(): height(line, 6.5) for line in curves.plot(ax=ax).lines}
    assert found == pytest.approx({c: curves.incidence(6.5, c).value for c in curves.causes})


def test_an_infinite_ratio_is_drawn_as_an_arrow_from_its_bound(ax):
    with pytest.warns(FitWarning):
        fit = cox(LifeData([1, 2, 3], covariates={"x": [3, 2, 1]}), "x")
    (bar,) = fit.plot("hazard_ratios", ax=ax).collections[0].get_segments()
    assert_allclose(bar[:, 0], [np.exp(fit.interval("x", "profile").lower), ax.get_xlim()[1]])
    assert ax.lines[-1].get_marker() == ">"


def test_the_smooth_of_the_residuals_is_a_cubic_in_their_rank(ax):
    # Weibull shapes of 1 and 2 have a hazard ratio that rises from 0, and passes 1.
    x = np.arange(400) % 2
    fit = cox(LifeData(np.random.default_rng(0).weibull(1 + x), covariates={"x": x}), "x")
    shares, smooth = fit.plot("schoenfeld", ax=ax).lines[-1].get_data()
    cubic = np.polyfit((np.arange(400) + 0.5) / 400, fit.residuals("scaled_schoenfeld")["x"], 3)
    assert_allclose(smooth, np.polyval(cubic, shares), atol=1e-9)
    assert smooth[0] < 0 < smooth[-1]


def test_the_command_fits_saves_and_predicts(command, fit, tmp_path):
    files = "--save fit.json --table life=life.csv --plot schoenfeld:load=load.png"
    asked = "--at load=50,lot=b,site=west --age 6.5"
    status, out, _ = command(
        f"cox units.csv --formula 'load + lot' --strata site --test {asked} {files}"
    )
    assert status == 0 and "Tests of proportional hazards" in out and "Reliability at 6.5" in out
    assert (tmp_path / "life.csv").exists() and (tmp_path / "load.png").exists()
    found = json.loads(command(f"cox fit.json {asked} --json")[1])
    assert found["params"] == pytest.approx(dict(fit.params))
    assert found["life"][0]["value"] == pytest.approx(fit.survival(6.5, AT).value)
    assert "does not apply to a saved fit" in command("cox fit.json --robust")[2]


def test_the_logrank_command(command, data):
    found = json.loads(command("logrank units.csv --by lot --strata site --json")[1])
    assert found["statistic"] == pytest.approx(logrank_test(data, "lot", strata="site").statistic)


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("cox units.csv", "--formula"),
        ("cox units.csv --formula load --ties exact", "efron"),
        ("cox units.csv --formula load --robust --interval profile", "--robust"),
        ("cox units.csv --formula load --strata site --at load=5", "no value for 'site'"),
        ("logrank units.csv --by lots", "Did you mean 'lot'"),
    ],
)
def test_the_commands_refuse_in_a_line(command, line, says):
    status, _, error = command(line)
    assert status == 1 and says in error and len(error.splitlines()) == 1
