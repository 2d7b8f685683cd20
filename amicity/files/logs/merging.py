"""Several logs as one stream, in order of time."""

import json
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from amicity.errors import InputError
from amicity.files.logs.options import Log
from amicity.files.logs.rows import Row
from amicity.graph.text import read_text


def read_logs(logs: Sequence[Log]) -> Iterator[Row]:
    """The rows of all the logs by time; rows of one instant keep the order given."""
    return iter(sorted((row for log in logs for row in _rows(log)), key=lambda row: row.time_us))


def _rows(log: Log) -> Iterator[Row]:
    for number, line in enumerate(read_text(log.path).split("\n"), 1):
        if not (cells := line.split()):
            continue
        try:
            if line.startswith("{"):
                record = json.loads(line)
                time_us = _time_us(record["time"])
                yield Row(time_us, record["topic"], record["payload"], record["retained"])
            elif len(cells) == 6 and cells[5] not in ("begin", "end"):
                name = cells[2] if cells[2] == cells[3] else f"{cells[2]}.{cells[3]}"
                yield Row(_time_us(f"{cells[0]} {cells[1]}"), name, cells[4])
            else:
                yield Row(_time_us(f"{cells[0]} {cells[1]}"), cells[2], cells[3])
        except (ValueError, LookupError):
            raise InputError("expected date, time, sensor and value", log.path, number) from None


def _time_us(text: str) -> int:
    time = datetime.fromisoformat(text).replace(tzinfo=None)
    return (time - datetime(1970, 1, 1)) // timedelta(microseconds=1)
