"""What a file means does not depend on its order, its unit, its storage or its other columns."""

from collections import Counter
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayeslife as bl
from tests.data.kinds_of_file import IN_DOUBT, PLAIN
from tests.data.readings import meant, read, units

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=60)
KINDS = st.sampled_from([*PLAIN, *IN_DOUBT])
IRRELEVANT = {
    "Operator": st.sampled_from(["A. B.", "night shift", "crew 2"]),
    "Temperature": st.integers(20, 200).map(str),
    "Rig": st.sampled_from(["R1", "R2", ""]),
    "Tested on": st.dates().map(lambda day: day.replace(2024, day=1).isoformat()),
    "Spare": st.sampled_from(["", "NA"]),
}


def case(kind):
    """The names, the rows, what they mean, and the options that they need."""
    text, meaning, *options = PLAIN.get(kind) or IN_DOUBT[kind]
    names, *rows = (line.split(",") for line in text.split(" / "))
    return names, rows, meant(meaning), dict(*options)


def written(names, rows):
    return "\n".join(map(",".join, [names, *rows]))


def assert_same(kind, text):
    *_, meaning, options = case(kind)
    assert units(read(text, **options)) == meaning
    if kind in IN_DOUBT:
        with pytest.raises(bl.DataError):
            read(text)


@SEEDED
@given(KINDS, st.data())
def test_shuffling_rows_and_columns(kind, data):
    names, rows, *_ = case(kind)
    order = data.draw(st.permutations(range(len(names))))
    shuffled = [[row[i] for i in order] for row in [names, *data.draw(st.permutations(rows))]]
    assert_same(kind, written(shuffled[0], shuffled[1:]))


@SEEDED
@given(KINDS, st.sampled_from(list(IRRELEVANT)), st.data())
def test_adding_an_irrelevant_column(kind, name, data):
    names, rows, *_ = case(kind)
    place = data.draw(st.integers(0, len(names)))
    for row in rows:
        row.insert(place, data.draw(IRRELEVANT[name]))
    names.insert(place, name)
    assert_same(kind, written(names, rows))


ROWS = st.lists(
    st.tuples(st.integers(1, 120), st.booleans(), st.integers(1, 4)), min_size=2, max_size=6
)
MARKS = st.sampled_from(
    [
        ("Failed", "1", "0"),
        ("Failure mode", "Leak", "Censored"),
        ("Censoring", "Exact", "Right"),
        ("Zustand", "ausgefallen", "intakt"),
    ]
)


def expected(rows, factor=1):
    found = Counter()
    for time, failed, count in rows:
        found[time * factor, time * factor if failed else np.inf, 0] += count
    return found


@SEEDED
@given(ROWS, MARKS, st.sampled_from(["Count", "Number in Group", "n_obs", "Quantité"]))
def test_expanding_counts(rows, marks, name):
    cells = [[str(time), marks[2 - failed], str(count)] for time, failed, count in rows]
    expanded = [row[:2] for row in cells for _ in range(int(row[2]))]
    tallies = [[str(t), str(n * failed), str(n * (not failed))] for t, failed, n in rows]
    assert units(read(written(["Hours", marks[0], name], cells))) == expected(rows)
    assert units(read(written(["Hours", marks[0]], expanded))) == expected(rows)
    assert units(read(written(["Hours", "n_fail", "n_susp"], tallies))) == expected(rows)


@SEEDED
@given(ROWS, MARKS, st.sampled_from([("days", 1), ("hours", 24), ("seconds", 86400)]))
def test_changing_the_unit(rows, marks, change):
    unit, factor = change
    cells = [[str(time * factor), marks[2 - failed], str(n)] for time, failed, n in rows]
    for name in (unit, f"Time to failure ({unit})", f"life_{unit}"):
        data = read(written([name, marks[0], "Qty"], cells))
        assert (units(data), data.unit) == (expected(rows, factor), unit)


def stored(values, kind):
    if kind == "decimal":
        return pd.Series([Decimal(f"{value}.000") for value in values])
    if kind == "mixed":
        return pd.Series([Decimal(values[0]), *map(np.float32, values[1:])], dtype=object)
    if kind == "arrow decimal":
        return stored(values, "decimal").astype(pd.ArrowDtype(pa.decimal128(9, 3)))
    return pd.Series(values).astype(kind)


STORAGE = st.sampled_from(
    [
        *("int8", "uint8", "uint64", "float16", "float32", "Int8", "Float32", "object", "category"),
        *("int8[pyarrow]", "float[pyarrow]", "Sparse[int64]", "decimal", "arrow decimal", "mixed"),
    ]
)


@SEEDED
@given(ROWS, st.tuples(STORAGE, STORAGE, STORAGE), st.sampled_from(["int8", "float16", "decimal"]))
def test_narrowing_types(rows, kinds, covariate):
    columns = [list(map(int, column)) for column in zip(*rows, strict=True)]
    pairs = zip(("time", "failed", "count"), columns, kinds, strict=True)
    frame = pd.DataFrame({name: stored(values, kind) for name, values, kind in pairs})
    data = bl.LifeData.from_frame(frame.assign(load=stored(columns[0], covariate)))
    assert units(data) == expected(rows)
    assert list(data.covariates["load"] ** 3) == [load**3 for load in columns[0]]


@pytest.mark.parametrize("kind", [pl.Float32, pl.Decimal(9, 1), pl.String])
def test_short_decimals_in_a_polars_frame(kind):
    frame = pl.DataFrame({"lower": [0.1, 0.7], "upper": [0.1, None], "x": [0.3, 0.4]}).cast(kind)
    data = bl.LifeData.from_frame(frame, where={"x": [0.3, 0.4]})
    assert (list(data.lower), list(data.upper)) == ([0.1, 0.7], [0.1, np.inf])


def test_narrow_ends_that_are_equal_stay_equal():
    frame = pd.DataFrame({"lower": [0.1, 0.2], "upper": [0.1, 1 / 3]}, dtype="float32")
    assert list(bl.LifeData.from_frame(frame).is_exact) == [True, False]
