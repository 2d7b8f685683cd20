"""What is to happen, in order of virtual time."""

from collections.abc import Callable
from heapq import heappop, heappush
from typing import Any

from amicity.agent.clock import NEVER

# Within an instant, a fact that is stated again is renewed before its lifetime can end.
EVENT, WAKE, CHECK = range(3)

# An agent that acts more often than this, with nothing new from outside, is in a loop.
MAX_UNPROMPTED_TURNS = 1000


class Scheduler:
    def __init__(self) -> None:
        self.now_us = 0
        self.awaited = 0  # entries that the run must not end before
        self._heap: list[tuple[int, int, int, bool, Callable[[Any], None], Any]] = []
        self._count = 0
        self.is_stopped = False

    def add(
        self,
        at_us: int,
        action: Callable[[Any], None],
        argument: Any = None,
        phase: int = EVENT,
        awaited: bool = False,
    ) -> None:
        self._count += 1
        if awaited:
            self.awaited += 1
        heappush(self._heap, (at_us, phase, self._count, awaited, action, argument))

    @property
    def next_us(self) -> int:
        return self._heap[0][0] if self._heap else NEVER

    def run_until(self, to_us: int) -> None:
        """Run whole instants up to that time, or up to one in which nothing is left `awaited`."""
        heap = self._heap
        while heap and heap[0][0] <= to_us and not self.is_stopped:
            at_us, _, _, awaited, action, argument = heappop(heap)
            if at_us > self.now_us:
                self.now_us = at_us
            if awaited:
                self.awaited -= 1
            action(argument)
            if not self.awaited:
                to_us = self.now_us

    def run_instant(self) -> None:
        self.run_until(max(self.now_us, self.next_us))

    def stop(self) -> None:
        self.is_stopped = True
