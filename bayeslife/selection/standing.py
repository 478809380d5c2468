"""How far a criterion flatters a fit whose likelihood is not regular.

A criterion charges 2 for each parameter, which is what a regular one gains by chance. An edge of
the support or a spare component gains more, so its fit carries a handicap. The sizes come from
simulation; docs/choosing-a-family.md gives the figures.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from bayeslife.distributions.declared import has_edge_in_limit
from bayeslife.estimation.result import Fit, fits_of
from bayeslife.model.links import LOG
from bayeslife.model.quantity import Quantity
from bayeslife.search.batch import Fits
from bayeslife.search.degeneracy import component_count
from bayeslife.search.limits import running
from bayeslife.uncertainty.questions import log_quantile
from bayeslife.uncertainty.sandwich import RobustFits

# Burnham and Anderson's difference past which a model has essentially no support.
_DECISIVE = 10.0
# A spare component leads by more than this in fewer than one plain sample in twenty.
_A_COMPONENT = 8.0
# Just over the cut-off at 95%, so that such a family widens an interval only where it leads.
_AN_EDGE = 4.0
# A law has a ceiling if these two shares have failed by ages that differ by less than this factor.
_NEARLY_ALL, _SAME_AGE = np.array([1 - 1e-4, 1 - 1e-12]), 1.02


class Handicap(NamedTuple):
    """Points that are added to a criterion.

    Args:
        reason: Why the fit may head a ranking only with that lead; empty if it may without.
    """

    points: float = 0.0
    reason: str = ""


def handicap(fits: Fits) -> Handicap:
    if fits.cling_to_data()[0]:
        return Handicap(
            _DECISIVE,
            "has failures begin at the first one seen, or end at the last. That flatters it, and "
            "says that nothing can fail outside the data",
        )
    if _outlasted(fits) and _has_ceiling(fits):
        return Handicap(
            _DECISIVE,
            "puts a ceiling on life that no unit has come to, as some were still running when "
            "the data end. That flatters it, and says that they must all fail soon",
        )
    if (components := component_count(fits.model.family)) > 1:
        return Handicap(
            _A_COMPONENT * (components - 1),
            "may have given a component to a chance cluster of failures, which flatters it",
        )
    return Handicap(_AN_EDGE * (fits.has_edge or has_edge_in_limit(fits.model.family)))


def _outlasted(fits: Fits) -> bool:
    """Whether some unit was still running at the last failure."""
    lower, failed = fits.rows.lower[0], fits.rows.failed()[0]
    running_units = ~failed & (fits.rows.weight[0] > 0)
    return bool(
        lower[running_units].max(initial=0.0) >= lower[failed].max(initial=0.0)
        and running_units.any()
    )


def _has_ceiling(fits: Fits) -> bool:
    model = fits.model
    # The coordinate of an edge runs low as the edge leaves the data for infinity.
    ways = zip(model.coordinates.roles.values(), fits.solutions.limit[0], strict=False)
    if any(role.edge == "upper" and way >= 0 for role, way in ways):
        return True
    if not (has_edge_in_limit(model.family) and running(fits.solutions).any()):
        return False
    with np.errstate(all="ignore"):
        ages = fits.values(
            Quantity.of_law(model, log_quantile, [_NEARLY_ALL], model.typical_row, LOG)
        )[0]
        return bool(ages[1] - ages[0] < np.log(_SAME_AGE))


class Standing:
    """Fits in the order of a criterion, with their handicaps found as they are needed."""

    def __init__(self, fits: Mapping[str, Fit], criterion: str) -> None:
        self.criterion = criterion
        # Clusters and sampling weights multiply every gain in log-likelihood by about this.
        likeliest = fits_of(max(fits.values(), key=lambda fit: fit.loglik)) if fits else None
        self._inflation = likeliest.design_effect if isinstance(likeliest, RobustFits) else 1.0
        scores = {name: self.score(fit) for name, fit in fits.items()}
        # Rounding keeps the given order between families that reach the same law.
        self.fits = {name: fits[name] for name in sorted(fits, key=lambda n: round(scores[n], 6))}
        self.scores = scores
        self._handicaps: dict[str, Handicap] = {}

    def score(self, fit: Fit) -> float:
        """The criterion, for a log-likelihood that is worth as much as one of independent units."""
        return fit.criteria[self.criterion] + 2 * fit.loglik * (1 - 1 / self._inflation)

    def _handicap(self, name: str) -> Handicap:
        if name not in self._handicaps:
            self._handicaps[name] = handicap(fits_of(self.fits[name]))
        return self._handicaps[name]

    def false_leaders(self) -> dict[str, str]:
        """The fits that come before the winner only by flattery, each with the reason."""
        winner, least = 0, np.inf
        for place, name in enumerate(self.fits):
            if self.scores[name] >= least:
                break
            points, reason = self._handicap(name)
            if (score := self.scores[name] + points * bool(reason)) < least:
                winner, least = place, score
        return {
            name: f"Its best fit ({self.criterion} {self.scores[name]:.2f}) "
            f"{self._handicap(name).reason}. To come first it must beat the others by "
            f"{self._handicap(name).points:g}."
            for name in list(self.fits)[:winner]
        }

    def deltas(self, best: str, cutoff: float) -> dict[str, float]:
        """The handicapped differences that are under the cut-off. The best has 0, and is first."""
        scores: dict[str, float] = {}
        for name in self.fits:
            if self.scores[name] >= min(scores.values(), default=np.inf) + cutoff:
                break
            scores[name] = self.scores[name] + self._handicap(name).points
        least = min(scores.values())
        others = {name: scores[name] - least for name in sorted(scores, key=scores.__getitem__)}
        return {best: 0.0} | {n: d for n, d in others.items() if d < cutoff and n != best}
