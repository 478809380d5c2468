from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import bayeslife as bl
from tests.compiling import quick_jit
from tests.estimation.simulated import censored_weibull

pytestmark = pytest.mark.filterwarnings("ignore::bayeslife.FitWarning")

TIMES = np.random.default_rng(0).lognormal(1.0, 0.7, 20)


@pytest.fixture(autouse=True)
def float64():
    with jax.enable_x64(True):
        yield


def assert_is_the_fit(found, fit):
    assert found.converged and list(found.params) == list(fit.params)
    assert_allclose(list(found.params.values()), list(fit.params.values()), rtol=1e-5)
    assert_allclose(found.covariance, fit.covariance, rtol=1e-3)
    assert_allclose(found.loglik, fit.loglik, atol=1e-7)


def test_first_and_second_derivatives_are_those_of_the_closed_form():
    def figures(times, weight):
        found = bl.mle("Exponential", bl.LifeData(times, weight=weight))
        return found.params["rate"] + found.loglik + found.covariance[0, 0]

    def closed(times, weight):
        count = weight.sum()
        rate = count / (weight @ times)
        return rate + count * (jnp.log(rate) - 1) + rate**2 / count

    times, weight = TIMES[:4], np.array([1.0, 0.0, 2.0, 3.0])
    found, expected = (quick_jit(jax.grad(f, (0, 1)))(times, weight) for f in (figures, closed))
    assert_allclose(found, expected, rtol=1e-8, atol=1e-12)
    found, expected = (quick_jit(jax.hessian(partial(f, times)))(weight) for f in (figures, closed))
    assert_allclose(found, expected, rtol=1e-8, atol=1e-12)


def test_a_member_without_a_peak_spoils_no_derivative_of_a_shared_value():
    def total(shape, times, events):
        def scale(*columns):
            found = bl.mle(bl.Weibull, bl.LifeData(*columns), fixed={"concentration": shape})
            return jnp.where(found.converged, found.params["scale"], 0.0), found

        scales, found = jax.vmap(scale)(times, events)
        return scales.sum(), found

    times, events = np.tile(TIMES, (3, 1)), np.arange(3)[:, None] + 0 * TIMES > 0
    times[2, 5] = -1.0
    slope, found = quick_jit(jax.grad(total, has_aux=True))(1.5, times, events)
    assert found.converged.tolist() == [False, True, False]
    assert np.isnan(found.covariance[::2]).all() and np.isnan(found.loglik[2])
    assert_allclose(slope, jax.grad(lambda k: jnp.mean(TIMES**k) ** (1 / k))(1.5), rtol=1e-8)


def test_a_threshold_is_found_clear_of_the_data_or_not_at_all():
    run = quick_jit(lambda times: bl.mle("ShiftedWeibull", bl.LifeData(times)))
    places = (np.arange(60) + 0.5) / 60
    peaked, with_pole = (5 + stats.weibull_min.ppf(places, shape) for shape in (2.5, 0.6))
    assert_is_the_fit(run(peaked), bl.fit("ShiftedWeibull", peaked))
    assert not run(with_pole).converged


def test_a_maximum_on_the_data_is_no_peak_but_is_where_the_search_stops():
    found = bl.mle("Pareto", TIMES)
    alpha = 1 / np.log(TIMES / TIMES.min()).mean()
    assert not found.converged and np.isnan(found.covariance).all()
    assert_allclose([*found.params.values()], [TIMES.min(), alpha], rtol=1e-6)
    assert_allclose(found.loglik, stats.pareto.logpdf(TIMES, alpha, scale=TIMES.min()).sum())


def test_a_mirror_image_is_reported_as_fit_does_and_a_fold_is_no_peak():
    rng, fixed = np.random.default_rng(4), {"loc": 0.0}
    start = {"scale": 9.0, "intervention": 0.2}
    run = quick_jit(
        lambda t: bl.mle("IntervenedExponential", bl.LifeData(t), fixed=fixed, init=start)
    )
    stages, narrow = rng.exponential([2.0, 9.0], (300, 2)).sum(1), rng.gamma(4.0, size=300)
    assert_is_the_fit(run(stages), bl.fit("IntervenedExponential", stages, fixed=fixed))
    assert bl.fit("IntervenedExponential", narrow, fixed=fixed).status == "boundary"
    assert not run(narrow).converged


