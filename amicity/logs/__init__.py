"""Sensor logs: told apart by their content, and merged into one stream of rows.

`sources` picks a file's reader: `recording` (ours), `home_assistant` (its database), `programs`
(openHAB, Zigbee2MQTT, InfluxDB's line protocol) or `tables`, which `workbooks` also feeds. For a
table, `layouts` finds the separator and the header, and `headed` or `headerless` says what each
column is for, on the evidence that `columns` gathers. Where the rows leave doubt, they ask.

`events` then reads the `times` and `decimals` of any source, and fills its `summary`. `merging`
puts the logs on one clock (`clocks`, `zones`) and sorts them on disk (`spool`), if they need it.
`rows` defines what comes out, and `options` the settings that say what a log's content cannot.
"""

from amicity.logs.events import summarise_log
from amicity.logs.home_assistant import portable_bytes
from amicity.logs.merging import read_logs
from amicity.logs.options import Log, LogOptions
from amicity.logs.recording import recording_line
from amicity.logs.rows import Row
from amicity.logs.sources import looks_like_log

__all__ = [
    "Log",
    "LogOptions",
    "Row",
    "looks_like_log",
    "portable_bytes",
    "read_logs",
    "recording_line",
    "summarise_log",
]
