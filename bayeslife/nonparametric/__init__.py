"""Estimates that assume no family: survival curves, the TTT curve and plotting positions."""

from bayeslife.nonparametric.ages import tied_ages
from bayeslife.nonparametric.curve import SurvivalCurve
from bayeslife.nonparametric.interval_censored import empirical_survival, turnbull
from bayeslife.nonparametric.positions import PlottingPositions, plotting_positions
from bayeslife.nonparametric.product_limit import kaplan_meier, nelson_aalen
from bayeslife.nonparametric.time_on_test import TotalTimeOnTest, total_time_on_test

__all__ = [
    "PlottingPositions",
    "SurvivalCurve",
    "TotalTimeOnTest",
    "empirical_survival",
    "kaplan_meier",
    "nelson_aalen",
    "plotting_positions",
    "tied_ages",
    "total_time_on_test",
    "turnbull",
]
