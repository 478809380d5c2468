"""The examples and the code in the docs run, and the docs' links lead somewhere."""

import re
import runpy
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import bayeslife as bl

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = sorted(p for p in (ROOT / "examples").rglob("[!_]*.py") if p.parent.name != "data")
BLOCK = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)
# Text that comes straight after code is what that code prints.
OUTPUT = re.compile(r"^```python\n(?:(?!```).)*```\n\n```text\n(.*?)^```", re.DOTALL | re.MULTILINE)

pytestmark = pytest.mark.filterwarnings("ignore::bayeslife.FitWarning")


def name(path):
    return path.relative_to(ROOT).as_posix()


def faults(page, printed, names):
    """Output that a page shows but did not print, and estimates of its code that make no sense."""
    shown = [" ".join(output.split()) for output in OUTPUT.findall(page)]
    found = [output for output in shown if output not in " ".join(printed.split())]
    prints = re.findall(r"^print\(", "".join(BLOCK.findall(page)), re.MULTILINE)
    if len(printed.splitlines()) < len(prints):
        found.append("A print statement gave nothing.")
    return found + [
        key
        for key, x in names.items()
        if isinstance(x, bl.Estimate)
        and (np.any(x.lower > x.upper) or (np.isnan(x.value).any() and not x.note))
    ]


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    yield tmp_path
    plt.close("all")


@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=name)
def test_the_code_on_a_page_does_what_the_page_shows(page, scratch, capsys):
    text, script = page.read_text("utf-8"), scratch / "page.py"
    script.write_text("\n".join(BLOCK.findall(text)), "utf-8")
    names = runpy.run_path(str(script), run_name="__main__")
    assert faults(text, capsys.readouterr().out, names) == []


@pytest.mark.quick
def test_a_page_that_misleads_is_found():
    page = "```python\nprint(b10)\n```\n\n```text\nB10 is\n53\n```\n"
    assert faults(page, "B10 is 53\n", {"b10": bl.Estimate(53, 9, 29, 223)}) == []
    assert faults(page, "B10 is 35\n", {}) == ["B10 is 53"]
    assert len(faults(page, "", {})) == 2
    for wrong in (bl.Estimate(53, 9, 223, 29), bl.Estimate(np.nan, 9, 29, 223)):
        assert faults(page, "B10 is 53\n", {"b10": wrong}) == ["b10"]


@pytest.mark.parametrize("example", EXAMPLES, ids=name)
def test_an_example_runs_and_says_something(example, scratch, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [str(example)])
    monkeypatch.syspath_prepend(example.parent)
    runpy.run_path(str(example), run_name="__main__")
    assert capsys.readouterr().out.strip()


@pytest.mark.quick
@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_to_files_and_headings(page):
    for target in re.findall(r"\]\((?!https?:)([\w./#-]+)\)", page.read_text("utf-8")):
        file, _, anchor = target.partition("#")
        linked = page.parent / file if file else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [name(page) for page in PAGES[1:] if name(page) not in readme] == []
