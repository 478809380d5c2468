"""Models made of several fits, such as one for each cause of failure."""

from bayeslife.systems.causes import CauseFits, fit_causes

__all__ = ["CauseFits", "fit_causes"]
