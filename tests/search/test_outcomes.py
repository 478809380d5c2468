"""What a fit may say. The papers' values are from an independent multi-start refit."""

import numpy as np
import pytest
from scipy import stats

import bayeslife as bl

LAMPS, AARSET = bl.load_dataset("lamps_classical"), bl.load_dataset("aarset")


def warned(family, data, **options):
    with pytest.warns(bl.FitWarning):
        return bl.fit(family, data, **options)


@pytest.mark.quick
@pytest.mark.filterwarnings("error")
def test_a_regular_fit_is_silent():
    fit = bl.fit("MinExponentialTeissier", bl.load_dataset("windshield_service"))
    assert (fit.status, fit.message, round(fit.loglik, 3)) == ("ok", "", -98.161)


@pytest.mark.parametrize(
    ("family", "loglik", "on_edge"),
    [
        ("InvertedIntervenedExponential", 50.175, "51.09"),
        ("ExponentiatedIntervenedExponential", 49.892, "49.90"),
    ],
)
def test_the_lamp_fits_are_local_and_give_the_value_at_the_edge(family, loglik, on_edge):
    fit = warned(family, LAMPS)
    assert (fit.status, round(fit.loglik, 3)) == ("local", loglik)
    assert on_edge in fit.message
    assert fit.params["intervention"] > 1


def test_a_threshold_model_is_local_beside_its_pole():
    fit = warned("ShiftedWeibull", 5 + np.random.default_rng(0).weibull(2.5, 80))
    assert fit.status == "local"
    assert "unbounded" in fit.message


def test_intervention_one_is_a_shifted_gamma_with_no_wald_interval():
    fit = warned("IntervenedExponential", LAMPS)
    _, loc, scale = stats.gamma.fit(LAMPS.time, fa=2, loc=0.52, scale=0.15)
    assert fit.status == "boundary"
    assert fit.params == pytest.approx({"scale": scale, "intervention": 1, "loc": loc}, rel=1e-3)
    assert np.isnan([fit.stderr["intervention"], fit.interval("intervention").lower]).all()
    assert fit.interval("intervention", "profile").lower == 1


def test_a_fixed_scale_allows_an_intervention_below_one():
    times = np.random.default_rng(0).exponential([[1.0], [0.3]], (2, 400)).sum(0)
    fit = bl.fit("IntervenedExponential", times, fixed={"scale": 1.0, "loc": 0.0})
    assert abs(fit.params["intervention"] - 0.3) < 3 * fit.stderr["intervention"] < 0.2


@pytest.mark.quick
def test_closed_ends_are_attained_exactly():
    fit = warned("MinExponentialTeissier", LAMPS)
    assert (fit.status, fit.params["concentration"]) == ("boundary", 0)
    assert "Teissier" in fit.message
    pareto = warned("Pareto", [2.0, 3, 5, 9])
    assert pareto.params == pytest.approx({"scale": 2, "alpha": 4 / np.log(1.5 * 2.5 * 4.5)})
    assert pareto.params["scale"] == 2


def test_a_limiting_law_is_named_and_still_predicts():
    times = np.random.default_rng(3).weibull(0.6, 50)
    fit = warned("Gompertz", times)
    assert fit.status == "boundary"
    assert "exponential" in fit.message
    assert np.isnan(list(fit.stderr.values())).all()
    median = fit.quantile(0.5)
    assert median.value == pytest.approx(times.mean() * np.log(2))
    assert median.stderr == pytest.approx(median.value / 50**0.5, rel=1e-4)


def test_an_unidentified_product_is_named_and_leaves_the_rest_alone():
    fit = warned("ExponentiatedGeneralizedExponential", LAMPS)
    twin = bl.fit("ExponentiatedExponential", LAMPS)
    assert fit.status == "not_identified"
    assert "rate and inner_power" in fit.message
    assert fit.stderr["power"] == pytest.approx(twin.stderr["power"], rel=1e-4)
    assert fit.quantile(0.1).upper == pytest.approx(twin.quantile(0.1).upper, rel=1e-5)


