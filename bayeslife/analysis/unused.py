"""Columns that the model leaves out although life clearly depends on them, and what to run."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import special

from bayeslife.analysis import conditions, remedies
from bayeslife.data import LifeData, has_times
from bayeslife.errors import DataError, FitError
from bayeslife.estimation import Fit
from bayeslife.nonparametric import nelson_aalen

if TYPE_CHECKING:
    import pandas as pd

# The chance of a false alarm, over all the columns together.
_RISK = 0.02
# Of that, the share spent on groups whose hazards cross, which is the rarer case.
_FOR_CROSSING = 0.2
# Deviance for each failure: that of two equal groups whose failure rates differ by a fifth.
_WORTH_TELLING = 0.008
_FEWEST_FAILURES = 4
# Many times what it takes to find the least effect that is worth telling.
_AMPLE_FAILURES = 20_000
# With few failures, a column that is ordered or comes this near is also tested by Cox's model.
_FEW_FAILURES, _WORTH_A_FIT = 100, 0.1
# A text column with more levels, or fewer units to a level, names units and not groups.
_MOST_LEVELS, _FEWEST_UNITS = 30, 3
# Numbers with more levels are a measurement, and are cut into thirds.
_MOST_SETTINGS = 8
# A column that is empty so often was filled in after the fact, as a failure mode is.
_MOST_BLANK = 0.1
# A column restates the outcome if it follows the ages so closely, or if it tells failures from
# suspensions with so small a share of the errors of a guess.
_LIKE_AGE, _LIKE_STATUS = 0.9, 0.1
_BLANKS = ("", "-", "--", "?", "na", "n/a", "nan")
_DATE = r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}"
# Words of a heading that mark an id, or something known only when life has ended.
_AFTER_THE_FACT = re.compile(
    r"\b(serial|sn|index|row|rank|order|unnamed|fail\w*|fault\w*|defect\w*|cause\w*|reason\w*"
    r"|remark\w*|comment\w*|notes?|status|state|result\w*|outcome|event\w*|cens\w*|dead|died|death"
    r"|relapse\w*|recur\w*|progress\w*|surv\w*|end\w*|remov\w*|return\w*|repair\w*|cost\w*|claim\w*"
    r"|symptom\w*|finding\w*|disposition|damage\w*|mechanism|inspect\w*|dates?|time|duration|life"
    r"|hours|hrs|days|weeks|months|cycles|miles|mileage|km|odometer|ausfall\w*|bemerkung\w*)\b"
    r"|^(modes?|id|no|nr)$"
)

# Numbers under these words are labels, however many they are.
_GROUP_WORDS = re.compile(
    r"\b(id|no|nr|number|code|unit|batch|lot|site|plant|line|group|cavity|machine|supplier|vendor"
    r"|cent(er|re)|inst|institution|litter)\b"
)


class Finding(NamedTuple):
    """A column that matters. ``p_value`` allows for the number of columns that were tried."""

    column: str
    p_value: float
    #: False for a measurement, which takes too many values to be compared by.
    has_groups: bool


class Advice(NamedTuple):
    """The columns that matter, the clearest first, and the analysis that would use them."""

    findings: list[Finding]
    remedy: remedies.Remedy


def advice(
    data: LifeData,
    fit: Fit | None,
    by: Sequence[str] = (),
    at: Mapping[str, Any] | None = None,
) -> Advice | None:
    """Test each other column for an effect on life, given what the model already explains.

    Args:
        fit: Of these rows, with a formula if there is one; None will do for plain ages.
        by: The columns by which the data are already grouped.
        at: The covariates at which the model was asked, which the remedy keeps.
    """
    if data.covariates is None or data.failures < _FEWEST_FAILURES:
        return None
    if fit and len(fit.data) < len(data):
        data = data.take(data.weight > 0)
    whole, rows = data, _enough_rows(data)
    data = whole if rows is None else whole.take(rows)
    known = {*by, *([] if by else conditions.columns_of(fit))}
    columns = {str(k): column for k, column in data.covariates.items() if str(k) not in known}
    coded = {name: x for name in columns if (x := _codes(name, columns[name], data)) is not None}
    if not coded or (fit is None and not has_times(data)):
        return None
    with suppress(DataError), np.errstate(all="ignore"):
        plain = has_times(data) and data.cutoff is None
        ages = data
        if fit and (fit.formula or not plain):
            ages = fit.residuals() if rows is None else fit.residuals().take(rows)
        periods = _exposures(ages)
        found = [
            Finding(name, p, not _is_measured(columns[name]))
            for name, codes in coded.items()
            if (p := len(coded) * _p_value(codes, periods, ages, _is_ordered(columns[name])))
            < _RISK
            and not _restates_outcome(name, columns[name], codes, data)
        ]
        if found := sorted(found, key=lambda finding: finding.p_value):
            pairs = [(one.column, one.has_groups) for one in found]
            tried = {name: columns[name] for name in coded}
            formula = None if by or fit is None else fit.formula
            return Advice(found, remedies.remedy(pairs, tried, whole, formula, by, at))
    return None


def _enough_rows(data: LifeData) -> np.ndarray | None:
    """A fixed random share of very large data; None for all the rows."""
    failing = np.count_nonzero(~data.is_right_censored)
    if failing <= _AMPLE_FAILURES:
        return None
    return np.random.default_rng(0).random(len(data)) < _AMPLE_FAILURES / failing


def _is_measured(column: pd.Series) -> bool:
    numbered = _GROUP_WORDS.search(remedies.heading_words(str(column.name)))
    return column.dtype.kind in "iuf" and not numbered and column.nunique() > _MOST_SETTINGS


def _is_ordered(column: pd.Series) -> bool:
    return _is_measured(column) or remedies.is_stress(str(column.name), column)


def _codes(name: str, column: pd.Series, data: LifeData) -> np.ndarray | None:
    """Each row's group, or None if the column is not worth a test."""
    import pandas as pd

    if column.dtype.kind in "mMc" or (
        _AFTER_THE_FACT.search(remedies.heading_words(name))
        and not remedies.is_stress(name, column)
    ):
        return None
    try:
        codes, levels = pd.factorize(column, sort=column.dtype.kind in "iuf")
    except TypeError:  # cells such as lists
        return None
    blank = codes < 0
    if _is_measured(column):
        values = column.to_numpy(float, na_value=np.nan)
        whole = len(levels) == len(column) and not (values % 1).any()
        if blank.any() or (whole and np.ptp(values) < 2 * len(values)):  # The rows are numbered.
            return None
        thirds = np.quantile(values, [1 / 3, 2 / 3], weights=data.weight, method="inverted_cdf")
        return np.searchsorted(thirds, values)
    if not 1 < len(levels) <= min(_MOST_LEVELS, data.units / _FEWEST_UNITS):
        return None
    texts = [str(level).strip().casefold() for level in levels]
    blank |= np.isin(texts, _BLANKS)[codes]
    dates = all(re.match(_DATE, text) for text in texts)
    return None if dates or data.weight @ blank > _MOST_BLANK * data.units else codes + 1


