"""The engineer's words for parameters."""

# ruff: noqa: RUF001  (The Greek letters are meant.)

import pytest

import bayeslife as bl
from bayeslife.distributions.symbols import canonical, label


@pytest.mark.parametrize(
    ("family", "expected"),
    [
        (bl.Weibull, ["scale η", "shape β"]),
        (bl.Exponential, ["rate λ"]),
        (bl.Gamma, ["shape k", "rate λ"]),
        (bl.Gompertz, ["", ""]),
        (bl.ShiftedWeibull, ["scale η", "shape β", "threshold γ"]),
        (bl.ShiftedLogNormal, ["log-mean μ", "log-sd σ", "threshold γ"]),
        (bl.ExponentiatedWeibull, ["scale η", "shape β", ""]),
        (bl.Reciprocal(bl.Weibull), ["", ""]),
        (
            bl.Minimum(bl.Weibull, bl.Exponential),
            ["first scale η", "first shape β", "second rate λ"],
        ),
    ],
)
def test_labels(family, expected):
    assert [label(family, name) for name in family.parameters] == expected


@pytest.mark.parametrize(
    ("family", "key", "meant"),
    [
        (bl.Weibull, "shape", "concentration"),
        (bl.Weibull, "Beta", "concentration"),
        (bl.Weibull, "η", "scale"),
        (bl.Exponential, "lambda", "rate"),
        (bl.LogNormal, "\N{MICRO SIGN}", "loc"),
        (bl.LogNormal, "sigma", "scale"),
        (bl.ShiftedLogNormal, "mu", "inner_loc"),
        (bl.ShiftedLogNormal, "loc", "loc"),
        (bl.ShiftedLogNormal, "gamma", "loc"),
        (bl.Mixture(bl.Weibull, bl.Weibull), "second_beta", "second_concentration"),
        (bl.Mixture(bl.Weibull, bl.LogNormal), "sigma", "second_scale"),
    ],
)
def test_aliases(family, key, meant):
    assert canonical(family, {key: 2}) == {meant: 2}


@pytest.mark.parametrize(
    ("family", "key"),
    [
        (bl.Gamma, "scale"),
        (bl.Gamma, "beta"),
        (bl.Gamma, "eta"),
        (bl.Weibull, "lambda"),
        (bl.Weibull, "B10"),
        (bl.LogNormal, "shape"),
        (bl.Gompertz, "shape"),
        (bl.BurrXII, "shape"),
        (bl.Mixture(bl.Weibull, bl.Weibull), "beta"),
        (bl.Mixture(bl.Weibull, bl.LogNormal), "scale"),
    ],
)
def test_a_word_with_no_single_meaning_stays(family, key):
    assert canonical(family, {key: 2}) == {key: 2}


def test_own_names_and_kept_names_mean_themselves():
    for family in bl.families().values():
        values = dict.fromkeys(family.parameters, 1)
        assert canonical(family, values) == values
    assert canonical(bl.Weibull, {"shape": 1}, keep=["shape"]) == {"shape": 1}


def test_two_keys_for_one_parameter_are_refused():
    with pytest.raises(ValueError, match="'beta' and 'concentration' both mean"):
        canonical(bl.Weibull, {"beta": 2, "concentration": 3})
