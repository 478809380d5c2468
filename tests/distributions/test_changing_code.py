"""No cache returns an answer of a user's code as it was before."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import bayeslife as bl
from bayeslife.distributions import declared
from bayeslife.distributions.combinators import composed, distortions
from bayeslife.numerics.kernel import current
from tests.compiling import quick_jit

FACTORS = np.ones(2)


class Scaled(bl.Lifetime):
    """The exponential law whose rate is multiplied by the sum of FACTORS."""

    parameters = {"rate": "rate"}

    def _cumulative_hazard(self, t):
        return self.rate * t * jnp.sum(FACTORS)


@pytest.fixture(autouse=True)
def float64():
    FACTORS[:] = 1
    with jax.enable_x64(True):
        yield


def test_only_our_own_code_is_built_in():
    class Heir(bl.Weibull):
        pass

    class Power(distortions.LehmannII):
        pass

    own = [Scaled, Heir, bl.Cure(Heir), bl.KumaraswamyG(bl.Minimum(bl.Gamma, Scaled))]
    assert not any(map(declared.is_built_in, [*own, composed.compose(Power, (bl.Weibull,))]))
    ours = [*bl.families().values(), bl.family("KumaraswamyG(PiecewiseExponential(1))")]
    assert all(map(declared.is_built_in, ours))


@pytest.mark.parametrize("traced", [False, True])
def test_methods_and_properties_see_an_array_changed_in_place(traced):
    def answers(law):
        return [-law.log_sf(1.0), np.log(2) / law.icdf(0.5), bl.properties.hazard(law, 3.0)]

    law, draws = bl.Shift(Scaled(0.5), 0.0), []
    for total in (2.0, 6.0):
        FACTORS[:] = total / 2
        assert_allclose(quick_jit(lambda x: answers(x))(law) if traced else answers(law), total / 2)
        if not traced:
            assert_allclose(law.mean, 2 / total)
            draws.append(total * law.sample(jax.random.key(0)))
    assert_allclose(draws, draws[::-1])


@pytest.mark.parametrize(
    "life", [lambda law: law.mean, lambda law: law.icdf(-np.expm1(-1))], ids=["mean", "quantile"]
)
def test_a_kernel_keeps_the_code_that_it_was_made_from(life):
    def function(z, _):
        return life(Scaled(z[0]))

    kernel = current(function, 1, 0)
    assert current(function, 1, 0) is kernel
    FACTORS[:] = 5
    point = [np.ones((1, 1))]
    assert_allclose(kernel.rows(point, 2).ravel(), [0.5, -0.5, 1.0], rtol=1e-8)
    assert_allclose(current(function, 1, 0).rows(point).ravel(), 0.1, rtol=1e-8)


def test_a_rewritten_derivative_rule_is_a_new_function():
    for slope in (1.0, 2.0):
        double = jax.custom_jvp(lambda x: 2 * x)
        double.defjvp(lambda x, change, slope=slope: (2 * x[0], slope * change[0]))
        kernel = current(lambda z, _, double=double: double(z[0]), 1, 0)
        assert kernel.rows([np.ones((1, 1))], 1)[1] == slope
