"""How often the 95% band of a Kaplan-Meier curve holds the true curve at every age.

Lives are exponential, and censoring is uniform. The band is asked for at 500 ages up to the last
failure, from the first failure or from a tenth of the last.

    python benchmarks/band_coverage.py [--replications 2000]
"""

import argparse

import numpy as np

import bayeslife as bl

# Units, and the latest age of censoring in mean lives.
SCENARIOS = [(20, 100.0), (20, 1.5), (100, 100.0), (100, 1.5), (1000, 1.5), (1000, 0.03)]


def held(units: int, latest: float, rng: np.random.Generator) -> list[bool]:
    life, end = rng.exponential(size=units), rng.uniform(0, latest, units)
    curve = bl.kaplan_meier(bl.LifeData(np.minimum(life, end), life <= end))
    if len(curve.times) < 2:
        return held(units, latest, rng)
    first, last = curve.times[[0, -1]]
    found = []
    for start, simultaneous in [(first, False), (first, True), (last / 10, True)]:
        ages = np.geomspace(start, last, 500)
        band, truth = curve.survival(ages, simultaneous=simultaneous), np.exp(-ages)
        found.append(bool(((band.lower <= truth) & (truth <= band.upper)).all()))
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=2000)
    replications, rng = parser.parse_args().replications, np.random.default_rng(0)
    print("units  failed  pointwise  band from the first failure  from a tenth of the last")
    for units, latest in SCENARIOS:
        shares = np.mean([held(units, latest, rng) for _ in range(replications)], 0)
        failed = 1 + np.expm1(-latest) / latest
        print(f"{units:5}  {failed:6.1%}  {shares[0]:9.1%}  {shares[1]:27.1%}  {shares[2]:24.1%}")


if __name__ == "__main__":
    main()
