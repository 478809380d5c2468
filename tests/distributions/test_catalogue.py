"""Names, expressions and NumPyro's own families."""

import numpy as np
import numpyro.distributions as theirs
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bayeslife as bl
from bayeslife.distributions import DUPLICATES, as_lifetime, combinators
from tests.distributions.combinators.evaluation import formulas


@pytest.mark.quick
def test_every_family_and_combinator_is_public():
    for name, family in bl.families().items():
        assert getattr(bl, name) is bl.family(name.upper()) is family
    for name in combinators.__all__:
        assert getattr(bl, name) is getattr(combinators, name)
    assert {*DUPLICATES, *DUPLICATES.values()} <= set(bl.families())


@pytest.mark.quick
@pytest.mark.parametrize(
    ("text", "name"),
    [
        (" mixture( WEIBULL,\n lognormal ) ", "Mixture(Weibull, LogNormal)"),
        ("OrderStatistic(Gamma, 2, Size=5)", "OrderStatistic(Gamma, rank=2, size=5)"),
        ("Weighted(Gamma, -0.25)", "Weighted(Gamma, order=-0.25)"),
        ("Truncated(Weibull, high=1e3)", "RightTruncated(Weibull, high=1000)"),
        ("PiecewiseExponential(breaks=[1, 2.5])", "PiecewiseExponential(1, 2.5)"),
        ("cure(" * 5 + "chi2" + ")" * 5, "Cure(" * 5 + "Chi2" + ")" * 5),
    ],
)
def test_expressions_have_one_spelling(text, name):
    assert bl.family(text).__name__ == name
    assert bl.family(text) is bl.family(name)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Wiebull", "Did you mean 'Weibull'"),
        ("log-normal", "Did you mean 'LogNormal'"),
        ("log normal", "Did you mean 'LogNormal'"),
        ("Cure(Gama)", "Did you mean 'Gamma'"),
        ("Mixtrue(Weibull, Weibull)", "Did you mean 'Mixture'"),
        ("Cure", "needs a family"),
        ("Cure()", r"Write Cure\(base, cured\)"),
        ("Cure(3)", "A family is a name"),
        ("Cure(Weibull, Weibull)", "cured must be one number"),
        ("Cure(Weibull, cured=2)", "between 0 and 1"),
        ("Cure(Weibull, cured=0.1, CURED=0.2)", "given twice"),
        ("Cure(Weibull", "do not pair up"),
        ("Weibull(2, 3)", "takes no arguments"),
        ("Mixture(Weibull)", "2 to 8 parts"),
        ("OrderStatistic(Weibull, 6, 5)", "rank <= size"),
        ("Truncated(Weibull, 5, 1)", "low below high"),
        ("PiecewiseExponential(5, 1)", "increasing order"),
        ("PiecewiseExponential(pieces=2.5)", "whole number"),
        ("RoystonParmar(2)", "write knots="),
        ("Cure(" * 6 + "Weibull" + ")" * 6, "5 deep"),
        ("x" * 3000, "2000 characters"),
        ("", "Cannot read"),
        ("Cure(Weibull).mro()", "Cannot read"),
        ("Shift(Weibull, 1 + 1)", "Cannot read"),
        ("Shift(Weibull, 1e999)", "Cannot read"),
        ("print('text')", "Unknown combinator"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_expression_is_explained(text, message):
    with pytest.raises(ValueError, match=message):
        bl.family(text)


@pytest.mark.parametrize(
    ("name", "values", "twin"),
    [
        ("Exponential", (2.0,), stats.expon(scale=0.5)),
        ("Weibull", (2.0, 3.0), stats.weibull_min(3, scale=2)),
        ("LogNormal", (0.0, 3.0), stats.lognorm(3)),
        ("Gamma", (3.0, 2.0), stats.gamma(3, scale=0.5)),
        ("Gompertz", (3.0, 2.0), stats.gompertz(3, scale=0.5)),
        ("Pareto", (2.0, 3.0), stats.pareto(3, scale=2)),
        ("Kumaraswamy", (1.0, 3.0), stats.beta(1, 3)),
        ("InverseGamma", (3.0, 2.0), stats.invgamma(3, scale=2)),
        ("Chi2", (3.0,), stats.chi2(3)),
        ("HalfNormal", (2.0,), stats.halfnorm(scale=2)),
        ("HalfCauchy", (2.0,), stats.halfcauchy(scale=2)),
        ("Dagum", (2.0, 3.0, 4.0), stats.burr(3, 2, scale=4)),
        ("Levy", (1.0, 2.0), stats.levy(1, 2)),
        ("Uniform", (1.0, 3.0), stats.uniform(1, 2)),
    ],
)
def test_numpyro_laws_become_their_equals(name, values, twin):
    law = as_lifetime(getattr(theirs, name)(*values))
    assert type(law) is bl.family(getattr(theirs, name)) is bl.family(name)
    t = twin.ppf([0.001, 0.4, 0.999])
    expected = [twin.logpdf(t), twin.logcdf(t), twin.logsf(t)]
    assert_allclose(formulas(law, t)[:3], expected, rtol=1e-9)


def test_an_expanded_numpyro_law_keeps_its_shape():
    law = as_lifetime(theirs.Exponential(np.array([1.0, 2.0])).expand((3, 2)))
    assert law.batch_shape == (3, 2)


def test_what_is_no_lifetime_is_refused():
    with pytest.raises(ValueError, match="Cauchy is not one of"):
        as_lifetime(theirs.Cauchy(0.0, 1.0))
    with pytest.raises(ValueError, match="low must be finite and at least 0"):
        as_lifetime(theirs.Uniform(-1.0, 1.0))
    with pytest.raises(TypeError, match="got the family Weibull"):
        as_lifetime(bl.Weibull)
    with pytest.raises(TypeError, match="not a distribution"):
        bl.family(bl.Weibull(1.0, 2.0))
