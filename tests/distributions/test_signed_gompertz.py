"""The Gompertz law through growth 0 and below it."""

import jax
import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

import bayeslife as bl
from tests.distributions.combinators.evaluation import formulas

SignedGompertz = bl.family("SignedGompertz")


@pytest.fixture(autouse=True)
def double_precision():
    with jax.enable_x64(True):
        yield


@pytest.mark.parametrize("growth", [-3.0, -1e-9, 1e-9, 0.04, 2.0])
def test_formulas_match_mpmath(growth):
    times, expected = np.array([1e-12, 0.3, 4.0, 300.0]), []
    with mp.workdps(60):
        for t in map(mp.mpf, times):
            hazard = 0.7 * mp.expm1(growth * t) / growth
            log_cdf = mp.log1p(-mp.exp(-hazard)) if hazard < 1e4 else 0
            expected.append([mp.log(0.7) + growth * t - hazard, log_cdf, -hazard])
    found = formulas(SignedGompertz(0.7, growth), times)[:3]
    assert_allclose(found, np.array(expected, float).T, rtol=1e-11)


def test_it_is_smooth_through_an_exponential_law():
    # H = rate (t + growth t^2 / 2 + growth^2 t^3 / 6 + ...)
    def hazard(growth):
        return SignedGompertz(2.0, growth).cumulative_hazard(3.0)

    found = [hazard(0.0), jax.grad(hazard)(0.0), jax.hessian(hazard)(0.0)]
    assert_allclose(found, [6.0, 9.0, 18.0], rtol=1e-12)


def test_a_falling_hazard_leaves_survivors():
    law = SignedGompertz(0.5, np.array([-0.5, 0.0, 0.25]))
    assert_allclose(law.sf(np.inf), [np.exp(-1), 0, 0])
    assert_allclose(law.mean, [np.inf, 2, 4 * np.exp(2) * special.exp1(2)], rtol=1e-10)
    level = -np.log(0.3)
    assert_allclose(law.icdf(0.7), [np.inf, 2 * level, 4 * np.log1p(level / 2)])
    draws = law.sample(jax.random.key(0), (4000,))
    assert_allclose(np.isinf(draws).mean(0), [np.exp(-1), 0, 0], atol=0.03)
    assert not np.isnan(draws).any()
