"""Integrals over densities that jump, and their derivatives where a parameter moves the jump."""

import jax
import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import bayeslife as bl
from bayeslife import properties
from bayeslife.distributions.families.power_functions import Uniform
from bayeslife.numerics.kernel import Kernel
from tests.distributions.combinators.evaluation import assert_formulas, exact_formulas, formulas

STEPS = bl.PiecewiseExponential(2.0)(0.2, 2.0)


def stepped_entropy(ahead):
    """1 - E log h, with the break this far ahead."""
    return 1 - mp.log(0.2) - mp.exp(-0.2 * ahead) * mp.log(10)


def overlap(x):
    return bl.Mixture(Uniform(1.0, 3.0), Uniform(x, 4.0), weights=[0.5, 0.5])


def overlap_integral(g, x):
    first, second = 0.25, 0.5 / (4 - x)
    return (x - 1) * g(first) + (3 - x) * g(first + second) + g(second)


def late_risk(x):
    return bl.Minimum(bl.Exponential(0.2), bl.Shift(bl.Exponential(1.8), x))


def late_risk_mean(x):
    return 5 - 4.5 * mp.exp(-0.2 * x)


CASES = {
    "age": (lambda x: bl.ResidualLife(STEPS, x).entropy(), lambda x: stepped_entropy(2 - x)),
    "mixture": (
        lambda x: overlap(x).entropy(),
        lambda x: overlap_integral(lambda f: -f * mp.log(f), x),
    ),
    "renyi": (
        lambda x: properties.renyi_entropy(overlap(x), 3.0),
        lambda x: -mp.log(overlap_integral(lambda f: f**3, x)) / 2,
    ),
    "mean": (lambda x: late_risk(x).mean, late_risk_mean),
    "length-biased tail": (
        lambda x: bl.LengthBiased(late_risk(x)).log_cdf(1.0),
        lambda x: mp.log((5 - 6 * mp.exp(-0.2)) / late_risk_mean(x)),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_derivatives(name):
    (function, exact), order = CASES[name], 2 if name == "mean" else 1
    found = Kernel(lambda z, _: function(z[0]), 1, 0).rows([np.array([[1.5]])], order)
    expected = [float(mp.diff(exact, 1.5, n)) for n in range(order + 1)]
    assert_allclose(found.ravel(), expected, rtol=1e-7)


def test_a_length_biased_hazard_in_steps():
    def lived(t):
        """E[X; X <= t], for rates of 0.2, 2 and 0.5 with breaks at 2 and 3."""
        total, sf = 0, 1
        for rate, start, end in ((mp.mpf(0.2), 0, 2), (2, 2, 3), (0.5, 3, mp.inf)):
            start, end = min(start, t), min(end, t)
            left = sf * mp.exp(-rate * (end - start))
            total, sf = total + sf * (start + 1 / rate) - left * (end + 1 / rate), left
        return total

    t = [1e-6, 1.0, 2.0001, 2.5, 3.5, 60.0]
    law = bl.LengthBiased(bl.PiecewiseExponential(2, 3)(0.2, 2.0, 0.5))
    assert_formulas(formulas(law, t), exact_formulas(lambda t: lived(t) / lived(1000), t), 1e-9)


def test_a_length_biased_spline():
    base, t = bl.RoystonParmar(0.3, 1, 4)(0.0, 0.6, 2.0), np.linspace(0, 30, 60_001)
    mean = integrate.simpson(np.exp(formulas(base, t**2)[2]) * 2 * t, x=t)
    assert_allclose(
        formulas(bl.LengthBiased(base), [1.0])[0] - formulas(base, [1.0])[0], -np.log(mean)
    )


@pytest.mark.parametrize(
    ("name", "time_of"),
    [
        ("IntervenedExponential", lambda x: x),
        ("LengthBiasedIntervenedExponential", lambda x: x),
        ("InvertedIntervenedExponential", lambda x: 1 / x),
        ("ExponentiatedIntervenedExponential", lambda x: np.exp(-x)),
    ],
)
def test_an_edge_on_an_observation_survives_rounding_to_float32(name, time_of):
    first = np.random.default_rng(0).uniform(0.5, 30, 200)
    law = bl.family(name)(2e-11, 1e11, first * (1 - 1e-9))
    with jax.enable_x64(False):
        found = law.log_prob(time_of(first))
    # With one stage gone, X is a shifted exponential of mean 2.
    changes = {
        "Inte": 0,
        "Leng": np.log(first / (first + 2)),
        "Inve": 2 * np.log(first),
        "Expo": first,
    }
    assert_allclose(found, stats.expon(scale=2).logpdf(0) + changes[name[:4]], atol=1e-3)
