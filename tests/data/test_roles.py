"""Roles from names and contents together: the right units, or a question that leads to them."""

import pickle

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import bayeslife as bl
from tests.data.kinds_of_file import ADTTE, IN_DOUBT, PLAIN, SPELLS, TWO_PARAMETERS
from tests.data.readings import as_workbook, meant, read, units


@pytest.mark.parametrize("kind", PLAIN)
def test_read_without_a_question(kind):
    text, meaning, *options = PLAIN[kind]
    for content in (text, as_workbook(text)):
        assert units(read(content, **dict(*options))) == meant(meaning)


@pytest.mark.parametrize("kind", IN_DOUBT)
def test_a_choice_settles_the_question(kind):
    text, meaning, answer = IN_DOUBT[kind]
    with pytest.raises(bl.DataError) as asked:
        read(text)
    choices = pickle.loads(pickle.dumps(asked.value)).choices
    assert answer in [choice.options for choice in choices]
    assert all(choice.options == answer for choice in choices if choice.reason)
    assert units(read(text, **answer)) == meant(meaning)


def test_a_question_shows_values_and_recommends_only_with_a_reason():
    with pytest.raises(bl.DataError) as asked:
        read("Miles,Days / 5,1 / 7,2")
    assert str(asked.value).endswith(
        "'Miles' ('5', '7'), 'Days' ('1', '2'). Give time='Miles' or time='Days'."
    )
    with pytest.raises(bl.DataError, match="subject='id' is likely, since rows with one 'id'"):
        read(SPELLS)


@pytest.mark.parametrize(
    ("text", "time", "named"),
    [
        ("pfs_days,os_days,death / 5,9,1 / 7,7,0", "pfs_days", "'death'"),
        ("pfs_days,progressed,death / 5,1,0 / 7,0,0", "pfs_days", "event='progressed' is likely"),
        ("rtime,recur,dtime,death / 5,1,9,0 / 7,0,7,1", "rtime", "event='recur' is likely"),
        ("days_to_rash,died,days / 5,1,9 / 7,0,7", "days_to_rash", "'died'"),
        ("time,status,relapse_time / 9,1,5 / 7,0,7", "relapse_time", "'status'"),
    ],
)
def test_a_time_does_not_take_the_event_of_another(text, time, named):
    with pytest.raises(bl.DataError, match=named):
        read(text, time=time)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Hours,Type / 5,Interval / 7,Exact", "line 2.*one time"),
        ("Lower,Upper,Type / 2,5,Right / 2,3,Interval", "line 2.*contradicts"),
        ("Lower,Upper,Type / 2,5,Left / 2,3,Interval", "line 2.*contradicts"),
        ("Start,End / *,* / 2,3", "line 2.*lower is missing"),
        ("hours,inspected,failed / 4,39,0 / 10,53,4", "'inspected'.*do not account for"),
        ("time,at risk,deaths,lost / 4,50,2,1 / 9,47,3,0", "'at risk'.*do not account for"),
        ("Lower,Upper,Deaths,Withdrawals / 0,5,2,1 / 5,9,4,3", "line 2.*'Withdrawals'"),
        ("Hours,Failures,Survivors / 5,2,98 / 9,3,95", "'Survivors'.*same units again"),
        ("futime,etime1 / 9,5 / 7,NA", "'etime1'.*Add a column"),
        ("days,Date of death / 5,2024-01-06 / 7,", "'Date of death'.*Add a column"),
        ("Hours,Withdrawals / 5,0 / 7,3", "'Withdrawals'"),
        ("Hours,Status / 5,Failed / 7,Censored / 9,Removed", "'Removed'"),
        ("Hours,Status / 5,F / 7, / 9,S", "line 3.*missing"),
    ],
)
def test_what_no_option_can_mend(text, message):
    with pytest.raises(bl.DataError, match=message):
        read(text)


def test_an_empty_cell_is_a_suspension_only_if_nothing_else_marks_one():
    assert units(read("Hours,Failed / 5,x / 7,", failed="x")) == meant("5 7+")
    with pytest.raises(bl.DataError, match=r"line 3.*missing"):
        read("Hours,Status / 5,2 / 7, / 9,1", failed=2)


SITES = "Hours,Site,Load / 5,North,1.50 / 6,South,2 / 7,north,2 / 8,,2 / bad,West,3"


