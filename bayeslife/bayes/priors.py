"""One prior: read from text or from a NumPyro distribution, and written back as text."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import numpy as np
from numpyro import distributions

from bayeslife.errors import suggestion
from bayeslife.spelling import option

_LINE, _HALF_LINE = (-math.inf, math.inf), (0.0, math.inf)
#: The laws that have a text form: their arguments in NumPyro's order, and their support.
_NAMED: dict[str, tuple[tuple[str, ...], tuple[float, float]]] = {
    "Normal": (("loc", "scale"), _LINE),
    "TruncatedNormal": (("loc", "scale", "low", "high"), _LINE),
    "StudentT": (("df", "loc", "scale"), _LINE),
    "Cauchy": (("loc", "scale"), _LINE),
    "Laplace": (("loc", "scale"), _LINE),
    "Logistic": (("loc", "scale"), _LINE),
    "Gumbel": (("loc", "scale"), _LINE),
    "Uniform": (("low", "high"), _LINE),
    "LogUniform": (("low", "high"), _HALF_LINE),
    "LogNormal": (("loc", "scale"), _HALF_LINE),
    "HalfNormal": (("scale",), _HALF_LINE),
    "HalfCauchy": (("scale",), _HALF_LINE),
    "Exponential": (("rate",), _HALF_LINE),
    "Gamma": (("concentration", "rate"), _HALF_LINE),
    "InverseGamma": (("concentration", "rate"), _HALF_LINE),
    "Chi2": (("df",), _HALF_LINE),
    "Weibull": (("scale", "concentration"), _HALF_LINE),
    "Pareto": (("scale", "alpha"), _HALF_LINE),
    "Beta": (("concentration1", "concentration0"), (0.0, 1.0)),
}
_OPEN_ENDS = {"low": -math.inf, "high": math.inf}
_CALL = re.compile(r"\s*(\w+)\s*\(([^()]*)\)\s*")


class Unsaved(NamedTuple):
    """What a saved posterior keeps of a prior that has no text form."""

    name: str
    lower_bound: float
    upper_bound: float


@dataclass(frozen=True)
class Prior:
    """The prior of one parameter. ``str`` rounds its numbers, and ``text`` does not.

    Attributes:
        kind: The name of a NumPyro distribution, or the distribution if it has no text form.
        default: Whether bayeslife chose it.
        note: Where it applies, or what cuts it short.
    """

    kind: Any
    arguments: tuple[float, ...] = ()
    default: bool = False
    note: str = ""

    def __str__(self) -> str:
        if not isinstance(self.kind, str):
            return self.kind.name if isinstance(self.kind, Unsaved) else type(self.kind).__name__
        return f"{self.kind}({', '.join(f'{x:.4g}' for x in self.arguments)})"

    @property
    def text(self) -> str | None:
        """A form that ``priors=`` reads back exactly, if there is one."""
        if not isinstance(self.kind, str):
            return None
        return f"{self.kind}({', '.join(map(repr, self.arguments))})"

    @property
    def distribution(self) -> Any:
        """The NumPyro distribution, before any cut that ``note`` names."""
        if not isinstance(self.kind, str):
            return _usable(self.kind)
        named = zip(_NAMED[self.kind][0], self.arguments, strict=True)
        return getattr(distributions, self.kind)(**{k: x for k, x in named if math.isfinite(x)})

    @property
    def support(self) -> tuple[float, float]:
        """The least and greatest value."""
        if not isinstance(self.kind, str):
            support = getattr(self.kind, "support", self.kind)
            ends = (
                getattr(support, "lower_bound", -math.inf),
                getattr(support, "upper_bound", math.inf),
            )
            return float(ends[0]), float(ends[1])
        names, (low, high) = _NAMED[self.kind]
        named = dict(zip(names, self.arguments, strict=True))
        return named.get("scale" if self.kind == "Pareto" else "low", low), named.get("high", high)


def log_density(kind: Any, arguments: Any, value: Any) -> Any:
    """Up to a constant, at a value inside the support, in JAX."""
    if not isinstance(kind, str):
        return jax.tree.map(_in_double, _usable(kind)).log_prob(value)
    if kind == "TruncatedNormal":
        kind, arguments = "Normal", arguments[:2]
    return getattr(distributions, kind)(*arguments, validate_args=False).log_prob(value)


def _usable(distribution: Any) -> Any:
    if isinstance(distribution, Unsaved):
        raise ValueError(
            f"The {distribution.name} prior has no text form and was not saved; give it again."
        )
    return distribution


def _in_double(leaf: Any) -> Any:
    array = np.asarray(leaf)
    return array.astype(float) if array.dtype.kind == "f" else leaf


def as_prior(name: str, given: Any) -> Prior:
    """The prior for ``name``, from text such as "LogNormal(0.5, 0.3)" or from a distribution."""
    if isinstance(given, Prior):
        return given
    if isinstance(given, str):
        return _parsed(name, given)
    if not isinstance(given, distributions.Distribution):
        raise ValueError(
            f"The prior for {name} must be a NumPyro distribution, or text such as "
            f"'LogNormal(0.5, 0.3)'; got {given!r}. To hold it at a value, use {option('fixed')}."
        )
    if given.shape() != () or given.support.is_discrete:
        raise ValueError(f"The prior for {name} must be a continuous law of a single number.")
    if isinstance(given, distributions.Delta):
        raise ValueError(f"To hold {name} at one value, use {option('fixed')} and not a prior.")
    kind = type(given).__name__
    if kind in _NAMED and type(given) is getattr(distributions, kind):
        return _checked(name, kind, {key: float(getattr(given, key)) for key in _NAMED[kind][0]})
    if kind.endswith("TruncatedDistribution") and type(given.base_dist) is distributions.Normal:
        named = {key: float(getattr(given.base_dist, key)) for key in ("loc", "scale")}
        ends = dict(zip(_OPEN_ENDS, Prior(given).support, strict=True))
        return _checked(name, "TruncatedNormal", named | ends)
    return Prior(given)


def _parsed(name: str, text: str) -> Prior:
    call = _CALL.fullmatch(text)
    if not call:
        raise ValueError(
            f"Cannot read the prior {text!r} for {name}: write a distribution with plain "
            "numbers, such as 'LogNormal(0.5, 0.3)'."
        )
    kind = {known.casefold(): known for known in _NAMED}.get(call[1].casefold())
    if kind is None:
        raise ValueError(f"Unknown prior {call[1]!r} for {name}. {suggestion(call[1], _NAMED)}")
    names = _NAMED[kind][0]
    misused = ValueError(
        f"The prior for {name} must be {kind}({', '.join(names)}), with a plain number for "
        f"each; got {text!r}."
    )
    named: dict[str, float] = {}
    for position, part in enumerate(call[2].split(",")):
        key, _, number = (piece.strip() for piece in part.rpartition("="))
        key = key or (names[position] if position < len(names) else "")
        if key not in names or key in named:
            raise misused
        try:
            named[key] = float(number)
        except ValueError:
            raise misused from None
    if kind == "TruncatedNormal":
        named = _OPEN_ENDS | named
    if len(named) < len(names):
        raise misused
    return _checked(name, kind, named)


def _checked(name: str, kind: str, named: dict[str, float]) -> Prior:
    for key, value in named.items():
        positive = key not in ("loc", *_OPEN_ENDS) or kind == "LogUniform"
        open_end = kind == "TruncatedNormal" and value == _OPEN_ENDS.get(key)
        if not (math.isfinite(value) or open_end) or (positive and value <= 0):
            wanted = "positive and finite" if positive else "finite"
            raise ValueError(
                f"In the {kind} prior for {name}, {key} must be {wanted}; got {value:g}."
            )
    if "low" in named and named["low"] >= named["high"]:
        raise ValueError(f"In the {kind} prior for {name}, low must be below high.")
    return Prior(kind, tuple(named[key] for key in _NAMED[kind][0]))
