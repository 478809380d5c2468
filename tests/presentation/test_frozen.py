"""Results cannot be changed in place."""

import copy
import json
import operator
import pickle

import numpy as np
import pytest

import bayeslife as bl
from bayeslife.results import ReadOnlyDict

pytestmark = pytest.mark.quick
COPIES = [lambda x: x, copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]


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


@pytest.mark.parametrize("again", COPIES)
def test_no_array_of_a_result_can_be_written(again):
    curve = again(bl.kaplan_meier([1, 2, 3]))
    found, total = again(curve.survival([1, 2])), again(bl.total_time_on_test([1, 2, 3]))
    arrays = [x for one in (curve, found, total) for x in vars(one).values() if np.ndim(x)]
    arrays += [*curve.counts.values(), *bl.plotting_positions([1, 2])]
    assert len(arrays) == 15 and not any(array.flags.writeable for array in arrays)
    for mapping in (curve.counts, bl.tabulate(found).rows[0]):
        with pytest.raises(TypeError, match="read-only"):
            mapping.clear()


def test_an_estimate_leaves_the_callers_array_writable():
    values = np.ones(2)
    bl.Estimate(values, values, values, values)
    assert values.flags.writeable
