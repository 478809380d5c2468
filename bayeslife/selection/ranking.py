"""Fit many families to one data set and rank them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack, overload

from bayeslife.data import LifeData, host_data, warn_of_fractional_weights
from bayeslife.errors import FitError, suggestion
from bayeslife.estimation import Fit
from bayeslife.estimation.fitting import fit_quietly
from bayeslife.estimation.goodness import (
    MOST_TESTED_UNITS,
    SIGNIFICANT,
    GoodnessOfFit,
    sequential_tests,
)
from bayeslife.estimation.result import CRITERIA, fits_of
from bayeslife.model.specification import Adjustments
from bayeslife.results import read_only
from bayeslife.selection.averaging import ModelAverage
from bayeslife.selection.candidates import (
    CURES,
    Candidate,
    candidates,
    cure_candidates,
    first_ranked,
    is_open_ended,
    try_each,
)
from bayeslife.selection.levelling import levels_off
from bayeslife.selection.ranked import Ranked
from bayeslife.selection.standing import Standing
from bayeslife.spelling import either, function, option
from bayeslife.uncertainty.base import Uncertainty, tail_levels
from bayeslife.uncertainty.envelope import Envelope
from bayeslife.uncertainty.questions import uncertainty_of
from bayeslife.uncertainty.request import wald_is_reliable
from bayeslife.uncertainty.sandwich import effective_failures

if TYPE_CHECKING:
    from bayeslife.selection.cross_validation import BayesianComparison

_STATISTICS = ("ks", "cvm", "ad", "cvm_star", "ad_star")
# With so many failures the ends of a Wald interval are within a few percent of its width of the
# profile's, which on so many rows would take minutes.
_AMPLE_FAILURES, _MANY_ROWS = 500, 2000


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Ranked):
    """Families ranked on one data set, as ``bayeslife.compare`` returns them.

    It answers the questions of a fit. The estimate is the best family's, and the interval allows
    for the choice of family: it is the union of the families' profile intervals, each at the
    cut-off chi-square less its delta. With ``method=``, the answer is the best fit's own.

    >>> times = [105, 131, 152, 168, 181, 199, 214, 240]
    >>> b10 = compare(times, ["Weibull", "LogNormal"]).quantile(0.1)
    >>> round(b10.lower), b10.lower_family, round(b10.upper), b10.upper_family
    (72, 'Weibull', 153, 'Weibull')

    Attributes:
        fits: The ranked fits by family name, best first.
        unranked: For each other family, the reason.
    """

    data: LifeData
    criterion: str
    fits: dict[str, Fit]
    unranked: dict[str, str]
    #: Of the ranked fits, and of those that lead only by flattery.
    _standing: Standing
    _score = "loglik"

    def __repr__(self) -> str:
        return f"<Comparison by {self.criterion}: {', '.join(self.fits) or 'no fit'}>"

    @property
    def best(self) -> Fit:
        """The fit with the least criterion."""
        return first_ranked(self.fits, self.unranked)

    @cached_property
    def _envelope(self) -> Envelope:
        best, fits = self.best, self._standing.fits
        members = {
            name: uncertainty_of(fit, method="wald" if is_ample(fit) else "profile")
            for name, fit in fits.items()
        }
        name = next(name for name, fit in fits.items() if fit is best)
        return Envelope(members, partial(self._standing.deltas, name), self.data)  # type: ignore[arg-type]

    def _uncertainty(self, side: str = "both", **options: Any) -> Uncertainty:
        if options.get("method") not in (None, "envelope"):
            return uncertainty_of(self.best, side=side, **options)
        for name in options.keys() - {"method"}:
            raise TypeError(
                f"An interval over families takes only level and side; got {name!r}. Give "
                "method= too, for an interval of the best family alone."
            )
        return self._envelope

    def plausible(self, level: float = 0.95, side: str = "both") -> list[str]:
        """The families that an interval at this level allows for, the best first."""
        return [name for name, _, _ in self._envelope.within(tail_levels(level, side))]

    @property
    def weights(self) -> dict[str, float]:
        """Akaike's weights: exp(-difference / 2), scaled to sum to 1."""
        support = {name: math.exp(-self._delta(fit) / 2) for name, fit in self.fits.items()}
        return read_only({name: value / sum(support.values()) for name, value in support.items()})

    def average(self) -> ModelAverage:
        """The fits mixed by their weights; it answers questions such as ``quantile(0.1)``."""
        return ModelAverage._of(self.fits, self.weights, self.unranked)

    def _delta(self, fit: Fit) -> float:
        return self._standing.score(fit) - self._standing.score(self.best)

    def _ranked_records(self) -> Iterator[dict[str, Any]]:
        weights = self.weights
        for rank, (name, fit) in enumerate(self.fits.items(), 1):
            tests = fit.goodness_of_fit(replicates=0)
            # A flexible family is renamed when its knots are placed, and those follow the unit.
            unit_dependent = fit.family.unit_dependent and fit.family.__name__ == name
            yield (
                {"rank": rank, "family": name, "status": fit.status, "k": len(fit.estimated)}
                | {"loglik": fit.loglik, "delta": self._delta(fit), "weight": weights[name]}
                | fit.criteria
                | {key: tests[key].statistic for key in _STATISTICS if key in tests}
                | {"unit_dependent": unit_dependent, "message": fit.message}
                | {"params": fit.params, "stderr": fit.stderr}
            )

    @cached_property
    def goodness(self) -> GoodnessOfFit:
        """Tests of the best fit, with as many resamples as it takes to judge it."""
        return sequential_tests(self.best)

    @property
    def verdict(self) -> str:
        """Whether even the best family fits badly, by the Anderson-Darling test at 5%."""
        name = self.best.family.__name__
        if self.data.weight.sum() > MOST_TESTED_UNITS:
            test = function("goodness_of_fit", "fit --test")
            return f"{name} was not tested, as so many units refit slowly; see {test}."
        try:
            p_value = self.goodness["ad"].p_value
        except ValueError as obstacle:
            return f"The fit of {name} was not tested. {obstacle}"
        test = f"Anderson-Darling p = {p_value:.2g} from {self.goodness.replicates} refits"
        if p_value <= SIGNIFICANT:
            return (
                f"Even the best family, {name}, fits badly ({test}). Try a mixture, a cure "
                "fraction, covariates or a spline; or declare the times as rounded"
                f"{either('', ' (--resolution)')} if many tie."
            )
        if math.isnan(p_value):
            return f"The fit of {name} could not be tested."
        return f"No sign that {name} fits badly ({test})."


