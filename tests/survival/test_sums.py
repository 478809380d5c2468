"""The sums behind the partial likelihood, against adding them term by term."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special

from bayeslife import LifeData
from bayeslife.survival.cox_fitting import cox
from bayeslife.survival.efron import Efron
from bayeslife.survival.risk_sets import RiskSets
from bayeslife.survival.risk_sums import Ranges

pytestmark = pytest.mark.quick


@pytest.mark.parametrize("count", [2, 16, 17, 40, 100_000])
@pytest.mark.parametrize("share", [1e-12, 0.01, 0.7, 1.0])
def test_efrons_sums(count, share):
    lost = share * np.arange(count) / count
    terms = np.log1p(-lost), lost / (1 - lost), (lost / (1 - lost)) ** 2
    found = Efron(np.array([float(count)])).sums(np.array([share]))[:, 0]
    assert_allclose(found, list(map(math.fsum, terms)), rtol=1e-10, atol=1e-14 * count)


@pytest.mark.parametrize("spread", [1, 15, 2000])
@pytest.mark.parametrize("late", [False, True])
def test_sums_over_risk_sets_keep_their_digits(spread, late):
    rng = np.random.default_rng(0)
    time, score = rng.random(70), spread * rng.normal(size=70)
    entry, values = time * rng.random(70) * late, rng.random((70, 2))
    sums = Ranges(RiskSets.of(LifeData(time, entry=entry))).sums(score)

    steps = np.sort(time)[:, None]
    logs = np.where((entry < steps) & (steps <= time), score, -np.inf)
    shares = special.softmax(logs, axis=1)
    assert_allclose(np.log(sums.totals) + sums.shift, special.logsumexp(logs, axis=1), rtol=1e-9)
    assert_allclose(sums.over_rows(values) / sums.totals[:, None], shares @ values, rtol=1e-9)
    assert_allclose(sums.over_steps(values / sums.totals[:, None]), shares.T @ values, atol=1e-9)


@pytest.mark.parametrize(("effect", "first"), [(200, 3.0), (1, 1e6), (1, -1e6)])
def test_a_huge_effect_or_a_wild_value_still_has_its_maximum(effect, first):
    rng = np.random.default_rng(1)
    x = rng.normal(size=150)
    time = 1.0 + np.argsort(np.argsort(np.log(rng.exponential(size=150)) - effect * x))
    x[time == 1], entry = first, np.floor(time * rng.random(150) / 2)
    at_risk = (entry < time[:, None]) & (time[:, None] <= time)

    def slope(b):
        return (special.softmax(np.where(at_risk, b * x, -np.inf), 1) * (x[:, None] - x)).sum()

    fit = cox(LifeData(time, entry=entry, covariates={"x": x}), "x")
    assert fit.status == "ok"
    assert fit.params["x"] == pytest.approx(optimize.brentq(slope, -1, 2000, xtol=1e-14), rel=1e-5)


def test_a_year_and_its_square_are_as_precise_as_centred_ones(units):
    data = LifeData(units["exact"], units["event"], covariates={"year": 1990 + units["load"] / 5})
    raw, centred = (cox(data, f"year + I(({y}) ** 2)") for y in ("year", "year - 2000"))
    for one, other in ((raw.params, centred.params), (raw.stderr, centred.stderr)):
        assert list(one.values())[1] == pytest.approx(list(other.values())[1], rel=1e-6)


def test_a_count_of_a_trillion_gives_the_limit_of_efrons_rule():
    # Half of one group and a quarter of the other fail together. In the limit the sum over k is
    # an integral, whose slope in the ratio r is zero at the estimate.
    from scipy.integrate import quad

    def slope(r):
        return 2 - 3 * quad(lambda f: r * (4 - 2 * f) / (r * (4 - 2 * f) + 4 - f), 0, 1)[0]

    weight = 1e12 * np.array([2, 2, 1, 3])
    fit = cox(LifeData([1, 2, 1, 2], [1, 0, 1, 0], None, weight, {"x": [1, 1, 0, 0]}), "x")
    assert math.exp(fit.params["x"]) == pytest.approx(optimize.brentq(slope, 1, 9), rel=1e-9)
