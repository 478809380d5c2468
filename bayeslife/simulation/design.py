"""Everything that decides a study's results, checked before any work is done."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import numpy as np

from bayeslife.data import LifeData
from bayeslife.distributions import Lifetime, as_lifetime, declared, evaluate
from bayeslife.errors import suggestion
from bayeslife.model.model import Model
from bayeslife.model.rows import Rows
from bayeslife.results import check_level
from bayeslife.search.estimators import estimator
from bayeslife.simulation import draws
from bayeslife.simulation.censoring import Censoring
from bayeslife.spelling import argument
from bayeslife.uncertainty.questions import Question

INTERVALS = ("wald", "profile", "bootstrap", "none")
# A replication's number is one 32-bit word of its key.
_MOST_REPLICATIONS = 2**32


class Cell(NamedTuple):
    """The place of a parameter set in the design, and a sample size."""

    truth: int
    size: int


@dataclass(frozen=True, eq=False)
class Design:
    """The arguments of ``study`` in plain form.

    Args:
        truths: Each parameter set, in the form that fits report.
        fixed: The values that fits are given, for each parameter set.
    """

    family: type[Lifetime]
    truths: tuple[dict[str, float], ...]
    fixed: tuple[dict[str, float], ...]
    sizes: tuple[int, ...]
    replications: int
    methods: tuple[str, ...]
    seed: int
    censoring: Censoring
    questions: dict[str, Question]
    interval: str
    level: float
    resamples: int

    @property
    def cells(self) -> list[Cell]:
        return [Cell(truth, size) for truth in range(len(self.truths)) for size in self.sizes]

    @property
    def names(self) -> tuple[str, ...]:
        """What is estimated: the free parameters, then the quantities."""
        return (*self.model(0).free, *self.questions)

    @property
    def fits_each(self) -> int:
        """The fits that one method makes in one replication."""
        return 1 + self.resamples * (self.interval == "bootstrap")

    @property
    def rows(self) -> int:
        """The rows that one method fits in the whole study."""
        return len(self.truths) * sum(self.sizes) * self.replications * self.fits_each

    def model(self, truth: int) -> Model:
        return Model(self.family, self.fixed[truth])

    def keys(self, cell: Cell, replications: np.ndarray, stream: str = "") -> list[np.ndarray]:
        """Those of the lives and of the censoring times.

        A cell is known by its values, so other cells can come and go without changing it.
        """
        values = [f"{value:.10g}" for value in self.truths[cell.truth].values()]
        label = f"{self.seed} {values} {cell.size} {stream}"
        return [draws.stream_keys(label + part, replications) for part in ("lives", "censoring")]

    def observed(self, size: int, keys: Any, values: Any, truth: Any) -> Rows:
        """Samples of the laws with these values, in NumPy or JAX, censored as for the truth."""

        def draw(law: Lifetime) -> Any:
            return draws.lifetimes(type(law), [*law.params.values()], keys[1], size, self)

        lives = draws.lifetimes(self.family, values, keys[0], size, self)
        law = declared.law_of(self.family, dict(zip(self.family.parameters, truth, strict=True)))
        return self.censoring.observe(lives, law, draw)

    def samples(self, cell: Cell, keys: list[np.ndarray], values: Any = None) -> Rows:
        """The data for these keys, drawn from the truth unless given other values."""
        truth = list(self.truths[cell.truth].values())
        rows = self.observed(cell.size, keys, truth if values is None else values, truth)
        if values is None and not (finite := np.isfinite(rows.lower)).all():
            raise ValueError(
                f"{self.family(*truth)!r} gave a time of {rows.lower[~finite][0]}. Check "
                "its formula; if some units last beyond any number, give "
                f"{argument('censor_time')}."
            )
        return rows

    def answers(self, params: dict[str, float], question: Question) -> np.ndarray:
        """The answers to a question for the law with these values, on the question's link."""
        held = {name: params[name] for name in self.fixed[0]}
        model = Model(self.family, self.truths[0] | held)
        constants = np.array([[params[name] for name in model.coordinates.fixed]])
        quantity = question.quantity(model, None)[0]
        return quantity.values(np.empty((1, 0)), constants)[0]

    def true_values(self, truth: int) -> np.ndarray:
        """The true value of each of ``names``."""
        params = self.truths[truth]
        parameters = [params[name] for name in self.model(truth).free]
        with np.errstate(all="ignore"):
            answers = [q.link.inverse(self.answers(params, q)[0]) for q in self.questions.values()]
        return np.array(parameters + answers)

    def check(self) -> None:
        """Refuse a design that cannot give results."""
        check_level(self.level)
        if self.replications > (most := _MOST_REPLICATIONS // self.fits_each):
            raise ValueError(f"{argument('replications')} must be at most {most:,}.")
        fewest = math.ceil(2 / (1 - self.level) - 1 - 1e-9)
        if self.interval == "bootstrap" and self.resamples < fewest:
            raise ValueError(
                f"A bootstrap interval of level {self.level:g} needs at least {fewest} resamples; "
                f"got {self.resamples}."
            )
        if self.interval not in INTERVALS:
            hint = suggestion(str(self.interval), INTERVALS)
            raise ValueError(f"Unknown interval {self.interval!r}. {hint}")
        model = self.model(0)
        if not model.free:
            raise ValueError("Every parameter is fixed, so there is nothing to estimate.")
        if clashes := set(self.questions) & set(model.free):
            raise ValueError(f"The quantity {clashes.pop()!r} has a parameter's name; rename it.")
        for method in self.methods:
            estimator(method).check(model, LifeData([1.0, 2.0], [True, not self.censoring]))
        for size in self.sizes:
            if self.censoring.last_failure(size) > size:
                raise ValueError(
                    f"A test of {size} units cannot reach failure {self.censoring.count:.0f}; "
                    f"lower {argument('censor_count')}, or give it as a share of the units, "
                    "such as 0.8."
                )
        for truth in range(len(self.truths)):
            self._check_truth(truth)

    def _check_truth(self, truth: int) -> None:
        law, censoring = declared.law_of(self.family, self.truths[truth]), self.censoring
        ended = censoring.time is not None or (
            isinstance(censoring.random, Lifetime) and not _has_immortals(censoring.random)
        )
        if _has_immortals(law) and (not ended or isinstance(censoring.random, float)):
            raise ValueError(
                f"Some units of {law!r} never fail, so a test of them may never end; give "
                f"{argument('censor_time')}, or a distribution (not a share) as "
                f"{argument('censor_random')}."
            )
        if censoring.time is not None:
            with jax.enable_x64(True):
                start = float(evaluate.bounds(law)[0])
            if censoring.time <= start:
                raise ValueError(
                    f"No unit of {law!r} fails by time {censoring.time:g}; "
                    f"raise {argument('censor_time')}."
                )
        for name, value in zip(self.names, self.true_values(truth), strict=True):
            if not math.isfinite(value):
                raise ValueError(
                    f"The true {name} of {law!r} is {value}, so its estimates have no error to "
                    "measure; leave it out of quantities."
                )


def _has_immortals(law: Lifetime) -> bool:
    with jax.enable_x64(True):
        return float(evaluate.log_cured(law)) > -math.inf


def as_list(name: str, given: Any) -> list[Any]:
    """One value or several as a list that is not empty."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    if not (values := list(given) if several else [given]):
        raise ValueError(f"{name} is empty; give at least one.")
    return values


def parameter_sets(
    laws: Any, fixed: Any
) -> tuple[type[Lifetime], tuple[dict[str, float], ...], tuple[dict[str, float], ...]]:
    """The family, each truth in the form that fits report, and what each holds fixed."""
    given = [as_lifetime(law) for law in as_list("The list of distributions", laws)]
    family = type(given[0])
    if others := {type(law).__name__ for law in given if type(law) is not family}:
        raise ValueError(
            f"A study is of one family, but got {family.__name__} and {others.pop()}; "
            "run one study for each."
        )
    names = [fixed] if isinstance(fixed, str) else list(fixed or ())
    for name in names:
        if name not in family.parameters:
            hint = suggestion(str(name), family.parameters)
            raise ValueError(f"{family.__name__} has no parameter {name!r} to fix. {hint}")
    held = [name for name, role in family.parameters.items() if role.held is not None]
    truths, known = [], []
    for law in given:
        columns = np.broadcast_arrays(*(np.asarray(x, float) for x in law.params.values()))
        for row in zip(*(column.ravel().tolist() for column in columns), strict=True):
            truth = family(*row, validate_args=True).params
            mirror = declared.canonical(family, {name: np.array([x]) for name, x in truth.items()})
            # Fits cannot report a mirror image that would move a fixed parameter.
            if all(mirror[name] == truth[name] for name in (*names, *held)):
                truth = {name: np.asarray(mirror[name], float).item() for name in truth}
            truths.append(truth)
            values = {name: truth[name] for name in (*held, *names)}
            known.append(values | dict(fixed) if isinstance(fixed, Mapping) else values)
    return family, tuple(truths), tuple(known)