class _Options(TypedDict, total=False):
    """The keywords of ``compare`` that do not decide the type of its result."""

    criterion: str
    fixed: Mapping[str, float] | None
    formula: str | Mapping[str, str] | None
    without: Iterable[Any] | str
    robust: bool
    background: Any
    group: Mapping[str, str] | None
    frailty: str | None
    seed: int
    progress: Callable[[int, int], None] | None


@overload
def compare(
    data: Any, families: Any = None, *, bayes: Literal[False] = False, **options: Unpack[_Options]
) -> Comparison: ...
@overload
def compare(
    data: Any, families: Any = None, *, bayes: Literal[True], **options: Unpack[_Options]
) -> BayesianComparison: ...
def compare(  # type: ignore[misc]
    data: Any,
    families: Iterable[Any] | str | None = None,
    *,
    criterion: str = "aicc",
    fixed: Mapping[str, float] | None = None,
    formula: str | Mapping[str, str] | None = None,
    without: Iterable[Any] | str = (),
    robust: bool = False,
    background: Any = None,
    group: Mapping[str, str] | None = None,
    frailty: str | None = None,
    bayes: bool = False,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
) -> Comparison | BayesianComparison:
    """Fit each family by maximum likelihood, and rank the fits.

    >>> times = [105, 131, 152, 168, 181, 199, 214, 240]
    >>> compare(times, ["Exponential", "Weibull"]).best.family.__name__
    'Weibull'

    Args:
        families: Names, expressions or classes, or "all" for the catalogue without its
            duplicates. By default the common families and the papers' own. The default and
            "all" gain two families with a cure fraction where the failures level off.
        criterion: "aicc", "aic", "bic", "hqic" or "caic".
        fixed: Values for every family that has the parameter. A name that is a bound in any
            family is applied only where it is one.
        without: Families to leave out, such as one that the physics rules out.
        robust, background, group, frailty: As for ``fit``, or with ``bayes`` for ``posterior``.
            With ``robust``, differences in log-likelihood are divided by the design effect.
        bayes: Sample each posterior under its default priors instead, and rank by leave-one-out
            prediction (PSIS-LOO), with stacking weights.
        seed: Of the posteriors.
        progress: Called with the numbers of families done and in all.
    """
    if criterion not in CRITERIA:
        raise ValueError(f"Unknown criterion {criterion!r}. {suggestion(criterion, CRITERIA)}")
    data = host_data(data, "compare")
    how = Adjustments(robust, background, group, frailty)
    chosen = [one._replace(how=how) for one in candidates(families, fixed or {}, formula, without)]
    # Neither truncated nor relative survival shows in the data's own curve.
    has_curve = data.cutoff is None and background is None
    cures = cure_candidates(chosen, without) if is_open_ended(families) and has_curve else []
    if bayes:
        from bayeslife.selection.cross_validation import compare_posteriors

        if criterion != "aicc":
            raise ValueError(
                f"{option('bayes', True)} ranks by leave-one-out prediction, not by {criterion}."
            )
        if cures and formula is None and levels_off(data):
            chosen += cures
        return compare_posteriors(data, chosen, seed, progress)
    attempt = partial(_rankable, data=data, criterion=criterion)
    fits, unranked = try_each(chosen, attempt, progress)
    if cures and fits and levels_off(_pooled(fits, criterion)):
        cured, refused = try_each(cures, attempt, None)
        for name, fit in cured.items():
            plain = fits.get(CURES[name])
            if plain and plain.criteria[criterion] <= fit.criteria[criterion]:
                refused[name] = f"Failures level off, but {CURES[name]} alone accounts for that."
            else:
                fits[name] = fit
        unranked |= refused
    if not robust:
        warn_of_fractional_weights(data)
    return comparison_of(data, criterion, fits, unranked)


