"""The four kinds of row, as masks that are made when they are first needed."""

from functools import cached_property
from typing import Any

import numpy as np

from bayeslife.data.checks import frozen


class Kinds:
    """Which of the intervals (lower, upper] are exact, or right-, left- or interval-censored."""

    def __init__(self, lower: Any, upper: Any) -> None:
        self.lower, self.upper = lower, upper

    @cached_property
    def exact(self) -> np.ndarray:
        return frozen(self.lower == self.upper)

    @cached_property
    def right(self) -> np.ndarray:
        return frozen(self.upper == np.inf)

    @cached_property
    def left(self) -> np.ndarray:
        return frozen((self.lower == 0) & ~self.exact & ~self.right)

    @cached_property
    def between(self) -> np.ndarray:
        return frozen((self.lower > 0) & ~self.exact & ~self.right)

    @cached_property
    def has_times(self) -> bool:
        # In NumPy, because JAX would trace even concrete arrays inside a jitted function.
        lower, upper = np.asarray(self.lower), np.asarray(self.upper)
        return bool(((lower == upper) | (upper == np.inf)).all())
