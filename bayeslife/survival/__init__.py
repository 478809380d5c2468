"""Models and tests built on risk sets: Cox's model, the log-rank test and competing causes.

Only the names that need no JAX are here; ``cox`` is in ``cox_fitting``.
"""

from bayeslife.survival.incidence import CumulativeIncidence, cumulative_incidence
from bayeslife.survival.logrank import LogRankTest, logrank_test

__all__ = ["CumulativeIncidence", "LogRankTest", "cumulative_incidence", "logrank_test"]
