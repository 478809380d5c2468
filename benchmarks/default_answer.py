"""Measure how often the default 95% intervals hold the truth, and how wide they are.

    python benchmarks/default_answer.py [--samples 16] [--processes 2]

Prints the tables of docs/choosing-a-family.md, for `compare` and for the true family's posterior
under default priors. A stopped run resumes. An answer that is refused counts as a miss.
"""

import argparse
import multiprocessing
import warnings
import zlib
from itertools import product

import jax
import numpy as np
import pandas as pd
from progress import Progress

import bayeslife as bl

#: By a name for the table. The last three are not among the families that `compare` tries.
TRUTHS = {
    "Weibull": ("Weibull", {"scale": 1.0, "concentration": 1.5}),
    "LogNormal": ("LogNormal", {"loc": 0.0, "scale": 0.8}),
    "MinExponentialTeissier": ("MinExponentialTeissier", {"rate": 1.0, "concentration": 0.5}),
    "IntervenedExponential": (
        "IntervenedExponential",
        {"scale": 0.3, "intervention": 3.0, "loc": 0.1},
    ),
    "LehmannMuhammad": ("LehmannMuhammad", {"concentration": 1.5, "power": 1.5, "high": 2.0}),
    "BirnbaumSaunders": ("BirnbaumSaunders", {"scale": 1.0, "alpha": 1.0}),
    "InverseWeibull": ("InverseWeibull", {"scale": 1.0, "concentration": 3.0}),
    "Bathtub": (
        "Minimum(Weibull, Weibull)",
        {"first_scale": 20.0, "first_concentration": 0.7}
        | {"second_scale": 1.0, "second_concentration": 4.0},
    ),
}
QUANTITIES = ("B1", "B10", "mean", "survival")
# Survival is asked at this multiple of the greatest age in the data.
PAST_DATA = 1.5
# Few samples identify this truth's four parameters, so its chains are retried at length.
SLOW_POSTERIOR, SLOW_SAMPLES = "Bathtub", 4


def lives(law, rng, units, entry=0.0):
    return np.asarray(law.icdf(1 - rng.uniform(size=units) * np.asarray(law.sf(entry))))


def stopped(units, failures):
    def observe(law, rng):
        life = lives(law, rng, units)
        end = np.sort(life)[failures - 1]
        return bl.LifeData(np.minimum(life, end), life <= end)

    return observe


def field(law, rng):
    life, age = lives(law, rng, 400), lives(law, rng, 400)
    return bl.LifeData(np.minimum(life, age), life <= age)


def inspected(law, rng):
    """Six visits at equal steps, by the last of which 70% have failed."""
    visits = np.append(np.linspace(0, float(law.icdf(0.7)), 7), np.inf)
    found = np.searchsorted(visits, lives(law, rng, 80))
    return bl.LifeData.from_intervals(visits[found - 1], visits[found])


def entered(law, rng):
    """A third is new, the others enter at up to the median age, and each is watched that long."""
    median = float(law.icdf(0.5))
    entry = rng.uniform(-median / 2, median, 80).clip(min=0)
    life, end = lives(law, rng, 80, entry), entry + median
    return bl.LifeData(np.minimum(life, end), life <= end, entry)


def loaded(law, rng):
    """Three loads, of which the mildest has the true law."""
    load = np.arange(60) % 3
    life, end = lives(law, rng, 60) * np.exp(-0.5 * load), float(law.icdf(0.4))
    return bl.LifeData(np.minimum(life, end), life <= end, covariates={"load": load})


DESIGNS = {
    "3 failures of 30": stopped(30, 3),
    "10 failures of 50": stopped(50, 10),
    "30 failures of 30": stopped(30, 30),
    "200 of 400, mixed ages": field,
    "80 inspected": inspected,
    "80 with entry times": entered,
    "60 with a covariate": loaded,
}


