"""Plots, as ``bayeslife.plots``. Each draws on ``ax``, or on a new figure, and returns the axes.

A *source* is a fit, a posterior, an average of models, a comparison (its five best families), a
distribution, data, or a list or named mapping of these. Data are drawn from their Kaplan-Meier or
Turnbull curve, so that censoring and late entry are allowed for.
"""

from bayeslife.presentation.plots.causes import incidence, shares
from bayeslife.presentation.plots.checks import pp, predictive_check, probability, qq, ttt
from bayeslife.presentation.plots.cox import hazard_ratios, schoenfeld
from bayeslife.presentation.plots.curves import against_time, cdf, density, hazard, survival
from bayeslife.presentation.plots.parameters import against_parameter, marginal, profile, study
from bayeslife.presentation.plots.regions import contour
from bayeslife.presentation.plots.stress import life_stress

__all__ = [
    "against_parameter",
    "against_time",
    "cdf",
    "contour",
    "density",
    "hazard",
    "hazard_ratios",
    "incidence",
    "life_stress",
    "marginal",
    "pp",
    "predictive_check",
    "probability",
    "profile",
    "qq",
    "schoenfeld",
    "shares",
    "study",
    "survival",
    "ttt",
]
