import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import optimize

from bayeslife.numerics import traced_solver
from bayeslife.numerics.solver import newton, trust_region

BOX = (np.full(2, -50.0), np.full(2, 50.0))


def rosenbrock(points, _):
    parts = (optimize.rosen, optimize.rosen_der, optimize.rosen_hess)
    return tuple(-np.array([part(point) for point in points]) for part in parts)


def separable(first, second):
    """From two functions of one coordinate that give value, slope and curvature."""

    def function(points, _):
        one, other = np.array(first(points[:, 0])), np.array(second(points[:, 1]))
        return (
            one[0] + other[0],
            np.stack([one[1], other[1]], 1),
            np.stack([one[2], other[2]], 1)[:, None] * np.eye(2),
        )

    return function


def bowl(x):
    return -((x - 1) ** 2), -2 * (x - 1), np.full_like(x, -2.0)


@pytest.mark.quick
def test_every_member_follows_a_curved_valley_to_its_end():
    peaks = trust_region(rosenbrock, np.random.default_rng(0).uniform(-3, 3, (20, 2)), BOX)
    assert peaks.converged.all()
    np.testing.assert_allclose(peaks.point, 1.0, atol=1e-7)


def test_a_held_coordinate_and_a_wall_are_kept():
    held = np.array([[True, False], [False, False]])
    peaks = trust_region(
        rosenbrock, np.array([[0.3, 0.0], [0.0, 0.0]]), (BOX[0], np.array([0.5, 9])), held=held
    )
    np.testing.assert_allclose(peaks.point, [[0.3, 0.09], [0.5, 0.25]], atol=1e-8)


def test_a_start_on_a_saddle_leaves_it():
    function = separable(bowl, lambda x: (x**2 / 2 - x**4 / 4, x - x**3, 1 - 3 * x**2))
    np.testing.assert_allclose(
        np.abs(trust_region(function, np.array([[1.0, 0.0]]), BOX).point), 1.0
    )


def test_a_limit_is_approached_until_nothing_is_left_to_gain():
    peaks = trust_region(
        separable(bowl, lambda x: (-np.exp(-x), np.exp(-x), -np.exp(-x))), np.zeros((1, 2)), BOX
    )
    assert peaks.converged[0]
    assert -1e-10 < peaks.value[0] <= 0
    assert peaks.point[0, 1] < 40


def test_a_start_without_a_value_fails_alone():
    function = separable(bowl, lambda x: (np.log(x) - x, 1 / x - 1, -1 / x**2))
    start = np.array([[0.0, -1.0], [0.0, 1.4]])
    for peaks in (trust_region(function, start, BOX), newton(function, start)):
        assert peaks.converged.tolist() == [False, True]
        assert peaks.value[0] == -np.inf
        np.testing.assert_allclose(peaks.point[1], 1.0)


@pytest.mark.parametrize("size", [2, 3])
def test_the_traced_loop_tries_the_points_that_the_hosts_does(size):
    start, box = np.array([[-1.2, 1.0, 0.4][:size]]), (np.full(size, -50.0), np.full(size, 0.9))
    on_host, traced = [], []

    def recorded(points, members):
        on_host.append(points[0].copy())
        return rosenbrock(points, members)

    def height(x):
        return -jnp.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2)

    def function(points):
        jax.debug.callback(traced.append, points[0], ordered=True)
        return tuple(jax.vmap(f)(points) for f in (height, jax.grad(height), jax.hessian(height)))

    expected = trust_region(recorded, start, box)
    with jax.enable_x64(True):
        options = {"radius": 1.0, "turns": 100, "rivals": False, "terms": 0.0}
        found = traced_solver.trust_region(function, start, box, start > np.inf, **options)
        jax.effects_barrier()
    assert found.converged[0] and expected.converged[0] and len(on_host) > 10
    np.testing.assert_allclose(traced, [*on_host, expected.point[0]], atol=1e-7)
