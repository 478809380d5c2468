"""The XLA path against the NumPy one, on one device and on several, and lowered for CUDA."""

import os
import re
import subprocess
import sys
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import export

import bayeslife as bl
from bayeslife.distributions import HEADLINE
from bayeslife.model import terms
from bayeslife.model.model import Model
from bayeslife.numerics import devices, tiles
from bayeslife.numerics.kernel import Kernel
from bayeslife.simulation import draws

CURVE = Kernel(lambda z, x: jnp.exp(z[0] * x[0]) * z[1] ** 2, 2, 1)


def curve_by_hand(a, b, x):
    e = np.exp(a * x)
    return np.array([e * b**2, x * e * b**2, 2 * e * b, x**2 * e * b**2, 2 * x * e * b, 2 * e])


@pytest.fixture
def xla(monkeypatch):
    monkeypatch.setenv("BAYESLIFE_BACKEND", "xla")


@pytest.mark.quick
@pytest.mark.parametrize(
    "shape", [(1, 1), (5, 1), (1, 33), (7, 64), (3000, 45), (1, 70_001), (19, 9000)]
)
def test_tiles_hold_every_row_once(xla, shape):
    rng = np.random.default_rng(0)
    a, b = rng.uniform(size=(2, shape[0], 1))
    x, weight = rng.uniform(size=(2, *shape))
    expected = curve_by_hand(a, b, x)
    np.testing.assert_allclose(CURVE.rows([a, b, x], 2, 1), expected, rtol=1e-13)
    ones = np.broadcast_to(1.0, shape)
    np.testing.assert_allclose(CURVE.sums([a, b, x], ones, 2, 1), expected.sum(2), rtol=1e-12)
    dropped = weight < 0.2
    x[dropped], weight[dropped] = np.nan, 0.0
    sums = CURVE.sums([a, b, x], weight, 2, 1)
    np.testing.assert_allclose(sums, (expected * weight).sum(2), rtol=1e-12)


def test_a_function_that_numpy_cannot_run_goes_to_xla():
    kernel = Kernel(lambda z, x: jnp.sort(jnp.stack([z[0], x[0]]))[1] ** 2, 1, 1)
    assert kernel.program(2) is None
    arguments = [np.array([[2.0]]), np.array([[1.0, 3.0]])]
    assert kernel.sums(arguments, np.ones((1, 2)), 2, 0)[:, 0].tolist() == [13, 4, 2]
    assert kernel.rows(arguments, 1)[:, 0].tolist() == [[4, 9], [4, 0]]


@pytest.mark.parametrize(
    ("name", "term", "order"),
    [
        ("Weibull", terms.log_between, 2),
        ("LogNormal", terms.log_survival, 2),
        ("Gamma", terms.log_survival, 0),
        ("Gamma", terms.log_density, 1),
        ("ShiftedWeibull", terms.log_failed, 2),
        ("Cure(LogLogistic)", terms.log_survival, 2),
        ("IntervenedExponential", terms.log_density, 2),
        ("LehmannMuhammad", terms.log_density, 2),
        ("MinExponentialTeissier", terms.log_density, 2),
    ],
)
def test_xla_agrees_with_numpy(xla, name, term, order):
    model, rng = Model(bl.family(name)), np.random.default_rng(1)
    times = rng.lognormal(size=(6, 50))
    columns = [times, 1.5 * times] if term is terms.log_between else [times]
    span = [times.min(1, keepdims=True), times.max(1, keepdims=True)]
    theta = rng.normal(size=(model.size, 6, 1))
    theta[:, 0] = 0.0
    arguments = [*theta, *span[: model.coordinates.constants], *columns]
    kernel, weight = model.coordinates.kernel(term, len(columns)), rng.uniform(size=times.shape)
    interpreted, compiled = (kernel.sums(arguments, weight, order, work) for work in (0, 1))
    assert kernel.compiled.tile_sums[order]._cache_size() and np.isfinite(interpreted).all()
    np.testing.assert_allclose(compiled, interpreted, rtol=1e-9, atol=1e-9)


