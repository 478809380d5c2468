"""The log-rank test of whether groups share one hazard."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bayeslife.errors import DataError
from bayeslife.results import Frozen, Shown
from bayeslife.spelling import function
from bayeslife.survival.risk_sets import (
    RiskSets,
    about_clusters,
    about_weights,
    labelled,
    timed_rows,
)
from bayeslife.words import listed

if TYPE_CHECKING:
    import pandas as pd

_MOST_GROUPS = 500
"""More values than this are a measurement or an id, and the work grows as their square."""
_FEW_EXPECTED = 5
"""Cochran's rule: with fewer failures expected in a group, the chi-square law is rough."""


@dataclass(frozen=True, eq=False)
class LogRankTest(Shown, Frozen):
    """How far the failures of each group are from those expected under one hazard.

    Attributes:
        df: The number of groups less one, and fewer if some are never at risk beside the others.
        group, strata: The names of the covariates.
        observed, expected: The failures of each group, by its label.
    """

    statistic: float
    df: int
    p_value: float
    group: str
    strata: str | None
    observed: dict[Any, float]
    expected: dict[Any, float]
    note: str = ""

    @property
    def table(self) -> pd.DataFrame:
        """One row a group: its label, and its observed and expected failures."""
        import pandas as pd

        counts = {"observed": [*self.observed.values()], "expected": [*self.expected.values()]}
        return pd.DataFrame({"group": [*self.observed], **counts})


def logrank_test(data: Any, group: str, *, strata: str | None = None) -> LogRankTest:
    """Test whether the groups of a covariate have the same hazard, as R's ``survdiff`` does.

    Where d of the n units at risk fail, a group with a share p of those n expects d p. The
    statistic is (O - E)' V^-1 (O - E), with V the sum of d (n - d) / (n - 1) (diag(p) - p p').

    >>> from bayeslife import LifeData
    >>> data = LifeData([3, 5, 8, 6, 9, 12], covariates={"lot": list("aaabbb")})
    >>> round(logrank_test(data, "lot").statistic, 4)
    2.5567

    Args:
        group: The covariate whose values are the groups.
        strata: A covariate within whose values the groups are compared; the sums then add.
    """
    from scipy import special

    data = timed_rows(data, "The log-rank test")
    member, labels = labelled(data, group)
    if len(labels) > _MOST_GROUPS:
        raise DataError(
            f"{group!r} has {len(labels):,} different values, too many to be groups. Put them "
            f"in classes, or test a measurement with {function('cox')}."
        )
    present = np.unique(member[data.weight > 0])
    if len(present) < 2:
        raise DataError(f"Every unit has the same value of {group!r}, so there is one group.")
    sets = RiskSets.of(data, None if strata is None else labelled(data, strata)[0])
    if not len(sets):
        raise DataError("No unit failed, so there is nothing to compare.")

    shares = np.array([sets.at_risk(member == one) for one in present])
    at_risk, failed = shares.sum(axis=0), sets.failures()
    shares /= at_risk
    observed = np.bincount(member, data.weight * sets.failed)[present]
    expected = shares @ failed
    # Fractional counts may leave less than one unit to draw from.
    spread = failed * np.maximum(at_risk - failed, 0) / np.where(at_risk > 1, at_risk - 1, np.inf)
    together = (shares * spread) @ shares.T
    np.fill_diagonal(together, 0)
    variance = np.diag(together.sum(axis=1)) - together

    free = _free_groups(together > 0)
    if not (df := int(free.sum())):
        within = "" if strata is None else f" in one stratum of {strata!r}"
        raise DataError(
            f"No two groups of {group!r} are at risk together{within} at a failure that some "
            "unit outlives, so there is nothing to compare."
        )
    excess = (observed - expected)[free]
    statistic = float(excess @ np.linalg.solve(variance[np.ix_(free, free)], excess))
    names = [labels[one] for one in present]
    cautions = about_clusters(data), about_weights(data)
    return LogRankTest(
        statistic,
        df,
        float(special.chdtrc(df, statistic)),
        group,
        strata,
        dict(zip(names, observed.tolist(), strict=True)),
        dict(zip(names, expected.tolist(), strict=True)),
        " ".join(filter(None, [*_notes(names, expected, df), *cautions])),
    )


def _free_groups(meet: np.ndarray) -> np.ndarray:
    """All but one of each set of groups that meet in risk sets, whose excesses sum to 0."""
    linked = meet | np.eye(len(meet), dtype=bool)
    for through in range(len(meet)):
        linked |= np.outer(linked[:, through], linked[through])
    return linked.argmax(axis=1) != np.arange(len(meet))


def _notes(names: list[Any], expected: np.ndarray, df: int) -> list[str]:
    notes = []
    if df < len(names) - 1:
        notes.append(
            "Some groups are never at risk beside the others, so the test has fewer degrees of "
            "freedom."
        )
    if few := [repr(names[at]) for at in np.flatnonzero(expected < _FEW_EXPECTED)]:
        which = listed(few) if len(few) <= 3 else f"{len(few)} groups"
        notes.append(
            f"Fewer than {_FEW_EXPECTED} failures are expected in {which}, so the p-value is rough."
        )
    return notes
