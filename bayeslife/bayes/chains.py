"""Warm chains up and draw from them: the host's loop around the compiled transitions."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from bayeslife.bayes import program
from bayeslife.bayes.mode import Mode
from bayeslife.bayes.target import Target
from bayeslife.bayes.transport import Transport
from bayeslife.numerics.devices import has_accelerator

# Shares of the warm-up. The map is refitted after each but the last, which settles the step.
_WINDOWS = (0.2, 0.25, 0.3, 0.25)
# Chains start twice as far apart as the posterior is wide, so that R-hat can tell if they stay so.
_DISPERSION = 2.0


class Chains:
    """The state of several chains, which are spread over JAX's devices.

    Args:
        advanced: Called with the number of transitions that every chain has just made.
    """

    def __init__(
        self,
        target: Target,
        mode: Mode,
        count: int,
        rng: np.random.Generator,
        advanced: Callable[[int], None],
    ) -> None:
        self.rng, self.advanced = rng, advanced
        form, self.inputs = program.prepared(target)
        devices = tuple(jax.local_devices()[:count])
        # On a processor, chains in step would all wait for the deepest tree of each transition.
        each = -(-count // len(devices)) if has_accelerator() else 1
        #: The chains of one call.
        self.width = each * len(devices)
        self.program = program.program(form, devices, each > 1)
        pooled = len(target.model.groups.levels) if target.model.groups else 0
        self.transport = Transport.normal(mode.point, mode.covariance, pooled)
        starts = dispersed_starts(target, mode, count, rng)
        self.points = np.hstack([starts, 0.3 * rng.standard_normal((count, pooled))])
        self.log_step = np.full(count, np.log(0.3))

    def warm_up(self, length: int, accept: float, seen: np.ndarray | None = None) -> None:
        """Adapt the map and the step size, with the help of any draws ``seen`` before."""
        kept = [] if seen is None else [seen]
        ends = np.round(np.cumsum([0, *_WINDOWS]) * length).astype(int)
        for window, size in enumerate(np.diff(ends)):
            if kept:
                self.transport = self.transport.refitted(np.vstack(kept))
            points = self.advance(size, accept)[0]
            if window == 1 and seen is None:
                kept.clear()
            kept.append(points[:, size // 4 * (window == 0) :].reshape(-1, points.shape[2]))
        # One step for all: a chain that missed a narrow region would tune too long a step.
        self.log_step = np.minimum(self.log_step, self.log_step.mean())

    def advance(self, length: int, accept: float = 0.0) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """Points (chains, length, size) and their statistics. ``accept`` adapts the step."""
        count, size = self.points.shape
        position, zeros = self.transport.inverse(self.points), np.zeros(count)
        adaptation = (self.log_step, self.log_step, zeros, zeros.astype(int), self.log_step + 1.0)
        parts = []
        for done in range(0, length, program.RUN):
            steps = min(program.RUN, length - done)
            momenta = self.rng.standard_normal((count, program.RUN + 1, size))
            keys = self.rng.integers(2**32, size=(count, program.RUN + 1, 2), dtype=np.uint32)
            run = program.Run(position, adaptation, momenta, keys)
            records, adaptation = self._call(steps, accept, run)
            parts.append(records[:, 1 : steps + 1])
            position = records[:, steps, :size]
            self.advanced(steps)
        records = np.concatenate(parts, 1)
        statistics = dict(
            zip(program.STATISTICS, np.moveaxis(records[..., size:], 2, 0), strict=True)
        )
        moved = [self.transport.forward(chain[:, :size]) for chain in records]
        points, log_determinant = map(np.stack, zip(*moved, strict=True))
        statistics["lp"] = statistics["lp"] - log_determinant
        self.points, self.log_step = points[:, -1], adaptation[1]
        return points, statistics

    def _call(self, steps: int, accept: float, run: program.Run) -> Any:
        count, width = len(self.points), self.width
        shared = (self.inputs, self.transport, np.int64(steps), np.float64(accept))
        results = []
        with jax.enable_x64(True):
            for first in range(0, count, width):
                chains = np.minimum(np.arange(first, first + width), count - 1)
                results.append(self.program(*shared, jax.tree.map(lambda x, c=chains: x[c], run)))
            return jax.tree.map(lambda *parts: np.concatenate(parts)[:count], *results)


def dispersed_starts(
    target: Target, mode: Mode, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Points around the mode, and around any rival, drawn in where the density is negligible."""
    centres = np.tile(mode.point, (count, 1))
    rivals = mode.rivals[: count // 2]
    centres[count - len(rivals) :] = rivals
    offsets = rng.standard_normal(centres.shape) @ np.linalg.cholesky(mode.covariance).T
    offsets *= _DISPERSION
    floor = target.log_density(centres) - 10 - _DISPERSION**2 * target.size
    for _ in range(40):
        heights = target.log_density(centres + offsets)
        poor = ~((heights > floor) & (heights < np.inf))
        if not poor.any():
            break
        offsets[poor] *= 0.7
    return centres + offsets
