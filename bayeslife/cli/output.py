"""Where a command's answer goes: the terminal or JSON, and files that are checked beforehand."""

from __future__ import annotations

import os
import sys
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from bayeslife.cli import parsing, terminal
from bayeslife.files import PICTURE_FORMATS, destination
from bayeslife.presentation.records import to_json
from bayeslife.presentation.table import Table
from bayeslife.presentation.text import for_encoding, visible

_TABLE_FORMATS = (".csv", ".md", ".tex")


class Output:
    """Collects one command's answer. Claim every file before the work, and ``finish`` after it.

    Args:
        inputs: The command's arguments that may name files, none of which may be written.

    Attributes:
        plot: Called with the kind and the path of each ``--plot``; set by commands that have one.
    """

    plot: Callable[[str, str], None]

    def __init__(self, json: bool, inputs: Iterable[str | None] = ()) -> None:
        self.json = json
        self._inputs = [name for name in inputs if name]
        self._claimed: set[Path] = set()
        self._tables: list[tuple[str, str]] = []
        self._plots: list[tuple[str, str]] = []
        self._shown: dict[str, Table] = {}
        self._record: dict[str, Any] = {}
        self._blank_line = ""

    def claim(self, flag: str, path: str | None, formats: Sequence[str]) -> None:
        """Refuse a file that cannot or must not be written."""
        if path is None:
            return
        target = destination(path)
        if target.exists() and any(_is_same_file(target, name) for name in self._inputs):
            raise ValueError(f"{flag} {path!r} would overwrite the input; name another file.")
        if Path(path).suffix.lower() not in formats:
            raise ValueError(f"{flag} needs a name ending in {' or '.join(formats)}; got {path!r}.")
        if target in self._claimed:
            raise ValueError(f"Two outputs are both called {path!r}; give each its own file.")
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(f"Cannot write {path!r}: the file is read-only.")
        try:
            tempfile.TemporaryFile(dir=target.parent).close()
        except OSError as error:
            raise OSError(f"Cannot write {path!r}: {error.strerror}.") from error
        self._claimed.add(target)

    def claim_tables(self, texts: Sequence[str] | None, *names: str) -> None:
        """The files of ``--table``; the first name is that of the main table."""
        self._tables = self._claim_named("--table", texts, names, _TABLE_FORMATS)

    def claim_plots(self, texts: Sequence[str] | None, *kinds: str) -> None:
        """The files of ``--plot``; the first kind is the main one. One may be "kind:PARAMETER"."""
        self._plots = self._claim_named("--plot", texts, kinds, PICTURE_FORMATS)

    def _claim_named(
        self, flag: str, texts: Sequence[str] | None, names: Sequence[str], formats: Sequence[str]
    ) -> list[tuple[str, str]]:
        found = []
        for text in texts or ():
            name, sign, path = text.partition("=")
            if not (sign and name.partition(":")[0].isidentifier()):
                name, path = names[0], text
            kind, colon, parameter = name.partition(":")
            if not (parameter and f"{kind}:PARAMETER" in names):
                name = parsing.choice(flag, kind + colon, names)
            found.append((name, path))
            self.claim(flag, path, formats)
        return found

    def say(self, *blocks: Table | str) -> None:
        """Print tables and paragraphs together, unless the answer is JSON."""
        if not self.json and any(blocks):
            encoding = getattr(sys.stdout, "encoding", None)
            spelt = [for_encoding(x, encoding) if isinstance(x, str) else x for x in blocks if x]
            terminal.write(self._blank_line + "".join(map(terminal.rendered, spelt)))
            self._blank_line = "\n"

    def say_command(self, line: str) -> None:
        """Print a command on one line however long it is, so that it can be pasted."""
        if not self.json:
            terminal.write(f"  {visible(line)}\n")

    def show(self, name: str, table: Table) -> None:
        """Print a table, which ``--table`` may also ask for by this name."""
        self.keep(name, table)
        self.say(table)

    def keep(self, name: str, table: Table) -> None:
        """Give ``--table`` a table that is printed in another form."""
        self._shown[name] = table

    def record(self, fields: Mapping[str, Any]) -> None:
        """Add fields to the JSON."""
        self._record |= fields

    def write(self, path: str | None, writer: Callable[[str], None]) -> None:
        """Write a file that was claimed, and say so."""
        if path is not None:
            with terminal.progress("Writing"):
                writer(path)
            terminal.tell(f"Wrote {path}")

    def finish(self) -> None:
        """Print the JSON before tables and plots, so that their failure loses no answer."""
        if self.json:
            terminal.write(to_json(self._record) + "\n")
        for name, path in self._tables:
            if name not in self._shown:
                raise ValueError(f"This answer has no {name} table, so {path!r} was not written.")
            self.write(path, self._shown[name].save)
        for kind, path in self._plots:
            self.write(path, partial(self.plot, kind))


def _is_same_file(target: Path, name: str) -> bool:
    with suppress(OSError, ValueError, AttributeError):
        source = os.fstat(sys.stdin.fileno()) if name == "-" else Path(name).expanduser().stat()
        return os.path.samestat(source, target.stat())
    return False
