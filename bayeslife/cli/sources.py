"""What an argument stands for: data, a saved model, or a law with its parameters."""

from __future__ import annotations

import difflib
import os
import re
import sys
from typing import TYPE_CHECKING, Any

import bayeslife as bl
from bayeslife.cli import parsing, terminal
from bayeslife.cli.options import Deciding, Fitting
from bayeslife.cli.output import Output
from bayeslife.cli.reading import Reading
from bayeslife.errors import DataError, nearest
from bayeslife.files import HDF5_SIGNATURE
from bayeslife.presentation.labels import named
from bayeslife.presentation.records import record
from bayeslife.presentation.tables.estimates import adjustments_note
from bayeslife.presentation.text import number
from bayeslife.spelling import argument

if TYPE_CHECKING:
    from bayeslife.data import LifeData

# Above difflib's usual 0.6, since the files of a folder often share an ending.
_ALIKE = 0.8
_OWN_COMMANDS = {
    "CoxFit": ("a Cox fit, which has no family", "cox"),
    "CauseFits": ("a fit of each failure mode", "modes"),
}


def is_saved(name: str) -> bool:
    """Whether a file begins as a saved fit or posterior does."""
    if not os.path.isfile(name) or not os.access(name, os.R_OK):
        return False
    with open(name, "rb") as file:
        start = file.read(64)
    is_json = start.startswith(b"{") and name.lower().endswith(".json")
    return is_json or start.startswith(HDF5_SIGNATURE)


def saved_model(name: str, also: str = "") -> Any:
    """The fit or posterior in a file; or a model of the kind ``also``. Others have commands."""
    model = bl.load(name)
    if type(model).__name__ != also and (kind := _OWN_COMMANDS.get(type(model).__name__)):
        raise ValueError(f"{name!r} is {kind[0]}; give it to 'bayeslife {kind[1]}'.")
    return model


def is_data(name: str) -> bool:
    """Whether a name is standard input, a file or a data set."""
    return name == "-" or os.path.exists(name) or name.casefold() in bl.datasets()


def read_data(
    name: str, reading: Reading, output: Output, *, fleet: bool = False, cautions: bool = True
) -> LifeData:
    """Read DATA, and say how it was read.

    Args:
        fleet: Whether every unit in a bare list of ages is running.
        cautions: False if the caller shows them among its own.
    """
    from bayeslife.cli.dialogue import Dialogue
    from bayeslife.readers.reader import read_file

    options = changed(reading)
    resolution = options.pop("resolution", None)
    if name == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise DataError("Nothing is piped to standard input; name a file instead of -.")
        data = read_file(sys.stdin.buffer, options, fleet)
    elif is_saved(name):
        refuse(options, "a saved model, whose data are already read")
        data = bl.load(name).data
    elif name.casefold() in bl.datasets() and not os.path.isfile(name):
        refuse(options, "a bundled data set")
        data = bl.load_dataset(name)
    elif os.path.exists(name):
        with Dialogue(options) as dialogue:
            data = read_file(name, options, fleet, dialogue.ask if terminal.can_ask() else None)
    else:
        raise DataError(_missing(name, "file or data set"))
    if resolution is not None:
        data = data.rounded(resolution)
    introduce(data, output, "fleet" if fleet else "data", cautions)
    return data


def read_model(words: list[str], fitting: Fitting, reading: Reading, output: Output) -> Any:
    """The comparison, fit, posterior or law that MODEL stands for, after saying what it is."""
    name, keywords = words[0], fitting.keywords
    if is_law(words):
        refuse(changed(fitting) | changed(reading), "a law whose parameters are given")
        law = make_law(name, parsing.values(name, words[1:]))
        introduce_law(law, output)
        return law
    if is_saved(name):
        refuse(changed(fitting) | changed(reading), "a saved model")
        model = saved_model(name)
        introduce(model.data, output)
    else:
        data = read_data(name, reading, output)
        if isinstance(fitting, Deciding) and (ranking := fitting.ranking):
            with terminal.progress("Fitting families") as report:
                comparison = bl.compare(data, progress=report, **ranking)
            _introduce_model(comparison.best, output)
            return comparison
        from bayeslife.estimation.fitting import fit_quietly

        with terminal.progress("Fitting"):
            model = fit_quietly(fitting.name, data, **keywords)
    _introduce_model(model, output)
    return model


def _introduce_model(model: Any, output: Output) -> None:
    values = ", ".join(f"{named(model.family, k)} = {number(x)}" for k, x in model.params.items())
    kind = f"fit by {model.method} with" if isinstance(model, bl.Fit) else "posterior with medians"
    said = f"{model.family.__name__} {kind} {values}. Status: {model.status}."
    output.say(said, model.message, adjustments_note(model))
    output.record({"model": {k: v for k, v in record(model).items() if k != "data"}})


def is_law(words: list[str]) -> bool:
    """Whether the words are a family with its parameters, and not one file or data set."""
    name = words[0]
    if len(words) > 1:
        if (is_data(name) or "." in name.partition("(")[0]) and "=" not in words[1]:
            raise ValueError(f"Only one file is read, but {words[1]!r} follows {name!r}.")
        return True
    if is_data(name) or not re.fullmatch(r"\w+(\(.*\))?", name):
        return False
    try:
        bl.family(name)
    except ValueError:
        if "(" in name:
            raise
        family = nearest(name, bl.families())
        raise DataError(_missing(name, "file, data set or family", family)) from None
    return True


def make_law(name: str, values: dict[str, float]) -> Any:
    from bayeslife.distributions.symbols import canonical

    family: Any = bl.family(name)
    try:
        return family(**canonical(family, values))
    except TypeError as error:
        example = " ".join(f"{parameter}=..." for parameter in family.parameters)
        raise ValueError(f"{error} Write {example} after the family.") from None


def introduce_law(law: Any, output: Output) -> None:
    params = {name: float(value) for name, value in law.params.items()}
    values = ", ".join(f"{named(type(law), name)} = {x:.10g}" for name, x in params.items())
    output.say(f"{type(law).__name__} law with {values}, taken as known.")
    output.record({"model": {"family": type(law), "params": params}})


def introduce(data: LifeData, output: Output, field: str = "data", cautions: bool = True) -> None:
    """Say where data came from, and what to check."""
    doubts = [f"Caution: {line}" for line in data.cautions if cautions]
    output.say(data.source or f"{data.summary}.", *doubts)
    output.record({field: data})


def _missing(name: str, what: str, meant: str | None = None) -> str:
    """The refusal of a name, with the nearest file or data set, or else what was ``meant``."""
    folder = os.path.dirname(name)
    known = [] if folder else list(bl.datasets())
    if os.path.isdir(folder or ".") and os.access(folder or ".", os.R_OK):
        known += [os.path.join(folder, entry) for entry in os.listdir(folder or ".")]
    meant = next(iter(difflib.get_close_matches(name, known, 1, _ALIKE)), meant)
    advice = f"Did you mean {meant!r}?" if meant else "See 'bayeslife datasets'."
    return f"There is no {what} called {name!r}. {advice}"


def changed(group: Any) -> dict[str, Any]:
    """The options of a group that differ from their defaults."""
    defaults = vars(type(group)())
    return {name.rstrip("_"): x for name, x in vars(group).items() if x != defaults[name]}


def refuse(options: dict[str, Any], what: str) -> None:
    """Raise if an option is set that would have no effect on ``what``."""
    for name, value in options.items():
        if value is not None and value is not False:
            raise ValueError(f"{argument(name)} does not apply to {what}.")