@pytest.mark.parametrize("family", ["Weibull", "LogNormal", "Gamma", "Gompertz", "LogLogistic"])
@pytest.mark.parametrize("units", [10, 1000, 1_000_000])
def test_one_inspection_determines_only_the_survival_at_that_time(family, units):
    counts = [3 * units // 10, 7 * units // 10]
    fit = warned(family, bl.LifeData.from_intervals([0, 10], [10, None], weight=counts))
    assert fit.status == "not_identified"
    survival = fit.survival(10)
    assert (survival.value, survival.stderr) == pytest.approx(
        (0.7, (0.21 / units) ** 0.5), rel=1e-4
    )
    assert np.isnan(fit.quantile(0.9).upper)


@pytest.mark.parametrize(
    ("family", "data", "fixed", "cause"),
    [
        ("Weibull", bl.LifeData([5, 6], [0, 0]), None, "no failures"),
        ("Weibull", bl.LifeData([5, 6], [1, 0], weight=[0, 1]), None, "no failures"),
        ("Weibull", bl.LifeData.from_intervals([0, 0], [5, 6]), None, "left-censored"),
        *[(f, [3.0] * 4, None, "collapses") for f in ("Weibull", "LogNormal", "Gamma")],
        ("LogLogistic", bl.LifeData([1, 2, 5], [0, 0, 1]), None, "collapses"),
        ("Weibull", bl.LifeData.from_intervals([1, 2], [3, 4]), None, "collapses"),
        ("LogNormal", bl.LifeData.from_intervals([0, 5], [5, 9]), None, "collapses"),
        ("Cure(Weibull)", bl.LifeData([2, 7, 8], [1, 0, 0]), None, "collapses"),
        (
            "Weibull",
            bl.LifeData.from_intervals([0, 1, 0, 2], [1, None, 2, None], weight=[6, 4, 3, 7]),
            None,
            "moves off",
        ),
        ("ShiftedWeibull", [500, 600, 700, 800], None, "unbounded"),
        ("LehmannMuhammad", AARSET, None, "Fix high"),
        ("LehmannMuhammad", AARSET, {"high": 50}, "outside its support"),
        ("LehmannMuhammad", AARSET, {"high": 86}, "pole"),
        ("Weibull", [0.0, 1, 2], None, "pole"),
        ("LogNormal", [0.0, 1, 2], None, "exactly 0"),
    ],
)
def test_where_no_maximum_exists_the_cause_is_named(family, data, fixed, cause):
    with pytest.raises(bl.FitError, match=cause):
        bl.fit(family, data, fixed=fixed)


def test_a_zero_is_fine_where_the_density_is_finite():
    assert bl.fit("Exponential", [0.0, 1, 2]).params["rate"] == pytest.approx(1)


def test_respecting_suspensions_gives_a_free_bound_an_interior_maximum():
    fit = bl.fit("LehmannMuhammad", bl.load_dataset("meeker_escobar"))
    assert fit.loglik == pytest.approx(-140.967, abs=1e-3)
    assert fit.interval("high").lower >= 300


def test_a_mixture_has_its_components_in_order_and_not_on_one_value():
    rng = np.random.default_rng(0)
    early, late = rng.normal(0, 0.3, 30), rng.normal(4, 0.5, 70)
    fit = bl.fit("Mixture(LogNormal, LogNormal)", np.exp(np.append(late, early)))
    expected = [early.mean(), early.std(), late.mean(), late.std(), 0.3]
    np.testing.assert_allclose(list(fit.params.values()), expected, atol=1e-5)
    with pytest.raises(bl.FitError, match="collapses"):
        bl.fit("Mixture(LogNormal, LogNormal)", [1.0, 1, 1, 5, 5, 5])
