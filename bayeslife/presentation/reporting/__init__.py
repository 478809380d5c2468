"""One self-contained page that says what the data show."""

from __future__ import annotations

import platform
import reprlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from importlib import metadata, resources
from typing import Any

import jinja2
import numpy as np

import bayeslife
from bayeslife.analysis.answers import Analysis
from bayeslife.analysis.asked import Asked
from bayeslife.analysis.cautions import Caution
from bayeslife.analysis.groups import GroupAnalysis
from bayeslife.analysis.modes import FRACTIONS, ModeAnalysis
from bayeslife.analysis.posteriors import default_posterior
from bayeslife.bayes.draws import Draws
from bayeslife.bayes.result import Posterior
from bayeslife.data import host_data
from bayeslife.estimation import Fit
from bayeslife.files import FilePath, destination, write_text
from bayeslife.model.specification import Adjustments
from bayeslife.presentation.plots.subjects import same_rows
from bayeslife.presentation.reporting import groups, modes, sections, words
from bayeslife.presentation.text import visible
from bayeslife.results import check_level
from bayeslife.selection import Comparison, compare
from bayeslife.selection.candidates import is_open_ended
from bayeslife.selection.cross_validation import BayesianComparison
from bayeslife.spelling import argument
from bayeslife.systems import CauseFits
from bayeslife.uncertainty.questions import Predictor, checked_times

_FRACTIONS = (0.01, 0.05, 0.1, 0.5)
_LIBRARIES = ("jax", "numpyro", "numpy", "scipy", "matplotlib")
# Of the keywords in the page's footer, only an array of expected hazards can be longer.
_BRIEF = reprlib.Repr()
_BRIEF.maxstring = _BRIEF.maxother = _BRIEF.maxlist = _BRIEF.maxtuple = _BRIEF.maxdict = 200


