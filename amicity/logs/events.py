"""One log, read to its end and checked, as events in the order of its lines.

The work is done on batches of rows, column by column. Only a batch that needs it is gone through
row by row: one with intervals, with a time that is bad or spelt otherwise, or with decimal commas.
"""

import functools
import itertools
import logging
import operator
from collections.abc import Callable, Iterator, Sequence
from datetime import tzinfo
from typing import NamedTuple

from amicity.errors import InputError
from amicity.logs.decimals import decimal_mark, with_decimal_point
from amicity.logs.options import Log
from amicity.logs.sources import open_source
from amicity.logs.spool import Spool, batches_of
from amicity.logs.summary import Summary
from amicity.logs.times import Time, TimeReader, Times, read_iso_times
from amicity.logs.zones import find_zone
from amicity.text.warnings import ABOVE_HEADER, RowWarnings

# Line, wall time, offset from UTC, whether it ends an interval, topic, payload, retained.
Event = tuple[int, int, int | None, bool, str, str, bool]

_FEW_LINES = 20


class _Entries(NamedTuple):
    """A batch of `Entry`, as columns."""

    lines: Sequence[int]
    starts: Sequence[str]
    ends: Sequence[str | None]
    topics: Sequence[str]
    payloads: Sequence[str]
    retained: Sequence[bool]


class Events(NamedTuple):
    """A batch of `Event`, as columns."""

    lines: Sequence[int]
    walls_us: Sequence[int]
    offsets_us: Sequence[int | None]
    are_ends: Sequence[bool]
    topics: Sequence[str]
    payloads: Sequence[str]
    retained: Sequence[bool]


def summarise_log(log: Log) -> Summary:
    """Reads a log to its end, with its warnings, and says how it was read."""
    events = LogEvents(log, Spool())
    events.doubts.warn()
    return events.summary


