"""What a ranking of fits and a ranking of posteriors have in common."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from bayeslife.model.model import Model
from bayeslife.results import Plotted
from bayeslife.uncertainty.questions import Predictor, model_of


class Ranked(Predictor, Plotted):
    """Results that share a formula, so that the best one's model reads ``at`` for all."""

    @property
    def best(self) -> Any:
        raise NotImplementedError

    @property
    def formula(self) -> str | Mapping[str, str] | None:
        """The covariates that every family has."""
        return self.best.formula

    @property
    def _model(self) -> Model:  # type: ignore[override]
        return model_of(self.best)
