"""From a formula and data to a matrix of covariates.

Formulaic parses the formula, codes the levels and names the columns. It is handed every factor
already worked out (see ``expression``), so it evaluates nothing.
"""

from __future__ import annotations

import re
from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import formulaic
import numpy as np
import pandas as pd
from formulaic.errors import FormulaicError
from formulaic.parser.algos.tokenize import tokenize
from formulaic.parser.types import Factor, Term, Token
from formulaic.transforms import C

from bayeslife.data import LifeData
from bayeslife.errors import DataError, suggestion
from bayeslife.model import learning
from bayeslife.model.columns import fitted_columns, given_columns, rows_named
from bayeslife.model.expression import BASES, Expression, Grouping, with_aliases
from bayeslife.spelling import option

_MOST_LEVELS = 500
_HIGHEST_POWER = 4
# So many rows cost next to nothing to look at, and stay in the processor's cache.
_GLANCE = 4096
# The share of a column's variance that the others may leave unexplained, and it still be collinear.
_COLLINEAR = 1e-12
# A column with a smaller share in such a combination is there only by rounding.
_NO_PART = 1e-5
# A column that varies by less than this share of its size is constant but for rounding.
_CONSTANT = 1e-13


class Design:
    """The covariates that one formula makes of some data. The intercept is left to the baseline.

    >>> data = LifeData([5, 7, 9], covariates={"lot": ["a", "b", "a"], "load": [1, 2, 4]})
    >>> design = Design("lot + log2(load)", data)
    >>> design.names, design.at({"lot": "b", "load": 8}).tolist()
    (('lot[T.b]', 'log2(load)'), [1.0, 3.0])

    Attributes:
        names: Of the matrix's columns.
        columns: The columns of the data that are read.
        terms: For each term of the formula, its factors' texts and its positions in ``names``.
        factors: The expression of each factor, offsets included.
        scales_time: Whether it has an Eyring term, whose offset belongs only on the time scale.
        counts: What each row counts for, wherever something is learnt from the covariates.
        offset: For each row, the part of the predictor that has no coefficient; or None.
    """

    def __init__(self, text: str, data: LifeData) -> None:
        self.text, self.data = text, data
        plain = isinstance(text, learning.ByRows) or not data.weight.any()
        self.counts = np.ones(len(data)) if plain else learning.counts_of(data.weight)
        known = () if data.covariates is None else set(data.covariates.columns)
        terms = _parse(text, known)
        self.factors = {
            factor.expr: Expression(
                factor.expr, factor.eval_method.value == "lookup", self.counts, known
            )
            for term in terms
            for factor in term.factors
        }
        self.columns = tuple(dict.fromkeys(c for f in self.factors.values() for c in f.columns))
        absent = self.counts == 0
        self._fitted = fitted_columns(data.covariates, self.columns, absent)
        eyring = [f for f in self.factors.values() if f.function == "eyring"]
        offsets = {text: f for text, f in self.factors.items() if f.function == "offset"}
        self._offsets, self.scales_time = [*eyring, *offsets.values()], bool(eyring)
        terms = _without_offsets(terms, offsets)
        # For each factor that is categorical or has only two values, its value in each row.
        self._groups: dict[str, pd.Categorical] = {}
        looked_up = [Term([Factor(f.expr, eval_method="lookup") for f in t.factors]) for t in terms]
        formula = formulaic.SimpleFormula([Term([Factor("1", eval_method="literal")]), *looked_up])
        table, self._spec = self._table(formula, self._fitted, len(data))
        self.names = tuple(self._spec.column_names[1:])
        self.terms = {
            tuple(factor.expr for factor in term.factors): [place - 1 for place in places]
            for term, places in list(self._spec.term_indices.items())[1:]
        }
        for factor in eyring:
            if (factor.text,) not in self.terms:
                raise DataError(f"{factor.text} must also be a term of its own in the formula.")
        self.matrix = self._finite(table)
        self.offset = self._offset(self._fitted)
        counted = slice(None) if data.weight.all() else data.weight > 0
        _require_independent(self.matrix[counted], self.names)
        if absent.any() and self.columns:
            self._place(absent)

    def _place(self, absent: np.ndarray) -> None:
        """Give rows of count 0 their own values, for their residuals, if the terms reach them."""
        with suppress(DataError):
            rows = self.data.covariates[absent]
            self.matrix = self.matrix.copy()
            self.matrix[absent] = self.at(rows)
            if self.offset is not None:
                self.offset[absent] = self.offset_at(rows)[:, 0]

    def __reduce__(self) -> tuple[Any, ...]:
        return Design, (self.text, self.data)

    def at(self, at: Any) -> np.ndarray:
        """The matrix for new covariates: (names,) for one row of scalars, else (rows, names)."""
        columns, shape = given_columns(at, self._fitted)
        table, _ = self._table(self._spec, columns, shape[0] if shape else 1)
        return self._finite(table).reshape(*shape, len(self.names))

    def offset_at(self, at: Any) -> np.ndarray:
        """The offset of a design that has one, as a last column to go with ``at``."""
        columns, shape = given_columns(at, self._fitted)
        return np.reshape(self._offset(columns), (*shape, 1))  # type: ignore[arg-type]

    def without(self, terms: Sequence[tuple[str, ...]]) -> Design:
        """The design with the columns of these terms left out, for fitting only."""
        kept = [column for term, own in self.terms.items() if term not in terms for column in own]
        design = object.__new__(Design)
        names = tuple(self.names[column] for column in kept)
        vars(design).update(vars(self), names=names)
        design.matrix = self.matrix[:, kept]
        return design

    def groups_without(self, counts: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
        """The name and rows of each level, or cell of an interaction, whose counts are all 0."""
        for term in self.terms:
            if not all(text in self._groups for text in term):
                continue
            groups = [self._groups[text] for text in term]
            sizes = [len(group.categories) for group in groups]
            cell = np.ravel_multi_index([group.codes for group in groups], sizes)
            for empty in np.setdiff1d(cell, cell[counts > 0]):
                rows = cell == empty
                yield " and ".join(self._level_of(text, rows) for text in term), rows

    def _level_of(self, text: str, rows: np.ndarray) -> str:
        """Such as "lot is b"; for a function of one column, in that column's own values."""
        factor, first = self.factors[text], rows.argmax()
        if factor.plain_column is None and len(factor.columns) == 1:
            values = self._fitted[factor.columns[0]]
            if (values[rows] == values[first]).all():
                return f"{factor.columns[0]} is {values[first]}"
        return f"{text} is {self._groups[text][first]}"

    def _offset(self, columns: Mapping[str, np.ndarray]) -> np.ndarray | None:
        parts = [factor.offset(columns) for factor in self._offsets]
        for factor, part in zip(self._offsets, parts, strict=True):
            if not factor.columns or part.ndim != 1:
                raise DataError(f"The term {factor.text!r} does not give one value for each row.")
            _require_finite(part[:, None], [factor.text])
        return np.sum(parts, 0) if parts else None

    def _table(self, spec: Any, columns: Mapping[str, np.ndarray], rows: int) -> tuple[Any, Any]:
        """The matrix with its intercept, and Formulaic's account of how it was made."""
        values = {text: self._factor(f, columns, rows) for text, f in self.factors.items()}
        # Formulaic copies each column several times, so of plain numbers it sees only one row.
        plain = all(type(value) is np.ndarray and value.ndim == 1 for value in values.values())
        seen = {text: value[:1] for text, value in values.items()} if plain else values
        frame = pd.DataFrame(index=pd.RangeIndex(1 if plain else rows))
        try:
            table = spec.get_model_matrix(frame, context=seen, output="numpy", na_action="ignore")
        except (FormulaicError, ValueError, TypeError) as error:
            raise DataError(f"The formula {self.text!r} cannot be applied: {error}") from error
        if not plain:
            return table, table.model_spec
        matrix = np.ones((rows, table.shape[1]), order="F")
        with np.errstate(over="ignore", invalid="ignore"):
            for term, places in list(table.model_spec.term_indices.items())[1:]:
                for factor in term.factors:
                    matrix[:, places[0]] *= values[factor.expr]
        return matrix, table.model_spec

    def _factor(self, factor: Expression, columns: Mapping[str, np.ndarray], rows: int) -> Any:
        value = factor(columns)
        if factor.function in BASES:
            return value
        grouping = value if isinstance(value, Grouping) else Grouping(value)
        values = np.asarray(grouping.values)
        if values.shape != (rows,) or not factor.columns:
            raise DataError(f"The term {factor.text!r} does not give one value for each row.")
        declared = None if factor.function else self._declared_levels(factor)
        if not (isinstance(value, Grouping) or values.dtype == object or declared is not None):
            if (
                columns is self._fitted
                and _is_two_valued(values[:_GLANCE])
                and _is_two_valued(values)
            ):
                self._groups[factor.text] = pd.Categorical(values)
            return values.astype(float, copy=False)
        if factor.text not in self._groups:
            order = grouping.levels or self._declared_levels(factor)
            self._groups[factor.text] = _grouped(factor.text, values, order)
        levels = self._groups[factor.text].categories
        return C(pd.Series(_among(factor.text, values, levels)), grouping.contrasts, levels=levels)

    def _declared_levels(self, factor: Expression) -> list[Any] | None:
        """The order of a column that is categorical in the frame, if the factor is that column."""
        name = factor.plain_column
        frame = self.data.covariates
        dtype = None if frame is None or name not in frame.columns else frame[name].dtype
        return list(dtype.categories) if isinstance(dtype, pd.CategoricalDtype) else None

    def _finite(self, table: Any) -> np.ndarray:
        matrix = np.asarray(table, float)[:, 1:]
        _require_finite(matrix, self.names)
        return matrix


def _is_two_valued(values: np.ndarray) -> bool:
    return bool(((values == values.min()) | (values == values.max())).all())


def _require_finite(matrix: np.ndarray, names: Sequence[str]) -> None:
    if not np.isfinite(matrix).all():
        column = np.isfinite(matrix).all(0).argmin()
        rows = rows_named(np.flatnonzero(~np.isfinite(matrix[:, column])))
        raise DataError(f"The term {names[column]!r} is not a finite number in {rows}.")


def _without_offsets(terms: list[Term], offsets: Mapping[str, Expression]) -> list[Term]:
    """The terms that have coefficients."""
    for term in terms:
        if len(term.factors) > 1 and any(factor.expr in offsets for factor in term.factors):
            raise DataError(f"An offset has no coefficient, so it cannot be a part of {term}.")
    return [term for term in terms if term.factors[0].expr not in offsets]


def _parse(text: str, columns: Container[str]) -> list[Term]:
    """The terms without the intercept."""
    if not isinstance(text, str):
        raise DataError(f"A formula is text, such as 'age + C(sex)'; got {text!r}.")
    text = text.strip().removeprefix("~")
    # Formulaic hands Python such words without their backticks, and fails on class or yield.
    readable, written = with_aliases(text, columns, str.isidentifier)

    def as_written(factor: Factor) -> Factor:
        own = factor.expr
        for alias, name in written.items():
            own = name.strip("`") if own == alias else own.replace(alias, name)
        # Coefficients are named as Formulaic spells them: one pair of backticks brings the rest.
        for name in re.findall(r"`(\w+)`", own):
            own = re.sub(rf"(?<![\w`'\".]){name}(?![\w`'\"(=])", f"`{name}`", own)
        return Factor(own, eval_method=factor.eval_method)

    try:
        tokens = list(tokenize(readable))
        texts = ["", *map(str, tokens), ""]
        for place, token in enumerate(tokens):
            if token.kind is Token.Kind.OPERATOR:
                _check_operator(*texts[place : place + 3])
        terms = [Term(map(as_written, term.factors)) for term in formulaic.Formula(readable)]
    except (FormulaicError, SyntaxError, RecursionError) as error:
        cause = str(error).splitlines()[0]
        raise DataError(f"The formula {text!r} cannot be read: {cause}") from error
    if "1" not in terms:
        raise DataError(
            f"The baseline is the intercept and cannot be removed; use {option('fixed')} instead."
        )
    terms = [term for term in dict.fromkeys(terms) if term != "1"]
    if any(factor.eval_method.value == "literal" for term in terms for factor in term.factors):
        raise DataError("Put arithmetic inside I(...) in a formula, as in I(2 * load).")
    return terms


def _check_operator(before: str, operator: str, after: str) -> None:
    if operator == ".":
        raise DataError("Name each covariate in the formula; '.' for all of them is not read.")
    if set(operator) & set("~|"):
        raise DataError(
            "A formula lists only covariates, such as 'age + C(sex)', with no '~' or '|': "
            "the times come from the data."
        )
    orders = map(str, range(2, _HIGHEST_POWER + 1))
    # Formulaic would take a**2 for a, without a word.
    if ("**" in operator or "^" in operator) and (before != ")" or after not in orders):
        raise DataError(
            f"In a formula, (a + b)**2 means interactions, up to order "
            f"{_HIGHEST_POWER}. Write a power of a column as I(a**2)."
        )


def _grouped(name: str, values: np.ndarray, order: list[Any] | None) -> pd.Categorical:
    seen = pd.Categorical(values).categories
    levels = list(seen) if order is None else [level for level in order if level in seen]
    if len(levels) < 2:
        raise DataError(f"{name} needs two or more levels, but has only {levels}; leave it out.")
    if len(levels) > _MOST_LEVELS:
        raise DataError(
            f"{name} has {len(levels):,} levels, such as {levels[0]!r}, and each would need a "
            "coefficient. If these are numbers, read them as numbers; otherwise pool the levels."
        )
    return _among(name, values, pd.Index(levels))


def _among(name: str, values: np.ndarray, levels: pd.Index) -> pd.Categorical:
    codes, distinct = pd.factorize(values, use_na_sentinel=False)
    known = {str(level): code for code, level in enumerate(levels)}
    known |= {level: code for code, level in enumerate(levels)}
    places = [
        known.get(value, known.get(str(value), _nearest(value, levels)))
        for value in distinct.tolist()
    ]
    if None in places:
        value = distinct.tolist()[places.index(None)]
        hint = suggestion(str(value), map(str, levels))
        raise DataError(f"{value!r} is not among the fitted levels of {name}. {hint}")
    return pd.Categorical.from_codes(np.array(places)[codes], levels)


def _nearest(value: Any, levels: pd.Index) -> int | None:
    """The level that a fraction misses only by the rounding of either to single precision."""
    if not (isinstance(value, float) and levels.dtype.kind == "f" and value % 1):
        return None
    gaps = np.abs(levels.to_numpy() - value)
    return int(gaps.argmin()) if gaps.min() <= np.finfo(np.float32).eps * abs(value) else None


def _require_independent(matrix: np.ndarray, names: tuple[str, ...]) -> None:
    """Refuse a column that the baseline and the columns before it can stand in for."""
    if not matrix.size:
        return
    mean, products = matrix.mean(0), np.zeros((len(names), len(names)))
    for start in range(0, len(matrix), _GLANCE):
        centred = matrix[start : start + _GLANCE] - mean
        products += centred.T @ centred
    norms = np.sqrt(products.diagonal())
    if (constant := norms <= _CONSTANT * np.sqrt(len(matrix)) * np.abs(matrix[0])).any():
        raise DataError(
            f"{names[constant.argmax()]} has the same value in every row, so its effect cannot "
            "be told from the baseline. Leave it out, or pool levels that never occur together."
        )
    correlation = products / norms / norms[:, None]
    if np.linalg.eigvalsh(correlation)[0] > _COLLINEAR:
        return
    for column in range(1, len(names)):
        shares = np.linalg.solve(correlation[:column, :column], correlation[:column, column])
        if 1 - shares @ correlation[:column, column] < _COLLINEAR * (1 + shares @ shares):
            others = ", ".join(n for n, s in zip(names, shares, strict=False) if abs(s) > _NO_PART)
            raise DataError(
                f"{names[column]} is collinear with {others}: the data cannot tell their "
                "effects apart. Leave one of them out."
            )
