"""The settings that say what a log's content cannot."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple


def _setting(help_: str) -> Any:
    return field(default=None, metadata={"help": help_})


@dataclass(frozen=True)
class LogOptions:
    """Each is text as the user typed it, or None to go by the log's content."""

    time_column: str | None = _setting("The log's column of times, by name or number.")
    end_column: str | None = _setting("The log's column of end times, if its rows are intervals.")
    sensor_column: str | None = _setting("The log's column of sensor names, by name or number.")
    value_column: str | None = _setting("The log's column of values, by name or number.")
    date_order: str | None = _setting("How to read 01/02/03 in a log: dmy, mdy or ymd.")
    decimal: str | None = _setting("The decimal mark of a log's numbers: point or comma.")
    timezone: str | None = _setting("The home's time zone, such as Europe/Paris or +01:00.")
    encoding: str | None = _setting("The log's encoding, such as cp1252.")


class Log(NamedTuple):
    path: str
    options: LogOptions = LogOptions()
