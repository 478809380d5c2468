"""Time the device route on whatever JAX has, beside the host's route in the same run.

    python benchmarks/device_route.py [--scale N]

Prints a table with the devices' names, and stops if the routes disagree. A GPU needs a larger
--scale, which multiplies the number of fits, to be kept busy.
"""

import argparse
import os
import platform
import time

import jax
import numpy as np
from speed_workloads import censored_rows, timed

import bayeslife as bl


def study(law, count, **options):
    """The time of the first block holds the compiling, and that of the rest none."""
    marks = []
    table = bl.study(
        law,
        100,
        count,
        progress=lambda done, _: marks.append((done, time.perf_counter())),
        **options,
    ).table
    # Two blocks may be in flight at once, so the first two are left out.
    (done, started), (_, ended) = marks[2], marks[-1]
    return table["mean"].to_numpy(), (ended - started) / (count - done)


def bootstrap(count):
    fit = bl.fit("Weibull", bl.LifeData(*censored_rows(100)))
    life = fit.quantile(0.1, method="bootstrap", replicates=count)
    return [life.lower, life.upper], None


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=int, default=1)
    scale = parser.parse_args().scale
    many, few = 20_000 * scale, 640 * scale
    jobs = {
        f"Study: {many:,} censored Weibull fits": lambda: study(
            bl.Weibull(100.0, 1.5), many, censor_random=1 / 3, quantities=["B10"]
        ),
        f"Study: {many:,} MinExponentialTeissier fits": lambda: study(
            bl.MinExponentialTeissier(1.0, 0.5), many
        ),
        f"Study: {few:,} ShiftedWeibull fits": lambda: study(
            bl.ShiftedWeibull(2.0, 2.5, 1.0), few, block_size=128
        ),
        f"Bootstrap: {many:,} Weibull refits": lambda: bootstrap(many),
    }
    kinds = [device.device_kind for device in jax.local_devices()]
    print(f"JAX {jax.__version__} on {kinds}; {os.cpu_count()} cores of {platform.machine()}.\n")
    print("| Work, 100 rows a fit | Host | Device | Host, a fit | Device, a fit after compiling |")
    print("|---|---|---|---|---|")
    for name, job in jobs.items():
        runs = []
        for route in ("numpy", "device"):
            os.environ["BAYESLIFE_BACKEND"] = route
            runs.append(timed(job))
        np.testing.assert_allclose(runs[1][1][0], runs[0][1][0], rtol=1e-3)
        totals = [f"{seconds:.3g} s" for seconds, _ in runs]
        rates = ["" if each is None else f"{each * 1e3:.2g} ms" for _, (_, each) in runs]
        print("|", " | ".join([name, *totals, *rates]), "|", flush=True)


if __name__ == "__main__":
    main()
