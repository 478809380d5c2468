"""Delimited text gives the result of a clean file, or an error that names the remedy."""

import io
import re
import subprocess
import sys

import pytest
from numpy.testing import assert_array_equal

import bayeslife as bl
from bayeslife.readers.limits import LIMITS

CLEAN = "time,event\n1450.5,1\n460,0\n12000,1\n"


def read(content, **options):
    return bl.read(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


SAME = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf16 unmarked": CLEAN.encode("utf-16-be"),
    "utf32": CLEAN.encode("utf-32"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "fence": f"```csv\n{CLEAN}```\n",
    "decimal commas": "time;event\n1450,5;1\n460;0\n12000;1\n",
    "thousands points": "time;event\n1.450,5;1\n460;0\n12.000;1\n",
    "thousands spaces": "time;event\n1\u00a0450,5;1\n460;0\n12 000;1\n",
    "thousands commas": 'time,event\n"1,450.5",1\n460,0\n"12,000",1\n',
    "apostrophes": "time;event\n1'450.5;1\n460;0\n12'000;1\n",
    "exponents": "time,event\n1.4505E+03,1.0\n4.6e2,0.0\n12e3,1.0\n",
    "declared delimiter": "sep=|\n" + CLEAN.replace(",", "|"),
    "aligned": "  time  event\n1450.5  1\n   460  0\n 12000  1\n",
    "numpy header": "# time event\n1450.5 1.000e+00\n460 0.000e+00\n12000 1.000e+00\n",
    "quoted": '"time", "event"\n"1450.5", "1"\n"460", "0"\n"12000", "1"\n',
    "titles": "Pump life, site A, 2024\nUnits,hours\n\n" + CLEAN,
    "title that is a name": "Time to failure\n" + CLEAN,
    "units row": "time,event\n(h),-\n1450.5,1\n460,0\n12000,1\n",
    "no units": "time,event\n-,-\n1450.5,1\n460,0\n12000,1\n",
    "empty rows and columns": ",,,\n,time,,event\n,1450.5,,1\n\n  \n,460,,0\n,,,\n,12000,,1\n,,,\n",
    "header case": " TIME , Event \n1450.5,1\n460,0\n12000,1\n",
    "usual names": "Status,Operating Hours\nF,1450.5\nS,460\nF,12000\n",
    "camel case": "TimeToFailure [h],IsFailed\n1450.5,TRUE\n460,false\n12000,True\n",
    "yes and no": "cycles,failed\n1450.5,Yes\n460,no\n12000,y\n",
    "words": "duration,state\n1450.5,failed\n460,Suspended\n12000,FAILED\n",
    "t and f": "T,E\n1450.5,T\n460,F\n12000,T\n",
    "censored": "time,censored\n1450.5,0\n460,1\n12000,0\n",
    "censored in words": "time,censored\n1450.5,F\n460,C\n12000,F\n",
    "plus": "time\n1450.5\n460+\n12000\n",
    "plus with commas": "time\n1450,5\n460 +\n12000\n",
    "list": "1450.5\n460+\n12000\n",
    "list on a line": "1450.5, 460+, 12000",
    "list with thousands": "1,450.5, 460+, 12,000",
    "list with decimal commas": "1450,5; 460+; 12000",
    "intervals": "lower,upper\n1450.5,1450.5\n460,\n12000,12000\n",
    "intervals with inf": "left,right\n1450.5,1450.5\n460,Inf\n12000,12000\n",
    "intervals with event": "lower,upper,event\n1450.5,1450.5,1\n460,460,0\n12000,12000,1\n",
    "line break in a cell": 'time,event,note\n1450.5,1,"a\nb"\n460,0,\n12000,1,c\n',
}


def assert_clean(data):
    assert_array_equal(data.time, [1450.5, 460, 12000])
    assert_array_equal(data.event, [True, False, True])
    assert "2 failures, 1 suspension" in data.source


@pytest.mark.quick
@pytest.mark.parametrize("form", SAME)
def test_same_as_the_clean_file(form):
    data = read(SAME[form])
    assert_clean(data)
    assert data.cautions == ()


@pytest.mark.parametrize(
    ("text", "named", "options"),
    [
        ("time,status\n1450.5,2\n460,1\n12000,2", "failed=2", {"failed": 2}),
        ("time,status\n1450.5,seal\n460,S\n12000,rod", "failed=", {"failed": ["Seal", "rod"]}),
        ("time,cens\n1450.5,1\n460,0\n12000,1", "failed=1", {"failed": "1"}),
        ("time,status (0=failed)\n1450.5,0\n460,1\n12000,0", "failed=0", {"failed": 0}),
        ("hours,cycles\n1450.5,3\n460+,4\n12000,5", "time='hours'", {"time": "HOURS"}),
        ("miles,age\n3,1450.5\n4,460+\n5,12000", "time=", {"time": "age"}),
        ("id,x\n1,1450.5\n2,460+\n3,12000", "time=", {"time": "x"}),
        ("time,x\n1450.5,1\n460,0\n12000,1", "event='x'", {"event": "x"}),
        ("time,x\n1450.5,no\n460,yes\n12000,no", "censored='x'", {"censored": "x"}),
        ("time,state\n1450.5,0\n460,1\n12000,0", "censored='state'", {"censored": "state"}),
        ("time,status,failed\n1450.5,1,1\n460,1,0\n12000,0,1", "event=", {"event": "failed"}),
        ("1450.5,1\n460,0\n12000,1", "time=1", {"time": "1", "event": 2}),
        ("1450.5 460+\n12000\n", "time='all'", {"time": "all"}),
        ("1450,5\n460,0+\n12000,0", "decimal=','", {"decimal": ","}),
        ("time,weight\n1450.5,70.5\n460+,81\n12000,66", "ignore='weight'", {"ignore": "weight"}),
        ("5,1\n" + CLEAN, "header=2", {"header": 2}),
        ("start,stop\n0,1450.5\n1,461\n2,12002", "start='start'", None),
    ],
)
def test_doubt_names_the_option_that_settles_it(text, named, options):
    with pytest.raises(bl.DataError) as error:
        read(text)
    assert named in str(error.value)
    if options:
        assert_clean(read(text, **options))


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [('time,event\n"1,234",1\n56,1', 1234, 1.234), ("time;event\n1.234;1\n56;1", 1.234, 1234)],
)
def test_a_mark_that_may_separate_thousands(text, point, comma):
    with pytest.raises(bl.DataError, match=r"line 2.*1[.,]234.*decimal="):
        read(text)
    assert read(text, decimal=".").time[0] == point
    assert read(text, decimal=",").time[0] == comma


