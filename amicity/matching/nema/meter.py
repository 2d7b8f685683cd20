"""Counts the work of one search, and stops it."""

from collections.abc import Callable

from amicity.matching.budget import OutOfWork, is_past, stop_time, work_limit

_WORK_BETWEEN_CLOCK_READINGS = 64


class Meter:
    def __init__(
        self, budget: int | None, deadline: float | None, progress: Callable[[int], object] | None
    ) -> None:
        self.work = 0
        self._limit = work_limit(budget)
        self._stop_time = stop_time(deadline)
        self._progress = progress
        self._next_reading = 0

    def spend(self, units: int) -> None:
        self.work += units
        if self.work > self._limit:
            self.work = self._limit
            raise OutOfWork
        if self.work >= self._next_reading:
            self._next_reading = self.work + _WORK_BETWEEN_CLOCK_READINGS
            if is_past(self._stop_time):
                raise OutOfWork
            if self._progress:
                self._progress(self.work)

    def read(self, items: int) -> None:
        """Pay for going through so many labels or neighbours."""
        self.spend(1 + items // 16)
