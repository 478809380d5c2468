"""Write api.md from the public names and their docstrings: ``python docs/make_api.py``."""

import dataclasses
import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from inspect import Parameter
from pathlib import Path
from typing import Any

import bayeslife as bl
from bayeslife.uncertainty.options import keys_of
from bayeslife.uncertainty.questions import options_of
from bayeslife.uncertainty.request import Request

INTRODUCTION = """\
# API reference

<!-- Made by make_api.py from the docstrings; edit those or that script. -->

These are all the public names, after `import bayeslife as bl`. Each has the first sentence of its
docstring, and `help(bl.name)` gives the rest. A class shown without arguments is one that the
library returns or raises. The command has [its own page](command.md).
"""
# Each section, the modules whose names it takes (the longest match wins), and its pages.
SECTIONS = {
    "Data": (["data", "readers"], ["data"]),
    "Fits": (["estimation", "results", "errors"], ["fitting", "intervals", "regression"]),
    "Ranking and averaging": (["selection"], ["choosing-a-family", "bayes"]),
    "Posteriors and NumPyro models": (["bayes", "model"], ["bayes", "tutorial-numpyro"]),
    "Decisions": (["decisions"], ["decisions"]),
    "Cox's model and competing causes": (["survival", "systems"], ["cox", "survival"]),
    "Curves without a model": (["nonparametric"], ["nonparametric"]),
    "Simulation": (["simulation"], ["studies"]),
    "Tables, reports and files": (["presentation"], ["saving"]),
    "Plots": (["presentation.plots"], ["plots"]),
    "Laws": (["distributions"], ["defining-a-family"]),
    "Combinators": (["distributions.combinators"], ["defining-a-family"]),
    "Families": (["distributions.families"], ["families", "defining-a-family"]),
    "Properties": (["properties"], ["properties"]),
    "Special functions": (["numerics"], ["defining-a-family"]),
}
CONSTRUCTED = (bl.LifeData, bl.Role, bl.Tails)
# A TypedDict has no defaults, so they come from where its keywords end up.
DEFAULTS = {
    name: parameter.default
    for taker in (bl.read, bl.Fit.interval, Request)
    for name, parameter in inspect.signature(taker).parameters.items()
}
DOCS = Path(__file__).parent


def summary(thing: Any) -> str:
    """The docstring's first sentence, safe as Markdown."""
    paragraph = " ".join((inspect.getdoc(thing) or "").partition("\n\n")[0].split())
    sentence = (
        re.split(r"(?<=[^.]\.) (?=[A-Z])", paragraph)[0].replace("``", "`").replace(":func:", "")
    )
    pieces = sentence.split("`")
    pieces[::2] = [re.sub(r"[*<]", r"\\\g<0>", piece) for piece in pieces[::2]]
    return "`".join(pieces)


def arguments(function: Any, owner: type | None = None) -> str:
    """The signature without annotations, which differ in print between versions."""
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name not in ("self", "cls")]
    if keys := unpacked(function, owner):
        bare[-1:] = [Parameter(key, Parameter.KEYWORD_ONLY, default=DEFAULTS[key]) for key in keys]
    return str(inspect.Signature(bare))


def unpacked(function: Any, owner: type | None) -> list[str]:
    """The keywords that a function gathers in an unpacked TypedDict, if it has one."""
    last = [*inspect.signature(function).parameters.values()][-1:]
    if not (last and (named := re.fullmatch(r"Unpack\[(\w+)\]", str(last[0].annotation)))):
        return []
    if owner and function.__qualname__.startswith("Predictor."):
        return keys_of(options_of(owner))
    return keys_of(inspect.unwrap(function).__globals__[named[1]])


def line(name: str, thing: Any) -> str:
    return f"- `{name}`: {summary(thing)}".removesuffix(": ")


def members(cls: type) -> Iterator[str]:
    """Lines for the methods and properties that bayeslife defines, after one for the attributes."""
    owners = [base for base in reversed(cls.__mro__) if base.__module__.startswith("bayeslife")]
    found = {name: x for base in owners for name, x in vars(base).items() if name[0] != "_"}
    plain = [f.name for f in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    lines = []
    for name, member in sorted(found.items()):
        if isinstance(member, property | cached_property):
            if member.__doc__:
                lines.append(line(f".{name}", member))
            else:
                plain.append(name)
        elif inspect.isfunction(member) or isinstance(member, classmethod):
            method = getattr(cls, name)
            if not name.startswith("tree_"):  # JAX's protocol
                lines.append(line(f".{name}{arguments(method, cls)}", method))
    if names := [f"`{name}`" for name in plain if name[0] != "_"]:
        yield f"- Attributes: {', '.join(names)}."
    yield from lines


def entry(name: str, thing: Any) -> Iterator[str]:
    if not inspect.isclass(thing):
        yield line(name + arguments(thing), thing)
    elif issubclass(thing, bl.Lifetime) and thing is not bl.Lifetime:
        yield line(f"{name}({', '.join(thing.parameters) or '...'})", thing)
    else:
        yield line(name + (arguments(thing) if thing in CONSTRUCTED else ""), thing)
        yield from (f"  {member}" for member in members(thing))


def public() -> Iterator[tuple[str, Any]]:
    """Every name with its object; those of the public modules are prefixed."""
    for name in bl.__all__:
        thing = getattr(bl, name)
        if inspect.ismodule(thing):
            yield from ((f"{name}.{inner}", getattr(thing, inner)) for inner in thing.__all__)
        else:
            yield name, thing


def section_of(thing: Any) -> str:
    matches = [
        (len(module), title)
        for title, (modules, _) in SECTIONS.items()
        for module in modules
        if thing.__module__.startswith(f"bayeslife.{module}")
    ]
    return max(matches)[1]


def link(page: str) -> str:
    title = (DOCS / f"{page}.md").read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
    return f"[{title}]({page}.md)"


def page() -> str:
    things = sorted(public(), key=lambda pair: (inspect.isclass(pair[1]), pair[0]))
    parts = [INTRODUCTION]
    for title, (_, pages) in SECTIONS.items():
        lines = [text for pair in things if section_of(pair[1]) == title for text in entry(*pair)]
        parts += [f"## {title}\n", f"See {'; '.join(map(link, pages))}.\n", "\n".join(lines) + "\n"]
    return "\n".join(parts)


if __name__ == "__main__":
    (DOCS / "api.md").write_text(page(), encoding="utf-8")
