"""From what a log's clock showed to the instant in UTC, and back."""

from datetime import timezone, tzinfo

from amicity.agent.clock import HOUR, SECOND
from amicity.logs.events import LogEvents
from amicity.logs.times import EPOCH, MICROSECOND

_LEAST_STEP_BACK_US = 60 * SECOND
_AUTUMN_MONTHS = (3, 4, 10, 11)  # in the south and in the north
_SUNDAY = 6


class Clock:
    """Is given one log's events in the order of its lines, to notice an hour that comes twice."""

    def __init__(self, log: LogEvents, home: tzinfo) -> None:
        self.doubts = log.doubts
        self.zone = log.zone or home
        self.zone_is_set = log.zone is not None
        self.fixed_us = fixed_offset_us(self.zone)
        self.in_order = log.steps_back <= min(log.steps_on, 1 + log.rows // 20)
        self.first_offset_us = log.earliest[1] if log.earliest else None
        self.last_us = 0
        self.repeated_hour: int | None = None

    def instant_us(self, line: int, wall_us: int, offset_us: int | None, is_end: bool) -> int:
        if offset_us is not None:
            if offset_us != self.first_offset_us and self.fixed_us is not None:
                self.note_other_offset(line, offset_us)
            return wall_us - offset_us
        hour = wall_us // HOUR
        if not is_end:
            if hour != self.repeated_hour:
                stepped_back = self.last_us - wall_us > _LEAST_STEP_BACK_US
                self.repeated_hour = hour if stepped_back and self.repeats(hour) else None
            self.last_us = wall_us
        if self.fixed_us is None:
            return self.in_named_zone_us(wall_us, hour == self.repeated_hour)
        if hour == self.repeated_hour and not self.zone_is_set:
            cause = "the clocks seem to have gone back, so this hour's rows keep their order"
            self.doubts.add(cause, line, f"{EPOCH + wall_us * MICROSECOND}")
            wall_us = (hour + 1) * HOUR - 1
        return wall_us - self.fixed_us

    def repeats(self, hour: int) -> bool:
        """Whether a step back within this hour is a change of the clocks, not disorder."""
        if not self.in_order or hour != self.last_us // HOUR:
            return False
        time = EPOCH + hour * HOUR * MICROSECOND
        if self.fixed_us is None:
            return self.zone.utcoffset(time) != self.zone.utcoffset(time.replace(fold=1))
        return time.weekday() == _SUNDAY and time.month in _AUTUMN_MONTHS and 1 <= time.hour <= 3

    def in_named_zone_us(self, wall_us: int, again: bool) -> int:
        time = EPOCH + wall_us * MICROSECOND
        before, after = (
            wall_us
            - (self.zone.utcoffset(time.replace(fold=fold)) or 0 * MICROSECOND) // MICROSECOND
            for fold in (0, 1)
        )
        if before > after:  # a time that the clocks skipped stays ahead of those that follow it
            return before - wall_us % HOUR if before - after == HOUR else after
        return after if again else before

    def note_other_offset(self, line: int, offset_us: int) -> None:
        if not self.zone_is_set:
            cause = f"times of day stay in {self.zone} unless timezone (--timezone) is set"
            self.doubts.add(
                f"{cause}, though the offset changes", line, str(timezone(offset_us * MICROSECOND))
            )


def fixed_offset_us(zone: tzinfo) -> int | None:
    """None if the zone's clocks change."""
    offset = zone.utcoffset(None)
    return None if offset is None else offset // MICROSECOND


def wall_time_us(instant_us: int, zone: tzinfo) -> int:
    time = zone.fromutc((EPOCH + instant_us * MICROSECOND).replace(tzinfo=zone))
    return (time.replace(tzinfo=None) - EPOCH) // MICROSECOND