def _exposures(data: LifeData) -> list[tuple[np.ndarray, np.ndarray]]:
    """Each row's failures, and those expected if no column matters: early, and then late.

    Data with intervals must be residuals, which are cumulative hazards already. A failure is then
    spread over its interval by the exponential law.
    """
    weight, failed = data.weight, ~data.is_right_censored
    if (weight % 1).any():
        weight = weight * min(1.0, len(data) / data.units)
    start, stop, width = data.entry, data.lower, np.where(failed, data.upper - data.lower, 0.0)
    if has_times(data):
        curve = nelson_aalen(data)
        hazard = np.append(0.0, -np.log(curve.values))
        start, stop = (hazard[np.searchsorted(curve.times, t, "right")] for t in (start, stop))
        start = np.where(data.entry > 0, start, 0.0)

    def until(end: float) -> np.ndarray:
        part, whole = np.clip(end - stop, 0, width), -np.expm1(-width)
        share = np.where(width > 0, -np.expm1(-part) / whole, stop <= end)
        within = np.where(width > 0, share - part * np.exp(-width) / whole, 0.0)
        passed = np.minimum(stop, end) - np.minimum(start, end) + within
        return weight * np.array([failed * share, passed])

    ends = (stop + width / 2)[failed]
    early = until(np.quantile(ends, 0.5, weights=weight[failed], method="inverted_cdf"))
    return [tuple(early), tuple(until(np.inf) - early)]


