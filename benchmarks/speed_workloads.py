"""The pieces of work that ``speed.py`` times. Each runs in a process of its own.

Libraries are imported inside the functions, so that a first call can include their import.
"""

import json
import resource
import statistics
import sys
import time
import warnings

import numpy as np

STUDY_SIZES = [20, 40, 60, 80, 100, 140, 180, 220, 260, 320, 380, 440, 500, 580, 660, 740, 820, 900]
STUDY_CONCENTRATIONS = (0.5, 1.0, 1.5)


def censored_rows(rows, seed=0):
    """Weibull lives of which a third are suspended at random times, made in little memory."""
    rng = np.random.default_rng(seed)
    times = rng.weibull(1.5, rows)
    times *= 100 * (2 / 3) ** (1 / 1.5)
    return times, rng.integers(3, size=rows, dtype=np.int8) > 0


# Each fitter gives (scale, shape) for a Weibull law, and (mean, deviation) of logs for a lognormal.


def by_bayeslife(family, times, failed):
    import bayeslife as bl

    fit = bl.fit(family, bl.LifeData(times, failed))
    assert all(error > 0 for error in fit.stderr.values())
    return list(fit.params.values())


def by_scipy(family, times, failed):
    from scipy import stats

    data = stats.CensoredData.right_censored(times, ~failed)
    if family == "Weibull":
        shape, _, scale = stats.weibull_min.fit(data, floc=0)
        return scale, shape
    deviation, _, scale = stats.lognorm.fit(data, floc=0)
    return np.log(scale), deviation


def by_lifelines(family, times, failed):
    import lifelines

    return getattr(lifelines, f"{family}Fitter")().fit(times, failed).params_.tolist()


def by_reliability(family, times, failed):
    from reliability import Fitters

    options = {"show_probability_plot": False, "print_results": False}
    if family == "Weibull":
        fit = Fitters.Fit_Weibull_2P(times[failed], times[~failed], **options)
        return fit.alpha, fit.beta
    fit = Fitters.Fit_Lognormal_2P(times[failed], times[~failed], **options)
    return fit.mu, fit.sigma


def by_surpyval(family, times, failed):
    import surpyval

    return getattr(surpyval, family).fit(times, (~failed).astype(int)).params.tolist()


_SOLVES = {}


def by_optimistix(family, times, failed):
    """The same likelihood under a compiled BFGS from a good start, with no standard errors."""
    import jax
    import jax.numpy as jnp
    import optimistix

    import bayeslife as bl

    def solve(start, data):
        def loss(logs, _):
            return -bl.log_likelihood(bl.family(family)(*jnp.exp(logs)), data).mean()

        # Rounding can stall it on the peak until its steps run out. The answer is checked later.
        solver = optimistix.BFGS(1e-6, 1e-6)
        return jnp.exp(optimistix.minimise(loss, solver, start, throw=False).value)

    def right_censored(start, times, failed):
        return solve(start, bl.LifeData(times, failed))

    with jax.enable_x64(True):
        compiled = _SOLVES.setdefault(family, jax.jit(right_censored))
        return compiled(np.array([np.log(times.mean()), 0.0]), times, failed).tolist()


def timed(work):
    started = time.perf_counter()
    result = work()
    return time.perf_counter() - started, result


def fits(library, family, rows, repeats):
    """The first call with its imports, and the median of later calls on new data."""
    fitter = globals()[f"by_{library}"]
    data = censored_rows(rows)
    first, answer = timed(lambda: fitter(family, *data))
    later = []
    for seed in range(1, repeats + 1):
        data = censored_rows(rows, seed)
        later.append(timed(lambda data=data: fitter(family, *data))[0])
    return {"first": first, "later": statistics.median(later), "answer": list(map(float, answer))}


def censored_samples(count, rows):
    return map(np.stack, zip(*(censored_rows(rows, seed) for seed in range(count)), strict=True))


