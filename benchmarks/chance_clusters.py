"""Measure how often a mixture heads a ranking, with one population and with two.

    python benchmarks/chance_clusters.py

Prints the table of mixtures in docs/choosing-a-family.md, in about two CPU minutes.
"""

import argparse
import warnings

import numpy as np

import bayeslife as bl

MIXTURE = "Mixture(Weibull, Weibull)"
SIZES, SAMPLES = (15, 30, 60, 200), 100
#: The scale of every third unit, beside the others' 1.
WEAK_SCALES = {"One population": 1.0, "A third live 1/5 as long": 0.2, "1/10 as long": 0.1}


def wins(size, weak_scale):
    scales = np.where(np.arange(size) % 3, 1.0, weak_scale)
    samples = scales * np.random.default_rng(size).weibull(3, (SAMPLES, size))
    return sum(bl.compare(x, ["Weibull", MIXTURE]).best.family is not bl.Weibull for x in samples)


def main():
    argparse.ArgumentParser(description=__doc__).parse_args()
    warnings.simplefilter("ignore", bl.FitWarning)
    print(f"| Units | {' | '.join(map(str, SIZES))} |")
    for name, weak_scale in WEAK_SCALES.items():
        print(f"| {name} | {' | '.join(str(wins(size, weak_scale)) for size in SIZES)} |")


if __name__ == "__main__":
    main()
