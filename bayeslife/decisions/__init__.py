"""What to do next, from a model of life, with its uncertainty carried through."""

from bayeslife.decisions.demonstration import DemonstrationPlan, demonstration_plan
from bayeslife.decisions.forecast import FailureForecast, forecast_failures
from bayeslife.decisions.remaining import RemainingLife, remaining_life
from bayeslife.decisions.replacement import Replacement, optimal_replacement

__all__ = [
    "DemonstrationPlan",
    "FailureForecast",
    "RemainingLife",
    "Replacement",
    "demonstration_plan",
    "forecast_failures",
    "optimal_replacement",
    "remaining_life",
]
