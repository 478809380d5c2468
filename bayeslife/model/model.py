"""A family with some parameters fixed and some depending on covariates."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from bayeslife.data import LifeData
from bayeslife.distributions import Lifetime, declared, symbols
from bayeslife.distributions import family as find_family
from bayeslife.errors import DataError, FitError, no_formula, suggestion
from bayeslife.model.conditions import keys_of, refuse_misspelt
from bayeslife.model.coordinates import Coordinates, coordinates, parameters_of
from bayeslife.model.effects import EFFECTS, flexible_parts
from bayeslife.model.predictors import Predictors
from bayeslife.model.rows import Rows
from bayeslife.numerics.arrays import namespace
from bayeslife.spelling import function, option

if TYPE_CHECKING:
    from bayeslife.model.formula import Design
    from bayeslife.model.groups import Groups

#: The key of a formula that acts on each free parameter, whatever the family calls them.
EVERY_PARAMETER = "all"


@dataclass(frozen=True)
class Form:
    """All of a model that decides what is traced, as a key under which to keep compiled code.

    ``model`` is any of that form, so its data and fixed values must not be read.
    """

    coordinates: Coordinates
    predictors: Predictors
    model: Model = field(compare=False)


class Model:
    """What is fitted. Its point ``theta`` is the free coordinates, then the coefficients.

    Inside, covariates are standardised so that their units do not affect the search. They are
    centred only where a baseline parameter can take up the difference, as it is then the same
    model. A formula with an offset or an Eyring term adds a last column, with no coefficient.

    Args:
        fixed: Values of parameters that are not estimated.
        designs: For an effect or the name of a parameter, the covariates that act on it.
        traced: The fixed parameters whose values will be given only in JAX.
        groups: Their effects are the last coefficients: one each, and one for a group not yet seen.
        centred: If false, the baseline in theta is where the covariates are zero.
        frailty: Groups whose hazards share a factor that is integrated out.
        background: The expected hazard of each row, of which the family's is the excess.
    """

    def __init__(
        self,
        family: type[Lifetime],
        fixed: Mapping[str, float] | None = None,
        designs: Mapping[str, Design] | None = None,
        traced: Sequence[str] = (),
        groups: Groups | None = None,
        centred: bool = True,
        frailty: Any = None,
        background: np.ndarray | None = None,
    ) -> None:
        self.family, self.designs, self.groups = family, dict(designs or {}), groups
        self._formulas = self.designs
        self.frailty, self.background = frailty, background
        spread = frailty and (frailty.law, frailty.spread_name)
        #: The family's, then the spread of any frailty.
        self.parameters = parameters_of(family, spread)
        self.fixed = _checked_fixed(family, fixed or {}, frailty)
        self._arguments = (
            family,
            self.fixed,
            self.designs,
            (),
            groups,
            centred,
            frailty,
            background,
        )
        for grouped in filter(None, (groups, frailty)):
            grouped.refuse_in(self.designs)
        if groups:
            known = (*EFFECTS, *(name for name in family.parameters if name not in self.fixed))
            if groups.target not in known:
                hint = suggestion(str(groups.target), known)
                raise ValueError(f"Group effects cannot act on {groups.target!r}. {hint}")
            self.designs = groups.added_to(self.designs)
        if self.designs.keys() >= {"ph", "po"} or (frailty and "po" in self.designs):
            raise ValueError(
                "Proportional odds ('po') cannot be combined with a formula or a group on the "
                "hazard ('ph'), since neither would then be proportional; choose one."
            )
        held = {name for name, role in family.parameters.items() if role.held is not None}
        held -= set(traced)
        self.coordinates = coordinates(
            family,
            tuple(name for name in self.fixed if name not in held),
            tuple((name, value) for name, value in self.fixed.items() if name in held),
            self.designs.keys() <= {"ph", "po"},
            tuple(effect for effect in EFFECTS if effect in self.designs),
            spread,
        )
        self.free = self.coordinates.free
        self.fixed_values = np.array([self.fixed[name] for name in self.coordinates.fixed])
        known = self.free + self.coordinates.effects
        open_to_formulas = [*EFFECTS, *(name for name in self.free if name in family.parameters)]
        for target in self.designs.keys() - set(open_to_formulas):
            if target in self.fixed:
                raise ValueError(f"{target} is fixed, so it cannot also have a formula.")
            hint = suggestion(target, open_to_formulas)
            raise ValueError(f"A formula cannot act on {target!r}. {hint}")
        self._offsets = {t: one for t, one in self.designs.items() if one.offset is not None}
        if any(one.scales_time for target, one in self._formulas.items() if target != "aft"):
            raise ValueError("An eyring term scales time, so it belongs in the 'aft' formula.")
        columns = [(target, name) for target, d in self.designs.items() for name in d.names]
        uses = Counter([*self.parameters, *(name for _, name in columns)])
        self.coefficients = tuple(n if uses[n] == 1 else f"{t}_{n}" for t, n in columns)
        #: What each coefficient acts on.
        self.targets = tuple(target for target, _ in columns)
        self.names = self.free + self.coefficients
        self.size = len(self.names)
        #: How many entries of theta come before the group effects.
        self.shared = self.size - (len(groups.names) + 1 if groups else 0)
        acts_on = tuple(map(known.index, self.targets))
        offsets = tuple(map(known.index, self._offsets))
        self.predictors = Predictors(
            len(self.free), len(self.coordinates.effects), acts_on, offsets
        )
        self.has_covariates = bool(self.designs)
        #: Whether an estimate sets an end of the support.
        self.has_edge = any(role.edge for role in self.coordinates.roles.values())
        #: The parameters that have a formula of their own.
        self.varying = self.designs.keys() & set(self.free)
        self.box = self.coordinates.box(self.size)
        self.centre = self.spread = np.empty(0)
        self.covariates: np.ndarray | None = None
        if self.designs:
            self._standardise(centred)

    def _mean(self, values: np.ndarray) -> np.ndarray:
        """Over the units: a row with a count is that row repeated."""
        counts = next((one.counts for one in self._formulas.values()), np.ones(len(values)))
        return counts @ values / counts.sum()

    def _standardise(self, centred: bool) -> None:
        matrix = np.hstack([design.matrix for design in self.designs.values()])
        centre = self._mean(matrix) * [self._absorbs(target) for target in self.targets]
        spread = np.sqrt(self._mean((matrix - centre) ** 2))
        # Group effects share one law, so their columns must stay on one scale.
        pooled = slice(self.shared - len(self.free), None)
        centre[pooled], spread[pooled] = 0.0, 1.0
        for target, design in self._offsets.items():
            matrix = np.column_stack([matrix, design.offset])  # type: ignore[list-item]
            centre = np.append(centre, self._mean(matrix[:, -1]) * self._absorbs(target))
            spread = np.append(spread, 1.0)
        self.centre, self.spread = centre * centred, spread
        self.covariates = self.standardised(matrix)

    @classmethod
    def for_data(
        cls,
        family: Any,
        data: LifeData,
        fixed: Mapping[str, float] | None = None,
        formula: str | Mapping[str, str] | None = None,
        **adjustments: Any,
    ) -> Model:
        """The model for the arguments that ``fit``, ``posterior`` and ``compare`` share."""
        chosen = find_family(family)
        if declared.needs_placing(chosen):
            failed = ~data.is_right_censored & (data.weight > 0)
            if not failed.any():
                raise FitError(f"{chosen.__name__} is placed by the failures, and there are none.")
            times = (data.lower[failed] + data.upper[failed]) / 2
            chosen = declared.placed(chosen, times, data.weight[failed])
        if formula is None:
            return cls(chosen, fixed, **adjustments)
        from bayeslife.model.formula import Design

        formulas = {"aft": formula} if isinstance(formula, str) else formula
        if EVERY_PARAMETER in formulas and EVERY_PARAMETER not in chosen.parameters:
            held = _checked_fixed(chosen, fixed or {}, None)
            each = {
                name: formulas[EVERY_PARAMETER] for name in chosen.parameters if name not in held
            }
            formulas = each | {t: text for t, text in formulas.items() if t != EVERY_PARAMETER}
        return cls(
            chosen,
            fixed,
            _in_use({t: Design(text, data) for t, text in formulas.items()}),
            **adjustments,
        )

    def with_designs(self, designs: Mapping[str, Design]) -> Model:
        """The same model with other covariates."""
        adjustments = {"frailty": self.frailty, "background": self.background}
        return Model(self.family, self.fixed, _in_use(designs), **adjustments)

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, self._arguments

    @property
    def form(self) -> Form:
        return Form(self.coordinates, self.predictors, self)

    @property
    def columns(self) -> list[str]:
        """The covariates that the formulas read."""
        return list(dict.fromkeys(name for one in self.designs.values() for name in one.columns))

    @property
    def grouping(self) -> list[str]:
        """The column whose groups have effects of their own, if there is one."""
        return [self.groups.column] if self.groups else []

    @property
    def moved_by_centring(self) -> set[str]:
        """The parameters whose value depends on where the covariates are taken to be."""
        moved = [EFFECTS[t].absorbers(self.family) if t in EFFECTS else {t} for t in self.designs]
        return set().union(*moved)

    def has_terms_of(self, other: Model) -> bool:
        """Whether each column of the other's formulas acts on the same thing here."""
        return all(
            target in self.designs and set(design.names) <= set(self.designs[target].names)
            for target, design in other.designs.items()
        )

    def rows_of(self, data: LifeData) -> Rows:
        """The data that the model was made for, with their standardised covariates."""
        rows = Rows.of(data, self.covariates)
        if self.background is not None:
            rows = rows._replace(background=self.background[None])
        return rows._replace(groups=self.frailty.of_rows) if self.frailty else rows

    def values(
        self,
        function: Callable[..., Any],
        theta: np.ndarray,
        constants: np.ndarray,
        *columns: Any,
        covariates: np.ndarray | None,
    ) -> np.ndarray:
        """``function(law, *columns)`` for each point and each row: (members, rows)."""
        kernel = self.coordinates.kernel(function, len(columns))
        return self.predictors.evaluate(kernel, theta, constants, columns, covariates)[0]

    def by_row(
        self,
        function: Callable[..., Any],
        theta: np.ndarray,
        constants: np.ndarray,
        columns: Sequence[Any],
        covariates: np.ndarray | None,
        order: int,
    ) -> np.ndarray:
        """The same along a last axis, which at order 1 goes on with the gradient in theta."""
        kernel = self.coordinates.kernel(function, len(columns))
        outputs = self.predictors.evaluate(kernel, theta, constants, columns, covariates, order)
        slopes = [self.predictors.gradients(outputs, covariates)] if order else []
        return np.concatenate([outputs[0, ..., None], *slopes], 2)

    @property
    def average_row(self) -> np.ndarray | None:
        """The standardised covariates at which theta's intercepts hold."""
        return np.zeros((1, len(self.centre))) if self.designs else None

    def _absorbs(self, target: str) -> bool:
        if target not in EFFECTS:
            return True
        if target == "aft" and flexible_parts(self.family):
            # Not the same model, but the useful one: its knots lie where the average unit fails.
            return True
        varying = self.designs.keys() - {*EFFECTS, *declared.hazard_parameters(self.family)}
        if target == "ph" and varying and not declared.hazard_ratio_is_a_factor(self.family):
            # The change may depend on a shape, and is then not the same for every row.
            return False
        changed = EFFECTS[target].absorbers(self.family)
        if target == "po" and varying - changed:
            return False
        return bool(changed) and not any(
            name in self.fixed and not self._unmoved_by_scaling(name) for name in changed
        )

    def _unmoved_by_scaling(self, name: str) -> bool:
        return self.fixed[name] == 0 and self.family.parameters[name].domain != "real"

    @property
    def typical_row(self) -> np.ndarray | None:
        """The mean of the data's standardised covariates."""
        return None if self.covariates is None else self._mean(self.covariates)[None]

    def standardised(self, matrix: np.ndarray) -> np.ndarray:
        """Rows of the design matrix as the coefficients in theta expect them."""
        return (matrix - self.centre) / self.spread

    def covariates_at(self, at: Any) -> tuple[np.ndarray | None, tuple[int, ...]]:
        """Standardised rows for a prediction, and their shape: () for one row given as such."""
        design, shape = self.design_at(at)
        return None if design is None else self.standardised(design), shape

    def design_at(self, at: Any) -> tuple[np.ndarray | None, tuple[int, ...]]:
        """The same rows as they are, which models of one formula share."""
        if self.frailty and self.frailty.column in keys_of(at):
            raise DataError(
                f"A fit answers for a unit of a new group, so leave {self.frailty.column!r} out of "
                f"{option('at')}; {function('posterior')} answers for the groups in the data."
            )
        if not self.designs:
            if at is not None:
                raise no_formula("at")
            return None, ()
        if at is None and self.groups and self.shared == len(self.free):
            at = {}  # With no other covariates, the question is about a new group.
        if at is None:
            raise DataError(
                f"This model has covariates: give their values with {option('at')}, for "
                f"{sorted(self.columns)}."
            )
        in_data = (
            self.groups.in_data
            if self.groups
            else next(iter(self.designs.values())).data.covariates
        )
        refuse_misspelt(at, self.columns + self.grouping, list(in_data), self.grouping)
        matrices = [design.at(at) for design in self.designs.values()]
        matrices += [design.offset_at(at) for design in self._offsets.values()]
        shape = np.broadcast_shapes(*(matrix.shape[:-1] for matrix in matrices))
        whole = np.concatenate([np.broadcast_to(m, (*shape, m.shape[-1])) for m in matrices], -1)
        return whole.reshape(-1, len(self.centre)), shape

    def constants(self, rows: Rows, fixed: Any = None) -> Any:
        """The kernels' constants (samples, constants), in NumPy or JAX.

        Args:
            fixed: Other values for ``coordinates.fixed``, which may be traced.
        """
        xp, values = namespace(*rows.columns), self.fixed_values if fixed is None else fixed
        constants = xp.zeros((rows.size, len(values)), rows.lower.dtype) + xp.asarray(values)
        if self.coordinates.measured:
            constants = xp.column_stack([constants, *self.coordinates.data_units(rows)])
        if not self.coordinates.edges:
            return constants
        return xp.column_stack([constants, *rows.span(not declared.is_defective(self.family))])

    def coefficient_factors(self, constants: np.ndarray) -> np.ndarray:
        """What takes each coefficient in theta to the one reported: (samples, coefficients)."""
        factors = np.empty((len(constants), len(self.targets)))
        for column, target in enumerate(self.targets):
            factors[:, column] = self.coordinates.unit(target, constants.T) / self.spread[column]
        return factors

    def law(self, theta: Any, constants: Sequence[Any], covariates: Any = None) -> Lifetime:
        """The distribution at one point, in JAX: a batch of rows if covariates are given."""
        return self.coordinates.law(self.predictors.of_point(theta, covariates), constants)


def _in_use(designs: Mapping[str, Design]) -> dict[str, Design]:
    return {t: one for t, one in designs.items() if one.names or one.offset is not None}


def _checked_fixed(
    family: type[Lifetime], fixed: Mapping[str, float], frailty: Any
) -> dict[str, float]:
    fixed = symbols.canonical(family, fixed)
    for name, value in fixed.items():
        if frailty and name == frailty.spread_name:
            raise ValueError(f"{name} cannot be fixed; for a value of 0, leave out the group.")
        if name not in family.parameters:
            hint = suggestion(name, family.parameters)
            raise ValueError(f"{family.__name__} has no parameter {name!r} to fix. {hint}")
        family.parameters[name].check(family.__name__, name, value)
        if np.ndim(value):
            raise ValueError(f"Fix {name} at one number; got {value!r}.")
    values = {name: fixed.get(name, role.held) for name, role in family.parameters.items()}
    return {name: float(value) for name, value in values.items() if value is not None}
