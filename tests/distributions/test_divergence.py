"""NumPyro's kl_divergence for our laws."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose
from numpyro.distributions import kl_divergence
from scipy import special

import bayeslife as bl
from bayeslife.distributions.families.power_functions import Uniform
from bayeslife.numerics.kernel import Kernel


@pytest.fixture(autouse=True)
def float64():
    with jax.enable_x64(True):
        yield


def test_weibull_laws_broadcast():
    a, k = np.array([[1e-3], [2.0], [1e4]]), np.array([0.3, 1.5, 20.0])
    expected = (np.log(k / 1.5) + 1.5 * np.log(2 / a) - (1 - 1.5 / k) * np.euler_gamma - 1) + (
        a / 2
    ) ** 1.5 * special.gamma(1 + 1.5 / k)
    found = kl_divergence(bl.Weibull(a, k), bl.Weibull(2.0, 1.5))
    assert_allclose(found, expected, rtol=1e-9, atol=1e-11)


def test_tails_too_heavy_for_the_second_law():
    found = kl_divergence(bl.Lomax(1.0, np.array([0.5, 1.0, 3.0])), bl.Exponential(1.0))
    assert_allclose(found, [np.inf, np.inf, np.log(3) - 4 / 3 + 0.5], rtol=1e-9)
    assert kl_divergence(bl.Exponential(1.0), bl.InverseExponential(1.0)) == np.inf


def test_gaps_and_ends():
    split = bl.Mixture(Uniform(1.0, 2.0), Uniform(2.0 + 1e-9, 3.0), weights=[0.5, 0.5])
    found = kl_divergence(Uniform(np.array([1.0, 1.5, 0.9]), np.array([2, 2.5, 2])), split)
    assert_allclose(found, [np.log(2), np.inf, np.inf], rtol=1e-9)


def test_units_that_never_fail():
    c, d = np.array([0.0, 0.2, 1.0, 0.2, 0.2]), np.array([0.5, 0.5, 0.5, 0.0, 1.0])
    found = kl_divergence(*(bl.Cure(bl.Exponential(2.0), share) for share in (c, d)))
    assert_allclose(found, special.rel_entr(c, d) + special.rel_entr(1 - c, 1 - d), rtol=1e-9)


def test_derivatives_where_the_second_law_moves_a_jump():
    def divergence(z, _):
        risks = bl.Minimum(bl.Exponential(1.0), bl.Shift(bl.Exponential(1.0), z[0]))
        return kl_divergence(bl.Exponential(1.0), risks)

    found = Kernel(divergence, 1, 0).rows([np.array([[0.7]])], 1).ravel()
    assert_allclose(found, (1 - np.log(2)) * np.exp(-0.7) * np.array([1, -1]), rtol=1e-8)
