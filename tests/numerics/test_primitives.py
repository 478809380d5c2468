"""On awkward values, NumPy gives what XLA gives, or leaves the function to it."""

import itertools

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax
from numpy.testing import assert_allclose

from bayeslife.numerics import primitives
from bayeslife.numerics.primitives import UnsupportedPrimitive
from bayeslife.numerics.program import Program
from tests.compiling import quick_jit

VALUES = [0.0, -0.0, 1.0, -1.0, 0.3, -2.5, 3.0, -4.0, 1e-30, 800.0, -800.0, np.inf, -np.inf, np.nan]
X, Y = np.array([*itertools.product(VALUES, VALUES)]).T
BINARY = "add sub mul div lt le gt ge eq ne max min pow rem atan2 nextafter"


def whole(x):
    return jnp.where(x > 1, 7, jnp.where(x < 0, -3, 0))


def table(x, y):
    return jnp.array([[x, y, 2.0], [-y, 1.0, x]])


def halved(x):
    return lax.while_loop(lambda v: (v > 0.5) & (v < 1e9), lambda v: v / 2, x)


TRANSLATED = {
    **{name: getattr(lax, name) for name in BINARY.split()},
    "and": lambda x, y: (x > 0) & (y > 0),
    "or": lambda x, y: whole(x) | whole(y),
    "xor": lambda x, y: (x > 0) ^ (y > 0),
    "not": lambda x, y: ~whole(x) + ~(y > 0),
    "clamp": lambda x, y: lax.clamp(y, x, 2.0),
    "polygamma": lambda x, y: jnp.array([lax.polygamma(n, x) for n in (0.0, 1.0, 2.0)]),
    "powers": lambda x, y: jnp.array([x**n for n in (-3, 0, 1, 2, 6, 1001)]),
    "zeros": lambda x, y: jnp.array([0 * x, 0 / x, 1 / (0 - x), x * x * x**-2]),
    "reductions": lambda x, y: jnp.array(
        [f(table(x, y), 1) for f in (jnp.sum, jnp.prod, jnp.max, jnp.min, jnp.all, jnp.any)]
    ),
    "layout": lambda x, y: jnp.concatenate(jnp.split(table(x, y).T[::-1], [1])[::-1])[::2].ravel(),
    "broadcast": lambda x, y: table(x, y)[:, None, :] * lax.iota(float, 4)[:, None],
    "bits": lambda x, y: lax.bitcast_convert_type(jnp.where(x == x, x, 1.0), np.int64) < 0,
    "narrow constants": lambda x, y: x * jnp.square(jnp.asarray(np.float32([0.1, 3e30]), float)),
    "cond": lambda x, y: lax.cond(x > 0, jnp.log, jnp.negative, x),
    "mapped loop": lambda x, y: jax.vmap(halved)(jnp.array([x, y])),
}
# Every other translated primitive that this version of JAX has takes one argument.
for name in sorted(
    primitives._ELEMENTWISE.keys() - {*TRANSLATED, "polynomial", "fmuladd", "copy_p"}
):
    if hasattr(lax, name):
        TRANSLATED[name] = lambda x, y, name=name: getattr(lax, name)(x)

REFUSED = {
    "float32": lambda x, y: x.astype(np.float32) + 1,
    "to whole": lambda x, y: x.astype(int),
    "whole remainder": lambda x, y: lax.rem(whole(x), whole(y)),
    "whole quotient": lambda x, y: lax.div(whole(x), whole(y)),
    "complex": lambda x, y: jnp.abs(lax.complex(x, y)),
    "switch": lambda x, y: lax.switch(whole(x), [jnp.sin, jnp.cos, jnp.exp], y),
    "scan": lambda x, y: lax.scan(lambda c, v: (c + v, c), x, jnp.arange(3.0))[0],
    "print": lambda x, y: (jax.debug.print("{}", x), x)[1],
    "random": lambda x, y: x + jax.random.normal(jax.random.key(0)),
    "zeta": lax.zeta,
}


@pytest.fixture(autouse=True)
def float64():
    with jax.enable_x64(True), np.errstate(all="ignore"):
        yield


def interpreted(function):
    return Program.from_jaxpr(jax.make_jaxpr(function)(X[0], Y[0]), literal=True)


@pytest.mark.parametrize("name", TRANSLATED)
def test_numpy_agrees_with_xla(name):
    expected = np.asarray(quick_jit(jax.vmap(TRANSLATED[name], out_axes=-1))(X, Y), float)
    (found,) = interpreted(TRANSLATED[name])(X[None], Y[None])
    found = np.broadcast_to(found, (*expected.shape[:-1], 1, len(X)))[..., 0, :]
    assert_allclose(found, expected, rtol=1e-10, atol=1e-300)


@pytest.mark.parametrize("name", REFUSED)
def test_what_would_differ_is_left_to_xla(name):
    with pytest.raises(UnsupportedPrimitive):
        interpreted(REFUSED[name])
