# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""Hill climbing from the relaxation's mapping, which is poor where the bound is loose."""

from amicity.matching.astar.relaxation import Relaxation
from amicity.matching.astar.scores import NodeMapping
from amicity.matching.astar.vectors import integers, reals

_LEAST_RISE = 1e-9
_MAX_PASSES = 20


class Climber:
    """`held[node]` is the mapped pair of a query or case node, numbered as in the assignment.

    `support[pair]` is what the pair gains alone and through its links to the mapped pairs.
    """

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxed = relaxation
        self.pairs = self.relaxed.pairs
        self.held = integers([-1] * len(self.pairs.mate))
        self.support = reals(self.relaxed.own)
        self.on_vacated = integers([-1] * self.relaxed.query_size)
        self.value = 0.0

    def climb(self) -> None:
        """Move one node, or swap two, for as long as that raises `value`."""
        for node in range(self.relaxed.query_size):
            if self.held[node] != self.relaxed.chosen[node]:
                self._unmap(self.held[node])
        for node in range(self.relaxed.query_size):
            if self.held[node] < 0:
                self._map(self.relaxed.chosen[node])
        self.value = self.relaxed.value
        for _ in range(_MAX_PASSES):
            before = self.value
            for node in range(self.relaxed.query_size):
                self._move(node)
            if self.value == before:
                break

    def mapping(self) -> NodeMapping:
        return self.relaxed.partners(self.held)

    def _move(self, node: int) -> None:
        """Give the node its best partner. A node that it ousts takes the place it leaves."""
        old = self.held[node]
        self._note_rivals(old, True)
        best, best_swap, best_rise = -1, -1, _LEAST_RISE
        for at in range(self.pairs.first[node], self.pairs.first[node + 1]):
            pair = self.pairs.ports[at] >> 1
            if pair == old:
                continue
            ousted, swap = self.held[self.pairs.ends[2 * pair + 1]], -1
            rise = self.support[pair] - (self.support[old] if old >= 0 else 0.0)
            if ousted >= 0:
                rise += self._link(old, ousted) - self.support[ousted]
                swap = self.on_vacated[self.pairs.ends[2 * ousted]]
                if swap >= 0:
                    rise += self.support[swap] + self._link(pair, swap)
            if rise > best_rise:
                best, best_swap, best_rise = pair, swap, rise
        self._note_rivals(old, False)
        if best >= 0:
            self._unmap(old)
            self._unmap(self.held[self.pairs.ends[2 * best + 1]])
            self._map(best)
            self._map(best_swap)
            self.value += best_rise

    def _note_rivals(self, pair: int, is_vacated: bool) -> None:
        """Set or clear `on_vacated[query node]`: its pair with this pair's case node."""
        if pair >= 0:
            place = self.pairs.ends[2 * pair + 1]
            for at in range(self.pairs.first[place], self.pairs.first[place + 1]):
                rival = self.pairs.ports[at] >> 1
                self.on_vacated[self.pairs.ends[2 * rival]] = rival if is_vacated else -1

    def _link(self, pair: int, other: int) -> float:
        if pair >= 0:
            for at in range(self.relaxed.first[pair], self.relaxed.first[pair + 1]):
                if self.relaxed.owner[self.relaxed.halves[at] ^ 1] == other:
                    gain: float = self.relaxed.gain[self.relaxed.halves[at] >> 1]
                    return gain
        return 0.0

    def _map(self, pair: int) -> None:
        if pair >= 0:
            self._update(pair, pair, 1.0)

    def _unmap(self, pair: int) -> None:
        if pair >= 0:
            self._update(pair, -1, -1.0)

    def _update(self, pair: int, holder: int, sign: float) -> None:
        self.held[self.pairs.ends[2 * pair]] = self.held[self.pairs.ends[2 * pair + 1]] = holder
        for at in range(self.relaxed.first[pair], self.relaxed.first[pair + 1]):
            half = self.relaxed.halves[at]
            self.support[self.relaxed.owner[half ^ 1]] += sign * self.relaxed.gain[half >> 1]
