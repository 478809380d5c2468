"""A doubt about a file, with the options that would settle it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from bayeslife.errors import DataError
from bayeslife.spelling import either, option

# A message that spelt out more than this many choices would bury the question.
_MOST_SPELT = 6


class Choice(NamedTuple):
    """Keywords of ``read``, and when they are right. A value of ``...`` is the user's to give."""

    options: Mapping[str, Any]
    when: str = ""
    #: Why this is the likely answer; empty unless there is a reason to think so.
    reason: str = ""

    @property
    def spelt(self) -> str:
        return spelt(self.options)


class Question(DataError):
    """A refusal that the command can put to its user: a ``doubt`` and its ``choices``."""

    doubt = ""
    choices: tuple[Choice, ...] = ()


def question(
    doubt: str, choices: Iterable[Choice], advice: str = "", if_many: str = ""
) -> Question:
    """The error for a doubt. Its message spells out every choice, and says if one is likely.

    Args:
        advice: What the message says in place of the choices.
        if_many: The same, but only if there are too many to spell out.
    """
    choices = tuple(sorted(choices, key=lambda choice: not choice.reason))
    likely = [f"{one.spelt} is likely, since {one.reason}." for one in choices if one.reason]
    advice = advice or if_many * (not 0 < len(choices) <= _MOST_SPELT)
    advice = advice or f"Give {_one_of([f'{one.spelt} {one.when}'.rstrip() for one in choices])}."
    error = Question(" ".join([doubt, advice, *(f"The answer {one}" for one in likely)]))
    error.doubt, error.choices = doubt, choices
    return error


def _one_of(texts: list[str]) -> str:
    *others, last = texts
    if others[1:] or any("," in text or " if " in text for text in texts):
        return "; ".join([*others, f"or {last}" if others else last])
    return " or ".join(texts)


def spelt(options: Mapping[str, Any]) -> str:
    """Keywords of ``read`` as they would be typed, in Python or to the command.

    >>> spelt({"failed": ["Seal", "Rod"], "where": {"site": "A"}})
    "failed=['Seal', 'Rod'], where={'site': 'A'}"
    """
    flags = (option(name, item) for name, value in options.items() for item in as_items(value))
    return either(", ".join(option(*pair) for pair in options.items()), " ".join(flags))


def as_items(value: Any) -> Sequence[Any]:
    """The value of an option as those of a flag that may be repeated."""
    if isinstance(value, Mapping):
        return [f"{name}={item}" for name, items in value.items() for item in as_items(items)]
    return value if isinstance(value, list | tuple) else [value]
