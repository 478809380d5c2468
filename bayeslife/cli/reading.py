"""The flags that say how to read a file."""

from dataclasses import dataclass
from typing import Annotated, Any

from bayeslife.cli.options import Text, Texts, flag

READING = "Reading the file"


def _column(name: str, description: str) -> Any:
    return flag(f"--{name}", "COLUMN", description, READING)


@dataclass(frozen=True)
class Reading:
    """The options of ``bayeslife.read``, and the resolution of rounded times."""

    time: Annotated[Text, _column("time", "Ages at failure or suspension.")] = None
    event: Annotated[Text, _column("event", "Says whether the unit failed.")] = None
    censored: Annotated[Text, _column("censored", "Says whether it was still running.")] = None
    failed: Annotated[
        Texts, flag("--failed", "VALUE", "A value there that means a failure.", READING)
    ] = None
    lower: Annotated[Text, _column("lower", "Last age seen working.")] = None
    upper: Annotated[Text, _column("upper", "First age seen failed.")] = None
    entry: Annotated[Text, _column("entry", "Age at which observation began.")] = None
    weight: Annotated[Text, _column("weight", "Number of units in the row.")] = None
    cause: Annotated[Text, _column("cause", "Mode or cause of each failure.")] = None
    # The bare name is that of an argument of describe.
    subject_: Annotated[Text, _column("subject", "Id that joins the rows of one unit.")] = None
    cutoff: Annotated[Text, _column("cutoff", "Age of right truncation.")] = None
    start: Annotated[Text, _column("start", "Date on which life began.")] = None
    end: Annotated[Text, _column("end", "Date of failure or suspension.")] = None
    until: Annotated[Text, flag("--until", "DATE", "End for rows that have none.", READING)] = None
    unit: Annotated[
        Text, flag("--unit", "NAME", "For ages made from dates: hours, days, ...", READING)
    ] = None
    ignore: Annotated[Texts, _column("ignore", "Give this column no role.")] = None
    where: Annotated[
        Texts, flag("--where", "COLUMN=VALUE", "Read only the rows with this value.", READING)
    ] = None
    sheet: Annotated[
        Text, flag("--sheet", "NAME", "Sheet, by name or number; or all.", READING)
    ] = None
    header: Annotated[
        int | None, flag("--header", "LINE", "Line of the column names; 0 for none.", READING)
    ] = None
    delimiter: Annotated[
        Text, flag("--delimiter", "MARK", "Between cells; also tab or space.", READING)
    ] = None
    decimal: Annotated[Text, flag("--decimal", "MARK", "Decimal point or comma.", READING)] = None
    date_order: Annotated[Text, flag("--date-order", "ORDER", "dmy, mdy or ymd.", READING)] = None
    encoding: Annotated[Text, flag("--encoding", "NAME", "Such as cp1250.", READING)] = None
    resolution: Annotated[
        float | None, flag("--resolution", "STEP", "Times are rounded to this step.", READING)
    ] = None
