"""Workbooks, Parquet files and frames."""

import io
import zipfile
from datetime import date, datetime

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

import bayeslife as bl

ROWS = [["Hours", "Status", "Load"], [1.234, "F", 3], [460, "S", 4]]
COLUMNS = {"Hours": [1.234, 460], "Failed": [True, False], "Load": [3, 4]}


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    file.seek(0)
    return file


def edited(file, part, old, new):
    result = io.BytesIO()
    with (
        zipfile.ZipFile(file) as source,
        zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as copy,
    ):
        for name in source.namelist():
            content = source.read(name)
            copy.writestr(name, content.replace(old, new) if name.endswith(part) else content)
    result.seek(0)
    return result


def parquet():
    pd.DataFrame(COLUMNS, index=[7, 3]).to_parquet(file := io.BytesIO())
    file.seek(0)
    return file


@pytest.mark.quick
@pytest.mark.parametrize(
    "load",
    [
        lambda: bl.read(workbook(data=ROWS)),
        lambda: bl.read(workbook(notes=[["Pumps"], ["Revision", 3]], data=ROWS)),
        lambda: bl.read(workbook(data=[["Pump test"], [], *([None, *row] for row in ROWS)])),
        lambda: bl.read(workbook(data=[ROWS[0], ROWS[1], [], ["460,0", " s", "4"]])),
        lambda: bl.read(parquet()),
        lambda: bl.LifeData.from_frame(pd.DataFrame(COLUMNS, index=[7, 3])),
        lambda: bl.LifeData.from_frame(pd.DataFrame(COLUMNS).convert_dtypes()),
        lambda: bl.LifeData.from_frame(pd.DataFrame({"t": [1.234, "460+"], "Load": [3, 4]})),
        lambda: bl.LifeData.from_frame(pl.DataFrame(COLUMNS)),
        lambda: bl.LifeData.from_frame(pl.DataFrame(ROWS[1:], ROWS[0], orient="row")),
    ],
)
def test_same_as_a_clean_file(load):
    data = load()
    assert_array_equal(data.time, [1.234, 460])
    assert_array_equal(data.event, [True, False])
    assert data.covariates.to_dict() == {"Load": {0: 3, 1: 4}}
    assert data.cautions == ()


def test_choice_of_sheet():
    sheets = {"A": ROWS, "B": [["time"], [9]]}
    with pytest.raises(bl.DataError, match=r"'A', 'B'.*sheet='A'"):
        bl.read(workbook(**sheets))
    for sheet in ("B", "b", 2, "2"):
        data = bl.read(workbook(**sheets), sheet=sheet)
        assert list(data.time) == [9]
        assert "sheet 'B'" in data.source
    with pytest.raises(bl.DataError, match="no sheet 'C'"):
        bl.read(workbook(**sheets), sheet="C")


def test_sheets_that_are_alike_are_read_together():
    south = [["Supplier South"], ["Load", "hours", "Status"], [5, 9, "F"], ["Total", 9, None]]
    sheets = {"Notes": [["See the drawing"]], "North": ROWS, "South": south}
    with pytest.raises(bl.DataError, match="sheet='all' to read them together"):
        bl.read(workbook(**sheets))
    data = bl.read(workbook(**sheets), sheet="all")
    assert (list(data.time), list(data.event)) == ([1.234, 460, 9], [True, False, True])
    assert data.covariates.to_dict("list") == {
        "Load": [3, 4, 5],
        "Sheet": ["North", "North", "South"],
    }
    assert "Sheet 'South': Left out" in data.cautions[0]
    with pytest.raises(bl.DataError, match="row 2 of sheet 'B', time is negative"):
        bl.read(workbook(A=ROWS, B=[ROWS[0], [-1, "F", 3]]), sheet="all")
    with pytest.raises(bl.DataError, match="only one of them has 'Days', 'Hours'"):
        bl.read(workbook(A=ROWS, B=[["Days", "Status", "Load"], ROWS[1]]), sheet="all")


def test_text_in_a_workbook_that_may_have_points_for_thousands():
    with pytest.raises(bl.DataError, match="decimal=','"):
        bl.read(workbook(data=[["Miles"], ["18.200"], ["20.000"]]))


def test_date_cells():
    rows = [["Start", "End"], [date(2024, 1, 1), datetime(2024, 1, 3, 12)]]
    frame = pd.DataFrame(rows[1:], columns=rows[0])
    zoned = frame.apply(lambda dates: pd.to_datetime(dates).dt.tz_localize("Asia/Tokyo"))
    assert bl.read(workbook(data=rows)).time[0] == 2.5
    assert bl.LifeData.from_frame(frame).time[0] == 2.5
    assert bl.LifeData.from_frame(zoned).time[0] == 2.5


@pytest.mark.parametrize("cell", ["#DIV/0!", "=A2*2"])
def test_a_cell_without_a_value_is_not_taken_for_an_empty_one(cell):
    with pytest.raises(bl.DataError, match=r"row 3.*'upper' is not a number"):
        bl.read(workbook(data=[["lower", "upper"], [1, 2], [3, cell]]))


def test_a_workbook_that_unpacks_to_far_more_than_its_size():
    file = edited(workbook(data=ROWS), "sheet1.xml", b"<sheetData>", b"<sheetData>" + b" " * 2**25)
    with pytest.raises(bl.DataError, match="times its size"):
        bl.read(file)


def test_a_stray_cell_in_the_far_corner():
    file = edited(workbook(data=ROWS), "sheet1.xml", b'r="C3"', b'r="XFD1048576"')
    with pytest.raises(bl.DataError, match="cells in a sheet"):
        bl.read(file)


@pytest.mark.parametrize("make", [parquet, lambda: workbook(data=ROWS)])
def test_a_file_cut_short(make):
    with pytest.raises(bl.DataError, match="damaged"):
        bl.read(io.BytesIO(make().read()[:-100]))


def test_frames_take_the_options_of_read():
    frame = pd.DataFrame({"a": pd.to_timedelta([36, 12], unit="h"), "status": [2, 1]})
    with pytest.raises(bl.DataError, match=r"row 1 \(index 0\).*failed=2"):
        bl.LifeData.from_frame(frame, time="a")
    data = bl.LifeData.from_frame(frame, time="a", failed=2)
    assert_array_equal(data.time, [1.5, 0.5])
    assert_array_equal(data.event, [True, False])
    with pytest.raises(TypeError, match="Did you mean 'time'"):
        bl.LifeData.from_frame(frame, tim="a")


def test_a_frame_keeps_its_categories_and_is_not_shared():
    dose = pd.Categorical(["low", "high"], categories=["low", "high"])
    frame = pd.DataFrame({"time": [1.0, 2.0], "dose": dose, "x": [5.0, 6.0], "lists": [[1], [2]]})
    data = bl.LifeData.from_frame(frame)
    frame.loc[0, ["time", "x"]] = 9.0
    assert list(data.covariates["dose"].cat.categories) == ["low", "high"]
    assert (data.time[0], data.covariates["x"][0]) == (1, 5)


def test_a_missing_time_in_a_frame_is_refused():
    with pytest.raises(bl.DataError, match=r"row 2 \(index 1\).*missing"):
        bl.LifeData.from_frame(pd.DataFrame({"time": [1, np.nan]}))
