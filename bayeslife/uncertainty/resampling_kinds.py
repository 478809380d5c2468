"""Which resampling suits a model, and the weights of a nonparametric resample."""

from __future__ import annotations

import numpy as np

from bayeslife.data import LifeData, has_repeated_subjects, subject_numbers
from bayeslife.model.model import Model
from bayeslife.model.rows import unit_rows
from bayeslife.search.batch import Fits
from bayeslife.spelling import option
from bayeslife.uncertainty.sandwich import RobustFits


def obstacle_to_simulating(model: Model, data: LifeData, robust: bool = False) -> str:
    """Why data like these cannot be simulated from the model; empty if they can."""
    if robust:
        return f"with {option('robust', True)} the model does not say how the rows were sampled"
    if model.background is not None:
        return f"{option('background')} gives the expected hazard only at the times that were seen"
    if data.cutoff is not None and not data.is_exact[data.weight > 0].all():
        return f"with {option('cutoff')} only exact times can be observed again as these were"
    return ""


def require_simulation(task: str, obstacle: str, remedy: str = "") -> None:
    """Refuse a task that simulates data, if there is an obstacle to that."""
    if obstacle:
        raise ValueError(f"{task} needs data simulated from the model, but {obstacle}.{remedy}")


def obstacle_of(fits: Fits, data: LifeData) -> str:
    """``obstacle_to_simulating`` for a fit."""
    return obstacle_to_simulating(fits.model, data, isinstance(fits, RobustFits))


def usual_resampling(fits: Fits, data: LifeData) -> str:
    """Parametric, unless the model leaves out something that the data can show."""
    whole_histories = has_repeated_subjects(data) and not fits.model.frailty
    return "nonparametric" if whole_histories or obstacle_of(fits, data) else "parametric"


class Redrawing:
    """Draws whole subjects with replacement. A count is that many; a sampling weight is one."""

    def __init__(self, fits: Fits, data: LifeData) -> None:
        if fits.model.frailty:
            raise ValueError(
                f"{option('resampling', 'nonparametric')} cannot be combined with "
                f"{option('group')}; use {option('resampling', 'parametric')}."
            )
        self.subjects = subject_numbers(data)
        counts = np.zeros(self.subjects.max() + 1)
        np.maximum.at(counts, self.subjects, data.weight)
        self.counts = 1.0 * (counts > 0) if isinstance(fits, RobustFits) else counts
        self.units = len(unit_rows(self.counts, "Resampling"))
        self.each = data.weight / np.maximum(self.counts[self.subjects], 1.0)

    def weights(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Of each row, in so many resamples."""
        drawn = rng.multinomial(self.units, self.counts / self.units, count)
        return drawn[:, self.subjects] * self.each
