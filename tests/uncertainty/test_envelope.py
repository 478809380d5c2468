"""A comparison's intervals, against profiles that SciPy finds by nested optimisation."""

import pickle
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, stats

import bayeslife as bl
from bayeslife.data import described
from bayeslife.results import element
from tests.estimation.simulated import censored_weibull

DATA = censored_weibull(24, seed=3)
FAMILIES = ["Weibull", "LogNormal", "LogLogistic", "Exponential"]
COMPARISON = bl.compare(DATA, FAMILIES, criterion="aic")
STANDARD_LAWS = {
    "Weibull": stats.weibull_min,
    "LogNormal": stats.lognorm,
    "LogLogistic": stats.fisk,
}


def aic_given_b10(name, b10):
    def deviance(standard, *shape):
        scale = b10 / standard.ppf(0.1, *shape)
        exact = DATA.is_exact
        failed = standard.logpdf(DATA.lower[exact], *shape, scale=scale).sum()
        return -2 * (failed + standard.logsf(DATA.lower[~exact], *shape, scale=scale).sum())

    if name == "Exponential":
        return deviance(stats.expon) + 2
    shaped = optimize.minimize_scalar(lambda k: deviance(STANDARD_LAWS[name], k), bounds=(0.2, 6))
    return shaped.fun + 4


@pytest.mark.quick
def test_an_end_is_where_the_least_criterion_of_any_family_has_risen_by_the_cutoff():
    found, least = COMPARISON.quantile(0.1), COMPARISON.best.criteria["aic"]
    assert found.value == approx(COMPARISON.best.quantile(0.1).value)
    assert found.lower_family != found.upper_family
    for end, family in ((found.lower, found.lower_family), (found.upper, found.upper_family)):
        scores = {name: aic_given_b10(name, end) for name in FAMILIES}
        assert min(scores, key=scores.get) == family
        assert scores[family] - least == approx(stats.chi2.ppf(0.95, 1), abs=2e-3)


def test_survival_and_quantile_intervals_are_one_band():
    b10 = COMPARISON.quantile(0.1)
    survival = COMPARISON.survival([b10.lower, b10.upper])
    assert [survival.lower[0], survival.upper[1]] == approx([0.9, 0.9], abs=1e-4)


QUESTIONS = {
    "quantile": lambda model, **options: model.quantile(0.3, **options),
    "survival": lambda model, **options: model.survival(80.0, **options),
    "hazard": lambda model, **options: model.hazard(80.0, **options),
    "mean": lambda model, **options: model.mean(**options),
    "residual": lambda model, **options: model.mean_residual_life(80.0, **options),
    "estimate": lambda model, **options: model.estimate(lambda law: law.cdf(60.0), **options),
}


@pytest.mark.parametrize("ask", QUESTIONS.values(), ids=QUESTIONS)
def test_every_answer_holds_the_winners_profile_and_has_one_sided_bounds(ask):
    found, own = ask(COMPARISON, level=0.9), ask(COMPARISON.best, level=0.9, method="profile")
    assert found.lower <= own.lower * 1.0001 and own.upper <= found.upper * 1.0001
    assert ask(COMPARISON, side="lower").lower == approx(found.lower, rel=1e-3)
    assert ask(COMPARISON, side="upper").upper == approx(found.upper, rel=1e-3)
    assert ask(COMPARISON, method="wald") == ask(COMPARISON.best)


@settings(max_examples=5, deadline=None, derandomize=True)
@given(st.floats(-12, 12))
def test_the_answer_follows_the_unit_of_time(log_unit):
    unit = np.exp(log_unit)
    scaled = bl.LifeData(DATA.lower * unit, DATA.is_exact)
    found, plain = bl.compare(scaled, FAMILIES, criterion="aic").mean(), COMPARISON.mean()
    assert [found.lower, found.upper] == approx([plain.lower * unit, plain.upper * unit], rel=1e-3)


def test_leaving_out_the_family_that_sets_an_end_moves_that_end_in():
    found = COMPARISON.mean()
    fewer = bl.compare(DATA, FAMILIES, criterion="aic", without=found.upper_family)
    assert found.upper_family not in fewer.fits and fewer.mean().upper < found.upper
    with pytest.raises(ValueError, match="not among the families"):
        bl.compare(DATA, FAMILIES, without="Gamma")


def test_covariates_are_answered_row_by_row():
    load = np.arange(len(DATA)) % 2
    data = bl.LifeData(DATA.lower / 3**load, DATA.is_exact, covariates={"load": load})
    comparison = bl.compare(data, FAMILIES, formula="load")
    both, second = (comparison.quantile(0.1, at={"load": x}) for x in ([0, 1], 1))
    assert [both.lower[1], both.upper[1]] == approx([second.lower, second.upper], rel=1e-3)
    factor = comparison.acceleration_factor({"load": 1}, {"load": 0})
    assert factor.lower < 3 < factor.upper and factor.lower_family in FAMILIES


def test_a_life_past_a_plateau_is_a_bound_in_words():
    early = np.round(stats.lognorm(1.5, scale=5).ppf(np.linspace(0.02, 0.98, 20)), 2)
    data = bl.LifeData([*early, 2000], [1] * 20 + [0], weight=[1] * 20 + [1980])
    comparison = bl.compare(data)
    assert comparison.best.family.__name__.startswith("Cure(")
    within, beyond = comparison.quantile(0.005), comparison.quantile(0.1)
    assert within.reached and within.lower < np.median(early) < within.upper < np.inf
    assert not beyond.reached and (beyond.lower, beyond.upper) == (approx(2000), np.inf)
    assert beyond.note == "B10 is above 2,000; the test ended with 1% failed."


def test_options_of_a_single_fit_are_not_ignored():
    with pytest.raises(TypeError, match="method="):
        COMPARISON.quantile(0.1, replicates=10)


def test_a_forecast_allows_for_the_other_families():
    found = bl.forecast_failures(COMPARISON, [30], fleet=np.zeros(2000)).table.iloc[0]
    own = bl.forecast_failures(COMPARISON.best, [30], fleet=np.zeros(2000)).table.iloc[0]
    assert found.expected == approx(2000 * float(COMPARISON.best.distribution.cdf(30.0)), rel=1e-4)
    assert found.upper - found.lower > own.upper - own.lower
    survival = COMPARISON.survival(30.0)
    assert found.upper == approx(2000 * (1 - survival.lower), rel=0.15)


def test_notes_are_joined_by_their_fields_and_never_by_their_words():
    data = described(
        bl.LifeData([3, 5, 9, 12, 100], [1, 1, 1, 1, 0], weight=[1] * 4 + [60]), "", (), "h; net"
    )
    comparison = bl.compare(data, "Cure(Weibull)")
    lives = pickle.loads(pickle.dumps(comparison.quantile([0.5, 0.9])))
    table = bl.tabulate(
        {"B50": element(lives, 0), "B90": element(lives, 1), "mean": comparison.mean()}
    )
    assert re.fullmatch(
        r"B50 is above \S+ h; net, B90 is above \S+ h; net and the mean life is above \S+ h; net; "
        r"the test ended with 6.2% failed\.",
        table.notes[-1],
    )
    plain = {word: bl.Estimate(1, 0, 1, 1, note=f"{word}; same.") for word in ("One", "Two")}
    assert bl.tabulate(plain).notes[1:] == ["One; same.", "Two; same."]
