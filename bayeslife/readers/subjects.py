"""Files with several rows for one subject: its endpoints, or the stretches of its life."""

from __future__ import annotations

import unicodedata
from typing import Any

import numpy as np

from bayeslife.readers.candidates import Roles, has_repeats
from bayeslife.readers.names import is_identifier, role_of, words
from bayeslife.readers.numerals import glance, is_missing
from bayeslife.readers.options import Options, quoted, quoted_list
from bayeslife.readers.questions import Choice, question
from bayeslife.readers.table import Column, Table
from bayeslife.spelling import option

_ENDPOINT_NAMES = ("paramcd", "param", "endpoint", "etype", "end point", "outcome type")
# A counting process seldom leaves gaps; chance alone seldom joins this share of rows.
_CHAINED_SHARE = 0.5


def chained_by(columns: list[Column], start: Column, stop: Column) -> Column | None:
    """The column of ids, if rows with one id begin where others with that id end."""
    begin, end = glance(start), glance(stop)
    if begin is None or end is None or not np.isfinite(end).all():
        return None
    for column in sorted(columns, key=lambda column: not is_identifier(column.name)):
        if column in (start, stop) or role_of(column.name) or not column.sample:
            continue
        ids = column.distinct()[1]
        order = np.lexsort((begin, ids))
        same = ids[order][1:] == ids[order][:-1]
        joined = (begin[order][1:] == end[order][:-1])[same]
        # The intervals of one group of units, inspected together, follow on in the same way.
        is_named = is_identifier(column.name) or ids.max() >= len(column.values) ** 0.5
        if is_named and joined.size and joined.mean() > _CHAINED_SHARE:
            return column
    return None


def check_endpoints(free: list[Column], table: Table, options: Options) -> None:
    """Pooled, the endpoints of a trial would count each subject once for each."""
    named = {words(column.name): column for column in free}
    is_cdisc = bool({"aval", "cnsr"} & {words(column.name) for column in table.columns})
    column = next((named[name] for name in _ENDPOINT_NAMES if name in named), None)
    if column is None or len(column.levels) < 2 or "subject" in options.columns:
        return
    if not is_cdisc and not any(is_identifier(c.name) and has_repeats(c) for c in table.columns):
        return
    ignored = {words(str(name)) for name in options.ignore}
    if ignored & set(_ENDPOINT_NAMES):
        return
    choices = [Choice({"where": {column.name: level}}) for level in column.levels]
    error = question(
        f"The {column.label} names several endpoints, which should not be pooled: "
        f"{quoted_list(column.levels, 30)}.",
        choices,
        if_many=f"Choose one with {option('where')}.",
    )
    if "time" not in options.columns:
        raise error
    table.cautions.append(f"{error} All were read.")


def caution_of_repeats(roles: Roles, unused: list[Column], table: Table) -> None:
    """Rows that share an id are not so many separate units."""
    if "subject" in roles or "weight" in roles or any("endpoints" in x for x in table.cautions):
        return
    ids = [column for column in unused if is_identifier(column.name)]
    column = ids[0] if ids and all(map(has_repeats, ids)) else None
    if column is None and not ids and "entry" in roles and "time" in roles:
        column = chained_by(unused, roles["entry"], roles["time"])
    if column is not None:
        table.cautions.append(
            f"Some rows have the same {quoted(column.name)}, but each was taken as a unit of its "
            f"own. Give {option('subject', column.name)} if they belong together, or "
            f"{option('ignore', column.name)}."
        )


def read_labels(column: Column) -> np.ndarray:
    """Ids or causes as objects: whole numbers if all are written as such, and None for a gap."""
    levels, rows = column.distinct()
    # A no-break space or a separate accent cannot be seen, and would split a label in two.
    levels = [" ".join(unicodedata.normalize("NFC", level).split()) for level in levels]
    # A program that holds whole numbers as floats writes 7 as 7.0.
    bare = [level.removesuffix(".0") for level in levels]
    if all(x.isdecimal() or is_missing(x) for x in bare):
        levels = bare
    filled = [level for level in levels if not is_missing(level)]
    are_whole = all(
        x.isascii() and x.isdecimal() and len(x) < 19 and str(int(x)) == x for x in filled
    )
    labels: list[Any] = [None if is_missing(x) else int(x) if are_whole else x for x in levels]
    return np.array([*labels, None], object)[rows]
