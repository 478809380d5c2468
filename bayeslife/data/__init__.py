"""Lifetime observations."""

from bayeslife.data.life_data import LifeData, as_life_data

__all__ = ["LifeData", "as_life_data"]
