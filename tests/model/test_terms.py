import json
import pickle
from decimal import Decimal

import formulaic
import numpy as np
import pandas as pd
import pytest

import bayeslife as bl
from bayeslife.model.formula import Design
from bayeslife.model.learning import ByRows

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


COUNTS = np.array([3, 1, 0, 2, 5, 1, 1, 4, 2, 1, 6, 0])
COUNTED = bl.LifeData(DATA.time, weight=COUNTS, covariates=DATA.covariates)


@pytest.mark.parametrize(
    "term",
    [
        "center(x)",
        "scale(x)",
        "scale(x, center=2, ddof=0)",
        "poly(x, 3)",
        "bs(x, df=5)",
        "bs(x, df=4, degree=2, upper_bound=20, extrapolation='clip')",
    ],
)
def test_terms_learn_from_counts_what_formulaic_learns_from_repeats(term):
    expected = formulaic.model_matrix(term, pd.DataFrame({"x": X.repeat(COUNTS)}))
    design = Design(term, COUNTED)
    assert design.names == tuple(expected.columns[1:])
    assert design.matrix.repeat(COUNTS, 0) == pytest.approx(expected.to_numpy()[:, 1:], abs=1e-12)


def test_row_of_count_zero_may_hold_anything():
    covariates = {"x": np.where(COUNTS, X, np.nan), "lot": np.where(COUNTS, list("ab" * 6), "c")}
    data = bl.LifeData(DATA.time, weight=COUNTS, covariates=covariates)
    assert Design("lot + log(x)", data).names == ("lot[T.b]", "log(x)")
    assert Design("log(x)", COUNTED).matrix[:, 0] == pytest.approx(np.log(X))


def test_file_from_before_counts_were_learnt_keeps_its_basis(tmp_path):
    path, at = tmp_path / "fit.json", {"x": 7}
    fit = bl.fit("Weibull", COUNTED, formula=ByRows("center(x)"))
    assert fit.quantile(-np.expm1(-1), at={"x": X.mean()}).value == pytest.approx(
        fit.params["scale"]
    )
    fit.save(path)
    members = json.loads(path.read_text())
    del members["learnt_from_counts"]
    path.write_text(json.dumps(members))
    bl.load(path).save(path)
    again = pickle.loads(pickle.dumps(bl.load(path)))
    assert again.params == pytest.approx(fit.params)
    assert again.mean(at=at).value == pytest.approx(fit.mean(at=at).value)


@pytest.mark.parametrize("name", ["class", "yield", "lambda", "in", "None", "scale", "C"])
@pytest.mark.parametrize("form", ["{}", "log({}):lot", "I({0}**2) + C({0} > 4)"])
def test_any_word_can_name_a_column(name, form):
    data = bl.LifeData(DATA.time, covariates=DATA.covariates.rename(columns={"x": name}))
    expected = Design(form.format("x"), DATA).at({"x": 3, "lot": "b"})
    for written in [f"`{name}`"] + [name] * (name != "None"):
        design = Design(form.format(written), data)
        assert design.at({name: 3, "lot": "b"}) == pytest.approx(expected)
        assert name in design.names[0]


@pytest.mark.parametrize("value", [np.float32(0.3), np.float16([0.3]), Decimal("0.3"), 0.1 + 0.2])
def test_level_is_found_however_its_number_is_stored(value):
    data = bl.LifeData(DATA.time, covariates={"dose": [0.1, 0.3] * 6})
    assert Design("C(dose)", data).at({"dose": value}).ravel() == [1]
    assert Design("dose", data).at({"dose": value}).ravel() == pytest.approx([0.3], rel=1e-15)


@pytest.mark.parametrize(("target", "sign"), [("aft", 1), ("ph", -1), ("rate", -1)])
def test_formula_of_only_an_offset(target, sign, tmp_path):
    bl.fit("Exponential", DATA, formula={target: "offset(z)"}).save(tmp_path / "fit.json")
    expected = (DATA.time * np.exp(sign * (0.5 - np.cos(X)))).mean()
    assert bl.load(tmp_path / "fit.json").mean(at={"z": 0.5}).value == pytest.approx(expected)
