"""Cut a study into blocks of replications, and run them here or on a Dask cluster."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from bayeslife.numerics import devices
from bayeslife.simulation.design import Cell, Design
from bayeslife.simulation.estimates import estimate
from bayeslife.simulation.tally import Record, Tally

_ROWS = 500_000
_FITS = 2500
_THREADS = 2
# Blocks that wait at the scheduler for each worker thread, so that none is ever idle.
_QUEUED = 2


class Block(NamedTuple):
    cell: Cell
    start: int
    stop: int


def remaining(design: Design, tallies: Mapping[Cell, Tally], length: int | None) -> Iterator[Block]:
    """The blocks that the tallies lack, of at most ``length`` replications."""
    for cell in design.cells:
        step = length or max(1, min(_FITS, _ROWS // cell.size) // design.fits_each)
        for start, stop in tallies[cell].missing(design.replications):
            for first in range(start, stop, step):
                yield Block(cell, first, min(first + step, stop))


def run_block(design: Design, block: Block) -> tuple[Cell, Tally]:
    """Draw, fit and summarise. The kernels enter float64 themselves, in whichever thread."""
    with devices.expecting(design.rows):
        results = estimate(design, block.cell, np.arange(block.start, block.stop))
    truth = design.true_values(block.cell.truth)
    with np.errstate(all="ignore"):
        records = tuple(record for result in results for record in Record.each_of(result, truth))
    return block.cell, Tally(((block.start, block.stop),), int(results[0].censored.sum()), records)


def run_blocks(design: Design, blocks: Iterator[Block], scheduler: Any) -> Any:
    """A generator of each block's cell and tally, in the order in which they finish."""
    if scheduler is None:
        return _in_threads(design, blocks)
    return _on_cluster(design, blocks, scheduler)


def _in_threads(design: Design, blocks: Iterator[Block]) -> Iterator[Any]:
    """The solver works on the host for one block while a kernel runs for the other."""
    # The first block traces and compiles for all. A lone cell stays in one thread, since its
    # memory would otherwise double once it had enough replications for more blocks.
    alone = 1 if len(design.cells) > _THREADS else None
    yield from (run_block(design, block) for block in islice(blocks, alone))
    with ThreadPoolExecutor(_THREADS) as pool:
        flying = deque(pool.submit(run_block, design, b) for b in islice(blocks, _THREADS))
        while flying:
            finished = flying.popleft().result()
            flying.extend(pool.submit(run_block, design, b) for b in islice(blocks, 1))
            yield finished


def _on_cluster(design: Design, blocks: Iterator[Block], scheduler: Any) -> Iterator[Any]:
    try:
        import cloudpickle
        import distributed
    except ImportError as error:
        raise ImportError("A scheduler needs Dask: pip install 'bayeslife[dask]'.") from error
    with ExitStack() as stack:
        if isinstance(scheduler, distributed.Client):
            client = scheduler
        else:
            client = stack.enter_context(distributed.Client(scheduler, set_as_default=False))
        # As a task's result the design is unpacked, and so traced, once by each worker; unlike
        # scattered data, it is made again if the worker that holds it dies.
        shared = client.submit(cloudpickle.loads, cloudpickle.dumps(design), pure=False)
        running = distributed.as_completed(loop=client.loop)
        flying: set[Any] = set()
        stack.callback(lambda: client.cancel(list(flying)))
        while True:
            room = _QUEUED * max(1, sum(client.nthreads().values())) - len(flying)
            for block in islice(blocks, max(room, 0)):
                flying.add(future := client.submit(run_block, shared, block, pure=False))
                running.add(future)
            if not flying:
                return
            flying.remove(finished := next(running))
            yield finished.result()
