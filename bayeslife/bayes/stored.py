"""A posterior as plain values and arrays, and back again with no sampling."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bayeslife.bayes.diagnostics import Diagnostics
from bayeslife.bayes.priors import Prior, Unsaved, as_prior
from bayeslife.bayes.result import Posterior
from bayeslife.bayes.sampler import Sample
from bayeslife.bayes.target import Target
from bayeslife.data import LifeData
from bayeslife.errors import DataError


def stored(post: Posterior) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """What ``restored`` needs beside the model and data: plain values, and arrays.

    Each array has the axes (chain, draw), and "theta" has one more.
    """
    priors = {
        name: {
            "text": prior.text,
            "name": str(prior),
            "default": prior.default,
            "support": list(map(repr, prior.support)),
        }
        for name, prior in post.priors.items()
    }
    settings: dict[str, Any] = {"method": post.method, "group": post.group, "priors": priors}
    if post.method == "laplace":
        size = next(iter(post.diagnostics.ess_bulk.values()))
        settings["importance"] = [repr(size), repr(post.diagnostics.pareto_k)]
    sample = post._sample
    arrays = {"theta": sample.theta} | sample.statistics
    return settings, arrays | ({} if sample.group_sd is None else {"group_sd": sample.group_sd})


def restored(
    family: Any,
    data: LifeData,
    fixed: Mapping[str, float] | None,
    formula: str | Mapping[str, str] | None,
    settings: Mapping[str, Any],
    arrays: Mapping[str, np.ndarray],
    **adjustments: Any,
) -> Posterior:
    """The posterior that ``stored`` describes."""
    priors = {name: _restored_prior(name, saved) for name, saved in settings["priors"].items()}
    target = Target(family, data, priors, fixed, formula, settings["group"], **adjustments)
    statistics = {name: np.asarray(values) for name, values in arrays.items()}
    theta, group_sd = statistics.pop("theta"), statistics.pop("group_sd", None)
    if theta.ndim != 3 or theta.shape[2] != target.model.size:
        raise DataError("The saved draws do not belong to the saved model.")
    if settings["method"] != "laplace":
        return Posterior(Sample.of_chains(target, theta, group_sd, statistics))
    checks = Diagnostics._of_weights(target.model.names, *map(float, settings["importance"]))
    return Posterior(Sample(target, theta, group_sd, statistics, "laplace", checks))


def _restored_prior(name: str, saved: Mapping[str, Any]) -> Prior:
    if saved["text"] is None:
        return Prior(Unsaved(str(saved["name"]), *map(float, saved["support"])))
    return replace(as_prior(name, saved["text"]), default=bool(saved["default"]))
