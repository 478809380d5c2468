"""The keywords of ``LifeData.from_frame``."""

from collections.abc import Mapping, Sequence
from typing import TypedDict


class FrameOptions(TypedDict, total=False):
    """Those of ``read`` that concern columns and not files, with the same meanings."""

    time: str | None
    event: str | None
    censored: str | None
    failed: object
    lower: str | None
    upper: str | None
    entry: str | None
    weight: str | None
    cause: str | None
    subject: str | None
    cutoff: str | None
    start: str | None
    end: str | None
    until: str | None
    unit: str | None
    ignore: str | Sequence[str] | None
    where: Mapping[str, object] | None
    decimal: str | None
    date_order: str | None
