"""A part whose cumulative hazard overflows leaves the derivatives of the whole alone."""

import jax
import jax.numpy as jnp
import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import bayeslife as bl
from bayeslife.numerics.kernel import Kernel
from tests.compiling import quick_jit

POINT = (0.3, 1.0, 120.0)
# The parts' tails are ordinary at 1, vast at 0.003 and 360, and overflow beyond those.
TIMES = np.array([1e-3, 3e-3, 1.0, 360.0, 1500.0])


class Steep(bl.Lifetime):
    parameters = {"scale": "scale", "power": "shape"}

    def _cumulative_hazard(self, t):
        return (t / self.scale) ** self.power


def weibull_sf(t, scale, power):
    return mp.exp(-min((t / scale) ** power, 5000))


def inverse_sf(t, scale, power):
    return -mp.expm1(-min((scale / t) ** power, 5000))


PARTS = {
    "own": (Steep, weibull_sf),
    "inverse": (bl.InverseWeibull, inverse_sf),
    "tilted": (
        lambda *p: bl.MarshallOlkin(bl.Weibull(*p), 2.0),
        lambda *p: 2 * weibull_sf(*p) / (1 + weibull_sf(*p)),
    ),
    "truncated": (lambda *p: bl.RightTruncated(bl.Weibull(*p), 2000.0), weibull_sf),
}
OTHER = bl.Lomax(1.0, 1.0)
WHOLES = {
    "cure": (lambda x, part: bl.Cure(part, x), lambda x, s, t: x + (1 - x) * s),
    "mixture": (
        lambda x, part: bl.Mixture(OTHER, part, weights=[x, 1 - x]),
        lambda x, s, t: x / (1 + t) + (1 - x) * s,
    ),
    "maximum": (
        lambda x, part: bl.Maximum(bl.Lomax(x, 1.0), part),
        lambda x, s, t: 1 - (1 - s) * t / (x + t),
    ),
    "minimum": (
        lambda x, part: bl.Minimum(bl.Lomax(x, 1.0), part),
        lambda x, s, t: s * x / (x + t),
    ),
}
CASES = [(whole, part) for whole in ("cure", "mixture", "maximum") for part in PARTS]


def exact(whole, part, t):
    """log S, its gradient, and the upper triangle of its Hessian."""

    def log_sf(x, *values):
        return mp.log(WHOLES[whole][1](x, PARTS[part][1](mp.mpf(t), *values), t))

    units = np.eye(3, dtype=int)
    orders = [0 * units[0], *units, *(units[i] + units[j] for i in range(3) for j in range(i, 3))]
    return [float(mp.diff(log_sf, POINT, order.tolist())) for order in orders]


def law_at(whole, part, z):
    return WHOLES[whole][0](z[0], PARTS[part][0](z[1], z[2]))


@pytest.mark.parametrize(("whole", "part"), [*CASES, ("minimum", "inverse")])
def test_two_forward_derivatives(whole, part):
    kernel = Kernel(lambda z, t: law_at(whole, part, z).log_sf(t[0]), 3, 1)
    found = kernel.rows([*np.reshape(POINT, (3, 1, 1)), TIMES[None]], 2)[:, 0].T
    assert_allclose(found, [exact(whole, part, t) for t in TIMES], rtol=1e-8, atol=1e-11)


@pytest.mark.parametrize(("whole", "part"), [("cure", "own"), ("mixture", "inverse")])
def test_two_backward_derivatives_in_float32(whole, part):
    def total(z):
        return law_at(whole, part, z).log_sf(jnp.asarray(TIMES)).sum()

    with jax.enable_x64(False):
        found = quick_jit(jax.jacrev(jax.grad(total)))(jnp.asarray(POINT))
    expected = np.sum([exact(whole, part, t) for t in TIMES], axis=0)
    assert_allclose(found[np.triu_indices(3)], expected[4:], rtol=1e-3, atol=1e-3)


def test_a_spent_part_has_no_density():
    spent = bl.Minimum(bl.Exponentiated(bl.Weibull(1.0, 120.0), 2.0), Steep(1.0, 120.0))
    law = bl.Mixture(OTHER, spent, weights=[0.5, 0.5])
    assert_allclose(law.log_prob(1500.0), np.log(0.5 / 1501**2), rtol=1e-6)