def intervals(find_model, age, **options):
    """The ends (quantities, 2), and whether each carries a warning about the prior."""
    try:
        model = find_model()
        found = [model.quantile(q, **options) for q in (0.01, 0.1)]
        found += [model.mean(**options), model.survival(age, **options)]
    except bl.FitError:
        return np.full((len(QUANTITIES), 2), np.nan), [False] * len(QUANTITIES)
    return np.array([[x.lower, x.upper] for x in found]), ["prior" in x.note for x in found]


def widths(ends):
    """Of lives on the log scale, and of survival as it is."""
    with np.errstate(all="ignore"):
        return np.diff(np.vstack([np.log(ends[:-1]), ends[-1:]]))[:, 0]


def trial(key):
    jax.config.update("jax_enable_x64", True)
    warnings.simplefilter("ignore")
    source, truth, design, sample = key.split("/")
    family, params = TRUTHS[truth]
    law = bl.family(family)(**params)
    rng = np.random.default_rng([zlib.crc32(f"{truth}/{design}".encode()), int(sample)])
    data = DESIGNS[design](law, rng)
    formula, at = ("load", {"load": 0}) if DESIGNS[design] is loaded else (None, None)
    age = PAST_DATA * data.describe()["max"]
    true = np.array([*law.icdf(np.array([0.01, 0.1])), law.mean, law.sf(age)])

    def model():
        if source == "compare":
            return bl.compare(data, formula=formula)
        return bl.posterior(family, data, formula=formula, seed=0)

    ends, warned = intervals(model, age, at=at)
    known, _ = intervals(
        lambda: bl.fit(family, data, formula=formula), age, at=at, method="profile"
    )
    with np.errstate(all="ignore"):
        width = widths(ends) / widths(known)
    held = (ends[:, 0] <= true) & (true <= ends[:, 1])
    return key, {"held": held.tolist(), "width": width.tolist(), "warned": warned}


def show(results, source):
    rows = [
        {"truth": truth, "design": design, "quantity": quantity}
        | {name: values[place] for name, values in result.items()}
        for key, result in results.items()
        for own, truth, design, _ in [key.split("/")]
        for place, quantity in enumerate(QUANTITIES)
        if own == source
    ]
    frame = pd.DataFrame(rows).assign(all="All")
    print(f"\n{source}: percent held (median width over the true family's profile)")
    print(f"| | Samples | {' | '.join(QUANTITIES)} |")
    for column, names in (("design", DESIGNS), ("truth", TRUTHS), ("all", ["All"])):
        for name in names:
            parts = [frame[(frame[column] == name) & (frame.quantity == q)] for q in QUANTITIES]
            cells = (f"{100 * p.held.mean():.0f} ({p.width.median():.1f})" for p in parts)
            print(f"| {name} | {len(parts[0])} | {' | '.join(cells)} |")
    cells = frame.groupby(["truth", "design", "quantity"]).held.agg(["sum", "size"])
    print("Cells in which at most two thirds held:")
    print(cells[3 * cells["sum"] <= 2 * cells["size"]].to_string())
    if source == "posterior":
        print(f"Said to rest on the prior: {frame.warned.mean():.0%} of the answers,", end=" ")
        print(f"and {frame.warned[~frame.held].mean():.0%} of the misses.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=16, help="for each truth and design")
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument("--source", choices=("compare", "posterior"), help="only this")
    arguments = parser.parse_args()
    progress = Progress("default-answer")
    for source in [arguments.source] if arguments.source else ("compare", "posterior"):
        keys = [
            f"{source}/{truth}/{design}/{sample}"
            for truth, design, sample in product(TRUTHS, DESIGNS, range(arguments.samples))
            if (source, truth) != ("posterior", SLOW_POSTERIOR) or sample < SLOW_SAMPLES
        ]
        left = [key for key in keys if key not in progress.results]
        with multiprocessing.get_context("spawn").Pool(arguments.processes) as pool:
            for key, result in pool.imap_unordered(trial, left):
                progress.get(key, result.copy)
        show({key: progress.results[key] for key in keys}, source)


if __name__ == "__main__":
    main()
