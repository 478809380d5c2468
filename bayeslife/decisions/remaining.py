"""How much longer each running unit will last."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bayeslife.decisions.fleet import Fleet, running_units
from bayeslife.decisions.source import check_positive, plausible_laws
from bayeslife.results import FrozenFrames, Shown, unit_of
from bayeslife.uncertainty.base import tail_levels
from bayeslife.uncertainty.laws import Laws, Plausible, percentiles, widest

if TYPE_CHECKING:
    import pandas as pd

# Remaining lives are sought between e^-200 and e^200; beyond, they count as 0 and infinite.
_LOG_RANGE = 200.0


@dataclass(frozen=True, eq=False)
class RemainingLife(Shown, FrozenFrames):
    """The outlook of each unit that is still running.

    Attributes:
        table: For each such ``row`` of the data (from 1), its ``age`` and ``units``, the
            ``median`` remaining life, and the prediction interval from ``lower`` to ``upper``.
            With a mission, the chance of ``survival`` through it, and that chance's interval from
            ``survival_lower`` to ``survival_upper``.
        method: The source of the uncertainty, such as "envelope", "likelihood" or "posterior".
    """

    table: pd.DataFrame
    mission: float | None
    level: float
    method: str
    note: str = ""
    time_unit: str = ""


def remaining_life(
    model: Any,
    *,
    fleet: Any = None,
    mission: float | None = None,
    level: float = 0.95,
    seed: int = 0,
) -> RemainingLife:
    """The remaining life of each running unit, and its chance of surviving a mission.

    A unit of age a lasts a further x with chance S(a + x) / S(a). The remaining life's median and
    interval are those of that chance averaged over the plausible laws S.

    >>> from bayeslife import Weibull
    >>> outlook = remaining_life(Weibull(100.0, 2.0), fleet=[50.0], mission=50)
    >>> outlook.table[["median", "survival"]].round(3).values.tolist()
    [[47.116, 0.472]]

    Args:
        model: A comparison, a fit, a posterior, or a distribution that is taken as known.
        fleet: Ages, or data whose suspensions are the running units. By default the fitted data.
        mission: A further time that each unit should last.
    """
    import pandas as pd

    check_positive(mission=mission)
    source = plausible_laws(model, tail_levels(level, "both"), np.random.default_rng(seed))
    groups, data, rows, group_of = running_units(model, source.best, fleet, "remaining_life")
    most = max(rival.laws.size for rival in source.rivals)
    parts = [_outlook(source, part, mission) for part in groups.parts(most)]
    columns = {"row": rows + 1, "age": data.lower[rows], "units": data.weight[rows]}
    columns |= {name: np.concatenate([p[name] for p in parts])[group_of] for name in parts[0]}
    table = pd.DataFrame(columns)
    return RemainingLife(table, mission, level, source.method, source.note, unit_of(model))


def _outlook(source: Plausible, groups: Fleet, mission: float | None) -> dict[str, np.ndarray]:
    columns: dict[str, np.ndarray] = {}
    lives, chances = [], []
    for laws, tails, _ in source.rivals:
        reached = laws.log_survival(groups.age, groups.design)
        if not columns:
            columns["median"] = _life_left(laws, groups, reached, 0.5)
        lives.append(np.array([_life_left(laws, groups, reached, tail) for tail in tails]))
        if mission is not None:
            lasting = np.exp(groups.log_lasting(laws, groups.age + mission, reached))
            chances.append(percentiles(lasting, tails))
    columns["lower"], columns["upper"] = widest(lives)
    if mission is not None:
        so_far = source.best.log_survival(groups.age, groups.design)
        lasting = np.exp(groups.log_lasting(source.best, groups.age + mission, so_far))
        columns["survival"] = lasting.mean(0)
        columns["survival_lower"], columns["survival_upper"] = widest(chances)
    return columns


def _life_left(laws: Laws, groups: Fleet, reached: np.ndarray, share: float) -> np.ndarray:
    """The further time within which each group fails with this chance, over all the laws."""
    from scipy.optimize.elementwise import bracket_root, find_root

    def excess(log_time: np.ndarray, index: np.ndarray) -> np.ndarray:
        chosen = groups.take(index.ravel())
        until = chosen.age + np.exp(log_time.ravel())
        failing = -np.expm1(chosen.log_lasting(laws, until, reached[:, index.ravel()])).mean(0)
        # This is nearly a straight line in log time, which the root finder likes.
        hazard = -np.log1p(-failing.clip(1e-300, 1 - 1e-16))
        return np.log(hazard / -np.log1p(-share)).reshape(log_time.shape)

    index = np.arange(len(groups.age))
    start = np.log(np.where(groups.age > 0, groups.age, groups.age.max() or 1.0))
    walls = {"xmin": -_LOG_RANGE, "xmax": _LOG_RANGE}
    bracket = bracket_root(excess, start - 3, start + 1, args=(index,), maxiter=8, **walls)
    root = find_root(excess, bracket.bracket, args=(index,), tolerances={"xatol": 1e-7})
    beyond = np.where(bracket.f_bracket[1] < 0, np.inf, 0.0)
    return np.where(bracket.success, np.exp(root.x), beyond)
