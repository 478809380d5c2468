"""How data are stored, ordered, counted or measured does not change an answer."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayeslife as bl

pytestmark = pytest.mark.filterwarnings("ignore::bayeslife.FitWarning")
AT = {"load": 60, "lot": "b"}
AGES = np.array([2.0, 4.5, 7.0])
NARROW = ["int8", "uint8", "int16", "float16", "float32", Decimal]


def table(seed):
    """Ages in tenths, with many ties; counts from 0; and lots that all have failures."""
    rng, size = np.random.default_rng(seed), 60
    load, count = rng.integers(20, 121, size), rng.integers(0, 5, size)
    load[:2], count[:2] = (20, 120), 1
    life = np.round(9 * rng.weibull(2, size) * (60 / load) ** 0.5, 1) + 0.5
    entry = np.round(life * rng.choice([0, 0.3], size), 1)
    columns = {"time": life.clip(max=10).round(1), "event": life < 10, "entry": entry.clip(max=3)}
    return pd.DataFrame(
        columns | {"count": count, "load": load, "lot": np.resize(list("abc"), size)}
    )


def data_of(frame, late=False):
    covariates = frame.drop(columns=["time", "event", "entry", "count"])
    entry = frame["entry"] if late else None
    return bl.LifeData(frame["time"], frame["event"], entry, frame["count"], covariates)


def figures(estimate):
    return [estimate.value, estimate.lower, estimate.upper]


def fit(family, **options):
    def answer(frame, unit):
        found = bl.fit(family, data_of(frame), **options)
        at = AT if "formula" in options else None
        if "method" in options:
            return [found.distribution.icdf(0.5) / unit, found.status == "ok"]
        coefficients = [v for k, v in found.params.items() if k not in found.family.parameters]
        return [*np.ravel(figures(found.survival(AGES * unit, at=at))), *coefficients]

    return answer


def curve(estimator):
    def answer(frame, unit):
        found = estimator(data_of(frame, late=True))
        band = found.survival(AGES * unit, simultaneous=True)
        return [*figures(band), found.at_risk(AGES * unit)]

    return answer


ANSWERS = {
    "fit": fit("Weibull"),
    "steps": fit("PiecewiseExponential"),
    "ranks": fit("Weibull", method="mrr"),
    "spacings": fit("Weibull", method="mps"),
    "powers": fit("Weibull", formula="lot + poly(load, 2)"),
    "product": fit("Weibull", formula="scale(load) + I(load * load / 1000)"),
    "splines": fit("Weibull", formula="bs(load, df=4)"),
    "natural spline": fit("Weibull", formula={"ph": "cr(load, df=3)"}),
    "spline baseline": fit("RoystonParmar", formula="load"),
    "kaplan_meier": curve(bl.kaplan_meier),
    "nelson_aalen": curve(bl.nelson_aalen),
    "turnbull": curve(bl.turnbull),
    "positions": lambda frame, _: bl.plotting_positions(data_of(frame)).probability,
    "time on test": lambda frame, _: bl.total_time_on_test(data_of(frame)).scaled_time,
}


def law(test):
    """Run a test for every answer, on a few seeded tables."""
    few = settings(max_examples=3, derandomize=True, deadline=None, database=None)
    return pytest.mark.parametrize("name", ANSWERS)(few(test))


def assert_same(name, frame, changed, unit=1.0):
    expected, found = ANSWERS[name](frame, 1.0), ANSWERS[name](changed, unit)
    np.testing.assert_allclose(found, expected, rtol=1e-5, atol=1e-6)


SEEDS = st.integers(0, 10**6)


@law
@given(seed=SEEDS, whole=st.sampled_from(NARROW), real=st.sampled_from(["float16", "float32"]))
def test_narrowing_types(name, seed, whole, real):
    frame = table(seed)
    narrow = frame.astype({"time": real, "entry": real, "count": "uint8"})
    narrow["load"] = frame["load"].map(Decimal) if whole is Decimal else frame["load"].astype(whole)
    assert_same(name, frame, narrow)


@law
@given(seed=SEEDS)
def test_expanding_counts(name, seed):
    frame = table(seed)
    assert_same(name, frame, frame.loc[frame.index.repeat(frame["count"])].assign(count=1))


@law
@given(seed=SEEDS)
def test_shuffling_rows(name, seed):
    frame = table(seed)
    assert_same(name, frame, frame.sample(frac=1, random_state=seed))


@law
@given(seed=SEEDS, column=st.sampled_from(["class", "scale", "poly", "Load", "serial no."]))
def test_adding_an_irrelevant_column(name, seed, column):
    frame = table(seed)
    assert_same(name, frame, frame.assign(**{column: np.where(frame["event"], np.nan, 1.0)}))


@law
@given(seed=SEEDS, unit=st.sampled_from([1 / 3600, 8766.0, 1e-9, 1e9]))
def test_changing_the_unit(name, seed, unit):
    frame = table(seed)
    scaled = frame.assign(time=frame["time"] * unit, entry=frame["entry"] * unit)
    assert_same(name, frame, scaled, unit)


@law
@given(seed=SEEDS)
def test_taking_ages_as_differences_of_clock_readings(name, seed):
    frame = table(seed)
    made = np.random.default_rng(seed).uniform(1990, 2030, len(frame)).round(1)
    ages = {column: (made + frame[column]) - made for column in ("time", "entry")}
    assert_same(name, frame, frame.assign(**ages))
