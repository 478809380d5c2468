"""However a table is written, the reader gives the right rows or a clear error."""

import csv
import io
from contextlib import suppress

from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import bayeslife as bl

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=200)
FLAGS = [
    ("event", "1", "0"),
    ("Status", "F", "S"),
    (" failed ", "yes", "no"),
    ("FAILED", "TRUE", "FALSE"),
    ("censored", "0", "1"),
    ("State", "Failed", "Suspended"),
    None,
]


@st.composite
def files(draw):
    def pick(*choices):
        return draw(st.sampled_from(choices))

    places = pick(0, 1, 2, 3, 4)
    rows = st.tuples(st.integers(1, 10**8), st.booleans(), st.integers(1, 9))
    rows = [(n / 10**places, *rest) for n, *rest in draw(st.lists(rows, min_size=1, max_size=6))]
    decimal, thousands = pick((".", ""), (".", ","), (",", ""), (",", "."), (",", "\u00a0"))
    flag = pick(*FLAGS)

    def spelt(time, failed):
        text = f"{time:,.{places}f}".translate({44: thousands, 46: decimal})
        return text + "+" * (not failed and not flag)

    columns = [
        [pick("time", "Hours", "Life (h)", "cycles "), *(spelt(t, e) for t, e, _ in rows)],
        [pick("count", "Qty"), *(str(count) for *_, count in rows)],
    ]
    if flag:
        columns.append([flag[0], *(flag[1] if failed else flag[2] for _, failed, _ in rows)])
    if pick(False, True):
        columns.append(["note", *(pick("é", "a, b", "x;y", 'a "b"', "a\nb", "") for _ in rows)])
    if pick(False, True):
        columns.append([""] * (len(rows) + 1))
    lines = list(zip(*draw(st.permutations(columns)), strict=True))
    if pick(False, True):
        lines.insert(draw(st.integers(1, len(lines))), [""] * pick(0, len(columns)))
    lines = [*pick([], [["Pump life, 2024"], []], [["Exported", "2024-01-31"]]), *lines]

    text = io.StringIO()
    quoting, ending = pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL), pick("\n", "\r\n", "\r")
    # Points for thousands belong to lands where commas do not separate cells.
    delimiter = pick(*";\t|") if thousands == "." else pick(*",;\t|")
    csv.writer(text, delimiter=delimiter, quoting=quoting).writerows(lines)
    content = text.getvalue().replace("\r\n", ending)
    return content.encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252")), rows, decimal


@SEEDED
@given(files())
def test_right_or_settled_by_the_option_named(case):
    content, rows, decimal = case
    try:
        data = bl.read(io.BytesIO(content))
        doubt = " ".join(data.cautions)
    except bl.DataError as error:
        doubt = str(error)
        assert "decimal=" in doubt
    if "decimal=" in doubt:
        data = bl.read(io.BytesIO(content), decimal=decimal)
    assert_array_equal([data.time, data.event, data.weight], list(zip(*rows, strict=True)))


@SEEDED
@given(files(), st.integers(0, 400), st.integers(0, 9), st.binary(max_size=3) | st.just(b'"'))
def test_damage_gives_valid_rows_or_a_data_error(case, position, cut, inserted):
    content = case[0]
    position %= len(content)
    with suppress(bl.DataError):
        data = bl.read(io.BytesIO(content[:position] + inserted + content[position + cut :]))
        assert (data.lower >= 0).all()
        assert (data.upper >= data.lower).all()
