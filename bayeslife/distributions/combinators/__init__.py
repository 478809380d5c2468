"""Ways to make new laws from old.

Each applies to a distribution, giving a distribution, and to a family, giving a family that can
be fitted. A value given along with a family is held in fits.
"""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from numpyro.distributions import Distribution

from bayeslife.distributions import expressions, members
from bayeslife.distributions.combinators import (
    distortions,
    systems,
    time_maps,
    truncation,
    weighted,
)
from bayeslife.distributions.combinators.composed import Composed, compose, expression, rename
from bayeslife.spelling import option

__all__ = [
    "Cure",
    "Exponentiated",
    "KumaraswamyG",
    "LeftTruncated",
    "LehmannII",
    "LengthBiased",
    "MarshallOlkin",
    "Maximum",
    "Minimum",
    "Mixture",
    "NegativeExponential",
    "Odds",
    "OrderStatistic",
    "Reciprocal",
    "ResidualLife",
    "RightTruncated",
    "Scale",
    "Shift",
    "Truncated",
    "Weighted",
]


def Exponentiated(base: Any, power: Any = None) -> Any:
    """F = G^power: for a whole power, the last of that many failures.

    >>> import bayeslife as bl
    >>> list(Exponentiated(bl.Weibull).parameters)
    ['scale', 'concentration', 'power']
    """
    return _apply(distortions.Exponentiated, [base], {"power": power})


def LehmannII(base: Any, power: Any = None) -> Any:
    """S = (1 - G)^power: the hazard of the base times the power."""
    return _apply(distortions.LehmannII, [base], {"power": power})


def KumaraswamyG(base: Any, inner_power: Any = None, power: Any = None) -> Any:
    """S = (1 - G^inner_power)^power, which is LehmannII of Exponentiated."""
    result = LehmannII(Exponentiated(base, inner_power), power)
    return _called("KumaraswamyG", base, result, {"inner_power": inner_power, "power": power})


def MarshallOlkin(base: Any, tilt: Any = None) -> Any:
    """F = G / (G + tilt (1 - G)): the odds of survival are the base's times the tilt."""
    return _apply(distortions.MarshallOlkin, [base], {"tilt": tilt})


def Odds(base: Any, outer: Any) -> Any:
    """F = K(G / (1 - G)), where the outer law K lies on all positive numbers."""
    return _apply(distortions.Odds, [base, outer], {})


def Reciprocal(base: Any) -> Any:
    """The law of 1 / X: F(t) = 1 - G(1 / t)."""
    return _apply(time_maps.Reciprocal, [base], {})


def NegativeExponential(base: Any) -> Any:
    """The law of exp(-X), which lies below 1: F(t) = 1 - G(-log t)."""
    return _apply(time_maps.NegativeExponential, [base], {})


def Weighted(base: Any, order: Any = None) -> Any:
    """f = t^order g / E X^order. The order is 1 unless given, and fits hold it.

    ``Weighted(Exponential)`` is a gamma law, and is not the family ``WeightedExponential``.
    """
    return _apply(weighted.Weighted, [base], {"order": order})


def LengthBiased(base: Any) -> Any:
    """f = t g / E X: the lives of the units that are found running at one moment."""
    return _apply(weighted.LengthBiased, [base], {})


def Shift(base: Any, loc: Any = None) -> Any:
    """The law of loc + X, for a failure-free time loc >= 0."""
    return _apply(time_maps.Shift, [base], {"loc": loc})


def Scale(base: Any, factor: Any = None) -> Any:
    """The law of factor * X."""
    return _apply(time_maps.Scale, [base], {"factor": factor})


def LeftTruncated(base: Any, low: Any = None) -> Any:
    """The law of X given X > low."""
    return _apply(truncation.LeftTruncated, [base], {"low": low})


def RightTruncated(base: Any, high: Any = None) -> Any:
    """The law of X given X <= high."""
    return _apply(truncation.RightTruncated, [base], {"high": high})


def Truncated(base: Any, low: Any = None, high: Any = None) -> Any:
    """The law of X given low < X <= high. With one limit given, only that side is cut.

    >>> import bayeslife as bl
    >>> Truncated(bl.Weibull, low=10, high=500)
    <family Truncated(Weibull, low=10, high=500)>
    """
    if low is not None and (high is None or (isinstance(high, float) and high == np.inf)):
        return LeftTruncated(base, low)
    if low is None and high is not None:
        return RightTruncated(base, high)
    result = RightTruncated(LeftTruncated(base, low), high)
    if isinstance(result, type) and low is not None and low >= high:
        raise ValueError(f"Truncated needs low below high; got low={low:g}, high={high:g}.")
    return _called("Truncated", base, result, {"low": low, "high": high})


