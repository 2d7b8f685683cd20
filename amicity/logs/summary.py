"""How a log was read, for a person to check."""

from collections import Counter
from collections.abc import Sequence
from datetime import timezone

from amicity.errors import counted
from amicity.logs.times import EPOCH, MICROSECOND, Time, Times

MOST_SENSORS = 10_000  # any more are counted together

_SHOWN_VALUES = 4
_SHOWN_SENSORS = 3
_VALUE_CHARACTERS = 40
_ROLE_CHARACTERS = 60


class Summary:
    """A log's layout, columns and span of time, and each sensor's count and first values."""

    def __init__(self, layout: str, columns: Sequence[str]) -> None:
        self.layout = layout
        self.columns = columns
        self.messages = 0
        self.counts: dict[str, int] = {}
        self.values: dict[str, list[str]] = {}
        self.first: Time | None = None
        self.last: Time | None = None

    def count(self, topics: Sequence[str], payloads: Sequence[str]) -> None:
        self.messages += len(topics)
        for (topic, payload), messages in Counter(zip(topics, payloads, strict=True)).items():
            if topic not in self.counts:
                if len(self.counts) == MOST_SENSORS:
                    continue
                self.counts[topic], self.values[topic] = 0, []
            self.counts[topic] += messages
            values = self.values[topic]
            if (
                len(values) <= _SHOWN_VALUES
                and (value := _cut(payload, _VALUE_CHARACTERS)) not in values
            ):
                values.append(value)

    def cover(self, starts: Times, ends: Times) -> None:
        first, last = starts.at(min(starts.walls_us)), ends.at(max(ends.walls_us))
        if self.first is None or first[0] < self.first[0]:
            self.first = first
        if self.last is None or last[0] > self.last[0]:
            self.last = last

    def line(self) -> str:
        roles = "; ".join(_cut(role, _ROLE_CHARACTERS) for role in self.columns)
        names = _some(sorted(self.counts), _SHOWN_SENSORS)
        return (
            f"{self.layout}{roles and f' ({roles})'}, with {counted(self.messages, 'message')} "
            f"of {self.sensors()} ({names}), {self.span()}"
        )

    def lines(self) -> list[str]:
        names = sorted(self.counts)
        width = min(max(map(len, names)), _ROLE_CHARACTERS)
        digits = len(f"{max(self.counts.values()):,}")
        return [
            f"a log of {counted(self.messages, 'row')}, read as {self.layout}",
            *(f"  {role}" for role in self.columns),
            f"  {self.span()}",
            f"  {self.sensors()}:",
            *(
                f"    {name:{width}}  {self.counts[name]:>{digits},}  "
                + _some([value or "(empty)" for value in self.values[name]], _SHOWN_VALUES)
                for name in names
            ),
        ]

    def sensors(self) -> str:
        more = "more than " * (self.messages > sum(self.counts.values()))
        return more + counted(len(self.counts), "sensor")

    def span(self) -> str:
        return "from " + " to ".join(_written(time) for time in (self.first, self.last) if time)


def _written(time: Time) -> str:
    wall_us, offset_us = time
    zone = "" if offset_us is None else f" {timezone(offset_us * MICROSECOND)}"
    return f"{EPOCH + wall_us * MICROSECOND:%Y-%m-%d %H:%M:%S}{zone}"


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 3]}..."


def _some(texts: list[str], most: int) -> str:
    return ", ".join(texts[:most] + ["..."] * (len(texts) > most))
