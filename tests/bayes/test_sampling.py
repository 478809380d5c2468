import os
import re
import subprocess
import sys

import jax
import numpy as np
import pytest
from scipy import stats

import bayeslife as bl
from bayeslife.bayes import program, sampler
from bayeslife.bayes.chains import dispersed_starts
from bayeslife.bayes.mode import find_mode
from bayeslife.bayes.target import Target
from bayeslife.bayes.transport import Transport
from bayeslife.distributions import COMMON, HEADLINE
from tests.bayes import cases
from tests.bayes.cases import COUNTED, assert_follows, field_data, quietly

PAPERS = {
    "IntervenedExponential": ("lamps_classical", None),
    "InvertedIntervenedExponential": ("lamps_classical", None),
    "ExponentiatedIntervenedExponential": ("lamps_classical", None),
    "LengthBiasedIntervenedExponential": ("carbon_fibres", None),
    "WeightedIntervenedExponential": ("lamps_t8", None),
    "LehmannMuhammad": ("aarset", {"high": 86.005}),
    "MinExponentialTeissier": ("windshield_service", None),
}


def assert_converged(post):
    checks = post.diagnostics
    assert max(checks.rhat.values()) < 1.01
    assert min(checks.ess_bulk.values()) > 400
    assert (checks.divergences, post.status) == (0, "ok")


@pytest.mark.parametrize("name", HEADLINE)
def test_headline_families_converge_on_their_papers_data(name):
    dataset, fixed = PAPERS[name]
    data = bl.load_dataset(dataset)
    post = bl.posterior(name, data, fixed=fixed)
    assert_converged(post)
    assert (post.draws.get("intervention", np.ones(1)) >= 1).all()
    ends = post.survival([data.time.min(), data.time.max()], level=1 - 1e-9)
    assert ends.upper[0] < 1
    assert ends.lower[1] > 0


@pytest.mark.parametrize("name", COMMON)
def test_common_families_converge_on_heavily_censored_data(name):
    assert_converged(bl.posterior(name, field_data(units=40)))


@pytest.mark.quick
def test_draws_follow_the_posterior_found_by_quadrature():
    post, (scale, shape, weights, _) = cases.weibull_posterior(), cases.weibull_grid()
    assert post.draws["scale"].shape == (4, 4000)
    assert post.draws["scale"].dtype == np.float64
    assert_follows(post.draws["scale"], scale, weights, 0.02)
    assert_follows(post.draws["concentration"], shape, weights, 0.02)


@pytest.mark.quick
def test_new_data_and_new_prior_numbers_compile_nothing(caplog):
    cases.weibull_posterior()
    with jax.log_compiles():
        post = bl.posterior("Weibull", field_data(3, 51), {"scale": "LogNormal(9, 2)"}, chains=3)
        post.quantile(0.1)
    assert not [record for record in caplog.records if "ompil" in record.message]
    assert not jax.config.jax_enable_x64


def test_a_seed_fixes_the_draws_and_a_time_unit_only_rescales_them():
    first, again, other = (bl.posterior("Weibull", COUNTED, seed=seed) for seed in (1, 1, 2))
    np.testing.assert_array_equal(first.draws["scale"], again.draws["scale"])
    assert not np.array_equal(first.draws["scale"], other.draws["scale"])
    tiny = bl.LifeData(COUNTED.time * 1e-6, COUNTED.event, weight=COUNTED.weight)
    scaled = bl.posterior("Weibull", tiny)
    assert scaled.params["scale"] * 1e6 == pytest.approx(first.params["scale"], rel=0.03)
    assert scaled.params["concentration"] == pytest.approx(first.params["concentration"], rel=0.03)


