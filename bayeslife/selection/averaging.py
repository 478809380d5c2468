"""Answers averaged over families, so that doubt about the family reaches the interval."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from bayeslife.data import LifeData
from bayeslife.errors import FitError
from bayeslife.estimation import Fit
from bayeslife.results import Estimate, Plotted
from bayeslife.uncertainty.intervals import tail_levels
from bayeslife.uncertainty.questions import Predictor, Question

if TYPE_CHECKING:
    import pandas as pd

    from bayeslife.bayes import Posterior

# A family with less weight cannot move the end of a 99% interval by a visible amount.
_NEGLIGIBLE = 1e-4


@dataclass(frozen=True, eq=False, repr=False)
class ModelAverage(Predictor, Plotted):
    """Fits or posteriors with weights, as a comparison's ``average`` returns them.

    An answer is the median and the equal-tailed interval of a mixture: of the posteriors' draws,
    or of the fits' normal laws on the scale of their Wald intervals (Turek and Fletcher's
    model-averaged tail areas, 2012). The only options are ``level`` and ``side``.
    """

    members: Mapping[str, Any]
    weights: dict[str, float]

    @classmethod
    def _of(
        cls,
        members: Mapping[str, Fit | Posterior],
        weights: Mapping[str, float],
        unranked: Mapping[str, str],
    ) -> ModelAverage:
        if not members:
            name, reason = next(iter(unranked.items()))
            raise FitError(f"There is no family to average. {name}: {reason}")
        kept = {name: weight for name, weight in weights.items() if weight >= _NEGLIGIBLE}
        total = sum(kept.values())
        return cls({name: members[name] for name in kept}, {n: w / total for n, w in kept.items()})

    def __repr__(self) -> str:
        return f"<ModelAverage: {', '.join(f'{w:.2f} {name}' for name, w in self.weights.items())}>"

    @property
    def data(self) -> LifeData:
        return next(iter(self.members.values())).data

    @property
    def formula(self) -> str | Mapping[str, str] | None:
        return next(iter(self.members.values())).formula

    @property
    def table(self) -> pd.DataFrame:
        """A row for each family, with its weight and status."""
        import pandas as pd

        rows = [(name, weight, self.members[name].status) for name, weight in self.weights.items()]
        return pd.DataFrame(rows, columns=["family", "weight", "status"])

    @property
    def _model(self) -> Any:
        """Of the first member, for the covariates that all of them share."""
        first = next(iter(self.members.values()))
        return first._fits.model if isinstance(first, Fit) else first._model

    def _answer(self, question: Question, at: Any, **options: Any) -> Estimate:
        from bayeslife.bayes.draws import interval_options, summary

        level, side = interval_options(options)
        if all(isinstance(member, Fit) for member in self.members.values()):
            return self._of_fits(question, at, level, side)
        values = [post._values(question, at) for post in self.members.values()]
        shares = [
            np.full(len(x), w / len(x)) for x, w in zip(values, self.weights.values(), strict=True)
        ]
        unsafe = [name for name, post in self.members.items() if post.status != "ok"]
        note = f"The draws of {', '.join(unsafe)} are unsafe." * bool(unsafe)
        ends = question.link.inverse(np.array([-np.inf, np.inf]))
        return summary(
            np.concatenate(values), level, side, ends, "stacking", note, np.concatenate(shares)
        )

    def _of_fits(self, question: Question, at: Any, level: float, side: str) -> Estimate:
        link, tails, found = question.link, tail_levels(level, side), []
        weights = np.array(list(self.weights.values()))[:, None]
        with np.errstate(all="ignore"):
            for fit in self.members.values():
                quantity, shape = question.quantity(fit._fits.model, at)
                found.append(
                    (fit._fits.values(quantity)[0], fit._fits.standard_errors(quantity)[0])
                )
            centres, errors = np.swapaxes(found, 0, 1)
            lacking = (np.isfinite(centres) & ~np.isfinite(errors)).any(1)
            errors = np.where(np.isfinite(centres + errors), errors, 0.0)
            value, lower, upper = (
                link.inverse(_mixture_quantile(centres, errors, weights, p)) for p in (0.5, *tails)
            )
            values = link.inverse(centres)
            spreads = np.where(errors > 0, errors * link.slope(values), 0.0)
            gaps = values - (weights * values).sum(0)
            stderr = np.sqrt((weights * (spreads**2 + gaps**2)).sum(0))
        note = ""
        if lacking.any():
            note = (
                f"{', '.join(np.array(list(self.members))[lacking])} gave no standard error, so "
                "the interval is too narrow; compare with bayes=True instead."
            )
        value, stderr, lower, upper = (
            x.reshape(shape) if shape else float(x[0]) for x in (value, stderr, lower, upper)
        )
        return Estimate(value, stderr, lower, upper, level, "akaike", note)


def _mixture_quantile(
    centres: np.ndarray, errors: np.ndarray, weights: np.ndarray, p: float
) -> np.ndarray:
    """Of normal laws (members, cases), some of which may be points or infinite; by bisection."""
    if p in (0, 1):
        return np.full(centres.shape[1], np.inf if p else -np.inf)
    finite = np.where(np.isfinite(centres), centres, 0.0)
    low, high = (finite - 40 * errors).min(0) - 1, (finite + 40 * errors).max(0) + 1

    def reached(x: np.ndarray) -> np.ndarray:
        below = np.where(errors > 0, special.ndtr((x - centres) / errors), x >= centres)
        return (weights * below).sum(0) >= p

    beyond = np.where(reached(low), -np.inf, np.where(reached(high), 0.0, np.inf))
    for _ in range(100):
        middle = (low + high) / 2
        past = reached(middle)
        low, high = np.where(past, low, middle), np.where(past, middle, high)
    return np.where(np.isnan(centres).any(0), np.nan, high + beyond)
