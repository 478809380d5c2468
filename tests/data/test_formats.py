"""Compressed files, statistical packages and text laid out for the eye, with their guards."""

import bz2
import gzip
import io
import lzma
import struct
import sys
import tarfile
import zipfile

import pandas as pd
import pyreadstat
import pytest

import bayeslife as bl
from bayeslife.readers import limits
from tests.data.readings import as_workbook, meant, read, units

TEXT = b"Hours,Status\n5,F\n7,S\n"


def zipped(content, names=("data.csv",), method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(file := io.BytesIO(), "w", method) as archive:
        for name in names:
            archive.writestr(name, content)
    return file.getvalue()


def stata(columns, **options):
    pd.DataFrame(columns).to_stata(file := io.BytesIO(), write_index=False, **options)
    return file.getvalue()


@pytest.fixture
def written(tmp_path):
    def write(writer, columns, **options):
        writer(pd.DataFrame(columns), str(tmp_path / "table"), **options)
        return (tmp_path / "table").read_bytes()

    return write


@pytest.fixture
def tight(monkeypatch):
    """The guard on expansion, from a size that a test can afford."""
    monkeypatch.setattr(limits, "_SMALL", 2**16)


PACKERS = pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])


@PACKERS
def test_a_compressed_table(pack):
    for content in (TEXT, as_workbook("Hours,Status / 5,F / 7,S")):
        assert units(read(pack(content))) == meant("5 7+")