def test_another_column_settles_the_decimal_mark():
    assert read("time;load\n1.234;2,5\n56;3,75").time[0] == 1234
    assert read("time;load\n1,234;2,5\n56;3,75").time[0] == 1.234
    assert read("1.901\n2.132").time[0] == 1.901


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "nothing"),
        ("time,event\n", "no rows"),
        ("Title\n\ntime\n5\n\n-3", "line 6.*negative: -3"),
        ("time,event\n5,1\n,1", "line 3.*missing"),
        ("time,event\n5,1\n6,", "line 3.*missing"),
        ("time,event\n5,1\n6,\n7,", "1 more row"),
        ("time,event\n5,1\nabc,1", "line 3.*'abc'"),
        ("n/a\n5\n6", "line 1.*missing"),
        ("5\n6\nbroken\n7", "line 3.*'broken'"),
        ("time,event\n5,1\n6,7", "line 3.*unknown event code '7'"),
        ("time,event\n5,F\n6,F", "failed or false"),
        ("time,entry\n5,1\n6,9", "line 3, entry 9 is after the exit at 6"),
        ("lower,upper\n5,4", "line 2, upper 4 is below lower 5"),
        ("lower,upper\n5,#REF!", "line 2.*not a number"),
        ("lower,upper,event\n5,9,0", "contradicts"),
        ("time,event\n5+,1", "line 2.*still running"),
        ("time;event\n1,5;1\n2.5;1", "mixes decimal marks"),
        ("time,event\n1,450,1\n20,1\n30,1", "Line 2 has 3 cells"),
        ("time\n100,1\n200,0", "Name both columns"),
        ('time,note\n5,"a\n6,b\n7,c', "Line 2 opens a quotation mark"),
        ('time,note\n5,"\n6,b\n7,"\n8,c', "Line 2 opens a quotation mark"),
        ("id,hours,event\nA,5,1\nB,6,0\nTotal,11,1", "line 4, 'Total'"),
        ("failure time,suspension time\n5,7\n6,8", "'suspension time'"),
        ("hours,failure mode\n5,seal\n6,", "may say which units failed"),
        ("time,lower,upper\n5,4,6", "times or intervals"),
        ("time,time\n5,6", "any of the columns"),
        (CLEAN + CLEAN, "line 5"),
        ("id,time\nA,5\n\nhours,status,x\n7,1,3", "line 2 above them looks like data"),
        ("1,234", "decimal="),
        ("time,count\n5,2\n6,", "line 3, weight is missing"),
        (b"\x1f\x8b\x08\0\0\0\0\0\0\x03\x01\x02", "compressed"),
        (CLEAN.encode("utf-16")[:-1], "encoding="),
    ],
)
def test_refusal_names_the_place_and_the_value(text, message):
    with pytest.raises(bl.DataError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time": "tim"}, "names no column.*'time', 'event'"),
        ({"time": "time", "entry": 1}, "two options"),
        ({"time": "time", "lower": "event"}, "Give one of"),
        ({"failed": "F"}, "matches no row"),
        ({"decimal": ";"}, "must be one of"),
        ({"sheet": "A"}, "does not apply"),
        ({"unit": "hours"}, "does not apply"),
        ({"header": 9}, "past the end"),
        ({"delimiter": "::"}, "one character"),
        ({"encoding": "nonesuch"}, "nonesuch"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(bl.DataError, match=message):
        read(CLEAN, **options)


@pytest.mark.parametrize(
    ("text", "caution"),
    [
        ("time\n5\n\n6", "1 empty row among the data, from line 3"),
        ("time,group\n5,1\n6,2", "'group' looks like an event flag"),
        ("time,event,x\n5,1,F\n6,1,S", "'x' looks like an event flag"),
        ("time,white cell count\n5,7\n6,3", "may count units"),
        ("lower,upper\n1,2\n3,4\n5", "missing at the end of 1 line, from line 4"),
        ("time,load\n5,3\n6,4\n7,high", "kept as text.*line 4"),
        ("time,site\n5,North\n6,north", "different levels"),
        ("lower,time\n3,5\n4,6", "may bound intervals"),
        ("hours,start,end\n5,2024-01-01,2024-02-01", "also give lifetimes"),
        ("hours,billed by\n5,h\n6,days", "several units"),
        ("hours\n5\n9\n9\n9", "All 3 units at the longest time, 9,"),
        ("hours,notes\n5,\n9,sent to the maker", "No remark in column 'notes'"),
        ("1.200\n12.500", "read as a decimal point"),
        ("1.234\n987", "read as a decimal point"),
    ],
)
def test_cautions(text, caution):
    assert re.search(caution, " ".join(read(text).cautions))


def test_code_pages():
    western = read("time,site\n5,Mâcon\n6,Köln".encode("cp1252"))
    assert list(western.covariates["site"]) == ["Mâcon", "Köln"]
    assert "encoding=" in western.cautions[0]
    cyrillic = read("time,site\n5,Омск".encode("cp1251"), encoding="cp1251")
    assert list(cyrillic.covariates["site"]) == ["Омск"]


def test_entry_counts_and_covariates():
    data = read("Hours;Entry;Qty;load;n2;site\n5;1;3;2,5;7;e\u0301\n6;0;4;NA;8;\u00e9")
    assert_array_equal(data.entry, [1, 0])
    assert data.units == 7
    assert_array_equal(data.covariates["load"], [2.5, float("nan")])
    assert data.covariates["n2"].dtype.kind == "i"
    assert data.covariates["site"].nunique() == 1
    assert "weight from 'Qty'" in data.source


def test_a_lone_column_is_the_time_whatever_its_name():
    assert_array_equal(read("Failures\n5\n6").time, [5, 6])


def test_fractional_weights_when_asked_for():
    assert read("time,weight\n5,0.5\n6,1.25", weight="weight").units == 1.75


def test_rows_are_numbered_across_the_blocks_of_a_long_file():
    body = "123456.789,1\n" * 200_000
    assert read("time,event\n" + body).failures == 200_000
    with pytest.raises(bl.DataError, match=r"line 200002.*'x'"):
        read("time,event\n" + body + "x,1\n")


@pytest.mark.parametrize(
    ("what", "limit"), [("bytes", 10), ("rows", 2), ("columns", 1), ("cells", 5)]
)
def test_limits(what, limit, monkeypatch, tmp_path):
    monkeypatch.setitem(LIMITS, what, limit)
    (tmp_path / "a.csv").write_text(CLEAN)
    for source in (tmp_path / "a.csv", io.BytesIO(CLEAN.encode())):
        with pytest.raises(bl.DataError, match=f"too large.*{what}"):
            bl.read(source)


def test_a_missing_file_and_a_folder(tmp_path):
    for path in (tmp_path / "none.csv", tmp_path):
        with pytest.raises(bl.DataError, match="Cannot read"):
            bl.read(path)


def test_standard_input_is_read_without_heavy_imports():
    script = (
        "import sys, bayeslife as bl; print(bl.read(sys.stdin.buffer).source);"
        "print(sorted({'jax', 'pandas', 'scipy'} & set(sys.modules)))"
    )
    run = subprocess.run(
        [sys.executable, "-c", script], input=CLEAN, text=True, capture_output=True
    )
    source, imported = run.stdout.splitlines()
    assert source.startswith("Read standard input")
    assert imported == "[]"
