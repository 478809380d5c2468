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