def report(
    source: Any,
    path: FilePath,
    *,
    families: Iterable[Any] | str | None = None,
    criterion: str = "aicc",
    fixed: Mapping[str, float] | None = None,
    formula: str | Mapping[str, str] | None = None,
    without: Iterable[Any] | str = (),
    robust: bool = False,
    background: Any = None,
    group: Mapping[str, str] | None = None,
    frailty: str | None = None,
    by: str | Sequence[str] | None = None,
    at: Any = None,
    times: Sequence[float] = (),
    restricted_mean: Sequence[float] = (),
    versus: Any = None,
    standardize: Any = None,
    level: float = 0.95,
    posterior: Any = False,
    seed: int = 0,
    title: str | None = None,
    command: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> None:
    """Write an HTML page with the ranking, the chosen model, B-lives, plots and warnings.

    It opens offline and holds no scripts. If no family can be fitted, it says why.

    Args:
        source: Data; or a comparison, a fit or the fits of causes, to report as they are.
        families, criterion, fixed, formula, without, progress: As for ``compare``.
        robust, background, group, frailty: Likewise.
        by: A covariate, or a list of them, whose groups the page is to compare. They get one
            family: by default Weibull, LogNormal or LogLogistic.
        at: With a formula, the covariates to report on, as one row or a table. By default each
            group if there are six or fewer, or else a typical unit.
        times: Ages at which to give the reliability.
        restricted_mean: Ages up to which to give the mean life.
        versus: One row of covariates, whose restricted mean is taken from each other's.
        standardize: A row of covariates, or a list of them, to set for all the units, whose
            survival at ``times`` is then averaged.
        posterior: True to sample the chosen model's, or a ``Posterior`` of the same data.
        seed: Of the sampler, and of any bootstrap intervals.
        command: The command line to show as the page's origin.
    """
    model: dict[str, Any] = {"families": families, "criterion": criterion, "fixed": fixed}
    model |= {"formula": formula, "without": without, "progress": progress}
    model |= Adjustments(robust, background, group, frailty).given
    ages, horizons = (np.ravel(checked_times(x)).tolist() for x in (times, restricted_mean))
    asked = Asked(
        ages=ages, at=at, level=level, horizons=horizons, versus=versus, standardize=standardize
    )
    page: dict[str, Any] = {"posterior": posterior, "title": title, "command": command}
    write_report(source, path, by=by, asked=asked, seed=seed, **page, **model)


def write_report(
    source: Any,
    path: FilePath,
    *,
    by: Any,
    asked: Asked,
    posterior: Any,
    seed: int,
    title: str | None,
    command: str | None,
    progress: Any = None,
    **model: Any,
) -> list[Caution]:
    """``report``, for a caller that wants the page's cautions too."""
    check_level(level := asked.level)
    destination(path)
    model |= {name: model.get(name) or None for name in ("fixed", "without")}
    if isinstance(model.get("families"), Iterator):
        model["families"] = list(model["families"])
    options = {name: value for name, value in model.items() if value is not None}
    if options.get("criterion") == "aicc":
        del options["criterion"]
    asked = replace(asked, fractions=_FRACTIONS, interval={"seed": seed})
    if isinstance(source, CauseFits):
        data, page = (
            source.data,
            _of_modes(source, asked, options | {"by": by, "posterior": posterior}),
        )
    elif by is None:
        result = _fitted(source, options, progress)
        data, page = result.data, _of_one_model(result, asked, posterior, options)
    else:
        analysis = _grouped(source, by, asked, posterior, options)
        data, page = analysis.data, groups.page(analysis)
        options["by"] = by
    call = [f"<{type(source).__name__}>", *(f"{k}={_BRIEF.repr(v)}" for k, v in options.items())]
    page |= {
        "title": title or "Life data report",
        "data": data,
        "command": command or f"bayeslife.report({', '.join(call)}, level={level}, seed={seed})",
        "versions": _versions(),
    }
    write_text(path, _template().render(page))
    return page["cautions"]


def _of_one_model(
    result: Any, asked: Asked, posterior: Any, options: dict[str, Any]
) -> dict[str, Any]:
    if isinstance(posterior, Posterior):
        if not same_rows(posterior.data, result.data):
            raise ValueError("The posterior is of other data than the report's.")
    elif not isinstance(posterior, bool | np.bool_ | None):
        raise TypeError(f"posterior is True, False or a Posterior; got {posterior!r}.")
    analysis = Analysis(result, asked, tested=True)
    if not isinstance(posterior, Posterior):
        seed = asked.interval["seed"]
        posterior = default_posterior(analysis, options, seed) if posterior else None
    page = {
        "findings": words.findings(analysis),
        "headlines": words.headlines(analysis),
        "cautions": words.page_cautions(analysis, posterior),
        "sections": sections.body(analysis, posterior),
    }
    families = options.get("families")
    modes.add_to(page, analysis, None if is_open_ended(families) else families)
    return page


def _of_modes(fits: CauseFits, asked: Asked, options: dict[str, Any]) -> dict[str, Any]:
    others = {"restricted_mean": asked.horizons, "standardize": asked.standardize}
    for name in (name for name, value in (options | others).items() if np.any(value)):
        raise ValueError(f"{argument(name)} does not apply to the fits of failure modes.")
    return modes.page(ModeAnalysis(fits, replace(asked, fractions=FRACTIONS)))


def _grouped(
    source: Any, by: Any, asked: Asked, posterior: Any, options: dict[str, Any]
) -> GroupAnalysis:
    if posterior:
        raise ValueError(f"{argument('posterior')} does not apply to {argument('by')}.")
    if isinstance(source, Predictor):
        raise ValueError(f"{argument('by')} applies to data, and this result is already fitted.")
    return GroupAnalysis.of(host_data(source, "report"), by, asked, tested=True, **options)


def _fitted(source: Any, options: dict[str, Any], progress: Any) -> Comparison | Fit:
    if isinstance(source, Draws | BayesianComparison):
        raise TypeError("Give the data or a fit first, and a posterior as posterior=.")
    if not isinstance(source, Comparison | Fit):
        return compare(host_data(source, "report"), progress=progress, **options)
    if options:
        raise ValueError(f"{min(options)} applies to data, and this result is already fitted.")
    return source


def _versions() -> str:
    found = [f"{name} {metadata.version(name)}" for name in _LIBRARIES]
    ours = [f"bayeslife {bayeslife.__version__}", f"Python {platform.python_version()}"]
    return ", ".join(ours + found)


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if hasattr(value, "__html__") else visible(value),
    )
    return environment.from_string((resources.files(__name__) / "page.html").read_text("utf-8"))
