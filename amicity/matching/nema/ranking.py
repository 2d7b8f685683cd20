"""The cheapest mappings found so far."""

import heapq

from amicity.matching.nema.problem import Placing
from amicity.matching.nema.tiers import ALL_NUDGES, FORBIDDEN, UNIT, whole


class Ranking:
    def __init__(self, top: int, max_cost: float | None) -> None:
        self.top = top
        # What a mapping has to cost less than, to get in.
        self.ceiling = FORBIDDEN
        if max_cost is not None and max_cost < FORBIDDEN / UNIT / 2:
            self.ceiling = whole(max_cost) + ALL_NUDGES
        self._dearest_first: list[tuple[int, int, Placing]] = []
        self._held: set[Placing] = set()

    @property
    def is_full(self) -> bool:
        return len(self._held) == self.top

    def offer(self, price: int, placing: Placing) -> None:
        if price >= self.ceiling or placing in self._held:
            return
        self._held.add(placing)
        # Nodes with fewer facts have higher numbers, and win a tie.
        heapq.heappush(self._dearest_first, (-price, sum(placing), placing))
        if len(self._held) > self.top:
            self._held.remove(heapq.heappop(self._dearest_first)[2])
        if self.is_full:
            self.ceiling = -self._dearest_first[0][0]

    def placings(self) -> list[Placing]:
        return [placing for _, _, placing in sorted(self._dearest_first, reverse=True)]
