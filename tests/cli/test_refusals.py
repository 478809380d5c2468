"""Bad input gets one line that names the cause, and nothing is lost."""

import os
from pathlib import Path

import pytest

import bayeslife as bl
from bayeslife.cli import parsing

pytestmark = pytest.mark.quick


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("fit", "Missing argument"),
        ("fit field.csv --bogus", "--bogus"),
        ("compar", "compare"),
        ("fit feild.csv", "Did you mean 'field.csv'?"),
        ("fit .", "Cannot read"),
        ("fit aarset --time x", "--time does not apply"),
        ("fit field.csv -f weibul", "Did you mean 'Weibull'?"),
        ("fit field.csv --fix concentraton=2", "Did you mean 'concentration'?"),
        ("fit field.csv --fix scale", "NAME=VALUE"),
        ("fit field.csv --fix scale=1,5", "'1,5'"),
        ("fit field.csv --fix scale=1 --fix scale=2", "twice"),
        ("fit field.csv --age 1,000", "thousands separator"),
        ("fit field.csv --age nan", "--age"),
        ("fit field.csv --b-life 100", "percentage"),
        ("fit field.csv --level 95", "--level must"),
        ("fit field.csv --at load=1", "no formula"),
        ("fit field.csv --method mps --interval wald", "use --interval bootstrap"),
        ("fit field.csv --resampling nonparametric", "needs --interval"),
        ("fit field.csv --method all --save fit.json", "--save does not apply"),
        ("compare field.csv --all -f Weibull", "not both"),
        ("compare field.csv --bayes --criterion bic", "--criterion does not apply"),
        ("posterior field.csv --prior scale=print(1)", "prior"),
        ("predict field.csv", "no saved fit"),
        ("describe Weibull scale=1", "concentration missing"),
        ("describe weibul", "Did you mean 'Weibull'?"),
        ("describe field.csv field.csv", "Only one file"),
        ("remaining Exponential rate=1", "--fleet"),
        ("replace Exponential rate=1 --planned-cost 0 --failure-cost 1", "--planned-cost must"),
        ("report field.csv --prior scale=Gamma(1,1)", "--family"),
        ("study aarset --sizes 5", "needs a law"),
        ("remaining Exponential rate=1 --fleet none.csv", "neither a file nor ages"),
        ("study Weibull scale=1,2 concentration=1,2,3 --sizes 5", "same length"),
    ],
)
def test_one_line_names_the_cause(command, line, cause):
    assert cause in command(line).error


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--table field.csv", "overwrite the input"),
        ("--table link.csv", "overwrite the input"),
        ("--table hard.csv", "overwrite the input"),
        ("--save nowhere/fit.json", "does not exist"),
        ("--plot picture.bmp", ".png"),
        ("--plot weibul=picture.png", "Unknown --plot"),
        ("--table a.csv --table life=./a.csv", "own file"),
    ],
)
def test_outputs_are_refused_before_the_data_are_read(command, flags, cause):
    before = Path("field.csv").read_bytes()
    os.symlink("field.csv", "link.csv")
    os.link("field.csv", "hard.csv")
    ran = command(f"fit field.csv {flags}")
    assert cause in ran.error and not ran.out
    assert Path("field.csv").read_bytes() == before
    assert sorted(os.listdir()) == ["field.csv", "hard.csv", "link.csv"]


def test_a_redirected_input_is_not_overwritten(command, monkeypatch):
    with open("field.csv") as stream:
        monkeypatch.setattr("sys.stdin", stream)
        assert "overwrite the input" in command("fit - --table field.csv").error


def test_an_ambiguous_file_names_the_flag_and_leaves_json_empty(command):
    Path("dates.csv").write_text("start,end\n03/04/2025,05/06/2025\n")
    ran = command("fit dates.csv --json")
    assert "Give --date-order dmy or" in ran.error and not ran.out
    assert command("describe dates.csv --date-order mdy --json").json["sample"]["mean"] == 63


def test_users_text_is_neither_markup_nor_control_codes(command):
    Path("odd.csv").write_text("time,[bold]x[/red]\x1b[2J\n1,a\n2,b\n")
    text = command("describe odd.csv").text
    assert "[bold]x[/red]" in text and "\x1b" not in text


def _raising(error):
    def fail(*_, **__):
        raise error

    return fail


def test_an_interrupt(command, monkeypatch):
    monkeypatch.setattr(bl, "compare", _raising(KeyboardInterrupt()))
    assert command("compare field.csv --json") == (130, "", "Interrupted.\n")


def test_a_fault_shows_its_traceback_only_on_request(command, monkeypatch):
    monkeypatch.setattr(bl, "compare", _raising(IndexError("one\ntwo")))
    monkeypatch.delenv("BAYESLIFE_TRACEBACK", raising=False)
    ran = command("compare field.csv")
    assert (ran.status, ran.err.count("\n")) == (1, 1) and "IndexError: one two" in ran.err
    monkeypatch.setenv("BAYESLIFE_TRACEBACK", "1")
    with pytest.raises(IndexError):
        command("compare field.csv")


def test_commas_inside_brackets_do_not_split():
    assert parsing.items(["Mixture(Weibull, Gamma),Weibull"]) == [
        "Mixture(Weibull, Gamma)",
        "Weibull",
    ]
    assert parsing.rows("--at", ["site=Leeds, UK,load=2"]) == [{"site": "Leeds, UK", "load": "2"}]
