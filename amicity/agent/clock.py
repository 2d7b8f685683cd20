"""Time, in integer microseconds, and timers."""

import heapq
from collections.abc import Hashable
from typing import Any

MILLISECOND = 1000
SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
NEVER = 1 << 62


def format_duration(time_us: int) -> str:
    """As the files write it: 1h5m, 0.25s."""
    text = ""
    for unit, size_us in (("d", DAY), ("h", HOUR), ("m", MINUTE)):
        count, time_us = divmod(time_us, size_us)
        text += f"{count}{unit}" if count else ""
    if time_us or not text:
        text += f"{time_us / SECOND:.6f}".rstrip("0").rstrip(".") + "s"
    return text


class Timers:
    """At most one time for each key. Putting a timer off, the common case, is one dict write."""

    __slots__ = ("_count", "_heap", "_queued", "first_us", "times")

    def __init__(self) -> None:
        self.times: dict[Any, int] = {}
        self.first_us = NEVER  # the earliest of them
        self._heap: list[tuple[int, int, Any]] = []
        self._queued: dict[Any, int] = {}  # the time of the one entry that counts for each key
        self._count = 0

    def set(self, key: Hashable, at_us: int) -> None:
        was_first = self.times.get(key) == self.first_us
        self.times[key] = at_us
        if at_us < self._queued.get(key, NEVER):
            self._queued[key] = at_us
            self._count += 1
            heapq.heappush(self._heap, (at_us, self._count, key))
            if len(self._heap) > 2 * len(self.times) + 64:
                self._heap = sorted([(at, n, k) for n, (k, at) in enumerate(self.times.items())])
                self._queued = dict(self.times)
        if at_us <= self.first_us:
            self.first_us = at_us
        elif was_first:
            self._find_first()

    def cancel(self, key: Hashable) -> None:
        if self.times.pop(key, None) != self.first_us:
            return
        if self.times:
            self._find_first()
        else:
            self.first_us = NEVER
            self._heap.clear()
            self._queued.clear()

    def pop_due(self, now_us: int) -> list[Any]:
        due = []
        while self.first_us <= now_us and self._find_first() <= now_us:
            due.append(key := heapq.heappop(self._heap)[2])
            del self.times[key], self._queued[key]
        return due

    def _find_first(self) -> int:
        """Mends the top of the heap, where entries may be of timers since moved or cancelled."""
        heap = self._heap
        while heap:
            at_us, count, key = heap[0]
            true_us = self.times.get(key)
            if true_us == at_us:
                self.first_us = at_us
                return at_us
            if self._queued.get(key) != at_us:
                heapq.heappop(heap)
            elif true_us is None:
                del self._queued[heapq.heappop(heap)[2]]
            else:
                self._queued[key] = true_us
                heapq.heapreplace(heap, (true_us, count, key))
        self.first_us = NEVER
        return NEVER
