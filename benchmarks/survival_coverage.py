"""Measure the coverage of 95% intervals in the survival models.

    python benchmarks/survival_coverage.py

Prints the lower rows of the table in docs/intervals.md. A stopped run resumes. An interval that
does not exist, or a fit that fails, counts as a miss.
"""

import argparse
import warnings
import zlib
from functools import partial

import numpy as np
from progress import Progress
from scipy import integrate, special

import bayeslife as bl

SAMPLES, RESAMPLED_SAMPLES, RESAMPLES, CHUNK = 1000, 200, 199, 50
METHODS = ("wald", "profile", "bootstrap", "bca")
SHAPE, EFFECT = 1.5, 0.5


def censored(rng, lives, **columns):
    limits = rng.uniform(0, 3, len(lives))
    return bl.LifeData(np.minimum(lives, limits), lives <= limits, **columns)


def weibull(rng, size):
    return rng.exponential(size=size) ** (1 / SHAPE)


def coefficient_and_b10(fit):
    """Where time is Weibull(1, SHAPE) times e^(EFFECT x)."""
    b10 = (-np.log(0.9)) ** (1 / SHAPE)
    return [(partial(fit.interval, "x"), EFFECT), (partial(fit.quantile, 0.1, {"x": 0}), b10)]


def clusters(rng, count):
    """Four units a cluster, with a normal copula of 0.5 and one x."""
    ids, x = np.repeat(np.arange(count), 4), rng.normal(size=count)
    scores = (rng.normal(size=count)[ids] + rng.normal(size=len(ids))) / np.sqrt(2)
    lives = (-special.log_ndtr(scores)) ** (1 / SHAPE) * np.exp(EFFECT * x[ids])
    data = censored(rng, lives, covariates={"x": x[ids]}, subject=ids)
    return coefficient_and_b10(bl.fit("Weibull", data, formula="x", robust=True))


def sampling_weights(rng):
    """Of 1,000 units, a third of the failures and a tenth of the suspensions."""
    x = rng.normal(size=1000)
    lives = weibull(rng, 1000) * np.exp(EFFECT * x)
    whole = censored(rng, lives)
    weight = np.where(whole.event, 3, 10)
    data = bl.LifeData(whole.time, whole.event, None, weight, {"x": x})
    data = data.take(rng.random(1000) < 1 / weight)
    return coefficient_and_b10(bl.fit("Weibull", data, formula="x", robust=True))


def frailty(rng, law):
    """Five units in each of 40 groups, whose spread is 0.5."""
    ids, x = np.repeat(np.arange(40), 5), rng.normal(size=200)
    factor = rng.gamma(2, 0.5, 40) if law == "gamma" else rng.lognormal(0, 0.5, 40)
    lives = weibull(rng, 200) / (factor[ids] * np.exp(EFFECT * x)) ** (1 / SHAPE)
    data = censored(rng, lives, covariates={"x": x, "lot": ids})
    fit = bl.fit("Weibull", data, formula={"ph": "x"}, group={"ph": "lot"}, frailty=law)
    spread = "lot_variance" if law == "gamma" else "lot_sd"
    return [(partial(fit.interval, "x"), EFFECT), (partial(fit.interval, spread), 0.5)]


def cutoff(rng):
    """The failures by now among 300 units of ages up to 3."""
    lives, ages = weibull(rng, 300), rng.uniform(0, 3, 300)
    fit = bl.fit("Weibull", bl.LifeData(lives[lives <= ages], cutoff=ages[lives <= ages]))
    median = np.log(2) ** (1 / SHAPE)
    return [(partial(fit.interval, "concentration"), SHAPE), (partial(fit.quantile, 0.5), median)]


