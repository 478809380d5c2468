"""Sample the posterior of one model for one data set."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from typing import Any

from bayeslife.bayes.result import Posterior
from bayeslife.bayes.sampler import CHAINS, DRAWS, WARMUP, run
from bayeslife.bayes.target import Target
from bayeslife.errors import FitWarning


def posterior(
    family: Any,
    data: Any,
    priors: Mapping[str, Any] | None = None,
    *,
    fixed: Mapping[str, float] | None = None,
    formula: str | Mapping[str, str] | None = None,
    group: str | Mapping[str, str] | None = None,
    frailty: str | None = None,
    background: Any = None,
    robust: bool = False,
    method: str = "nuts",
    chains: int = CHAINS,
    draws: int = DRAWS,
    warmup: int = WARMUP,
    seed: int = 0,
    progress: Callable[[int, int], None] | None = None,
) -> Posterior:
    """Draw from the posterior of a family's parameters. There is nothing to tune.

    >>> post = posterior("Exponential", [1.0, 2.0, 3.0, 4.0], {"rate": "Gamma(2, 5)"})
    >>> round(float(post.draws["rate"].mean()), 1), post.status
    (0.4, 'ok')

    Args:
        family: A name, an expression such as "Cure(Weibull)", or a class.
        data: ``LifeData``, a frame, or an array of failure times.
        priors: By parameter or coefficient, a NumPyro distribution or text such as
            "LogNormal(0.5, 0.3)". A B-life such as "B10" takes the place of the scale. The
            others get weak defaults that follow the time unit.
        fixed: Values of parameters that are not to be estimated.
        formula: Covariates, as for ``fit``.
        group: A column whose groups each scale time by a factor drawn from one lognormal law.
            With ``{"ph": column}`` the factor is on the hazard, which is a shared frailty.
        frailty: The law of that factor: "lognormal" (the default), or on the hazard "gamma".
        background: The expected hazards of relative survival, as for ``fit``.
        robust: Refused, with the reason; it is here so that the keywords of a fit can be passed on.
        method: "nuts", or "laplace" for a quick approximation that importance sampling
            corrects and checks.
        draws, warmup: The numbers kept and discarded in each chain.
        progress: Called with the transitions done and planned; a retry plans more.

    Raises:
        FitError: If the posterior is improper, or the priors rule out the data. Unsafe draws
            are returned with a ``FitWarning``.
    """
    target = Target(
        family,
        data,
        priors,
        fixed,
        formula,
        group,
        frailty=frailty,
        background=background,
        robust=robust,
    )
    result = Posterior(run(target, method, chains, draws, warmup, seed, progress))
    if result.message:
        warnings.warn(f"{result.family.__name__}: {result.message}", FitWarning, stacklevel=2)
    return result


def sample(target: Target, method: str = "nuts", **settings: Any) -> Posterior:
    """``posterior`` without the warning, for callers that show the message themselves."""
    return Posterior(run(target, method, **settings))
