"""How many units of a fleet will fail in the coming periods."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bayeslife.decisions.fleet import Fleet, running_units
from bayeslife.decisions.source import check_positive, plausible_laws
from bayeslife.errors import DataError
from bayeslife.results import FrozenFrames, Shown, unit_of
from bayeslife.spelling import argument, either
from bayeslife.uncertainty.base import tail_levels
from bayeslife.uncertainty.laws import Laws, percentiles, widest

if TYPE_CHECKING:
    import pandas as pd

_FUTURES = 20_000
# A large fleet gets fewer futures, though never less than one for each draw.
_SIMULATED_GROUPS = 1_000_000


@dataclass(frozen=True, eq=False)
class FailureForecast(Shown, FrozenFrames):
    """Failures in a fleet, with prediction intervals.

    Attributes:
        table: For each period its ``start`` and ``end``, the ``expected`` failures in it with
            ``lower`` and ``upper``, and the same since now: ``cumulative``, ``cumulative_lower``
            and ``cumulative_upper``.
        units: The number of units that are running now.
        method: The source of the uncertainty, such as "envelope", "likelihood" or "posterior".
        side: "both", or the one limit that was asked for. The other is then 0 or all the units.
    """

    table: pd.DataFrame
    units: int
    level: float
    method: str
    note: str = ""
    side: str = "both"
    time_unit: str = ""


def forecast_failures(
    model: Any,
    periods: Any,
    *,
    fleet: Any = None,
    warranty: float | None = None,
    level: float = 0.95,
    side: str = "both",
    seed: int = 0,
) -> FailureForecast:
    """The failures to expect among the units still running. Failed units are not replaced.

    A unit of age a fails within a time h with chance 1 - S(a + h) / S(a). The interval allows
    both for that chance and for what is not known about S.

    >>> from bayeslife import Exponential
    >>> forecast = forecast_failures(Exponential(0.01), [10], fleet=[0.0] * 100)
    >>> forecast.table[["expected", "lower", "upper"]].round(2).values.tolist()
    [[9.52, 4.0, 16.0]]

    Args:
        model: A comparison, a fit, a posterior, or a distribution that is taken as known.
        periods: The times from now at which the periods end, such as [30, 60, 90].
        fleet: Ages, or data whose suspensions are the running units. By default the fitted data.
        warranty: The age past which a failure is not counted.
        side: "both", or "upper" or "lower" for one bound, such as the spares to stock.
    """
    import pandas as pd

    ends, tails = np.atleast_1d(np.asarray(periods, float)), tail_levels(level, side)
    increasing = ends.ndim == 1 and len(ends) and (np.diff(ends, prepend=0.0) > 0).all()
    if not (increasing and np.isfinite(ends).all()):
        raise ValueError(
            f"{argument('periods')} are the increasing times from now at which each period ends, "
            f"such as {either('[30, 60, 90]', '30,60,90')}; got {periods!r}."
        )
    check_positive(warranty=warranty)
    rng = np.random.default_rng(seed)
    source = plausible_laws(model, tails, rng)
    groups = running_units(model, source.best, fleet, "forecast_failures")[0]
    if (groups.units % 1).any():
        raise DataError("A forecast counts units, so the fleet's weights must be whole numbers.")
    limit, units = warranty or np.inf, int(groups.units.sum())
    expected = _expected(source.best, groups, ends, limit)
    counts = [simulate_failures(rival.laws, groups, ends, limit, rng) for rival in source.rivals]

    def bounds(simulated: list[np.ndarray]) -> np.ndarray:
        pairs = zip(simulated, source.rivals, strict=True)
        inner = widest([percentiles(own, rival.tails) for own, rival in pairs])
        return np.where(tails[:, None] == 0, 0, np.where(tails[:, None] == 1, units, inner))

    columns = {"start": np.append(0.0, ends[:-1]), "end": ends}
    columns["expected"] = np.diff(expected, prepend=0.0)
    columns["lower"], columns["upper"] = bounds(counts)
    columns["cumulative"] = expected
    columns["cumulative_lower"], columns["cumulative_upper"] = bounds([x.cumsum(1) for x in counts])
    table = pd.DataFrame(columns)
    return FailureForecast(table, units, level, source.method, source.note, side, unit_of(model))


def _failing(laws: Laws, groups: Fleet, ends: np.ndarray, limit: float) -> Any:
    """For each end in turn, the chance (draws, groups) of a failure that counts by then."""
    reached = laws.log_survival(groups.age, groups.design)
    for end in ends:
        yield -np.expm1(groups.log_lasting(laws, np.minimum(groups.age + end, limit), reached))


def _expected(laws: Laws, groups: Fleet, ends: np.ndarray, limit: float) -> np.ndarray:
    total = np.zeros(len(ends))
    for part in groups.parts(laws.size):
        total += [chance.mean(0) @ part.units for chance in _failing(laws, part, ends, limit)]
    return total


def simulate_failures(
    laws: Laws, groups: Fleet, ends: np.ndarray, limit: float, rng: np.random.Generator
) -> np.ndarray:
    """The failures in each period of many futures: shape (futures, periods)."""
    repeats = max(1, min(_FUTURES, _SIMULATED_GROUPS // len(groups.age)) // laws.size)
    counts = np.zeros((repeats, laws.size, len(ends)), np.int64)
    for part in groups.parts(repeats * laws.size):
        running = np.tile(part.units.astype(np.int64), (repeats, laws.size, 1))
        before = np.zeros(running.shape[1:])
        for period, by_now in enumerate(_failing(laws, part, ends, limit)):
            chance = np.divide(by_now - before, 1 - before, np.ones_like(before), where=before < 1)
            failed = rng.binomial(running, chance.clip(0, 1))
            counts[..., period] += failed.sum(2)
            running, before = running - failed, by_now
    return counts.reshape(-1, len(ends))