def ResidualLife(base: Any, age: Any = None) -> Any:
    """The law of X - age given X > age: the life that is left in a unit of that age."""
    return _apply(truncation.ResidualLife, [base], {"age": age})


def Minimum(*parts: Any) -> Any:
    """S = S1 S2 ...: competing risks, or a series system of independent parts."""
    return _apply(systems.Minimum, list(parts), {})


def Maximum(*parts: Any) -> Any:
    """F = F1 F2 ...: a parallel system of independent parts."""
    return _apply(systems.Maximum, list(parts), {})


def Mixture(*parts: Any, weights: Any = None) -> Any:
    """f = w1 f1 + w2 f2 + ...: a population of several kinds of unit.

    Distributions need ``weights``, one for each, that sum to 1. The parameter of a mixture of two
    is ``weight``, the first part's share. With more parts they are ``weight1``, then
    ``weight2_of_rest``, the second part's share of what the first leaves, and so on. The
    ``weights`` of a distribution are always the plain shares.

    >>> import bayeslife as bl
    >>> float(Mixture(bl.Exponential(1.0), bl.Exponential(0.1), weights=[0.25, 0.75]).mean)
    7.75
    """
    if weights is None:
        if parts and all(isinstance(part, Distribution) for part in parts):
            raise TypeError("A Mixture of distributions needs weights=, one for each.")
        return _apply(systems.Mixture, list(parts), {})
    if not all(isinstance(part, Distribution) for part in parts):
        raise ValueError(
            f"A Mixture of families estimates its weights; hold one with {option('fixed')}."
        )
    if isinstance(weights, list | tuple):
        shares = list(weights)
    else:
        shares = list(jnp.moveaxis(jnp.atleast_1d(weights), -1, 0))
    if len(shares) != len(parts):
        raise ValueError(f"Mixture needs {len(parts)} weights, one a part; got {len(shares)}.")
    if not any(isinstance(share, jax.core.Tracer) for share in shares):
        table = np.array(np.broadcast_arrays(*shares), float)
        if not (np.all(table >= 0) and np.allclose(table.sum(0), 1, rtol=0, atol=1e-5)):
            raise ValueError(f"Mixture needs weights >= 0 that sum to 1; got {table.tolist()}.")
    return _apply(systems.Mixture, list(parts), systems.weight_values(shares))


def Cure(base: Any, cured: Any = None) -> Any:
    """S = cured + (1 - cured) (1 - G): a share of the units never fails.

    >>> import bayeslife as bl
    >>> round(float(Cure(bl.Weibull(10.0, 2.0), cured=0.3).sf(1000.0)), 4)
    0.3
    """
    return _apply(distortions.Cure, [base], {"cured": cured})


def OrderStatistic(base: Any, rank: int, size: int) -> Any:
    """The time of failure number ``rank`` among ``size`` independent units.

    A system that needs k of its n units fails at rank n - k + 1.
    """
    return _apply(distortions.OrderStatistic, [base], {}, {"rank": rank, "size": size})


#: What an expression may call.
MAKERS = {name: globals()[name] for name in __all__} | members.FLEXIBLE


def as_family(name: Any) -> Any:
    """The family that a name, an expression or a class stands for."""
    if isinstance(name, str):
        return expressions.parse(name, members.NAMED, MAKERS)
    return members.of_class(name)


def _apply(
    combinator: type[Composed],
    parts: list[Any],
    values: dict[str, Any],
    settings: dict[str, Any] | None = None,
) -> Any:
    name = combinator.__name__
    are_laws = [isinstance(part, Distribution) for part in parts]
    if not any(are_laws):
        families = tuple(map(as_family, parts))
        return compose(combinator, families, _numbers(name, values | (settings or {})))
    if not all(are_laws):
        raise TypeError(f"{name} takes either families or distributions, not some of each.")
    laws = [members.as_lifetime(part) for part in parts]
    family = compose(combinator, tuple(map(type, laws)), _numbers(name, settings or {}))
    given = {key: value for key, value in values.items() if value is not None}
    return family(**family._gather(laws), **given)


def _numbers(name: str, values: dict[str, Any]) -> tuple[tuple[str, float], ...]:
    given = {key: value for key, value in values.items() if value is not None}
    for key, value in given.items():
        if np.ndim(value) or np.asarray(value).dtype.kind not in "iuf":
            raise ValueError(f"{name}: {key} must be one number; got {value!r}.")
    return tuple((key, float(value)) for key, value in given.items())


def _called(name: str, base: Any, result: Any, values: dict[str, Any]) -> Any:
    """The result of two combinators, under the name of the pair."""
    inner = result._parts[0]._parts
    if isinstance(base, Distribution):
        return rename(type(result), expression(name, inner))._of(result.params)
    return rename(result, expression(name, inner, _numbers(name, values)))