@pytest.mark.parametrize(
    ("where", "times"),
    [
        ({"Site": "North"}, [5]),
        ({"site": "NORTH"}, [5, 7]),
        ({"Site": ["North", "South"], "Load": 2}, [6]),
        ({3: 1.5}, [5]),
        ({"Site": None}, [8]),
        (["Site=South", "Site=North"], [5, 6]),
    ],
)
def test_where(where, times):
    data = read(SITES, where=where)
    assert list(data.time) == times
    assert f"left out {5 - len(times)} rows" in data.source


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"Site": "East"}, "matches no row.*'North', 'South'"),
        ({"Place": "East"}, "names no column"),
        ({"Site": "North", "Load": 2}, "no row where 'Site' is 'North' and 'Load' is 2"),
        ({"Site": []}, "at least one value"),
        ("Site", "COLUMN=VALUE"),
        (5, "must map columns"),
        ({"Site": "West"}, "line 6.*'bad'"),
    ],
)
def test_where_refuses(where, message):
    with pytest.raises(bl.DataError, match=message):
        read(SITES, where=where)


def test_where_in_a_frame():
    frame = pd.DataFrame({"time": [5, 6, -7], "treated": [True, False, False], "x": [1, 2, 3]})
    data = bl.LifeData.from_frame(frame, where={"treated": True})
    assert (list(data.time), list(data.covariates["x"])) == ([5], [1])
    with pytest.raises(bl.DataError, match=r"row 3 \(index 2\)"):
        bl.LifeData.from_frame(frame, where={"treated": False})


def test_pooled_endpoints_draw_a_caution_if_the_time_is_named():
    assert "'PARAMCD'" in read(TWO_PARAMETERS, time="AVAL").cautions[0]


@pytest.mark.parametrize(
    ("text", "options", "causes"),
    [
        ("Hours,Mode / 5,Jam / 7,Censored / 6,Leak", {}, ["Jam", None, "Leak"]),
        ("Hours,Event / 5,Jam / 7,Censored / 6,Leak", {}, ["Jam", None, "Leak"]),
        ("Hours,Status,Cause / 5,F,Jam / 7,S, / 6,F,Leak", {}, ["Jam", None, "Leak"]),
        ("Hours,Failure mode / 5,Jam / 6,Leak", {}, ["Jam", "Leak"]),
        ("Hours,Mode / 5,Jam / 6,Leak", {"event": "Mode", "failed": "Jam"}, ["Jam", None]),
        ("days,status / 5,1 / 7,0 / 6,2", {"cause": "status"}, [1, None, 2]),
        ("Hours,Status,Part / 5,F,Jam / 7,S,", {"cause": "Part"}, ["Jam", None]),
        ("Hours,Status,Cause / 5,F,Jam / 7,S, / 6,F,", {}, None),
        ("Hours,Status,Mode / 5,F,Eco / 7,S,Eco / 6,F,Sport", {}, None),
        ("Hours,Status / 5,F / 7,S / 6,Failed", {}, None),
        ("Hours,Mode / 5,Jam / 6,Leak", {"ignore": "Mode"}, None),
    ],
)
def test_causes(text, options, causes):
    data = read(text, **options)
    assert (data.cause if causes is None else list(data.cause)) == causes
    assert ("cause" in data.source) == (causes is not None)


def test_modes_and_ids_stay_among_the_covariates():
    assert "Mode" in read("Hours,Mode / 5,Jam / 7,Censored").covariates
    data = read(SPELLS, entry="tstart", time="tstop", subject="id")
    assert (list(data.subject), data.units) == ([1, 1, 2], 2)
    assert list(data.covariates) == ["id", "dose"]
    assert "subject='id'" in read(SPELLS, entry="tstart", time="tstop").cautions[0]


def test_cutoff():
    text = "days,cutoff / 5,9 / 7,"
    assert_array_equal(read(text, cutoff="cutoff").cutoff, [9, np.inf])
    assert read(text).cutoff is None and "cutoff='cutoff'" in read(text).cautions[0]


@pytest.mark.parametrize(
    ("role", "cell", "message"),
    [("cause", "", "no cause"), ("subject", "", "subject is missing"), ("cutoff", "6", "below")],
)
def test_further_columns_are_refused_by_line(role, cell, message):
    with pytest.raises(bl.DataError, match=f"line 4.*{message}"):
        read(f"Title / days,dead,x / 5,1,9 / 7,1,{cell}", **{role: "x"})


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("kcycles / 5", "kilocycles"),
        ("Thousands of Cycles / 5", "thousands of cycles"),
        ("Time to F or S (hr) / 5", "hours"),
        ("Overall Survival (Months) / 5", "months"),
        ("time_s / 5", "seconds"),
        ("Laufzeit [Stunden] / 5", "hours"),
        ("Life,Load / [h],[kN] / 5,2", "hours"),
        ("AVAL,AVALU,CNSR / 5,WEEKS,0", "weeks"),
        (ADTTE, "days"),
        ("OS_MONTHS,OS_STATUS / 5,1:DECEASED", "months"),
        ("Hours (x1000) / 5", ""),
        ("Cycles (10^6) / 5", ""),
        ("Hours,Status / (x1000),- / 5,F", ""),
        ("log hours / 5", ""),
        ("Life (m) / 5", ""),
        ("Miles de horas / 5", ""),
    ],
)
def test_the_unit_of_time(text, unit):
    assert read(text).unit == unit


