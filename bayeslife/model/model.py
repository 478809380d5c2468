"""A family with some parameters fixed and some depending on covariates."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from bayeslife.data import LifeData
from bayeslife.distributions import Lifetime
from bayeslife.distributions import family as find_family
from bayeslife.errors import DataError, FitError, suggestion
from bayeslife.model.coordinates import coordinates
from bayeslife.model.effects import EFFECTS, absorbing_parameters, flexible_parts
from bayeslife.model.samples import Samples

if TYPE_CHECKING:
    from bayeslife.model.formula import Design


class Model:
    """What is fitted. Its point ``theta`` is the free coordinates, then the coefficients.

    Inside, covariates are standardised so that their units do not affect the search. They are
    centred only where a baseline parameter can take up the difference, as it is then the same
    model. An Eyring term adds a last column, which scales time without a coefficient.

    Args:
        fixed: Values of parameters that are not estimated.
        designs: For "aft", "ph" or the name of a parameter, the covariates that act on it.
    """

    def __init__(
        self,
        family: type[Lifetime],
        fixed: Mapping[str, float] | None = None,
        designs: Mapping[str, Design] | None = None,
    ) -> None:
        self.family, self.designs = family, dict(designs or {})
        self.fixed = _checked_fixed(family, fixed or {})
        held = {name for name, role in family.parameters.items() if role.held is not None}
        self.coordinates = coordinates(
            family,
            tuple(name for name in self.fixed if name not in held),
            tuple((name, value) for name, value in self.fixed.items() if name in held),
            self.designs.keys() <= {"ph"},
            tuple(effect for effect in EFFECTS if effect in self.designs),
        )
        self.free = self.coordinates.free
        slots = self.free + self.coordinates.effects
        for target in self.designs.keys() - set(slots):
            if target in self.fixed:
                raise ValueError(f"{target} is fixed, so it cannot also have a formula.")
            known = (*EFFECTS, *self.free)
            raise ValueError(f"A formula cannot act on {target!r}. {suggestion(target, known)}")
        self._offsets = [design for design in self.designs.values() if design.offset is not None]
        if self._offsets not in ([], [self.designs.get("aft")]):
            raise ValueError("An eyring term scales time, so it belongs in the 'aft' formula.")
        columns = [(target, name) for target, d in self.designs.items() for name in d.names]
        uses = Counter([*family.parameters, *(name for _, name in columns)])
        self.coefficients = tuple(n if uses[n] == 1 else f"{t}_{n}" for t, n in columns)
        #: What each coefficient acts on.
        self.targets = tuple(target for target, _ in columns)
        self.names = self.free + self.coefficients
        self.size = len(self.names)
        #: The slot to which each entry of theta contributes.
        self.slot_of = np.array([slots.index(name) for name in self.free + self.targets], int)
        self.box = self.coordinates.box(self.size)
        self.centre = self.spread = np.empty(0)
        #: The standardised covariates of the data's rows, or None.
        self.covariates: np.ndarray | None = None
        if self.designs:
            matrix = np.hstack([design.matrix for design in self.designs.values()])
            self.centre = matrix.mean(0) * [self._absorbs(target) for target in self.targets]
            self.spread = np.sqrt(np.mean((matrix - self.centre) ** 2, 0))
            if self._offsets:
                offset = self._offsets[0].offset
                matrix = np.column_stack([matrix, offset])  # type: ignore[list-item]
                self.centre = np.append(self.centre, matrix[:, -1].mean() * self._absorbs("aft"))
                self.spread = np.append(self.spread, 1.0)
            self.covariates = self.standardised(matrix)

    @classmethod
    def for_data(
        cls,
        family: Any,
        data: LifeData,
        fixed: Mapping[str, float] | None = None,
        formula: str | Mapping[str, str] | None = None,
    ) -> Model:
        """The model for the arguments that ``fit``, ``posterior`` and ``compare`` share."""
        chosen = find_family(family)
        if hasattr(chosen, "_for_data"):
            failed = ~data.is_right_censored & (data.weight > 0)
            if not failed.any():
                raise FitError(f"{chosen.__name__} is placed by the failures, and there are none.")
            times = (data.lower[failed] + data.upper[failed]) / 2
            chosen = chosen._for_data(times, data.weight[failed])
        if formula is None:
            return cls(chosen, fixed)
        from bayeslife.model.formula import Design

        formulas = {"aft": formula} if isinstance(formula, str) else formula
        designs = {target: Design(text, data) for target, text in formulas.items()}
        return cls(chosen, fixed, {t: design for t, design in designs.items() if design.names})

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self.family, self.fixed, self.designs)

    def on_rows(self, rows: np.ndarray) -> Model:
        """The same model and coordinates, for data made of these rows of the original."""
        if self.covariates is None:
            return self
        model = object.__new__(Model)
        vars(model).update(vars(self), covariates=self.covariates[rows])
        return model

    def rows(
        self, term: Callable[..., Any], theta: np.ndarray, constants: np.ndarray, *columns: Any
    ) -> np.ndarray:
        """``term(law, *columns)`` for each point and each row of the data: (members, rows)."""
        slots = self.slots(theta, self.covariates)
        kernel = self.coordinates.kernel(term, len(columns))
        return kernel.rows([*slots, *constants.T[:, :, None], *map(np.atleast_2d, columns)])[0]

    def _absorbs(self, target: str) -> bool:
        if target not in EFFECTS:
            return True
        if target == "aft" and flexible_parts(self.family):
            # Not the same model, but the useful one: its knots lie where the average unit fails.
            return True
        varying = self.designs.keys() - {*EFFECTS, *self.family._hazard_parameters}
        if target == "ph" and varying and self.family._defines("_with_hazard_ratio"):
            # The change may depend on a shape, and is then not the same for every row.
            return False
        changed = absorbing_parameters(self.family, target)
        return bool(changed) and not any(
            name in self.fixed and not self._unmoved_by_scaling(name) for name in changed
        )

    def _unmoved_by_scaling(self, name: str) -> bool:
        return self.fixed[name] == 0 and self.family.parameters[name].domain != "real"

    def standardised(self, matrix: np.ndarray) -> np.ndarray:
        """Rows of the design matrix as the coefficients in theta expect them."""
        return (matrix - self.centre) / self.spread

    def covariates_at(self, at: Any) -> tuple[np.ndarray | None, tuple[int, ...]]:
        """Standardised rows for a prediction, and their shape: () for one row given as such."""
        design, shape = self.design_at(at)
        return None if design is None else self.standardised(design), shape

    def design_at(self, at: Any) -> tuple[np.ndarray | None, tuple[int, ...]]:
        """The same rows as they are, which models of one formula share."""
        if not self.designs:
            if at is not None:
                raise ValueError("at= gives values of covariates, but this model has no formula.")
            return None, ()
        if at is None:
            needed = sorted({column for d in self.designs.values() for column in d.columns})
            raise DataError(f"This model has covariates: give their values with at=, for {needed}.")
        matrices = [design.at(at) for design in self.designs.values()]
        matrices += [design.offset_at(at) for design in self._offsets]
        shape = np.broadcast_shapes(*(matrix.shape[:-1] for matrix in matrices))
        whole = np.concatenate([np.broadcast_to(m, (*shape, m.shape[-1])) for m in matrices], -1)
        return whole.reshape(-1, len(self.centre)), shape

    def constants(self, samples: Samples) -> np.ndarray:
        """The kernels' constants for each sample: shape (samples, constants)."""
        constants = np.empty((samples.size, self.coordinates.constants))
        constants[:, : len(self.coordinates.fixed)] = [
            self.fixed[n] for n in self.coordinates.fixed
        ]
        if self.coordinates.edges:
            constants[:, -2], constants[:, -1] = samples.span(not self.family._defective)
        return constants

    def slots(self, theta: Any, covariates: Any = None) -> list[Any]:
        """The slots, each of shape (members, rows or 1), in NumPy or JAX.

        Args:
            theta: Shape (members, size).
            covariates: Standardised, of shape (rows, coefficients) or (members, 1, coefficients).
        """
        count = len(self.free)
        slots = [theta[:, i, None] for i in range(count)] + [0.0] * len(self.coordinates.effects)
        start = 0
        for design in (design for design in self.designs.values() if design.names):
            stop = start + len(design.names)
            effect = covariates[..., start:stop] @ theta[:, count + start : count + stop, None]
            slots[self.slot_of[count + start]] = slots[self.slot_of[count + start]] + effect[..., 0]
            start = stop
        if self._offsets and covariates.shape[-1] > start:
            slots[count] = slots[count] + covariates[..., start] + np.zeros((len(theta), 1))
        return slots

    def law(self, theta: Any, constants: Sequence[Any], covariates: Any = None) -> Lifetime:
        """The distribution at one point, in JAX: a batch of rows if covariates are given."""
        slots = self.slots(theta[None], covariates)
        return self.coordinates.law([s[0, 0] if s.size == 1 else s[0] for s in slots], constants)


def _checked_fixed(family: type[Lifetime], fixed: Mapping[str, float]) -> dict[str, float]:
    for name, value in fixed.items():
        if name not in family.parameters:
            hint = suggestion(name, family.parameters)
            raise ValueError(f"{family.__name__} has no parameter {name!r} to fix. {hint}")
        family.parameters[name].check(family.__name__, name, value)
        if np.ndim(value):
            raise ValueError(f"Fix {name} at one number; got {value!r}.")
    values = {name: fixed.get(name, role.held) for name, role in family.parameters.items()}
    return {name: float(value) for name, value in values.items() if value is not None}
