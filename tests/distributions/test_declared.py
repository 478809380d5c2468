"""Declarations give a trace the numbers that they give the host."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

import bayeslife as bl
from bayeslife.distributions import declared
from tests.compiling import quick_jit

COMPOSED = (
    "Mixture(Weibull, IntervenedExponential, Weibull)",
    "Minimum(Scale(Kumaraswamy), NegativeExponential(Pareto), Scale(Gamma, factor=2))",
    "Cure(Odds(Reciprocal(ShiftedWeibull), Gompertz))",
    "Maximum(RoystonParmar(1, 2, 3), PiecewiseExponential(1), ResidualLife(Uniform))",
)
FAMILIES = [*bl.families().values(), *map(bl.family, COMPOSED)]


def answers(x):
    found = []
    for family in FAMILIES:
        params = {name: x * (0.9 - k / 15) for k, name in enumerate(family.parameters)}
        edges = [name for name, role in family.parameters.items() if role.edge]
        found += [
            declared.guess(family, -x, x),
            declared.far_guesses(family, -x, x, x),
            declared.canonical(family, params),
            [declared.edge_value(family, name, x, params) for name in edges],
        ]
    return jax.tree.leaves(found)


def test_every_family_in_float32_under_jit_and_vmap():
    x = np.array([0.3, 0.8])
    expected = answers(x)
    assert not any(isinstance(value, jax.Array) for value in expected)
    with jax.enable_x64(True):
        found = quick_jit(jax.vmap(answers))(x.astype(np.float32))
    for got, want in zip(found, expected, strict=True):
        assert got.dtype == np.float32
        assert_allclose(got, want, rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("transform", [lambda f: f, quick_jit])
def test_twins_are_sorted_with_their_weights(transform):
    family = bl.family("Mixture(Exponential, Rayleigh, Exponential)")
    values = [[1.0, 3.0], [5.0, 5.0], [2.0, 2.0], [0.5, 0.5], [0.6, 0.6]]
    params = dict(zip(family.parameters, np.array(values), strict=True))
    found = transform(lambda params: declared.canonical(family, params))(params)
    expected = [[2, 3], [5, 5], [1, 2], [0.2, 0.5], [0.375, 0.6]]
    assert_allclose([found[name] for name in params], expected, rtol=1e-6)


def test_a_hook_written_for_numpy_is_left_out_of_a_trace():
    class Own(bl.Exponential):
        @classmethod
        def _guess(cls, log_mean, log_sd):
            return {"rate": np.exp(-log_mean)}

    assert jax.eval_shape(lambda x: declared.guess(Own, x, x), 1.0) == {}
    assert "cured" in jax.eval_shape(lambda x: declared.guess(bl.Cure(Own), x, x), 1.0)
