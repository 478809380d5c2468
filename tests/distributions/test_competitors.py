"""The families beyond the common and the papers' own, against mpmath and SciPy."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bayeslife as bl
from bayeslife.distributions import COMMON, HEADLINE
from tests.distributions.combinators.evaluation import (
    assert_formulas,
    exact_formulas,
    formulas,
    quantiles,
)

A, B, C = 0.75, 2.5, 1.25
HIGH = 4.0
TWINS = {
    "ShiftedWeibull": ((A, B, C), stats.weibull_min(B, C, A)),
    "ShiftedLogNormal": ((A, B, C), stats.lognorm(B, C, np.exp(A))),
    "InverseWeibull": ((A, B), stats.invweibull(B, scale=A)),
    "InverseGaussian": ((A, B), stats.invgauss(1 / B, scale=A * B)),
    "BirnbaumSaunders": ((A, B), stats.fatiguelife(B, scale=A)),
    "Lomax": ((A, B), stats.lomax(B, scale=A)),
    "BurrXII": ((A, B, C), stats.burr12(B, C, scale=A)),
    "Pareto": ((A, B), stats.pareto(B, scale=A)),
    "Rayleigh": ((A,), stats.rayleigh(scale=A)),
    "InverseExponential": ((A,), stats.invgamma(1, scale=A)),
    "ExponentiatedWeibull": ((A, B, C), stats.exponweib(C, B, scale=A)),
    "PowerFunction": ((A, HIGH), stats.powerlaw(A, scale=HIGH)),
    "GeneralizedPowerFunction": ((B, C, HIGH), stats.beta(1, B, C, HIGH - C)),
}


def teissier(t):
    return 1 - mp.exp(1 + A * t - mp.exp(A * t))


def lindley(t):
    return 1 - (1 + A * t / (1 + A)) * mp.exp(-A * t)


def length_biased(t):
    def moment(rate, end):
        return mp.gammainc(2, 0, rate * end) / mp.mpf(rate) ** 2

    return (moment(A, t) - moment(A * (1 + B), t)) / (moment(A, mp.inf) - moment(A + A * B, mp.inf))


def odds(t):
    return 1 / ((t / HIGH) ** -B - 1)


CDFS = {
    "GompertzMakeham": ((B, A, C), lambda t: 1 - mp.exp(-B * mp.expm1(A * t) - C * t)),
    "GeneralizedInverseExponential": ((A, B), lambda t: 1 - (1 - mp.exp(-A / t)) ** B),
    "WeightedExponential": (
        (A, B),
        lambda t: 1 - ((1 + B) * mp.exp(-A * t) - mp.exp(-(1 + B) * A * t)) / B,
    ),
    "LengthBiasedWeightedExponential": ((A, B), length_biased),
    "Teissier": ((A,), teissier),
    "Lindley": ((A,), lindley),
    "ExponentiatedExponential": ((A, B), lambda t: (1 - mp.exp(-A * t)) ** B),
    "ExponentiatedGeneralizedExponential": ((A, C, B), lambda t: (1 - mp.exp(-A * C * t)) ** B),
    "ExponentiatedTeissier": ((A, B), lambda t: teissier(t) ** B),
    "ExponentiatedRayleigh": ((A, B), lambda t: (1 - mp.exp(-((t / A) ** 2) / 2)) ** B),
    "ExponentiatedLindley": ((A, B), lambda t: lindley(t) ** B),
    "ExponentiatedGompertz": ((C, A, B), lambda t: (1 - mp.exp(-C * mp.expm1(A * t))) ** B),
    "Kumaraswamy": ((A, B), lambda t: 1 - (1 - t**A) ** B),
    "ExponentiatedPowerFunction": (
        (A, B, C, HIGH),
        lambda t: (1 - ((HIGH - t) / (HIGH - C)) ** A) ** B,
    ),
    "Muhammad": ((A, HIGH), lambda t: (1 + A) * t / (t + A * HIGH)),
    "MarshallOlkinPowerFunction": ((A, B, HIGH), lambda t: odds(t) / (odds(t) + A)),
    "KumaraswamyPowerFunction": ((A, B, C, HIGH), lambda t: 1 - (1 - (t / HIGH) ** (A * B)) ** C),
    "WeibullPowerFunction": ((A, B, C, HIGH), lambda t: 1 - mp.exp(-A * odds(t) ** C)),
    "OddGeneralizedExponentialPowerFunction": (
        (A, B, C, HIGH),
        lambda t: (1 - mp.exp(-A * odds(t))) ** C,
    ),
}


def test_every_family_has_a_reference():
    own_files = {"Normal", "Logistic", "SmallestExtremeValue", "SignedGompertz", "GeneralizedF"}
    assert {*TWINS, *CDFS, *COMMON, *HEADLINE, *own_files} == set(bl.families())


@pytest.mark.parametrize("name", TWINS)
def test_scipy_agrees(name):
    values, twin = TWINS[name]
    t = twin.ppf([1e-4, 0.05, 0.5, 0.95, 1 - 1e-4])
    expected = np.array(
        [twin.logpdf(t), twin.logcdf(t), twin.logsf(t), twin.logpdf(t) - twin.logsf(t)]
    )
    assert_formulas(formulas(bl.family(name)(*values), t), expected, 1e-9)


@pytest.mark.parametrize("name", CDFS)
def test_mpmath_agrees(name):
    values, cdf = CDFS[name]
    law = bl.family(name)(*values)
    t = quantiles(law, [1e-14, 1e-4, 0.5, 1 - 1e-4, 1 - 1e-9])
    assert_formulas(formulas(law, t), exact_formulas(cdf, t, digits=100))


@pytest.mark.parametrize("concentration", [1e-6, 1.0, 1e3])
def test_inverse_gaussian_tails(concentration):
    c = mp.mpf(concentration)

    def log_tails(t):
        a, b = mp.sqrt(c / t) * (t - 1), mp.sqrt(c / t) * (t + 1)
        second = mp.exp(2 * c) * mp.ncdf(-b)
        return mp.log(mp.ncdf(a) + second), mp.log(mp.ncdf(-a) - second)

    times = [1e-9, 0.01, 0.9, 1.2, 70.0, 90.0, 1e12]
    with mp.workdps(80):
        expected = np.array([log_tails(mp.mpf(t)) for t in times], float).T
    found = formulas(bl.InverseGaussian(1.0, concentration), times)[1:3]
    assert_allclose(found, expected, rtol=1e-10, atol=1e-60)


@pytest.mark.quick
def test_lindley_keeps_its_lower_tail_at_a_tiny_rate():
    rate, times = mp.mpf(1e-10), [1e-3, 1.0, 1e9]
    expected = exact_formulas(
        lambda t: 1 - (1 + rate * t / (1 + rate)) * mp.exp(-rate * t), times, 90
    )
    assert_formulas(formulas(bl.Lindley(1e-10), times), expected)
