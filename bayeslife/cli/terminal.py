"""Standard output for results, and standard error for everything else."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from bayeslife.presentation.table import Table
from bayeslife.presentation.text import visible


class OutputLost(Exception):
    """Standard output cannot be written. It is no OSError, which Typer would swallow."""


def write(text: str) -> None:
    """Write to standard output now, whatever its encoding."""
    if sys.stdout is None:
        raise OutputLost("Standard output is closed.")
    encoding = sys.stdout.encoding or "utf-8"
    try:
        sys.stdout.write(text.encode(encoding, "backslashreplace").decode(encoding))
        sys.stdout.flush()
    except OSError as error:
        # Python flushes again as it exits, and would report the same failure.
        with suppress(io.UnsupportedOperation), open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())
        raise OutputLost(f"Cannot write to standard output: {error.strerror}.") from error


def tell(message: str) -> None:
    """One line on standard error."""
    if sys.stderr is not None:
        with suppress(OSError):
            print(visible(" ".join(message.splitlines())), file=sys.stderr)


def can_ask() -> bool:
    """Whether someone is there to see a question and to answer it."""
    return all(stream is not None and stream.isatty() for stream in (sys.stdin, sys.stderr))


def ask(prompt: str) -> str | None:
    """A line typed in answer to a prompt on standard error; None at the end of input."""
    print(visible(prompt), end=" ", file=sys.stderr, flush=True)
    if not (line := sys.stdin.readline()):
        print(file=sys.stderr)
    return line.strip() if line else None


def rendered(block: Table | str) -> str:
    """A table or a paragraph, wrapped for standard output. No text is read as markup."""
    from rich.console import Console
    from rich.text import Text

    console = Console(force_jupyter=False)
    with console.capture() as capture:
        if isinstance(block, Table):
            console.print(block)
        else:
            console.print(Text(visible(block)))
    return "".join(f"{line.rstrip()}\n" for line in capture.get().splitlines())


@contextmanager
def progress(task: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on standard error while the block runs, if that is a terminal.

    It yields a function of the steps done and in all; until that is called, the bar pulses.
    """
    if sys.stderr is None or not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, redirect_stdout=False) as bar:
        row = bar.add_task(task, total=None)
        yield lambda done, total: bar.update(row, completed=done, total=total)
