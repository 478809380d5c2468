"""The posterior that goes with an analysis."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from bayeslife.analysis.answers import Analysis
from bayeslife.distributions import family as find_family
from bayeslife.distributions.symbols import canonical
from bayeslife.errors import FitError


def default_posterior(
    analysis: Analysis, fixed: Mapping[str, float] | None, formula: Any, seed: int
) -> Any:
    """The best family's under default priors, or the error that stands in for it.

    Where no family could be ranked it is Weibull's, or the first's, with what was asked of them.
    """
    from bayeslife.bayes.sampling import sample
    from bayeslife.bayes.target import Target

    if fit := analysis.fit:
        family, fixed, formula = fit.family, fit.fixed, fit.formula
    else:
        names = list(analysis.source.unranked)
        family = find_family("Weibull" if "Weibull" in names else names[0])
        fixed = {k: x for k, x in canonical(family, fixed or {}).items() if k in family.parameters}
    try:
        return sample(Target(family, analysis.data, None, fixed, formula, None), seed=seed)
    except FitError as error:
        return error
