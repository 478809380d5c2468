"""Starting points, from the parameters' roles and a sketch of the data."""

from functools import cache, cached_property

import numpy as np

from bayeslife.model.coordinates import NEAREST_EDGE
from bayeslife.model.links import BY_DOMAIN
from bayeslife.model.model import Model
from bayeslife.model.objective import Objective
from bayeslife.model.samples import Samples

_CANDIDATES_PER_PARAMETER = 24
_STRATA = 3
# Peaks along an edge parameter can be very shallow, so its range is cut finer.
_EDGE_STRATA = 9


class Starts:
    """Points for every sample of a batch. Each has the shape (samples, ..., size)."""

    def __init__(self, model: Model, samples: Samples) -> None:
        self.model, self._samples = model, samples
        log_mean, self.log_sd = samples.sketch()
        guess = model.family._guess(log_mean, self.log_sd)
        #: The best single guess.
        self.centre = np.zeros((samples.size, model.size))
        #: The guess of the roles alone, at which every shape is 1.
        self.neutral = self.centre.copy()
        for index, (name, role) in enumerate(model.coordinates.roles.items()):
            if name in model.coordinates.edges:
                plain = -np.log(np.minimum(self.log_sd, 2.0) / 2)
            elif role.edge:
                plain = _clear_of_data(model, name, samples)
            else:
                plain = role.units * log_mean - (role.kind == "intervention")
            self.neutral[:, index] = self.centre[:, index] = plain
            if name in guess and not role.edge:
                with np.errstate(all="ignore"):
                    guessed = BY_DOMAIN[role.domain].forward(guess[name])
                self.centre[:, index] = np.where(np.isfinite(guessed), guessed, plain)

    def candidates(self, samples: np.ndarray) -> np.ndarray:
        """Points spread about the centre and, for every second one, the neutral point."""
        spread = _spread_points(len(self.model.free))
        log_sd = self.log_sd[samples, None]
        guessed = (np.arange(len(spread)) % 2 == 0)[:, None]
        points = np.where(guessed, self.centre[samples, None], self.neutral[samples, None])
        for index, (name, role) in enumerate(self.model.coordinates.roles.items()):
            if name in self.model.coordinates.edges:
                offset = 1 + 4.5 * spread[:, index]
            elif role.units:
                narrow = np.minimum(log_sd, 1.0)
                offset = spread[:, index] * np.where(guessed.T, 2 * narrow, 2 + log_sd)
            elif role.domain == "positive":
                # Tight data need shapes of about 1 / sd, its square, or their reciprocals.
                reach = np.where(guessed.T, 1.5, 2.5 + 1.5 * np.abs(np.log(log_sd)))
                offset = spread[:, index] * reach
            else:
                offset = spread[:, index] * np.where(guessed.T, 2.0, 6.0)
            points[..., index] += offset
        return points

    def diverse(self, objective: Objective, samples: np.ndarray) -> np.ndarray:
        """The centre, and the best candidate in each stratum of each parameter's range."""
        points = self.candidates(samples)
        count = points.shape[1]
        values = objective.values(points.reshape(-1, self.model.size), samples.repeat(count))
        values = np.where(values < np.inf, values, -np.inf).reshape(-1, count)
        spread = _spread_points(len(self.model.free))
        chosen = [self.centre[samples]]
        for index, name in enumerate(self.model.free):
            strata = _EDGE_STRATA if name in self.model.coordinates.edges else _STRATA
            for stratum in np.array_split(np.argsort(spread[:, index]), strata):
                best = stratum[values[:, stratum].argmax(1)]
                chosen.append(points[np.arange(len(points)), best])
                values[np.arange(len(points)), best] = -np.inf
        return np.stack(chosen + self._far(samples), 1)

    def _far(self, samples: np.ndarray) -> list[np.ndarray]:
        points = []
        with np.errstate(all="ignore"):
            log_first, log_last = np.log(self._span)[:, samples]
            for guess in self.model.family._far_guesses(log_first, log_last, self.log_sd[samples]):
                points.append(self.centre[samples])
                for index, (name, role) in enumerate(self.model.coordinates.roles.items()):
                    points[-1][:, index] = BY_DOMAIN[role.domain].forward(guess[name])
        return points

    @cached_property
    def _span(self) -> tuple[np.ndarray, np.ndarray]:
        return self._samples.span()

    def on_edge(self, points: np.ndarray, edge: int) -> np.ndarray:
        """The points with an edge moved onto the data."""
        points = points.copy()
        points[..., edge] = NEAREST_EDGE
        roles = self.model.coordinates.roles.values()
        # An intervened density is positive at its edge only once the smaller scale has vanished.
        vanishing = [i for i, role in enumerate(roles) if role.kind == "intervention"]
        points[..., vanishing] = -NEAREST_EDGE - 3
        return points


def _clear_of_data(model: Model, name: str, samples: Samples) -> np.ndarray:
    """The plain coordinate of an edge that is placed well outside the data."""
    role = model.family.parameters[name]
    first, last = samples.span()
    others = dict.fromkeys(model.family.parameters, 1.0) | model.fixed
    time = first / 2 if role.edge == "lower" else last * 2
    return BY_DOMAIN[role.domain].forward(np.asarray(model.family._edge_value(name, time, others)))


@cache
def _spread_points(dimensions: int) -> np.ndarray:
    """Evenly spread points in (-1, 1)^dimensions: Roberts's generalised golden sequence."""
    root = 2.0
    for _ in range(60):
        root = (1 + root) ** (1 / (dimensions + 1))
    counts = np.arange(max(1, _CANDIDATES_PER_PARAMETER * dimensions))[:, None]
    return 2 * ((0.5 + counts * root ** -np.arange(1.0, dimensions + 1)) % 1) - 1
