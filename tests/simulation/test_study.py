"""Studies against closed forms, and against one fit at a time."""

import pickle
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayeslife as bl
from bayeslife.simulation import blocks, draws

EXPONENTIAL, WEIBULL = bl.Exponential(rate=2.0), bl.Weibull(scale=3.0, concentration=1.5)


def near(row, column, expected):
    return abs(row[column] - expected) < 4 * row[f"{column}_mcse"]


def assert_same(first, second, rtol=1e-7):
    pd.testing.assert_frame_equal(first.table, second.table, rtol=rtol, atol=1e-12)


@pytest.fixture
def drawn(monkeypatch):
    """The samples that the studies of a test were fitted to."""
    seen, solve = [], blocks.estimate

    def recording(design, cell, replications):
        seen.append(design.samples(cell, design.keys(cell, replications)))
        return solve(design, cell, replications)

    monkeypatch.setattr(blocks, "estimate", recording)
    return seen


@pytest.mark.quick
@pytest.mark.parametrize(("size", "count"), [(20, None), (50, 20), (25, 0.8)])
def test_exponential_rate_follows_its_inverse_gamma_law(size, count):
    runs, law = 20_000, stats.invgamma(20, scale=40.0)
    result = bl.study(EXPONENTIAL, [size], runs, censor_count=count)
    row = result.table.iloc[0]
    assert near(row, "mean", law.mean()) and near(row, "bias", law.mean() - 2)
    assert near(row, "variance", law.var())
    assert near(row, "mse", law.var() + (law.mean() - 2) ** 2)
    assert row["mse"] == pytest.approx(row["bias"] ** 2 + row["variance"], rel=1e-12)
    factor = np.exp(stats.norm.ppf(0.975) / np.sqrt(20))
    assert near(row, "coverage", law.cdf(2 * factor) - law.cdf(2 / factor))
    assert near(row, "width", law.mean() * (factor - 1 / factor))
    error = row["median_abs_error"]
    assert law.cdf(2 + error) - law.cdf(2 - error) == pytest.approx(0.5, abs=2 / np.sqrt(runs))
    assert result.outcomes["censored"][0] == pytest.approx(1 - 20 / size)
    assert result.notes == () and row["over"] == "all"


def test_monte_carlo_errors_match_the_spread_over_seeds():
    rows = pd.concat(bl.study(EXPONENTIAL, 30, 400, seed=seed).table for seed in range(120))
    for column in ("bias", "variance", "mse", "median_abs_error", "coverage", "width"):
        typical = np.sqrt((rows[f"{column}_mcse"] ** 2).mean())
        assert rows[column].std() == pytest.approx(typical, rel=0.2), column


@pytest.mark.parametrize("interval", ["wald", "profile"])
def test_table_is_what_single_fits_give(drawn, interval):
    options = {"quantities": ["B10", "survival(2)"], "interval": interval, "level": 0.8}
    table = bl.study(WEIBULL, 15, 12, censor_time=4.0, **options).table
    fits = [
        bl.fit("Weibull", bl.LifeData(time, end < np.inf))
        for time, end in zip(*drawn[0][:2], strict=True)
    ]
    how = {"method": interval, "level": 0.8}
    law = stats.weibull_min(1.5, scale=3.0)
    questions = [
        (3.0, lambda fit: fit.interval("scale", **how)),
        (1.5, lambda fit: fit.interval("concentration", **how)),
        (law.ppf(0.1), lambda fit: fit.quantile(0.1, **how)),
        (law.sf(2.0), lambda fit: fit.survival(2.0, **how)),
    ]
    for row, (truth, ask) in zip(table.itertuples(), questions, strict=True):
        value, lower, upper = np.array([(e.value, e.lower, e.upper) for e in map(ask, fits)]).T
        assert row.truth == pytest.approx(truth, rel=1e-12)
        assert row.mse == pytest.approx(np.mean((value - truth) ** 2), rel=1e-6)
        assert row.median_abs_error == pytest.approx(np.median(abs(value - truth)), rel=3e-3)
        assert row.width == pytest.approx(np.mean(upper - lower), rel=1e-5)
        assert row.coverage == np.mean((lower <= truth) & (truth <= upper))


