"""Ages that lie beyond what the data can tell, and the bounds that stand in for them."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bayeslife.data import LifeData, last_age
from bayeslife.nonparametric import empirical_survival
from bayeslife.uncertainty.questions import Question, log_mean
from bayeslife.words import Note, rounded_down

#: No family is believed past this many times the ages that the data speak for.
HORIZON = 1000.0
# From this percentage on, two digits would say that the test ended with 100% failed.
_ALL_FAILED = 99.5


class Told(NamedTuple):
    """Estimates (cases,) and ends (cases, 2), of which those past the horizon are infinite.

    Args:
        reached: False where the data give only a lower bound, which ``words`` then states.
    """

    value: np.ndarray
    ends: np.ndarray
    reached: np.ndarray
    words: np.ndarray


def about_cure(data: LifeData) -> str:
    """What to know of any answer that a cure fraction gives past the data."""
    return (
        f"Past age {last_age(data):g}, a cure fraction takes most survivors never to fail. The "
        "data cannot rule out wear that begins later."
    )


def early_share(data: LifeData) -> float:
    """A share failed that lies well within the data."""
    return data.failures / (data.failures + data.suspensions) / 2


def names(question: Question, shape: tuple[int, ...]) -> list[str]:
    """What each case of a question about an age is called within a sentence."""
    if question.function is log_mean:
        return ["the mean life"] * int(np.prod(shape))
    return [f"B{100 * q:.10g}" for q in np.broadcast_to(question.arguments[0], shape).flat]


def told(
    data: LifeData,
    names: list[str],
    value: np.ndarray,
    ends: np.ndarray,
    spoken_for: np.ndarray,
    floor: Callable[[], np.ndarray],
    pooled: bool,
) -> Told:
    """What may be said of some ages.

    Args:
        spoken_for: For each case, the age up to which the data speak.
        floor: Gives the lower bounds that need no law past the end of the data.
        pooled: Whether the cases concern all units alike, with no covariates.
    """
    horizon = HORIZON * spoken_for
    value = np.where(value > horizon, np.inf, value)
    lower, upper = ends[:, 0], np.where(ends[:, 1] > horizon, np.inf, ends[:, 1])
    if (endless := value == np.inf).any():
        # A law that has levelled off cannot vouch for later ages, when wear-out may begin.
        lower = np.where(endless, np.fmin(lower, floor()), lower)
    reached = ~((upper == np.inf) & (value > spoken_for))
    words = np.full(len(value), "", object)
    if not reached.all():
        cause = (
            _where_data_end(data)
            if pooled and data.cutoff is None
            else "the data give no upper limit"
        )
        unit = f" {data.unit}" if data.unit else ""
        for case in np.flatnonzero(~reached):
            claim = f"{names[case]} is above {rounded_down(lower[case])}{unit}"
            words[case] = Note.of([(claim, f"{cause}.")])
    return Told(value, np.column_stack([lower, upper]), reached, words)


def _where_data_end(data: LifeData) -> str:
    failed = 100 * (1 - empirical_survival(data).values[-1])
    if failed >= _ALL_FAILED:
        return "the data give no upper limit"
    return f"the test ended with {failed:.{1 if failed < 1 else 2}g}% failed"
