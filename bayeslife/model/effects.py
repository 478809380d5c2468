"""How a linear predictor acts on a whole law: on its time ("aft"), hazard ("ph") or odds ("po")."""

from collections.abc import Mapping
from typing import Any, Protocol

import jax.numpy as jnp

from bayeslife.distributions import Lifetime, declared, evaluate
from bayeslife.distributions.combinators import LehmannII, MarshallOlkin, Scale
from bayeslife.distributions.declared import Family
from bayeslife.distributions.families.classical import LogLogistic
from bayeslife.spelling import either


class Effect(Protocol):
    """A way for covariates to change a law.

    Attributes:
        meaning: What e to a coefficient is.
        lengthens: 1 if life grows with the predictor, and -1 if it shrinks.
    """

    meaning: str
    lengthens: int

    def apply(self, law: Lifetime, predictor: Any) -> Lifetime:
        """The law of a unit with this predictor."""

    def absorbers(self, family: Family) -> set[str]:
        """The parameters whose change can stand in for the effect; none if it leaves the family."""

    def absorbed(self, family: Family, params: Mapping[str, Any], predictor: Any) -> dict[str, Any]:
        """Their values in the same law without the effect."""


class _AcceleratedTime:
    """S(t) = S0(t / e^predictor)."""

    meaning, lengthens = "time ratio", 1

    def apply(self, law: Lifetime, predictor: Any) -> Lifetime:
        return Scale(law, factor=jnp.exp(predictor))

    def absorbers(self, family: Family) -> set[str]:
        timed = {name for name, role in family.parameters.items() if role.units}
        return set() if family.unit_dependent else timed

    def absorbed(self, family: Family, params: Mapping[str, Any], predictor: Any) -> dict[str, Any]:
        moved = {}
        for name in self.absorbers(family):
            role, value = family.parameters[name], params[name]
            shift = role.units * predictor
            moved[name] = value + shift if role.domain == "real" else value * jnp.exp(shift)
        return moved


class _ProportionalHazards:
    """S(t) = S0(t) ^ (e^predictor)."""

    meaning, lengthens = "hazard ratio", -1

    def apply(self, law: Lifetime, predictor: Any) -> Lifetime:
        return LehmannII(law, power=jnp.exp(predictor))

    def absorbers(self, family: Family) -> set[str]:
        return set(declared.hazard_parameters(family))

    def absorbed(self, family: Family, params: Mapping[str, Any], predictor: Any) -> dict[str, Any]:
        if not self.absorbers(family):
            return {}
        return evaluate.with_hazard_ratio(declared.law_of(family, params), predictor)


class _ProportionalOdds:
    """F / S = e^predictor F0 / S0."""

    meaning, lengthens = "odds ratio", -1

    def apply(self, law: Lifetime, predictor: Any) -> Lifetime:
        return MarshallOlkin(law, tilt=jnp.exp(-predictor))

    def absorbers(self, family: Family) -> set[str]:
        # Its odds are a power of time, so that a factor on them is a change of scale.
        return {"scale"} if family is LogLogistic else set()

    def absorbed(self, family: Family, params: Mapping[str, Any], predictor: Any) -> dict[str, Any]:
        if not self.absorbers(family):
            return {}
        return {"scale": params["scale"] * jnp.exp(-predictor / params["concentration"])}


#: Outermost first: time is stretched after the hazard or the odds have been multiplied.
EFFECTS: dict[str, Effect] = {
    "aft": _AcceleratedTime(),
    "ph": _ProportionalHazards(),
    "po": _ProportionalOdds(),
}


def on_the_hazard(name: str) -> str:
    """How to put a formula or a group on the hazard, for a message."""
    return either(f"{name}={{'ph': ...}}", f"--{name} 'ph ~ ...'")


def flexible_parts(family: Family) -> list[Family]:
    """The families with fixed breaks or knots that this one is, or is composed of."""
    if hasattr(family, "breaks") or hasattr(family, "knots"):
        return [family]
    return [found for part in declared.parts(family) for found in flexible_parts(part)]
