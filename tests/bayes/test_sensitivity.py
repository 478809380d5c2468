"""Default priors leave the answer to the data, or say that they do not."""

import numpy as np
import pytest
from scipy import stats

import bayeslife as bl
from bayeslife.uncertainty.sampled import rests_on_prior

pytestmark = pytest.mark.filterwarnings("ignore::bayeslife.FitWarning")


def stopped_test(shape, units, failures):
    first = stats.weibull_min(shape, scale=1000).ppf((np.arange(failures) + 0.7) / units)
    counts = [1] * failures + [units - failures]
    return bl.LifeData([*first, first[-1]], [1] * failures + [0], weight=counts)


@pytest.mark.quick
@pytest.mark.parametrize(
    ("centre", "width", "expected"), [(0, 10, False), (0, 1, True), (20, 5, True), (3, 5, False)]
)
def test_a_prior_matters_if_it_narrows_or_moves_a_normal_likelihood(centre, width, expected):
    precision = 1 + width**-2.0
    draws = stats.norm(centre / width**2 / precision, precision**-0.5).rvs(8000, random_state=0)
    assert rests_on_prior(np.exp(draws), stats.norm(centre, width).logpdf(draws)) == expected


@pytest.mark.parametrize(
    ("shape", "units", "failures"), [(15, 20, 3), (15, 20, 4), (0.5, 1000, 15)]
)
def test_few_failures_are_not_overruled(shape, units, failures):
    data, fractions = stopped_test(shape, units, failures), [0.01, 0.5]
    likely = bl.fit("Weibull", data).quantile(fractions, method="profile", level=0.8)
    found = bl.posterior("Weibull", data).quantile(fractions).value
    assert ((likely.lower < found) & (found < likely.upper)).all()


def test_an_answer_that_rests_on_the_default_prior_says_so():
    post = bl.posterior("Weibull", stopped_test(2, 200, 1))
    assert "prior" in post.message and "default priors" in post.quantile(0.5).note


def test_ample_data_draw_no_remark():
    post = bl.posterior("Weibull", stopped_test(2, 60, 40))
    assert post.message == post.quantile(0.1).note == ""
