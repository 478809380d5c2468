"""LifeData as a pytree: traced, stacked, on a device, and back on the host."""

import pickle
import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import bayeslife as bl
from bayeslife.data import as_life_data, described, host_data

TIME, EVENT = np.array([2.0, 3.5, 5.0, 8.0]), np.array([1, 0, 1, 0])
FRAME = pd.DataFrame(
    {
        "volts": [1.5, 2.0, np.nan, 4.0],
        "site": ["north", "east", np.nan, "north"],
        "batch": [3, 1, 2, 2],
        "grade": pd.Categorical(["lo", "hi", "lo", "lo"], ["lo", "mid", "hi"], ordered=True),
        "new": [True, False, True, True],
        "made": pd.to_datetime(["2020-01-01", "2021-05-06", None, "2020-01-01"]),
    }
)
DATA = described(bl.LifeData(TIME, EVENT, covariates=FRAME), "Read a file.", (), "hours")


def total(data):
    return bl.log_likelihood(bl.Exponential(0.25), data).sum()


@pytest.mark.quick
def test_jax_may_be_imported_after_the_data_are_made():
    script = (
        "import sys, importlib.util, bayeslife as bl; data = bl.LifeData([1, 2]);"
        "importlib.util.find_spec('jax'); print('jax' in sys.modules);"
        "import jax.numpy; print(len(jax.tree.leaves(data)))"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stdout.split() == ["False", "4"], run.stderr


@pytest.mark.quick
@pytest.mark.parametrize("there_and_back", [jax.device_put, jax.jit(lambda data: data)])
def test_data_come_back_whole(there_and_back):
    back = there_and_back(DATA)
    assert (back.summary, back.describe()) == (DATA.summary, DATA.describe())
    pd.testing.assert_frame_equal(back.to_frame(), DATA.to_frame())
    for again in (as_life_data(back), pickle.loads(pickle.dumps(back)), back.take(slice(None))):
        assert again.lower.dtype == np.float64 and not again.lower.flags.writeable
        assert again.unit == "hours"
        pd.testing.assert_frame_equal(again.covariates, FRAME)


def test_a_large_whole_number_is_not_wrapped_around():
    data = bl.LifeData([1, 2], covariates={"cycles": [5_000_000_000, 1]})
    assert_allclose(jax.jit(lambda data: data.covariates["cycles"])(data), [5e9, 1])


def test_text_is_never_stale_and_follows_its_rows():
    north = jax.jit(lambda data: data.lower @ (data.covariates["site"] == "north"))
    for sites in ("nnee", "enen", "nwww", "ewww"):
        names = [{"n": "north", "e": "east", "w": "west"}[letter] for letter in sites]
        assert north(bl.LifeData(TIME, covariates={"site": names})) == TIME @ (
            np.array(names) == "north"
        )
    for taken in (
        jax.jit(bl.LifeData.take)(DATA, jnp.array([3, 1])),
        jax.tree.map(lambda column: column[::-2], DATA),
    ):
        assert list(taken.covariates["site"]) == ["north", "east"]


def test_samples_stack_whatever_their_sources():
    other = described(bl.LifeData(2 * TIME, EVENT, covariates=FRAME), "Another.", (), "hours")
    expected = [2 * np.log(0.25) - 0.25 * k * TIME.sum() for k in (1, 2)]
    stacked = jax.tree.map(lambda *columns: jnp.stack(columns), DATA, other)
    mapped = jax.vmap(bl.LifeData)(np.stack([TIME, 2 * TIME]), np.stack([EVENT, EVENT]))
    for batch in (stacked, mapped, pickle.loads(pickle.dumps(stacked))):
        assert_allclose(jax.vmap(total)(batch), expected, rtol=1e-5)
        with pytest.raises(bl.DataError, match=r"fit needs one sample.*\(2, 4\).*bayeslife\.mle"):
            host_data(batch, "fit")


def test_a_task_of_the_host_refuses_traced_data():
    with pytest.raises(bl.DataError, match=r"traced by JAX.*bayeslife\.mle"):
        jax.jit(bl.kaplan_meier)(DATA)


def test_an_infinite_upper_end_has_a_clean_derivative():
    lower, upper, entry = np.array([1.0, 2.0]), np.array([3.0, np.inf]), np.array([1.0, 0.0])

    def stretched(x):
        return total(bl.LifeData.from_intervals(x * lower, x * upper, entry))

    # The first row is F(3 x) - F(x) over S(1), and the second S(2 x).
    law = stats.expon(scale=4)
    expected = (3 * law.pdf(3) - law.pdf(1)) / (law.cdf(3) - law.cdf(1)) - 0.5
    assert_allclose(jax.jit(jax.jacfwd(stretched))(1.0), expected, rtol=1e-5)


def test_float32_stays_float32_where_float64_is_allowed():
    with jax.enable_x64(True):
        data = jax.eval_shape(lambda time: bl.LifeData(time, EVENT), TIME.astype(np.float32))
    assert {leaf.dtype for leaf in jax.tree.leaves(data)} == {np.dtype("float32")}


@pytest.mark.parametrize(
    "bad", [{"time": -1.0}, {"event": 2.0}, {"entry": 9.0}, {"entry": -1.0}, {"weight": -1.0}]
)
def test_an_invalid_traced_row_gives_no_number(bad):
    columns = {"time": 3.0, "event": 0.0, "entry": 0.0, "weight": 1.0}
    pair = {name: np.array([good, bad.get(name, good)]) for name, good in columns.items()}
    data = jax.jit(lambda pair: bl.LifeData(**pair))(pair)
    terms = jax.jit(bl.log_likelihood)(bl.Exponential(0.25), data)
    assert_array_equal(terms, [-0.75, np.nan])
    with pytest.raises(bl.DataError, match="row 2"):
        as_life_data(data)


def test_concrete_columns_beside_traced_ones_are_checked():
    with pytest.raises(bl.DataError, match=r"row 2.*event is 3"):
        jax.jit(lambda time: bl.LifeData(time, [1, 3, 0, 0]))(TIME)
    with pytest.raises(bl.DataError, match="weight has 3 values"):
        jax.jit(lambda weight: bl.LifeData(TIME, weight=weight))(TIME[:3])


def test_a_mask_made_in_a_trace_is_not_kept():
    data = jax.device_put(DATA)
    assert jax.jit(lambda: data.time @ data.is_exact)() == 7
    assert_array_equal(data.is_exact, EVENT)


def test_gradients_and_shapes_may_come_in_the_form_of_data():
    data = bl.LifeData(TIME, EVENT, covariates={"rate": np.full(4, 0.25)})

    def loglik(data):
        return bl.log_likelihood(bl.Exponential(data.covariates["rate"]), data).sum()

    slopes = jax.grad(loglik)(data)
    assert_allclose(slopes.covariates["rate"], EVENT / 0.25 - TIME, rtol=1e-5)
    assert_allclose(slopes.lower + slopes.upper, -0.25, rtol=1e-5)
    assert "-0.25" in repr(slopes) and "shape=(4,)" in repr(jax.eval_shape(lambda x: x, data))


@pytest.mark.parametrize(
    ("task", "call"),
    [
        ("compare", bl.compare),
        ("compare_estimators", lambda data: bl.compare_estimators("Weibull", data)),
        ("weibayes", lambda data: bl.weibayes(data, 2.0)),
        ("prior_predictive", lambda data: bl.prior_predictive("Weibull", data)),
        ("remaining_life", lambda data: bl.remaining_life(bl.Exponential(1.0), fleet=data)),
        (
            "forecast_failures",
            lambda data: bl.forecast_failures(bl.Exponential(1.0), 1, fleet=data),
        ),
    ],
)
def test_a_task_on_the_host_names_itself_to_refuse_a_stack(task, call):
    stack = jax.tree.map(lambda x: np.stack([x, x]), bl.LifeData([1.0, 2.0], [1, 0]))
    with pytest.raises(bl.DataError, match=f"^{task} needs one sample"):
        call(stack)
