"""Run a Monte Carlo study."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from typing import Any

from bayeslife.errors import whole_number
from bayeslife.simulation import blocks
from bayeslife.simulation.censoring import Censoring
from bayeslife.simulation.checkpoint import Checkpoint
from bayeslife.simulation.design import Design, as_list, parameter_sets
from bayeslife.simulation.result import Study
from bayeslife.simulation.tally import Tally
from bayeslife.simulation.targets import named_questions

Report = Callable[[int, int], object]


def study(
    law: Any,
    sizes: int | Sequence[int],
    replications: int = 1000,
    methods: str | Sequence[str] = ("ml",),
    seed: int = 0,
    *,
    fixed: Sequence[str] | Mapping[str, float] | None = None,
    quantities: Sequence[Any] | Mapping[str, Any] | None = None,
    censor_time: float | None = None,
    censor_count: float | None = None,
    censor_random: Any = None,
    interval: str = "wald",
    level: float = 0.95,
    resamples: int = 199,
    block_size: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    scheduler: Any = None,
    progress: bool | Report | None = None,
) -> Study:
    """Measure estimators by simulation: bias, variance, MSE, and the coverage of intervals.

    >>> from bayeslife import Exponential
    >>> row = study(Exponential(rate=2.0), sizes=[20], replications=4000).table.iloc[0]
    >>> bool(abs(row["bias"] - 2 / 19) < 3 * row["bias_mcse"])
    True

    Args:
        law: The true distribution, or a list of them from one family.
        sizes: The numbers of units in a sample.
        replications: Samples for each distribution and size. All methods fit the same ones.
        methods: Estimators, as for ``fit``.
        fixed: Names of parameters that are known at their true values, or a mapping of names to
            the values that the fits assume.
        quantities: Also follow these: "B10" or any such life, "median", "mean", "survival(T)",
            "hazard(T)", or JAX functions of the distribution. A mapping gives them names.
        censor_time: Stop each test at this time.
        censor_count: Stop it at this failure; below 1, when this share of the units has failed.
        censor_random: A distribution of each unit's own censoring time, or the share to censor.
        interval: "wald" or "profile" (for "ml" only), "bootstrap" (any method), or "none".
        resamples: The fits behind each bootstrap interval.
        block_size: Replications that are fitted at once. It changes memory, not results.
        checkpoint: A folder in which progress is kept, and from which it is resumed.
        scheduler: A Dask client or cluster, or a scheduler's address.
        progress: Whether to draw a bar on standard error (by default, if that is a terminal),
            or a function to call with the replications done and their total.
    """
    family, truths, known = parameter_sets(law, fixed)
    design = Design(
        family,
        truths,
        known,
        tuple(dict.fromkeys(whole_number("A size", n, 1) for n in as_list("sizes", sizes))),
        whole_number("replications", replications, 1),
        tuple(dict.fromkeys(as_list("methods", methods))),
        whole_number("seed", seed, 0),
        Censoring.checked(censor_time, censor_count, censor_random),
        named_questions(quantities),
        interval,
        float(level),
        whole_number("resamples", resamples, 2),
    )
    length = None if block_size is None else whole_number("block_size", block_size, 1)
    design.check()
    store = None if checkpoint is None else Checkpoint(checkpoint, design)
    tallies = {cell: store.load(cell) if store else Tally() for cell in design.cells}
    done = sum(tally.replications for tally in tallies.values())
    total = len(tallies) * design.replications
    finished = blocks.run_blocks(design, blocks.remaining(design, dict(tallies), length), scheduler)
    with _reporter(progress) as report, closing(finished):
        report(done, total)
        for cell, tally in finished:
            tallies[cell] += tally
            if store:
                store.save(cell, tallies[cell])
            done += tally.replications
            report(done, total)
    return Study._of(design, tallies)


@contextmanager
def _reporter(progress: bool | Report | None) -> Iterator[Report]:
    if callable(progress):
        yield progress
    elif progress or (progress is None and sys.stderr is not None and sys.stderr.isatty()):
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
            task = bar.add_task("Replications")
            yield lambda done, total: bar.update(task, completed=done, total=total)
    else:
        yield lambda done, total: None
