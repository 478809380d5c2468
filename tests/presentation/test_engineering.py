"""Symbols, units, and the plots of groups and stresses."""

import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from rich.console import Console
from scipy import stats

import bayeslife as bl

HOURS = np.array([2900, 4100, 5200, 6000, 800, 1300, 2100, 3400, 260, 470, 610, 930.0])
TEMPERATURES = np.repeat([85, 105, 125], 4)


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture(scope="module")
def oven():
    import pandas as pd

    return bl.LifeData.from_frame(pd.DataFrame({"Hours": HOURS, "temp": TEMPERATURES}))


def test_symbols_are_for_people_and_suit_each_medium(oven):
    table = bl.tabulate(bl.fit("Weibull", oven))
    assert "scale scale η (hours)" in " ".join(str(table).split())
    assert table.to_csv().startswith("parameter,estimate,stderr,lower,upper\nscale,")
    assert r"shape $\beta$" in table.to_latex() and table.to_latex().isascii()
    stream = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    Console(file=stream, width=80).print(table)
    assert b"shape beta" in stream.buffer.getvalue()


def test_axes_carry_the_unit_and_the_symbol(oven, ax):
    fit = bl.fit("Weibull", oven)
    fit.plot("hazard", ax=ax)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Age (hours)", "Failure rate (per hour)")
    assert fit.plot("profile", "eta", ax=ax).get_xlabel() == "scale η (hours)"


def test_a_contour_lies_at_the_chi_square_drop(oven, ax):
    fit = bl.fit("Weibull", oven)
    bl.plots.contour(fit, ax=ax, level=0.9)
    scale, shape = ax.collections[-1].get_paths()[0].vertices.T
    logliks = stats.weibull_min.logpdf(HOURS[:, None], shape, scale=scale).sum(0)
    assert 2 * (fit.loglik - logliks) == pytest.approx(stats.chi2.ppf(0.9, 2), rel=0.01)
    assert (scale[0], shape[0]) == pytest.approx((scale[-1], shape[-1]))
    with pytest.raises(ValueError, match="two estimated parameters"):
        bl.plots.contour(bl.fit("Exponential", oven), ax=ax)


def test_the_life_stress_line_is_the_least_squares_one_and_straight(oven, ax):
    fit = bl.fit("LogNormal", oven, formula="arrhenius(temp, 'C')")
    fit.plot("life_stress", ax=ax, at={"temp": 40}, fractions=0.5)
    temperatures, lives = ax.lines[0].get_data()
    line = np.polyfit(1 / (TEMPERATURES + 273.15), np.log(HOURS), 1)
    assert np.log(lives) == pytest.approx(np.polyval(line, 1 / (temperatures + 273.15)), abs=1e-5)
    assert temperatures.min() < 40 and sorted(ax.lines[1].get_ydata()) == sorted(HOURS)
    x, y = ax.transData.transform(np.column_stack([temperatures, lives])).T
    assert np.corrcoef(x, y)[0, 1] == pytest.approx(-1)


def test_conditions_of_use_are_drawn_beside_the_levels_and_their_points(oven, ax):
    fit = bl.fit("Weibull", oven, formula="arrhenius(temp, 'C')")
    fit.plot("probability", ax=ax, at={"temp": 40})
    dots = [line.get_xdata().tolist() for line in ax.lines if line.get_marker() == "o"]
    assert dots == HOURS.reshape(3, 4).tolist()
    assert len(ax.lines) == 7 and len(ax.collections) == 1


def test_numbers_at_risk_are_those_of_r(ax):
    bl.plots.survival(bl.LifeData([2, 3, 5, 5, 8, 10], [1, 0, 1, 1, 0, 1]), ax=ax, at_risk=True)
    assert list(ax.get_xticks()) == [0, 2, 4, 6, 8, 10]
    assert [text.get_text() for text in ax.texts] == ["At risk", *"664221"]


def test_a_simultaneous_band_of_data_is_wider_and_named(censored):
    def heights(**options):
        ax = bl.plots.survival(censored.data, ax=Figure().subplots(), **options)
        return ax.collections[0].get_label(), ax.collections[0].get_paths()[0].vertices[:, 1]

    (name, band), (_, pointwise) = heights(simultaneous=True), heights()
    half = len(band) // 2
    assert name == "95% simultaneous band" and band[1:half].sum() < pointwise[1:half].sum()