def comparison_of(
    data: LifeData, criterion: str, fits: Mapping[str, Fit], unranked: Mapping[str, str]
) -> Comparison:
    """Rank fits that have been made; ``unranked`` has the families that have none."""
    standing = Standing(fits, criterion)
    false = standing.false_leaders()
    ranked = {name: fit for name, fit in standing.fits.items() if name not in false}
    return Comparison(data, criterion, ranked, false | dict(unranked), standing)


def fits_tried(comparison: Comparison) -> dict[str, Fit]:
    """The ranked fits, and those that lead only by flattery."""
    return comparison._standing.fits


def _pooled(fits: dict[str, Fit], criterion: str) -> LifeData:
    """The data; or with covariates, which can make failures seem to level off, the residuals."""
    best = min(fits.values(), key=lambda fit: fit.criteria[criterion])
    return best.data if best.formula is None else best.residuals()


def standing_of(comparison: Comparison, cutoff: float) -> list[tuple[float, Fit]]:
    """The fits that an interval allows for, best first, each with its score less the best."""
    deltas = comparison._envelope.deltas(cutoff)
    return [(delta, comparison._standing.fits[name]) for name, delta in deltas.items()]


def is_ample(fit: Fit) -> bool:
    """Whether a Wald interval is as good as the profile's, which would be slow."""
    fits = fits_of(fit)
    ample = effective_failures(fits) >= _AMPLE_FAILURES and wald_is_reliable(fits)
    return ample and fits.brief_likelihood.rows > _MANY_ROWS


def _rankable(candidate: Candidate, data: LifeData, criterion: str) -> Fit:
    fit = fit_quietly(
        candidate.family, data, "ml", candidate.fixed, candidate.formula, **candidate.how.given
    )
    if math.isnan(fit.criteria[criterion]):
        raise FitError(
            f"{criterion} needs more than {data.units:g} units for {len(fit.estimated)} "
            "estimates; rank by aic instead."
        )
    return fit
