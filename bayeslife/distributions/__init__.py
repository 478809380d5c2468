"""The base class, the families, the combinators and the catalogue.

``families()`` is in ``catalogue``: here that name belongs to the package of family modules.
"""

from bayeslife.distributions import divergence  # noqa: F401  (It registers itself with NumPyro.)
from bayeslife.distributions.base import Lifetime, Tails
from bayeslife.distributions.catalogue import COMMON, DUPLICATES, HEADLINE, family
from bayeslife.distributions.members import as_lifetime
from bayeslife.distributions.roles import Role

__all__ = [
    "COMMON",
    "DUPLICATES",
    "HEADLINE",
    "Lifetime",
    "Role",
    "Tails",
    "as_lifetime",
    "family",
]
