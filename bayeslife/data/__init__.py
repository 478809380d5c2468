"""Lifetime observations."""

from bayeslife.data.covariates import grouping_column
from bayeslife.data.further import FURTHER, further_columns
from bayeslife.data.inputs import as_life_data, host_data
from bayeslife.data.life_data import (
    LifeData,
    described,
    has_times,
    is_from_times,
    relabelled,
    reweighted,
    unchecked,
)
from bayeslife.data.subjects import (
    Spells,
    ends_watching,
    has_repeated_subjects,
    require_separate_rows,
    subject_numbers,
)
from bayeslife.data.summaries import last_age
from bayeslife.data.weights import about_fractional_weights, warn_of_fractional_weights

__all__ = [
    "FURTHER",
    "LifeData",
    "Spells",
    "about_fractional_weights",
    "as_life_data",
    "described",
    "ends_watching",
    "further_columns",
    "grouping_column",
    "has_repeated_subjects",
    "has_times",
    "host_data",
    "is_from_times",
    "last_age",
    "relabelled",
    "require_separate_rows",
    "reweighted",
    "subject_numbers",
    "unchecked",
    "warn_of_fractional_weights",
]
