"""The outcome of a search in plain words: the cause, and for a failure the remedy."""

import numpy as np

from bayeslife.distributions.declared import limiting_law
from bayeslife.estimation.monotone import reported_ways
from bayeslife.model.model import Model
from bayeslife.search.outcomes import Outcome, Solutions
from bayeslife.spelling import either, function, option
from bayeslife.words import listed

_REFUSALS = {
    Outcome.NO_FAILURES: (
        "There are no failures, so the likelihood has no maximum. With a known shape, {weibayes} "
        "gives a lower bound on life; or use {posterior} with a prior."
    ),
    Outcome.NO_SURVIVAL: (
        "Every row is left-censored: no unit is known to have lasted any time, so the likelihood "
        "has no maximum. Use {posterior} with a prior."
    ),
    Outcome.IMPOSSIBLE: (
        "{family} gives these data no probability{fixed}: a time lies outside its support, or is "
        "exactly 0. Check the fixed bounds and the time unit, give a zero as an interval from 0 "
        "({rounded}), or choose another family."
    ),
    Outcome.POLE: (
        "The likelihood of {family} has no maximum: it is unbounded as {edges} reaches the "
        "nearest observation. Fix {edges}, use {mps}, or declare the times as rounded{by_flag}."
    ),
    Outcome.POLE_AT_DATA: (
        "The likelihood of {family} is infinite{fixed}: a failure lies exactly at an end of the "
        "support, such as 0, where the density has a pole. Move a fixed bound off the data, or "
        "declare the times as rounded ({rounded})."
    ),
    Outcome.COLLAPSED: (
        "The likelihood of {family} has no maximum: it keeps rising as the law, or a component "
        "of it, collapses on one value. The data show too few distinct failure times for it. "
        "Fix a shape parameter, choose a simpler family, or use {posterior} with a prior."
    ),
    Outcome.ESCAPED: (
        "The likelihood of {family} has no maximum: it keeps rising as probability moves off to "
        "time zero or infinity, where no distribution attains it. Fix a parameter, choose "
        "another family, or use {posterior} with a prior."
    ),
    Outcome.NOT_FOUND: (
        "No maximum was found for {family}: the search was still rising where it had to stop. "
        "Fix a parameter, choose a simpler family, or use {posterior} with a prior."
    ),
}


def refusal(model: Model, outcome: Outcome) -> str:
    """Why there is no fit, and what to do."""
    values = listed(f"{name} = {value:g}" for name, value in model.fixed.items())
    return _REFUSALS[outcome].format(
        family=model.family.__name__,
        fixed=f" with {values}" if values else "",
        edges=" or ".join(_edges(model)),
        weibayes=function("weibayes"),
        posterior=function("posterior"),
        mps=option("method", "mps"),
        rounded=either("LifeData.rounded", "--resolution"),
        by_flag=either("", " (--resolution)"),
    )


def explanation(model: Model, solution: Solutions, params: dict[str, float], measure: str) -> str:
    """What is unusual about the fit of the first sample; empty if nothing is."""
    sentences = []
    flat = [name for name, marked in zip(model.names, solution.flat[0], strict=True) if marked]
    if len(flat) > 1:
        sentences.append(
            f"The data determine only a combination of {listed(flat)}, so their values here are "
            "one of many that fit equally well. Fix one of them."
        )
    elif flat:
        sentences.append(f"The data do not determine {flat[0]}: other values fit equally well.")
    if solution.limit[0].any():
        sentences.append(_limits(model, solution, params))
    edge_value = solution.edge_value[0]
    if not np.isnan(edge_value):
        cause = " or ".join(_edges(model)) or "a limiting law"
        reached = f"{edge_value:.6g}{'' if _edges(model) else ' or more'}"
        height = "is unbounded" if edge_value == np.inf else f"is higher, at {reached},"
        sentences.append(
            f"This is the best maximum with the support clear of the data. The {measure} {height} "
            f"where {cause} puts the edge of the support on an observation."
        )
    return " ".join(sentences)


def _edges(model: Model) -> list[str]:
    return [name for name, role in model.coordinates.roles.items() if role.edge]


def _limits(model: Model, solution: Solutions, params: dict[str, float]) -> str:
    movements, laws, ways = [], [], reported_ways(model, solution)
    for axis in np.flatnonzero(ways):
        name, rising = model.names[axis], ways[axis] > 0
        role = model.coordinates.roles.get(name)
        at_fold = solution.theta[0, axis] == 0
        if name in model.coordinates.edges and rising:
            movements.append(f"{name} puts the edge of the support on the nearest observation")
            continue
        if np.isinf(solution.final[0, axis]) or at_fold:
            movements.append(f"{name} = {params[name]:g}")
        if role and name in model.coordinates.edges and not role.below:
            rising = True
        if not (np.isinf(solution.final[0, axis]) or at_fold):
            low = "0" if role and role.domain != "real" else "minus infinity"
            high = "1" if role and role.domain == "probability" else "infinity"
            movements.append(f"{name} runs to {high if rising else low}")
        # What only follows a coefficient leaves the law of the failing groups as it is.
        follows = name in model.moved_by_centring and ways[len(model.free) :].any()
        if not follows and (law := limiting_law(model.family, name, rising)):
            laws.append(law)
    limit = f" The limit is {laws[-1]}." if laws else ""
    return f"The best fit is on the edge of the parameter space: {listed(movements)}.{limit}"
