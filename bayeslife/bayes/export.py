"""A posterior in ArviZ's own container, for both of its lines: 0.23 and 1.x."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from bayeslife.bayes.loo import unit_counts, unit_log_likelihood
from bayeslife.errors import FitWarning
from bayeslife.model.rows import unit_rows

if TYPE_CHECKING:
    from bayeslife.bayes.result import Posterior

#: Units times draws in the pointwise log-likelihood: 320 MB, or 10,000 units by default.
MOST_TERMS = 40_000_000
_COLUMNS = ("lower", "upper", "entry")
_BY_UNIT = ("life", "row", *_COLUMNS)


def to_arviz(post: Posterior) -> Any:
    """``InferenceData`` or ``DataTree``, with one log-likelihood term for each unit."""
    with warnings.catch_warnings():
        # The 0.23 line announces its successor on import.
        warnings.simplefilter("ignore", FutureWarning)
        import arviz

    if obstacle := _obstacle(post):
        warnings.warn(
            f"The ArviZ data have no log_likelihood: {obstacle}", FitWarning, stacklevel=4
        )
    groups = arviz_groups(post)
    dims = {name: ["unit"] for name in _BY_UNIT}
    if arviz.__version__.startswith("0."):
        return arviz.from_dict(**groups, dims=dims)
    return arviz.from_dict(groups, dims=dims)


def arviz_groups(post: Posterior, pointwise: bool = True) -> dict[str, dict[str, np.ndarray]]:
    """The arrays of each group; those with a term for each unit only where they can be had."""
    groups = {
        "posterior": {variable_name(name): values.copy() for name, values in post.draws.items()},
        "sample_stats": {name: values.copy() for name, values in post._sample.statistics.items()},
    }
    if pointwise and not _obstacle(post):
        rows, units = np.unique(unit_rows(unit_counts(post.data), "ArviZ"), return_inverse=True)
        terms = unit_log_likelihood(post, rows)[:, units]
        groups["log_likelihood"] = {"life": terms.reshape(*post._shape, -1)}
        observed = {name: getattr(post.data, name)[rows[units]] for name in _COLUMNS}
        groups["observed_data"] = observed | {"row": rows[units]}
    return groups


def variable_name(name: str) -> str:
    """A ``DataTree`` takes a slash for a path, and some names are taken."""
    return name.replace("/", "\N{DIVISION SLASH}") + "_" * (name in ("chain", "draw", *_BY_UNIT))


def _obstacle(post: Posterior) -> str:
    if (post.data.weight % 1).any():
        return "it needs a term for each unit, and some weights are not whole numbers."
    if post.data.units * len(post._theta) > MOST_TERMS:
        return (
            f"{post.data.units:,} units times {len(post._theta):,} draws are over the limit of "
            f"{MOST_TERMS:,} terms. The posterior's own loo() has no such limit."
        )
    return ""
