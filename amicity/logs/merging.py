"""Several logs as one stream, in order of time and on one clock.

Events are sorted by their instant in UTC, and only then given the time of the home's clock, so no
zone or change of the clocks can reorder them. The home's clock is the first `timezone` that a log
sets. Failing that it is the offset at which the logs start, kept throughout so that durations stay
true; and logs that name no zone at all are simply taken at their word.
"""

import functools
import itertools
import warnings
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, timezone, tzinfo

from amicity.errors import InputWarning
from amicity.logs.clocks import Clock, fixed_offset_us, wall_time_us
from amicity.logs.events import Events, LogEvents
from amicity.logs.options import Log
from amicity.logs.rows import Row
from amicity.logs.spool import Spool
from amicity.logs.times import MICROSECOND
from amicity.logs.zones import find_zone

# Instant, log, rank and place among that log's events of the instant, topic, payload, retained.
_Keyed = tuple[int, int, int, int, str, str, bool]

_as_row = functools.partial(tuple.__new__, Row)  # `Row._make`, at half the cost


def read_logs(logs: Sequence[Log], timezone_name: str | None = None) -> Iterator[Row]:
    """The rows of all the logs by time; rows of one instant keep the order given.

    Every log is read and checked before this returns, and waits in a temporary file. If the home's
    zone is named, it is that of logs that have none, and the rows' times are instants in UTC.
    """
    return rows_and_zone(logs, timezone_name)[0]


def rows_and_zone(
    logs: Sequence[Log], timezone_name: str | None = None
) -> tuple[Iterator[Row], tzinfo | None]:
    """`read_logs`, and the zone of the home's clock, unless neither logs nor options have one."""
    spool = Spool()
    read = [LogEvents(log, spool) for log in logs]
    home = find_zone(timezone_name) if timezone_name else _home_zone(read)
    rows = _merged(read, spool, home, shown_in=UTC if timezone_name else home)
    for log in read:
        log.report()
    is_known = timezone_name or any(log.zone or log.earliest for log in read)
    return rows, home if is_known else None


def _merged(logs: list[LogEvents], spool: Spool, home: tzinfo, shown_in: tzinfo) -> Iterator[Row]:
    if len(logs) == 1 and logs[0].is_steady:  # it needs no sorting, unless the clocks change
        (log,) = logs
        from_us = Clock(log, home).fixed_us if log.offset_us is None else log.offset_us
        to_us = fixed_offset_us(shown_in)
        if from_us is not None and to_us is not None:
            batches = (_shifted(events, to_us - from_us) for events in log.batches())
            return itertools.chain.from_iterable(batches)
    keyed = (_keyed(log, place, home) for place, log in enumerate(logs))
    return _on_clock(spool.sort(itertools.chain.from_iterable(keyed)), shown_in)


def _shifted(events: Events, by_us: int) -> Iterator[Row]:
    times_us = [wall_us + by_us for wall_us in events.walls_us] if by_us else events.walls_us
    return map(_as_row, zip(times_us, events.topics, events.payloads, events.retained, strict=True))


def _home_zone(logs: list[LogEvents]) -> tzinfo:
    if zone := next((log.zone for log in logs if log.zone), None):
        return zone
    # Exports are often in UTC wherever the home is, so any other offset says more.
    starts = [log.earliest for log in logs if log.earliest and log.earliest[1]]
    home = timezone(min(starts)[1] * MICROSECOND) if starts else UTC
    if any(log.earliest for log in logs):
        for log in logs:
            if log.has_zoneless:
                cause = f"times without a zone are taken as {home}, like those with one"
                advice = "if that is wrong, set timezone (--timezone)"
                warnings.warn(InputWarning(f"{cause}; {advice}", log.doubts.file), stacklevel=3)
    return home


def _keyed(log: LogEvents, place: int, home: tzinfo) -> Iterator[_Keyed]:
    instant_us = Clock(log, home).instant_us
    direction = -1 if log.steps_back and not log.steps_on else 1  # some exports are newest first
    start_us = 0
    for line, wall_us, offset_us, is_end, topic, payload, retained in log:
        time_us = instant_us(line, wall_us, offset_us, is_end)
        if not is_end:
            start_us = time_us
        # An interval ends before the next starts at that instant, but never before its own start.
        rank = not is_end or time_us <= start_us
        order = 2 * direction * line + is_end
        yield max(time_us, start_us), place, rank, order, topic, payload, retained


def _on_clock(events: Iterable[_Keyed], home: tzinfo) -> Iterator[Row]:
    offset_us = fixed_offset_us(home)
    last_us = None
    for time_us, _, _, _, topic, payload, retained in events:
        if offset_us is not None:
            last_us = time_us + offset_us
        else:  # through the hour that comes twice, the clock waits rather than go back
            shown_us = wall_time_us(time_us, home)
            last_us = shown_us if last_us is None else max(shown_us, last_us)
        yield Row(last_us, topic, payload, retained)
