"""The sampler's coordinates: from any point of the real space to theta and its prior density.

A coordinate is the model's own unless a prior, or the mirror of an intervened family, narrows its
range. Nothing here holds a number of the data or of a named prior, so one trace serves them all.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
from operator import mul
from typing import Any, NamedTuple

import jax.numpy as jnp

from bayeslife.bayes import priors
from bayeslife.distributions import declared, evaluate
from bayeslife.model.coordinates import Coordinates
from bayeslife.model.links import within
from bayeslife.numerics.kernel import Kernel


class Axis(NamedTuple):
    """One coordinate. Its numbers are its low end, high end and unit, then its prior's."""

    kind: Any
    arguments: int
    has_low: bool
    has_high: bool


class Space(NamedTuple):
    """The axes are the free parameters, the coefficients, and any deviation of group effects.

    Args:
        life: The position of the axis that is a B-life in place of a scale, and its fraction.
        moving: The edges that are measured from rows whose times the coefficients scale.
    """

    coordinates: Coordinates
    axes: tuple[Axis, ...]
    life: tuple[int, float] | None
    moving: tuple[str, ...]

    @property
    def edges(self) -> tuple[str, ...]:
        """The parameters whose range the data confine."""
        return self.coordinates.edges + self.moving

    def place(
        self,
        point: Sequence[Any],
        numbers: Sequence[Any],
        span: Callable[[list[Any]], Sequence[Any]],
        as_values: bool = False,
    ) -> tuple[list[Any], Any]:
        """Theta, and the log prior density of the point, in JAX.

        Args:
            numbers: The model's constants, and then the numbers of each axis.
            span: From the coefficients to the baseline's first and last times, for moving edges.
            as_values: Take the point as the values that the priors are about; no density then.
        """
        coordinates, count = self.coordinates, len(self.coordinates.free)
        constants, own, start = numbers[: coordinates.constants], [], coordinates.constants
        for axis in self.axes:
            own.append(numbers[start : start + 3 + axis.arguments])
            start += 3 + axis.arguments
        terms: list[Any] = []

        def value_of(i: int, low: Any, high: Any, unit: Any, sign: int) -> Any:
            axis, (least, greatest, own_unit, *arguments) = self.axes[i], own[i]
            if axis.has_low:
                low = least if low is None else jnp.maximum(low, least)
            if axis.has_high:
                high = greatest if high is None else jnp.minimum(high, greatest)
            if as_values:
                inside = (low is None or point[i] > low) & (high is None or point[i] < high)
                return jnp.where(inside, point[i], jnp.nan)
            room = (low, high, low if unit is None else own_unit, sign)
            value = within(point[i], *room)
            terms.append(
                _log_slope(point[i], *room) + priors.log_density(axis.kind, arguments, value)
            )
            return value

        def value_in(name: str, low: Any, high: Any, unit: Any, sign: int) -> Any:
            i = coordinates.free.index(name)
            if self.life and i == self.life[0]:
                return jnp.asarray(float(coordinates.roles[name].domain != "real"))
            return value_of(i, low, high, unit, sign)

        others = range(count, len(self.axes))
        coefficients = [value_of(i, None, None, 1.0, 1) / own[i][2] for i in others]
        times = span(coefficients) if self.moving else constants
        params, theta = coordinates.placed(value_in, constants, self.edges, times), []
        for name in coordinates.free:
            limit = coordinates.limit(name, params, times) if name in coordinates.edges else None
            theta.append(coordinates.coordinate(name, params[name], limit, constants))
        if self.life:
            i, fraction = self.life
            law = declared.law_of(coordinates.family, params)
            first = evaluate.bounds(law)[0]
            stretch = (value_of(i, first, None, 1.0, 1) - first) / (law.icdf(fraction) - first)
            theta[i] = coordinates.roles[coordinates.free[i]].units * jnp.log(stretch)
        return theta + coefficients, sum(terms, 0.0)


def _log_slope(x: Any, low: Any, high: Any, unit: Any, sign: int) -> Any:
    """Of ``within``, in x."""
    if low is not None and high is not None:
        return jnp.log(high - low) - jnp.logaddexp(x, 0.0) - jnp.logaddexp(-x, 0.0)
    return jnp.log(unit) + sign * x * (low is not None or high is not None)


@lru_cache(128)
def space_kernel(space: Space, as_values: bool = False) -> Kernel:
    """The entry of theta whose position is the last input; past them, the log prior density.

    The other inputs are the numbers and, for moving edges, a row at each end of the data: its time
    where the coefficients are zero, and how much each of them scales it.
    """
    numbers = space.coordinates.constants + sum(3 + axis.arguments for axis in space.axes)
    width = (1 + len(space.axes) - len(space.coordinates.free)) * bool(space.moving)

    def entry(point: Any, inputs: Any) -> Any:
        def span(coefficients: list[Any]) -> list[Any]:
            ends = inputs[numbers : numbers + width], inputs[numbers + width : -1]
            return [time * jnp.exp(-sum(map(mul, coefficients, row))) for time, *row in ends]

        theta, chosen = space.place(point, inputs[:numbers], span, as_values)
        for position, value in enumerate(theta):
            chosen = jnp.where(inputs[-1] == position, value, chosen)
        return chosen

    return Kernel(entry, len(space.axes), numbers + 2 * width + 1)
