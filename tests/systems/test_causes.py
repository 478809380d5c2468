"""A family for each cause of failure."""

import numpy as np
import pytest

import bayeslife as bl
from tests.estimation.test_survival_models import ROWS, R

MODES = bl.LifeData(ROWS.time, ROWS.event, cause=ROWS["mode"])


def test_incidence_against_r():
    causes = bl.fit_causes("Weibull", MODES)
    wear, shock = (causes.incidence([0, 15, np.inf], cause) for cause in ("wear", "shock"))
    assert wear.value[1] == pytest.approx(R["incidence"], rel=1e-6)
    assert wear.value + shock.value == pytest.approx([0, 1 - causes.survival(15).value, 1])
    assert (wear.lower[0], wear.upper[0]) == (0, 0)


def test_constant_hazards_have_closed_forms():
    causes = bl.fit_causes("Exponential", MODES)
    wear, all_ = (ROWS["mode"] == "wear").sum(), ROWS.event.sum()
    share = causes.incidence(np.inf, "wear")
    assert share.value == pytest.approx(wear / all_)
    assert share.stderr == pytest.approx(np.sqrt(wear * (all_ - wear) / all_**3), rel=1e-5)
    for model, failures in ((causes, all_), (causes.without("shock"), wear)):
        mean = model.mean()
        expected = ROWS.time.sum() / failures
        assert [mean.value, mean.stderr] == pytest.approx(
            [expected, expected / failures**0.5], 1e-5
        )


def test_intervals_allow_for_each_choice_of_family():
    causes = bl.fit_causes(["Weibull", "LogLogistic"], MODES)
    allowing, own = causes.quantile(0.9), causes.quantile(0.9, method="profile")
    assert allowing.value == pytest.approx(own.value)
    assert allowing.lower < 0.99 * own.lower and allowing.upper >= own.upper * (1 - 1e-6)


def test_a_cause_without_a_fit_is_named():
    data = bl.LifeData([1, 2, 3, 9], cause=["seal", "seal", "seal", "gear"])
    with pytest.raises(bl.FitError, match="cause 'gear'"):
        bl.fit_causes("Weibull", data)
    with pytest.raises(bl.DataError, match="'gear' is given no family"):
        bl.fit_causes({"seal": "Weibull"}, data)


@pytest.mark.parametrize("bayes", [False, True])
def test_a_saved_fit_keeps_its_answers_and_what_was_removed(bayes, tmp_path):
    causes = bl.fit_causes("Exponential", MODES, bayes=bayes).without("shock")
    causes.save(tmp_path / "causes.json")
    again = bl.load(tmp_path / "causes.json")
    assert (again.causes, again.removed) == (("wear",), ("shock",))
    assert again.quantile(0.1) == causes.quantile(0.1)


def test_a_file_whose_causes_were_changed_is_refused(tmp_path):
    bl.fit_causes("Exponential", MODES).save(file := tmp_path / "causes.json")
    file.write_text(file.read_text().replace('"cause": "wear"', '"cause": "rust"'))
    with pytest.raises(bl.DataError, match="causes are not those"):
        bl.load(file)
