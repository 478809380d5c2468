"""What an analysis found about the families, in sentences."""

from __future__ import annotations

from bayeslife.analysis.answers import AS_GOOD, Analysis
from bayeslife.words import listed

_NUMBERS = "no one two three four five six seven eight nine ten eleven twelve".split()  # noqa: SIM905


def _spelt(count: int) -> str:
    return _NUMBERS[count] if count < len(_NUMBERS) else str(count)


def about_ranking(analysis: Analysis) -> str:
    """Whether one family stands out."""
    assert analysis.fit is not None
    comparison, name, equals = analysis.comparison, analysis.fit.family.__name__, analysis.equals
    if comparison is None or len(comparison.fits) == 1:
        others = "could be ranked" if comparison and comparison.unranked else "was tried"
        return f"The model is {name}; no other {others}."
    if len(equals) > 1:
        return f"These {_spelt(len(equals))} fit about equally: {listed(equals)}."
    return f"{name} is the best of the {len(comparison.fits)} families that were ranked."


def about_plausible(analysis: Analysis) -> str:
    """Which families the intervals allow for, where the ranking alone does not show it."""
    if not analysis.over_families:
        return ""
    plausible = analysis.plausible
    deltas = {row["family"]: row["delta"] for row in analysis.source.records if row["rank"]}
    farthest = max(AS_GOOD, *(deltas.get(name, 0.0) for name in plausible))
    passed_over = [name for name, d in deltas.items() if d < farthest and name not in plausible]
    named = f"The intervals allow for {listed(plausible)}." * (plausible != analysis.equals)
    reason = (
        f"{listed(passed_over)} would need a lead to count, as an edge or a spare component "
        "flatters a fit."
    )
    return f"{named} {reason * bool(passed_over)}".strip()


def about_intervals(analysis: Analysis) -> str:
    """What the intervals allow for."""
    assert analysis.fit is not None
    name, count = analysis.fit.family.__name__, len(analysis.plausible)
    if count > 1:
        return (
            f"Estimates are under {name}; intervals allow for {_spelt(count)} plausible families."
        )
    if analysis.over_families and len(analysis.source.fits) > 1:
        return f"Estimates and intervals are under {name}, as no other family comes close."
    return f"The intervals take the family to be {name}."