def mapped_fits(library, count, rows, tolerance=None):
    """Weibull estimates with their covariances, under jit(vmap(...)) in float64."""
    import jax
    import jax.numpy as jnp
    import optimistix

    import bayeslife as bl

    def ours(times, failed):
        found = bl.mle(bl.Weibull, bl.LifeData(times, failed))
        return jnp.stack(list(found.params.values())), found.covariance

    def theirs(times, failed):
        def loss(x, _):  # By hand, which is quicker than through log_likelihood.
            log_hazard = jnp.exp(x[1]) * (jnp.log(times) - x[0])
            return jnp.mean(jnp.exp(log_hazard) - failed * (x[1] + log_hazard))

        start = jnp.array([jnp.log(times.mean()), 0.0])
        solver = optimistix.BFGS(tolerance, tolerance)
        x = optimistix.minimise(loss, solver, start, throw=False).value
        information = rows * jax.hessian(loss)(x, None)
        return jnp.exp(x), jnp.linalg.inv(information) * jnp.exp(x[:, None] + x)

    with jax.enable_x64(True):
        run = jax.jit(jax.vmap(ours if library == "bayeslife" else theirs))
        samples = list(censored_samples(count, rows))
        calls = [timed(lambda: jax.device_get(run(*samples))) for _ in range(16)]
    seconds, (estimates, covariances) = [call[0] for call in calls], calls[0][1]
    answer = np.hstack([estimates, covariances.diagonal(0, 1, 2)]).tolist()
    return {"first": seconds[0], "later": statistics.median(seconds[1:]), "answer": answer}


def group_fits(count, rows):
    """fit_each, and a loop of fit over groups that are already split, after a first call."""
    import bayeslife as bl

    times, failed = censored_samples(count, rows)
    lots = {"lot": np.arange(count).repeat(rows)}
    data = bl.LifeData(times.ravel(), failed.ravel(), covariates=lots)
    groups = list(map(bl.LifeData, times, failed))
    batched = [timed(lambda: bl.fit_each("Weibull", data, "lot").table) for _ in range(6)]
    loop, fits = timed(lambda: [bl.fit("Weibull", group) for group in groups])
    scales = [fit.params["scale"] for fit in fits]
    np.testing.assert_allclose(batched[0][1]["scale"], scales, rtol=1e-6)
    return {"batch": statistics.median(call[0] for call in batched[1:]), "loop": loop}


def compilations_for_new_data():
    import jax

    by_bayeslife("Weibull", *censored_rows(100))
    by_bayeslife("Weibull", *censored_rows(1_000_000))
    events = []
    jax.monitoring.register_event_duration_secs_listener(lambda name, *_, **__: events.append(name))
    for rows in (93, 117, 900_000, 1_100_000):
        by_bayeslife("Weibull", *censored_rows(rows, 1))
    return sum("compile" in name for name in events)


def bare_pass(rows):
    """The Weibull log-likelihood once, in NumPy, with no derivatives."""
    times, failed = censored_rows(rows)

    def loglik():
        logs = 1.5 * np.log(times / 100)
        return logs[failed].sum() - np.exp(logs).sum()

    return statistics.median(timed(loglik)[0] for _ in range(9))


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


def memory(rows):
    """The peak above an idle process, data included, and the size of two float columns."""
    by_bayeslife("Weibull", *censored_rows(100))
    idle = peak_megabytes()
    by_bayeslife("Weibull", *censored_rows(rows))
    return {"above_idle": peak_megabytes() - idle, "data": 16 * rows / 1e6}


def weibull_study(replications):
    import bayeslife as bl

    law, study = bl.Weibull(100.0, 1.5), bl.study
    seconds, result = timed(lambda: study(law, [100], replications, censor_random=1 / 3).table)
    return {"seconds": seconds, "answer": result["mean"].tolist(), "peak": peak_megabytes()}


def papers_study():
    import bayeslife as bl

    laws, study = [bl.MinExponentialTeissier(1.0, c) for c in STUDY_CONCENTRATIONS], bl.study
    return timed(lambda: study(laws, STUDY_SIZES, 1000).table)[0]


def papers_study_by_scipy(replications):
    """Draw by Lambert's function and minimise from the truth; scaled up to 1000 replications."""
    from scipy import optimize, special

    rng = np.random.default_rng(0)

    def loss(logs, times):
        rate, concentration = np.exp(logs)
        u = rate * times
        grown = np.expm1(u)
        return (grown + (concentration - 1) * u - np.log(rate * (concentration + grown))).sum()

    def replicate(concentration, size):
        first, second = rng.exponential(size=(2, size))
        teissier = np.log(-special.lambertw(-np.exp(-1 - first), -1).real)
        times = np.minimum(teissier, second / concentration)
        return times, -optimize.minimize(loss, np.log([1, concentration]), (times,)).fun

    cells = [(c, size) for c in STUDY_CONCENTRATIONS for size in STUDY_SIZES] * replications
    seconds, found = timed(lambda: [replicate(*cell) for cell in cells])

    import bayeslife as bl

    gains = [bl.fit("MinExponentialTeissier", times).loglik - value for times, value in found[::5]]
    return {"seconds": seconds * 1000 / replications, "gains": [min(gains), np.median(gains)]}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    name, *arguments = json.loads(sys.argv[1])
    print(json.dumps(globals()[name](*arguments)))
