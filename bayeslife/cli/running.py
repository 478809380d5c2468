"""From a command line to an exit status, with every failure told in one line."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

import typer

from bayeslife.analysis.remedies import as_command
from bayeslife.cli.app import application
from bayeslife.cli.rewriting import rewritten
from bayeslife.cli.terminal import OutputLost, tell
from bayeslife.errors import FitError
from bayeslife.spelling import for_command

_FAILED, _MISUSED, _INTERRUPTED = 1, 2, 130
# The library's keywords whose flags have another name.
_RENAMED = {
    "fixed": "--fix",
    "concentration": "--shape",
    "resamples": "--replicates",
    "use": "--at",
}


def run(arguments: Sequence[str]) -> int:
    """Run one command in this process."""
    arguments = list(arguments) or ["--help"]
    try:
        with warnings.catch_warnings(), for_command(_RENAMED):
            warnings.showwarning = _show_warning
            command = application(arguments[0])
            with as_command(partial(rewritten, command, arguments)):
                status = command.main(arguments, "bayeslife", standalone_mode=False, obj=arguments)
    except typer.TyperException as error:
        path = getattr(getattr(error, "ctx", None), "command_path", "bayeslife")
        cause = error.format_message()
        return _refuse(f"{cause}{'.' * (cause[-1] not in '.?)')} See '{path} --help'.", _MISUSED)
    except OSError as error:
        where = f"{error.filename!r}: " if error.filename else ""
        return _refuse(f"{where}{error.strerror}." if error.strerror else str(error), _FAILED)
    except (ValueError, FitError, ImportError, OutputLost) as error:
        return _refuse(str(error), _FAILED)
    except MemoryError:
        return _refuse("There is not enough memory; ask for fewer draws or replicates.", _FAILED)
    except Exception as error:
        if os.environ.get("BAYESLIFE_TRACEBACK"):
            raise
        advice = "This is a fault in bayeslife; set BAYESLIFE_TRACEBACK=1 to see where."
        return _refuse(f"{type(error).__name__}: {error} {advice}", _FAILED)
    if status == _INTERRUPTED:
        print("Interrupted.", file=sys.stderr)
    return status or 0


def _refuse(cause: str, status: int) -> int:
    tell(f"Error: {cause}")
    return status


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    tell(f"Warning: {message}")
