"""What all combinators share: one flat family made from the families of its parts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from bayeslife.distributions import declared
from bayeslife.distributions.base import Lifetime
from bayeslife.distributions.combinators.sides import Sided
from bayeslife.distributions.generated import generate, spell
from bayeslife.distributions.roles import Role, as_role
from bayeslife.numerics.arrays import namespace

ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth")

Family = type[Lifetime]
Numbers = tuple[tuple[str, float], ...]


class Composed(Sided):
    """A combinator. Its name is the class's; ``compose`` makes its families as subclasses."""

    #: The parameters that the combinator adds, and a start for each that has no unit.
    _own: ClassVar[dict[str, Any]] = {}
    _own_guess: ClassVar[dict[str, float]] = {}
    #: The end of an own parameter's range at which the first part's law is left.
    _neutral_end: ClassVar[tuple[str, str] | None] = None
    #: True if the combinator means nothing for a part whose life may be negative.
    _needs_positive: ClassVar[bool] = False
    _prefixes: ClassVar[tuple[str, ...]] = ORDINALS
    _tame = True

    _combinator: ClassVar[type[Composed]]
    _parts: ClassVar[tuple[Family, ...]]
    #: For each part, its parameters' names there and here.
    _names: ClassVar[tuple[dict[str, str], ...]]
    #: The numbers in the expression: settings, and values at which parameters are held.
    _numbers: ClassVar[dict[str, float]]

    @property
    def _laws(self) -> tuple[Lifetime, ...]:
        return tuple(part._of(self._within(i, vars(self))) for i, part in enumerate(self._parts))

    @property
    def _base(self) -> Lifetime:
        return self._laws[0]

    @classmethod
    def _within(cls, index: int, params: Mapping[str, Any]) -> dict[str, Any]:
        """Those of these values that belong to a part, under the names they have there."""
        return {there: params[here] for there, here in cls._names[index].items() if here in params}

    @classmethod
    def _without(cls, index: int, params: Mapping[str, Any]) -> dict[str, Any]:
        return {cls._names[index][name]: value for name, value in params.items()}

    @classmethod
    def _gather(cls, laws: Sequence[Lifetime]) -> dict[str, Any]:
        return {k: v for i, law in enumerate(laws) for k, v in cls._without(i, law.params).items()}

    # What a combinator says about its families.

    @classmethod
    def _admit(cls, parts: tuple[Family, ...], numbers: Mapping[str, float]) -> None:
        """Raise ValueError if the combinator does not apply."""

    @classmethod
    def _own_roles(cls, parts: tuple[Family, ...]) -> dict[str, Role]:
        return {name: as_role(role) for name, role in cls._own.items()}

    @classmethod
    def _carry(cls, role: Role, index: int, parts: tuple[Family, ...]) -> Role:
        """The role that a part's parameter has in the whole."""
        return role

    @classmethod
    def _flags(cls, parts: tuple[Family, ...]) -> dict[str, bool]:
        return {
            "unit_dependent": any(part.unit_dependent for part in parts),
            "_defective": any(part._defective for part in parts),
            "_real_line": any(part._real_line for part in parts),
        }

    @classmethod
    def _part_time(cls, time: Any, params: Mapping[str, Any]) -> Any:
        """The time of the parts that answers to a time of the whole."""
        return time

    @classmethod
    def _part_moments(cls, index: int, log_mean: Any, log_sd: Any) -> tuple[Any, Any]:
        """Rough moments of a part's log time, from those of the whole."""
        return log_mean, log_sd

    # Declarations carried up from the parts.

    def _bounds(self) -> tuple[Any, Any]:
        return self._base._bounds()

    def _breaks(self) -> tuple[Any, ...]:
        return self._base._breaks()

    def _components(self) -> tuple[Lifetime, ...]:
        return self._base._components()

    def _check(self) -> None:
        for law in self._laws:
            law._check()

    @classmethod
    def _edge_value(cls, name: str, time: Any, params: Mapping[str, Any]) -> Any:
        for index, names in enumerate(cls._names):
            for there, here in names.items():
                if here == name:
                    part_time = cls._part_time(time, params)
                    return cls._parts[index]._edge_value(
                        there, part_time, cls._within(index, params)
                    )
        return time

    @classmethod
    def _guess(cls, log_mean: Any, log_sd: Any) -> dict[str, Any]:
        xp = namespace(log_mean, log_sd)
        guess = {name: xp.full_like(log_mean, v) for name, v in cls._own_guess.items()}
        for index, part in enumerate(cls._parts):
            centre, spread = cls._part_moments(index, log_mean, log_sd)
            values = _by_units(part, centre) | declared.guess(part, centre, spread)
            # An edge that the whole has dropped starts well clear of the data.
            for name, role in reversed(part.parameters.items()):
                if role.edge and not cls.parameters[cls._names[index][name]].edge:
                    clear = xp.exp(centre + (spread + 0.5) * (-5 if role.edge == "lower" else 3))
                    others = dict.fromkeys(part.parameters, 1.0) | values
                    values[name] = xp.asarray(part._edge_value(name, clear, others))
            guess |= cls._without(index, values)
        return guess

    @classmethod
    def _canonical(cls, params: dict[str, Any]) -> dict[str, Any]:
        params = dict(params)
        for index, part in enumerate(cls._parts):
            params |= cls._without(index, declared.canonical(part, cls._within(index, params)))
        return params


