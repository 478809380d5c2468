"""From whatever a plot is given to its curves: each a model, its covariates and its data."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import jax
import numpy as np
from numpyro.distributions import Distribution

from bayeslife.analysis import conditions
from bayeslife.analysis.adjusted import obstacle_to_own_curve
from bayeslife.analysis.stresses import levels, stresses
from bayeslife.bayes.draws import Draws, points_of
from bayeslife.data import LifeData, host_data
from bayeslife.distributions import as_lifetime
from bayeslife.distributions.declared import law_of
from bayeslife.distributions.evaluate import log_survival
from bayeslife.distributions.families.classical import Exponential
from bayeslife.errors import DataError, no_formula, suggestion
from bayeslife.estimation import Fit
from bayeslife.estimation.each import GroupFits
from bayeslife.estimation.residuals import cox_snell
from bayeslife.estimation.result import fits_of, fitted_value
from bayeslife.model.links import LOG, LOGLOG
from bayeslife.numerics.elementwise import elementwise
from bayeslife.presentation.plots.observed import Observed
from bayeslife.results import Estimate, unit_of
from bayeslife.selection import Comparison
from bayeslife.selection.cross_validation import BayesianComparison
from bayeslife.spelling import either, option
from bayeslife.systems import CauseFits
from bayeslife.uncertainty.laws import Points
from bayeslife.uncertainty.questions import (
    Predictor,
    Question,
    answer,
    linked_survival,
    log_quantile,
)
from bayeslife.words import listed

_MOST_FAMILIES = 5
_broadcasting = lru_cache(64)(elementwise)


@dataclass(frozen=True, eq=False)
class Subject:
    """One curve of a plot. Either the model or the data may be absent.

    Args:
        comparison: That which the model won, if the band is to be the comparison's.
    """

    label: str
    model: Any = None
    data: LifeData | None = None
    at: Mapping[str, Any] | None = None
    comparison: Comparison | None = None

    def ask(self, question: Question, interval: Mapping[str, Any] | None = None) -> Estimate:
        """The model's answer; with no options for an interval, one that may have none."""
        model = self.model
        with np.errstate(all="ignore"):
            if isinstance(model, Distribution):
                with jax.enable_x64(True):
                    value = np.asarray(_broadcasting(question.function)(model, *question.arguments))
            elif isinstance(model, Fit) and interval is None:
                return Estimate(fitted_value(model, question, self.at), np.nan, np.nan, np.nan)
            else:
                return answer(self.comparison or model, question, self.at, **(interval or {}))
            return Estimate(question.link.inverse(value), np.nan, np.nan, np.nan)

    def survival(self, times: Any) -> np.ndarray:
        return self.ask(Question(linked_survival, LOGLOG, (np.asarray(times, float),))).value

    def quantile(self, fractions: Any) -> np.ndarray:
        return self.ask(Question(log_quantile, LOG, (np.asarray(fractions, float),))).value

    @cached_property
    def observed(self) -> Observed:
        if self.data is None:
            if obstacle := obstacle_to_own_curve(self.model):
                raise DataError(f"{obstacle}, so this plot cannot be drawn.")
            remedy = either("give them with data=", "name DATA in place of the law")
            raise ValueError(f"This plot needs data for {self.label}; {remedy}.")
        origin = self.data.entry[self.data.weight > 0].min()
        late = origin > 0 and self.model is not None
        return Observed(self.data, float(self.survival(origin)) if late else 1.0)


def subjects(source: Any, at: Any = None, data: Any = None) -> list[Subject]:
    """The curves of a source. A regression has one for each row of ``at``, or each group."""
    models = _members(source, data)
    found = []
    for subject in models:
        if not conditions.columns_of(subject.model):
            found.append(subject)
            continue
        for condition in conditions.chosen(subject.model, at, subject.data):
            label = f"{subject.label}: {condition.label}" if len(models) > 1 else condition.label
            found.append(replace(subject, label=label, data=condition.data, at=condition.at))
    if at is not None and all(subject.at is None for subject in found):
        raise no_formula("at")
    return found


def with_test_levels(source: Any, at: Any, data: Any) -> list[Subject]:
    """The same, but an accelerated test shows its levels unless ``at`` chooses among them.

    Conditions of use have no units of their own, so nothing could be checked against them.
    """
    curves = subjects(source, at, data)
    best = _members(source, data)[0]
    alone = isinstance(source, Comparison) or all(c.model is best.model for c in curves)
    if (
        not alone
        or data is not None
        or not stresses(best.model)
        or not (tested := levels(best.model))
    ):
        return curves
    if at is not None and any(curve.data is not None for curve in curves):
        return curves
    use = [] if at is None else conditions.chosen(best.model, at, None)
    return [
        replace(best, label=one.label, data=None if best.data is None else one.data, at=one.at)
        for one in [*use, *tested]
    ]


def single(source: Any) -> Subject:
    """The curve of one model; a comparison's is its best, with the band of the comparison."""
    curve = _member(source)
    if not isinstance(curve.model, Predictor):
        raise TypeError(f"This plot needs a fit or a posterior; got {type(source).__name__}.")
    return curve


