"""Cells that are merged down a column, as a temperature is over the units of one oven."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from bayeslife.readers.limits import check_limit
from bayeslife.readers.names import role_of, tally_of

#: The first and the last cell, each as its row and its column from 0.
Range = tuple[tuple[int, int], tuple[int, int]]


def fill_merged(
    body: list[list[Any]], first_row: int, ranges: Iterable[Range], names: Sequence[str]
) -> list[str]:
    """Give each row the value that it shares, and return the names of the columns so filled.

    A row with nothing of its own is only the lower half of a tall one. A merged count is that of
    the whole block, and would be multiplied.
    """
    filled, size = {}, 0
    for (top, column), (bottom, right) in ranges:
        start = top - first_row
        if column != right or not 0 <= start < len(body) or column >= len(body[start]):
            continue
        name, value = names[column], body[start][column]
        if value == "" or role_of(name) in ("weight", "weight?") or tally_of(name):
            continue
        for place in range(start + 1, min(bottom - first_row + 1, len(body))):
            row = body[place]
            if row[column] != "" or all(cell == "" for cell in row):
                break
            row[column] = filled[name] = value
            size += len(str(value))
        check_limit("bytes in a workbook, unpacked", size)
    return list(filled)
