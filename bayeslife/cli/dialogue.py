"""The reader's questions, put to someone at a terminal."""

from __future__ import annotations

import re
import shutil
import textwrap
from typing import Any

from bayeslife.cli import terminal
from bayeslife.readers.questions import Choice, Question, as_items, spelt
from bayeslife.spelling import option

# The flags that may be given several times, to which an answer adds.
_REPEATED = ("failed", "ignore", "where")


class Dialogue:
    """Gathers answers within a block, and then tells the flags that would repeat them."""

    def __init__(self, options: dict[str, Any]) -> None:
        self._options = dict(options)
        self._answers: dict[str, Any] = {}

    def __enter__(self) -> Dialogue:
        return self

    def __exit__(self, *_: object) -> None:
        if self._answers:
            terminal.tell(f"To answer this way next time, add: {spelt(self._answers)}")

    def ask(self, question: Question) -> dict[str, Any]:
        """All the options, with those of the answer. Without an answer, the question is raised."""
        if not question.choices:
            raise question
        for line in textwrap.wrap(question.doubt, shutil.get_terminal_size().columns):
            terminal.tell(line)
        for number, choice in enumerate(question.choices, 1):
            about = filter(None, [choice.when, choice.reason and f"likely, since {choice.reason}"])
            terminal.tell(f"{number:3}. {choice.spelt}  ({'; '.join(about)})".removesuffix("  ()"))
        chosen = [pair for choice in _choose(question) for pair in choice.options.items()]
        typed = [(k, terminal.ask(f"{option(k)}:") if v is ... else v) for k, v in chosen]
        if any(value in (None, "") for _, value in typed):
            raise question
        for name, value in typed:
            for held in (self._options, self._answers):
                if name in _REPEATED:
                    held[name] = list(dict.fromkeys([*held.get(name, ()), *as_items(value)]))
                else:
                    held[name] = value
        return self._options


def _choose(question: Question) -> list[Choice]:
    """One choice, or several where each names a value that means a failure."""
    choices = {str(number): choice for number, choice in enumerate(question.choices, 1)}
    are_values = {key for key, choice in choices.items() if list(choice.options) == ["failed"]}
    several = " or several" * (len(are_values) > 2)
    while answer := terminal.ask(f"Type a number{several}, or press Enter to stop:"):
        keys = list(dict.fromkeys(re.split(r"[,\s]+", answer)))
        if set(keys) <= (are_values if keys[1:] else choices.keys()):
            return [choices[key] for key in keys]
    raise question
