"""Weights that are not counts."""

import warnings

from bayeslife.data.checks import is_constant
from bayeslife.data.life_data import LifeData
from bayeslife.errors import FitWarning
from bayeslife.spelling import option


def about_fractional_weights(data: LifeData) -> str:
    """A caution for a result that took the weights as counts; empty if they are whole."""
    weight = data.weight[:1] if is_constant(data.weight) else data.weight
    if not (fractional := weight % 1 > 0).any():
        return ""
    return (
        f"Each weight was taken as a count of units, but one is {weight[fractional][0]:g}. If "
        f"these are sampling weights, the errors and intervals need {option('robust', True)}."
    )


def warn_of_fractional_weights(data: LifeData) -> None:
    """Give that caution as a warning, from a public function."""
    if caution := about_fractional_weights(data):
        warnings.warn(caution, FitWarning, stacklevel=3)
