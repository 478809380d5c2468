"""What a ranking of fits and a ranking of posteriors have in common."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

from bayeslife.model.model import Model
from bayeslife.results import Frozen, Plotted, read_only
from bayeslife.uncertainty.questions import Predictor, model_of

if TYPE_CHECKING:
    import pandas as pd


class Ranked(Predictor, Plotted, Frozen):
    """Results that share a formula, so that the best one's model reads ``at`` for all."""

    unranked: dict[str, str]
    #: The column that is NaN for a family with no rank.
    _score: ClassVar[str]

    @property
    def best(self) -> Any:
        raise NotImplementedError

    def _ranked_records(self) -> Iterator[dict[str, Any]]:
        raise NotImplementedError

    @cached_property
    def _records(self) -> list[dict[str, Any]]:
        last: list[dict[str, Any]] = [
            {"family": name, "status": "unranked", "message": reason}
            | {"rank": None, self._score: float("nan"), "params": {}, "stderr": {}}
            for name, reason in self.unranked.items()
        ]
        return [read_only(row) for row in (*self._ranked_records(), *last)]

    @property
    def records(self) -> list[dict[str, Any]]:
        """The rows of ``table`` as dicts, each with its ``params`` and ``stderr``."""
        return list(self._records)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each family, best first, with those that have no rank at the end.

        ``delta`` is how far a family's criterion, or its elpd, falls behind the best.
        """
        import pandas as pd

        frame = pd.DataFrame(self._records).drop(columns=["params", "stderr"])
        # Counts stay whole beside the gaps of unranked rows.
        return frame.astype({name: "Int64" for name in ("rank", "k", "refits") if name in frame})

    @property
    def formula(self) -> str | Mapping[str, str] | None:
        """The covariates that every family has."""
        return self.best.formula

    @property
    def _model(self) -> Model:  # type: ignore[override]
        return model_of(self.best)
