"""The device route against the host's, on a processor."""

import re

import jax
import numpy as np
import pandas as pd
import pytest
from jax import export

import bayeslife as bl
from bayeslife.search import batch, on_device
from tests.estimation.simulated import censored_weibull

pytestmark = pytest.mark.filterwarnings("ignore::bayeslife.FitWarning")


class Routes:
    """Runs some work by both routes, and checks each kernel that the device route calls."""

    def __init__(self, monkeypatch):
        self.monkeypatch, self.calls, self.diagnosed = monkeypatch, {}, 0
        spread, maximise = on_device.devices.spread, batch.maximise

        def watched(function, **options):
            compiled = spread(function, **options)

            def call(*arguments):
                if function.__name__ == "one":
                    self.calls[compiled] = arguments
                return compiled(*arguments)

            return call if function.__name__ == "one" else compiled

        def counted(objective, rows, near):
            self.diagnosed += rows.size
            return maximise(objective, rows, near)

        on_device.rows_kernel.cache_clear()
        monkeypatch.setattr(on_device.devices, "spread", watched)
        monkeypatch.setattr(batch, "maximise", counted)

    def __call__(self, work):
        self.monkeypatch.setenv("BAYESLIFE_BACKEND", "numpy")
        on_host = work()
        assert not self.calls
        self.monkeypatch.setenv("BAYESLIFE_BACKEND", "device")
        self.diagnosed = 0
        on_device = work()
        assert self.calls
        for kernel, arguments in self.calls.items():
            assert_stays_on_a_gpu(kernel, arguments)
        return on_host, on_device


def assert_stays_on_a_gpu(kernel, arguments):
    with jax.enable_x64(True):
        module = export.export(kernel, platforms=["cuda"])(*arguments).mlir_module()
    calls = re.findall(r"custom_call @([\w.]+)|stablehlo\.(send|recv|infeed|outfeed)", module)
    assert "xf64>" in module
    assert not [call for call in calls if not re.match(r"mhlo\.|cu_|cusolver_|cublas_", call[0])]


@pytest.fixture
def routes(monkeypatch):
    yield Routes(monkeypatch)
    on_device.rows_kernel.cache_clear()


def assert_same_studies(first, second):
    # A replication's search stops within a thousandth of a standard error.
    pd.testing.assert_frame_equal(first.table, second.table, rtol=2e-3, atol=1e-6)
    pd.testing.assert_frame_equal(first.outcomes, second.outcomes)


def test_a_censored_study_sends_only_its_unusual_members_to_the_host(routes):
    options = {"censor_time": 1.1, "censor_random": 0.2, "censor_count": 4, "quantities": ["B10"]}
    laws = [bl.Weibull(2.0, 1.5), bl.Weibull(1.0, 3.0)]
    host, device = routes(lambda: bl.study(laws, 6, 200, **options))
    assert_same_studies(host, device)
    failed = round(200 * host.outcomes["failed"].sum())
    assert len(routes.calls) == 1 and 0 < failed <= routes.diagnosed < 1.5 * failed


def test_other_estimators_with_bootstrap_intervals(routes):
    options = {"methods": ["mps", "ad"], "interval": "bootstrap", "resamples": 39}
    assert_same_studies(*routes(lambda: bl.study(bl.Exponential(2.0), 12, 16, **options)))
    assert routes.diagnosed == 0


def test_a_free_edge_gets_the_hosts_status_and_range(routes):
    host, device = routes(lambda: bl.study(bl.ShiftedWeibull(2.0, 2.0, 1.0), 30, 48))
    assert_same_studies(host, device)
    usual = round(48 * host.outcomes[["ok", "local"]].sum(axis=None))
    assert host.outcomes["local"].sum() > 0.5 and routes.diagnosed <= 48 - usual + 4


def inspected(rows):
    rng = np.random.default_rng(1)
    lives, step = 10 * rng.weibull(1.5, rows), rng.uniform(2, 4, rows)
    lower = np.floor(lives / step) * step
    return bl.LifeData.from_intervals(lower, np.where(lower > 12, np.inf, lower + step))


def late_with_load(rows):
    rng = np.random.default_rng(2)
    load, entry = rng.normal(size=rows), rng.uniform(0, 0.3, rows)
    lives = entry + rng.exponential(np.exp(0.4 * load))
    return bl.LifeData(np.minimum(lives, 2), lives < 2, entry, covariates={"load": load})


@pytest.mark.parametrize(
    ("family", "data", "formula", "resampling"),
    [
        ("Weibull", censored_weibull(7), None, "nonparametric"),
        ("Exponential", inspected(30), None, "parametric"),
        ("Exponential", late_with_load(40), "load", "parametric"),
    ],
)
def test_bootstraps_agree(routes, family, data, formula, resampling):
    def interval():
        fit, at = bl.fit(family, data, formula=formula), formula and {"load": 1.0}
        return fit.quantile(0.1, at, method="bca", resampling=resampling, replicates=250)

    host, device = routes(interval)
    assert host.note == device.note and routes.diagnosed < 50
    np.testing.assert_allclose([device.lower, device.upper], [host.lower, host.upper], rtol=1e-4)


def test_tests_of_fit_and_groups_agree(routes):
    rows = censored_weibull(200)
    data = bl.LifeData(rows.time, rows.event, covariates={"lot": np.arange(200) % 7})

    def work():
        tests = bl.fit("Weibull", data).goodness_of_fit(99)
        return tests["ad"].p_value, bl.fit_each("Weibull", data, "lot").table

    host, device = routes(work)
    assert host[0] == device[0] and routes.diagnosed == 1
    pd.testing.assert_frame_equal(host[1], device[1], rtol=1e-5)