def _p_value(
    codes: np.ndarray, periods: list[tuple[np.ndarray, np.ndarray]], ages: LifeData, ordered: bool
) -> float:
    """Of the Poisson deviance of failures by group, over all ages or early and late apart.

    It is the log-rank test in a form that a failure or two in a small group cannot set off.
    """
    sums = np.array([[np.bincount(codes, x) for x in period] for period in periods])

    def tests() -> Iterator[float]:
        for parts, share in ((sums.sum(0)[None], 1 - _FOR_CROSSING), (sums, _FOR_CROSSING)):
            deviance, df = 0.0, 0
            for observed, expected in parts:
                seen = expected > 0
                observed, expected = observed[seen], expected[seen]
                expected *= observed.sum() / expected.sum()
                deviance += 2 * special.rel_entr(observed, expected).sum()
                df += max(len(observed) - 1, 0)
            if df and deviance > _WORTH_TELLING * sums[:, 0].sum():
                yield special.chdtrc(df, deviance) / share

    p_value = float(min(tests(), default=1.0))
    if (ordered or p_value < _WORTH_A_FIT) and ages.failures <= _FEW_FAILURES and has_times(ages):
        p_value = min(p_value, _cox_p_value(codes, ages, ordered) / (1 - _FOR_CROSSING))
    return p_value


def _cox_p_value(codes: np.ndarray, ages: LifeData, ordered: bool) -> float:
    """The deviance understates a strong effect, which is the only kind that few failures show.

    Ordered levels are tested for a trend, which needs fewer failures than a test of them all.
    """
    from bayeslife.survival.cox_fitting import cox

    if (ages.weight % 1).any():
        return 1.0
    grouped = LifeData(ages.time, ages.event, ages.entry, ages.weight, {"group": codes})
    with suppress(ValueError, FitError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        test = cox(grouped, "group" if ordered else "C(group)").term_tests().iloc[0]
        # Like Bartlett's divisor, this keeps the smallest samples from false alarms.
        return float(special.chdtrc(test.df, test.statistic / (1 + 1.5 / ages.failures)))
    return 1.0


def follows_status(codes: np.ndarray, data: LifeData) -> bool:
    """Whether groups all but part the failures from the suspensions."""
    running = data.is_right_censored
    errors = np.minimum(*(np.bincount(codes, data.weight * rows) for rows in (running, ~running)))
    guess = min(data.failures, data.suspensions)
    return bool(guess and errors.sum() <= _LIKE_STATUS * guess)


def _restates_outcome(name: str, column: Any, codes: np.ndarray, data: LifeData) -> bool:
    """Whether a column is the age, or the status, in other words."""
    if remedies.is_stress(name, column):
        return False
    if follows_status(codes, data):
        return True
    if column.dtype.kind not in "iuf" or column.nunique() == 2:
        return False
    import pandas as pd

    ranks = column.reset_index(drop=True).rank()
    ages = [pd.Series(end).rank() for end in (data.lower, data.upper)]
    return any(abs(ranks.corr(age)) > _LIKE_AGE for age in ages if age.nunique() > 1)
