"""Lifetime observations."""

from bayeslife.data.covariates import grouping_column
from bayeslife.data.inputs import as_life_data, host_data
from bayeslife.data.life_data import LifeData, described, has_times, is_from_times, unchecked
from bayeslife.data.summaries import last_age

__all__ = [
    "LifeData",
    "as_life_data",
    "described",
    "grouping_column",
    "has_times",
    "host_data",
    "is_from_times",
    "last_age",
    "unchecked",
]
