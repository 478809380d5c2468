"""A posterior: its draws, the checks on them, and what follows from them."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from bayeslife.bayes.checks import PredictiveCheck, predictive_check
from bayeslife.bayes.diagnostics import Diagnostics
from bayeslife.bayes.draws import Draws
from bayeslife.bayes.export import to_arviz
from bayeslife.bayes.loo import Loo, leave_one_out
from bayeslife.bayes.sampler import Sample
from bayeslife.bayes.sensitivity import default_log_priors, swayed_lives
from bayeslife.data import about_fractional_weights
from bayeslife.model.specification import about_background
from bayeslife.results import Estimate, Plotted, presentation, read_only
from bayeslife.spelling import option
from bayeslife.uncertainty.questions import checked_times
from bayeslife.uncertainty.sampled import Sampled, summary
from bayeslife.words import counted

if TYPE_CHECKING:
    import pandas as pd

_PREDICTIVE_DRAWS = 20_000


class Posterior(Draws, Plotted):
    """The posterior of a model, as ``bayeslife.posterior`` returns it.

    It answers the questions of a fit under the same names. Each ``Estimate`` holds the posterior
    median, the standard deviation and an equal-tailed credible interval.
    """

    _sample: Sample

    def __init__(self, sample: Sample) -> None:
        super().__init__(sample.target, sample.theta, sample.group_sd, sample.target.constants)
        vars(self).update(_sample=sample)

    @cached_property
    def _log_priors(self) -> dict[str, np.ndarray]:
        return default_log_priors(self._target, self._theta, self.draws)

    @cached_property
    def _sampled(self) -> Sampled:
        caution = "The draws are unsafe; see the posterior's message." * (self.status != "ok")
        log_prior = np.sum(list(self._log_priors.values()), 0) if self._log_priors else None
        return Sampled(self._points, "posterior", caution, self.message, log_prior)

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.4g}" for name, value in self.params.items())
        name = f"{self.family.__name__}({values})" + f", {self.frailty} frailty" * bool(self.group)
        return f"<Posterior {name}: {len(self._theta)} draws, {self.status}>"

    @property
    def method(self) -> str:
        """How the draws were made: "nuts" or "laplace"."""
        return self._sample.method

    @property
    def diagnostics(self) -> Diagnostics:
        """R-hat, effective sample sizes and divergences."""
        return self._sample.diagnostics

    @property
    def status(self) -> str:
        """Either "ok", or "unsafe" if a check of the draws failed."""
        return "unsafe" if self.diagnostics.problems else "ok"

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What to know about a posterior even though its draws are sound."""
        failures = self.data.failures
        remarks = about_fractional_weights(self.data), about_background(self._model, self.data)
        if failures <= 1 or failures < self._model.shared:
            return (
                f"With {counted(failures, 'failure')} the prior is doing the work: the data "
                "show little more than that life is long enough. Give priors that you can "
                "defend, and try others.",
                *filter(None, remarks),
            )
        return tuple(filter(None, [swayed_lives(self._points, self._log_priors), *remarks]))

    @property
    def message(self) -> str:
        """Why the draws are unsafe and what to do, then any ``notes``; empty if all is well."""
        sentences = list(self.diagnostics.problems)
        if sentences:
            remedy = (
                "Take more draws, give tighter priors, fix a parameter or use a simpler family."
            )
            if self.method == "laplace":
                remedy = f"Use {option('method', 'nuts')}."
            sentences = ["Do not rely on these draws.", *sentences, remedy]
        return " ".join([*sentences, *self.notes])

    @property
    def records(self) -> list[dict[str, Any]]:
        """The rows of ``table`` as dicts."""
        rows, checks = [], self.diagnostics
        for name, value in self.params.items():
            free = name in self.draws
            found = self.interval(name) if free else Estimate(value, 0.0, value, value)
            with np.errstate(all="ignore"):
                mean = float(self.draws[name].mean()) if free else value
            rows.append(
                {"parameter": name, "estimate": found.value, "mean": mean, "stderr": found.stderr}
                | {"lower": found.lower, "upper": found.upper}
                | {
                    key: getattr(checks, key).get(name, math.nan)
                    for key in ("rhat", "ess_bulk", "ess_tail")
                }
                | {"fixed": not free}
            )
        return list(map(read_only, rows))

    @property
    def table(self) -> pd.DataFrame:
        """A row for each parameter: median, mean, deviation, 95% interval and diagnostics."""
        import pandas as pd

        return pd.DataFrame(self.records)

    def remaining_life(
        self, age: Any, at: Any = None, *, level: float = 0.95, side: str = "both", seed: int = 0
    ) -> Estimate:
        """The further life of one unit of this age: its median and a prediction interval.

        The interval holds the scatter between units as well as the doubt about the parameters.
        """
        lives = self.predictive(_PREDICTIVE_DRAWS, at, age=age, seed=seed) - checked_times(age)
        return summary(lives, level, side, (0.0, math.inf), "predictive", self._sampled.caution)

    def predictive_check(
        self, replicates: int = 200, *, level: float = 0.95, seed: int = 0
    ) -> PredictiveCheck:
        """Compare the data with sets simulated from the draws and censored in the same way."""
        return predictive_check(self, replicates, level, seed)

    def loo(self, *, refit: bool = False, seed: int = 0) -> Loo:
        """Leave-one-out cross-validation over units, by Pareto-smoothed importance sampling.

        Args:
            refit: Sample again without each unit for which the smoothing fails, for ten at most.
        """
        return leave_one_out(self, refit, seed)

    @cached_property
    def arviz(self) -> Any:
        """The draws in ArviZ's container, with a log-likelihood term for each unit."""
        return to_arviz(self)

    def save(self, path: Any) -> None:
        """Write the posterior, with its data, to a file that ``bayeslife.load`` reads."""
        presentation("saving").save(self, path)
