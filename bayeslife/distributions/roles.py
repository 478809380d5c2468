"""What a parameter does. Transforms, starting values and default priors follow from it."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpyro.distributions import constraints

from bayeslife.errors import suggestion


@dataclass(frozen=True)
class Role:
    """The part that a parameter plays in its family.

    Args:
        kind: A word for it, such as "scale" or "shape".
        domain: The values it may take. "nonnegative" and "probability" include their ends.
            "real" and "signed" are both the whole line, and differ in how they take a unit.
        units: Multiplying all times by c multiplies the parameter by c ** units, or, if its
            domain is "real", adds units * log(c) to it.
        edge: The end of the support that the parameter sets, if any.
        below: Whether lowering the parameter moves that end away from the data.
        held: The value that the constructor and a fit use unless they are given another.
    """

    kind: str
    domain: Literal["positive", "nonnegative", "real", "signed", "probability"] = "positive"
    units: float = 0
    edge: Literal["lower", "upper"] | None = None
    below: bool = True
    held: float | None = None

    @property
    def constraint(self) -> Any:
        """The NumPyro constraint of the domain."""
        return _DOMAINS[self.domain][0]

    def check(self, owner: str, name: str, value: Any) -> None:
        """Refuse a concrete value outside the domain, naming it."""
        _, wording, admits = _DOMAINS[self.domain]
        values = np.asarray(value)
        if values.dtype.kind not in "iuf":
            raise ValueError(f"{owner}: {name} must be a number; got {value!r}.")
        wrong = values[~(np.isfinite(values) & admits(values))]
        if wrong.size:
            raise ValueError(f"{owner}: {name} must be {wording}; got {wrong.flat[0]:g}.")


_DOMAINS: dict[str, tuple[Any, str, Any]] = {
    "positive": (constraints.positive, "positive and finite", lambda x: x > 0),
    "nonnegative": (constraints.nonnegative, "finite and at least 0", lambda x: x >= 0),
    "real": (constraints.real, "finite", np.isfinite),
    "signed": (constraints.real, "finite", np.isfinite),
    "probability": (constraints.unit_interval, "between 0 and 1", lambda x: (x >= 0) & (x <= 1)),
}

_NAMED = {
    "scale": Role("scale", units=1),
    "rate": Role("rate", units=-1),
    "shape": Role("shape"),
    "real": Role("real", "real"),
    "log_scale": Role("log_scale", "real", units=1),
    "location": Role("location", "signed", units=1),
    "growth": Role("growth", "signed", units=-1),
    "probability": Role("probability", "probability"),
    "threshold": Role("threshold", "nonnegative", units=1, edge="lower"),
    "upper_bound": Role("upper_bound", units=1, edge="upper", below=False),
}


def as_role(role: Role | str) -> Role:
    """A role as it is, or the one that a word such as "scale" stands for."""
    if isinstance(role, Role):
        return role
    if role not in _NAMED:
        raise ValueError(f"Unknown role {role!r}. {suggestion(str(role), _NAMED)}")
    return _NAMED[role]
