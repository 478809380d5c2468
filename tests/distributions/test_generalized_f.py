"""The generalised F law against mpmath, and against the laws that it holds."""

import jax
import jax.numpy as jnp
import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import bayeslife as bl
from bayeslife.numerics.kernel import Kernel
from tests.distributions.combinators.evaluation import formulas

GeneralizedF = bl.family("GeneralizedF")
KERNEL = Kernel(lambda z, t: GeneralizedF(0.0, 1.0, z[0], jnp.exp(z[1]))._log_sf(t[0]), 2, 1)


@pytest.fixture(autouse=True)
def double_precision():
    with jax.enable_x64(True), mp.workdps(50):
        yield


def reference(w, skew, tail):
    """The logs of the density, F and S of Prentice's variable."""
    w, skew, tail = map(mp.mpf, (w, skew, tail))
    width = mp.sqrt(skew**2 + 2 * tail)
    a, b = 2 / (width**2 + width * skew), 2 / (width**2 - width * skew)
    odds = mp.exp(width * w) * a / b
    log_prob = mp.log(width * odds**a / mp.beta(a, b)) - (a + b) * mp.log1p(odds)
    if w < 0:
        cdf = mp.betainc(a, b, 0, odds / (1 + odds), regularized=True)
        return log_prob, mp.log(cdf), mp.log1p(-cdf)
    sf = mp.betainc(b, a, 0, 1 / (1 + odds), regularized=True)
    return log_prob, mp.log1p(-sf), mp.log(sf)


@pytest.mark.parametrize(
    ("skew", "tail"), [(-0.6, 1.5), (0.9, 0.02), (0.01, 0.01), (-13.0, 1300.0), (6.0, 0.5)]
)
def test_formulas_match_mpmath(skew, tail):
    w = np.array([-90.0, -4.0, -0.01, 0.3, 2.0, 60.0])
    expected = np.array([reference(x, skew, tail) for x in w], float).T
    expected[0] -= w
    found = formulas(GeneralizedF(0.0, 1.0, skew, tail), np.exp(w))[:3]
    assert_allclose(found, expected, rtol=1e-10, atol=1e-300)


@pytest.mark.parametrize("tail", [0.0, 1e-14])
@pytest.mark.parametrize("skew", [-2.0, 0.0, 1e-9, 0.7])
def test_no_tail_is_the_generalized_gamma(skew, tail):
    t = np.exp([-2.0, -1.0, 0.0, 0.5, 1.0, 3.0])
    expected = formulas(bl.GeneralizedGamma(0.4, 0.9, skew), t)
    assert_allclose(formulas(GeneralizedF(0.4, 0.9, skew, tail), t), expected, rtol=1e-8)


def test_it_holds_the_log_logistic_law():
    law, twin = GeneralizedF(1.0, 0.25, 0.0, 1.0), bl.LogLogistic(np.e, 4 * np.sqrt(2))
    assert_allclose([law.mean, law.variance], [twin.mean, twin.variance], rtol=1e-12)


@pytest.mark.parametrize(
    ("w", "skew", "tail"), [(1.0, 0.5, 0.3), (-0.5, 0.0, 0.01), (50.0, 1.5, 100.0)]
)
def test_derivatives_in_the_shapes_match_mpmath(w, skew, tail):
    def log_sf(skew, log_tail):
        return reference(w, skew, mp.exp(log_tail))[2]

    point = (skew, np.log(tail))
    inputs = [np.full((1, 1), x) for x in (*point, np.exp(w))]
    _, gradient, hessian = KERNEL.unpacked(KERNEL.rows(inputs, 2)[:, 0, 0])
    orders = [(1, 0), (0, 1), (2, 0), (1, 1), (0, 2)]
    expected = [float(mp.diff(log_sf, point, order, h=mp.mpf("1e-12"))) for order in orders]
    assert_allclose([*gradient, *hessian[0], hessian[1, 1]], expected, rtol=1e-8)
    assert KERNEL.program(2) is not None


def test_a_fit_with_no_tail_is_the_generalized_gamma_fit():
    data = bl.load_dataset("earthquake_waits")
    with pytest.warns(bl.FitWarning, match="GeneralizedGamma"):
        fit = bl.fit(GeneralizedF, data)
    inner = bl.fit("GeneralizedGamma", data)
    assert fit.status == "boundary" and fit.params["tail"] == 0
    assert fit.loglik == pytest.approx(inner.loglik, abs=1e-8)
