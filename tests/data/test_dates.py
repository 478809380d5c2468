import datetime
import io

import pytest
from numpy.testing import assert_allclose, assert_array_equal

import bayeslife as bl


def read(*rows, header="Install date;Failure date", **options):
    return bl.read(io.BytesIO("\n".join([header, *rows]).encode()), **options)


@pytest.mark.parametrize(
    "row",
    [
        "2024-01-31;2024-03-02",
        "31/01/2024;02/03/2024",
        "1/31/2024;3/2/2024",
        "31.01.2024;2.3.2024",
        "2024/01/31;2024/03/02",
        "31 Jan 2024;2-March-24",
        "Jan 31, 2024;March 2, 2024",
        "1/31/2024 12:30 AM;3/2/2024 00:30",
        "2024-01-31T12:00:00+01:00;2024-03-02T11:00:00Z",
    ],
)
def test_forms_of_date_across_a_leap_day(row):
    data = read(row)
    assert_array_equal(data.time, [31])
    assert "Times are in days" in data.source


def test_day_and_month_in_doubt():
    row = "03/04/2025;05/07/2025"
    with pytest.raises(bl.DataError, match=r"line 2.*03/04/2025.*date_order='dmy'.*mdy"):
        read(row)
    assert read(row, date_order="dmy").time[0] == 93
    assert read(row, date_order="mdy").time[0] == 64
    assert read(row, "13/04/2025;14/04/2025").time[0] == 93


@pytest.mark.parametrize("until", ["2024-01-11", datetime.date(2024, 1, 11), "11 Jan 2024"])
def test_rows_with_no_end_are_suspended(until):
    rows = "2024-01-01;2024-01-03", "2024-01-01;"
    with pytest.raises(bl.DataError, match=r"line 3.*until="):
        read(*rows)
    data = read(*rows, until=until, unit="hours")
    assert_allclose(data.time, [48, 240])
    assert_array_equal(data.event, [True, False])


def test_numbers_as_start_and_end():
    data = read("45000;45010;S", "45001;45003;F", header="a;b;status", start="a", end="b")
    assert_array_equal(data.time, [10, 2])
    assert_array_equal(data.event, [False, True])


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (["2024-02-01;2024-01-01"], {}, "before the start"),
        (["2024-01-01;2024-02-30"], {}, "line 2.*not a date.*2024-02-30"),
        (["13/01/2024;14/01/2024", "01/13/2024;01/14/2024"], {}, "line 3.*order dmy"),
        (["2024-01-01;2024-02-01", ";2024-02-01"], {}, "line 3.*missing"),
        (["2024-01-01;2024-02-01"], {"until": "2024-01-15"}, "later than"),
        (["2024-01-01;"], {"until": "soon"}, "until.*not a date"),
        (["2024-01-01T00:00Z;2024-02-01"], {}, "time zone"),
    ],
)
def test_refusals(rows, options, message):
    with pytest.raises(bl.DataError, match=message):
        read(*rows, **options)