def test_infinite_estimates_are_counted_and_left_out_of_the_mse(drawn):
    result = bl.study(bl.MinExponentialTeissier(1.0, 3.0), 10, 40, ["ml"])
    with warnings.catch_warnings(action="ignore", category=bl.FitWarning):
        fits = [bl.fit("MinExponentialTeissier", times) for times in drawn[0].lower]
    values = np.array([fit.params["concentration"] for fit in fits])
    runaway = np.array(["exponential law" in fit.message for fit in fits])
    row = result.table.iloc[1]
    assert runaway.any() and row["infinite"] == runaway.mean() and row["over"] == "finite"
    assert row["mse"] == pytest.approx(np.mean((values[~runaway] - 3) ** 2), rel=1e-4)
    errors = np.where(runaway, np.inf, abs(values - 3))
    assert row["median_abs_error"] == pytest.approx(np.median(errors), rel=3e-3)
    assert row["boundary"] == np.mean([fit.status == "boundary" for fit in fits])
    assert row["no_interval"] == row["boundary"] and row["ranked_by"] == "median_abs_error"
    assert row["coverage_of_all"] == pytest.approx(row["coverage"] * (1 - row["no_interval"]))
    assert "over the finite ones" in result.notes[0] and "as misses" in result.notes[1]


def test_samples_without_a_failure_are_reported():
    result = bl.study(EXPONENTIAL, 5, 4000, censor_time=0.1)
    row = result.table.iloc[0]
    assert row["failed"] == pytest.approx(np.exp(-1), abs=0.03)
    assert row["no_estimate"] == row["no_interval"] == row["failed"]
    assert row["ok"] + row["failed"] == pytest.approx(1) and "no estimate" in result.notes[0]
    nothing = bl.study(EXPONENTIAL, 2, 3, censor_time=1e-12, quantities="B10").table
    assert (nothing["failed"] == 1).all() and nothing["mse"].isna().all()


@pytest.mark.parametrize(
    ("law", "random", "share"), [(EXPONENTIAL, bl.Exponential(0.5), 0.2), (WEIBULL, 0.35, 0.35)]
)
def test_random_censoring_takes_its_share(law, random, share):
    result = bl.study(law, 400, 200, censor_random=random)
    assert result.outcomes["censored"][0] == pytest.approx(share, abs=0.007)
    assert (abs(result.table["bias"]) < 0.01 * result.table["truth"]).all()


def test_truth_is_mirrored_and_an_edge_fit_does_not_depend_on_its_block():
    law = bl.IntervenedExponential(scale=2.0, intervention=0.25, loc=1.0)
    whole = bl.study(law, 40, 6)
    assert whole.truths == ({"scale": 0.5, "intervention": 4.0, "loc": 1.0},)
    assert_same(whole, bl.study(law, 40, 6, block_size=4), rtol=1e-5)


def test_blocks_and_other_cells_change_nothing():
    options = {"methods": ["ml", "mps"], "censor_random": 0.35, "quantities": ["median"]}
    alone = bl.study(WEIBULL, [45], 60, **options)
    assert_same(alone, bl.study(WEIBULL, [45], 60, block_size=7, **options))
    among = bl.study([bl.Weibull(1.0, 1.0), WEIBULL], [10, 45], 60, **options).table
    np.testing.assert_allclose(among.query("set == 2 and size == 45")["mse"], alone.table["mse"])
    assert not np.allclose(
        bl.study(WEIBULL, 45, 60, seed=1, **options).table["mse"], alone.table["mse"]
    )


def test_one_compilation_serves_every_size_and_parameter_set():
    bl.study([bl.Exponential(rate) for rate in (1.0, 2.0, 3.0)], [5, 33, 700], 130, block_size=50)
    assert draws.tile_sampler(bl.Exponential, None)._cache_size() == 1


def test_fixed_parameters_are_known_or_assumed():
    # With the shape known, scale^1.5 is estimated by a mean of exponential variables.
    known = bl.study(WEIBULL, 10, 4000, fixed=["concentration"]).table
    assert list(known["parameter"]) == ["scale"]
    assert near(
        known.iloc[0], "mean", 3 * stats.gamma(10, scale=0.1).expect(lambda x: x ** (2 / 3))
    )
    assumed = bl.study(WEIBULL, 10, 4000, fixed={"concentration": 1.0}).table
    assert near(assumed.iloc[0], "mean", stats.weibull_min(1.5, scale=3.0).mean())


