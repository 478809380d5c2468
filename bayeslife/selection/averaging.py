"""Answers averaged over families, so that doubt about the family reaches the interval."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from bayeslife.data import LifeData
from bayeslife.errors import FitError
from bayeslife.estimation import Fit
from bayeslife.model.model import Model
from bayeslife.results import Frozen, Plotted
from bayeslife.uncertainty.averaged import Averaged
from bayeslife.uncertainty.options import Bounds
from bayeslife.uncertainty.questions import Predictor, model_of, uncertainty_of
from bayeslife.uncertainty.sampled import refuse_options

if TYPE_CHECKING:
    import pandas as pd

    from bayeslife.bayes import Posterior

# A family with less weight cannot move the end of a 99% interval by a visible amount.
_NEGLIGIBLE = 1e-4


@dataclass(frozen=True, eq=False, repr=False)
class ModelAverage(Predictor, Plotted, Frozen):
    """Fits or posteriors with weights, as a comparison's ``average`` returns them.

    An answer is the median and the equal-tailed interval of a mixture: of the posteriors' draws,
    or of the fits' normal laws on the scale of their Wald intervals (Turek and Fletcher's
    model-averaged tail areas, 2012). The only options are ``level`` and ``side``.
    """

    members: Mapping[str, Any]
    weights: dict[str, float]
    _options = Bounds

    @classmethod
    def _of(
        cls,
        members: Mapping[str, Fit | Posterior],
        weights: Mapping[str, float],
        unranked: Mapping[str, str],
    ) -> ModelAverage:
        if not members:
            name, reason = next(iter(unranked.items()))
            raise FitError(f"There is no family to average. {name}: {reason}")
        kept = {name: weight for name, weight in weights.items() if weight >= _NEGLIGIBLE}
        total = sum(kept.values())
        return cls({name: members[name] for name in kept}, {n: w / total for n, w in kept.items()})

    def __repr__(self) -> str:
        return f"<ModelAverage: {', '.join(f'{w:.2f} {name}' for name, w in self.weights.items())}>"

    @property
    def data(self) -> LifeData:
        return next(iter(self.members.values())).data

    @property
    def formula(self) -> str | Mapping[str, str] | None:
        return next(iter(self.members.values())).formula

    @property
    def table(self) -> pd.DataFrame:
        """A row for each family, with its weight and status."""
        import pandas as pd

        rows = [(name, weight, self.members[name].status) for name, weight in self.weights.items()]
        return pd.DataFrame(rows, columns=["family", "weight", "status"])

    @property
    def _model(self) -> Model:  # type: ignore[override]
        return model_of(next(iter(self.members.values())))

    def _uncertainty(self, side: str = "both", **options: Any) -> Averaged:
        refuse_options(options)
        return Averaged({n: uncertainty_of(one) for n, one in self.members.items()}, self.weights)
