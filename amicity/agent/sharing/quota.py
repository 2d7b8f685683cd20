"""Bounds the interests of one neighbour that must be tried one by one on every fact.

A neighbour with more is offered every fact that is not private. That is cheap and misses nothing.
"""

from collections import Counter

from amicity.agent.interests import LIKE_KINDS, Interest
from amicity.agent.sharing.link import Link

QUOTA = 128
_COSTS = {"pattern": 8, **dict.fromkeys(LIKE_KINDS, 1)}


class Quota:
    def __init__(self) -> None:
        self.exceeded: dict[Link, set[Interest]] = {}  # with the interests that are not served
        self._used: Counter[Link] = Counter()

    def admit(self, link: Link, interest: Interest) -> bool:
        """Says whether it is to be served."""
        if cost := _COSTS.get(interest.kind):
            if self._used[link] + cost > QUOTA:
                self.exceeded.setdefault(link, set()).add(interest)
                return False
            self._used[link] += cost
        return True

    def release(self, link: Link, interest: Interest) -> bool:
        """Says whether it was served."""
        if interest in self.exceeded.get(link, ()):
            self.exceeded[link].remove(interest)
            if not self.exceeded[link]:
                del self.exceeded[link]
            return False
        if cost := _COSTS.get(interest.kind):
            self._used[link] -= cost
            if not self._used[link]:
                del self._used[link]
        return True
