"""Starting points, from the parameters' roles and a sketch of the data, in NumPy or JAX."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from bayeslife.distributions import declared
from bayeslife.model.coordinates import NEAREST_EDGE, time_figures
from bayeslife.model.model import Model
from bayeslife.model.rows import Rows
from bayeslife.numerics.arrays import namespace
from bayeslife.search.degeneracy import has_components

_CANDIDATES_PER_PARAMETER = 24
_STRATA = 3
# Peaks along an edge parameter can be very shallow, so its range is cut finer.
_EDGE_STRATA = 9


class Starts:
    """Points for every sample of a batch. Each has the shape (samples, ..., size).

    Attributes:
        centre: The best single guess.
    """

    @np.errstate(all="ignore")
    def __init__(self, model: Model, rows: Rows) -> None:
        self.model, self._rows, self._xp = model, rows, (xp := namespace(*rows.columns))
        log_mean, self.log_sd = rows.sketch()
        log_sd = self.log_sd
        if any(role.kind == "location" for role in model.family.parameters.values()):
            # A life that is extrapolated in logs can lie millions of deviations too far out.
            mean, deviation, _ = time_figures(rows)
            log_sd = xp.sqrt(xp.log1p((deviation / mean) ** 2))
            log_mean = xp.log(mean) - log_sd**2 / 2
        guess = declared.guess(model.family, log_mean, log_sd)
        self._constants = model.constants(rows).T if model.coordinates.measured else ()
        neutral, centre = [], []
        for name, role in model.coordinates.roles.items():
            if name in model.coordinates.edges:
                plain = -xp.log(xp.minimum(self.log_sd, 2.0) / 2)
            elif role.edge:
                plain = _clear_of_data(model, name, rows)
            elif role.domain == "signed":
                plain = self._coordinate(name, xp.exp(log_mean) * (role.kind == "location"))
            else:
                plain = role.units * log_mean - (role.kind == "intervention")
            neutral.append(guessed := plain)
            if name in guess and not role.edge:
                guessed = self._coordinate(name, guess[name])
            centre.append(xp.where(xp.isfinite(guessed), guessed, plain))
        self.centre, self._neutral = self._points(centre), neutral

    def _coordinate(self, name: str, value: Any) -> Any:
        return self.model.coordinates.coordinate(name, value, constants=self._constants)

    def _points(self, coordinates: list[Any]) -> Any:
        """With every coefficient 0."""
        zeros = self._xp.zeros((self._rows.size, len(self.model.coefficients)))
        return self._xp.column_stack([*coordinates, zeros])

    def candidates(self, samples: Any) -> Any:
        """Points spread about the centre and, for every second one, the neutral point.

        That is the guess of the roles alone, at which every shape is 1.
        """
        xp, coordinates = self._xp, self.model.coordinates
        spread, log_sd = _spread_points(len(coordinates.free)), self.log_sd[samples, None]
        guessed = np.arange(len(spread)) % 2 == 0
        neutral = self._points(self._neutral)
        points = xp.where(guessed[:, None], self.centre[samples, None], neutral[samples, None])
        for index, (name, role) in enumerate(coordinates.roles.items()):
            if name in coordinates.edges:
                offset = 1 + 4.5 * spread[:, index]
            elif role.units and role.domain != "signed":
                narrow = xp.minimum(log_sd, 1.0)
                offset = spread[:, index] * xp.where(guessed, 2 * narrow, 2 + log_sd)
            elif role.domain == "positive":
                # Tight data need shapes of about 1 / sd, its square, or their reciprocals.
                reach = xp.where(guessed, 1.5, 2.5 + 1.5 * xp.abs(xp.log(log_sd)))
                offset = spread[:, index] * reach
            else:
                offset = spread[:, index] * np.where(guessed, 2.0, 6.0)
            points = xp.where(
                np.arange(self.model.size) == index, points + offset[..., None], points
            )
        return points

    def diverse(self, values_at: Callable[[Any], Any], samples: Any) -> Any:
        """The centre, and the best candidate in each stratum of each parameter's range.

        Args:
            values_at: The objective (samples, points) at points (samples, points, size).
        """
        xp, points = self._xp, self.candidates(samples)
        values, spread = values_at(points), _spread_points(len(self.model.free))
        values, places = xp.where(values < np.inf, values, -np.inf), np.arange(len(spread))
        chosen = [self.centre[samples]]
        for index, name in enumerate(self.model.free):
            strata = _EDGE_STRATA if name in self.model.coordinates.edges else _STRATA
            for stratum in np.array_split(np.argsort(spread[:, index]), strata):
                best = xp.asarray(stratum)[values[:, stratum].argmax(1)]
                chosen.append(points[np.arange(len(points)), best])
                values = xp.where(places == best[:, None], -np.inf, values)
        return xp.stack(chosen + self._far(samples), 1)

    @np.errstate(all="ignore")
    def _far(self, samples: Any) -> list[Any]:
        model, log_sd, points = self.model, self.log_sd, []
        log_first, log_last = map(self._xp.log, self._rows.span())
        for guess in declared.far_guesses(model.family, log_first, log_last, log_sd):
            own = [self._coordinate(n, guess.get(n, 1.0) + 0 * log_sd) for n in model.free]
            points.append(self._points(own)[samples])
        return points

    def on_edge(self, points: Any, edge: int) -> Any:
        """The points with an edge moved onto the data."""
        roles, axes = self.model.coordinates.roles.values(), np.arange(self.model.size)
        # An intervened density is positive at its edge only once the smaller scale has vanished.
        vanishing = np.isin(
            axes, [i for i, role in enumerate(roles) if role.kind == "intervention"]
        )
        points = self._xp.where(vanishing, -NEAREST_EDGE - 3, points)
        return self._xp.where(axes == edge, NEAREST_EDGE, points)


def needs_one_start(model: Model) -> bool:
    """Whether the family's guess leads to the only peak."""
    return declared.is_unimodal(model.family) and not model.coordinates.edges


def may_start_near(model: Model) -> bool:
    """Whether a regular peak near a given point can be taken without a search of the whole."""
    return not (model.coordinates.edges or has_components(model.family))


def _clear_of_data(model: Model, name: str, rows: Rows) -> np.ndarray:
    """The plain coordinate of an edge that is placed well outside the data."""
    first, last = rows.span()
    others = dict.fromkeys(model.family.parameters, 1.0) | model.fixed
    time = first / 2 if model.family.parameters[name].edge == "lower" else last * 2
    value = np.asarray(declared.edge_value(model.family, name, time, others))
    return model.coordinates.coordinate(name, value)


@cache
def _spread_points(dimensions: int) -> np.ndarray:
    """Evenly spread points in (-1, 1)^dimensions: Roberts's generalised golden sequence."""
    root = 2.0
    for _ in range(60):
        root = (1 + root) ** (1 / (dimensions + 1))
    counts = np.arange(max(1, _CANDIDATES_PER_PARAMETER * dimensions))[:, None]
    return 2 * ((0.5 + counts * root ** -np.arange(1.0, dimensions + 1)) % 1) - 1
