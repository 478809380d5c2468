"""The reference names what the command has, and the tutorial shows what it prints."""

import re
from pathlib import Path

import pytest

from bayeslife.cli.app import application
from bayeslife.readers.reader import read

DOCS = Path(__file__).parents[2] / "docs"
_FLAG = r"(?<![\w-])--?[a-z][a-z-]*"
_NUMBER = r"(?<![\w.])-?\d+(?:\.\d+)?"


def _flags(command):
    return {flag for option in command.params for flag in option.opts if flag.startswith("-")}


@pytest.mark.quick
def test_the_reference_names_every_command_and_flag_and_no_other():
    text, root = (DOCS / "command.md").read_text("utf-8"), application()
    shared, *sections = re.split(r"^### ([a-z]+)$", text, flags=re.MULTILINE)
    own = dict(zip(sections[::2], sections[1::2], strict=True))
    assert own.keys() == root.commands.keys()
    every = _flags(root).union(*map(_flags, root.commands.values()), ["--help"])
    quoted = " ".join(re.findall(r"`([^`]*)`", text)).replace("python -m", "")
    assert set(re.findall(_FLAG, quoted)) == every
    for name, command in root.commands.items():
        assert _flags(command) <= {"--fleet", *re.findall(_FLAG, shared + own[name])}, name


def test_every_option_of_the_reader_is_a_flag():
    wanted = {f"--{name.replace('_', '-')}" for name in read.__kwdefaults__}
    assert len(wanted) > 10 and wanted <= _flags(application("fit").commands["fit"])


def test_the_tutorial_shows_real_output(command):
    text = (DOCS / "tutorial-engineer.md").read_text("utf-8").replace("\\\n", "")
    for name, content in re.findall(r"Save this as `(.*?)`.*?```text\n(.*?)```", text, re.DOTALL):
        Path(name).write_text(content)
    sessions = re.findall(r"```console\n\$ bayeslife (.*?)\n(.*?)```", text, re.DOTALL)
    assert len(sessions) == text.count("```console")
    for line, shown in sessions:
        _assert_shown(shown, command(line).text)


def test_the_readme_shows_the_start_of_its_first_command(command, monkeypatch):
    text = (DOCS.parent / "README.md").read_text("utf-8")
    monkeypatch.chdir(DOCS.parent)
    printed = command(re.search(r"bin/bayeslife (.*)", text)[1]).text
    _assert_shown(re.search(r"```text\n(.*?)```", text, re.DOTALL)[1], printed)


def _assert_shown(shown, output):
    printed = map(float, re.findall(_NUMBER, output))
    for number in map(float, re.findall(_NUMBER, shown)):
        # In order, and near enough that another machine's random numbers pass.
        assert any(x == pytest.approx(number, rel=0.03) for x in printed), (number, output)
