import io

import jax
import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import bayeslife as bl
from bayeslife.presentation.drawing import save_plot

OF_ANY_SOURCE = ("survival", "cdf", "density", "hazard", "probability", "pp", "qq", "ttt")


@pytest.fixture
def ax():
    return Figure().subplots()


def line(ax, label):
    return next(line for line in ax.lines if line.get_label().startswith(label)).get_xydata().T


def bars(ax):
    return np.array([(bar.get_x(), bar.get_width(), bar.get_height()) for bar in ax.patches]).T


def scipy_law(fit):
    return stats.weibull_min(fit.params["concentration"], scale=fit.params["scale"])


@pytest.mark.parametrize("kind", OF_ANY_SOURCE)
@pytest.mark.parametrize("source", ["censored", "inspected", "regression", "posterior"])
def test_each_plot_takes_and_returns_axes(kind, source, request, ax):
    assert request.getfixturevalue(source).plot(kind, ax=ax) is ax
    assert ax.get_xlabel() and ax.get_ylabel()
    assert all(np.isfinite(drawn.get_xydata()).all() for drawn in ax.lines)
    assert ax.get_legend().get_texts()


@pytest.mark.quick
@pytest.mark.parametrize("kind", ["survival", "cdf", "density", "hazard", "probability"])
def test_curves_are_the_fitted_law(kind, censored, ax):
    t, y = line(censored.plot(kind, ax=ax), "Weibull")
    law = scipy_law(censored)
    expected = {"survival": law.sf(t), "density": law.pdf(t), "hazard": law.pdf(t) / law.sf(t)}
    np.testing.assert_allclose(y, expected.get(kind, law.cdf(t)), rtol=1e-7)


def test_steps_are_kaplan_meier_and_the_band_has_the_level(censored, ax):
    bl.plots.survival(censored, ax=ax, times=[50, 80], level=0.8)
    data = censored.data
    theirs = stats.ecdf(stats.CensoredData.right_censored(data.time, ~data.event)).sf
    t, y = line(ax, "Kaplan-Meier")[:, 2::2]
    np.testing.assert_allclose(y, theirs.evaluate(t), atol=1e-12)
    corners = ax.collections[0].get_paths()[0].vertices
    band = censored.survival(50, level=0.8)
    assert sorted(set(corners[corners[:, 0] == 50, 1])) == pytest.approx([band.lower, band.upper])


def test_histogram_of_complete_data_is_the_ordinary_one(lives, ax):
    left, width, height = bars(bl.plots.density(lives, ax=ax, bins=7))
    edges = np.append(left, lives.max())
    np.testing.assert_allclose(height, np.histogram(lives, edges, density=True)[0])
    assert width @ height == pytest.approx(1)


def test_bars_allow_for_censoring(ax):
    # 40,000 exponential lives of mean 1, half of them cut short at random.
    life, end = np.random.default_rng(0).exponential(1, (2, 40_000))
    data = bl.LifeData(np.minimum(np.minimum(life, end), 2), life < np.minimum(end, 2))
    left, width, height = bars(bl.plots.density(data, ax=ax, bins=4))
    np.testing.assert_allclose(height * width, np.exp(-left) - np.exp(-left - width), rtol=0.07)
    ax.clear()
    np.testing.assert_allclose(bars(bl.plots.hazard(data, ax=ax, bins=4))[2], 1, rtol=0.07)
    ax.clear()
    assert len(line(bl.plots.probability(data, ax=ax), "Data")[0]) <= 300


def test_inspections_give_bars_and_points_only_where_they_fix_the_curve(inspected, ax):
    np.testing.assert_allclose(
        bars(inspected.plot("density", ax=ax)), [[0, 10, 30], [10, 20, 10], [0.01, 0.015, 0.02]]
    )
    ax.clear()
    points = line(inspected.plot("probability", ax=ax), "Data")
    np.testing.assert_allclose(points, [[10, 30, 40], [0.1, 0.4, 0.6]])


def test_one_inspection_of_each_unit_gives_even_bars_and_not_spikes(lives, ax):
    seen = np.random.default_rng(0).uniform(20, 200, 60)
    failed = lives < seen
    data = bl.LifeData.from_intervals(np.where(failed, 0, seen), np.where(failed, seen, np.inf))
    _, width, height = bars(bl.plots.density(data, ax=ax))
    assert width.min() > 10
    assert width @ height == pytest.approx(1 - bl.turnbull(data).values[-1])


def test_late_entry_does_not_bend_the_checks(ax):
    life = np.random.default_rng(0).weibull(2, 20_000)
    data = bl.LifeData(life[life > 0.8], entry=np.full((life > 0.8).sum(), 0.8))
    observed, fitted = line(bl.plots.pp(bl.Weibull(1.0, 2.0), data=data, ax=ax), "Weibull")
    assert observed.min() > 0.47
    np.testing.assert_allclose(observed, fitted, atol=0.01)


def test_qq_and_paper_use_median_ranks(lives, ax):
    ranks = (np.arange(1, 61) - 0.3) / 60.4
    points = line(bl.plots.qq(bl.Weibull(90.0, 2.0), data=lives, ax=ax), "Weibull")
    np.testing.assert_allclose(points, [stats.weibull_min.ppf(ranks, 2, 0, 90), np.sort(lives)])