def pooled(source: Any, at: Any, data: Any) -> tuple[list[Subject], bool]:
    """The curves for a check of fit, and whether they are residuals, as a regression's are."""
    members = _members(source, data)
    if at is not None or not any(map(_needs_residuals, members)):
        return subjects(source, at, data), False
    if data is not None:
        raise ValueError(
            f"To check a regression against other data, choose its rows with {option('at')}."
        )
    return [_residuals(member) for member in members if member.model is not None], True


def _needs_residuals(subject: Subject) -> bool:
    """Whether its units differ in their laws, by their covariates or their cutoffs."""
    fitted = getattr(subject.model, "data", None)
    truncated = subject.data is None and fitted is not None and fitted.cutoff is not None
    return truncated or bool(conditions.columns_of(subject.model))


def _residuals(subject: Subject) -> Subject:
    """Cox and Snell's: each unit's fitted cumulative hazard, Exponential(1) if all is well."""
    residuals = cox_snell(_central_point(subject.model), subject.model.data)
    return Subject(subject.label, law_of(Exponential, {"rate": np.float64(1)}), residuals)


def _central_point(result: Any) -> Points:
    """A fit's estimate, or the median of a posterior's draws."""
    if isinstance(result, Fit):
        return Points.of(fits_of(result))
    if not isinstance(result, Draws):
        raise TypeError(
            f"Residuals need one fit or posterior; choose a group of units with {option('at')}."
        )
    model, theta, constants = points_of(result)
    return Points(model, np.median(theta, 0)[None], constants)


def leader(comparison: Comparison) -> Subject:
    """The best fit's curve, with the band that allows for the choice of family."""
    return replace(_member(comparison.best), comparison=comparison)


def _members(source: Any, data: Any) -> list[Subject]:
    if isinstance(source, Comparison):
        others = list(source.fits.values())[1:_MOST_FAMILIES]
        source = [leader(source), *others] if source.fits else [source.data]
    elif isinstance(source, BayesianComparison):
        source = list(source.posteriors.values())[:_MOST_FAMILIES] or [source.data]
    elif isinstance(source, GroupFits):
        source = source.fits
    if isinstance(source, Mapping):
        members = [replace(_member(item), label=str(name)) for name, item in source.items()]
    elif isinstance(source, list | tuple) and not any(map(np.isscalar, source)):
        members = [_member(item) for item in source]
    else:
        members = [_member(source)]
    if not members:
        raise ValueError("There is nothing to plot.")
    if data is None:
        return members
    data = host_data(data, "A plot")
    return [
        replace(member, data=data) if member.model is not None else member for member in members
    ]


def _member(source: Any) -> Subject:
    if isinstance(source, Subject):
        return source
    if isinstance(source, Comparison):
        return leader(source)
    if isinstance(source, Distribution):
        law = as_lifetime(source)
        if law.batch_shape:
            raise ValueError("A plot takes single distributions; give a list of them, not a batch.")
        values = ", ".join(f"{name}={float(value):.4g}" for name, value in law.params.items())
        return Subject(f"{type(law).__name__}({values})", law)
    if not isinstance(source, Predictor):
        return Subject("", data=host_data(source, "A plot"))
    family = getattr(source, "family", None)
    label = "Average of models" if family is None else family.__name__
    if isinstance(source, CauseFits):
        label = f"Without {listed(map(str, source.removed))}" if source.removed else "All causes"
    if isinstance(source, Draws):
        label += ", posterior"
    data = getattr(source, "data", None)
    return Subject(label, source, None if obstacle_to_own_curve(source) else data)


def owners(curves: list[Subject]) -> list[Subject]:
    """The first subject with each set of data, which is the one that draws it."""
    firsts: list[Subject] = []
    for subject in curves:
        if subject.data is not None and not any(same_rows(subject.data, s.data) for s in firsts):
            firsts.append(subject)
    return firsts


def shared_unit(curves: list[Subject]) -> str:
    """The unit of time, unless the curves' data name none or several."""
    units = {unit_of(source) for curve in curves for source in (curve, curve.model)} - {""}
    return units.pop() if len(units) == 1 else ""


def same_rows(first: Any, second: Any) -> bool:
    columns = ("lower", "upper", "entry", "weight")
    return first is second or all(
        np.array_equal(getattr(first, name), getattr(second, name)) for name in columns
    )


def named_property(function: str | Callable[..., Any]) -> tuple[Callable[..., Any], str]:
    """A function of a law, from its name in ``bayeslife.properties`` or as given, and its label."""
    from bayeslife import properties

    if isinstance(function, str):
        known = _LAW_MEMBERS | {name: getattr(properties, name) for name in properties.__all__}
        if function not in known:
            raise ValueError(f"Unknown property {function!r}. {suggestion(function, known)}")
        return known[function], function.replace("_", " ").capitalize()
    name = getattr(function, "__name__", "")
    return function, name.replace("_", " ").capitalize() if name.isidentifier() else "Value"


_LAW_MEMBERS: dict[str, Callable[..., Any]] = {
    "mean": lambda law: law.mean,
    "variance": lambda law: law.variance,
    "entropy": lambda law: law.entropy(),
    "quantile": lambda law, q: law.icdf(q),
    "survival": lambda law, t: law.sf(t),
    "cumulative_hazard": lambda law, t: -log_survival(law, t),
}
