"""Cox's model on 100,000 rows and 10 covariates, against R's coxph, lifelines and SurPyval.

Each starts from a frame and ends with coefficients and standard errors by Efron's rule, which must
agree. Times are the best CPU seconds on one thread, after imports. A peer that is absent is left
out. Then the rows are multiplied by ten, for the growth of time and of peak memory.

    python benchmarks/cox.py [--rows 100000] [--repeats 15] [--without lifelines]
"""

import argparse
import importlib.util
import os
import shutil
import subprocess
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

# Threads that wait for work would count as CPU time, for every library.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pandas as pd

import bayeslife as bl

NAMES = [f"x{index}" for index in range(10)]
FORMULA = " + ".join(NAMES)
LEAST_RATIO, MOST_TIME_GROWTH, MOST_MEMORY_GROWTH = 2.0, 15.0, 11.0
# A fit that takes longer than this is not repeated.
SLOW = 3.0
IN_R = f"""
given <- commandArgs(TRUE)
if (!requireNamespace("survival", quietly = TRUE)) quit()
values <- readBin(given[1], "double", file.size(given[1]) / 8)
frame <- as.data.frame(matrix(values, ncol = {len(NAMES) + 2}, byrow = TRUE))
names(frame) <- c({", ".join(map(repr, NAMES))}, "time", "event")
seconds <- sapply(seq_len(as.integer(given[2])), function(repeated) {{
  sum(system.time(fit <<- survival::coxph(survival::Surv(time, event) ~ {FORMULA}, frame))[1:2])
}})
cat(format(c(min(seconds), coef(fit), sqrt(diag(vcov(fit)))), digits = 15))
"""

#: The seconds, and the coefficients over their standard errors; None if the peer is absent.
Timed = tuple[float, np.ndarray] | None


def simulated(rows: int, tied: bool) -> pd.DataFrame:
    """About 70% fail. Tied times are whole numbers, of which there are 350."""
    rng = np.random.default_rng(0)
    covariates = rng.standard_normal((rows, len(NAMES)))
    life = 100 * rng.weibull(1.5, rows) * np.exp(covariates @ np.linspace(-0.3, 0.3, len(NAMES)))
    end = rng.uniform(0, 350, rows)
    ages = np.ceil(np.minimum(life, end)) if tied else np.minimum(life, end)
    return pd.DataFrame(covariates, columns=NAMES).assign(time=ages, event=1 * (life <= end))


def ours(frame: pd.DataFrame) -> np.ndarray:
    fit = bl.cox(bl.LifeData(frame["time"], frame["event"], covariates=frame[NAMES]), FORMULA)
    return np.array([list(fit.params.values()), list(fit.stderr.values())])


def by_lifelines(frame: pd.DataFrame) -> np.ndarray:
    import lifelines

    fit = lifelines.CoxPHFitter().fit(frame, "time", "event")
    return np.array([fit.params_, fit.standard_errors_])


def by_surpyval(frame: pd.DataFrame) -> np.ndarray:
    import surpyval

    ages, censored = frame["time"].to_numpy(), 1 - frame["event"].to_numpy()
    fit = surpyval.CoxPH.fit(ages, frame[NAMES].to_numpy(), censored, tie_method="efron")
    return np.array([fit.params, fit.standard_errors()])


def timed(fitter: Callable[[pd.DataFrame], np.ndarray], frame: pd.DataFrame, repeats: int) -> Timed:
    fitter(frame[:500])
    seconds = []
    while len(seconds) < repeats and min(seconds, default=0) < SLOW:
        start = time.process_time()
        answer = fitter(frame)
        seconds.append(time.process_time() - start)
    return min(seconds), answer


def in_python(package: str, fitter: Callable, frame: pd.DataFrame, repeats: int) -> Timed:
    return timed(fitter, frame, repeats) if importlib.util.find_spec(package) else None


def in_r(frame: pd.DataFrame, repeats: int) -> Timed:
    if not shutil.which("Rscript"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        script, rows = Path(folder, "cox.R"), Path(folder, "rows")
        script.write_text(IN_R)
        frame.to_numpy(float).tofile(rows)
        command = ["Rscript", script, rows, str(repeats)]
        printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    figures = np.array(printed.split(), float)
    return (figures[0], figures[1:].reshape(2, -1)) if len(figures) else None


PEERS = {
    "coxph": in_r,
    "lifelines": partial(in_python, "lifelines", by_lifelines),
    "surpyval": partial(in_python, "surpyval", by_surpyval),
}


def peak_memory(frame: pd.DataFrame) -> int:
    tracemalloc.start()
    ours(frame)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def faults(rows: int, tied: bool, repeats: int, peers: list[str]) -> list[str]:
    """Print one case, and return the targets that it misses."""
    label, frame, missed = "tied" if tied else "untied", simulated(rows, tied), []
    seconds, (values, errors) = timed(ours, frame, repeats)
    print(f"{rows:,} rows, {label}: {seconds:.3f} s")
    for name in peers:
        if (found := PEERS[name](frame, repeats)) is None:
            print(f"  {name} is not installed, and is left out")
            continue
        ratio, gap = found[0] / seconds, np.abs((found[1] - [values, errors]) / errors).max()
        print(f"  {name}: {found[0]:.3f} s, {ratio:.1f} times ours; gap {gap:.1g} standard errors")
        missed += [f"{label}: {name} gives another answer"] * (not gap < 0.01)
        missed += [f"{label}: less than twice as fast as {name}"] * int(ratio < LEAST_RATIO)

    larger = simulated(10 * rows, tied)
    slower, peak = timed(ours, larger, repeats)[0] / seconds, peak_memory(larger)
    bigger = peak / peak_memory(frame)
    print(f"  ten times the rows: time x {slower:.1f}, memory x {bigger:.1f} ({peak / 1e6:.0f} MB)")
    grows = slower > MOST_TIME_GROWTH or bigger > MOST_MEMORY_GROWTH
    return missed + [f"{label}: time or memory grows too fast"] * grows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=100_000)
    parser.add_argument("--repeats", type=int, default=15)
    parser.add_argument("--without", nargs="*", choices=PEERS, default=[])
    options = parser.parse_args()
    peers = [name for name in PEERS if name not in options.without]
    missed = [
        f for tied in (True, False) for f in faults(options.rows, tied, options.repeats, peers)
    ]
    if missed:
        raise SystemExit("\n".join(missed))


if __name__ == "__main__":
    main()