def test_remarks_that_only_mark_runouts_lead_to_an_answer_that_works():
    text = "Cycles,Notes\n120,\n340,\n900,runout\n950,run-out\n"
    with pytest.raises(bl.DataError, match="censored='Notes'") as asked:
        read(text)
    assert "event=" not in str(asked.value)
    assert read(text, censored="Notes").event.tolist() == [True, True, False, False]


def test_rows_that_count_inspected_units_are_not_single_failures():
    with pytest.raises(bl.DataError, match="'Inspected'"):
        read("Hours,Cracked,Inspected\n400,0,39\n1000,4,53\n1400,2,33\n")


def test_a_status_in_an_unknown_language_is_not_passed_over():
    with pytest.raises(bl.DataError, match="may say which units failed"):
        read("时间,状态\n10,失效\n20,截尾\n30,失效\n", time="时间")
    (caution,) = read("Czas,Stan\n10,uszkodzony\n20,sprawny\n30,uszkodzony\n", time=1).cautions
    assert "event='Stan'" in caution


def test_an_age_at_entry_under_another_name_draws_a_caution():
    (caution,) = read("age_in,age_out,died\n60,65,1\n62,70,0\n", time="age_out").cautions
    assert "entry='age_in'" in caution


def test_a_space_that_cannot_be_seen_does_not_split_a_mode():
    data = read("Hours,Status,Failure mode\n1,F,Seal leak\n2,F,Seal\u00a0leak\n3,F,gear\n")
    assert data.cause.tolist() == ["Seal leak", "Seal leak", "gear"]


def test_modes_that_differ_in_case_are_one_and_a_few_may_be_unknown():
    modes = ["Seal leak", "SEAL LEAK", "Seal leak", "gear", ""]
    data = read("Hours,Status,Failure mode\n" + "".join(f"{9},F,{x}\n" for x in modes) + "9,S,\n")
    assert data.cause.tolist() == [*["Seal leak"] * 3, "gear", "(unknown)", None]
    assert "(unknown)" in " ".join(data.cautions)


def test_an_empty_mode_beside_a_word_for_suspensions_may_be_a_failure():
    text = "Hours,Mode\n1,seal\n2,gear\n3,\n4,seal\n5,Suspended\n"
    with pytest.raises(bl.DataError, match="unknown mode"):
        read(text, cause="Mode")
    assert read(text, censored="Mode").cause.tolist() == ["seal", "gear", "(unknown)", "seal", None]


def test_a_misspelt_suspension_is_no_mode():
    with pytest.raises(bl.DataError, match="Suspnded"):
        read("Hours,Failure mode\n1,seal\n2,gear\n3,Suspnded\n5,Suspended\n")
    (caution,) = read("Hours,Why\n1,seal\n2,NFF\n5,Suspended\n", cause="Why").cautions
    assert "'NFF' count as failures" in caution


def test_merged_cells_hold_for_their_rows(tmp_path):
    book = openpyxl.Workbook()
    rows = [
        ["Temp", "Hours"],
        [85, 900],
        [None, 700],
        [None, 800],
        [125, 90],
        [None, None],
        [60, 5],
    ]
    for row in rows:
        book.active.append(row)
    for cells in ("A2:A4", "A5:A6", "B5:B6"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "oven.xlsx")
    data = bl.read(tmp_path / "oven.xlsx")
    assert data.time.tolist() == [900, 700, 800, 90, 5]
    assert data.covariates["Temp"].tolist() == [85, 85, 85, 125, 60]


def test_a_setting_that_is_written_once_for_each_block_draws_a_caution():
    (caution,) = read("Temp,Hours\n85,9\n,7\n,8\n,6\n125,1\n,2\n,3\n,4\n").cautions
    assert "copy it down" in caution


def test_ids_that_are_written_as_floats_are_whole_numbers():
    data = read("id,time,event\n1.0,4,1\n2.0,6,0\n", subject="id")
    assert data.subject.tolist() == [1, 2]
