"""Footers, events under any name, and refusals that explain themselves."""

import io

import openpyxl
import pandas as pd
import pytest

import bayeslife as bl

UNITS = "id,hours,status\nA1,5,F\nA2,6,S\n"
FAILURES = "id,hours\nA1,5\nA2,6\n"


def read(text, **options):
    return bl.read(io.BytesIO(text.encode()), **options)


def field_returns():
    book = openpyxl.Workbook()
    book.active.title = "Read me"
    book.active.append(["Contact the reliability group"])
    sheet = book.create_sheet("Seals")
    for row in (
        ["Field returns"],
        ["Serial No.", "RUN HOURS (h)", "Fail/Susp", "QTY"],
        [1000, 900, "f ", 1],
        [1001, "2,000", "Failed", 2],
        [1002, 4000, "suspended", 7],
        [],
        ["Total", 6900, None, 10],
        [],
        ["Note: S = still running"],
    ):
        sheet.append(row)
    book.save(file := io.BytesIO())
    file.seek(0)
    return file


def test_a_messy_workbook():
    data = bl.read(field_returns(), decimal=".")
    assert list(data.time) == [900, 2000, 4000]
    assert (data.failures, data.suspensions) == (3, 7)
    assert list(data.covariates["Serial No."]) == [1000, 1001, 1002]
    assert "'Fail/Susp' was taken as the event for its values" in data.source
    (caution,) = data.cautions
    assert "row 7 ('Total', '6900', '10'); row 9 ('Note: S = still running')" in caution


def test_both_readings_of_a_mark_are_shown():
    with pytest.raises(bl.DataError, match=r"decimal='\.' to read it as 2000; .* as 2\.$"):
        bl.read(field_returns())


def test_a_sheet_without_a_table_is_named_with_the_others():
    with pytest.raises(bl.DataError, match=r"sheet 'Read me'.*other sheets are 'Seals'.*sheet="):
        bl.read(field_returns(), sheet=1)


@pytest.mark.parametrize(
    ("table", "footer"),
    [
        (UNITS, "Total,11,"),
        (UNITS, "TOTAL HOURS:,11,"),
        (UNITS, ",Total,"),
        (UNITS, "Exported by the plant,,"),
        (UNITS, "\nRev B,,"),
        (UNITS, "* estimated,,"),
        (FAILURES, "Sum,11\nMean,5.5"),
        (FAILURES, "Min,5\nMax,6\nAverage,5.5"),
        ("id,hours,event\nA,5,1\nB,6,1\n", "Total,11,2"),
        ("hours\n5\n6\n", "Total: 11"),
    ],
)
def test_a_footer_is_left_out_and_quoted(table, footer):
    data = read(table + footer)
    assert list(data.time) == [5, 6]
    assert "empty row" not in data.source
    for cell in filter(None, footer.replace("\n", ",").split(",")):
        assert repr(cell) in data.cautions[-1]


def test_the_footer_of_a_frame():
    frame = pd.DataFrame({"id": ["A", "B", "Total"], "hours": [5, 6, 11]})
    data = bl.LifeData.from_frame(frame)
    assert list(data.time) == [5, 6]
    assert list(data.covariates["id"]) == ["A", "B"]
    assert "'Total'" in data.cautions[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (UNITS + "A3,,", "line 4.*missing"),
        (UNITS + "\nA3,,", "line 5.*missing"),
        (UNITS + "A3,,F\nTotal,11,", "line 4.*missing"),
        (UNITS + "Sent back to the maker,,F", "line 4.*missing"),
        (UNITS + "Total,11,F", "line 4, 'Total'"),
        ("id,hours\nFeed pump 1,5\nFeed pump 2,6\n\nFeed pump 3,", "line 5.*missing"),
        ("hours\n5\n6\nabout 7 or so", "line 4.*not a number"),
        (FAILURES + "Subtotal,11\nB1,7\nSubtotal,7\nGrand total,18", "line 4, 'Subtotal'"),
        (FAILURES + "A Total,11\nB1,7\nGrand Total,18", "line 4, 'A Total'"),
    ],
)
def test_a_row_that_may_be_a_unit_is_not_a_footer(text, message):
    with pytest.raises(bl.DataError, match=message):
        read(text)


def test_a_unit_named_like_a_statistic_is_kept():
    assert list(read("name,days\nBella,5\nMax,6").time) == [5, 6]


def test_a_total_without_a_label_gets_a_caution():
    assert "line 7 is the sum" in read("hours\n3\n5\n6\n8\n9\n31").cautions[0]


@pytest.mark.parametrize("codes", [("F", "S"), ("dead", "alive"), ("Failed", "s")])
def test_values_that_say_what_they_mean(codes):
    text = "hours,x\n5,{}\n6,{}".format(*codes)
    assert list(read(text).event) == [True, False]
    assert read(text, ignore="x").failures == 2


@pytest.mark.parametrize(
    "text",
    [
        "hours,x,y\n5,F,S\n6,S,F",
        "hours,scale\n5,F\n6,C",
        "hours,sex\n5,F\n6,F",
        "hours,leak check\n5,pass\n6,fail",
        "hours,x\n5,failed\n6,lost",
    ],
)
def test_values_that_leave_doubt(text):
    with pytest.raises(bl.DataError, match="event="):
        read(text)


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("RUN HOURS (h)\n5\n6", "hours"),
        ("start,end\n2024-01-01,2024-02-01", "days"),
        ("5\n6", ""),
    ],
)
def test_the_unit_of_time_is_found_in_the_source(text, unit):
    assert read(text).unit == unit
