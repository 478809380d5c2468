"""How a simulated test ends for each unit."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayeslife.distributions import Lifetime, as_lifetime, combinators, declared
from bayeslife.errors import is_number
from bayeslife.model.rows import Rows
from bayeslife.numerics.arrays import namespace
from bayeslife.spelling import argument


@dataclass(frozen=True)
class Censoring:
    """A unit is suspended at the earliest of the times that these rules give.

    Args:
        time: The test stops at this time.
        count: It stops at this failure; below 1, at this share of the units, rounded up.
        random: The law of each unit's own censoring time, or the share that it should censor.
    """

    time: float | None = None
    count: float | None = None
    random: Lifetime | float | None = None

    @classmethod
    def checked(cls, time: Any, count: Any, random: Any) -> Censoring:
        if time is not None and not (is_number(time) and 0 < time < math.inf):
            raise ValueError(
                f"{argument('censor_time')} must be one positive, finite time; got {time!r}."
            )
        if count is not None and not (
            is_number(count) and (0 < count < 1 or (count >= 1 and count % 1 == 0))
        ):
            raise ValueError(
                f"{argument('censor_count')} must be a whole number of failures, or a share of "
                f"the units between 0 and 1; got {count!r}."
            )
        if is_number(random):
            if not 0 < random < 1:
                raise ValueError(
                    f"{argument('censor_random')} must be a distribution of censoring times, or "
                    f"the share to censor, between 0 and 1; got {random!r}."
                )
            random = float(random)
        elif random is not None:
            random = as_lifetime(random)
            if random.batch_shape:
                raise ValueError(
                    f"{argument('censor_random')} must be one distribution, not a batch of them."
                )
            random = declared.law_of(type(random), {k: float(x) for k, x in random.params.items()})
        time, count = (None if x is None else float(x) for x in (time, count))
        return cls(time, count, random)

    def __bool__(self) -> bool:
        return self != Censoring()

    def __str__(self) -> str:
        rules = []
        if self.time is not None:
            rules.append(f"at time {self.time:.15g}")
        if self.count is not None:
            share = f"when a share {self.count:.15g} has failed"
            rules.append(share if self.count < 1 else f"at failure {self.count:.0f}")
        if isinstance(self.random, float):
            rules.append(f"at random, a share {self.random:.15g}")
        elif self.random is not None:
            rules.append(f"at random, by {self.random!r}")
        return " or ".join(rules) or "none"

    def last_failure(self, size: int) -> int:
        """The number of the failure that stops a test of this many units."""
        if self.count is None:
            return size
        return int(self.count) if self.count >= 1 else max(1, math.ceil(self.count * size - 1e-9))

    def observe(self, lives: Any, truth: Lifetime, draw: Callable[[Lifetime], Any]) -> Rows:
        """What is seen of these lives, in NumPy or JAX. ``draw`` gives a time for each of a law."""
        if not self:
            return Rows.from_bounds(lives, lives)
        xp, end = namespace(lives), np.full((1, 1), self.time or np.inf)
        if self.random is not None:
            end = xp.minimum(end, draw(self._random_law(truth)))
        if self.count is not None:
            last = self.last_failure(lives.shape[1]) - 1
            failures = xp.partition(xp.where(lives <= end, lives, np.inf), last, axis=1)
            end = xp.minimum(end, failures[:, last, None])
        return Rows.from_bounds(xp.minimum(lives, end), xp.where(lives <= end, lives, np.inf))

    def _random_law(self, truth: Lifetime) -> Lifetime:
        if isinstance(self.random, Lifetime):
            return self.random
        assert self.random is not None
        # Koziol and Green's model: survival S^k censors a share k / (1 + k), whatever S is.
        return combinators.LehmannII(truth, power=self.random / (1 - self.random))
