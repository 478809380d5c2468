"""A family for each cause of failure, where a unit fails from whichever comes first."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import TYPE_CHECKING, Any, Unpack

import jax.numpy as jnp
import numpy as np

from bayeslife.bayes.sampling import sample
from bayeslife.bayes.target import Target
from bayeslife.data import LifeData, checks, described, host_data, unchecked
from bayeslife.distributions import Lifetime, evaluate
from bayeslife.distributions.combinators import Minimum
from bayeslife.distributions.integrals import bounds, over_density
from bayeslife.errors import DataError, FitError, FitWarning, check_keywords, suggestion
from bayeslife.estimation.fitting import fit_quietly
from bayeslife.model.links import LOG_HAZARD
from bayeslife.model.specification import Adjustments
from bayeslife.numerics.logspace import complement, log_hazard_from_tails
from bayeslife.results import Estimate, Frozen, Plotted, own_copy, presentation
from bayeslife.selection import Comparison, compare
from bayeslife.spelling import either, option
from bayeslife.systems.joint import joint_uncertainty
from bayeslife.uncertainty.base import Uncertainty
from bayeslife.uncertainty.options import IntervalOptions, keys_of
from bayeslife.uncertainty.questions import Predictor, Question, checked_times, model_of
from bayeslife.words import listed

if TYPE_CHECKING:
    import pandas as pd


def _first_to_fail(parts: Sequence[Any]) -> Any:
    return reduce(Minimum, parts)


def _linked_incidence(laws: Sequence[Lifetime], t: Any) -> Any:
    """Of the first law's cause: the integral of its density times the others' survival."""
    own, *others = laws

    def integrand(x: Any, log_density: Any) -> Any:
        return log_density + sum(evaluate.log_survival(law, x) for law in others), 1.0

    jumps = [age for law in others for age in evaluate.breaks(law)]
    low, high = bounds(own)
    share = over_density(own, integrand, low, jnp.clip(t, low, high), jumps).log[0]
    share = jnp.where(t > low, jnp.minimum(share, 0.0), -jnp.inf)
    return log_hazard_from_tails(share, complement(share))


@dataclass(frozen=True, eq=False, repr=False)
class CauseFits(Predictor, Plotted, Frozen):
    """The result of ``fit_causes``. It answers a fit's questions about failure from any cause.

    Attributes:
        results: For each cause its ``Fit``, ``Comparison`` or ``Posterior``.
        removed: The causes that ``without`` took out.
    """

    results: dict[Any, Any]
    data: LifeData
    formula: str | Mapping[str, str] | None
    removed: tuple[Any, ...] = ()

    def __repr__(self) -> str:
        each = (f"{cause!r}: {fit.family.__name__}" for cause, fit in self.fits.items())
        return f"<CauseFits {', '.join(each)}>"

    @property
    def causes(self) -> tuple[Any, ...]:
        """Their labels, in order."""
        return tuple(self.results)

    @property
    def fits(self) -> dict[Any, Any]:
        """For each cause its ``Fit``, the best of a comparison's, or its ``Posterior``."""
        return {
            c: one.best if isinstance(one, Comparison) else one for c, one in self.results.items()
        }

    @property
    def loglik(self) -> float:
        """The sum over the causes; NaN for posteriors."""
        return sum(getattr(fit, "loglik", np.nan) for fit in self.fits.values())

    @property
    def status(self) -> str:
        """ "ok", or the first other status among the fits."""
        return next((fit.status for fit in self.fits.values() if fit.status != "ok"), "ok")

    @property
    def message(self) -> str:
        """What the fits have to say, each under its cause."""
        return " ".join(f"{c!r}: {fit.message}" for c, fit in self.fits.items() if fit.message)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each parameter of each cause: estimate, standard error and 95% interval."""
        import pandas as pd

        tables = (
            pd.DataFrame({"cause": [cause] * len(table), "family": fit.family.__name__})
            .assign(failures=fit.data.failures, status=fit.status)
            .join(table)
            for cause, fit in self.fits.items()
            for table in [fit.table]
        )
        return pd.concat(tables, ignore_index=True)

    def incidence(
        self, t: Any, cause: Any, at: Any = None, **options: Unpack[IntervalOptions]
    ) -> Estimate:
        """The chance of failing from this cause by age t, while the others also act.

        That is the integral of its hazard times the overall survival; t may be infinite.
        """
        check_keywords("CauseFits.incidence", options, keys_of(IntervalOptions))
        parts = [
            self.results[self._known(cause)],
            *(v for c, v in self.results.items() if c != cause),
        ]
        level, side = options.pop("level", 0.95), options.pop("side", "both")
        uncertainty = joint_uncertainty(parts, tuple, _first_to_fail, self._seen, side, options)
        question = Question(_linked_incidence, LOG_HAZARD, (checked_times(t),))
        return uncertainty.interval(question, at, level, side)

    def without(self, *causes: Any) -> CauseFits:
        """The same with these causes removed: ``without("seal").quantile(0.1)`` is the new B10.

        This takes the causes to act independently, which no data on first failures can show.
        """
        removed = list(map(self._known, causes))
        if not (kept := {c: one for c, one in self.results.items() if c not in removed}):
            raise ValueError("With every cause removed, nothing fails; leave at least one.")
        return replace(self, results=kept, removed=(*self.removed, *dict.fromkeys(removed)))

    def standardized_survival(
        self, t: Any, at: Any = None, **options: Unpack[IntervalOptions]
    ) -> Estimate:
        """Not offered for several causes: ask a fit of all the failures."""
        raise ValueError("Standardized survival is of one law; fit the failures without causes.")

    def save(self, path: Any) -> None:
        """Write the fits, with their data, as JSON that ``bayeslife.load`` reads."""
        presentation("saving").save(self, path)

    def _known(self, cause: Any) -> Any:
        if cause not in self.results:
            hint = suggestion(str(cause), map(str, self.results))
            raise ValueError(f"No failure has the cause {cause!r}. {hint}")
        return cause

    @cached_property
    def _seen(self) -> LifeData:
        """The data, with the failures of any removed cause as suspensions."""
        data = self.data
        upper = np.min([one.data.upper for one in self.results.values()], 0)
        return described(unchecked(data.lower, upper, data.entry, data.weight), "", (), data.unit)

    @property
    def _model(self) -> Any:  # type: ignore[override]
        return model_of(next(iter(self.results.values())))

    def _uncertainty(self, side: str = "both", **options: Any) -> Uncertainty:
        parts = list(self.results.values())
        return joint_uncertainty(parts, _first_to_fail, _first_to_fail, self._seen, side, options)


def fit_causes(
    family: Any,
    data: Any,
    *,
    formula: str | Mapping[str, str] | None = None,
    bayes: bool = False,
    seed: int = 0,
    robust: bool = False,
    background: Any = None,
    group: Any = None,
) -> CauseFits:
    """Fit each of ``data.cause`` apart, with the failures of the other causes as suspensions.

    >>> data = LifeData([1.0, 2.0, 3.0, 4.0], cause=["seal", "gear", "seal", "seal"])
    >>> modes = fit_causes("Exponential", data)
    >>> round(modes.incidence(99, "seal").value, 6), round(modes.without("seal").mean().value)
    (0.75, 10)

    Args:
        family: One family; a list, or None for the usual ones, among which ``compare`` chooses for
            each cause, with intervals that allow for the choices; or a mapping from cause to these.
        formula: Covariates, as for ``fit``, with coefficients of their own for each cause.
        bayes: Sample each cause's posterior under its default priors, from this ``seed``.
        robust, background, group: Refused, with the reason.
    """
    how = Adjustments(robust, background, group).given
    result = fit_causes_quietly(family, data, formula=formula, bayes=bayes, seed=seed, **how)
    if result.message:
        warnings.warn(result.message, FitWarning, stacklevel=2)
    return result


def fit_causes_quietly(
    family: Any,
    data: Any,
    *,
    formula: str | Mapping[str, str] | None = None,
    bayes: bool = False,
    seed: int = 0,
    **adjustments: Any,
) -> CauseFits:
    """``fit_causes`` without the warning, for callers that show the message themselves."""
    for name in Adjustments(**adjustments).given:
        raise ValueError(
            f"{option(name)} cannot be combined with a fit for each cause, as it would tie those "
            "fits together; fit the failures of one cause at a time."
        )
    data = host_data(data, "fit_causes")
    own = by_cause(data)
    families = family if isinstance(family, Mapping) else dict.fromkeys(own, family)
    for cause in families.keys() ^ own.keys():
        problem = "is given no family" if cause in own else "is not that of any failure"
        raise DataError(f"The cause {cause!r} {problem}; the data have {listed(map(repr, own))}.")
    results = {}
    for place, (cause, rows) in enumerate(own.items()):
        try:
            results[cause] = _fitted(families[cause], rows, formula, bayes, seed * len(own) + place)
        except FitError as error:
            remedy = "Give it a simpler family, or pool it with another cause."
            raise FitError(f"For the cause {cause!r}: {error} {remedy}") from None
    return CauseFits(results, data, own_copy(formula))


def _fitted(family: Any, data: LifeData, formula: Any, bayes: bool, seed: int) -> Any:
    several = family is None or isinstance(family, list | tuple)
    if bayes and several:
        raise ValueError(f"{option('bayes', True)} needs one family for each cause.")
    if bayes:
        return sample(Target(family, data, formula=formula), seed=seed)
    if not several:
        return fit_quietly(family, data, formula=formula)
    comparison = compare(data, family, formula=formula)
    assert comparison.best  # Raises if no family has a fit.
    return comparison


def by_cause(data: LifeData) -> dict[Any, LifeData]:
    """For each cause, the data in which only its own failures are failures."""
    import pandas as pd

    if data.cause is None:
        remedy = either("give LifeData or read a cause=", "name its column with --cause")
        raise DataError(f"The cause of each failure is needed: {remedy}.")
    if data.cutoff is not None:
        raise DataError(
            f"{option('cutoff')} cannot be combined with {option('cause')}: the chance of being "
            "recorded depends on all the causes at once."
        )
    checks.refuse_first(
        (data.is_left_censored | data.is_interval_censored) & (data.weight > 0),
        checks.by_position,
        lambda _: (
            f"the failure lies in an interval, which cannot be combined with {option('cause')}: "
            "the other causes' exposure is then unknown. Give it a time, such as the midpoint."
        ),
    )
    codes, labels = pd.factorize(np.where(data.weight > 0, data.cause, None), sort=True)  # type: ignore[call-overload]
    if not len(labels):
        raise DataError("No unit failed, so there is no cause to fit.")
    further = {} if data.subject is None else {"subject": data.subject}
    found = {}
    for code, cause in enumerate(labels.tolist()):
        upper = checks.frozen(np.where(codes == code, data.upper, np.inf))
        own = unchecked(data.lower, upper, data.entry, data.weight, data.covariates, further)
        found[cause] = described(own, "", (), data.unit)
    return found
