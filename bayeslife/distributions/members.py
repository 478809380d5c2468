"""Every family that has a name, and the equals of NumPyro's."""

from typing import Any

import jax.numpy as jnp
import numpyro.distributions as theirs

from bayeslife.distributions.base import Lifetime
from bayeslife.distributions.families import (
    classical,
    exponential_type,
    flexible,
    gamma,
    generalized_f,
    intervened,
    lehmann_muhammad,
    min_exponential_teissier,
    power_functions,
    practical,
    real_line,
    signed_gompertz,
    weighted_intervened,
)
from bayeslife.distributions.numpyro_laws import NUMPYRO_ONLY

#: The catalogue, under the headings of the gallery.
GROUPS: dict[str, tuple[type[Lifetime], ...]] = {
    "Common families": (
        classical.Exponential,
        classical.Weibull,
        classical.LogNormal,
        classical.LogLogistic,
        gamma.Gamma,
        gamma.GeneralizedGamma,
        classical.Gompertz,
    ),
    "The papers' own families": (
        intervened.IntervenedExponential,
        intervened.InvertedIntervenedExponential,
        intervened.ExponentiatedIntervenedExponential,
        weighted_intervened.LengthBiasedIntervenedExponential,
        weighted_intervened.WeightedIntervenedExponential,
        lehmann_muhammad.LehmannMuhammad,
        min_exponential_teissier.MinExponentialTeissier,
    ),
    "More families in practical use": (
        practical.ShiftedWeibull,
        practical.ShiftedLogNormal,
        practical.InverseWeibull,
        practical.InverseGaussian,
        practical.BirnbaumSaunders,
        practical.Lomax,
        practical.BurrXII,
        generalized_f.GeneralizedF,
        practical.Pareto,
        practical.GompertzMakeham,
        signed_gompertz.SignedGompertz,
        exponential_type.Rayleigh,
    ),
    "Families on the real line": (
        real_line.Normal,
        real_line.Logistic,
        real_line.SmallestExtremeValue,
    ),
    "Relatives of the exponential law": (
        exponential_type.InverseExponential,
        exponential_type.GeneralizedInverseExponential,
        exponential_type.WeightedExponential,
        exponential_type.LengthBiasedWeightedExponential,
        exponential_type.Teissier,
        exponential_type.Lindley,
        exponential_type.ExponentiatedExponential,
        exponential_type.ExponentiatedGeneralizedExponential,
        exponential_type.ExponentiatedTeissier,
        exponential_type.ExponentiatedRayleigh,
        exponential_type.ExponentiatedLindley,
        exponential_type.ExponentiatedGompertz,
        exponential_type.ExponentiatedWeibull,
    ),
    "Families on a bounded range": (
        power_functions.Kumaraswamy,
        power_functions.PowerFunction,
        power_functions.GeneralizedPowerFunction,
        power_functions.ExponentiatedPowerFunction,
        power_functions.Muhammad,
        power_functions.MarshallOlkinPowerFunction,
        power_functions.KumaraswamyPowerFunction,
        power_functions.WeibullPowerFunction,
        power_functions.OddGeneralizedExponentialPowerFunction,
    ),
}

CATALOGUE = {member.__name__: member for group in GROUPS.values() for member in group}
FLEXIBLE = {kind.__name__: kind for kind in (flexible.PiecewiseExponential, flexible.RoystonParmar)}
NAMED = CATALOGUE | FLEXIBLE | {member.__name__: member for member in NUMPYRO_ONLY}
_FROM_NUMPYRO = {getattr(theirs, name): NAMED[name] for name in NAMED if hasattr(theirs, name)}


def of_class(name: Any) -> type[Lifetime]:
    """One of our families as it is, or the equal of one of NumPyro's."""
    if isinstance(name, theirs.Distribution):
        raise TypeError(
            f"A family is wanted here, not a distribution; give the class {type(name).__name__}."
        )
    if not (isinstance(name, type) and issubclass(name, theirs.Distribution)):
        raise TypeError(f"A family is a name, an expression or a class; got {name!r}.")
    if issubclass(name, Lifetime):
        return name
    if name not in _FROM_NUMPYRO:
        raise ValueError(
            f"{name.__name__} is not one of the NumPyro families that serve as lifetimes "
            f"({', '.join(sorted(known.__name__ for known in _FROM_NUMPYRO))}); define it as a "
            "subclass of bayeslife.Lifetime."
        )
    return _FROM_NUMPYRO[name]


def as_lifetime(law: Any) -> Lifetime:
    """One of our laws as it is, or the equal of one of NumPyro's."""
    if isinstance(law, Lifetime):
        return law
    if isinstance(law, theirs.ExpandedDistribution):
        base = as_lifetime(law.base_dist)
        return base._of({k: jnp.broadcast_to(v, law.batch_shape) for k, v in base.params.items()})
    if not isinstance(law, theirs.Distribution):
        got = f"the family {law.__name__}" if isinstance(law, type) else repr(law)
        raise TypeError(f"A distribution with values for its parameters is wanted; got {got}.")
    ours = of_class(type(law))
    return ours(**{name: getattr(law, name) for name in ours.parameters})