@pytest.mark.quick
def test_compiling_follows_from_sizes_alone(monkeypatch):
    monkeypatch.delenv("BAYESLIFE_BACKEND", raising=False)
    monkeypatch.setattr(jax, "local_device_count", lambda: 1)
    monkeypatch.setattr(jax, "default_backend", lambda: "cpu")
    assert not devices.wants_compiling(10**7, 10**7, 200)
    with devices.expecting(10**7):
        assert not devices.wants_compiling(10**5, 10**5, 20)
        assert devices.wants_compiling(10**5, 10**5, 200)
        assert not devices.wants_compiling(100, 10**5, 200)
    assert not devices.wants_compiling(10**5, 10**5, 200)
    monkeypatch.setattr(jax, "default_backend", lambda: "gpu")
    assert devices.wants_compiling(10**6, 10**6, 0) and not devices.wants_compiling(100, 100, 0)
    monkeypatch.setenv("BAYESLIFE_BACKEND", "gpu")
    with pytest.raises(ValueError, match="auto, numpy, xla or device"):
        devices.wants_compiling(1, 1, 1)


@pytest.mark.quick
def test_whole_fits_go_to_an_accelerator_when_they_are_many(monkeypatch):
    monkeypatch.delenv("BAYESLIFE_BACKEND", raising=False)
    monkeypatch.setattr(jax, "default_backend", lambda: "cpu")
    assert not devices.wants_whole_fits(10**5, 100)
    monkeypatch.setattr(jax, "default_backend", lambda: "gpu")
    assert devices.wants_whole_fits(10**4, 100) and not devices.wants_whole_fits(100, 100)
    assert not devices.wants_whole_fits(1, 10**7)
    with devices.expecting(10**6):
        assert devices.wants_whole_fits(100, 100)
    monkeypatch.setenv("BAYESLIFE_BACKEND", "xla")
    assert not devices.wants_whole_fits(10**4, 100)


def test_several_devices_share_the_work_and_agree():
    flags = {"XLA_FLAGS": "--xla_force_host_platform_device_count=3", "JAX_PLATFORMS": "cpu"}
    script = Path(__file__).with_name("on_three_devices.py")
    done = subprocess.run(
        [sys.executable, script], env=os.environ | flags, capture_output=True, timeout=600
    )
    assert done.returncode == 0, done.stderr.decode()
    law = bl.Weibull(2.0, 1.5)
    here = bl.study(law, 100, 2500).table["mse"]
    np.testing.assert_allclose(np.array(done.stdout.split(), float), here, rtol=1e-9)


def host_calls(kernel, *arguments):
    """The custom calls and transfers in the kernel's module for CUDA."""
    with jax.enable_x64(True):
        exported = export.export(kernel, platforms=["cuda"])(*arguments)
    module = exported.mlir_module()
    assert exported.platforms == ("cuda",) and "xf64>" in module
    calls = re.findall(r"custom_call @([\w.]+)|stablehlo\.(send|recv|infeed|outfeed)", module)
    # These two stand for code on the device.
    return [call for call in calls if not re.match(r"mhlo\.|cu_threefry", call[0])]


@pytest.mark.parametrize("name", HEADLINE)
def test_kernels_lower_for_cuda_without_host_callbacks(name):
    family, count = bl.family(name), 16 * jax.local_device_count()
    values, keys = np.ones((count, len(family.parameters))), np.ones((count, 2), np.uint32)
    assert not host_calls(draws.tile_sampler(family), values, keys)
    column, times = np.ones((count, 1)), np.ones((count, tiles.TILE_ROWS))
    used = column.astype(int)
    for term, order in [(terms.log_density, 2), (terms.log_survival, 0)]:
        kernel = Model(family).coordinates.kernel(term, 1)
        arguments = [column] * (kernel.size + kernel.arity - 1) + [times]
        assert not host_calls(kernel.compiled.tile_sums[order], arguments, times, used)


def test_a_host_callback_would_be_noticed():
    # JAX cannot lower one without a GPU, and with one it refuses to export it.
    with pytest.raises((ValueError, NotImplementedError), match=r"lowering platform|callback"):
        host_calls(jax.jit(lambda x: jax.pure_callback(np.sin, x, x)), np.ones(2))