class LogEvents:
    """The events lie in the spool; what is known of them as a whole is kept here."""

    def __init__(self, log: Log, spool: Spool) -> None:
        self.options = log.options
        self.spool = spool
        self.doubts = RowWarnings(log.path)
        self.zone: tzinfo | None = find_zone(log.options.timezone) if log.options.timezone else None
        self.rows = self.steps_back = self.steps_on = self.last_us = 0
        self.earliest: tuple[int, int] | None = None  # of the times with a zone: in UTC, offset
        self.has_zoneless = False
        self.offset_us: int | None = None  # of the first time
        # Whether each event has that offset, a line of its own, and no earlier time than the last.
        self.is_steady = True
        source = open_source(log, self.doubts)
        columns = (list(zip(*batch, strict=True)) for batch in batches_of(source.entries))
        self.entries_run = spool.write(columns)
        self.topics = source.topics
        self.summary = Summary(source.layout, source.columns)
        self.decimal = self.find_decimal(source.separator) if source.separator else "keep"
        self.events_run = spool.write(map(tuple, self.events()))
        self.refuse_if_mostly_skipped()

    def __iter__(self) -> Iterator[Event]:
        return itertools.chain.from_iterable(zip(*one, strict=True) for one in self.batches())

    def batches(self) -> Iterator[Events]:
        return map(Events._make, self.spool.read(self.events_run))

    def entries(self) -> Iterator[_Entries]:
        return map(_Entries._make, self.spool.read(self.entries_run))

    def report(self) -> None:
        """Gives the warnings, and tells the logger `amicity.logs` how the log was read."""
        self.doubts.warn()
        logging.getLogger(__package__).info(
            "%s is read as %s", self.doubts.file, self.summary.line()
        )

    def find_decimal(self, separator: str) -> str:
        values = ((entries.lines, entries.payloads) for entries in self.entries())
        return self.options.decimal or decimal_mark(values, separator == ";", self.doubts.file)

    def time_texts(self) -> Iterator[tuple[int, str]]:
        for entries in self.entries():
            for line, start, end in zip(entries.lines, entries.starts, entries.ends, strict=True):
                yield line, start
                if end:
                    yield line, end

    def events(self) -> Iterator[Events]:
        options = self.options
        reader = TimeReader(self.time_texts, options.date_order, options.time_unit, self.doubts)
        read = functools.lru_cache(maxsize=1)(reader.read)
        last_row = (-1, "")
        for entries in self.entries():
            if self.topics:
                topics = [self.topics.get(topic, topic) for topic in entries.topics]
                entries = entries._replace(topics=topics)
            rows = list(zip(entries.lines, entries.starts, strict=True))
            begin_rows = list(map(operator.ne, rows, [last_row, *rows]))  # one has many readings
            self.is_steady &= len({last_row[0], *entries.lines}) > len(rows)
            last_row = rows[-1]
            if events := (
                self.all_at_once(entries, begin_rows) or self.row_by_row(entries, begin_rows, read)
            ):
                self.summary.count(events.topics, events.payloads)
                yield events

    def all_at_once(self, entries: _Entries, begin_rows: list[bool]) -> Events | None:
        """The events, if each entry is one as it stands."""
        is_plain = self.decimal == "keep" and set(entries.ends) == {None}
        if not is_plain or not (times := read_iso_times(entries.starts)):
            return None
        self.note_times(times, times)
        self.rows += sum(begin_rows)
        return Events(
            entries.lines,
            times.walls_us,
            times.offsets_us,
            [False] * len(entries.lines),
            entries.topics,
            entries.payloads,
            entries.retained,
        )

    def row_by_row(
        self, entries: _Entries, begin_rows: list[bool], read: Callable[[str], Time | None]
    ) -> Events | None:
        """The events, unless every row is skipped."""
        doubts = self.doubts
        events: list[Event] = []
        starts, ends = [], []
        for entry, begins_row in zip(zip(*entries, strict=True), begin_rows, strict=True):
            line, start_text, end_text, topic, payload, retained = entry
            start = read(start_text)
            end = read(end_text) if end_text else None
            if start is None or (end_text and end is None):
                if begins_row:
                    doubts.add("skipped, not a time", line, (start and end_text) or start_text)
                continue
            if end and _length_us(start, end) < 0:
                doubts.add("skipped, ends before it starts", line, f"{start_text} to {end_text}")
                continue
            if begins_row:
                starts.append(start)
                ends.append(end or start)
            if self.decimal != "keep":
                payload = with_decimal_point(payload, self.decimal, line, doubts)
            events.append((line, start[0], start[1], False, topic, payload, retained))
            if end:
                self.is_steady = False
                offset_us = start[1] if end[1] is None else end[1]
                events.append((line, end[0], offset_us, True, topic, "OFF", False))
            elif end_text is not None:
                doubts.add("has no end, so it stays on", line, topic)
        if starts:
            self.note_times(Times(*zip(*starts, strict=True)), Times(*zip(*ends, strict=True)))
            self.rows += len(starts)
        return Events(*zip(*events, strict=True)) if events else None

    def note_times(self, starts: Times, ends: Times) -> None:
        """Call this before the rows are counted."""
        self.summary.cover(starts, ends)
        times_us, offsets_us = starts.walls_us, set(starts.offsets_us)
        self.has_zoneless |= None in offsets_us
        if offsets_us != {None}:
            times_us = [wall - (offset or 0) for wall, offset in zip(*starts, strict=True)]
            zoned = zip(times_us, starts.offsets_us, strict=True)
            known = [self.earliest] if self.earliest else []
            known += [(time_us, offset) for time_us, offset in zoned if offset is not None]
            self.earliest = min(known, key=operator.itemgetter(0))
        if not self.rows:
            self.last_us, self.offset_us = times_us[0], starts.offsets_us[0]
        before_us = [self.last_us, *times_us]
        self.steps_back += sum(map(operator.lt, times_us, before_us))
        self.steps_on += sum(map(operator.gt, times_us, before_us))
        self.last_us = times_us[-1]
        self.is_steady &= not self.steps_back and offsets_us == {self.offset_us}

    def refuse_if_mostly_skipped(self) -> None:
        """A few bad rows are slips. When most are bad, the layout has been misread."""
        doubts = self.doubts
        skipped = {
            cause: count
            for cause, count in doubts.counts.items()
            if cause.startswith("skipped") and cause != ABOVE_HEADER
        }
        if self.rows and sum(skipped.values()) <= max(self.rows, _FEW_LINES):
            return
        if not skipped:
            raise InputError(f"has no rows to replay, read as {self.summary.layout}", doubts.file)
        cause = max(skipped, key=skipped.__getitem__)
        reason = doubts.describe(cause).removeprefix("skipped, ")
        raise InputError(
            f"{'most rows' if self.rows else 'the rows'} cannot be used: {reason}",
            doubts.file,
            doubts.lines[cause][0],
        )


def _length_us(start: Time, end: Time) -> int:
    if start[1] is None or end[1] is None:
        return end[0] - start[0]
    return (end[0] - end[1]) - (start[0] - start[1])
