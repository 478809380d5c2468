"""The keywords that choose an interval, which every question of every result shares."""

from typing import TypedDict


class Bounds(TypedDict, total=False):
    """All that an interval from draws, or from an average of models, takes.

    Attributes:
        level: The confidence or credibility, 0.95 by default.
        side: "both" (the default), or "lower" or "upper" for a one-sided bound.
    """

    level: float
    side: str


class MethodOptions(TypedDict, total=False):
    """The settings of a fit's method of interval.

    Attributes:
        simultaneous: Widen Wald intervals into a band that holds at all the times at once.
        resampling: "parametric" or "nonparametric", for the bootstrap; see ``Fit.interval``.
        replicates: The number of resamples, 1000 by default.
        seed: Of the resamples, or of the band; 0 by default.
    """

    simultaneous: bool
    resampling: str | None
    replicates: int
    seed: int


class FitOptions(Bounds, MethodOptions, total=False):
    """Those of a function that has ``method`` as an argument of its own."""


class IntervalOptions(FitOptions, total=False):
    """All of them.

    Attributes:
        method: "wald", "profile", "bootstrap" or "bca". A comparison then gives its best fit's
            own interval; without it, a comparison takes only ``level`` and ``side``.
    """

    method: str | None


def keys_of(options: type) -> list[str]:
    """The keywords of one of these classes."""
    return list(options.__annotations__)
