import jax
import numpy as np
import numpyro
import numpyro.distributions as dist
import pytest
from numpyro import handlers
from numpyro.contrib.control_flow import scan
from numpyro.infer import SVI, Predictive, Trace_ELBO
from numpyro.infer.autoguide import AutoNormal
from numpyro.infer.util import log_density, log_likelihood
from scipy import stats

import bayeslife as bl
from tests.bayes.cases import COUNTED, MIXED, scipy_terms
from tests.compiling import quick_jit


@pytest.mark.quick
def test_a_far_suspension_keeps_its_value_and_gradient():
    def density(scale):
        def model():
            bl.observe("life", bl.Weibull(scale, 2.0), bl.LifeData([10.0], event=[0]))

        return log_density(model, (), {}, {})[0]

    assert tuple(quick_jit(jax.value_and_grad(density))(1.0)) == pytest.approx(
        (-100, 200), rel=1e-5
    )


def per_row(data, simulate=False):
    with numpyro.plate("rows", len(MIXED)):
        scale = numpyro.sample("scale", dist.LogNormal(2.0, 0.1))
        bl.observe("life", dist.Weibull(scale, 1.5), data, simulate=simulate)


@pytest.mark.quick
def test_each_row_has_a_term_under_its_own_parameters():
    scales = np.linspace(4, 9, 14).reshape(2, 7)
    found = quick_jit(lambda data: log_likelihood(per_row, {"scale": scales}, data)["life"])(MIXED)
    expected = scipy_terms(stats.weibull_min(1.5, scale=scales), MIXED) * MIXED.weight
    np.testing.assert_allclose(found, expected, rtol=1e-4)


@pytest.mark.parametrize("data", [None, MIXED])
def test_predictive_simulates_beyond_any_entry_times(data):
    predictive = Predictive(per_row, {"scale": np.full((500, 7), 3.0)})
    lives = quick_jit(lambda key: predictive(key, data, simulate=True)["life"])(jax.random.key(0))
    law, entry = stats.weibull_min(1.5, scale=3), MIXED.entry if data else 0
    assert lives.shape == (500, 7)
    assert stats.kstest((law.sf(lives) / law.sf(entry)).ravel(), "uniform").pvalue > 0.001


def test_svi_with_subsampling_finds_the_conjugate_posterior():
    def model():
        rate = numpyro.sample("rate", dist.Gamma(2.0, 500.0))
        with numpyro.plate("rows", len(COUNTED), subsample_size=5):
            bl.observe("life", bl.Exponential(rate), COUNTED)

    guide = AutoNormal(model, init_loc_fn=numpyro.infer.init_to_value(values={"rate": 0.02}))
    svi = SVI(model, guide, numpyro.optim.Adam(0.003), Trace_ELBO())
    found = svi.run(jax.random.key(0), 3000, progress_bar=False).params
    exact = stats.gamma(2 + COUNTED.failures, scale=1 / (500 + COUNTED.time @ COUNTED.weight))
    assert np.exp(found["rate_auto_loc"]) == pytest.approx(exact.median(), rel=0.1)
    assert found["rate_auto_scale"] == pytest.approx(exact.std() / exact.mean(), rel=0.2)


def test_a_law_with_the_wrong_number_of_rows_is_refused():
    with handlers.seed(rng_seed=0), pytest.raises(ValueError, match="7 rows"):
        bl.observe("life", bl.Exponential(np.ones(3)), MIXED)


def mixed_terms(scale):
    return scipy_terms(stats.weibull_min(1.5, scale=scale), MIXED) * MIXED.weight


def density_of(model, **values):
    return quick_jit(lambda values: log_density(model, (), {}, values)[0])(values)


@pytest.mark.quick
@pytest.mark.parametrize("plates", [(), (7,), (7, 2)])
def test_each_step_of_a_scan_meets_every_row(plates):
    scales = np.linspace(4, 9, len(MIXED))

    def step(carry, scale):
        with numpyro.plate_stack("plate", plates[::-1]):
            bl.observe("life", bl.Weibull(scale, 1.5), MIXED)
        return carry, None

    expected = mixed_terms(scales[:, None]).sum() * np.prod(plates[1:])
    assert density_of(lambda: scan(step, 0.0, scales)) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("shape", [2.0, np.array([2.0, 3.0])], ids=["shared", "per_row"])
@pytest.mark.parametrize("steps", [2, 3])
def test_a_plain_site_in_a_scan_has_the_law_of_its_own_step(shape, steps):
    scales, times = 1.0 + np.arange(steps), 1.0 + np.arange(2 * steps).reshape(steps, 2)

    def step(carry, given):
        with numpyro.plate("rows", 2):
            numpyro.sample("life", bl.Weibull(given[0], shape), obs=given[1])
        return carry, None

    found, trace = log_density(lambda: scan(step, 0.0, (scales, times)), (), {}, {})
    expected = stats.weibull_min.logpdf(times, shape, scale=scales[:, None]).sum()
    assert found == pytest.approx(expected, rel=1e-5)
    assert trace["life"]["fn"].batch_shape == (steps, 2)


def test_the_rows_plate_on_another_axis_is_refused():
    with pytest.raises(ValueError, match="count 3 times"), numpyro.plate("rows", 3, dim=-2):
        bl.observe("life", bl.Weibull(1.0, 2.0), [1.0, 2.0, 3.0])


def test_simulated_lives_in_a_scan_have_the_density_of_their_own_step():
    scales, lives = np.linspace(4, 9, 7), MIXED.entry + np.arange(1.0, 50).reshape(7, 7) / 10

    def step(carry, scale):
        return carry, bl.observe("life", bl.Weibull(scale, 1.5), MIXED, simulate=True)

    law = stats.weibull_min(1.5, scale=scales[:, None])
    expected = (law.logpdf(lives) - law.logsf(MIXED.entry)).sum()
    found = density_of(lambda: scan(step, 0.0, scales), life=lives)
    assert found == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("shape", [(7, 1), (3, 1), (3, 7)])
def test_an_axis_of_laws_needs_a_plate(shape):
    scales = np.linspace(4, 9, np.prod(shape)).reshape(shape)

    def model():
        bl.observe("life", bl.Weibull(scales, 1.5), MIXED)

    with pytest.raises(ValueError, match=r"'life' has batch shape.*dim=-2"):
        density_of(model)
    found = density_of(numpyro.plate("laws", shape[0], dim=-2)(model))
    assert found == pytest.approx(mixed_terms(scales).sum(), rel=1e-4)


@pytest.mark.parametrize("taken", [False, True])
def test_a_minibatch_is_drawn_once(taken):
    def model():
        with numpyro.plate("rows", 7, subsample_size=3) as rows:
            bl.observe("life", bl.Weibull(6.0, 1.5), MIXED.take(rows) if taken else MIXED)

    rows = np.array([6, 1, 4])
    expected = mixed_terms(6.0)[rows].sum() * 7 / 3
    assert density_of(model, rows=rows) == pytest.approx(expected, rel=1e-4)


def test_a_plate_of_another_size_than_the_rows_is_refused():
    with (
        numpyro.plate("sites", 4),
        pytest.raises(ValueError, match="7 rows, but the plate 'sites'"),
    ):
        bl.observe("life", bl.Exponential(1.0), MIXED)