def test_estimators_are_ranked_by_mse():
    result = bl.study(EXPONENTIAL, [10, 40], 2000, ["ols", "ml", "mps"], quantities={"m": "mean"})
    for _, rivals in result.table.groupby(["size", "parameter"]):
        assert list(rivals["rank"]) == list(rivals["mse"].rank())
    assert result.ranking["method"].iloc[-1] == "ols"
    assert result.table.query("method != 'ml'")["coverage"].isna().all()
    assert_same(result, pickle.loads(pickle.dumps(result)))


def test_bootstrap_coverage_is_that_of_its_pivot():
    # A resample's estimate over the fitted rate has the law of an estimate over the true rate.
    options = {"interval": "bootstrap", "resamples": 39, "level": 0.9}
    row = bl.study(EXPONENTIAL, 8, 1500, **options).table.iloc[0]
    ratios = stats.invgamma(8, scale=8).rvs((20_000, 40), random_state=0)
    ends = ratios[:, :1] * np.sort(ratios[:, 1:], 1)[:, [1, -2]]
    assert near(row, "coverage", np.mean((ends[:, 0] <= 1) & (ends[:, 1] >= 1)))
    assert near(row, "width", 2 * np.diff(ends).mean())
    few = [bl.study(WEIBULL, 12, 5, "mps", block_size=n, **options) for n in (2, 5)]
    assert_same(*few)
    assert few[0].table["coverage"].notna().all()


def test_memory_does_not_grow_with_replications():
    def peak(replications):
        tracemalloc.start()
        bl.study(EXPONENTIAL, 50, replications)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    peak(10)
    assert peak(50_000) < 1.05 * peak(5000)


def test_progress_is_drawn_only_on_request(capsys):
    bl.study(EXPONENTIAL, 5, 10)
    assert capsys.readouterr() == ("", "")
    bl.study(EXPONENTIAL, [5, 6], 10, progress=True)
    shown = capsys.readouterr()
    assert shown.out == "" and "20/20" in shown.err


CURED = bl.family("Cure(Exponential)")(1.0, 0.3)


@pytest.mark.parametrize(
    ("law", "options", "message"),
    [
        (WEIBULL, {"methods": ["ml", "ad"], "censor_time": 1.0}, "cannot handle suspensions"),
        (WEIBULL, {"methods": ["mle"]}, "Did you mean 'ml'"),
        (CURED, {}, "never fail"),
        (CURED, {"censor_count": 3}, "never fail"),
        (CURED, {"censor_random": 0.5}, "never fail"),
        (bl.Pareto(2.0, 1.0), {"censor_time": 1.0}, "No unit"),
        (bl.Pareto(2.0, 0.5), {"quantities": ["mean"]}, "true mean"),
        (WEIBULL, {"censor_count": 11}, "cannot reach failure 11"),
        (WEIBULL, {"censor_count": 2.5}, "whole number of failures"),
        (WEIBULL, {"censor_time": float("nan")}, "positive, finite"),
        (WEIBULL, {"censor_random": 1}, "between 0 and 1"),
        (WEIBULL, {"fixed": ["scale", "concentration"]}, "nothing to estimate"),
        (WEIBULL, {"fixed": ["shape"]}, "no parameter 'shape'"),
        (WEIBULL, {"fixed": {"scale": -1}}, "positive"),
        (WEIBULL, {"quantities": ["B100"]}, "Unknown quantity"),
        (WEIBULL, {"quantities": {"scale": "mean"}}, "rename"),
        (WEIBULL, {"quantities": [lambda law: 1, lambda law: 2]}, "distinct names"),
        (WEIBULL, {"interval": "bca"}, "Unknown interval"),
        (WEIBULL, {"interval": "bootstrap", "resamples": 38}, "at least 39"),
        (WEIBULL, {"level": 95}, "level"),
        (WEIBULL, {"sizes": []}, "empty"),
        (WEIBULL, {"sizes": [2.5]}, "whole number"),
        (WEIBULL, {"replications": 0}, "at least 1"),
        (WEIBULL, {"block_size": -1}, "at least 1"),
        ([WEIBULL, EXPONENTIAL], {}, "one family"),
    ],
)
def test_a_design_that_cannot_work_is_refused_before_any_work(
    drawn, tmp_path, law, options, message
):
    with pytest.raises(ValueError, match=message):
        bl.study(law, **{"sizes": [10], "checkpoint": tmp_path / "new"} | options)
    assert not drawn and not (tmp_path / "new").exists()
