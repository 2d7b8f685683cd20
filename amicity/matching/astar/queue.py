"""The priority queue of partial solutions, with a limit that does not cost the upper bound."""

import heapq
from typing import Generic, TypeVar

Solution = TypeVar("Solution")

TOLERANCE = 1e-9  # gains that are closer than this count as equal


class Queue(Generic[Solution]):
    """Highest bound first, and of equal ones the newest, so that ties are searched in depth."""

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.entries: list[tuple[int, int, float, Solution]] = []
        self.pushed = 0
        self.peak = 0
        self.highest_dropped = 0.0

    def push(self, bound: float, solution: Solution) -> None:
        self.pushed += 1
        heapq.heappush(self.entries, (-round(bound / TOLERANCE), -self.pushed, bound, solution))
        if len(self.entries) > self.limit:
            # A heap cannot find its worst entry, so an eighth go at once to pay for the sorting.
            keep = self.limit - self.limit // 8
            self.entries.sort()
            self.highest_dropped = max(self.highest_dropped, self.entries[keep][2])
            del self.entries[keep:]
        elif len(self.entries) > self.peak:
            self.peak = len(self.entries)

    def pop(self) -> tuple[float, Solution]:
        return heapq.heappop(self.entries)[2:]

    def highest(self) -> float:
        """The highest bound in the queue, or 0."""
        return self.entries[0][2] if self.entries else 0.0