@pytest.mark.parametrize("failures", [0, 1])
def test_few_failures_give_the_conjugate_posterior_and_a_note(failures):
    data = bl.LifeData([40, 100], event=[failures, 0], weight=[1, 12])
    with pytest.warns(bl.FitWarning, match="prior is doing the work"):
        post = bl.posterior("Exponential", data, {"rate": "Gamma(2, 500)"})
    assert post.status == "ok"
    exact = stats.gamma(2 + failures, scale=1 / (500 + 1240))
    assert stats.kstest(post.draws["rate"][:, ::5].ravel(), exact.cdf).pvalue > 0.001


@pytest.mark.parametrize("priors", [None, {"concentration": "LogNormal(0.5, 0.7)"}])
def test_no_failures_leave_a_cliff_that_is_still_sampled_safely(priors):
    assert_converged(quietly("Weibull", bl.LifeData([1000.0], event=[0], weight=[20]), priors))


def test_short_runs_are_called_unsafe():
    with pytest.warns(bl.FitWarning, match="Do not rely on these draws.*independent ones"):
        post = bl.posterior("Weibull", COUNTED, draws=40)
    assert post.status == "unsafe"
    assert "unsafe" in post.quantile(0.1).note


def test_a_divergent_run_is_repeated_with_a_smaller_step(monkeypatch):
    calls = []
    monkeypatch.setattr(sampler, "_ATTEMPTS", ((0.88, 3.0), (0.97, 1.0)))
    post = bl.posterior("Weibull", COUNTED, progress=lambda *counts: calls.append(counts))
    assert post.status == "ok"
    assert calls[0][1] == 1500
    assert calls[-1] == (3000, 3000)
    monkeypatch.setattr(sampler, "_ATTEMPTS", ((0.88, 3.0),))
    with pytest.warns(bl.FitWarning, match="diverged"):
        assert bl.posterior("Weibull", COUNTED).diagnostics.divergences > 0


def test_chains_start_wider_apart_than_the_posterior():
    target = Target("Weibull", COUNTED, cases.WEIBULL_PRIORS)
    starts = dispersed_starts(target, find_mode(target), 400, np.random.default_rng(0))
    spread = [np.log(x).std() for x in cases.weibull_posterior().draws.values()]
    assert (starts.std(0) > 1.3 * np.array(spread)).all()


@pytest.mark.quick
def test_laplace_follows_the_posterior_and_compiles_nothing(caplog):
    scale, shape, weights, _ = cases.weibull_grid()
    with jax.log_compiles():
        post = bl.posterior("Weibull", COUNTED, cases.WEIBULL_PRIORS, method="laplace")
    assert not [record for record in caplog.records if "ompil" in record.message]
    assert post.diagnostics.pareto_k < 0.7
    assert_follows(post.draws["scale"], scale, weights)
    assert_follows(post.draws["concentration"], shape, weights)


def test_laplace_says_when_the_posterior_is_far_from_normal():
    priors = {"rate": "LogNormal(0, 6)", "concentration": "LogNormal(0, 6)"}
    # One inspection of many units fixes one survival, which leaves a thin curved ridge.
    data = bl.LifeData.from_intervals([0, 1], [1, None], weight=[30_000, 70_000])
    with pytest.warns(bl.FitWarning, match="Use method='nuts'"):
        post = bl.posterior("Gompertz", data, priors, method="laplace")
    assert post.status == "unsafe"


def test_the_transport_map_inverts_and_straightens_a_curved_funnel():
    rng = np.random.default_rng(0)
    a, e = rng.standard_normal((2, 2000))
    points = np.column_stack([np.logaddexp(0, 3 * a) + 0.1 * np.exp(a / 3) * e, 3 * a])
    fitted = Transport.normal(np.zeros(2), np.eye(2), 0).refitted(points)
    z = fitted.inverse(points)
    again, log_determinant = fitted.forward(z)
    np.testing.assert_allclose(again, points, atol=1e-10)
    assert np.corrcoef(z[:, 0], e)[0, 1] > 0.95
    jacobian = (fitted.forward(z[0] + 1e-6 * np.eye(2))[0] - again[0]) / 1e-6
    assert np.linalg.slogdet(jacobian)[1] == pytest.approx(log_determinant[0], abs=1e-4)


