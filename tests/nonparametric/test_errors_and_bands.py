"""Figures from R are those of survival 3.8's survfit."""

import pickle
import warnings

import numpy as np
import pytest
from scipy import stats

import bayeslife as bl

ENTRY = [0, 4, 0, 0, 2, 0, 6, 0, 1, 0, 0, 3]
TIME = [4, 9, 3, 6, 6, 5, 11, 8, 3, 12, 7, 10]
EVENT = [0, 1, 1, 1, 0, 0, 1, 1, 1, 0, 1, 0]
WEIGHT = [1.5, 0.7, 2.2, 1, 0.4, 3.1, 3.1, 0.9, 1.3, 2, 0.6, 1.1]
CLUSTERS = bl.LifeData(TIME, EVENT, ENTRY, WEIGHT, subject=[1, 1, 2, 2, 3, 4, 4, 3, 5, 5, 6, 1])
STEPS = [3, 6, 7, 8, 9, 11]
CURVES = [bl.kaplan_meier, bl.nelson_aalen, bl.turnbull]


@pytest.mark.parametrize("estimator", [bl.kaplan_meier, bl.turnbull, bl.empirical_survival])
def test_robust_errors_are_those_of_r(estimator):
    expected = [0.13254702, 0.202519873, 0.197858094, 0.189368824, 0.175579969, 0.154071894]
    found = pickle.loads(pickle.dumps(estimator(CLUSTERS, robust=True))).survival(STEPS)
    assert found.stderr == pytest.approx(expected, rel=1e-7)
    assert "robust" not in found.note


def test_robust_errors_of_hazard_and_restricted_mean_are_those_of_r():
    expected = [0.13254702, 0.256925687, 0.274085398, 0.30156012, 0.313809854, 0.40954951]
    hazard = bl.nelson_aalen(CLUSTERS, robust=True).cumulative_hazard(STEPS)
    assert hazard.stderr == pytest.approx(expected, rel=1e-7)
    mean = bl.kaplan_meier(CLUSTERS, robust=True).restricted_mean(10.5)
    assert mean.stderr == pytest.approx(1.19553255888)


def test_robust_errors_with_intervals_are_the_derivatives_in_the_weights():
    lower, upper = [0, 0, 1, 1, 2, 1, 3, 2], [1, 2, 2, 3, 3, None, None, None]
    weight = np.array([1.5, 0.7, 2.2, 1, 0.9, 3.1, 2.5, 0.4])

    def curve(weight):
        data = bl.LifeData.from_intervals(lower, upper, weight=weight)
        return bl.turnbull(data, robust=True).survival([1, 2, 3])

    slopes = [curve(weight + d).value - curve(weight - d).value for d in np.diag(weight) / 2000]
    assert curve(weight).stderr == pytest.approx(1000 * np.linalg.norm(slopes, axis=0), rel=1e-4)


@pytest.mark.parametrize("estimator", CURVES)
@pytest.mark.parametrize("given", [{"weight": WEIGHT}, {"subject": [1, 2, 3] * 4}])
def test_units_that_may_not_be_independent_draw_a_warning(estimator, given):
    data = bl.LifeData(TIME, EVENT, **given)
    with pytest.warns(bl.FitWarning, match="robust=True"):
        assert "robust=True" in estimator(data).survival(5).note
    with warnings.catch_warnings(action="error"):
        estimator(data, robust=True)


def test_restricted_mean_is_that_of_r():
    curve = bl.kaplan_meier(bl.LifeData(TIME, EVENT))
    mean = curve.restricted_mean([0, 2, 10.5, 20])
    assert mean.value[:3] == pytest.approx([0, 2, 7.869791666667])
    assert mean.stderr[:3] == pytest.approx([0, 0, 0.814573130102])
    assert "upper bound" in mean.note
    assert mean.lower[3] < curve.restricted_mean(12).value


def test_restricted_mean_of_complete_data_is_their_mean():
    mean = bl.kaplan_meier(TIME).restricted_mean(50)
    assert (mean.value, mean.stderr) == pytest.approx((np.mean(TIME), stats.sem(TIME, ddof=0)))
    with pytest.raises(bl.DataError, match="kaplan_meier"):
        bl.turnbull(TIME).restricted_mean(5)


def test_units_at_risk():
    curve = bl.kaplan_meier(CLUSTERS, robust=True)
    assert curve.at_risk(STEPS[::-1]) == pytest.approx([5.1, 6.9, 7.8, 8.4, 6.7, 13])
    assert [curve.at_risk(t) for t in (0, 12, 12.5)] == pytest.approx([11.3, 2, 0])


@pytest.mark.parametrize("estimator", [*CURVES, bl.plotting_positions, bl.total_time_on_test])
def test_a_cutoff_is_refused(estimator):
    with pytest.raises(bl.DataError, match="cutoff"):
        estimator(bl.LifeData([1, 2, 3], cutoff=[4, 4, 4]))


def test_rows_of_a_subject_are_the_row_that_was_split():
    whole = bl.LifeData([5, 3, 8, 6], [1, 1, 0, 1])
    split = bl.LifeData(
        [5, 0.1 + 0.2, 3, 4, 8, 6, 2],
        [1, 0, 1, 0, 0, 1, 0],
        [0.3, 0, 0, 2, 4, 0, 0],
        subject=list("aabccdc"),
    )
    for estimator in CURVES:
        for robust in (False, True):
            one, other = (estimator(data, robust=robust).table for data in (whole, split))
            assert one.to_numpy() == pytest.approx(other.to_numpy())
    assert np.array_equal(bl.plotting_positions(split), bl.plotting_positions(whole))


@pytest.mark.parametrize("estimator", CURVES)
@pytest.mark.parametrize("ages", [[7], [7, 7], [7, 7.01], [0, 1], np.linspace(0, 14, 50)])
@pytest.mark.parametrize("level", [0.3, 0.95])
def test_band_holds_the_pointwise_limits(estimator, ages, level):
    curve = estimator(bl.LifeData(TIME, EVENT))
    band, each = (curve.survival(ages, level=level, simultaneous=s) for s in (True, False))
    assert (band.lower <= each.lower + 1e-12).all()
    assert (band.upper >= each.upper - 1e-12).all()


def test_band_holds_the_true_curve_at_its_level():
    rng, held = np.random.default_rng(1), []
    for _ in range(300):
        life, end = rng.exponential(size=80), rng.uniform(0, 4, 80)
        curve = bl.kaplan_meier(bl.LifeData(np.minimum(life, end), life <= end))
        ages = np.geomspace(curve.times[0], curve.times[-1], 200)
        band = curve.survival(ages, level=0.9, simultaneous=True)
        held.append(((band.lower <= np.exp(-ages)) & (np.exp(-ages) <= band.upper)).all())
    assert 0.9 <= np.mean(held) <= 0.98


@pytest.mark.parametrize(("family", "ages"), [("Exponential", [3, 9]), ("Weibull", [7, 7.001])])
def test_band_of_a_fit_holds_the_pointwise_limits(family, ages):
    fit = bl.fit(family, bl.LifeData(TIME, EVENT))
    for seed in range(5):
        band = fit.survival(ages, simultaneous=True, seed=seed)
        assert (band.lower <= fit.survival(ages).lower + 1e-12).all()
