"""Sensor logs: told apart by their content, and merged into one stream of rows."""

from amicity.files.logs.merging import read_logs
from amicity.files.logs.options import Log, LogOptions
from amicity.files.logs.recording import recording_line
from amicity.files.logs.rows import Row

__all__ = ["Log", "LogOptions", "Row", "read_logs", "recording_line"]
