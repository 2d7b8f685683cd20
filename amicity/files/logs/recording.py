"""Our own recordings: JSON Lines, one message a line."""

import json
from datetime import datetime

FORMAT = 1


def recording_line(time: datetime, topic: str, payload: bytes, retained: bool = False) -> str:
    """One message as a line of ASCII, newline included. A time without a zone is local time.

    Every line stands alone, so a recording needs no header and can be appended to, cut or joined.
    """
    record = {
        "format": FORMAT,
        "time": (time if time.tzinfo else time.astimezone()).isoformat(timespec="microseconds"),
        "topic": topic,
        "payload": payload.decode("utf-8", "surrogateescape"),
        "retained": retained,
    }
    return json.dumps(record) + "\n"
