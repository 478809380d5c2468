"""Hold bl.mle to bl.fit on censored samples of every family in the catalogue.

    python benchmarks/mle_agreement.py [--float32] [FAMILY ...]

A sample agrees if both find the same interior peak, or neither finds one. Nearly all of the time
goes to compiling, for which XLA_FLAGS=--xla_backend_optimization_level=0 is quicker.
"""

import argparse
import sys
import time
import warnings
from collections import Counter
from pathlib import Path

import jax
import numpy as np

import bayeslife as bl

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.distributions.laws import draw_parameters

SAMPLES, ROWS, SUSPENDED = 8, 150, 0.15
COMPOSED = ["Cure(Weibull)", "Mixture(Weibull, Weibull)", "Minimum(Exponential, Weibull)"]


def censored_sample(family, seed):
    rng = np.random.default_rng(seed)
    params = {name: float(np.ravel(x)[0]) for name, x in draw_parameters(family, rng).items()}
    with jax.enable_x64(True):
        lives = np.asarray(family(**params).sample(jax.random.key(seed), (ROWS,)))
    # Times that float32 holds exactly, so that both precisions fit the same data.
    lives = lives.astype(np.float32).astype(float)
    end = np.sort(lives[np.isfinite(lives)])[-int(SUSPENDED * ROWS)]
    return bl.LifeData(np.minimum(lives, end), lives <= end)


def verdict(family, data, single):
    with jax.enable_x64(not single):
        found = jax.device_get(bl.mle(family, data))
    try:
        fit = bl.fit(family, data)
    except bl.FitError:
        return "a peak only for mle" if found.converged else "agrees"
    gain, slack = found.loglik - fit.loglik, 2e-3 if single else 1e-6
    if fit.status not in ("ok", "local"):
        return f"a peak where fit is {fit.status} ({gain:+.2g})" if found.converged else "agrees"
    if not found.converged:
        return f"a peak only for fit ({gain:+.2g})"
    if abs(gain) > slack:
        return f"another peak ({gain:+.2g})"
    errors = np.sqrt(fit.covariance.diagonal())
    gaps = [(found.params[name] - fit.params[name]) for name in fit.estimated] / errors
    ratios = np.sqrt(found.covariance.diagonal()) / errors - 1
    worst = np.abs([gaps, ratios]).max()
    return "agrees" if worst < (0.05 if single else 1e-3) else f"other figures ({worst:.2g})"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", default=[*bl.families(), *COMPOSED])
    parser.add_argument("--float32", action="store_true")
    options, total = parser.parse_args(), Counter()
    warnings.simplefilter("ignore", bl.FitWarning)
    for name in options.families:
        family, started = bl.family(name), time.perf_counter()
        found = [
            verdict(family, censored_sample(family, i), options.float32) for i in range(SAMPLES)
        ]
        others = [f"{seed}: {one}" for seed, one in enumerate(found) if one != "agrees"]
        total.update(one.partition(" (")[0] for one in found)
        print(f"{name} ({time.perf_counter() - started:.0f} s)", *others, sep="; ", flush=True)
        jax.clear_caches()
    print(dict(total))


if __name__ == "__main__":
    main()
