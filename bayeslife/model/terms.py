"""The one likelihood: a list of terms, each with the rows that it applies to.

The host sorts rows by term (``objective``), and JAX masks them (``likelihood``). A new kind of
observation is a new entry here.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from bayeslife.data import LifeData, is_from_times
from bayeslife.distributions import Lifetime
from bayeslife.distributions.combinators.sides import log_sum
from bayeslife.distributions.evaluate import formula
from bayeslife.numerics.logspace import LOG_HALF, log1mexp


class Term(NamedTuple):
    """A part of the log-likelihood of one unit.

    Args:
        value: ``value(law, *times, backwards=False)`` in JAX, at positive and finite times.
            ``backwards`` asks for the guards that reverse-mode derivatives need.
        columns: The names of those times among the rows.
        where: From the rows to a mask of those that have this term.
        summable: A cheaper form of the value, for families that have one: a tiny value has no
            relative accuracy in it, which a sum does not need.
    """

    value: Callable[..., Array]
    columns: tuple[str, ...]
    where: Callable[[Any], Any]
    sign: int = 1
    summable: Callable[..., Array] | None = None


def log_density(law: Lifetime, t: Any, backwards: bool = False) -> Array:
    return formula(law, "log_prob", t, positive=True, backwards=backwards)


def log_density_at_zero(law: Lifetime, t: Any, backwards: bool = False) -> Array:
    return formula(law, "log_prob", 0 * t, positive=False, backwards=backwards)


def log_survival(law: Lifetime, t: Any, backwards: bool = False) -> Array:
    return formula(law, "log_sf", t, positive=True, backwards=backwards)


def _summable_log_survival(law: Lifetime, t: Any, backwards: bool = False) -> Array:
    return formula(law, "summable_log_sf", t, positive=True, backwards=backwards)


def log_failed(law: Lifetime, t: Any, backwards: bool = False) -> Array:
    return formula(law, "log_cdf", t, positive=True, backwards=backwards)


def log_between(law: Lifetime, lower: Any, upper: Any, backwards: bool = False) -> Array:
    """log[F(upper) - F(lower)], by way of the smaller tail."""
    cdf_lower, cdf_upper, sf_lower, sf_upper = (
        tail(law, t, backwards) for tail in (log_failed, log_survival) for t in (lower, upper)
    )
    early = cdf_upper < LOG_HALF
    larger, smaller = jnp.where(early, cdf_upper, sf_lower), jnp.where(early, cdf_lower, sf_upper)
    empty = smaller >= larger
    return jnp.where(empty, -jnp.inf, larger + log1mexp(jnp.where(empty, -1.0, smaller - larger)))


def log_excess_density(law: Lifetime, t: Any, expected: Any, backwards: bool = False) -> Array:
    """log(h* + h) - H, where the law is that of the hazard h in excess of an expected h*."""
    from_background = jnp.log(expected) + log_survival(law, t, backwards)
    return log_sum([from_background, log_density(law, t, backwards)])


def _is_exact(rows: Any) -> Any:
    exact = (rows.lower == rows.upper) & (rows.lower > 0)
    return exact if rows.background is None else exact & (rows.background == 0)


def _has_background(rows: Any) -> Any:
    return (rows.lower == rows.upper) & (rows.lower > 0) & (rows.background > 0)


def _is_zero(rows: Any) -> Any:
    return rows.upper == 0


def _is_right_censored(rows: Any) -> Any:
    return (rows.upper == np.inf) & (rows.lower > 0)


def _is_left_censored(rows: Any) -> Any:
    return (rows.lower == 0) & (rows.upper > 0) & (rows.upper < np.inf)


def _is_interval_censored(rows: Any) -> Any:
    return (rows.lower > 0) & (rows.upper > rows.lower) & (rows.upper < np.inf)


def _entered_late(rows: Any) -> Any:
    late = rows.entry > 0
    return late if rows.cutoff is None else late & (rows.cutoff == np.inf)


def _is_cut_off(rows: Any) -> Any:
    return (rows.cutoff < np.inf) & (rows.entry == 0)


def _is_cut_off_after_entry(rows: Any) -> Any:
    return (rows.cutoff < np.inf) & (rows.entry > 0)


#: The terms that nearly all data have.
EVERYDAY = (
    Term(log_density, ("lower",), _is_exact),
    Term(log_survival, ("lower",), _is_right_censored, summable=_summable_log_survival),
)
LATE_ENTRY = Term(log_survival, ("entry",), _entered_late, -1, _summable_log_survival)
_INSPECTED = (
    Term(log_failed, ("upper",), _is_left_censored),
    Term(log_between, ("lower", "upper"), _is_interval_censored),
)
CENSORED = (*EVERYDAY, Term(log_density_at_zero, ("lower",), _is_zero), *_INSPECTED, LATE_ENTRY)
_CUT_OFF = (
    Term(log_failed, ("cutoff",), _is_cut_off, -1),
    Term(log_between, ("entry", "cutoff"), _is_cut_off_after_entry, -1),
)
_BACKGROUND = (Term(log_excess_density, ("lower", "background"), _has_background),)


def possible(data: LifeData) -> tuple[Term, ...]:
    """The terms that these data may have. Of traced ones, only their constructor says anything."""
    if data.cutoff is not None:
        return CENSORED + _CUT_OFF
    return tuple(t for t in CENSORED if t not in _INSPECTED) if is_from_times(data) else CENSORED


def present(rows: Any, terms: tuple[Term, ...] | None = None) -> dict[Term, Any]:
    """Each term with its mask, without those that no row is known to have."""
    if terms is None:
        terms = CENSORED + _CUT_OFF * (rows.cutoff is not None)
        terms += _BACKGROUND * (rows.background is not None)
    masks = {term: term.where(rows) for term in terms}
    return {t: mask for t, mask in masks.items() if not isinstance(mask, np.ndarray) or mask.any()}
