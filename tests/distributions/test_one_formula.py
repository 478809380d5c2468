"""Families that give only a cdf, a hazard or a density, or that use special functions."""

import jax
import jax.numpy as jnp
import jax.scipy.special as jsp
import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bayeslife as bl
from bayeslife.numerics.kernel import current
from tests.compiling import quick_jit
from tests.distributions.combinators.evaluation import formulas


@pytest.fixture(autouse=True)
def float64():
    with jax.enable_x64(True):
        yield


def family_of(parameters, **members):
    return type("Own", (bl.Lifetime,), {"parameters": parameters, **members})


def reduced(family, hook):
    """The family with only one of its formulas."""
    return family_of(
        family.parameters, **{hook: lambda self, t: getattr(family._of(self.params), hook)(t)}
    )


# The parameters, SciPy's law, and the smallest tail that a time can resolve.
CASES = {
    "Weibull": [
        ((1e6, 0.2), stats.weibull_min(0.2, scale=1e6), 1e-50),
        ((1e-3, 150.0), stats.weibull_min(150, scale=1e-3), 1e-200),
    ],
    "LogNormal": [((3.0, 0.01), stats.lognorm(0.01, scale=np.exp(3)), 1e-200)],
    "Lomax": [((2.0, 0.05), stats.lomax(0.05, scale=2), 1e-12)],
    "ShiftedWeibull": [((2.0, 0.5, 7.0), stats.weibull_min(0.5, 7, 2), 1e-3)],
    "GeneralizedPowerFunction": [((0.5, 1.0, 5.0), stats.beta(1, 0.5, 1, 4), 1e-3)],
}


@pytest.mark.parametrize("hook", ["_log_cdf", "_log_hazard", "_log_prob"])
@pytest.mark.parametrize("name", CASES)
def test_one_formula_gives_the_rest_in_both_tails(name, hook):
    family = reduced(bl.family(name), hook)
    for values, exact, least in CASES[name]:
        tails = np.array([least, 0.01, 0.45])
        t = np.r_[exact.ppf(tails), exact.isf(tails)]
        log_prob, log_cdf, log_sf, log_hazard = formulas(family(*values), t)
        assert_allclose([log_cdf, log_sf], [exact.logcdf(t), exact.logsf(t)], rtol=1e-7)
        assert_allclose([log_prob, log_hazard + log_sf], [exact.logpdf(t)] * 2, atol=1e-7)


def test_a_hazard_in_steps():
    family = family_of(
        {"rate": "rate"}, _log_hazard=lambda s, t: jnp.log(s.rate * (1 + 4 * (t > 2)))
    )
    t = np.array([1.0, 2.0, 2.001, 9.0])
    assert_allclose(formulas(family(0.5), t)[2], -0.5 * (t + 4 * np.maximum(t - 2, 0)), rtol=1e-8)


def test_a_density_with_two_peaks():
    def log_prob(self, t):
        early, late = (jax.scipy.stats.norm.logpdf(jnp.log(t), m, self.width) for m in (0, 5))
        return jnp.logaddexp(early, late) - jnp.log(2 * t)

    t = np.exp([-0.3, 0.02, 1.0, 2.5, 4.9, 5.4])
    expected = np.mean([stats.norm.sf(np.log(t), m, 0.05) for m in (0, 5)], axis=0)
    law = family_of({"width": "shape"}, _log_prob=log_prob)(0.05)
    assert_allclose(np.exp(formulas(law, t)[2]), expected, rtol=1e-9)


@pytest.mark.parametrize(
    "members",
    [{"_log_prob": lambda s, t: -s.rate * t}, {"_log_hazard": lambda s, t: jnp.log(t - s.rate)}],
    ids=["total of a half", "negative hazard"],
)
def test_what_is_no_law_has_no_tails(members):
    assert np.isnan(formulas(family_of({"rate": "rate"}, **members)(2.0), [3.0, 5.0])[1:3]).all()


def exact_derivatives(function, point):
    orders = [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)]
    return [float(mp.diff(function, point, order)) for order in orders]


def test_two_derivatives_in_a_shape_and_a_threshold():
    family = reduced(bl.ShiftedWeibull, "_log_prob")
    kernel = current(lambda z, _: family(2.0, *z).log_sf(4.0), 2, 0)
    found = kernel.rows([np.array([[1.7]]), np.array([[1.0]])], 2).ravel()
    expected = exact_derivatives(lambda k, loc: -(((4 - loc) / 2) ** k), (1.7, 1.0))
    assert_allclose(found, expected, rtol=1e-8)


def test_an_integrated_hazard_has_a_gradient_in_float32():
    family = family_of({"power": "shape"}, _log_hazard=lambda s, t: s.power * jnp.log(t))
    with jax.enable_x64(False):
        found = quick_jit(jax.grad(lambda x: family(x[0]).log_sf(x[1])))(np.float32([1, 3]))
    assert_allclose(found, [2.25 - 4.5 * np.log(3), -3], rtol=1e-4)


def test_jaxs_incomplete_gamma_has_a_hessian_in_its_shape():
    def log_sf(self, t):
        jax.debug.print("shape {}", self.a)
        return jnp.log(jax.jit(jsp.gammaincc)(self.a, t))

    family = family_of({"a": "shape"}, _log_sf=log_sf)
    found = quick_jit(jax.hessian(lambda x: family(x[0]).log_sf(x[1])))(np.array([2.0, 3.0]))
    expected = exact_derivatives(lambda a, x: mp.log(mp.gammainc(a, x, regularized=True)), (2, 3))
    assert_allclose(found[np.triu_indices(2)], expected[3:], rtol=1e-8)


def test_special_functions_are_found_inside_control_flow():
    def function(z, _):
        def twice(a):
            return jax.lax.fori_loop(0, 2, lambda _, y: y + jsp.betainc(a, z[1], 0.3), 0.0)

        return jax.lax.cond(z[0] > 0, twice, jnp.sin, z[0])

    found = current(function, 2, 0).rows([np.array([[2.0]]), np.array([[3.0]])], 2).ravel()
    expected = exact_derivatives(lambda a, b: 2 * mp.betainc(a, b, 0, 0.3, True), (2, 3))
    assert_allclose(found, expected, rtol=1e-9)


@pytest.mark.parametrize(
    "members",
    [
        {"_quantile": lambda self, log_cdf, log_sf: -log_sf},
        {"cdf": lambda self, t: t},
        {"_log_cdf": lambda self, t: jnp.log1p(-self.sf(t))},
    ],
)
def test_a_family_without_a_usable_formula_is_told_of_one(members):
    with pytest.raises(TypeError, match="_log_cdf"):
        family_of({"rate": "rate"}, **members)._of({"rate": 1.0}).log_prob(1.0)


def test_a_falling_hazard_has_second_derivatives_in_float32():
    class Falling(bl.Lifetime):
        parameters = {"scale": "scale"}

        def _log_hazard(self, t):
            return jnp.log(0.4 / self.scale) - 0.6 * jnp.log(t / self.scale)

    with jax.enable_x64(False):
        bend = jax.hessian(lambda scale: Falling(scale).log_sf(50.0))(100.0)
    assert bend == pytest.approx(-0.4 * 1.4 * 0.5**0.4 / 100**2, rel=1e-3)
