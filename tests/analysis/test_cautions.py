import numpy as np
import pytest

import bayeslife as bl
from bayeslife.analysis.answers import Analysis
from bayeslife.analysis.asked import Asked
from bayeslife.analysis.cautions import cautions
from bayeslife.analysis.findings import about_ranking
from tests.estimation.simulated import censored_weibull


@pytest.mark.parametrize(("rows", "method"), [(20, "profile"), (100, "wald")])
def test_a_fit_gets_the_profile_where_wald_is_unreliable(rows, method):
    ((_, lives),) = Analysis(bl.fit("Weibull", censored_weibull(rows)), Asked()).lives
    assert {life.estimate.method for life in lives} == {method}


def test_the_gravest_caution_comes_first():
    data = bl.LifeData([30, 40, 55, 60], [1, 1, 1, 0], entry=[10] * 4, weight=[1, 1, 1, 20])
    found = cautions(Analysis(bl.compare(data, ["Weibull", "Exponential"]), Asked()))
    assert [caution.cause for caution in found] == ["few_failures", "beyond_data", "early_life"]


def test_families_within_two_of_the_best_are_called_equal():
    comparison = bl.compare(censored_weibull(60), ["Weibull", "Gamma", "InverseWeibull"])
    assert np.digitize(comparison.table.delta, [2]).tolist() == [0, 0, 1]
    assert about_ranking(Analysis(comparison, Asked())).startswith("These two fit about equally")
