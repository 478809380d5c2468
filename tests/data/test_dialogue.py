"""In a terminal the command asks its question, goes on, and tells the flags of the answer."""

import io
import json
import os
import shlex
import subprocess
import sys

import pytest

from bayeslife.cli.running import run

pty = pytest.importorskip("pty")

CLOCKS = "Run hours,Cycles,Status\n5,10,2\n7,30,1\n9,40,2\n"


@pytest.fixture
def file(tmp_path):
    (path := tmp_path / "field.csv").write_text(CLOCKS)
    return path


def test_through_a_terminal(file, capsys):
    ours, theirs = pty.openpty()
    os.write(ours, b"7\n1\n1\n")
    line = ["describe", str(file), "--json"]
    done = subprocess.run(
        [sys.executable, "-m", "bayeslife", *line],
        stdin=theirs,
        stderr=theirs,
        stdout=subprocess.PIPE,
        timeout=120,
    )
    os.set_blocking(ours, False)
    shown = os.read(ours, 2**16).decode()
    os.close(ours), os.close(theirs)
    assert done.returncode == 0, shown
    assert "2. --time Cycles" in shown and shown.count("Type a number") == 3
    flags = shown.partition("add: ")[2].splitlines()[0]
    assert flags == "--time 'Run hours' --failed 2"
    assert run(line + shlex.split(flags)) == 0
    assert json.loads(capsys.readouterr().out) == json.loads(done.stdout)


@pytest.fixture
def typed(monkeypatch, capsys, file):
    def answer(text, keys, *flags, terminal=True):
        file.write_text(text)
        monkeypatch.setattr(sys, "stdin", io.StringIO(keys))
        for stream in (sys.stdin, sys.stderr):
            monkeypatch.setattr(stream, "isatty", lambda: terminal)
        return run(["describe", str(file), *flags]), *capsys.readouterr()

    return answer


@pytest.mark.parametrize(("keys", "terminal"), [("", True), ("\n", True), ("1\n1\n", False)])
def test_without_an_answer_the_question_is_the_error(typed, keys, terminal):
    status, _, told = typed(CLOCKS, keys, terminal=terminal)
    assert status == 1 and told.endswith("Give --time 'Run hours' or --time Cycles.\n")
    assert ("Type a number" in told) == terminal


@pytest.mark.parametrize(
    ("text", "keys", "flags"),
    [
        ("Start,End\n2024-01-01,\n2024-01-01,2024-01-03", "1\n2024-02-01\n", "--until 2024-02-01"),
        ("days,status\n5,a\n7,b\n9,d", "1, 3\n", "--failed a --failed d"),
        ("PARAMCD,AVAL,CNSR\nOS,5,0\nx;y,7,0", "2\n", "--where 'PARAMCD=x;y'"),
    ],
)
def test_kinds_of_answer(typed, text, keys, flags):
    status, shown, told = typed(text, keys)
    assert status == 0 and f"add: {flags}\n" in told
    assert typed(text, "", *shlex.split(flags))[:2] == (0, shown)


def test_where_says_how_many_rows_are_left_out(typed):
    text = "days,size (a=b)\n5,<=2\n7,>2\n9,<=2\n11,big"
    _, shown, _ = typed(text, "", "--where", "size (a=b)=<=2", "--where", "2=big")
    assert "3 rows, 3 units" in shown and "left out 1 row." in " ".join(shown.split())
