"""The options of ``read``, and the way that messages quote a file."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

from bayeslife.errors import DataError, check_keywords
from bayeslife.spelling import option

ROLES = (
    *("time", "lower", "upper", "start", "end", "event", "censored", "entry", "weight"),
    *("cause", "subject", "cutoff"),
)
SECONDS_IN = {
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3600.0,
    "days": 86400.0,
    "weeks": 7 * 86400.0,
    "months": 365.25 / 12 * 86400.0,
    "years": 365.25 * 86400.0,
}
DATE_ORDERS = ("dmy", "mdy", "ymd")
_CHOICES = {"decimal": (".", ","), "date_order": DATE_ORDERS, "unit": tuple(SECONDS_IN)}
# A longer quotation would bury the message around it.
_LONGEST_QUOTE = 60


@dataclass(frozen=True)
class Options:
    """The keywords of ``read``, with those that name columns gathered in ``columns``."""

    columns: dict[str, Any]
    failed: tuple[Any, ...] = ()
    ignore: tuple[Any, ...] = ()
    #: Each is "COLUMN=VALUE", or a column and a value.
    where: tuple[Any, ...] = ()
    until: Any = None
    unit: str | None = None
    sheet: str | int | None = None
    header: int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None

    @classmethod
    def checked(cls, keywords: dict[str, Any]) -> Options:
        known = [*ROLES, *(field.name for field in fields(cls)[1:])]
        check_keywords("LifeData.from_frame", keywords, known)
        given = {name: value for name, value in keywords.items() if value is not None}
        for name, choices in _CHOICES.items():
            if given.get(name, choices[0]) not in choices:
                raise DataError(
                    f"{option(name, given[name])} must be one of {quoted_list(choices)}."
                )
        if not isinstance(header := given.get("header", 0), int) or header < 0:
            raise DataError(f"{option('header', header)} must be a line number, or 0 for none.")
        if isinstance(where := given.get("where"), Mapping):
            given["where"] = [(name, one) for name in where for one in _several(where[name])]
            if not all(_several(values) for values in where.values()):
                raise DataError(f"{option('where')} needs at least one value for each column.")
        elif where is not None and not all(isinstance(one, str) for one in _several(where)):
            raise DataError(f"{option('where')} must map columns to values, as in {{'arm': 'A'}}.")
        for name in ("failed", "ignore", "where"):
            given[name] = _several(given.get(name, ()))
        return cls({role: given.pop(role) for role in ROLES if role in given}, **given)

    def refuse(self, names: Iterable[str], what: str) -> None:
        """Raise if an option was given that would have no effect on ``what``."""
        for name in names:
            if (value := getattr(self, name)) is not None:
                raise DataError(f"{option(name, value)} does not apply to {what}; leave it out.")


def _several(value: Any) -> tuple[Any, ...]:
    return tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else (value,)


def quoted(value: Any) -> str:
    """Users' text made short, with control characters spelt out."""
    is_long = isinstance(value, str) and len(value) > _LONGEST_QUOTE
    return repr(f"{value[: _LONGEST_QUOTE - len('...')]}..." if is_long else value)


def quoted_list(values: Iterable[Any], most: int = 12) -> str:
    values = list(values)
    more = f" and {len(values) - most:,} more" if len(values) > most else ""
    return ", ".join(map(quoted, values[:most])) + more
