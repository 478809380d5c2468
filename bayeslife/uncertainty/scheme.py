"""How the data were observed, so that simulated lives can be observed in the same way."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import jax.numpy as jnp
import numpy as np

from bayeslife.data import LifeData
from bayeslife.distributions import Lifetime, declared
from bayeslife.distributions.evaluate import life_after, log_survival, time_at
from bayeslife.model.frailty import frail_life_after
from bayeslife.model.model import Model
from bayeslife.model.rows import Rows, unit_rows
from bayeslife.model.terms import CENSORED, EVERYDAY, LATE_ENTRY
from bayeslife.numerics.arrays import namespace
from bayeslife.uncertainty.inspections import Inspections

# An age of this share of the greatest is as good as 0.
_AT_ONCE = 1e-9


def _life_between(law: Lifetime, entry: Any, cutoff: Any, exponential: Any) -> Any:
    """The age at failure of a unit that fails between these ages, from a draw of Exp(1)."""
    reach = log_survival(law, cutoff) - log_survival(law, entry)
    shortened = -jnp.log1p(-jnp.expm1(-exponential) * jnp.expm1(reach))
    return jnp.minimum(life_after(law, entry, shortened), cutoff)


class Scheme:
    """The entry, inspection and censoring times of each unit, as far as the data reveal them.

    Every unit keeps its entry time, and a suspended unit its time of suspension. A failed unit
    would have been suspended at some later time, which is drawn from the Kaplan-Meier estimate of
    the suspension times (Davison and Hinkley's conditional bootstrap). A test that ended at a
    failure ends at the same count again. If each unit was inspected just once, it is inspected
    at that time. Otherwise it draws a schedule from ``Inspections``. None of this looks at the
    simulated life, or the refits would be biased.

    A life is drawn below its cutoff, and each group of a model with a frailty draws a new factor.
    """

    def __init__(self, data: LifeData, model: Model | None = None) -> None:
        #: The row of the data that each unit comes from.
        self.rows = unit_rows(data.weight, "Resampling")
        self.lower, self.upper, self.entry = (
            column[self.rows] for column in (data.lower, data.upper, data.entry)
        )
        self.cutoff = None if data.cutoff is None else data.cutoff[self.rows]
        self.frailty = model and model.frailty
        self.suspended = self.upper == np.inf
        self.exit = np.where(self.suspended, self.lower, self.upper)
        exact = self.lower == self.upper
        self.inspected_once = (
            not exact.any() and (self.suspended | (self.lower == self.entry)).all()
        )
        self.all_exact = (exact | self.suspended).all()
        self.ended_at_failure = (
            self.all_exact
            and self.suspended.any()
            and not self.entry.any()
            and (self.exit[self.suspended] == self.exit.max()).all()
            and np.count_nonzero(self.exit[exact] == self.exit.max()) == 1
        )
        #: Those of the likelihood that simulated data should need.
        self.terms = (*EVERYDAY, *[LATE_ENTRY] * bool(self.entry.any()))
        if not self.all_exact:
            self.terms = CENSORED

    @cached_property
    def _inspections(self) -> Inspections:
        return Inspections(self.lower[~self.suspended], self.upper[~self.suspended])

    def randomness(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
        """For so many data sets, two draws of Exp(1) for each unit, and what else it needs.

        That is the number of a unit's schedule of inspections, or a uniform draw for each group.
        """
        draws = rng.standard_exponential((count, 2, len(self.rows)))
        if self.frailty:
            return draws[:, 0], draws[:, 1], rng.random((count, len(self.frailty.levels)))
        if self.all_exact or self.inspected_once or not self._inspections.overlapping:
            return draws[:, 0], draws[:, 1]
        return *draws.swapaxes(0, 1), rng.integers(self._inspections.count, size=draws[:, 0].shape)

    def simulate(self, model: Model, theta: Any, constants: Any, randomness: Any) -> Rows:
        """Data sets with a row for each unit, from the point theta of each or one for all.

        Under a trace, they are a batch of one in JAX.
        """
        first, second, *schedule = randomness
        covariates = None if model.covariates is None else model.covariates[self.rows]
        function: Any
        function, columns = (
            (life_after, [self.entry, first]) if self.entry.any() else (time_at, [-first])
        )
        groups = self.frailty.of_rows[self.rows] if self.frailty else None
        if self.frailty:
            spread = np.exp(theta[:, model.free.index(self.frailty.spread_name), None])
            factors = self.frailty.law.factors(spread, schedule.pop())[:, groups]
            with np.errstate(divide="ignore", over="ignore"):
                function, columns = frail_life_after, [self.entry, first / factors]
        elif self.cutoff is not None:
            function, columns = _life_between, [self.entry, self.cutoff, first]
        lives: Any
        if namespace(first) is np:
            lives = model.values(function, theta, constants, *columns, covariates=covariates)
        else:
            lives = function(model.law(theta[0], constants[0], covariates), *columns)
        lower, upper = self._observe(lives, second, declared.is_defective(model.family), *schedule)
        if declared.on_real_line(model.family):
            # Data hold no negative age, so such a life is only known to have ended by about 0.
            early = upper <= 0
            lower, upper = (
                np.where(early, 0.0, lower),
                np.where(early, _AT_ONCE * self.exit.max(), upper),
            )
        cutoff = None if self.cutoff is None else np.broadcast_to(self.cutoff, lower.shape)
        rows = Rows.from_bounds(lower, upper, self.entry, covariates)
        return rows._replace(cutoff=cutoff, groups=groups)

    def _observe(self, lives: Any, exponentials: Any, endless: bool, schedule: Any = 0) -> Any:
        """``endless`` says that some units never fail, so that no test can wait for a failure."""
        xp = namespace(lives)
        if self.inspected_once:
            failed = lives <= self.exit
            return xp.where(failed, self.entry, self.exit), xp.where(failed, self.exit, np.inf)
        if self.ended_at_failure and not endless:
            last = np.count_nonzero(~self.suspended) - 1
            end = xp.partition(lives, last, axis=1)[:, last, None]
        else:
            end = self._suspension_times(exponentials)
        # A life may also be infinite by overflow.
        end = xp.where(xp.isinf(end) & (endless | xp.isinf(lives)), self.exit.max(), end)
        lower, upper = (
            (lives, lives) if self.all_exact else self._inspections.recorded(lives, end, schedule)
        )
        failed = lives <= end
        lower = xp.where(failed, xp.maximum(lower, self.entry), end)
        return lower, xp.where(failed, xp.minimum(upper, end), np.inf)

    def _suspension_times(self, exponentials: Any) -> Any:
        times, counts = np.unique(self.exit[self.suspended], return_counts=True)
        entered = np.searchsorted(np.sort(self.entry), times, "right")
        # A unit that failed between inspections stopped being at risk before it was found.
        left = np.where(self.suspended, self.lower, (self.lower + self.upper) / 2)
        staying = entered - np.searchsorted(np.sort(left), times, "right")
        # The cap stands for certainty, and keeps the sums of later times usable.
        hazard = np.concatenate([[0.0], np.cumsum(np.log1p(counts / np.maximum(staying, 1e-30)))])
        before = hazard[np.searchsorted(times, left)]
        xp = namespace(exponentials)
        drawn = xp.take(
            np.append(times, np.inf), xp.searchsorted(hazard[1:], before + exponentials)
        )
        return xp.where(self.suspended, self.exit, drawn)
