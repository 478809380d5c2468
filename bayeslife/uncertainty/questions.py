"""The questions that a fit, a posterior and a comparison all answer under the same names."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Unpack

import jax.numpy as jnp
import numpy as np

from bayeslife.distributions import Lifetime
from bayeslife.distributions.declared import on_real_line
from bayeslife.distributions.evaluate import log_hazard, log_survival
from bayeslife.errors import check_keywords, suggestion
from bayeslife.model.coordinates import is_ours
from bayeslife.model.links import BY_DOMAIN, IDENTITY, LOG, LOGLOG, Link
from bayeslife.model.model import Model
from bayeslife.model.quantity import Contrast, Quantity
from bayeslife.model.standardising import mean_survival
from bayeslife.results import Estimate
from bayeslife.spelling import option
from bayeslife.uncertainty.options import IntervalOptions, keys_of

if TYPE_CHECKING:
    from bayeslife.uncertainty.base import Uncertainty


class Question(NamedTuple):
    """``function(law, *arguments)``, which gives its answer on the scale of ``link``."""

    function: Callable[..., Any]
    link: Link
    arguments: tuple[Any, ...] = ()

    @property
    def is_age(self) -> bool:
        """Whether the answer is a B-life or the mean life."""
        return type(self) is Question and self.function in (log_quantile, log_mean)

    def put_to(self, *models: Model) -> Question:
        """The question for these models: a life that may be negative has no log."""
        if self.is_age and any(on_real_line(model.family) for model in models):
            return Question(_UNLOGGED[self.function], IDENTITY, self.arguments)
        return self

    def quantity(self, model: Model, at: Any) -> tuple[Quantity, tuple[int, ...]]:
        """Every set of arguments at every row of ``at``, and the shape of the answer."""
        covariates, rows = model.covariates_at(at)
        arguments = np.broadcast_arrays(*(np.asarray(x, float) for x in self.arguments))
        shape = rows + (arguments[0].shape if arguments else ())
        flat = [np.broadcast_to(x, shape).ravel() for x in arguments]
        if covariates is not None and arguments:
            covariates = covariates.repeat(arguments[0].size, 0)
        return Quantity.of_law(model, self.function, flat, covariates, self.link), shape


class _Contrast(Question):
    """The answer at one row of covariates less that at each of ``at``, on the link.

    The arguments are those of the function, then that row, then the name of its option.
    """

    def quantity(self, model: Model, at: Any) -> tuple[Quantity, tuple[int, ...]]:
        *arguments, row, name = self.arguments
        reference, rows = model.covariates_at(row)
        if reference is None or rows not in ((), (1,)):
            raise ValueError(f"This comparison needs a formula, and one row for {option(name)}.")
        own, shape = Question(self.function, self.link, tuple(arguments)).quantity(model, at)
        return Contrast(**vars(own), reference=reference.repeat(own.cases, 0)), shape


class _Standardized(Question):
    """The arguments are the times, and the data over whose units survival is averaged."""

    def quantity(self, model: Model, at: Any) -> tuple[Quantity, tuple[int, ...]]:
        times, data = self.arguments
        if not model.has_covariates:
            return Question(self.function, self.link, (times,)).quantity(model, at)
        return mean_survival(model, data, times, at)


def plain_quantile(law: Lifetime, q: Any) -> Any:
    return law.icdf(q)


def log_quantile(law: Lifetime, q: Any) -> Any:
    return jnp.log(law.icdf(q))


def linked_survival(law: Lifetime, t: Any) -> Any:
    return -jnp.log(0.0 - log_survival(law, t))


def log_mean(law: Lifetime) -> Any:
    return jnp.log(law.mean)


def _plain_mean(law: Lifetime) -> Any:
    return law.mean


_UNLOGGED: dict[Any, Any] = {log_quantile: plain_quantile, log_mean: _plain_mean}


def _area(law: Lifetime, t: Any) -> Any:
    from bayeslife.properties import restricted_mean

    return restricted_mean(law, t)


def log_restricted_mean(law: Lifetime, t: Any) -> Any:
    return jnp.log(_area(law, t))


def _area_lost(law: Lifetime, t: Any) -> Any:
    return -_area(law, t)


def _linked(function: Callable[..., Any], domain: str, law: Lifetime, *arguments: Any) -> Any:
    return BY_DOMAIN[domain].traced_forward(function(law, *arguments))


@lru_cache(128)
def _kept_linked(function: Callable[..., Any], domain: str) -> Callable[..., Any]:
    return lambda *arguments: _linked(function, domain, *arguments)


def checked_fractions(q: Any) -> np.ndarray:
    fractions = np.asarray(q, float)
    if not (inside := (fractions > 0) & (fractions < 1)).all():
        raise ValueError(
            "q is a fraction between 0 and 1, such as 0.1 for the B10 life; "
            f"got {fractions[~inside].flat[0]:g}."
        )
    return fractions


def checked_times(t: Any) -> np.ndarray:
    times = np.asarray(t, float)
    if not (times >= 0).all():
        raise ValueError(f"A time must be 0 or more; got {times[~(times >= 0)].flat[0]:g}.")
    return times


def check_estimated(name: str, estimated: Sequence[str], fixed: Mapping[str, float]) -> None:
    """Refuse to give an interval for what is not among a result's estimates."""
    if name in fixed:
        raise ValueError(f"{name} was fixed at {fixed[name]:g}, so it has no interval.")
    if name not in estimated:
        raise ValueError(f"No parameter is called {name!r}. {suggestion(name, estimated)}")


