"""Cox's model of some data: its rows, its strata, and the coordinates in which it is searched."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from bayeslife.data import LifeData
from bayeslife.errors import DataError, FitError, suggestion
from bayeslife.model.columns import fitted_columns, given_columns
from bayeslife.model.formula import Design
from bayeslife.spelling import function, option
from bayeslife.survival.partial_likelihood import PartialLikelihood, Steps, blocks, second_moments
from bayeslife.survival.risk_sets import RiskSets, labelled
from bayeslife.words import listed

TIES = ("efron", "breslow")
# A direction with no more than this share of its variance inside the risk sets has none there.
_NO_VARIANCE = 1e-10
# The least variance that whitening will stretch: below it there is only rounding.
_LEAST_VARIANCE = 1e-14
# A column with a smaller part in a direction is there only by rounding.
_NO_PART = 1e-4


class CoxModel:
    """The partial likelihood of a formula, in coordinates theta that make the search easy.

    The covariates are measured from a central row of their stratum, and then whitened. Neither
    changes the model, and both keep digits that columns such as a year and its square would lose.

    Attributes:
        rows: The rows of the data that are ever at risk, in the likelihood's order.
        basis: The coefficients are ``basis @ theta``.
        centres: For each stratum, the covariates and last the offset from which it is measured.
        null_information: The information where every score is 0.
    """

    def __init__(self, data: LifeData, formula: str, ties: str, strata: str | None) -> None:
        if ties not in TIES:
            raise ValueError(f"Unknown rule for ties {ties!r}. {suggestion(str(ties), TIES)}")
        if isinstance(formula, str) and re.search(r"\b(strata|cluster)\(", formula):
            raise DataError(
                f"Strata and clusters are no terms of a formula: give {option('strata')}, or "
                f"{option('subject')} with the data and {option('robust', True)}."
            )
        self.data, self.ties, self.strata, self.design = data, ties, strata, Design(formula, data)
        if not self.design.names:
            raise DataError(
                "Cox's model needs a covariate in its formula; without one, use "
                f"{function('kaplan_meier', 'describe')}."
            )
        if self.design.scales_time:
            raise DataError("An eyring term scales time, not the hazard; use arrhenius instead.")
        self.stratum, self.labels = np.zeros(len(data), np.intp), (None,)
        if strata is not None:
            self.stratum, self.labels = labelled(data, strata)
        sets = RiskSets.of(data, None if strata is None else self.stratum)
        if not len(sets):
            raise FitError("No unit failed, and Cox's model learns only from failures.")
        rows = np.flatnonzero((sets.first < sets.stop) & (data.weight > 0))
        # In order of their last steps, the rows are summed without jumping about in memory.
        self.rows = np.sort(sets.stop[rows] * len(data) + rows) % len(data)
        matrix, offset = self._centred()
        self.likelihood = PartialLikelihood(sets.take(self.rows), matrix, offset, ties == "efron")
        self._whiten()

    def _centred(self) -> tuple[np.ndarray, Any]:
        """The median of three rows is no outlier, and leaves a constant column exactly 0."""
        design, stratum = self.design, self.stratum[self.rows]
        starts = np.flatnonzero(np.diff(stratum, prepend=-1))
        present, sizes = stratum[starts], np.diff(starts, append=len(stratum))
        three = self.rows[starts + sizes * np.array([[1], [2], [3]]) // 4]
        self.centres = np.zeros((len(self.labels), len(design.names) + 1))
        self.centres[present, :-1] = np.median(design.matrix[three], axis=0)
        own = present if len(present) == 1 else stratum
        matrix = _rows_of(design.matrix, self.rows)
        matrix -= self.centres[own, :-1]
        if design.offset is None:
            return matrix, 0.0
        self.centres[present, -1] = np.median(design.offset[three], axis=0)
        return matrix, design.offset[self.rows] - self.centres[own, -1]

    def _whiten(self) -> None:
        likelihood = self.likelihood
        null, failures = Steps(likelihood, np.zeros(len(self.rows))), likelihood.failures.sum()
        moments = second_moments(likelihood.matrix, null.expected) / failures
        self.scales = np.sqrt(np.where(moments.diagonal() > 0, moments.diagonal(), 1.0))
        variances, axes = np.linalg.eigh(moments / self.scales / self.scales[:, None])
        self.basis = axes / np.sqrt(np.maximum(variances, _LEAST_VARIANCE)) / self.scales[:, None]
        for rows in blocks(len(self.rows)):
            likelihood.matrix[rows] = likelihood.matrix[rows] @ self.basis

        self.null_information = null.information()
        self.null = (null.value, null.gradient(), -self.null_information)
        within, axes = np.linalg.eigh(self.null_information / failures)
        if (flat := within < _NO_VARIANCE).any():
            raise DataError(self._unidentified(axes[:, flat]))

    def _unidentified(self, directions: np.ndarray) -> str:
        names = [self.design.names[at] for at in np.flatnonzero(self.moved_by(directions))]
        what, remedy = listed(names), "it" if len(names) == 1 else "them"
        if len(names) > directions.shape[1]:
            what, remedy = f"a combination of {what}", "one of them"
        where = "" if self.strata is None else f" within a stratum of {self.strata!r}"
        return (
            f"The units at risk at each failure{where} do not differ in {what}, so the effect "
            f"cannot be told from the baseline. Leave {remedy} out."
        )

    def moved_by(self, directions: np.ndarray) -> np.ndarray:
        """Marks the coefficients that change along some column of ``directions``."""
        changes = np.linalg.qr(self.scales[:, None] * (self.basis @ directions))[0]
        return np.linalg.norm(changes, axis=1) > _NO_PART

    def span(self, stratum: int) -> tuple[float, float]:
        """The earliest entry and the latest time in a stratum."""
        if not (rows := (self.stratum == stratum) & (self.data.weight > 0)).any():
            return 0.0, 0.0
        return float(self.data.entry[rows].min()), float(self.data.time[rows].max())

    def covariates_at(self, at: Any) -> tuple[np.ndarray, tuple[int, ...]]:
        """The covariates and last the offset for each row of ``at``, and the shape of ``at``."""
        if at is None:
            raise ValueError(
                f"Cox's model predicts for given covariates: give {option('at')} a value for "
                f"{listed(self.columns)}."
            )
        matrix = self.design.at(at)
        shape = matrix.shape[:-1]
        offset = np.zeros((*shape, 1)) if self.design.offset is None else self.design.offset_at(at)
        return np.atleast_2d(np.concatenate([matrix, offset], axis=-1)), shape

    @property
    def columns(self) -> list[str]:
        """The covariates that a prediction needs."""
        strata = [] if self.strata is None else [str(self.strata)]
        return list(dict.fromkeys([*self.design.columns, *strata]))

    def strata_at(self, at: Any) -> tuple[np.ndarray, tuple[int, ...]]:
        """The stratum of each row of ``at``, and the shape of ``at``."""
        fitted = fitted_columns(self.data.covariates, self.design.columns)
        if self.strata is None:
            shape = given_columns(at, fitted)[1]
            return np.zeros(shape or 1, np.intp), shape
        name = str(self.strata)
        given, shape = given_columns(at, fitted | {name: np.empty(0, object)})
        known: dict[Any, int] = {str(label): code for code, label in enumerate(self.labels)}
        known |= {label: code for code, label in enumerate(self.labels)}
        codes = [_code(known, value) for value in given[name].tolist()]
        if None in codes:
            value = given[name].tolist()[codes.index(None)]
            hint = suggestion(str(value), map(str, self.labels[:20]))
            raise DataError(f"{value!r} is not among the strata of {name!r}. {hint}")
        return np.array(codes), shape


def _rows_of(matrix: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """``matrix[rows]`` stored by row, without a second whole copy of one stored by column."""
    places = np.full(len(matrix), len(rows))
    places[rows] = np.arange(len(rows))
    # The last row takes those that were not chosen. Moved as single items, rows go twice as fast.
    chosen = np.empty((len(rows) + 1, matrix.shape[1]))
    whole_row = np.dtype((np.void, chosen.strides[0]))
    items = chosen.view(whole_row)[:, 0]
    for block in blocks(len(matrix)):
        items[places[block]] = np.ascontiguousarray(matrix[block], float).view(whole_row)[:, 0]
    return chosen[:-1]


def _code(known: dict[Any, int], value: Any) -> int | None:
    """A command gives every value as text, so "2" must find the label 2.0."""
    for reading in (lambda x: x, str, float):
        try:
            return known[reading(value)]
        except (KeyError, ValueError, TypeError):
            continue
    return None
