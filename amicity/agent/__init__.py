"""The agent. It does no I/O: it is handed the time and a happening, and returns effects."""
