"""Local time: times of day, the sun, and the nights on which the clocks change.

An agent is handed the wall time as an *instant*: microseconds from 1970 in UTC. Its `Place` turns
that into *local* time, and back. A place with no zone is in UTC, so that the two are the same.

A local time that the clocks skip is taken to be the instant of the jump, and one that comes twice
is taken on its first pass. So each time of day has exactly one instant on every day.
"""

from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple, Protocol

from amicity.agent.clock import DAY, HOUR, MINUTE, NEVER, SECOND

_THURSDAY = 3  # the first day of 1970, with Monday as 0
_SMALL_HOURS_US = 3 * HOUR
_MAX_SLIPS = 100


class Zone(Protocol):
    def __hash__(self) -> int: ...

    @property
    def name(self) -> str: ...

    def offset_us(self, instant_us: int) -> int:
        """How far local time is ahead of UTC."""


class Sun(Protocol):
    @property
    def latitude(self) -> float: ...

    @property
    def longitude(self) -> float: ...

    def rise_and_set_us(self, noon_us: int) -> tuple[int, int]:
        """The instants of sunrise and sunset on the day around this instant."""


class TimeOfDay(NamedTuple):
    """`07:30` is that long after midnight, and `sunset-20m` is before sunset."""

    after_us: int
    mark: Literal["midnight", "sunrise", "sunset"] = "midnight"


@dataclass(frozen=True)
class Place:
    """Days are numbered from 1970-01-01, by local time."""

    zone: Zone | None = None
    sun: Sun | None = None

    def described(self) -> dict[str, str | float]:
        """With the keys of `place`."""
        keys: dict[str, str | float] = (
            {"timezone": self.zone.name} if self.zone and self.zone.name else {}
        )
        if self.sun:
            keys |= {"latitude": self.sun.latitude, "longitude": self.sun.longitude}
        return keys

    def local_us(self, instant_us: int) -> int:
        return instant_us + self.zone.offset_us(instant_us) if self.zone else instant_us

    def instant_us(self, local_us: int) -> int:
        return _instant_us(self.zone, local_us) if self.zone else local_us

    def day(self, instant_us: int) -> int:
        day = self.local_us(instant_us) // DAY
        # Where the clocks go back across midnight, the new day does not end again.
        return day + (self.instant_us((day + 1) * DAY) <= instant_us)

    def on_day(self, day: int, time: TimeOfDay) -> int:
        """The instant of a time of day."""
        if time.mark == "midnight":
            return self.instant_us(day * DAY + time.after_us)
        assert self.sun is not None, "the loader refuses the sun where there is no position"
        rise_us, set_us = self.sun.rise_and_set_us(self.instant_us(day * DAY + 12 * HOUR))
        return (rise_us if time.mark == "sunrise" else set_us) + time.after_us

    def window_on_day(self, day: int, start: TimeOfDay, end: TimeOfDay) -> tuple[int, int]:
        """The instants at which a window opens and closes. It is empty unless they ascend."""
        start_us, end_us = self.on_day(day, start), self.on_day(day, end)
        if start_us == end_us and start.mark == end.mark == "midnight":
            end_us += max(0, end.after_us - start.after_us)  # the clocks skip all of it
        return start_us, end_us

    def told(self, instant_us: int, today_us: int) -> str:
        """An instant for people: the time of day, and the date unless that is today's."""
        day, time_us = divmod(self.local_us(instant_us), DAY)
        text = f"{time_us // HOUR:02}:{time_us % HOUR // MINUTE:02}"
        if seconds := time_us % MINUTE // SECOND:
            text += f":{seconds:02}"
        year, month, date = date_of_day(day)
        return text if day == self.day(today_us) else f"{text} on {year}-{month:02}-{date:02}"


NOWHERE = Place()


@lru_cache(maxsize=256)
def _instant_us(zone: Zone, local_us: int) -> int:
    before_us, after_us = (zone.offset_us(local_us + days * DAY) for days in (-1, 1))
    for offset_us in (before_us, after_us):
        if zone.offset_us(local_us - offset_us) == offset_us:
            return local_us - offset_us
    # The time is skipped, so the jump lies between its two readings. Clocks jump on a second.
    early_s, late_s = (local_us - after_us) // SECOND, (local_us - before_us) // SECOND
    while late_s - early_s > 1:
        middle_s = (early_s + late_s) // 2
        if zone.offset_us(middle_s * SECOND) == before_us:
            early_s = middle_s
        else:
            late_s = middle_s
    return late_s * SECOND


def ends_next_day(start: TimeOfDay, end: TimeOfDay) -> bool:
    """Whether a window runs past midnight.

    For the sun this does not depend on the day. In a summer when the sun sets at 23:10,
    `sunset..23:00` is empty, and does not last until the next evening.
    """
    if start.mark == end.mark:
        return start.after_us > end.after_us
    if start.mark == "sunrise":
        return end.mark == "midnight" and end.after_us < _SMALL_HOURS_US
    starts_late = start.mark == "sunset" or start.after_us >= 12 * HOUR
    ends_early = end.mark == "sunrise" or (end.mark == "midnight" and end.after_us < 12 * HOUR)
    return starts_late and ends_early


def weekday_of_day(day: int) -> int:
    """Monday is 0."""
    return (day + _THURSDAY) % 7


def day_of_date(year: int, month: int, date: int) -> int:
    # Years are counted from March, so that a leap day is the last day of its year.
    year, month = divmod(12 * year + month - 3, 12)
    leap_days = year // 4 - year // 100 + year // 400
    return 365 * year + leap_days + (153 * month + 2) // 5 + date - 719_469


def date_of_day(day: int) -> tuple[int, int, int]:
    """Year, month and day of the month."""
    months = 12 * 1970 + day * 4800 // 146_097 + 1  # 400 years have so many months and days
    while (first := day_of_date(months // 12, months % 12 + 1, 1)) > day:
        months -= 1
    return months // 12, months % 12 + 1, day - first + 1


class Now:
    """The moment at which expressions are worked out, and what they leave for their caller.

    `turn_us` is the earliest instant at which a calendar test that was read may answer otherwise.
    `slips` has a warning for each expression that met a value which it could not use.
    `derived` are the names of `let`, and `unknowns` counts the comparisons that lacked a result.
    """

    def __init__(self, instant_us: int = 0, place: Place = NOWHERE) -> None:
        self.instant_us = instant_us
        self.place = place
        self.turn_us = NEVER
        self.derived: Collection[str] = ()
        self.unknowns = 0
        self.slips: list[str] = []
        self._warned: dict[str, None] = {}

    def turns_at(self, instant_us: int) -> None:
        if self.instant_us < instant_us < self.turn_us:
            self.turn_us = instant_us

    def warn_once(self, about: str, text: str) -> None:
        if about not in self._warned and len(self._warned) < _MAX_SLIPS:
            self._warned[about] = None
            self.slips.append(text)
