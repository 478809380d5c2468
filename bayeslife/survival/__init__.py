"""Models and tests built on risk sets: Cox's model, the log-rank test and competing causes."""

from bayeslife.survival.logrank import LogRankTest, logrank_test

__all__ = ["LogRankTest", "logrank_test"]
