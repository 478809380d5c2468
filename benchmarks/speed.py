"""Time bayeslife against SciPy, lifelines, reliability and SurPyval in one run.

    pip install '.[benchmarks]' && python benchmarks/speed.py [PART ...]

Prints the tables of docs/performance.md, and stops if the libraries' answers differ. Times are
wall-clock, each from a new process, so run it on an idle machine.
"""

import argparse
import compileall
import importlib.util
import json
import os
import statistics
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
from speed_workloads import censored_rows, timed

PEERS = ("surpyval", "scipy", "lifelines", "reliability")
MILLION = 1_000_000
FIT_EVERYTHING = """
import sys
import numpy as np
from reliability.Fitters import Fit_Everything
times, failed = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1).T
plots = ("histogram", "probability", "PP", "best_distribution_probability")
off = {f"show_{name}_plot": False for name in plots}
Fit_Everything(times[failed == 1], times[failed == 0], **off)
"""


def run(*command, timeout=None):
    environment = os.environ | {"MPLBACKEND": "Agg"}
    options = {"env": environment, "timeout": timeout, "stdout": subprocess.PIPE, "text": True}
    return subprocess.run([sys.executable, *command], check=True, **options).stdout


@cache
def measure(*work, timeout=None):
    script = Path(__file__).with_name("speed_workloads.py")
    return json.loads(run(script, json.dumps(work), timeout=timeout).splitlines()[-1])


@cache
def contest(family, rows):
    """Our result and each peer's. One that needs twice the time of the best so far is stopped."""
    repeats = 30 if rows < MILLION else 1
    ours, peers, limit = measure("fits", "bayeslife", family, rows, max(repeats, 5)), {}, None
    for peer in PEERS:
        try:
            peers[peer] = found = measure("fits", peer, family, rows, repeats, timeout=limit)
        except subprocess.TimeoutExpired:
            continue
        np.testing.assert_allclose(ours["answer"], found["answer"], rtol=1e-3, err_msg=peer)
        needed = 10 + 2 * (found["first"] + repeats * found["later"])
        limit = min(limit or needed, needed)
    return ours, peers


def spelt(seconds):
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1e3:.3g} ms"


def row(work, ours, peer, theirs):
    print(
        f"| {work} | {spelt(ours)} | {spelt(theirs)} ({peer}) | {theirs / ours:.3g} |", flush=True
    )


def against_fastest(work, ours, peers, kind):
    fastest = min(peers, key=lambda peer: peers[peer][kind])
    row(work, ours, fastest, peers[fastest][kind])


def single_fits():
    for family, rows in (("Weibull", 100), ("Weibull", MILLION), ("LogNormal", MILLION)):
        ours, peers = contest(family, rows)
        for kind, words in (("later", "repeated call"), ("first", "first call with imports")):
            against_fastest(f"Censored {family}, {rows:,} rows, {words}", ours[kind], peers, kind)


def studies():
    ours = measure("weibull_study", 10_000)
    np.testing.assert_allclose(ours["answer"], [100, 1.5], rtol=0.03)
    work = "10,000 Weibull fits of 100 rows, per fit, compile included"
    against_fastest(work, ours["seconds"] / 10_000, contest("Weibull", 100)[1], "later")
    loop = measure("papers_study_by_scipy", 10)
    least, median = loop["gains"]
    assert least > -1e-6 and median < 1e-5, "The two searches reach different likelihoods."
    row("Jha and Kumaran's study, 54,000 fits", measure("papers_study"), "scipy", loop["seconds"])


def command():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "lives.csv")
        np.savetxt(
            path, np.transpose(censored_rows(100)), "%g", ",", header="time,event", comments=""
        )
        ours, theirs = [], []
        for _ in range(4):
            ours.append(timed(lambda: run("-m", "bayeslife", "compare", path))[0])
            theirs.append(timed(lambda: run("-c", FIT_EVERYTHING, path))[0])
    work = "`bayeslife compare`, 100 rows, whole process"
    row(f"{work}, first run", ours[0], "reliability", min(theirs[0], statistics.median(theirs)))
    row(
        f"{work}, later runs",
        statistics.median(ours[1:]),
        "reliability",
        statistics.median(theirs[1:]),
    )


def solver():
    for rows in (100, MILLION):
        ours = measure("fits", "bayeslife", "Weibull", rows, 30 if rows < MILLION else 5)
        other = measure("fits", "optimistix", "Weibull", rows, 3)
        np.testing.assert_allclose(ours["answer"], other["answer"], rtol=1e-3)
        for kind, words in (("later", "repeated call"), ("first", "first call with imports")):
            row(f"Solver: Weibull, {rows:,} rows, {words}", ours[kind], "optimistix", other[kind])


def batches():
    ours, work = measure("mapped_fits", "bayeslife", 1000, 100), "1,000 fits under jit(vmap(mle))"
    for tolerance in (1e-6, 1e-4):
        other, peer = measure("mapped_fits", "optimistix", 1000, 100, tolerance), "optimistix"
        np.testing.assert_allclose(ours["answer"], other["answer"], rtol=50 * tolerance)
        for kind, words in (("later", "repeated call"), ("first", "first call")):
            row(f"{work}, {words}", ours[kind], f"{peer}, tolerance {tolerance:g}", other[kind])
    groups = measure("group_fits", 1000, 100)
    row("fit_each, 1,000 groups of 100 rows", groups["batch"], "a loop of fit", groups["loop"])


def scaling():
    one = measure("fits", "bayeslife", "Weibull", MILLION, 5)["later"]
    ten = measure("fits", "bayeslife", "Weibull", 10 * MILLION, 3)["later"]
    bare, memory = measure("bare_pass", MILLION), measure("memory", 10 * MILLION)
    peaks = [measure("weibull_study", count)["peak"] for count in (10_000, 100_000)]
    print(f"\nA million rows take {one / bare:.1f} bare NumPy passes of {spelt(bare)}.")
    print(f"Ten million rows take {spelt(ten)}, {ten / one:.1f} times as long as one million.")
    above, size = memory.values()
    print(
        f"Their peak is {above:.0f} MB above idle, {above / size:.1f} times the data's {size:g} MB."
    )
    print(
        f"A study peaks at {peaks[0]:.0f} MB with 10,000 replications, {peaks[1]:.0f} with 100,000."
    )
    print(f"New data of other sizes caused {measure('compilations_for_new_data')} compilations.")


def main():
    parts = {
        part.__name__: part for part in (single_fits, studies, command, solver, batches, scaling)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(parts)}; all by default")
    chosen = parser.parse_args().parts or parts
    # An installed package has its bytecode; a checkout may not.
    compileall.compile_dir(Path(importlib.util.find_spec("bayeslife").origin).parent, quiet=1)
    print("| Work | bayeslife | Fastest peer | Times as fast |\n|---|---|---|---|")
    for name in chosen:
        parts[name]()


if __name__ == "__main__":
    main()