def compose(combinator: type[Composed], parts: tuple[Family, ...], numbers: Numbers = ()) -> Any:
    """The family that a combinator makes of these parts."""

    def declare() -> tuple[str, Family, dict[str, Any]]:
        combinator._admit(parts, dict(numbers))
        if combinator._needs_positive and parts[0]._real_line:
            raise ValueError(
                f"{combinator.__name__} needs a law of positive times, and {parts[0].__name__} "
                "reaches below 0; cut it there with LeftTruncated and low=0."
            )
        name = expression(combinator.__name__, parts, numbers)
        own = combinator._own_roles(parts)
        for key, value in numbers:
            if key in own:
                own[key].check(combinator.__name__, key, value)
                own[key] = replace(own[key], held=value)
        names = _flat_names(parts, list(own), combinator._prefixes)
        roles, limits = {}, {}
        for index, part in enumerate(parts):
            for there, role in part.parameters.items():
                roles[names[index][there]] = combinator._carry(role, index, parts)
            for (there, end), limit in part._limits.items():
                limits[names[index][there], end] = f"{limit} in place of {part.__name__}"
        if combinator._neutral_end:
            limits[combinator._neutral_end] = f"the plain {parts[0].__name__} law"
        members = {
            "parameters": roles | own,
            "_limits": limits,
            "_smooth": len(parts) == 1 and parts[0]._smooth,
            "_tame": combinator._tame and all(part._tame for part in parts),
            "_combinator": combinator,
            "_parts": parts,
            "_names": names,
            "_numbers": dict(numbers),
        }
        if any(hasattr(part, "_for_data") for part in parts):
            members["_for_data"] = classmethod(_for_data)
        return name, combinator, members | combinator._flags(parts)

    return generate((compose, (combinator, parts, numbers)), declare)


def rename(family: Family, name: str) -> Any:
    """The same family under another expression."""
    return generate((rename, (family, name)), lambda: (name, family, {}))


def expression(name: str, parts: Sequence[Family], numbers: Numbers = ()) -> str:
    """The text of a call."""
    arguments = [part.__name__ for part in parts] + [f"{k}={spell(v)}" for k, v in numbers]
    return f"{name}({', '.join(arguments)})"


def _for_data(cls: Any, failure_times: Any, weights: Any = None) -> Family:
    """The family whose flexible parts have their breaks or knots placed for these failures."""
    neutral = {"loc": 0.0, "age": 0.0, "factor": 1.0} | cls._numbers
    times = cls._part_time(np.asarray(failure_times, float), neutral)
    parts = tuple(
        part._for_data(np.asarray(times), weights) if hasattr(part, "_for_data") else part
        for part in cls._parts
    )
    return compose(cls._combinator, parts, tuple(cls._numbers.items()))


def _by_units(family: Family, log_time: Any) -> dict[str, Any]:
    xp = namespace(log_time)
    return {
        name: role.units * log_time if role.domain == "real" else xp.exp(role.units * log_time)
        for name, role in family.parameters.items()
        if role.units and not role.edge and role.held is None
    }


def _flat_names(
    parts: tuple[Family, ...], own: list[str], prefixes: tuple[str, ...]
) -> tuple[dict[str, str], ...]:
    if len(parts) == 1:
        # Names that have been prefixed before move along too, so that depth reads in order.
        clashes = set(own) & set(parts[0].parameters)
        return (
            {
                name: f"inner_{name}" if name.replace("inner_", "") in clashes else name
                for name in parts[0].parameters
            },
        )
    uses = Counter([*own, *(name for part in parts for name in part.parameters)])

    def prefixed(least_uses: int) -> tuple[dict[str, str], ...]:
        return tuple(
            {n: f"{prefix}_{n}" if uses[n] >= least_uses else n for n in part.parameters}
            for prefix, part in zip(prefixes, parts, strict=False)
        )

    flat = [name for names in prefixed(2) for name in names.values()]
    return prefixed(2 if len(set(flat)) == len(flat) else 1)
