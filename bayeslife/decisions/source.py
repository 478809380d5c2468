"""What a decision starts from: a comparison, a fit, a posterior or a known law."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpyro.distributions import Distribution

from bayeslife.distributions import Lifetime, as_lifetime
from bayeslife.errors import FitError
from bayeslife.estimation import Fit
from bayeslife.model.model import Model
from bayeslife.spelling import argument
from bayeslife.uncertainty.laws import Laws, Plausible, Points
from bayeslife.uncertainty.of_fits import KNOWN
from bayeslife.uncertainty.questions import Predictor, uncertainty_of


def plausible_laws(source: Any, tails: np.ndarray, rng: np.random.Generator) -> Plausible:
    """The laws that a source leaves plausible, for intervals with these tail levels."""
    if isinstance(source, Distribution):
        return Plausible.of(_known(as_lifetime(source)), tails, "known", KNOWN)
    if not isinstance(source, Predictor):
        raise TypeError(
            "A decision needs a comparison, a fit, a posterior or a distribution; got "
            f"{type(source).__name__}."
        )
    remark = source.message if isinstance(source, Fit) else ""
    try:
        plausible = uncertainty_of(source).draws(tails, rng)
    except FitError as error:
        raise FitError(f"{error} {remark}".strip()) from None
    return plausible._replace(note=plausible.note or remark)


def _known(law: Lifetime) -> Laws:
    if law.batch_shape:
        raise ValueError(f"A decision needs one law; got a batch of shape {law.batch_shape}.")
    model = Model(type(law), {name: float(value) for name, value in law.params.items()})
    constants = np.array([[model.fixed[name] for name in model.coordinates.fixed]])
    return Laws(Points(model, np.empty((1, 0)), constants))


def one_row(laws: Laws, at: Any) -> np.ndarray | None:
    """The design of a decision that concerns one condition."""
    design = laws.model.design_at(at)[0]
    if design is not None and len(design) > 1:
        raise ValueError("This decision is for one condition: give one row of covariates.")
    return design


def check_positive(**values: Any) -> None:
    for name, value in values.items():
        if value is not None and not (np.ndim(value) == 0 and 0 < value < np.inf):
            raise ValueError(f"{argument(name)} must be one positive number; got {value!r}.")
