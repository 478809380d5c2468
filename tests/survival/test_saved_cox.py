import json

import numpy as np
import pytest

from bayeslife import DataError, FitWarning, LifeData, load
from bayeslife.survival.cox_fitting import cox

pytestmark = pytest.mark.quick
AT = {"load": 50, "lot": "b", "site": "west", "wear": 0.5}


@pytest.fixture(scope="module")
def fit(units):
    rows = units["coarse"], units["event"], units["entry"], units["count"], units[list(AT)]
    data = LifeData(*rows, subject=units["subject"])
    return cox(data, "cr(load, df=3) + lot + offset(wear)", strata="site", robust=True)


def test_a_loaded_fit_answers_exactly_as_the_saved_one(fit, tmp_path):
    fit.save(path := tmp_path / "cox.json")
    path.write_text(json.dumps(json.loads(path.read_text()), indent=4))
    again = load(path)
    assert (again.params, again.stderr, again.loglik) == (fit.params, fit.stderr, fit.loglik)
    assert again.survival(5, AT) == fit.survival(5, AT)


def test_other_coordinates_give_the_same_fit(fit, tmp_path):
    fit.save(path := tmp_path / "cox.json")
    members = json.loads(path.read_text())
    for name in ("basis", "point"):
        members["solution"][name] = [-x for x in members["solution"][name]]
    path.write_text(json.dumps(members))
    assert load(path).survival(5, AT).lower == pytest.approx(fit.survival(5, AT).lower, rel=1e-9)


def test_a_monotone_fit_is_saved(tmp_path):
    with pytest.warns(FitWarning):
        fit = cox(LifeData([1, 2, 3], covariates={"x": [3, 2, 1]}), "x")
    fit.save(tmp_path / "cox.json")
    again = load(tmp_path / "cox.json")
    assert (again.params, again.status, again.message) == ({"x": np.inf}, "boundary", fit.message)


@pytest.mark.parametrize(
    "damage",
    [
        lambda file: file["params"].update({"lot[T.b]": 0.1}),
        lambda file: file["data"]["weight"].__setitem__(0, 99),
        lambda file: file["solution"]["point"].pop(),
        lambda file: file["solution"].update(basis=[0] * 25),
        lambda file: file["solution"].update(information=[None] * 25),
        lambda file: file.update(ties="breslow"),
        lambda file: file.update(strata=None),
        lambda file: file.update(status="boundary"),
        lambda file: file.update(formula="__import__('os')"),
    ],
)
def test_a_damaged_file_is_refused(fit, tmp_path, damage):
    fit.save(path := tmp_path / "cox.json")
    damage(members := json.loads(path.read_text()))
    path.write_text(json.dumps(members))
    with pytest.raises(DataError, match="damaged"):
        load(path)
