"""The commands by name, and the Typer application that holds them."""

import dataclasses
import functools
import importlib
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

import bayeslife

#: Under each heading of the help, the commands and the modules that define them.
COMMANDS = {
    "Models": {
        "compare": "comparing",
        "fit": "fitting",
        "posterior": "sampling",
        "predict": "predicting",
        "weibayes": "predicting",
        "modes": "modes",
        "cox": "cox",
        "logrank": "cox",
        "describe": "describing",
        "report": "reporting",
        "study": "studying",
    },
    "Decisions": dict.fromkeys(("remaining", "forecast", "replace", "demonstrate"), "deciding"),
    "Lists": {"families": "listing", "datasets": "listing"},
}


def application(first_argument: str = "") -> Any:
    """The group of commands. If the first argument names one, the others are not even imported."""
    app = typer.Typer(
        add_completion=False,
        rich_markup_mode="rich",
        context_settings={"help_option_names": ["--help", "-h"]},
    )
    app.callback()(_root)
    entries = [(panel, *entry) for panel, group in COMMANDS.items() for entry in group.items()]
    for panel, name, module in [e for e in entries if e[1] == first_argument] or entries:
        function = getattr(importlib.import_module(f"bayeslife.cli.{module}"), name)
        app.command(name, rich_help_panel=panel)(_with_groups_spread(function))
    return typer.main.get_command(app)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"bayeslife {bayeslife.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_print_version)
    ] = False,
) -> None:
    """Lifetime data analysis: fit, rank, sample and decide.

    Start with: bayeslife compare FILE
    """


def _with_groups_spread(function: Callable[..., None]) -> Callable[..., None]:
    """Give Typer the fields of each dataclass argument as options, so that commands share them."""
    own = inspect.signature(function).parameters
    groups: dict[str, Any] = {
        name: p.annotation for name, p in own.items() if dataclasses.is_dataclass(p.annotation)
    }
    spread: list[inspect.Parameter] = []
    for name, parameter in own.items():
        spread += (
            inspect.signature(groups[name]).parameters.values() if name in groups else [parameter]
        )

    @functools.wraps(function)
    def command(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{f.name: values.pop(f.name) for f in dataclasses.fields(group)})
        function(**values)

    keywords = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in spread]
    command.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in spread}
    return command
