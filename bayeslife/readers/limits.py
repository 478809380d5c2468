"""The largest input that is read. Each limit is checked before the memory is spent."""

from bayeslife.errors import DataError

LIMITS = {
    "bytes": 2 * 2**30,
    "rows": 50_000_000,
    "columns": 2_000,
    "cells": 500_000_000,
    "bytes in a workbook, unpacked": 2**30,
    "cells in a sheet": 30_000_000,
}
# Real tables seldom pack more tightly than this; below the small size, nothing is at stake.
_MAX_EXPANSION, _SMALL = 200, 20 * 2**20


def check_limit(what: str, amount: int) -> None:
    if amount > LIMITS[what]:
        raise DataError(
            f"The input is too large: it has at least {amount:,} {what}, and the limit is "
            f"{LIMITS[what]:,}. Save only the rows and columns that are needed."
        )


def check_shape(rows: int, columns: int) -> None:
    check_limit("rows", rows)
    check_limit("columns", columns)
    check_limit("cells", rows * columns)


def most_unpacked(packed: int) -> int:
    """The size to which a file of this size may unpack."""
    return max(_SMALL, _MAX_EXPANSION * packed)


def check_expansion(unpacked: int, packed: int) -> None:
    if unpacked > most_unpacked(packed):
        raise DataError(
            f"The input is too large: it unpacks to at least {unpacked:,} bytes, more than "
            f"{_MAX_EXPANSION} times its size. Save the table as plain CSV."
        )
