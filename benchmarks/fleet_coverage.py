"""How often the 95% interval of a fleet forecast holds the number of failures that follows.

Each replication simulates a fleet, fits it, and forecasts its running units. The true law gives
the chance that the count falls below or above the interval, which is averaged. Fleets with fewer
than two failures are not forecast. A stopped run resumes.

    python benchmarks/fleet_coverage.py [--replications 400] [--methods wald bayeslife]
"""

import argparse
from functools import partial
from typing import NamedTuple

import numpy as np
from progress import Progress
from scipy import optimize, stats

import bayeslife as bl
from bayeslife.decisions.fleet import running_units
from bayeslife.decisions.forecast import simulate_failures
from bayeslife.uncertainty.laws import DRAWS, Laws, Points, percentiles
from bayeslife.uncertainty.likelihood_draws import normal_draws

BLOCK = 50
RESAMPLES = 400
METHODS = ("plug-in", "wald", "bootstrap", "bayeslife")
LAWS = {
    "Weibull": lambda scale: stats.weibull_min(2.0, scale=scale),
    "LogNormal": lambda scale: stats.lognorm(0.8, scale=scale),
}


class Scenario(NamedTuple):
    """200 units in cohorts of ages up to 1, with so many failures expected; forecast 1 ahead."""

    family: str
    cohorts: int
    failures: int


SCENARIOS = [
    Scenario("Weibull", 1, 3),
    Scenario("Weibull", 1, 10),
    Scenario("Weibull", 1, 40),
    Scenario("Weibull", 5, 5),
    Scenario("LogNormal", 5, 5),
]


def interval(fit: bl.Fit, method: str, seed: int) -> np.ndarray:
    """The ends of the interval. All methods but the library's are here only for comparison."""
    if method == "bayeslife":
        return bl.forecast_failures(fit, [1.0], seed=seed).table[["lower", "upper"]].to_numpy()[0]
    rng, fits = np.random.default_rng(seed), fit._fits
    theta = fits.solutions.theta
    if method == "wald":
        theta = normal_draws(fits, DRAWS, rng)
    elif method == "bootstrap":
        refits = fit._resamples("parametric", RESAMPLES, seed).solutions
        theta = refits.final[refits.found]
    laws = Laws(Points(fits.model, theta, fits.constants))
    groups = running_units(fit, laws, None)[0]
    counts = simulate_failures(laws, groups, np.ones(1), np.inf, rng)
    return percentiles(counts[:, 0], [0.025, 0.975])


def misses(scenario: Scenario, method: str, block: int) -> list[list[float]]:
    """For each replication, the chances of a count below and above the interval."""
    rng = np.random.default_rng([SCENARIOS.index(scenario), block])
    ages = np.arange(1, scenario.cohorts + 1) / scenario.cohorts
    age = ages.repeat(200 // scenario.cohorts)
    family = LAWS[scenario.family]
    law = family(optimize.brentq(lambda s: family(s).cdf(age).sum() - scenario.failures, 0.1, 1e3))
    rows = []
    while len(rows) < BLOCK:
        life = law.rvs(len(age), random_state=rng)
        failed = life <= age
        if failed.sum() < 2:
            continue
        mass = np.ones(1)
        for cohort in ages:
            running = np.count_nonzero(~failed & (age == cohort))
            chance = 1 - law.sf(cohort + 1) / law.sf(cohort)
            mass = np.convolve(mass, stats.binom.pmf(np.arange(running + 1), running, chance))
        fit = bl.fit(scenario.family, bl.LifeData(np.minimum(life, age), failed))
        low, high = interval(fit, method, int(rng.integers(2**31)))
        rows.append([mass[:low].sum(), mass[high + 1 :].sum()])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--replications", type=int, default=400)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    options = parser.parse_args()
    blocks = range(-(-options.replications // BLOCK))
    progress = Progress("fleet_coverage")
    print("Coverage % (standard error), and % of counts below / above the interval")
    for scenario in SCENARIOS:
        print(scenario)
        for method in options.methods:
            runs = {
                f"{scenario} {method} {b}": partial(misses, scenario, method, b) for b in blocks
            }
            missed = 100 * np.concatenate([progress.get(*run) for run in runs.items()])
            total, (below, above) = missed.sum(1), missed.mean(0)
            error = total.std(ddof=1) / np.sqrt(len(total))
            figures = f"{100 - total.mean():5.1f} ({error:.1f})  {below:4.1f} / {above:4.1f}"
            print(f"  {method:10}{figures}", flush=True)


if __name__ == "__main__":
    main()