@pytest.mark.parametrize(
    "law", [bl.Weibull(9.0, 2.0), bl.LogNormal(1.0, 0.5), bl.LogLogistic(9.0, 3.0)]
)
def test_a_family_is_straight_on_its_own_paper(law, ax):
    points = line(bl.plots.probability(law, ax=ax), type(law).__name__)
    x, y = ax.transScale.transform(points.T).T
    np.testing.assert_allclose(y, np.polyval(np.polyfit(x, y, 1), x), atol=1e-7)


def test_an_exponential_law_is_the_diagonal_of_the_ttt_plot(censored, ax):
    x, y = line(bl.plots.ttt(bl.Exponential(0.01), data=censored.data, ax=ax), "Exponential")
    np.testing.assert_allclose(x, y, atol=1e-4)


def test_a_regression_is_drawn_by_group_and_checked_by_residuals(regression, odd_level, ax):
    regression.plot(ax=ax, at={"_lot": "plain"})
    t, y = line(ax, " _lot = plain")
    np.testing.assert_allclose(y, scipy_law(regression).sf(t), rtol=1e-7)
    assert line(ax, "Kaplan-Meier")[0].max() == regression.data.time[::2].max()
    ax.clear()
    ratio = np.exp(regression.params[f"_lot[T.{odd_level}]"])
    residuals = -scipy_law(regression).logsf(regression.data.time / np.tile([1, ratio], 30))
    np.testing.assert_allclose(line(regression.plot("qq", ax=ax), "Weibull")[1], np.sort(residuals))


@pytest.mark.filterwarnings("ignore:Glyph")
def test_names_are_not_mathtext(regression, ax):
    regression.plot(ax=ax)
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(stream := io.StringIO(), format="svg")
    assert "_lot = &lt;script&gt;alert(1)&lt;/script&gt; $\\x$" in stream.getvalue()


def test_overlays_draw_the_data_once_and_go_on_with_new_colours(censored, ax):
    comparison = bl.compare(censored.data, ["Weibull", "Exponential"])
    comparison.plot(ax=ax)
    bl.plots.survival({"average": comparison.average()}, ax=ax, band=False)
    assert len(ax.collections) == 1  # the comparison's band
    colours = {drawn.get_label(): drawn.get_color() for drawn in ax.lines}
    assert len({colours[name] for name in ("Weibull", "Exponential", "average")}) == 3
    assert [text.get_text() for text in ax.get_legend().get_texts()].count("Kaplan-Meier") == 1


def test_profile_of_an_exponential_rate(ax):
    rate, loglik = line(bl.fit("Exponential", [1.0, 2, 3, 4]).plot("profile", "rate", ax=ax), "Exp")
    np.testing.assert_allclose(loglik, 4 * np.log(rate) - 10 * rate, atol=1e-6)


def test_a_posterior_has_a_marginal_in_place_of_a_profile(posterior, ax):
    draws = posterior.draws["scale"]
    ends = line(posterior.plot("profile", "scale", ax=ax, level=0.9), "90%")[0]
    assert np.mean((draws > ends[0]) & (draws < ends[1])) == pytest.approx(0.9, abs=0.01)


def test_a_predictive_check_shows_the_data(posterior, ax):
    t, y = line(posterior.plot("predictive_check", ax=ax, replicates=20), "Data")
    np.testing.assert_allclose(y, bl.kaplan_meier(posterior.data).survival(t).value)


def test_properties_against_time_and_a_parameter(censored, ax):
    t, y = line(bl.plots.against_time(censored, "cumulative_hazard", ax=ax), "Weibull")
    np.testing.assert_allclose(y, -scipy_law(censored).logsf(t), rtol=1e-7)
    ax.clear()
    k, y = line(bl.plots.against_parameter(censored, "mean", "concentration", ax=ax), "Weibull")
    np.testing.assert_allclose(y, stats.weibull_min.mean(k, scale=censored.params["scale"]))
    assert not jax.config.jax_enable_x64


def test_a_study_against_sample_size(ax):
    study = bl.study(bl.Exponential(2.0), [20, 5], 400)
    size, bias = line(study.plot("study", "bias", ax=ax), "ml")
    assert size.tolist() == [5, 20]
    np.testing.assert_allclose(bias, 2 / (size - 1), rtol=0.5)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("survivl",), {}, "Did you mean 'survival'"),
        (("probability",), {"paper": "graph"}, "Unknown paper"),
        (("density",), {"bins": 0}, "count of bars"),
        (("cdf",), {"times": [-1, 2]}, "0 or more"),
        (("cdf",), {"at": {"a": 1}}, "no formula"),
        (("against_time", "mrl"), {}, "Unknown property"),
    ],
)
def test_bad_options(arguments, options, message, censored, ax):
    with pytest.raises(ValueError, match=message):
        censored.plot(*arguments, ax=ax, **options)


def test_saving_a_picture(censored, tmp_path):
    save_plot(censored, tmp_path / "plot.png")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("kind", ["survival", "cdf", "density", "hazard", "probability"])
def test_a_slip_in_a_keyword_names_the_plot_and_what_was_meant(kind):
    with pytest.raises(TypeError, match=rf"plots\.{kind}\(\).*'levle'.*Did you mean 'level'"):
        getattr(bl.plots, kind)(bl.Weibull(2.0, 3.0), levle=0.9)


def test_a_slip_in_a_keyword_of_a_results_plot():
    with pytest.raises(TypeError, match=r"plots\.qq\(\).*'dat'.*Did you mean 'data'"):
        bl.fit("Exponential", [1, 2, 3]).plot("qq", dat=[1, 2])
