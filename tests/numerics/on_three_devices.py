"""Run by test_devices.py with three host devices. It prints a study's MSEs."""

import os

import jax
import numpy as np

import bayeslife as bl
from bayeslife.numerics import devices

assert jax.local_device_count() == 3
spread, calls = devices.spread, set()


def watched(function, **options):
    """Note each kernel that runs, and check that every device got a third of its work."""
    kernel = spread(function, **options)

    def call(*arguments):
        result = kernel(*arguments)
        for array in jax.tree.leaves(result):
            if array.size:
                assert len({shard.device for shard in array.addressable_shards}) == 3
                assert {3 * len(shard.data) for shard in array.addressable_shards} == {len(array)}
        calls.add(getattr(function, "func", function).__name__)
        return result

    return call


def fitted(backend, data, **options):
    os.environ["BAYESLIFE_BACKEND"] = backend
    calls.clear()
    fit = bl.fit("Weibull", data, **options)
    return [fit.loglik, *fit.params.values(), *fit.stderr.values()]


devices.spread = watched
os.environ["BAYESLIFE_BACKEND"] = "auto"
print(*bl.study(bl.Weibull(2.0, 1.5), 100, 2500).table["mse"])
assert calls == {"tile", "_tile_sums"}, calls


def replicated(backend):
    os.environ["BAYESLIFE_BACKEND"] = backend
    calls.clear()
    table = bl.study(bl.Weibull(2.0, 1.5), 8, 100, censor_time=1.0).table
    life = bl.fit("Weibull", [1.0, 2.0, 4.0, 5.0]).quantile(0.1, method="bca", replicates=100)
    return [*table["median_abs_error"], *table["coverage"], *table["failed"], life.lower]


np.testing.assert_allclose(replicated("numpy"), replicated("device"), rtol=1e-4)
assert "one" in calls, calls

rng = np.random.default_rng(0)
load = rng.normal(size=300_001)
lives = rng.weibull(1.5, len(load)) * np.exp(0.3 * load)
data = bl.LifeData(np.minimum(lives, 1.2), lives < 1.2, covariates={"load": load})
for formula, kernel in [(None, "_tile_sums"), ("load", "_tile_rows")]:
    expected = fitted("numpy", data, formula=formula)
    assert not calls
    np.testing.assert_allclose(fitted("auto", data, formula=formula), expected, rtol=1e-9)
    assert calls == {kernel}, calls
