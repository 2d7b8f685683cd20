"""Rows kept on disk, and sorted there, so that a log's length costs no memory."""

import heapq
import itertools
import marshal
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from amicity.errors import InputError

SORTED_ROWS = 50_000
MERGED_RUNS = 32

_BATCH_ROWS = 500
_BATCH_CHARACTERS = 1 << 16
_SORTED_CHARACTERS = 8 << 20
_IN_MEMORY_BYTES = 1 << 20
_PAYLOAD = -2  # its place in every row


class Run(NamedTuple):
    """A stretch of the spool."""

    start: int
    end: int


class Spool:
    """One temporary file. Any number of runs can be read while one is written."""

    def __init__(self) -> None:
        self.file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self.end = 0
        weakref.finalize(self, self.file.close)  # once the last run is read, or abandoned

    def write(self, batches: Iterable[Any]) -> Run:
        """A batch is rows or columns of them, as plain lists and tuples."""
        start = self.end
        for batch in batches:
            data = marshal.dumps(batch)
            try:
                self.file.seek(self.end)
                self.end += self.file.write(len(data).to_bytes(8) + data)
                self.file.flush()
            except OSError as error:
                cause = f"cannot sort the log in the temporary folder (TMPDIR): {error.strerror}"
                raise InputError(cause) from None
        return Run(start, self.end)

    def read(self, run: Run) -> Iterator[Any]:
        """The batches, as they were written."""
        at = run.start
        while at < run.end:
            self.file.seek(at)
            size = int.from_bytes(self.file.read(8))
            at += 8 + size
            yield marshal.loads(self.file.read(size))

    def sort(self, rows: Iterable[Any]) -> Iterator[Any]:
        """Takes in all the rows before it returns."""
        runs: list[Run] = []
        last = None
        for batch in _batches(rows, SORTED_ROWS, _SORTED_CHARACTERS):
            batch.sort()
            run = self.write(batches_of(batch))
            if last is not None and last <= batch[0]:
                run = Run(runs.pop().start, run.end)
            runs.append(run)
            last = batch[-1]
        while len(runs) > MERGED_RUNS:
            groups = [runs[at : at + MERGED_RUNS] for at in range(0, len(runs), MERGED_RUNS)]
            runs = [self.write(batches_of(self._merge(group))) for group in groups]
        return self._merge(runs)

    def _merge(self, runs: list[Run]) -> Iterator[Any]:
        return heapq.merge(*(itertools.chain.from_iterable(self.read(run)) for run in runs))


def batches_of(rows: Iterable[Any]) -> Iterator[list[Any]]:
    """The rows in lists that are small enough to hold many of."""
    return _batches(rows, _BATCH_ROWS, _BATCH_CHARACTERS)


def _batches(rows: Iterable[Any], most_rows: int, most_characters: int) -> Iterator[list[Any]]:
    rows = iter(rows)
    while True:
        batch, characters = [], 0
        for row in itertools.islice(rows, most_rows):
            batch.append(row)
            characters += len(row[_PAYLOAD])
            if characters > most_characters:
                break
        if not batch:
            return
        yield batch
