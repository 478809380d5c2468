"""Results cannot be changed in place."""

import copy
import json
import operator
import pickle
import warnings
from collections import OrderedDict
from collections.abc import Mapping
from functools import cached_property

import jax
import numpy as np
import pandas as pd
import pytest

import bayeslife as bl
from bayeslife.results import ReadOnlyDict
from bayeslife.selection.cross_validation import BayesianComparison

COPIES = [lambda x: x, copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]


@pytest.mark.quick
@pytest.mark.parametrize("again", COPIES)
def test_a_read_only_dict_is_a_dict_that_refuses_every_change(again):
    plain = {"scale": 2.0}
    held = again(ReadOnlyDict(plain))
    changes = [
        lambda: operator.setitem(held, "scale", 1),
        lambda: operator.delitem(held, "scale"),
        lambda: operator.ior(held, {"scale": 1}),
        lambda: held.update(scale=1),
        lambda: held.setdefault("rate", 1),
        lambda: held.pop("scale"),
        held.popitem,
        held.clear,
    ]
    for change in changes:
        with pytest.raises(TypeError, match=r"read-only.*copy"):
            change()
    assert isinstance(held, dict) and held == plain
    assert (repr(held), json.dumps(held)) == (repr(plain), json.dumps(plain))
    assert {type(held.copy()), type(held | {}), type({} | held)} == {dict}


@pytest.mark.quick
@pytest.mark.parametrize("again", COPIES)
def test_no_array_of_a_result_can_be_written(again):
    curve = again(bl.kaplan_meier([1, 2, 3]))
    found, total = again(curve.survival([1, 2])), again(bl.total_time_on_test([1, 2, 3]))
    fields = [pair for one in (curve, found, total) for pair in vars(one).items()]
    arrays = [x for name, x in fields if not name.startswith("_") and np.ndim(x)]
    arrays += [*curve.counts.values(), *bl.plotting_positions([1, 2])]
    assert len(arrays) == 15 and not any(array.flags.writeable for array in arrays)
    for mapping in (curve.counts, bl.tabulate(found).rows[0]):
        with pytest.raises(TypeError, match="read-only"):
            mapping.clear()


@pytest.mark.quick
def test_an_estimate_leaves_the_callers_array_writable():
    values = np.ones(2)
    bl.Estimate(values, values, values, values)
    assert values.flags.writeable


@pytest.fixture(scope="module")
def results(censored, regression, posterior):
    """One of every kind of result."""
    data, law, loo = censored.data, bl.Weibull(100.0, 2.0), posterior.loo()
    comparison = bl.compare(data, ["Weibull", "Exponential"])
    ranked = BayesianComparison(data, {"Weibull": posterior}, {"Weibull": loo}, {"Gamma": "No."})
    return [
        *(censored, regression, posterior, comparison, ranked, loo),
        *(comparison.average(), ranked.average(), comparison.quantile([0.1, 0.5])),
        posterior.predictive_check(5),
        censored.goodness_of_fit(0),
        bl.prior_predictive("Weibull", data, draws=20),
        bl.likelihood_ratio_test(comparison.fits["Exponential"], censored),
        bl.compare_estimators("Exponential", [1.0, 2.0, 4.0], replicates=20),
        bl.weibayes(data, 2.0),
        bl.study(bl.Exponential(1.0), 5, 10),
        bl.forecast_failures(law, [10], fleet=[5.0]),
        bl.remaining_life(law, fleet=[5.0]),
        bl.optimal_replacement(law, planned_cost=1, failure_cost=5),
        bl.demonstration_plan(reliability=0.9, life=10),
    ]


def public_values(result):
    """Its fields and properties, but for two that are not parts of it and are slow to make."""
    kinds = (property, cached_property)
    names = {n for n in dir(result) if isinstance(getattr(type(result), n, None), kinds)}
    names = (names | vars(result).keys()) - {"arviz", "distribution"}
    return {name: getattr(result, name) for name in names if not name.startswith("_")}


def openings(value, path, seen):
    """The paths at which a result, or anything that it holds, can be changed."""
    if id(value) in seen:
        return
    seen[id(value)] = value
    if isinstance(value, np.ndarray) and value.flags.writeable:
        yield path
    if isinstance(value, dict) and not isinstance(value, ReadOnlyDict):
        yield path
    if isinstance(value, Mapping | list | tuple):
        for key, item in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from openings(item, f"{path}[{key!r}]", seen)
    ours = type(value).__module__.startswith("bayeslife")
    if not ours or isinstance(value, type | dict | str | bl.LifeData):
        return
    held = public_values(value)
    for name in (*held, "anything"):
        with pytest.raises(AttributeError):
            setattr(value, name, None)
        with pytest.raises(AttributeError):
            delattr(value, name)
    for name, item in held.items():
        if isinstance(item, list | pd.DataFrame) and item is getattr(value, name):
            yield f"{path}.{name}"
        yield from openings(item, f"{path}.{name}", seen)


@pytest.mark.parametrize("again", [COPIES[0], COPIES[-1]], ids=["fresh", "pickled"])
def test_every_result_is_frozen_throughout(results, again):
    seen = {}
    found = [path for one in again(results) for path in openings(one, type(one).__name__, seen)]
    assert found == []


def test_changing_a_decisions_frame_leaves_the_decision_alone():
    forecast = bl.forecast_failures(bl.Exponential(0.01), [10], fleet=[0.0] * 100)
    before, frame = str(forecast), forecast.table
    frame.loc[0, "expected"] = 0.0
    assert str(forecast) == before


@pytest.mark.parametrize("kind", [dict, OrderedDict])
def test_a_result_does_not_keep_the_callers_mapping(regression, kind):
    formula = kind(aft="_lot")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bl.FitWarning)
        fit = bl.fit("Weibull", regression.data, formula=formula)
    prior = bl.prior_predictive("Weibull", regression.data, formula=formula, draws=20)
    formula.clear()
    for result in (fit, prior):
        assert isinstance(result.formula, ReadOnlyDict) and result.formula == {"aft": "_lot"}


def test_params_and_draws_still_pass_through_jax(censored, posterior):
    slopes = jax.grad(lambda params: params["scale"] * params["concentration"])(censored.params)
    assert slopes["scale"] == pytest.approx(censored.params["concentration"])
    assert jax.tree.map(np.shape, posterior.draws) == dict.fromkeys(censored.params, (1, 600))
