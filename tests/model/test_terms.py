import numpy as np
import pytest

import bayeslife as bl
from bayeslife.model.formula import Design

X = np.array([1, 1, 1, 2, 3, 5, 8, 8, 13, 21, 34, 55.0])
DATA = bl.LifeData(
    [31, 12, 55, 40, 9, 77, 23, 64, 18, 90, 47, 130],
    covariates={"x": X, "lot": list("ab" * 6), "z": np.cos(X)},
)


def truncated_powers(x, knots):
    """The natural cubic splines of Hastie, Tibshirani and Friedman, constant included."""
    cubes = np.maximum(x[:, None] - knots, 0) ** 3
    d = (cubes[:, :-1] - cubes[:, -1:]) / (knots[-1] - knots[:-1])
    return np.column_stack([x**0, x, d[:, :-1] - d[:, -1:]])


@pytest.mark.parametrize(
    ("term", "knots"),
    [
        ("cr(x, df=1)", [1, 55]),
        ("cr(x, df=4)", [1, 3, 8, 21, 55]),
        ("cr(x, knots=[9, 4])", [1, 4, 9, 55]),
        ("cr(x, knots=[4, 9], lower_bound=-2, upper_bound=30)", [-2, 4, 9, 30]),
    ],
)
def test_natural_spline_is_one_at_each_knot_and_straight_outside(term, knots):
    x, knots = np.linspace(-20, 90, 40), np.array(knots, float)
    expected = truncated_powers(x, knots) @ np.linalg.inv(truncated_powers(knots, knots))
    assert Design(term, DATA).at({"x": x}) == pytest.approx(expected[:, 1:], abs=1e-9)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("cr(x)", "either df or knots"),
        ("cr(x, df=9)", "distinct values"),
        ("cr(x, knots=[70])", "between the bounds"),
        ("offset(z):lot", "no coefficient"),
        ("log(offset(x))", "term of its own"),
        ("lot + offset(lot)", "holds text"),
        ("lot + offset(2)", "one value for each row"),
        ("lot + offset(log(z))", "not a finite number in row 4"),
    ],
)
def test_misused_terms_are_refused(formula, message):
    with pytest.raises(bl.DataError, match=message):
        Design(formula, DATA)


def test_offset_rescales_time_and_is_saved(tmp_path):
    bl.fit("Exponential", DATA, formula="lot + offset(z) + offset(log(x))").save(
        tmp_path / "f.json"
    )
    # Closed form: a lot's mean life is the mean of its rescaled times.
    expected = (DATA.time / X / np.exp(np.cos(X)))[1::2].mean() * 3 * np.exp(0.5)
    mean = bl.load(tmp_path / "f.json").mean(at={"lot": "b", "x": 3, "z": 0.5})
    assert mean.value == pytest.approx(expected, rel=1e-7)
