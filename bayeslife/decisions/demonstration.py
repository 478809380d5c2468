"""The units and the time that a test needs to demonstrate a reliability."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from bayeslife.decisions.source import check_positive, one_row, plausible_laws
from bayeslife.distributions.families.classical import Weibull
from bayeslife.errors import FitError
from bayeslife.results import Shown, unit_of
from bayeslife.spelling import argument, option
from bayeslife.uncertainty.base import tail_levels
from bayeslife.uncertainty.laws import Laws
from bayeslife.words import counted

if TYPE_CHECKING:
    import pandas as pd

_MOST_UNITS = 10**9
_LONGEST = 1e12
# A plan that attains the confidence exactly must not be lost to rounding.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class DemonstrationPlan(Shown):
    """Run ``units`` new units for ``duration`` each; the test is passed with ``failures`` or fewer.

    Attributes:
        confidence: The chance that a product which only just meets the target fails the test.
        probability_of_passing: The chance that the product as modelled passes; NaN without a model.
    """

    units: int
    duration: float
    failures: int
    confidence: float
    probability_of_passing: float
    message: str
    note: str = ""
    time_unit: str = ""

    @property
    def table(self) -> pd.DataFrame:
        """The plan as one row."""
        import pandas as pd

        return pd.DataFrame([vars(self)]).drop(columns=["message", "note"])


def demonstration_plan(
    model: Any = None,
    *,
    reliability: float,
    life: float,
    confidence: float = 0.9,
    units: int | None = None,
    duration: float | None = None,
    failures: int = 0,
    concentration: float | None = None,
    at: Any = None,
    test_at: Any = None,
    seed: int = 0,
) -> DemonstrationPlan:
    """The smallest test that demonstrates S(life) >= reliability with this confidence.

    Give ``units`` to find the duration, or ``duration`` (by default ``life``) to find the units.
    A product that only just meets the target has the model's law, stretched in time until
    S(life) = reliability. Its binomial chance of passing, averaged over the plausible laws, is at
    most 1 - confidence.

    >>> demonstration_plan(reliability=0.9, life=1000).units
    22
    >>> demonstration_plan(reliability=0.9, life=1000, duration=2000, concentration=2).units
    6

    Args:
        model: A comparison, fit, posterior or distribution, which gives the shape of the law.
        failures: The most failures with which the test is still passed.
        concentration: A Weibull shape that is taken as known, in place of a model.
        at: The covariates in use, if the model has a formula.
        test_at: The covariates of an accelerated test; by default those in use.
    """
    _check(reliability, confidence, units, duration, failures)
    check_positive(life=life, duration=duration, concentration=concentration)
    if model is not None and concentration is not None:
        raise ValueError("Give a model or a Weibull shape, not both.")
    needs_shape = units is not None or duration not in (None, life)
    if needs_shape and model is None and concentration is None:
        raise ValueError(
            "A test that does not last just the target life needs a model or "
            f"{option('concentration')}."
        )
    law = Weibull(1.0, float(concentration or 1)) if model is None else model
    # The plan averages over all the laws, so any usual level serves to draw them.
    source = plausible_laws(law, tail_levels(0.95, "both"), np.random.default_rng(seed))
    in_use = one_row(source.best, at)
    on_test = in_use if test_at is None else one_row(source.best, test_at)
    laws = Laws(*(part for rival in source.rivals for part in rival.laws.parts))
    weights = np.concatenate([np.full(r.laws.size, r.weight / r.laws.size) for r in source.rivals])
    stretch = laws.quantile(1 - reliability, in_use) / life
    if not (np.isfinite(stretch) & (stretch > 0)).all():
        share = f"{1 - reliability:.3g} of the units"
        cause = f"{share} fail at once" if (stretch <= 0).any() else f"fewer than {share} ever fail"
        raise FitError(
            f"Under some plausible laws {cause}, so no change of time scale just meets the "
            f"target. Plan with {option('concentration')} or with no model."
        )

    def passing(count: int, ages: Any) -> float:
        lasting = np.exp(laws.log_survival(ages, on_test))
        chances = special.betainc(count - failures, failures + 1, lasting)[:, 0]
        return float(np.average(chances, weights=weights))

    def enough(count: int, time: float) -> bool:
        return passing(count, time * stretch) <= (1 - confidence) * (1 + _ROUNDING)

    if units is None:
        time = float(duration or life)
        count = _fewest_units(lambda count: enough(count, time), int(failures))
    else:
        count = int(units)
        time = life * _least_factor(lambda factor: enough(count, life * factor))
    attained = 1 - passing(count, time * stretch)
    outcome = f"no more than {failures:g} fail" if failures else "none fails"
    message = (
        f"Test {counted(count, 'unit')} for {time:.6g} each. If {outcome}, a reliability of "
        f"{reliability:g} at {life:g} is shown with {100 * confidence:g}% confidence."
    )
    chance, note = (np.nan, "") if model is None else (passing(count, time), source.note)
    plan = count, time, int(failures), attained, chance
    return DemonstrationPlan(*plan, message, note, unit_of(model))


def _check(reliability: float, confidence: float, units: Any, duration: Any, failures: Any) -> None:
    for name, value in {"reliability": reliability, "confidence": confidence}.items():
        if not 0 < value < 1:
            raise ValueError(
                f"{argument(name)} must lie between 0 and 1, such as 0.9; got {value!r}."
            )
    if units is not None and duration is not None:
        raise ValueError("Give units or duration, not both: the plan finds the other.")
    if not (failures >= 0 and failures % 1 == 0):
        raise ValueError(f"{argument('failures')} must be a whole number from 0; got {failures!r}.")
    if units is not None and not (units > failures and units % 1 == 0):
        raise ValueError(
            f"{argument('units')} must be a whole number above {failures}; got {units!r}."
        )


def _fewest_units(enough: Callable[[int], bool], too_few: int) -> int:
    plenty = _MOST_UNITS
    if not enough(plenty):
        raise ValueError("No number of units can show this in so short a test; lengthen it.")
    while plenty - too_few > 1:
        middle = (too_few + plenty) // 2
        too_few, plenty = (too_few, middle) if enough(middle) else (middle, plenty)
    return plenty


def _least_factor(enough: Callable[[float], bool]) -> float:
    short, long = 1 / _LONGEST, _LONGEST
    if not enough(long):
        raise ValueError("No length of test can show this with so few units; add units.")
    for _ in range(50):
        middle = (short * long) ** 0.5
        short, long = (short, middle) if enough(middle) else (middle, long)
    return long