def incidence(rng, estimator):
    """Of wear by ages 0.5 and 1.5 in 100 units, beside shocks at a rate of 0.5."""
    wear, shock = weibull(rng, 100), rng.exponential(2, 100)
    data = censored(rng, np.minimum(wear, shock))
    cause = np.where(data.event, np.where(wear < shock, "wear", "shock"), None)
    model = estimator(bl.LifeData(data.time, data.event, cause=cause))

    def density(t):
        return SHAPE * t ** (SHAPE - 1) * np.exp(-(t**SHAPE) - t / 2)

    return [
        (partial(model.incidence, t, "wear"), integrate.quad(density, 0, t)[0]) for t in (0.5, 1.5)
    ]


def restricted_mean(rng, result):
    """To age 10 in each of two arms of 100 that are watched to 3, and their difference."""
    arm = np.repeat([0, 1], 100)
    lives = 1.5 * np.exp(EFFECT * arm + rng.logistic(size=200) / 2)
    data = bl.LifeData(np.minimum(lives, 3), lives <= 3, covariates={"arm": arm})
    families = ["Exponential", "Weibull", "LogNormal", "LogLogistic", "Gompertz"]
    model = result(bl.compare(data, families, formula="arm"))
    areas = [scale * np.arctan(10 / scale) for scale in 1.5 * np.exp([0, EFFECT])]
    return [
        (partial(model.restricted_mean, 10, {"arm": 1}), areas[1]),
        (
            partial(model.restricted_mean_difference, 10, {"arm": 1}, {"arm": 0}),
            areas[1] - areas[0],
        ),
    ]


def default_as(method):
    """For a result that has one kind of interval, which goes in this column."""
    return {method: {}}


ALL = {m: {"method": m} for m in METHODS}
UNSAMPLED = {m: ALL[m] for m in METHODS[:2]}
DESIGNS = {
    "40 clusters": (partial(clusters, count=40), ALL),
    "200 clusters": (partial(clusters, count=200), UNSAMPLED),
    "sampling weights": (sampling_weights, ALL),
    "gamma frailty": (partial(frailty, law="gamma"), ALL),
    "lognormal frailty": (partial(frailty, law="lognormal"), UNSAMPLED),
    "cutoff": (cutoff, ALL),
    "fit_causes": (partial(incidence, estimator=partial(bl.fit_causes, "Weibull")), UNSAMPLED),
    "Aalen-Johansen": (partial(incidence, estimator=bl.cumulative_incidence), default_as("wald")),
    "best of five": (partial(restricted_mean, result=lambda ranked: ranked.best), UNSAMPLED),
    "comparison of five": (partial(restricted_mean, result=lambda x: x), default_as("profile")),
}

SLOW, SLOW_SAMPLES = ("fit_causes", "best of five", "comparison of five"), 400


def covered(name, chunk):
    """For each method, how often each of the two intervals held its truth."""
    simulate, methods = DESIGNS[name]
    rng, hits = np.random.default_rng([zlib.crc32(name.encode()), chunk]), {}
    for sample in range(CHUNK):
        try:
            questions = simulate(rng)
        except bl.FitError:
            continue
        for method, options in methods.items():
            if method in METHODS[2:]:
                if chunk * CHUNK >= RESAMPLED_SAMPLES:
                    continue
                options = options | {"replicates": RESAMPLES, "seed": chunk * CHUNK + sample}
            found = [(ask(**options), truth) for ask, truth in questions]
            hits[method] = hits.get(method, 0) + np.array(
                [x.lower <= t <= x.upper for x, t in found]
            )
    return {method: counts.tolist() for method, counts in hits.items()}


def main():
    argparse.ArgumentParser(description=__doc__).parse_args()
    warnings.simplefilter("ignore", bl.FitWarning)
    progress = Progress("survival-coverage")
    for name in DESIGNS:
        chunks = range((SLOW_SAMPLES if name in SLOW else SAMPLES) // CHUNK)
        parts = [progress.get(f"{name}/{i}", partial(covered, name, i)) for i in chunks]
        cells = []
        for method in METHODS:
            counts = [part[method] for part in parts if method in part]
            percents = 100 * np.mean(counts, 0) / CHUNK if counts else ()
            cells.append(", ".join(f"{x:.1f}" for x in percents))
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
