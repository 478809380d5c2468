"""Tables of a Cox fit, a log-rank test and cumulative incidence."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from bayeslife.presentation.labels import with_unit
from bayeslife.presentation.records import frame_rows
from bayeslife.presentation.table import Column, Table
from bayeslife.presentation.text import number, percent

if TYPE_CHECKING:
    from bayeslife.survival import CumulativeIncidence, LogRankTest
    from bayeslife.survival.cox_result import CoxFit

_TEST_COLUMNS = [
    Column("term", "Term"),
    Column("df"),
    Column("statistic", "Statistic", 2),
    Column("p_value", "P-value", digits=2),
]


def cox_table(fit: CoxFit, method: str | None = None, level: float = 0.95) -> Table:
    """Each coefficient with its hazard ratio; then the likelihood and status."""
    columns = [
        Column("coefficient", "Coefficient"),
        Column("estimate", "Estimate", digits=4),
        Column("stderr", "Std. error", digits=4, optional=True),
        Column("ratio", "Ratio", digits=4),
        Column("ratio_lower", f"Lower {percent(level)}", digits=4),
        Column("ratio_upper", f"Upper {percent(level)}", digits=4),
        Column("p_value", "P-value", digits=2),
    ]
    clusters = " by subject" * (fit.data.subject is not None)
    intervals = "profile likelihood" if method == "profile" else "Wald"
    notes = [
        f"Log partial likelihood {number(fit.loglik, 3)}, with {fit.ties.capitalize()}'s rule for "
        f"ties. Status: {fit.status}.",
        fit.message,
        "A ratio of 2 doubles the failure rate, for a rise of 1 or against the level that is not "
        f"listed. Intervals: {intervals}{f', with robust errors{clusters}' * fit.robust}.",
    ]
    title = "Cox's model" + f", within strata of {fit.strata}" * (fit.strata is not None)
    return Table(columns, frame_rows(fit.coefficients(method, level=level)), title, notes)


def cox_term_table(fit: CoxFit) -> Table:
    """The test of each term of the formula."""
    title = f"{'Wald' if fit.robust else 'Likelihood-ratio'} tests of the terms"
    return Table(_TEST_COLUMNS, frame_rows(fit.term_tests()), title)


def proportionality_table(fit: CoxFit) -> Table:
    """The test of proportional hazards, by term and for all together."""
    note = "A small p-value says that a ratio changes with age, so the one above is an average."
    rows = frame_rows(fit.proportional_hazards_test())
    return Table(_TEST_COLUMNS, rows, "Tests of proportional hazards", [note])


def logrank_table(test: LogRankTest) -> Table:
    """The failures of each group, and the test."""
    columns = [
        Column("group", str(test.group)),
        Column("observed", "Failures"),
        Column("expected", "Expected", 2),
    ]
    rows = [
        {"group": str(label), "observed": _count(observed), "expected": test.expected[label]}
        for label, observed in test.observed.items()
    ]
    result = (
        f"Chi-square {number(test.statistic, 2)} on {test.df} degree{'s' * (test.df > 1)} of "
        f"freedom; p-value {number(test.p_value, digits=2)}."
    )
    title = "Log-rank test" + f", within strata of {test.strata}" * (test.strata is not None)
    return Table(columns, rows, title, [result, test.note])


def _count(value: float) -> Any:
    return int(value) if value.is_integer() else value


def incidence_table(curves: CumulativeIncidence) -> Table:
    """Each cause at the ages by which each quarter of the times of failure has passed."""
    ages = np.unique(np.quantile(curves.times, [0.25, 0.5, 0.75, 1], method="inverted_cdf"))
    columns = [
        Column("cause", "Cause"),
        Column("time", with_unit("Age", curves.data.unit)),
        Column("incidence", "Incidence", 4),
        Column("stderr", "Std. error", 4, optional=True),
        Column("lower", "Lower 95%", 4),
        Column("upper", "Upper 95%", 4),
    ]
    rows = []
    for cause in curves.causes:
        found = curves.incidence(ages, cause)
        for figures in zip(ages, found.value, found.stderr, found.lower, found.upper, strict=True):
            cells = [str(cause), *map(float, figures)]
            rows.append({column.key: cell for column, cell in zip(columns, cells, strict=True)})
    return Table(columns, rows, "Cumulative incidence", [curves.note])
