"""Laws on the real line, alone and in combinators, against SciPy."""

import jax
import numpy as np
import numpyro.distributions as theirs
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import bayeslife as bl
from bayeslife import properties
from bayeslife.distributions import as_lifetime, declared
from tests.distributions.combinators.evaluation import formulas

TWINS = {"Normal": stats.norm, "Logistic": stats.logistic, "SmallestExtremeValue": stats.gumbel_l}
Normal, Logistic, Extreme = map(bl.family, TWINS)


@pytest.fixture(autouse=True)
def double_precision():
    with jax.enable_x64(True):
        yield


@pytest.mark.parametrize("name", TWINS)
def test_far_tails_match_scipy(name):
    law, twin = bl.family(name)(3.0, 2.0), TWINS[name](3.0, 2.0)
    t = np.array([-70.0, -5.0, 0.0, 3.0, 9.0, 70.0])
    expected = [twin.logpdf(t), twin.logcdf(t), twin.logsf(t)]
    assert_allclose(formulas(law, t)[:3], expected, rtol=1e-11, atol=1e-300)


def test_a_normal_hazard_keeps_its_digits():
    assert_allclose(Normal(0.0, 1.0).hazard(1e9), 1e9, rtol=1e-12)


def test_numpyro_has_two_of_them():
    assert type(as_lifetime(theirs.Normal(0.0, 1.0))) is Normal
    assert bl.family(theirs.Logistic) is Logistic


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Normal", True),
        ("Weibull", False),
        ("Cure(Scale(Logistic))", True),
        ("RightTruncated(Normal)", True),
        ("Mixture(Weibull, Normal)", True),
        ("Minimum(Weibull, Normal)", True),
        ("Maximum(Weibull, Normal)", False),
        ("LeftTruncated(Normal, low=0)", False),
        ("ResidualLife(Normal)", False),
    ],
)
def test_a_family_knows_whether_it_reaches_below_zero(text, expected):
    family = bl.family(text)
    law = family(**dict.fromkeys(family.parameters, 0.5))
    assert declared.on_real_line(family) is expected is bool(law._bounds()[0] < 0)


@pytest.mark.parametrize("name", ["Shift", "Reciprocal", "NegativeExponential", "LengthBiased"])
def test_combinators_of_positive_times_refuse(name):
    with pytest.raises(ValueError, match=f"{name} needs a law of positive times, and Normal"):
        bl.family(f"{name}(Normal)")


def test_odds_cannot_be_negative():
    with pytest.raises(ValueError, match="which Normal is not"):
        bl.Odds(bl.Weibull, Normal)


def test_a_mixture_with_a_positive_law():
    law = bl.Mixture(Normal(-1.0, 2.0), bl.Exponential(0.5), weights=[0.7, 0.3])
    first, second = stats.norm(-1, 2), stats.expon(scale=2)
    q = np.array([1e-9, 0.2, 0.7 * first.cdf(0), 0.9])
    t = np.asarray(law.icdf(q))
    assert_allclose(0.7 * first.cdf(t) + 0.3 * second.cdf(t), q, rtol=1e-10)
    assert_allclose(np.exp(law.log_prob(-3.0)), 0.7 * first.pdf(-3))
    assert_allclose(properties.moment(law, 3), 0.7 * first.moment(3) + 0.3 * second.moment(3))


def test_the_mean_of_a_composed_law_may_be_negative():
    law = bl.LehmannII(Extreme(1.0, 2.0), power=5.0)
    twin = stats.gumbel_l(1 - 2 * np.log(5), 2)
    found = [law.mean, law.variance, law.entropy()]
    assert_allclose(found, [twin.mean(), twin.var(), twin.entropy()], rtol=1e-9)


def test_the_life_that_is_left_is_positive():
    t, twin = np.array([1e-7, 0.5, 6.0]), stats.norm(3, 2)
    law = bl.ResidualLife(Normal(3.0, 2.0), age=1.0)
    assert_allclose(law.log_sf(t), twin.logsf(1 + t) - twin.logsf(1), rtol=1e-7)


@pytest.mark.parametrize(("loc", "scale"), [(0.0, 1.0), (-3e-6, 1e-6), (5e8, 1e4)])
def test_properties_in_any_unit(loc, scale):
    law, twin = Extreme(loc, scale), stats.gumbel_l()
    found = properties.describe(law)
    assert_allclose([found["skewness"], found["kurtosis"]], twin.stats("sk"), rtol=1e-7)
    assert_allclose((found["mode"] - loc) / scale, 0.0, atol=1e-9)
    assert found["hazard_shape"] == "increasing" and np.isnan(found["gini"])
    left = integrate.quad(twin.sf, -1, 6)[0] / twin.sf(-1)
    assert_allclose(properties.mean_residual_life(law, loc - scale), left * scale, rtol=1e-8)


def test_a_restricted_mean_starts_at_zero():
    expected = integrate.quad(stats.norm(1, 2).sf, 0, 3)[0]
    assert_allclose(properties.restricted_mean(Normal(1.0, 2.0), 3.0), expected, rtol=1e-10)


def test_two_normal_laws():
    one, other = Normal(1.0, 3.0), Normal(-2.0, 4.0)
    assert_allclose(properties.stress_strength(one, other), stats.norm.cdf(0.6), rtol=1e-9)
    expected = theirs.kl_divergence(theirs.Normal(1.0, 3.0), theirs.Normal(-2.0, 4.0))
    assert_allclose(theirs.kl_divergence(one, other), expected, rtol=1e-9)
    # The curves cross at a negative time.
    assert properties.stochastic_order(Normal(0.0, 1.0), Normal(2.0, 2.0)).fails_at < -2


def test_what_needs_a_positive_life_refuses():
    law = Normal(1.0, 2.0)
    assert np.isnan(properties.moment(law, np.array([0.5, -1.0]))).all()
    with pytest.raises(ValueError, match="gini needs a law of positive times"):
        properties.gini(law)
    for name in ("lorenz", "bonferroni", "scaled_ttt", "ageing_intensity"):
        with pytest.raises(ValueError, match=f"{name} needs a law of positive times"):
            getattr(properties, name)(law, 0.5)
