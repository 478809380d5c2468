"""Text that is laid out for the eye: columns padded with tabs or spaces, and NIST's data files."""

from __future__ import annotations

import re

from bayeslife.errors import DataError
from bayeslife.readers.headers import RULE, Layout, find_layout, is_value
from bayeslife.readers.options import Options
from bayeslife.readers.table import Table
from bayeslife.spelling import option

# What may lie between two cells, from the surest to the least sure.
_GAPS = (r" *\t[ \t]*", r"[ \t]{2,}|\t", r"[ \t]+")
_DATAPLOT_READ = re.compile(r"\s*(serial )?read \S+\.dat +([a-z]\w*(?:[ ,]+[a-z]\w*)*)\s*", re.I)
_DATAPLOT_SKIP = re.compile(r"\s*skip (\d{1,3})\s*", re.I)
_TALLEST_NAME = 3


def without_preamble(head: list[str], table: Table) -> list[str] | None:
    """The first lines with prose and comments emptied, if they have a layout that is known."""
    return _under_comments(head, table) or _under_a_rule(head, table)


def _under_comments(head: list[str], table: Table) -> list[str] | None:
    """cBioPortal describes each column in lines that begin with #, above the true names."""
    count = next((index for index, line in enumerate(head) if not line.startswith("#")), 0)
    names = head[count].rstrip("\n").split("\t")
    if not count or len(names) < 2 or any(map(is_value, names)):
        return None
    table.notes.append(f"Skipped the comments above the names in line {count + 1}.")
    return ["\n"] * count + head[count:]


def _under_a_rule(head: list[str], table: Table) -> list[str] | None:
    """Prose, names on one line or several, a rule, and then numbers."""
    rules = [i for i, line in enumerate(head[:-1]) if RULE.fullmatch(line.strip())]
    rule = next((i for i in rules if _are_numbers(head[i + 1])), None)
    if rule is None and not any(".dat" in line.lower() for line in head):
        return None
    command = next(filter(None, map(_DATAPLOT_READ.fullmatch, head[:rule])), None)
    skips = [int(found[1]) for found in map(_DATAPLOT_SKIP.fullmatch, head) if found]
    if command and skips and 0 < skips[0] < len(head) and _are_numbers(head[skips[0]]):
        rule = skips[0] - 1 if rule is None else rule  # the file says where its numbers begin
    if rule is None or (not command and any(map(_are_numbers, head[:rule]))):
        return None
    width = len(head[rule + 1].split())
    is_ruled = bool(RULE.fullmatch(head[rule].strip()))
    if not is_ruled and _are_numbers(head[rule]):
        return None
    top = rule
    while top > 0 and head[top - 1].strip() and rule - top < _TALLEST_NAME:
        top -= 1
    # Lines that run on from the prose or a title are not part of the names.
    tall = top > 0 and not head[top - 1].strip()
    top = top if tall else max(rule - 1, 0)
    names = _stacked(head[top:rule], width) if is_ruled else []
    listed = re.split("[ ,]+", command[2]) if command else []
    if command and command[1] and len(listed) == 1:
        table.row_word = "item"  # a serial read: every number is one more value
        return ["\n"] * (rule + 1) + head[rule + 1 :]
    if not names and len(listed) == width:
        names = listed
    if not names:
        return ["\n"] * (rule + 1) + head[rule + 1 :] if command else None
    if command and len(listed) == width and "y" in (lower := [name.lower() for name in listed]):
        table.response = names[lower.index("y")]
    if any(line.strip() for line in head[:top]):
        table.notes.append(f"Skipped the text above the numbers, which begin in line {rule + 2}.")
    joint = "\t" if "\t" in head[rule + 1].strip() else " "
    line = joint.join(f'"{name}"' for name in (name.replace('"', "") for name in names))
    return ["\n"] * rule + [line + "\n"] + head[rule + 1 :]


def _are_numbers(line: str) -> bool:
    cells = line.split()
    return bool(cells) and all(re.fullmatch(r"[-+]?[\d.]+(?:e[-+]?\d+)?", c, re.I) for c in cells)


def _stacked(lines: list[str], width: int) -> list[str]:
    """One name for each column, joined from the words that stand above one another."""
    for pattern in (r"\S+(?: \S+)*", r"\S+"):
        found = [list(re.finditer(pattern, line.expandtabs())) for line in lines]
        if found and len(fullest := max(found, key=len)) == width:
            centres = [sum(part.span()) for part in fullest]
            names: list[list[str]] = [[] for _ in centres]
            for part in (part for parts in found for part in parts):
                distances = [abs(sum(part.span()) - centre) for centre in centres]
                names[distances.index(min(distances))].append(part[0])
            return [" ".join(name) for name in names]
    return []


def realigned(
    content: bytes, head: list[str], rows: list[list[str]], layout: Layout, options: Options
) -> bytes | None:
    """The text with one tab between cells, if padding has put them under the wrong names.

    That is so only if every row has a cell for each name, so that no gap can be an empty cell.
    """
    names = [] if layout.header is None else rows[layout.header]
    body = [row for row in rows[layout.body :] if any(row)]
    is_under_a_name = (
        index < len(names) and (names[index] or not index)
        for row in body
        for index, cell in enumerate(row)
        if cell
    )
    is_full = (sum(map(bool, row)) >= sum(map(bool, names)) for row in body)
    # Between single tabs, a row that is not full has empty cells.
    by_tabs = bool(names) and "\t" in head[layout.header or 0] and "\t" not in "".join(names)
    if len(names) > 1 and all(is_under_a_name) and (by_tabs or all(is_full)):
        return None
    for gap in _GAPS:
        split = [re.split(gap, line.strip()) for line in head]
        trial = find_layout(split, options)
        if trial.header is None or trial.recognised < layout.recognised:
            continue
        width = len(split[trial.header])
        widths = {len(row) for row in split[trial.body :] if any(row)}
        if width < max(2, sum(map(bool, names))) or widths != {width}:
            continue
        lines = [re.sub(gap, "\t", line.strip()) for line in content.decode().split("\n")]
        for number, line in enumerate(lines[trial.body :], trial.body + 1):
            if line and line.count("\t") != width - 1:
                raise DataError(
                    f"The columns are aligned with tabs or spaces, and line {number} does not have "
                    f"{width} cells. Write NA in each empty cell, or give {option('delimiter')}."
                )
        return "\n".join(lines).encode()
    return None
