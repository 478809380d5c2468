"""The command that is running, written again with other flags, for advice that can be pasted."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from bayeslife.analysis.remedies import quoted
from bayeslife.cli.reading import READING

_WITH_GROUPS = ("fit", "compare", "report")
# Besides those for reading, the flags that mean the same after the change. The files of the
# others would be overwritten with a different answer.
_KEPT = ["--family", "--without", "--fix", "--output", "--title"]
_KEPT += ["--b-life", "--age", "--restricted-mean", "--versus", "--standardize", "--level"]


def rewritten(root: Any, arguments: Sequence[str], changes: Mapping[str, Sequence[str]]) -> str:
    """The line, as ``compare`` if its own command has no ``--by``.

    Args:
        root: The group of commands.
        changes: The values of each flag to add.
    """
    from bayeslife.cli.sources import is_saved

    name, *rest = arguments
    options = {flag: one for one in root.commands[name].params for flag in one.opts}
    words = list(_parsed(rest, options))
    data = next(word[0] for option, word in words if option is None)
    target = name if name in _WITH_GROUPS and not is_saved(data) else "compare"
    line, given = ["bayeslife", target, data], set()
    for option, word in ((option, word) for option, word in words if option):
        flag = option.opts[0]
        for_page = flag in ("--output", "--title")
        if option.rich_help_panel == READING or (
            flag in _KEPT and (target == name or not for_page)
        ):
            line += word
            given.add(flag)
    # The user's own choice of family stands, and a fit takes only one.
    own_family = target == "fit" or given & {"--family", "--without", "--fix"}
    for flag, values in changes.items():
        if not (flag == "--family" and own_family):
            line += [word for value in values for word in (flag, value)]
    return " ".join(map(quoted, line))


def _parsed(words: Sequence[str], options: Mapping[str, Any]) -> Iterator[tuple[Any, list[str]]]:
    """Each option with its words, and None with each argument."""
    remaining = iter(words)
    for word in remaining:
        flag = word.partition("=")[0] if word.startswith("--") else word[:2]
        option = options.get(flag) if word.startswith("-") else None
        apart = option is not None and word == flag and not option.is_flag
        if word != "--":
            yield option, [word, next(remaining, "")] if apart else [word]
