"""Whether the default priors, which the user did not choose, shape a posterior's answers."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from bayeslife.bayes.target import Target
from bayeslife.distributions.declared import on_real_line
from bayeslife.model.links import BY_DOMAIN
from bayeslife.uncertainty.laws import Points
from bayeslife.uncertainty.questions import log_quantile, plain_quantile
from bayeslife.uncertainty.sampled import rests_on_prior
from bayeslife.words import listed

# The lives that every table shows.
_FRACTIONS = np.array([0.01, 0.1, 0.5])


def default_log_priors(
    target: Target, theta: np.ndarray, draws: Mapping[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """Each default prior's log density at each draw, but for a constant.

    Each is normal on some scale, and is taken on that scale, where no prior would be a flat one.
    """
    model, found = target.model, {}
    for position, (name, prior) in enumerate(target.priors.items()):
        if not prior.default or prior.kind not in ("Normal", "LogNormal", "HalfNormal"):
            continue
        role = model.coordinates.roles.get(name)
        if position >= model.shared or (role and role.edge):
            if role and model.has_covariates:
                continue  # The draws are of this edge at other covariates than its prior is.
            domain = "positive" if prior.kind == "LogNormal" else "real"
            values = BY_DOMAIN[domain].forward(draws[name].ravel())
        else:
            values = theta[:, position] * (
                model.coordinates.unit(name, target.constants[0])
                if role
                else model.coefficient_factors(target.constants)[0, position - len(model.free)]
            )
        *centre, width = prior.arguments
        found[name] = -(((values - sum(centre)) / width) ** 2) / 2
    return found


def swayed_lives(points: Points, log_priors: Mapping[str, np.ndarray]) -> str:
    """A sentence that names the B-lives which rest on default priors, and those priors; or none."""
    if not log_priors:
        return ""
    model, theta, constants = points
    lives = model.values(
        plain_quantile if on_real_line(model.family) else log_quantile,
        theta,
        constants,
        _FRACTIONS,
        covariates=model.typical_row,
    )
    swayed = rests_on_prior(lives, np.sum(list(log_priors.values()), 0))
    if not swayed.any():
        return ""
    culprits = [name for name, own in log_priors.items() if rests_on_prior(lives, own).any()]
    names = listed(f"B{100 * q:g}" for q in _FRACTIONS[swayed])
    return (
        f"{names} {'depend' if swayed.sum() > 1 else 'depends'} on the default prior of "
        f"{listed(culprits or log_priors)}, as the data say too little. Give priors that you can "
        "defend, and try others."
    )