@PACKERS
def test_a_compressed_file_cut_short(pack):
    packed = pack(b"Hours\n" + b"".join(b"%d\n" % (i * i % 997 + 1) for i in range(2000)))
    with pytest.raises(bl.DataError, match="cut short"):
        read(packed[: len(packed) // 2])


@PACKERS
def test_a_bomb_is_stopped_early(pack, tight):
    with pytest.raises(bl.DataError, match=r"at least 1,048,576 bytes, more than 200 times"):
        read(pack(b"5\n" * 2**20))


@PACKERS
def test_the_size_limit_holds_for_what_is_unpacked(pack, monkeypatch):
    monkeypatch.setitem(limits.LIMITS, "bytes", 500)
    with pytest.raises(bl.DataError, match=r"too large.*bytes"):
        read(pack(b"5\n" * 500))


@PACKERS
def test_an_archive_within_an_archive(pack):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w") as archive:
        archive.addfile(tarfile.TarInfo("data.csv"))
    for inner in (gzip.compress(TEXT), zipped(TEXT), file.getvalue()):
        with pytest.raises(bl.DataError, match="another archive"):
            read(pack(inner))


def test_a_workbook_is_measured_against_the_outer_file(tight):
    book = io.BytesIO(as_workbook("Hours / 5"))
    with zipfile.ZipFile(book, "a") as archive:
        archive.writestr("padding", bytes(2**25), zipfile.ZIP_DEFLATED)
        archive.writestr("ballast", bytes(2**18))
    assert len(read(book.getvalue())) == 1
    with pytest.raises(bl.DataError, match="times its size"):
        read(gzip.compress(book.getvalue()))


def test_what_a_zip_file_may_hold():
    data = read(zipped(TEXT, ["README.txt", "__MACOSX/._a.csv", "field/a.csv"]))
    assert data.source.startswith("Read 'field/a.csv' in the input")
    with pytest.raises(bl.DataError, match=r"one table.*'a\.csv', 'b\.csv'"):
        read(zipped(TEXT, ["a.csv", "b.csv"]))
    with pytest.raises(bl.DataError, match="unusual method"):
        read(zipped(TEXT, method=zipfile.ZIP_BZIP2))


@pytest.mark.parametrize("version", [114, 117, 118])
def test_stata(version):
    content = stata(
        {"t": pd.Series([5.1, 7, 9], dtype="float32"), "status": [0, 1, 0], "arm": [1, 2, 3]},
        value_labels={"status": {0: "dead", 1: "alive"}, "arm": {1: "Placebo", 2: "Drug"}},
        variable_labels={"t": "Months to death"},
        version=version,
    )
    data = read(content)
    assert (units(data), data.unit) == (meant("5.1 7+ 9"), "months")
    assert list(data.covariates["arm"]) == ["Placebo", "Drug", "3"]
    assert list(read(content, failed=1, where={"arm": [1, "drug"]}).event) == [False, True]
    with pytest.raises(bl.DataError, match="damaged Stata"):
        read(content[:-200])


def test_a_stata_header_that_claims_too_much():
    content = stata({"time": [5.0]}, version=114)
    for rows, message in ((2 * 10**9, "too large"), (10**6, "damaged")):
        with pytest.raises(bl.DataError, match=message):
            read(content[:6] + struct.pack("<I", rows) + content[10:])


def test_one_long_text_for_every_row_of_a_stata_file(tight):
    columns = {"time": [5.0] * 2000, "note": pd.Series(["x" * 10**4] * 2000, dtype=object)}
    with pytest.raises(bl.DataError, match="times its size"):
        read(stata(columns, version=118, convert_strl=["note"]))


@pytest.mark.parametrize("version", [5, 8])
def test_a_sas_transport_file(version, written):
    columns = {"PARAMCD": ["OS", "OS", "PFS"], "AVAL": [5, 7, 3.0], "CNSR": [0, 1, 0.0]}
    content = written(pyreadstat.write_xport, columns, file_format_version=version)
    assert units(read(content, where={"PARAMCD": "OS"})) == meant("5 7+")
    with pytest.raises(bl.DataError, match="damaged SAS"):
        read(content[:-30])
    with pytest.raises(bl.DataError, match="several data sets"):
        read(content + content[240:])


@pytest.mark.parametrize("packing", [{}, {"compress": True}, {"row_compress": True}])
def test_spss(packing, written):
    labels = {"status": {1: "Dead", 2: "Censored"}}
    columns = {"time": [5.0, 7.0], "status": [1, 2]}
    content = written(pyreadstat.write_sav, columns, variable_value_labels=labels, **packing)
    assert units(read(content)) == meant("5 7+")
    with pytest.raises(bl.DataError, match="damaged SPSS"):
        read(content[:-8])


@pytest.mark.parametrize("declared", [50_000, -1])
def test_an_spss_bomb(declared, written, tight):
    content = written(pyreadstat.write_sav, {"time": [5.0] * 50_000}, compress=True)
    content = content[:80] + struct.pack("<i", declared) + content[84:]
    with pytest.raises(bl.DataError, match="times its size"):
        read(content)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(bl.DataError, match=r"bayeslife\[formats\]"):
        read(b"$FL2")


def test_a_damaged_sas_file():
    with pytest.raises(bl.DataError, match="damaged SAS"):
        read(bytes(12) + b"\xc2\xea\x81\x60" + bytes(500))


PROSE = "A data file  PUMP.DAT\nPumps on test, 1999\n   SKIP 9\n   READ PUMP.DAT {}\n\n"
LAID_OUT = {
    "runs of tabs": "\tHours\tState\t\tLot\n\t5\tFailed\t\ta\n\t7\tSuspended\tb\n",
    "an empty cell": "Hours\tLot\tFailed\n5\t\t1\n7\tb\t0\n",
    "names of several words": "Run hours   Failure mode\n    5   Seal leak\n    7   Censored\n",
    "tabs and spaces": "Hours Failed\n5\t1\n7 \t0\n",
    "row names": '"time" "status"\n"a" 5 1\n"b" 7 0\n"c" 0 0\n',
    "Markdown": "| Hours | Status |\n|---|---|\n| 5 | F |\n| 7 | S |\n",
    "a rule": "Hours,Status\n-----,------\n5,F\n7,S\n",
    "a rule over words": "Hours   Status\n=====   ======\n    5   F\n    7   S\n",
    "comments": "#Age\tSurvival (Months)\tVital Status\n#1\t1\t1\nAGE\tOS_MONTHS\tOS_STATUS\n"
    "[Not Available]\t5\t1:DECEASED\n48\t7\t0:LIVING\n",
    "tall names": PROSE.format("Y X")
    + "HOURS TO     HAS\n FAILURE  FAILED\n-----\n  5   1\n  7   0\n",
    "names at the top": PROSE.format("Y X")
    + "HOURS TO  FAILED\nFAILURE\n-----\n  5   1\n  7   0\n",
    "no rule": PROSE.replace("9", "5").format("Y FAILED") + "  5   1\n  7   0\n",
    "a response": PROSE.format("Y FAILED") + "-----\n  5   1\n  7   0\n",
}


@pytest.mark.parametrize("form", LAID_OUT)
def test_text_laid_out_for_the_eye(form):
    data = read(LAID_OUT[form].encode())
    assert units(data.take([0, 1])) == meant("5 7+")


def test_a_serial_list_under_prose():
    text = PROSE.replace("READ", "SERIAL READ").format("Y") + "-----\n 5 6 7\n 8 9\n"
    assert list(read(text.encode()).time) == [5, 6, 7, 8, 9]


def test_a_gap_far_down_aligned_columns_is_not_guessed_at():
    rows = "5\t\t1\t3\n" * 300 + "7\t\t\t1\n"
    with pytest.raises(bl.DataError, match="line 302 does not have 3 cells"):
        read(f"Hours\tFailed\tLoad\n{rows}".encode())
