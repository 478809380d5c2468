"""What the base class derives from a short declaration, and what it refuses."""

import inspect

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import pytest
from numpy.testing import assert_allclose
from numpyro.infer import MCMC, NUTS

from bayeslife.distributions import Lifetime, derived, family
from bayeslife.numerics.logspace import log1mexp
from tests.compiling import quick_jit
from tests.distributions import laws

Weibull = family("Weibull")


class ByHazard(Lifetime):
    parameters = {"scale": "scale", "power": "shape"}

    def _cumulative_hazard(self, t):
        return (t / self.scale) ** self.power


class Fading(Lifetime):
    """A hazard that dies away, so that the share exp(-total) never fails."""

    parameters = {"total": "shape", "rate": "rate"}
    _defective = True

    def _cumulative_hazard(self, t):
        return self.total * -jnp.expm1(-self.rate * t)

    def _log_cured(self):
        return -self.total


def test_a_cumulative_hazard_is_enough():
    laws.check_all(ByHazard)


@pytest.mark.quick
def test_searched_quantiles_have_two_true_derivatives():
    def both(point):
        scale, power, q = point
        return jnp.stack([ByHazard(scale, power).icdf(q), scale * (-jnp.log1p(-q)) ** (1 / power)])

    with jax.enable_x64(True):
        searched, closed = quick_jit(jax.hessian(both))(np.array([2e6, 0.7, 0.3]))
    assert_allclose(searched, closed, rtol=1e-10, atol=1e-18)


def test_quantiles_past_the_share_that_fails_are_infinite():
    q = np.array([0.0, 0.3, 0.7, 1.0])
    with jax.enable_x64(True):
        law = Fading(1.0, 2.0)
        expected = [0, -np.log1p(np.log(0.7)) / 2, np.inf, np.inf]
        assert_allclose(law.icdf(q), expected, rtol=1e-13)
        log_sf = np.array([0.0, np.log(0.7), np.log(0.3), -np.inf])
        assert_allclose(quick_jit(derived.invert)(law, log1mexp(log_sf), log_sf), expected)


def test_draws_stay_off_an_edge_with_a_pole():
    draws = family("LehmannMuhammad")(1.0, 0.02, 3.0).sample(jax.random.key(0), (200,))
    assert 2.999 < draws.max() < 3.0


@pytest.mark.quick
def test_the_signature_names_the_parameters():
    signature = inspect.signature(family("WeightedIntervenedExponential"))
    assert str(signature) == "(scale, intervention, loc, order=1.0, *, validate_args=None)"


def test_shapes_are_inferred_from_every_parameter():
    shapes = family("Cure(ShiftedWeibull)").infer_shapes((), (2, 1), (), cured=(5,))
    assert shapes == ((2, 5), ())


@pytest.mark.parametrize("name", ["shape", "mean", "lambda", "two words"])
def test_names_that_cannot_be_parameters_are_refused(name):
    with pytest.raises(TypeError, match=repr(name)):
        type(Lifetime)("Odd", (Lifetime,), {"parameters": {name: "shape"}})


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"scale": -1.5, "concentration": 1}, ValueError, "scale must be positive.*-1.5"),
        ({"scale": 1, "concentration": [1, np.nan]}, ValueError, "concentration.*nan"),
        ({"scale": "long", "concentration": 1}, ValueError, "must be a number"),
        ({"scale": 1}, TypeError, "concentration missing"),
        ({"scale": 1, "concentraton": 2}, TypeError, "concentraton"),
    ],
)
def test_bad_arguments_are_named(arguments, error, words):
    with pytest.raises(error, match=words):
        Weibull(**arguments)


def test_nuts_recovers_a_conjugate_posterior_and_a_latent_lifetime():
    times = np.array([0.5, 1.2, 3.0, 0.3])

    def model():
        rate = numpyro.sample("rate", family("Gamma")(2.0, 1.0))
        numpyro.sample("times", family("Exponential")(rate), obs=times)
        numpyro.sample("spare", family("IntervenedExponential")(1.0, 2.0, 5.0))

    chain = MCMC(NUTS(model), num_warmup=300, num_samples=3000, progress_bar=False)
    chain.run(jax.random.key(0))
    draws = chain.get_samples()
    assert_allclose([draws["rate"].mean(), draws["spare"].mean()], [6 / 6, 8], rtol=0.04)
