"""Regressions in which a few rows decide a coefficient, or no failure bounds one."""

import numpy as np
import pytest

import bayeslife as bl

pytestmark = pytest.mark.filterwarnings("ignore::bayeslife.FitWarning")
LIVES = [210, 340, 455, 610, 820]


@pytest.mark.parametrize("rare", ["level", "failures", "cell", "column"])
def test_a_few_rows_among_many_decide_their_coefficient(rare):
    rng, row = np.random.default_rng(0), np.arange(60_000)
    time, event = rng.exponential(500, len(row)), rng.random(len(row)) < 0.7
    few, side = np.isin(row, [101, 102, 40_003]), row % 2 == 0
    group = few | (row > 50_000) if rare == "failures" else few
    event[group], time[few] = few[group], [70, 140, 210]
    if rare == "cell":
        covariates, formula = {"a": side | few, "b": ~side & (row % 3 == 0) | few}, "a * b"
    else:
        covariates, formula = {"a": 7 + group / 1000 if rare == "column" else group}, "a"
    fit = bl.fit("Exponential", bl.LifeData(time, event, covariates=covariates), formula=formula)
    mean = fit.mean(at={name: column[101] for name, column in covariates.items()})
    # Closed form: the group's time on test over its failures.
    assert (fit.status, mean.value) == ("ok", pytest.approx(time[group].sum() / 3, rel=1e-4))


@pytest.mark.parametrize("family", ["Weibull", "LogNormal"])
@pytest.mark.parametrize("empty", ["a", "c", "ad", "cd"])
@pytest.mark.parametrize(("age", "count"), [(40, 3), (2000, 5000)])
def test_lots_without_failures_leave_the_others_as_they_are(family, empty, age, count):
    one, other = [lot for lot in "abcd" if lot not in empty][:2]
    lot = [*[one] * 6, *[other] * 6, *empty]
    time = [*LIVES, 900, *np.multiply(LIVES, 0.7), 900, *[age] * len(empty)]
    event = [1, 1, 1, 1, 1, 0] * 2 + [0] * len(empty)
    weight = [1, 1, 1, 1, 1, 300] * 2 + [count] * len(empty)
    data = bl.LifeData(time, event, None, weight, {"lot": lot})
    fit, rest = (bl.fit(family, rows, formula="lot") for rows in (data, data.take(slice(12))))
    median, expected = (each.quantile(0.5, at={"lot": one}) for each in (fit, rest))
    assert fit.status == "boundary"
    assert (median.value, median.stderr) == pytest.approx((expected.value, expected.stderr), 1e-3)
    assert np.isfinite(list(map(fit.stderr.get, fit.family.parameters))).all() == ("a" not in empty)
    assert (fit.quantile(0.5, at={"lot": list(empty)}).value == np.inf).all()


@pytest.mark.parametrize(
    ("family", "spared", "failing", "words"),
    [
        ("Weibull", [3], 2, "scale runs to 0 and stress runs to infinity"),
        ("Weibull", [2], 3, "scale runs to infinity and stress runs to minus infinity"),
        ("Exponential", [3], 2, "rate runs to infinity and stress runs to infinity"),
        ("LogNormal", [3, 4], 2, "loc runs to minus infinity and stress runs to infinity"),
    ],
)
def test_message_sends_the_baseline_the_way_of_its_reported_value(family, spared, failing, words):
    """The failing group's life stays put, so that at 0 vanishes if 0 lies on its side."""
    stress = [*spared, *[failing] * 5]
    time = np.array([*[1000] * len(spared), *LIVES])
    fit = bl.fit(
        family, bl.LifeData(time, time < 1000, None, None, {"stress": stress}), formula="stress"
    )
    assert fit.status == "boundary"
    assert words in fit.message


def test_group_is_named_by_its_column_and_a_fixed_scale_can_bound_it():
    time = np.array([1000, *LIVES])
    data = bl.LifeData(time, time < 1000, covariates={"c": [85, *[125] * 5]})
    assert "where c is 85," in bl.fit("Weibull", data, formula="arrhenius(c, 'C')").message
    assert bl.fit("Weibull", data, fixed={"scale": 900}, formula="I(c > 100)").status == "ok"


@pytest.mark.parametrize("method", ["ml", "mrr", "mps"])
def test_times_that_are_equal_on_paper_have_no_spread(method):
    with pytest.raises(bl.FitError, match="collapses on one value"):
        bl.fit("Weibull", [0.3, 0.1 + 0.2, 1000.3 - 1000, 1e6 + 0.3 - 1e6], method)


@pytest.mark.parametrize(
    "family", [bl.PiecewiseExponential([0.3]), bl.PiecewiseExponential(pieces=2)]
)
def test_failures_at_a_break_on_paper_are_in_one_piece(family):
    fit = bl.fit(family, [0.1, 0.3, 0.3, 0.1 + 0.2, 0.8, 1.3])
    assert list(fit.params.values()) == pytest.approx([4 / 1.6, 2 / 1.5])
