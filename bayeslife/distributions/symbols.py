"""The words and symbols that engineers use for parameters, beside NumPyro's names."""

# ruff: noqa: RUF001  (The Greek letters are meant.)

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from bayeslife.distributions import declared
from bayeslife.distributions.base import Lifetime

Family = type[Lifetime]


class _Term(NamedTuple):
    label: str
    #: What may be typed for the parameter, in lower case.
    aliases: tuple[str, ...]


_LETTERS = {
    "α": "alpha",
    "β": "beta",
    "γ": "gamma",
    "η": "eta",
    "λ": "lambda",
    "μ": "mu",
    "σ": "sigma",
}


def _term(word: str, symbol: str, *others: str) -> _Term:
    aliases = (word, symbol.casefold(), _LETTERS.get(symbol, word), *others)
    return _Term(f"{word} {symbol}", tuple(dict.fromkeys(aliases)))


_RATE = _term("rate", "λ")
_WEIBULL = {"scale": _term("scale", "η"), "concentration": _term("shape", "β")}
_LOCATION_SCALE = {"loc": _term("location", "μ"), "scale": _term("scale", "σ")}

# A word that books give to different parameters of one family is left out: Weibull's alpha and
# lambda, Gamma's alpha and beta, Gompertz's shape.
_TERMS: dict[str, dict[str, _Term]] = {
    "Exponential": {"rate": _RATE},
    "Weibull": _WEIBULL,
    "InverseWeibull": _WEIBULL,
    "LogNormal": {"loc": _term("log-mean", "μ", "meanlog"), "scale": _term("log-sd", "σ", "sdlog")},
    "LogLogistic": {"scale": _term("scale", "α"), "concentration": _term("shape", "β")},
    "Gamma": {"concentration": _term("shape", "k"), "rate": _RATE},
    "GeneralizedGamma": _LOCATION_SCALE | {"skew": _term("skew", "Q")},
    "GeneralizedF": _LOCATION_SCALE,
    "Normal": {"loc": _term("mean", "μ"), "scale": _term("sd", "σ")},
    "Logistic": _LOCATION_SCALE,
    "SmallestExtremeValue": _LOCATION_SCALE,
    "Rayleigh": {"scale": _term("scale", "σ")},
    "InverseGaussian": {"scale": _term("mean", "μ")},
    "BirnbaumSaunders": {"scale": _term("scale", "β"), "alpha": _term("shape", "α")},
    "Lomax": {"alpha": _term("shape", "α")},
    "Pareto": {"alpha": _term("shape", "α")},
    "BurrXII": {"concentration": _term("shape", "c"), "power": _term("shape", "k")},
    # What a combinator adds.
    "Shift": {"loc": _term("threshold", "γ")},
    # These turn time round, so that the words of the base law no longer hold.
    "Reciprocal": {},
    "NegativeExponential": {},
}


def label(family: Family, name: str) -> str:
    """The engineer's word and symbol for a parameter; empty where none is settled.

    >>> import bayeslife as bl
    >>> label(bl.Weibull, "concentration"), label(bl.Gompertz, "concentration")
    ('shape β', '')
    >>> label(bl.Mixture(bl.Weibull, bl.Weibull), "second_scale")
    'second scale η'
    """
    term = _terms(family).get(name)
    return term.label if term else ""


def canonical(
    family: Family, names_to_values: Mapping[str, Any], *, keep: Collection[str] = ()
) -> dict[str, Any]:
    """The same values, with words and symbols turned into the family's own names.

    A parameter's own name always means that parameter. A key that is unknown, or that could mean
    two parameters, stays as it is.

    Args:
        keep: Further names that mean themselves, such as those of coefficients.

    Raises:
        ValueError: If two keys mean one parameter.

    >>> import bayeslife as bl
    >>> canonical(bl.Weibull, {"β": 2, "eta": 900, "B10": 300})
    {'concentration': 2, 'scale': 900, 'B10': 300}
    """
    terms = _terms(family) if names_to_values else {}
    keys: dict[str, str] = {}
    for key in names_to_values:
        name = key
        if isinstance(key, str) and key not in family.parameters and key not in keep:
            meant = [own for own, term in terms.items() if key.casefold() in term.aliases]
            name = meant[0] if len(meant) == 1 else key
        if name in keys:
            raise ValueError(
                f"{keys[name]!r} and {key!r} both mean the {name} of {family.__name__}. "
                "Give only one of them."
            )
        keys[name] = key
    return {name: names_to_values[key] for name, key in keys.items()}


def _terms(family: Family) -> dict[str, _Term]:
    names = [one.__name__ for one in family.__mro__ if one.__module__.startswith("bayeslife.")]
    listed = next((name for name in names if name in _TERMS), "")
    terms = dict(_TERMS.get(listed, {}))
    if listed in ("", "Shift"):
        terms |= _of_parts(family)
    for name, role in family.parameters.items():
        if (role.kind, role.edge) == ("threshold", "lower"):
            terms.setdefault(name, _Term("threshold", ("threshold",)))
    return {name: term for name, term in terms.items() if name in family.parameters}


def _of_parts(family: Any) -> dict[str, _Term]:
    """The terms of a composed family's parts, with the prefixes that tell several parts apart."""
    terms, parts = {}, declared.parts(family)
    for index, part in enumerate(parts):
        for there, term in _terms(part).items():
            here = family._names[index][there]
            # "scale" must not come to mean one of two scales.
            aliases = tuple(alias for alias in term.aliases if alias != there)
            prefix = family._prefixes[index] if len(parts) > 1 else ""
            if prefix:
                aliases += tuple(f"{prefix}_{alias}" for alias in term.aliases)
            terms[here] = _Term(f"{prefix} {term.label}".strip(), aliases)
    return terms
