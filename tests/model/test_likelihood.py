import jax
import jax.numpy as jnp
import numpy as np
import numpyro.distributions as dist
import pytest
from scipy import stats

import bayeslife as bl
from bayeslife.model import terms
from bayeslife.model.model import Model
from bayeslife.model.objective import RowSum, by_unit, likelihood_blocks
from bayeslife.model.traced_sum import TracedSum
from tests.compiling import quick_jit

pytestmark = [pytest.mark.quick, pytest.mark.filterwarnings("ignore::RuntimeWarning:scipy")]

LOWER, UPPER = [1.0, 2.0, 0.0, 0.5, 1.5, 0.0, 0.0], [1.0, np.inf, 0.7, 2.5, 1.5, 3.0, np.inf]
ENTRY, WEIGHT = [0, 0.5, 0, 0.2, 1.0, 1.0, 0], [1, 3, 2, 1, 0, 4, 1]
MIXED = bl.LifeData.from_intervals(LOWER, UPPER, ENTRY, WEIGHT)


@pytest.fixture(autouse=True)
def float64():
    with jax.enable_x64(True):
        yield


def by_scipy(twin):
    lower, upper = np.maximum(LOWER, ENTRY), np.array(UPPER)
    chance = np.where(lower == upper, twin.pdf(upper), twin.sf(lower) - twin.sf(upper))
    return np.array(WEIGHT) * np.log(chance / twin.sf(ENTRY))


@pytest.mark.parametrize(
    ("law", "twin"),
    [
        (bl.Weibull(2.0, 0.7), stats.weibull_min(0.7, scale=2)),
        (dist.LogNormal(0.3, 1.2), stats.lognorm(1.2, scale=np.exp(0.3))),
        (bl.ShiftedWeibull(2.0, 1.7, 0.6), stats.weibull_min(1.7, 0.6, 2)),
    ],
)
def test_every_kind_of_row_matches_scipy(law, twin):
    np.testing.assert_allclose(bl.log_likelihood(law, MIXED), by_scipy(twin), rtol=1e-12)


def test_traced_data_give_the_same_terms_and_finite_derivatives():
    def rows(z, data):
        return bl.log_likelihood(bl.Weibull(*z), data)

    z = jnp.array([2.0, 0.7])
    expected = by_scipy(stats.weibull_min(0.7, scale=2))
    np.testing.assert_allclose(jax.jit(rows)(z, MIXED), expected, rtol=1e-12)
    assert np.isfinite(quick_jit(jax.hessian(lambda *a: rows(*a).sum()))(z, MIXED)).all()


def test_the_far_tails_keep_their_value_and_gradient():
    def total(scale, data):
        return bl.log_likelihood(bl.Weibull(scale, 2.0), data).sum()

    suspended = bl.LifeData([10.0], [0])
    assert jax.value_and_grad(total)(1.0, suspended) == pytest.approx((-100, 200))
    late = bl.LifeData.from_intervals([7.0], [8.0])
    assert total(1.0, late) == pytest.approx(-49 + np.log1p(-np.exp(-15)), rel=1e-12)
    early = bl.LifeData.from_intervals([1e-200], [3e-200])
    assert total(1.0, early) == pytest.approx(np.log(8) - 400 * np.log(10), rel=1e-12)


def test_each_row_may_have_its_own_parameters():
    rates, data = np.array([0.5, 1.0, 2.0]), bl.LifeData([1.0, 2.0, 3.0], [1, 0, 1])
    expected = np.log(rates) * data.event - rates * data.time
    np.testing.assert_allclose(bl.log_likelihood(bl.Exponential(rates), data), expected)


def test_the_host_and_jax_agree_on_every_term():
    data = bl.LifeData.from_intervals([*LOWER, 0], [*UPPER, 0], [*ENTRY, 0], [*WEIGHT, 2])
    model, theta, none = Model(bl.Exponential), np.log([[0.4]]), np.empty((1, 0))
    rows = model.rows_of(data)
    assert tuple(terms.present(rows)) == terms.CENSORED
    expected = np.append(by_scipy(stats.expon(scale=2.5)), 2 * np.log(0.4))
    np.testing.assert_allclose(bl.log_likelihood(bl.Exponential(0.4), data), expected, rtol=1e-12)
    np.testing.assert_allclose(by_unit(model, rows, theta, none)[0, :, 0] * data.weight, expected)
    on_host = RowSum.likelihood(model, rows)(theta, np.zeros(1, int))
    np.testing.assert_allclose(on_host[0], expected.sum())

    @quick_jit
    def traced(rows):
        return TracedSum(model, likelihood_blocks(model, rows), none[0]).derivatives(theta)

    for found, wanted in zip(traced(rows), on_host, strict=True):
        np.testing.assert_allclose(found, wanted, rtol=1e-12)


def test_a_formula_that_fails_where_it_is_not_wanted_spoils_no_gradient():
    class Ending(bl.Lifetime):
        """No unit fails after age 2, so the log density there has no derivative."""

        parameters = {"rate": "rate"}

        def _cumulative_hazard(self, t):
            return self.rate * jnp.minimum(t, 2.0)

    def total(rate, data):
        return bl.log_likelihood(Ending(rate), data).sum()

    data, slope = bl.LifeData([1.0, 5.0, 7.0], [1, 0, 0]), jax.grad(total)
    assert slope(0.5, data) == pytest.approx(1 / 0.5 - 5) == quick_jit(slope)(0.5, data)
    np.testing.assert_allclose(slope(np.full(3, 0.5), data), [1, -2, -2])
    assert quick_jit(slope)(0.5, bl.LifeData([5.0, 7.0, 9.0], [0, 0, 0])) == pytest.approx(-6)


@pytest.mark.parametrize("scale", [1.0, np.ones(3)], ids=["shared", "per_row"])
def test_an_overflow_in_another_rows_term_spoils_no_gradient(scale):
    # The density at 900 and the chance of failing by 1e-9 are past any float; neither is needed.
    data = bl.LifeData.from_intervals([0.0, 1e-9, 1.0], [900.0, None, 1.0])

    def total(scale):
        return bl.log_likelihood(bl.Weibull(scale, 60.0), data).sum()

    with jax.enable_x64(False):
        assert jnp.sum(jax.grad(total)(1.01 * scale)) == pytest.approx(
            60 / 1.01 * (1.01**-60 - 1), 1e-3
        )


def test_an_absent_row_has_its_term_as_the_derivative_in_its_weight():
    def total(weight):
        return bl.log_likelihood(bl.Pareto(2.0, 3.0), bl.LifeData([1.0, 4.0], weight=weight)).sum()

    value, slopes = jax.value_and_grad(total)(np.zeros(2))
    assert value == 0 and slopes[1] == pytest.approx(stats.pareto.logpdf(4, 3, scale=2))
