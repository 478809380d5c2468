"""Cox, log-rank and incidence against R's survival 3.8. from_r.R made the data and the figures."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from bayeslife import LifeData
from bayeslife.survival import cumulative_incidence, logrank_test
from bayeslife.survival.cox_fitting import cox

pytestmark = [pytest.mark.quick, pytest.mark.filterwarnings("ignore::bayeslife.FitWarning")]

HERE = Path(__file__).parent
UNITS = pd.read_csv(HERE / "units.csv")
FROM_R = json.loads((HERE / "from_r.json").read_text("utf-8"))
AGES = [3, 6.5, 10]
AT = {"load": [45, 62], "lot": ["a", "c"], "site": ["west", "east"], "wear": [0.2, 0.9]}


def name(case):
    texts = [case.get(key) for key in ("time", "ties", "weight", "errors")]
    return "-".join([*filter(None, texts), *filter(case.get, ("entry", "strata", "offset"))])


def data_of(case):
    return LifeData(
        UNITS[case["time"]],
        UNITS["event"],
        UNITS["entry"] if case["entry"] else None,
        UNITS[case["weight"]] if case["weight"] else None,
        UNITS[list(AT)],
        cause=UNITS["cause"],
        subject=UNITS["subject"] if case["errors"] == "subject" else None,
    )


def close(found, expected, what=""):
    assert_allclose(found, expected, rtol=2e-6, atol=1e-7, err_msg=what)


@pytest.mark.parametrize("case", FROM_R["cox"], ids=name)
def test_cox(case):
    fit = cox(
        data_of(case),
        "load + lot" + " + offset(wear)" * case["offset"],
        ties=case["ties"],
        strata="site" if case["strata"] else None,
        robust=case["errors"] != "plain",
    )
    assert fit.status == "ok"
    close(list(fit.params.values()), case["params"])
    assert_allclose(fit.covariance.ravel(), case["covariance"], rtol=1e-4, atol=1e-9)
    assert fit.loglik == pytest.approx(case["loglik"], rel=1e-9)
    survival = fit.survival(AGES, AT)
    close(survival.value.T, case["survival"])
    close(survival.stderr.T, case["survival_stderr"])
    tests = [fit.proportional_hazards_test(g)["statistic"] for g in ("km", "identity", "log")]
    close(np.transpose(tests), case["zph"])
    if not fit.robust:
        close(fit.term_tests()["statistic"], case["terms"])
    close(fit.concordance(), case["concordance"])

    sines = np.sin(1.0 + np.arange(len(UNITS)))
    for kind in ("martingale", "deviance", "score", "dfbeta"):
        close(sines @ fit.residuals(kind), case[kind], kind)
    # R scales by the number of rows that fail, which is not the total of sampling weights.
    for kind in ["schoenfeld"] + ["scaled_schoenfeld"] * (case["weight"] != "share"):
        found = fit.residuals(kind)
        close(sines[found.index.get_level_values("row")] @ found, case[kind], kind)


@pytest.mark.parametrize("case", FROM_R["others"], ids=name)
def test_logrank(case):
    plain, within = (logrank_test(data_of(case), "lot", strata=s) for s in (None, "site"))
    close([plain.statistic, within.statistic], case["statistic"])
    close(list(within.expected.values()), case["expected"])
    assert sum(within.observed.values()) == data_of(case).failures


@pytest.mark.parametrize("case", FROM_R["others"], ids=name)
def test_incidence(case):
    curves = cumulative_incidence(data_of(case))
    found = [curves.incidence(AGES, cause) for cause in curves.causes]
    close(np.transpose([one.value for one in found]), case["incidence"])
    close(np.transpose([one.stderr for one in found]), case["incidence_stderr"])
