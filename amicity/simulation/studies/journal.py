"""`runs.jsonl`: each run as soon as it ends, so that an interrupted study loses none."""

import json
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import amicity
from amicity.errors import InputError

VERSION = 1

RunKey = tuple[str, int]  # a point's digest, and the seed
Entry = dict[str, Any]  # has `measures`, or else `error`


class Journal:
    """Holds its file against other studies until it is closed."""

    def __init__(self, path: Path) -> None:
        self.entries: dict[RunKey, Entry] = {}
        self._path = str(path)
        self._file = path.open("a+b")
        try:
            self._lock()
        except InputError:
            self.close()
            raise

    def _lock(self) -> None:
        if sys.platform == "win32":
            return
        import fcntl

        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError("another study is writing here", self._path) from None
        except OSError:
            pass  # some network file systems have no locks

    def read(self) -> None:
        """A line that a crash left unfinished is passed over, so its run is done again."""
        self._file.seek(0)
        line = b"\n"
        for number, line in enumerate(self._file, 1):
            try:
                entry = json.loads(line)
                version, key = entry["version"], (str(entry.get("point")), entry.get("seed"))
            except (ValueError, TypeError, KeyError, RecursionError):
                continue
            if version != VERSION:
                cause = f"has format version {version!r:.20}; this amicity reads {VERSION}"
                raise InputError(cause, self._path, number)
            if type(key[1]) is int and _is_sound(entry):
                self.entries[key] = entry
        if not line.endswith(b"\n"):
            self._file.write(b"\n")

    def clear(self) -> None:
        self._file.truncate(0)
        self.entries.clear()

    def add(self, key: RunKey, outcome: Mapping[str, Any]) -> None:
        entry = {"version": VERSION, "amicity": amicity.__version__, "point": key[0]}
        self.entries[key] = entry | {"seed": key[1], **outcome}
        self._file.write(json.dumps(self.entries[key]).encode() + b"\n")
        self._file.flush()
        os.fsync(self._file.fileno())

    def close(self) -> None:
        self._file.close()


def _is_sound(entry: Entry) -> bool:
    measures = entry.get("measures")
    if isinstance(measures, dict):
        return all(value is None or type(value) in (int, float) for value in measures.values())
    return measures is None and isinstance(entry.get("error"), str)
