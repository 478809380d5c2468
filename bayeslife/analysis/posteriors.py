"""The posterior that goes with an analysis."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from bayeslife.analysis.adjusted import adjustments
from bayeslife.analysis.answers import Analysis
from bayeslife.distributions import family as find_family
from bayeslife.distributions.symbols import canonical
from bayeslife.errors import FitError
from bayeslife.model.specification import Adjustments


def default_posterior(analysis: Analysis, model: Mapping[str, Any], seed: int) -> Any:
    """The best family's under default priors, or the error that stands in for it.

    Where no family could be ranked it is Weibull's, or the first's, with the keywords in ``model``.
    """
    from bayeslife.bayes.sampling import sample
    from bayeslife.bayes.target import Target

    fixed: Any
    if fit := analysis.fit:
        family, fixed, formula, how = fit.family, fit.fixed, fit.formula, adjustments(fit)
    else:
        fixed, formula = model.get("fixed"), model.get("formula")
        how = Adjustments.among(model).given
        names = list(analysis.source.unranked)
        family = find_family("Weibull" if "Weibull" in names else names[0])
        fixed = {k: x for k, x in canonical(family, fixed or {}).items() if k in family.parameters}
    try:
        return sample(Target(family, analysis.data, None, fixed, formula, **how), seed=seed)
    except FitError as error:
        return error
