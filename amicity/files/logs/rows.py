"""What a log is made of."""

from typing import NamedTuple


class Row(NamedTuple):
    """One message. `time_us` counts from 1970-01-01 00:00 on the log's own wall clock."""

    time_us: int
    topic: str
    payload: str
    retained: bool = False
