"""Special functions for writing families: in logs, accurate in both tails, twice differentiable."""

from bayeslife.numerics.regularised import log_betainc, log_gammainc, log_gammaincc

__all__ = ["log_betainc", "log_gammainc", "log_gammaincc"]
