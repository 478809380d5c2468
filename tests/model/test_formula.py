import pickle

import numpy as np
import pandas as pd
import pytest

import bayeslife as bl
from bayeslife.model.formula import Design

FRAME = pd.DataFrame(
    {
        "x": [0.5, 1.0, 4.0, 2.0, 8.0, 3.0, 1.5, 6.0],
        "lot": list("abcabcab"),
        "line": [1, 1, 2, 2, 1, 2, 2, 1],
        "temp C": [20, 60, 40, 100, 80, 120, 30, 50],
        "grade": pd.Categorical(["low", "high"] * 4, ["low", "unused", "high"]),
        "gap": [1.0, 2.0, np.nan, 4.0, 5.0, np.nan, 1.0, 2.0],
        "same": 7.0,
    }
)
DATA = bl.LifeData(np.arange(1.0, 9), covariates=FRAME)


@pytest.mark.quick
@pytest.mark.parametrize(
    "text",
    [
        "x * C(lot)",
        "lot + C(line) + np.log(x)",
        "poly(x, 2) + center(`temp C`)",
        "bs(x, df=4) + scale(line)",
        "C(lot, Treatment('b')) + I(x > 2) + {x**2 / 2}",
        "C(lot, contr.sum) + x:line",
        "(x + line)**2",
    ],
)
def test_columns_are_formulaics(text):
    import formulaic

    expected = formulaic.model_matrix(text, FRAME).iloc[:, 1:]
    design = pickle.loads(pickle.dumps(Design(text, DATA)))
    assert design.names == tuple(expected.columns)
    np.testing.assert_allclose(design.matrix, expected.to_numpy(float))
    # New rows get the levels, centres and knots of the fitted ones.
    np.testing.assert_allclose(design.at(FRAME.iloc[2:4]), design.matrix[2:4])
    np.testing.assert_allclose(design.at(FRAME.iloc[5].to_dict()), design.matrix[5])


def test_declared_order_sets_the_reference_and_unused_levels_are_dropped():
    assert Design("grade", DATA).names == ("grade[T.high]",)


def test_rows_may_be_text_lists_or_records():
    design = Design("x + C(line)", DATA)
    assert design.at({"x": "2.5", "line": "2"}).tolist() == [2.5, 1]
    assert design.at({"x": [1, 2], "line": 1}).tolist() == [[1, 0], [2, 0]]
    assert design.at([{"x": 1, "line": 2}]).tolist() == [[1, 1]]


def test_temperature_units_agree():
    frame = pd.DataFrame({"c": [0.0, 100.0], "k": [273.15, 373.15], "f": [32.0, 212.0]})
    data = bl.LifeData([1, 2], covariates=frame)
    for term in ("arrhenius(c, 'C')", "arrhenius(k, 'K')", "eyring(f, unit='F')"):
        np.testing.assert_allclose(Design(term, data).matrix[:, 0], 11604.51812 / frame["k"])


@pytest.mark.quick
@pytest.mark.parametrize(
    "text",
    [
        "open('made', 'w')",
        "I(open('made', 'w'))",
        "np.save('made', x)",
        "x.to_csv('made')",
        "log(x, out=x)",
        "log(x, x)",
        "I(x.__class__)",
        "I(x[0])",
        "I((lambda: x)())",
        "{[v for v in x]}",
        "I(f'{x}')",
        "center(x, _state=1)",
        "I(*x)",
        "Q('x')",
        "poly(x, 100000)",
        "I(x + 9**9**9**9)",
        "(x + line)**99",
    ],
)
def test_only_listed_syntax_and_functions_are_worked_out(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(bl.DataError):
        Design(text, DATA)
    assert not list(tmp_path.iterdir())


def test_formulaic_is_never_asked_to_evaluate(monkeypatch):
    from formulaic.materializers import FormulaMaterializer

    monkeypatch.delattr(FormulaMaterializer, "_evaluate")
    assert len(Design("log(x) * C(lot) + center(`temp C`)", DATA).names) == 6


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("gap", "'gap' is missing in row 3 and 1 more"),
        ("lots", "No covariate is called 'lots'. Did you mean 'lot'"),
        ("x + line + I(2 * x + 1)", r"I\(2 \* x \+ 1\) is collinear with x:"),
        ("same", "same has the same value in every row"),
        ("C(same)", "two or more levels"),
        ("log(x - 1)", r"'log\(x - 1\)' is not a finite number in row 1 and 1 more"),
        ("log(lot)", "'lot' holds text"),
        ("x**2", r"I\(a\*\*2\)"),
        ("time ~ x", "lists only covariates"),
        ("x - 1", "intercept"),
        ("x +", "cannot be read"),
        ("arrhenius(x)", "unit of temperature"),
        ("arrhenius(x - 1, 'K')", "absolute zero"),
        ("inverse_power(x - 1)", "positive stress"),
        ("I(2 * eyring(x, 'C'))", "term of its own"),
    ],
)
def test_a_bad_formula_is_named(text, words):
    with pytest.raises(bl.DataError, match=words):
        Design(text, DATA)


@pytest.mark.parametrize(
    ("at", "words"),
    [
        ({"x": 1, "lot": "d"}, "'d' is not among the fitted levels of lot"),
        ({"x": 1}, "no value for 'lot'"),
        ({"x": None, "lot": "a"}, "'x' is missing"),
        ({"x": "hot", "lot": "a"}, "numbers for 'x'"),
        ({"x": [1, 2], "lot": ["a"] * 3}, "same length"),
        (3.0, "mapping"),
    ],
)
def test_a_bad_row_is_named(at, words):
    with pytest.raises(bl.DataError, match=words):
        Design("x + lot", DATA).at(at)


def test_backticks_on_one_mention_of_a_column_reach_the_others():
    data = bl.LifeData([1.0, 2.0, 4.0, 3.0], covariates={"x": [1, 2, 3, 5]})
    assert "I(`x` * `x`)" in bl.fit("Exponential", data, formula="I(`x` * x)").params