def test_float32_keeps_its_digits_where_the_loglik_cancels():
    data = censored_weibull(50_000, scale=0.4)
    fit = bl.fit("Weibull", data)
    assert abs(fit.loglik) < 0.05 * len(data)
    with jax.enable_x64(False):
        found = bl.mle("Weibull", data)
    assert found.converged and found.loglik.dtype == np.float32
    assert_allclose(list(found.params.values()), list(fit.params.values()), rtol=1e-4)


def test_float32_finds_a_peak_too_broad_for_its_values_to_show():
    data = bl.LifeData([41.7, 300.0], [1, 0], weight=[1, 29])
    with jax.enable_x64(False):
        found = bl.mle("Weibull", bl.LifeData(data.time.repeat([1, 29]), np.arange(30) < 1))
    assert found.converged
    assert_allclose([*found.params.values()], [*bl.fit("Weibull", data).params.values()], rtol=2e-3)


def test_float32_finds_the_peak_of_a_few_failures_in_a_large_fleet():
    data = bl.LifeData([1, 2, 3, 5], [1, 1, 1, 0], weight=[1, 1, 1, 1e5])
    with jax.enable_x64(False), jax.numpy_rank_promotion("raise"):
        found = bl.mle("Weibull", data)
    assert found.converged
    assert_allclose([*found.params.values()], [*bl.fit("Weibull", data).params.values()], rtol=1e-3)


def test_a_traced_fixed_value_outside_its_range_is_flagged_also_once_exported():
    run = jax.jit(lambda cured: bl.mle("Cure(Exponential)", TIMES, fixed={"cured": cured}))
    again = jax.export.deserialize(jax.export.export(run)(0.2).serialize()).call
    valid, invalid = again(0.2), again(-0.2)
    assert valid.converged and not invalid.converged and np.isnan(invalid.loglik)
    assert_allclose(valid.params["rate"], 1 / TIMES.mean(), rtol=1e-8)


def test_each_call_sees_a_users_code_as_it_is_then():
    class Powered(bl.Lifetime):
        parameters = {"rate": "rate"}

        def _cumulative_hazard(self, t):
            return (self.rate * t) ** power

    for power in (1.0, 3.0):
        rate = np.mean(TIMES**power) ** (-1 / power)
        assert_allclose(bl.mle(Powered, TIMES).params["rate"], rate, rtol=1e-8)
        fit = bl.fit(Powered, TIMES)
        assert_allclose(fit.mean().value, special.gamma(1 + 1 / power) / rate, rtol=1e-6)


@pytest.mark.quick
def test_with_nothing_free_it_gives_the_likelihood():
    found = bl.mle("Exponential", TIMES, fixed={"rate": 0.3})
    assert found.converged and found.covariance.shape == (0, 0)
    assert_allclose(found.loglik, stats.expon.logpdf(TIMES, scale=1 / 0.3).sum())


@pytest.mark.quick
def test_refusals_name_the_cause():
    with pytest.raises(ValueError, match=r"no parameter 'concentraton'.*'concentration'"):
        bl.mle("Weibull", TIMES, init={"concentraton": 2.0})
    with pytest.raises(ValueError, match="scale must be positive"):
        bl.mle("Weibull", TIMES, init={"scale": -2.0})
    with pytest.raises(bl.DataError, match=r"jax\.vmap"):
        bl.mle("Weibull", jax.vmap(bl.LifeData)(np.ones((2, 3))))
    with pytest.raises(bl.DataError, match="knots"):
        jax.jit(lambda times: bl.mle("RoystonParmar(knots=2)", bl.LifeData(times)))(TIMES)
