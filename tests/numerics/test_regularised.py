"""The logs of the incomplete gamma and beta functions, against mpmath."""

import itertools

import jax
import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from bayeslife.special import log_betainc, log_gammainc, log_gammaincc


@pytest.fixture(autouse=True)
def float64():
    with jax.enable_x64(True), mp.workdps(40):
        yield


def log_of(own, other):
    return float(mp.log(own) if own < other else mp.log1p(-other))


def test_gamma_in_both_tails():
    shapes, ratios = [1e-6, 0.4, 7.0, 300.0], [1e-200, 1e-3, 0.9, 1.0, 1.2, 40.0, 1e7]
    a, ratio = np.array([*itertools.product(shapes, ratios)]).T
    x = a * ratio
    with mp.workdps(30):
        upper = [mp.gammainc(*point, regularized=True) for point in zip(a, x, strict=True)]
        lower = [
            mp.gammainc(s, 0, t, True) if q > 0.5 else 1 - q
            for s, t, q in zip(a, x, upper, strict=True)
        ]
    assert_allclose(log_gammainc(a, x), list(map(log_of, lower, upper)), rtol=1e-10, atol=1e-300)
    assert_allclose(log_gammaincc(a, x), list(map(log_of, upper, lower)), rtol=1e-10, atol=1e-300)


@pytest.mark.filterwarnings("ignore:Error in function boost")
def test_beta_in_both_tails():
    shapes, levels = [1e-3, 0.5, 3.0, 400.0, 1e7], [1e-60, 1e-3, 0.5, 0.9, 1 - 1e-12]
    a, b, level = np.array([*itertools.product(shapes, shapes, levels)]).T
    x = np.clip(stats.beta.ppf(level, a, b), 1e-200, 1 - 1e-15)
    a, b, x = (values[np.isfinite(x)] for values in (a, b, x))
    lower, upper = stats.beta.cdf(x, a, b), stats.beta.sf(x, a, b)
    assert_allclose(log_betainc(a, b, x), list(map(log_of, lower, upper)), rtol=1e-9, atol=1e-300)
    assert_allclose(log_betainc(900, 2, 0.01), 900 * np.log(0.01) + np.log(892), rtol=1e-13)


def test_ends_and_arguments_out_of_range():
    nan, inf = np.nan, np.inf
    assert_allclose(log_gammainc([1, 1, 1, -1, 1], [0, inf, -1, 1, nan]), [-inf, 0, nan, nan, nan])
    assert_allclose(log_betainc(2, [1, 1, 1, 0], [0, 1, 2, 0.5]), [-inf, 0, nan, nan])