def test_mixture_labels_are_ordered():
    rng = np.random.default_rng(0)
    times = np.append(rng.exponential(1, 30), rng.exponential(3, 30))
    first, second = [
        values
        for name, values in quietly(
            "Mixture(Exponential, Exponential)", times, method="laplace"
        ).draws.items()
        if "rate" in name
    ]
    assert (first >= second).all()


@pytest.mark.parametrize("name", HEADLINE)
def test_the_transitions_lower_for_cuda_with_no_callback(name):
    dataset, fixed = PAPERS[name]
    target = Target(name, bl.load_dataset(dataset), fixed=fixed)
    form, inputs = program.prepared(target)
    size, zero = target.size, np.zeros(1)
    run = program.Run(
        np.zeros((1, size)),
        (zero, zero, zero, zero.astype(int), zero),
        np.zeros((1, program.RUN + 1, size)),
        np.zeros((1, program.RUN + 1, 2), np.uint32),
    )
    transport = Transport.normal(np.zeros(size), np.eye(size), 0)
    with jax.enable_x64(True):
        compiled = program.program(form, tuple(jax.local_devices()[:1]))
        export = jax.export.export(compiled, platforms=["cuda"])
        text = export(inputs, transport, np.int64(1), np.float64(0.8), run).mlir_module()
    assert "stablehlo.while" in text
    assert not re.search(r"custom_call @\w*callback", text)


def test_chains_run_in_step_on_one_accelerator(monkeypatch):
    monkeypatch.setenv("BAYESLIFE_BACKEND", "device")
    calls, original = [], program.program

    def watched(*settings):
        return lambda *given: calls.append((settings, given)) or original(*settings)(*given)

    monkeypatch.setattr(program, "program", watched)
    post = bl.posterior("Exponential", [1.0, 2.0, 3.0, 4.0], {"rate": "Gamma(2, 5)"})
    rates, exact = post.draws["rate"], stats.gamma(6, scale=1 / 15)
    assert {len(given[-1].position) for _, given in calls} == {len(rates)} and len(rates) > 1
    assert post.status == "ok" and stats.kstest(rates[:, ::10].ravel(), exact.cdf).pvalue > 1e-3
    with jax.enable_x64(True):
        exported = jax.export.export(original(*calls[0][0]), platforms=["cuda"])(*calls[0][1])
    assert "callback" not in exported.mlir_module()


def test_chains_are_sharded_over_devices():
    script = """
import bayeslife as bl, jax
from bayeslife.bayes import program
widths, original = set(), program.program
def watched(*settings):
    def call(*arguments):
        records, adaptation = original(*settings)(*arguments)
        widths.add(len({shard.device for shard in records.addressable_shards}))
        return records, adaptation
    return call
program.program = watched
post = bl.posterior("Exponential", [1.0, 2.0, 3.0, 4.0], {"rate": "Gamma(2, 5)"})
rates = post.draws["rate"]
print(*widths, len(set(rates[:, -1])), rates.mean(), rates.std())
"""
    environment = os.environ | {"XLA_FLAGS": "--xla_force_host_platform_device_count=3"}
    output = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    devices, distinct, mean, deviation = map(float, output.split())
    assert (devices, distinct) == (3, 4)
    assert (mean, deviation) == pytest.approx((6 / 15, 6**0.5 / 15), rel=0.06)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"method": "nut"}, "Did you mean 'nuts'"),
        ({"chains": 0}, "chains must be a whole number"),
        ({"draws": 100.5}, "draws must be a whole number"),
        ({"seed": -1}, "seed must be a whole number"),
        ({"fixed": {"scale": 1, "concentration": 1}}, "Every parameter"),
        ({"group": "batch"}, "no column 'batch'"),
    ],
)
def test_bad_options_are_named(options, complaint):
    with pytest.raises(ValueError, match=complaint):
        bl.posterior("Weibull", COUNTED, **options)