def on_domain(function: Callable[..., Any], domain: str, arguments: tuple[Any, ...]) -> Question:
    """The question for a function whose values lie in the named range."""
    if domain not in BY_DOMAIN:
        raise ValueError(f"Unknown domain {domain!r}. {suggestion(domain, BY_DOMAIN)}")
    # Only this package's own functions keep their traces, and a partial is not one of them.
    own = is_ours(function)
    linked = _kept_linked(function, domain) if own else partial(_linked, function, domain)
    return Question(linked, BY_DOMAIN[domain], arguments)


class Predictor:
    """Anything that answers questions about life with an interval.

    Arguments may be arrays. With covariates, ``at`` gives one row of them as a mapping, or a
    table; a table adds a leading axis to the answer. Every method takes the options ``level``
    and ``side`` ("both", or "lower" or "upper" for a one-sided bound). A fit also takes
    ``method``, ``simultaneous``, ``resampling``, ``replicates`` and ``seed``, as ``Fit.interval``
    does; so does a comparison of fits, if it is given a ``method``.
    """

    #: Whose covariates ``at`` gives. Where there are several models, they share their formula.
    _model: Model
    #: The keywords that its questions take.
    _options: ClassVar[type] = IntervalOptions

    def _uncertainty(self, side: str = "both", **options: Any) -> Uncertainty:
        """The source of intervals that these options ask for."""
        raise NotImplementedError

    def _ask(self, name: str, question: Question, at: Any, options: Mapping[str, Any]) -> Estimate:
        # A keyword that only other results take is refused further on, with the reason.
        unknown = options.keys() - keys_of(IntervalOptions)
        check_keywords(f"{type(self).__name__}.{name}", unknown, keys_of(self._options))
        return answer(self, question, at, **options)

    def quantile(self, q: Any, at: Any = None, **options: Unpack[IntervalOptions]) -> Estimate:
        """The age by which a fraction q has failed: ``quantile(0.1)`` is the B10 life."""
        return self._ask(
            "quantile", Question(log_quantile, LOG, (checked_fractions(q),)), at, options
        )

    def survival(self, t: Any, at: Any = None, **options: Unpack[IntervalOptions]) -> Estimate:
        """The reliability S(t): the chance of lasting past age t."""
        question = Question(linked_survival, LOGLOG, (checked_times(t),))
        return self._ask("survival", question, at, options)

    def hazard(self, t: Any, at: Any = None, **options: Unpack[IntervalOptions]) -> Estimate:
        """The failure rate f(t) / S(t) at age t."""
        return self._ask("hazard", Question(log_hazard, LOG, (checked_times(t),)), at, options)

    def mean(self, at: Any = None, **options: Unpack[IntervalOptions]) -> Estimate:
        """The mean life; infinite if the tail is too heavy or some units never fail."""
        return self._ask("mean", Question(log_mean, LOG), at, options)

    def mean_residual_life(
        self, t: Any, at: Any = None, **options: Unpack[IntervalOptions]
    ) -> Estimate:
        """E[X - t given X > t]: the mean remaining life of a unit that has reached age t."""
        from bayeslife.properties import mean_residual_life

        question = on_domain(mean_residual_life, "positive", (checked_times(t),))
        return self._ask("mean_residual_life", question, at, options)

    def restricted_mean(
        self, t: Any, at: Any = None, **options: Unpack[IntervalOptions]
    ) -> Estimate:
        """The area under S from 0 to t: the mean time alive up to that age."""
        times = checked_times(t)
        found = self._ask(
            "restricted_mean", Question(log_restricted_mean, LOG, (times,)), at, options
        )
        # An interval that is symmetric in the log can pass t, which the area cannot.
        ends = (np.where(times == 0, 0.0, np.minimum(x, times)) for x in (found.lower, found.upper))
        lower, upper = (x if x.ndim else float(x) for x in ends)
        return replace(found, lower=lower, upper=upper)

    def restricted_mean_difference(
        self, t: Any, at: Any, versus: Any, **options: Unpack[IntervalOptions]
    ) -> Estimate:
        """The restricted mean at the covariates ``at`` less that at the one row ``versus``."""
        question = _Contrast(_area_lost, IDENTITY, (checked_times(t), versus, "versus"))
        return self._ask("restricted_mean_difference", question, at, options)

    def standardized_survival(
        self, t: Any, at: Any = None, **options: Unpack[IntervalOptions]
    ) -> Estimate:
        """The weighted mean of S(t) over the fitted units, with the columns in ``at`` set for all.

        The interval takes the covariates as fixed. A subject counts once, by its first row.
        """
        question = _Standardized(linked_survival, LOGLOG, (checked_times(t), self.data))  # type: ignore[attr-defined]
        return self._ask("standardized_survival", question, at, options)

    def acceleration_factor(
        self, at: Any, use: Any, *, q: Any = 0.5, **options: Unpack[IntervalOptions]
    ) -> Estimate:
        """Life at the covariates ``use`` over life at ``at``: the hours of use in an hour of test.

        Life is the age by which a fraction q has failed. If covariates only scale time, every q
        gives the same factor.
        """
        question = _Contrast(log_quantile, LOG, (checked_fractions(q), use, "use"))
        return self._ask("acceleration_factor", question, at, options)

    def estimate(
        self,
        function: Callable[..., Any],
        *arguments: Any,
        at: Any = None,
        domain: str = "real",
        **options: Unpack[IntervalOptions],
    ) -> Estimate:
        """Any JAX function ``function(law, *arguments)`` that gives one number.

        For example ``fit.estimate(bayeslife.properties.gini, domain="probability")``.

        Args:
            domain: "real", "positive" or "probability": the range that the interval keeps to.
        """
        return self._ask("estimate", on_domain(function, domain, arguments), at, options)


def model_of(result: Predictor) -> Model:
    """A model that has the result's formula."""
    return result._model


def options_of(kind: type[Predictor]) -> type:
    """The keywords that the questions of this kind of result take."""
    return kind._options


def uncertainty_of(result: Predictor, **options: Any) -> Uncertainty:
    """The source of a result's intervals."""
    return result._uncertainty(**options)


def answer(
    result: Predictor,
    question: Question,
    at: Any,
    level: float = 0.95,
    side: str = "both",
    **options: Any,
) -> Estimate:
    """A result's answer to any question."""
    return result._uncertainty(side, **options).interval(question, at, level, side)
