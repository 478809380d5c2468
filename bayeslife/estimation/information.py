"""Fisher information of a fit, in the parameters that it reports."""

import jax
import numpy as np

from bayeslife.data import LifeData
from bayeslife.distributions import Lifetime
from bayeslife.model.objective import RowSum
from bayeslife.model.quantity import reported
from bayeslife.search.batch import Fits
from bayeslife.uncertainty.scheme import Scheme

# Enough simulated units for an error of a few parts in a thousand, in batches of bounded memory.
_SIMULATED_UNITS = 2_000_000
_UNITS_AT_ONCE = 250_000


def _in_reported_terms(fits: Fits, information: np.ndarray) -> np.ndarray:
    jacobian = reported(fits.model, fits.solutions.theta, fits.constants)[1][0]
    inverse = np.linalg.inv(jacobian)
    return inverse.T @ information @ inverse


def observed_information(fits: Fits) -> np.ndarray:
    """Minus the Hessian of the log-likelihood, at a point where its gradient is zero."""
    hessian = fits.likelihood(fits.solutions.theta, np.zeros(1, int))[2][0]
    return _in_reported_terms(fits, -hessian)


def expected_information(fits: Fits, data: LifeData, law: Lifetime, seed: int) -> np.ndarray:
    """By quadrature for complete data, and otherwise the mean over data simulated like these."""
    model = fits.model
    if (
        data.is_exact.all()
        and not (data.entry.any() or model.has_covariates)
        and fits.rows.is_plain
    ):
        from bayeslife.properties import fisher_information

        free = [list(model.family.parameters).index(name) for name in model.free]
        with jax.enable_x64(True):
            return data.units * np.asarray(fisher_information(law))[np.ix_(free, free)]
    if model.has_edge:
        raise ValueError(
            "With censoring, entry times or covariates, expected information needs a support "
            "that no estimate moves; fix the bound, or use the observed information."
        )
    scheme, rng = Scheme(data, model), np.random.default_rng(seed)
    count = max(1, _UNITS_AT_ONCE // len(scheme.rows))
    theta, constants = fits.solutions.theta.repeat(count, 0), fits.constants.repeat(count, 0)
    means = []
    for _ in range(max(1, _SIMULATED_UNITS // (count * len(scheme.rows)))):
        rows = scheme.simulate(model, theta, constants, scheme.randomness(count, rng))
        means.append(RowSum.likelihood(model, rows, constants)(theta, np.arange(count))[2].mean(0))
    return _in_reported_terms(fits, -np.mean(means, 0))
