"""The fields of a message: options and functions, spelt as the reader would type them.

Each function gives plain text, as a keyword in Python and as a flag while the command runs. So a
message can be joined, stored, raised or warned like any other, and no text is ever rewritten.
Call them as the message is made, never at import: a constant would keep Python's spelling.

>>> def advice():
...     return (
...         f"{argument('level')} is low. Give {option('at')} or {option('date_order', 'dmy')}, "
...         f"prefer {option('method', 'profile', flag='--interval')}, "
...         f"or use {function('weibayes')} or {either('data.rounded', '--resolution')}."
...     )
>>> print(advice())  # doctest: +NORMALIZE_WHITESPACE
level is low. Give at= or date_order='dmy', prefer method='profile', or use weibayes or
data.rounded.
>>> with for_command({}):
...     print(advice())  # doctest: +NORMALIZE_WHITESPACE
--level is low. Give --at or --date-order dmy, prefer --interval profile, or use
'bayeslife weibayes' or --resolution.
"""

import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

# One entry for each command that is running. Not a context variable, which worker threads lack.
_renamed: list[Mapping[str, str]] = []


@contextmanager
def for_command(renamed: Mapping[str, str]) -> Iterator[None]:
    """Spell for the command within the block; ``renamed`` has flags that differ from keywords."""
    _renamed.append(renamed)
    try:
        yield
    finally:
        _renamed.pop()


def either(in_python: str, in_command: str) -> str:
    """Words that differ between the two in a way of their own."""
    return in_command if _renamed else in_python


def argument(name: str) -> str:
    """An option as the subject of a sentence: ``block_size``, or ``--block-size``."""
    if not (_renamed and name.isidentifier()):
        return name
    return _renamed[-1].get(name, f"--{name.replace('_', '-')}")


def option(name: str, value: Any = ..., *, flag: str | None = None) -> str:
    """An option to give, with or without its value: ``side='both'``, or ``--side both``.

    Args:
        flag: For a keyword that is one flag here and another elsewhere, as ``method`` is.
    """
    if not _renamed:
        return f"{name}=" if value is ... else f"{name}={value!r}"
    flag = flag or argument(name)
    if value is ... or value is True:
        return flag
    text = str(value)
    # A bare point or comma would pass for the sentence's own.
    return f"{flag} {shlex.quote(text) if text.isprintable() and text.strip('.,') else repr(text)}"


def function(name: str, command: str | None = None) -> str:
    """A public function, or the command that does its job, which by default has the same name."""
    return either(name, f"'bayeslife {command or name}'")
