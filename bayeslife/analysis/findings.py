"""What an analysis found, in sentences."""

from __future__ import annotations

import math

from bayeslife.analysis.accelerated import AcceleratedTest
from bayeslife.analysis.adjusted import adjustments
from bayeslife.analysis.answers import AS_GOOD, Analysis
from bayeslife.analysis.grouping import Differences
from bayeslife.distributions.symbols import label
from bayeslife.estimation.goodness import SIGNIFICANT
from bayeslife.results import Estimate
from bayeslife.words import listed

# A p-value from a chi-square law means little below this.
_LEAST_P = 1e-4
_NUMBERS = "no one two three four five six seven eight nine ten eleven twelve".split()  # noqa: SIM905


def _spelt(count: int) -> str:
    return _NUMBERS[count] if count < len(_NUMBERS) else str(count)


def p_text(p: float) -> str:
    return f"p < {_LEAST_P:g}" if p < _LEAST_P else f"p = {p:.2g}"


def figure(value: float) -> str:
    """Three digits, and no exponent where the number can be read without."""
    return f"{float(f'{value:.3g}'):,.10g}"


def with_interval(found: Estimate, unit: str = "") -> str:
    """Such as "1.8 times (95% interval 1.3 to 2.5)"."""
    unit, level = f" {unit}" * bool(unit), f"{100 * found.level:.10g}%"
    if not math.isfinite(found.value) and not math.isfinite(found.lower):
        return "not determined"
    if not math.isfinite(found.value):
        return f"at least {figure(found.lower)}{unit} (the end of a {level} interval)"
    ends = f"{figure(found.lower)} to {figure(found.upper)}"
    if found.upper == math.inf:
        ends = f"{figure(found.lower)} or more"
    elif found.lower == -math.inf:
        ends = f"{figure(found.upper)} or less"
    elif math.isnan(found.lower):
        return f"{figure(found.value)}{unit}"
    return f"{figure(found.value)}{unit} ({level} interval {ends})"


def shape_range(model: Differences) -> str:
    """Such as "the shape β runs from 0.9 for 'A' to 3.1 for 'B'"."""
    name = model.shapes[0] if model.shapes else next(iter(model.own.values())).estimated[-1]
    values = sorted((fit.params[name], model.grouping.labels[g]) for g, fit in model.own.items())
    ends = [f"{figure(value)} for {group!r}" for value, group in (values[0], values[-1])]
    return f"the {label(model.family, name) or name} runs from {ends[0]} to {ends[1]}"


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


def about_constants(test: AcceleratedTest) -> list[str]:
    """The activation energy or exponent of each stress."""
    return [
        f"The {stress.constant}{f' of {stress.column}' * (not stress.scale)} is "
        f"{with_interval(found, 'eV' * bool(stress.scale))}."
        for stress, found in test.constants
    ]


def about_factor(test: AcceleratedTest) -> str:
    """What the harshest level of the test does."""
    if not (test.levels and test.reference):
        return ""
    harshest = max(test.levels, key=lambda level: level.factor.value)
    return (
        f"Against {test.reference.label}, testing at {harshest.condition.label} speeds up failure "
        f"by a factor of {with_interval(harshest.factor)}."
    )


def about_checks(test: AcceleratedTest) -> list[str]:
    """Whether the levels share a shape and follow the relation, or why that is not known."""
    model, sentences = test.differences, []
    if model is None:
        return ["The levels were not checked for one shape, or against the relation."] * bool(
            adjustments(test.fit)
        )
    relation = listed(dict.fromkeys(stress.relation for stress in test.stresses))
    if shape := test.checks.get("shape"):
        verdict = "do not share" if shape.p_value <= SIGNIFICANT else "are consistent with"
        sentences.append(
            f"The levels {verdict} one shape ({p_text(shape.p_value)}): {shape_range(model)}."
        )
    elif model.shapes:
        sentences.append("Too few levels have enough failures to check that they share a shape.")
    if line := test.checks.get("relation"):
        verdict = "stray from" if line.p_value <= SIGNIFICANT else "are consistent with"
        sentences.append(f"Their lives {verdict} the {relation} relation ({p_text(line.p_value)}).")
    else:
        sentences.append(f"The levels are too few to check the {relation} relation itself.")
    return sentences
